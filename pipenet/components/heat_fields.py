"""How heat is written on each kind of element, and what it adds to their results."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pipenet.arrays import Flags
from pipenet.components.conditions import Conditions
from pipenet.components.media.medium import Feature
from pipenet.components.output import Output
from pipenet.fields.containers import Either, ListOf
from pipenet.fields.reader import Reader
from pipenet.fields.records import Field, OneOf, Record
from pipenet.fields.scalars import Keyword, Quantity
from pipenet.fields.table import Table
from pipenet.messages import Keys

TEMPERATURE = Quantity("temperature", above=0, usual=(150, 1300))
CONDUCTIVITY = Quantity("conductivity", above=0, usual=(1e-3, 500))
EXCHANGER = ("heat_exchanger",)
EXCHANGER_DUTIES = ("duty", "temperature_change", "outlet_temperature", "ua")

SATURATED = "saturated"
NOT_STEAM = (
    "is `saturated`, which is for `gas: steam` with no `compressibility` or `specific_heat`. Give a temperature."
)


class TemperatureOrSaturated(Either):
    def __init__(self, temperature: Quantity) -> None:
        super().__init__(temperature, Keyword(SATURATED))

    def parse(self, raw: object, reader: Reader, keys: Keys) -> Any:
        is_word = isinstance(raw, str) and raw.strip().lower().startswith("sat")
        return (self.full if is_word else self.simple).parse(raw, reader, keys)

    def schema(self) -> dict[str, Any]:
        return {"anyOf": [self.simple.schema(), self.full.schema()]}

    def describe(self) -> str:
        return self.simple.describe()


SUPPLY_FIELD = Field(
    "supply_temperature",
    TemperatureOrSaturated(TEMPERATURE),
    "The temperature of what enters the network here, or `saturated` for steam. Without it, `fluid.temperature`.",
    "80 degC",
)

_LAYER = Record(
    Field("thickness", Quantity("diameter", above=0, usual=(5e-5, 2)), "Its thickness.", "30 mm", required=True),
    Field("conductivity", CONDUCTIVITY, "Its thermal conductivity.", "0.04 W/(m*K)", required=True),
)
_BURIAL = Record(
    Field(
        "depth",
        Quantity("length", above=0, usual=(0.05, 100)),
        "The depth of the pipe's axis below the ground.",
        "1 m",
        required=True,
    ),
    Field("conductivity", CONDUCTIVITY, "The thermal conductivity of the soil.", "1.5 W/(m*K)", required=True),
)
PIPE_HEAT_FIELDS = (
    Field(
        "heat_loss_coefficient",
        Quantity("conductivity", at_least=0),
        "The heat lost by each metre, for each degree above the ambient.",
        "0.3 W/(m*K)",
    ),
    Field(
        "layers",
        ListOf(_LAYER, "a list of layers", lone=True),
        "The wall and its insulation, from the bore outwards. The wall of a `size` is added if they lack it.",
        [{"thickness": "4 mm", "conductivity": "50 W/(m*K)"}, {"thickness": "30 mm", "conductivity": "0.04 W/(m*K)"}],
    ),
    Field(
        "outer_film",
        Quantity("film_coefficient", above=0),
        "The film coefficient from the outer surface to the air or water, including radiation.",
        "10 W/(m^2*K)",
    ),
    Field("burial", _BURIAL, "The ground that it lies in.", {"depth": "1 m", "conductivity": "1.5 W/(m*K)"}),
    Field(
        "ambient_temperature",
        TEMPERATURE,
        "The temperature around this pipe. The default is the one in `options`.",
        "5 degC",
    ),
)
PIPE_HEAT_CHOICES = (
    OneOf(("heat_loss_coefficient", "layers"), required=False),
    OneOf(("heat_loss_coefficient", "outer_film", "burial"), required=False),
)

EXCHANGER_FIELDS = (
    Field("duty", Quantity("heat_flow"), "The heat added to the stream; negative takes it.", "-50 kW", only=EXCHANGER),
    Field(
        "temperature_change",
        Quantity("temperature_difference"),
        "The outlet less the inlet temperature.",
        "-20 K",
        only=EXCHANGER,
    ),
    Field("outlet_temperature", TEMPERATURE, "The temperature that the stream leaves at.", "80 degC", only=EXCHANGER),
    Field(
        "ua",
        Quantity("conductance", at_least=0),
        "Its heat transfer coefficient times its area.",
        "2 kW/K",
        only=EXCHANGER,
    ),
    Field(
        "other_temperature",
        TEMPERATURE,
        "The one temperature of the other side, such as a room or condensing steam.",
        "20 degC",
        required=True,
        only=EXCHANGER,
        beside="ua",
    ),
)
EXCHANGER_CHOICES = (OneOf(EXCHANGER_DUTIES, only=EXCHANGER), OneOf(("flow", "curve"), required=False, only=EXCHANGER))


NODE_HEAT_OUTPUTS = {
    "temperature": Output(
        "temperature",
        "With heat: the temperature of the incoming streams, once mixed.",
        rank=60,
        baseline=True,
        needs=Feature.HEAT,
    )
}
LINK_HEAT_OUTPUTS = {
    f"{end}_temperature": Output(
        "temperature", f"With heat: its own stream's, at the `{end}` end.", rank=60, baseline=True, needs=Feature.HEAT
    )
    for end in ("from", "to")
} | {
    "condensate": Output(
        "mass_flow",
        "With steam and heat: what condenses in it, and is taken out by traps.",
        column="unless_usual",
        rank=63,
        baseline=True,
        summed=True,
        needs=Feature.CONDENSATION,
    )
}
PIPE_HEAT_OUTPUTS = {
    "heat_loss": Output(
        "heat_flow",
        "With heat: what it loses to its surroundings.",
        column="unless_usual",
        rank=61,
        baseline=True,
        summed=True,
        needs=Feature.HEAT,
    ),
    "heat_loss_coefficient": Output(
        "conductivity", "With heat: as given, or from the films and layers.", column="detail", needs=Feature.HEAT
    ),
    "surface_temperature": Output(
        "temperature",
        "With an `outer_film` or a `burial`: that of its outside, at the end where it is furthest from the ambient.",
        label="surface",
        rank=62,
        baseline=True,
        needs=Feature.HEAT,
        only=lambda pipes: pipes.table.uses("outer_film") or pipes.table.uses("burial"),
    ),
}
FITTING_HEAT_OUTPUTS = {
    "duty": Output(
        "heat_flow", "With heat: what an exchanger adds.", rank=61, baseline=True, summed=True, needs=Feature.HEAT
    )
}

_WALL_FIELDS = ("layers", "outer_film", "burial")
_THERMAL_FIELDS = {
    "pipes": tuple(field.name for field in PIPE_HEAT_FIELDS),
    "fittings": EXCHANGER_DUTIES,
    **dict.fromkeys(("reservoirs", "tanks", "junctions", "boundaries"), (SUPPLY_FIELD.name,)),
}


def has_field(table: Table, field: str) -> Flags:
    return table.has(field, np.arange(len(table)))


def has_wall(pipes: Table) -> Flags:
    """The pipes whose heat loss follows from films and layers."""
    return np.asarray(np.any([has_field(pipes, field) for field in _WALL_FIELDS], axis=0))


def thermal_fields(table: Table) -> Iterator[tuple[str, Flags]]:
    """Each thermal field that some element has, with those that have it."""
    for field in _THERMAL_FIELDS.get(table.section, ()) if len(table) else ():
        if table.uses(field):
            yield field, has_field(table, field)


def carries_heat(tables: Mapping[str, Table], conditions: Conditions) -> bool:
    """Any thermal field turns heat on."""
    return conditions.is_thermal or any(next(thermal_fields(table), None) for table in tables.values())
