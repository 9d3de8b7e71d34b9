"""A PMU's triangular filter, and what it does to white noise."""

from __future__ import annotations

import math

import numpy as np

from etabus.common import Phasors, Reals


def triangle(window_s: float, rate: float) -> Reals:
    """An odd number of weights that add up to 1, for samples at `rate`. A short enough window is the one weight 1."""
    half = window_s * rate / 2
    reach = math.ceil(half - 1e-9) - 1
    if reach < 1:
        return np.ones(1)
    weights: Reals = 1 - np.abs(np.arange(-reach, reach + 1)) / half
    return weights / float(weights.sum())


def smooth(values: Phasors, weights: Reals, every: int) -> Phasors:
    """The weighted mean around each `every`th sample that has a whole window about it, from the first such."""
    if len(weights) == 1 or len(values) < len(weights):
        return values[len(weights) - 1 :: every]
    windows = np.lib.stride_tricks.sliding_window_view(values, len(weights))[::every]
    means: Phasors = np.einsum("rw,w->r", windows, weights)
    return means


def filtered_noise(rng: np.random.Generator, rows: int, weights: Reals, every: int) -> Phasors:
    """Noise with unit variance in each part, correlated from row to row as if it had gone through `smooth`.

    It is drawn at the rate of the rows and then shaped, so the draws are the same however finely the signal is sampled.
    """
    overlap = np.correlate(weights, weights, "full")[len(weights) - 1 :: every]
    spare = 2 * (len(overlap) - 1)  # keeps the transform from joining the last rows to the first
    white: Phasors = rng.standard_normal(2 * (rows + spare)).view(np.complex128)
    if not spare:
        return white
    power = 2 * np.fft.fft(overlap / overlap[0], len(white)).real - 1
    return np.fft.ifft(np.fft.fft(white) * np.sqrt(power.clip(0)))[:rows]
