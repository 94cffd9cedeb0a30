"""How water quality is written: what a case carries, and what its elements supply, hold, dose and react."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from pipenet.components.media.medium import Feature
from pipenet.components.output import Output
from pipenet.fields.containers import ListOf, MapOf
from pipenet.fields.patterns import TIME, Patterned
from pipenet.fields.reader import INVALID, Reader
from pipenet.fields.records import Field, OneOf, Record
from pipenet.fields.scalars import Flag, Keyword, Quantity, Text
from pipenet.messages import BadValue, Keys, shortened, suggestion
from pipenet.physics.reactions import CHLORINE_DIFFUSIVITY, MILLIGRAM_PER_LITRE, MIXING_MODELS
from pipenet.quantities import split_quantity
from pipenet.quantities.disambiguation import candidates
from pipenet.quantities.measures import Dimension

AGE = "age"
PREFIX = "quality."
"""Of the name of a constituent's result."""
EXTREME_PREFIXES = ("lowest_quality.", "highest_quality.")
"""Of its totals in a simulation."""
PLAIN_LIQUID = Feature.UNIFORM | Feature.NEWTONIAN | Feature.HEAD
"""What a medium needs to carry any."""
_NAME = re.compile(r"[^\W\d][\w-]{0,59}")
_ORDERS = {Dimension(gram=1, meter=-3, second=-1): 0.0, Dimension(gram=-1, meter=3, second=-1): 2.0}
CONCENTRATION = Quantity("concentration", at_least=0)
TYPICAL_SIZES = {"concentration": 1e-3, "reaction_rate": 5e-6, "wall_rate": 3e-6, "wall_flux": 5e-10}
TYPICAL_SIZES |= {"dose_rate": 1e-5, "diffusivity": CHLORINE_DIFFUSIVITY}
"""By kind and in SI units, for a search or a derivative that starts from zero."""


class RateOfOrder(float):
    """A rate whose unit says which order it is for."""

    order: float


class _BulkRate(Quantity):
    def parse(self, raw: object, reader: Reader, keys: Keys) -> float:
        number, unit = split_quantity(raw) if isinstance(raw, str) and any(map(str.isdigit, raw)) else (0.0, "")
        for measure in (each.measure for each in (candidates(unit) if unit else ())):
            if (order := _ORDERS.get(measure.dimension)) is not None and "Mg" not in measure.label:
                rate = RateOfOrder(number * measure.scale * MILLIGRAM_PER_LITRE ** (order - 1))
                rate.order = order
                return rate
        return super().parse(raw, reader, keys)


class ByConstituent(MapOf):
    """A map whose keys are names from `quality`. They hold no dots, so a path can go on into an entry."""

    def parse(self, raw: Any, reader: Reader, keys: Keys) -> Any:
        return {name: value for name, value in super().parse(raw, reader, keys).items() if value is not None}


def split_result(path: str) -> tuple[str, str]:
    """The element and the field of a result's path. A constituent's field holds a dot."""
    element, _, field = path.rpartition(".")
    owner, _, last = element.rpartition(".")
    is_of_quality = f"{last}." in (PREFIX, *EXTREME_PREFIXES) and "." in owner
    return (owner, f"{last}.{field}") if is_of_quality else (element, field)


_RATE = _BulkRate("reaction_rate")
_BULK = Record(
    Field("rate", _RATE, "Negative for decay. For any order, concentrations count in mg/L.", "-0.5 1/day", 0.0),
    Field(
        "order", Quantity("number", at_least=-10, at_most=10), "A negative one means Michaelis-Menten.", 2, default=1.0
    ),
    Field("limit", CONCENTRATION, "What it grows or decays to, or the half-saturation constant.", "0.1 mg/L", 0.0),
)
_WALL_RATE = Field("rate", Quantity("wall_rate"), "Of a first-order reaction. Negative for decay.", "-0.3 m/day")
_WALL_FLUX = Field("flux", Quantity("wall_flux"), "Of a zero-order reaction. Negative for decay.", "-50 mg/m^2/day")
_WALL_CHOICE = (OneOf(("rate", "flux")),)
_WALL = Record(
    _WALL_RATE,
    _WALL_FLUX,
    Field(
        "follows_roughness",
        Flag(),
        "Whether each pipe divides it by its Hazen-Williams C or by |ln(ε/D)|, or multiplies it by Manning's n.",
        True,
        default=False,
    ),
    choices=_WALL_CHOICE,
)
SUBSTANCE = Record(
    Field(
        "trace",
        ListOf(Text("a node's name"), "a list of nodes", lone=True),
        "Makes it the share of the water that has passed this node, or any of these.",
        "River",
    ),
    Field("bulk", _BULK, "Its reaction in the water.", {"rate": "-0.5 1/day"}),
    Field("wall", _WALL, "Its reaction at the walls of pipes.", {"rate": "-0.3 m/day"}),
    Field("tank", _BULK, "Its reaction in tanks, in place of `bulk`.", {"rate": "-0.2 1/day"}),
    Field(
        "diffusivity",
        Quantity("diffusivity", at_least=0),
        "It limits how fast it reaches a wall, and 0 lifts that limit. Without it, that of chlorine.",
        "1.2e-9 m^2/s",
    ),
    Field("initial", CONCENTRATION, "What the network holds at time zero. For `age`, a time.", "0.5 mg/L"),
    Field(
        "pipes_start",
        Keyword("between_junctions", "as_to_node"),
        "Whether a pipe starts at the mean of the junctions at its ends, or as in EPANET at its `to` node's value.",
        "as_to_node",
        default="between_junctions",
    ),
    Field("description", Text(), "A note for people. An EPANET file takes its first word as the name.", "Chlorine"),
)
_AGE = Record(
    replace(SUBSTANCE.fields["initial"], type=TIME, example="24 h"),
    *(SUBSTANCE.fields[name] for name in ("pipes_start", "description")),
)
QUALITY = ByConstituent(SUBSTANCE, "a map of what the water carries, by name", special=((AGE, _AGE),))

_BY_NAME = "a map of values by their names in `quality`"
SUPPLY_QUALITY = Field(
    "quality",
    ByConstituent(Patterned(CONCENTRATION), _BY_NAME, special=((AGE, Patterned(TIME)),)),
    "What is in the water that enters the network here. For a tank, in what it holds at time zero.",
    {"chlorine": "1 mg/L"},
)
INITIAL_QUALITY = Field(
    "initial_quality",
    ByConstituent(CONCENTRATION, _BY_NAME, special=((AGE, TIME),)),
    "What is in its water at time zero.",
    {"chlorine": "0.5 mg/L"},
)
DOSES = ("mass_rate", "set_point", "added")
DOSING = Field(
    "dosing",
    ByConstituent(
        Record(
            Field("mass_rate", Patterned(Quantity("dose_rate", at_least=0)), "A steady feed.", "600 mg/min"),
            Field("set_point", Patterned(CONCENTRATION), "What it is raised to, if it is lower.", "0.8 mg/L"),
            Field("added", Patterned(CONCENTRATION), "What it is raised by.", "0.5 mg/L"),
            choices=(OneOf(DOSES),),
        ),
        "a map of doses by their names in `quality`",
    ),
    "What is added to all the water that leaves it.",
    {"chlorine": {"set_point": "0.8 mg/L"}},
)
_OWN_BULK = Field("bulk", Record(replace(_BULK.fields["rate"], required=True)), "In its water.", {"rate": "-1 1/day"})
_OWN_WALL = Field("wall", Record(_WALL_RATE, _WALL_FLUX, choices=_WALL_CHOICE), "At its wall.", {"rate": "-1 m/day"})
_RATES = "a map of reactions by their names in `quality`"
_OWN_RATES = "Its own rates of reaction, in place of those in `quality`."
NODE_QUALITY_FIELDS = (SUPPLY_QUALITY, INITIAL_QUALITY, DOSING)
PIPE_QUALITY_FIELDS = (
    INITIAL_QUALITY,
    Field(
        "reactions",
        ByConstituent(Record(_OWN_BULK, _OWN_WALL), _RATES),
        _OWN_RATES,
        {"chlorine": {"wall": {"rate": "-1 m/day"}}},
    ),
)
TANK_QUALITY_FIELDS = (
    Field(
        "mixing",
        Keyword(*MIXING_MODELS),
        "For quality: stirred as a whole or only near its inlet, first in first out, or last in first out.",
        "fifo",
        default="mixed",
    ),
    Field(
        "inlet_zone",
        Quantity("ratio", above=0, at_most=1),
        "For `two_compartments`: the share of the full tank that its inlet stirs.",
        "30 %",
    ),
    Field(
        "min_volume",
        Quantity("volume", at_least=0),
        "For quality: what it holds at `min_depth`, where its shape does not tell.",
        "20 m^3",
    ),
    Field(
        "reactions", ByConstituent(Record(_OWN_BULK), _RATES), _OWN_RATES, {"chlorine": {"bulk": {"rate": "-1 1/day"}}}
    ),
)
NAMING_FIELDS = ("quality", "initial_quality", "dosing", "reactions")
"""The fields of elements whose keys are constituents."""


class BulkReaction(NamedTuple):
    rate: float = 0.0
    """For concentrations in mg/L."""
    order: float = 1.0
    limit: float = 0.0


class WallReaction(NamedTuple):
    rate: float | None = None
    flux: float | None = None
    follows_roughness: bool = False


@dataclass(frozen=True)
class Constituent:
    """One thing that the water carries."""

    name: str
    trace: tuple[str, ...] = ()
    bulk: BulkReaction = BulkReaction()  # noqa: RUF009
    tank: BulkReaction = BulkReaction()  # noqa: RUF009
    wall: WallReaction = WallReaction()  # noqa: RUF009
    diffusivity: float = CHLORINE_DIFFUSIVITY
    initial: float = 0.0
    starts_as_to_node: bool = False
    description: str | None = None

    @property
    def is_imported(self) -> bool:
        """Whether it may only have come along with an EPANET file."""
        return self.starts_as_to_node

    @property
    def form(self) -> Literal["age", "trace", "substance"]:
        return "age" if self.name == AGE else "trace" if self.trace else "substance"

    @property
    def kind(self) -> str:
        return {"age": "time", "trace": "ratio", "substance": "concentration"}[self.form]

    @property
    def amount_kind(self) -> str:
        """That of a value times a volume."""
        return {"age": "volume_time", "trace": "volume", "substance": "mass"}[self.form]

    @property
    def field(self) -> str:
        return PREFIX + self.name

    @property
    def output(self) -> Output:
        doc = "Of the water at a node, or its mean in a link."
        return Output(self.kind, doc, label=self.name, column="unless_usual", baseline=True)


def read_quality(raw: object, reader: Reader) -> tuple[tuple[Constituent, ...], dict[str, Any]]:
    """The constituents, and their fields as read. One that cannot be read is kept by name, so it makes one error."""
    if not isinstance(raw := reader.resolved(raw), dict):
        reader.read(QUALITY, raw, ("quality",))
        return (), {}
    values = reader.read(QUALITY, {name: {} if each is None else each for name, each in raw.items()}, ("quality",))
    constituents, values = [], {} if values is INVALID else values
    for name in raw:
        keys, given = ("quality", name), values.get(name)
        if not _NAME.fullmatch(name):
            text = "needs a name that starts with a letter, and has only letters, digits, `_` and `-`"
            reader.complain("bad-quality", keys, text, on_key=True)
        elif name != AGE and name.lower().replace("-", "_") in (AGE, "water_age"):
            reader.complain("bad-quality", keys, f"would be a substance. The water's age is `{AGE}`.", on_key=True)
        for place, text in _objections(given) if given else ():
            reader.complain("bad-quality", (*keys, *place), text)
        constituents.append(_constituent(name, given) if given else Constituent(name))
    return tuple(constituents), values


def _constituent(name: str, given: Mapping[str, Any]) -> Constituent:
    bulk, diffusivity = BulkReaction(**given.get("bulk") or {}), given.get("diffusivity")
    return Constituent(
        name,
        given.get("trace") or (),
        bulk,
        BulkReaction(**given["tank"]) if given.get("tank") else bulk,
        WallReaction(**given.get("wall") or {}),
        CHLORINE_DIFFUSIVITY if diffusivity is None else diffusivity,
        given["initial"] or 0.0,
        given["pipes_start"] == "as_to_node",
        given["description"],
    )


def _objections(given: Mapping[str, Any]) -> Iterator[tuple[Keys, str]]:
    if given.get("trace") == ():
        yield ("trace",), "needs at least one node"
    for field in ("bulk", "wall", "tank", "diffusivity", "initial") if given.get("trace") else ():
        if given[field] is not None:
            yield (field,), "is for a substance. A trace only follows the water, and starts at zero."
    for field in (field for field in ("bulk", "tank") if given.get(field)):
        reaction = BulkReaction(**given[field])
        if text := order_objection(reaction.rate, reaction.order):
            yield (field, "rate"), text
        if reaction.order < 0 and not reaction.limit:
            yield (field, "order"), "is negative, which means Michaelis-Menten, so the reaction needs a `limit`"
        elif reaction.order == 0 and reaction.limit:
            yield (field, "limit"), "has no effect on a reaction of order 0"


def order_objection(rate: float, order: float) -> str:
    if isinstance(rate, RateOfOrder) and rate.order != max(order, 0):
        return f"has the unit of a reaction of order {rate.order:g}, but the reaction's `order` is {order:g}"
    return ""


def not_carried(name: str, constituents: tuple[Constituent, ...]) -> str:
    """It reads on from a path."""
    offer = suggestion(name, [each.name for each in constituents]) if constituents else "The case has no `quality`."
    return f'names "{shortened(name)}", which is not in `quality`. {offer}'


def constituent_named(name: str, constituents: tuple[Constituent, ...]) -> Constituent:
    """Raises BadValue."""
    for each in constituents:
        if each.name == name:
            return each
    raise BadValue("unknown-path", not_carried(name, constituents))
