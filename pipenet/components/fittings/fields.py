"""How a fitting is written, and what it reports."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pipenet.components import sizes
from pipenet.components.base import (
    BORE,
    END_FIELDS,
    LINK_FIELDS,
    LOSS_COEFFICIENT,
    LOSS_OUTPUTS,
    Component,
    Flaws,
    Output,
)
from pipenet.components.conditions import Conditions
from pipenet.components.ends import EXIT_FIELD
from pipenet.components.gas_fields import MACH_OUTPUT
from pipenet.components.heat_fields import EXCHANGER, EXCHANGER_CHOICES, EXCHANGER_FIELDS, FITTING_HEAT_OUTPUTS
from pipenet.components.pumps.fields import HeadCurve
from pipenet.fields.containers import Pair
from pipenet.fields.records import Field, OneOf, Record
from pipenet.fields.scalars import Keyword, Quantity
from pipenet.fields.table import Table

METER_TYPES = ("orifice", "nozzle", "venturi")
USUAL_STANDARD = {"orifice": "corner", "nozzle": "long_radius", "venturi": "machined"}
_IN_A_LINE = ("loss", *METER_TYPES)
_TYPES = Keyword("loss", "area_change", *METER_TYPES, "equipment", *EXCHANGER)
_CURVE = HeadCurve(Pair(Quantity("flow", at_least=0), Quantity("head", at_least=0), "[flow, pressure drop or head]"))
_AREA_CHANGE, _EQUIPMENT = ("area_change",), ("equipment", *EXCHANGER)


RECORD = Record(
    Field("type", _TYPES, "What it is.", "area_change", required=True),
    *END_FIELDS,
    Field("k", LOSS_COEFFICIENT, "The loss coefficient.", 2.5, required=True, only=("loss",)),
    Field("diameter", BORE, "The bore of the line that it is in.", "100 mm", only=_IN_A_LINE),
    *(replace(field, only=_IN_A_LINE) for field in sizes.SIZE_FIELDS),
    Field("from_diameter", BORE, "The bore at the `from` end.", "50 mm", required=True, only=_AREA_CHANGE),
    Field("to_diameter", BORE, "The bore at the `to` end.", "100 mm", required=True, only=_AREA_CHANGE),
    Field(
        "angle",
        Quantity("angle", above=0, at_most=np.pi * (1 + 1e-12)),
        "The cone's whole included angle. Without it, the change is sudden.",
        "30 deg",
        only=_AREA_CHANGE,
    ),
    Field("bore", BORE, "The diameter of the hole or throat.", "50 mm", required=True, only=METER_TYPES),
    Field(
        "taps",
        Keyword("corner", "flange", "d_and_d/2"),
        "Where the taps are. Without it, at the corners.",
        "flange",
        only=("orifice",),
    ),
    Field(
        "profile",
        Keyword("long_radius", "isa_1932"),
        "Its shape. Without it, long-radius.",
        "isa_1932",
        only=("nozzle",),
    ),
    Field(
        "finish",
        Keyword("machined", "cast", "welded"),
        "How its inlet cone is made. Without it, machined.",
        "cast",
        only=("venturi",),
    ),
    Field(
        "discharge_coefficient",
        Quantity("number", above=0, at_most=1.2, usual=(0.3, 1)),
        "A known C, in place of that of ISO 5167. It leaves out the velocity of approach.",
        0.61,
        only=METER_TYPES,
    ),
    Field(
        "manometer_density",
        Quantity("density", above=0, usual=(0.05, 20_000)),
        "The density of the liquid in a U-tube manometer across its taps.",
        "13546 kg/m^3",
        only=METER_TYPES,
    ),
    replace(EXIT_FIELD, only=("loss", "area_change", *METER_TYPES)),
    Field("flow", Quantity("flow", above=0), "The rated flow.", "50 m^3/h", only=_EQUIPMENT),
    Field(
        "pressure_drop",
        Quantity("pressure_difference", at_least=0),
        "The drop at the rated flow. It goes as the square of the flow.",
        "40 kPa",
        required=True,
        only=_EQUIPMENT,
        beside="flow",
    ),
    Field(
        "curve",
        _CURVE,
        "The drop against the flow.",
        [["20 m^3/h", "8 kPa"], ["50 m^3/h", "40 kPa"]],
        only=_EQUIPMENT,
    ),
    Field(
        "fit",
        Keyword("pchip", "linear"),
        "How the points are joined.",
        "linear",
        "pchip",
        only=_EQUIPMENT,
        beside="curve",
    ),
    *EXCHANGER_FIELDS,
    *LINK_FIELDS,
    choices=(
        OneOf(("diameter", "size"), only=_IN_A_LINE),
        OneOf(("flow", "curve"), only=("equipment",)),
        *EXCHANGER_CHOICES,
    ),
    selector="type",
)


def _has_meter(fittings: Component) -> bool:
    """A plain orifice is as often a restriction as a meter, so it lists no more than its loss."""
    labels, known = fittings.table.labels, fittings.table.numbers
    return bool(
        (
            labels["type"].equals("nozzle", "venturi")
            | labels["taps"].given
            | np.isfinite(known["discharge_coefficient"])
            | np.isfinite(known["manometer_density"])
        ).any()
    )


OUTPUTS = LOSS_OUTPUTS | {
    "velocity": Output(
        "velocity",
        "The velocity that K is on: in the line, or the smaller bore of an area change.",
        rank=13,
        baseline=True,
    ),
    "loss_coefficient": Output("number", "K in the direction of flow.", label="K"),
    "differential_pressure": Output(
        "pressure_difference",
        "What a meter reads between its taps. Listed unless all are plain orifices.",
        label="at taps",
        baseline=True,
        only=_has_meter,
    ),
    "discharge_coefficient": Output(
        "number", "A meter's C at this flow. Listed unless all are plain orifices.", label="C", only=_has_meter
    ),
    "manometer_reading": Output(
        "diameter",
        "With `manometer_density`: the difference in level in its U-tube.",
        label="manometer",
        only=lambda fittings: bool(np.isfinite(fittings.table.numbers["manometer_density"]).any()),
    ),
    **MACH_OUTPUT,
    **FITTING_HEAT_OUTPUTS,
}


def flaws(table: Table, conditions: Conditions) -> Iterator[Flaws]:
    given, points = table.numbers, table.labels["curve"]
    yield from sizes.flaws(table)
    yield Flaws(given["bore"] >= given["diameter"], "bore", "out-of-range", "must be smaller than `diameter`")
    yield Flaws(points.where(lambda curve: curve[-1][0] == 0), "curve", "bad-curve", "needs a point with some flow")
    falls = points.where(lambda curve: (np.diff([loss for _, loss in curve]) < 0).any())
    yield Flaws(falls, "curve", "suspicious-value", "has a drop that falls as the flow rises", "warning")
