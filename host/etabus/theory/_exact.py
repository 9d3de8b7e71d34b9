"""The theory's exact relations: η from the devices and the network, rates of power and current, and load exponents.

Three equivalent forms tie the devices to the network, and each is solved for η by itself. With
s_hk = v_h conj(Y_hk v_k) as the elements of S, and products taken element by element:

    power      s' - s η   = S conj(η)
    mixed      v conj(i') = S conj(η)
    current    i'         = Y (v η)

The devices give the left sides, as i' = a v η + b conj(v η) + c. So each form is A η + B conj(η) = r.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from etabus.common import InputError, Phasors, Reals, suggest
from etabus.grid import Simulation, Stretch

_LEAST_RHO = 1e-6  # 1/s: a smaller ρ says nothing of the exponents
_NO_CURRENT = 1e-6  # per unit

_Equations = tuple[sparse.sparray, sparse.sparray, Phasors]


def solve_eta(run: Simulation, form: str) -> Phasors:
    """η at every row and bus, from the voltages and the devices' states by one of `FORMS`. `run.eta` is not used."""
    if form not in _FORMS:
        raise InputError(f"there is no form '{form}'; {suggest(form, FORMS)}")
    eta = np.empty_like(run.voltage)
    for stretch in run.stretches():
        plain, conjugate, right = _FORMS[form](stretch)
        on_rho, on_omega = plain + conjugate, 1j * (plain - conjugate)
        matrix = sparse.bmat([[on_rho.real, on_omega.real], [on_rho.imag, on_omega.imag]])
        try:
            solve = splu(sparse.csc_matrix(matrix), relax=1, panel_size=1).solve
        except RuntimeError:
            raise InputError(
                f"{run.scenario.source}: the {form} form is singular at or after t = {run.t[stretch.rows][0]:.6g} s: "
                "a bus has no voltage"
            ) from None
        rho, omega = solve(np.append(right.real, right.imag)).reshape(2, *right.shape)
        eta[stretch.rows] = rho + 1j * omega
    return eta


@dataclass(frozen=True, kw_only=True, eq=False)
class PowerRates:
    """s' in per unit a second, with one row a time and one column a bus.

    `total` comes from the devices. The network splits it into `by_angle`, which ω causes, and `by_magnitude`,
    which ρ causes.
    """

    total: Phasors
    by_angle: Phasors
    by_magnitude: Phasors


def power_rates(run: Simulation) -> PowerRates:
    """The derivative of the power that the devices at each bus inject, and its two parts."""
    parts = [stretch_power_rates(stretch) for stretch in run.stretches()]
    return PowerRates(
        total=np.concatenate([part.total for part in parts]),
        by_angle=np.concatenate([part.by_angle for part in parts]),
        by_magnitude=np.concatenate([part.by_magnitude for part in parts]),
    )


def current_frequency(run: Simulation) -> Phasors:
    """ξ = i'/i of the current that the devices at each bus inject. NaN where there is no current."""
    xi = np.full_like(run.eta, complex(np.nan, np.nan))
    for stretch in run.stretches():
        flowing = np.abs(stretch.current) > _NO_CURRENT
        np.divide(stretch.current_rate, stretch.current, out=xi[stretch.rows], where=flowing)
    return xi


def load_exponents(
    run: Simulation, bus: int, *, approximate: bool = False, differences: bool = False
) -> tuple[Reals, Reals]:
    """γ_p and γ_q at each row, from (γ_p p + j γ_q q) ρ = Σ_k s_hk (η_h + conj(η_k)).

    `approximate` puts -j B_hk for s_hk. `differences` puts the change of ln v since the row before for η, as a
    meter has to. NaN is unknown: the magnitude is still, that part of the load is zero, or an event is in the way.
    """
    run.scenario.check_bus(bus)
    h, eta = run.buses.index(bus), run.eta
    if differences:
        eta = np.zeros_like(eta)
        for rows in run.stage_rows:
            v = run.voltage[rows]
            eta[rows][1:] = np.log(v[1:] / v[:-1]) * run.rate
    gamma = np.full((2, len(run.t)), np.nan)
    for stretch in run.stretches():
        own = eta[stretch.rows]
        s = (stretch.voltage * stretch.current.conj())[:, h]
        if approximate:
            b = stretch.y.imag
            rate = -1j * (np.ravel(b.sum(axis=1))[h] * own[:, h] + multiply_rows(b, own.conj())[:, h])
        else:
            rate = s * own[:, h] + _weighted_flows(stretch, own.conj())[:, h]
        rho, parts = own[:, h].real, np.array([s.real, s.imag])
        known = (np.abs(rho) > _LEAST_RHO) & (np.abs(parts) > _NO_CURRENT)
        np.divide([rate.real, rate.imag], parts * rho, out=gamma[:, stretch.rows], where=known)
    return gamma[0], gamma[1]


def multiply_rows(matrix: sparse.sparray, rows: Phasors | Reals) -> Phasors:
    """The matrix applied to each row."""
    return np.asarray((matrix @ rows.T).T, dtype=complex)


def _weighted_flows(stretch: Stretch, weights: Phasors | Reals) -> Phasors:
    """The sum over k of s_hk times the weight of bus k."""
    return stretch.voltage * multiply_rows(stretch.y, stretch.voltage * weights.conj()).conj()


def stretch_power_rates(stretch: Stretch) -> PowerRates:
    """`power_rates` for one stretch."""
    v, eta = stretch.voltage, stretch.eta
    s = v * stretch.current.conj()
    return PowerRates(
        total=s * eta + v * stretch.current_rate.conj(),
        by_angle=1j * (s * eta.imag - _weighted_flows(stretch, eta.imag)),
        by_magnitude=s * eta.real + _weighted_flows(stretch, eta.real),
    )


def _diagonal(values: Phasors) -> sparse.sparray:
    return sparse.dia_array((values.ravel(), 0), shape=(values.size, values.size))


def _currents(stretch: Stretch) -> sparse.sparray:
    """Y diag(v), with one block for each row."""
    return sparse.csr_array(sparse.kron(sparse.identity(len(stretch.voltage)), stretch.y)) @ _diagonal(stretch.voltage)


def _powers(stretch: Stretch) -> sparse.sparray:
    """S, with one block for each row."""
    return _diagonal(stretch.voltage) @ _currents(stretch).conj()


def _power_form(stretch: Stretch) -> _Equations:
    v, powers = stretch.voltage, _powers(stretch)
    square, s = np.abs(v) ** 2, np.reshape(powers.sum(axis=1), v.shape)
    # The devices' s' is v' conj(i) + v conj(i').
    by_eta, by_conjugate = v * stretch.current.conj() + v**2 * stretch.b.conj(), square * stretch.a.conj()
    return _diagonal(s - by_eta), powers - _diagonal(by_conjugate), v * stretch.c.conj()


def _mixed_form(stretch: Stretch) -> _Equations:
    v = stretch.voltage
    return (
        _diagonal(-(v**2) * stretch.b.conj()),
        _powers(stretch) - _diagonal(v * (stretch.a * v).conj()),
        v * stretch.c.conj(),
    )


def _current_form(stretch: Stretch) -> _Equations:
    v = stretch.voltage
    return _currents(stretch) - _diagonal(stretch.a * v), _diagonal(-stretch.b * v.conj()), stretch.c


_FORMS: dict[str, Callable[[Stretch], _Equations]] = {
    "power": _power_form,
    "mixed": _mixed_form,
    "current": _current_form,
}
FORMS = tuple(_FORMS)
