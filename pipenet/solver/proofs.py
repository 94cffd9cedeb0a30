"""Proofs that a set of nodes cannot balance, so that the network has no solution."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from pipenet.arrays import Flags, Floats, Ints
from pipenet.solver.graphs import components, search_parents
from pipenet.solver.network import Iterate, Law, Mode, Network, PerMember, Reason, SolverFailure

STARVED, FLOODED = 1, -1
_AT_SETTING = 1e-6
# Laws are sampled at these multiples of the largest flow.
_SAMPLES = np.geomspace(1e-4, 1e3, 50)


def beyond_bounds(network: Network, inside: Flags, side: int) -> SolverFailure | None:
    """The failure, if the bounds of the links around some of these nodes cannot let their demands balance."""
    links = network.links
    inwards = _inwards(network, inside)
    return _shortfall(network, inside, side, np.where(side * inwards > 0, links.upper, links.lower), 1e-12)


def drained(network: Network, starved: Flags, flooded: Flags, depth: float) -> Network:
    """The network with these nodes held far below and far above the rest, so that they draw or give all they can."""
    links, held = network.links, starved | flooded
    idle = (starved[links.start] & starved[links.end]) | (flooded[links.start] & flooded[links.end])
    links = replace(links, lower=np.where(idle, 0.0, links.lower), upper=np.where(idle, 0.0, links.upper))
    return replace(
        network, links=links, fixed_head=np.where(held, np.where(starved, -depth, depth), network.fixed_head)
    )


def beyond_valves(network: Network, inside: Flags, side: int, state: Iterate) -> SolverFailure | None:
    """The failure, if `state`, a solution of the drained network, shows that these nodes cannot balance.

    If no loss falls as its flow rises, a link's flow never falls as its upstream head rises, nor rises with its
    downstream head. Raising the heads inside then cannot bring in more water, so no solution has more than this state.
    """
    if not _is_sealed(network, inside, state):
        return None
    if _doubtful_links(network, state, side, _upstream(network, state, side, inside)).any():
        return None
    # What one part of the set draws beyond its needs could go to another, so only their total is proved.
    failure, lacking = _shortfall(network, inside, side, state.flow, 1e-8), _lacking(network, inside, side, state.flow)
    if failure is None or not lacking:
        return None
    return SolverFailure(failure.reason, failure.nodes, shortfall=lacking)


def _lacking(network: Network, inside: Flags, side: int, flow: Floats) -> float:
    """What the set as a whole lacks, or is left with, with these flows across its border. Zero if it is rounding."""
    needs = side * np.append(network.demand[inside], -_inwards(network, inside) * flow)
    return float(needs.sum()) if needs.sum() > 1e-8 * np.abs(needs).sum() else 0.0


def _is_sealed(network: Network, inside: Flags, state: Iterate) -> bool:
    """Whether no head inside, however far out, could change the flow across the border."""
    held_inside = (state.mode == Mode.HOLDING) & inside[network.links.held_node]
    return not ((_inwards(network, inside) != 0) & ((state.mode == Mode.OPEN) | held_inside)).any()


def _inwards(network: Network, inside: Flags) -> Ints:
    """1 for a link that points into the set, −1 for one that points out, and else 0."""
    return inside[network.links.end].astype(np.intp) - inside[network.links.start]


def _shortfall(network: Network, inside: Flags, side: int, flow: Floats, rounding: float) -> SolverFailure | None:
    """The failure of those connected parts of the set that do not balance with these flows across their borders."""
    links, count, inwards = network.links, len(inside), _inwards(network, inside)
    within = inside[links.start] & inside[links.end] & ~links.shut
    part, border = components(links.start[within], links.end[within], count), np.flatnonzero(inwards)
    parts = np.append(part[inside], part[np.where(inwards > 0, links.end, links.start)[border]])
    needs = side * np.append(network.demand[inside], -inwards[border] * flow[border])
    lacking = np.bincount(parts, needs, count)
    guilty = lacking > rounding * np.bincount(parts, np.abs(needs), count)
    if not guilty.any():
        return None
    return SolverFailure(_reason(side), np.flatnonzero(inside & guilty[part]), shortfall=float(lacking[guilty].sum()))


def _reason(side: int) -> Reason:
    return "starved" if side == STARVED else "flooded"


def _room(network: Network, state: Iterate, side: int) -> tuple[Flags, Flags]:
    """The links that could carry more, and those that could carry less. For a flood, the other way round."""
    more, less = state.flow < network.links.upper, state.flow > network.links.lower
    return (more, less) if side == STARVED else (less, more)


def _upstream(network: Network, state: Iterate, side: int, inside: Flags) -> Flags:
    """The free nodes from which more water could reach the set, or to which a flooded set could send more."""
    links, (onwards, backwards) = network.links, _room(network, state, side)
    source = np.append(links.start[onwards], links.end[backwards])
    sink = np.append(links.end[onwards], links.start[backwards])
    is_free = network.free[source]
    return search_parents(sink[is_free], source[is_free], inside, directed=True) >= 0


def _doubtful_links(network: Network, state: Iterate, side: int, upstream: Flags) -> Flags:
    """The links that spoil the comparison of heads, as in another state they might bring the set more water.

    Those have a loss that falls, such as a pump's hump, or hold a head that something else holds too, since the two may
    share their flow in any way. For a flooded part, all directions are the other way round.
    """
    links, count, (onwards, backwards) = network.links, len(state.head), _room(network, state, side)
    falls, flat = _shapes(network, state)
    to_end, to_start = falls[::side]
    doubtful: Flags = (to_end & upstream[links.end]) | (to_start & upstream[links.start])

    level = components(links.start[flat], links.end[flat], count)
    valves = np.flatnonzero((links.holds != 0) & (np.abs(state.head[links.held_node] - links.held_head) < _AT_SETTING))
    reduces, held = links.holds[valves] > 0, level[links.held_node[valves]]
    far = np.where(reduces, links.start[valves], links.end[valves])
    brings = np.where(reduces, onwards[valves], backwards[valves])
    takes = np.where(reduces, backwards[valves], onwards[valves])
    # Water that a valve brings from the very node that another takes it to is no gain.
    least, most = np.full(count, count), np.full(count, -1)
    np.minimum.at(least, held[brings], far[brings])
    np.maximum.at(most, held[brings], far[brings])
    is_fed = (least[held] < far) | (most[held] > far) | np.isin(held, level[~network.free])
    doubtful[valves[takes & is_fed & upstream[far]]] = True
    return doubtful


def _shapes(network: Network, state: Iterate) -> tuple[Flags, Flags]:
    """In two rows, the links that lose less at more flow and more at less flow.

    Then those whose flow could change with no change in their heads.
    """
    links, flow, loss = network.links, state.flow, network.law(state.flow)[0]
    falls, flat = np.zeros((2, len(flow)), dtype=bool), np.zeros(len(flow), dtype=bool)
    for size in np.abs(flow).max(initial=1e-9) * _SAMPLES:
        for row, sign in enumerate((1, -1)):
            other = np.clip(flow + sign * size, links.lower, links.upper)
            rise = sign * (network.law(other)[0] - loss)
            falls[row] |= rise < -1e-9
            flat |= (rise <= 0) & (other != flow)
    is_pressed = np.abs(loss - state.head[links.start] + state.head[links.end]) > _AT_SETTING
    return falls, flat & ~(is_pressed & (state.mode == Mode.AT_UPPER))


MOST_PIECES = 150
# In metres, and more for each further valve, so that no two tie again.
_EASING = 1e-4


@dataclass(frozen=True, eq=False)
class _LevelledLaw(PerMember):
    """A law that is level below a flow, as a pump's is once its hump is filled in."""

    law: Law
    knee: Floats

    def __call__(self, flow: Floats) -> tuple[Floats, Floats]:
        loss, slope = self.law(np.maximum(flow, self.knee))
        return loss, np.where(flow < self.knee, 0.0, slope)


class _Range(NamedTuple):
    """Of one link's flow."""

    low: float
    high: float
    best: float
    """The flow in it with the least loss."""


_Piece = dict[int, _Range]
"""The states in which these links' flows are in these ranges."""


class Piecewise:
    """`beyond_valves` for a network with doubtful links, by branch and bound on their flows.

    Within a range of its flow, such a link gets a stand-in that is never doubtful and passes at least as much: a pump
    with its hump filled in, or a valve with an eased setting, limited to the top of the range. The real link cannot
    deliver more, but it may take less, down to the bottom of the range. What the set lacks beyond that is proved.
    """

    def __init__(
        self, solve: Callable[[Network], Iterate | None], scale: float, network: Network, inside: Flags, side: int
    ) -> None:
        """`solve` drains and solves a network, and raises a failure that its bounds prove. `scale` is a large flow."""
        self.network, self.inside, self.side, self.solve, self.scale = network, inside, side, solve, scale

    def failure(self) -> SolverFailure | None:
        pieces: list[_Piece] = [{}]
        least = np.inf
        for _ in range(MOST_PIECES):
            if (judged := self._judged(pieces.pop())) is None:
                return None
            least = min(least, judged[0])
            pieces += judged[1]
            if not pieces:
                return SolverFailure(_reason(self.side), np.flatnonzero(self.inside), shortfall=least)
        return None

    def _judged(self, piece: _Piece) -> tuple[float, list[_Piece]] | None:
        """What the set is proved to lack in this piece, or else the pieces to try for it. None if there is no hope."""
        network, side, inside = self._with_stand_ins(piece), self.side, self.inside
        try:
            state = self.solve(network)
        except SolverFailure as failure:
            return (np.inf, []) if failure.reason in ("starved", "flooded") else None
        if state is None or not _is_sealed(network, inside, state):
            return None
        links, upstream = network.links, _upstream(network, state, side, inside)
        if not (lacking := _lacking(network, inside, side, state.flow)):
            return None
        if doubtful := np.flatnonzero(_doubtful_links(network, state, side, upstream)).tolist():
            if any(link in piece or links.lower[link] != 0 for link in doubtful):
                return None
            return np.inf, [piece | {link: self._range(link, 0.0, links.upper[link]) for link in doubtful}]
        matters = upstream[links.start if side == STARVED else links.end]
        spared = {link: self._spared(link, each, state) for link, each in piece.items() if matters[link]}
        if sum(spared.values()) < 0.999 * lacking:
            return lacking - sum(spared.values()), []
        link = max(spared, key=spared.__getitem__)
        (low, high, best), flow = piece[link], state.flow[link]
        cut = best if low < best < flow else (low + flow) / 2
        return np.inf, [piece | {link: self._range(link, *ends)} for ends in ((low, cut), (cut, high))]

    def _with_stand_ins(self, piece: _Piece) -> Network:
        links = self.network.links
        upper, held_head, knee = links.upper.copy(), links.held_head.copy(), np.full(len(links.start), -np.inf)
        for count, (link, each) in enumerate(piece.items(), 1):
            upper[link], knee[link] = each.high, each.best if links.holds[link] == 0 else -np.inf
            held_head[link] += links.holds[link] * count * _EASING
        law = _LevelledLaw(self.network.law, knee)
        return replace(self.network, links=replace(links, upper=upper, held_head=held_head), law=law)

    def _spared(self, link: int, flows: _Range, state: Iterate) -> float:
        """How much less than its stand-in the real link might take, though it had more head across it."""
        links, flow = self.network.links, float(state.flow[link])
        if flow <= flows.low:
            return 0.0
        across = state.head[links.start[link]] - state.head[links.end[link]]
        is_driven = all(self._loss(link, each) <= across + 1e-7 for each in np.linspace(flows.low, flow, 10))
        return 0.0 if is_driven and not links.holds[link] else flow - flows.low

    def _range(self, link: int, low: float, high: float) -> _Range:
        if self.network.links.holds[link]:
            return _Range(low, high, low)
        flows = np.unique(np.minimum(low + self.scale * np.append(0, _SAMPLES), high))
        losses = [self._loss(link, flow) for flow in flows]
        at = int(np.argmin(losses))
        around = flows[max(at - 1, 0)], flows[min(at + 1, len(flows) - 1)]
        near = minimize_scalar(lambda flow: self._loss(link, flow), bounds=around, options={"xatol": 1e-12})
        return _Range(low, high, float(near.x if near.fun < losses[at] else flows[at]))

    def _loss(self, link: int, flow: float) -> float:
        return float(self.network.law(np.full(len(self.network.links.start), flow))[0][link])
