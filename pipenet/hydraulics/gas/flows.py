"""The state of the gas at every node and in every link of a solution."""

from functools import cached_property

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.hydraulics.gas.heads import LEAST_HEAD, GasState
from pipenet.hydraulics.gas.laws import Loss
from pipenet.hydraulics.gas.system import GasSystem
from pipenet.solver.graphs import components
from pipenet.solver.network import Solution


class GasFlows:
    """Arrays over all the solver's nodes or links. What has no pressure has NaN."""

    def __init__(self, system: GasSystem, solution: Solution) -> None:
        self.system, self.solution, self.layout = system, solution, system.layout
        self.mass: Floats = np.abs(solution.flow) * system.conditions.fluid.density
        self.upstream: Ints = np.where(solution.flow < 0, self.layout.end, self.layout.start)
        self.downstream: Ints = self.layout.start + self.layout.end - self.upstream

    @cached_property
    def nodes(self) -> GasState:
        return self.layout.scale.gas_at(self.solution.head, self.layout.datum)

    @cached_property
    def gauge_pressure(self) -> Floats:
        return self.nodes.pressure - self.layout.atmosphere

    @cached_property
    def losses(self) -> Loss:
        with np.errstate(all="ignore"):
            return self.system.law.losses(self.solution.flow)

    def sides(self, span: slice) -> tuple[GasState, GasState]:
        """The gas before and after some links, at their mean height."""
        gas_at, head, height = self.layout.scale.gas_at, self.solution.head, self.layout.middle[span]
        return gas_at(head[self.upstream[span]], height), gas_at(head[self.downstream[span]], height)

    @cached_property
    def ends(self) -> tuple[GasState, GasState]:
        """The gas just inside each link's `from` and `to` ends. A choked outlet is above the pressure beyond it."""
        layout, sonic = self.layout, np.zeros(len(self.mass))
        if layout.conduits.size:
            sonic[layout.conduits] = self.system.conduit_law.momentum * self.solution.flow[layout.conduits] ** 2
        start, end = (
            layout.scale.gas_at(np.maximum(self.solution.head[ends], sonic), layout.height[ends])
            for ends in (layout.start, layout.end)
        )
        return start, end

    @cached_property
    def speeds(self) -> tuple[Floats, Floats]:
        """At each end of the links that have a bore."""
        start, end = (np.where(self.mass > 0, self.mass / each.density, 0.0) / self.layout.area for each in self.ends)
        return start, end

    @cached_property
    def mach(self) -> Floats:
        ratio = self.layout.gas.heat_capacity_ratio
        pairs = zip(self.speeds, self.ends, strict=True)
        return np.maximum(
            *(np.where(speed == 0, 0.0, speed / np.sqrt(ratio * gas.speed_squared)) for speed, gas in pairs)
        )

    @cached_property
    def is_overloaded(self) -> Flags:
        """The links across which the pressure would have to fall to nothing, or to less.

        Every law goes on smoothly below a vacuum, and no flow falls as its inlet's pressure rises or its outlet's
        drops. So the pressures are unique, and one below a vacuum proves that no real ones exist.
        """
        head, has_gas = self.solution.head, (self.solution.head > 0) | ~self.layout.free
        return np.asarray(has_gas[self.upstream] & (head[self.downstream] <= 0) & (self.mass > 0))

    @cached_property
    def starved_part(self) -> Ints:
        """A label for each node, which is shared by the nodes that are left with no pressure together."""
        layout = self.layout
        is_starved = layout.free & (self.solution.head <= 0)
        inner = is_starved[layout.start] & is_starved[layout.end] & (self.mass > 0)
        return components(layout.start[inner], layout.end[inner], len(is_starved))

    def feeders(self, link: int) -> Ints:
        """The overloaded links that lead into the same starved part as this one, itself included."""
        part = self.starved_part[self.downstream]
        return np.flatnonzero(self.is_overloaded & (part == part[link]))

    @cached_property
    def chokes_first(self) -> Flags:
        """The overloaded links but for those that only run back from an outlet, while a better supply is left."""
        is_overloaded, part = self.is_overloaded, self.starved_part[self.downstream]
        has_pressure = self.gauge_pressure[self.upstream] > 1e-3
        is_supplied = np.bincount(part, is_overloaded & has_pressure, len(self.starved_part))[part] > 0
        return np.asarray(is_overloaded & (has_pressure | ~is_supplied))

    def capacity(self, links: Ints | int) -> float:
        """The most that some overloaded links pass together, from the pressures at their inlets."""
        some = np.atleast_1d(links)
        law, available = self.system.law.take(some), np.maximum(self.solution.head[self.upstream[some]], LEAST_HEAD)
        low, high = np.zeros(len(some)), self.solution.flow[some]
        for _ in range(40):
            middle = (low + high) / 2
            passes = np.abs(law(middle)[0]) < available
            low, high = np.where(passes, middle, low), np.where(passes, high, middle)
        return float(np.abs(low).sum())
