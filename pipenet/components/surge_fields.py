"""The fields that only a surge run reads, on each kind of element. None of them changes a steady solve."""

from collections.abc import Iterator

import numpy as np

from pipenet.components.base import BORE, ELEVATION, LOSS_COEFFICIENT, Flaws
from pipenet.fields.patterns import INTERVAL, TIME
from pipenet.fields.records import Field, Record
from pipenet.fields.scalars import Flag, Keyword, Quantity
from pipenet.fields.table import Table

ANCHORINGS = ("throughout", "upstream", "expansion_joints")

CLOSING_DELAY = Field(
    "closing_delay", TIME, "In a surge: how long its check valve lets flow run back before it shuts.", "0.2 s"
)
PIPE_SURGE_FIELDS = (
    Field(
        "wave_speed",
        Quantity("velocity", above=0, usual=(20, 2500)),
        "The speed of a pressure wave. Without it, that follows from the wall and the fluid's `bulk_modulus`.",
        "1000 m/s",
    ),
    Field(
        "wall",
        Quantity("diameter", above=0, usual=(1e-4, 1)),
        "The wall's thickness, for the wave speed. Without it, that of its `size` and `schedule`.",
        "10 mm",
    ),
    Field(
        "elastic_modulus",
        Quantity("modulus", above=0, usual=(1e6, 1e12)),
        "Young's modulus of the wall. Without it, that of its `material` or `schedule`.",
        "207 GPa",
    ),
    Field(
        "poisson_ratio",
        Quantity("number", at_least=0, at_most=0.5),
        "Poisson's ratio of the wall. Without it, that of its `material` or `schedule`.",
        0.3,
    ),
    Field(
        "anchoring",
        Keyword(*ANCHORINGS),
        "How it is held against moving along its axis, for the wave speed. Without it, `throughout`.",
        "expansion_joints",
    ),
    CLOSING_DELAY,
)
PUMP_SURGE_FIELDS = (
    Field(
        "inertia",
        Quantity("inertia", above=0, usual=(1e-5, 1e6)),
        "The moment of inertia of one pump with its motor, for a trip. It is WR², which is a quarter of GD².",
        "17 kg*m^2",
    ),
    Field("check_valve", Flag(), "False lets flow run back through it in a surge. Without it, true.", False),
    CLOSING_DELAY,
)
STROKING_TYPES = ("pressure_reducing", "pressure_sustaining", "relief", "flow_control")
VALVE_SURGE_FIELDS = (
    Field(
        "stroke_time",
        INTERVAL,
        "In a surge: the time that it takes from shut to fully open. Without it, a relief valve acts at once, and the "
        "others stay at their steady opening.",
        "10 s",
        only=STROKING_TYPES,
    ),
    Field(CLOSING_DELAY.name, TIME, "In a surge: how long it lets flow run back.", "0.2 s", only=("check",)),
)

_CONNECTION = (
    Field("diameter", BORE, "The bore of its connection, which `k_in` and `k_out` are on.", "200 mm"),
    Field("k_in", LOSS_COEFFICIENT, "The loss coefficient of flow into it.", 25, beside="diameter"),
    Field("k_out", LOSS_COEFFICIENT, "The loss coefficient of flow out of it.", 1.5, beside="diameter"),
)
_VOLUME = Quantity("volume", above=0)
SURGE_TANK = Record(
    Field("area", Quantity("area", above=0), "The area of its surface.", "20 m^2", required=True),
    Field("bottom", ELEVATION, "The level at which it is drained. Without it, the junction's elevation.", "90 m"),
    Field("top", ELEVATION, "The level at which it spills.", "105 m"),
    *_CONNECTION,
)
AIR_VESSEL = Record(
    Field("gas_volume", _VOLUME, "The volume of its gas at the steady pressure.", "2 m^3", required=True),
    Field(
        "exponent",
        Quantity("number", at_least=1, at_most=1.67),
        "n in p·Vⁿ = constant, from 1 for a slow change to 1.4 for a fast one in air.",
        1.2,
        default=1.2,
    ),
    Field("volume", _VOLUME, "Its whole size. It is drained when the gas fills that.", "5 m^3"),
    *_CONNECTION,
)
AIR_VALVE = Record(
    Field("diameter", BORE, "The orifice that lets air in.", "100 mm", required=True),
    Field(
        "outlet_diameter",
        Quantity("diameter", at_least=0, usual=(0, 15)),
        "The orifice that lets it out again. Without it, the same one. Zero keeps the air in.",
        "5 mm",
    ),
    Field("discharge_coefficient", Quantity("number", above=0, at_most=1), "That of both orifices.", 0.6, default=0.6),
)
JUNCTION_SURGE_FIELDS = (
    Field("surge_tank", SURGE_TANK, "An open tank that takes up a surge.", {"area": "20 m^2"}),
    Field("air_vessel", AIR_VESSEL, "A closed vessel of gas that takes up a surge.", {"gas_volume": "2 m^3"}),
    Field("air_valve", AIR_VALVE, "Lets air in when a surge draws a vacuum.", {"diameter": "100 mm"}),
)


def device_flaws(junctions: Table) -> Iterator[Flaws]:
    if (vessels := junctions.labels["air_vessel"]).is_blank and junctions.labels["surge_tank"].is_blank:
        return
    is_small = vessels.where(lambda each: (each["volume"] or np.inf) <= each["gas_volume"])
    yield Flaws(is_small, "air_vessel", "out-of-range", "needs a `volume` above its `gas_volume`, to hold some liquid")
    is_flat = junctions.labels["surge_tank"].where(
        lambda each: None not in (each["top"], each["bottom"]) and each["top"] <= each["bottom"]
    )
    yield Flaws(is_flat, "surge_tank", "out-of-range", "needs a `top` above its `bottom`")
