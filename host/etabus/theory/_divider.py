"""The frequency divider: a bus's frequency as a weighted mean of the machines' speeds."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from etabus.common import Estimates, InputError, Reals
from etabus.grid import Scenario, Simulation


def frequency_divider(run: Simulation, bus: int) -> Estimates:
    """The frequency of a bus at the run's rows, from the true rotor speeds and the reactances in service.

    It gives no ρ, which is 0, and sets no flag. The ROCOF is the difference from the row before.
    """
    scenario = run.scenario
    scenario.check_bus(bus)
    speeds = np.column_stack([run.states["speed", machine.bus] for machine in scenario.grid.machine])
    omega = np.empty_like(run.t)
    for stage, rows in enumerate(run.stage_rows):
        omega[rows] = math.tau * scenario.nominal_hz * speeds[rows] @ _weights(scenario, stage, bus)
    return Estimates(
        t=run.t.copy(),
        rho=np.zeros_like(omega),
        omega=omega,
        frequency_hz=scenario.nominal_hz + omega / math.tau,
        rocof_hz_s=np.diff(omega, prepend=omega[0]) * run.rate / math.tau,
        status=np.zeros(len(omega), dtype=np.uint8),
    )


def _weights(scenario: Scenario, stage: int, bus: int) -> Reals:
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
