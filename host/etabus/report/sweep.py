"""A sweep for people to read: its findings as text, and one page that needs no other file."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from etabus.sweep import Ranking, Results, RowEffect, Score, along, row_effects

from ._html import bullets, heading, image, number, page, paragraph, table
from ._plotting import METHOD_COLOURS, WIDTH, house_style, legend_name, with_legend

__all__ = ["best_table", "findings", "render_sweep"]

_MOST_LISTED = 15

_AXES = {  # a title, a unit, and how many of that unit make one of the file's
    "rate": ("rate", "/s", 1),
    "noise": ("noise", "pu", 1),
    "window_s": ("window", "ms", 1e3),
    "line_error": ("line-data error", "%", 100),
    "neighbor_delay_s": ("neighbor delay", "ms", 1e3),
    "ratio_error": ("ratio error", "%", 100),
    "phase_error_deg": ("phase error", "deg", 1),
    "lost_frames": ("lost frames", "%", 100),
}

_MOST_PANELS, _MOST_PLACES = 12, 30

_ROW_HEIGHT = 3.0  # inches
_PLAIN = FuncFormatter(lambda value, _: f"{value:g}")
_FULL_COLOUR = 2.0  # the ratio at which the map's colours are at their strongest


def best_table(results: Results, rankings: Sequence[Ranking]) -> tuple[list[str], list[list[str]], int]:
    """The headings, a row for each estimator at its best in each setting, and how many columns are words."""
    figure = results.sweep.figure
    headings = ["Estimator", "Best tuning", f"{figure.title}, {figure.unit}", "Worst", "Delay, ms", "False spike, mHz"]
    rows = [
        [
            "" if place else _condition_text(ranking.setting) or "all trials",
            label,
            score.tuning.words + (" *" if score.at_edge else ""),
            number(score.error),
            number(score.worst),
            "never" if math.isinf(score.delay_ms) else number(score.delay_ms),
            number(score.false_spike_mhz),
        ]
        for ranking in rankings
        for place, (label, score) in enumerate(ranking.best.items())
    ]
    return ["Setting", *headings], rows, 3


def findings(results: Results, rankings: Sequence[Ranking]) -> Iterator[str]:
    """A line each: the winner, what the row does, and what was left out."""
    whole, *settings = rankings
    if whole.scores:
        best = whole.scores[0].tuning
        yield f"best tuning: {best.setup.label} with {best.words}, over {whole.trials:,} trials"
    if settings and any(tuning.setup.is_pll for tuning in results.sweep.tunings):
        yield "judge a PLL within one setting, as η and local scale themselves to the rate, noise and window"
    if any(score.at_edge for ranking in rankings for score in ranking.best.values()):
        yield "a tuning marked * is at an end of the range that was tried, and a better one may lie beyond"
    if effects := _effects(results):
        count, worst = Counter(effect.verdict for effect in effects), effects[0]
        yield (
            f"the row helps in {count['helps']:,} of {len(effects):,} conditions, hurts in {count['hurts']:,} and "
            f"makes no clear difference in {count['level']:,}; over all, η has {row_effects(results, ())[0].ratio:.2f} "
            "times local's error"
        )
        if worst.verdict == "hurts":
            yield f"it hurts most, {worst.ratio:.2f} times, at {_condition_text(worst.where) or 'the one condition'}"
    if results.refused:
        cause = results.refused[min(results.refused)]
        yield f"{len(results.refused):,} of {results.done.size:,} runs were refused, the first with: {cause}"
    if left_out := results.done[..., 0].size - whole.trials:
        yield f"{left_out:,} trials are left out of the ranking, as some estimator has no figure in them"


def render_sweep(results: Results, rankings: Sequence[Ranking]) -> str:
    """The whole page. `rankings` are those of `rank`."""
    sweep = results.sweep
    fixed = {key: value for key, value in sweep.conditions[0]._asdict().items() if value and key not in sweep.varied}
    scope = (
        f"{len(sweep.conditions):,} conditions, {len(sweep.seeds):,} seeds from {sweep.seeds[0]}, "
        f"{len(sweep.tunings):,} tunings." + (f" Throughout: {_condition_text(fixed)}." if fixed else "")
    )
    lines = [f"{line[0].upper()}{line[1:]}." for line in findings(results, rankings)]
    with house_style():
        parts = [*_tunings(results, rankings), *_flaws(results), *_row(results)]
    return page(f"Sweep: {sweep.name}", [paragraph(scope), bullets(lines), *parts])


def _tunings(results: Results, rankings: Sequence[Ranking]) -> Iterator[str]:
    ranked = [ranking for ranking in rankings if ranking.scores]
    drawn = [ranking for ranking in ranked if ranking.setting] or ranked
    yield heading(
        "Error against delay",
        "A dot is one tuning, and a star an estimator's best. The line joins those that none of its others beats in "
        "both. The error is a geometric mean over the trials, and the delay is the median time to get half way through "
        "a step of 0.1 Hz." + (f" The first {_MOST_PANELS} settings are drawn." if len(drawn) > _MOST_PANELS else ""),
    )
    if drawn:
        yield image("Error against delay", _against_delay(results, drawn[:_MOST_PANELS]))
    yield table(*best_table(results, rankings), "Each estimator at its best")


def _flaws(results: Results) -> Iterator[str]:
    if keys := _keys(results):
        yield heading("Error against each flaw", "Each estimator has its best tuning for each rate, noise and window.")
        yield image("Error against each flaw", _against_flaws(results, keys))


def _row(results: Results) -> Iterator[str]:
    if not (effects := _effects(results)):
        return
    yield heading(
        "Where the row helps and where it hurts",
        "η's error over that of local, on the same measurements and with the same tuning, the nearest to the default. "
        "Below 1, in blue, the row helps. Each cell is a geometric mean over all else that varies. Of more than "
        f"{_MOST_PLACES} places, the best and the worst are drawn.",
    )
    yield image("The row's effect", _row_map(results, _keys(results)))
    for verdict, order in (("hurts", 1), ("helps", -1)):
        rows = [
            (
                _condition_text(each.where),
                f"{each.ratio:.2f}",
                "{:.2f} to {:.2f}".format(*each.interval) if each.interval else "",
            )
            for each in effects[::order]
            if each.verdict == verdict
        ]
        if rows:
            caption = f"Where it {verdict} most: {min(len(rows), _MOST_LISTED)} of {len(rows):,} conditions"
            yield table(("Condition", "η / local", "95 % interval"), rows[:_MOST_LISTED], 1, caption)


def _keys(results: Results) -> list[str]:
    return [key for key in results.sweep.varied if key in _AXES]


def _effects(results: Results) -> list[RowEffect]:
    """One for each condition: first those where the row hurts, and the worst first."""
    effects = row_effects(results, list(results.sweep.varied))
    return sorted(effects, key=lambda effect: (effect.verdict != "hurts", -effect.ratio))


def _axis_value(key: str, value: str | float) -> str:
    """Without the unit."""
    return f"{float(value) * _AXES[key][2]:.5g}"


def _condition_text(where: Mapping[str, str | float]) -> str:
    """Such as "wscc9-load5, bus 8, neighbor delay 5 ms"."""
    return ", ".join(
        f"{_AXES[key][0]} {_axis_value(key, value)} {_AXES[key][1]}"
        if key in _AXES
        else f"{key} {value}".removeprefix("scenario ")
        for key, value in where.items()
    )


def _against_delay(results: Results, rankings: Sequence[Ranking]) -> Figure:
    """A dot for each tuning, a line through those that no other beats in both, and a star on the best."""
    figure, panels = _panels(len(rankings))
    for axes, ranking in zip(panels, rankings, strict=True):
        for label, best in ranking.best.items():
            own = [s for s in ranking.scores if s.tuning.setup.label == label and math.isfinite(s.delay_ms)]
            colour, dashes = _look(results, label)
            axes.plot(*_points(own), ".", color=colour, alpha=0.35)
            axes.plot(*_points(_pareto_front(own)), dashes, marker=".", color=colour, label=label)
            axes.plot(*_points([best]), "*", color=colour, markersize=12, markeredgecolor="white", zorder=3)
        axes.set_xscale("symlog", linthresh=1, linscale=0.3)
        axes.xaxis.set_major_formatter(_PLAIN)
        axes.set_xlabel("Delay, ms")
        axes.set_title(_condition_text(ranking.setting).capitalize() or "All trials", loc="left")
    return _finished(figure, results)


def _against_flaws(results: Results, keys: Sequence[str]) -> Figure:
    """A panel for each key, with its values evenly spaced."""
    figure, panels = _panels(len(keys))
    for axes, key in zip(panels, keys, strict=True):
        values = sorted(results.sweep.varied[key])
        for label, curve in along(results, key).items():
            colour, dashes = _look(results, label)
            axes.plot([values.index(x) for x in curve], list(curve.values()), dashes, marker="o", c=colour, label=label)
        every = math.ceil(len(values) / 8)
        axes.set_xticks(range(0, len(values), every), [_axis_value(key, value) for value in values[::every]])
        axes.set_xlabel(f"{_AXES[key][0].capitalize()}, {_AXES[key][1]}")
    return _finished(figure, results)


def _row_map(results: Results, keys: Sequence[str]) -> Figure:
    """η's error over `local`'s, with a row for each place, and a block of columns for each key."""
    places = row_effects(results, ("scenario", "bus"))
    if len(places) > _MOST_PLACES:
        places.sort(key=lambda effect: effect.ratio)
        del places[_MOST_PLACES // 2 : -_MOST_PLACES // 2]
    rows = [tuple(effect.where.values()) for effect in places]
    blocks: list[tuple[str, list[str], list[list[float]]]] = [("", ["all"], [[effect.ratio] for effect in places])]
    for key in keys:
        ratios = {tuple(each.where.values()): each.ratio for each in row_effects(results, ("scenario", "bus", key))}
        values = sorted(results.sweep.varied[key])
        cells = [[ratios.get((*row, value), math.nan) for value in values] for row in rows]
        blocks.append((f"{_AXES[key][0].capitalize()},\n{_AXES[key][1]}", [_axis_value(key, x) for x in values], cells))

    widths = [len(labels) for _, labels, _ in blocks]
    figure = Figure((max(WIDTH, 2.5 + 0.5 * sum(widths)), 1.0 + 0.3 * len(rows)), layout="constrained")
    panels = figure.subplots(1, len(blocks), sharey=True, squeeze=False, width_ratios=widths)[0]
    for axes, (title, labels, cells) in zip(panels, blocks, strict=True):
        shades = np.log(cells) / math.log(_FULL_COLOUR)
        axes.pcolormesh(shades, cmap="RdBu_r", vmin=-1.3, vmax=1.3, edgecolors="white", lw=0.5)
        for (y, x), shade in np.ndenumerate(shades):
            text, ink = "" if math.isnan(shade) else f"{cells[y][x]:.2f}", "white" if abs(shade) > 0.8 else "black"
            axes.text(x + 0.5, y + 0.5, text, ha="center", va="center", color=ink, fontsize="small")
        axes.set_xticks(np.arange(len(labels)) + 0.5, labels, fontsize="small")
        axes.set(xlabel=title, frame_on=False, ylim=(len(rows), 0))
        axes.tick_params(length=0)
        axes.grid(visible=False)
    panels[0].set_yticks(np.arange(len(rows)) + 0.5, [legend_name(_condition_text(effect.where)) for effect in places])
    return figure


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    columns = min(count, 2)
    rows = math.ceil(count / columns)
    figure = Figure((WIDTH, rows * _ROW_HEIGHT + (1.4 if count == 1 else 0.4)), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def _finished(figure: Figure, results: Results) -> Figure:
    for axes in figure.axes:
        axes.set(yscale="log", ylabel=f"{results.sweep.figure.title}, {results.sweep.figure.unit}")
        low, high = axes.get_ylim()
        axes.yaxis.set_major_locator(LogLocator(subs=(1,) if high > 300 * low else (1, 2, 5)))
        axes.yaxis.set_major_formatter(_PLAIN)
        axes.yaxis.set_minor_formatter(NullFormatter())
    return with_legend(figure, columns=8)


def _look(results: Results, label: str) -> tuple[str, str]:
    tuning = next(each for each in results.sweep.tunings if each.setup.label == label)
    return METHOD_COLOURS.get(tuning.method, "#332288"), "-" if tuning.numeric == "float" else "--"


def _points(scores: Sequence[Score]) -> tuple[list[float], list[float]]:
    return [score.delay_ms for score in scores], [score.error for score in scores]


def _pareto_front(scores: Sequence[Score]) -> list[Score]:
    front: list[Score] = []
    for score in sorted(scores, key=lambda each: (each.delay_ms, each.error)):
        if not front or score.error < front[-1].error:
            front.append(score)
    return front
