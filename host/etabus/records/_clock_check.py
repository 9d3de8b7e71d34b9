"""Checks that the clocks of joined records agree, by comparing what they measured at the two ends of a line."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from etabus.common import Branch, Bus, Phasors, Record, Samples

from ._phases import live_magnitude, sequence_component
from ._recording import Clock

_LONGEST_LAG_S = 60.0  # leap seconds are 18 or 37
LEAST_TURN = math.radians(1)
_DRIFTS = (math.radians(5), math.radians(45))  # against the row, and against the local voltage alone
_FEWEST_ROWS = 8


def clock_notes(bus: Bus, record: Record | Samples, clocks: Mapping[str, Clock]) -> list[str]:
    """A note for each neighbor from another record that sees events late, drifts, or fits the row only when turned."""
    far = [each for each in bus.branches if clocks[each.neighbor].path != clocks[bus.voltage].path]
    if not far:
        return []
    phasors, rate = cycle_phasors(record, bus.nominal_hz)
    notes = []
    for branch in far:
        current = branch.current or (bus.current if len(bus.branches) == 1 else None)
        flow = phasors[current] if current else None
        with np.errstate(all="ignore"):
            notes.append(
                _branch_clock_note(
                    bus, branch, phasors[bus.voltage], phasors[branch.neighbor], flow, rate, clocks[branch.neighbor]
                )
            )
    return list(dict.fromkeys(filter(None, notes)))


def clock_note(evidence: str, clock: Clock, ahead_s: float) -> str:
    error = f"{abs(ahead_s) * 1e3:.5g} ms {'ahead' if ahead_s > 0 else 'behind'}"
    shift = f"--shift {clock.path.stem}={clock.shift_s - ahead_s:.6f}"
    return f"clocks: {evidence}. The clock of {clock.path} seems {error}; to set it right, pass {shift}"


def cycle_phasors(record: Record | Samples, nominal_hz: float) -> tuple[dict[str, Phasors], float]:
    """Each channel as phasors, and their rate. Waveforms are averaged over a cycle, about four times a cycle."""
    if isinstance(record, Record):
        return dict(record.channels), record.rate
    cycle = round(record.rate / nominal_hz)
    ends, found = np.arange(cycle, len(record.t), cycle // 4), {}
    carrier = math.sqrt(2) * np.resize(np.exp(-1j * math.tau * np.arange(cycle) / cycle), len(record.t))
    for name, values in record.channels.items():
        turned = sequence_component(values) * carrier if values.ndim == 2 else values
        sums, missing = np.cumsum(np.nan_to_num(turned)), np.cumsum(np.isnan(turned))
        found[name] = np.where(
            missing[ends] == missing[ends - cycle], (sums[ends] - sums[ends - cycle]) / cycle, np.nan
        )
    return found, record.rate / (cycle // 4)


def _branch_clock_note(
    bus: Bus, branch: Branch, local: Phasors, far: Phasors, flow: Phasors | None, rate: float, clock: Clock
) -> str | None:
    name, (own, mutual) = branch.neighbor, branch.admittances()
    if abs(late_s := _event_lag(local, far, rate) - branch.delay_s) * rate > 1:
        return clock_note(f"{name} sees the same events as {bus.voltage}, but not at the same time", clock, late_s)
    # What the far voltage must be turned by to fit the row; or with no current, to be the local one.
    turns = local / far if flow is None else (flow - own * local) / (mutual * far)
    rows = np.flatnonzero(
        np.abs(np.abs(turns) / (1 if flow is not None else live_magnitude(np.abs(turns)) or 1) - 1) < 0.03
    )
    if branch.delay_s or len(rows) < max(_FEWEST_ROWS, len(local) / 10):
        return None
    angles = np.unwrap(np.angle(turns[rows]))
    slope, start = np.polyfit(rows, angles, 1)
    drift = abs(slope * np.ptp(rows))
    if drift > _DRIFTS[flow is None] and np.std(angles - slope * rows - start) < drift / 10:
        apart = f"run {abs(slope) * rate / math.tau * 1e3:.3g} mHz apart, as two ends of a line do not"
        return f"clocks: {name} and {bus.voltage} {apart}. The clock of {clock.path} may drift, or be far out"
    if flow is None or abs(turn := float(np.angle(turns[rows].mean()))) < LEAST_TURN:
        return None
    evidence = f"the row fits once {name} is turned by {math.degrees(turn):.1f}°, if the branch's data are right"
    return clock_note(evidence, clock, turn / (math.tau * bus.nominal_hz))


def _event_lag(local: Phasors, far: Phasors, rate: float) -> float:
    """How much later the far voltage moves as the local one does; NaN unless that is far more alike than no lag."""
    moves = []
    for voltage in (local, far):
        live = np.where(np.abs(voltage) > 0.2 * (live_magnitude(np.abs(voltage)) or math.inf), voltage, np.nan)
        steps = np.log(live[1:] / live[:-1])
        known = np.isfinite(steps)
        if known.sum() < 4 * _FEWEST_ROWS:
            return math.nan
        moves.append(np.where(known, steps - 1j * np.median(steps[known].imag), 0))
    size, reach = 2 * len(moves[0]), min(round(_LONGEST_LAG_S * rate), 3 * len(moves[0]) // 4)
    alike = np.fft.ifft(np.fft.fft(moves[1], size) * np.fft.fft(moves[0], size).conj()).real
    lags = np.arange(-reach, reach + 1)
    alike = alike[lags] / (np.linalg.norm(moves[0]) * np.linalg.norm(moves[1]))
    best = int(alike.argmax())
    return lags[best] / rate if alike[best] > 0.6 and 1 - alike[best] < (1 - alike[reach]) / 2 else math.nan
