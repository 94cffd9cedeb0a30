"""A case's sections as a network of gas links, around an estimate of its pressures."""

from dataclasses import fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from pipenet.arrays import Floats, Ints
from pipenet.components import LINK_KINDS
from pipenet.components.base import circle_area, filled
from pipenet.components.gas_fields import USUAL_XT
from pipenet.hydraulics.gas.heads import LEAST_HEAD, TOP_HEAD, GasState, HeadScale
from pipenet.hydraulics.gas.laws import (
    CompressibleLaw,
    CompressorLaw,
    ConduitLaw,
    Expansion,
    GasLaw,
    RatedLaw,
    ThroatLaw,
)
from pipenet.hydraulics.gas.throats import orifice_expansion, valve_expansion
from pipenet.hydraulics.system import System
from pipenet.physics.isotherm import atmosphere, isotherm_of
from pipenet.solver.network import Law, Links, Mode, Network, join_laws

# The share of an orifice's drop that lasts hardly depends on its discharge coefficient.
_TYPICAL_DISCHARGE = 0.61
_GAS_OVER_LIQUID_SPEED = 10.0


class GasLayout:
    """All that does not depend on the estimate. Nodes and links are the solver's, with the outlets."""

    def __init__(self, system: System) -> None:
        conditions, nodes, plain = system.conditions, system.nodes, system.network
        assert conditions.gas is not None
        self.system, self.gas, self.isotherm = system, conditions.gas, isotherm_of(conditions.gas)
        self.start, self.end, self.free = plain.links.start, plain.links.end, plain.free
        outlet_nodes = self.start[system.link_count :]
        self.datum = np.append(nodes.datum, nodes.datum[outlet_nodes])
        self.height = filled(np.append(nodes.elevation, nodes.datum[outlet_nodes]), self.datum)
        self.atmosphere = atmosphere(conditions.atmospheric_pressure, self.datum)
        self.middle = (self.height[self.start] + self.height[self.end]) / 2
        self.ratio = self.column("pumps", "pressure_ratio")
        outlet_pressure = self.column("pumps", "outlet_pressure")
        self.holds = np.where(np.isnan(outlet_pressure), plain.links.holds, 1)
        held = np.where(self.holds > 0, self.end, self.start)
        setting = np.where(self.holds != 0, filled(outlet_pressure, self.column("valves", "setting")), np.nan)
        setting += self.atmosphere[held]
        known = (plain.fixed_head - self.datum) * conditions.specific_weight + self.atmosphere
        highest = np.nanmax([1.0, *known[~self.free], *setting[~np.isnan(outlet_pressure)]])
        highest *= np.nanmax(np.append(self.ratio, 1.0))
        self.scale = HeadScale(self.isotherm, conditions.gravity, np.append(self.height, self.datum), highest)
        self.fixed_head = np.where(self.free, np.nan, self.scale.head(filled(known, 1.0), self.datum))
        self.held_head = np.full(len(held), np.nan)
        some = np.flatnonzero(self.holds)
        self.held_head[some] = self.scale.head(setting[some], self.datum[held[some]])
        self._sort_links()

    def column(self, section: str, field: str) -> Floats:
        values = np.full(len(self.start), np.nan)
        if section in self.system.link_kinds:
            values[self.system.spans[section]] = self.system.tables[section].numbers[field]
        return values

    def _sort_links(self) -> None:
        system, count, ratio = self.system, len(self.start), self.gas.heat_capacity_ratio
        # A node's pressure is static, so a boundary is like any other node of known pressure.
        nodes = replace(system.nodes, is_static=np.zeros(system.node_count, dtype=bool))
        self.kinds: dict[str, Any] = dict(system.link_kinds)
        if system.nodes.is_static.any():
            self.kinds = {name: LINK_KINDS[name](system.tables[name], system.conditions, nodes) for name in self.kinds}
        self.area, bore = np.full(count, np.nan), self.column("fittings", "bore")
        if "pipes" in self.kinds:
            self.area[system.spans["pipes"]] = self.kinds["pipes"].law.area
        if "fittings" in self.kinds:
            self.area[system.spans["fittings"]] = circle_area(self.kinds["fittings"].reference_diameter)
        self.compressors, valves, orifices = self._members("pumps"), self._members("valves"), np.flatnonzero(bore > 0)
        self.conduits = np.flatnonzero((self.area > 0) & np.isnan(bore))
        self.throats = np.append(orifices, valves)
        is_rated = np.ones(count, dtype=bool)
        is_rated[np.concatenate([self.compressors, self.conduits, self.throats])] = False
        self.rated = np.flatnonzero(is_rated)
        beta = (bore / self.column("fittings", "diameter"))[orifices]
        parts = [valve_expansion(filled(self.column("valves", "xt")[valves], USUAL_XT), ratio)]
        if orifices.size:
            parts.insert(
                0,
                orifice_expansion(
                    beta, filled(self.column("fittings", "discharge_coefficient")[orifices], _TYPICAL_DISCHARGE), ratio
                ),
            )
        self.expansion = Expansion(
            *(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(Expansion))
        )

    def _members(self, section: str) -> Ints:
        span = self.system.spans.get(section, slice(0, 0))
        return np.arange(span.start, span.stop)

    @cached_property
    def links(self) -> Links:
        """The liquid's bounds, with a first guess for gas at the highest pressure and a gas's speed."""
        plain, conditions = self.system.network.links, self.system.conditions
        top = self.scale.gas_at(np.array([TOP_HEAD]), np.array([self.scale.datum]))
        per_head = top.head_per_work * conditions.specific_weight * conditions.fluid.density
        faster = _GAS_OVER_LIQUID_SPEED * top.density / conditions.fluid.density
        resistance = (
            plain.resistance * per_head * np.where(np.isnan(self.area), top.density / conditions.fluid.density, faster)
        )
        first_mode = np.where(self.holds != plain.holds, Mode.HOLDING, plain.first_mode)
        return replace(plain, resistance=resistance, holds=self.holds, held_head=self.held_head, first_mode=first_mode)

    @property
    def first_estimate(self) -> Floats:
        return filled(self.fixed_head, np.nanmax(np.append(self.fixed_head, self.held_head[self.compressors])))


class GasSystem(System):
    """`head` and `flow` are the estimate."""

    def __init__(self, layout: GasLayout, head: Floats, flow: Floats, earlier: "GasSystem | None" = None) -> None:
        vars(self).update(vars(layout.system))
        vars(self).pop("network", None)
        self.layout, self.head, self.flow = layout, np.maximum(head, LEAST_HEAD), flow
        self._momentum = earlier.conduit_law.momentum if earlier and layout.conduits.size else 0.0

    @cached_property
    def network(self) -> Network:
        return Network(self.layout.fixed_head, self.layout.system.network.demand, self.layout.links, self.law)

    @cached_property
    def law(self) -> GasLaw:
        layout, density = self.layout, self.conditions.fluid.density
        makers = (
            (layout.conduits, lambda: self.conduit_law),
            (layout.throats, self._throat_law),
            (layout.rated, self._rated_law),
            (layout.compressors, self._compressor_law),
        )
        groups: list[tuple[Ints, CompressibleLaw]] = [(members, make()) for members, make in makers if members.size]
        return GasLaw(self._liquid_law(), density * self.conditions.specific_weight, tuple(groups), len(layout.start))

    @cached_property
    def conduit_states(self) -> tuple[GasState, GasState, GasState]:
        """The gas inside each conduit: at its start, at its middle and at its end."""
        layout, some = self.layout, self.layout.conduits
        sonic, start, end = self._momentum * self.flow[some] ** 2, layout.start[some], layout.end[some]
        heads = np.maximum(self.head[start], sonic), np.maximum(self.head[end], sonic)
        gas_at = layout.scale.gas_at
        middle = gas_at((heads[0] + heads[1]) / 2, layout.middle[some])
        return gas_at(heads[0], layout.height[start]), middle, gas_at(heads[1], layout.height[end])

    @cached_property
    def conduit_law(self) -> ConduitLaw:
        layout, some, (start, middle, end) = self.layout, self.layout.conduits, self.conduit_states
        per_work = (start.head_per_work + 4 * middle.head_per_work + end.head_per_work) / 6
        per_square_flow = per_work * (self.conditions.fluid.density / layout.area[some]) ** 2
        exponent: Floats | float = 0.5
        thinning = np.log(start.density * end.datum_density / (start.datum_density * end.density))
        if not layout.isotherm.is_ideal:
            # The density goes as this power of the head. Between close heads, it is taken over a short span.
            is_close = np.abs(start.head - end.head) < 1e-3 * start.head
            span = np.log(start.head / np.where(is_close, start.head * (1 - 1e-3), end.head))
            other = layout.scale.gas_at(start.head * np.exp(-span), np.full(len(some), layout.scale.datum))
            exponent = np.log(start.datum_density / other.density) / span
        heads = self.head[layout.start[some]], self.head[layout.end[some]]
        return ConduitLaw(per_work, per_square_flow * exponent, per_square_flow * thinning, *heads)

    def ends(self, some: Ints) -> tuple[GasState, GasState]:
        """The gas on each side of some links, at their mean height."""
        layout = self.layout
        start, end = (
            layout.scale.gas_at(self.head[ends[some]], layout.middle[some]) for ends in (layout.start, layout.end)
        )
        return start, end

    def _pressures(self, some: Ints) -> tuple[Floats, Floats, Floats]:
        start, end = self.ends(some)
        middle = self.layout.scale.gas_at((start.head + end.head) / 2, self.layout.middle[some])
        per_square = middle.head_per_work / (2 * middle.speed_squared)
        squares = start.pressure**2 - end.pressure**2
        far = np.abs(start.head - end.head) > 1e-3 * middle.head
        per_square[far] = (start.head - end.head)[far] / squares[far]
        return per_square, start.pressure, end.pressure

    def _throat_law(self) -> ThroatLaw:
        start, end = self.ends(self.layout.throats)
        return ThroatLaw(
            *self._pressures(self.layout.throats), self.layout.expansion, start.speed_squared, end.speed_squared
        )

    def _rated_law(self) -> RatedLaw:
        return RatedLaw(*self._pressures(self.layout.rated), self.conditions.fluid.density)

    def _compressor_law(self) -> CompressorLaw:
        """One that holds its outlet has all the lift that it could need, and throttles the rest."""
        layout, some = self.layout, self.layout.compressors
        outlet = layout.scale.gas_at(self.head[layout.end[some]], layout.height[layout.end[some]])
        ratio = layout.ratio[some]
        inlet = layout.scale.head(outlet.pressure / filled(ratio, 1.0), layout.height[layout.start[some]])
        lift = np.where(np.isnan(ratio), filled(layout.held_head[some], 0.0), outlet.head - inlet)
        return CompressorLaw(lift, np.where(np.isnan(ratio), 0.0, inlet / outlet.head - 1))

    def viscosity_in(self, section: str) -> Floats:
        """In the middle of a conduit, and on the upstream side of anything else."""
        layout, span = self.layout, self.spans[section]
        if section == "pipes":
            return self.conduit_states[1].viscosity[: len(self.tables[section])]
        upstream = np.maximum(self.head[layout.start[span]], self.head[layout.end[span]])
        return layout.scale.gas_at(upstream, layout.middle[span]).viscosity

    def _liquid_law(self) -> Law:
        laws = []
        for section, kind in self.layout.kinds.items():
            law = kind.law
            if self.layout.gas.viscosity is None and section == "pipes":
                thinner = self.conditions.fluid.viscosity / self.viscosity_in(section)
                law = replace(law, reynolds_per_speed=law.reynolds_per_speed * thinner)
            elif self.layout.gas.viscosity is None and section == "fittings":
                conditions = self.conditions.with_fluid(viscosity=self.viscosity_in(section))
                law = type(kind)(kind.table, conditions, kind.nodes).law
            laws.append((law, len(kind.table)))
        return join_laws([*laws, *((outlets.law, len(outlets.nodes)) for outlets in self.outlets.values())])
