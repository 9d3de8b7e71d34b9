"""The standard's reference estimator. tests/conform puts it through the standard's tests."""

import math
from dataclasses import replace

import numpy as np
import pytest

from etabus.analysis import reference_estimates
from etabus.common import Bus, InputError, Samples, Status

BUS = Bus(nominal_hz=50, voltage="V")


def samples(cycle=16, hz=50.0, rho=0.0, hz_s=0.0, nominal_hz=50):
    t = np.arange(cycle * nominal_hz + 1) / cycle / nominal_hz
    angles = (2 * np.pi * (hz + hz_s * t / 2) * t)[:, None] - np.radians([0, 120, 240])
    return Samples(
        t=t + 7, rate=cycle * nominal_hz, channels={"V": math.sqrt(2) * np.exp(rho * t[:, None]) * np.cos(angles)}
    )


@pytest.mark.parametrize("cycle", [15, 16, 50, 256])
@pytest.mark.parametrize("pmu_class", "PM")
def test_it_reads_a_swelling_ramp_at_its_stamps(pmu_class, cycle):
    found = reference_estimates(BUS, samples(cycle, 48.3, rho=0.2, hz_s=1), pmu_class)
    good = found.trusted
    t = found.t_stamp[good] - 7
    assert good.mean() > 0.8
    assert found.frequency_hz[good] == pytest.approx(48.3 + t, abs=1e-4)
    assert found.rocof_hz_s[good] == pytest.approx(1, abs=1e-3)
    assert found.rho[good] == pytest.approx(0.2, abs=0.01)
    assert found.phasor[good] == pytest.approx(np.exp(0.2 * t + 2j * np.pi * (t / 2 - 1.7) * t), abs=1e-3)
    late = (found.t - 7 - np.arange(201) / 200) * cycle * 50
    assert -1e-6 < late.min() <= late.max() < 1


@pytest.mark.parametrize(("pmu_class", "nominal_hz", "order"), [("P", 50, 30), ("M", 50, 142), ("M", 60, 164)])
def test_the_delay_is_half_the_order_and_one_sample(pmu_class, nominal_hz, order):
    found = reference_estimates(replace(BUS, nominal_hz=nominal_hz), samples(nominal_hz=nominal_hz), pmu_class)
    assert found.t - found.t_stamp == pytest.approx((order / 2 + 1) / 16 / nominal_hz)


@pytest.mark.parametrize("pmu_class", "PM")
def test_no_row_depends_on_a_later_sample(pmu_class):
    clean, broken = samples(), samples()
    broken.channels["V"][401:, 0] = 3
    first, second = (reference_estimates(BUS, each, pmu_class) for each in (clean, broken))
    assert ((first.phasor == second.phasor) == (first.t <= clean.t[400])).all()
    assert (first.rocof_hz_s == second.rocof_hz_s)[first.t <= clean.t[400]].all()


def test_missing_samples_and_a_dead_bus_are_flagged_and_finite():
    damaged = samples(hz=51)
    damaged.channels["V"][200, 1] = math.nan
    damaged.channels["V"][600:] = 0
    found = reference_estimates(BUS, damaged)
    assert np.flatnonzero(found.status == Status.SETTLING).tolist() == [*range(8), *range(50, 59)]
    assert (found.status[158:] == Status.LOW_VOLTAGE).all()
    assert found.frequency_hz[59:150] == pytest.approx(51)
    assert np.isfinite([found.phasor, found.frequency_hz, found.rocof_hz_s, found.rho]).all()


@pytest.mark.parametrize(
    ("bus", "given", "pmu_class", "message"),
    [
        (BUS, samples(), "X", "choose P or M"),
        (replace(BUS, nominal_hz=25), samples(), "M", "50 and 60 Hz, not for 25"),
        (replace(BUS, nominal_hz=60), samples(), "P", "whole number of samples a cycle"),
        (replace(BUS, voltage="U"), samples(), "P", "no channel 'U'"),
        (BUS, replace(samples(), channels={"V": np.ones(801)}), "P", "three phases"),
    ],
)
def test_what_it_cannot_take_is_refused(bus, given, pmu_class, message):
    with pytest.raises(InputError, match=message):
        reference_estimates(bus, given, pmu_class)
