"""Whether the fields of an element suit the medium: what each says that it needs, and what heat needs."""

from collections.abc import Iterator

import numpy as np

from pipenet.arrays import Flags
from pipenet.components import COMPONENTS
from pipenet.components.base import Flaws
from pipenet.components.conditions import STAND_IN, WATER_CRITICAL_PRESSURE, Conditions
from pipenet.components.heat_fields import NOT_STEAM, SUPPLY_FIELD, has_field, has_wall, thermal_fields
from pipenet.components.media.choice import medium_of
from pipenet.components.media.medium import Feature, Medium, Need
from pipenet.components.pipes.fields import hydraulic_diameters
from pipenet.components.pipes.wall import wall_of
from pipenet.fields.table import Table
from pipenet.physics.catalogues.heat_properties import HEAT_PROPERTIES
from pipenet.physics.rheology import NOMINAL_SHEAR_RATE

_NOMINAL = (
    "goes by the viscosity of a Newtonian liquid. This liquid's at a shear rate of "
    f"{NOMINAL_SHEAR_RATE:g}/s is used, so the result is an estimate."
)


def all_flaws(table: Table, conditions: Conditions) -> Iterator[Flaws]:
    """Those of the section's own fields, and then those against the fluid."""
    yield from COMPONENTS[table.section].flaws(table, conditions)
    if conditions.fluid is STAND_IN or not len(table):
        return
    medium = medium_of({table.section: table}, conditions)
    for need in COMPONENTS[table.section].needs:
        if not medium.has(need.feature) and (not need.field or table.uses(need.field)):
            yield _refusal(table, need, medium)
    if not medium.has(Feature.NEWTONIAN):
        yield from _with_nominal_viscosity(table)
    if first := next(thermal_fields(table), None):
        yield from _for_heat(table, conditions, *first)
    if SUPPLY_FIELD.name in table.labels and (conditions.is_saturated or not table.labels[SUPPLY_FIELD.name].is_blank):
        yield from _for_saturation(table, conditions, medium)


def _refusal(table: Table, need: Need, medium: Medium) -> Flaws:
    where = np.ones(len(table), dtype=bool)
    if need.values:
        where = table.labels[need.field].equals(*need.values)
    elif need.field:
        where = _differs(table, need.field, COMPONENTS[table.section].record.fields[need.field].default)
    if need.feature == Feature.COMPRESSION:
        return Flaws(where, need.field, "misplaced-field", f"{need.what}. {need.cure}")
    return Flaws(
        where,
        need.field,
        "cannot-combine",
        f"{need.what}, and does not combine with {medium.noun}. {need.cure}".strip(),
    )


def _with_nominal_viscosity(table: Table) -> Iterator[Flaws]:
    if table.section == "pumps":
        is_corrected = table.labels["viscosity_correction"].equals(True)
        yield Flaws(is_corrected, "viscosity_correction", "nominal-viscosity", _NOMINAL, "warning")
    elif table.section == "valves":
        yield Flaws(has_field(table, "fd"), "fd", "nominal-viscosity", _NOMINAL, "warning")
    elif table.section == "fittings":
        is_meter = table.labels["type"].equals("orifice", "nozzle", "venturi")
        by_standard = is_meter & np.isnan(table.numbers["discharge_coefficient"])
        text = f"has a discharge coefficient that {_NOMINAL}"
        yield Flaws(by_standard, "", "nominal-viscosity", text, "warning")


def _for_saturation(table: Table, conditions: Conditions, medium: Medium) -> Iterator[Flaws]:
    field = SUPPLY_FIELD.name
    is_said = table.labels[field].given
    if not medium.has(Feature.CONDENSATION):
        yield Flaws(is_said, field, "cannot-combine", NOT_STEAM)
    elif "pressure" in table.numbers:
        is_saturated = is_said | (conditions.is_saturated & np.isnan(table.numbers[field]))
        is_beyond = table.numbers["pressure"] + conditions.atmospheric_pressure >= WATER_CRITICAL_PRESSURE
        text = "is above water's critical pressure, where no steam is saturated. Give a `supply_temperature`."
        yield Flaws(is_saturated & is_beyond, "pressure", "out-of-range", text)


def _first(where: Flags) -> Flags:
    """One line of the case mends them all, so one message is enough."""
    return np.asarray(where & (np.cumsum(where) == 1))


def _for_heat(table: Table, conditions: Conditions, field: str, given: Flags) -> Iterator[Flaws]:
    fluid, gas = conditions.thermal_fluid, conditions.gas
    is_known = (fluid is not None and fluid.name in HEAT_PROPERTIES) or bool(gas and gas.composition)
    if not (is_known or gas or (fluid and fluid.specific_heat)):
        needs = "`fluid.specific_heat`" + (" and `fluid.temperature`" if fluid is None else "")
        yield Flaws(_first(given), field, "missing-field", f"turns heat on, which needs {needs}")
    if table.section == "junctions":
        draws_in = (table.numbers["demand"] < 0) | table.labels["emitter"].where(lambda each: each["backflow"])
        text = "is the temperature of no flow, as nothing enters here. To heat a stream, use a `heat_exchanger`."
        yield Flaws(given & ~draws_in, field, "suspicious-value", text, "warning")
    if table.section != "pipes":
        return
    walled = has_wall(table)
    loses = walled | (table.numbers["heat_loss_coefficient"] > 0)
    if conditions.ambient_temperature is None:
        text = "loses heat, so it needs an `ambient_temperature`: its own, or one in `options` for all the pipes"
        yield Flaws(_first(loses & ~has_field(table, "ambient_temperature")), "", "missing-field", text)
    if not walled.any():
        return
    if not (is_known or (gas and gas.conductivity) or (fluid and fluid.conductivity)):
        text = "takes its heat loss from its wall, which needs `fluid.conductivity` for the film inside it"
        yield Flaws(_first(walled), "", "missing-field", text)
    bore = hydraulic_diameters(table)
    exposed = np.isnan(wall_of(table, bore).outside) & ~np.isnan(bore)
    yield Flaws(exposed, "burial", "out-of-range", "has a `depth`, to the axis, that is less than the outer radius")


def _differs(table: Table, field: str, default: object) -> Flags:
    differs = table.labels[field].where(lambda value: value != default) if field in table.labels else False
    if field in table.numbers:
        differs = differs | (has_field(table, field) & (table.numbers[field] != default))
    return np.asarray(differs)
