"""`etabus firmware --check`."""

import os
import termios
from importlib.metadata import version

import pytest

from etabus_hil._protocol import Deframer, frame
from rigs import relayed, scripted

HELLO, STEP = 1, 4


def changing(kinds, change):
    return lambda request, reply: frame(change(Deframer().feed(reply)[0])) if request[0] in kinds else reply


@pytest.mark.slow
def test_every_target_passes(etabus, etabus_target):
    result = etabus(f"firmware --check {etabus_target} --timeout 10 --json")
    found, identity = result.json, result.json["identity"]
    assert (result.status, found["passed"], found["same_build"], found["steps"] > 500) == (0, True, True, True)
    assert (identity["release"], identity["most_neighbors"]) == (version("etabus"), 8)
    assert (identity["most_channels"] < 25) == (etabus_target == "qemu-m0")
    assert 0 < found["round_trip_median_ms"] <= found["round_trip_max_ms"]


def test_one_wrong_bit_fails_and_is_named(etabus):
    with relayed(changing([STEP], lambda m: m[:6] + bytes([m[6] ^ 1]) + m[7:])) as port:
        result = etabus(f"firmware --check {port}")
    assert (result.status, "in row 1 from phasors, its omega is" in result.out) == (1, True)
    assert "compiler's flags" in result.err


def test_the_first_release_is_known_by_its_shorter_hello(etabus):
    with relayed(changing([HELLO], lambda m: m[: m.index(b"model") + 5] + b"\x03old")) as port:
        result = etabus(f"firmware --check {port}")
    assert "release 0.1.0 on model, build old (not known" in result.out
    assert "three-phase" not in result.out


def test_firmware_without_fixed_point_is_still_described(etabus):
    with relayed(changing([HELLO], lambda m: m[:7] + b"\x01" + m[8:])) as port:
        result = etabus(f"firmware --check {port}")
    assert (result.status, "8 neighbors" in result.out, "without the number format" in result.out) == (1, True, True)


@pytest.mark.parametrize(("answer", "first"), [(b"", "other firmware"), (b"\xf8\x80", "another rate than 115200")])
def test_no_answer_lists_the_likely_causes(etabus, answer, first):
    with scripted(lambda _: answer) as port:
        result = etabus(f"firmware --check {port} --timeout 0.02 --json")
    assert (result.status, result.json["answered"], first in result.json["causes"][0]) == (1, False, True)
    assert result.err.count("\n- ") == len(result.json["causes"]) > 3


def test_a_device_at_another_baud_rate_is_found(etabus):
    def only_at_9600(_, reply):
        descriptor = os.open(port, os.O_RDONLY | os.O_NOCTTY)
        speed = termios.tcgetattr(descriptor)[4]
        os.close(descriptor)
        return reply if speed == termios.B9600 else b"\xf8"

    with relayed(only_at_9600) as port:
        assert etabus(f"firmware --check {port} --timeout 0.3 --json").json["causes"] == [
            "It answers at 9600 baud: give --baud 9600"
        ]
        assert etabus(f"firmware --check {port} --baud 9600").status == 0


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("--check ./ttyACM9", 1, "This machine has"),
        ("--check qemu-rv", 2, "did you mean 'qemu-rv32'"),
        ("--check native", 2, "takes a serial port"),
        ("--check model --cpu m3", 2, "--cpu is for building"),
        ("--timeout 1", 2, "needs --check"),
    ],
)
def test_mistakes(etabus, line, status, words):
    result = etabus(f"firmware {line}")
    assert (result.status, words in result.err) == (status, True)
