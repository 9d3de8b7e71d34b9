"""Records that a caller builds in Python."""

import numpy as np
import pytest

from etabus import Bus, Estimator, InputError, Record, Samples, judge_noise
from recorder import wave

BUS = Bus(nominal_hz=60, voltage="V", noise=1e-4)
K = np.arange(600)


@pytest.mark.parametrize("t", [K / 50, K / 72, K / 30, K / 60 * 1000, K / 59])
def test_times_that_deny_the_rate(t):
    with pytest.raises(InputError, match="rate is 60 a second, but its times step by"):
        Estimator(BUS, 60).run(Record(t=t, rate=60, channels={"V": np.ones(600)}))
    with pytest.raises(InputError, match="rate is 1200 a second"):
        Estimator(BUS, 1200, pmu_class="P").run(Samples(t=t / 20, rate=1200, channels={"V": wave(t / 20)}))


def test_rounded_times_with_gaps_do_not():
    t = (np.delete(K, [5, *range(100, 300)]) / 60).round(3)
    assert Estimator(BUS, 60).run(Record(t=t, rate=60, channels={"V": np.ones(len(t))})).trusted[-1]


def test_masked_values_are_missing():
    hidden = (K > 200) & (K < 300)
    v = np.exp(1j * np.where(hidden, -K, K) / 60)
    masked, marked = (
        Estimator(BUS, 60).run(Record(t=K / 60, rate=60, channels={"V": each}))
        for each in (np.ma.array(v, mask=hidden), np.where(hidden, np.nan, v))
    )
    assert np.array_equal(masked.frequency_hz, marked.frequency_hz)
    with pytest.raises(InputError, match="times are masked"):
        Estimator(BUS, 60).run(Record(t=np.ma.array(K / 60, mask=hidden), rate=60, channels={"V": v}))


@pytest.mark.parametrize("sags", [0, 3, 7])
def test_sags_do_not_count_as_noise(sags):
    k = K[:200]
    depth = sum(0.06 * np.clip(3 - np.abs(k - 70 - 18 * n) / 2, 0, 1) ** 2 for n in range(sags))
    v = np.exp(-(1 + 1j) * depth) + 5e-5 * np.random.default_rng(1).normal(size=(200, 2)) @ [1, 1j]
    bus = Bus(nominal_hz=60, voltage="V", window_s=1 / 30)
    assert judge_noise(Record(t=k / 120, rate=120, channels={"V": v}), bus) == pytest.approx(5e-5, rel=0.3)
