"""A fitting's loss against its flow, from a table of fittings."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.components import sizes
from pipenet.components.base import TYPICAL_VELOCITY, Flaws, circle_area, filled
from pipenet.components.conditions import Conditions
from pipenet.components.ends import EndLaw, LinkWithEnds
from pipenet.components.fittings import fields
from pipenet.components.fittings.fields import METER_TYPES, USUAL_STANDARD
from pipenet.components.passage import Form, Passage
from pipenet.components.state import spread
from pipenet.fields.reader import ValueType
from pipenet.fields.table import Table
from pipenet.physics import curves, meters
from pipenet.physics.area_change import narrowing_k, widening_k
from pipenet.physics.expansion import Expansion, meter_expansion
from pipenet.physics.meters import venturi_loss_share
from pipenet.solver.network import Links, PerMember

CREEPING_FLOW = 1e-8
METER_NAMES = tuple(meters.METERS)


@dataclass(frozen=True, eq=False)
class MeterLaw(PerMember):
    """The meters among the fittings."""

    standard: Ints
    """Each one's place in `METER_NAMES`, or −1 for a fitting that is no meter."""
    diameter: Floats
    beta: Floats
    viscosity: Floats
    given_discharge: Floats
    loss_share: Floats
    """Of the difference between the taps, for a venturi. It is NaN for the others, whose loss follows from C."""

    def reynolds(self, flow: Floats) -> Floats:
        return np.abs(flow) / circle_area(self.diameter) * self.diameter / self.viscosity

    @cached_property
    def by_standard(self) -> list[tuple[meters.Meter, Ints]]:
        """The meters whose C is not given, in groups of one kind."""
        standard = np.where(np.isnan(self.given_discharge), self.standard, -1)
        codes = set(standard.tolist()) - {-1}
        return [(meters.METERS[METER_NAMES[code]], np.flatnonzero(standard == code)) for code in codes]

    def discharge(self, flow: Floats) -> tuple[Floats, Floats]:
        """C and Re·dC/dRe."""
        value, change, reynolds = self.given_discharge.copy(), np.zeros(len(flow)), self.reynolds(flow)
        for meter, some in self.by_standard:
            value[some], change[some] = meter.discharge(self.diameter[some], self.beta[some], reynolds[some])
        return value, change

    def loss_coefficient(self, flow: Floats) -> tuple[Floats, Floats]:
        """K and Re·dK/dRe."""
        discharge, change = self.discharge(flow)
        k, slope = meters.permanent_k(self.beta, discharge)
        is_venturi = ~np.isnan(self.loss_share)
        if is_venturi.any():
            k = np.where(is_venturi, self.loss_share * meters.tap_k(self.beta, discharge), k)
        return k, slope * change


@dataclass(frozen=True, eq=False)
class FittingLaw(PerMember):
    """h = r·Q|Q| with an r for each direction, or a meter's loss, or a curve that is odd in the flow."""

    forward: Floats
    backward: Floats
    is_meter: Flags
    meter: MeterLaw
    gravity: float
    has_curve: Flags
    curve: curves.Curves
    curve_scale: Floats
    ends: EndLaw | None

    def __call__(self, flow: Floats) -> tuple[Floats, Floats]:
        loss, slope = self.own_loss(flow)
        if self.ends is None:
            return loss, slope
        head, change = self.ends(flow)
        return loss + head, slope + change

    def own_loss(self, flow: Floats) -> tuple[Floats, Floats]:
        """Without the velocity heads at its ends."""
        size = np.abs(flow)
        secant = np.where(flow >= 0, self.forward, self.backward) * size
        slope = 2 * secant
        some, meter = self._meters
        if some.size:
            k, change = meter.loss_coefficient(flow[some])
            scale = size[some] / (2 * self.gravity * circle_area(meter.diameter) ** 2)
            secant[some], slope[some] = k * scale, (2 * k + change) * scale
        loss = secant * flow
        if self._curves:
            some, curve = self._curves
            # A curve may start from a loss at no flow. Ramping up to it keeps the law continuous.
            value, change = self.curve_scale[some] * curve(np.maximum(size[some], CREEPING_FLOW))
            ramp = (flow[some] / CREEPING_FLOW).clip(-1, 1)
            loss[some] = ramp * np.maximum(value, 0)
            slope[some] = np.where(np.abs(ramp) < 1, value / CREEPING_FLOW, change) * (value > 0)
        return loss, slope

    @cached_property
    def _meters(self) -> tuple[Ints, MeterLaw]:
        some = np.flatnonzero(self.is_meter)
        return some, self.meter.take(some)

    @cached_property
    def _curves(self) -> tuple[Ints, curves.Curves] | None:
        some = np.flatnonzero(self.has_curve)
        return (some, self.curve.take(some)) if some.size else None


class Fittings(LinkWithEnds):
    section, noun = "fittings", "fitting"
    doc = "A loss between two nodes that is not part of a pipe."
    record, outputs = fields.RECORD, fields.OUTPUTS
    deciding_fields = ("size", "schedule")
    expands_isentropically, stall_flow = True, np.nan

    @classmethod
    def flaws(cls, table: Table, conditions: Conditions) -> Iterator[Flaws]:
        return fields.flaws(table, conditions)

    @classmethod
    def completed(cls, table: Table) -> Table:
        if not any(table.labels["size"].values):
            return table
        return sizes.with_sizes_named(table).with_numbers({"diameter": sizes.diameters(table)})

    @classmethod
    def path_type(cls, table: Table, field: str, members: Ints, declared: ValueType) -> ValueType:
        return sizes.path_type(table, field, members, declared)

    @classmethod
    def has_bore(cls, table: Table) -> Flags:
        return table.labels["type"].equals("loss", "area_change", *METER_TYPES)

    @cached_property
    def reference_diameter(self) -> Floats:
        given = self.table.numbers
        return filled(given["diameter"], np.minimum(given["from_diameter"], given["to_diameter"]))

    @property
    def passage(self) -> Passage:
        plain = super().passage
        return replace(plain, form=np.where(self.table.labels["type"].equals(*METER_TYPES), Form.THROAT, plain.form))

    def expansion(self, throats: Ints, flow: Floats, exponent: Floats) -> Expansion:
        meter, own = self.law.meter.take(throats), flow[throats]
        discharge = meter.discharge(own)[0]
        recovery = meter.loss_coefficient(own)[0] / meters.tap_k(meter.beta, discharge)
        return meter_expansion(
            meter.beta, discharge, recovery, self.table.labels["type"].equals("orifice")[throats], exponent
        )

    def links(self) -> Links:
        rated = filled(self.table.numbers["flow"], self.last_flow)
        typical = filled(TYPICAL_VELOCITY * circle_area(self.reference_diameter), filled(rated / 2, 1e-3))
        return Links.of(
            self.table.start, self.table.end, np.maximum(self.law(typical)[0], self.law.own_loss(typical)[0]) / typical
        )

    @cached_property
    def law(self) -> FittingLaw:
        given, labels, conditions = self.table.numbers, self.table.labels, self.conditions
        per_k = 1 / (2 * conditions.gravity * circle_area(self.reference_diameter) ** 2)
        beta = self.reference_diameter / np.maximum(given["from_diameter"], given["to_diameter"])
        angle = filled(given["angle"], np.pi)
        widening, narrowing = widening_k(beta, angle), narrowing_k(beta, angle)
        widens = given["to_diameter"] > given["from_diameter"]
        rated = filled(given["pressure_drop"] / (conditions.specific_weight * given["flow"] ** 2), 0.0)
        forward = filled(filled(given["k"], np.where(widens, widening, narrowing)) * per_k, rated)
        backward = filled(filled(given["k"], np.where(widens, narrowing, widening)) * per_k, rated)
        shapes = labels["curve"].paired(labels["fit"])
        distinct = [curves.rising(*shape) if shape else curves.constant(0.0) for shape in shapes.values]
        curve, meter = curves.Curves.of(distinct, shapes.codes), self._meter_law()
        # A curve that was given in pressures keeps them at any density, as a rating does.
        read_at = labels["curve"].numbers(lambda points: getattr(points, "density", np.nan))
        by_curve = shapes.given, curve, filled(read_at / conditions.fluid.density, 1.0)
        return FittingLaw(
            forward, backward, meter.standard >= 0, meter, conditions.gravity, *by_curve, self.ends_in_law
        )

    def _meter_law(self) -> MeterLaw:
        given, labels = self.table.numbers, self.table.labels
        standard = labels["type"].numbers(
            lambda kind: METER_NAMES.index(USUAL_STANDARD[kind]) if kind in USUAL_STANDARD else -1, -1
        )
        for field in ("taps", "profile", "finish"):
            standard = filled(labels[field].numbers(METER_NAMES.index), standard)
        diameter, beta, loss_share = (
            given["diameter"],
            given["bore"] / given["diameter"],
            np.full(len(standard), np.nan),
        )
        if (some := labels["type"].equals("venturi")).any():
            loss_share[some] = venturi_loss_share(diameter[some], beta[some])
        viscosity = spread(self.conditions.fluid.kinematic_viscosity, len(standard))
        return MeterLaw(standard.astype(np.intp), diameter, beta, viscosity, given["discharge_coefficient"], loss_share)

    @cached_property
    def last_flow(self) -> Floats:
        return self.table.labels["curve"].numbers(lambda points: points[-1][0])
