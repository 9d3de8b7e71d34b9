"""One clear message, the right status, and no harm done."""

import subprocess
import sys
from pathlib import Path

import pytest

import etabus.records as records


def snapshot():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("estimat pmu.csv", "estimate"),
        ("estimate", "RECORD"),
        ("estimate none.csv", "none.csv: cannot read"),
        ("estimate pmu.csv --method pll", "etabus: the method 'pll' is not known; choose from eta"),
        ("estimate pmu.csv --numeric double", "etabus: the number format 'double' is not known; choose from float"),
        ("estimate pmu.csv --target moon", "etabus: the target 'moon'"),
        ("compare pmu.csv --target modle", "etabus: the target 'modle'"),
        ("stream pmu.toml --target modle", "etabus: the target 'modle'"),
        ("estimate pmu.csv --baud 9600", "etabus: the target 'native' has no serial link"),
        ("export --bus pmu.toml --numeric double", "etabus: the number format"),
        ("estimate pmu.csv --method srf-pll --bandwidth 500", "etabus: pmu.csv: cannot set up"),
        ("estimate pmu.csv --bandwidth 5", "etabus: bandwidth and damping tune a PLL"),
        ("estimate pmu.csv --bus pmu.toml --nominal 50", "leave those out"),
        ("estimate pmu.csv -o pmu.csv", "is an input"),
        ("estimate pmu.csv --bus pmu.toml -o ./pmu.toml", "is an input"),
        ("estimate pmu.csv -o pmu.csv/e.csv", "cannot write"),
        ("estimate pmu.csv -o .", "it is a folder"),
        ("simulate wscc9-lod5 -o s", "did you mean 'wscc9-load5'"),
        ("simulate short.toml --at 77 -o s", "77"),
        ("simulate short.toml --rate fast -o s", "--rate"),
        ("simulate short.toml --seed -1 -o s", "seed"),
        ("simulate short.toml --vt-loss 0.5 0.2 -o s", "later end"),
        ("simulate short.toml --vt-loss 5 6 -o s", "after the end"),
        ("simulate short.toml -o pmu.csv", "cannot write"),
        ("compare short.toml --bus pmu.toml", "--bus is for a record"),
        ("compare pmu.csv --seed 0", "--seed is for a scenario"),
        ("compare pmu.csv --frequency G", "'G'"),
        ("compare pmu.csv --frequency F --truth t.csv", "give one"),
        ("inspect .", "folder"),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(etabus, line, words):
    before = snapshot()
    result = etabus(line)
    assert (result.status, result.out) == (2, "")
    (message,) = result.err.splitlines()
    assert words in message
    assert snapshot() == before


@pytest.mark.parametrize("value", ["nan", "inf", "-1", "1e300"])
@pytest.mark.parametrize(
    "line",
    [
        *(f"simulate short.toml -o s --{flag}" for flag in ("rate", "noise", "window", "at", "seed")),
        *(f"estimate pmu.csv --method srf-pll --{flag}" for flag in ("nominal", "window", "bandwidth", "damping")),
        "compare pmu.csv --event",
    ],
)
def test_an_absurd_number_is_refused_in_json_too(etabus, line, value):
    result = etabus(f"{line} {value} --json")
    assert result.status == 2
    assert result.err == f"etabus: {result.json['error']}\n"


def test_an_input_is_safe_under_another_name(etabus):
    Path("s").mkdir()
    Path("s/bus.toml").hardlink_to("short.toml")
    assert "is an input" in etabus("simulate short.toml -o s").err


def test_json_does_not_share_standard_output(etabus):
    assert "give -o a file" in etabus("estimate pmu.csv -o - --json").json["error"]


def test_ctrl_c_leaves_the_old_output(etabus, monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    Path("e.csv").write_text("old")
    monkeypatch.setattr(records, "format_estimates", interrupted)
    result = etabus("estimate pmu.csv -o e.csv")
    assert (result.status, result.err) == (130, "etabus: interrupted\n")
    assert Path("e.csv").read_text() == "old"


@pytest.mark.usefixtures("etabus")
@pytest.mark.parametrize("extra", [[], ["--json"]])
def test_a_closed_pipe_is_one_line(extra):
    command = [sys.executable, "-m", "etabus", "estimate", "pmu.csv", *extra]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        process.stdout.close()
        (message,) = process.stderr.read().splitlines()
    assert process.returncode == 2
    assert message.startswith("etabus: standard output: cannot write")


@pytest.mark.usefixtures("etabus")
def test_a_pipe_that_closes_midway_is_noticed_without_buffering_too():
    Path("long.csv").write_text("t,V_re,V_im\n" + "".join(f"{k / 50},1,0\n" for k in range(10_000)))
    command = [sys.executable, "-u", "-m", "etabus", "estimate", "long.csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline().startswith("t,rho")
        process.stdout.close()
        assert process.stderr.read().startswith("etabus: standard output: cannot write")
    assert process.returncode == 2
