"""Maps with declared fields, and the rules on which fields go together."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from pipenet.fields.advice import key_advice, meant_field
from pipenet.fields.containers import expect_shape, nullable, or_parameter
from pipenet.fields.reader import INVALID, MOST_ERRORS, Reader, ValueType, label
from pipenet.fields.scalars import Keyword
from pipenet.messages import Finding, Keys, listed, shortened
from pipenet.quantities import KINDS

LEFT_AT_DEFAULT = "has no value, so it is left at its default"


@dataclass(frozen=True)
class Field:
    name: str
    type: ValueType
    doc: str
    example: Any
    default: Any = None
    """In SI units."""
    required: bool = False
    only: tuple[str, ...] = ()
    """The variants of the record that have this field, if not all of them."""
    beside: str = ""
    """The field without which this one means nothing."""
    type_by_variant: Mapping[str, ValueType] | None = None

    def type_for(self, variant: str | None) -> ValueType:
        return (self.type_by_variant or {}).get(variant or "", self.type)


@dataclass(frozen=True)
class OneOf:
    """Fields that are alternatives."""

    names: tuple[str, ...]
    required: bool = True
    only: tuple[str, ...] = ()
    may_coexist: bool = False
    """Whether one map may hold several. One that is set later still replaces the others."""


class Flaw(NamedTuple):
    """A problem with the set of keys. `key` is the one to point at, or "" for the record itself."""

    code: str
    key: str
    text: str

    def at(self, keys: Keys) -> Finding:
        place = (*keys, self.key) if self.key else keys
        return Finding("error", self.code, f"{label(keys) or 'the case'} {self.text}", place, on_key=True)


class Record(ValueType):
    """A map with declared fields. `selector` names the keyword field that picks a variant."""

    def __init__(self, *fields: Field, choices: tuple[OneOf, ...] = (), selector: str = "") -> None:
        self.fields = {field.name: field for field in fields}
        self.choices, self.selector = choices, selector

    def variant(self, raw: object) -> str | None:
        """The variant that this value of the selector picks."""
        selector = self.fields[self.selector].type if self.selector else None
        return selector.find(raw) if isinstance(selector, Keyword) else None

    def rivals(self, name: str) -> set[str]:
        """The fields that give way when this one is given."""
        others = {other for choice in self.choices if name in choice.names for other in choice.names if other != name}
        return others | {field.name for field in self.fields.values() if field.beside in others}

    def applies(self, name: str, variant: str | None) -> bool:
        return not self.fields[name].only or variant in self.fields[name].only

    def inherited(self, given: Collection[str], defaults: Collection[str], variant: str | None) -> list[str]:
        """The defaults that count for a record with these keys."""
        displaced = {rival for name in given for rival in self.rivals(name)}
        usable = [
            name for name in defaults if name not in given and name not in displaced and self.applies(name, variant)
        ]
        return [name for name in usable if self.fields[name].beside in ("", *given, *usable)]

    def flaws(self, present: Collection[str], variant: str | None) -> Iterator[Flaw]:
        """What is missing, clashing or out of place. A misspelt key counts as the field that it was meant for."""
        meant = {meant_field(name, self.fields) for name in unknown_names(present, self.fields)}
        undecided = bool(self.selector) and variant is None
        for name, field in self.fields.items():
            applies, accompanied = self.applies(name, variant), not field.beside or field.beside in present
            if name in present and not applies and not undecided:
                text = f"has `{name}`, which is for {self.selector} {listed(field.only, last='or')}, not {variant}"
                yield Flaw("misplaced-field", name, text)
            elif name in present and applies and not accompanied and field.beside not in meant:
                yield Flaw("misplaced-field", name, f"has `{name}`, which only goes with `{field.beside}`")
            elif name not in present and field.required and applies and accompanied and name not in meant:
                wanted = field.type_for(variant)
                same = wanted.kind is None or wanted is field.type
                example = flow_style(field.example) if same else KINDS[wanted.kind or ""].example
                yield Flaw("missing-field", "", f"needs `{name}`: {wanted.describe()}, such as {example}")
        for choice in self.choices:
            if choice.may_coexist or (choice.only and variant not in choice.only):
                continue
            given = [name for name in present if name in choice.names]
            if len(given) > 1:
                yield Flaw("conflicting-fields", given[1], f"has {_quoted(given, 'and')}, but takes only one of them")
            elif not given and choice.required and not meant.intersection(choice.names):
                yield Flaw("missing-field", "", f"needs one of {_quoted(choice.names, 'or')}")

    def parse(self, raw: Any, reader: Reader, keys: Keys) -> Any:
        expect_shape(raw, dict, self)
        given = {name: value for name, value in raw.items() if value is not None}
        variant = self.variant(reader.resolved(given.get(self.selector)))
        flaws = [
            *(unknown_key(name, self.fields) for name in unknown_names(given, self.fields)),
            *self.flaws(given, variant),
        ]
        for flaw in flaws:
            reader.report(flaw.at(keys))
        if len(given) < len(raw):
            for name in (name for name in raw if name not in given and name in self.fields):
                if type(self.fields[name].default) in (int, float):
                    reader.complain("empty-value", (*keys, name), LEFT_AT_DEFAULT, "warning", on_key=True)
        values = {name: field.default for name, field in self.fields.items()}
        for name, value in given.items():
            if name in self.fields:
                values[name] = reader.read(self.fields[name].type, value, (*keys, name))
        return INVALID if flaws or any(value is INVALID for value in values.values()) else values

    def example(self) -> dict[str, Any]:
        """The least that makes a whole record."""
        variant = self.fields[self.selector].example if self.selector else None
        first = [choice.names[0] for choice in self.choices if choice.required and not choice.only]
        needed = [f for f in self.fields.values() if f.name in first or (f.required and not f.beside)]
        return {field.name: field.example for field in needed if self.applies(field.name, variant)}

    def schema(self) -> dict[str, Any]:
        return or_parameter(self.object_schema())

    def object_schema(self) -> dict[str, Any]:
        properties = {
            name: {"description": field.doc, "examples": [field.example], **nullable(field.type.schema())}
            for name, field in self.fields.items()
        }
        return {"type": ["object"], "properties": properties, "additionalProperties": False}

    def describe(self) -> str:
        return f"a map of {listed(list(self.fields), 6)}"


def unknown_names(names: Iterable[str], known: Collection[str]) -> Iterator[str]:
    """No more of them than can be reported."""
    return islice((name for name in names if name not in known), MOST_ERRORS)


def unknown_key(name: str, known: Collection[str]) -> Flaw:
    return Flaw("unknown-key", name, f'has no key "{shortened(name)}". {key_advice(name, known)}')


def _quoted(names: Collection[str], last: str) -> str:
    return listed([f"`{name}`" for name in names], last=last)


def flow_style(value: Any) -> str:
    """A value as it would be typed on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {flow_style(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(flow_style, value))}]"
    return "null" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
