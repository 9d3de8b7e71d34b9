"""The instruments give the same, however the record is cut into pieces."""

from itertools import pairwise

import numpy as np
import pytest

from etabus.common import Branch, Bus, Record
from etabus.signals import Chain, Pmus, Sampler, Waveform, measure, sample

BUS = Bus(nominal_hz=60, voltage="V", current="I", branches=(Branch(neighbor="A", x=0.1, closed="CB"),))
FLAWS = {"noise": 1e-3, "ratio_error": 0.01, "lost_frames": 0.05, "vt_loss": (0.1, 0.15)}
RATE, EVENT = 1920, 0.2003
T = np.arange(RATE // 2 + 1) / RATE
WAVE = np.exp(2j * T)
CHANNELS = {"V": WAVE, "A": 0.9 * WAVE, "I": WAVE * np.where(T > EVENT, 3j, 1), "CB": (T < EVENT) * 1.0}


def pieces():
    for ends in pairwise([0, 1, 2, 9, 200, 201, 385, 386, 700, len(T)]):
        yield Record(t=T[slice(*ends)], rate=RATE, channels={k: v[slice(*ends)] for k, v in CHANNELS.items()})


def assert_joined(parts, whole, atol):
    np.testing.assert_allclose(np.concatenate([part.t for part in parts]), whole.t)
    for name, values in whole.channels.items():
        np.testing.assert_allclose(np.concatenate([part.channels[name] for part in parts]), values, rtol=0, atol=atol)


@pytest.mark.parametrize("window_s", [0, 0.004, 0.05])
def test_phasors(window_s):
    chain = Chain(window_s=window_s, neighbor_delay_s=0.013, **FLAWS)
    _, whole = measure(BUS, Record(t=T, rate=RATE, channels=CHANNELS), chain, 60)
    pmus = Pmus(BUS, chain, 60, RATE // 60, len(whole.t))
    assert_joined([pmus.take(piece) for piece in pieces()], whole, 1e-14)


@pytest.mark.parametrize(("decay_s", "atol"), [(0, 1e-6), (0.03, 3e-3)])
def test_samples(decay_s, atol):
    chain = Chain(neighbor_delay_s=0.013, **FLAWS)
    waveform = Waveform(samples_a_cycle=32, harmonics={5: 0.02}, dc_offset=0.01, dc_decay_s=decay_s)
    _, whole = sample(BUS, Record(t=T, rate=RATE, channels=CHANNELS), chain, waveform, [EVENT])
    sampler = Sampler(BUS, chain, waveform)
    assert_joined([sampler.take(piece, [EVENT] if piece.t[-1] > EVENT else []) for piece in pieces()], whole, atol)
