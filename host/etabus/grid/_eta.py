"""The bus voltages that belong to given states, and their exact complex frequency.

The derivative of Y v = i(x, v) is Y v' = a v' + b conj(v') + c, where the devices give a, b and c from their
states and state derivatives. That is 2n real linear equations in v' = v η. Their matrix is also the Jacobian of
the network equations, so one factorization serves both. Many instants are solved as one block-diagonal system.
"""

from __future__ import annotations

import numpy as np

from etabus.common import Phasors, Reals

from ._sparse import Solver, factorize_entries
from ._system import System

MAX_ITERATIONS = 40
TOLERANCE = 1e-9
NO_VOLTAGE = 1e-14  # below this a voltage is rounding error, and η fades to 0


def solve_network(system: System, t: Reals, x: Reals, guess: Phasors) -> tuple[Phasors, Phasors]:
    """v and η, one row for each time in `t` and row of `x`."""
    v, factorized = guess, None
    for iteration in range(MAX_ITERATIONS):
        rates, mismatch = system.evaluate(x, v)
        terms = system.current_rate(x, v, system.hold(x, rates))
        if factorized is None or not np.array_equal(terms[:2], factorized):
            factorized, solve = terms[:2], _factorize(system, terms[0], terms[1])
        correction = _apply(solve, mismatch)
        settled = np.abs(correction).max(axis=1) < TOLERANCE
        # The first correction is always made: on a faulted bus it can be tiny and still matter.
        if iteration and settled.all():
            return v, _apply(solve, terms[2]) * v.conj() / (np.abs(v) ** 2 + NO_VOLTAGE**2)
        v = v - correction
    failed = settled.argmin()
    raise system.no_solution(t[failed], x[failed], guess[failed])


def _factorize(system: System, a: Phasors, b: Phasors) -> Solver:
    """The solver of Y u - a u - b conj(u) = r for u, at every instant."""
    y, size = system.y_real, 2 * a.size
    offsets = np.arange(0, size, y.shape[0])[:, None]
    re = np.arange(0, size, 2)
    im = re + 1
    plus, minus = (a + b).ravel(), (a - b).ravel()
    values = np.concatenate([np.tile(y.data, len(offsets)), -plus.real, minus.imag, -plus.imag, -minus.real])
    rows = np.concatenate([(y.row + offsets).ravel(), re, re, im, im])
    columns = np.concatenate([(y.col + offsets).ravel(), re, im, re, im])
    return factorize_entries(values, rows, columns, size)


def _apply(solve: Solver, right: Phasors) -> Phasors:
    return solve(right.ravel().view(float)).view(complex).reshape(right.shape)
