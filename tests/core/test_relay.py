"""Relay elements: on the estimators' output, and by themselves on made-up estimates."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from etabus.common import Element, Estimates, Record, Status
from etabus.core import Estimator, with_decisions
from synthetic import clock, during, make_bus, make_record, run, turning
from waveforms import alone, make_samples, run_samples, sample_times

ROCOF = Element(kind="81R", pickup=1.0, delay_s=0.5)
UNDER = Element(kind="81U", pickup=57.0)
RATE = 240


def rows(out, column, name=None):
    return np.array([name in cell.split("|") if name else bool(cell) for cell in out.extras[column]])


def first(out, column, name=None):
    return out.t[rows(out, column, name)][0]


@pytest.fixture(params=["phasors", "samples"])
def measured(request, numeric):
    """Runs elements on a voltage, given as a function of time, with noise of 1e-4 in its phasors."""

    def measure(elements, voltage, seconds, seed=0, **options):
        bus = alone(60, noise=1e-4, elements=elements)
        if request.param == "samples":
            t = sample_times(60, 16, seconds)
            return run_samples(bus, make_samples(t, 60, voltage(t), noise=1e-4, seed=seed), numeric=numeric, **options)
        record = make_record(bus, RATE, voltage(clock(RATE, seconds)), noise=1e-4, seed=seed)
        return run(bus, record, numeric=numeric, **options)

    return measure


def ramp(hz_s):
    return lambda t: np.exp(1j * np.pi * hz_s * np.maximum(t - 1, 0) ** 2)


def jump(degrees):
    return lambda t: np.exp(1j * np.radians(degrees) * (t > 1.002))


@pytest.mark.parametrize("degrees", [50, -50, 26, -26, 10, -3])
def test_jumps_pick_nothing_up(measured, degrees):
    for seed in range(5):
        assert not rows(measured((ROCOF, UNDER), jump(degrees), 2.5, seed), "pickup").any()


@pytest.mark.parametrize("degrees", [-26, -50])
def test_the_same_jumps_trip_under_frequency_on_the_usual_pll(measured, degrees):
    assert 1.002 < first(measured((ROCOF, UNDER), jump(degrees), 2, method="srf-pll"), "trip", "81U") < 1.01


@pytest.mark.parametrize("sign", [1, -1])
def test_rocof_holds_on_095_and_trips_on_11(measured, sign):
    for seed in range(10):
        assert not rows(measured((ROCOF,), ramp(sign * 0.95), 4, seed), "trip").any()
        assert 1.55 < first(measured((ROCOF,), ramp(sign * 1.1), 4, seed), "trip") < 1.7


@pytest.mark.parametrize(("kind", "hz_s"), [("81U", -2), ("81O", 2)])
def test_a_frequency_element_trips_its_delay_after_the_crossing(measured, kind, hz_s):
    other = Element(kind="81O" if kind == "81U" else "81U", pickup=60 - hz_s / 2)
    out = measured((other, Element(kind=kind, pickup=60 + hz_s / 2, delay_s=0.2)), ramp(hz_s), 2)
    assert 1.495 < first(out, "pickup") < 1.53
    assert first(out, "trip") - first(out, "pickup") == pytest.approx(0.2)
    assert set(out.extras["pickup"]) == {"", kind}


def test_a_jump_does_not_delay_the_trip(measured):
    element = Element(kind="81U", pickup=59.5, delay_s=1.2)
    out = measured((element,), lambda t: turning(t, -1) * jump(40)(t), 2)
    start, end = first(out, "pickup"), first(out, "trip")
    held = np.count_nonzero(~out.trusted[during(out.t, start, end)])
    assert held > 0
    assert end - start == pytest.approx(1.2)
    assert rows(out, "pickup")[out.t >= start].all()


@pytest.mark.parametrize("level", [0.4, 0.0])
@pytest.mark.parametrize("method", ["eta", "srf-pll"])
def test_low_voltage_blocks_and_resets(measured, method, level):
    element = Element(kind="81U", pickup=59.5, delay_s=1.0)
    out = measured((element,), lambda t: turning(t, -1) * np.where((t > 0.9) & (t < 1.3), level, 1), 3, method=method)
    sag = during(out.t, 0.94, 1.3)
    assert rows(out, "blocked")[sag].all()
    assert not rows(out, "pickup")[sag].any()
    assert not rows(out, "blocked")[during(out.t, 0.1, 0.9) | (out.t > 1.5)].any()
    assert 2.3 <= first(out, "trip") < 2.55


def test_a_lost_vt_does_not_block_a_bus_with_a_row(numeric):
    bus, t = make_bus(elements=(Element(kind="81U", pickup=59.5, delay_s=0.1),)), clock(RATE, 3)
    record = make_record(bus, RATE, ramp(-0.5)(t), noise=1e-4)
    record.channels["V"][t > 1.5] = 0
    assert first(run(bus, record, numeric=numeric), "trip") == pytest.approx(2.1, abs=0.02)
    assert not rows(run(bus, record, numeric=numeric, method="local"), "trip").any()


def test_steps_name_the_elements_as_a_run_does(numeric):
    elements = (Element(kind="81U", pickup=59.8, name="shed"), Element(kind="81U", pickup=59.6, delay_s=0.1), ROCOF)
    bus, t = alone(60, elements=elements), clock(RATE, 2)
    record = Record(t=t, rate=RATE, channels={"V": ramp(-2)(t)})
    whole, estimator = run(bus, record, numeric=numeric), Estimator(bus, RATE, numeric=numeric)
    steps = [estimator.step({"V": v}) for v in record.channels["V"]]
    for column in ("pickup", "trip", "blocked"):
        assert ["|".join(getattr(step, column)) for step in steps] == list(whole.extras[column])
    assert steps[-1].trip == ("shed", "81U-2", "81R")


def decided(element, frequency, *, held=False, voltage=1.0, rocof=0.0, t=None, rate=100):
    frequency = np.array(frequency, float)
    zeros = np.zeros(len(frequency))
    estimates = Estimates(
        t=np.arange(len(frequency)) / rate if t is None else t,
        rho=zeros,
        omega=2 * np.pi * (frequency - 60),
        frequency_hz=frequency,
        rocof_hz_s=zeros + rocof,
        status=((zeros + held) * Status.JUMP).astype(np.uint8),
    )
    return with_decisions(alone(60, elements=(element,)), rate, estimates, zeros + voltage)


@pytest.mark.parametrize(("kind", "sign"), [("81U", -1), ("81O", 1)])
def test_hysteresis(kind, sign):
    away = np.array([0.99, 1.01, 0.95, 0.91, 0.89, 0.99, 1.01])
    out = decided(Element(kind=kind, pickup=60 + sign, hysteresis=0.1), 60 + sign * away)
    assert rows(out, "trip").tolist() == [0, 1, 1, 1, 0, 0, 1]


def test_dropping_out_starts_the_timer_again():
    out = decided(Element(kind="81U", pickup=59, delay_s=0.03), [58, 58, 58, 60, 58, 58, 58, 58, 58, 60])
    assert rows(out, "trip").tolist() == [0, 0, 0, 0, 0, 0, 0, 1, 1, 0]


def test_the_timer_runs_through_held_rows_but_only_a_trusted_one_decides():
    held = np.array([1, 0, 1, 1, 1, 0, 1, 0])
    out = decided(Element(kind="81U", pickup=59, delay_s=0.02), [50, 58, 60, 50, 50, 58, 60, 60], held=held)
    assert rows(out, "pickup").tolist() == [0, 1, 1, 1, 1, 1, 1, 0]
    assert rows(out, "trip").tolist() == [0, 0, 0, 0, 0, 1, 1, 0]


def test_blocking_acts_even_on_a_held_row():
    out = decided(UNDER, [50] * 4, held=np.array([0, 1, 1, 0]), voltage=np.array([0.51, 0.49, 1, 1]))
    assert rows(out, "blocked").tolist() == [0, 1, 0, 0]
    assert rows(out, "trip").tolist() == [1, 0, 0, 1]


@pytest.mark.parametrize("steps", [1, 2, 10, 16, 17, 18, 32, 47, 100, 1000])
def test_the_rocof_window_is_as_long_as_it_says(steps):
    """A step of frequency reads as its size over the window, for as long as the window holds it."""
    frequency, window_s = 60 + 0.5 * (np.arange(4000) >= 2000), steps / 100

    def picked_up(pickup):
        return rows(decided(Element(kind="81R", pickup=pickup, hysteresis=0, window_s=window_s), frequency), "pickup")

    assert not picked_up(1.001 * 0.5 / window_s).any()
    assert steps <= picked_up(0.999 * 0.5 / window_s * 7 / 8).sum() <= steps * 8 / 7


def test_with_no_window_rocof_is_the_estimators_own():
    out = decided(Element(kind="81R", pickup=1, window_s=0), [60] * 4, rocof=np.array([0.9, 1.1, 0, -1.1]))
    assert rows(out, "trip").tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize(("hz_s", "expected"), [(0.99, False), (1.01, True)])
def test_a_ramp_reads_true_across_a_hold_and_across_a_gap(hz_s, expected):
    t = np.arange(200) / 100
    gap = (t > 0.5) & (t < 0.58)
    held = (t > 1) & (t < 1.4)
    frequency = 60 + hz_s * np.where(held, 1, t)
    out = decided(Element(kind="81R", pickup=1, hysteresis=0), frequency[~gap], held=held[~gap], t=t[~gap])
    assert set(rows(out, "pickup")[out.t > 0.11]) == {expected}


@given(
    st.lists(
        st.tuples(st.sampled_from([58, 58.95, 59.05, 60]), st.booleans(), st.sampled_from([1, 1, 1, 0.3])), min_size=1
    ),
    st.integers(0, 4),
)
def test_any_sequence_follows_the_rules_as_they_are_written(sequence, delay):
    frequency, held, voltage = np.array(sequence, float).T
    element = Element(kind="81U", pickup=59, hysteresis=0.1, delay_s=delay / 100)
    out = decided(element, frequency, held=held, voltage=voltage)
    count, tripped, expected = 0, False, []  # rows in this spell of being picked up
    for hz, is_held, size in sequence:
        if size < 0.5:
            count, tripped = 0, False
        elif is_held:
            count += count > 0
        else:
            count = count + 1 if hz < (59.1 if count else 59) else 0
            tripped = count > delay
        expected.append((count > 0, tripped, size < 0.5))
    assert list(zip(*(rows(out, column) for column in ("pickup", "trip", "blocked")), strict=True)) == expected
