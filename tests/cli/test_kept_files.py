"""No command loses a file of the user's."""

import os
from pathlib import Path

import pytest

from recorder import Recorder


def names(folder="out"):
    return sorted(path.name for path in Path(folder).iterdir())


def test_reruns_replace_only_what_they_wrote(etabus):
    for options in ("--rate 60", "--rate 50 --at 4"):
        assert etabus(f"simulate short.toml -o out {options}").status == 0
    assert names() == ["bus.toml", "record.csv", "truth.csv"]
    for backup in ("bus.toml.bak", "bus.toml.bak2"):
        Path("out/bus.toml").write_text(f"# mine, {backup}")
        assert f"is now out/{backup}" in etabus("simulate short.toml -o out --json").json["notes"][-1]
        assert Path("out", backup).read_text() == f"# mine, {backup}"
    assert "nominal_hz" in Path("out/bus.toml").read_text()


def test_a_file_of_unknown_origin_is_kept(etabus):
    Path("record.csv").write_text("mine")
    assert "kept: record.csv" in etabus("simulate short.toml -o .").out
    assert Path("record.csv.bak").read_text() == "mine"


def test_a_record_of_the_other_kind_makes_way(etabus):
    etabus("simulate short.toml -o out")
    etabus("simulate short.toml -o out --samples 16")
    assert names() == ["bus.toml", "record.cfg", "record.csv.bak", "record.dat", "truth.csv"]
    etabus("simulate short.toml -o out")
    assert {"record.cfg", "record.dat"}.isdisjoint(names())


@pytest.mark.parametrize(
    ("data", "output"),
    [("r.d00", "r.d00"), ("r.Dat", "r.Dat"), ("r.d00", "r.d01"), ("r.d00", "r.dat"), ("r.dat", "link")],
)
def test_no_output_is_a_part_of_the_record(etabus, data, output):
    Path("r.cfg").write_text(Recorder().config())
    Path(data).write_bytes(Recorder().data())
    Path("link").symlink_to(data)
    assert "is an input" in etabus(f"estimate r.cfg -o {output}").err
    assert Path(data).read_bytes() == Recorder().data()


def test_an_older_record_is_not_scored_against_a_newer_truth(etabus):
    etabus("simulate short.toml -o out --samples 16")
    Path("out/record.csv").write_text(Path("pmu.csv").read_text())
    os.utime("out/record.csv", (0, 0))
    found = etabus("compare out/record.csv --json").json
    assert found["reference"] is None
    assert any("was written with out/record.cfg" in note for note in found["notes"])
