"""The estimator under every kind of trouble in `etabus.stress`, and its uncertainty."""

from dataclasses import replace

import numpy as np
import pytest

from etabus.analysis import Case, Setup
from etabus.common import InputError, Status
from etabus.core import Estimator
from etabus.stress import KINDS, kinds_named, scenes, score
from synthetic import LEADS, LINES, clock, during, flags, make_bus, make_record, run, turning, worst_mhz


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
def test_every_limit_holds(kind, numeric):
    found = score(kind, Setup(numeric=numeric))
    if kind.name == "fall-to-10-hz" and found.failures == ("wrong",) and found.wrong_mhz < 600:
        pytest.xfail("the abrupt end of a steep ramp is seen late at 10 Hz: see the limits in docs/samples.md")
    assert not found.failures, found


@pytest.mark.parametrize("name", ["late-neighbors", "slow-neighbors", "neighbor-wanders", "noisy-neighbor", "fault"])
def test_the_row_does_no_harm(name):
    ratios = []
    for scene in scenes(*kinds_named([name]), (1, 2)):
        case = Case(name=name, bus=scene.bus, record=scene.record)
        truth = scene.nominal_hz + np.interp(scene.t, scene.clock, scene.offset_hz)
        eta, local = (Setup(method=method).run(case).frequency_hz - truth for method in ("eta", "local"))
        ratios.append(np.std(eta[during(scene.t, 1, 6.5)]) / np.std(local[during(scene.t, 1, 6.5)]))
    assert np.exp(np.mean(np.log(ratios))) < 1.1


@pytest.mark.parametrize("noise", [1e-5, 1e-4, 1e-3])
@pytest.mark.parametrize("rate", [30, 240, 4800])
def test_the_uncertainty_is_near_the_scatter(numeric, rate, noise):
    bus, t = make_bus(noise=noise), np.arange(20_000) / rate
    out = run(bus, make_record(bus, rate, turning(t, 0.1), noise=noise), numeric=numeric)
    error, stated = (x[len(t) // 2 :] for x in (out.frequency_hz - 60.1, out.uncertainty_hz))
    assert np.mean(np.abs(error) < 3 * stated) > 0.99
    assert np.median(stated) < 4 * np.std(error)


def test_the_uncertainty_grows_while_the_output_is_held(numeric):
    bus, t = make_bus(branches=()), clock(240, 3)
    record = make_record(bus, 240, turning(t, 0.1), noise=1e-4)
    record.channels["V"][during(t, 1, 2)] = np.nan
    stated = run(bus, record, numeric=numeric).uncertainty_hz
    assert (np.diff(stated[during(t, 1, 2)]) > 0).all()
    assert stated[479] > 0.3 > 0.002 > stated[-1]


def test_a_step_gives_the_uncertainty_of_a_run_and_a_pll_has_none():
    bus, t = make_bus(branches=(), current=None), clock(240, 0.2)
    record = make_record(make_bus(), 240, turning(t, 0.1), noise=1e-4)
    estimator = Estimator(bus, 240)
    steps = [estimator.step({"V": v}).uncertainty_hz for v in record.channels["V"]]
    assert steps == run(bus, record).uncertainty_hz.tolist()
    assert np.isnan(run(bus, record, method="srf-pll").uncertainty_hz).all()


def test_a_wandering_vt_at_a_bus_with_no_current_is_flagged(numeric):
    lines = tuple(replace(line, b=0, tap=1, shift_deg=0) for line in LINES)
    bus, t = make_bus(branches=lines), clock(60, 6)
    v = turning(t, 0.1)
    record = make_record(bus, 60, v, neighbors=dict.fromkeys(LEADS, v), noise=1e-4)
    record.channels["V"] *= np.exp(0.02j * np.maximum(t - 1, 0) ** 3)  # too smooth for the prediction to notice
    out = run(bus, record, numeric=numeric)
    assert np.abs(out.frequency_hz - 60.1)[(out.status == 0) & (t > 0.5)].max() < 0.02
    assert flags(out, 3) == {"row_mismatch"}


def late(rate, delays_s, v, *, declared=True):
    bus = make_bus(branches=tuple(replace(b, delay_s=d * declared) for b, d in zip(LINES, delays_s, strict=True)))
    record = make_record(bus, rate, v, noise=1e-4)
    for name, delay_s in zip(LEADS, delays_s, strict=True):
        record.channels[name] = record.channels[name][np.maximum(np.arange(len(v)) - round(delay_s * rate), 0)]
    return bus, record


@pytest.mark.parametrize("rate", [60, 240])
@pytest.mark.parametrize("delays_s", [(0.05, 0.05, 0.05), (0, 0.2, 0.1)])
@pytest.mark.parametrize("reading", [0, np.nan])
def test_neighbors_declared_late_supervise_and_stand_in_with_no_delay(numeric, rate, delays_s, reading):
    t = clock(rate, 5)
    bus, record = late(rate, delays_s, turning(t, 0.5 * t))
    record.channels["V"][t >= 3] = reading
    out = run(bus, record, numeric=numeric)
    assert flags(out, 1, 3) == {"ok"}
    assert flags(out, 3.3) == {"local_lost"}
    assert worst_mhz(out, t, 1, 3) < 2
    assert worst_mhz(out, t, 3.3) < 5  # the delay alone would make 50 or 200


def test_undeclared_they_are_set_aside():
    t = clock(240, 3)
    out = run(*late(240, (0.1, 0.1, 0.1), turning(t, 0.5 * t), declared=False))
    assert flags(out, 1) == {"row_mismatch"}
    assert worst_mhz(out, t, 1) < 2


def test_a_late_neighbor_that_goes_wrong_is_noticed(numeric):
    t = clock(240, 3)
    bus, record = late(240, (0.1, 0.05, 0), turning(t, 1))
    record.channels["A"][t >= 2] *= np.exp(0.2j)
    out = run(bus, record, numeric=numeric)
    assert (flags(out, 1, 2), flags(out, 2.02)) == ({"ok"}, {"row_mismatch"})
    assert not (out.status[t > 1] & Status.LOCAL_LOST).any()


def test_delays_that_cannot_be_kept_are_refused():
    slow = replace(LINES[0], delay_s=0.1)
    with pytest.raises(InputError, match=r"delay_s: must be .* 0\.2"):
        replace(slow, delay_s=0.21)
    with pytest.raises(InputError, match=r"\[\[branch\]\] 2, delay_s: is 0, but an earlier branch to 'A' has 0\.1"):
        make_bus(branches=(slow, LINES[0]))
    with pytest.raises(InputError, match="delay_s: is for phasors"):
        Estimator(make_bus(branches=(slow,)), 1920, pmu_class="P")


def test_a_healthy_start_blames_nobody(numeric):
    bus, t = make_bus(), clock(240, 0.2)
    for seed in range(40):
        out = run(bus, make_record(bus, 240, turning(t, 0), noise=1e-4, seed=seed), numeric=numeric)
        assert flags(out, 0) == {"settling", "ok"}
