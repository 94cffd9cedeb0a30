"""The exact Newton step, by two routes: a fast one, and one that survives any conditioning."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import qdldl
from scipy.sparse import csc_matrix

from pipenet.arrays import Flags, Floats, Ints
from pipenet.solver.graphs import components

if TYPE_CHECKING:
    from scipy.sparse.linalg import SuperLU

# Each holding valve in a zone costs the fast route a back-substitution. With many, it looks for smaller zones, and if
# those are crowded too then a sparse LU is cheaper.
MOST_HOLDS = 40


class Singular(Exception):
    """The linear system could not be solved."""


Entries = list[tuple[Ints, Ints, Floats | float]]
"""Rows, columns and values of a sparse matrix, in groups. Entries in one place add up."""


def sparse_lu(entries: Entries, size: int) -> "SuperLU":
    """SuperLU's factors, with pivoting. Entries past `size` are left out. Raises Singular."""
    from scipy.sparse.linalg import splu

    rows, columns = (np.concatenate([entry[side] for entry in entries]) for side in (0, 1))
    values = np.concatenate([np.broadcast_to(value, len(row)) for row, _, value in entries])
    kept = (rows < size) & (columns < size)
    try:
        with warnings.catch_warnings(action="ignore"):
            return splu(csc_matrix((values[kept], (rows[kept], columns[kept])), shape=(size, size)))
    except (RuntimeError, ValueError) as error:
        raise Singular from error


def solve_sparse(entries: Entries, known: Floats) -> Floats:
    """Raises Singular."""
    answer: Floats = sparse_lu(entries, len(known)).solve(known)
    if not np.isfinite(answer).all():
        raise Singular
    return answer


@dataclass(frozen=True, eq=False)
class Linearized:
    """The equations at one point: find dQ and dH that cancel both residuals."""

    slope: Floats
    is_open: Flags
    holding: Ints
    held_nodes: Ints
    pins: Ints
    """One node of each part that has no known head."""
    link_residual: Floats
    node_residual: Floats


class HeadMatrix:
    """The pattern of the symmetric matrix for the heads, and its ordering, worked out once for a topology."""

    def __init__(self, start: Ints, end: Ints, free: Flags) -> None:
        self.start, self.end, self.node_count = start, end, len(free)
        self.free_nodes = np.flatnonzero(free)
        self.size = size = len(self.free_nodes)
        self.row = np.full(len(free), size)
        self.row[self.free_nodes] = np.arange(size)
        self.start_row, self.end_row = a, b = self.row[start], self.row[end]
        self.inner = np.flatnonzero((a < size) & (b < size))
        a, b = a[self.inner], b[self.inner]
        cells = np.concatenate([np.arange(size) * (size + 1), np.maximum(a, b) * size + np.minimum(a, b)])
        distinct, slots = np.unique(cells, return_inverse=True)
        self.diagonal_slots, self.inner_slots = slots[:size], slots[size:]
        self.indices = (distinct % max(size, 1)).astype(np.int32)
        self.indptr = np.append(0, self.diagonal_slots + 1).astype(np.int32)
        self._idle: list[Factorization] = []

    @cached_property
    def zone(self) -> Ints:
        """For each row, a label shared by all the free nodes that can affect each other."""
        return components(self.start_row[self.inner], self.end_row[self.inner], self.size)

    @contextmanager
    def factorization(self) -> Iterator["Factorization"]:
        """Lend a factorization, so that threads which share a case never share one."""
        try:
            lent = self._idle.pop()
        except IndexError:
            lent = Factorization(self)
        try:
            yield lent
        finally:
            self._idle.append(lent)


def places_in_zones(zone: Ints) -> tuple[Ints, Ints]:
    """For each entry: the number of its zone among those given, and how many entries come before it there."""
    _, zones, counts = np.unique(zone, return_inverse=True, return_counts=True)
    place = np.empty(len(zone), dtype=np.intp)
    place[np.argsort(zones, kind="stable")] = np.arange(len(zone)) - np.repeat(np.cumsum(counts) - counts, counts)
    return zones, place


class _Holds:
    """What follows from which valves hold, and so lasts from one Newton step to the next."""

    def __init__(self, pattern: HeadMatrix, valves: Ints, held: Ints) -> None:
        self.key = valves.tobytes(), held.tobytes()
        self.zones, self.place = places_in_zones(pattern.zone[held])
        count, most = self.zones.max() + 1, self.place.max() + 1
        units = np.zeros((most, pattern.size + 1))
        units[self.place, pattern.start_row[valves]], units[self.place, pattern.end_row[valves]] = 1.0, -1.0
        self.units, self.identities = units[:, :-1], np.tile(np.eye(most), (count, 1, 1))


class Factorization:
    def __init__(self, pattern: HeadMatrix) -> None:
        self.pattern = pattern
        self._matrix: Any = None
        self._solver: Any = None
        self._zoned: tuple[Flags, Ints] | None = None
        self._holds: _Holds | None = None

    def step(self, system: Linearized, pivoting: bool) -> tuple[Floats, Floats]:
        """dQ for every link and dH for every node."""
        route = self._by_pivoting if pivoting else self._by_heads
        try:
            flow_step, free_step = route(system)
        except (RuntimeError, ValueError) as error:
            raise Singular from error
        if not np.isfinite(flow_step.sum() + free_step.sum()):
            raise Singular
        head_step = np.zeros(self.pattern.node_count)
        head_step[self.pattern.free_nodes] = free_step
        return flow_step, head_step

    def _open_zone(self, is_open: Flags) -> Ints:
        """For each row, a label shared by the rows that open links join. The last entry is for the fixed nodes."""
        if self._zoned is None or self._zoned[0] is not is_open:
            p = self.pattern
            joining = p.inner[is_open[p.inner]]
            self._zoned = is_open, components(p.start_row[joining], p.end_row[joining], p.size + 1)
        return self._zoned[1]

    def _by_heads(self, system: Linearized) -> tuple[Floats, Floats]:
        """Eliminate the flows, which leaves a symmetric matrix for the heads."""
        p = self.pattern
        conductance = system.is_open / system.slope
        excess = conductance * system.link_residual
        if not p.size:
            return -excess, np.empty(0)
        a, b, rows = p.start_row, p.end_row, p.size + 1
        diagonal = (np.bincount(a, conductance, rows) + np.bincount(b, conductance, rows))[:-1].astype(float)
        known = (np.bincount(a, excess, rows) - np.bincount(b, excess, rows))[:-1] - system.node_residual[p.free_nodes]
        held, target = p.row[system.held_nodes], -system.link_residual[system.holding]
        is_crowded = len(held) > MOST_HOLDS and np.bincount(p.zone[held]).max() > MOST_HOLDS
        if is_crowded:
            ends = np.append(a[system.holding], b[system.holding])
            if np.bincount(self._open_zone(system.is_open)[ends[ends < p.size]]).max() > 2 * MOST_HOLDS:
                return self._by_pivoting(system)
        # Tying pinned and held nodes to the head that they will have anyway makes the matrix definite.
        tied = np.concatenate([held, p.row[system.pins]])
        if tied.size:
            tie = np.abs(diagonal[tied]) + (diagonal[tied] == 0)
            diagonal[tied] += tie
            known[held] += tie[: len(held)] * target
        self._factorize(diagonal, conductance)
        heads = self._solver.solve(known)
        held_flows = np.empty(0)
        if is_crowded:
            held_flows, heads = self._with_many_holds(system, held, heads, target)
        elif held.size:
            held_flows, heads = self._with_holds(system.holding, held, heads, target)
        padded = np.concatenate([heads, [0.0]])
        flows = conductance * (padded[a] - padded[b]) - excess
        flows[system.holding] = held_flows
        return flows, heads

    def _factorize(self, diagonal: Floats, conductance: Floats) -> None:
        p = self.pattern
        values = np.negative(np.bincount(p.inner_slots, conductance[p.inner], len(p.indices)), dtype=float)
        values[p.diagonal_slots] = diagonal
        if self._solver is None:
            self._matrix = csc_matrix((values, p.indices, p.indptr), shape=(p.size, p.size))
            self._solver = qdldl.Solver(self._matrix, upper=True)
        else:
            self._matrix.data = values
            self._solver.update(self._matrix, upper=True)

    def _with_holds(self, valves: Ints, held: Ints, heads: Floats, target: Floats) -> tuple[Floats, Floats]:
        """The flows through the holding valves, and the heads that they leave.

        These valves spoil the symmetry. They are few in any one zone, so their flows come from a small system for each
        zone, and one back-substitution gives the response to one valve in every zone.
        """
        p = self.pattern
        if (holds := self._holds) is None or holds.key != (valves.tobytes(), held.tobytes()):
            self._holds = holds = _Holds(p, valves, held)
        zones, place, (count, most, _) = holds.zones, holds.place, holds.identities.shape
        responses = np.array([self._solver.solve(unit) for unit in holds.units])
        matrices, gaps = holds.identities.copy(), np.zeros((count, most, 1))
        matrices[zones, place], gaps[zones, place, 0] = responses[:, held].T, heads[held] - target
        flows = np.asarray(np.linalg.solve(matrices, gaps)[..., 0], dtype=float)
        by_zone = np.zeros((most, p.size))
        by_zone[:, p.zone[held]] = flows[zones].T
        return flows[zones, place], heads - (by_zone[:, p.zone] * responses).sum(axis=0)

    def _with_many_holds(self, system: Linearized, held: Ints, heads: Floats, target: Floats) -> tuple[Floats, Floats]:
        """As `_with_holds`, in the zones that the holding and closed valves cut apart.

        One back-substitution gives the response to one end of a valve in every zone. A valve joins two zones, so the
        flows come from one sparse system.
        """
        p, count, zone = self.pattern, len(held), self._open_zone(system.is_open)
        ends = np.append(p.start_row[system.holding], p.end_row[system.holding])
        inner = np.flatnonzero(ends < p.size)
        ends, valve, sign = ends[inner], inner % count, np.where(inner < count, 1.0, -1.0)
        place = places_in_zones(zone[ends])[1]
        units = np.zeros((place.max() + 1, p.size))
        units[place, ends] = sign
        responses = np.array([self._solver.solve(unit) for unit in units])
        valve_at = np.full((len(units), zone.max() + 1), count)
        valve_at[place, zone[ends]] = valve
        by_place = zip(valve_at[:, zone[held]], responses[:, held], strict=True)
        flows = solve_sparse(
            [(np.arange(count), columns, values) for columns, values in by_place], heads[held] - target
        )
        return flows, heads - (np.append(flows, 0.0)[valve_at][:, zone[:-1]] * responses).sum(axis=0)

    def _by_pivoting(self, system: Linearized) -> tuple[Floats, Floats]:
        """Factorize flows and heads together, which never adds a huge conductance to a tiny one."""
        p = self.pattern
        count = len(p.start)
        every, opened = np.arange(count), np.flatnonzero(system.is_open)
        a, b = p.start_row + count, p.end_row + count
        own = np.where(system.is_open, system.slope, 1.0)
        own[system.holding] = 0.0
        pinned = p.row[system.pins] + count
        entries: Entries = [
            (every, every, own),
            (opened, a[opened], -1.0),
            (opened, b[opened], 1.0),
            (system.holding, p.row[system.held_nodes] + count, 1.0),
            (a, every, 1.0),
            (b, every, -1.0),
            (pinned, pinned, 1.0),
        ]
        step = solve_sparse(entries, -np.append(system.link_residual, system.node_residual[p.free_nodes]))
        moves = system.is_open.copy()
        moves[system.holding] = True
        return step[:count] * moves, step[count:]
