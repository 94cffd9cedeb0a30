"""The surrogate's hydraulics, compiled, and the tables that they read. A trial design costs microseconds here.

Flows and heads are scaled to about 1. Every loading case is one block of a single network. Nothing from here is
reported: the designs that it favours are solved again by the true solver.
"""

import heapq
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.solver.jit import Places, kernel

PIECES = 32
"""Of a tabulated curve, on each side of zero flow. They are evenly spaced in the fourth root of the flow."""
_LEAST_SLOPE = 1e-6
_SHUT_CONDUCTANCE = 1e-9
_HOLDING_CONDUCTANCE = 1e6


class SurrogateLayout(NamedTuple):
    """Free nodes come first, in the order of elimination. The matrix is its diagonal and then its other entries."""

    start: Places
    end: Places
    free: int
    demand: Floats
    block: Places
    """Each node's loading case."""
    entry: Places
    """Where each link is in the matrix."""
    row: Places
    column: Places
    eliminations: Places
    """Rows of (target, a, b, pivot), each of which takes a·b/pivot from the target."""


class Variants(NamedTuple):
    """A slot is a link or, after the links, a node. Its variant is its `first` plus the option that it has."""

    first: Places
    curve: Places
    lower: Floats
    upper: Floats
    holds: Floats
    head: Floats
    """What a valve holds, or a fixed node has."""
    curves: Floats
    """The cubic's coefficients, for each curve and piece."""


class Limits(NamedTuple):
    """The checks: a range for each node's head, and then rows of a link's curve plus terms in flows and heads."""

    least_head: Floats
    most_head: Floats
    link: Places
    first: Places
    curve: Places
    """A row's is at its `first` plus its link's option."""
    term_edges: Places
    term_place: Places
    term_factor: Floats
    low: Floats
    high: Floats
    pump: Places
    pump_first: Places
    """Likewise, the curve of a pump's energy cost for each unit of head."""


class State(NamedTuple):
    values: Floats
    """Flows, and then heads."""
    conductance: Floats
    factors: Floats


@kernel
def curve_at(curves: Floats, curve: int, flow: float) -> tuple[float, float]:
    """A tabulated curve's value and slope. Past its ends it is straight."""
    size = abs(flow)
    size = size if size < 1.0 else 1.0
    piece = np.uint32(min(np.sqrt(np.sqrt(size)) * PIECES, PIECES - 1.0) + (PIECES if flow < 0 else 0))
    a, b, c = curves[curve, piece, 3], curves[curve, piece, 2], curves[curve, piece, 1]
    inside = -size if flow < 0 else size
    slope = (3 * a * inside + 2 * b) * inside + c
    return ((a * inside + b) * inside + c) * inside + curves[curve, piece, 0] + slope * (flow - inside), slope


@kernel
def _substitute(row: Places, column: Places, free: int, factors: Floats, side: Floats) -> None:
    entries = factors[len(side) :]
    for entry in range(len(row)):
        side[row[entry]] -= entries[entry] * side[column[entry]]
    for node in range(free):
        side[node] *= factors[node]
    for node in range(free, len(side)):
        side[node] = 0.0
    for back in range(len(row)):
        last = np.uint32(len(row) - 1 - back)
        side[column[last]] -= entries[last] * side[row[last]]


@kernel
def settle(
    layout: SurrogateLayout,
    variants: Variants,
    option: Places,
    state: State,
    scratch: Floats,
    tolerance: float,
    most: float,
) -> int:
    """Newton's method, until no link is out by more than the tolerance. It gives its steps, or −1 if it fails."""
    start, end, links, nodes = layout.start, layout.end, len(layout.start), len(layout.demand)
    flow, head, factors = state.values[:links], state.values[links:], state.factors
    side, aim = scratch[:nodes], scratch[nodes : nodes + links]
    by_start, by_end = scratch[nodes + links : nodes + 2 * links], scratch[nodes + 2 * links :]
    for node in range(layout.free, nodes):
        head[node] = variants.head[variants.first[links + node] + option[links + node]]
    lag = 0.0
    for step in range(int(most) + 1):
        worst = lag
        for link in range(links):
            variant, now = variants.first[link] + option[link], flow[link]
            loss, slope = curve_at(variants.curves, variants.curve[variant], now)
            short = loss - (head[start[link]] - head[end[link]])
            at_start = at_end = 1 / max(abs(slope), _LEAST_SLOPE)
            holds = variants.holds[variant]
            if holds != 0:
                excess = holds * (head[end[link] if holds > 0 else start[link]] - variants.head[variant])
                if excess > short:
                    # Only the held end is in the matrix, so that it stays symmetric. The other follows a step behind.
                    short, worst = excess, worst if step else 1.0
                    at_start, at_end = _HOLDING_CONDUCTANCE * (holds < 0), _HOLDING_CONDUCTANCE * (holds > 0)
            lower, upper = variants.lower[variant], variants.upper[variant]
            if now < lower or now > upper or (now == lower and short > 0) or (now == upper and short < 0):
                aim[link] = min(max(now, lower), upper)
                at_start, at_end, short = 0.0, 0.0, aim[link] - now
            else:
                aim[link] = now - short * max(at_start, at_end)
            by_start[link], by_end[link], worst = at_start, at_end, max(worst, abs(short))
        if worst < tolerance:
            return step
        if step == most or not worst < 1e30:
            break
        for entry in range(len(factors)):
            factors[entry] = 0.0
        for node in range(nodes):
            side[node] = -layout.demand[node]
        for link in range(links):
            at_start, at_end = by_start[link], by_end[link]
            side[start[link]] -= aim[link] if at_start >= at_end else flow[link]
            side[end[link]] += aim[link] if at_end >= at_start else flow[link]
            factors[start[link]] += at_start + _SHUT_CONDUCTANCE
            factors[end[link]] += at_end + _SHUT_CONDUCTANCE
            state.conductance[link] = min(at_start, at_end)
            factors[layout.entry[link]] -= state.conductance[link] + _SHUT_CONDUCTANCE
        steps = layout.eliminations
        for each in range(len(steps)):
            factors[steps[each, 0]] -= factors[steps[each, 1]] * factors[steps[each, 2]] / factors[steps[each, 3]]
        for node in range(layout.free):
            factors[node] = 1 / factors[node]
        entries = factors[nodes:]
        for entry in range(len(layout.row)):
            entries[entry] *= factors[layout.column[entry]]
        _substitute(layout.row, layout.column, layout.free, factors, side)
        lag = 0.0
        for link in range(links):
            new = aim[link] + by_start[link] * side[start[link]] - by_end[link] * side[end[link]]
            if by_start[link] != by_end[link]:
                lag = max(lag, 10 * abs(new - flow[link]))
            flow[link] = new
        for node in range(layout.free):
            head[node] += side[node]
        if not abs(head[0]) < 1e30:
            break
    return -1


@kernel
def predict(
    layout: SurrogateLayout,
    variants: Variants,
    option: Places,
    links: Places,
    state: State,
    values: Floats,
    scratch: Floats,
) -> None:
    """Move `values` to suit new variants of some links, one in each block, with all other links taken as linear."""
    start, end, count, nodes = layout.start, layout.end, len(layout.start), len(layout.demand)
    flow, head, response, pushed = values[:count], values[count:], scratch[:nodes], scratch[nodes:]
    for node in range(nodes):
        response[node] = 0.0
    for link in links:
        response[start[link]], response[end[link]] = 1.0, -1.0
    _substitute(layout.row, layout.column, layout.free, state.factors, response)
    for block in range(layout.block[nodes - 1] + 1):
        pushed[block] = 0.0
    for link in links:
        variant, across = variants.first[link] + option[link], head[start[link]] - head[end[link]]
        # Of a flow pushed through the link, the rest of the network takes `share`, and resists by `back`.
        back = response[start[link]] - response[end[link]]
        share, push = max(1 - state.conductance[link] * back, 0.0), 0.0
        for _ in range(12):
            loss, slope = curve_at(variants.curves, variants.curve[variant], flow[link] + share * push)
            short = loss - across + back * push
            if abs(short) < 1e-6:
                break
            push -= short / max(abs(slope) * share + back, 1e-12)
        wanted = flow[link] + share * push
        allowed = min(max(wanted, variants.lower[variant]), variants.upper[variant])
        if allowed != wanted:
            # With no other way for the flow there is nothing to predict, and the full solve decides.
            push = (allowed - flow[link]) / share if share > 1e-7 else 0.0
        pushed[layout.block[start[link]]] = push
        flow[link] += push
    for node in range(layout.free):
        response[node] *= pushed[layout.block[node]]
        head[node] -= response[node]
    for link in range(count):
        flow[link] -= state.conductance[link] * (response[start[link]] - response[end[link]])


@kernel
def head_penalty(least: Floats, most: Floats, head: Floats, weights: Floats) -> float:
    total = 0.0
    for node in range(len(least)):
        over = max(least[node] - head[node], head[node] - most[node])
        if over > 0:
            total += weights[node] * over
    return total


@kernel
def row_penalty(limits: Limits, curves: Floats, option: Places, values: Floats, weights: Floats, over: Floats) -> float:
    """It leaves in `over` how far each row is past its limits."""
    total = 0.0
    for row in range(len(limits.link)):
        link = limits.link[row]
        value = curve_at(curves, limits.curve[limits.first[row] + option[link]], values[link])[0]
        for term in range(limits.term_edges[row], limits.term_edges[row + 1]):
            value += limits.term_factor[term] * values[limits.term_place[term]]
        over[row] = max(limits.low[row] - value, value - limits.high[row])
        if over[row] > 0:
            total += weights[row] * over[row]
    return total


@kernel
def energy_cost(layout: SurrogateLayout, limits: Limits, curves: Floats, option: Places, values: Floats) -> float:
    total, head = 0.0, values[len(layout.start) :]
    for each in range(len(limits.pump)):
        link = limits.pump[each]
        lift = head[layout.end[link]] - head[layout.start[link]]
        if values[link] > 0 and lift > 0:
            total += lift * curve_at(curves, limits.curve[limits.pump_first[each] + option[link]], values[link])[0]
    return total


@kernel
def cuts_off(layout: SurrogateLayout, variants: Variants, limits: Limits, option: Places, parent: Floats) -> bool:
    """Whether shut links leave a node that has a demand or a check with no way to a fixed head."""
    ground = layout.free
    for node in range(ground + 1):
        parent[node] = node
    for link in range(len(layout.start)):
        variant = variants.first[link] + option[link]
        if variants.lower[variant] < variants.upper[variant]:
            one, other = _root(parent, min(layout.start[link], ground)), _root(parent, min(layout.end[link], ground))
            parent[min(one, other)] = max(one, other)
    for node in range(ground):
        matters = layout.demand[node] != 0 or limits.least_head[node] > -np.inf or limits.most_head[node] < np.inf
        if matters and _root(parent, node) != ground:
            return True
    return False


@kernel
def _root(parent: Floats, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[int(parent[node])]
        node = int(parent[node])
    return node


_EDGES = np.linspace(0, 1, PIECES + 1) ** 4
_POINTS = _EDGES[:-1, None] + np.diff(_EDGES)[:, None] * np.array([0, 0.27, 0.73, 1])
_POINTS = np.concatenate([_POINTS, -_POINTS])
FLOWS, _PLACES = np.unique(_POINTS, return_inverse=True)
"""Where a function must be sampled, as shares of the largest flow."""
_ENDS = _POINTS[:, -1:]
# Each piece is fitted on flows scaled by its own far end, or those next to zero would be lost in rounding.
_FITS = np.linalg.inv((_POINTS / _ENDS)[:, :, None] ** np.arange(4)) / _ENDS[:, :, None] ** np.arange(4)[:, None]


class CurveTable:
    """Cubics that stand in for any function of a link's flow. Each is kept once, and the first is zero."""

    def __init__(self) -> None:
        self._numbers = {np.zeros(len(FLOWS)).tobytes(): 0}

    def add(self, samples: Floats) -> Ints:
        """The number of the curve for each row of values at `FLOWS`."""
        return np.array([self._numbers.setdefault(row.tobytes(), len(self._numbers)) for row in samples], dtype=np.intp)

    def coefficients(self) -> Floats:
        samples = np.frombuffer(b"".join(self._numbers)).reshape(-1, len(FLOWS))
        with np.errstate(all="ignore"):
            return np.ascontiguousarray(np.einsum("pij,cpj->cpi", _FITS, samples[:, _PLACES.reshape(-1, 4)]))


def laid_out(start: Ints, end: Ints, free: Flags, demand: Floats, block: Ints) -> tuple[SurrogateLayout, Ints]:
    """The layout, and each node's place in it."""
    order, later = _least_degree_order(start, end, free)
    count, nodes = len(free), np.array([*order, *np.flatnonzero(~free).tolist()])
    place = np.argsort(nodes)
    places = place.tolist()
    columns = [sorted(places[other] for other in others) for others in later]
    pairs = [(row, column) for column, rows in enumerate(columns) for row in rows]
    entry = {pair: count + index for index, pair in enumerate(pairs)}
    steps = [
        (entry.get((high, low), low), entry[low, pivot], entry[high, pivot], pivot)
        for pivot, rows in enumerate(columns)
        for low, high in combinations_with_replacement(rows, 2)
    ]
    start, end, unused = place[start], place[end], count + len(pairs)
    ends = zip(np.maximum(start, end).tolist(), np.minimum(start, end).tolist(), strict=True)
    row, column = indices(pairs).reshape(-1, 2).T.copy()
    layout = SurrogateLayout(
        indices(start),
        indices(end),
        len(order),
        demand[nodes],
        indices(block[nodes]),
        indices([entry.get(pair, unused) for pair in ends]),
        row,
        column,
        indices(steps).reshape(-1, 4),
    )
    return layout, place


def indices(values: object) -> Places:
    return np.array(values, dtype=np.uint32)


def _least_degree_order(start: Ints, end: Ints, free: Flags) -> tuple[list[int], list[set[int]]]:
    """The free nodes in order, and the neighbours that each has left when its turn comes."""
    joined: dict[int, set[int]] = {node: set() for node in np.flatnonzero(free).tolist()}
    for one, other in zip(start.tolist(), end.tolist(), strict=True):
        if one in joined and other in joined and one != other:
            joined[one].add(other)
            joined[other].add(one)
    # Among equals, the node that has waited longest goes first. Neighbours in turn would stall the processor.
    waiting = [(len(others), 0, node) for node, others in joined.items()]
    heapq.heapify(waiting)
    order, later = list[int](), list[set[int]]()
    while waiting:
        degree, _, node = heapq.heappop(waiting)
        if node in joined and degree == len(joined[node]):
            order.append(node)
            later.append(others := joined.pop(node))
            for other in others:
                joined[other] = (joined[other] | others) - {node, other}
                heapq.heappush(waiting, (len(joined[other]), len(order), other))
    return order, later
