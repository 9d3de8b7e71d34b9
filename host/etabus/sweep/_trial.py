"""A worker's tasks: simulating a scenario, and judging tunings on it. They depend on nothing but their arguments."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from etabus.analysis import FIGURES, Judge, Recording, crossing, measured_case, simulate_past_end
from etabus.common import Bus, InputError, Reals, Record
from etabus.grid import Scenario
from etabus.signals import measure

from ._sweep_file import Condition, Tuning

MEASURES = (*(figure.key for figure in FIGURES), "delay_ms", "trusted")

Outcome = Sequence[float] | str  # `MEASURES`, with NaN for one that cannot be had, or why the core refused to run

_LINE_DRAWS = 100  # a random stream that the measurement chain does not use

_STEP_HZ = 0.1
_STEP_AT_S, _LENGTH_S = 1.0, 2.0


def sampling(condition: Condition) -> tuple[float, float]:
    """The rate of the perfect record that a condition needs, and the length of its window."""
    return condition.rate * condition.chain().oversampling(condition.rate), condition.window_s


def record(scenario: Scenario, rate: float, window_s: float, buses: Sequence[int]) -> dict[int, Recording]:
    run = simulate_past_end(scenario, rate, window_s)
    return {bus: run.at(bus) for bus in buses}


def trial(recording: Recording, condition: Condition, seed: int, tunings: Sequence[Tuning]) -> list[Outcome]:
    """Each tuning on the same measurements."""
    (true_bus, perfect, truth), chain = recording, condition.chain(seed)
    case = measured_case(f"bus {condition.bus}", recording, chain, condition.rate)
    bus = replace(_with_line_errors(case.bus, condition.line_error, seed), elements=())
    steady, stepped = (measure(true_bus, each, chain, condition.rate)[1] for each in _probes(bus, perfect))
    assert case.reference
    judge = Judge(case, case.reference, truth.events)

    def run(tuning: Tuning) -> Outcome:
        setup = tuning.setup
        try:
            told = replace(bus, noise=condition.noise * (tuning.noise_factor or 1))
            estimates, *answers = (setup.run(replace(case, bus=told, record=x)) for x in (case.record, steady, stepped))
        except InputError as error:
            return str(error).removeprefix(f"{case.name}: ")
        figures = judge.figures(estimates, has_rho=setup.gave_rho(estimates)).values()
        return (
            *(math.nan if value is None else value for value in figures),
            _delay_ms(steady.t, answers[0].frequency_hz, answers[1].frequency_hz),
            float(estimates.trusted.mean()),
        )

    return [run(tuning) for tuning in tunings]


def _with_line_errors(bus: Bus, error: float, seed: int) -> Bus:
    """The bus with each branch's r, x and b wrong by its own share, drawn evenly from ±`error`."""
    random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_LINE_DRAWS,)))
    factors = (1 + error * random.uniform(-1, 1, (len(bus.branches), 3))).tolist()
    wrong = (
        replace(branch, r=branch.r * r, x=branch.x * x, b=branch.b * b)
        for branch, (r, x, b) in zip(bus.branches, factors, strict=True)
    )
    return replace(bus, branches=tuple(wrong))


def _probes(bus: Bus, perfect: Record) -> tuple[Record, Record]:
    """The record's first row, held steady, and the same with a step in every phasor's frequency."""
    t = np.arange(math.floor(_LENGTH_S * perfect.rate) + 1) / perfect.rate
    steady = {name: np.full(len(t), values[0]) for name, values in perfect.channels.items()}
    turn = np.exp(1j * math.tau * _STEP_HZ * np.maximum(t - _STEP_AT_S, 0))
    stepped = steady | {name: steady[name] * turn for name in bus.phasor_names}
    return Record(t=t, rate=perfect.rate, channels=steady), Record(t=t, rate=perfect.rate, channels=stepped)


def _delay_ms(t: Reals, steady_hz: Reals, stepped_hz: Reals) -> float:
    """From the answers to both probes. They had the same noise, which drops out. Infinite if it never gets there."""
    half_way = crossing(t, (stepped_hz - steady_hz) / _STEP_HZ, 0.5)
    return math.inf if half_way is None else 1e3 * (half_way - _STEP_AT_S)
