"""Ranks a sweep's results: which tuning of each estimator is best, and where the neighbors help η or hurt it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import stdtrit

from etabus.common import InputError, Reals

from ._results import Results
from ._sweep_file import Tuning

_SETTING = ("rate", "noise", "window_s")  # what a designer knows beforehand, and may tune for

_LEVEL = 1.02  # a ratio that is not worth calling a difference


@dataclass(frozen=True, kw_only=True)
class Score:
    """One tuning over some trials. `error` is the geometric mean of the sweep's figure, and `worst` its greatest.

    `delay_ms` and `false_spike_mhz` are medians. `at_edge` names the settings that are at an end of their range.
    """

    tuning: Tuning
    error: float
    worst: float
    delay_ms: float
    false_spike_mhz: float
    at_edge: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Ranking:
    """The tunings that ran in all `trials` with this `setting`, best first. An empty setting is the whole sweep."""

    setting: Mapping[str, float]
    trials: int
    scores: tuple[Score, ...]

    @property
    def best(self) -> dict[str, Score]:
        """Of each estimator, by its label, best first."""
        found: dict[str, Score] = {}
        for score in self.scores:
            found.setdefault(score.tuning.setup.label, score)
        return found


@dataclass(frozen=True, kw_only=True)
class RowEffect:
    """η's error over `local`'s, as a geometric mean, with its 95 % interval over the seeds. One seed gives none."""

    where: Mapping[str, str | float]
    ratio: float
    interval: tuple[float, float] | None

    @property
    def verdict(self) -> Literal["helps", "hurts", "level"]:
        low, high = self.interval or (self.ratio, self.ratio)
        if high < 1 and self.ratio < 1 / _LEVEL:
            return "helps"
        return "hurts" if low > 1 and self.ratio > _LEVEL else "level"


def rank(results: Results) -> list[Ranking]:
    """For the whole sweep, and then for each rate, noise and window, if any of those varies."""
    logs, settings = _log_errors(results), _settings(results)
    if () not in settings:
        settings = {(): list(range(len(logs))), **settings}
    return [_ranking(results, logs, dict(setting), indices) for setting, indices in settings.items()]


def along(results: Results, key: str) -> dict[str, dict[float, float]]:
    """Each estimator's error at each value of one flaw, with its best tuning for each rate, noise and window."""
    sweep, logs = results.sweep, _log_errors(results)
    found: dict[str, dict[float, list[float]]] = defaultdict(lambda: defaultdict(list))
    for indices in _settings(results).values():
        for label, score in _ranking(results, logs, {}, indices).best.items():
            best = sweep.tunings.index(score.tuning)
            for index in indices:
                values = logs[index, :, best]
                found[label][getattr(sweep.conditions[index], key)] += values[~np.isnan(values)].tolist()
    return {
        label: {value: float(np.exp(np.mean(each))) for value, each in sorted(curve.items()) if each}
        for label, curve in found.items()
    }


def row_effects(results: Results, keys: Sequence[str]) -> list[RowEffect]:
    """One for each combination of these parts of a `Condition`.

    It is for the tuning nearest the default that both methods have. If they have none in common, the list is empty.
    """
    sweep = results.sweep
    pairs = [
        (abs(math.log(tuning.noise_factor or 1)), index, sweep.tunings.index(twin))
        for index, tuning in enumerate(sweep.tunings)
        if tuning.method == "eta" and (twin := tuning._replace(method="local")) in sweep.tunings
    ]
    if not pairs:
        return []
    _, eta, local = min(pairs)
    with_row, without = (np.maximum(results[sweep.figure.key][..., k], sweep.figure.resolution) for k in (eta, local))
    logs, groups = np.log(with_row / without), defaultdict(list)
    for index, condition in enumerate(sweep.conditions):
        if not np.isnan(logs[index]).any():
            groups[tuple(getattr(condition, key) for key in keys)].append(index)
    return [_effect(dict(zip(keys, values, strict=True)), logs[rows].mean(axis=0)) for values, rows in groups.items()]


def _log_errors(results: Results) -> Reals:
    """Of the sweep's figure, and NaN in all of a trial that lacks an estimator: each is judged on the same trials."""
    figure = results.sweep.figure
    logs = np.log(np.maximum(results[figure.key], figure.resolution))
    for siblings in _by_estimator(results.sweep.tunings).values():
        logs[np.isnan(logs[..., siblings]).all(axis=-1)] = np.nan
    if np.isnan(logs).all():
        cause = next(iter(results.refused.values()), "the scenarios are too short to judge by")
        raise InputError(f"no trial has a figure for every estimator: {cause}")
    return logs


def _by_estimator(tunings: Sequence[Tuning]) -> dict[str, list[int]]:
    siblings = defaultdict(list)
    for index, tuning in enumerate(tunings):
        siblings[tuning.setup.label].append(index)
    return siblings


def _settings(results: Results) -> dict[tuple[tuple[str, float], ...], list[int]]:
    keys, groups = [key for key in _SETTING if key in results.sweep.varied], defaultdict(list)
    for index, condition in enumerate(results.sweep.conditions):
        groups[tuple((key, getattr(condition, key)) for key in keys)].append(index)
    return groups


def _ranking(results: Results, logs: Reals, setting: Mapping[str, float], indices: list[int]) -> Ranking:
    tunings = results.sweep.tunings
    judged = ~np.isnan(logs[indices]).all(axis=-1)
    errors, delays, spikes = (each[indices][judged] for each in (logs, results["delay_ms"], results["false_spike_mhz"]))
    scores = [
        Score(
            tuning=tunings[k],
            error=float(np.exp(errors[:, k].mean())),
            worst=float(np.exp(errors[:, k].max())),
            delay_ms=float(np.median(delays[:, k])),
            false_spike_mhz=float(np.median(spikes[:, k])),
            at_edge=_edges(tunings[k], [tunings[other] for other in siblings]),
        )
        for siblings in _by_estimator(tunings).values()
        for k in siblings
        if len(errors) and not np.isnan(errors[:, k]).any()
    ]
    return Ranking(setting=setting, trials=len(errors), scores=tuple(sorted(scores, key=lambda score: score.error)))


def _edges(tuning: Tuning, siblings: Sequence[Tuning]) -> tuple[str, ...]:
    tried = {key: {getattr(each, key) for each in siblings} for key in Tuning._fields[2:]}
    return tuple(key for key, all_ in tried.items() if len(all_) > 1 and getattr(tuning, key) in (min(all_), max(all_)))


def _effect(where: Mapping[str, str | float], by_seed: Reals) -> RowEffect:
    """Conditions share their seeds, so only the seeds are independent draws."""
    mean, count, interval = float(by_seed.mean()), len(by_seed), None
    if count > 1:
        half = float(stdtrit(count - 1, 0.975) * by_seed.std(ddof=1)) / math.sqrt(count)
        interval = math.exp(mean - half), math.exp(mean + half)
    return RowEffect(where=where, ratio=math.exp(mean), interval=interval)
