"""What closed loops did to the grid: tables, and one HTML page with plots."""

from __future__ import annotations

from matplotlib.figure import Figure

from etabus.loop import Study

from . import _loop_plots as plots
from ._images import house_style
from ._loop_tables import Table, actions_table, tables
from ._page import bullets, heading, image, page, paragraph, section, table

__all__ = ["render_loop", "tables"]

_GRID = "The true frequency at the measured bus, with each estimator in the loop."
_SAID = "Each estimate at the measured bus, over the true frequency of its own run. Each panel has its own scale."
_POWER = "The sum over the converters that take their frequency from an estimator."
_GAINS = (
    "More gain holds the frequency closer, until delay makes the loop hunt, or noise shakes it. A converter moves the "
    "frequency of its own bus, so even the true frequency has a limit, and a slow estimator may have a higher one."
)


def render_loop(study: Study) -> str:
    """The whole page."""
    scenario = study.scenario
    outcomes, *others = tables(study)
    with house_style():
        parts = [
            paragraph(
                f"Frequency estimators acting on a simulated grid, by etabus: {study.size}, "
                f"{scenario.duration_s:g} s, {scenario.nominal_hz:g} Hz nominal."
            ),
            table(outcomes.headings, outcomes.rows, outcomes.words, name="figures"),
            paragraph(outcomes.key),
            bullets([each.text for each in study.verdicts], [each.outcome for each in study.verdicts]),
            _plot("The grid's frequency", _GRID, plots.frequency(study)),
            *map(_table, others),
        ]
        if study.gains:
            parts.append(_plot("Excursion and ripple against gain", _GAINS, plots.gains(study)))
        parts.append(_plot("What each estimator said", _SAID, plots.estimates(study)))
        if scenario.steered:
            parts.append(_plot("The converters' power", _POWER, plots.power(study)))
    if (actions := actions_table(study)).rows:
        parts.append(_table(actions))
    return page(study.name, [*parts, section(heading("Notes"), bullets(study.notes))])


def _plot(title: str, caption: str, figure: Figure) -> str:
    return section(heading(title, caption), image(title, figure))


def _table(shown: Table) -> str:
    return section(heading(shown.title, shown.key), table(shown.headings, shown.rows, shown.words))
