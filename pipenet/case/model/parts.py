"""The parts of a field that holds a map or a list: naming one, reading it and replacing it.

All three follow from the field's declaration, so a new field has paths to its parts with no more work.
"""

import re
from collections.abc import Callable, Sequence
from typing import Any, Self

from pipenet.case.format.merging import Follow, merged
from pipenet.components.pipes.fitting_list import PipeFitting
from pipenet.components.quality_fields import ByConstituent
from pipenet.fields.advice import key_advice
from pipenet.fields.containers import Either, ListOf, MapOf, Pair, Points
from pipenet.fields.patterns import Pattern, Patterned, PatternTerm, Varying
from pipenet.fields.reader import SI, ValueType
from pipenet.fields.records import Record
from pipenet.messages import BadValue, listed, shortened
from pipenet.physics.catalogues.names import normal

Holder = Record | ListOf | MapOf | Pair
_STEP = re.compile(r"\.[^.\[]*|\[[^.\[]*")
_INDEX = re.compile(r"\.([0-9]{1,9})|\[ *([0-9]{1,9}) *\]")
REMOVED = object()
"""Holds the place of an item, so that the other changes to its list count as the file does."""


class Index(str):
    """A step into a list. Two spellings of one step are equal."""

    number: int
    typed: str
    """Empty for the only item of a list, which a path may leave out."""

    @classmethod
    def of(cls, number: int, typed: str) -> Self:
        index = cls(f"[{number}]")
        index.number, index.typed = number, typed
        return index


def spelled(steps: Sequence[str]) -> str:
    """As in a path, with any dot before the first."""
    return "".join(step.typed if isinstance(step, Index) else f".{step}" for step in steps)


def holder_of(value_type: ValueType) -> Holder | None:
    """The form of a type that has parts, if it has one."""
    if isinstance(value_type, Patterned):
        return value_type.holder
    if isinstance(value_type, Either):
        return holder_of(value_type.full)
    if isinstance(value_type, Points):
        return ListOf(value_type.pair, value_type.describe())
    return value_type if isinstance(value_type, Holder) else None


def part_type(holder: Holder | None, step: str) -> ValueType:
    assert holder is not None
    if isinstance(holder, Record):
        return holder.fields[step].type
    if isinstance(holder, Pair):
        return holder.first if step == "[0]" else holder.second
    return holder.type_for(step) if isinstance(holder, MapOf) else holder.item


def read_steps(value_type: ValueType, field: str, text: str) -> tuple[tuple[str, ...], ValueType]:
    """The steps that a text such as "[0].thickness" takes into a field, and the type that they reach."""
    steps, words = list[str](), _STEP.findall(text)
    while words:
        holder, word, so_far = holder_of(value_type), words[0], field + spelled(steps)
        match = _INDEX.fullmatch(word)
        number = int(match[1] or match[2]) if match else None
        if holder is None:
            raise BadValue("unknown-path", f"goes on past `{so_far}`, which is one value and has no parts")
        if isinstance(holder, ByConstituent) and word[0] == ".":
            step = word[1:]
        elif isinstance(holder, MapOf) and word[0] == ".":
            step, words = "".join(words)[1:], [word]
        elif isinstance(holder, Record | MapOf):
            step = _field_step(holder, word, so_far)
        elif isinstance(holder, Pair):
            step = _half_step(holder, word, number, so_far)
        elif number is not None:
            step = Index.of(number, word)
        elif word[0] == "." and word != ".*" and isinstance(holder_of(holder.item), Record):
            step, words = Index.of(0, ""), ["", *words]
        else:
            text = f"needs the number of one item of `{so_far}`, counted from 0, as in {so_far}[0]"
            raise BadValue("unknown-path", text)
        steps.append(step)
        value_type, words = part_type(holder, step), words[1:]
    return tuple(steps), value_type


def _field_step(holder: Record | MapOf, word: str, so_far: str) -> str:
    if word[0] == "[" or not isinstance(holder, Record):
        raise BadValue("unknown-path", f"has a {shortened(word)}, but `{so_far}` is no list")
    if (name := word[1:]) not in holder.fields:
        raise BadValue("unknown-path", f'has no field "{shortened(name)}". {key_advice(name, holder.fields)}')
    return name


def _half_step(pair: Pair, word: str, number: int | None, so_far: str) -> Index:
    """A half goes by its number, or by what the declaration calls it: "[flow, head or pressure rise]"."""
    halves = [[normal(name) for name in half.split(" or ")] for half in pair.noun.strip("[]").split(", ")]
    for index, names in enumerate(halves):
        if number == index or word[1:] in (*names, *(name.partition("_")[0] for name in names)):
            return Index.of(index, word)
    offer = listed([f"{so_far}[{index}]" for index in (0, 1)], last="or")
    raise BadValue("unknown-path", f"goes into `{so_far}`, which is {pair.noun}. Write {offer}.")


def items_of(value: Any) -> Sequence[Any]:
    """Those of a value as it was read. A plain number is a sum of one term."""
    if isinstance(value, Varying):
        return value.terms
    return value if isinstance(value, tuple) else () if value is None else (value,)


def part_of(value: Any, steps: Sequence[str]) -> Any:
    """A part of a value as it was read, or None if it has no such part."""
    for step in steps:
        if isinstance(step, Index):
            items = items_of(value)
            value = None if index_problem(step, len(items)) or not items else items[step.number]
        else:
            value = _fields_of(value).get(step)
    return _fields_of(value) if isinstance(value, PatternTerm) else value


def _fields_of(value: Any) -> dict[str, Any]:
    """By the names that a file gives them."""
    if isinstance(value, float):
        value = value.terms[0] if isinstance(value, Varying) else PatternTerm(value, None)
    if isinstance(value, PatternTerm):
        return value._asdict() | {"pattern": value.pattern and value.pattern.name}
    if isinstance(value, PipeFitting):
        return value._asdict() | {"count": value.number}
    if isinstance(value, Pattern):
        return {"step": value.step, "offset": value.offset, "factors": value.factors}
    return value if isinstance(value, dict) else {}


def marked_si(value: Any) -> Any:
    """A map or a list as it was read, with numbers that a case takes back, unless it is a curve in pressures."""
    if isinstance(value, PipeFitting):
        return PipeFitting(*map(marked_si, value))
    if type(value) is tuple:
        return tuple(map(marked_si, value))
    if type(value) is dict:
        return {key: marked_si(item) for key, item in value.items()}
    return SI(value) if type(value) is float else value


def fittings_as_maps(value: Any) -> Any:
    """One fitting or a list of them, from a result, as a file would have them."""
    if isinstance(value, PipeFitting):
        return {name: part for name, part in _fields_of(value).items() if part is not None and name != "number"}
    if type(value) in (list, tuple) and any(isinstance(item, PipeFitting) for item in value):
        return [fittings_as_maps(item) if isinstance(item, PipeFitting) else item for item in value]
    return value


def suits(holder: Record, value: Any, name: str) -> bool:
    """Whether a map as it was read can take this field beside the ones that it has."""
    fields = _fields_of(value)
    is_rivalled = any(fields.get(rival) is not None for rival in holder.rivals(name))
    return holder.applies(name, fields.get(holder.selector)) and not is_rivalled


def index_problem(step: Index, count: int) -> str:
    """What is wrong with this step into a list of so many items. It reads on from the list's path."""
    if not step.typed:
        return f"is a list of {count} parts. Say which one, from [0] to [{count - 1}]." if count > 1 else ""
    if step.number < count:
        return ""
    if not count:
        return "has no items, so give the whole of it."
    return f"has only {'[0]' if count == 1 else f'[0] to [{count - 1}]'}. Items count from 0."


def with_part(raw: Any, value_type: ValueType, steps: Sequence[str], new: Callable[[Any], Any], follow: Follow) -> Any:
    """A value as it is written, with one part replaced by what `new` makes of it. None removes the part."""
    if not steps:
        return new(raw)
    holder, step, raw = holder_of(value_type), steps[0], follow(raw)

    def replaced(old: Any) -> Any:
        return with_part(old, part_type(holder, step), steps[1:], new, follow)

    if isinstance(step, Index):
        is_lone = isinstance(holder, ListOf) and holder.lone and raw is not None
        items = list(raw) if isinstance(raw, list) else [raw] * is_lone
        if problem := index_problem(step, len(items)):
            raise BadValue("unknown-path", problem)
        if not step.typed:
            return replaced(items[0] if items else None)
        item = replaced(items[step.number])
        items[step.number] = REMOVED if item is None and isinstance(holder, ListOf) else item
        return items
    if not isinstance(raw, dict):
        # One value stands for the first field: a demand for its `base`, and a fitting's name for its `type`.
        raw = {next(iter(holder.fields)): raw} if isinstance(holder, Record) and raw not in (None, REMOVED) else {}
    others = {key: value for key, value in raw.items() if key != step or not isinstance(value, dict)}
    return merged(others, {step: replaced(raw.get(step))}, holder, follow)


def without_removed(raw: Any) -> Any:
    if isinstance(raw, list):
        return [without_removed(item) for item in raw if item is not REMOVED]
    return {key: without_removed(item) for key, item in raw.items()} if isinstance(raw, dict) else raw
