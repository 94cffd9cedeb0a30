"""How a pump is written, what its data sheet says, and what it reports."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from pipenet.arrays import Floats
from pipenet.components.base import (
    BORE,
    ELEVATION,
    END_FIELDS,
    GAUGE_PRESSURE,
    LINK_FIELDS,
    LINK_OUTPUTS,
    Component,
    Flaws,
    Output,
    filled,
)
from pipenet.components.gas_fields import COMPRESSOR_FIELDS, COMPRESSOR_OUTPUTS, for_a_gas
from pipenet.components.media.medium import Feature, Need
from pipenet.components.surge_fields import PUMP_SURGE_FIELDS
from pipenet.fields.containers import Either, Pair, Points
from pipenet.fields.patterns import Patterned
from pipenet.fields.reader import INVALID, SI, Reader
from pipenet.fields.records import Field, OneOf, Record
from pipenet.fields.scalars import Count, Flag, Keyword, Quantity, Text
from pipenet.fields.table import Labels, Table
from pipenet.messages import BadValue, Keys, shortened
from pipenet.physics import curves
from pipenet.quantities import Context, Unit, kinds_of, read_quantity, read_unit, split_quantity

ROTATION = Quantity("rotation", above=0, usual=(1, 2e4))
SPEED_RATIO = Quantity("ratio", at_least=0, usual=(0, 3))
_ANY_ROTATION = Quantity("rotation", at_least=0)
NO_RATED_SPEED = "is in rpm, so the pump needs its `rated_speed`. Otherwise give it as a ratio to the curve's speed."


class Rotation(float):
    """A speed in rad/s, until the pump's rated speed turns it into a ratio."""


def _is_rotation(raw: object) -> bool:
    if hasattr(raw, "to_root_units"):
        return "radian" in dict(raw.to_root_units().unit_items())
    if not (isinstance(raw, str) and raw[-1:] not in "0.23456789%"):
        return False
    try:
        return "rotation" in kinds_of(split_quantity(raw)[1])
    except BadValue:
        return False


class Speed(Patterned):
    """A ratio to the rated speed, which may follow a pattern, or a speed of rotation."""

    def __init__(self) -> None:
        super().__init__(SPEED_RATIO)

    def parse(self, raw: object, reader: Reader, keys: Keys) -> Any:
        return (
            Rotation(_ANY_ROTATION.parse(raw, reader, keys)) if _is_rotation(raw) else super().parse(raw, reader, keys)
        )


@dataclass(frozen=True)
class RatioOrRotation(Quantity):
    """A ratio to a known rated speed, which may be typed as a speed of rotation."""

    rated: float = 1.0

    def parse(self, raw: object, reader: Reader, keys: Keys) -> float:
        if _is_rotation(raw):
            return _ANY_ROTATION.parse(raw, reader, keys) / self.rated
        return super().parse(raw, reader, keys)

    def rotation_unit(self, raw: object, context: Context) -> Unit | None:
        """The unit that a speed of rotation is typed in, as a multiple of the ratio."""
        if not _is_rotation(raw):
            return None
        unit = read_unit(read_quantity(raw, "rotation", context).unit, "rotation", context)
        return replace(unit, scale=unit.scale / self.rated)


def speed_at(rated: float) -> Patterned:
    """How a path reads the speed of pumps that share a rated speed: as a ratio, however it is written."""
    return Patterned(RatioOrRotation("ratio", at_least=0, usual=SPEED_RATIO.usual, rated=rated))


class PressurePoints(tuple[tuple[float, float], ...]):
    """A curve's points as heads, that were given as pressures."""

    density: float
    """The density that turned them into heads."""


def as_plain_value(value: Any) -> Any:
    """A field's value as a user's program gets it, since YAML and GraphML cannot write a subclass."""
    return tuple(value) if isinstance(value, PressurePoints) else value


@dataclass(frozen=True)
class Lift(Quantity):
    """What a pump adds. A length would be of a gas whose density is not known until it is solved."""

    def parse(self, raw: object, reader: Reader, keys: Keys) -> float:
        value, context = super().parse(raw, reader, keys), reader.context
        if value and context.standard_volumes and context.density and not isinstance(raw, SI):
            denser = Reader(replace(context, density=2 * context.density), reader.parameters)
            if super().parse(raw, denser, keys) == value:
                text = f'is "{shortened(raw)}", a head, which is ambiguous for a gas. Give the rise in pressure.'
                raise BadValue("ambiguous-unit", text)
        return value


class HeadCurve(Points):
    """Remembers a curve in pressures, since a fan's pressures are for a stated density and its heads are for any."""

    def parse(self, raw: object, reader: Reader, keys: Keys) -> Any:
        points, density = super().parse(raw, reader, keys), reader.context.density
        if points is INVALID or not density:
            return points
        denser = super().parse(raw, Reader(replace(reader.context, density=2 * density), reader.parameters), keys)
        if denser is INVALID or max(head for _, head in denser) > 0.75 * max(head for _, head in points):
            return points
        marked = PressurePoints(points)
        marked.density = density
        return marked


HYDRANT_EXPONENT = 1.85
"""A main's pressure falls as the flow to this power, as in Hazen-Williams friction."""
_EXTENSIONS = {"efficiency": curves.held_at_ends, "npsh_required": curves.npsh_curve, "shaft_power": curves.extended}


class Outline(NamedTuple):
    """A curve's landmarks."""

    peak_flow: float
    peak_head: float
    first_flow: float
    last_flow: float
    steepness: float
    """The mean fall of head with flow, past the peak."""


@lru_cache(maxsize=1024)
def outline(points: curves.Points, fit: str) -> Outline:
    first, last = (0.0, 2 * points[0][0]) if len(points) == 1 else (points[0][0], points[-1][0])
    flows = np.union1d(np.linspace(0, last, 129), [flow for flow, _ in points])
    heads = curves.Curves.of([curves.falling(points, fit)], np.zeros(len(flows), dtype=np.intp))(flows)[0]
    peak = int(np.argmax(heads))
    fall = (heads[peak] - heads[-1]) / (last - flows[peak]) if flows[peak] < last else 0.0
    return Outline(flows[peak], heads[peak], first, last, max(fall, 0.05 * abs(heads[peak]) / last))


def supply_curve(test: dict[str, float]) -> tuple[curves.Points, str]:
    """h = static − (static − residual)·(Q/flow)^1.85, as three points and a fit."""
    static, residual, flow = test["static"], test["residual"], test["flow"]
    most = flow * (static / (static - residual)) ** (1 / HYDRANT_EXPONENT)
    return ((0.0, static), (flow, residual), (most, 0.0)), "power"


@lru_cache(maxsize=1024)
def _best_by_power(shape: tuple[curves.Points, str], powers: curves.Points) -> float:
    flows = np.linspace(powers[0][0], powers[-1][0], 401)
    heads = curves.Curves.of([curves.falling(*shape)], np.zeros(len(flows), dtype=np.intp))(flows)[0]
    return float(flows[np.argmax(flows * heads / np.interp(flows, *np.array(powers).T))])


class DataSheet:
    def __init__(self, table: Table) -> None:
        self.table = table

    @cached_property
    def shapes(self) -> Labels:
        """Each pump's head curve, as its points and their fit."""
        shapes, tests = self.table.labels["curve"].paired(self.table.labels["fit"]), self.table.labels["hydrant_test"]
        if not any(tests.values):
            return shapes
        codes = np.where(tests.given, tests.codes + len(shapes.values), shapes.codes)
        return Labels(codes, [*shapes.values, *(test and supply_curve(test) for test in tests.values)])

    @cached_property
    def heads(self) -> curves.Curves:
        distinct = [curves.falling(*shape) if shape else curves.constant(0.0) for shape in self.shapes.values]
        return curves.Curves.of(distinct, self.shapes.codes)

    def landmark(self, name: str) -> Floats:
        """A field of each curve's outline, with NaN for a pump that has no curve."""
        return self.shapes.numbers(lambda shape: getattr(outline(*shape), name))

    def read(self, field: str, flow: Floats) -> Floats:
        """`efficiency`, `npsh_required` or `shaft_power` at these flows, or NaN where it is not given."""
        points = self.table.labels[field]
        if not any(points.values):
            return self.table.numbers[field]
        distinct = [_EXTENSIONS[field](curve) if curve else curves.constant(np.nan) for curve in points.values]
        return filled(self.table.numbers[field], curves.Curves.of(distinct, points.codes)(np.maximum(flow, 0))[0])

    @cached_property
    def best_flow(self) -> Floats:
        """The flow of highest efficiency, by the points of efficiency or of shaft power."""
        points, powers = self.table.labels["efficiency"], self.table.labels["shaft_power"]
        best = points.numbers(lambda curve: max(curve, key=itemgetter(1))[0] if len(curve) > 1 else np.nan)
        if not any(powers.values):
            return best
        pairs = self.shapes.paired(powers)
        return filled(best, pairs.numbers(lambda pair: _best_by_power(*pair) if len(pair[1] or ()) > 1 else np.nan))

    @cached_property
    def design_flow(self) -> Floats:
        """The best flow, or else that of a lone point of efficiency or of head."""
        flow = self.best_flow
        for field in ("efficiency", "curve"):
            flow = filled(
                flow, self.table.labels[field].numbers(lambda curve: curve[0][0] if len(curve) == 1 else np.nan)
            )
        return np.where(flow > 0, flow, np.nan)


class InletVolume(float):
    """A flow of gas that was given as the actual volume at a machine's inlet, as a blower's curve has it."""

    def __eq__(self, other: object) -> bool:
        """The same number of normal m³/s is another flow, and must not be taken for this one."""
        return float(self) == other if not self else isinstance(other, InletVolume) and float(self) == float(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = float.__hash__


class LikeTheRest(float):
    """A flow of gas that was given as a number, as a goal or a study gives it. The curve's others say what it is."""


@dataclass(frozen=True)
class CurveFlow(Quantity):
    def parse(self, raw: object, reader: Reader, keys: Keys) -> float:
        if isinstance(raw, SI) and reader.context.standard_volumes:
            return LikeTheRest(super().parse(raw, reader, keys))
        try:
            return super().parse(raw, reader, keys)
        except BadValue as problem:
            if not (reader.context.standard_volumes and problem.code == "ambiguous-unit"):
                raise
        return InletVolume(
            super().parse(raw, Reader(replace(reader.context, standard_volumes=None), reader.parameters), keys)
        )


def is_at_inlet(points: curves.Points) -> bool:
    return any(isinstance(flow, InletVolume) for flow, _ in points if flow)


def _has_amounts(points: curves.Points) -> bool:
    return not all(isinstance(flow, InletVolume | LikeTheRest) for flow, _ in points if flow)


_FLOW = CurveFlow("flow", at_least=0)
_HEAD = Quantity("head", at_least=0, usual=(0, 1e5))
_POWER = Quantity("power", above=0)
_SHARE = Quantity("ratio", above=0, at_most=1, usual=(0.02, 1))
_EFFICIENCY = Either(
    _SHARE,
    Points(Pair(_FLOW, Quantity("ratio", at_least=0, at_most=1, usual=(0.01, 1)), "[flow, efficiency]")),
)


class _HydrantTest(Record):
    def parse(self, raw: object, reader: Reader, keys: Keys) -> Any:
        test = super().parse(raw, reader, keys)
        if test is not INVALID and not 1e-6 < test["residual"] / test["static"] < 1 - 1e-6:
            raise BadValue("out-of-range", "must be below `static`, and above zero", ("residual",))
        return test


_HYDRANT_TEST = _HydrantTest(
    Field("static", Quantity("head", above=0), "The gauge's reading with no hydrant open.", "65 psi", required=True),
    Field("residual", Quantity("head", above=0), "Its reading during the test.", "45 psi", required=True),
    Field("flow", Quantity("flow", above=0), "The flow during the test.", "1000 gpm", required=True),
)


class SpeedLimit(Quantity):
    """A ratio to the rated speed, or a speed of rotation."""

    def parse(self, raw: object, reader: Reader, keys: Keys) -> float:
        if _is_rotation(raw):
            return Rotation(_ANY_ROTATION.parse(raw, reader, keys))
        return super().parse(raw, reader, keys)


class _Holds(Record):
    def parse(self, raw: Any, reader: Reader, keys: Keys) -> Any:
        holds = super().parse(raw, reader, keys)
        if holds is INVALID or holds["relative_to"] is None:
            return holds
        # A difference is neither gauge nor absolute, so no atmosphere may be taken off it.
        difference = reader.read(Quantity("pressure_difference"), raw["pressure"], (*keys, "pressure"))
        return INVALID if difference is INVALID else holds | {"pressure": difference}


_SPEED_LIMIT = SpeedLimit("ratio", at_least=0, usual=SPEED_RATIO.usual)
_HOLDS = _Holds(
    Field("node", Text("a node's name"), "Any junction, near or far, on either side of it.", "town", required=True),
    Field("pressure", GAUGE_PRESSURE, "The pressure to keep there.", "300 kPa", required=True),
    Field(
        "relative_to",
        Text("a node's name"),
        "Makes `pressure` a difference: how far `node` is above this one, apart from the weight of the fluid between.",
        "return",
    ),
    Field("min_speed", _SPEED_LIMIT, "Its lowest speed, as a fraction of the rated speed or in rpm.", 0.4, default=0.0),
    Field("max_speed", _SPEED_LIMIT, "Its highest speed.", 1.1, default=1.0),
)

RECORD = Record(
    *END_FIELDS,
    Field(
        "curve",
        HeadCurve(Pair(_FLOW, Lift("head"), "[flow, head or pressure rise]")),
        "Head or pressure rise against flow, at full speed. One point (Q₀, h₀) means h = h₀(4 − (Q/Q₀)²)/3.",
        [["0 L/s", "40 m"], ["4 L/s", "36 m"], ["8 L/s", "24 m"]],
    ),
    Field(
        "fit",
        Keyword(*curves.FITS),
        "How the points make a curve: smoothly, straight, by a least-squares parabola, or as a − bQ^c through three.",
        "quadratic",
        default="pchip",
        beside="curve",
    ),
    Field(
        "head", Lift("head", at_least=0, usual=_HEAD.usual), "A head or pressure rise that holds at any flow.", "30 m"
    ),
    Field("hydraulic_power", Quantity("power", above=0), "A power given to the liquid at any flow.", "5.6 kW"),
    Field(
        "stops_if_blocked",
        Flag(),
        "With nowhere to deliver, it shuts with a warning, as in EPANET. Otherwise the case has no solution.",
        True,
        default=False,
        beside="hydraulic_power",
    ),
    Field(
        "flow",
        Quantity("flow", at_least=0),
        "A fixed flow: positive displacement, or a duty to size a pump for.",
        "60 L/min",
    ),
    Field(
        "hydrant_test",
        _HYDRANT_TEST,
        "Makes it a water main's supply, from a reservoir whose level is that of the test's gauge.",
        {"static": "65 psi", "residual": "45 psi", "flow": "1000 gpm"},
    ),
    Field("speed", Speed(), "Its speed, as a fraction of the rated speed or in rpm.", 0.9, default=1.0),
    Field(
        "holds",
        _HOLDS,
        "Makes it vary its speed to keep a junction at a pressure. Pumps that hold one junction share one speed.",
        {"node": "town", "pressure": "300 kPa"},
    ),
    Field("rated_speed", ROTATION, "The speed that its data are for.", "2950 rpm"),
    Field("impeller", BORE, "The diameter of its impeller, as trimmed.", "240 mm", beside="curve"),
    Field("rated_impeller", BORE, "The diameter that its curve is for.", "260 mm", beside="curve"),
    Field(
        "count",
        Count(0, 10_000),
        "The number of identical pumps in parallel. The other fields describe one of them.",
        2,
    ),
    Field(
        "rated_density",
        Quantity("density", above=0, usual=(0.05, 20_000)),
        "The density that a curve in pressures, and `shaft_power`, are for. Without it, the fluid's.",
        "1.2 kg/m^3",
        beside="curve",
    ),
    Field(
        "viscosity_correction",
        Flag(),
        "True corrects a water curve by ANSI/HI 9.6.7. False says that the curve is for this liquid.",
        True,
        beside="curve",
    ),
    Field("stages", Count(1, 1000), "The number of stages, for the viscosity correction.", 3, beside="curve"),
    Field("efficiency", _EFFICIENCY, "Hydraulic over shaft power: one value, or points against flow.", "68 %"),
    Field(
        "shaft_power",
        Either(_POWER, Points(Pair(_FLOW, _POWER, "[flow, power]"))),
        "In place of the efficiency: one value, or points against flow.",
        [["0 L/s", "1.2 kW"], ["8 L/s", "2.9 kW"]],
        beside="curve",
    ),
    Field("motor_efficiency", _SHARE, "The shaft power divided by the motor's electric power.", "93 %"),
    Field("drive_efficiency", _SHARE, "The efficiency of a variable-speed drive, a belt or a gearbox.", "97 %"),
    Field(
        "npsh_required",
        Either(_HEAD, Points(Pair(_FLOW, _HEAD, "[flow, head]"))),
        "The NPSH that it needs at full speed: one value, or points against flow.",
        "3 m",
    ),
    Field(
        "elevation",
        ELEVATION,
        "Its height, for NPSH. The default is the elevation or level of the suction node.",
        "2 m",
    ),
    *PUMP_SURGE_FIELDS,
    *COMPRESSOR_FIELDS,
    *LINK_FIELDS,
    choices=(
        OneOf(("curve", "head", "hydraulic_power", "flow", "hydrant_test", "pressure_ratio", "outlet_pressure")),
        OneOf(("efficiency", "shaft_power"), required=False),
    ),
)

_COMPRESSOR = "A gas has a `curve`, a `head` as a pressure, a `flow`, a `pressure_ratio` or an `outlet_pressure`."
NEEDS = (
    *for_a_gas(*COMPRESSOR_FIELDS),
    *(Need(Feature.HEAD, field, "is for a liquid", _COMPRESSOR) for field in ("hydraulic_power", "hydrant_test")),
    *(
        Need(Feature.HEAD, field, "is for a liquid")
        for field in ("viscosity_correction", "stages", "npsh_required", "elevation")
    ),
    Need(Feature.HEAD, "holds", "is for a fluid of one density", "For a compressor, use `outlet_pressure`."),
)


def _any_with(*fields: str) -> Callable[[Component], bool]:
    return lambda pumps: any(map(pumps.table.uses, fields))


OUTPUTS = LINK_OUTPUTS | {
    "head": Output("head", "The head that it adds.", rank=14, baseline=True),
    "pressure_rise": Output("pressure_difference", "The head that it adds, as a pressure.", rank=18),
    "hydraulic_power": Output("power", "The power given to the fluid, ρgQh.", baseline=True),
    "efficiency": Output("ratio", "The efficiency at the operating point.", baseline=True),
    "shaft_power": Output("power", "The hydraulic power over the efficiency, or as given.", baseline=True),
    "npsh_available": Output(
        "head", "The NPSH available. It needs the fluid's vapor pressure.", label="NPSHa", baseline=True
    ),
    "npsh_required": Output("head", "The NPSH that it needs at this flow and speed.", label="NPSHr"),
    "npsh_margin": Output("head", "The NPSH available, less that required.", label="NPSH margin", baseline=True),
    "daily_energy": Output("energy", "Energy in 24 hours: electric where that is known, and else at the shaft."),
    "daily_cost": Output("number", "The cost of `daily_energy`, if `options.energy_price` is constant.", baseline=True),
    "best_efficiency_flow": Output(
        "flow", "The flow of highest efficiency, at this speed.", label="BEP flow", column="detail"
    ),
    "best_efficiency_ratio": Output("ratio", "The flow divided by `best_efficiency_flow`.", label="of BEP"),
    "flow_each": Output("flow", "With `count`: the flow of one pump.", label="each", rank=12, only=_any_with("count")),
    "speed": Output(
        "ratio",
        "With `holds`: its speed over the rated speed, or 0 if it is switched off.",
        rank=13,
        baseline=True,
        only=_any_with("holds"),
    ),
    "shaft_speed": Output(
        "rotation", "With `rated_speed`: its speed.", label="speed", rank=13, only=_any_with("rated_speed")
    ),
    "electric_power": Output(
        "power",
        "With a motor's or drive's efficiency: the power that it draws.",
        baseline=True,
        only=_any_with("motor_efficiency", "drive_efficiency"),
    ),
    **COMPRESSOR_OUTPUTS,
}


def with_speed_ratios(table: Table) -> Table:
    """Speeds in rpm become ratios. One that has no rated speed stays as it is, for `flaws` to refuse."""
    speeds = table.labels["speed"]
    if not any(isinstance(value, Rotation) for value in speeds.values):
        return table
    ratios = (
        speeds.numbers(lambda value: value if isinstance(value, Rotation) else np.nan) / table.numbers["rated_speed"]
    )
    rest = Labels(np.where(np.isnan(ratios), speeds.codes, len(speeds.values)), [*speeds.values, None])
    return replace(
        table,
        numbers={**table.numbers, "speed": filled(ratios, table.numbers["speed"])},
        labels={**table.labels, "speed": rest},
    )


def flaws(table: Table) -> Iterator[Flaws]:
    shapes = table.labels["curve"].paired(table.labels["fit"])
    yield Flaws(shapes.where(lambda shape: _problem(*shape)), "curve", "bad-curve", lambda i: _problem(*shapes[i]))
    idle = table.labels["efficiency"].where(lambda points: not any(efficiency for _, efficiency in points))
    yield Flaws(idle, "efficiency", "bad-curve", "needs a point above 0 %")
    given = table.numbers
    yield Flaws(
        table.labels["speed"].where(lambda value: isinstance(value, Rotation)), "speed", "missing-field", NO_RATED_SPEED
    )
    is_compressor = ~np.isnan(filled(given["pressure_ratio"], given["outlet_pressure"]))
    text = "has no effect on a compressor that holds a ratio or a pressure. Give it a `curve` or a `flow`."
    yield Flaws(is_compressor & (given["speed"] != 1) & (given["speed"] > 0), "speed", "misplaced-field", text)
    by_volume = table.labels["curve"].where(is_at_inlet)
    for field in ("curve", "efficiency", "shaft_power"):
        actual, other = (table.labels[field].where(test) for test in (is_at_inlet, _has_amounts))
        differs = np.where(by_volume, other, actual)
        text = "mixes the kinds of flow. Give all of a blower's points as actual volumes at its inlet, or none of them."
        yield Flaws(differs, field, "ambiguous-unit", text)
    unsaid = table.labels["curve"].where(lambda points: {type(flow) for flow, _ in points if flow} == {LikeTheRest})
    text = "has no flow with a unit to say whether they are actual or standard volumes. Vary its `speed` instead."
    yield Flaws(unsaid, "curve", "ambiguous-unit", text)
    if table.uses("holds"):
        yield from _holding_flaws(table)
    lone = ~np.isnan(given["impeller"]) & np.isnan(given["rated_impeller"])
    yield Flaws(lone, "impeller", "missing-field", "needs the `rated_impeller` that the curve is for")
    if (corrected := table.labels["viscosity_correction"].equals(True)).any():
        yield Flaws(
            corrected & np.isnan(given["rated_speed"]),
            "viscosity_correction",
            "missing-field",
            "needs the pump's `rated_speed`",
        )
        if not shapes.where(lambda shape: _problem(*shape)).any():
            text = "needs the best-efficiency point. Give `efficiency` or `shaft_power` as points against flow."
            yield Flaws(
                corrected & np.isnan(DataSheet(table).design_flow), "viscosity_correction", "missing-field", text
            )


def held_pressures(table: Table) -> Floats:
    return table.labels["holds"].numbers(itemgetter("pressure"))


def speed_limit(table: Table, field: str) -> Floats:
    """`min_speed` or `max_speed` as a ratio. It is NaN for one in rpm that has no rated speed."""
    holds = table.labels["holds"]
    limit, is_rotation = holds.numbers(itemgetter(field)), holds.where(lambda each: isinstance(each[field], Rotation))
    return np.where(is_rotation, limit / table.numbers["rated_speed"], limit)


def _holding_flaws(table: Table) -> Iterator[Flaws]:
    holds, given = table.labels["holds"].given, table.numbers
    is_other = holds & ~table.labels["curve"].given & np.isnan(given["head"])
    text = "needs a pump with a `curve` or a `head`, from which the affinity laws give its speed"
    yield Flaws(is_other, "holds", "cannot-combine", text)
    is_set = ((given["speed"] != 1) & (given["speed"] > 0)) | table.labels["speed"].given
    text = "has no effect beside `holds`, unless it is 0 to stop the pump. Limit the speed with `holds.max_speed`."
    yield Flaws(holds & is_set, "speed", "misplaced-field", text)
    least, most = speed_limit(table, "min_speed"), speed_limit(table, "max_speed")
    text = "has a speed in rpm, so the pump needs its `rated_speed`"
    yield Flaws(holds & np.isnan(least + most), "holds", "missing-field", text)
    text = "has a `min_speed` above its `max_speed`"
    yield Flaws((least > most) & (most == 1), "holds", "out-of-range", f"{text}, which is 100 %")
    yield Flaws((least > most) & (most != 1), "holds", "out-of-range", text)
    yield Flaws(most == 0, "holds", "out-of-range", "has a `max_speed` of zero. To stop the pump, close it.")


def _problem(points: curves.Points, fit: str | None) -> str:
    heads = [head for _, head in points]
    if max(heads) <= 0:
        return "needs a point with some head"
    if len(points) == 1:
        return "" if points[0][0] > 0 else "has one point, which must be a duty point with some flow"
    if heads[-1] > heads[0] and heads[-1] == max(heads):
        return "rises all the way, but a pump's head falls as its flow rises. Each point is [flow, head]."
    if fit == "quadratic" and len(points) < 3:
        return "needs at least three points for `fit: quadratic`"
    if fit == "power" and (len(points) != 3 or curves.power_exponent(points) is None):
        return "cannot be fitted as a − bQ^c, which takes exactly three points with falling heads. Use `fit: pchip`."
    return ""
