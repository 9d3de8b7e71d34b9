"""Measure the accuracy from samples, and write it into docs/samples.md and docs/relay.md."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import manual
import numpy as np
from manual import rounded

from etabus.analysis import Case, Setup, compare, simulate_case
from etabus.common import Bus, Element, Estimates, Phasors, Reals, Record
from etabus.signals import Chain, Waveform, sample

PER_CYCLE = (12, 13, 16, 18, 24, 31, 32, 64, 97, 128, 255, 256)
INSTANTS = tuple(1.0001 + part / 17 / 50 for part in range(17))  # across a cycle at 50 Hz
ETA = (Setup(), Setup(numeric="fixed"))
LINE_UP = {
    "η, class P": ("P", ETA),
    "η, class M": ("M", ETA),
    "IEC reference, class P": ("P", (Setup(method="reference"),)),
    "IEC reference, class M": ("M", (Setup(method="reference"),)),
    "SRF-PLL, 10 Hz": ("P", (Setup(method="srf-pll"),)),
    "DDSRF-PLL, 10 Hz": ("P", (Setup(method="ddsrf-pll"),)),
}
IN_A_SWING = {
    "eta-float": "η",
    "reference": "IEC reference",
    "usual-srf-pll": "Usual SRF-PLL",
    "best-lag-pll": "Best lag PLL",
    "told-pll": "Told PLL",
}
BUS = Bus(nominal_hz=50, voltage="V")
SAMPLE_NOISE = 1e-3  # the commands' default
ARC_NOISE = 0.02
SEEDS = 100

Voltage = Callable[[Reals], Phasors]


def sampled(bus: Bus, voltage: Voltage, seconds: float, chain: Chain, waveform: Waveform, *events: float) -> Case:
    rate = waveform.record_rate(bus.nominal_hz)
    t = np.arange(round(seconds * rate) + 1) / rate
    _, samples = sample(bus, Record(t=t, rate=rate, channels={"V": voltage(t)}), chain, waveform, events)
    return Case(name="benchmark", bus=bus, record=samples, pmu_class="P")


def jumps(hz: float, size: float, degrees: float, *times: float) -> Voltage:
    """A voltage at `hz` from nominal. It jumps by `size` and `degrees` at the first time, and back at the next."""
    step = size * np.exp(1j * math.radians(degrees))
    return lambda t: np.exp(1j * math.tau * hz * t) * step ** (np.searchsorted(times, t, side="right") % 2)


def tone(hz: float, at: float) -> Voltage:
    return lambda t: 1 + 0.1 * np.exp(1j * math.tau * hz * t) * (t >= at)


def ramp(hz_s: float) -> Voltage:
    return lambda t: np.exp(1j * math.pi * hz_s * np.maximum(t - 1, 0) ** 2)


def through_a_jump(label: str, per_cycle: tuple[int, ...] = PER_CYCLE) -> Reals:
    """The worst steady error and error through the jump, in mHz, and the worst wait for a trusted row, in ms."""
    (pmu_class, setups), found = LINE_UP[label], []
    for samples_a_cycle, degrees, at in itertools.product(per_cycle, (26, -26), INSTANTS):
        waveform = Waveform(samples_a_cycle=samples_a_cycle, unbalance=0.02, harmonics={5: 0.01})
        case = replace(sampled(BUS, jumps(-1.7, 0.8, degrees, at), 1.6, Chain(), waveform, at), pmu_class=pmu_class)
        for out in (setup.run(case) for setup in setups):
            error, again = np.abs(out.frequency_hz - 48.3), out.t[1:][~out.trusted[:-1]].max()
            found.append([error[(out.t > 0.5) & (out.t < at)].max(), error[out.t > 0.5].max(), again - at])
    return 1e3 * np.max(found, axis=0)


def jump_table() -> str:
    rows = []
    for label in LINE_UP:
        steady, through, wait = through_a_jump(label)
        rows.append([label, rounded(steady, 2), rounded(through, 2), f"{wait:.0f}" if wait > 0 else ""])
    return manual.table(["", "Steady error, mHz", "Through the jump, mHz", "Trusted again after, ms"], rows)


def swing_table() -> str:
    case = simulate_case("wscc9-fault7", Chain(noise=SAMPLE_NOISE), pmu_class="P")
    entries = {entry.name: entry for entry in compare(case).entries}
    rows = []
    for name, label in IN_A_SWING.items():
        entry = entries[name]
        found = entry.figures["rms_error_mhz"], entry.stamped_error_mhz, entry.figures["false_spike_mhz"]
        rows.append([label, *(rounded(each, 2) for each in found)])
    return manual.table(["", "RMS error at `t`, mHz", "At `t_stamp`, mHz", "False spike, mHz"], rows)


def arcing(seed: int) -> Voltage:
    """A sag to half for 0.2 s, in which the voltage is noisy."""
    noise = np.random.RandomState(seed)
    at = INSTANTS[seed]
    return lambda t: np.where(
        (t > at) & (t < at + 0.2), 0.5 + ARC_NOISE * noise.standard_normal(2 * len(t)).view(complex), 1
    )


def worst_trusted_mhz(signals: Iterator[tuple[Voltage, list[float]]]) -> str:
    """Of η in class P, on voltages whose fundamental stays at the nominal frequency. Each comes with its events."""
    waveforms = [Waveform(samples_a_cycle=count, unbalance=0.02, harmonics={5: 0.01}) for count in (12, 31, 128)]
    cases = (
        sampled(BUS, voltage, 2, Chain(noise=SAMPLE_NOISE, seed=seed), waveform, *events)
        for seed, ((voltage, events), waveform) in enumerate(itertools.product(signals, waveforms))
    )
    runs = (setup.run(case) for case in cases for setup in ETA)
    return rounded(1e3 * max(np.abs(run.frequency_hz - BUS.nominal_hz)[run.trusted].max() for run in runs), 2)


def weaknesses() -> str:
    trains = ([*np.arange(at, 1.8, gap_s)] for gap_s in (0.02, 0.03, 0.04) for at in INSTANTS)
    recurring = ((jumps(0, 1, degrees, *times), times) for times in trains for degrees in (1, 5, 17))
    tones = ((tone(hz, at), [at]) for hz in (-25, -15, -10, 10, 15, 25) for at in INSTANTS)
    arcs = ((arcing(seed), [at, at + 0.2]) for seed, at in enumerate(INSTANTS))
    small = ((jumps(0, 1, degrees, at), [at]) for degrees in np.linspace(-1, 1, 21) for at in INSTANTS)
    return manual.table(
        ["Signal", "Worst trusted error, mHz"],
        [
            ["Jumps of 1° to 17° back and forth, every 20 to 40 ms", worst_trusted_mhz(recurring)],
            ["An arcing fault: a sag to 0.5 pu, with 0.02 pu of noise", worst_trusted_mhz(arcs)],
            ["A tone of 10 % sets in, 10 to 25 Hz from the fundamental", worst_trusted_mhz(tones)],
            ["One jump of up to 1°", worst_trusted_mhz(small)],
        ],
    )


def trip_times(hz_s: float) -> list[float]:
    """Of the runs in which an 81R trips on a noisy ramp, counted from the ramp's start."""
    bus = Bus(nominal_hz=60, voltage="V", elements=(Element(kind="81R", pickup=1, delay_s=0.5),))
    waveform, runs = Waveform(samples_a_cycle=16), list[Estimates]()
    for seed, sign in itertools.product(range(SEEDS), (1, -1)):
        chain = Chain(noise=1e-4 * math.sqrt(4.5 * waveform.samples_a_cycle), seed=seed)  # 1e-4 in the phasor
        case = sampled(bus, ramp(sign * hz_s), 3.5, chain, waveform)
        runs += [setup.run(case) for setup in ETA]
    tripped = (run.t[[bool(cell) for cell in run.extras["trip"]]] for run in runs)
    return [times[0] - 1 for times in tripped if len(times)]


def noisy_rocof() -> str:
    under, over = trip_times(0.95), trip_times(1.1)
    return manual.paragraph(
        f"With noise of 1e-4, an 81R at 1 Hz/s for 0.5 s trips in {len(under)} of {2 * len(ETA) * SEEDS} runs at",
        f"0.95 Hz/s. At 1.1 Hz/s it trips in {len(over)}, after {min(over):.2f} to {max(over):.2f} s.",
    )


if __name__ == "__main__":
    manual.write("samples.md", "jump", jump_table())
    manual.write("samples.md", "swing", swing_table())
    manual.write("samples.md", "weaknesses", weaknesses())
    manual.write("relay.md", "noise", noisy_rocof())
