"""Finding and reading scenario files, good and bad."""

import re
from pathlib import Path

import numpy as np
import pytest

from etabus.common import InputError
from etabus.grid import load_scenario, scenario_names, simulate
from support import ROOT

NAN, INF = float("nan"), float("inf")
TRIP = {"kind": "trip", "at_s": 0.1, "branch": [5, 7]}
FAULT = {"kind": "fault", "at_s": 0.1, "bus": 7}
DROP = {"kind": "scale_load", "at_s": 0.1, "bus": 5, "factor": 0}


def refused(cause):
    return pytest.raises(InputError, match=rf"case\.toml: .*{cause}")


def test_built_in_scenarios():
    assert {"wscc9-classical-fault7", "wscc9-classical-load5", "wscc9-fault7", "wscc9-load5"} < {*scenario_names()}
    for name in scenario_names():
        found = load_scenario(name)
        assert (found.name, found.nominal_hz, found.duration_s, found.default_bus) == (name, 60, 5, 8)
        assert found.description


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("wscc9-lod5", "did you mean 'wscc9-load5'"),
        ("", "choose from"),
        ("x" * 300, "neither a built-in scenario nor a file"),
        ("absent.toml", r"absent\.toml: cannot read"),
    ],
    ids=["misspelt", "empty", "long", "absent"],
)
def test_an_unknown_name(name, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario(name)


def test_a_file_with_no_suffix(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine").write_text('grid = "wscc9"\nduration_s = 1')
    found = load_scenario("mine")
    assert (found.name, found.default_bus) == ("mine", None)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"grid = \n", "line 1"), (b"\x01\x02", "binary"), (b"", "'grid' is missing")],
)
def test_a_file_that_is_no_scenario(tmp_path, content, cause):
    (tmp_path / "case.toml").write_bytes(content)
    with refused(cause):
        load_scenario(tmp_path / "case.toml")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"format": 2, "novelty": 1}, "format 2, and this etabus reads up to 1"),
        ({"format": 0}, "format"),
        ({"duration": 1}, "unknown key 'duration'"),
        *(({"duration_s": bad}, "duration_s") for bad in (0, -1, 1e9, NAN, INF, "5")),
        ({"duration_s": 3600, "step_s": 1e-5}, "more than 2,500,000 steps"),
        ({"default_bus": 10}, "default_bus: there is no bus 10"),
        ({"grid": "wscc"}, "grid: .*did you mean 'wscc9'"),
    ],
)
def test_a_bad_key(scenario, keys, cause):
    with refused(cause):
        scenario(**keys)


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ({**FAULT, "kind": "storm"}, "storm"),
        ({**FAULT, "factor": 1}, "unknown key 'factor'"),
        ({**FAULT, "bus": 70}, "no bus 70"),
        ({**FAULT, "x": -1}, ">= 0"),
        ({**FAULT, "cycles": 0}, ">= 0.001"),
        ({**FAULT, "at_s": NAN}, "at_s: .* not nan"),
        ({**FAULT, "at_s": 0}, "must be after 0"),
        ({**FAULT, "after_cycles": 24}, "at 0.5 s, and must be .* before the end"),
        ({**TRIP, "branch": [5, 8]}, "no branch 5-8"),
        ({**TRIP, "branch": [7, 5]}, "already open"),
        ({**TRIP, "circuit": 2}, "no circuit 2"),
        ({**TRIP, "branch": [4, 5]}, "leaves bus 5 in an island with no machine"),
        ({**DROP, "bus": 4}, "bus 4 has no load"),
        ({"kind": "add_load", "at_s": 0.1, "bus": 11, "p": 1}, "no bus 11"),
    ],
)
def test_a_bad_event(scenario, event, cause):
    with refused(rf"\[\[event\]\] 2.*{cause}"):
        scenario(TRIP, event)


def test_a_trip_must_say_which_parallel_branch(scenario, meshed):
    with refused("2 branches 20-30: say which with `circuit`"):
        scenario({**TRIP, "branch": [20, 30]}, grid=meshed)


@pytest.mark.parametrize(
    ("table", "change", "cause"),
    [
        ("branch", {"to": 1}, "branch.* 1: the branch joins bus 1 to itself"),
        ("branch", {"x": 0}, "branch.* 1: a branch needs an impedance"),
        ("branch", {"b": NAN}, "branch.* 1, b: "),
        ("branch", {"tap": 0}, "branch.* 1, tap: "),
        ("branch", {"to": 40}, "island: .* slack, bus 1, to buses 2, 3, 4"),
        ("load", {"bus": 55}, "island: .* to bus 55"),
        ("machine", {"bus": 2}, "bus 2 has more than one machine"),
        ("machine", {"bus": 4}, "slack, bus 1, has no machine"),
        ("machine", {"order": 3}, "machine.* 1, order: "),
        ("machine", {"h": 0}, "machine.* 1, h: "),
        ("machine", {"td1": None, "xq": None}, "machine.* 1: .*order 4 needs `xq`, `td1`"),
        ("machine", {"xd": 0.01}, "`xd` must not be below `xd1`"),
        ("machine", {"exciter": {"gain": 1}}, "exciter: unknown key 'gain'"),
        ("machine", {"exciter": {"vr_max": -6}}, "`vr_min` must be below `vr_max`"),
        ("machine", {"governor": {"p_max": 0}}, "`p_min` must be below `p_max`"),
    ],
)
def test_a_bad_grid(scenario, wscc9, table, change, cause):
    wscc9[table][0] = {key: value for key, value in {**wscc9[table][0], **change}.items() if value is not None}
    with refused(cause):
        scenario(grid=wscc9)


def manual_blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs/simulator.md").read_text(encoding="utf-8"), re.DOTALL)


OWN_GRID = (ROOT / "examples/two_bus.toml").read_text("utf-8")


@pytest.mark.parametrize("text", [*manual_blocks("toml"), OWN_GRID], ids=["built-in grid", "own grid"])
def test_the_scenarios_in_the_manual_run(tmp_path, text):
    (tmp_path / "case.toml").write_text(text, encoding="utf-8")
    found = load_scenario(tmp_path / "case.toml")
    truth = simulate(found).at(found.default_bus)[2]
    assert 0.1 < np.abs(truth.eta).max() < 20


def test_the_code_in_the_manual_runs(slope_error):
    names = {}
    for block in [*manual_blocks("python"), (ROOT / "examples/constant_power.py").read_text("utf-8")]:
        exec(block, names)
    assert slope_error(names["run"]) < 1e-4
