"""Graph searches on arrays of link ends."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.sparse import coo_array, csgraph, csr_array

from pipenet.arrays import Flags, Ints

_SMALL = 200
"""Up to this many links and nodes, a search costs far less than SciPy's checks of its arguments."""


def components(start: Ints, end: Ints, count: int) -> Ints:
    """A label for each node, shared by the nodes that the links join."""
    return _searched(_labels, start, end, count)


class Parts:
    """The components that some of a fixed set of links make. The last answer is kept, as studies ask it again."""

    def __init__(self, start: Ints, end: Ints, count: int) -> None:
        self._start, self._end, self._count = start, end, count
        self._last: tuple[Flags, Ints] | None = None

    def joined_by(self, used: Flags) -> Ints:
        last = self._last
        if last is None or not np.array_equal(last[0], used):
            self._last = last = used, components(self._start[used], self._end[used], self._count)
        return last[1]


def search_parents(start: Ints, end: Ints, roots: Flags, directed: bool) -> Ints:
    """Each node's parent in a breadth-first search from the roots: the node count for a root, negative if unreached."""
    count, first = len(roots), np.flatnonzero(roots)
    start, end = np.concatenate([start, np.full(len(first), count)]), np.concatenate([end, first])
    return _searched(_parents, start, end, count + 1, directed)


def circulation(start: Ints, end: Ints, is_fixed: Flags) -> Ints:
    """A flow in each link that balances at every free node: an arbitrary one around each loop, added up.

    So it is 0 in a link that lies in no loop, and as large in any two links that lie in just the same loops. A path
    between two fixed nodes is a loop too.
    """
    count = len(is_fixed)
    start, end = (np.where(is_fixed[nodes], count, nodes) for nodes in (start, end))
    order, parent = csgraph.breadth_first_order(_adjacency(start, end, count + 1), count, directed=False)
    child = np.where(parent[end] == start, end, np.where(parent[start] == end, start, -1))
    children, tree = np.unique(child, return_index=True)
    children, tree = children[children >= 0], tree[children >= 0]
    flow = np.random.default_rng(0).integers(1, 2**40, len(start))
    flow[tree] = flow[(parent[start] < 0) & (start < count)] = 0
    gained = np.zeros(count + 1, dtype=np.int64)
    np.add.at(gained, np.append(end, start), np.append(flow, -flow))
    below, parents = gained.tolist(), parent.tolist()
    for node in order[:0:-1].tolist():
        below[parents[node]] += below[node]
    flow[tree] = np.array(below)[children] * np.where(start[tree] == children, 1, -1)
    return np.asarray(flow, dtype=np.intp)


def _labels(graph: csr_array) -> Ints:
    return np.asarray(csgraph.connected_components(graph, directed=False)[1], dtype=np.intp)


def _parents(graph: csr_array, directed: bool) -> Ints:
    """In a search from the last node, which is left out."""
    return np.asarray(csgraph.breadth_first_order(graph, graph.shape[0] - 1, directed=directed)[1][:-1], dtype=np.intp)


def _searched(search: Callable[..., Ints], start: Ints, end: Ints, count: int, *options: bool) -> Ints:
    """Outer loops, goals and time steps search the same few small graphs again and again, so those are remembered."""
    if max(len(start), count) > _SMALL:
        return search(_adjacency(start, end, count), *options)
    return _remembered(search, np.array([start, end], dtype=np.intp).tobytes(), count, options).copy()


@lru_cache(maxsize=256)
def _remembered(search: Callable[..., Ints], ends: bytes, count: int, options: tuple[bool, ...]) -> Ints:
    start, end = np.frombuffer(ends, dtype=np.intp).reshape(2, -1)
    return search(_adjacency(start, end, count), *options)


def _adjacency(start: Ints, end: Ints, count: int) -> csr_array:
    edges = coo_array((np.ones(len(start)), (start.astype(np.int32), end.astype(np.int32))), shape=(count, count))
    # A search needs its edges neither sorted nor distinct, and this spares SciPy the work.
    edges.has_canonical_format = True
    return edges.tocsr()
