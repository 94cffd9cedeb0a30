"""A system whose links each have their own density and viscosity."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipenet.arrays import Floats, Ints
from pipenet.components.base import filled
from pipenet.hydraulics.buoyancy import FluidColumns, StraightColumns, WeightedLaw
from pipenet.hydraulics.effort import Effort
from pipenet.hydraulics.system import System
from pipenet.solver.network import Law, Network, Solution, join_laws


class Heights:
    """Where the links join the nodes. A reservoir that does not say is joined at its surface."""

    def __init__(self, system: System) -> None:
        nodes, links, conditions = system.nodes, system.network.links, system.conditions
        self.node = filled(nodes.elevation, nodes.datum)
        rise = self.node[links.end[: system.link_count]] - self.node[links.start[: system.link_count]]
        self.rising: Ints = np.flatnonzero(rise)
        self.rise: Floats = rise[self.rising]
        self.outside_air = (conditions.outside_air_density or 0.0) / conditions.fluid.density
        """As a share of the reference density."""
        self.depth = np.zeros(system.node_count)
        """Of the liquid above that, in a reservoir or a tank."""
        if "reservoirs" in system.spans:
            span = system.spans["reservoirs"]
            self.depth[span] = nodes.datum[span] - self.node[span]
        if "tanks" in system.spans:
            self.depth[system.spans["tanks"]] = system.tables["tanks"].numbers["depth"]

    def weight(self, density_ratio: Floats | float) -> Floats:
        """The head that each rising link takes, beyond that of the reference liquid in no air."""
        return (density_ratio - 1 - self.outside_air) * self.rise


class LinkProperties(NamedTuple):
    density: Floats
    viscosity: Floats
    friction_correction: Floats
    """The mean friction factor along a pipe, over the factor at its mean viscosity."""
    rising: Ints
    """The links that `columns` is for."""
    columns: FluidColumns | StraightColumns


class WeightedSystem(System):
    def __init__(self, plain: System, heights: Heights, links: LinkProperties, source_density: Floats) -> None:
        super().__init__(plain.tables, plain.conditions, like=plain)
        self.medium, self.outer_loops = plain.medium, plain.outer_loops
        self.plain, self.heights, self.properties, self.source_density = plain, heights, links, source_density
        along = {name: getattr(links, name) for name in ("density", "viscosity", "friction_correction")}
        self.link_kinds = {
            section: component.in_fluid(**{name: values[self.spans[section]] for name, values in along.items()})
            for section, component in plain.link_kinds.items()
        }

    @cached_property
    def network(self) -> Network:
        plain, heights, reference = self.plain.network, self.heights, self.conditions.fluid.density
        laws = [(self._law_of(section), len(self.tables[section])) for section in self.link_kinds]
        laws += [(outlets.law, len(outlets.nodes)) for outlets in self.outlets.values()]
        ratio = np.append(self.properties.density / reference, np.ones(len(plain.links.start) - self.link_count))
        fixed_head = plain.fixed_head.copy()
        fixed_head[: self.node_count] += heights.depth * (self.source_density / reference - 1 - heights.outside_air)
        law = WeightedLaw(join_laws(laws), ratio, self.properties.rising, self.properties.columns)
        governors = self.governors()
        governors = governors and replace(governors, density_ratio=ratio[governors.links])
        return Network(fixed_head, plain.demand, plain.links, law, governors)

    def _law_of(self, section: str) -> Law:
        if (pipes := self.pipes) is not self.link_kinds[section] or pipes is None:
            return self.link_kinds[section].law
        return replace(pipes.law, slenderness=pipes.law.slenderness * pipes.conditions.fluid.friction_correction)

    def fall(self, solution: Solution) -> Floats:
        """The head that each link's own law takes from `from` to `to`, in its own liquid."""
        links, own = self.network.links, self.properties
        fall = solution.head[links.start[: self.link_count]] - solution.head[links.end[: self.link_count]]
        fall[own.rising] -= own.columns.weight(solution.flow[own.rising])
        return np.nan_to_num(fall * self.conditions.fluid.density / own.density)


def filled_system(
    system: System, heights: Heights, density: Floats, viscosity: Floats, sources: Floats, push: Floats | float = 0.0
) -> WeightedSystem:
    """With liquid that stays in its link whichever way that flows. `push` is a head that helps each link forwards."""
    weight = np.zeros(system.link_count) - push
    weight[heights.rising] += heights.weight(density[heights.rising] / system.conditions.fluid.density)
    some = np.flatnonzero(weight)
    none = np.zeros(len(some))
    columns = FluidColumns(weight[some], none, none, none, 1.0, Effort())
    links = LinkProperties(density, viscosity, np.ones(system.link_count), some, columns)
    return WeightedSystem(system, heights, links, sources)


def uniform_system(system: System) -> WeightedSystem:
    """With the reference liquid everywhere."""
    fluid, ones = system.conditions.fluid, np.ones(system.link_count)
    sources = np.full(system.node_count, fluid.density)
    return filled_system(system, Heights(system), fluid.density * ones, fluid.viscosity * ones, sources)
