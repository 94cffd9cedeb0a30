"""Reading the fluid, the options and the units, on which the meaning of other values depends."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

from pipenet.case.format.settings import DENSITY_FIELDS, FLUID, OPTIONS, REFERENCE_DENSITY, RHEOLOGY_FIELDS, UNITS
from pipenet.components.conditions import (
    STAND_IN,
    WATER_CRITICAL_PRESSURE,
    Conditions,
    DemandPressures,
    Fluid,
    ThermalFluid,
)
from pipenet.components.heat_fields import NOT_STEAM, SATURATED
from pipenet.components.quality_fields import read_quality
from pipenet.fields.patterns import Varying, read_patterns
from pipenet.fields.reader import INVALID, Reader
from pipenet.fields.records import Record
from pipenet.messages import BadValue, Finding, shortened
from pipenet.physics import walther
from pipenet.physics.catalogues.fluids import SOLUTIONS, Properties, find_fluid, fluid_properties, mass_fraction
from pipenet.physics.catalogues.gases import Gas, composition_of, dilute_properties
from pipenet.physics.catalogues.heat_properties import HEAT_PROPERTIES
from pipenet.physics.catalogues.properties import ZERO_CELSIUS
from pipenet.physics.friction import FlowModel, loss_rises_between_regimes
from pipenet.physics.rheology import Rheology
from pipenet.quantities import Context, read_unit
from pipenet.quantities.standard_volumes import NORMAL, StandardVolumes, moles_per_volume

GAS_FIELDS = ("gas", "molar_mass")
_STATE_FIELDS = ("name", "temperature", "concentration", "concentration_by_volume", "pressure")
_KEYS = ("fluid",)
_GAS_ONLY = ("compressibility", "heat_capacity_ratio")
_HEAT_ONLY = ("specific_heat", "conductivity")
_USUAL_STEAM_TEMPERATURE = 450.0
"""Saturated steam has no one temperature, but the properties that `fluid` lists need one."""


class FluidReading(NamedTuple):
    fluid: Fluid
    values: dict[str, Any]
    thermal_fluid: ThermalFluid | None = None
    gas: Gas | None = None


def density_of(values: dict[str, Any], context: Context) -> float:
    """Units such as cSt and kg/s need the density, so it is found before the rest of the fluid is read."""
    try:
        if context.standard_volumes:
            return NORMAL * (values.get("molar_mass") or _gas(values).molar_mass)
        return _given_density(values, context) or _named_properties(values, context).density
    except (BadValue, KeyError, TypeError):
        return STAND_IN.density


def read_fluid(raw: object, reader: Reader) -> FluidReading:
    errors = reader.errors
    if raw is None:
        text = "the case needs a `fluid`, such as {name: water, temperature: 20 degC}. There is no default."
        reader.report(Finding("error", "missing-field", text))
    elif isinstance(name := reader.resolved(raw), str) and name[:1].isalpha():
        text = f"needs a map, and not a name alone. Write {{name: {shortened(name)}, temperature: 20 degC}}"
        reader.complain("wrong-type", _KEYS, f"{text}, with its own temperature.")
    elif (values := reader.read(FLUID, raw, _KEYS)) is not INVALID and reader.errors == errors:
        try:
            if _fields_agree(values, reader):
                return _read_gas(values) if reader.context.standard_volumes else _read_liquid(values, reader)
        except BadValue as problem:
            reader.complain(problem.code, (*_KEYS, *problem.keys), problem.text, on_key=problem.code == "missing-field")
    return FluidReading(STAND_IN, {})


def _fields_agree(values: dict[str, Any], reader: Reader) -> bool:
    def refuse(code: str, field: str, text: str) -> None:
        reader.report(Finding("error", code, f"fluid {text}", (*_KEYS, *filter(None, [field])), True))

    before, given = reader.errors, {name for name, value in values.items() if value is not None}
    is_gas = not given.isdisjoint(GAS_FIELDS)
    if given.isdisjoint(("name", "specific_heat", "viscosity_points", *GAS_FIELDS)):
        if "conductivity" in given:
            refuse("missing-field", "", "needs `specific_heat` and `temperature` to carry heat")
        elif "temperature" in given:
            text = (
                "has `temperature`, which only goes with `name`, with `viscosity_points`, with a gas, or with "
                "`specific_heat` to carry heat"
            )
            refuse("misplaced-field", "temperature", text)
    elif "temperature" not in given:
        refuse("missing-field", "", "needs `temperature`: a temperature, such as 20 degC")
    if values["temperature"] == SATURATED and (
        values["gas"] != "steam" or given & {"compressibility", "specific_heat"}
    ):
        reader.complain("cannot-combine", (*_KEYS, "temperature"), NOT_STEAM)
    for field in (field for field in values if field in given):
        if is_gas and field in (*RHEOLOGY_FIELDS, "viscosity_points"):
            refuse("cannot-combine", field, f"has `{field}`, which is for a liquid and does not combine with a gas")
        elif is_gas and field in (*DENSITY_FIELDS, "vapor_pressure", "critical_pressure", "bulk_modulus"):
            text = f"has `{field}`, which is for a liquid. A gas takes its density from `gas` or `molar_mass`"
            air = ", and that is 28.96 g/mol times its gravity against air" if field == "specific_gravity" else ""
            refuse("misplaced-field", field, f"{text}{air}.")
        elif not is_gas and field in _GAS_ONLY:
            refuse("misplaced-field", field, f"has `{field}`, which only goes with `gas` or `molar_mass`")
    return reader.errors == before


def _given_density(values: dict[str, Any], context: Context) -> float | None:
    scales = dict(zip(DENSITY_FIELDS, (1.0, 1 / context.gravity, REFERENCE_DENSITY), strict=True))
    return next((values[name] * scale for name, scale in scales.items() if values.get(name)), None)


def _named_properties(values: dict[str, Any], context: Context) -> Properties:
    pressure = context.atmospheric_pressure + values.get("pressure", 0.0)
    return fluid_properties(values["name"], values["temperature"], _concentration_of(values), pressure)


def _concentration_of(values: dict[str, Any]) -> float | None:
    """By mass."""
    by_volume = values.get("concentration_by_volume")
    return values.get("concentration") if by_volume is None else mass_fraction(values["name"], by_volume)


def _rheology_of(values: dict[str, Any]) -> Rheology | None:
    """None for a Newtonian liquid that is written as one."""
    if not (given := [field for field in RHEOLOGY_FIELDS if values[field] is not None]):
        return None
    if other := next((field for field in ("name", "viscosity_points") if values[field] is not None), None):
        text = (
            f"makes the liquid non-Newtonian, which does not combine with `{other}`. "
            "Give its `density`, and its `consistency` or plastic `viscosity` at the working temperature."
        )
        raise BadValue("cannot-combine", text, (given[0],))
    if values["consistency"] is None and values["viscosity"] is None:
        raise BadValue("missing-field", "needs the plastic `viscosity`, or else `consistency` and `flow_index`")
    if values["consistency"] is not None and values["flow_index"] is None:
        raise BadValue("missing-field", "needs `flow_index` beside `consistency`, such as 0.4")
    consistency = values["consistency"] or values["viscosity"]
    return Rheology(values["yield_stress"] or 0.0, consistency, values["flow_index"] or 1.0)


def _kinematic_points(values: dict[str, Any], density: float, reader: Reader) -> tuple[tuple[float, float], ...]:
    """`density` is the one that the viscosities were read with."""
    keys = ("viscosity_points",)
    points = tuple(sorted((temperature, viscosity / density) for temperature, viscosity in values[keys[0]]))
    if len(points) < 2:
        raise BadValue("bad-curve", "needs at least two points. For one temperature, give `viscosity`.", keys)
    if any(warm[0] - cold[0] < 0.01 or warm[1] >= cold[1] for cold, warm in pairwise(points)):
        raise BadValue("bad-curve", "must fall as the temperature rises, with each temperature given once", keys)
    if points[-1][1] < walther.THINNEST:
        raise BadValue("out-of-range", "goes below 0.5 cSt, which is off the chart for oils. Give `viscosity`.", keys)
    low, high = walther.trusted_range(points)
    if not low - 1e-6 <= values["temperature"] <= high + 1e-6:
        text = (
            f"is {values['temperature'] - ZERO_CELSIUS:.4g} °C, but the `viscosity_points` are a guide only from "
            f"{low - ZERO_CELSIUS:.4g} to {high - ZERO_CELSIUS:.4g} °C. Add a point nearer to it."
        )
        reader.complain("viscosity-beyond-points", ("fluid", "temperature"), text, "warning")
    return points


def _read_liquid(values: dict[str, Any], reader: Reader) -> FluidReading:
    density, viscosity, vapor = _given_density(values, reader.context), values["viscosity"], values["vapor_pressure"]
    critical, thermal, points = values["critical_pressure"], None, None
    if rheology := _rheology_of(values):
        viscosity = rheology.nominal_viscosity
    if values["viscosity_points"] is not None:
        read_with = reader.context.density or STAND_IN.density
        points = _kinematic_points(values, read_with, reader)
        viscosity = float(walther.kinematic_viscosity(points, values["temperature"])) * read_with
    values = values | {"concentration": _concentration_of(values)}
    if values["temperature"] is not None:
        state = values["name"], values["concentration"], reader.context.atmospheric_pressure + values["pressure"]
        fixed = density, viscosity, vapor, values["specific_heat"], values["conductivity"]
        thermal = ThermalFluid(values["temperature"], *state, *fixed, points)
    if values["name"] is None:
        if density and viscosity:
            return FluidReading(
                Fluid(density, viscosity, vapor, critical_pressure=critical, rheology=rheology), values, thermal
            )
        missing = " and ".join(
            f"`{name}`" for name, value in (("density", density), ("viscosity", viscosity)) if not value
        )
        raise BadValue("missing-field", f"needs {missing}, or else `name` and `temperature`")
    known, named = _named_properties(values, reader.context), find_fluid(values["name"])
    if named.caution and not (density and viscosity):
        reader.report(Finding("note", "assumed-properties", named.caution, (*_KEYS, "name")))
    if critical is None and named.name in ("water", "seawater", *SOLUTIONS):
        critical = WATER_CRITICAL_PRESSURE
    vapor = known.vapor_pressure if vapor is None else vapor
    fluid = Fluid(density or known.density, viscosity or known.viscosity, vapor, named.name, named.is_gas, critical)
    return FluidReading(fluid, values, thermal)


def _gas(values: dict[str, Any]) -> Gas:
    given = [values.get(field) for field in ("viscosity", *_GAS_ONLY, *_HEAT_ONLY)]
    temperature = _USUAL_STEAM_TEMPERATURE if values["temperature"] == SATURATED else values["temperature"]
    if values.get("molar_mass"):
        return Gas(temperature, values["molar_mass"], (), *given)
    try:
        composition = composition_of(values["gas"] if isinstance(values["gas"], dict) else {values["gas"]: 1.0})
    except BadValue as problem:
        raise BadValue(problem.code, problem.text, ("gas", *problem.keys)) from None
    return Gas(temperature, dilute_properties(composition, temperature)[0], composition, *given)


def _read_gas(values: dict[str, Any]) -> FluidReading:
    gas = _gas(values)
    viscosity = gas.viscosity or (dilute_properties(gas.composition, gas.temperature)[1] if gas.composition else None)
    if viscosity is None:
        raise BadValue("missing-field", "needs `viscosity`, such as 0.018 cP, since a molar mass does not give one")
    name = gas.composition[0][0] if len(gas.composition) == 1 else "gas"
    known = {"molar_mass": gas.molar_mass, "heat_capacity_ratio": gas.heat_capacity_ratio}
    return FluidReading(Fluid(gas.normal_density, viscosity, name=name, is_gas=True), values | known, gas=gas)


# Below this Reynolds number, such a liquid's turbulent friction factor could fall under its laminar one.
_LEAST_NON_NEWTONIAN_LIMIT = 1800
_BASES = {"normal_conditions": ("normal",), "standard_conditions": ("metric", "us")}


@dataclass(frozen=True, eq=False)
class Settings:
    conditions: Conditions
    context: Context
    units: str | dict[str, str] | None
    values: dict[str, dict[str, Any]]
    """What `fluid.…`, `options.…` and `quality.…` paths read."""


def read_settings(data: dict[str, Any], reader: Reader) -> Settings:
    """Leaves the reader with the case's context."""
    raw_fluid = reader.resolved(data.get("fluid"))
    is_gas = isinstance(raw_fluid, dict) and any(raw_fluid.get(field) is not None for field in GAS_FIELDS)
    reader.context = Context(standard_volumes=StandardVolumes() if is_gas else None)
    units = _read_units(data.get("units"), reader)
    reader.context = replace(reader.context, bare_units=tuple(units.items()) if isinstance(units, dict) else ())
    if data.get("patterns") is not None:
        reader.context = replace(reader.context, patterns=read_patterns(data, reader))
    early = _peek(OPTIONS, data.get("options"), reader, "gravity", "atmospheric_pressure")
    reader.context = replace(reader.context, **early)
    if is_gas:
        reader.context = replace(reader.context, standard_volumes=_standard_volumes(data.get("options"), reader))
    early_fluid = _peek(FLUID, data.get("fluid"), reader, *DENSITY_FIELDS, *GAS_FIELDS, *_STATE_FIELDS)
    reader.context = replace(reader.context, density=density_of(early_fluid, reader.context))
    if isinstance(units, dict) and "pressure_gradient" in units:
        # Whether a head per length is clear depends on the fluid.
        try:
            read_unit(units["pressure_gradient"], "pressure_gradient", reader.context)
        except BadValue as problem:
            reader.complain(problem.code, ("units", "pressure_gradient"), problem.text)
    options = reader.read(OPTIONS, {} if data.get("options") is None else data["options"], ("options",))
    if options is INVALID or not _options_agree(options, reader):
        options = {name: field.default for name, field in OPTIONS.fields.items()} | early
    fluid, fluid_values, thermal_fluid, gas = read_fluid(data.get("fluid"), reader)
    thermal = (
        options["ambient_temperature"],
        fluid_values.get("specific_heat"),
        not gas and fluid_values.get("conductivity"),
    )
    limits, is_saturated = options["demand_pressures"], fluid_values.get("temperature") == SATURATED
    quality, quality_values = ((), {}) if data.get("quality") is None else read_quality(data["quality"], reader)
    conditions = Conditions(
        fluid,
        _flow_model(options),
        options["fitting_method"],
        options["gravity"],
        options["atmospheric_pressure"],
        # The price at time zero says nothing of a day's cost.
        None if isinstance(options["energy_price"], Varying) else options["energy_price"],
        options["demand_multiplier"],
        limits and DemandPressures(**limits),
        gas,
        thermal_fluid,
        options["ambient_temperature"],
        any(thermal) or is_saturated or options["friction_heat"],
        options["outside_air_density"],
        is_saturated,
        lists_gradient=isinstance(units, dict) and units.get("pressure_gradient") is not None,
        friction_heat=options["friction_heat"],
        quality=quality,
    )
    if fluid is not STAND_IN:
        _check_options_suit_fluid(options, conditions, reader)
    fluid_values |= {
        "density": fluid.density,
        "specific_weight": conditions.specific_weight,
        "specific_gravity": fluid.density / REFERENCE_DENSITY,
        "critical_pressure": fluid.critical_pressure,
        "viscosity": fluid_values["viscosity"] if fluid.rheology else fluid.viscosity,
        "vapor_pressure": fluid.vapor_pressure,
    }
    return Settings(
        conditions, reader.context, units, {"fluid": fluid_values, "options": options, "quality": quality_values}
    )


def _read_units(raw: object, reader: Reader) -> str | dict[str, str] | None:
    units = None if raw is None else reader.read(UNITS, raw, ("units",))
    if not isinstance(units, dict):
        return units if isinstance(units, str) else None
    sound = {}
    for kind, text in units.items():
        try:
            if text is not None:
                if doubt := read_unit(text, kind, replace(reader.context, density=STAND_IN.density)).doubt:
                    reader.complain("suspicious-unit", ("units", kind), doubt, "warning")
                sound[kind] = text
        except BadValue as problem:
            reader.complain(problem.code, ("units", kind), problem.text)
    return sound


def _peek(record: Record, raw: object, reader: Reader, *names: str) -> dict[str, Any]:
    """Read some fields ahead of their turn. Their problems are reported when it comes."""
    raw, quiet = reader.resolved(raw), Reader(reader.context, reader.parameters)
    given = [name for name in names if isinstance(raw, dict) and raw.get(name) is not None]
    values = {name: quiet.read(record.fields[name].type, raw[name], (name,)) for name in given}
    return {name: value for name, value in values.items() if value is not INVALID}


def _standard_volumes(raw: object, reader: Reader) -> StandardVolumes:
    stated = _peek(OPTIONS, raw, reader, *_BASES)
    moles = {basis: moles_per_volume(**values) for name, values in stated.items() for basis in _BASES[name]}
    return StandardVolumes(**moles)


def _check_options_suit_fluid(options: dict[str, Any], conditions: Conditions, reader: Reader) -> None:
    def refuse(code: str, name: str, text: str) -> None:
        if options[name] is not None:
            reader.complain(code, ("options", name), text, on_key=True)

    if conditions.gas:
        text = "does not combine with a compressible gas, whose gauge pressures allow for the atmosphere already"
        refuse("cannot-combine", "outside_air_density", text)
        return
    if conditions.fluid.rheology and options["friction"] == "churchill":
        refuse("cannot-combine", "friction", "is `churchill`, which does not combine with a non-Newtonian liquid")
    if conditions.fluid.rheology and options["laminar_limit"] < _LEAST_NON_NEWTONIAN_LIMIT:
        text = f"is below {_LEAST_NON_NEWTONIAN_LIMIT}, which does not combine with a non-Newtonian liquid"
        refuse("cannot-combine", "laminar_limit", text)
    for name in _BASES:
        refuse("misplaced-field", name, "only goes with `fluid.gas` or `fluid.molar_mass`")
    if conditions.thermal_fluid is None:
        needs = "`fluid.specific_heat` and `fluid.temperature`"
    elif not (conditions.thermal_fluid.specific_heat or conditions.thermal_fluid.name in HEAT_PROPERTIES):
        needs = "`fluid.specific_heat`"
    else:
        return
    for name in filter(options.get, ("ambient_temperature", "friction_heat")):
        refuse("missing-field", name, f"needs {needs}")


def _flow_model(options: dict[str, Any]) -> FlowModel:
    return FlowModel(
        options["friction"], options["laminar_limit"], options["turbulent_limit"], options["kinetic_energy_factor"]
    )


def _options_agree(options: dict[str, Any], reader: Reader) -> bool:
    before = reader.errors
    if options["turbulent_limit"] <= options["laminar_limit"]:
        text = f"has a `laminar_limit` of {options['laminar_limit']:g}, so `turbulent_limit` must be above that"
        reader.complain("out-of-range", ("options",), text, on_key=True)
    elif not loss_rises_between_regimes(_flow_model(options)):
        text = (
            f"has laminar and turbulent limits of {options['laminar_limit']:g} and {options['turbulent_limit']:g}, "
            "between which a pipe's loss would fall as its flow rises. Keep them nearer to 2300 and 4000."
        )
        reader.complain("out-of-range", ("options",), text, on_key=True)
    if (limits := options["demand_pressures"]) and limits["required"] <= limits["minimum"]:
        reader.complain("out-of-range", ("options", "demand_pressures", "required"), "must be above `minimum`")
    return reader.errors == before
