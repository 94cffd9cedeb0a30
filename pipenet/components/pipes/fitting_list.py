"""The list of fittings in a pipe: how it is written, and the loss that it makes."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.components.base import BORE, LOSS_COEFFICIENT, Flaws, Show
from pipenet.components.surroundings import facing_ends
from pipenet.fields.containers import Either, ListOf
from pipenet.fields.reader import INVALID, Reader
from pipenet.fields.records import Field, OneOf, Record
from pipenet.fields.scalars import Count, Keyword, Named, Quantity, Text
from pipenet.fields.table import Table
from pipenet.messages import BadValue, Keys
from pipenet.physics.area_change import cone_angle, narrowing_k, widening_k
from pipenet.physics.catalogues.fittings import FITTINGS, find_fitting, fitting_spellings
from pipenet.physics.control_valve import CV_PER_KV

ENDS = ("from", "to")


class PipeFitting(NamedTuple):
    """An item of a pipe's list: a catalogue name, or else one of the ways to give a loss."""

    type: str | None
    k: float | None
    number: int
    equivalent_length: float | None = None
    l_over_d: float | None = None
    kv: float | None = None
    cv: float | None = None
    bore: float | None = None
    angle: float | None = None
    cone_length: float | None = None
    at: str | None = None
    label: str | None = None

    @property
    def as_kv(self) -> float | None:
        return self.cv / CV_PER_KV if self.cv else self.kv

    def cone(self, first: Floats, second: Floats) -> Floats:
        """The included angle of its change between these bores."""
        if self.cone_length:
            return cone_angle(first, second, self.cone_length)
        return np.full(len(first), self.angle or np.pi)

    def described(self, show: Show) -> str:
        sizes = {"K": self.k, "L/D": self.l_over_d, "Kv": self.kv, "Cv": self.cv}
        parts = [self.type or "", *(f"{name} {value:g}" for name, value in sizes.items() if value is not None)]
        lengths = {"as": (self.equivalent_length, "length"), "bore": (self.bore, "diameter")}
        lengths |= {"cone": (self.angle, "angle") if self.angle else (self.cone_length, "diameter")}
        parts += [f"{word} {show(value, kind)}" for word, (value, kind) in lengths.items() if value is not None]
        what = " ".join(filter(None, [*parts, self.at and f"at `{self.at}`"]))
        return f"{self.number} × " * (self.number != 1) + (f"{self.label} ({what})" if self.label else what)


class _FittingItem(Either):
    def parse(self, raw: object, reader: Reader, keys: Keys) -> Any:
        item = super().parse(raw, reader, keys)
        if not isinstance(item, dict):
            return item if item is INVALID else PipeFitting(item, None, 1)
        port = FITTINGS[item["type"]].port if item["type"] else ""
        takes = {"cone": ("bore", "angle", "cone_length"), "seat": ("bore",)}.get(port, ())
        for name in ("bore", "angle", "cone_length", "at"):
            if item[name] is not None and item["type"] != "reducer":
                if name not in takes:
                    raise BadValue("misplaced-field", f"does not apply to {item['type']}", (name,))
                if item["bore"] is None:
                    raise BadValue("misplaced-field", "only goes with the `bore` of a reduced port", (name,))
        return PipeFitting(number=item.pop("count"), **item)


def _fitting_name(text: str) -> str:
    if text.replace(".", "", 1).isdigit():
        raise BadValue("unknown-fitting", f"is a bare number. For a loss coefficient, write {{k: {text}}}.")
    # In "90 elbow" or "45 tee" the number is an angle.
    if counted := re.fullmatch(r"(?!(?:15|30|45|60|75|90|180)\s+[^x×*])(\d+)\s*[x×*]?\s+(\D\S*)", text.strip()):
        offer = f"{{type: {find_fitting(counted[2]).name}, count: {counted[1]}}}"
        raise BadValue("unknown-fitting", f"has a count in its name. Write {offer}.")
    return find_fitting(text).name


_NAME = Named("a fitting's name", _fitting_name, tuple(FITTINGS), fitting_spellings)
_COEFFICIENT = Quantity("number", above=0)
_ITEM = Record(
    Field("type", _NAME, "A name from `pipenet list fittings`.", "elbow_90"),
    Field("k", LOSS_COEFFICIENT, "A loss coefficient, on the pipe's own velocity.", 0.9),
    Field(
        "equivalent_length",
        Quantity("length", at_least=0),
        "The length of this pipe that has the same loss as the fitting.",
        "5 m",
    ),
    Field("l_over_d", Quantity("number", at_least=0), "The equivalent length, divided by the bore of this pipe.", 30),
    Field("kv", _COEFFICIENT, "A flow coefficient, in m³/h at 1 bar.", 40),
    Field("cv", _COEFFICIENT, "A flow coefficient, in US gpm at 1 psi.", 46),
    Field("count", Count(), "How many there are.", 4, default=1),
    Field("label", Text(), "What reports call it.", "sight glass"),
    Field(
        "bore",
        BORE,
        "A valve's reduced port, or a reducer's other bore where no pipe gives it.",
        "80 mm",
        beside="type",
    ),
    Field(
        "angle",
        Quantity("angle", above=0, at_most=np.pi * (1 + 1e-12)),
        "The included angle of the cone to that bore. Without it, the change is sudden.",
        "30 deg",
        beside="type",
    ),
    Field(
        "cone_length",
        Quantity("diameter", above=0),
        "The length of that cone, in place of its angle.",
        "100 mm",
        beside="type",
    ),
    Field(
        "at",
        Keyword(*ENDS),
        "The end of the pipe that a reducer is at, if that is not clear from the bores.",
        "to",
        beside="type",
    ),
    choices=(
        OneOf(("type", "k", "equivalent_length", "l_over_d", "kv", "cv")),
        OneOf(("angle", "cone_length"), required=False),
    ),
)
FITTING_LIST = ListOf(_FittingItem(_NAME, _ITEM), "a list of fittings", lone=True)


def shaped_items(table: Table) -> Iterator[tuple[PipeFitting, Ints]]:
    """Each reducer and each valve with a reduced port, with the pipes that have it."""
    lists = table.labels["fittings"]
    for code, items in enumerate(lists.values):
        shaped = [item for item in items or () if item.number and (item.bore or item.type == "reducer")]
        if shaped and (members := np.flatnonzero(lists.codes == code)).size:
            yield from ((item, members) for item in shaped)


def bores_beside(table: Table, diameter: Floats, is_joint: Flags) -> Floats:
    """The bore of the one other pipe at each end of each pipe, or NaN. Row 0 is the `from` end."""
    facing = facing_ends(table.start, table.end, is_joint)
    return np.where(facing < 0, np.nan, diameter[facing % len(table)]).reshape(2, -1)


class Reducer(NamedTuple):
    """One item of a list, in some pipes."""

    side: Ints
    """0 at the `from` end, and 1 at the `to` end."""
    other_bore: Floats
    """NaN where it is not known."""
    is_ambiguous: Flags

    @classmethod
    def of(cls, item: PipeFitting, own: Floats, beside: Floats) -> "Reducer":
        differs = np.abs(beside - own) > 1e-6 * own
        if item.at:
            side = np.full(len(own), ENDS.index(item.at))
        else:
            side = np.where(differs.any(axis=0), differs[1], ~np.isnan(beside[1])).astype(np.intp)
        other = np.full(len(own), item.bore) if item.bore else np.where(side, beside[1], beside[0])
        return cls(side, other, np.asarray((differs.all(axis=0) | bool(item.bore)) & (item.at is None)))

    def coefficients(self, item: PipeFitting, own: Floats) -> tuple[Floats, Floats]:
        """K on the pipe's own velocity, for flow forwards and for flow backwards."""
        other = np.where(np.isnan(self.other_bore), own, self.other_bore)
        small, angle = np.minimum(own, other), item.cone(own, other)
        beta, scale = small / np.maximum(own, other), (own / small) ** 4
        widening, narrowing = scale * widening_k(beta, angle), scale * narrowing_k(beta, angle)
        widens = (other > own) == (self.side == 1)
        return np.where(widens, widening, narrowing), np.where(widens, narrowing, widening)


def flaws(table: Table, diameter: Floats) -> Iterator[Flaws]:
    shaped = list(shaped_items(table))
    if not shaped or min(table.start.min(), table.end.min()) < 0:
        return
    beside = bores_beside(table, diameter, np.ones(max(table.start.max(), table.end.max()) + 1, dtype=bool))
    too_wide, alone, ambiguous = np.zeros((3, len(table)), dtype=bool)
    for item, members in shaped:
        if item.type == "reducer":
            reducer = Reducer.of(item, diameter[members], beside[:, members])
            alone[members] |= np.isnan(reducer.other_bore)
            ambiguous[members] |= reducer.is_ambiguous
        else:
            too_wide[members] |= (item.bore or 0.0) > diameter[members] * (1 + 1e-9)
    yield Flaws(too_wide, "fittings", "out-of-range", "has a valve whose `bore` is larger than the pipe's")
    text = "has a reducer, but no single other pipe meets it there to give the other bore. Give its `bore` and `at`."
    yield Flaws(alone, "fittings", "missing-field", text)
    text = "has a reducer that could be at either end. Write {type: reducer, at: from} or {type: reducer, at: to}."
    yield Flaws(ambiguous, "fittings", "missing-field", text)
