"""Comparing on waveforms: who takes part, at what time each is judged, and what the relay elements did."""

from dataclasses import replace

import numpy as np
import pytest

from etabus.analysis import Case, Reference, Setup, compare, operations, simulate_case
from etabus.common import Element, Estimates, InputError
from etabus.signals import Chain, Waveform
from waveforms import alone, make_samples, sample_times

LINE_UP = [
    *("eta-float", "eta-fixed", "local", "reference", "zero-crossing", "ipdft", "usual-srf-pll", "usual-ddsrf-pll"),
    *("best-srf-pll", "best-lag-pll", "best-ddsrf-pll", "told-pll"),
]


def by_name(comparison):
    return {entry.name: entry for entry in comparison.shown}


def tripped(done):
    return [operation.name for operation in done if operation.trips]


def ramp(pmu_class, per_cycle=12, lookahead_s=0.0, elements=()):
    """A fall of 1 Hz/s, on which each millisecond of delay is an error of 1 mHz."""
    t = sample_times(50, per_cycle, 1.5)
    samples = replace(make_samples(t, 50, np.exp(-1j * np.pi * t**2)), lookahead_s=lookahead_s)
    case = Case(name="ramp", bus=alone(50, elements=elements), record=samples, events=(), pmu_class=pmu_class)
    return replace(case, reference=Reference(name="truth", frequency_hz=50 - case.t, rho=np.zeros(len(case.t))))


@pytest.mark.parametrize(("pmu_class", "per_cycle", "lookahead_ms", "delay_ms"), [("P", 12, 5, 25), ("M", 16, 0, 80)])
def test_delay_is_an_error_at_t_and_none_at_the_stamp(pmu_class, per_cycle, lookahead_ms, delay_ms):
    comparison = compare(ramp(pmu_class, per_cycle, lookahead_ms / 1e3))
    entries = by_name(comparison)
    assert list(entries) == LINE_UP
    assert entries["eta-float"].figures["rms_error_mhz"] == pytest.approx(delay_ms, abs=1)
    assert entries["reference"].figures["rms_error_mhz"] >= delay_ms - 1
    assert entries["usual-srf-pll"].figures["rms_error_mhz"] == pytest.approx(lookahead_ms, abs=1)
    assert all(entries[name].stamped_error_mhz < 1 for name in ("eta-float", "reference", "usual-srf-pll"))
    assert comparison.verdicts[0].outcome == "loses"


@pytest.mark.parametrize("method", ["eta", "ddsrf-pll", "reference"])
def test_every_method_has_the_rows_of_the_case(method):
    case = ramp("P", 13, 0.004)
    np.testing.assert_array_equal(Setup(method=method).run(case).t, case.t)


@pytest.mark.parametrize("waveform", [None, Waveform(samples_a_cycle=16, unbalance=0.02, harmonics={5: 0.01}, bits=16)])
def test_phase_jumps_trip_the_usual_pll_and_not_eta(waveform):
    chain = Chain(noise=8.5e-4 if waveform else 1e-4)
    case = simulate_case("wscc9-phase-jump", chain, waveform=waveform)
    assert case.bus.noise == pytest.approx(1e-4, rel=0.01)
    comparison = compare(case)
    entries = by_name(comparison)
    quiet = [comparison.true_operations, *(entries[name].operations for name in ("eta-float", "eta-fixed", "local"))]
    assert [[operation.pickups for operation in done] for done in quiet] == [[(), ()]] * 4
    for name in ("usual-srf-pll", *(("usual-ddsrf-pll", "reference") if waveform else ())):
        assert tripped(entries[name].operations) == ["81U"]
        assert [start for start, _ in entries[name].operations[0].trips] == pytest.approx([3.01, 4.01], abs=0.015)
    assert any("too slow to follow" in note for note in comparison.notes)


def test_a_true_fall_trips_on_the_truth_first():
    comparison = compare(ramp("P", elements=(Element(kind="81U", pickup=49.202, delay_s=0.1),)))
    entries = by_name(comparison)
    assert comparison.true_operations[0].trips == ((pytest.approx(0.9), None),)
    for name in ("eta-float", "eta-fixed", "reference"):
        assert entries[name].operations[0].trips == ((pytest.approx(0.92), None),)


@pytest.fixture(scope="module")
def fault(tmp_path_factory):
    path = tmp_path_factory.mktemp("scenario") / "short.toml"
    path.write_text(
        'grid = "wscc9"\nduration_s = 1.5\ndefault_bus = 8\n'
        'event = [{ kind = "fault", at_s = 0.602, bus = 8, x = 0.001, cycles = 6 }]\n'
        '[[element]]\nkind = "81O"\npickup = 60.1\n'
    )
    return path


def test_events_are_found_in_waveforms_and_a_dead_bus_blocks_and_is_not_judged(fault):
    case = simulate_case(fault, Chain(noise=1e-4), waveform=Waveform(samples_a_cycle=18))
    comparison = compare(replace(case, events=None))
    assert comparison.events == pytest.approx(case.events, abs=1 / 240)
    entries = by_name(comparison)
    assert entries["reference"].stamped_error_mhz < 10
    assert entries["frequency-divider"] is comparison.yardstick
    assert comparison.yardstick.figures["rms_error_mhz"] < 50
    assert all(verdict.opponent != "frequency divider" for verdict in comparison.verdicts)
    for done in (comparison.true_operations, entries["eta-float"].operations, entries["reference"].operations):
        assert done[0].blocks[-1] == pytest.approx((0.62, 0.72), abs=0.01)


def test_lockstep_keeps_the_decisions(fault):
    case = simulate_case(fault, Chain(noise=1e-4))
    stepped, whole = (Setup().trial(case, lockstep=lockstep).estimates for lockstep in (True, False))
    assert "81O" in whole.extras["trip"]
    assert {key: list(cells) for key, cells in stepped.extras.items()} == {
        key: list(cells) for key, cells in whole.extras.items()
    }


def test_spells_are_read_by_whole_names():
    bus = alone(50, elements=(Element(kind="81U", pickup=49, name="A"), Element(kind="81R", pickup=1, name="AB")))
    t, cells = np.arange(5) / 10, np.array(["AB", "A|AB", "A", "", "A"], object)
    extras = {"pickup": cells, "trip": np.array(["", "", "A", "", ""], object), "blocked": np.full(5, "", object)}
    run = Estimates(t=t, rho=t, omega=t, frequency_hz=t, rocof_hz_s=t, status=np.zeros(5, np.uint8), extras=extras)
    one, other = operations(bus, run)
    assert (one.pickups, one.trips, one.blocks) == (((0.1, 0.3), (0.4, None)), ((0.2, 0.3),), ())
    assert one.outcome == "picked up at 0.100, 0.400 s; tripped at 0.200 s"
    assert (other.setting, other.outcome) == ("beyond ±1 Hz/s, no delay", "picked up at 0.000 s; no trip")


def test_the_reference_estimator_takes_no_choices():
    with pytest.raises(InputError, match=r"^the reference estimator runs on the host"):
        Setup(method="reference", numeric="fixed").run(ramp("P"))
