"""What the flows carry from node to node: one balance at each, whatever the fluid and whatever is carried."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.sparse import csc_matrix

from pipenet.arrays import Flags, Floats, Ints
from pipenet.hydraulics.system import System
from pipenet.solver.graphs import search_parents
from pipenet.solver.network import Mode, Solution

CREEPING_SPEED = 1e-6
CREEPING_FLOW = 1e-10
"""A stream counts as still below this speed in the median pipe, or below this flow if there are no pipes."""
_LEAST_MASS_FLOW = 1e-30
_FAINT_PULL = 1e-9
# A flow that buoyancy stops may come to rest right at the end of its ramp.
_STILL_MARGIN = 1.5


def creeping_flow(system: System) -> float:
    return CREEPING_SPEED * float(np.nanmedian(system.pipes.law.area)) if system.pipes else CREEPING_FLOW


class Mixing:
    """Every node has a working value, even where nothing moves. `is_still` says where.

    A node that is still, or nearly so, takes the value of the nodes around it, or the one that the fluid comes to in
    a link beside it that `exchanges` with its surroundings. It does not act on them, so every balance of moving fluid
    is exact.
    """

    def __init__(
        self, system: System, solution: Solution, creeping: float, exchanges: Flags, lost: Floats | float = 0.0
    ) -> None:
        """`lost` is the mass flow by which each link's outlet falls short of its flow in the solution."""
        network, links, density = system.network, slice(system.link_count), system.conditions.fluid.density
        self.solution, self.count, self._exchanges = solution, system.node_count, exchanges
        self.start, self.end = network.links.start[links], network.links.end[links]
        self.is_source = ~network.free[: self.count]
        self.flow = solution.flow[links]
        self.mass = np.maximum(np.abs(self.flow) * density - lost, _LEAST_MASS_FLOW)
        """What each link delivers."""
        self.link_is_still = np.abs(self.flow) <= _STILL_MARGIN * creeping
        self.upstream = np.where(self.flow >= 0, self.start, self.end)
        self.downstream = self.start + self.end - self.upstream
        drawn_in = np.maximum(-solution.flow[system.link_count :], 0)
        through_outlets = np.bincount(network.links.start[system.link_count :], drawn_in, self.count)
        self.supplied = (np.maximum(-system.nodes.demand, 0) + through_outlets) * density
        """What enters each junction from outside."""
        self.arriving = np.bincount(self.downstream, self.mass, self.count) + self.supplied
        self.running = np.minimum(self.mass / (creeping * density), 1.0)
        """How far each link is from standing still."""
        self._stillness = np.where(self.is_source, 0.0, np.maximum(creeping * density - self.arriving, 0))
        self.is_still = ~self.is_source & (self.arriving <= _STILL_MARGIN * creeping * density)
        self._faint_pull = _FAINT_PULL * creeping * density * self.is_still

    def mix_at(self, nodes: Ints) -> None:
        """Count these nodes of fixed head as places where streams meet, as tanks are for water quality."""
        self.is_source[nodes] = False

    def adrift(self, forgets: Flags) -> Flags:
        """The nodes whose value nothing sets: those of a closed loop in which no link `forgets` any of its inlet's."""
        moving = ~self.link_is_still
        anchored = self.is_source | (self.supplied > 0) | self.is_still
        anchored[self.downstream[moving & forgets]] = True
        unreached = search_parents(self.upstream[moving], self.downstream[moving], anchored, directed=True) < 0
        # Streams that are each too slow to count may add up to one that does.
        return np.asarray(unreached & (np.bincount(self.downstream[moving], minlength=self.count) > 0))

    @cached_property
    def _neighbours(self) -> tuple[Ints, Ints, Floats, Ints, Flags]:
        """For each open link of each still node: the node, its neighbour, the link's share, the link's end among all
        the `from` ends and then the `to` ends, and whether the link exchanges."""
        is_open = np.tile((self.solution.mode[: len(self.flow)] == Mode.OPEN) | (self.flow != 0), 2)
        near, far = np.append(self.start, self.end), np.append(self.end, self.start)
        ends = np.flatnonzero(self.is_still[near] & is_open)
        exchanges = self._exchanges[ends % len(self.flow)]
        # A stream that exchanges wins over one that does not, however slowly.
        counts = exchanges | (np.bincount(near[ends], exchanges, self.count)[near[ends]] == 0)
        ends = ends[counts]
        near, far = near[ends], far[ends]
        return near, far, self._stillness[near] / np.bincount(near, minlength=self.count)[near], ends, exchanges[counts]

    def _scale(self, is_adrift: Flags) -> Floats:
        """One over all that acts on each node, and 0 at a node whose value is fixed."""
        near, _, share, *_ = self._neighbours
        total = self.arriving + self._faint_pull + np.bincount(near, share, self.count)
        return np.asarray(np.divide(1.0, total, out=np.zeros(self.count), where=~(self.is_source | is_adrift)))

    def shortfall(self, node: Floats, outlet: Floats, supply: Floats, resting: Floats, is_adrift: Flags) -> Floats:
        """The value of what reaches each node, less its own.

        `resting` is that of still fluid in the links that exchange: at each `from` end, and then at each `to` end.
        """
        near, far, share, ends, exchanges = self._neighbours
        gained = (self.supplied + self._faint_pull) * (supply - node)
        gained += np.bincount(self.downstream, self.mass * (outlet - node[self.downstream]), self.count)
        if near.size:
            beside = np.where(exchanges, resting[ends], node[far])
            gained += np.bincount(near, share * (beside - node[near]), self.count)
        return np.where(self.is_source | is_adrift, supply - node, gained * self._scale(is_adrift))

    def correction(self, memory: Floats, is_adrift: Flags) -> Callable[[Floats], Floats]:
        """From a `shortfall` to the step that removes it. `memory` is how much of a change at each link's inlet
        reaches its outlet."""
        from scipy.sparse.linalg import splu

        near, far, share, _, exchanges = self._neighbours
        # Fluid mostly runs down the head, so in this order the matrix is nearly triangular.
        order = np.argsort(-self.solution.head[: self.count], kind="stable")
        place, every = np.argsort(order), np.arange(self.count)
        rows, columns = np.concatenate([self.downstream, near]), np.concatenate([self.upstream, far])
        values = -np.concatenate([self.mass * memory, share * ~exchanges]) * self._scale(is_adrift)[rows]
        kept = np.flatnonzero(values < -1e-18)
        places = np.append(place[rows[kept]], every), np.append(place[columns[kept]], every)
        matrix = csc_matrix((np.append(values[kept], np.ones(self.count)), places), shape=(self.count, self.count))
        factors = splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0.0, relax=1, panel_size=1)
        return lambda shortfall: np.asarray(factors.solve(shortfall[order])[place])

    @cached_property
    def comes_to_rest(self) -> Flags:
        """The still nodes beside a link that exchanges, or that only such nodes lead to. The others have no value."""
        near, far, *_, exchanges = self._neighbours
        rested, stirred = np.zeros((2, self.count), dtype=bool)
        rested[near[exchanges]] = True
        inner = ~exchanges
        stirred[far[inner]] = ~self.is_still[far[inner]]
        reached = [search_parents(far[inner], near[inner], roots, directed=True) >= 0 for roots in (rested, stirred)]
        return np.asarray(reached[0] & ~reached[1])
