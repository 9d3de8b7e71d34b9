"""The form of a relay test, and its outcome. A shot is one signal put to the elements, as a test set injects it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from etabus.analysis import Operation
from etabus.common import Element, Estimates

from ._bench import Bench
from ._results import Check, Curve, Outcome
from ._signals import Signal

SIDES: dict[Literal["81U", "81O"], int] = {"81U": -1, "81O": 1}
_POINTS_ON_WAVE, _QUICK_POINTS_ON_WAVE = 10, 2


@dataclass(frozen=True)
class Quantity:
    """Something that is measured in each shot, with this project's limit on it."""

    name: str
    title: str
    unit: str
    limit: float | None


@dataclass(frozen=True)
class Measured:
    """`kind` is that of the element, or empty for all together. Infinity means never, or outside what was tried."""

    kind: str
    quantity: Quantity
    value: float


@dataclass(frozen=True, kw_only=True)
class Shot(ABC):
    """The signal lasts until `end_s`, and is judged from the end of the bench's lead."""

    signal: Signal
    end_s: float
    where: str

    @abstractmethod
    def measure(self, bench: Bench, estimates: Estimates, operated: Sequence[Operation]) -> Iterator[Measured]: ...


@dataclass(frozen=True)
class Plan:
    """One test: the elements that are set, and the shots."""

    description: str
    elements: tuple[Element, ...]
    shots: tuple[Shot, ...]


def onsets(bench: Bench) -> list[float]:
    """The times at which a change begins, spread over a cycle so that they fall anywhere between two rows."""
    count = _QUICK_POINTS_ON_WAVE if bench.quick else _POINTS_ON_WAVE
    return [bench.lead_s + point / _POINTS_ON_WAVE / bench.nominal_hz for point in range(count)]


def thinned(bench: Bench, values: Sequence[float]) -> Sequence[float]:
    """All, or for a quick run the first and the last."""
    return (values[0], values[-1]) if bench.quick else values


def relay_outcome(name: str, plan: Plan, results: Sequence[Sequence[Measured]], rows: int, flagged: int) -> Outcome:
    """`results` has what was measured in each shot. The worst of each quantity stands against its limit."""
    groups: dict[tuple[str, Quantity], list[tuple[float, str]]] = {}
    for shot, found in zip(plan.shots, results, strict=True):
        for each in found:
            groups.setdefault((each.kind, each.quantity), []).append((each.value, shot.where))
    checks, curves = [], []
    for (kind, quantity), readings in groups.items():
        worst, where = max(readings, key=lambda reading: reading[0])
        values = np.sort([value for value, _ in readings])
        checks.append(
            Check(
                name=f"{kind.lower()}_{quantity.name}".lstrip("_"),
                title=f"{kind} {quantity.title}".lstrip(),
                unit=quantity.unit,
                value=worst,
                limit=quantity.limit,
                where=where if worst else "",
                confirmed=False,
                values=tuple(values.tolist()),
            )
        )
        shares = 100 * np.arange(1, len(values) + 1) / len(values)
        title = f"{quantity.title}, {quantity.unit}"
        curves.append(
            Curve(
                quantity=title,
                label=kind or "all elements",
                x=shares,
                y=values,
                bound=quantity.limit,
                bound_name="our own limit",
                is_error=False,
            )
        )
    return Outcome(
        name=name,
        description=plan.description,
        axis="Shots at or below, %",
        focus=(0, 102),
        checks=tuple(checks),
        curves=tuple(curves),
        signals=len(plan.shots),
        rows=rows,
        flagged=flagged,
    )
