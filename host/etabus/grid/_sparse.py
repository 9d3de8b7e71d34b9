"""Sparse linear algebra on phasors that are laid out as real pairs, as `array.view(float)` does it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg.lapack import dgetrf, dgetrs
from scipy.sparse.linalg import splu

from etabus.common import Reals

Solver = Callable[[Reals], Reals]

_MOST_DENSE = 80  # unknowns: up to here, setting up a sparse matrix costs more than its zeros do


def as_real(matrix: sparse.csr_array) -> sparse.coo_array:
    """The real matrix, twice the size, that does to real pairs what `matrix` does to complex numbers."""
    turn = [[0, -1], [1, 0]]
    return sparse.coo_array(sparse.kron(matrix.real, np.eye(2), "csr") + sparse.kron(matrix.imag, turn, "csr"))


def factorize(matrix: sparse.sparray) -> Solver:
    """A function that solves `matrix` x = b. If that is singular it gives NaN, on which no iteration converges."""
    try:
        # A grid's factors are too sparse for supernodes to pay.
        solve: Solver = splu(sparse.csc_matrix(matrix), relax=1, panel_size=1).solve
    except RuntimeError:
        return lambda b: np.full_like(b, np.nan)
    return solve


def factorize_entries(values: Reals, rows: NDArray[np.intp], columns: NDArray[np.intp], size: int) -> Solver:
    """`factorize` for a square matrix that is given by its entries. Those in one place add up."""
    if size > _MOST_DENSE:
        return factorize(sparse.csc_array((values, (rows, columns)), shape=(size, size)))
    factors, pivots, singular = dgetrf(np.bincount(rows * size + columns, values, size**2).reshape(size, size))
    return lambda b: np.full_like(b, np.nan) if singular else dgetrs(factors, pivots, b)[0]
