"""The results that a gas gives any kind of link."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.components.base import Output, Show, filled, ratio
from pipenet.components.media.medium import Feature
from pipenet.components.passage import Form
from pipenet.components.state import GasStream, LinkState, Notice
from pipenet.hydraulics import walls
from pipenet.hydraulics.gas.energy import GasEnergy
from pipenet.hydraulics.gas.flows import GasFlows
from pipenet.hydraulics.gas.ranges import LinkChecks
from pipenet.hydraulics.heat_paths import Film
from pipenet.physics.expansion import Expansion
from pipenet.physics.isotherm import atmosphere

_OF_ANY_GAS = ("velocity", "mach", "from_pressure", "to_pressure")
_OF_HEAT = ("from_temperature", "to_temperature", "heat_loss", "heat_loss_coefficient", "surface_temperature", "duty")


class GasInLinks(GasStream):
    def __init__(self, flows: GasFlows, span: slice, state: LinkState[Any]) -> None:
        self._state = state
        self.flows, self.span, self.profile, self.layout = flows, span, flows.profile, flows.layout
        self.features, self.results = flows.features, (*_OF_ANY_GAS, *_OF_HEAT)
        if Feature.CONDENSATION in self.features:
            self.results += ("flow", "mass_flow", "condensate")

    def listed(self, outputs: dict[str, Output], declared: Mapping[str, Output]) -> dict[str, Output]:
        """A gas has no loss of head to go by, so its gradient is always listed."""
        return {field: each for field, each in declared.items() if field in outputs or field == "pressure_gradient"}

    def showing(self, show: Show) -> Show:
        """The state's heads are in gas of the normal density."""
        weight = self.layout.system.conditions.specific_weight
        return lambda value, kind: show(value * weight, "pressure_difference") if kind == "head" else show(value, kind)

    def faults(self, state: LinkState[Any], show: Show) -> Iterator[Notice]:
        return LinkChecks(self.flows, state, self.span, show).faults()

    def notices(self, state: LinkState[Any], show: Show) -> Iterator[Notice]:
        yield from LinkChecks(self.flows, state, self.span, show).notices()
        if (paths := self.layout.paths) and paths.wall and state.component is self.profile.components.get("pipes"):
            film = Film(*(np.mean(pair, axis=0) for pair in zip(*self._films, strict=True)))
            yield from walls.wall_notices(state, paths, film, self._moves)

    def _known(self, values: Floats) -> Floats:
        return np.where(self.flows.has_gas, values, np.nan)[self.span]

    @property
    def fall(self) -> Floats:
        """In the nodes' pressures, from `from` to `to`."""
        before, after = self.flows.node_pressures
        return np.asarray((before - after) * self.profile.ends.way)[self.span]

    def difference(self, high: Ints, low: Ints) -> Floats:
        layout, head = self.layout, self.flows.solution.head
        height = (layout.datum[high] + layout.datum[low]) / 2
        return layout.scale.gas_at(head[high], height).pressure - layout.scale.gas_at(head[low], height).pressure

    @cached_property
    def pressure_loss(self) -> Floats:
        """Between the gas at rest before and after each link, apart from its weight and from any tee.

        A link from one boundary to another of the same bore loses the difference of their pressures, as for a liquid.
        """
        layout, span, way = self.layout, self.span, self.profile.ends.way[self.span]
        is_static = np.array([layout.is_static[nodes[span]] for nodes in (layout.start, layout.end)])
        is_static &= ~(is_static.all(axis=0) & (layout.passage.from_area == layout.passage.to_area)[span])
        at_ends = self._in_tees + (np.where(is_static, self._dynamic_pressures, 0.0) if is_static.any() else 0.0)
        loss = way * (self.fall + at_ends[0] - at_ends[1])
        if layout.paths:
            loss -= self.profile.points.mean(self.profile.buoyancy)[span]
        return np.where(self._state.flow == 0, 0.0, np.maximum(loss, 0))

    @property
    def _in_tees(self) -> Floats:
        """How far a tee puts the pressure at rest at each end above its node's. Row 0 is the `from` end."""
        heads = self._state.tee_heads
        return heads * self._state.conditions.specific_weight * self._state.thinness if heads.any() else heads

    @cached_property
    def _dynamic_pressures(self) -> Floats:
        """At each end, with the link's own factor α for the shape of the profile."""
        passage, state, span = self.layout.passage, self._state, self.span
        even = (state.flow / np.array([passage.from_area[span], passage.to_area[span]])) ** 2 / (
            2 * self.layout.gravity
        )
        alpha = np.divide(state.end_velocity_heads, even, out=np.ones(even.shape), where=even > 0)
        own = np.array(self.flows.as_drawn(*(each.dynamic_pressure for each in self.flows.ends)))[:, span]
        return own * filled(alpha, 1.0)

    @property
    def velocity(self) -> Floats:
        return np.maximum(*self.flows.speeds)[self.span]

    @property
    def mach(self) -> Floats:
        return self.flows.mach[self.span]

    @property
    def density(self) -> Floats:
        return self.flows.ends[0].density[self.span]

    @property
    def from_pressure(self) -> Floats:
        return self._static_pressure(0, self.layout.start[self.span])

    @property
    def to_pressure(self) -> Floats:
        return self._static_pressure(1, self.layout.end[self.span])

    def _static_pressure(self, side: int, nodes: Ints) -> Floats:
        """At a boundary, or at an exit, it is the node's own unless the end is choked."""
        layout, flows, span, ends = self.layout, self.flows, self.span, self.profile.ends
        is_outlet = (ends.way[span] > 0) == side
        is_nodes = (layout.is_static[nodes] | (layout.passage.has_exit[span] & is_outlet)) & ~(
            is_outlet & ends.outlet.chokes[span]
        )
        at_node = layout.scale.gas_at(flows.solution.head[nodes], layout.height[nodes]).pressure
        at_rest = flows.as_drawn(*(each.pressure for each in flows.at_rest))[side][span] + 0 * at_node
        inside = at_rest + self._in_tees[side] - self._dynamic_pressures[side]
        outside = atmosphere(layout.system.conditions.atmospheric_pressure, layout.height[nodes])
        has_bore = (layout.passage.to_area if side else layout.passage.from_area)[span] > 0
        return np.where(has_bore, np.where(is_nodes, at_node, inside) - outside, np.nan)

    @property
    def pressure_ratio(self) -> Floats:
        before, after = self.flows.at_rest
        return self._known(after.pressure / before.pressure)

    @property
    def work(self) -> Floats:
        return np.where(self.flows.solution.flow > 0, self.flows.work, 0.0)[self.span]

    def discharge_temperature(self, efficiency: Floats) -> Floats:
        if self.profile.energy:
            return self.flows.at_rest[1].temperature[self.span]
        rise = np.maximum(self.pressure_ratio, 1) ** (1 - 1 / self.layout.gas.heat_capacity_ratio) - 1
        return self.layout.gas.temperature * (1 + rise / filled(efficiency, 1.0))

    @property
    def heat_capacity_ratio(self) -> Floats:
        return self.profile.heat_capacity_ratio[self.span]

    def _of_throats(self, values: Floats) -> Floats:
        whole = np.full(len(self.flows.mass), np.nan)
        whole[self.layout.members[Form.THROAT]] = values
        return whole[self.span]

    @cached_property
    def _sides(self) -> tuple[Floats, Floats]:
        inlet, outlet = self.profile.sides(np.arange(self.span.start, self.span.stop))
        weight = (
            self.profile.points.mean(self.profile.buoyancy) if self.layout.paths else np.zeros(len(self.flows.mass))
        )
        return inlet.pressure - self._known(weight) / 2, outlet.pressure + weight[self.span] / 2

    @property
    def own_drop(self) -> Floats:
        return self._sides[0] - self._sides[1]

    @cached_property
    def open_drop(self) -> Floats:
        return self._of_throats(self.profile.open_drop)

    @property
    def static_pressures(self) -> tuple[Floats, Floats]:
        inlet, outlet = (
            side - gas.dynamic_pressure[self.span] for side, gas in zip(self._sides, self.flows.ends, strict=True)
        )
        return inlet, outlet

    def work_through(self, expansion: Expansion) -> Floats:
        (inlet, outlet), gas = self.static_pressures, self.flows.ends[0]
        speed_squared = (gas.pressure / gas.density)[self.span]
        return np.asarray(expansion.load(np.maximum(1 - outlet / inlet, 0)) * inlet**2 / speed_squared)

    @property
    def inner_loss(self) -> Floats:
        return self.profile.ends.duty.work[self.span] / self.profile.joints.work_per_head

    @property
    def between_taps(self) -> Floats:
        if not self.layout.members[Form.THROAT].size:
            return np.full(len(self.density), np.nan)
        drop = self.profile.standard_drop
        return self._of_throats(np.where(drop.chokes, np.nan, drop.drop / self.profile.expansion.recovery))

    @property
    def _energy(self) -> GasEnergy:
        assert self.profile.energy is not None
        return self.profile.energy

    @property
    def flow(self) -> Floats:
        """What enters the link, of which its condensate does not leave."""
        return self.mass_flow / self.layout.normal_density

    @property
    def mass_flow(self) -> Floats:
        return np.asarray(self.profile.inlet_mass * self.profile.ends.way)[self.span]

    @property
    def condensate(self) -> Floats:
        return self._energy.condensate[self.span]

    @property
    def _moves(self) -> Flags:
        return np.asarray(~self._energy.mixing.link_is_still[self.span] | (self.condensate > 0))

    @cached_property
    def _temperatures(self) -> tuple[Floats, Floats]:
        """Still gas has none, unless it is losing heat to a known ambient."""
        paths, span = self._energy.paths, self.span
        still = np.where(paths.conductance > 0, paths.ambient, np.nan)[span]
        start, end = self.flows.as_drawn(*(each.temperature for each in self.flows.ends))
        return np.where(self._moves, start[span], still), np.where(self._moves, end[span], still)

    @property
    def from_temperature(self) -> Floats:
        return self._temperatures[0]

    @property
    def to_temperature(self) -> Floats:
        return self._temperatures[1]

    @property
    def _heat_added(self) -> Floats:
        paths = self._energy.paths
        passes_heat = (paths.is_exchanger | (paths.conductance > 0))[self.span] & self._moves
        return np.where(passes_heat, self._energy.heat_added[self.span], 0.0)

    @property
    def heat_loss(self) -> Floats:
        return 0.0 - self._heat_added

    @property
    def duty(self) -> Floats:
        return np.where(self._energy.paths.is_exchanger[self.span], self._heat_added, np.nan)

    @property
    def heat_loss_coefficient(self) -> Floats:
        return ratio(
            self.profile.points.mean(self._energy.conductance)[self.span], self._energy.paths.length[self.span]
        )

    @cached_property
    def _films(self) -> tuple[Film, Film]:
        """At each `from` end and at each `to` end."""
        points = self.profile.points
        start, end = (self._energy.film(at[self.span]) for at in self.flows.as_drawn(points.first, points.last))
        return start, end

    @property
    def surface_temperature(self) -> Floats:
        film = Film(*map(np.array, zip(*self._films, strict=True)))
        return walls.surface_temperature(self._energy.paths, np.array(self._temperatures), film)
