"""Sorting the nodes into groups that lumped links join, and planning the elimination of each group's matrix."""

import heapq

import numpy as np

from pipenet.analysis.surge.records import GROUP, GroupOrder, Records
from pipenet.arrays import Flags, Ints
from pipenet.solver.graphs import components


def plan_groups(nodes: Records, links: Records) -> tuple[Records, GroupOrder, Flags]:
    """With which groups are one plain node. It writes each link's slots.

    A node of known head joins no group, and a link between two is a group alone.
    """
    is_free: Flags = ~nodes["is_fixed"]
    start, end = links["start"], links["end"]
    inner = np.flatnonzero(is_free[start] & is_free[end])
    part = components(start[inner], end[inner], len(nodes))
    of_link = np.where(is_free[start], part[start], part[end])
    of_link = np.where(is_free[start] | is_free[end], of_link, len(nodes) + np.arange(len(links)))
    pivots, later = _least_degree_first(start[inner], end[inner])
    rank = np.zeros(len(nodes), np.intp)
    rank[pivots] = np.arange(len(pivots))
    free = np.flatnonzero(is_free)
    order, members = free[np.lexsort((rank[free], part[free]))], np.argsort(of_link, kind="stable")
    labels = np.union1d(part[free], of_link)
    groups = np.zeros(len(labels), GROUP)
    for name, sorted_labels in (("node", part[order]), ("link", of_link[members])):
        groups[f"first_{name}"] = np.searchsorted(sorted_labels, labels)
        groups[f"end_{name}"] = np.searchsorted(sorted_labels, labels, "right")
    needs_newton = (nodes["air_inlet"] > 0) | (nodes["conductance"] == 0)
    others = np.union1d(part[free[needs_newton[free]]], of_link[~links["is_demand"]])

    counts = np.zeros(len(nodes), np.intp)
    counts[pivots] = [len(later[pivot]) for pivot in pivots]
    joined = order[counts[order] > 0].tolist()
    slots, neighbours = {(pivot, pivot): pivot for pivot in pivots}, list[int]()
    for pivot in joined:
        for other in later[pivot]:
            slots[pivot, other] = len(nodes) + 2 * len(neighbours)
            slots[other, pivot] = slots[pivot, other] + 1
            neighbours.append(other)
    fills = [slots[row, column] for pivot in joined for row in later[pivot] for column in later[pivot]]
    pairs = list(zip(start[inner].tolist(), end[inner].tolist(), strict=True))
    links["forward_slot"][inner] = [slots[pair] for pair in pairs]
    links["backward_slot"][inner] = [slots[pair[::-1]] for pair in pairs]
    firsts = (np.append(0, np.cumsum(each)) for each in (counts[order], counts[order] ** 2))
    layout = GroupOrder(
        order, members, next(firsts), np.array(neighbours, np.intp), next(firsts), np.array(fills, np.intp)
    )
    return groups, layout, ~np.isin(labels, others)


def _least_degree_first(start: Ints, end: Ints) -> tuple[list[int], dict[int, list[int]]]:
    """The order of elimination, and the neighbours that each node still has when its turn comes."""
    around: dict[int, set[int]] = {}
    for one, other in zip(start.tolist(), end.tolist(), strict=True):
        around.setdefault(one, set()).add(other)
        around.setdefault(other, set()).add(one)
    queue, later = sorted((len(others), node) for node, others in around.items()), dict[int, list[int]]()
    while queue:
        degree, node = heapq.heappop(queue)
        if node in later or degree != len(around[node]):
            continue
        later[node] = sorted(around[node])
        for other in later[node]:
            around[other] = (around[other] | around[node]) - {node, other}
            heapq.heappush(queue, (len(around[other]), other))
    return list(later), later
