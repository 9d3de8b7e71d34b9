"""A case from a scenario: simulate, then measure at one bus."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from etabus.common import Bus, InputError, Reals, Record, Truth
from etabus.signals import Chain, Waveform, measure, sample

from ._case import Case, Reference

if TYPE_CHECKING:
    from etabus.grid import Scenario, Simulation

Recording = tuple[Bus, Record, Truth]  # of one bus, as `Simulation.at` gives it


def simulate_case(
    scenario: str | Path,
    chain: Chain,
    *,
    at: int | None = None,
    rate: float = 240.0,
    waveform: Waveform | None = None,
    pmu_class: str | None = None,
) -> Case:
    """A built-in scenario or a scenario file, as `chain` reports it at bus `at`, from t = 0 to the end.

    It has phasors at `rate`; or, given a `waveform` or a `pmu_class`, three-phase samples.
    """
    from etabus.grid import load_scenario  # slow to import, and of no use on a recording

    every = chain.oversampling(rate)
    loaded = load_scenario(scenario)
    at = loaded.measured_bus(at)
    if waveform or pmu_class:
        waveform = waveform or Waveform()
        rate, every = waveform.record_rate(loaded.nominal_hz), 1
    rows = math.floor(loaded.duration_s * rate + 1e-6) + 1
    if rows < (8 if waveform else 2):
        least = "half a cycle" if waveform else f"one step at {rate:g} steps a second"
        raise InputError(f"{loaded.source}: is shorter than {least}")

    run = simulate_past_end(loaded, rate * every, chain.window_s)
    bus, perfect, truth = recording = run.at(at)
    name, notes = f"{loaded.name} at bus {at}", [f"scenario: {loaded.description or loaded.source}"]
    if waveform:
        bus, samples = sample(bus, perfect, chain, waveform, truth.events)
        left = f"; {bus.noise:.2g} pu of noise is left in a P-class phasor" if bus.noise else ""
        notes += [f"measurement: {chain.describe('sample')}", f"waveforms: {waveform}{left}"]
        case = _with_truth(Case(name=name, bus=bus, record=samples, pmu_class=pmu_class or "P"), perfect, truth)
    else:
        notes.append(f"measurement: {chain.describe('frame')}")
        case = measured_case(name, recording, chain, rate, rows)
    return replace(case, divider_hz=_divider_hz(run, at, case.t), notes=tuple(notes))


def simulate_past_end(scenario: Scenario, rate: float, window_s: float) -> Simulation:
    """Far enough to fill the windows of the last rows."""
    from etabus.grid import simulate

    return simulate(replace(scenario, duration_s=scenario.duration_s + window_s / 2), rate)


def measured_case(name: str, recording: Recording, chain: Chain, rate: float, rows: int | None = None) -> Case:
    """The phasors that `chain` reports at `rate`, or the first `rows` of them, with the truth to judge by."""
    true_bus, perfect, truth = recording
    bus, record = measure(true_bus, perfect, chain, rate)
    record = Record(t=record.t[:rows], rate=rate, channels={k: v[:rows] for k, v in record.channels.items()})
    return _with_truth(Case(name=name, bus=bus, record=record), perfect, truth)


def _with_truth(case: Case, perfect: Record, truth: Truth) -> Case:
    eta = _at(case.t, perfect, truth.eta)
    reference = Reference(name="truth", frequency_hz=case.bus.nominal_hz + eta.imag / math.tau, rho=eta.real)
    return replace(case, reference=reference, events=truth.events)


def _at(t: Reals, run: Simulation | Record, values: NDArray[Any]) -> NDArray[Any]:
    """The run's values at other times. A time that is one of the run's own takes that row as it is."""
    place = (t - run.t[0]) * run.rate
    return np.asarray(np.interp(place.round(6), np.arange(len(values)), values))


def _divider_hz(run: Simulation, bus: int, t: Reals) -> Reals | None:
    from etabus.theory import frequency_divider

    try:
        return _at(t, run, frequency_divider(run, bus).frequency_hz)
    except InputError:  # it has no solution on this grid
        return None
