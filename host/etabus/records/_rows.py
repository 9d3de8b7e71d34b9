"""Phasors of several clocks on the rows of one."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etabus.common import InputError, Reals

from ._recording import Clock, Column

_SAME_ROW = 2e-3  # steps


class Rows:
    """Takes phasors to the times `t`: those of the clock `lead`, and of other streams of its file that keep step."""

    def __init__(self, lead: Clock, columns: Sequence[Column], nominal_hz: float) -> None:
        self._lead, self._nominal_hz, self.rate, self.lookahead_s = lead, nominal_hz, lead.rate, 0.0
        self._times = lead.t
        for clock, column in {each.clock: each for each in columns if each.clock is not lead}.items():
            t = clock.t + clock.start_s - lead.start_s
            if t[0] > lead.t[-1] or t[-1] < 0:
                raise InputError(
                    f"{clock.path}: '{column.name}' starts {t[0]:+,.3f} s from the voltage, "
                    "and has no time in common with it; check their clocks"
                )
            if clock.path == lead.path:
                steps = np.rint(t * self.rate)[np.abs(t * self.rate - np.rint(t * self.rate)) < _SAME_ROW]
                self._times = np.union1d(np.rint(self._times * self.rate), steps) / self.rate
        self.t: Reals = self._times - self._times[0] if lead.stamps is None else lead.stamps

    def take(self, column: Column) -> NDArray[Any]:
        """Another record's is interpolated in magnitude and angle; a stream gives only the instants that it has."""
        clock, values = column.clock, column.values()
        if clock is self._lead and self._times is clock.t:
            return values
        row, share = self._places(clock)
        result = np.where(share == 0, values[row], np.nan)
        if clock.path != self._lead.path and (between := np.flatnonzero(share > 0)).size:
            early, late, part = values[row[between]], values[row[between] + 1], share[between]
            with np.errstate(all="ignore"):
                turned = np.iscomplexobj(values) & (early != 0) & (late != 0)
                result[between] = np.where(turned, early * (late / early) ** part, early + (late - early) * part)
            self.lookahead_s = max(self.lookahead_s, (1 - part.min()) / clock.rate)
        if clock.shift_s and np.iscomplexobj(values):  # a PMU takes its angles against its own clock
            with np.errstate(invalid="ignore"):
                result *= cmath.rect(1, -math.tau * (self._nominal_hz * clock.shift_s % 1))
        return result

    def states(self, column: Column) -> Reals:
        """A status channel: the last state seen."""
        row, share = self._places(column.clock)
        return np.where(
            share >= 0 if column.clock.path != self._lead.path else share == 0, column.values()[row], np.nan
        )

    def _places(self, clock: Clock) -> tuple[NDArray[np.intp], Reals]:
        """The row at or before each time, and the share of a step past it; NaN outside the clock or in a gap."""
        at = self._times + self._lead.start_s - clock.start_s
        row = np.searchsorted(clock.t, at + _SAME_ROW / clock.rate, side="right") - 1
        share = (at - clock.t[row]) * clock.rate
        between = np.where((row < 0) | np.append(clock.holes, True)[row], np.nan, share)
        return row, np.where(np.abs(share) <= _SAME_ROW, 0, between)

    def notes(self) -> list[str]:
        """On the rate, the gaps and any interpolation."""
        lead = self._lead
        counts = (
            (np.count_nonzero(np.diff(self._times) * self.rate > 1.5), "gap", ""),
            (lead.repeats, "repeated row", " dropped"),
        )
        remarks = "".join(f", {count} {noun}{'s' * int(count > 1)}{verb}" for count, noun, verb in counts if count)
        ahead = f"; other records are interpolated, looking {self.lookahead_s * 1e3:.3g} ms ahead" * bool(
            self.lookahead_s
        )
        return [f"time: '{lead.column}' in {lead.kind}, {self.rate:.8g} rows a second{remarks}{ahead}"]
