"""How a valve is written, and what it reports."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from pipenet.components.base import (
    BORE,
    END_FIELDS,
    LINK_FIELDS,
    LOSS_COEFFICIENT,
    LOSS_OUTPUTS,
    Component,
    Flaws,
    Output,
    below_vacuum,
)
from pipenet.components.conditions import Conditions
from pipenet.components.ends import EXIT_FIELD
from pipenet.components.gas_fields import VALVE_GAS_FIELDS, for_a_gas
from pipenet.components.media.medium import Feature, Need
from pipenet.components.surge_fields import VALVE_SURGE_FIELDS
from pipenet.fields.containers import Either, Pair, Points
from pipenet.fields.patterns import Patterned
from pipenet.fields.records import Field, OneOf, Record
from pipenet.fields.scalars import Keyword, Quantity, Text
from pipenet.fields.table import Table

_PRESSURE = Patterned(Quantity("pressure"))
_SETTINGS = {
    "pressure_reducing": _PRESSURE,
    "pressure_sustaining": _PRESSURE,
    "relief": _PRESSURE,
    "pressure_breaking": Patterned(Quantity("pressure_difference", at_least=0)),
    "flow_control": Patterned(Quantity("flow", at_least=0)),
    "differential_pressure": Patterned(Quantity("pressure_difference", above=0)),
}
REGIMES = ("turbulent", "viscous", "choked")
SENSE_FIELDS = ("sense_from", "sense_to")
_SENSING = ("differential_pressure",)
_FRACTION = Quantity("ratio", at_least=0, at_most=1)
_CHARACTERISTIC = Either(
    Keyword("linear", "equal_percentage", "quick_opening"),
    Points(Pair(_FRACTION, _FRACTION, "[opening, share of the full Kv]")),
)
_FACTOR = Quantity("number", above=0, at_most=1, usual=(0.05, 1))
_NODE = Text("a node's name")
_COEFFICIENT = Quantity("number", above=0)


RECORD = Record(
    Field("type", Keyword("manual", "check", *_SETTINGS), "What it does.", "pressure_reducing", required=True),
    *END_FIELDS,
    Field(
        "setting",
        _PRESSURE,
        "The pressure held at `to` (reducing) or at `from` (sustaining, relief), the drop (breaking), "
        "the highest flow (flow control), or the highest difference that it senses (differential pressure).",
        "3 bar",
        required=True,
        only=tuple(_SETTINGS),
        type_by_variant=_SETTINGS,
    ),
    Field("k", LOSS_COEFFICIENT, "The loss coefficient when fully open. It needs `diameter`.", 5),
    Field("diameter", BORE, "Its size, which is the bore that `k` is on.", "100 mm"),
    Field("cv", _COEFFICIENT, "The flow coefficient when fully open, in US gpm at 1 psi.", 120),
    Field("kv", _COEFFICIENT, "The flow coefficient when fully open, in m³/h at 1 bar.", 100),
    Field("opening", _FRACTION, "How far it is open.", "60 %", default=1.0, only=("manual",)),
    Field(
        "characteristic",
        _CHARACTERISTIC,
        "How the flow coefficient follows the opening x: as x, as 50^(x − 1), as √x, or straight between points.",
        "equal_percentage",
        default="linear",
        only=("manual",),
    ),
    *VALVE_GAS_FIELDS,
    Field("fl", _FACTOR, "The liquid pressure recovery factor FL of IEC 60534. With it, the valve can choke.", 0.9),
    Field(
        "fd", _FACTOR, "The valve style modifier Fd. With it, viscosity counts. It needs `diameter`.", 0.46, beside="fl"
    ),
    Field(
        "from_diameter",
        BORE,
        "The bore of the line at `from`, if a reducer joins it to the valve.",
        "150 mm",
        beside="diameter",
    ),
    Field(
        "to_diameter",
        BORE,
        "The bore of the line at `to`, if a reducer joins it to the valve.",
        "150 mm",
        beside="diameter",
    ),
    replace(EXIT_FIELD, beside="diameter"),
    Field(
        "cracking_pressure",
        Quantity("pressure_difference", at_least=0),
        "The drop at which it starts to open. Its loss is never less.",
        "7 kPa",
        only=("check",),
    ),
    Field("sense_from", _NODE, "The node on the high side of the difference.", "supply", required=True, only=_SENSING),
    Field("sense_to", _NODE, "The node on the low side.", "return", required=True, only=_SENSING),
    *VALVE_SURGE_FIELDS,
    *LINK_FIELDS,
    choices=(OneOf(("k", "cv", "kv"), required=False),),
    selector="type",
)

NEEDS = (
    *for_a_gas(*VALVE_GAS_FIELDS),
    *(Need(Feature.HEAD, field, "is for a liquid", "A gas's valve has `xt`.") for field in ("fl", "fd")),
)


def _any_with(field: str) -> Callable[[Component], bool]:
    return lambda valves: valves.table.uses(field)


OUTPUTS = LOSS_OUTPUTS | {
    "required_cv": Output("number", "The Cv that gives this drop at this flow.", label="required Cv"),
    "required_kv": Output("number", "The Kv that gives this drop at this flow.", label="required Kv"),
    "authority": Output(
        "ratio",
        "Its loss when fully open, over that plus the other losses in its branch. Listed if a valve has `fl`.",
        needs=Feature.HEAD,
        only=_any_with("fl"),
    ),
    "choke_pressure": Output(
        "pressure", "With `fl`: the outlet pressure below which the flow rises no more.", only=_any_with("fl")
    ),
    "regime": Output(
        None,
        "With `fl`: whether choking or viscosity reduces the flow.",
        REGIMES,
        column="unless_usual",
        usual="turbulent",
        rank=90,
        only=_any_with("fl"),
    ),
    "reynolds": Output("number", "With `fd`: the valve Reynolds number.", label="Reynolds", only=_any_with("fd")),
}


def flaws(table: Table, conditions: Conditions) -> Iterator[Flaws]:
    given = table.numbers
    yield Flaws(
        (given["k"] > 0) & np.isnan(given["diameter"]), "k", "missing-field", "needs the `diameter` that it is on"
    )
    lossless = np.isnan(given["k"]) & np.isnan(given["cv"]) & np.isnan(given["kv"])
    text = "has no effect without the valve's loss when fully open. Give `k`, `cv` or `kv`."
    throttled = (given["opening"] > 0) & (given["opening"] < 1)
    yield Flaws(lossless & throttled, "opening", "missing-field", text)
    yield Flaws((given["k"] == 0) & throttled, "opening", "suspicious-value", "has no effect, as `k` is 0", "warning")
    yield Flaws(
        ~np.isnan(given["fd"]) & np.isnan(given["diameter"]), "fd", "missing-field", "needs the valve's `diameter`"
    )
    for end in ("from_diameter", "to_diameter"):
        yield Flaws(
            given[end] < given["diameter"] * (1 - 1e-9), end, "out-of-range", "must be at least the valve's `diameter`"
        )
    text = "is for liquids, and the fluid is a gas. Remove it."
    yield Flaws(
        ~np.isnan(given["fl"]) & (conditions.fluid.is_gas and not conditions.gas), "fl", "misplaced-field", text
    )
    senses = table.labels["sense_from"].paired(table.labels["sense_to"])
    yield Flaws(
        senses.where(lambda pair: pair[0] == pair[1]), "sense_to", "same-ends", "is the same node as `sense_from`"
    )
    # Published EPANET networks have such settings, so they are not refused.
    yield below_vacuum(table, conditions, "setting")._replace(code="suspicious-value", level="warning")
