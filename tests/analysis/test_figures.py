"""Each figure on made-up estimates whose errors are known."""

import math

import numpy as np
import pytest

from etabus.analysis import FIGURES, Case, Reference
from etabus.analysis._compare import decide
from etabus.analysis._figures import Judge
from etabus.common import Branch, Bus, Estimates, InputError, Record, Truth

RATE = 100
T = np.arange(501) / RATE


def judged(error=0.0, *, t=T, true=60.0, events=(), window_s=0.0, v=1.0, neighbor=1.0, rho=0.0, rocof=0.0, exact=True):
    def full(value):
        return np.zeros(len(t)) + value

    bus = Bus(nominal_hz=60, voltage="V", window_s=window_s, branches=(Branch(neighbor="N", x=0.1),))
    record = Record(t=t, rate=RATE, channels={"V": full(v) + 0j, "N": full(neighbor) + 0j})
    reference = Reference(name="truth", frequency_hz=full(true), rho=full(0) if exact else None)
    frequency = np.nan_to_num(full(true), nan=99) + error
    estimates = Estimates(
        t=t,
        rho=full(rho),
        omega=(frequency - 60) * math.tau,
        frequency_hz=frequency,
        rocof_hz_s=full(rocof),
        status=np.zeros(len(t), np.uint8),
    )
    return Judge(Case(name="made up", bus=bus, record=record), reference, events).figures(estimates, has_rho=True)


def at(*rows):
    return np.isin(np.arange(len(T)), rows) * 1.0


def test_constant_errors_are_their_own_figures():
    figures = judged(0.003, true=60 + 0.5 * T, rho=0.02, rocof=0.6)
    assert figures["rms_error_mhz"] == pytest.approx(3)
    assert figures["rocof_error_hz_s"] == pytest.approx(0.1)
    assert figures["rho_error_per_s"] == pytest.approx(0.02)
    assert figures["settling_ms"] is None


@pytest.mark.parametrize(
    ("window_s", "left_out"), [(0, [*range(50), 201]), (0.04, [*range(50), 199, 200, 201, 202, 203])]
)
def test_rms_leaves_out_the_warm_up_and_the_rows_that_hold_an_event(window_s, left_out):
    rows = [*range(45, 55), *range(195, 210)]
    figures = {row: judged(at(row), events=[2.002], window_s=window_s)["rms_error_mhz"] for row in rows}
    one_row = 1e3 / math.sqrt(len(T) - len(left_out))
    assert figures == pytest.approx({row: 0 if row in left_out else one_row for row in rows})


def test_lag_is_an_error_but_not_a_spike():
    true = 60.0 + (T > 2)
    figures = judged((T > 2.05) * 1.0 - (T > 2), true=true)
    assert figures["rms_error_mhz"] == pytest.approx(1e3 * math.sqrt(5 / 451))
    assert figures["false_spike_mhz"] == 0
    assert judged((T > 2.15) * 1.0 - (T > 2), true=true)["false_spike_mhz"] == pytest.approx(1000)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_spike_counts_even_at_the_event(sign):
    assert judged(sign * 0.25 * at(201), events=[2.002])["false_spike_mhz"] == pytest.approx(250)


def test_settling_is_timed_from_the_last_event_of_the_slowest_disturbance():
    events = [1.002, 1.102, 3.002]
    assert judged(0.049, events=events)["settling_ms"] == 0
    assert judged(0.051 * at(105, 120), events=events)["settling_ms"] == pytest.approx(108)
    assert judged(0.051 * at(120, 330), events=events)["settling_ms"] == pytest.approx(308)
    assert judged(0.051 * (T > 4), events=events)["settling_ms"] == math.inf


def test_a_true_step_at_an_event_is_no_rocof():
    assert judged(true=60.0 + (T > 2.002), events=[2.002])["rocof_error_hz_s"] == 0


def test_a_dead_bus_is_left_out_but_a_lost_vt_is_not():
    dark = (T > 2) & (T < 3)
    assert judged(dark * 1.0, v=1.0 - dark, neighbor=1 - 0.5 * dark)["rms_error_mhz"] == 0
    assert judged(dark * 1.0, v=1.0 - dark)["rms_error_mhz"] == pytest.approx(1e3 * math.sqrt(99 / 451))


def test_a_long_gap_gives_a_new_warm_up_and_a_short_one_does_not():
    error = 1.0 * ((T > 2) & (T < 2.4))
    assert judged(error, t=T + 10 * (T > 2))["rms_error_mhz"] == 0
    assert judged(error, t=T + 0.02 * (T > 2))["rms_error_mhz"] == pytest.approx(1e3 * math.sqrt(39 / 451))


def test_values_across_a_gap_do_not_excuse_a_spike():
    figures = judged(at(200), t=T + 10 * (T > 2), true=60.0 + (T > 2))
    assert figures["false_spike_mhz"] == pytest.approx(1000)
    assert figures["rocof_error_hz_s"] == 0


def test_a_short_record_is_judged_on_its_second_half():
    assert judged(np.array([9, 9, 0.002, 0.002, 0.002]), t=T[:5])["rms_error_mhz"] == pytest.approx(2)


def test_rows_without_a_reference_do_not_count():
    figures = judged(0.004, true=np.where((T > 1) & (T < 3), np.nan, 60), exact=False)
    assert list(figures.values()) == [pytest.approx(4), pytest.approx(4), None, None, None]
    assert set(judged(true=np.nan, events=[1.0]).values()) == {None}


def test_the_truth_is_matched_by_time():
    kept = (T < 1) | ((T > 2) & (T < 4))
    truth = Truth(t=T[kept][::2], eta=(1 + 1j * math.tau) * T[kept][::2])
    reference = Reference.from_truth(truth, Record(t=T, rate=RATE, channels={}), 50)
    np.testing.assert_allclose(reference.frequency_hz[[0, 33, 300]], [50, 50.33, 53])
    np.testing.assert_allclose(reference.rho[33], 0.33)
    assert np.isnan(reference.frequency_hz[[150, 450]]).all()


def test_a_frequency_column_is_checked():
    record = Record(t=T[:4], rate=RATE, channels={"F": np.array([60.1, 0, np.nan, 59.9]), "dF": np.zeros(4)})
    np.testing.assert_array_equal(Reference.from_column("F", record, 60).frequency_hz, [60.1, np.nan, np.nan, 59.9])
    with pytest.raises(InputError, match="'dF' has no value near 60"):
        Reference.from_column("dF", record, 60)


@pytest.mark.parametrize(
    ("ours", "outcome", "text"),
    [
        (1.0, "wins", "RMS error: us wins by 4.0× over near"),
        (4.05, "level", "RMS error: us is level with near"),
        (10.0, "loses", "RMS error: near wins by 2.5× over us"),
        (math.inf, "loses", "RMS error: near wins over us"),
        (0.0, "wins", "RMS error: us wins over near"),
    ],
)
def test_a_verdict_is_against_the_best_opponent(ours, outcome, text):
    verdict = decide(FIGURES[0], "us", ours, {"far": 9.0, "near": 4.0}, {"absent": None})
    assert (verdict.outcome, verdict.opponent, verdict.text) == (outcome, "near", text)


def test_a_verdict_tells_of_the_closest_pll_too():
    verdict = decide(FIGURES[0], "us", 2.0, {"far PLL": 9.0, "near PLL": 4.0}, {"local": 1.9})
    assert verdict.outcome == "loses"
    assert verdict.text == "RMS error: local wins by 1.05× over us; us wins by 2.0× over near PLL"
