"""examples/adc_interrupt.c does what it says on the host, and gives the same bits on every emulated board."""

import re
import subprocess
import threading

import pytest

from etabus_hil import BOARDS, cached_build, source_files
from etabus_hil._build import FLAGS, port_recipe
from etabus_hil._targets import qemu_command
from etabus_hil._toolchains import find_compiler
from support import ROOT

SOURCE = (ROOT / "examples/adc_interrupt.c").read_text("utf-8")
PARTS = ("adc", "adc_design", "sampler", "sampler_design", "estimator", "design", "relay", "relay_design")
STRICT = ("-Werror", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wshadow")


def build(source, board=None):
    compiler = find_compiler(board and board.cpu)
    port, flags = port_recipe(board) if board else ({}, [])
    files = {**source_files("c_core", "firmware_model/src"), **port, "example.c": source.encode()}
    others = ["c_core/src/config.c", *(f"c_core/src/{part}_q31.c" for part in PARTS)]
    others += [name for name in port if name.endswith(".c")]
    commands = [
        [*compiler, *FLAGS, *flags, *STRICT, *["-DON_A_PORT"] * bool(board), "-c", "example.c"],
        [*compiler, *FLAGS, *flags, "example.o", *others, "-o", "example"],
    ]
    return cached_build(compiler, files, commands, ["example"])[0]


def run(source):
    return subprocess.run([build(source)], capture_output=True, text=True, check=True).stdout


def events(output, wiring):
    lines = re.search(f"^{wiring}\n((?:  .*\n)*)", output, re.MULTILINE)[1]
    return [(what, int(ms), int(mhz)) for ms, what, mhz in re.findall(r"(\d+) ms: (.*) at (\d+) mHz", lines)]


@pytest.fixture(scope="module")
def on_host():
    return run(SOURCE)


@pytest.mark.parametrize("wiring", ["three phases", "one phase", "line to line"])
def test_the_jump_trips_nothing_the_fall_trips_and_a_failed_converter_raises_the_alarm(on_host, wiring):
    whats, ms, mhz = zip(*events(on_host, wiring), strict=True)
    assert whats == ("81R on", "81U on", "81R off", "alarm on", "alarm off")
    windows = ((1250, 1400), (1600, 1670), (1750, 1950), (2395, 2430), (2600, 2800))
    assert all(low <= each <= high for each, (low, high) in zip(ms, windows, strict=True)), ms
    assert mhz[-1] == pytest.approx(58_500, abs=30)


def test_a_main_loop_that_falls_behind_keeps_time_and_raises_the_alarm():
    poll = "            protection_poll();\n"
    assert poll in SOURCE
    late = run(SOURCE.replace(poll, f"if (bench.sample < 1000 || bench.sample >= 4000) {{{poll}}}\n"))
    whats, ms, _ = zip(*events(late, "three phases"), strict=True)
    assert whats[:4] == ("alarm on", "alarm off", "81R on", "81U on")
    assert ms[0] == 400
    assert 1600 <= ms[3] <= 1670


@pytest.mark.slow
@pytest.mark.parametrize("etabus_target", [name for name, each in BOARDS.items() if each.qemu_machine], indirect=True)
def test_a_board_prints_the_same_events_and_checksums(on_host, etabus_target):
    board = BOARDS[etabus_target]
    command = qemu_command(board, build(SOURCE, board), "stdio", "-no-reboot")
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True) as qemu:
        patience = threading.Timer(300, qemu.kill)
        patience.start()
        try:
            lines = [qemu.stdout.readline() for _ in range(on_host.count("\n") + 1)]
        finally:
            patience.cancel()
            qemu.kill()
    assert on_host.count("checksum") == 3
    assert "".join(lines) == on_host + "done\n"
