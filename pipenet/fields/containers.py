"""Fields that hold lists, maps, curves and points."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from pipenet.fields.reader import INVALID, Reader, ValueType
from pipenet.fields.scalars import Named, shape_of
from pipenet.messages import BadValue, Keys

MOST_POINTS = 10_000


def or_parameter(schema: dict[str, Any]) -> dict[str, Any]:
    """The schema of a list or map that may also be given as `$name`."""
    wanted = f"Needs {'a map' if 'object' in schema['type'] else 'a list'}, or the $name of a parameter."
    return {**schema, "type": [*schema["type"], "string"], "pattern": r"^\$", "patternErrorMessage": wanted}


def expect_shape(raw: object, shape: type, wanted: ValueType) -> None:
    if not isinstance(raw, shape):
        raise BadValue("wrong-type", f"needs {wanted.describe()}, but it is {shape_of(raw)}")


def _all_or_invalid(values: list[Any]) -> Any:
    return INVALID if any(value is INVALID for value in values) else tuple(values)


@dataclass(frozen=True)
class ListOf(ValueType):
    """A list. With `lone`, one item may stand for a list of one."""

    item: ValueType
    noun: str
    lone: bool = False

    def parse(self, raw: Any, reader: Reader, keys: Keys) -> Any:
        if self.lone and not isinstance(raw, list):
            return _all_or_invalid([reader.read(self.item, raw, keys)])
        expect_shape(raw, list, self)
        return _all_or_invalid([reader.read(self.item, item, (*keys, index)) for index, item in enumerate(raw)])

    def schema(self) -> dict[str, Any]:
        item = self.item.schema()
        if self.lone:
            either = {"anyOf": [*item["anyOf"], {"type": "array"}]} if "anyOf" in item else {}
            return {**item, **either, "type": [*item["type"], "array"], "items": item}
        return or_parameter({"type": ["array"], "items": item})


@dataclass(frozen=True)
class MapOf(ValueType):
    """A map whose keys are the user's own. Null entries are kept, as None."""

    item: ValueType
    noun: str
    keys: Named | None = None
    """For an editor, the catalogue that the keys come from, if they do."""
    special: tuple[tuple[str, ValueType], ...] = ()
    """Keys whose entries are of another type."""
    takes_parameters = False

    def type_for(self, key: str) -> ValueType:
        return dict(self.special).get(key, self.item)

    def parse(self, raw: Any, reader: Reader, keys: Keys) -> Any:
        expect_shape(raw, dict, self)
        values = {
            key: None if item is None else reader.read(self.type_for(key), item, (*keys, key))
            for key, item in raw.items()
        }
        return {key: value for key, value in values.items() if value is not INVALID}

    def schema(self) -> dict[str, Any]:
        return {"type": ["object"], "additionalProperties": nullable(self.item.schema())}


def nullable(schema: dict[str, Any]) -> dict[str, Any]:
    """Null removes what an extended case gave, so any field may hold it."""
    if "anyOf" in schema:
        schema = {**schema, "anyOf": [*schema["anyOf"], {"type": "null"}]}
    return {**schema, "type": [*schema["type"], "null"]} if "type" in schema else schema


@dataclass(frozen=True)
class Pair(ValueType):
    first: ValueType
    second: ValueType
    noun: str

    def parse(self, raw: Any, reader: Reader, keys: Keys) -> Any:
        expect_shape(raw, list, self)
        if len(raw) != 2:
            raise BadValue("wrong-type", f"needs {self.noun}, but it has {len(raw)} item{'s' * (len(raw) != 1)}")
        return _all_or_invalid(
            [reader.read(self.first, raw[0], (*keys, 0)), reader.read(self.second, raw[1], (*keys, 1))]
        )

    def schema(self) -> dict[str, Any]:
        return or_parameter({"type": ["array"], "minItems": 2, "maxItems": 2, "items": {"type": ["string", "number"]}})


@dataclass(frozen=True)
class Points(ValueType):
    """Pairs that make a curve, in any order. They come out sorted by their first value."""

    pair: Pair

    def parse(self, raw: Any, reader: Reader, keys: Keys) -> Any:
        expect_shape(raw, list, self)
        if not 0 < len(raw) <= MOST_POINTS:
            raise BadValue("bad-curve", f"has {len(raw):,} points, but a curve needs from 1 to {MOST_POINTS:,}")
        points = ListOf(self.pair, self.describe()).parse(raw, reader, keys)
        if points is INVALID:
            return INVALID
        order = sorted(range(len(points)), key=points.__getitem__)
        for before, after in pairwise(order):
            if points[after][0] - points[before][0] <= 1e-12 * points[order[-1]][0]:
                raise BadValue("bad-curve", "starts with the same value as another point", (max(before, after),))
        return tuple(points[index] for index in order)

    def schema(self) -> dict[str, Any]:
        return or_parameter({"type": ["array"], "items": self.pair.schema()})

    def describe(self) -> str:
        return f"a list of points, each {self.pair.noun}"


class Either(ValueType):
    """One value, or a list or map that says more."""

    def __init__(self, simple: ValueType, full: ValueType, full_shape: type | tuple[type, ...] = (dict, list)) -> None:
        self.simple, self.full, self.full_shape, self.kind = simple, full, full_shape, simple.kind

    def parse(self, raw: object, reader: Reader, keys: Keys) -> Any:
        return (self.full if isinstance(raw, self.full_shape) else self.simple).parse(raw, reader, keys)

    def schema(self) -> dict[str, Any]:
        simple, full = self.simple.schema(), self.full.schema()
        full.pop("pattern", None)
        full.pop("patternErrorMessage", None)
        if "anyOf" in simple:
            simple["anyOf"] = [*simple["anyOf"], {"type": [name for name in full["type"] if name != "string"]}]
        return {**full, **simple, "type": list(dict.fromkeys([*simple["type"], *full["type"]]))}

    def describe(self) -> str:
        return f"{self.simple.describe()}, or {self.full.describe()}"


def simple_form(value_type: ValueType) -> ValueType:
    """The type of a field when it is given as one value."""
    return value_type.simple if isinstance(value_type, Either) else value_type


_is_plain = re.compile(r"-?(?:0|[1-9][0-9]{0,11})(?:\.[0-9]{1,20})?").fullmatch


class MapPoint(Pair):
    """A map has many thousands of points, so plain ones are read without the cost of looking for units."""

    def parse(self, raw: object, reader: Reader, keys: Keys) -> Any:
        if type(raw) is list and len(raw) == 2:
            x, y = raw
            if type(x) is type(y) is str and _is_plain(x) and _is_plain(y):
                return float(x), float(y)
        return super().parse(raw, reader, keys)
