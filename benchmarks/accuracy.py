"""Measure the accuracy on phasors, and write it into docs/figures.md."""

from collections.abc import Iterator
from dataclasses import replace

import manual
import numpy as np
from manual import rounded

from etabus import Branch, Bus, Estimates, Estimator, Record
from etabus.analysis import Case, Comparison, compare, measured_case, simulate_past_end
from etabus.common import Phasors, Reals
from etabus.core import NUMERICS
from etabus.grid import load_scenario
from etabus.signals import Chain

FIGURES = {
    "rms_error_mhz": "RMS error, mHz",
    "false_spike_mhz": "False spike, mHz",
    "rocof_error_hz_s": "ROCOF error, Hz/s",
}
OPPONENTS = {
    "local": "`local`, with no neighbors",
    "told-pll": "Told PLL",
    "best-srf-pll": "Best SRF-PLL",
    "best-lag-pll": "Best lag PLL",
    "usual-srf-pll": "Usual SRF-PLL",
}
LEAST_SPIKE_MHZ = 1  # a geometric mean cannot take a spike of 0
LEVEL = 0.02  # figures within this share of each other are level, as in a comparison's verdicts

RATE = 200
T = np.arange(3 * RATE) / RATE
SINCE = np.maximum(T - 1, 0)
LINE = Branch(neighbor="N", r=0.01, x=0.1, b=0.2)
BUS = Bus(nominal_hz=50, voltage="V", current="I", branches=(LINE,), noise=1e-4)


def cases() -> Iterator[Case]:
    for name in ("wscc9-load5", "wscc9-fault7"):
        for rate, window_s in ((240, 0), (60, 1 / 30)):
            chain = Chain(noise=1e-4, window_s=window_s)
            simulation = simulate_past_end(load_scenario(name), rate * chain.oversampling(rate), window_s)
            yield from (measured_case(name, simulation.at(bus), chain, rate) for bus in (2, 4, 5, 6, 8, 9))


def as_array(figures: list[dict]) -> Reals:
    """A row for each record, and a column for each of FIGURES."""
    return np.maximum([[each[key] for key in FIGURES] for each in figures], [0, LEAST_SPIKE_MHZ, 0])


def geometric_mean(figures: Reals) -> Reals:
    return np.exp(np.log(figures).mean(axis=0))


def against_plls(comparisons: list[Comparison]) -> Iterator[str]:
    entries = [{entry.name: entry for entry in each.entries} for each in comparisons]
    ours = as_array([each["eta-float"].figures for each in entries])
    rows = [["η", *map(rounded, geometric_mean(ours)), ""]]
    for name, label in OPPONENTS.items():
        theirs = as_array([each[name].figures for each in entries])
        means = zip(geometric_mean(theirs), geometric_mean(theirs / ours), strict=True)
        wins = "/".join(map(str, (theirs < (1 - LEVEL) * ours).sum(axis=0)))
        rows.append([label, *(f"{rounded(mean)} ({rounded(times, 2)}×)" for mean, times in means), wins])
    yield manual.table(["Estimator", *FIGURES.values(), "Wins"], rows)

    apart = (each["eta-float"].estimates.frequency_hz - each["eta-fixed"].estimates.frequency_hz for each in entries)
    apart_mhz = 1e3 * max(np.sqrt(np.mean(hz**2)) for hz in apart)
    yield manual.paragraph(
        f"η's worst spike is {rounded(ours[:, 1].max(), 2)} mHz.",
        f"Fixed point is within {rounded(apart_mhz, 1)} mHz RMS of float.",
    )


def estimates(v: Phasors, *, row_alone: bool = False) -> list[Estimates]:
    """In each number format. With `row_alone` the VT is lost, the line data is 20 % wrong and the neighbor's VT 1 %."""
    own, mutual = LINE.admittances()
    neighbor = v * np.exp(0.1j)
    channels, bus = {"V": v, "N": neighbor, "I": own * v + mutual * neighbor}, BUS
    if row_alone:
        channels |= {"V": v * np.nan, "N": neighbor * 1.01}
        bus = replace(BUS, branches=(replace(LINE, r=0.012, x=0.12, b=0.24),))
    return [Estimator(bus, RATE, numeric=each).run(Record(t=T, rate=RATE, channels=channels)) for each in NUMERICS]


def without_noise() -> str:
    def error_mhz(runs: list[Estimates], off_nominal_hz: float) -> str:
        return rounded(1e3 * max(np.abs(run.omega / (2 * np.pi) - off_nominal_hz)[T > 0.5].max() for run in runs), 1)

    steady = np.exp(2j * np.pi * 4.5 * T)
    jump = estimates(np.exp(2j * np.pi * 0.5 * T + 1j * np.radians(50) * (T >= 1)))
    last_miss = max(T[np.abs(run.frequency_hz - 52) > 0.05].max() for run in estimates(np.exp(2j * np.pi * 2 * SINCE)))
    rocof_error = max(np.abs(run.rocof_hz_s - 3)[T >= 1.3].max() for run in estimates(np.exp(3j * np.pi * SINCE**2)))
    return manual.bullets(
        f"At 4.5 Hz off nominal the error is {error_mhz(estimates(steady), 4.5)} mHz. From the row alone, with line "
        f"data 20 % wrong and a VT 1 %, it is {error_mhz(estimates(steady, row_alone=True), 4.5)} mHz.",
        f"A 50° jump moves the frequency by {error_mhz(jump, 0.5)} mHz.",
        f"A step of 2 Hz is followed to within 50 mHz after {1e3 * (last_miss + 1 / RATE - 1):.0f} ms.",
        f"On a ramp of 3 Hz/s, ROCOF is within {rounded(rocof_error, 1)} Hz/s from 300 ms on.",
    )


if __name__ == "__main__":
    manual.write("figures.md", "without-noise", without_noise())
    manual.write("figures.md", "against-plls", *against_plls([compare(case) for case in cases()]))
