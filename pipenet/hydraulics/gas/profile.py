"""The gas along every link at an estimate of the heads and flows, and the laws that are exact at that estimate.

With the pressure p₀, the density ρ₀ and the temperature T₀ of the gas brought to rest, momentum and energy give

    −dp₀/ρ₀ = (T₀/T)·(V²/2)·dK + g·dz + (T₀/T − 1)·dq,

where K is fL/D + ΣK and q is the heat added. T₀/T is 1 for a gas at one temperature. Nothing here is singular when the
flow chokes. Each profile places its points by the laws of the one before, and averages the terms over them.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.components.base import LinkComponent, filled, ratio
from pipenet.components.media.medium import Feature
from pipenet.components.passage import Form
from pipenet.components.pipes.model import Pipes
from pipenet.hydraulics.gas.energy import GasEnergy, Stations, first_enthalpy
from pipenet.hydraulics.gas.heads import LEAST_HEAD, StillColumn, head_per_square
from pipenet.hydraulics.gas.laws import (
    CompressorLaw,
    ConduitLaw,
    Core,
    Duty,
    Ends,
    GasLaw,
    Joints,
    RatedLaw,
    Some,
    StaticEnd,
    ThroatLaw,
    upstream,
)
from pipenet.hydraulics.gas.layout import GasLayout
from pipenet.hydraulics.gas.points import LinkPoints, level_for
from pipenet.hydraulics.gas.process import Moving, taken
from pipenet.hydraulics.gas.weight import ChainDamper, WeightLaw, columns_of
from pipenet.hydraulics.system import System
from pipenet.physics import fanno
from pipenet.physics.expansion import Expansion
from pipenet.physics.gas_model import GasPoint
from pipenet.solver.network import Law, Mode, Network, Solution, join_laws

_LEAST_MACH = 1e-6
"""A slower end is calibrated at this speed, since its coefficient is the same."""
_STANDARD_SHARES = (0.8, 2.0)
"""A standard's formula is in static pressures, and is followed while that changes the loss by no more than this.
Nearer to the speed of sound it would lose too little."""
_STEPPED_PROFILES = 14
"""A solve that needs more is a hard one, and finds each state in full."""
_FREE_REFINEMENTS = 8
"""After this many profiles, a link may gain points but not lose them, so that the rounds cannot cycle."""


class Terms(NamedTuple):
    """At each point, for the whole length of its link."""

    head_per_work: Floats
    weight: Floats
    enthalpy: Floats
    """h + V²/2 + gz."""
    condensate: Floats
    """The mass flow that has condensed between the inlet and here."""


class StandardDrop(NamedTuple):
    """A throat by its standard, which is in static pressures."""

    inlet: Floats
    drop: Floats
    chokes: Flags


class GasProfile:
    def __init__(self, layout: GasLayout, solution: Solution, head: Floats, earlier: "GasProfile | None") -> None:
        """`head` is the estimate, which has a value at every node. The first profile must be for still gas."""
        self.layout, self.solution, self.head = layout, solution, np.maximum(head, LEAST_HEAD)
        self.count: int = earlier.count + 1 if earlier else 0
        self._damper: ChainDamper = earlier._damper if earlier else ChainDamper(len(solution.flow))
        self.flow = self._passable(head, earlier) if earlier else solution.flow
        """The solution's, but for a link that is asked for more than it can pass."""
        joints = self._rejoined(earlier.law.joints) if earlier else self._joints(layout.system.network.law)
        self.ends: Ends = joints(self.flow)
        self.upstream: Ints = np.where(self.ends.way < 0, layout.end, layout.start)
        self.downstream: Ints = layout.start + layout.end - self.upstream
        self.inlet_head = self.head[self.upstream] + self.ends.inlet_lift
        self.points, terms = self._placed(earlier)
        self.height = self.points.between(layout.height[self.upstream], layout.height[self.downstream])
        head_along, self._thinning = self._heads_along(terms, earlier)
        self.column = layout.scale.gas_at(np.maximum(head_along, LEAST_HEAD), self.height)
        near = (
            GasPoint(*(self.points.carried_from(earlier.points, each) for each in earlier.moving.rest))
            if earlier and layout.paths
            else None
        )
        self.energy: GasEnergy | None = None
        exactly = layout.process.at_rest if self.count > _STEPPED_PROFILES else layout.process.nearly_at_rest
        enthalpy, condensed = terms.enthalpy, terms.condensate
        if layout.paths:
            # A state that lies between two others is not quite on the equation of state, so it is worked out afresh.
            is_rough = earlier is not None and earlier.points is self.points and self.count <= _STEPPED_PROFILES
            find = layout.process.roughly_at_rest if is_rough else exactly
            self._set_states(enthalpy, condensed, partial(find, near=near))
            self.energy = GasEnergy(
                layout,
                solution,
                self._stations(earlier.components if earlier else layout.system.link_kinds),
                earlier.energy if earlier else None,
            )
            # Still gas would be cold, so the first laws are for the hot start.
            enthalpy = self.energy.along if earlier else enthalpy
            condensed, near = self.energy.condensed, near if is_rough else self.moving.rest
        self._set_states(enthalpy, condensed, partial(exactly, near=near))
        self.viscosity_along = layout.process.viscosity(self.moving.density, self.moving.temperature)
        self.components: dict[str, LinkComponent] = self._in_this_gas()
        self._averaged(joints)

    def _passable(self, head: Floats, earlier: "GasProfile") -> Floats:
        """Where a demand empties the node after a link, the link is taken at the most that it passes."""
        flow, layout = self.solution.flow, self.layout
        if not (is_empty := layout.free & (head <= LEAST_HEAD)).any():
            return flow
        upstream_head = self.head[np.where(flow < 0, layout.end, layout.start)]
        needed = np.abs(replace(earlier.law, joints=self._rejoined(earlier.law.joints))(flow)[0])
        is_over = is_empty[np.where(flow < 0, layout.start, layout.end)] & (needed > upstream_head)
        return np.where(is_over & ~layout.passage.does_work, flow * np.sqrt(upstream_head / needed), flow)

    def _rejoined(self, joints: Joints) -> Joints:
        """The joints with this estimate's heads."""
        start_head, end_head = self.head[self.layout.start], self.head[self.layout.end]
        at_start, at_end = (
            Some(ends.members, replace(ends.part, head=head[ends.members]))
            for ends, head in ((joints.at_start, start_head), (joints.at_end, end_head))
        )
        joints = replace(joints, start_head=start_head, end_head=end_head, at_start=at_start, at_end=at_end)
        return replace(joints, is_one_way=self.layout.passage.is_one_way)

    def _joints(self, own: Law) -> Joints:
        """With ends that give no lift, and an outlet that does not choke."""
        layout, passage, ends = self.layout, self.layout.passage, []
        for nodes, area in ((layout.start, passage.from_area), (layout.end, passage.to_area)):
            some = np.flatnonzero((layout.is_static[nodes] | passage.has_exit) & (area > 0))
            none, per_square = np.zeros(len(some)), (layout.normal_density / area[some]) ** 2 / 2
            flags = np.ones(len(some), dtype=bool), layout.is_static[nodes[some]]
            ends.append(Some(some, StaticEnd(self.head[nodes[some]], none, none + fanno.LEAST_K, *flags, per_square)))
        heads = self.head[layout.start], self.head[layout.end]
        return Joints(own, layout.normal_density**2 * layout.gravity, passage.is_one_way, *heads, 0 * heads[0], *ends)

    def _placed(self, earlier: "GasProfile | None") -> tuple[LinkPoints, Terms]:
        """The points that the last profile showed a need for, with its terms."""
        layout, way = self.layout, self.ends.way
        if earlier is None:
            points = LinkPoints(np.zeros(len(way), dtype=np.intp), way)
            none = np.zeros(len(points.link))
            return points, Terms(none, none, first_enthalpy(layout)[points.link] if layout.paths else none, none)
        points, level = earlier.points, earlier.level
        if not (np.array_equal(level, points.level) and np.array_equal(way, points.way)):
            points = LinkPoints(level, way)
        terms = Terms(*(points.carried_from(earlier.points, each) for each in earlier.terms))
        if (turned := way != earlier.points.way).any():
            is_turned, whole = turned[points.link], earlier.condensed[earlier.points.last][points.link]
            weight = np.where(is_turned, -terms.weight, terms.weight)
            terms = terms._replace(
                weight=weight, condensate=np.where(is_turned, whole - terms.condensate, terms.condensate)
            )
        return points, terms

    def _heads_along(self, terms: Terms, earlier: "GasProfile | None") -> tuple[Floats, Floats]:
        """With the thinning that the conduits' own law has at each point."""
        points, duty = self.points, self.ends.duty
        head, thinning = points.between(self.inlet_head, duty.outlet), np.zeros(len(points.link))
        if (
            earlier is not None
            and (some := np.flatnonzero(self.layout.is_conduit[points.link] & (points.place < 1))).size
        ):
            links, outlet = points.link[some], duty.outlet[points.link[some]]
            friction = points.onwards(terms.head_per_work)[some] * duty.work[links]
            load = earlier.momentum[links] * duty.flow[links] ** 2 / outlet
            found = upstream(outlet, load, earlier.k[links], np.maximum(friction, 0))
            head[some], thinning[some] = outlet + found.gain + np.minimum(friction, 0), found.thinning
            if self.layout.paths:
                head[some] += points.onwards(terms.weight)[some]
        return head, thinning

    @cached_property
    def end_areas(self) -> tuple[Floats, Floats]:
        """At each inlet and at each outlet."""
        passage, is_forward = self.layout.passage, self.ends.way > 0
        areas = passage.from_area, passage.to_area
        return np.where(is_forward, *areas), np.where(is_forward, *areas[::-1])

    @cached_property
    def _area_along(self) -> Floats:
        """A conduit is in its outlet's bore all along, and a throat's ends are in theirs.

        So the loss of a widening comes after its narrow inlet, and does not hold back the flow that chokes there.
        """
        layout, points = self.layout, self.points
        area = np.where(layout.is_conduit, self.end_areas[1], np.inf)[points.link]
        throats = layout.members[Form.THROAT]
        for places, own in zip((points.first, points.last), self.end_areas, strict=True):
            area[places[throats]] = filled(own[throats], np.inf)
        return area

    def _set_states(
        self, enthalpy: Floats, condensed: Floats, at_rest: Callable[[StillColumn, Floats], GasPoint]
    ) -> None:
        layout, points = self.layout, self.points
        self.enthalpy, self.condensed = enthalpy, condensed
        self.inlet_mass = self.ends.duty.flow * layout.normal_density
        if layout.medium.has(Feature.CONDENSATION):
            self.inlet_mass += condensed[points.last] * self.drawn_at_inlet
        self.mass = self.inlet_mass[points.link] - condensed
        rest = at_rest(self.column, enthalpy - layout.gravity * self.height)
        self.moving: Moving = layout.process.moving(rest, np.abs(self.mass) / self._area_along)

    @cached_property
    def drawn_at_inlet(self) -> Floats:
        """The share of its condensate that the solver takes from before each link.

        A pipe's flow in the solver is that at its middle, so that it may be drawn either way, or be fed from both ends.
        Any other link's is that at its inlet, once it is known which end that is.
        """
        share = np.where(self.flow == 0, 0.5, 0.0)
        share[self.layout.system.spans.get("pipes", slice(0))] = 0.5
        return share

    def _stations(self, components: Mapping[str, LinkComponent]) -> Stations:
        rest_head = self.head.copy()
        from_boundary = self.layout.is_static[self.upstream]
        rest_head[self.upstream[from_boundary]] = self.inlet_head[from_boundary]
        along = self.points, self.moving, self.mass, self.enthalpy, self.height
        return Stations(*along, rest_head, self.drawn_at_inlet, components)

    def _in_this_gas(self) -> dict[str, LinkComponent]:
        """Each section in gas of the normal density, with the viscosity along each link and the density before it."""
        layout, points, moving = self.layout, self.points, self.moving
        along = self.viscosity_along
        viscosity = np.where(layout.is_conduit, points.mean(along), along[points.first])
        density, kinds = moving.rest.density[points.first], dict(layout.system.link_kinds)
        for section, component in kinds.items():
            span = layout.system.spans[section]
            if layout.gas.viscosity is None or layout.passage.does_work[span].any():
                kinds[section] = component.in_fluid(viscosity=viscosity[span], inlet_density=density[span])
        return kinds

    def _averaged(self, joints: Joints) -> None:
        layout, points, moving, rest = self.layout, self.points, self.moving, self.moving.rest
        head_per_pressure, expansion = self.column.head_per_work * self.column.density, moving.log_expansion
        # At the outlet the law is fitted to the real gas, and rounding must not part the two as they near choking.
        self._thinning[points.last] = fanno.thinning(moving.share[points.last], moving.k[points.last])
        per_work = head_per_pressure / rest.density * np.exp((2 + moving.gruneisen) * expansion)
        laws = [(each.passage_law, len(each.table)) for each in self.components.values()]
        own = join_laws([*laws, *((each.law, len(each.nodes)) for each in layout.system.outlets.values())])
        share, shortfall, steepening = self._local_friction()
        self._stiffening = np.maximum(points.mean(per_work * steepening), 0)
        weight = per_work * shortfall
        if layout.paths:
            weight += head_per_pressure * self.buoyancy
            heating = head_per_pressure * rest.density * np.expm1(moving.gruneisen * expansion)
            added = (heating + points.before(heating)) / 2 * (self.enthalpy - points.before(self.enthalpy))
            weight += points.rate(added) * layout.is_conduit[points.link]
        self.terms = Terms(per_work * share * np.exp(-self._thinning), weight, self.enthalpy, self.condensed)
        self.head_per_work = points.mean(self.terms.head_per_work)
        outlet = self.ends.duty.outlet
        per_square = (self._mass_per_flow(points.last) / self._area_along[points.last]) ** 2
        self.momentum, self.k = outlet * moving.load_per_square[points.last] * per_square, moving.k[points.last]
        self.joints = replace(
            joints,
            own=own,
            sonic_outlet=self.momentum / fanno.sonic_load(self.k),
            at_start=self._static_ends(joints.at_start, 1.0),
            at_end=self._static_ends(joints.at_end, -1.0),
        )

    def _mass_per_flow(self, places: Ints) -> Floats | float:
        """The mass flow at some points, over their links' flows in the solver. Condensing steam makes it vary."""
        density = self.layout.normal_density
        if not self.layout.medium.has(Feature.CONDENSATION):
            return density
        middle = np.abs(self.flow[self.points.link[places]])
        return np.clip(filled(ratio(np.abs(self.mass[places]), middle), density), density / 100, 2 * density)

    @cached_property
    def buoyancy(self) -> Floats:
        """At each point: the pressure that its link's rise would take, beyond what it takes in the still column."""
        rise = (self.height[self.points.last] - self.height[self.points.first])[self.points.link]
        is_open = self.layout.passage.form[self.points.link] != Form.COMPRESSOR
        return np.asarray((self.moving.rest.density - self.column.density) * self.layout.gravity * rise * is_open)

    def _local_friction(self) -> tuple[Floats | float, Floats | float, Floats | float]:
        """At each point of a pipe: its work with the viscosity there, over that with the mean one. Then the work that
        the flow there adds to this as steam condenses, and the slope of that."""
        layout, points, pipes = self.layout, self.points, self.components.get("pipes")
        condenses = layout.medium.has(Feature.CONDENSATION)
        if pipes is None or (layout.gas.viscosity and not condenses):
            return 1.0, 0.0, 0.0
        span = layout.system.spans["pipes"]
        some = np.flatnonzero((points.level[points.link] > 0) & (points.link >= span.start) & (points.link < span.stop))
        if not some.size:
            return 1.0, 0.0, 0.0
        assert isinstance(pipes, Pipes)
        links, (share, shortfall, steepening) = points.link[some], np.zeros((3, len(points.link)))
        flow, per_head = self.flow[links], layout.normal_density**2 * layout.gravity * self.ends.way[links]
        local = pipes.law_at(links - span.start, self.viscosity_along[some])
        here, mean = local(flow)[0], pipes.law.take(links - span.start)(flow)[0]
        work = self.ends.duty.work[links]
        share[some] = np.clip(np.nan_to_num((here - mean) * per_head / work), -0.9, 9.0)
        if condenses:
            inside = replace(local, static_ends=0 * local.static_ends, exits=np.maximum(local.exits - 1, 0))
            own_flow = self.mass[some] / layout.normal_density * self.ends.way[links]
            loss, slope = np.subtract(inside(own_flow), inside(flow))
            shortfall[some], steepening[some] = loss * per_head, slope * np.abs(per_head)
        return 1 + share, shortfall, steepening

    def rest_at(self, head: Floats, places: Ints) -> tuple[StillColumn, GasPoint]:
        """The gas at rest at some points, if it had these heads."""
        layout, height = self.layout, self.height[places]
        column = layout.scale.gas_at(head, height)
        enthalpy = self.enthalpy[places] - layout.gravity * height
        return column, layout.process.at_rest(column, enthalpy, taken(self.moving.rest, places))

    def _static_ends(self, ends: Some[StaticEnd], inlet_way: float) -> Some[StaticEnd]:
        """Each end gets the momentum with which the ideal gas's formula gives the real gas's lift."""
        if not (some := ends.members).size:
            return ends
        layout, end, points = self.layout, ends.part, self.points
        places = np.where(self.ends.way[some] == inlet_way, points.first[some], points.last[some])
        column, rest = self.rest_at(end.head + end.lift(self.flow[some]).head, places)
        static = layout.scale.gas_at(end.head, self.height[places])
        per_flow = np.sqrt(2 * end.work_per_square) * self._mass_per_flow(places) / layout.normal_density
        flux = np.maximum(np.abs(self.flow[some]) * per_flow, _LEAST_MACH * rest.density * np.sqrt(rest.sound_squared))
        moving = layout.process.moving_at(static.pressure, rest, flux)
        dynamic, k = moving.dynamic_pressure, np.maximum(moving.k, fanno.LEAST_K)
        lift = head_per_square(static, column) * dynamic * (2 * static.pressure + dynamic)
        sonic = column.head * moving._replace(rest=rest).load_per_square * flux**2 / fanno.sonic_load(moving.k)
        lift = np.where(moving.share < 1, lift, np.maximum(sonic - end.head, lift))
        u = -np.expm1(-k / (1 + k) * np.log1p(lift / end.head)) / k
        scale = np.where(u < 1, u * end.head / (1 - k * u) ** 2, (end.head + lift) * fanno.sonic_load(k))
        return Some(some, replace(end, momentum=scale * (per_flow / flux) ** 2, k=k))

    @cached_property
    def level(self) -> Ints:
        """How many points each link needs."""
        layout, points, rest = self.layout, self.points, self.moving.rest
        variation = points.spread(self.terms.head_per_work) * layout.is_conduit
        # The heads allow for most of what a real gas does in a level pipe at one temperature.
        realness = (1.0 if layout.paths else 0.15) * bool(layout.gas.composition)
        is_level = self.height[points.first] == self.height[points.last]
        changes = points.spread(rest.density) * np.where(is_level, realness, 1.0) * layout.is_conduit
        if layout.paths:
            losing = layout.paths.losing
            changes[losing] = np.maximum(points.spread(rest.temperature), points.spread(rest.density))[losing]
            changes[losing] += self.condensed[points.last[losing]] / np.maximum(self.inlet_mass[losing], 1e-300)
        level = level_for(np.maximum(variation, changes))
        return level if self.count < _FREE_REFINEMENTS else np.maximum(level, points.level)

    @cached_property
    def law(self) -> GasLaw:
        members = self.layout.members
        makers: dict[Form, Callable[[Ints], Core]] = {
            Form.CONDUIT: lambda some: ConduitLaw(self.head_per_work[some], self.momentum[some], self.k[some]),
            Form.THROAT: lambda _: self.throat_law,
            Form.RATED: self._rated_law,
            Form.COMPRESSOR: self._compressor_law,
        }
        cores = (Some[Core](members[form], make(members[form])) for form, make in makers.items() if members[form].size)
        return GasLaw(self.joints, tuple(cores), self._sonic_throats(), self._weight_law())

    def _weight_law(self) -> WeightLaw | None:
        if self.energy is None:
            return None
        columns, head_per_pressure = None, self.points.mean(self.column.head_per_work * self.column.density)
        if self.count and not self.layout.scale.is_flat:
            columns = columns_of(self.energy, self.flow, head_per_pressure, self._damper)
        law = WeightLaw(np.zeros(len(self.flow)), self._stiffening, columns)
        return law.through(self.flow, self.points.mean(self.terms.weight) * self.ends.way)

    @cached_property
    def system(self) -> System:
        """The case's, with these laws."""
        layout, demand = self.layout, self.layout.system.network.demand
        if layout.medium.has(Feature.CONDENSATION):
            demand = demand + self.condensate_drawn
        # A tee's loss is so many velocity heads too.
        pipes = self.head_per_work[layout.system.spans.get("pipes", slice(0))]
        network = Network(layout.fixed_head, demand, layout.links, self.law)
        return layout.system.with_network(network, 1 / (pipes * self.joints.work_per_head))

    @cached_property
    def condensate_drawn(self) -> Floats:
        """At each node, in normal m³/s."""
        return self._drawn(self.condensed[self.points.last])

    @property
    def condensate_slope(self) -> Floats:
        """Of that, by the node's head."""
        if self.energy is None or not self.energy.condenses:
            return np.zeros(len(self.head))
        head_per_pressure = self.points.mean(self.column.head_per_work * self.column.density)
        return self._drawn(self.energy.condensing_per_pascal / head_per_pressure)

    def _drawn(self, mass: Floats) -> Floats:
        flow, count = mass / self.layout.normal_density, len(self.head)
        before = flow * self.drawn_at_inlet
        return np.asarray(
            np.bincount(self.upstream, before, count) + np.bincount(self.downstream, flow - before, count)
        )

    def _sonic_throats(self) -> Floats:
        """A narrow place is taken to be at the inlet. A conduit that is cooled, or runs down, may choke there too."""
        layout, first = self.layout, self.points.first
        area = np.fmin(
            layout.passage.throat_area,
            np.where(
                (self.moving.share[first] > 0.5) | (layout.passage.area < self.end_areas[1]),
                layout.passage.area,
                np.nan,
            ),
        )
        sonic = np.zeros(len(area))
        if (some := np.flatnonzero(area > 0)).size:
            per_flow = self._mass_per_flow(first[some]) / area[some]
            rest = self.rest_at(self.inlet_head[some], first[some])[1]
            moving = layout.process.moving(rest, np.abs(self.flow[some]) * per_flow)
            sonic[some] = self.inlet_head[some] * moving.load_per_square * per_flow**2 / fanno.sonic_load(moving.k)
        return sonic

    def sides(self, some: Ints) -> tuple[StillColumn, StillColumn]:
        """The gas at rest before and after some links, brought to their mean height."""
        gas_at, middle = self.layout.scale.gas_at, self.layout.middle[some]
        return gas_at(self.inlet_head[some], middle), gas_at(self.ends.duty.outlet[some], middle)

    def _pressure_scales(self, some: Ints) -> tuple[Floats, Floats]:
        inlet, outlet = self.sides(some)
        return head_per_square(inlet, outlet), outlet.pressure**2 / outlet.head

    def _rated_law(self, some: Ints) -> RatedLaw:
        layout, passage = self.layout, self.layout.passage
        flags = passage.moves_volume[some], passage.gives_head[some]
        return RatedLaw(*self._pressure_scales(some), layout.normal_density, self.sides(some)[0].pressure, *flags)

    def isentropic_exponent(self, links: Ints) -> Floats:
        """ρc²/p before some links."""
        layout, rest = self.layout, taken(self.moving.rest, self.points.first[links])
        if layout.gas.given_heat_capacity_ratio or not layout.gas.composition:
            return layout.process.heat_capacity_ratio(rest.temperature)
        point = layout.medium.model.at_density(rest.density, rest.temperature)
        return np.clip(point.density * point.sound_squared / point.pressure, 1.01, 10.0)

    @cached_property
    def heat_capacity_ratio(self) -> Floats:
        """Before each link."""
        return self.layout.process.heat_capacity_ratio(self.moving.rest.temperature[self.points.first])

    @cached_property
    def expansion(self) -> Expansion:
        """Of the throats."""
        layout, parts = self.layout, []
        for section, component in self.components.items():
            span = layout.system.spans[section]
            if (own := np.flatnonzero(layout.passage.form[span] == Form.THROAT)).size:
                links = own + span.start
                ratio = (
                    self.isentropic_exponent(links)
                    if component.expands_isentropically
                    else self.heat_capacity_ratio[links]
                )
                parts.append(component.expansion(own, self.flow[span], ratio))
        return Expansion(*map(np.concatenate, zip(*parts, strict=True)))

    @cached_property
    def _throat_duty(self) -> Duty:
        return Duty(*(each[self.layout.members[Form.THROAT]] for each in self.joints(self.flow).duty))

    @cached_property
    def standard_drop(self) -> StandardDrop:
        """What each throat needs for its flow, from the static pressure after it."""
        some, points, duty = self.layout.members[Form.THROAT], self.points, self._throat_duty
        first, last, moving = points.first[some], points.last[some], self.moving
        outlet = self.sides(some)[1].pressure - moving.dynamic_pressure[last]
        speeding = (self.mass[first] / self._area_along[last]) ** 2 - (self.mass[first] / self._area_along[first]) ** 2
        work, density = duty.work + speeding / 2, moving.density[first]
        excess, _, chokes = self.expansion.inlet_over_outlet(work * moving.pressure[first] / (density * outlet**2))
        drop = outlet * excess + np.minimum(work, 0) / density
        return StandardDrop(outlet + drop, drop, chokes)

    @cached_property
    def throat_law(self) -> ThroatLaw:
        """It is between states at rest, and is scaled to give what the standard does."""
        layout, some = self.layout, self.layout.members[Form.THROAT]
        first, last, rest = self.points.first[some], self.points.last[some], self.moving.rest
        speed_squared = rest.pressure[first] / rest.density[first]
        if (layout.passage.area[some] > 0).any():
            dynamic = self.moving.dynamic_pressure
            inlet, drop = (
                self.standard_drop.inlet + dynamic[first],
                self.standard_drop.drop + (dynamic[first] - dynamic[last]),
            )
            share = (
                self.expansion.load(np.maximum(drop, 0) / inlet) * inlet**2 / (speed_squared * self._throat_duty.work)
            )
            speed_squared *= np.where(self._throat_duty.work > 0, np.clip(share, *_STANDARD_SHARES), 1.0)
        drops = layout.passage.least_drop[some], layout.passage.added_drop[some]
        return ThroatLaw(*self._pressure_scales(some), self.expansion, speed_squared, *drops)

    @property
    def open_drop(self) -> Floats:
        """What each throat would drop if it took no pressure of its own accord."""
        law, duty = self.throat_law, self._throat_duty
        plain = replace(law, least_drop=np.full(len(duty.flow), -np.inf), added_drop=np.zeros(len(duty.flow)))
        return plain.drop(duty, np.sqrt(law.square_per_head * duty.outlet)).head

    def _compressor_law(self, some: Ints) -> CompressorLaw:
        """One that holds its outlet has all the lift that it could need, and throttles the rest."""
        layout, ratio = self.layout, self.layout.passage.pressure_ratio[some]
        outlet = self.ends.duty.outlet[some]
        wanted = self.column.pressure[self.points.last[some]] / filled(ratio, 1.0)
        inlet = layout.scale.head(wanted, layout.height[layout.start[some]])
        lift = np.where(np.isnan(ratio), filled(layout.held_head[some], 0.0), outlet - inlet)
        return CompressorLaw(lift, np.where(np.isnan(ratio), 0.0, inlet / outlet - 1))


def still_profile(layout: GasLayout, head: Floats) -> GasProfile:
    """Where every search starts."""
    none, is_shut = np.zeros(len(layout.start)), layout.links.shut
    # Nothing is known to have gas in it yet, so no steam condenses.
    still = Solution(none, layout.fixed_head, np.where(is_shut, Mode.AT_LOWER, Mode.OPEN), none, 0, 0.0, 0.0)
    return GasProfile(layout, still, head, None)


def profile_near(layout: GasLayout, solution: Solution) -> GasProfile:
    """For heads and flows that need not be a solution of this layout."""
    head = np.nan_to_num(solution.head)
    with np.errstate(all="ignore"):
        profile = still_profile(layout, head)
        for _ in range(2):
            profile = GasProfile(layout, solution, head, profile)
    return profile
