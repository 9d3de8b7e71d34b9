"""A comparison as one page."""

from __future__ import annotations

from matplotlib.figure import Figure

from etabus.analysis import SETTLED_MHZ, Comparison, Reference, summarize
from etabus.common import Status

from ._comparison_plots import FLAG_COLOURS, details, headline, timeline
from ._comparison_tables import tabulate, tabulate_elements
from ._html import Cell, bullets, heading, image, page, paragraph, section, table
from ._plotting import house_style

_FLAG_MEANINGS = {
    Status.SETTLING: "Acquiring: at the start, after a gap or after an event",
    Status.JUMP: "A discontinuity is passing",
    Status.LOW_VOLTAGE: "Too little voltage to measure",
    Status.SATURATED: "An input or the result is out of range",
    Status.LOCAL_LOST: "The local voltage is missing or implausible, so the neighbors stand in",
    Status.NEIGHBOR_LOST: "A neighbor or a current is missing",
    Status.ROW_MISMATCH: "The neighbors disagree with the local voltage, and are set aside",
}
_SHADING = "In every plot, shading shows the flags of the estimator in the table's first row."
_KEY = (
    "Less is better, and ★ marks the best of each column. A false spike is the furthest that an estimate strays "
    "outside what the reference spans within 0.1 s. Settling is the time from an event until the error stays within "
    f"{SETTLED_MHZ:g} mHz. A dash is a figure that the estimator or the reference does not give. 'local' is η "
    "without the neighbors; the best PLLs were tuned on this very record."
)
_NO_FIGURES = (
    "There are no figures; the notes below say why. The range is that of the rows that each estimator trusts, "
    "while the bus is live."
)
_DELAY = " Delay is t − t_stamp: how long after the instant that it stands for a row is ready."
_TIMING = (
    " The figures and the verdicts are taken at t, so that delay counts as error. RMS at stamp is the error at "
    "t_stamp, as a PMU is judged. A PLL's stamp is t, as it follows a ramp without lag."
)
_FLAGS = "A flag that makes a row untrusted shades the whole height of a plot. The others are bars at its foot."
_ELEMENTS = "The same elements, in the same C code, on the output of each estimator. Nothing is latched."


def render_html(comparison: Comparison) -> str:
    """The whole page."""
    case = comparison.case
    with house_style():
        plots = [("Frequency", _SHADING, headline(comparison)), *details(comparison)]
        sections = [_plot(*plot) for plot in plots]
        if case.bus.elements:
            headings, rows = tabulate_elements(comparison)
            elements = table(headings, rows, len(headings), name="elements")
            sections.insert(1, _plot("Relay elements", _ELEMENTS, timeline(comparison), elements))
    facts = f"{case.size}, {case.record.t[-1] - case.record.t[0]:,.6g} s, {case.bus.nominal_hz:g} Hz nominal"
    parts = [
        paragraph(f"Frequency estimators compared by etabus: {facts}{_judged_by(case.reference)}."),
        table(*tabulate(comparison), 2, name="figures"),
        paragraph(_key(comparison)),
        bullets([each.text for each in comparison.verdicts], [each.outcome for each in comparison.verdicts]),
        *sections,
        section(heading(f"Flags of {comparison.entries[0].label}", _FLAGS), _flags(comparison)),
        section(heading("Notes"), bullets(comparison.notes)),
    ]
    return page(case.name, parts)


def _key(comparison: Comparison) -> str:
    sampled = comparison.case.pmu_class is not None
    return _KEY + (_DELAY + _TIMING) * sampled if comparison.has_figures else _NO_FIGURES + _DELAY * sampled


def _judged_by(reference: Reference | None) -> str:
    if reference is None:
        return ""
    if reference.exact:
        return ". The reference is the true η"
    return f". The reference is the column '{reference.name}', a measurement, so the figures show agreement only"


def _plot(title: str, caption: str, figure: Figure, above: str = "") -> str:
    return section(heading(title, caption), above, image(f"{title} against time", figure))


def _flags(comparison: Comparison) -> str:
    counts = summarize(comparison.entries[0].estimates).flags
    rows: list[list[str | Cell]] = [
        [Cell(str(flag), swatch=FLAG_COLOURS[flag]), meaning, "yes" if flag.trusted else "no", f"{counts[str(flag)]:,}"]
        for flag, meaning in _FLAG_MEANINGS.items()
    ]
    return table(("Flag", "Meaning", "Trusted", "Rows"), rows, 3)
