"""When each relay element of a bus picked up, tripped, was blocked or raised an alarm in one run."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from etabus.common import KINDS, SAME_TIME, Bus, Element, Estimates, Reals, Status
from etabus.core import BLIND_S

_LISTED = 4

_Spans = tuple[tuple[float, float | None], ...]


@dataclass(frozen=True, kw_only=True)
class Operation:
    """One element's spells of being picked up, tripped and blocked.

    Each is the `t` of its first row and of the first row after it, or None if it lasts to the end. `alarms` are
    the spells in which the bus was live and the element had gone without a trusted row for too long.
    """

    name: str
    element: Element
    pickups: _Spans
    trips: _Spans
    blocks: _Spans
    always_blocked: bool
    alarms: _Spans = ()

    @property
    def setting(self) -> str:
        """Such as "below 57 Hz, no delay"."""
        element = self.element
        _, side, unit = KINDS[element.kind]
        level = f"{side}{' ' * side.isalpha()}{element.pickup:g} {unit}"
        return f"{level} for {element.delay_s:g} s" if element.delay_s else f"{level}, no delay"

    @property
    def outcome(self) -> str:
        """Such as "picked up at 1.004 s; no trip"."""
        if self.pickups:
            tripped = f"tripped {_when(self.trips)}" if self.trips else "no trip"
            outcome = f"picked up {_when(self.pickups)}; {tripped}"
        else:
            outcome = "blocked throughout" if self.always_blocked else "no pick-up"
        if self.alarms:
            outcome += f"; ALARM {_when(self.alarms)}: no measurement for {BLIND_S * 1e3:g} ms on a live bus"
        return outcome


def operations(bus: Bus, estimates: Estimates) -> tuple[Operation, ...]:
    """One for each element of the bus that `estimates` came from."""
    if "trip" not in estimates.extras or not len(estimates.t):
        return ()
    names = bus.element_names
    columns = [_spans(estimates, column, names) for column in ("pickup", "trip", "blocked")]
    return tuple(
        Operation(
            name=name,
            element=element,
            pickups=pickups,
            trips=trips,
            blocks=blocks,
            always_blocked=blocks == ((estimates.t[0], None),),
            alarms=_alarms(estimates, blocks),
        )
        for name, element, pickups, trips, blocks in zip(names, bus.elements, *columns, strict=True)
    )


def _spans(estimates: Estimates, column: str, names: Sequence[str]) -> Iterator[_Spans]:
    cells = estimates.extras[column]
    changes = np.flatnonzero(cells != np.append(np.array([""], object), cells[:-1]))
    for name in names:
        active = np.array([name in cell.split("|") for cell in cells[changes]], np.bool_)
        yield _spells(estimates.t[changes[np.diff(active, prepend=False)]])


def _spells(edges: Reals) -> _Spans:
    """From the times at which something came on and went off in turn."""
    return tuple(zip(edges[::2].tolist(), [*edges[1::2].tolist(), None], strict=False))


def unmeasured(estimates: Estimates, excused: _Spans = ()) -> tuple[Reals, Reals]:
    """The start and the end of each wait for a trusted row, but for the `excused` spells.

    They come from the rows' times, so that absent rows count, and firmware with no alarm of its own is watched too.
    """
    t, served = estimates.t, estimates.trusted
    for start, end in excused:
        served[np.searchsorted(t, start) : None if end is None else np.searchsorted(t, end)] = True
    marks = np.concatenate((t[:1], t[served], t[-1:]))
    return marks[:-1], marks[1:]


def longest_blind_s(estimates: Estimates) -> float:
    """The longest wait for a trusted row while the bus was live, which is while it was not flagged `low_voltage`."""
    dead = (estimates.status & int(Status.LOW_VOLTAGE)) != 0
    starts, ends = unmeasured(estimates, _spells(estimates.t[np.diff(dead, prepend=False)]))
    return float((ends - starts).max())


def _alarms(estimates: Estimates, blocks: _Spans) -> _Spans:
    starts, ends = unmeasured(estimates, blocks)
    late = np.flatnonzero(ends - starts > BLIND_S + SAME_TIME)
    return tuple((float(starts[k]) + BLIND_S, None if k + 1 == len(ends) else float(ends[k])) for k in late)


def _when(spans: _Spans) -> str:
    listed = ", ".join(f"{start:.3f}" for start, _ in spans[:_LISTED])
    return f"at {listed} s" if len(spans) <= _LISTED else f"{len(spans):,} times, first at {listed} s"
