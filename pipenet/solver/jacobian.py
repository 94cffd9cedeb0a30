"""Linear solves with the Jacobian at a solution, which give exact derivatives."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pipenet.arrays import Floats, Ints
from pipenet.solver.governing import LEAST_RESPONSE, GovernedLaw, at_speeds, speeds_in
from pipenet.solver.graphs import Parts
from pipenet.solver.linear import Entries, Singular, sparse_lu
from pipenet.solver.modes import Islands, without_futile_holds
from pipenet.solver.network import Mode, Network, Solution, SolverFailure

if TYPE_CHECKING:
    from scipy.sparse.linalg import SuperLU

# Most laws are flat at zero flow, where a loop's flow has no derivative. This share of the typical slope stands in.
_STILL_SLOPE = 1e-9


class Jacobian:
    """The derivative J of the equations F by the flows and heads, with every link kept in its mode.

    There is one equation for each link and one for each node:

    - an open link: `loss(Q) − (H_start − H_end)`
    - a holding valve: `H_held − held_head`
    - a link on a bound: `Q − bound`
    - a free node: `outflow + demand`
    - a fixed node: `H − fixed_head`

    An input p moves the solution by `solve(−∂F/∂p)`, and `residuals` of a network with p changed gives `∂F/∂p`. Nodes
    that have no head, and their links, do not move. Raises SolverFailure if the solution has no derivative.
    """

    def __init__(self, network: Network, solution: Solution, cross_slopes: Entries | None = None) -> None:
        """`cross_slopes` adds to the slopes of open links' losses: by link, by the link whose flow it is, and value."""
        self._cross_slopes = cross_slopes or []
        self._governors = network.governors
        self._speed = speeds_in(network, solution)
        network = at_speeds(network, self._speed)
        links, self.network, self.solution = network.links, network, solution
        headless = np.isnan(solution.head)
        mode = np.where(headless[links.start] | headless[links.end], Mode.AT_LOWER, solution.mode)
        self.mode: Ints = without_futile_holds(network, mode, mode)
        self._head = np.where(headless, 0.0, solution.head)
        self._headless = headless
        self._pinned = headless.copy()
        parts = Parts(links.start, links.end, len(headless))
        self._pinned[Islands.find(network, parts, self.mode, solution.flow).pins] = True

    def residuals(self, network: Network) -> tuple[Floats, Floats]:
        """F for links and for nodes, at this solution, in a network of the same layout with other numbers."""
        links, flow, head, mode = network.links, self.solution.flow, self._head, self.mode
        with np.errstate(all="ignore"):
            by_mode = [
                network.law(flow)[0] - (head[links.start] - head[links.end]),
                flow - links.lower,
                flow - links.upper,
                head[links.held_node] - links.held_head,
            ]
        still = self._headless[links.start] | self._headless[links.end]
        at_nodes = np.where(network.free, network.outflow(flow) + network.demand, head - network.fixed_head)
        return np.where(still, 0.0, np.choose(mode, by_mode)), np.where(self._pinned, 0.0, at_nodes)

    def solve(self, link_side: Floats, node_side: Floats) -> tuple[Floats, Floats]:
        """The flows and heads x for which J·x is the given side. A second axis holds many sides."""
        return self._solved(link_side, node_side, "N")

    def solve_transposed(self, flow_side: Floats, head_side: Floats) -> tuple[Floats, Floats]:
        """The weights λ, for links and nodes, for which Jᵀ·λ is the given side. A second axis holds many sides.

        If the side is the gradient of a result by the flows and heads, an input p changes that result by `−λ·∂F/∂p`.
        """
        return self._solved(flow_side, head_side, "T")

    def _solved(self, for_links: Floats, for_nodes: Floats, transpose: str) -> tuple[Floats, Floats]:
        for_speeds = np.zeros((0 if self._speed is None else len(self._speed), *for_links.shape[1:]))
        answer = self._factors.solve(np.concatenate([for_links, for_nodes, for_speeds], dtype=float), transpose)
        return answer[: len(for_links)], answer[len(for_links) : len(for_links) + len(for_nodes)]

    def _speed_entries(self, first: int) -> Entries:
        """Each governor has one more unknown and one more equation: it holds its head, or else keeps its speed."""
        law, governors, speed = self.network.law, self._governors, self._speed
        if governors is None or speed is None or not isinstance(law, GovernedLaw):
            return []
        own, (lowest, highest) = np.arange(len(speed)) + first, governors.limits
        holds = (speed > lowest) & (speed < highest)
        by_speed = law.by_speed(self.solution.flow) * (self.mode == Mode.OPEN)[governors.links]
        return [
            (governors.links, own[governors.governor], by_speed),
            (own, governors.node + len(self.mode), holds.astype(float)),
            (own, governors.reference + len(self.mode), np.where(holds & (governors.reference >= 0), -1.0, 0.0)),
            (own, own, np.where(holds, LEAST_RESPONSE, 1.0)),
        ]

    @cached_property
    def _factors(self) -> "SuperLU":
        network, links, count = self.network, self.network.links, len(self.mode)
        with np.errstate(all="ignore"):
            slope = network.law(self.solution.flow)[1]
        least = _STILL_SLOPE * links.typical_resistance
        is_open, is_holding = self.mode == Mode.OPEN, self.mode == Mode.HOLDING
        own = np.where(is_open, np.where(np.abs(slope) > least, slope, least), 1.0)
        opened, holding, others = np.flatnonzero(is_open), np.flatnonzero(is_holding), np.flatnonzero(~is_holding)
        balances = network.free & ~self._pinned
        leaving, arriving = np.flatnonzero(balances[links.start]), np.flatnonzero(balances[links.end])
        known = np.flatnonzero(~balances) + count
        entries: Entries = [
            (others, others, own[others]),
            (opened, links.start[opened] + count, -1.0),
            (opened, links.end[opened] + count, 1.0),
            (holding, links.held_node[holding] + count, 1.0),
            (links.start[leaving] + count, leaving, 1.0),
            (links.end[arriving] + count, arriving, -1.0),
            (known, known, 1.0),
            *((rows, columns, values * is_open[rows]) for rows, columns, values in self._cross_slopes),
            *self._speed_entries(count + len(balances)),
        ]
        try:
            return sparse_lu(entries, count + len(balances) + (0 if self._speed is None else len(self._speed)))
        except Singular:
            raise SolverFailure("no-convergence", links=np.flatnonzero(is_open & (slope <= 0))) from None
