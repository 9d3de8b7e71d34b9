"""Bursts of trouble leave the tracker narrow and off the frequency. It must know that, and catch up."""

import numpy as np
import pytest

from etabus.analysis import Case, Setup
from etabus.common import Bus, Element, Record, Samples
from synthetic import during

BUS = Bus(nominal_hz=50, voltage="V", noise=1e-4)
END_S = 1.6


def jumping(t, random):
    """An angle that jumps back and forth by 2° to 12°, every 20 to 50 ms, from 1 s on."""
    instants = 1 + np.cumsum(random.uniform(0.02, 0.05, 40))
    instants = instants[instants < END_S]
    sizes = np.radians(random.uniform(2, 12, len(instants))) * (-1) ** np.arange(len(instants))
    return (t[:, None] > instants) @ sizes


def assert_recovers(out, within_s):
    after = out.t > END_S
    assert np.abs(out.frequency_hz - 50)[out.trusted & after].max() < 0.15
    assert out.trusted[out.t > END_S + within_s].all()


@pytest.mark.parametrize("seed", range(8))
def test_after_a_burst_of_jumps_on_samples(numeric, seed):
    random, t = np.random.RandomState(seed), np.arange(4800) / 1600
    angle = 100 * np.pi * t + jumping(t, random)
    waves = 2**0.5 * np.cos(angle[:, None] - 2 * np.pi / 3 * np.arange(3)) + 1e-3 * random.standard_normal((len(t), 3))
    bus = Bus(nominal_hz=50, voltage="V", elements=(Element(kind="81R", pickup=1, delay_s=0.2),))
    case = Case(name="burst", bus=bus, record=Samples(t=t, rate=1600, channels={"V": waves}), pmu_class="P")
    out = Setup(numeric=numeric).run(case)
    assert_recovers(out, 0.5)
    assert not any(out.extras["trip"])


@pytest.mark.parametrize("seed", range(8))
def test_after_a_burst_of_noise_on_phasors(numeric, seed):
    random, t = np.random.RandomState(seed), np.arange(720) / 240
    v = 1 + np.where(during(t, END_S - 0.25, END_S), 1e-2, 1e-4) * random.standard_normal(2 * len(t)).view(complex)
    assert_recovers(
        Setup(numeric=numeric).run(Case(name="burst", bus=BUS, record=Record(t=t, rate=240, channels={"V": v}))), 0.5
    )
