"""A pump's head against its flow, from a table of pumps."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.components.base import Flaws, LinkComponent, filled, is_set_closed, ratio
from pipenet.components.conditions import Conditions
from pipenet.components.passage import Form, Passage
from pipenet.components.pumps import fields
from pipenet.components.pumps.fields import DataSheet, held_pressures, is_at_inlet, speed_at, speed_limit
from pipenet.components.state import spread
from pipenet.fields.reader import SI, ValueType
from pipenet.fields.table import Labels, Table
from pipenet.physics import curves, viscous_pump
from pipenet.physics.viscous_pump import HEAD_EXPONENT
from pipenet.solver.network import Governors, Links, PerMember

# A constant-power pump's head is endless at no flow. Past this head its law is a straight line, and never an answer.
HIGHEST_HEAD = 1e6
# The factor has no finite slope at no flow.
_CREEP = 1e-14


@dataclass(frozen=True, eq=False)
class HeadDerating(PerMember):
    """The Hydraulic Institute's C_H, against the flow of one pump on its data sheet."""

    shortfall: Floats
    """1 − C_Q."""
    best_flow: Floats
    last_flow: Floats
    """The factor is held level past this flow, where it would go on to fall to zero."""

    def __call__(self, flow: Floats) -> tuple[Floats, Floats]:
        held = np.clip(flow, _CREEP, self.last_flow)
        lost_per_flow = self.shortfall * (held / self.best_flow) ** HEAD_EXPONENT / held
        return 1 - lost_per_flow * np.minimum(flow, held), -HEAD_EXPONENT * lost_per_flow * (flow < self.last_flow)


@dataclass(frozen=True, eq=False)
class PumpLaw(PerMember):
    """The loss is minus the head: b·curve(Q/a) + lift + work/Q. Backwards, where no answer lies, it is a line."""

    curve: curves.Curves
    speed: Floats
    flow_scale: Floats
    head_scale: Floats
    """a and b, which take the data sheet to the pumps as they run. Speed alone makes them s and s²."""
    lift: Floats
    work: Floats
    steepness: Floats
    derating: HeadDerating | None

    def __call__(self, flow: Floats) -> tuple[Floats, Floats]:
        rated_flow = np.maximum(flow, 0) / self.flow_scale
        head, change = self.curve(rated_flow)
        if self.derating is not None:
            factor, factor_change = self.derating(rated_flow)
            head, change = head * factor, change * factor + head * factor_change
        head = self.head_scale * head + self.lift - self.steepness * np.minimum(flow, 0)
        change = np.where(flow < 0, -self.steepness, self.head_scale / self.flow_scale * change)
        if not self._has_power:
            return -head, -change
        held = np.maximum(flow, self.pole)
        power_head = self.work / held
        return -(head + power_head * (2 - flow / held)), power_head / held - change

    def at_speed(self, speed: Floats) -> "PumpLaw":
        by = speed / self.speed
        scaled = self.flow_scale * by, self.head_scale * by**2, self.lift * by**2, self.work * by**3
        return PumpLaw(self.curve, speed, *scaled, self.steepness * by, self.derating)

    @cached_property
    def _has_power(self) -> bool:
        return bool(self.work.any())

    @cached_property
    def pole(self) -> Floats:
        return np.where(self.work > 0, self.work / HIGHEST_HEAD, np.inf)


STANDSTILL = 1e-6
"""The speed that stands for none in a pump that holds a pressure, since the affinity laws divide by it."""
_TYPICAL_HEAD = 30.0
_LEAST_HEAD_FACTOR = 0.1
_EXPORTED_STEPS = 60


class Pumps(LinkComponent):
    section, noun = "pumps", "pump"
    doc = "A pump from its suction node to its discharge node. It runs backwards only in a surge."
    record, outputs, derived_inputs = fields.RECORD, fields.OUTPUTS, ("elevation",)
    deciding_fields = ("rated_speed",)
    node_fields = ("holds", "holds.relative_to")
    needs = fields.NEEDS

    @classmethod
    def flaws(cls, table: Table, conditions: Conditions) -> Iterator[Flaws]:
        return fields.flaws(table)

    @classmethod
    def completed(cls, table: Table) -> Table:
        return fields.with_speed_ratios(table)

    @classmethod
    def is_result(cls, table: Table, field: str, members: Ints) -> bool:
        return field != "speed" or bool(table.has("holds", members).any())

    @classmethod
    def path_type(cls, table: Table, field: str, members: Ints, declared: ValueType) -> ValueType:
        rated = table.numbers["rated_speed"][members]
        return speed_at(float(rated[0])) if field == "speed" and (rated == rated[0]).all() else declared

    @cached_property
    def sheet(self) -> DataSheet:
        return DataSheet(self.table)

    @cached_property
    def elevation(self) -> Floats:
        suction = self.table.start
        return filled(self.table.numbers["elevation"], filled(self.nodes.elevation[suction], self.nodes.datum[suction]))

    @property
    def shapes(self) -> Labels:
        return self.sheet.shapes

    @cached_property
    def count(self) -> Floats:
        return self.table.labels["count"].numbers(float, 1.0)

    @cached_property
    def is_stopped(self) -> Flags:
        is_off = (self.table.numbers["speed"] == 0) | (self.count == 0)
        return np.asarray(is_off | is_set_closed(self.table))

    @cached_property
    def fixed_flow(self) -> Floats:
        return self.table.numbers["flow"] * self.table.numbers["speed"] * self.count

    @cached_property
    def stall_flow(self) -> Floats | float:  # type: ignore[override]
        least = np.where(self.law.work > 0, self.law.pole, np.where(self.fixed_flow > 0, 0.0, np.nan))
        return np.where(self.is_stopped, np.nan, least)

    @cached_property
    def speed(self) -> Floats:
        """The ratio that the law has. A stopped pump keeps its rated curve, and is shut instead."""
        speed = np.where(self.table.numbers["speed"] > 0, self.table.numbers["speed"], 1.0)
        if self.table.labels["holds"].is_blank:
            return speed
        least, most = self.speed_limits
        found = most if self.fed_values is None else np.clip(filled(self.fed_values, most), least, most)
        return filled(found, speed)

    @cached_property
    def holders(self) -> Ints:
        """The pumps that hold a pressure."""
        return np.flatnonzero(~np.isnan(self.table.numbers["holds"]))

    @cached_property
    def speed_limits(self) -> tuple[Floats, Floats]:
        """NaN for a pump that holds no pressure."""
        least, most = (np.maximum(speed_limit(self.table, each), STANDSTILL) for each in ("min_speed", "max_speed"))
        return least, most

    def fed(self, values: Floats) -> Self:
        """A copy in which the pumps that hold a pressure are told to run at these speeds."""
        fed = type(self)(self.table, self.conditions, self.nodes)
        fed.fed_values, fed.sheet, fed.speed_limits = values, self.sheet, self.speed_limits
        fed.reference_weight = self.reference_weight
        return fed

    @cached_property
    def reference_weight(self) -> float:
        """The ρg that the heads of nodes are in, whatever the fluid in each pump."""
        return self.conditions.specific_weight

    def in_fluid(self, **properties: Floats) -> Self:
        other = super().in_fluid(**properties)
        other.reference_weight = self.reference_weight
        return other

    @property
    def reference_nodes(self) -> Ints:
        """Those that the held pressures are `relative_to`, or −1."""
        return filled(self.table.numbers["holds.relative_to"], -1).astype(np.intp)

    @property
    def held_datum(self) -> Floats:
        """The head at which each held pressure is zero. For a difference, that is no difference in head."""
        nodes = filled(self.table.numbers["holds"], 0).astype(np.intp)
        return np.where(self.reference_nodes < 0, self.nodes.datum[nodes], 0.0)

    def governors(self) -> Governors | None:
        if self.table.labels["holds"].is_blank or not (some := self.holders).size:
            return None
        nodes, first, governor = np.unique(
            self.table.numbers["holds"][some].astype(np.intp), return_index=True, return_inverse=True
        )
        references = self.reference_nodes[some[first]]
        head = (self.held_datum + held_pressures(self.table) / self.reference_weight)[some[first]]
        (least, most), law = self.speed_limits, self.law.take(some)
        law_at = self._corrected_law_at if self.is_corrected[some].any() else law.at_speed
        return Governors(nodes, references, head, some, governor, least[some], most[some], law_at, law)

    def fixed_speeds(self) -> dict[str, SI | None]:
        """By path, the values with which no pump holds a pressure, and each runs as it does here."""
        values: dict[str, SI | None] = {}
        for pump in self.holders.tolist():
            path, is_on = f"pumps.{self.table.names[pump]}", self.table.numbers["speed"][pump] > 0
            values |= {f"{path}.holds": None, f"{path}.speed": SI(self.speed[pump] * is_on)}
        return values

    def _corrected_law_at(self, speed: Floats) -> PumpLaw:
        """The correction for viscosity depends on the speed too."""
        speeds = self.speed.copy()
        speeds[self.holders] = speed
        return self.fed(speeds).law.take(self.holders)

    @cached_property
    def trim(self) -> Floats:
        return filled(self.table.numbers["impeller"] / self.table.numbers["rated_impeller"], 1.0)

    @cached_property
    def density_scale(self) -> Floats:
        """What corrects the heads of a curve that was given in pressures, for another density than the fluid's."""
        read_at = self.table.labels["curve"].numbers(lambda points: getattr(points, "density", np.nan))
        return filled(read_at / self.table.numbers["rated_density"] * self._packing, 1.0)

    @property
    def inlet_density(self) -> float:
        fluid = self.conditions.fluid
        return fluid.density if fluid.inlet_density is None else fluid.inlet_density

    @property
    def _packing(self) -> float:
        """The flow of a gas in normal volumes, over its actual volume at the inlet."""
        return self.inlet_density / self.conditions.fluid.density

    @property
    def _flow_per_typed(self) -> Floats | float:
        """A blower moves the same actual volume at any density."""
        if self.conditions.fluid.inlet_density is None:
            return 1.0
        by_amount = filled(self.inlet_density / self.table.numbers["rated_density"], 1.0)
        return np.where(self.table.labels["curve"].where(is_at_inlet), self._packing, by_amount)

    def viscous_b(self, best_flow: Floats, rated_speed: Floats) -> Floats:
        """The Hydraulic Institute's B as the pump runs, for this best flow and speed on its data sheet."""
        affinity, stages = self.speed * self.trim, self.table.labels["stages"].numbers(float, 1.0)
        head = affinity**2 * self.density_scale * np.maximum(self.sheet.heads(filled(best_flow, 0.0))[0], 0) / stages
        viscosity = spread(self.conditions.fluid.kinematic_viscosity, len(head))
        return viscous_pump.parameter_b(viscosity, affinity * best_flow, head, self.speed * rated_speed)

    @cached_property
    def is_corrected(self) -> Flags:
        return self.table.labels["viscosity_correction"].equals(True)

    @cached_property
    def parameter_b(self) -> Floats:
        """NaN for a pump that is not corrected for viscosity."""
        if not self.is_corrected.any():
            return np.full(len(self.table), np.nan)
        return np.where(
            self.is_corrected, self.viscous_b(self.sheet.design_flow, self.table.numbers["rated_speed"]), np.nan
        )

    @cached_property
    def viscous_factors(self) -> tuple[Floats, Floats]:
        """C_Q and C_η, held level past the end of the method's range."""
        if not self.is_corrected.any():
            return np.ones(len(self.table)), np.ones(len(self.table))
        b = np.minimum(filled(self.parameter_b, 1.0), viscous_pump.HIGHEST_B)
        return viscous_pump.flow_factor(b), viscous_pump.efficiency_factor(b)

    @cached_property
    def flow_per_speed(self) -> Floats:
        """The flow of the whole group over that on the data sheet, at rated speed."""
        return np.asarray(np.maximum(self.count, 1) * self.trim * self.viscous_factors[0] * self._flow_per_typed)

    @cached_property
    def head_per_speed(self) -> Floats:
        return self.trim**2 * self.density_scale

    def landmark(self, name: str) -> Floats:
        """A field of the outline of each group's curve at rated speed, with NaN for a pump that has no curve."""
        if name == "steepness":
            return self.sheet.landmark(name) * (self.head_per_speed / self.flow_per_speed)
        return self.sheet.landmark(name) * (self.head_per_speed if name == "peak_head" else self.flow_per_speed)

    @property
    def passage(self) -> Passage:
        given = self.table.numbers
        form = np.where(self.shapes.given | ~np.isnan(given["head"]), Form.RATED, Form.COMPRESSOR)
        is_rated = self.shapes.given & ~np.isnan(given["rated_density"])
        return Passage.of(
            form,
            does_work=True,
            moves_volume=is_rated | self.table.labels["curve"].where(is_at_inlet),
            gives_head=is_rated,
            pressure_ratio=given["pressure_ratio"],
            held_pressure=given["outlet_pressure"],
        )

    def links(self) -> Links:
        law = self.law
        peak_flow, last_flow = self.landmark("peak_flow") * law.speed, self.landmark("last_flow") * law.speed
        curve_intercept = filled(self.landmark("peak_head") * law.speed**2 + law.steepness * peak_flow, 0.0)
        has_power = law.work > 0
        power_flow = np.where(has_power, law.work / _TYPICAL_HEAD, np.inf)
        return Links.of(
            self.table.start,
            self.table.end,
            law.steepness + _TYPICAL_HEAD / power_flow,
            intercept=-(curve_intercept + law.lift + 2 * _TYPICAL_HEAD * has_power),
            lower=filled(self.fixed_flow, 0.0),
            upper=np.where(self.is_stopped, 0.0, filled(self.fixed_flow, np.inf)),
            least_guess=np.where(has_power, power_flow / 5, filled(peak_flow + 0.3 * (last_flow - peak_flow), -np.inf)),
            pole=law.pole,
        )

    @cached_property
    def law(self) -> PumpLaw:
        given, speed = self.table.numbers, self.speed
        power = filled(given["hydraulic_power"], 0.0) * np.maximum(self.count, 1)
        return PumpLaw(
            self.sheet.heads,
            speed,
            speed * self.flow_per_speed,
            speed**2 * self.head_per_speed,
            filled(given["head"], 0.0) * speed**2,
            power * speed**3 / self.conditions.specific_weight,
            filled(self.landmark("steepness"), 0.0) * speed,
            self._derating() if self.is_corrected.any() else None,
        )

    def _derating(self) -> HeadDerating:
        shortfall, best = 1 - self.viscous_factors[0], filled(self.sheet.design_flow, 1.0)
        least = best * ((1 - _LEAST_HEAD_FACTOR) / np.maximum(shortfall, 1e-9)) ** (1 / viscous_pump.HEAD_EXPONENT)
        return HeadDerating(shortfall, best, np.fmin(least, self.sheet.landmark("last_flow")))

    @cached_property
    def has_rated_power(self) -> bool:
        return self.table.uses("shaft_power")

    def rated_power(self, flow: Floats) -> Floats:
        """The group's shaft power by its `shaft_power` field, at these flows of the group."""
        if not self.has_rated_power:
            return np.full(len(flow), np.nan)
        law, density = self.law, self.inlet_density
        sheet_flow, (of_flow, of_efficiency) = flow / law.flow_scale, self.viscous_factors
        viscous = 1.0 if law.derating is None else of_flow * law.derating(sheet_flow)[0] / of_efficiency
        scale = self.count * (self.speed * self.trim) ** 3 * filled(density / self.table.numbers["rated_density"], 1.0)
        power = self.sheet.read("shaft_power", sheet_flow) * scale * viscous
        return np.where(power > 0, power, np.nan)

    def efficiency_at(self, flow: Floats, head: Floats) -> Floats:
        given = self.sheet.read("efficiency", flow / self.law.flow_scale) * self.viscous_factors[1]
        if not self.has_rated_power:
            return given
        return filled(
            given, ratio(self.conditions.specific_weight * flow * np.maximum(head, 0), self.rated_power(flow))
        )

    def npsh_flow(self, flow: Floats) -> Floats:
        """Where the data sheet gives the NPSH for these flows of the group. A trim leaves the impeller's eye alone."""
        return flow * self.trim / self.law.flow_scale

    @cached_property
    def wire_efficiency(self) -> Floats:
        """Shaft over electric power, or NaN where neither the motor nor the drive is given."""
        motor, drive = self.table.numbers["motor_efficiency"], self.table.numbers["drive_efficiency"]
        return filled(motor * filled(drive, 1.0), drive)

    def plain_row(self, index: int, steps: int = 0) -> dict[str, Any]:
        """The fields of one plain pump at its rated speed that acts as this one does, for plots and for export.

        With `steps`, a curve whose shape a correction changes has that many more points.
        """
        row, per_flow, speed = self.table.row(index), float(self.flow_per_speed[index]), self.speed[index]
        if row.pop("holds", None) and row["speed"]:
            row["speed"] = float(speed) * (speed > STANDSTILL)
        if shape := self.shapes[index]:
            row["curve"], row["fit"] = shape
        for field in {"flow", "hydraulic_power"} & row.keys():
            row[field] *= per_flow

        def flows_of(field: str, more: int) -> list[float]:
            flows = [flow * per_flow for flow, _ in row[field]]
            last = self.landmark("last_flow")[index] if len(flows) == 1 and shape else flows[-1]
            return list(np.union1d(flows, np.linspace(0, last, more + 1) if more else []).tolist())

        def at(flow: float) -> tuple[Floats, Floats]:
            flows = np.full(len(self.table), flow * speed)
            return flows, -self.law(flows)[0]

        if shape and self.is_corrected[index]:
            flows = flows_of("curve", steps)
            row["curve"] = tuple((flow, float(at(flow)[1][index] / speed**2)) for flow in flows)
            row["fit"] = "pchip" if steps else row["fit"]
        elif shape:
            row["curve"] = tuple((flow * per_flow, head * float(self.head_per_speed[index])) for flow, head in shape[0])
        if isinstance(row.get("efficiency"), float):
            row["efficiency"] *= float(self.viscous_factors[1][index])
        elif "efficiency" in row:
            factor = float(self.viscous_factors[1][index])
            row["efficiency"] = tuple((flow * per_flow, value * factor) for flow, value in row["efficiency"])
        elif "shaft_power" in row and shape:
            flows = np.linspace(0, self.landmark("last_flow")[index], (steps or 20) + 1).tolist()
            row["efficiency"] = tuple(
                (flow, float(np.nan_to_num(self.efficiency_at(*at(flow))[index]))) for flow in flows
            )
        return row

    def exported_row(self, index: int) -> dict[str, Any]:
        """As `plain_row`, for a program whose pumps are stopped by their speed, and have one efficiency in all."""
        row, wire = self.plain_row(index, _EXPORTED_STEPS), float(filled(self.wire_efficiency, 1.0)[index])
        if isinstance(efficiency := row.get("efficiency"), float):
            row["efficiency"] = efficiency * wire
        elif efficiency:
            row["efficiency"] = tuple((flow, value * wire) for flow, value in efficiency)
        return row if self.count[index] else row | {"speed": 0.0}
