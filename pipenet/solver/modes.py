"""The conditions of one-way and controlled links: which mode each should be in, and whether a solution meets them."""

from dataclasses import dataclass

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.solver.graphs import Parts, components, search_parents
from pipenet.solver.network import Iterate, Links, Mode, Network, SolverFailure

FAR = 1e9


@dataclass(frozen=True, eq=False)
class Islands:
    """Parts of the network that no open link joins to a known head."""

    island: Ints
    """Each node's island, or −1."""
    pins: Ints
    """A node of each island."""
    surplus: Floats
    """What flows into each island, less what is drawn from it."""
    balanced: Flags

    @classmethod
    def find(cls, network: Network, parts: Parts, mode: Ints, flow: Floats) -> "Islands":
        links, count = network.links, len(network.demand)
        is_open = mode == Mode.OPEN
        label = parts.joined_by(is_open)
        anchored = np.zeros(count, dtype=bool)
        anchored[label[~network.free]] = True
        anchored[label[links.held_node[mode == Mode.HOLDING]]] = True
        adrift = np.flatnonzero(~anchored[label])
        island = np.full(count, -1)
        if not adrift.size:
            return cls(island, adrift, np.empty(0), np.empty(0, dtype=bool))
        _, first, island[adrift] = np.unique(label[adrift], return_index=True, return_inverse=True)
        drawn, sent = network.demand[adrift], network.outflow(flow * ~is_open)[adrift]
        surplus = -np.bincount(island[adrift], drawn + sent).astype(float)
        passing = np.bincount(island[adrift], np.abs(drawn) + np.abs(sent))
        return cls(island, adrift[first], surplus, np.abs(surplus) <= 1e-12 * passing)

    @property
    def adrift(self) -> Flags:
        return self.island >= 0

    @property
    def unbalanced(self) -> Flags:
        """For each node: whether it is on an island that does not balance."""
        return np.append(~self.balanced, False)[self.island]

    def drift(self) -> Floats:
        """What to add to each head when choosing modes: far up with a surplus, else far down, so that supplies open."""
        return np.append(np.where(self.balanced, -FAR, 2 * FAR * np.sign(self.surplus)), 0.0)[self.island]


HEAD_MARGIN = 2e-8
FLOW_MARGIN = 1e-11


def first_modes(links: Links) -> Ints:
    return np.where(links.lower == links.upper, Mode.AT_LOWER, links.first_mode)


def carried_over(links: Links, mode: Ints, was_fixed: Flags) -> Ints:
    """Earlier modes, apart from those that the links can no longer have, or had only because their flow was fixed."""
    lost = (mode == Mode.AT_LOWER) & (links.lower == -np.inf) | (mode == Mode.AT_UPPER) & (links.upper == np.inf)
    lost |= (mode == Mode.HOLDING) & (links.holds == 0) | was_fixed | (links.lower == links.upper)
    return np.where(lost, first_modes(links), mode)


def excess_over_hold(links: Links, head: Floats) -> Floats:
    """How far each held head is on the wrong side of its setting; −∞ for links that hold none."""
    return np.where(links.holds != 0, links.holds * (head[links.held_node] - links.held_head), -np.inf)


def wanted_modes(network: Network, state: Iterate, islands: Islands) -> Ints:
    """The modes that mend every condition that the state breaks."""
    links, flow, mode = network.links, state.flow, state.mode
    inside_bounds = (mode == Mode.OPEN) & (flow >= links.lower) & (flow <= links.upper) & (links.holds == 0)
    if (inside_bounds | (links.lower == links.upper)).all():
        return mode
    head, drift = state.head, islands.drift()
    across = (head[links.start] - head[links.end]) + (drift[links.start] - drift[links.end])
    short = network.law(flow)[0] - across
    excess = excess_over_hold(links, head + drift)
    inside = islands.adrift[links.start] & (islands.island[links.start] == islands.island[links.end])
    excess[inside] = -np.inf
    head_margin = HEAD_MARGIN + 1e-13 * np.abs(head[links.start])
    flow_margin = FLOW_MARGIN * np.abs(flow).max() + 1e-16
    moving = (mode == Mode.OPEN) | (mode == Mode.HOLDING)
    reopened = np.where(excess > short, Mode.HOLDING, Mode.OPEN)
    rules: list[tuple[Flags, Ints | int]] = [
        # Flows within an island that does not balance depend on where its pin is, and mean nothing.
        ((links.lower == links.upper) | (inside & islands.unbalanced[links.start]), mode),
        (moving & (flow < links.lower - flow_margin), Mode.AT_LOWER),
        (moving & (flow > links.upper + flow_margin), Mode.AT_UPPER),
        ((mode == Mode.OPEN) & (excess > head_margin), Mode.HOLDING),
        ((mode == Mode.HOLDING) & (short > head_margin), Mode.OPEN),
        ((mode == Mode.AT_LOWER) & (np.maximum(short, excess) < -head_margin), reopened),
        ((mode == Mode.AT_UPPER) & (np.maximum(short, excess) > head_margin), reopened),
    ]
    wanted = mode.copy()
    for when, then in reversed(rules):  # The first rule that holds wins.
        np.copyto(wanted, then, where=when)
    return wanted


def with_ties_open(links: Links, head: Floats, loss: Floats, mode: Ints) -> Ints:
    """A link on its bound with nothing pressing it there could be called open or closed. It is called open."""
    bound = np.flatnonzero(((mode == Mode.AT_LOWER) | (mode == Mode.AT_UPPER)) & (links.lower < links.upper))
    if not bound.size:
        return mode
    some, mode = links.take(bound), mode.copy()
    short, excess = loss[bound] - (head[some.start] - head[some.end]), excess_over_hold(some, head)
    tied = np.abs(np.maximum(short, excess)) <= HEAD_MARGIN
    mode[bound[tied]] = np.where(short[tied] < -HEAD_MARGIN, Mode.HOLDING, Mode.OPEN)
    return mode


def without_futile_holds(network: Network, mode: Ints, before: Ints) -> Ints:
    """Release the valves that cannot hold their head in these modes, which would make the equations singular."""
    if not (mode == Mode.HOLDING).any():
        return mode
    mode = mode.copy()
    _release_overruled(network, mode)
    while _release_ineffective(network, mode, before):
        pass
    return mode


def _release_overruled(network: Network, mode: Ints) -> None:
    """A node has one head: a fixed one, or else that of the valve which asks most of it."""
    links = network.links
    holding = np.flatnonzero(mode == Mode.HOLDING)
    node, side, setting = links.held_node[holding], links.holds[holding], links.held_head[holding]
    # Of valves in parallel, the one that opens widest wins: the highest reducing or the lowest sustaining setting.
    order = np.lexsort((-side * setting, -side, node))
    first = order[np.unique(node[order], return_index=True)[1]]
    head = network.fixed_head.copy()
    winners = first[network.free[node[first]]]
    head[node[winners]] = setting[winners]
    released = np.where(side * (head[node] - setting) >= 0, Mode.AT_LOWER, Mode.OPEN)
    released[winners] = Mode.HOLDING
    mode[holding] = released


def _release_ineffective(network: Network, mode: Ints, before: Ints) -> bool:
    """Release one valve in each part where throttling cannot move water to or from a fixed head."""
    links = network.links
    holding = np.flatnonzero(mode == Mode.HOLDING)
    if not holding.size:
        return False
    held = links.held_node[holding]
    other = links.start[holding] + links.end[holding] - held
    is_open = mode == Mode.OPEN
    # Extra water at a node leaves through its open links, but at a held node only through the valve that holds it.
    source = np.append(links.start[is_open], links.end[is_open])
    sink = np.append(links.end[is_open], links.start[is_open])
    spreads: Flags = network.free.copy()
    spreads[held] = False
    source, sink = np.append(source[spreads[source]], held), np.append(sink[spreads[source]], other)
    trapped = search_parents(sink, source, ~network.free, directed=True) < 0
    futile = trapped[held]
    if not futile.any():
        return False
    part = components(source[trapped[source]], sink[trapped[source]], len(trapped))[held[futile]]
    valves = holding[futile]
    # Release a valve that has just opened before one that was holding, and last of all one that began to throttle.
    rank = np.select([before[valves] == Mode.OPEN, before[valves] == Mode.HOLDING], [2, 1], 0)
    order = np.lexsort((rank, part))
    _, first, rivals = np.unique(part[order], return_index=True, return_counts=True)
    chosen = valves[order[first]]
    # If throttling alone changes nothing, it goes on until the valve is shut.
    mode[chosen] = np.where((rivals == 1) & (before[chosen] == Mode.OPEN), Mode.AT_LOWER, Mode.OPEN)
    return True


def idle_links(network: Network, state: Iterate, islands: Islands) -> Flags:
    """The links on a bound around islands that balance."""
    start, end, adrift, unbalanced = network.links.start, network.links.end, islands.adrift, islands.unbalanced
    on_bound = (state.mode == Mode.AT_LOWER) | (state.mode == Mode.AT_UPPER)
    return np.asarray(on_bound & (adrift[start] | adrift[end]) & ~(unbalanced[start] | unbalanced[end]))


def with_feeders_open(network: Network, state: Iterate, islands: Islands) -> Ints:
    """Give each island the lowest head that keeps its links on their bounds, by opening the one link that sets it.

    Opening several would send water through the island. One island may feed another, so this is a longest path.
    """
    links, count = network.links, len(islands.pins)
    idle = np.flatnonzero(idle_links(network, state, islands) & (links.lower < links.upper))
    some, forwards = links.take(idle), state.mode[idle] == Mode.AT_LOWER
    source, sink = np.where(forwards, some.start, some.end), np.where(forwards, some.end, some.start)
    loss = np.where(forwards, 1, -1) * network.law(state.flow)[0][idle]
    fed, feeding = islands.island[sink], islands.island[source]
    # The last entry is for the nodes that have a head already.
    rise, feeder, holds = np.append(np.full(count, -np.inf), 0.0), np.full(count, -1), np.zeros(count, dtype=bool)
    for _ in range(count):
        supply = state.head[source] + rise[feeding]
        throttles = (some.holds > 0) & (supply - loss > some.held_head)
        offer = np.where(throttles, some.held_head, supply - loss) - state.head[sink]
        usable = (fed >= 0) & (fed != feeding) & ~((some.holds < 0) & (supply <= some.held_head + HEAD_MARGIN))
        better = np.flatnonzero(usable & (offer > rise[fed] + HEAD_MARGIN / 2))
        if not better.size:
            break
        better = better[np.argsort(-offer[better], kind="stable")]
        best = better[np.unique(fed[better], return_index=True)[1]]
        rise[fed[best]], feeder[fed[best]], holds[fed[best]] = offer[best], idle[best], throttles[best]
    mode = state.mode.copy()
    mode[feeder[feeder >= 0]] = np.where(holds[feeder >= 0], Mode.HOLDING, Mode.OPEN)
    return mode


def with_limiters_open(network: Network, state: Iterate, islands: Islands) -> Ints:
    """Give a head to each island that its flow-control valves supply exactly, by opening one of them.

    Any head that is low enough meets their conditions. The highest has one valve fully open, and the rest throttle
    least. Gives the very same array if there is no such island.
    """
    if not islands.pins.size:
        return state.mode
    links, fed = network.links, islands.island[network.links.end]
    limiters = np.flatnonzero((state.mode == Mode.AT_UPPER) & (state.flow > 0) & (fed >= 0))
    limiters = limiters[~islands.adrift[links.start[limiters]]]
    if not limiters.size:
        return state.mode
    throttled = (state.head[links.start] - state.head[links.end] - network.law(state.flow)[0])[limiters]
    in_order = limiters[np.argsort(throttled, kind="stable")]
    mode = state.mode.copy()
    mode[in_order[np.unique(fed[in_order], return_index=True)[1]]] = Mode.OPEN
    return mode


HEAD_TOLERANCE = 1e-7
FLOW_TOLERANCE = 1e-9


def verified_residuals(network: Network, flow: Floats, head: Floats, loss: Floats) -> tuple[float, float]:
    """The largest head and flow residuals, worked out afresh from the values to be reported. Raises SolverFailure.

    The conditions are read from the flows, whatever the modes claim.
    """
    links = network.links
    upstream, downstream = head[links.start], head[links.end]
    error = loss - (upstream - downstream)
    switching = np.flatnonzero(~links.plain)
    if switching.size:
        some = links.take(switching)
        gap = np.maximum(error[switching], excess_over_hold(some, head))
        gap = np.where(flow[switching] <= some.lower, np.minimum(gap, 0), gap)
        error[switching] = np.where(flow[switching] >= some.upper, np.maximum(gap, 0), gap)
    size = np.abs(upstream) + np.abs(downstream)
    headless = np.flatnonzero(np.isnan(size))
    error[headless], size[headless] = np.where(flow[headless] == 0, 0.0, np.inf), 0.0
    error = np.abs(error)
    imbalance = np.abs(network.outflow(flow) + network.demand) * network.free
    bad_links = np.flatnonzero(~(error <= HEAD_TOLERANCE + 1e-12 * size))
    bad_nodes = np.flatnonzero(~(imbalance <= FLOW_TOLERANCE * np.abs(flow).max(initial=0.0) + 1e-13))
    if bad_links.size or bad_nodes.size:
        bad_links = bad_links[np.argsort(-error[bad_links])]
        raise SolverFailure("no-convergence", bad_nodes, bad_links)
    return float(error.max(initial=0.0)), float(imbalance.max(initial=0.0))
