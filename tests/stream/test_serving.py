"""The served PMU, with good clients and bad ones."""

import contextlib
import socket
from dataclasses import replace

import numpy as np
import pytest

from etabus.c37118 import Command, Kind, Splitter, make_command
from etabus.common import Bus, Channel, Element, InputError
from etabus.core import PmuEncoder
from etabus.records import read_record
from etabus.stream import Address, LiveRun, Publisher
from etabus.stream._server import MOST_CLIENTS, Server
from pmu_frames import Station, Stream

ENCODER = PmuEncoder("S", 5, 60, 60, ["V"])
FRAME = ENCODER.data(0, [1], 60, 0, 0)


@pytest.fixture
def connect(bench):
    with contextlib.ExitStack() as cleanup:

        def make(server, *commands, idcode=5):
            kind = socket.SOCK_STREAM if server.address.protocol == "tcp" else socket.SOCK_DGRAM
            client = cleanup.enter_context(socket.socket(type=kind))
            client.connect(("127.0.0.1", server.address.port))
            client.setblocking(False)
            if commands:
                client.send(b"".join(make_command(command, idcode) for command in commands))
            bench.steps(2)
            return client

        yield make


def serve(bench, address="0"):
    server = Server(bench.loop, Address.parse(address), 5, "hello")
    server.set_up(ENCODER)
    return server


def received(client):
    data = b""
    with contextlib.suppress(BlockingIOError):
        while more := client.recv(2**16):
            data += more
    return data


def kinds(client):
    return [frame.kind for frame in Splitter().feed(received(client))]


@pytest.mark.parametrize("address", ["0", "udp://:0"])
def test_commands(bench, connect, address):
    server = serve(bench, address)
    asker = connect(server, Command.SEND_HEADER, Command.SEND_CFG1, Command.SEND_CFG2, Command.SEND_CFG3)
    listener, stranger = connect(server, Command.START), connect(server, Command.START, Command.SEND_CFG2, idcode=6)
    server.publish([FRAME, FRAME])
    listener.send(make_command(Command.STOP, 5))
    bench.steps(2)
    server.publish([FRAME])
    assert server.address.host == "127.0.0.1"
    assert (kinds(asker), kinds(listener), kinds(stranger)) == (
        [Kind.HEADER, Kind.CFG1, Kind.CFG2, Kind.CFG3],
        [Kind.DATA] * 2,
        [],
    )


def test_a_client_that_does_not_read_is_dropped_and_the_others_lose_nothing(bench, connect):
    server, size = serve(bench), 0
    good, _ = connect(server, Command.START), connect(server, Command.START)
    for _ in range(200):
        server.publish([FRAME] * 200)
        bench.steps(1)
        size += len(received(good))
    assert (server.dropped, server.listeners, size) == (1, 1, 40_000 * len(FRAME))


def test_a_client_that_pauses_catches_up(bench, connect):
    server = serve(bench)
    client, sent = connect(server, Command.START), 0
    while not any(each.unsent for each in server._clients.values()):
        server.publish([FRAME] * 100)
        sent += 100
    data = b""
    for _ in range(1000):
        data += received(client)
        bench.loop._poll(0.01 * (len(data) < sent * len(FRAME)))
    assert (data, server.dropped) == (FRAME * sent, 0)


@pytest.mark.parametrize(
    "flood", [b"\xaa\x41\xff\xff" * 2000, make_command(Command.SEND_CFG2, 5) * 500], ids=["junk", "asks"]
)
def test_a_flood_is_cut_off(bench, connect, flood):
    server = serve(bench)
    connect(server).send(flood)
    bench.steps(3)
    assert server.dropped == 1
    assert kinds(connect(server, Command.SEND_CFG2)) == [Kind.CFG2]


def test_idle_clients_cannot_take_every_place(bench, connect):
    server = serve(bench)
    first = connect(server, Command.START)
    for _ in range(2 * MOST_CLIENTS):
        connect(server)
    connect(server, Command.START).close()
    last = connect(server, Command.START)
    server.publish([FRAME])
    assert kinds(first) == kinds(last) == [Kind.DATA]
    assert len(server._clients) <= MOST_CLIENTS


def test_a_port_in_use_is_bad_input(bench):
    with pytest.raises(InputError, match="cannot listen"):
        serve(bench, str(serve(bench).address))


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("4800", "tcp://127.0.0.1:4800"),
        (":0", "tcp://127.0.0.1:0"),
        ("udp://", "udp://127.0.0.1:4713"),
        ("pmu-7.example", "tcp://pmu-7.example:4712"),
        ("UDP://[::1]:9", "udp://[::1]:9"),
        *((text, None) for text in ("", "70000", "http://x:1", "a:b", "::1")),
    ],
)
def test_addresses(text, meant):
    with contextlib.nullcontext() if meant else pytest.raises(InputError, match="not an address"):
        assert str(Address.parse(text)) == meant


def test_what_is_served_is_what_was_estimated(bench, connect, tmp_path):
    """The client asks before the input has a rate. The input turns at 60.5 Hz, and later loses sync."""
    stream, batches = Stream([Station(phasors=("V", "I"))], rate=240), []
    source = bench.pmu(1, stream.config())
    bus = Bus(nominal_hz=60, voltage="A/V", current="A/I", noise=1e-4, channels={"A/V": Channel(scale=1e-3)})
    bus = replace(bus, pmus=[source.pmu], elements=[Element(kind="81O", pickup=60.2, delay_s=0.1)])
    publisher = Publisher(bench.loop, Address.parse("0"), bus, "OUT", 5)
    run = LiveRun(bench.loop, bus, sinks=[publisher, batches.append])
    client = connect(publisher.server, Command.SEND_CFG2, Command.START)
    v = 1000 * np.exp(1j * np.pi * np.arange(120) / 240)
    bench.steps(10, run.advance)
    bench.steps(120, run.advance, each=lambda k: source.send(stream.data(k, v[k], 2j, stat=0x2000 * (k == 119))))
    run.finish()

    (tmp_path / "served").write_bytes(data := received(client))
    extra = ["FREQ", "DFREQ", "RHO", "81O"]
    served = read_record(tmp_path / "served", Bus(nominal_hz=60, voltage="OUT/V", current="OUT/I"), extra).channels
    trusted = np.concatenate([batch.estimates.trusted for batch in batches])
    trusted[119] = False
    assert 80 < trusted.sum() < 119
    for name, column in zip(extra, ("frequency_hz", "rocof_hz_s", "rho"), strict=False):
        wanted = np.concatenate([getattr(batch.estimates, column) for batch in batches])
        np.testing.assert_array_equal(served[name], np.where(trusted, wanted, np.nan))
    assert served["OUT/V"][trusted] == pytest.approx(v[trusted], rel=1e-6)
    assert (served["OUT/I"][100], served["81O"][trusted][0], served["81O"][118]) == (2j, 0, 1)
    assert Splitter().feed(data)[-1].body[0] & 0x20
