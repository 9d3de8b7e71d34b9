"""The judge, against the reference estimator and against estimators with one known fault each."""

import math
from dataclasses import replace

import numpy as np
import pytest

from etabus.analysis import Setup, reference_estimates
from etabus.common import InputError, Status
from etabus.conform import TESTS, Bench, conform, judge

REFERENCE = Setup(method="reference")
QUICK = Bench(nominal_hz=50, samples_a_cycle=64, quick=True)


def values(test):
    return {check.name: check.value for check in test.checks}


def failed(result):
    return {f"{test.name} {check.name}" for test in result.tests for check in test.checks if not check.passed}


def spoilt(spoil, bench=QUICK, **options):
    """The reference estimator, with the columns that `spoil` gives in place of its own."""

    def estimate(samples):
        good = reference_estimates(bench.bus, samples, bench.pmu_class)
        return replace(good, **spoil(good))

    return judge(bench, estimate, **options)


@pytest.mark.slow
@pytest.mark.parametrize(("pmu_class", "nominal_hz", "signals"), [("P", 50, 209), ("M", 60, 492)])
def test_the_reference_estimator_passes_every_test_in_full(pmu_class, nominal_hz, signals):
    steps = []
    bench = Bench(pmu_class=pmu_class, nominal_hz=nominal_hz)
    result = conform(bench, REFERENCE, progress=lambda *step: steps.append(step))
    assert not result.failures
    assert [test.name for test in result.tests] == [n for n in TESTS if pmu_class == "M" or n != "out-of-band"]
    assert steps[-1] == (signals, signals)
    assert result["harmonics"].rows >= 49 * 5 * 4 * nominal_hz
    assert result["latency"].rows >= 4000


@pytest.mark.parametrize(
    ("pmu_class", "nominal_hz", "responses", "overshoot"),
    [
        ("P", 50, (26, 40, 41), 0),
        ("P", 60, (22, 34, 34), 0),
        ("M", 50, (69, 177, 179), 5.9),
        ("M", 60, (66, 170, 172), 6),
    ],
)
def test_the_reference_estimator_has_its_known_step_response(pmu_class, nominal_hz, responses, overshoot):
    found = values(conform(Bench(pmu_class=pmu_class, nominal_hz=nominal_hz), REFERENCE, tests=["phase-step"]).tests[0])
    assert [found[f"{name}_response"] for name in ("tve", "fe", "rfe")] == pytest.approx(responses, abs=1)
    assert found["overshoot"] == pytest.approx(overshoot, abs=0.1)
    assert found["delay"] < 0.2


def test_errors_are_measured_at_their_size():
    result = spoilt(
        lambda e: {
            "phasor": e.phasor * 1.004,
            "frequency_hz": e.frequency_hz - 0.004,
            "rocof_hz_s": e.rocof_hz_s + 0.5,
        },
        tests=["harmonics"],
    )
    assert values(result["harmonics"]) == pytest.approx({"tve": 0.4, "fe": 0.004, "rfe": 0.5})
    assert [check.margin for check in result["harmonics"].checks] == pytest.approx([0.6, 0.2, -0.25])
    assert not result.passed
    assert result.failures[0].startswith("harmonics: RFE is 0.5 Hz/s at harmonic")
    assert "ramp" in result.left_out


def late(column, rows):
    return np.concatenate((column[:rows], column[:-rows]))


def ringing(e):
    return {"phasor": e.phasor + 0.5 * (e.phasor - late(e.phasor, 8)) * (np.abs(e.omega) < 1e-6)}


@pytest.mark.parametrize(
    ("spoil", "expected"),
    [
        (lambda e: {"phasor": e.phasor / np.abs(e.phasor).clip(0.9, 1.1) ** 0.2}, "magnitude tve"),
        (lambda e: {"frequency_hz": e.frequency_hz.clip(48.1, 52)}, "frequency fe"),
        (lambda e: {"frequency_hz": late(e.frequency_hz, 3)}, "ramp fe"),
        (lambda e: {"frequency_hz": late(e.frequency_hz, 6)}, "phase-modulation fe"),
        (lambda e: {"rocof_hz_s": 0 * e.rocof_hz_s}, "phase-modulation rfe"),
        (lambda e: {"frequency_hz": e.frequency_hz + e.rho / 10}, "amplitude-modulation fe"),
        (lambda e: {"phasor": late(e.phasor, 2)}, "phase-step delay"),
        (lambda e: {"frequency_hz": (e.frequency_hz + late(e.frequency_hz, 12)) / 2}, "phase-step fe_response"),
        (ringing, "magnitude-step overshoot"),
        (lambda e: {"t": e.t + 0.021}, "latency latency"),
    ],
)
def test_each_fault_fails_the_test_that_is_meant_for_it(spoil, expected):
    tests = expected.split()[:1]
    assert not failed(spoilt(lambda e: {}, tests=tests))
    assert expected in failed(spoilt(spoil, tests=tests))


def test_ripple_that_is_zero_at_every_row_of_one_angle_is_seen_at_the_other():
    result = conform(QUICK, Setup(method="srf-pll"), tests=["harmonics"])
    seventh = {c.label: c.y[c.x == 7].item() for c in result["harmonics"].curves if c.quantity == "FE, Hz"}
    assert seventh["0°"] < 0.005 < 0.1 < seventh["90°"]


def test_a_short_filter_fails_class_m():
    bench = replace(QUICK, pmu_class="M")
    result = judge(bench, lambda samples: reference_estimates(bench.bus, samples, "P"))
    assert failed(result) == {"out-of-band tve", "out-of-band fe"}


@pytest.mark.parametrize("wrong", [50.1, math.nan])
def test_one_bad_row_fails_even_if_it_is_flagged(wrong):
    def spoil(e):
        e.frequency_hz[151], e.status[151] = wrong, Status.JUMP
        return {}

    result = spoilt(spoil, tests=["harmonics"])
    assert failed(result) == {"harmonics fe"}
    assert result["harmonics"].flagged == result["harmonics"].signals


@pytest.mark.parametrize("stuck", [1, math.nan])
def test_a_phasor_that_never_follows_a_step_has_no_bound(stuck):
    found = values(spoilt(lambda e: {"phasor": np.full_like(e.phasor, stuck)}, tests=["phase-step"]).tests[0])
    assert found["tve_response"] == found["delay"] == found["overshoot"] == math.inf


def test_an_estimator_cannot_pass_by_giving_no_rows():
    with pytest.raises(InputError, match=r"has none stamped between 0\.6950 and 0\.8000 s"):
        spoilt(lambda e: {"t_stamp": np.where(np.abs(e.t_stamp - 0.7475) < 0.05, math.nan, e.t_stamp)})
    with pytest.raises(InputError, match="must give `t_stamp` and `phasor`"):
        spoilt(lambda e: {"phasor": None})


def test_without_the_anti_alias_filter_a_harmonic_folds_onto_the_fundamental():
    slow = replace(QUICK, pmu_class="M", samples_a_cycle=12)
    bare = conform(replace(slow, anti_alias=False), REFERENCE, tests=["harmonics", "latency"])
    filtered = conform(slow, REFERENCE)
    assert values(bare["harmonics"])["tve"] == pytest.approx(10, abs=0.01)
    assert values(filtered["harmonics"])["tve"] == pytest.approx(10 * (4 / 13) ** 4, rel=0.1)
    assert not filtered.failures
    added = values(filtered["latency"])["latency"] - values(bare["latency"])["latency"]
    assert added == pytest.approx(2.613 / (2 * math.pi * 200) * 1e3, rel=0.02)
