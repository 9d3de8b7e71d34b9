"""The sweep file."""

import re

import pytest

from etabus.common import InputError
from etabus.sweep import Tuning, load_sweep
from support import ROOT


def test_every_combination_once(plan):
    sweep = plan(scenario=["short.toml", "wscc9-load5"], bus="all", noise=[1e-4, 1e-3, 0.0001], rate=60, seed=7)
    assert len(set(sweep.conditions)) == len(sweep.conditions) == 2 * 9 * 2
    assert list(sweep.varied) == ["scenario", "bus", "noise"]
    assert list(sweep.seeds) == [7, 8]
    assert sweep.tunings[1:3] == (Tuning("local", "float", 1), Tuning("srf-pll", "float", None, 2, 0.707))


def test_by_default_every_method_has_a_range_with_its_usual_tuning(plan):
    sweep = plan(tuning=[])
    usual = [Tuning(name, "float", 1) for name in ("eta", "local")]
    assert {*usual, *(Tuning(name, "float", None, 10, 0.707) for name in ("srf-pll", "lag-pll"))} < {*sweep.tunings}
    assert [condition.bus for condition in sweep.conditions] == [8]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"noises": 1}, "did you mean 'noise'"),
        ({"noise": []}, "noise: the list is empty"),
        ({"noise": [1e-4, float("nan")]}, "noise, item 2"),
        ({"line_error": 5}, "line_error: .*<= 0.5"),
        ({"bus": [8, 10]}, "no bus 10"),
        ({"bus": "each"}, "bus: .* is not known"),
        ({"scenario": "wscc9-lod5"}, "did you mean 'wscc9-load5'"),
        ({"scenario": "absent.toml"}, r"absent\.toml: cannot read"),
        ({"scenario": "cases\new.toml"}, "put a path with backslashes in single quotes"),
        ({"repeats": 10**6, "bus": "all"}, "makes 36,000,000 runs"),
        ({"tuning": [{"method": "srf-pll", **dict.fromkeys(("bandwidth_hz", "damping"), (*range(1, 2001),))}]}, "runs"),
        ({"tuning": [{"method": "srf_pll"}]}, r"\[\[tuning\]\] 1, method: .*'srf-pll'"),
        ({"tuning": [{"method": "eta", "damping": 1}]}, "damping: does not tune 'eta', which takes noise_factor"),
        ({"tuning": [{"method": "eta", "numeric": "double"}]}, "numeric: 'double' is not known"),
        ({"format": 2}, "format 2"),
    ],
)
def test_a_bad_file(plan, keys, cause):
    with pytest.raises(InputError, match=rf"sweep\.toml: .*{cause}"):
        plan(**keys)


def test_the_files_in_the_manual_and_the_benchmarks_load(tmp_path):
    (text,) = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/sweep.md").read_text("utf-8"), re.DOTALL)
    (tmp_path / "sweep.toml").write_text(text, "utf-8")
    assert len(load_sweep(tmp_path / "sweep.toml").conditions) == 24
    assert len(load_sweep(ROOT / "benchmarks/sweep.toml").conditions) == 96
