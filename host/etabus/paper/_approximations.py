"""How close the paper's approximations come."""

from __future__ import annotations

from etabus.grid import load_scenario, simulate
from etabus.theory import approximations

from ._claims import Claim, Curve, Example, Panel, Table

_USEFUL_PERCENT = 30.0  # an approximation that is further off is taken not to hold
_PLOTTED_BUS = 2


def approximate_forms() -> Example:
    run = simulate(load_scenario("wscc9-vdl8"))
    usual, printed = approximations(run), approximations(run, as_printed=True)
    resistive_run = simulate(load_scenario("wscc9-vdl8-resistive"))
    resistive, resistive_printed = approximations(resistive_run), approximations(resistive_run, as_printed=True)
    judged = (
        ("Y", usual["Y"], ""),
        ("B", usual["B"], ""),
        ("B'", usual["B'"], ""),
        ("B''-printed", printed["B''"], ", with B'' as printed"),
        ("B''", usual["B''"], ", with the corrected B'' = -B"),
        ("G'", resistive["G'"], " where R = X"),
        ("G''-printed", resistive_printed["G''"], " where R = X, with G'' as printed"),
        ("G''", resistive["G''"], " where R = X, with the corrected G'' = G"),
    )
    rows = [(each.formula, 100 * each.error, 100 * resistive[name].error) for name, each in usual.items()]
    rows += [
        (f"{printed[name].formula}, as printed", 100 * printed[name].error, 100 * resistive_printed[name].error)
        for name in ("B''", "G''", "Y''")
    ]
    h = run.buses.index(_PLOTTED_BUS)
    return Example(
        title="The approximations",
        setup="wscc9-vdl8 and wscc9-vdl8-resistive, referred to the centre of inertia, with each current turned "
        "to its own bus's voltage. Both sides of each formula "
        "are worked out from the exact η. An error is the RMS of their difference over all buses and rows, as a "
        "share of the RMS of the exact side.",
        claims=tuple(
            Claim(
                key=key,
                text=each.formula + remark,
                figure="Error",
                value=100 * each.error,
                unit="%",
                at_most=_USEFUL_PERCENT,
            )
            for key, each, remark in judged
        ),
        tables=(Table(caption="Errors, %", headings=("Formula", "R/X small", "R = X"), rows=tuple(rows)),),
        panels=tuple(
            Panel(
                title=f"{usual[name].formula} at bus {_PLOTTED_BUS}, R/X small",
                quantity="pu/s",
                curves=(
                    Curve("exact", run.t, usual[name].exact[:, h].real, reference=True),
                    Curve("approximate", run.t, usual[name].approximate[:, h].real),
                    *(Curve("as printed", run.t, each.approximate[:, h].real) for each in more),
                ),
            )
            for name, more in (("B'", []), ("B''", [printed["B''"]]))
        ),
    )
