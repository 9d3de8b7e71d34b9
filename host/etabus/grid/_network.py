"""Buses and branches, and the sparse admittance matrix that they make."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from etabus.common import Branch, InputError, Phasors

from ._schema import BranchData, GridData

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def branch_seen_from(bus: int, data: BranchData) -> Branch:
    """A branch as the instruments at one of its ends know it."""
    neighbor = data.end if bus == data.start else data.start
    is_line = data.tap == 1 and data.shift_deg == 0
    side: Literal["local", "remote"] = "local" if bus == data.start or is_line else "remote"
    return Branch(
        neighbor=f"V{neighbor}", r=data.r, x=data.x, b=data.b, tap=data.tap, shift_deg=data.shift_deg, tap_side=side
    )


def name_buses(numbers: Sequence[int]) -> str:
    """A short list of buses, for a message."""
    listed = ", ".join(map(str, numbers[:12])) + (f", ... ({len(numbers)} in all)" if len(numbers) > 12 else "")
    return f"bus {listed}" if len(numbers) == 1 else f"buses {listed}"


class Network:
    """The passive part of a grid. Arrays over buses follow `buses`, the bus numbers in rising order."""

    def __init__(self, grid: GridData) -> None:
        self.branches = grid.branch
        ends = [bus for branch in grid.branch for bus in (branch.start, branch.end)]
        attached = [part.bus for parts in (grid.machine, grid.converter, grid.load, grid.shunt) for part in parts]
        self.buses = tuple(sorted({*ends, *attached}))
        self._index = {bus: index for index, bus in enumerate(self.buses)}
        self.ends = self.indices(ends).reshape(-1, 2)
        # Indexed by branch, end, and then 0 for that end's own admittance or 1 for the mutual one.
        self._admittances = np.array(
            [
                branch_seen_from(bus, branch).admittances()
                for branch in grid.branch
                for bus in (branch.start, branch.end)
            ],
            dtype=complex,
        ).reshape(-1, 2, 2)
        self._shunts = self.per_bus((shunt.bus, complex(shunt.g, shunt.b)) for shunt in grid.shunt)

    def index(self, bus: int) -> int:
        """Where a bus stands in arrays over buses."""
        if bus not in self._index:
            raise InputError(f"there is no bus {bus}; the grid has {name_buses(self.buses)}")
        return self._index[bus]

    def indices(self, buses: Iterable[int]) -> Indices:
        return np.array([self.index(bus) for bus in buses], dtype=np.intp)

    def per_bus(self, values: Iterable[tuple[int, complex]]) -> Phasors:
        """The sum at each bus of (bus, value) pairs."""
        total = np.zeros(len(self.buses), dtype=complex)
        for bus, value in values:
            total[self.index(bus)] += value
        return total

    def between(self, one: int, other: int) -> list[int]:
        """The positions in `branches` of all that join two buses."""
        return [k for k, branch in enumerate(self.branches) if {branch.start, branch.end} == {one, other}]

    def admittance(self, closed: Mask | None = None, faults: Phasors | complex = 0j) -> sparse.csr_array:
        """Y of the closed branches (by default all), the bus shunts, and further admittances to ground."""
        kept = slice(None) if closed is None else closed
        ends, y = self.ends[kept], self._admittances[kept]
        diagonal = np.arange(len(self.buses))
        rows = np.concatenate([ends.ravel(), ends.ravel(), diagonal])
        columns = np.concatenate([ends.ravel(), ends[:, ::-1].ravel(), diagonal])
        values = np.concatenate([y[..., 0].ravel(), y[..., 1].ravel(), self._shunts + faults])
        return sparse.csr_array((values, (rows, columns)))

    def cut_off(self, sources: Iterable[int], closed: Mask | None = None) -> list[int]:
        """The buses from which no path of closed branches leads to any of the buses `sources`."""
        ends = self.ends if closed is None else self.ends[closed]
        size = len(self.buses)
        graph = sparse.csr_matrix((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(size, size))
        _, island = connected_components(graph, directed=False)
        return [self.buses[k] for k in np.flatnonzero(~np.isin(island, island[self.indices(sources)]))]


def connected_network(grid: GridData) -> Network:
    """The network of a grid, which must be all of one piece."""
    network = Network(grid)
    if island := network.cut_off([grid.slack]):
        raise InputError(f"island: no branches lead from the slack, bus {grid.slack}, to {name_buses(island)}")
    return network
