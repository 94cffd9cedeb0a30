"""The fields of a case's `fluid`, `options`, `units` and `epanet`."""

from dataclasses import dataclass

from pipenet.case.format.simulation import ENERGY_PRICE
from pipenet.components.heat_fields import CONDUCTIVITY, TEMPERATURE, TemperatureOrSaturated
from pipenet.components.junctions import DEMAND_PRESSURES
from pipenet.fields.containers import Either, ListOf, MapOf, Pair
from pipenet.fields.reader import Reader
from pipenet.fields.records import Field, OneOf, Record
from pipenet.fields.scalars import Count, Flag, Keyword, Named, Quantity, Text, UnitName
from pipenet.messages import Keys
from pipenet.physics.catalogues.fittings import METHODS
from pipenet.physics.catalogues.fluids import FLUIDS, find_fluid, fluid_spellings
from pipenet.physics.catalogues.gases import GASES, find_gas, gas_spellings
from pipenet.physics.friction import FORMULA_NAMES
from pipenet.quantities import split_quantity
from pipenet.quantities.trade_scales import api_density, is_api

REFERENCE_DENSITY = 1000.0
DENSITY_FIELDS = ("density", "specific_weight", "specific_gravity")
RHEOLOGY_FIELDS = ("consistency", "flow_index", "yield_stress")
VISCOSITY = Quantity("viscosity", above=0, usual=(2e-6, 1e4))


@dataclass(frozen=True)
class SpecificGravity(Quantity):
    def parse(self, raw: object, reader: Reader, keys: Keys) -> float:
        if isinstance(raw, str) and "api" in raw.lower() and is_api((typed := split_quantity(raw))[1]):
            return api_density(typed[0]) / REFERENCE_DENSITY
        return super().parse(raw, reader, keys)


_GAS = Named("a gas's name", find_gas, tuple(GASES), gas_spellings)
FLUID = Record(
    Field(
        "name",
        Named("a fluid's name", lambda text: find_fluid(text).name, tuple(FLUIDS), fluid_spellings),
        "A name from `pipenet list fluids`. A property given beside it wins.",
        "water",
    ),
    Field(
        "gas",
        Either(_GAS, MapOf(Quantity("ratio", at_least=0, at_most=1), "a map of gases to their shares by volume", _GAS)),
        "A gas or a mixture, which makes the flow compressible.",
        {"methane": "95 %", "ethane": "5 %"},
    ),
    Field(
        "molar_mass",
        Quantity("molar_mass", above=0, usual=(0.002, 0.4)),
        "The molar mass, which makes the fluid an ideal gas.",
        "28.96 g/mol",
    ),
    Field(
        "temperature",
        TemperatureOrSaturated(Quantity("temperature", above=0)),
        "Give it with `name`, a gas or `specific_heat`. With heat, it is the default supply temperature. "
        "Steam may be `saturated`.",
        "20 degC",
    ),
    Field(
        "concentration",
        Quantity("ratio", at_least=0, at_most=1),
        "The share of glycol or salt, by mass.",
        "30 %",
        beside="name",
    ),
    Field(
        "concentration_by_volume",
        Quantity("ratio", at_least=0, at_most=1),
        "The share of glycol by volume, before mixing at 20 °C.",
        "30 %",
        beside="name",
    ),
    Field(
        "pressure", Quantity("pressure"), "The pressure that air's density is taken at.", "6 bar", 0.0, beside="name"
    ),
    Field("density", Quantity("density", above=0, usual=(0.05, 20_000)), "Its density.", "998 kg/m^3"),
    Field(
        "specific_weight",
        Quantity("specific_weight", above=0, usual=(0.5, 2e5)),
        "Density times gravity.",
        "62.4 lbf/ft^3",
    ),
    Field(
        "specific_gravity", SpecificGravity("number", above=0, usual=(0, 20)), "Density over 1000 kg/m³, or °API.", 0.85
    ),
    Field("viscosity", VISCOSITY, "The dynamic or the kinematic viscosity. The unit says which.", "1 cP"),
    Field(
        "viscosity_points",
        ListOf(Pair(TEMPERATURE, VISCOSITY, "[temperature, viscosity]"), "a list of [temperature, viscosity]"),
        "An oil's viscosity at two temperatures or more, which gives it at any other.",
        [["40 degC", "46 cSt"], ["100 degC", "6.8 cSt"]],
    ),
    Field(
        "consistency",
        Quantity("consistency", above=0, usual=(1e-5, 1e5)),
        "K in τ = τy + K·γⁿ, for a non-Newtonian liquid.",
        "13.4 Pa*s^n",
    ),
    Field(
        "flow_index",
        Quantity("number", at_least=0.05, at_most=1.9),
        "n in τ = τy + K·γⁿ. Below 1, the liquid thins as it is sheared.",
        0.4,
        beside="consistency",
    ),
    Field(
        "yield_stress",
        Quantity("stress", at_least=0, usual=(0, 1e4)),
        "The stress below which it does not flow. Beside it, `viscosity` is the plastic viscosity.",
        "14 Pa",
    ),
    Field(
        "vapor_pressure", Quantity("absolute_pressure", at_least=0), "The vapor pressure, which NPSH needs.", "2.34 kPa"
    ),
    Field(
        "bulk_modulus",
        Quantity("modulus", above=0, usual=(1e8, 3e10)),
        "A liquid's bulk modulus, for the speed of a pressure wave.",
        "2.19 GPa",
    ),
    Field(
        "critical_pressure",
        Quantity("absolute_pressure", above=0),
        "The critical pressure, which is used for choked valves.",
        "22.06 MPa",
    ),
    Field(
        "specific_heat",
        Quantity("specific_heat", above=0, usual=(100, 2e4)),
        "The specific heat, for a case with heat.",
        "4.18 kJ/(kg*K)",
    ),
    Field(
        "conductivity",
        CONDUCTIVITY,
        "The thermal conductivity, for the film inside a pipe with `layers`.",
        "0.6 W/(m*K)",
    ),
    Field(
        "compressibility",
        Quantity("number", above=0, usual=(0.2, 2)),
        "A gas's compressibility factor Z, fixed for all pressures.",
        0.9,
    ),
    Field("heat_capacity_ratio", Quantity("number", above=1, at_most=2), "A gas's cp/cv.", 1.31),
    Field("description", Text(), "A note for people. It changes nothing.", "Light crude"),
    choices=(
        OneOf(DENSITY_FIELDS, required=False),
        OneOf(("name", "gas", "molar_mass"), required=False),
        OneOf(("viscosity", "viscosity_points", "consistency"), required=False),
        OneOf(("concentration", "concentration_by_volume"), required=False),
    ),
)

_REYNOLDS = Quantity("number", at_least=100, at_most=1e6)
_BASIS = Record(
    Field("temperature", TEMPERATURE, "The temperature that the volume is at.", "20 degC", required=True),
    Field(
        "pressure",
        Quantity("absolute_pressure", above=0, usual=(9e4, 1.1e5)),
        "The pressure that the volume is at.",
        "1 bar",
        101_325.0,
    ),
)
OPTIONS = Record(
    Field("friction", Keyword(*FORMULA_NAMES), "The formula for turbulent flow.", "swamee_jain", "colebrook"),
    Field("laminar_limit", _REYNOLDS, "Flow is laminar up to this Reynolds number.", 2000, 2300.0),
    Field(
        "turbulent_limit",
        Quantity("number", at_least=1000, at_most=1e6),
        "Flow is turbulent from this Reynolds number.",
        4000,
        4000.0,
    ),
    Field(
        "kinetic_energy_factor",
        Quantity("number", at_least=0, at_most=10),
        "A fixed α. Without it, α is 2 in laminar flow and 1 in turbulent flow.",
        1.05,
    ),
    Field("fitting_method", Keyword(*METHODS), "How named fittings get their K.", "darby", "crane"),
    Field("gravity", Quantity("acceleration", above=0, usual=(1, 30)), "Gravity.", "32.2 ft/s^2", 9.80665),
    Field(
        "atmospheric_pressure",
        Quantity("absolute_pressure", at_least=0, usual=(3e4, 2e5)),
        "What gauge pressures are measured from.",
        "84 kPa",
        101_325.0,
    ),
    Field("energy_price", ENERGY_PRICE, "The price of a kWh, in any currency.", 0.14),
    Field("demand_multiplier", Quantity("ratio", at_least=0), "A factor on every junction's demand.", 1.5, 1.0),
    Field(
        "demand_pressures",
        DEMAND_PRESSURES,
        "Makes demands depend on pressure.",
        {"minimum": "0 bar", "required": "2 bar"},
    ),
    Field("ambient_temperature", TEMPERATURE, "The temperature around pipes that do not give their own.", "10 degC"),
    Field(
        "friction_heat",
        Flag(),
        "Whether friction, throttling and pumps warm a liquid. It turns heat on.",
        True,
        default=False,
    ),
    Field(
        "outside_air_density",
        Quantity("density", above=0, usual=(0.5, 2)),
        "The density of the outside air, for the stack effect in a duct or a flue.",
        "1.25 kg/m^3",
    ),
    Field(
        "normal_conditions",
        _BASIS,
        "The conditions that define Nm3. The default is 0 °C and 1 atm.",
        {"temperature": "20 degC"},
    ),
    Field(
        "standard_conditions",
        _BASIS,
        "The conditions that define Sm3 and scf. The defaults are 15 °C and 60 °F, at 1 atm.",
        {"temperature": "20 degC", "pressure": "1 bar"},
    ),
)

_POSITIVE = Quantity("number", above=0)
EPANET = Record(
    Field("accuracy", _POSITIVE, "EPANET's `ACCURACY`.", 0.001),
    Field("trials", Count(1), "Its `TRIALS`.", 40),
    Field("unbalanced", Keyword("stop", "continue"), "Its `UNBALANCED`.", "continue"),
    Field("extra_trials", Count(), "The number after `UNBALANCED CONTINUE`.", 10, beside="unbalanced"),
    Field("checkfreq", Count(1), "Its `CHECKFREQ`.", 2),
    Field("maxcheck", Count(1), "Its `MAXCHECK`.", 10),
    Field("damplimit", Quantity("number", at_least=0), "Its `DAMPLIMIT`.", 0.01),
    Field("headerror", Quantity("length", at_least=0), "Its `HEADERROR`.", "1 mm"),
    Field("flowchange", Quantity("flow", at_least=0), "Its `FLOWCHANGE`.", "0.01 L/s"),
    Field("htol", _POSITIVE, "Its `HTOL`.", 0.0005),
    Field("qtol", _POSITIVE, "Its `QTOL`.", 0.0001),
    Field("rqtol", _POSITIVE, "Its `RQTOL`.", 0.001),
    Field("tolerance", Quantity("number", at_least=0), "Its `TOLERANCE`, for water quality.", 0.01),
    Field("quality_step", Quantity("time", above=0), "Its `QUALITY TIMESTEP`.", "5 min"),
)

SI_UNITS = {"length": "m", "elevation": "m", "diameter": "mm", "roughness": "mm", "flow": "L/s", "velocity": "m/s"}
SI_UNITS |= {"head": "m", "pressure": "kPa", "power": "kW"}
UNITS = Either(
    Keyword("si", "us"),
    Record(
        *(Field(kind, UnitName(of=kind), f"The unit of {kind}.", unit) for kind, unit in SI_UNITS.items()),
        Field(
            "pressure_gradient",
            UnitName(of="pressure_gradient"),
            "The unit of a pipe's friction per length.",
            "ft/100 ft",
        ),
        Field("concentration", UnitName(of="concentration"), "The unit of what the water carries.", "ug/L"),
    ),
)
