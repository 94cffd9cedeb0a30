"""The fields of a case's `simulation`."""

from typing import Any

from pipenet.fields.containers import ListOf, MapOf, expect_shape
from pipenet.fields.patterns import INTERVAL, TIME, Clock, Patterned
from pipenet.fields.reader import Reader, ValueType
from pipenet.fields.records import Field, OneOf, Record
from pipenet.fields.scalars import Anything, Count, Flag, Keyword, Quantity, Text
from pipenet.files.document import Unchecked
from pipenet.messages import BadValue, Keys, shortened

RELATIONS = ("above", "below", "more_than", "less_than", "is", "is_not")
UNCHANGED = "unchanged"
"""As the status that a control sets, it changes nothing, and keeps weaker controls from acting."""


class _PriceOfKwh(Quantity):
    def parse(self, raw: Any, reader: Reader, keys: Keys) -> float:
        try:
            return super().parse(raw, reader, keys)
        except BadValue as problem:
            if problem.code in ("out-of-range", "ambiguous-number") or not isinstance(raw, str):
                raise
            # Merely dropping the unit of a price in cents, or for a MWh, would give a wrong cost.
            text = f'is "{shortened(raw)}", but needs the price of one kWh as a plain number, with no currency or unit.'
            raise BadValue(problem.code, f"{text} For 140 a MWh, or 14 cents a kWh, write 0.14.") from None


# A tariff may be negative at some hours.
ENERGY_PRICE = Patterned(_PriceOfKwh("number", at_least=0), checks_factors=False)
_PATH = Text("a path")
_VALUES = MapOf(Anything(), "a map of paths to values")
_CHECKS = MapOf(Anything(), "a map of paths to expected values")
_LOW_TANK = {"when": "tanks.tower.depth", "below": "1 m"}
_NIGHT = {"when": "simulation.clock", "above": "22:00"}
_PUMP_ON = {"pumps.P1.status": "open"}


class _Conditions(ValueType):
    """A list of conditions, each of which may hold such a list."""

    def parse(self, raw: Any, reader: Reader, keys: Keys) -> Any:
        return ListOf(CONDITION, self.describe()).parse(raw, reader, keys)

    def schema(self) -> dict[str, Any]:
        return ListOf(MapOf(Anything(), "a condition"), self.describe()).schema()

    def describe(self) -> str:
        return "a list of conditions"


_CONDITION_FIELDS = (
    Field("when", _PATH, "The value to watch. With `*`, any of them.", "tanks.tower.depth"),
    Field("above", Anything(), "It holds at or above this value.", "6 m", beside="when"),
    Field("below", Anything(), "It holds at or below this value.", "1 m", beside="when"),
    Field("more_than", Anything(), "It holds above this value, but not at it.", "0 L/s", beside="when"),
    Field("less_than", Anything(), "It holds below this value, but not at it.", "07:00", beside="when"),
    Field("is", Anything(), "It holds at this word or value.", "closed", beside="when"),
    Field("is_not", Anything(), "It holds at any other word or value.", "closed", beside="when"),
    Field("absolute", Flag(), "Whether to ignore the value's sign.", True, default=False, beside="when"),
    Field("at", TIME, "It holds once, this long after time zero.", "2 h"),
    Field("daily_at", Clock(), "It holds once a day, at this time on the clock.", "22:00"),
    Field("all", _Conditions(), "It holds if all of these do.", [_LOW_TANK, _NIGHT]),
    Field("any", _Conditions(), "It holds if any of these does.", [_LOW_TANK, _NIGHT]),
)
_CONDITION_CHOICES = (OneOf(("when", "at", "daily_at", "all", "any")), OneOf(RELATIONS, required=False))
CONDITION = Record(*_CONDITION_FIELDS, choices=_CONDITION_CHOICES)
TIMED_CONTROL = Record(
    *_CONDITION_FIELDS,
    Field("set", _VALUES, "The inputs to change while the condition holds.", _PUMP_ON, required=True),
    Field("else", _VALUES, "The inputs to change while it does not.", {"pumps.P1.status": "closed"}),
    Field("priority", Quantity("number"), "Where controls disagree, the highest wins. Without it, 0.", 2),
    Field(
        "on_opening", _VALUES, "More inputs of a link, changed only as this control opens it.", {"pumps.P1.speed": 1}
    ),
    Field("name", Text(), "What the event log calls it.", "night fill"),
    choices=_CONDITION_CHOICES,
)
TIMED_CONTROLS = ListOf(TIMED_CONTROL, "a list of controls")


class _Controls(ListOf):
    """Those of an EPANET file are left as they are, to be read when they are first needed."""

    def parse(self, raw: Any, reader: Reader, keys: Keys) -> Any:
        expect_shape(raw, list, self)
        return raw if isinstance(raw, Unchecked) else super().parse(raw, reader, keys)


SIMULATION = Record(
    Field("duration", TIME, "How long to simulate.", "24 h", required=True),
    Field(
        "step", INTERVAL, "The interval between reported times. The default is a round fraction of the duration.", "1 h"
    ),
    Field("report_start", TIME, "The first reported time.", "12 h", default=0.0),
    Field("start", Clock(), "The time on the clock at time zero. Without it, midnight.", "06:00"),
    Field("until", CONDITION, "A condition that ends the run early.", {"when": "tanks.tower.depth", "below": "0.2 m"}),
    Field(
        "controls",
        _Controls(TIMED_CONTROL, TIMED_CONTROLS.noun),
        "Inputs to change at a time, or when a result passes a threshold. A steady solve ignores them.",
        [_LOW_TANK | {"set": _PUMP_ON}],
    ),
    Field(
        "expect",
        _CHECKS,
        "Checks that must hold at every instant, and checks on totals.",
        {"pumps.P1.starts": {"max": 6}},
    ),
    Field(
        "expect_at",
        MapOf(_CHECKS, "a map of times to checks"),
        "Checks at one time, or at the `end`.",
        {"end": {"tanks.tower.depth": {"min": "1 m"}}},
    ),
    Field(
        "outputs",
        ListOf(_PATH, "a list of paths", lone=True),
        "The results that tables, CSV and JSON give at each time. Without it, the main ones of every element.",
        ["tanks.*.depth", "pumps.*.flow"],
    ),
    Field(
        "method",
        Keyword("adaptive", "epanet"),
        "Steps with error control and exact events, or EPANET's fixed steps.",
        "epanet",
        default="adaptive",
    ),
    Field(
        "tolerance",
        Quantity("ratio", at_least=1e-10, at_most=1e-2),
        "For `adaptive`: the error that one step may make in a tank's level, as a share of its depth.",
        1e-8,
        default=1e-6,
    ),
    Field(
        "precedence",
        Keyword("priority", "epanet"),
        "With `epanet`, rules yield to all other controls and keep to the rule step, under either method.",
        "epanet",
        default="priority",
    ),
    Field("hydraulic_step", INTERVAL, "For `epanet`: the longest step. Without it, 1 h.", "15 min"),
    Field(
        "rule_step",
        INTERVAL,
        "The interval at which rules are tested. Without it, every instant, or for `epanet` a tenth of a step.",
        "1 min",
    ),
    Field("max_steps", Count(1, 10**9), "A run that needs more steps is refused.", 5_000_000, default=1_000_000),
    Field(
        "default_efficiency",
        Quantity("ratio", above=0, at_most=1),
        "The efficiency for the energy of pumps that have none.",
        "75 %",
    ),
    Field(
        "energy_prices",
        MapOf(ENERGY_PRICE, "a map of prices by pump"),
        "The price of a kWh for these pumps, in place of `options.energy_price`.",
        {"P1": 0.09},
    ),
    Field("demand_charge", Quantity("number", at_least=0), "A price for each kW of the pumps' peak power.", 12, 0.0),
)
