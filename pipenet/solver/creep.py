"""Networks in which some links' losses jump at zero flow, or rise from it vertically, as a paste's do.

Newton's method cannot find its way along such a law. So the law is first bridged with a straight line over a wide band
of flows about zero, and the band is then narrowed, each solution being the start of the next.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.solver.graphs import components
from pipenet.solver.network import Law, Mode, Network, NetworkSolve, PerMember, Solution, SolverFailure

NARROWING, NEAR = 30.0, 0.1


@dataclass(frozen=True, eq=False)
class BridgedLaw(PerMember):
    law: Law
    band: Floats
    """Zero for a link that is left as it is."""
    middle: Floats
    resistance: Floats

    @classmethod
    def of(cls, law: Law, band: Floats) -> "BridgedLaw":
        below, above = law(-band)[0], law(band)[0]
        return cls(law, band, (above + below) / 2, (above - below) / (2 * band))

    def __call__(self, flow: Floats) -> tuple[Floats, Floats]:
        (loss, slope), within = self.law(flow), np.abs(flow) < self.band
        return np.where(within, self.middle + self.resistance * flow, loss), np.where(within, self.resistance, slope)


def solve_by_narrowing(
    widest: Floats, narrowest: float, solve: NetworkSolve, network: Network, start: Solution | None
) -> Solution:
    """`widest` is each link's first band, and `narrowest` the band that its law has already. Raises SolverFailure."""
    if start is not None and _is_near(network, start):
        with suppress(SolverFailure):
            return solve(network, start)
    band, solution = widest, start
    while True:
        band = np.where(band > 2 * narrowest, band, 0.0)
        with np.errstate(all="ignore"):
            solution = solve(replace(network, law=BridgedLaw.of(network.law, band)), solution)
        if not (np.abs(solution.flow) < band).any():
            return solution
        band = band / NARROWING


def _is_near(network: Network, start: Solution) -> bool:
    """Whether the start all but solves the network, so that few links can be about to start or stop."""
    links, flow = network.links, start.flow
    if (len(flow), len(start.head)) != (len(links.start), len(network.demand)):
        return False
    head = np.where(network.free, start.head, network.fixed_head)
    with np.errstate(all="ignore"):
        loss = np.where(flow == 0, start.loss, network.law(flow)[0])
    is_off = np.abs(loss - head[links.start] + head[links.end]) > NEAR * np.abs(loss) + 1e-6
    imbalance = np.abs(network.outflow(flow) + network.demand)[network.free].max(initial=0.0)
    return not (is_off & (start.mode == Mode.OPEN)).any() and bool(imbalance <= NEAR**2 * np.abs(flow).max())


def without_creep(network: Network, solution: Solution, creeps: Flags, narrowest: float) -> Solution:
    """The flows of links that have not yielded become zero, and so do those that only feed them."""
    size, links = np.abs(solution.flow), network.links
    if not (stuck := creeps & (size > 0) & (size <= narrowest)).any():
        return solution
    part = components(links.start, links.end, len(network.demand))[links.start]
    flow = np.where(size <= 2 * narrowest * np.bincount(part, stuck)[part], 0.0, solution.flow)
    imbalance = np.abs(network.outflow(flow) + network.demand) * network.free
    return replace(solution, flow=flow, flow_residual=float(imbalance.max()))
