"""What an example gives, which is claims beside their figures, tables and curves, and the measures that judge them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from etabus.common import Phasors, Reals

RATE = 1000.0  # rows a second: one falls on each event
MHZ = 1e3 / math.tau  # in one rad/s
MUCH = 10.0  # the factor that "much larger" is taken to mean
ROUNDING = 1e-9  # what an identity may miss by


@dataclass(frozen=True, kw_only=True)
class Claim:
    """A statement of the paper, and the figure by which it is judged. `key` is for programs.

    The paper gives no numbers, so the bounds are this project's reading of its words.
    """

    key: str
    text: str
    figure: str
    value: float
    unit: str = ""
    at_least: float | None = None
    at_most: float | None = None

    @property
    def holds(self) -> bool:
        """Whether the figure is within its bounds. One that could not be measured is not."""
        low = -math.inf if self.at_least is None else self.at_least
        high = math.inf if self.at_most is None else self.at_most
        return bool(low <= self.value <= high)


@dataclass(frozen=True, eq=False)
class Curve:
    """Values against time in seconds. A `reference` is what the other curves of its panel should follow."""

    label: str
    t: Reals
    values: Reals
    reference: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Panel:
    """One pair of axes. `span` limits the time, and `scale` the values that must be in view."""

    title: str
    quantity: str
    curves: tuple[Curve, ...]
    span: tuple[float, float] | None = None
    scale: tuple[float, float] | None = None


@dataclass(frozen=True, kw_only=True)
class Table:
    """Rows of words followed by numbers."""

    caption: str
    headings: tuple[str, ...]
    rows: tuple[tuple[str | float, ...], ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Example:
    """`setup` says what was run. `panels` go two abreast."""

    title: str
    setup: str
    claims: tuple[Claim, ...]
    tables: tuple[Table, ...] = ()
    panels: tuple[Panel, ...] = ()


def rms(values: Reals | Phasors) -> float:
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))


def peak(values: Reals | Phasors) -> float:
    return float(np.abs(values).max())
