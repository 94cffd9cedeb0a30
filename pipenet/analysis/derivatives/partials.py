"""Values that are read from a solution, and how they follow from its flows and heads.

Flows and heads are numbered together: links first, and then nodes.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.sparse import csc_matrix, csr_matrix, vstack

from pipenet.arrays import Floats, Ints
from pipenet.case.case import Case
from pipenet.case.model.paths import Target, is_quality
from pipenet.components.media.medium import Feature
from pipenet.components.valves.state import ValveState
from pipenet.hydraulics.system import SolvedSystem, System
from pipenet.hydraulics.values import values_of
from pipenet.solver.network import Mode, Solution


def has_reducers(system: System) -> bool:
    """Whether some pipe's law depends on the bore of another."""
    return system.pipes is not None and system.pipes.has_reducers


def system_near(case: Case, solution: Solution) -> System:
    """The case's system without its outer loops. A gas gets the laws that hold at these pressures."""
    system = System(case.tables, case.conditions)
    if system.medium.has(Feature.HEAD):
        return system
    from pipenet.hydraulics.gas.solved import gas_system_near

    return gas_system_near(system, solution)


def viewed(system: System, solution: Solution) -> SolvedSystem:
    """For a system from `system_near`, or a plain one."""
    return system.view(solution) if system.view else SolvedSystem(system, solution)


RELATIVE_STEP = 1e-5
Formula = Callable[[Floats], Floats]
"""Of a change in each variable."""
Sparse: TypeAlias = csr_matrix | csc_matrix


def sparse_slopes(formula: Formula, steps: Floats, pattern: Sparse, sides: Floats | None = None) -> Sparse:
    """The derivative of each of the formula's values by each variable.

    `pattern` says which values are thought to depend on which variables. Variables that share no value are moved at
    once. The outcome is tested in one more direction, and if the pattern proves wrong each is moved by itself.
    `sides` is 1 or −1 for a variable that can move only up or only down, and else 0.
    """
    sides, base = np.zeros(len(steps)) if sides is None else sides, formula(np.zeros(len(steps)))
    if len(steps) == 1:
        return csr_matrix(dense_slopes(formula, base, steps, sides))
    pattern = csc_matrix(pattern)
    rows, columns = pattern.indices, np.repeat(np.arange(len(steps)), np.diff(pattern.indptr))
    colours, changes, bends = _colours(pattern), np.zeros(len(rows)), np.zeros(len(base))
    for colour in range(colours.max(initial=-1) + 1):
        change, bend = _change(formula, base, steps * (colours == colour), sides)
        own = colours[columns] == colour
        changes[own], bends = change[rows[own]], bends + bend
    # The test is a step to one side only, so it must allow for the formula's curvature.
    mixed = np.random.default_rng(0).uniform(0.5, 1.0, len(steps)) * np.where(sides == 0, 1.0, sides)
    parts = changes * mixed[columns]
    expected, size = np.bincount(rows, parts, len(base)), np.bincount(rows, np.abs(parts), len(base))
    allowed = 1e-4 * size + 1e-7 * np.nanmax(size, initial=0) + 1e-13 * (1 + np.abs(base)) + bends
    with np.errstate(invalid="ignore"):
        if (np.abs(formula(mixed * steps) - base - expected) > allowed).any():
            return csr_matrix(dense_slopes(formula, base, steps, sides))
    found = csc_matrix((changes / steps[columns], rows, pattern.indptr), shape=pattern.shape).tocsr()
    found.eliminate_zeros()
    return found


def dense_slopes(formula: Formula, base: Floats, steps: Floats, sides: Floats) -> Floats:
    """As `sparse_slopes`, with each variable moved by itself. `base` is the formula's value with none moved."""
    places = np.arange(len(steps))
    return np.column_stack([_change(formula, base, steps * (places == each), sides)[0] for each in places]) / steps


def _change(formula: Formula, base: Floats, steps: Floats, sides: Floats) -> tuple[Floats, Floats]:
    """The first-order change in the formula for these steps, and the size of its second difference."""
    total, bend = np.zeros((2, len(base)))
    with np.errstate(invalid="ignore"):
        if (both_ways := steps * (sides == 0)).any():
            up, down = formula(both_ways), formula(-both_ways)
            total, bend = (up - down) / 2, np.abs(up + down - 2 * base)
        for side in (1, -1) if sides.any() else ():
            if (one_way := side * steps * (sides == side)).any():
                near, far = formula(one_way) - base, formula(2 * one_way) - base
                total, bend = total + side * (2 * near - far / 2), bend + np.abs(far - 2 * near)
    return total, bend


def _colours(pattern: Sparse) -> Ints:
    """A number for each column, such that columns with a row in common differ. Empty columns get −1."""
    filled = np.diff(pattern.indptr) > 0
    colours = np.where(filled, 0, -1)
    if np.bincount(pattern.indices).max(initial=0) <= 1:
        return colours
    taken, rows, edges = [0] * pattern.shape[0], pattern.indices.tolist(), pattern.indptr.tolist()
    for column in np.flatnonzero(filled).tolist():
        own, used = rows[edges[column] : edges[column + 1]], 0
        for row in own:
            used |= taken[row]
        lowest_free = ~used & (used + 1)
        colours[column] = lowest_free.bit_length() - 1
        for row in own:
            taken[row] |= lowest_free
    return colours


_HEAD_STEP = 1e-3


class Readout(NamedTuple):
    """Some values, and a row for each that marks the links and nodes which it is read from."""

    read: Callable[[Case, SolvedSystem], Floats]
    pattern: Sparse
    is_local: bool = True
    """False if a value is also read from elements that the pattern does not mark."""

    @property
    def size(self) -> int:
        return int(self.pattern.shape[0])


def readout_of(system: System, target: Target) -> Readout:
    def read(case: Case, solved: SolvedSystem) -> Floats:
        return np.asarray(values_of(case, solved, target))

    if target.section in system.spans:
        own = target.members + system.spans[target.section].start
        if target.section == "junctions" and target.fields in (("head",), ("pressure",)):
            return Readout(read, _marks(system, len(own), np.arange(len(own)), own + len(system.network.links.start)))
        pattern = (around_links if target.section in system.link_kinds else around_nodes)(system, own)
        return Readout(read, pattern, not (target.fields[0] in ValveState.of_whole_branch or is_quality(target)))
    return Readout(read, csr_matrix((1, len(system.network.links.start) + len(system.network.demand))))


def joined_readout(system: System, targets: Sequence[Target]) -> Readout:
    """For paths that each name one value. Those of one field are read together."""
    groups: dict[tuple[object, ...], list[int]] = {}
    for row, target in enumerate(targets):
        groups.setdefault((target.section, target.fields) if target.names else (row,), []).append(row)
    readouts = [
        readout_of(system, replace(targets[rows[0]], members=np.concatenate([targets[row].members for row in rows])))
        for rows in groups.values()
    ]
    order = np.argsort([row for rows in groups.values() for row in rows])
    pattern = vstack([readout.pattern for readout in readouts], format="csr")[order]
    return Readout(
        lambda case, solved: np.concatenate([readout.read(case, solved) for readout in readouts])[order],
        pattern,
        all(readout.is_local for readout in readouts),
    )


def state_slopes(case: Case, solved: SolvedSystem, readout: Readout) -> Sparse:
    """The derivative of each value by each flow and head."""
    system, solution = solved.system, solved.solution
    links, count = system.network.links, len(solution.flow)

    def values(change: Floats) -> Floats:
        moved = replace(solution, flow=solution.flow + change[:count], head=solution.head + change[count:])
        return readout.read(case, viewed(system, moved))

    sizes = np.abs(solution.flow)
    flow_steps = RELATIVE_STEP * np.maximum(sizes, 1e-4 * (sizes.max(initial=0.0) or 1e-3))
    # A head loss has a corner where two heads are equal, so a step must not reach that far.
    own = np.unique(readout.pattern.indices[readout.pattern.indices < count])
    own = own[own >= (system.spans["pipes"].stop if "pipes" in system.spans else 0)]
    across, head_steps = (
        np.abs(solution.head[links.start[own]] - solution.head[links.end[own]]),
        np.full(len(solution.head), _HEAD_STEP),
    )
    for nodes in (links.start[own], links.end[own]):
        np.fmin.at(head_steps, nodes, np.maximum(RELATIVE_STEP * across, 1e-6))
    with np.errstate(all="ignore"):
        slopes = sparse_slopes(values, np.append(flow_steps, head_steps), readout.pattern)
    # A shut link stays shut, so it is no matter that some of its results would not exist with a flow.
    is_shut = np.append((solution.flow == 0) & (solution.mode != Mode.OPEN), np.zeros(len(head_steps), dtype=bool))
    slopes.data[np.isnan(slopes.data) & is_shut[slopes.indices]] = 0.0
    return slopes


def result_slopes(case: Case, solved: SolvedSystem, target: Target) -> Sparse:
    return state_slopes(case, solved, readout_of(solved.system, target))


def around_links(system: System, own: Ints) -> Sparse:
    """A row for each link, marking it and its two ends."""
    links = system.network.links
    columns = np.concatenate([own, links.start[own] + len(links.start), links.end[own] + len(links.start)])
    return _marks(system, len(own), np.tile(np.arange(len(own)), 3), columns)


def around_nodes(system: System, own: Ints) -> Sparse:
    """A row for each node, marking it, the links that it joins, and the far ends of its outlets."""
    links, row_of = system.network.links, np.full(len(system.network.demand), -1)
    row_of[own], count = np.arange(len(own)), len(links.start)
    leaving, arriving = np.flatnonzero(row_of[links.start] >= 0), np.flatnonzero(row_of[links.end] >= 0)
    outlets = leaving[leaving >= system.link_count]
    rows = row_of[np.concatenate([own, links.start[leaving], links.end[arriving], links.start[outlets]])]
    return _marks(system, len(own), rows, np.concatenate([own + count, leaving, arriving, links.end[outlets] + count]))


def _marks(system: System, count: int, rows: Ints, columns: Ints) -> Sparse:
    size = len(system.network.links.start) + len(system.network.demand)
    cells = np.unique(rows.astype(np.int64) * size + columns)
    edges = np.searchsorted(cells, np.arange(count + 1) * size)
    return csr_matrix((np.ones(len(cells)), cells % size, edges), shape=(count, size))
