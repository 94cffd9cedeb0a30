"""What the solver is given, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Literal, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from pipenet.arrays import Flags, Floats, Ints


class Mode:
    """Which equation a link obeys. NumPy takes ten times as long to compare an array with an enum as with an int."""

    OPEN = 0
    """Its loss equals the head across it."""
    AT_LOWER = 1
    AT_UPPER = 2
    HOLDING = 3
    """It throttles to keep one of its ends at a set head."""


class Law(Protocol):
    """Head loss against flow, for many links at once."""

    def __call__(self, flow: Floats) -> tuple[Floats, Floats]:
        """The loss, and its exact derivative."""

    def take(self, members: Ints) -> "Law":
        """The law of some of the links, given in rising order."""


@dataclass(frozen=True, eq=False)
class PerMember:
    """Base of dataclasses whose arrays have an entry a member."""

    def take(self, members: Ints) -> Self:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return replace(self, **{name: _taken(value, members) for name, value in values.items()})


def _taken(value: object, members: Ints) -> Any:
    return value.take(members) if hasattr(value, "take") else value


@dataclass(frozen=True, eq=False)
class JoinedLaws:
    """Several laws, each for the next run of links."""

    laws: Sequence[Law]
    edges: Ints

    def __call__(self, flow: Floats) -> tuple[Floats, Floats]:
        loss, slope = np.empty_like(flow), np.empty_like(flow)
        for law, first, last in zip(self.laws, self.edges, self.edges[1:], strict=False):
            loss[first:last], slope[first:last] = law(flow[first:last])
        return loss, slope

    def take(self, members: Ints) -> Law:
        cuts = np.searchsorted(members, self.edges)
        parts = [members[cuts[i] : cuts[i + 1]] - self.edges[i] for i in range(len(self.laws))]
        return join_laws([(law.take(part), len(part)) for law, part in zip(self.laws, parts, strict=True)])


@dataclass(frozen=True, eq=False)
class ShiftedLaw(PerMember):
    """A law with a straight line added to it."""

    law: Law
    intercept: Floats
    resistance: Floats

    def __call__(self, flow: Floats) -> tuple[Floats, Floats]:
        loss, slope = self.law(flow)
        return loss + self.intercept + self.resistance * flow, slope + self.resistance


def join_laws(parts: Sequence[tuple[Law, int]]) -> Law:
    used = [(law, count) for law, count in parts if count]
    if len(used) == 1:
        return used[0][0]
    return JoinedLaws([law for law, _ in used], np.cumsum([0, *(count for _, count in used)]))


@dataclass(frozen=True, eq=False)
class Links(PerMember):
    """Everything about links but their law.

    With φ the larger of `loss − ΔH` and the excess over a held head, a solution has φ = 0 where the flow is between
    its bounds, φ ≥ 0 at the lower bound and φ ≤ 0 at the upper.
    """

    start: Ints
    end: Ints
    resistance: Floats
    """With `intercept`, a straight line that stands in for the law to give a first guess."""
    intercept: Floats
    lower: Floats
    upper: Floats
    holds: Ints
    """1 to keep the end from rising above `held_head`, −1 to keep the start from falling below it, or 0."""
    held_head: Floats
    first_mode: Ints
    least_guess: Floats
    """Newton's method starts at or above this flow, so as to find the stable side of a hump."""
    pole: Floats
    """The loss is singular at zero flow, so steps down towards this flow are kept short."""

    @classmethod
    def of(cls, start: Ints, end: Ints, resistance: Floats, **given: ArrayLike) -> "Links":
        """Plain two-way links, apart from what is given."""
        plain = {"intercept": 0.0, "lower": -np.inf, "upper": np.inf, "holds": 0, "held_head": np.nan}
        plain |= {"first_mode": Mode.OPEN, "least_guess": -np.inf, "pole": np.inf}
        rest: dict[str, Any] = {name: np.full(len(start), given.get(name, value)) for name, value in plain.items()}
        return cls(start, end, resistance, **rest)

    @classmethod
    def joined(cls, parts: Sequence["Links"]) -> "Links":
        if len(parts) == 1:
            return parts[0]
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))

    @cached_property
    def shut(self) -> Flags:
        return np.asarray((self.lower == 0) & (self.upper == 0))

    @cached_property
    def plain(self) -> Flags:
        """Links that are always open."""
        return np.asarray((self.lower == -np.inf) & (self.upper == np.inf) & (self.holds == 0))

    @cached_property
    def held_node(self) -> Ints:
        return np.where(self.holds > 0, self.end, self.start)

    @cached_property
    def typical_resistance(self) -> Floats:
        """Each link's resistance at a usual flow, with a small one for links that have none."""
        resisting = self.resistance[self.resistance > 0]
        return np.maximum(self.resistance, 1e-2 * resisting.min() if resisting.size else 1e-3)


@dataclass(frozen=True, eq=False)
class Governors:
    """Each sets one speed for some links, so as to hold the head of a node. The speed is one more unknown.

    With ψ the node's head less `head`, or the opposite where more speed lowers it, a solution has ψ = 0 where the speed
    is between its limits, ψ ≥ 0 at the lowest speed and ψ ≤ 0 at the highest.
    """

    node: Ints
    reference: Ints
    """The node whose head `head` is measured from, or −1."""
    head: Floats
    links: Ints
    """The links that are governed, or −1 for one that is shut and left out. The other arrays have an entry for each."""
    governor: Ints
    least_speed: Floats
    most_speed: Floats
    """A link stays within its own limits, while its governor ranges over those of all its links."""
    law_at: Callable[[Floats], Law]
    """The links' laws at these speeds. They follow the affinity laws, or nearly."""
    law: Law
    """Their laws as the network's own has them."""
    density_ratio: Floats | float = 1.0
    """The density in each link, over that which the network's flows and heads are for."""
    is_turned: Flags | bool = False
    """The solver's own: those that it takes to be on the other side of their links than it first judged."""
    known_sides: dict[bytes, Floats] = field(default_factory=dict, repr=False)
    """The solver's own, kept for the solves of a simulation."""

    def reading(self, head: Floats) -> Floats:
        """What each governor reads from these heads of all the nodes. A first axis may hold many sets of them."""
        return head[..., self.node] - np.where(self.reference >= 0, head[..., self.reference], 0.0)

    @cached_property
    def limits(self) -> tuple[Floats, Floats]:
        """Each governor's lowest and highest speed."""
        lowest, highest = np.full(len(self.node), np.inf), np.zeros(len(self.node))
        np.minimum.at(lowest, self.governor, self.least_speed)
        np.maximum.at(highest, self.governor, self.most_speed)
        return lowest, highest


@dataclass(frozen=True, eq=False)
class Network:
    fixed_head: Floats
    """NaN at the nodes whose head is to be found."""
    demand: Floats
    links: Links
    law: Law
    governors: Governors | None = None

    @cached_property
    def free(self) -> Flags:
        return np.isnan(self.fixed_head)

    @property
    def plain(self) -> Flags:
        """The links that may be folded away: those that are always open, and join no node that a governor watches."""
        if self.governors is None:
            return self.links.plain
        is_watched = np.zeros(len(self.demand), dtype=bool)
        is_watched[self.governors.node] = is_watched[self.governors.reference[self.governors.reference >= 0]] = True
        return self.links.plain & ~(is_watched[self.links.start] | is_watched[self.links.end])

    def outflow(self, flow: Floats) -> Floats:
        """What each node sends into its links."""
        count = len(self.demand)
        return np.subtract(
            np.bincount(self.links.start, flow, count), np.bincount(self.links.end, flow, count), dtype=float
        )


@dataclass(frozen=True, eq=False)
class Iterate:
    """A point on the way to a solution."""

    flow: Floats
    head: Floats
    mode: Ints
    speed: Floats | None = None
    """Of each governor."""


@dataclass(eq=False)
class Memory:
    """What a solution hands on to a solve that starts from it."""

    plan: Any
    """A `Plan`, whose module imports this one."""
    links: Links
    solves: int
    """How many there have been in this chain, or are expected."""
    carry: object = None
    """The compiled kernels' state at the solution."""


@dataclass(frozen=True, eq=False)
class Solution:
    flow: Floats
    head: Floats
    """NaN at nodes that nothing open joins to a known head."""
    mode: Ints
    loss: Floats
    iterations: int
    head_residual: float
    flow_residual: float
    memory: Memory | None = field(default=None, repr=False)
    """The solver's own, for a solve that starts from this one. It is not pickled."""
    speed: Floats | None = None
    """In a network with governors: for each link, its governor's speed or NaN."""

    def expecting(self, solves: int) -> "Solution":
        """As the start of about this many solves, which decides whether they repay loading the compiled kernels."""
        return replace(self, memory=self.memory and replace(self.memory, solves=solves))

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"memory": None}


NetworkSolve = Callable[[Network, Solution | None], Solution]
"""Solves a network, from an earlier solution if there is one. Raises SolverFailure."""

_NONE = np.empty(0, dtype=np.intp)
Reason = Literal["starved", "flooded", "no-reference", "unsettled", "no-convergence"]


class SolverFailure(Exception):
    """No solution was found. `nodes` and `links` are where the trouble lies.

    "starved" and "flooded" are proved: the nodes lack, or are left with, a flow of at least `shortfall`. "unsettled"
    and "no-convergence" say only that the search gave up.
    """

    def __init__(self, reason: Reason, nodes: Ints = _NONE, links: Ints = _NONE, shortfall: float = 0.0) -> None:
        super().__init__(reason, nodes, links, shortfall)
        self.reason, self.nodes, self.links, self.shortfall = reason, nodes, links, shortfall
