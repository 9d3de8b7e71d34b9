"""The line-up, run in the real core."""

import json
from dataclasses import replace

import numpy as np
import pytest

from etabus.analysis import Reference, Setup, compare, open_case, simulate_case, summarize
from etabus.common import Estimates, InputError
from etabus.signals import Chain
from support import shared

LINE_UP = ["eta-float", "eta-fixed", "local", "usual-srf-pll", "best-srf-pll", "best-lag-pll", "told-pll"]


@pytest.fixture(scope="module")
def case():
    return simulate_case("wscc9-fault7", Chain(noise=1e-4))


@pytest.fixture(scope="module")
def comparison(case):
    return compare(case)


def by_name(comparison):
    return {entry.name: entry for entry in comparison.entries}


def test_eta_beats_the_plls_on_a_fault(comparison):
    entries = by_name(comparison)
    assert list(entries) == LINE_UP
    eta, usual, best = (entries[name].figures for name in ("eta-float", "usual-srf-pll", "best-srf-pll"))
    assert eta["rms_error_mhz"] < best["rms_error_mhz"] < usual["rms_error_mhz"]
    assert eta["rms_error_mhz"] < entries["told-pll"].figures["rms_error_mhz"] < best["rms_error_mhz"]
    assert 10 * eta["false_spike_mhz"] < usual["false_spike_mhz"]
    assert [entry.figures["rho_error_per_s"] is None for entry in comparison.entries] == [False] * 3 + [True] * 4
    assert all(verdict.opponent != "η fixed" for verdict in comparison.verdicts)


@pytest.mark.parametrize("numeric", ["float", "fixed"])
def test_lockstep_gives_what_a_whole_run_gives(case, numeric):
    stepped, whole = (Setup(numeric=numeric).trial(case, lockstep=lockstep).estimates for lockstep in (True, False))
    np.testing.assert_array_equal(stepped.status, whole.status)
    for name in ("rho", "omega", "frequency_hz", "rocof_hz_s"):
        np.testing.assert_allclose(getattr(stepped, name), getattr(whole, name), atol=1e-9)


def test_the_search_finds_a_tuning_that_is_known_to_be_perfect(case):
    hidden = Setup(method="srf-pll", bandwidth_hz=3.3, damping=1.2)
    reference = Reference(name="a PLL", frequency_hz=hidden.run(case).frequency_hz)
    comparison = compare(replace(case, reference=reference))
    best = by_name(comparison)["best-srf-pll"].setup
    assert (best.bandwidth_hz, best.damping) == pytest.approx((3.3, 1.2), rel=0.15)
    assert (comparison.verdicts[0].outcome, comparison.verdicts[0].opponent) == ("loses", "best SRF-PLL")


def test_the_tuning_shown_gives_the_result_again(case, comparison):
    best = by_name(comparison)["best-lag-pll"]
    bandwidth, _, _, damping = best.setup.tuning.split()
    again = compare(case, Setup(method="lag-pll", bandwidth_hz=float(bandwidth), damping=float(damping)))
    assert [entry.name for entry in again.entries] == ["chosen", *LINE_UP]
    assert again.entries[0].figures == best.figures


def test_a_subject_from_the_line_up_leads_it_and_runs_once(case):
    names = [entry.name for entry in compare(replace(case, reference=None), Setup(numeric="fixed")).entries]
    assert names == ["eta-fixed", "eta-float", "local", "usual-srf-pll"]


@pytest.mark.parametrize("blank", [True, False])
def test_with_nothing_to_judge_by_there_are_no_figures(case, blank):
    reference = Reference(name="F", frequency_hz=np.where(case.record.t < 0.2, 60, np.nan)) if blank else None
    comparison = compare(replace(case, reference=reference))
    assert not comparison.has_figures
    assert comparison.verdicts == ()
    assert any(note.startswith("figures: none") for note in comparison.notes)


def test_a_refusal_names_the_case(case):
    with pytest.raises(InputError, match=r"^wscc9-fault7 at bus 8: "):
        compare(case, Setup(method="srf-pll", bandwidth_hz=200))


@pytest.mark.parametrize("name", ["wscc9-fault7-bus8-pmu240", "wscc9-load5-bus4-pmu60", "kundur-linetrip-bus7"])
def test_the_plls_score_as_independent_ones_do_and_the_best_is_no_worse(name):
    folder = shared("records") / name
    known = json.loads((folder / "case.json").read_text())
    case = open_case(
        folder / "record.csv", folder / "bus.toml", truth_file=folder / "truth.csv", events=known["events"]
    )
    entries = by_name(compare(case))
    usual = entries["usual-srf-pll"].figures
    assert usual["rms_error_mhz"] == pytest.approx(known["usual_pll"]["rms"], rel=0.005)
    assert usual["false_spike_mhz"] == pytest.approx(known["usual_pll"]["spike"], rel=0.005)
    assert entries["best-srf-pll"].figures["rms_error_mhz"] <= known["best_pll"]["rms"]


def test_a_summary_takes_its_range_from_trusted_rows():
    frequency, status = np.array([0.0, 59.9, 60.2, 99]), np.array([1, 0, 32, 2 | 32], np.uint8)
    zeros = np.zeros(4)
    summary = summarize(
        Estimates(t=zeros, rho=zeros, omega=zeros, frequency_hz=frequency, rocof_hz_s=zeros, status=status)
    )
    assert (summary.trusted_share, summary.frequency_min_hz, summary.frequency_max_hz) == (0.5, 59.9, 60.2)
    assert {name: n for name, n in summary.flags.items() if n} == {"settling": 1, "jump": 1, "neighbor_lost": 2}
