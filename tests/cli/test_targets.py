"""The commands with a serial target, and those that hand out C."""

import shutil
import struct
import subprocess
from pathlib import Path

import pytest

from etabus_hil import BOARDS, Board, _build
from etabus_hil._protocol import frame
from rigs import relayed
from support import ROOT


def resetting(request, reply):
    """From the hundredth step on, the answer of a device that has just started."""
    return frame(bytes([0xFF, request[1], 1, 0, 0])) if request[1] > 101 else reply


def test_estimate_gives_the_same_file_over_a_faulty_link(etabus):
    etabus("estimate pmu.csv --numeric fixed -o native.csv")
    link = etabus("estimate pmu.csv --numeric fixed --target model --link-faults 0.005 -o model.csv --json").json[
        "link"
    ]
    assert Path("model.csv").read_bytes() == Path("native.csv").read_bytes()
    assert link["steps"] == 241
    assert link["resends"] > 0


def test_compare_runs_only_the_estimator_under_test_there(etabus):
    result = etabus("compare short.toml --target model --json").json
    chosen, *others = result["estimators"]
    assert (chosen["target"], {entry["target"] for entry in others}) == ("model", {"native"})
    assert chosen["rms_error_mhz"] == others[0]["rms_error_mhz"]
    assert result["link"]["steps"] == result["rows"]


def test_demo_is_in_lockstep(etabus):
    result = etabus("demo --target model --json").json
    assert result["link"]["round_trips"] > result["rows"]


def test_real_time_and_progress_are_shown(etabus, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    Path("brief.csv").write_text("".join(Path("pmu.csv").read_text().splitlines(True)[:31]))
    result = etabus("estimate brief.csv --target model --real-time --progress -o e.csv")
    assert "of 30 deadlines missed" in result.out
    assert "30/30" in result.err


@pytest.mark.parametrize(
    ("line", "kept"),
    [("estimate pmu.csv -o estimates.csv", "estimates.partial.csv"), ("compare pmu.csv -o .", "estimates.partial.csv")],
)
def test_a_reset_keeps_the_rows_so_far_and_the_old_output(etabus, line, kept):
    whole = etabus("estimate pmu.csv").out
    Path("estimates.csv").write_text("old")
    for name in (kept, kept.replace("partial", "partial-2")):
        with relayed(resetting) as port:
            result = etabus(f"{line} --target {port} --batch 1 --json")
        assert result.status == 1
        assert "was reset" in result.json["error"]
        assert f"(after 100 of 241 rows); those rows were written to {name}" in result.err
        assert Path(name).read_text().splitlines() == whole.splitlines()[:101]
    assert Path("estimates.csv").read_text() == "old"


def test_with_no_output_file_the_rows_so_far_are_printed(etabus):
    with relayed(resetting) as port:
        result = etabus(f"estimate pmu.csv --target {port} --batch 1")
    assert (result.status, len(result.out.splitlines())) == (1, 101)


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("estimate pmu.csv --target ./ttyUSB0", 1, "no such port"),
        ("estimate pmu.csv --link-faults 0.1", 2, "no serial link"),
        ("estimate pmu.csv --target model --link-faults nan", 2, "from 0 to 1"),
        ("estimate pmu.csv --target model --baud 0", 2, "baud"),
        ("estimate pmu.csv --target model --timeout inf", 2, "time-out"),
        ("estimate pmu.csv --target model --batch 0", 2, "batch"),
        ("estimate pmu.csv --target model --batch 4 --real-time", 2, "no batch"),
        ("estimate pmu.csv --target qemu-m0 --baud 9600", 2, "no baud rate"),
        ("firmware --target m4f", 2, "qemu-m4f"),
        ("firmware --cpu m3", 2, "go together"),
        ("firmware --port . --cpu m3", 2, "memory.ld"),
        ("firmware --target model -o pmu.csv", 2, "cannot write"),
        ("export --bus none.toml", 2, "none.toml: cannot read"),
        ("export --bus pmu.toml --rate 1", 2, "pmu.toml: cannot set up"),
    ],
)
def test_a_failure_is_one_line_and_writes_nothing(etabus, line, status, words):
    before = sorted(Path().iterdir())
    result = etabus(line)
    (message,) = result.err.splitlines()
    assert (result.status, result.out, words in message) == (status, "", True)
    assert sorted(Path().iterdir()) == before


@pytest.mark.parametrize("etabus_target", ["qemu-stm32f4"], indirect=True)
def test_firmware_gives_an_image_that_starts_with_its_vectors(etabus, etabus_target):
    elf, image = etabus(f"firmware --target {etabus_target} -o f --json").json["files"]
    assert Path(elf).read_bytes()[:4] == b"\x7fELF"
    stack, reset = struct.unpack_from("<2I", Path(image).read_bytes())
    assert (stack >> 20, reset >> 20, reset & 1) == (0x200, 0x080, 1)


def test_firmware_gives_a_model_that_runs(etabus):
    (program,) = etabus("firmware --target model -o f --json").json["files"]
    assert "usage" in subprocess.run([program, "fast"], capture_output=True, text=True, check=False).stderr


@pytest.mark.parametrize(
    ("etabus_target", "baud"), [("qemu-stm32f4", 3_000_000), ("qemu-m0", 2_000_000)], indirect=["etabus_target"]
)
def test_firmware_refuses_a_baud_rate_that_the_uart_cannot_make(etabus, etabus_target, baud, monkeypatch):
    header = "firmware_model/src/port.h"  # all that a port needs, and the rest takes seconds to compile
    monkeypatch.setattr(_build, "portable_files", lambda: {header: (ROOT / header).read_bytes()})
    result = etabus(f"firmware --target {etabus_target} --baud {baud} -o f")
    assert (result.status, "the baud rate of the" in result.err, Path("f").exists()) == (2, True, False)


@pytest.mark.slow
@pytest.mark.parametrize("etabus_target", ["qemu-m3"], indirect=True)
def test_the_example_port_builds_and_runs(etabus, etabus_target, monkeypatch):
    folder = shutil.copytree(ROOT / "examples/myboard", Path("myboard"))
    assert etabus("firmware --port myboard --cpu m3 -o f").status == 0
    assert b"myboard" in Path("f/etabus-myboard.bin").read_bytes()

    monkeypatch.setitem(BOARDS, etabus_target, Board(port=folder, cpu="m3", qemu_machine="mps2-an385"))
    Path("brief.csv").write_text("".join(Path("pmu.csv").read_text().splitlines(True)[:31]))
    result = etabus(f"estimate brief.csv --numeric fixed --target {etabus_target}")
    assert "device: myboard" in result.err
    assert result.out == etabus("estimate brief.csv --numeric fixed").out


def test_export_writes_the_kit(etabus):
    files = etabus("export --bus pmu.toml -o kit --rate 120 --json").json["files"]
    assert {"kit/CMakeLists.txt", "kit/c_core/include/etabus/etabus.h", "kit/vectors.h"} <= set(files)
    assert ".rate = 120.0F" in Path("kit/etabus_bus.h").read_text()
