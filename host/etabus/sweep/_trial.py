"""The work that is handed out. It needs no file, and depends on nothing but its arguments."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from etabus.analysis import FIGURES, Judge, Recording, measured_case, simulate_past_end
from etabus.common import Bus, InputError
from etabus.grid import Scenario
from etabus.signals import measure

from ._delay import delay_ms, probes
from ._plan import Condition, Tuning

MEASURES = (*(figure.key for figure in FIGURES), "delay_ms", "trusted")

Outcome = Sequence[float] | str  # `MEASURES`, with NaN for one that cannot be had, or why the core refused to run

_LINE_DRAWS = 100  # a random stream that the measurement chain does not use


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
    bus = replace(_misinformed(case.bus, condition.line_error, seed), elements=())
    steady, stepped = (measure(true_bus, each, chain, condition.rate)[1] for each in probes(bus, perfect))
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
            delay_ms(steady.t, answers[0].frequency_hz, answers[1].frequency_hz),
            float(estimates.trusted.mean()),
        )

    return [run(tuning) for tuning in tunings]


def _misinformed(bus: Bus, error: float, seed: int) -> Bus:
    """The bus with each branch's r, x and b wrong by its own share, drawn evenly from ±`error`."""
    random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_LINE_DRAWS,)))
    factors = (1 + error * random.uniform(-1, 1, (len(bus.branches), 3))).tolist()
    wrong = (
        replace(branch, r=branch.r * r, x=branch.x * x, b=branch.b * b)
        for branch, (r, x, b) in zip(bus.branches, factors, strict=True)
    )
    return replace(bus, branches=tuple(wrong))
