"""The exponents of the load at bus 8, found as 15 % of the load at bus 5 drops."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from etabus.common import Reals
from etabus.core import Estimator
from etabus.grid import Simulation, load_scenario, simulate
from etabus.signals import Chain, measure
from etabus.theory import load_exponents

from ._claims import ROUNDING, Claim, Curve, Example, Panel, Table

_BUS = 8
_RATE = 240.0
_CASES = {"inductive": ("wscc9-vdl8", "R/X small"), "resistive": ("wscc9-vdl8-resistive", "R = X")}
_CLOSE = 0.03
_EXACT, _DIFFERENCES, _APPROXIMATE = "exact η", "finite differences", "approximate"
_NOISE = 1e-4
_FLOAT, _FIXED, _NOISY = "C core, float", "C core, fixed", f"C core, noise {_NOISE:g}"


def _online(run: Simulation, at: int, *, numeric: str = "float", noise: float = 0.0) -> tuple[Reals, Reals]:
    bus, record = measure(*run.at(at)[:2], Chain(noise=noise))
    extras = Estimator(bus, record.rate, numeric=numeric, exponents=True).run(record).extras
    return extras["gamma_p"], extras["gamma_q"]


# Each gives γ_p and γ_q at a run's rows, NaN where it cannot tell, and has a curve and a row of the table.
_METHODS: dict[str, Callable[[Simulation, int], tuple[Reals, Reals]]] = {
    _EXACT: load_exponents,
    _DIFFERENCES: partial(load_exponents, differences=True),
    _APPROXIMATE: partial(load_exponents, approximate=True),
    _FLOAT: _online,
    _FIXED: partial(_online, numeric="fixed"),
    _NOISY: partial(_online, noise=_NOISE),
}


def exponents() -> Example:
    claims, rows, panels = list[Claim](), list[tuple[str | float, ...]](), list[Panel]()
    for key, (scenario, case) in _CASES.items():
        run = simulate(load_scenario(scenario), _RATE)
        true = np.array(next(load.exponents for load in run.scenario.grid.load if load.bus == _BUS))
        found = {label: np.array(method(run, _BUS)) for label, method in _METHODS.items()}
        errors = {}
        for label, gamma in found.items():
            median, wide = np.nanquantile(np.abs(gamma - true[:, None]), (0.5, 0.95), axis=1).max(axis=1).tolist()
            errors[label] = median, wide
            rows.append((case, label, *np.nanmedian(gamma, axis=1).tolist(), median, wide))
        claims += _claims(key, case, errors)
        panels += [
            Panel(
                title=f"γ_{part}, {case}",
                quantity=f"γ_{part}",
                curves=tuple(Curve(label, run.t, gamma[k], label == _EXACT) for label, gamma in found.items()),
                scale=(-1, 3),
            )
            for k, part in enumerate("pq")
        ]
    headings = ("Lines", "Method", "γ_p, median", "γ_q, median", "Error, median", "Error, 95th percentile")
    return Example(
        title="The exponents of a voltage-dependent load",
        setup=f"wscc9-vdl8 and wscc9-vdl8-resistive at {_RATE:g} rows a second, without noise unless stated. "
        f"The load at bus {_BUS} has γ_p = {true[0]:g} and γ_q = {true[1]:g}. The approximate formula puts -jB for "
        "the power flows, and is given the exact η. The C core is given the bus's voltage and current. "
        "An error is that of the worse exponent, over the rows at which the magnitude moves.",
        claims=tuple(claims),
        tables=(Table(caption="Estimates", headings=headings, rows=tuple(rows)),),
        panels=tuple(panels),
    )


def _claims(key: str, case: str, errors: dict[str, tuple[float, float]]) -> list[Claim]:
    return [
        Claim(
            key=f"exact-{key}",
            text=f"η gives the exponents exactly: {case}",
            figure="Error, 95th percentile",
            value=errors[_EXACT][1],
            at_most=ROUNDING,
        ),
        Claim(
            key=f"differences-{key}",
            text=f"Finite differences can stand in for η: {case}",
            figure="Error, 95th percentile",
            value=errors[_DIFFERENCES][1],
            at_most=_CLOSE,
        ),
        Claim(
            key=f"online-{key}",
            text=f"They can be found online, from measurements: {case}",
            figure="Error of the C core, 95th percentile, in float or fixed",
            value=max(errors[_FLOAT][1], errors[_FIXED][1]),
            at_most=_CLOSE,
        ),
        Claim(
            key=f"approximate-{key}",
            text=f"The approximate formula is less precise: {case}",
            figure="Its median error less that of finite differences",
            value=errors[_APPROXIMATE][0] - errors[_DIFFERENCES][0],
            at_least=_CLOSE,
        ),
    ]
