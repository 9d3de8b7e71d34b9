"""The plots of one of the standard's tests: a panel for each quantity, with its limit."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from etabus.conform import Curve, Outcome

from ._panel import WIDTH, with_legend

_LOOKS = (("#0072b2", "-", "."), ("#e69f00", "--", "x"), ("#009e73", ":", "+"), ("#555555", "-", "."))
_LIMIT_COLOUR = "#b00020"
_FEW = 120  # points, which are then drawn one by one
_DECADES = 4  # shown below a limit
_LEAST = 1e-6


def plot(test: Outcome) -> Figure:
    quantities = list(dict.fromkeys(curve.quantity for curve in test.curves))
    labels = list(dict.fromkeys(curve.label for curve in test.curves))
    figure = Figure((WIDTH, 2.7 if len(quantities) > 1 else 2.0), layout="constrained")
    panels = figure.subplots(1, len(quantities), sharex=True, squeeze=False)[0]
    for axes, quantity in zip(panels, quantities, strict=True):
        _panel(axes, [curve for curve in test.curves if curve.quantity == quantity], labels)
        axes.set(title=quantity, xlabel=test.axis)
    if test.focus:
        panels[0].set_xlim(test.focus)
    return with_legend(figure)


def _panel(axes: Axes, curves: Sequence[Curve], labels: Sequence[str]) -> None:
    """Errors have a logarithmic scale, on whose floor lies whatever is too small for it."""
    bound, floor = curves[0].bound, -np.inf
    top = max(float(curve.y[np.isfinite(curve.y)].max(initial=bound or 0)) for curve in curves)
    if curves[0].is_error:
        floor = max((bound or top) / 10**_DECADES, _LEAST)
        axes.set(yscale="log", ylim=(floor / 1.5, max(3 * top, 100 * floor)))
        axes.minorticks_off()
        axes.yaxis.set_major_formatter("{x:g}")
    elif bound is not None:
        bottom = min(float(curve.y.min(initial=0, where=np.isfinite(curve.y))) for curve in curves)
        margin = 0.1 * (top - bottom or 1)
        axes.set_ylim(bottom - margin / 2, top + margin)
    for curve in curves:
        colour, dashes, marker = _LOOKS[labels.index(curve.label)]
        style = marker if len(curve.x) <= _FEW else dashes
        axes.plot(curve.x, np.maximum(curve.y, floor), style, color=colour, lw=1.1, ms=4, mew=0.7, label=curve.label)
    if bound is not None:
        axes.axhline(bound, color=_LIMIT_COLOUR, lw=1, label=curves[0].bound_name)
