"""The checks in their order, and those that need only one channel."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from etabus.common import Bus, Record
from etabus.records import live_magnitude

from ._clues import FEWEST_ROWS, LEVELS, PMU_RATES, like, median, turns_of
from ._row import Row

_PASSBAND_HZ = 5  # from nominal
_FIRST_ROWS, _FADING_PER_S = 8, 0.1
_LOW_PHASES = (0.3, 0.7)  # pu of positive sequence: a third with two phases lost, and two thirds with one


def check_wiring(bus: Bus, record: Record) -> list[str]:
    """One line for each mistake that the record shows, and none if it shows none."""
    with np.errstate(all="ignore"):
        notes = list(_levels(bus, record))
        if not notes:  # with a voltage that far out, the row would say nothing more
            for current in dict.fromkeys(filter(None, (branch.current or bus.current for branch in bus.branches))):
                notes += Row(bus, record, current).diagnosis()
        return [f"wiring: {note}" for note in dict.fromkeys((*_nominal(bus, record), *notes))]


def _levels(bus: Bus, record: Record) -> Iterator[str]:
    """Voltages that are never near 1 pu, though they are neither a dead line's noise nor shrunk by a filter."""
    for name in bus.voltage_names:
        sizes = np.abs(record.channels[name])
        size = live_magnitude(sizes) or math.nan
        near = np.count_nonzero((sizes > LEVELS[0]) & (sizes < LEVELS[1]))
        turns = turns_of(record, name)
        steady = median(np.abs(np.abs(turns) - 1)) < 0.05
        if near < FEWEST_ROWS and steady and median(np.abs(np.angle(turns))) * record.rate < math.tau * _PASSBAND_HZ:
            found = f"{name} is at {size:.4g} pu and never near 1"
            if _LOW_PHASES[0] < size < _LOW_PHASES[1]:
                cause = " (as with one phase lost)" if abs(size - 2 / 3) < 0.025 else like(size)
                yield f"a low phase or a wrong scale: {found}{cause}; check its phases, its unit and its scale"
            else:
                yield f"wrong scale: {found}{like(size)}; check its unit and its scale"


def _nominal(bus: Bus, record: Record) -> Iterator[str]:
    if bus.nominal_hz not in PMU_RATES:
        return
    other = 110 - bus.nominal_hz
    turns = turns_of(record, bus.voltage)
    hz = bus.nominal_hz + np.angle(turns) * record.rate / math.tau
    # A line that is switched off rings down at a frequency of its own, and a machine may run down through any.
    first = hz[np.abs(np.abs(hz - 55) - 5) < 1][:_FIRST_ROWS]
    fading = median(np.log(np.abs(turns))) * record.rate < -_FADING_PER_S
    window = [bus.window_s > 0 and abs((bus.window_s * f + 0.5) % 1 - 0.5) < 0.02 for f in (bus.nominal_hz, other)]
    if median(np.abs(hz - other)) < 1 and median(np.abs(first - other)) < 1 and not fading:
        evidence = f"{bus.voltage} runs at {median(hz):.2f} Hz"
    elif bus.window_s and record.rate in PMU_RATES[other] and window != [True, False]:
        evidence = f"PMUs report {record.rate:g} times a second at {other:g} Hz"
    elif window == [False, True] and record.rate % other == 0 and record.rate % bus.nominal_hz:
        evidence = f"the rate and the window are whole cycles of {other:g} Hz"
    else:
        return
    yield f"wrong nominal frequency? It is set to {bus.nominal_hz:g} Hz, but {evidence}"
