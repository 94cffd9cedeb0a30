"""Whether the fields of an element suit the fluid: what heat needs, and what a gas or a paste cannot have."""

from collections.abc import Iterator

import numpy as np

from pipenet.arrays import Flags
from pipenet.components import COMPONENTS
from pipenet.components.base import Flaws
from pipenet.components.conditions import STAND_IN, Conditions
from pipenet.components.gas_fields import COMPRESSOR_FIELDS
from pipenet.components.heat_fields import has_field, has_wall, thermal_fields
from pipenet.components.pipes.fields import hydraulic_diameters
from pipenet.components.pipes.wall import wall_of
from pipenet.fields.table import Table
from pipenet.physics.catalogues.heat_properties import HEAT_PROPERTIES
from pipenet.physics.rheology import NOMINAL_SHEAR_RATE

_NOMINAL = (
    "goes by the viscosity of a Newtonian liquid. This liquid's at a shear rate of "
    f"{NOMINAL_SHEAR_RATE:g}/s is used, so the result is an estimate."
)


def against_rheology(table: Table) -> Iterator[Flaws]:
    if table.section == "pipes":
        text = "ignores how the liquid shears, and does not combine with a non-Newtonian one. Give a `roughness`."
        for field in ("friction_factor", "hazen_williams", "manning"):
            yield Flaws(has_field(table, field), field, "cannot-combine", text)
        text = (
            "takes its heat loss from its wall, whose inner film does not combine with a non-Newtonian liquid. "
            "Give it a `heat_loss_coefficient`."
        )
        yield Flaws(has_wall(table), "", "cannot-combine", text)
    elif table.section == "pumps":
        is_corrected = table.labels["viscosity_correction"].equals(True)
        yield Flaws(is_corrected, "viscosity_correction", "nominal-viscosity", _NOMINAL, "warning")
    elif table.section == "valves":
        yield Flaws(has_field(table, "fd"), "fd", "nominal-viscosity", _NOMINAL, "warning")
    elif table.section == "fittings":
        is_meter = table.labels["type"].equals("orifice", "nozzle", "venturi")
        by_standard = is_meter & np.isnan(table.numbers["discharge_coefficient"])
        text = f"has a discharge coefficient that {_NOMINAL}"
        yield Flaws(by_standard, "", "nominal-viscosity", text, "warning")


_GAS_FIELDS = {"pumps": tuple(field.name for field in COMPRESSOR_FIELDS), "valves": ("xt",)}
# What a gas case may have, for the sections where most fields are a liquid's.
_COMMON = ("from", "to", "status", "description", "tags")
_FOR_A_GAS = {
    "pumps": (*_COMMON, *_GAS_FIELDS["pumps"], "flow", "efficiency", "energy_price"),
    "valves": (*_COMMON, "type", "setting", "k", "diameter", "cv", "kv", "opening", "characteristic", "xt"),
    "junctions": (*_COMMON, "elevation", "demand", "emitter", "leakage", "xy"),
}
_LIQUID_FRICTION = ("hazen_williams", "manning")


def all_flaws(table: Table, conditions: Conditions) -> Iterator[Flaws]:
    """Those of the section's own fields, and then those against the fluid."""
    yield from COMPONENTS[table.section].flaws(table, conditions)
    if conditions.fluid is STAND_IN or not len(table):
        return
    if conditions.gas:
        yield from _against_gas(table)
        return
    if conditions.fluid.rheology:
        yield from against_rheology(table)
    for field in filter(table.uses, _GAS_FIELDS.get(table.section, ())):
        text = "is for a gas. Give `fluid.gas` or `fluid.molar_mass`, which makes the flow compressible."
        yield Flaws(has_field(table, field), field, "misplaced-field", text)
    if first := next(thermal_fields(table), None):
        yield from _for_heat(table, conditions, *first)


def _first(where: Flags) -> Flags:
    """One line of the case mends them all, so one message is enough."""
    return np.asarray(where & (np.cumsum(where) == 1))


def _for_heat(table: Table, conditions: Conditions, field: str, given: Flags) -> Iterator[Flaws]:
    fluid = conditions.thermal_fluid
    is_known = fluid is not None and fluid.name in HEAT_PROPERTIES
    if not (is_known or (fluid and fluid.specific_heat)):
        needs = "`fluid.specific_heat`" + (" and `fluid.temperature`" if fluid is None else "")
        yield Flaws(_first(given), field, "missing-field", f"turns heat on, which needs {needs}")
    if table.section == "junctions":
        draws_in = (table.numbers["demand"] < 0) | table.labels["emitter"].where(lambda each: each["backflow"])
        text = "has no effect, as nothing enters here. To set a stream's temperature, use a `heat_exchanger`."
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
    if not (is_known or (fluid and fluid.conductivity)):
        text = "takes its heat loss from its wall, which needs `fluid.conductivity` for the film inside it"
        yield Flaws(_first(walled), "", "missing-field", text)
    bore = hydraulic_diameters(table)
    exposed = np.isnan(wall_of(table, bore).outside) & ~np.isnan(bore)
    yield Flaws(exposed, "burial", "out-of-range", "has a `depth`, to the axis, that is less than the outer radius")


def _against_gas(table: Table) -> Iterator[Flaws]:
    thermal = dict(thermal_fields(table))
    for field, given in thermal.items():
        yield Flaws(_first(given), field, "cannot-combine", "is for heat, which does not combine with a gas")
    if table.section == "tanks":
        text = "holds a liquid, and does not combine with a gas. For a vessel at a known pressure, use a reservoir."
        yield Flaws(np.ones(len(table), dtype=bool), "", "cannot-combine", text)
    if table.section == "valves":
        text = "is `pressure_breaking`, which does not combine with a gas. Use `pressure_reducing`."
        yield Flaws(table.labels["type"].equals("pressure_breaking"), "type", "cannot-combine", text)
    if table.section == "fittings":
        text = "is a meter that does not combine with a gas. Give its loss as a fitting of type `loss`."
        yield Flaws(table.labels["type"].equals("nozzle", "venturi"), "type", "cannot-combine", text)
        text = "is for a meter in a liquid, and does not combine with a gas"
        yield Flaws(has_field(table, "manometer_density"), "manometer_density", "cannot-combine", text)
    for field in _LIQUID_FRICTION if table.section == "pipes" else ():
        text = "is a formula for water, and does not combine with a gas. Give a `roughness` or a `material`."
        yield Flaws(has_field(table, field), field, "cannot-combine", text)
    if table.section not in _FOR_A_GAS:
        return
    text = "is for a liquid, and does not combine with a gas."
    if table.section == "pumps":
        text += " A compressor has a `pressure_ratio`, an `outlet_pressure` or a `flow`, and one `efficiency`."
        yield Flaws(table.labels["efficiency"].given, "efficiency", "cannot-combine", f"as a curve {text}")
    for name, declared in COMPONENTS[table.section].record.fields.items():
        if name not in (*_FOR_A_GAS[table.section], *thermal):
            yield Flaws(_differs(table, name, declared.default), name, "cannot-combine", text)


def _differs(table: Table, field: str, default: object) -> Flags:
    differs = table.labels[field].where(lambda value: value != default) if field in table.labels else False
    if field in table.numbers:
        differs = differs | (has_field(table, field) & (table.numbers[field] != default))
    return np.asarray(differs)
