"""Puts channels on common times: waveforms on a whole number of samples a cycle, phasors on one clock's rows."""

from __future__ import annotations

import cmath
import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etabus.common import InputError, Reals

from ._recording import Clock, Column, Recording

_SAME_ROW = 2e-3  # steps
_MAX_SKEW_S = 0.1
_FEWEST_A_CYCLE = 8  # with fewer, a span is not taken for a waveform
_LOWEST, _HIGHEST = 12, 256
_MAX_POINTS, _MOST_EMPTY = 12_000_000, 500_000
_KEPT_GAP_S = 0.5  # at each end of a gap that is shortened: enough for any estimator to start again
_FILTER_REACH = 6  # output samples to each side
_BLOCK = 2**15


def resampler_for(
    recording: Recording, columns: Sequence[Column], nominal_hz: float, lead: Clock | None = None
) -> Resampler:
    """What puts these columns on the times of the clock `lead`, which is by default that of the first one."""
    for column in columns:
        if abs(column.skew_s) > _MAX_SKEW_S:
            cause = f"has a skew of {column.skew_s:g} s; the limit is {_MAX_SKEW_S}"
            raise InputError(f"{column.clock.path}: '{column.name}' {cause}")
        if column.nominal_hz not in (0, nominal_hz):
            cause = f"measures against {column.nominal_hz:g} Hz, but the nominal frequency is given as {nominal_hz:g}"
            raise InputError(f"{column.clock.path}: '{column.name}' {cause}")
    return (WaveformResampler if recording.sampled else PhasorResampler)(lead or columns[0].clock, columns, nominal_hz)


class WaveformResampler:
    """Takes waveforms to the times `t`, which suit the clock `lead`. `lookahead_s` covers all taken so far."""

    def __init__(self, lead: Clock, columns: Sequence[Column], nominal_hz: float) -> None:
        self._lead, self._coverage = lead, functools.cache(functools.partial(_Coverage, nominal_hz=nominal_hz))
        coverage, skews = self._coverage(lead), [each.skew_s for each in columns if each.clock is lead]
        self.per_cycle = round(coverage.densities[1])
        counts = lead.t * nominal_hz * self.per_cycle
        drift = np.abs(counts - (np.rint(counts) if lead.counted else np.arange(len(counts)))).max()  # in samples
        even = drift < 1e-3 and _LOWEST <= self.per_cycle <= _HIGHEST
        self._untouched = even and not any(skews)
        wanted = self.per_cycle if even and self.per_cycle % 4 == 0 else 4 * math.ceil(0.99 * coverage.densities[1] / 4)
        if not self._untouched:
            self.per_cycle = min(max(wanted, _LOWEST), _HIGHEST)
        self.rate = self.per_cycle * nominal_hz
        self._factor = math.ceil(wanted / _HIGHEST)  # above 1, a finer grid is filtered and thinned
        self.lookahead_s = 0.0
        end = lead.t[max(len(counts) - coverage.reach, 0)] + min(skews, default=0)
        count = max(math.ceil(end * self.rate - 1e-6) - _FILTER_REACH * (self._factor > 1), 1)
        self._runs = self._without_gaps(round(counts[-1]) + 1 if self._untouched else count)
        if (points := sum(len(run) + 2 * _FILTER_REACH for run in self._runs) * self._factor) > _MAX_POINTS:
            raise InputError(
                f"{lead.path}: its {lead.t[-1]:.6g} s would make {points:.3g} samples at its top rate, gaps included, "
                f"past the limit of {_MAX_POINTS:,}; split it"
            )
        self._times = np.concatenate([np.arange(run.start, run.stop) for run in self._runs]) / self.rate
        self.t: Reals = self._times + lead.start_s * (not lead.counted)

    def _without_gaps(self, count: int) -> list[range]:
        """The samples to make. Where gaps would fill the memory, whole cycles are left out of the middle of each."""
        t, gaps = self._lead.t, np.flatnonzero(~self._coverage(self._lead).usable)
        starts, ends = (t[gaps] + _KEPT_GAP_S) * self.rate, (t[gaps + 1] - _KEPT_GAP_S) * self.rate
        skipped = np.maximum(ends - starts, 0) // self.per_cycle * self.per_cycle
        if skipped.sum() * self._factor <= _MOST_EMPTY:
            return [range(count)]
        cuts = [(int(start), int(start) + int(size)) for start, size in zip(starts, skipped, strict=True) if size]
        edges = [0, *(min(edge, count) for cut in cuts for edge in cut), count]
        return [range(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True) if end > start]

    def take(self, column: Column) -> Reals:
        """An analog channel. One from a faster record than the leading one is filtered first."""
        coverage, values = self._coverage(column.clock), column.values()
        values = np.where(np.abs(values) < 1e30, values, np.nan)
        late_s = column.clock.start_s - self._lead.start_s + column.skew_s
        on_grid = (
            math.isclose(column.clock.rate, self.rate) and abs(late_s * self.rate - round(late_s * self.rate)) < 1e-4
        )
        if self._untouched and (column.clock is self._lead or (on_grid and column.clock.periods is None)):
            rows = np.searchsorted(coverage.t, self._times - late_s - 0.5 / self.rate).clip(max=len(values) - 1)
            return np.where(np.abs(coverage.t[rows] + late_s - self._times) * self.rate < 0.5, values[rows], np.nan)
        factor = self._factor if column.clock is self._lead else round(coverage.densities[1] / self.per_cycle)
        if factor <= 1:
            return self._interpolate(coverage, values, self._times - late_s, 0)
        half = _FILTER_REACH * factor
        offsets = np.arange(-half, half + 1) / factor
        taps = np.sinc(0.6 * offsets) * np.kaiser(len(offsets), 8)  # half gain at 0.3 of the new rate
        taps /= taps @ np.cos(math.tau * offsets / self.per_cycle)
        pieces, size = [], _BLOCK // factor + 1
        for run in (whole[at : at + size] for whole in self._runs for at in range(0, len(whole), size)):
            fine = np.arange(run[0] * factor - half, run[-1] * factor + half + 1) / (self.rate * factor)
            dense = self._interpolate(coverage, values, fine - late_s, _FILTER_REACH / self.rate)
            pieces.append(np.einsum("ij,j", np.lib.stride_tricks.sliding_window_view(dense, len(taps))[::factor], taps))
        return np.concatenate(pieces)

    def states(self, column: Column) -> Reals:
        """A status channel: the last state seen, and NaN outside its record or within a hole."""
        clock = column.clock
        at = self._times + self._lead.start_s - clock.start_s
        slack = 1e-3 / self.rate if self._untouched else 1e-9
        row = np.searchsorted(clock.t, at + slack, side="right") - 1
        unseen = (row < 0) | (np.append(clock.holes, clock is not self._lead)[row] & (at > clock.t[row] + slack))
        return np.where(unseen, np.nan, column.values()[row])

    def notes(self) -> list[str]:
        """On the rate, and on the spans without samples."""
        lead, coverage = self._lead, self._coverage(self._lead)
        low, high = (f"{density * self.rate / self.per_cycle:.6g}" for density in coverage.densities)
        how = f"{'filtered and ' * (self._factor > 1)}resampled from {low if low == high else f'{low} to {high}'}"
        note = f"time: {self.rate:.8g} samples a second, {self.per_cycle} a cycle, "
        ahead = f", looking {self.lookahead_s * 1e3:.2g} ms ahead" * bool(self.lookahead_s)
        notes = [note + ("as recorded" if self._untouched else how) + ahead]
        for steps, cause in (
            (coverage.sparse, f"with fewer than {_FEWEST_A_CYCLE} samples a cycle"),
            (lead.holes & ~coverage.sparse, "where rows are absent"),
        ):
            spans = self.t[0] + lead.t[np.flatnonzero(np.diff(steps, prepend=False, append=False))].reshape(-1, 2)
            if len(spans):
                listed = ", ".join(f"{start:.3f} to {end:.3f} s" for start, end in spans[:3])
                notes.append(f"missing: {listed}{f' and {len(spans) - 3} more spans' * (len(spans) > 3)}, {cause}")
        return notes + ["gaps: are so long that the output has no rows for the middle of them"] * (len(self._runs) > 1)

    def _interpolate(self, coverage: _Coverage, values: Reals, times: Reals, lookahead_s: float) -> Reals:
        """The Lagrange polynomial through the nearest samples, or NaN where they are not one unbroken run."""
        result = np.full(len(times), np.nan)
        for start in range(0, len(times), _BLOCK):
            at = times[start : start + _BLOCK]
            nodes = coverage.nodes(at)
            inside = np.clip(nodes, 0, len(values) - 1)
            good = (nodes == inside).all(axis=0) & (coverage.breaks[inside[0]] == coverage.breaks[inside[-1]])
            nodes = nodes[:, good]
            offsets, table = coverage.t[nodes] - at[good], values[nodes]
            for order in range(1, len(nodes)):  # Neville's scheme
                early, late = offsets[:-order], offsets[order:]
                table = (late * table[:-1] - early * table[1:]) / (late - early)
            result[start : start + _BLOCK][good] = table[0]
            self.lookahead_s = max(self.lookahead_s, lookahead_s + float(offsets[-1].max(initial=0)))
        return result


class PhasorResampler:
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


Resampler = WaveformResampler | PhasorResampler


class _Coverage:
    """Where a clock's rows are dense enough, and near enough to each other, to be a waveform."""

    def __init__(self, clock: Clock, nominal_hz: float) -> None:
        self.t = clock.t
        periods = np.full(len(clock.t) - 1, 1 / clock.rate) if clock.periods is None else clock.periods
        density = 1 / (periods * nominal_hz)
        self.sparse = density < 0.95 * _FEWEST_A_CYCLE
        self.usable = ~(clock.holes | self.sparse)
        if not self.usable.any():
            raise InputError(
                f"{clock.path}: holds no waveforms: it has {density.max(initial=0):.3g} samples a cycle at most, "
                f"and {_FEWEST_A_CYCLE} are needed"
            )
        self.breaks = np.concatenate(([0], np.cumsum(~self.usable)))
        self.densities = float(density[self.usable].min()), float(density[self.usable].max())
        self.reach = 4 if self.densities[0] < 24 else 3  # input samples to each side

    def nodes(self, at: Reals) -> NDArray[np.intp]:
        """The rows around each time. Near a change of rate the faster side is thinned, or noise would be amplified."""
        source, last = self.t, len(self.t) - 1
        before = np.searchsorted(source, at + 1e-12, side="right") - 1
        nodes = before + np.arange(1 - self.reach, self.reach + 1)[:, None]
        steps = np.diff(source[np.clip(nodes, 0, last)], axis=0)
        whole = self.breaks[np.clip(nodes[0], 0, last)] == self.breaks[np.clip(nodes[-1], 0, last)]
        uneven = np.flatnonzero(whole & (steps.min(axis=0) > 0) & (steps.max(axis=0) > 1.5 * steps.min(axis=0)))
        spacing = 0.7 * steps[:, uneven].max(axis=0)
        for left, right in zip(range(self.reach - 2, -1, -1), range(self.reach + 1, len(nodes)), strict=True):
            earlier, later = (source[np.clip(nodes[row, uneven], 0, last)] for row in (left + 1, right - 1))
            nodes[left, uneven] = np.searchsorted(source, earlier - spacing, side="right") - 1
            nodes[right, uneven] = np.searchsorted(source, later + spacing)
        return nodes
