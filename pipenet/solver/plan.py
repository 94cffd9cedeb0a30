"""The part of a solve that depends on topology alone, so that many solves can share it.

Trees and series pipes are taken out of the equations. The flow in a branch that ends blind is the demand beyond it.
Links in series carry one unknown flow, plus the demands along the way. What is left to solve is a core of the nodes
where loops meet, often a tenth of a real network.
"""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.solver.graphs import Parts, search_parents
from pipenet.solver.linear import HeadMatrix
from pipenet.solver.network import Law, Links, Memory, Network, Solution


class Forest:
    """Sums along the paths of a forest by pointer jumping, in a few array steps however deep it is."""

    def __init__(self, parent: Ints) -> None:
        """`parent` is negative at the roots."""
        self._rounds: list[tuple[Ints, Ints]] = []
        jump = parent.copy()
        nodes = np.flatnonzero(jump >= 0)
        while nodes.size:
            above = jump[nodes]
            self._rounds.append((nodes, above))
            jump[nodes] = further = jump[above]
            nodes = nodes[further >= 0]

    def sums_from_root(self, values: Floats) -> Floats:
        """Each node's value plus those of all its ancestors."""
        sums = values.copy()
        for nodes, above in self._rounds:
            sums[nodes] += sums[above]
        return sums

    def subtree_sums(self, values: Floats) -> Floats:
        """Each node's value plus those of all its descendants."""
        sums = values.astype(float)
        for nodes, above in reversed(self._rounds):
            np.add.at(sums, above, sums[nodes])
        return sums


@dataclass(frozen=True, eq=False)
class ChainLaw:
    """The loss along chains of links in series."""

    law: Law
    chain: Ints
    sign: Floats
    offset: Floats

    def __call__(self, flow: Floats) -> tuple[Floats, Floats]:
        own = flow[self.chain]
        own *= self.sign
        own += self.offset
        loss, slope = self.law(own)
        return self.total(self.sign * loss, len(flow)), self.total(slope, len(flow))

    def total(self, values: Floats, chains: int) -> Floats:
        return np.bincount(self.chain, values, chains).astype(float, copy=False)

    def take(self, members: Ints) -> Law:
        raise TypeError("a core is not reduced again")


class Reduction:
    """Which nodes form the core, and how the other nodes and links follow from it. It depends on topology alone."""

    def __init__(self, start: Ints, end: Ints, free: Flags, plain: Flags, shut: Flags) -> None:
        count = len(free)
        usable = np.flatnonzero(~shut)
        parent = search_parents(start[usable], end[usable], ~free, directed=False)
        parent[parent == count] = -1
        uplink = np.full(count, -1)
        for child, other in ((start[usable], end[usable]), (end[usable], start[usable])):
            leads_up = parent[child] == other
            uplink[child[leads_up]] = usable[leads_up]

        # Links that close a loop, or may switch, stay as they are, and so do their ends.
        kept = np.ones(len(start), dtype=bool)
        kept[uplink[uplink >= 0]] = False
        kept = (kept | ~plain) & ~shut
        core = parent < 0
        core[start[kept]] = core[end[kept]] = True
        children = np.flatnonzero(parent >= 0)
        leads_to_core = (search_parents(children, parent[children], core, directed=True) >= 0) & (parent >= 0)
        core |= np.bincount(parent[leads_to_core], minlength=count) > 1
        self.core_nodes, self.removed = np.flatnonzero(core), np.flatnonzero(~core)
        self.forest = Forest(np.where(core, -1, parent))
        self.removed_links = uplink[self.removed]
        self.downwards = np.where(end[self.removed_links] == self.removed, 1.0, -1.0)

        # Every other core node hangs from the core node above it by a chain, named after its last link.
        feet = self.core_nodes[parent[self.core_nodes] >= 0]
        feet = feet[~kept[uplink[feet]]]
        self.kept = np.flatnonzero(kept)
        self.last_links = np.append(self.kept, uplink[feet])
        core_number = np.zeros(count)
        core_number[self.core_nodes] = np.arange(len(self.core_nodes))
        core_above = self.forest.sums_from_root(core_number).astype(np.intp)
        self.start = core_above[np.append(start[self.kept], parent[feet])]
        self.end = core_above[np.append(end[self.kept], feet)]

        chain_below = np.zeros(count)
        chain_below[parent[feet]] = np.arange(len(feet)) + len(self.kept) + 1
        chain, sign = np.full(len(start), -1), np.ones(len(start))
        chain[self.removed_links] = self.forest.subtree_sums(chain_below)[self.removed] - 1
        chain[self.last_links] = np.arange(len(self.last_links))
        sign[self.removed_links] = self.downwards
        sign[uplink[feet]] = np.where(end[uplink[feet]] == feet, 1.0, -1.0)
        self.members = np.flatnonzero(chain >= 0)
        self.chain, self.sign = chain[self.members], sign[self.members]
        self.last_sign = sign[self.last_links]

    def core(self, network: Network) -> tuple[Network, Floats]:
        """The core as a network of its own, and the flow that each link carries while the core carries none."""
        demand = self.forest.subtree_sums(network.demand)
        known_flow = np.zeros(len(network.links.start))
        known_flow[self.removed_links] = self.downwards * demand[self.removed]
        law = ChainLaw(network.law.take(self.members), self.chain, self.sign, known_flow[self.members])
        chains, resistance = len(self.last_links), network.links.resistance[self.members]
        intercept = self.sign * (network.links.intercept[self.members] + resistance * law.offset)
        links: Links = replace(
            network.links.take(self.last_links),
            start=self.start,
            end=self.end,
            resistance=law.total(resistance, chains),
            intercept=law.total(intercept, chains),
        )
        if governors := network.governors:
            place = np.full(len(known_flow), -1)
            place[self.last_links] = np.arange(chains)
            nodes, references = (np.searchsorted(self.core_nodes, at) for at in (governors.node, governors.reference))
            references[governors.reference < 0] = -1
            governors = replace(governors, node=nodes, reference=references, links=place[governors.links])
        return Network(network.fixed_head[self.core_nodes], demand[self.core_nodes], links, law, governors), known_flow

    def flows(self, core_flow: Floats, known_flow: Floats) -> Floats:
        flow = known_flow.copy()
        flow[self.members] += self.sign * core_flow[self.chain]
        return flow

    def core_flows(self, flow: Floats, known_flow: Floats) -> Floats:
        return self.last_sign * (flow[self.last_links] - known_flow[self.last_links])

    def heads(self, core_head: Floats, loss: Floats) -> Floats:
        steps = np.empty(len(self.core_nodes) + len(self.removed))
        steps[self.core_nodes] = core_head
        steps[self.removed] = -self.downwards * loss[self.removed_links]
        return self.forest.sums_from_root(steps)

    def whole_nodes(self, core_nodes: Ints) -> Ints:
        """These core nodes, and the removed nodes that hang from them."""
        marks = np.zeros(len(self.core_nodes) + len(self.removed))
        marks[self.core_nodes[core_nodes]] = 1.0
        return np.flatnonzero(self.forest.sums_from_root(marks))


FEWEST_LINKS_TO_REDUCE = 200


class Kernels(Protocol):
    """A plan in the form that the compiled kernels take."""

    def solve(self, network: Network, start: Solution | None, memory: Memory) -> Solution | None: ...


class Plan:
    """A plan serves every network of its layout in which the `plain` links are plain and the `shut` ones are shut."""

    def __init__(self, start: Ints, end: Ints, free: Flags, plain: Flags, shut: Flags) -> None:
        self.start, self.end, self.free, self.plain, self.shut = start, end, free, plain, shut
        self.reduction = reduction = Reduction(start, end, free, plain, shut) if _reduces(start) else None
        if reduction:
            start, end, free = reduction.start, reduction.end, free[reduction.core_nodes]
        self.matrix, self.parts = HeadMatrix(start, end, free), Parts(start, end, len(free))
        self._wider: Plan | None = None
        self.compiled: Kernels | None = None

    def has_layout_of(self, network: Network) -> bool:
        ours, theirs = (self.start, self.end, self.free), (network.links.start, network.links.end, network.free)
        return all(mine is other or np.array_equal(mine, other) for mine, other in zip(ours, theirs, strict=True))

    def serves(self, network: Network) -> bool:
        return not ((self.plain > network.plain).any() or (self.shut > network.links.shut).any())

    def widened_for(self, network: Network) -> "Plan":
        """This plan if it serves this network, and else one that serves it too.

        Where one link has switched, more will. So that plans are seldom remade, the wider one lets every shut link
        open, and every link to a fixed head close.
        """
        if self.serves(network):
            return self
        plain = self.plain & network.plain & self.free[self.start] & self.free[self.end]
        wider = self._wider
        if wider is None or not np.array_equal(wider.plain, plain):
            self._wider = wider = Plan(self.start, self.end, self.free, plain, np.zeros(len(plain), dtype=bool))
        return wider


def _reduces(start: Ints) -> bool:
    return len(start) >= FEWEST_LINKS_TO_REDUCE


# For a small network the plan is much of the work, and a batch is often many files of one layout.
_small_plans: list[Plan] = []


def plan_for(network: Network, plans: list[Plan]) -> Plan:
    """The plan for exactly this network, from `plans` if it is there. `plans` keeps the latest few."""
    links = network.links
    plain, shut = network.plain, links.shut
    plans = plans if _reduces(links.start) else _small_plans
    for plan in tuple(plans):
        if plan.has_layout_of(network) and np.array_equal(plan.plain, plain) and np.array_equal(plan.shut, shut):
            return plan
    plan = Plan(links.start, links.end, network.free, plain, shut)
    plans[:] = [plan, *plans[:2]]
    return plan
