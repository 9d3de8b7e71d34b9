"""Converters that hold the frequency through p alone, against those that use p and q."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from etabus.common import Reals
from etabus.grid import Simulation, load_scenario, simulate

from ._claims import MHZ, Claim, Curve, Example, Panel, Table, peak

_BUS = 5
_CONTROLS = (1, 2)
_WORTHWHILE_PERCENT = 10.0
_MOST_PERCENT = 50.0
_USUAL, _LOSSLESS = "as in the scenarios", "lines without resistance"
_GRIDS: dict[str, Mapping[str, object]] = {
    _USUAL: {},
    _LOSSLESS: {"r_over_x": 0},
    "loads of constant current": {"load": [{"kind": "current"}]},
}


def controls() -> Example:
    runs = {
        grid: [simulate(load_scenario(f"wscc9-control{control}", changes)) for control in _CONTROLS]
        for grid, changes in _GRIDS.items()
    }
    dips = {grid: [MHZ * peak(run.coi_omega) for run in pair] for grid, pair in runs.items()}
    gains = {grid: 100 * (1 - second / first) for grid, (first, second) in dips.items()}
    named = {f"Control {control}": run for control, run in zip(_CONTROLS, runs[_USUAL], strict=True)}
    return Example(
        title="Frequency control through reactive power",
        setup="wscc9-control1 and wscc9-control2: converters stand at buses 2 and 3, and 0.25 pu connects at bus 5. "
        "Both controls have the same droop on p, and Control 2 adds one on q. To find where the difference comes "
        "from, both are run again without the lines' resistance, and with loads that follow the voltage less.",
        claims=(
            Claim(
                key="control2",
                text="Control 2 keeps the frequency closer to nominal than Control 1",
                figure="Cut in the peak deviation of the centre of inertia",
                value=gains[_USUAL],
                unit="%",
                at_least=_WORTHWHILE_PERCENT,
            ),
            Claim(
                key="resistance",
                text="That gain comes from the link between q and ω through the lines' resistance",
                figure="Share of the cut that is lost without resistance",
                value=100 * (1 - gains[_LOSSLESS] / gains[_USUAL]),
                unit="%",
                at_least=_MOST_PERCENT,
            ),
        ),
        tables=(
            Table(
                caption=f"Peak deviation of the centre of inertia, and the voltage at bus {_BUS} at the end",
                headings=("Grid", "Control 1, mHz", "Control 2, mHz", "Cut, %", "Control 1, pu", "Control 2, pu"),
                rows=tuple(
                    (grid, *dips[grid], gains[grid], *(float(_magnitude(run)[-1]) for run in pair))
                    for grid, pair in runs.items()
                ),
            ),
        ),
        panels=(
            Panel(
                title="Frequency of the centre of inertia",
                quantity="From nominal, mHz",
                curves=tuple(Curve(label, run.t, MHZ * run.coi_omega) for label, run in named.items()),
            ),
            Panel(
                title=f"Voltage at bus {_BUS}",
                quantity="Magnitude, pu",
                curves=tuple(Curve(label, run.t, _magnitude(run)) for label, run in named.items()),
            ),
        ),
    )


def _magnitude(run: Simulation) -> Reals:
    return np.abs(run.voltage[:, run.buses.index(_BUS)])
