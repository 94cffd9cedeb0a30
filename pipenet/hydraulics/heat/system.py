"""A system whose links each have their own density and viscosity."""

from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pipenet.arrays import Floats, Ints
from pipenet.components import LINK_KINDS
from pipenet.components.base import LinkComponent, Nodes, filled
from pipenet.components.conditions import Conditions
from pipenet.hydraulics.heat.buoyancy import LiquidColumns, StraightColumns, WeightedLaw
from pipenet.hydraulics.heat.effort import Effort
from pipenet.hydraulics.system import System
from pipenet.solver.network import Law, Network, join_laws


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
    columns: LiquidColumns | StraightColumns


def rebuilt(component: LinkComponent, conditions: Conditions, nodes: Nodes) -> LinkComponent:
    """The component under other conditions. Pipes keep their geometry, which is slow to work out."""
    if component.section == "pipes":
        new = copy(component)
        new.conditions = conditions
        vars(new).pop("law", None)
    else:
        new = LINK_KINDS[component.section](component.table, conditions, nodes)
    return new if component.fed_values is None else new.fed(component.fed_values)


class WeightedSystem(System):
    def __init__(self, plain: System, heights: Heights, links: LinkProperties, source_density: Floats) -> None:
        vars(self).update(vars(plain))
        vars(self).pop("network", None)
        self.plain, self.heights, self.properties, self.source_density = plain, heights, links, source_density
        self.link_kinds = {
            section: rebuilt(component, self.conditions_in(section), plain.nodes)
            for section, component in plain.link_kinds.items()
        }

    def conditions_in(self, section: str) -> Conditions:
        span, links = self.spans[section], self.properties
        return self.conditions.with_fluid(
            density=links.density[span],
            viscosity=links.viscosity[span],
            friction_correction=links.friction_correction[span],
        )

    @cached_property
    def network(self) -> Network:
        plain, heights, reference = self.plain.network, self.heights, self.conditions.fluid.density
        laws = [(self._law_of(section), len(self.tables[section])) for section in self.link_kinds]
        laws += [(outlets.law, len(outlets.nodes)) for outlets in self.outlets.values()]
        ratio = np.append(self.properties.density / reference, np.ones(len(plain.links.start) - self.link_count))
        fixed_head = plain.fixed_head.copy()
        fixed_head[: self.node_count] += heights.depth * (self.source_density / reference - 1 - heights.outside_air)
        law = WeightedLaw(join_laws(laws), ratio, self.properties.rising, self.properties.columns)
        return Network(fixed_head, plain.demand, plain.links, law)

    def _law_of(self, section: str) -> Law:
        law: Any = self.link_kinds[section].law
        if section == "pipes":
            law = replace(law, slenderness=law.slenderness * self.properties.friction_correction[self.spans[section]])
        return law  # type: ignore[no-any-return]


def uniform_system(system: System, push: Floats | None = None) -> WeightedSystem:
    """With the reference liquid everywhere. `push` is a head that helps each link forwards."""
    heights, fluid, ones = Heights(system), system.conditions.fluid, np.ones(system.link_count)
    weight = np.zeros(system.link_count) if push is None else -push
    weight[heights.rising] += heights.weight(1.0)
    some = np.flatnonzero(weight)
    none = np.zeros(len(some))
    columns = LiquidColumns(weight[some], none, none, none, 1.0, Effort())
    links = LinkProperties(fluid.density * ones, fluid.viscosity * ones, ones, some, columns)
    return WeightedSystem(system, heights, links, np.full(system.node_count, fluid.density))
