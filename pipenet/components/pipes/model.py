"""From a table of pipes to their law and their bounds."""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.components import sizes
from pipenet.components.base import TYPICAL_VELOCITY, Flaws, LinkComponent, circle_area, filled
from pipenet.components.conditions import Conditions
from pipenet.components.passage import Form, Passage
from pipenet.components.pipes import fields
from pipenet.components.pipes.fitting_list import PipeFitting, Reducer, bores_beside, shaped_items
from pipenet.components.pipes.law import NonNewtonianLaw, PipeLaw
from pipenet.components.state import spread
from pipenet.components.tees.layout import Tees
from pipenet.fields.reader import ValueType
from pipenet.fields.table import Table
from pipenet.physics import friction
from pipenet.physics.area_change import reduced_bore_k
from pipenet.physics.catalogues.fittings import FITTINGS, coefficients
from pipenet.physics.control_valve import resistance_of
from pipenet.physics.sections import ROUND_LAMINAR_PEAK
from pipenet.solver.network import Links


class Pipes(LinkComponent):
    section, noun = "pipes", "pipe"
    doc = "A full conduit, with its fittings."
    record, outputs, derived_inputs = fields.RECORD, fields.OUTPUTS, ("diameter", "roughness")
    deciding_fields = ("schedule",)
    needs, stall_flow = fields.NEEDS, np.nan
    tees: Tees | None = None
    """The system sets this, since the junctions say where they are."""

    @classmethod
    def flaws(cls, table: Table, conditions: Conditions) -> Iterator[Flaws]:
        return fields.flaws(table, conditions.flow_model.formula)

    @classmethod
    def completed(cls, table: Table) -> Table:
        return sizes.with_sizes_named(table)

    @classmethod
    def path_type(cls, table: Table, field: str, members: Ints, declared: ValueType) -> ValueType:
        return sizes.path_type(table, field, members, declared)

    @cached_property
    def diameter(self) -> Floats:
        return fields.hydraulic_diameters(self.table)

    @classmethod
    def has_bore(cls, table: Table) -> Flags:
        return np.ones(len(table), dtype=bool)

    @property
    def end_bores(self) -> tuple[Floats, Floats]:
        bore = np.where(self.table.labels["section"].given, np.nan, self.diameter)
        return bore, bore

    @property
    def has_exit(self) -> Flags:
        return self.count_of("exit") > 0

    @property
    def has_reducers(self) -> bool:
        """Whether some pipe's loss depends on the bore of another."""
        return "reducer" in self.fitting_names

    @cached_property
    def bores_beside(self) -> Floats:
        return bores_beside(self.table, self.diameter, np.isnan(self.nodes.fixed_head))

    def reducer(self, item: PipeFitting, members: Ints) -> Reducer:
        return Reducer.of(item, self.diameter[members], self.bores_beside[:, members])

    @cached_property
    def roughness(self) -> Floats:
        return fields.roughnesses(self.table)

    @cached_property
    def nominal_inches(self) -> Floats:
        return sizes.nominal_sizes(self.table)

    @property
    def laminar_peak(self) -> Floats:
        return fields.cross_sections(self.table).numbers(lambda section: section.laminar_peak, ROUND_LAMINAR_PEAK)

    @cached_property
    def fitting_names(self) -> list[str]:
        """The catalogue fittings that any pipe has."""
        lists = self.table.labels["fittings"].values
        return sorted({item.type for items in lists for item in items or () if item.type})

    def summed(self, value: Callable[[PipeFitting], float | None]) -> Floats:
        """For each pipe, the total of something over its fittings."""
        return self.table.labels["fittings"].numbers(lambda items: sum(i.number * (value(i) or 0) for i in items), 0.0)

    @cached_property
    def added_length(self) -> Floats:
        """That of the fittings that are given as a length of the pipe."""
        return (
            self.summed(lambda item: item.equivalent_length) + self.summed(lambda item: item.l_over_d) * self.diameter
        )

    def count_of(self, name: str) -> Floats:
        return self.summed(lambda item: item.type == name)

    def has_fitting(self, quality: str) -> Flags:
        """Which pipes have a fitting that is `one_way` or `directional`."""
        names = {name for name in self.fitting_names if getattr(FITTINGS[name], quality)}
        return self.table.labels["fittings"].where(lambda items: any(i.number and i.type in names for i in items))

    def in_fluid(self, **properties: Floats) -> Self:
        """It keeps the geometry, which is slow to work out."""
        other = copy(self)
        other.conditions = self.conditions.with_fluid(**properties)
        if isinstance(self.law, NonNewtonianLaw):
            del other.law
        else:
            other.law = replace(self.law, reynolds_per_speed=self.diameter / other.conditions.fluid.kinematic_viscosity)
        return other

    def law_at(self, members: Ints, viscosity: Floats) -> PipeLaw:
        """Of some pipes, each with a viscosity of its own. A pipe may be named more than once."""
        per_speed = self.diameter[members] * self.conditions.fluid.density / viscosity
        return replace(self.law.take(members), reynolds_per_speed=per_speed)

    @property
    def passage(self) -> Passage:
        area = self.law.area
        port = circle_area(self.table.labels["fittings"].numbers(_narrowest_port))
        ends = {"from_area": area, "to_area": area, "has_exit": self.has_exit}
        return Passage.of(
            np.full(len(area), Form.CONDUIT), area=area, throat_area=np.where(port < area, port, np.nan), **ends
        )

    def links(self) -> Links:
        one_way = self.table.labels["check_valve"].equals(True) | self.has_fitting("one_way")
        resistance = self.law.rough_resistance(TYPICAL_VELOCITY)
        return Links.of(self.table.start, self.table.end, resistance, lower=np.where(one_way, 0.0, -np.inf))

    @cached_property
    def law(self) -> PipeLaw:
        table, diameter = self.table, self.diameter
        area, laminar_constant = circle_area(diameter), np.full(len(table), friction.ROUND_LAMINAR_CONSTANT)
        if any(table.labels["section"].values):
            shapes = fields.cross_sections(table)
            area = filled(shapes.numbers(lambda section: section.area), area)
            laminar_constant = filled(shapes.numbers(lambda section: section.laminar_constant), laminar_constant)
        is_rough, is_static = ~np.isnan(self.roughness), self.nodes.is_static
        k_fixed, k_viscous, k_skew = self._minor_losses(area)
        law = PipeLaw(
            self.conditions.flow_model,
            self.conditions.gravity,
            area,
            diameter / self.conditions.fluid.kinematic_viscosity,
            (table.numbers["length"] + self.added_length) / diameter,
            is_rough,
            self.roughness / diameter,
            laminar_constant,
            *self._empirical_friction(is_rough),
            k_fixed,
            k_viscous,
            self.count_of("exit"),
            np.subtract(is_static[table.end], is_static[table.start], dtype=float),
            k_skew=k_skew,
        )
        if (rheology := self.conditions.fluid.rheology) is None:
            return law
        return NonNewtonianLaw.like(law, rheology, diameter, spread(self.conditions.fluid.density, len(table)))

    def _empirical_friction(self, is_rough: Flags) -> tuple[Floats, Floats]:
        """Hazen-Williams and Manning as Darcy factors, each a constant times a power of the speed."""
        if is_rough.all():
            return np.zeros(len(is_rough)), np.zeros(len(is_rough))
        given, diameter, twice_g = self.table.numbers, self.diameter, 2 * self.conditions.gravity
        power = friction.HAZEN_WILLIAMS_FLOW_EXPONENT
        gradient = (
            circle_area(diameter) / given["hazen_williams"]
        ) ** power / diameter**friction.HAZEN_WILLIAMS_BORE_EXPONENT
        hazen_williams = friction.HAZEN_WILLIAMS_CONSTANT * gradient * twice_g * diameter
        manning = twice_g * diameter * given["manning"] ** 2 / (diameter / 4) ** (4 / 3)
        constant = filled(filled(filled(given["friction_factor"], hazen_williams), manning), 0.0)
        return constant, np.where(np.isnan(hazen_williams), 0.0, power - 2)

    def coefficients_of(self, item: PipeFitting, members: Ints) -> tuple[Floats, Floats]:
        """One named fitting's (k_fixed, k_viscous) in these pipes, with its reduced port if it has one."""
        name, diameter = item.type or "", self.diameter[members]
        fixed, viscous = coefficients(name, self.conditions.fitting_method, diameter, self.nominal_inches[members])
        if item.bore is None:
            return fixed, viscous
        beta, angle = np.minimum(item.bore / diameter, 1.0), item.cone(diameter, np.array(item.bore))
        # The port's Reynolds number is the pipe's over β.
        return reduced_bore_k(fixed, beta, angle, FITTINGS[name].port == "seat"), viscous / beta**3

    def _minor_losses(self, area: Floats) -> tuple[Floats, Floats, Floats | None]:
        gravity, k_fixed = self.conditions.gravity, self.summed(lambda item: item.k)
        k_viscous, k_skew = np.zeros(len(area)), np.zeros(len(area))
        if not any(self.table.labels["fittings"].values):
            return k_fixed, k_viscous, None
        by_kv = self.summed(lambda item: item.as_kv and item.as_kv**-2) * resistance_of(np.ones(1), gravity)
        k_fixed += by_kv * 2 * gravity * area**2
        for name in self.fitting_names:
            count = self.summed(lambda item, name=name: item.type == name and not item.bore)  # type: ignore[misc]
            some = np.flatnonzero(count)
            fixed, viscous = self.coefficients_of(PipeFitting(name, None, 1), some)
            k_fixed[some] += count[some] * fixed
            k_viscous[some] += count[some] * viscous
        for item, some in shaped_items(self.table):
            if item.type == "reducer":
                forward, backward = self.reducer(item, some).coefficients(item, self.diameter[some])
                k_fixed[some] += item.number * (forward + backward) / 2
                k_skew[some] += item.number * (forward - backward) / 2
            else:
                fixed, viscous = self.coefficients_of(item, some)
                k_fixed[some] += item.number * fixed
                k_viscous[some] += item.number * viscous
        return k_fixed, k_viscous, k_skew if self.has_reducers else None


def _narrowest_port(items: tuple[PipeFitting, ...]) -> float:
    return min((item.bore for item in items if item.bore and item.number), default=np.nan)
