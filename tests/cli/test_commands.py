"""What each command gives when all is well."""

import csv
import io
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from etabus.analysis import FIGURES, simulate_case
from etabus.core import METHODS, NUMERICS, TARGETS
from etabus.records import format_record, load_bus
from etabus.signals import Chain
from support import ROOT

COMMANDS = sorted(path.stem for path in (ROOT / "host/etabus/cli/_commands").glob("[a-z]*.py"))
FLAWS = (
    "--at 4 --rate 120 --noise 2e-4 --seed 3 --window 0.03 --ratio-error 0.002 --phase-error 0.1 "
    "--lost-frames 0.01 --neighbor-delay 0.0002 --vt-loss 0.8 0.9"
)


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_demo_writes_a_report_and_files_that_the_other_commands_take(etabus):
    demo = etabus("demo -o d --json")
    assert (demo.status, demo.err) == (0, "")
    assert sorted(demo.json["files"]) == sorted(str(path) for path in Path("d").iterdir())
    assert demo.json["events"] == pytest.approx([1.002, 1.002 + 5 / 60])
    with_row, alone = map(int, re.findall(r"(\d+)%", next(note for note in demo.json["notes"] if "VT lost" in note)))
    assert alone < 60 < 95 < with_row
    stepped = rows_of(Path("d/estimates.csv").read_text())
    whole = rows_of(etabus("estimate d/record.csv --bus d/bus.toml").out)
    assert len(stepped) == 1201
    np.testing.assert_allclose(*([float(row["omega"]) for row in rows] for rows in (stepped, whole)), atol=1e-3)


def test_every_flag_of_simulate_reaches_the_chain(etabus):
    assert etabus(f"simulate short.toml -o s {FLAWS} --json").json["rows"] == 121
    chain = Chain(
        noise=2e-4,
        seed=3,
        window_s=0.03,
        ratio_error=0.002,
        phase_error_deg=0.1,
        lost_frames=0.01,
        neighbor_delay_s=0.0002,
        vt_loss=(0.8, 0.9),
    )
    case = simulate_case("short.toml", chain, at=4, rate=120)
    assert Path("s/record.csv").read_text() == format_record(case.record)
    assert load_bus("s/bus.toml") == case.bus
    truth = np.loadtxt("s/truth.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(truth[:, 1] + 1j * truth[:, 2], case.truth.eta, atol=1e-9)


@pytest.mark.slow
def test_a_scenario_and_its_files_compare_alike(etabus):
    etabus(f"simulate short.toml -o s {FLAWS}")
    direct = etabus(f"compare short.toml {FLAWS} --json").json
    from_files = etabus("compare s/record.csv --bus s/bus.toml --event 0.602 --json").json
    assert from_files["reference"] == "truth"
    Path("s/other.csv").write_bytes(Path("s/record.csv").read_bytes())
    assert etabus("compare s/other.csv --bus s/bus.toml --json").json["reference"] is None
    *opponents, divider = direct["estimators"]
    assert (divider["name"], divider["yardstick"], divider["rho_error_per_s"]) == ("frequency-divider", True, None)
    for one, other in zip(opponents, from_files["estimators"], strict=True):
        assert one["name"] == other["name"]
        keys = [figure.key for figure in FIGURES if one[figure.key] is not None]
        assert [one[key] for key in keys] == pytest.approx([other[key] for key in keys], rel=1e-2, abs=1e-2)


def test_compare_judges_by_a_column_with_holes(etabus):
    result = etabus("compare pmu.csv --frequency F --json").json
    eta = result["estimators"][0]
    assert eta["rms_error_mhz"] == pytest.approx(2, abs=0.1)
    assert eta["rho_error_per_s"] is eta["settling_ms"] is None
    assert result["files"] == [str(Path("out/compare/report.html"))]


def test_compare_prints_who_wins(etabus):
    out = etabus("compare short.toml --method srf-pll --bandwidth 2").out
    assert re.search(r"^chosen SRF-PLL +2 Hz, ζ 0.707 .* - +- *$", out, re.MULTILINE)
    assert re.search(r"^RMS error: (η f\w+|local) wins by [\d.]+× over chosen SRF-PLL; told ", out, re.MULTILINE)


def test_compare_says_why_there_are_no_figures(etabus):
    result = etabus("compare pmu.csv -o c")
    assert result.status == 0
    assert "--frequency" in result.out
    assert "--frequency" in Path("c/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("choice", ["", "--numeric fixed", "--bus pmu.toml -o -", "--method lag-pll --bandwidth 8"])
def test_estimate_gives_csv_on_stdout_and_words_on_stderr(etabus, choice):
    result = etabus(f"estimate pmu.csv {choice}")
    rows = rows_of(result.out)
    assert list(rows[0]) == ["t", "rho", "omega", "frequency_hz", "rocof_hz_s", "status"]
    assert len(rows) == 241
    assert (float(rows[-1]["frequency_hz"]), rows[-1]["status"]) == (pytest.approx(60.25, abs=1e-4), "ok")
    assert "241 rows at 120 a second" in result.err


def test_estimate_shows_what_it_settled(etabus):
    out = etabus("estimate pmu.csv -o e.csv").out
    assert all(word in out for word in ("230 as 1 pu", "noise: ", "33.33 ms (two cycles)", "trusted: ", "wrote e.csv"))
    result = etabus("estimate pmu.csv --nominal 50 --window 0.1 --json").json
    assert (result["rate"], result["nominal_hz"], result["window_s"], result["files"]) == (120, 50, 0.1, [])
    assert result["frequency_max_hz"] == pytest.approx(50.25, abs=0.01)
    assert result["trusted_share"] == pytest.approx(1 - result["flags"]["settling"] / 241)


def test_inspect_lists_channels_and_gaps(etabus):
    lines = Path("pmu.csv").read_text().replace("V_", "[red]V_").splitlines(keepends=True)
    Path("gap.csv").write_text("".join(lines[:62] + lines[74:]))
    out = etabus("inspect gap.csv").out
    assert "229 rows at 120 a second, 2 s" in out
    assert "12 rows missing; the longest is 0.1 s, after 0.500 s" in out
    assert re.search(r"^\[red\]V .* mag/deg +- +230 +0", out, re.MULTILINE)
    assert etabus("inspect gap.csv --json").json["other_columns"] == ["F"]


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example_and_every_flag_that_the_manual_uses(etabus, command):
    out = etabus(f"{command} --help").out
    assert re.search(rf"Examples?:\n +etabus {command}", out)
    manual = "".join(page.read_text("utf-8") for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
    used = re.findall(r"--[a-z-]+", " ".join(re.findall(rf"etabus {command} ([^`#|\n]*)", manual)))
    assert set(used) <= set(re.findall(r"^  (?:-\w, )?(--[a-z-]+)", out, re.MULTILINE))


def test_help_lists_each_command_once_under_a_job(etabus):
    jobs = dict(re.findall(r"^(\w.*):\n((?:  .*\n)+)", etabus("--help").out, re.MULTILINE))
    listed = [name for lines in jobs.values() for name in re.findall(r"^  ([a-z]+) ", lines, re.MULTILINE)]
    assert sorted(listed) == COMMANDS
    assert "  conform " in jobs["Judge an estimator"]


def test_help_names_every_choice_of_the_core(etabus):
    out = re.sub(r"-\n +", "-", etabus("estimate --help").out)
    assert all(name in out for name in (*METHODS, *NUMERICS, *TARGETS))


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_and_version_import_nothing_heavy(flag):
    done = subprocess.run([sys.executable, "-X", "importtime", "-m", "etabus", flag], capture_output=True, check=True)
    assert b"etabus" in done.stdout
    assert b"typer" in done.stderr
    assert not re.search(rb"\b(numpy|scipy|matplotlib|cffi|rich\.console)\b", done.stderr)


def test_greek_is_spelled_out_where_the_encoding_lacks_it():
    environment = {**os.environ, "PYTHONIOENCODING": "cp1252"}
    done = subprocess.run([sys.executable, "-m", "etabus"], capture_output=True, check=True, env=environment)
    assert b"eta = rho + j" in done.stdout
