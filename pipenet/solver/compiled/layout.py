"""A plan as the flat arrays that the kernels read, and the arrays that they work in."""

from typing import Generic, NamedTuple, TypeVar

import numba
import numpy as np
import qdldl
from numba.experimental import structref
from scipy.sparse import csc_matrix

from pipenet.arrays import Flags, Floats, Ints
from pipenet.solver.jit import Places, kernel
from pipenet.solver.linear import HeadMatrix
from pipenet.solver.plan import Plan, Reduction

# A denser matrix spends its time factorizing, which qdldl does as well.
MOST_UPDATES_A_LINK = 60

Content = TypeVar("Content")


@structref.register
class _BoxType(numba.types.StructRef):  # type: ignore[misc]
    pass


class Box(structref.StructRefProxy, Generic[Content]):  # type: ignore[misc]
    """A tuple of arrays that is handed to a kernel as one pointer. Passing each array would cost more than the work."""

    content: Content


structref.define_proxy(Box, _BoxType, ["content"])


@kernel
def boxed(content: Content) -> Box[Content]:
    return Box(content)


class Layout(NamedTuple):
    """The core's nodes are in the order of elimination, with the fixed ones last. Its links are chains."""

    start: Places
    end: Places
    free: Flags
    """These three are of the whole network."""
    branch_node: Places
    branch_parent: Places
    branch_link: Places
    branch_sign: Floats
    """The nodes outside the core, each after its parent. The sign is that of a flow away from the parent."""
    core_nodes: Places
    size: int
    """The count of free nodes in the core."""
    zone: Places
    chain_start: Places
    chain_end: Places
    last_link: Places
    last_sign: Floats
    member: Places
    member_chain: Places
    member_sign: Floats
    member_place: Places
    """Where a member is among the links whose law is evaluated at each step."""
    chain_slot: Places
    """The matrix is stored as a diagonal for all core nodes, then the cells of L, then a slot that nothing reads."""
    row: Places
    column: Places
    """Of each cell of L, column by column."""
    updates: Places
    """The factorization, as rows of slots t, a, b and d: t falls by a·b/d."""


class Work(NamedTuple):
    """All that changes within a solve. Names with `whole` are of the whole network, and the rest of the core."""

    whole_demand: Floats
    whole_head: Floats
    whole_flow: Floats
    whole_loss: Floats
    whole_mode: Ints
    whole_load: Floats
    """Each node's demand, with that of the branches beyond it."""
    whole_known: Floats
    """Each link's flow while the core carries none."""
    trial_flow: Floats
    trial_loss: Floats
    trial_slope: Floats
    """Of the links whose law is evaluated at each step."""
    lower: Floats
    upper: Floats
    holds: Ints
    held_head: Floats
    least_guess: Floats
    pole: Floats
    resistance: Floats
    floor: Floats
    mode: Ints
    wanted: Ints
    opened: Flags
    flow: Floats
    loss: Floats
    slope: Floats
    conductance: Floats
    residual: Floats
    head: Floats
    demand: Floats
    island: Ints
    """The node at which each node's island is pinned, or −1."""
    drift: Floats
    head_step: Floats
    matrix: Floats


def layout_of(plan: Plan, reduction: Reduction, evaluated: Ints) -> Layout | None:
    """None if the matrix is too dense to gain anything."""
    free = plan.free[reduction.core_nodes]
    pattern = plan.matrix if plan.reduction else HeadMatrix(reduction.start, reduction.end, free)
    order, row, column = _elimination(pattern)
    nodes, count = np.append(pattern.free_nodes[order], np.flatnonzero(~free)), len(free)
    place = np.argsort(nodes)
    start, end = place[reduction.start], place[reduction.end]
    cells = column * count + row

    def slots(a: Ints, b: Ints) -> Ints:
        return np.where(a == b, a, count + np.searchsorted(cells, np.minimum(a, b) * count + np.maximum(a, b)))

    # Each cell of a column updates the matrix once with itself and once with each cell below it.
    partners = np.searchsorted(column, column, side="right") - np.arange(len(cells))
    if partners.sum() > MOST_UPDATES_A_LINK * len(start):
        return None
    first = np.repeat(np.arange(len(cells)), partners)
    second = first + np.arange(len(first)) - np.repeat(np.cumsum(partners) - partners, partners)
    updates = np.column_stack([slots(row[first], row[second]), first + count, second + count, column[first]])
    is_inner = (np.maximum(start, end) < pattern.size) & (start != end)

    downwards = np.argsort(reduction.forest.sums_from_root(np.ones(len(plan.free)))[reduction.removed], kind="stable")
    branch_node, branch_link = reduction.removed[downwards], reduction.removed_links[downwards]
    places = {
        "start": plan.start,
        "end": plan.end,
        "branch_node": branch_node,
        "branch_parent": plan.start[branch_link] + plan.end[branch_link] - branch_node,
        "branch_link": branch_link,
        "core_nodes": reduction.core_nodes[nodes],
        "zone": pattern.zone[order],
        "chain_start": start,
        "chain_end": end,
        "last_link": reduction.last_links,
        "member": reduction.members,
        "member_chain": reduction.chain,
        "member_place": np.searchsorted(evaluated, reduction.members),
        "chain_slot": np.where(is_inner, slots(start, end), count + len(cells)),
        "row": row,
        "column": column,
        "updates": updates,
    }
    return Layout(
        free=plan.free.copy(),
        branch_sign=reduction.downwards[downwards],
        size=pattern.size,
        last_sign=reduction.last_sign,
        member_sign=reduction.sign,
        **{name: np.ascontiguousarray(indices, dtype=np.uint32) for name, indices in places.items()},
    )


def _elimination(pattern: HeadMatrix) -> tuple[Ints, Ints, Ints]:
    """The order of rows that qdldl finds, and the rows and columns of its L."""
    if not pattern.size:
        return (np.empty(0, dtype=np.intp),) * 3
    values = np.full(len(pattern.indices), -1.0)
    values[pattern.diagonal_slots] = 2 * len(values)
    matrix = csc_matrix((values, pattern.indices, pattern.indptr), shape=(pattern.size, pattern.size))
    lower, _, order = qdldl.Solver(matrix, upper=True).factors()
    lower = csc_matrix(lower)
    lower.sort_indices()
    column = np.repeat(np.arange(pattern.size), np.diff(lower.indptr))
    return np.asarray(order, dtype=np.intp), lower.indices.astype(np.intp), column


def work_for(layout: Layout, evaluated: int) -> Work:
    nodes, links, core_nodes = len(layout.free), len(layout.start), len(layout.core_nodes)
    sizes = dict.fromkeys(Work._fields, len(layout.last_link))
    sizes |= dict.fromkeys(("whole_demand", "whole_head", "whole_load"), nodes)
    sizes |= dict.fromkeys(("whole_flow", "whole_loss", "whole_mode", "whole_known"), links)
    sizes |= dict.fromkeys(("trial_flow", "trial_loss", "trial_slope"), evaluated)
    sizes |= dict.fromkeys(("head", "demand", "island", "drift", "head_step"), core_nodes)
    sizes["matrix"] = core_nodes + len(layout.row) + 1
    kinds = {name: np.intp if kind is Ints else bool if kind is Flags else float for name, kind in _KINDS.items()}
    return Work(**{name: np.zeros(size, dtype=kinds[name]) for name, size in sizes.items()})


_KINDS = Work.__annotations__
