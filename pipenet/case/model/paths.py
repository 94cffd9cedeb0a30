"""What a path such as `pipes.*.velocity` names."""

import fnmatch
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import compress
from typing import Any, Protocol

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.case.format.case import CASE, TIMED_BLOCKS
from pipenet.case.format.settings import FLUID, OPTIONS
from pipenet.case.model.implied_tags import IMPLIED_TAGS, with_implied_tag
from pipenet.case.model.local_units import PRESSURE_INPUTS, local_level
from pipenet.case.model.parts import (
    Holder,
    Index,
    holder_of,
    index_problem,
    items_of,
    part_of,
    part_type,
    read_steps,
    spelled,
    suits,
)
from pipenet.case.model.settings import Settings
from pipenet.components import COMPONENTS
from pipenet.components.base import END_FIELDS
from pipenet.components.pumps.fields import RatioOrRotation, as_plain_value
from pipenet.components.quality_fields import EXTREME_PREFIXES, PREFIX, constituent_named
from pipenet.fields.advice import key_advice
from pipenet.fields.containers import Either, ListOf, Points, simple_form
from pipenet.fields.patterns import PATTERN, Patterned, Varying
from pipenet.fields.reader import INVALID, Reader, Uses, ValueType, label
from pipenet.fields.records import Field, Record
from pipenet.fields.scalars import Anything, Keyword, Quantity
from pipenet.fields.table import Labels, Table, numbers_in
from pipenet.messages import BadValue, Finding, Keys, closest, listed, shortened, suggestion
from pipenet.physics.catalogues.gases import find_gas
from pipenet.quantities import KINDS, kinds_of, split_quantity

SETTINGS = {"fluid": FLUID, "options": OPTIONS}
_MOST_STEPS = 4
"""Into a field, as the two of `curve[1][0]` are."""
_HOLD_PATHS = ("controls", "until", "expect", "expect_at", "outputs")
_USE_PARAMETER = "Write the value there as a `$parameter`, and give the path of that."
_QUESTIONS = ("controls", "expect", "find", "scenarios", "study", "optimize", "calibrate")
Values = Floats | Labels
"""A value for each element that a path matches: numbers in SI units, or other things."""


class Inputs(Protocol):
    """What paths are looked up in: a case, or the model that it holds."""

    @property
    def tables(self) -> Mapping[str, Table]: ...
    @property
    def node_names(self) -> Sequence[str]: ...
    @property
    def settings(self) -> Settings: ...
    @property
    def parameters(self) -> Mapping[str, Any]: ...
    @property
    def parameter_uses(self) -> Uses: ...
    @property
    def is_whole(self) -> bool: ...
    @property
    def timed_blocks(self) -> frozenset[str]: ...
    def reader(self) -> Reader: ...
    def as_typed(self, section: str, name: str, field: str) -> Any: ...


@dataclass(frozen=True, eq=False)
class Target:
    section: str
    fields: tuple[str, ...]
    """More than one for a part of a field, such as an emitter's flow. A step into a list is an `Index`."""
    members: Ints
    names: Sequence[str]
    """Every name in the section. It is empty for the fluid, options and parameters."""
    many: bool
    is_output: bool
    type: ValueType

    @property
    def kind(self) -> str | None:
        return self.type.kind

    @property
    def quantity(self) -> Quantity | None:
        """The type, if it is that of a number."""
        simple = simple_form(self.type)
        return simple if isinstance(simple, Quantity) else None

    @property
    def record(self) -> Record | None:
        """The fields of its element, or of the fluid or the options."""
        return COMPONENTS[self.section].record if self.section in COMPONENTS else SETTINGS.get(self.section)

    @property
    def is_pattern_part(self) -> bool:
        """Whether it is a part of a value that may follow a pattern, such as its `base`."""
        record = self.record
        return len(self.fields) > 1 and record is not None and follows_patterns(record.fields[self.fields[0]])

    @cached_property
    def is_share(self) -> bool:
        """Whether it is the share of one gas in a mixture."""
        return self.section == "fluid" and self.fields[0] == "gas" and len(self.fields) > 1

    @cached_property
    def field_path(self) -> str:
        """What follows the element's name in its path."""
        return spelled(self.fields)[1:]

    @cached_property
    def field_type(self) -> ValueType:
        """That of the whole field, of which the target may be a part."""
        holder = holder_of(COMPONENTS[self.section].record if self.names else CASE.fields[self.section].type)
        return part_type(holder, self.fields[0])

    def only(self, position: int) -> "Target":
        """The target of one of the elements that match."""
        return replace(self, members=self.members[position : position + 1], many=False)

    def path_of(self, position: int) -> str:
        """The path of one of the elements that match."""
        name = [self.names[self.members[position]]] if self.names else []
        return ".".join([self.section, *name, self.field_path]) if self.fields else self.section


def follows_patterns(field: Field) -> bool:
    return any(isinstance(each, Patterned) for each in (field.type, *(field.type_by_variant or {}).values()))


def element_paths(target: Target) -> list[str]:
    return [target.path_of(position) for position in range(len(target.members))]


def resolve(case: Inputs, path: str, inputs_only: bool = False) -> Target:
    """Raises BadValue, with a text that reads on from the path."""
    section, _, rest = str(path).strip().partition(".")
    if section in COMPONENTS:
        if not inputs_only and (result := quality_target(case, section, rest)):
            return result
        name, field, inner = _split(case.tables[section], rest)
        target = _element_target(case.tables[section], name, field, inputs_only, bool(inner))
        if inner:
            steps, value_type = read_steps(target.type, field, inner)
            return _existing(case, replace(target, fields=(field, *steps), type=value_type))
        place = section, target.fields[0], target.kind, target.members
        is_read = target.is_output or (not inputs_only and PRESSURE_INPUTS.get(section) == target.fields[0])
        level = local_level(case.tables, case.settings.conditions, *place) if is_read else None
        return replace(target, type=level) if level else target
    only = np.zeros(1, dtype=np.intp)
    if section in SETTINGS or section in (*TIMED_BLOCKS, "quality"):
        if not rest:
            raise BadValue("unknown-path", f"is a whole block, but a path names one field of it, as in {section}.FIELD")
        fields, value_type = read_steps(CASE.fields[section].type, section, f".{rest}")
        if section == "surge" and fields[0] == "controls" and fields[2:] in (("at",), ("over",)):
            return Target(section, fields, only, (), False, False, value_type)
        if section in TIMED_BLOCKS and fields[0] in _HOLD_PATHS and len(fields) > 1:
            raise BadValue("unknown-path", f"is inside `{section}.{fields[0]}`, which has no paths. {_USE_PARAMETER}")
        if section == "quality" and len(fields) > 1:
            constituent_named(fields[0], case.settings.conditions.quality)
        elif fields[0] == "gas" and len(fields) > 1:
            fields = "gas", find_gas(fields[1])
        return _existing(case, Target(section, fields, only, (), False, False, value_type))
    if section == "patterns":
        patterns = case.settings.context.patterns or {}
        if not (name := next((name for name in _heads(rest) if name in patterns), "")):
            offer = suggestion(rest.rpartition(".")[0] or rest, patterns) if patterns else "The case has none."
            raise BadValue("unknown-path", f"needs a pattern and a field, as in patterns.NAME.factors. {offer}")
        fields, value_type = read_steps(PATTERN, name, rest[len(name) :])
        return _existing(case, Target(section, (name, *fields), only, (), False, False, value_type))
    if section == "parameters":
        if rest in case.parameters:
            return Target(section, (rest,), only, (), False, False, _parameter_type(case, rest))
        for name in (name for name in (rest.partition("[")[0], *_heads(rest)) if name in case.parameters):
            text = f"is a part of the parameter {shortened(name)}. Give its path in an element that uses it, or "
            raise BadValue("unknown-path", f"{text}give that part a parameter of its own.")
        raise BadValue("unknown-path", f"names no parameter. {suggestion(rest, case.parameters)}")
    if (block := section.partition("[")[0]) in _QUESTIONS:
        raise BadValue("unknown-path", f"is inside `{block}`, which has no paths. {_USE_PARAMETER}")
    if section in ("assemblies", "instances"):
        text = "is fixed once the case is read. Give the path of an element, or of a parameter of the case."
        raise BadValue("unknown-path", text)
    offer = suggestion(section, [*COMPONENTS, *SETTINGS, "parameters", "patterns", "quality", *TIMED_BLOCKS])
    raise BadValue("unknown-path", f'starts with "{shortened(section)}", which is not a section. {offer}')


def quality_target(case: Inputs, section: str, rest: str, prefix: str = PREFIX) -> Target | None:
    """The result that a path such as junctions.*.quality.age names, if it is of that form. Raises BadValue."""
    table, (name, dot, last) = case.tables[section], rest.rpartition(f".{prefix}")
    if not dot or not {".", "["}.isdisjoint(last) or rest.rpartition(".")[0] in table.index:
        return None
    kind = Quantity(constituent_named(last, case.settings.conditions.quality).kind)
    return Target(section, (prefix + last,), matching(table, name), table.names, name not in table.index, True, kind)


def is_quality(target: Target) -> bool:
    """Whether it is the result of something that the water carries, or a total of that."""
    return target.is_output and target.fields[0].startswith((PREFIX, *EXTREME_PREFIXES))


def matching(table: Table, pattern: str) -> Ints:
    """The elements that a name matches, in file order. A name that really holds a * or @ matches only itself."""
    if pattern in table.index:
        found = np.array([table.index[pattern]])
    elif pattern == "*":
        found = np.arange(len(table))
    elif pattern.startswith("@") and len(table):
        return _tagged(table, pattern)
    elif "*" in pattern:
        matches = _matcher(pattern)
        found = np.array([index for index, name in enumerate(table.names) if matches(name)], dtype=np.intp)
    else:
        found = np.empty(0, dtype=np.intp)
    if not found.size:
        offer = suggestion(pattern, table.names) if len(table) else f"The case has no {table.section}."
        raise BadValue(
            "unknown-path", f'matches nothing: no name in {table.section} is "{shortened(pattern)}". {offer}'
        )
    return found


def _matcher(pattern: str) -> Callable[[str], object]:
    return re.compile(fnmatch.translate(re.sub(r"[\[?]", r"[\g<0>]", pattern))).match


def _has_tag(table: Table, tag: str) -> Flags:
    """A tag that the case itself gives comes before an implied one of the same name."""
    matches = _matcher(tag)
    tagged = table.labels["tags"].where(lambda some: any(map(matches, some)))
    return tagged if tagged.any() else with_implied_tag(table, tag)


def _tagged(table: Table, pattern: str) -> Ints:
    """A pattern such as "@A*" may also be meant for names that start with @."""
    tag, implied = pattern[1:], IMPLIED_TAGS.get(table.section, {})
    if "*" in pattern and (named := [*compress(range(len(table)), map(_matcher(pattern), table.names))]):
        return np.array(named)
    if (found := np.flatnonzero(_has_tag(table, tag))).size:
        return found
    if tag in implied:
        raise BadValue("unknown-path", f"matches nothing: no element of {table.section} has any `{tag}`.")
    known = dict.fromkeys(each for some in table.labels["tags"].values for each in some or ())
    offer = suggestion(tag, [*known, *implied]) if known or closest(tag, implied) else "None of them has `tags`."
    text = f'matches nothing: no element of {table.section} has the tag "{shortened(tag)}". {offer}'
    raise BadValue("unknown-path", text)


def _heads(text: str) -> Iterator[str]:
    """What comes before each of the last few dots, with the longest first."""
    for _ in range(_MOST_STEPS):
        if text := text.rpartition(".")[0]:
            yield text


def _split(table: Table, rest: str) -> tuple[str, str, str]:
    """The name, the field, and any steps into the field. A name may hold dots, so the longest that fits is meant."""
    kind = COMPONENTS[table.section]
    if "." not in rest:
        raise BadValue("unknown-path", f"needs a name and a field, as in {table.section}.NAME.FIELD")
    ways = []
    for name in [*_heads(rest)] or [""]:
        tail = rest[len(name) + 1 :]
        field = tail.partition(".")[0].partition("[")[0]
        ways.append((name, field, tail[len(field) :]))
    known = [way for way in ways if way[1] in kind.record.fields or way[1] in kind.outputs]
    if len(ways) == 1:
        return ways[0]
    for way in known:
        if way[0] in table.index or (not {"*", "@"}.isdisjoint(way[0]) and _matches_any(table, way[0])):
            return way
    # What is left is a mistake. If the text starts with an element's name, the mistake is in the field.
    for way in ways:
        if way[0] in table.index and (way is ways[0] or not any(n.startswith(f"{way[0]}.") for n in table.names)):
            return way
    return next((way for way in reversed(known) if way[2] and way[1] in kind.record.fields), ways[0])


def _matches_any(table: Table, pattern: str) -> bool:
    if pattern.startswith("@") and _has_tag(table, pattern[1:]).any():
        return True
    return any(map(_matcher(pattern), table.names))


def _element_target(table: Table, name: str, last: str, inputs_only: bool, has_steps: bool) -> Target:
    kind, members, many = COMPONENTS[table.section], matching(table, name), name not in table.index
    if last in kind.outputs and not (has_steps and last in kind.record.fields):
        output = kind.outputs[last]
        if not inputs_only and kind.is_result(table, last, members):
            value_type: ValueType = Quantity(output.kind) if output.kind else Keyword(*output.words)
            return Target(table.section, (last,), members, table.names, many, True, value_type)
        if last not in kind.record.fields:
            raise BadValue("unknown-path", "is a result, and not an input that can be set")
    if (field := kind.record.fields.get(last)) is None:
        advice = key_advice(last, {**({} if inputs_only else kind.outputs), **kind.record.fields})
        raise BadValue("unknown-path", f'has no field "{shortened(last)}". {advice}')
    value_type, members = field.type, kind.settable(table, field.name, members) if many else members
    if field.only:
        variants = table.labels[kind.record.selector]
        applies = variants.equals(*field.only)[members]
        members = members[applies] if many and applies.any() else members
        if field.type_by_variant:
            types = {field.type_for(variants[index]) for index in members.tolist()}
            if len({each.kind for each in types}) > 1:
                raise BadValue("unknown-path", f"matches {table.section} whose `{last}` are of different kinds")
            value_type = types.pop()
    value_type = kind.path_type(table, field.name, members, value_type)
    return Target(table.section, (last,), members, table.names, many, False, value_type)


def _existing(case: Inputs, target: Target) -> Target:
    """The target of a part, which a `*` leaves to the elements that have it. An item of a list must be there."""
    if len(target.fields) == 1 or not (target.many or any(isinstance(step, Index) for step in target.fields)):
        return target
    values, value_type, follows = _wholes(case, target), target.field_type, target.is_pattern_part
    for depth, step in enumerate(target.fields[1:], 1):
        holder, has_it = holder_of(value_type), values.given
        if isinstance(step, Index):
            is_lone = isinstance(holder, ListOf) and holder.lone
            counts = values.numbers(lambda v, lone=is_lone: len(items_of(v)) * (lone or isinstance(v, tuple)), 0)  # type: ignore[misc]
            has_it = counts > step.number
            if case.is_whole and (problem := index_problem(step, int(counts.max()))):
                whole = replace(target, fields=target.fields[:depth]).path_of(int(counts.argmax()))
                raise BadValue("unknown-path", f"names no one value: {shortened(whole, 120)} {problem}")
        elif isinstance(holder, Record) and (fits := values.where(partial(suits, holder, name=step))).any():
            has_it = fits
        if has_it.any() and not has_it.all() and (not follows or (isinstance(step, Index) and step.typed)):
            target, values = replace(target, members=target.members[has_it]), values.take(np.flatnonzero(has_it))
        values, value_type = _parts(values, (step,)), part_type(holder, step)
    return target


def _type_in_use(case: Inputs, keys: Keys, declared: ValueType) -> ValueType:
    """A pump's speed is read as a path to it would be, so that it may be in rpm."""
    if len(keys) != 3 or keys[2] != "speed" or "pumps" not in keys[:2] or not len(pumps := case.tables["pumps"]):
        return declared
    members = np.array([pumps.index[name]]) if (name := str(keys[1])) in pumps.index else np.arange(len(pumps))
    return COMPONENTS["pumps"].path_type(pumps, "speed", members, declared)


def _parameter_type(case: Inputs, name: str) -> ValueType:
    """A parameter is whatever the fields that use it need, within the narrowest of their limits."""
    types = [_type_in_use(case, *use) for use in case.parameter_uses.get(name, ())]
    numbers = [t for t in map(simple_form, types) if isinstance(t, Quantity)]
    if numbers and not isinstance(case.reader().resolved(case.parameters[name]), dict | list):
        usual = max(each.usual[0] for each in numbers), min(each.usual[1] for each in numbers)
        limits = max(n.above for n in numbers), max(n.at_least for n in numbers), min(n.at_most for n in numbers)
        is_same_speed = isinstance(numbers[0], RatioOrRotation) and all(each == numbers[0] for each in numbers)
        return numbers[0] if is_same_speed else Quantity(numbers[0].kind, *limits, usual)
    if types:
        return types[0]
    try:
        kinds = kinds_of(split_quantity(str(case.parameters[name]))[1])
    except BadValue:
        kinds = []
    return Quantity(kinds[0]) if kinds else Anything()


def refuse_mixed_uses(case: Inputs, target: Target) -> None:
    """A parameter such as "2 bar" may serve as a head and as a pressure, but one SI number cannot."""
    uses = case.parameter_uses.get(target.fields[0], ()) if target.section == "parameters" else ()
    by_unit = {KINDS[each.kind].si: (KINDS[each.kind].noun, keys) for keys, each in uses if each.kind}
    if len(by_unit) > 1:
        ways = listed([f"{noun} in {label(keys)}" for noun, keys in by_unit.values()])
        raise BadValue("wrong-unit", f"cannot be varied, since it is {ways}. Give each a parameter of its own.")


def _wholes(case: Inputs, target: Target) -> Labels:
    """The values of the target's whole field, as they were read."""
    first = target.fields[0]
    if target.section == "parameters":
        value = case.reader().read(target.type, case.parameters[first], ("parameters", first))
        return Labels.same(None if value is INVALID else value, 1)
    if target.section == "patterns":
        return Labels.same((case.settings.context.patterns or {})[first], 1)
    if target.section in TIMED_BLOCKS:
        # While a case is being read, `case` is only its model, which has no such block.
        block = case.block(target.section) if hasattr(case, "block") else None
        return Labels.same(block and block.values[first], 1)
    if target.section in case.settings.values:
        return Labels.same(case.settings.values[target.section].get(first), 1)
    table = case.tables[target.section]
    ends = {END_FIELDS[0].name: table.start, END_FIELDS[1].name: table.end}
    column = (Labels(ends[first], case.node_names) if first in ends else table.labels[first]).take(target.members)
    if len(target.fields) == 1:
        return Labels(column.codes, list(map(as_plain_value, column.values))) if first == "curve" else column
    if target.is_pattern_part:
        pairs = zip(column.codes.tolist(), table.numbers[first][target.members].tolist(), strict=True)
        values = [
            value if isinstance(value := column.values[code], Varying) else None if math.isnan(number) else number
            for code, number in pairs
        ]
        return Labels(np.arange(len(values)), values)
    if (points := _points_type(target.field_type)) is None:
        return column
    # Points are sorted as they are read, but a path counts them as they are written.
    reader = case.reader()
    typed = (case.as_typed(target.section, table.names[member], first) for member in target.members.tolist())
    values = [points.parse(raw, reader, ()) if isinstance(raw, list) else None for raw in typed]
    return Labels(np.arange(len(values)), [None if value is INVALID else value for value in values])


def _points_type(value_type: ValueType) -> ValueType | None:
    is_curve = isinstance(value_type.full if isinstance(value_type, Either) else value_type, Points)
    return holder_of(value_type) if is_curve else None


def _parts(wholes: Labels, steps: Sequence[str]) -> Labels:
    return Labels(wholes.codes, [part_of(value, steps) for value in wholes.values]) if steps else wholes


def input_values(case: Inputs, target: Target) -> Values:
    """The inputs as the case has them."""
    first, *steps = target.fields
    if target.names and not steps and target.kind and first in (numbers := case.tables[target.section].numbers):
        return numbers[first][target.members]
    if target.is_share:
        gas = case.settings.conditions.gas
        return np.array([dict(gas.composition).get(steps[0], 0.0) if gas and gas.composition else np.nan])
    column = _parts(_wholes(case, target), steps)
    return numbers_in(column) if target.kind else column


def target_at(case: Inputs, path: str, keys: Keys, reader: Reader, inputs_only: bool = False) -> Target | None:
    """Resolve a path that is written at `keys`, as a key or as a value."""
    if reader.full:
        return None
    try:
        return resolve(case, path, inputs_only)
    except BadValue as problem:
        reader.report(Finding("error", problem.code, f"{shortened(path, 120)} {problem.text}", keys, keys[-1] == path))
        return None


def varied_at(case: Inputs, path: str, keys: Keys, reader: Reader) -> Target | None:
    """Resolve an input that is to be varied. For a goal, the case checks the parameters once it has read all."""
    target = target_at(case, path, keys, reader, inputs_only=True)
    acting = getattr(case, "acting_parameters", None)
    if target and target.section == "parameters" and acting and target.fields[0] not in acting(over_time=True):
        reader.report(idle_parameter(path, keys))
        return None
    try:
        if target:
            refuse_mixed_uses(case, target)
    except BadValue as problem:
        reader.report(Finding("error", problem.code, f"{path} {problem.text}", keys, keys[-1] == path))
        return None
    return target


def idle_parameter(path: str, keys: Keys) -> Finding:
    text = f"{path} is used by no element, fluid, option, control or goal, so varying it changes no result"
    return Finding("error", "unused-parameter", text, keys, keys[-1] == path)


def overlap(first: Target, second: Target) -> bool:
    """Whether setting one would undo the other: the same field, a part of it, or an alternative to it."""
    if first.section != second.section or set(first.members.tolist()).isdisjoint(second.members.tolist()):
        return False
    holder: Holder | None = first.record
    for depth, (one, other) in enumerate(zip(first.fields, second.fields, strict=False)):
        if one != other:
            return isinstance(holder, Record) and other in holder.rivals(one)
        if len(first.fields) > depth + 1:
            holder = holder_of(part_type(holder, one) if depth else first.field_type)
    return True
