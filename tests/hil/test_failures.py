"""Each way for a device to fail has its own message, and costs no row that was already answered."""

import os
import select
import signal
import socket
import threading
from dataclasses import replace
from types import SimpleNamespace

import pytest
import serial

import golden
from etabus.common import InputError
from etabus.core import DeviceError, Estimator, Link, RunStopped, design
from etabus_hil import _serial_port, connect
from etabus_hil._protocol import Deframer, frame
from rigs import assert_same, eventful, relayed, running_model, scripted
from synthetic import make_bus, run

QUICK = Link(timeout_s=0.2)


def failure(target, link=None):
    with pytest.raises(DeviceError) as caught:
        Estimator(make_bus(), 240, target=str(target), link=link)
    assert str(caught.value).startswith(f"{target}: ")
    return caught.value.kind, str(caught.value)


def rewriting(kind, change):
    """A meddler that changes the reply to one kind of request."""
    return lambda request, reply: frame(change(Deframer().feed(reply)[0])) if request[0] == kind else reply


@pytest.mark.parametrize(
    ("answer", "kind", "words"),
    [
        (lambda _: b"", "silent", "no answer"),
        (lambda data: data, "silent", "only echoes"),
        (lambda _: b"\xf8\x80\x00\x78", "noisy", "check the baud rate"),
        (lambda _: b"login: ", "noisy", "check the baud rate"),
    ],
)
def test_a_port_without_our_firmware(answer, kind, words):
    with scripted(answer) as port:
        found, message = failure(port, QUICK)
    assert (found, words in message) == (kind, True)


def test_what_is_not_a_port(tmp_path):
    (tmp_path / "notes").write_text("mine")
    assert "no such port" in failure(tmp_path / "ttyUSB0")[1]
    assert "not a serial port" in failure(tmp_path / "notes")[1]
    assert "a folder" in failure(tmp_path)[1]
    assert "'sockit' not known" in failure("sockit://x")[1]
    assert (tmp_path / "notes").read_text() == "mine"


def test_a_busy_port_is_refused_and_its_user_is_not_disturbed():
    bus, record = eventful()
    with running_model() as (_, port), Estimator(bus, 240, target=port) as first:
        assert failure(port)[0] == "busy"
        assert_same(first.run(record), run(bus, record))


def test_a_port_that_another_program_reads_is_busy_and_not_unplugged(monkeypatch):
    """The other program takes no lock, as `cat` takes none. Here it always wins the race for the reply."""
    with running_model() as (_, port), serial.Serial(port, timeout=0.05) as other:

        def outrun(descriptor, size):
            other.read(4096)
            return os.read(descriptor, size)

        monkeypatch.setattr(_serial_port, "os", SimpleNamespace(read=outrun, write=os.write))
        kind, message = failure(port)
    assert (kind, "another program is reading" in message) == ("busy", True)


@pytest.mark.parametrize(
    ("cause", "kind", "words"),
    [
        ("PermissionError(13, 'Access is denied.', None, 5)", "busy", "close the terminal"),
        ("PermissionError(13, 'Zugriff verweigert', None, 5)", "busy", "close the terminal"),
        ("FileNotFoundError(2, 'The system cannot find the file specified.', None, 2)", "port", "no such port"),
        ("OSError(22, 'The semaphore timeout period has expired.', None, 121)", "port", "semaphore"),
    ],
)
def test_errors_as_pyserial_words_them_on_windows(monkeypatch, cause, kind, words):
    def refuse(name, *_, **__):
        raise serial.SerialException(f"could not open port {name!r}: {cause}")

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    found, message = failure("COM3")
    assert (found, words in message) == (kind, True)


def test_a_line_that_is_all_noise():
    assert failure("model", replace(QUICK, faults=1))[0] in ("noisy", "silent")


@pytest.mark.parametrize(
    ("kind", "change", "expected"),
    [
        (1, lambda m: m[:6] + b"\x02", ("version", "version 2 of the protocol, and this host version 1")),
        (1, lambda m: m[:7] + b"\x02" + m[8:], ("refused", "without the number format 'float'")),
        (1, lambda m: m[:13] + b"\x02" + m[14:], ("refused", "has 3 neighbors, and the firmware takes 2")),
        (1, lambda m: m[:12], ("protocol", "too short")),
        (2, lambda m: m[:2] + b"\x09\x00\x16\x00", ("protocol", "were due")),
    ],
)
def test_other_firmware(kind, change, expected):
    with relayed(rewriting(kind, change)) as port:
        found, message = failure(port)
    assert (found, expected[1] in message) == (expected[0], True)


def test_later_firmware_may_say_more_in_its_hello():
    with relayed(rewriting(1, lambda message: message + b"more")) as port, connect(port) as device:
        assert device.identity.board == "model"


def test_a_refused_configuration_gives_the_cause_and_another_can_follow():
    good = design(make_bus(), 240, "eta", "float", None, None).configuration
    with connect("model") as device:
        with pytest.raises(DeviceError, match="refused the configuration: the rate must be"):
            device.configure(replace(good, rate=1))
        with pytest.raises(DeviceError, match="does not know section 99"):
            device.configure(replace(good, sections={99: b"x"}))
        device.configure(good)
        assert len(device.step(bytes(device.input_size))) == device.output_size


def test_a_banner_stale_replies_and_doubled_replies_do_no_harm():
    stale = b"boot v1.2\r\n" + golden.HELLO_REPLY + golden.CONFIGURE_REPLY + golden.NO_SESSION + golden.STEP_REPLY[:9]
    bus, record = eventful()
    with (
        relayed(lambda request, reply: (stale if request[0] == 1 else reply) + reply) as port,
        Estimator(bus, 240, target=port) as estimator,
    ):
        assert_same(estimator.run(record), run(bus, record))


def test_a_host_that_died_in_mid_frame_does_not_hinder_the_next():
    bus, record = eventful()
    with running_model() as (_, port):
        with serial.Serial(port) as earlier:
            earlier.write(golden.HELLO + golden.CONFIGURE + golden.STEP[:12])
        with Estimator(bus, 240, target=port) as estimator:
            assert_same(estimator.run(record), run(bus, record))


@pytest.mark.parametrize(
    ("number", "kind", "words"),
    [(signal.SIGUSR1, "reset", "was reset"), (signal.SIGKILL, "port", "has gone"), (signal.SIGSTOP, "silent", "stop")],
)
def test_a_failure_in_mid_run_keeps_the_rows_and_is_never_continued(number, kind, words):
    bus, record = eventful(10)
    link = Link(batch=1, timeout_s=1)
    with running_model() as (process, port), Estimator(bus, 240, target=port, link=link) as estimator:
        with pytest.raises(RunStopped, match=words) as caught:
            estimator.run(record, lambda done, _: done == 300 and process.send_signal(number))
        rows = len(caught.value.estimates.t)
        assert caught.value.kind == kind
        assert 295 <= rows < len(record.t)
        assert_same(caught.value.estimates, run(bus, record), rows)
        process.send_signal(signal.SIGCONT)
        with pytest.raises(DeviceError, match=words):
            estimator.reset()


def test_a_device_that_counts_other_steps_is_noticed():
    with (
        relayed(rewriting(6, lambda message: message[:6] + b"\x07" + message[7:])) as port,
        connect(port) as device,
        pytest.raises(DeviceError, match="has run 7 steps, where 0 were sent"),
    ):
        device.report()


def test_a_closed_estimator_says_so():
    with Estimator(make_bus(), 240, target="model") as estimator:
        pass
    with pytest.raises(DeviceError, match="closed"):
        estimator.reset()


def test_a_board_behind_a_url():
    bus, record = eventful()
    with running_model() as (_, path), serial.Serial(path) as port, socket.create_server(("127.0.0.1", 0)) as server:

        def bridge():
            with server.accept()[0] as client:
                while True:
                    if client not in select.select([client, port], [], [])[0]:
                        client.sendall(os.read(port.fileno(), 4096))
                    elif not port.write(client.recv(4096)):
                        return

        thread = threading.Thread(target=bridge, daemon=True)
        thread.start()
        with Estimator(bus, 240, target=f"socket://127.0.0.1:{server.getsockname()[1]}") as estimator:
            assert_same(estimator.run(record), run(bus, record))
        thread.join()


def test_low_latency_is_asked_for_and_reported(monkeypatch):
    with connect("model") as device:
        assert not device.report().low_latency
    asked = []
    monkeypatch.setattr(serial.Serial, "set_low_latency_mode", lambda _, wanted: asked.append(wanted))
    with connect("model") as device:
        assert (device.report().low_latency, asked) == (True, [True])


@pytest.mark.parametrize(
    ("target", "link", "words"),
    [("qemu-m4", None, "did you mean 'qemu-m4f'"), ("native", Link(faults=0.1), "no serial link")],
)
def test_a_bad_choice_is_bad_input(target, link, words):
    with pytest.raises(InputError, match=words):
        Estimator(make_bus(), 240, target=target, link=link)
