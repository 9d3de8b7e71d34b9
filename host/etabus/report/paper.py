"""The paper's examples for people to read: their figures as text, and one page that needs no other file."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from html import escape

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from etabus.paper import Claim, Example, Panel, Table

from ._html import heading, image, number, page, table
from ._plotting import WIDTH, decimate, fit_scale, house_style, with_legend

__all__ = ["claim_cells", "render_paper", "tally"]

_PREFACE = (
    "F. Milano, IEEE Transactions on Power Systems 37(2), 2022, on the WSCC 9-bus grid as etabus simulates it. The "
    "controls and their gains are those of etabus, so the curves differ from the paper's. The paper's claims are in "
    "words: the bound beside each is how etabus reads them, and the verdict follows from the figure that this run "
    "measured."
)

_ROW_HEIGHT, _LEGEND_HEIGHT = 2.5, 0.4  # inches
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#332288")
_REFERENCE_COLOUR = "#b0b0b0"


def claim_cells(claim: Claim) -> tuple[str, str, str]:
    """What was measured, what the claim needs, and the verdict."""
    low, high = claim.at_least, claim.at_most
    bounds = [f"{sign} {bound:g}" for sign, bound in (("≥", low), ("≤", high)) if bound is not None]
    measured = f"{number(claim.value)} {claim.unit}".rstrip()
    return measured, ", ".join(bounds), "holds" if claim.holds else "does not hold"


def tally(examples: Mapping[str, Example]) -> str:
    """Such as "3 of 4 claims hold"."""
    verdicts = [claim.holds for example in examples.values() for claim in example.claims]
    return f"{sum(verdicts)} of {len(verdicts)} claims hold"


def render_paper(examples: Mapping[str, Example]) -> str:
    """The whole page."""
    contents = "".join(
        f'<li><a href="#{name}">{escape(example.title)}</a>: {tally({name: example})}</li>'
        for name, example in examples.items()
    )
    top = f'<p class="aside">{_PREFACE}</p><p><b>{tally(examples)}.</b></p><ul>{contents}</ul>'
    with house_style():
        sections = [_section(name, example) for name, example in examples.items()]
    return page('The examples of "Complex Frequency", run again', [top, *sections])


def _section(name: str, example: Example) -> str:
    parts = [heading(example.title, example.setup), _claims(example.claims)]
    if example.panels:
        parts.append(image(f"{example.title}: plots", _example_plots(example.panels)))
    return f'<section id="{name}">{"".join([*parts, *map(_table, example.tables)])}</section>'


def _claims(claims: Sequence[Claim]) -> str:
    rows = [(claim.text, claim.figure, *claim_cells(claim)) for claim in claims]
    classes = ["holds" if claim.holds else "fails" for claim in claims]
    return table(("Claim", "Figure", "Measured", "Needed", "Verdict"), rows, 2, classes=classes)


def _table(data: Table) -> str:
    rows = [[cell if isinstance(cell, str) else number(cell) for cell in row] for row in data.rows]
    return table(data.headings, rows, sum(isinstance(cell, str) for cell in data.rows[0]), data.caption)


def _example_plots(panels: Sequence[Panel]) -> Figure:
    """The panels two abreast, over one legend. A label has the same colour in all."""
    rows = math.ceil(len(panels) / 2)
    figure = Figure((WIDTH, rows * _ROW_HEIGHT + _LEGEND_HEIGHT), layout="constrained")
    labels = dict.fromkeys(curve.label for panel in panels for curve in panel.curves if not curve.reference)
    colours = dict(zip(labels, itertools.cycle(_COLOURS), strict=False))
    legend: dict[str, Artist] = {}
    for place, panel in enumerate(panels, 1):
        legend |= _draw(figure.add_subplot(rows, 2, place), panel, colours)
    return with_legend(figure, legend)


def _draw(axes: Axes, panel: Panel, colours: dict[str, str]) -> dict[str, Artist]:
    start, end = panel.span or (float(panel.curves[0].t[0]), float(panel.curves[0].t[-1]))
    legend: dict[str, Artist] = {}
    shown = []
    for curve in panel.curves:
        rows = (curve.t >= start) & (curve.t <= end)
        shown.append(curve.values[rows])
        (legend[curve.label],) = axes.plot(
            *decimate(curve.t[rows], shown[-1], float(curve.t[1] - curve.t[0])),
            color=_REFERENCE_COLOUR if curve.reference else colours[curve.label],
            lw=4.0 if curve.reference else 1.1,
        )
    axes.set(xlim=(start, end), xlabel="Time, s", ylabel=panel.quantity)
    axes.set_title(panel.title, loc="left")
    fit_scale(axes, [np.array(panel.scale, dtype=float)] if panel.scale else shown, shown)
    return legend
