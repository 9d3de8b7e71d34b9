"""`etabus loop`."""

import csv
import json
import re

import pytest

from etabus.cli import main
from rigs import relayed


@pytest.fixture
def etabus(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(line.split()), *capsys.readouterr())


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_json_and_csv_agree_with_simulate_on_the_reported_events(etabus, scenario, shed, tmp_path):
    scenario(shed(), {"kind": "81U", "pickup": 59.95, "name": "alarm"})
    status, out, _ = etabus("loop case.toml -o out --json")
    runs, table = json.loads(out)["runs"], rows(tmp_path / "out/loop.csv")
    assert (status, [run["name"] for run in runs]) == (0, ["eta-float", "usual-srf-pll", "true-frequency"])
    assert list(table[0]) == ["t", "true_frequency_hz", "frequency_hz", "status"]
    assert [trip["element"] for trip in runs[0]["trips"]] == ["alarm", "81U-1"]
    true = [float(row["true_frequency_hz"]) for row in table]
    assert (runs[0]["nadir_hz"], runs[0]["peak_hz"]) == pytest.approx((min(true), max(true)), abs=1e-8)

    scenario(shed(), event=[{"kind": "add_load", "at_s": 0.202, "bus": 8, "p": 1.0}, *runs[0]["actions"]])
    assert etabus("simulate case.toml -o open")[0] == 0
    omega = [float(row["omega"]) for row in rows(tmp_path / "open/truth.csv")]
    assert [(hz - 60) * 6.283185307179586 for hz in true] == pytest.approx(omega, abs=1e-6)


def test_other_commands_leave_the_loop_open_and_keep_the_elements_of_their_bus(
    etabus, scenario, shed, battery, tmp_path
):
    scenario(shed(), shed(at=6), shed(at=5), converter=[battery])
    assert json.loads(etabus("simulate case.toml -o open --json")[1])["events"] == [0.202]
    status, out, _ = etabus("estimate open/record.csv --bus open/bus.toml -o eta.csv --json")
    assert (status, [each["name"] for each in json.loads(out)["elements"]]) == (0, ["81U-1", "81U-3"])


def test_the_tables_and_the_page(etabus, scenario, shed, battery, tmp_path):
    opponent = {"bandwidth_hz": 5, "damping": 1}
    scenario(shed(name="<b>one"), converter=[battery], opponent=opponent, duration_s=0.6, step_s=0.01)
    status, out, err = etabus("loop case.toml --rate 60 --gain 1 --gain 2 --progress")
    assert (status, "Running the loops" in err) == (0, True)
    assert re.search(r"tuned SRF-PLL +5 Hz, ζ 1 .* 50\.0 +0\.0 +0 +0", out)
    assert re.search(r"<b>one +5 +below 59.9 Hz for 0.05 s +0\.\d+ +0\.\d+ +0\.\d+ +0\.\d+", out)
    assert re.search(r"\n2( +\d+ mHz){4}", out)
    page = (tmp_path / "out/loop/report.html").read_text("utf-8")
    assert (page.count("<img"), page.count("<table"), "<b>one" in page) == (4, 4, False)


def test_a_device_that_fails_keeps_its_rows_and_harms_no_file(etabus, scenario, shed, tmp_path):
    scenario(shed())
    assert etabus("loop case.toml --numeric fixed -o out")[0] == 0
    whole, replies = rows(tmp_path / "out/loop.csv"), iter(range(100))
    with relayed(lambda _, reply: reply if next(replies, None) is not None else b"") as port:
        status, out, err = etabus(f"loop case.toml --numeric fixed -o out --target {port} --timeout 0.5 --json")
    part = rows(tmp_path / "out/loop.partial.csv")
    assert (status, list(json.loads(out))) == (1, ["error"])
    assert f"(after {len(part)} of 193 rows); those rows were written to out/loop.partial.csv" in err
    assert 50 < len(part) < 100
    assert part == whole[: len(part)]
    assert rows(tmp_path / "out/loop.csv") == whole


@pytest.mark.parametrize(
    ("options", "keys", "cause"),
    [
        ("--delay -1", {}, "the loop delay must be from 0"),
        ("--delay nan", {}, "the loop delay must be from 0"),
        ("--gain 2", {}, "case.toml: has no converter"),
        ("--gain 0", {}, "a gain must be from"),
        ("--at 77", {}, "there is no bus 77"),
        ("--vt-loss 5 6", {}, "after the end"),
        ("--class P --rate 60", {}, "--rate is for phasors"),
        ("--class P --method reference", {}, "whole records only"),
        ("--class P --target model --real-time", {}, "real time on phasors only"),
        ("--link-faults 0.1", {}, "no serial link"),
        ("", {"reference": "coi"}, "centre of inertia"),
        ("", {"event": [{"kind": "disconnect", "bus": 2}]}, "[[event]] 1: the key 'at_s' is missing"),
        ("", {"opponent": {"method": "mine.py", "bandwidth_hz": 1, "damping": 1}}, '"mine.py" is not known'),
    ],
)
def test_bad_input(etabus, scenario, tmp_path, options, keys, cause):
    scenario(**keys)
    status, _, err = etabus(f"loop case.toml {options}")
    assert (status, cause in err, (tmp_path / "out").exists()) == (2, True, False), err
