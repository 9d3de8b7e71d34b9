"""The firmware against the protocol's page, in raw bytes."""

import struct

import pytest
import serial

import golden
from etabus_hil._protocol import Deframer, frame
from rigs import Wire, running_model
from support import ROOT

(CONFIGURATION,) = (message[2:] for message in Deframer().feed(golden.CONFIGURE))
ESTIMATOR, BRANCH = CONFIGURATION[:31], CONFIGURATION[34:]


@pytest.fixture(scope="module")
def port():
    with running_model() as (_, path), serial.Serial(path, timeout=10) as port:
        yield port


@pytest.fixture
def wire(port):
    """A device that has been greeted and configured, so that 2 is the next sequence number."""
    wire = Wire(port)
    wire.send(frame(b"\x01\x00....\x01"))
    wire.send(golden.HELLO)
    assert wire.send(golden.CONFIGURE) == golden.CONFIGURE_REPLY
    return wire


def counters(wire, sequence):
    values = struct.unpack("<5I", wire.ask(frame(bytes([6, sequence])))[2:])
    return dict(zip(("requests", "steps", "repeats", "damaged", "refused"), values, strict=True))


def test_the_golden_session(wire):
    (expected,) = Deframer().feed(golden.HELLO_REPLY)
    reply = bytearray(wire.ask(golden.HELLO))
    assert reply[7] == 7  # the capabilities, of which the first release had two
    reply[7] = 3
    assert reply.startswith(expected[:-5])  # all up to the build
    assert wire.send(golden.CONFIGURE) == golden.CONFIGURE_REPLY
    settling_at_nominal = struct.pack("<4iH", 0, 0, 60 << 20, 0, 1)
    assert wire.ask(golden.STEP)[:-4] == b"\x84\x02" + settling_at_nominal
    assert wire.send(golden.RESET) == golden.RESET_REPLY
    reply = wire.ask(golden.BATCH)
    assert (reply[:20], len(reply)) == (b"\x85\x04" + settling_at_nominal, 2 + 2 * 22)
    assert wire.send(golden.COUNTERS) == golden.COUNTERS_REPLY


def test_the_golden_session_with_every_part(wire):
    wire.send(golden.HELLO)
    assert wire.send(golden.CHAIN_CONFIGURE) == golden.CHAIN_CONFIGURE_REPLY
    first = struct.unpack("<2x4iH4xB2i3IB2iiH", wire.ask(golden.CHAIN_STEP))
    assert first[2] == first[-2] == 60 << 20
    assert first[5:-2] == (1, 0, 0, 0, 0, 1, 0, 0, 0)  # due, and blocked for want of a voltage
    assert first[4] & first[-1] & 1  # settling
    between = wire.ask(frame(b"\x04\x03" + bytes(37)))
    assert between[:20] + between[24:] == b"\x84\x03" + bytes(54)


def test_the_page_shows_the_golden_hello():
    assert golden.HELLO.hex() in (ROOT / "docs/protocol.md").read_text("utf-8")


def test_a_resent_request_gets_the_stored_reply_whatever_came_between(wire):
    first = wire.send(golden.STEP)
    assert wire.send(b"noise\0") == golden.DAMAGED
    assert wire.ask(frame(b"\x03\x09"))[:3] == b"\xff\x09\x02"
    assert wire.send(golden.STEP) == first
    assert counters(wire, 3) == {"requests": 3, "steps": 1, "repeats": 1, "damaged": 1, "refused": 1}


def test_another_request_under_the_last_number_is_refused(wire):
    wire.send(golden.STEP)
    assert wire.ask(frame(b"\x03\x02"))[:3] == b"\xff\x02\x02"


def test_no_flipped_bit_lets_a_step_run(wire):
    for bit in range(8, 8 * (len(golden.STEP) - 1)):
        damaged = bytearray(golden.STEP)
        damaged[bit // 8] ^= 1 << bit % 8
        wire.port.write(damaged)
        pieces = len([piece for piece in damaged.split(b"\0") if piece])
        assert wire.port.read(pieces * len(golden.DAMAGED)) == pieces * golden.DAMAGED
    assert counters(wire, 2)["steps"] == 0


def test_another_version_is_told_ours_and_gets_no_session(wire):
    assert wire.ask(frame(b"\x01\x00abcd\x02and more"))[:7] == b"\x81\x00abcd\x01"
    assert wire.send(golden.STEP) == golden.NO_SESSION


@pytest.mark.parametrize("size", [252, 253, 254, 255, 507, 508, 509, 512, 513, 2000])
def test_frames_are_taken_up_to_the_limit(wire, size):
    reply = wire.ask(frame(b"\x55\x02".ljust(size, b"x")))
    assert reply == (b"\xff\x02\x03\x00\x00" if size <= 512 else b"\xfe\x00")


@pytest.mark.parametrize(
    ("body", "refusal"),
    [
        (b"", (4, 0)),
        (CONFIGURATION[:-1], (4, 0)),
        (CONFIGURATION[31:], (4, 0)),
        (ESTIMATOR + ESTIMATOR, (4, 0)),
        (CONFIGURATION + b"\x63\x01\x00x", (6, 0x63)),
        (ESTIMATOR[:5] + b"\x09" + ESTIMATOR[6:], (7, 7)),
        (ESTIMATOR + struct.pack("<BH", 2, 17 * 18) + 17 * BRANCH, (7, 7)),
        (ESTIMATOR[:11] + struct.pack("<f", 1) + ESTIMATOR[15:], (7, 4)),
        (CONFIGURATION + b"\x03\x01\x00\x00", (7, 13)),
        (CONFIGURATION + b"\x03\x02\x00\x01\x00", (4, 0)),
        (CONFIGURATION + struct.pack("<BH", 4, 9 * 21) + 9 * struct.pack("<B5f", 0, 59, 0, 0, 0, 0), (7, 15)),
        (CONFIGURATION + struct.pack("<BHB2f", 6, 9, 5, 0, 0), (7, 17)),
        (ESTIMATOR + b"\x07\x00\x00", (7, 16)),
        (CONFIGURATION + struct.pack("<BH2fI", 8, 12, 0, 0, 0), (7, 18)),
    ],
    ids=[
        *("empty", "cut", "no estimator", "twice", "unknown tag", "neighbors", "branches", "rate"),
        *("no class", "long class", "elements", "device", "no current", "machine"),
    ],
)
def test_a_refused_configuration_leaves_none(wire, body, refusal):
    assert tuple(wire.ask(frame(b"\x02\x02" + body))[:4]) == (0xFF, 2, *refusal)
    assert wire.ask(frame(b"\x04\x03" + bytes(25)))[:3] == b"\xff\x03\x05"


@pytest.mark.parametrize("request_", [b"\x04\x02" + bytes(24), b"\x05\x02\x00", b"\x05\x02\x03" + bytes(50)])
def test_steps_of_the_wrong_size_do_not_run(wire, request_):
    assert wire.ask(frame(request_))[:3] == b"\xff\x02\x04"
    assert counters(wire, 3)["steps"] == 0


def test_a_batch_whose_reply_would_not_fit_does_not_run(wire):
    wire.send(frame(b"\x02\x02" + ESTIMATOR[:5] + b"\0\0" + ESTIMATOR[7:]))
    assert wire.ask(frame(b"\x05\x03\x18" + bytes(24 * 9)))[:3] == b"\xff\x03\x04"
    assert len(wire.ask(frame(b"\x05\x04\x17" + bytes(23 * 9)))) == 2 + 23 * 22
