"""The energy that a gas carries, h + V²/2 + gz: along each link, through the nodes, and out with steam's condensate."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.components.base import LinkComponent, filled
from pipenet.components.media.medium import Feature
from pipenet.hydraulics.gas.layout import GasLayout
from pipenet.hydraulics.gas.points import LinkPoints
from pipenet.hydraulics.gas.process import Moving, taken
from pipenet.hydraulics.heat_paths import Film
from pipenet.hydraulics.mixing import Mixing
from pipenet.physics.gas_model import GasModel, GasPoint, Saturation
from pipenet.physics.heat_transfer import mean_share
from pipenet.solver.graphs import search_parents
from pipenet.solver.network import Mode, Solution

_NO_FLOOR = -1e12
"""In J/kg: below any enthalpy, and finite so that it can be scaled by zero."""
_LEAST_MASS_FLOW = 1e-30
_MOST_SWEEPS = 30
_COMPRESSION_STEPS = 4
_WATER_HEAT = 4200.0
"""In J/(kg K). It shapes only the way to the answer."""
_USUAL_WARMING = 100.0
"""In K: what a duty is first taken to add."""
_TANGENT_ESTIMATES = 14
"""After this many, the specific heat is a mean up to the ambient. That costs more, but settles where it has a peak."""


class Stations(NamedTuple):
    """The last estimate of the gas at a profile's points."""

    points: LinkPoints
    moving: Moving
    mass: Floats
    enthalpy: Floats
    height: Floats
    rest_head: Floats
    """At each node."""
    drawn_at_inlet: Floats
    components: Mapping[str, LinkComponent]


class EnergySteps(NamedTuple):
    """Each point's energy is the larger of `floor` and memory·E + gain, where E is that of an earlier point."""

    memory: Floats
    gain: Floats
    floor: Floats

    def __call__(self, earlier: Floats) -> Floats:
        return np.maximum(self.memory * earlier + self.gain, self.floor)

    def from_first(self, index: Ints) -> "EnergySteps":
        """From steps that each start at the point before. `index` counts each link's points from its first."""
        memory, gain, floor = (each.copy() for each in self)
        # Each pass doubles how far back the steps reach.
        reach = 1
        while (some := np.flatnonzero(index > reach)).size:
            back = some - reach
            floor[some] = np.maximum(floor[some], memory[some] * floor[back] + gain[some])
            gain[some] += memory[some] * gain[back]
            memory[some] *= memory[back]
            reach *= 2
        return EnergySteps(memory, gain, floor)


def supplied_enthalpy(layout: GasLayout, nodes: Ints, pressure: Floats) -> Floats:
    """Of the gas at rest that some nodes supply."""
    assert layout.paths is not None
    given, medium = layout.paths.given_supply[nodes], layout.medium
    enthalpy = medium.enthalpy(filled(given, layout.gas.temperature), pressure)
    if (is_saturated := layout.is_saturated[nodes]).any():
        enthalpy[is_saturated] = np.maximum(medium.model.saturation(pressure[is_saturated]).vapor_enthalpy, 0)
    return np.asarray(enthalpy + layout.gravity * layout.datum[nodes])


def first_enthalpy(layout: GasLayout) -> Floats:
    """For each link: that of the hottest gas that the sources and exchangers of its part of the network suggest.

    Buoyancy may allow several answers, such as a flue that draws or blows back. A hot start favours the first.
    """
    paths, medium = layout.paths, layout.medium
    assert paths is not None
    part, sources = layout.part, np.flatnonzero(paths.is_source)
    pressure, hottest = np.zeros(len(part)), np.full(len(part), -np.inf)
    own = layout.scale.gas_at(layout.fixed_head[sources], layout.datum[sources]).pressure
    np.maximum.at(pressure, part[sources], own)
    np.maximum.at(hottest, part[sources], supplied_enthalpy(layout, sources, own))
    # A part with no source has no gas in it.
    hottest[np.isinf(hottest)], pressure[pressure == 0] = hottest.max(), pressure.max()
    if (heaters := np.flatnonzero(paths.is_exchanger)).size:
        at = part[paths.start[heaters]]
        supplied = medium.model.at_enthalpy(pressure[at], hottest[at]).temperature
        warmed = supplied + filled(paths.change[heaters], _USUAL_WARMING * np.sign(paths.duty[heaters]))
        temperature = filled(filled(paths.outlet_temperature[heaters], warmed), paths.ambient[heaters])
        np.fmax.at(hottest, at, medium.enthalpy(np.maximum(temperature, supplied), pressure[at]))
    return np.asarray(hottest[part[layout.start]])


def isentropic_work(model: GasModel, inlet: GasPoint, ratio: Floats) -> Floats:
    """∫dp/ρ up to this ratio of pressures, by the classical Runge-Kutta method in ln p."""

    def slopes(state: Floats) -> Floats:
        point = model.at_density(np.exp(state[0]), np.exp(state[1]))
        packing = point.pressure / (point.density * point.sound_squared)
        return np.array([packing, packing * point.gruneisen])

    state, step = np.log([inlet.density, inlet.temperature]), np.log(np.clip(ratio, 1, 1e4)) / _COMPRESSION_STEPS
    for _ in range(_COMPRESSION_STEPS):
        first = slopes(state)
        second = slopes(state + step / 2 * first)
        third = slopes(state + step / 2 * second)
        state = state + step / 6 * (first + 2 * second + 2 * third + slopes(state + step * third))
    return np.maximum(model.at_density(*np.exp(state)).enthalpy - inlet.enthalpy, 0) * (ratio > 1)


class GasEnergy:
    """Each link is a straight line in its inlet's energy, about the last estimate, so one sparse solve gives all."""

    def __init__(self, layout: GasLayout, solution: Solution, at: Stations, earlier: "GasEnergy | None") -> None:
        assert layout.paths is not None
        self.layout, self.paths, self.model, self.at = layout, layout.paths, layout.medium.model, at
        system, points, real = layout.system, at.points, slice(layout.system.link_count)
        self.count: int = earlier.count + 1 if earlier else 0
        self.condenses = layout.medium.has(Feature.CONDENSATION)
        has_gas = ~np.isnan(solution.head[layout.start] + solution.head[layout.end])
        self.is_live: Flags = has_gas & ((solution.mode == Mode.OPEN) | (solution.flow != 0))
        self._is_reached = self._reached(solution) if self.condenses else np.ones(len(layout.free), dtype=bool)
        self.is_live &= self._is_reached[layout.start] & self._is_reached[layout.end]
        lost = earlier.condensate[real] * (1 - at.drawn_at_inlet[real]) if earlier and self.condenses else 0.0
        self.mixing = Mixing(system, solution, self.paths.creeping_flow, self.paths.conductance > 0, lost)
        self._mass = np.maximum(np.abs(at.mass + points.before(at.mass)) / 2, _LEAST_MASS_FLOW)
        steps = self._steps()
        whole = steps.from_first(points.index)
        start = earlier.node if earlier else self._first_nodes()
        self.node: Floats = self._mixed(EnergySteps(*(each[points.last[real]] for each in whole)), start)
        self.along: Floats = whole(self._inlets()[points.link])
        self.condensed = self._to_liquid = np.zeros(len(self.along))
        if self.condenses:
            self._condense(steps)
        self.change = np.abs(self.along - at.enthalpy) / at.moving.rest.specific_heat
        """In K."""

    def _condense(self, steps: EnergySteps) -> None:
        at, points = self.at, self.at.points
        before, entering = points.before(self.along), points.before(at.mass)
        if (runs_back := (at.mass + entering < 0) & (points.index > 0)).any():
            # A pipe that is fed from both ends. Part of it is followed from its outlet.
            gain = points.before(self.settled) * (1 - self._share) + self.settled * (self._share - steps.memory)
            back = EnergySteps(steps.memory, gain, np.where(points.index > 0, points.before(self._floor), _NO_FLOOR))
            mirrored = EnergySteps(*(np.roll(each, -1)[::-1] for each in back))
            whole = mirrored.from_first((points.index[points.last][points.link] - points.index)[::-1])
            outlet = np.append(self.node[self.mixing.downstream], np.zeros(len(self.is_live) - len(self.mixing.flow)))
            self.along = np.where(runs_back, whole(outlet[points.link][::-1])[::-1], self.along)
            steps = EnergySteps(*(np.where(runs_back, *pair) for pair in zip(back, steps, strict=True)))
            before, entering = np.where(runs_back, self.along, before), np.where(runs_back, at.mass, entering)
        # The deficit that a step would leave is spent over its whole length, and not only at its end.
        deficit = np.maximum(steps.floor - steps.memory * before - steps.gain, 0)
        # What condenses must be brought to saturation too.
        heat = self._mass * deficit / self._share + (np.abs(entering) - self._mass) * (steps.floor - before)
        is_wet = (deficit > 0) & (heat > 0) & self.is_live[points.link]
        self._to_liquid = np.where(is_wet, heat / self._latent_heat, 0.0)
        self.condensed = np.maximum(points.so_far(self._to_liquid), 0)

    @property
    def condensate(self) -> Floats:
        return self.at.points.total(self._to_liquid)

    def _reached(self, solution: Solution) -> Flags:
        """The nodes that steam can reach, through open links in the directions that they allow."""
        layout, links = self.layout, self.layout.links
        passes = self.is_live | (solution.mode == Mode.HOLDING)
        forward, backward = passes & (links.upper > 0), passes & (links.lower < 0)
        before = np.append(layout.start[forward], layout.end[backward])
        after = np.append(layout.end[forward], layout.start[backward])
        network = layout.system.network
        is_idle = layout.is_open_air & (network.outflow(solution.flow) <= self.paths.creeping_flow)
        return search_parents(before, after, (~layout.free & ~is_idle) | (network.demand < 0), directed=True) >= 0

    @property
    def condensing_per_pascal(self) -> Floats:
        """How each wet link's condensate rises with its pressure, by Clapeyron's equation."""
        points, rest, latent = self.at.points, self.at.moving.rest, self._latent_heat
        warming = self._saturation.temperature / (rest.density * latent)
        # Hotter steam loses more heat, and its condensate keeps more.
        per_kelvin = (self.conductance + _WATER_HEAT * self.condensate[points.link]) / latent
        return np.asarray(points.mean(per_kelvin * warming) * (self.condensate > 0))

    def _first_nodes(self) -> Floats:
        node = np.zeros(len(self.layout.free))
        node[self.layout.start] = node[self.layout.end] = self.at.enthalpy[self.at.points.first]
        return node[: self.layout.system.node_count]

    def film(self, places: Ints) -> Film:
        moving, model = self.at.moving, self.model
        state = moving.density[places], moving.temperature[places]
        properties = model.viscosity(*state), moving.rest.specific_heat[places], model.conductivity(*state)
        film = self.paths.film(self.at.points.link[places], np.abs(self.at.mass[places]), *properties)
        if not self.condenses:
            return film
        # A wall that is colder than saturation is wet, and a condensing film resists next to nothing.
        links, excess = self.at.points.link[places], moving.temperature[places] - self._saturation.temperature[places]
        below = np.maximum(self._saturation.temperature[places] - self.paths.ambient[links], 1e-9)
        return film._replace(
            resistance=np.fmin(film.resistance, self.paths.wall_resistance[links] * np.maximum(excess, 0) / below)
        )

    @cached_property
    def conductance(self) -> Floats:
        """At each point: its link's UA, if all of it were like the point."""
        paths, link = self.paths, self.at.points.link
        conductance = np.append(paths.conductance, np.zeros(len(self.is_live) - len(paths.conductance)))[link]
        if paths.wall is not None:
            some = np.flatnonzero(conductance)
            conductance[some] = paths.conductance_with(link[some], self.film(some))
        return conductance

    @cached_property
    def _saturation(self) -> Saturation:
        return self.model.saturation(self.at.moving.rest.pressure)

    @property
    def _latent_heat(self) -> Floats:
        return np.maximum(self._saturation.vapor_enthalpy - self._saturation.liquid_enthalpy, 1e4)

    def _steps(self) -> EnergySteps:
        at, points, paths, rest = self.at, self.at.points, self.paths, self.at.moving.rest
        ambient = paths.ambient[np.minimum(points.link, len(paths.ambient) - 1)]
        excess, heat = np.where(self.conductance > 0, at.moving.temperature - ambient, 0.0), rest.specific_heat.copy()
        needs_mean = (self.count > _TANGENT_ESTIMATES) | (at.mass == 0)
        if self.count and not self.condenses and (some := np.flatnonzero(needs_mean & (np.abs(excess) > 1e-3))).size:
            there = self.layout.medium.enthalpy(rest.temperature[some] - excess[some], rest.pressure[some])
            heat[some] = np.maximum((rest.enthalpy[some] - there) / excess[some], 1e-2 * heat[some])
        self.settled = at.enthalpy - heat * excess
        """The energy at which each point would pass no heat."""
        self.cooling = self.conductance / heat
        """UA/c at each point: a mass flow."""
        self._units = (self.cooling + points.before(self.cooling)) / 2 * points.step / self._mass
        memory, share = np.exp(-self._units), mean_share(self._units)
        gain = self.settled * (1 - share) + points.before(self.settled) * (share - memory)
        self._add_exchangers(memory, gain)
        if (machines := np.flatnonzero(self.layout.passage.does_work)).size:
            gain[points.last[machines]] += self.work[machines] / self._efficiency[machines]
        floor = np.full(len(gain), _NO_FLOOR)
        if self.condenses:
            floor = np.maximum(self._saturation.vapor_enthalpy + self.layout.gravity * at.height, _NO_FLOOR)
        self._share, self._floor = share, floor
        return EnergySteps(memory, gain, np.where(points.index > 0, floor, _NO_FLOOR))

    @property
    def resting(self) -> Floats:
        """The energy that still gas would come to at each point."""
        return np.asarray(np.maximum(self.settled, self._floor))

    def _add_exchangers(self, memory: Floats, gain: Floats) -> None:
        paths, at, links = self.paths, self.at, self.paths.exchangers
        if not links.size:
            return
        first, last, rest = at.points.first[links], at.points.last[links], at.moving.rest
        self.asked_temperature = filled(paths.outlet_temperature[links], rest.temperature[first] + paths.change[links])
        asked = self.layout.medium.enthalpy(np.maximum(self.asked_temperature, 1.0), rest.pressure[last])
        asked += self.layout.gravity * at.height[last]
        running, duty = (
            np.minimum(self._mass[last] / (paths.creeping_flow * self.layout.normal_density), 1),
            paths.duty[links],
        )
        # Steam that is asked for heat condenses to give it, however little flows through.
        by_duty = duty * np.where(self.condenses & (duty < 0), self.is_live[links], running) / self._mass[last]
        is_fixed = ~np.isnan(paths.outlet_temperature[links])
        memory[last] = np.where(is_fixed, 1 - running, 1.0)
        gain[last] = filled(by_duty, running * (asked - at.enthalpy[first] * ~is_fixed))

    @cached_property
    def work(self) -> Floats:
        """For each link that does work: that of an isentropic compression, on each kg."""
        points, rest, work = self.at.points, self.at.moving.rest, np.zeros(len(self.is_live))
        some = np.flatnonzero(self.layout.passage.does_work & (self.at.mass[points.first] > 0))
        if some.size:
            inlet = taken(rest, points.first[some])
            work[some] = isentropic_work(self.model, inlet, rest.pressure[points.last[some]] / inlet.pressure)
        return work

    @cached_property
    def _efficiency(self) -> Floats:
        efficiency, layout = np.ones(len(self.work)), self.layout
        flow = self.at.mass[self.at.points.first] / layout.normal_density
        for section, component in self.at.components.items():
            span = layout.system.spans[section]
            efficiency[span] = filled(component.efficiency_at(flow[span], self.work[span] / layout.gravity), 1.0)
        return np.maximum(efficiency, 0.02)

    def _mixed(self, through: EnergySteps, node: Floats) -> Floats:
        layout, mixing, points = self.layout, self.mixing, self.at.points
        self._is_supplier = mixing.is_source | (mixing.supplied > 0)
        suppliers = np.flatnonzero(self._is_supplier)
        pressure = layout.scale.gas_at(self.at.rest_head[suppliers], layout.datum[suppliers]).pressure
        self.supply = node.copy()
        self.supply[suppliers] = supplied_enthalpy(layout, suppliers, pressure)
        real, is_forward = slice(len(mixing.flow)), points.way[: len(mixing.flow)] > 0
        ends = self.resting[points.first[real]], self.resting[points.last[real]]
        resting = np.append(np.where(is_forward, *ends), np.where(is_forward, *ends[::-1]))
        is_dry = None
        for _ in range(_MOST_SWEEPS):
            outlet, was_dry = through(node[mixing.upstream]), is_dry
            is_dry = outlet > through.floor
            if was_dry is not None and np.array_equal(is_dry, was_dry):
                break
            memory = through.memory * is_dry
            self.is_adrift: Flags = mixing.adrift(memory < 1)
            shortfall = mixing.shortfall(node, outlet, self.supply, resting, self.is_adrift)
            node = node + mixing.correction(memory, self.is_adrift)(shortfall)
        return node

    def _inlets(self) -> Floats:
        """A link that barely flows is filled from both ends, or is at its ambient, whichever way it is drawn."""
        mixing, layout = self.mixing, self.layout
        before, after = self.node[mixing.upstream], self.node[mixing.downstream]
        stillness = np.maximum(1 - np.abs(mixing.flow) / self.paths.creeping_flow, 0) * self.is_live[: len(before)]
        if self.condenses:
            stillness *= self.paths.conductance == 0
        at_ambient = self.resting[self.at.points.first[: len(before)]]
        still = np.where(self.paths.conductance > 0, at_ambient, (before + after) / 2)
        return np.append(before + stillness * (still - before), self.node[layout.start[len(before) :]])

    @cached_property
    def heat_added(self) -> Floats:
        """To each link, from outside. Condensate leaves as saturated liquid."""
        points, inlet = self.at.points, self.at.mass[self.at.points.first]
        added = inlet * (self.along[points.last] - self.along[points.first])
        if self.condenses:
            liquid = self._saturation.liquid_enthalpy + self.layout.gravity * self.at.height
            added += points.total(np.nan_to_num(self._to_liquid * (liquid - self.along[points.last][points.link])))
        return np.asarray(added)

    @cached_property
    def supplies(self) -> Flags:
        """The nodes at which gas enters the network."""
        mixing = self.mixing
        mass, real = self.at.mass, slice(len(mixing.flow))
        sends = np.bincount(mixing.upstream, mass[self.at.points.first[real]] > 0, mixing.count)
        sends += np.bincount(mixing.downstream, mass[self.at.points.last[real]] < 0, mixing.count)
        return np.asarray((mixing.supplied > 0) | (mixing.is_source & (sends > 0)))

    def _arriving(self, values: Floats) -> Floats:
        """At each node, the sum of some value over the mass that moving links bring."""
        mixing = self.mixing
        return np.asarray(np.bincount(mixing.downstream, mixing.mass * ~mixing.link_is_still * values, mixing.count))

    @cached_property
    def _received(self) -> Floats:
        return self._arriving(np.ones(len(self.mixing.flow)))

    @property
    def _outlets(self) -> Floats:
        return self.along[self.at.points.last[: len(self.mixing.flow)]]

    @cached_property
    def reported(self) -> Floats:
        """Each node's energy. A source that only receives has that of what reaches it."""
        receives = self.mixing.is_source & ~self.supplies & (self._received > 0)
        return np.asarray(
            np.divide(self._arriving(self._outlets), self._received, out=self.node.copy(), where=receives)
        )

    @cached_property
    def has_temperature(self) -> Flags:
        mixing, is_said = self.mixing, ~np.isnan(self.paths.given_supply) | self.layout.is_saturated
        of_others = ~mixing.is_still | (mixing.is_still.any() and mixing.comes_to_rest)
        of_sources = self.supplies | (self._received > 0) | is_said
        return np.where(mixing.is_source, of_sources, of_others) & self._is_reached[: mixing.count]

    @property
    def imbalance(self) -> Floats:
        """The heat that each junction gains beyond what it passes on."""
        mixing = self.mixing
        gained = self._arriving(self._outlets - self.node[mixing.downstream]) + mixing.supplied * (
            self.supply - self.node
        )
        return np.where(mixing.is_source | mixing.is_still, 0.0, gained)
