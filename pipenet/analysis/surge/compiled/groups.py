"""The heads and flows of one group of nodes and lumped links, at the end of a time step."""

import numpy as np

from pipenet.analysis.surge.compiled.laws import HEAD_TOLERANCE, Tables, begin_step, driving_drop, end_step, linearize
from pipenet.analysis.surge.compiled.voids import keep_air, settle_void
from pipenet.analysis.surge.records import GroupOrder, Records, SurgeState
from pipenet.arrays import Floats
from pipenet.solver.jit import bare_kernel

_MOST_ITERATIONS = 400
_UNDAMPED = 25
_LAW_SHARE = 1e-2
"""After a Newton step a law may be met less closely than the volumes, since its error does not add up."""
_LARGEST_CHANGE = 1e3
"""In metres. A node whose links are all at their bounds has nothing else to stop it."""


@bare_kernel
def _eliminate(layout: GroupOrder, first: int, end: int, nodes: Records, matrix: Floats) -> None:
    """Turn each node's `change` from a flow into a head. The matrix is diagonally dominant, so it needs no pivoting."""
    order, starts, neighbours, base = layout.order, layout.first_neighbour, layout.neighbours, len(nodes)
    for place in range(first, end):
        pivot, fill = order[place], layout.first_fill[place]
        matrix[pivot] = max(matrix[pivot], 1e-12 / nodes[pivot]["impedance"])
        for row in range(starts[place], starts[place + 1]):
            factor = matrix[base + 2 * row + 1] / matrix[pivot]
            nodes[neighbours[row]]["change"] -= factor * nodes[pivot]["change"]
            for column in range(starts[place], starts[place + 1]):
                matrix[layout.fills[fill]] -= factor * matrix[base + 2 * column]
                fill += 1
    for place in range(end - 1, first - 1, -1):
        pivot = order[place]
        change = nodes[pivot]["change"]
        for column in range(starts[place], starts[place + 1]):
            change -= matrix[base + 2 * column] * nodes[neighbours[column]]["change"]
        nodes[pivot]["change"] = change / matrix[pivot]


@bare_kernel
def solve_group(
    group: np.void,
    layout: GroupOrder,
    nodes: Records,
    links: Records,
    state: SurgeState,
    source: Floats,
    secants: Tables,
    shapes: Tables,
    matrix: Floats,
    time_step: float,
    atmosphere: float,
) -> bool:
    """By Newton's method, with each link's bounds and mode chosen afresh in every iteration. False if it fails."""
    head, flow, value, time = state.head, state.flow, state.value, state.all[0]
    order, members = layout.order, layout.members
    first, end, first_link, end_link = group["first_node"], group["end_node"], group["first_link"], group["end_link"]
    for place in range(first_link, end_link):
        index = members[place]
        flow[index] = begin_step(links[index], shapes, value[index], flow[index], time, time_step)
    for place in range(first, end):
        at = order[place]
        head[at] = settle_void(nodes[at], head[at], state.void[at], time_step, atmosphere)
    for iteration in range(_MOST_ITERATIONS + 1):
        for place in range(first, end):
            at = order[place]
            node = nodes[at]
            node["imbalance"] = source[at] - node["conductance"] * head[at] - state.held_demand[at]
            node["imbalance"] += (node["void"] - state.void[at]) / time_step
            node["change"], matrix[at] = 0.0, node["conductance"] + node["void_slope"]
        for slot in range(2 * layout.first_neighbour[first], 2 * layout.first_neighbour[end]):
            matrix[len(nodes) + slot] = 0.0
        worst = 0.0
        for place in range(first_link, end_link):
            index = members[place]
            link = links[index]
            start, stop = link["start"], link["end"]
            held = nodes[stop if link["holds"] > 0 else start]
            ends = head[start], head[stop], state.setting[index], 0.0 if held["is_fixed"] else held["impedance"]
            gap = linearize(link, secants, shapes, value[index], flow[index], *ends, time, time_step)
            worst = gap if not gap <= worst else worst
            if not nodes[start]["is_fixed"]:
                nodes[start]["imbalance"] -= flow[index]
                nodes[start]["change"] -= link["step"]
                matrix[start] += link["from_gain"]
            if not nodes[stop]["is_fixed"]:
                nodes[stop]["imbalance"] += flow[index]
                nodes[stop]["change"] += link["step"]
                matrix[stop] += link["to_gain"]
            if link["forward_slot"] >= 0:
                matrix[link["forward_slot"]] -= link["to_gain"]
                matrix[link["backward_slot"]] -= link["from_gain"]
        worst *= 1.0 if iteration == 0 else _LAW_SHARE
        for place in range(first, end):
            node = nodes[order[place]]
            node["change"] += node["imbalance"]
            gap = abs(node["imbalance"]) * node["impedance"]
            worst = gap if not gap <= worst else worst
        if worst <= HEAD_TOLERANCE * (1.0 if iteration < _MOST_ITERATIONS // 2 else 1e3):
            break
        if iteration == _MOST_ITERATIONS:
            return False
        _eliminate(layout, first, end, nodes, matrix)
        # Modes may chase each other in a circle. Shorter steps, of a length that never repeats, break that.
        share = 1.0 if iteration < _UNDAMPED else 0.2 + 0.6 * (iteration * 0.6180339887 % 1.0)
        largest = 0.0
        for place in range(first, end):
            largest = max(largest, abs(nodes[order[place]]["change"]))
        if largest > _LARGEST_CHANGE:
            share *= _LARGEST_CHANGE / largest
        for place in range(first_link, end_link):
            index = members[place]
            link = links[index]
            change = link["step"] + link["from_gain"] * nodes[link["start"]]["change"]
            change -= link["to_gain"] * nodes[link["end"]]["change"]
            flow[index] = min(max(flow[index] + share * change, link["least_flow"]), link["most_flow"])
        for place in range(first, end):
            at = order[place]
            node = nodes[at]
            change = share * node["change"]
            void = node["void"] - node["void_slope"] * time_step * change
            head[at] = settle_void(node, head[at] + change, void, time_step, atmosphere)
    for place in range(first, end):
        at = order[place]
        state.void[at], state.demand[at] = nodes[at]["void"], state.held_demand[at]
        if nodes[at]["air_inlet"] > 0:
            keep_air(nodes[at], head[at], time_step, atmosphere)
    for place in range(first_link, end_link):
        index = members[place]
        link = links[index]
        start, stop = link["start"], link["end"]
        drop = driving_drop(link, head[start], head[stop])[0]
        value[index] = end_step(link, secants, shapes, value[index], flow[index], drop, time, time_step)
        if link["gauge"] >= 0:
            state.opening[link["gauge"]] = value[index] * (
                1.0 * (flow[index] != 0) if link["is_check"] else link["travel"]
            )
        if link["is_demand"]:
            state.demand[start] += flow[index]
        elif nodes[start]["is_fixed"]:
            state.demand[start] -= flow[index]
        if nodes[stop]["is_fixed"]:
            state.demand[stop] += flow[index]
    return True
