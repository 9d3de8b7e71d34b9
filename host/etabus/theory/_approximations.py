"""The theory's approximations for voltages of 1 pu and for lossless lines, and the frequency divider."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from etabus.common import Estimates, InputError, Phasors, Reals
from etabus.grid import Scenario, Simulation, Stretch

from ._exact import multiply_rows, stretch_power_rates


@dataclass(frozen=True, kw_only=True, eq=False)
class Approximation:
    """The two sides of `formula`, with one row a time and one column a bus."""

    formula: str
    exact: Phasors | Reals
    approximate: Phasors | Reals

    @property
    def error(self) -> float:
        """The RMS of the difference over that of the exact side. NaN if that side is zero throughout."""
        size = float(np.linalg.norm(self.exact))
        return float(np.linalg.norm(self.approximate - self.exact)) / size if size else math.nan


def approximations(run: Simulation, *, as_printed: bool = False) -> dict[str, Approximation]:
    """Each approximation on the run's exact η, by the name of its matrix.

    They take the angles to stay small, so the run is referred to its centre of inertia, and each current to its
    own bus's voltage. `as_printed` takes B'', G'' and Y'' from the paper, in place of the corrected ones.
    """
    formulas, sides = {}, defaultdict(list)
    for stretch in run.referred_to_coi().stretches():
        for name, formula, exact, approximate in _sides(stretch, as_printed):
            formulas[name] = formula
            sides[name].append(np.array([exact, approximate]))
    joined = {name: np.concatenate(parts, axis=1) for name, parts in sides.items()}
    return {name: Approximation(formula=formulas[name], exact=a, approximate=b) for name, (a, b) in joined.items()}


def frequency_divider(run: Simulation, bus: int) -> Estimates:
    """The frequency of a bus at the run's rows, from the true rotor speeds and the reactances in service.

    It gives no ρ, which is 0, and sets no flag. The ROCOF is the difference from the row before.
    """
    scenario = run.scenario
    scenario.check_bus(bus)
    speeds = np.column_stack([run.states["speed", machine.bus] for machine in scenario.grid.machine])
    omega = np.empty_like(run.t)
    for stage, rows in enumerate(run.stage_rows):
        omega[rows] = math.tau * scenario.nominal_hz * speeds[rows] @ _divider_weights(scenario, stage, bus)
    return Estimates(
        t=run.t.copy(),
        rho=np.zeros_like(omega),
        omega=omega,
        frequency_hz=scenario.nominal_hz + omega / math.tau,
        rocof_hz_s=np.diff(omega, prepend=omega[0]) * run.rate / math.tau,
        status=np.zeros(len(omega), dtype=np.uint8),
    )


def _sides(stretch: Stretch, as_printed: bool) -> Iterator[tuple[str, str, Phasors | Reals, Phasors | Reals]]:
    y, v, eta, rates = stretch.y, stretch.voltage, stretch.eta, stretch_power_rates(stretch)
    rho, omega = eta.real, eta.imag
    full, lossless = multiply_rows(y, eta), 1j * multiply_rows(y.imag, eta)

    current_rate = stretch.current_rate * np.exp(-1j * np.angle(v))
    yield "Y", "i' ≈ Y η", current_rate, full
    yield "B", "i' ≈ jB η", current_rate, lossless
    power_side = rates.total - v * stretch.current.conj() * eta
    yield "Y*", "s' - s η ≈ Y* η*", power_side, full.conj()
    yield "B*", "s' - s η ≈ -jB η*", power_side, lossless.conj()

    # Y' is -Y with its diagonal set so that each row sums to zero.
    by_angle = 1j * (np.ravel(y.sum(axis=1)) * omega - multiply_rows(y, omega)).conj()
    yield "B'", "p' by angle ≈ B' ω", rates.by_angle.real, by_angle.real
    yield "G'", "q' by angle ≈ G' ω", rates.by_angle.imag, by_angle.imag
    yield "Y'", "s' by angle ≈ jY'* ω", rates.by_angle, by_angle

    by_magnitude = -multiply_rows(y, rho) - y.diagonal() * rho if as_printed else multiply_rows(y, rho).conj()
    yield "B''", "q' by magnitude ≈ B'' ρ", rates.by_magnitude.imag, by_magnitude.imag
    yield "G''", "p' by magnitude ≈ G'' ρ", rates.by_magnitude.real, by_magnitude.real
    yield "Y''", "s' by magnitude ≈ Y'' ρ", rates.by_magnitude, by_magnitude


def _divider_weights(scenario: Scenario, stage: int, bus: int) -> Reals:
    """Each machine's share in the bus's frequency: a row of (B' + diag(1/x))⁻¹ diag(1/x). They sum to 1."""
    network, machines = scenario.network, scenario.grid.machine
    size, closed = len(network.buses), scenario.stages[stage].closed
    # A branch with no reactance would otherwise cut the buses behind it off.
    series = np.array([(b.x / (b.r**2 + b.x**2) or 1 / b.r) / b.tap for b in network.branches])[closed]
    one, other = network.ends[closed].T
    sources = network.indices(each.bus for each in machines)
    behind = np.array([1 / each.xd1 for each in machines]) * ~scenario.stages[stage].offline[sources]
    rows, columns = np.concatenate([[one, other, one, other], [one, other, other, one]]).reshape(2, -1)
    values = np.concatenate([series, series, -series, -series, behind])
    matrix = sparse.csc_matrix((values, (np.append(rows, sources), np.append(columns, sources))), shape=(size, size))
    try:
        row = splu(matrix).solve((np.arange(size) == network.index(bus)).astype(float))  # the matrix is symmetric
    except RuntimeError:
        raise InputError(f"{scenario.source}: the frequency divider has no solution: reactances cancel") from None
    return np.asarray(row[sources] * behind)
