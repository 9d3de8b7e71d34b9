"""The paper's exact relations, and its special cases."""

from __future__ import annotations

import numpy as np

from etabus.grid import load_scenario, scenario_names, simulate
from etabus.theory import FORMS, current_frequency, power_rates, solve_eta

from ._claims import ROUNDING, Claim, Example, Table, peak

_RATE = 100.0
_LOADS = {8: "admittance", 6: "current", 5: "power"}


def identities() -> Example:
    gaps = {name: _gaps(name) for name in scenario_names()}
    forms, parts = np.max(list(gaps.values()), axis=0).tolist()
    return Example(
        title="The exact relations",
        setup=f"Every built-in scenario, at {_RATE:g} rows a second. Each form is solved for η by itself. The special "
        "cases are wscc9-vdl8 with loads of constant power at bus 5, current at bus 6 and admittance at bus 8.",
        claims=(
            Claim(
                key="forms",
                text="The power, mixed and current forms are equivalent",
                figure="Largest gap between their η and the simulator's",
                value=forms,
                unit="1/s",
                at_most=ROUNDING,
            ),
            Claim(
                key="split",
                text="s' is the sum of an angle part and a magnitude part",
                figure="Largest gap between that sum and the devices' s'",
                value=parts,
                unit="pu/s",
                at_most=ROUNDING,
            ),
            *_special_cases(),
        ),
        tables=(
            Table(
                caption="The largest gap over all buses and rows",
                headings=("Scenario", "Between the forms, 1/s", "In the split of s', pu/s"),
                rows=tuple((name, *gap) for name, gap in gaps.items()),
            ),
        ),
    )


def _gaps(name: str) -> tuple[float, float]:
    run = simulate(load_scenario(name), _RATE)
    etas, rates = np.array([run.eta, *(solve_eta(run, form) for form in FORMS)]), power_rates(run)
    return peak(etas[:, None] - etas), peak(rates.by_angle + rates.by_magnitude - rates.total)


def _special_cases() -> list[Claim]:
    loads = [{"bus": bus, "kind": kind} for bus, kind in _LOADS.items()]
    run = simulate(load_scenario("wscc9-vdl8", {"load": loads}), _RATE)
    admittance, current, power = map(run.buses.index, _LOADS)
    xi, rates = current_frequency(run), power_rates(run)
    gaps = (
        ("power", "Constant power: the two parts of s' cancel", "their sum", "pu/s"),
        ("admittance", "Constant admittance: the current has the voltage's η", "ξ - η", "1/s"),
        ("current", "Constant current and power factor: the current has the voltage's ω", "ξ - jω", "1/s"),
        ("admittance-split", "Constant admittance: s' has no angle part", "that part", "pu/s"),
        ("current-split", "Constant current and power factor: s' has no magnitude part", "that part", "pu/s"),
    )
    values = (
        (rates.by_angle + rates.by_magnitude)[:, power],
        (xi - run.eta)[:, admittance],
        (xi - 1j * run.eta.imag)[:, current],
        rates.by_angle[:, admittance],
        rates.by_magnitude[:, current],
    )
    return [
        Claim(key=key, text=text, figure=f"Peak of {what}", value=peak(value), unit=unit, at_most=ROUNDING)
        for (key, text, what, unit), value in zip(gaps, values, strict=True)
    ]
