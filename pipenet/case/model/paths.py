"""What a path such as `pipes.*.velocity` names."""

import fnmatch
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, Protocol

import numpy as np

from pipenet.arrays import Floats, Ints
from pipenet.case.format.settings import FLUID, OPTIONS
from pipenet.case.format.simulation import SIMULATION
from pipenet.case.model.local_units import local_level
from pipenet.case.model.settings import Settings
from pipenet.components import COMPONENTS
from pipenet.components.base import END_FIELDS
from pipenet.components.pumps.fields import RatioOrRotation
from pipenet.fields.advice import key_advice
from pipenet.fields.containers import simple_form
from pipenet.fields.patterns import PATTERN, Patterned, Varying
from pipenet.fields.reader import INVALID, Reader, Uses, ValueType, label
from pipenet.fields.records import Field, Record
from pipenet.fields.scalars import Anything, Keyword, Quantity
from pipenet.fields.table import Labels, Table, numbers_in
from pipenet.messages import BadValue, Finding, Keys, listed, shortened, suggestion
from pipenet.quantities import KINDS, kinds_of, split_quantity

SETTINGS = {"fluid": FLUID, "options": OPTIONS}
_PATTERN_PARTS = ("base", "pattern")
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
    def reader(self) -> Reader: ...


@dataclass(frozen=True, eq=False)
class Target:
    section: str
    fields: tuple[str, ...]
    """More than one for a field of a field, such as an emitter's flow."""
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
        """Whether it is the `base` or the `pattern` of a value."""
        record = self.record
        return len(self.fields) == 2 and record is not None and follows_patterns(record.fields[self.fields[0]])

    def only(self, position: int) -> "Target":
        """The target of one of the elements that match."""
        return replace(self, members=self.members[position : position + 1], many=False)

    def path_of(self, position: int) -> str:
        """The path of one of the elements that match."""
        name = [self.names[self.members[position]]] if self.names else []
        return ".".join([self.section, *name, *self.fields])


def follows_patterns(field: Field) -> bool:
    return any(isinstance(each, Patterned) for each in (field.type, *(field.type_by_variant or {}).values()))


def element_paths(target: Target) -> list[str]:
    return [target.path_of(position) for position in range(len(target.members))]


def resolve(case: Inputs, path: str, inputs_only: bool = False) -> Target:
    """Raises BadValue, with a text that reads on from the path."""
    section, _, rest = str(path).strip().partition(".")
    if section in COMPONENTS:
        target = _element_target(case.tables[section], rest, inputs_only)
        place = section, target.fields[0], target.kind, target.members
        level = local_level(case.tables, case.settings.conditions, *place) if target.is_output else None
        return replace(target, type=level) if level else target
    only = np.zeros(1, dtype=np.intp)
    if section in SETTINGS:
        fields = tuple(rest.split("."))
        return Target(section, fields, only, (), False, False, _field_type(SETTINGS[section], fields, {}))
    if section == "simulation":
        fields = tuple(rest.split(".", 1))
        return Target(section, fields, only, (), False, False, _field_type(SIMULATION, fields, {}))
    if section == "patterns":
        name, _, field = rest.rpartition(".")
        if name not in (patterns := case.settings.context.patterns or {}):
            offer = suggestion(name or field, patterns) if patterns else "The case has none."
            raise BadValue("unknown-path", f"needs a pattern and a field, as in patterns.NAME.factors. {offer}")
        return Target(section, (name, field), only, (), False, False, _field_type(PATTERN, (field,), {}))
    if section == "parameters":
        if rest not in case.parameters:
            raise BadValue("unknown-path", f"names no parameter. {suggestion(rest, case.parameters)}")
        return Target(section, (rest,), only, (), False, False, _parameter_type(case, rest))
    if section in ("assemblies", "instances"):
        text = "is fixed once the case is read. Give the path of an element, or of a parameter of the case."
        raise BadValue("unknown-path", text)
    offer = suggestion(section, [*COMPONENTS, *SETTINGS, "parameters", "patterns", "simulation"])
    raise BadValue("unknown-path", f'starts with "{shortened(section)}", which is not a section. {offer}')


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


def _tagged(table: Table, pattern: str) -> Ints:
    """A pattern such as "@A*" may also be meant for names that start with @."""
    tags, matches = table.labels["tags"], _matcher(pattern[1:])
    found = np.flatnonzero(tags.where(lambda some: any(map(matches, some))))
    if "*" in pattern and (named := [*compress(range(len(table)), map(_matcher(pattern), table.names))]):
        return np.array(named)
    if not found.size:
        known = dict.fromkeys(tag for some in tags.values for tag in some or ())
        offer = suggestion(pattern[1:], known) if known else "None of them has `tags`."
        text = f'matches nothing: no element of {table.section} has the tag "{shortened(pattern[1:])}". {offer}'
        raise BadValue("unknown-path", text)
    return found


def _element_target(table: Table, rest: str, inputs_only: bool) -> Target:
    kind = COMPONENTS[table.section]
    name, dot, last = rest.rpartition(".")
    if not dot:
        raise BadValue("unknown-path", f"needs a name and a field, as in {table.section}.NAME.FIELD")
    fields: tuple[str, ...] = (last,)
    shorter, _, outer = name.rpartition(".")
    field = kind.record.fields.get(outer)
    if shorter and field and follows_patterns(field) and last in _PATTERN_PARTS and name not in table.index:
        return _pattern_part(table, _element_target(table, name, True), last)
    if (
        shorter
        and field
        and isinstance(inner := field.type, Record)
        and name not in table.index
        # With a star, "floor*.section" may also be meant for the elements of that name in an assembly.
        and (last in inner.fields or not any(each.endswith(f".{outer}") for each in table.names))
    ):
        name, fields = shorter, (outer, last)
    members = matching(table, name)
    many = name not in table.index
    if len(fields) == 1 and last in kind.outputs:
        output = kind.outputs[last]
        if not inputs_only:
            value_type: ValueType = Quantity(output.kind) if output.kind else Keyword(*output.words)
            return Target(table.section, fields, members, table.names, many, True, value_type)
        if last not in kind.record.fields:
            raise BadValue("unknown-path", "is a result, and not an input that can be set")
    value_type = _field_type(kind.record, fields, {} if inputs_only else kind.outputs)
    field = kind.record.fields[fields[0]]
    if many and len(fields) > 1 and (has_it := table.labels[field.name].given[members]).any():
        members = members[has_it]
    members = kind.settable(table, field.name, members) if many else members
    if field.only:
        variants = table.labels[kind.record.selector]
        applies = variants.equals(*field.only)[members]
        members = members[applies] if many and applies.any() else members
        if field.type_by_variant:
            types = {field.type_for(variants[index]) for index in members.tolist()}
            if len({each.kind for each in types}) > 1:
                raise BadValue("unknown-path", f"matches {table.section} whose `{last}` are of different kinds")
            value_type = types.pop()
    if len(fields) == 1:
        value_type = kind.path_type(table, field.name, members, value_type)
    return Target(table.section, fields, members, table.names, many, False, value_type)


def _pattern_part(table: Table, whole: Target, part: str) -> Target:
    values = table.labels[whole.fields[0]].take(whole.members)
    if (is_sum := values.where(lambda value: isinstance(value, Varying) and len(value.terms) > 1)).any():
        text = f"is not one value, since {whole.path_of(int(is_sum.argmax()))} is a list of parts. Use the whole value."
        raise BadValue("unknown-path", text)
    return replace(whole, fields=(*whole.fields, part), type=_field_type(whole.type, (part,), {}))


def _field_type(record: ValueType, fields: tuple[str, ...], outputs: Mapping[str, Any]) -> ValueType:
    for name in fields:
        record = record.record if isinstance(record, Patterned) else record
        known = record.fields if isinstance(record, Record) else {}
        if name not in known:
            raise BadValue(
                "unknown-path", f'has no field "{shortened(name)}". {key_advice(name, {**outputs, **known})}'
            )
        record, outputs = known[name].type, {}
    return record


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


def _part_values(case: Inputs, target: Target) -> Values:
    """A plain value is its own base, and has no pattern."""
    field, part = target.fields
    if target.section in SETTINGS:
        wholes = Labels.same(case.settings.values[target.section][field], 1)
        numbers = numbers_in(wholes)
    else:
        table = case.tables[target.section]
        wholes, numbers = table.labels[field].take(target.members), table.numbers[field][target.members]
    terms = [each.terms[0] if isinstance(each, Varying) and each.terms else None for each in wholes.values]
    if part == "pattern":
        return Labels(wholes.codes, [term.pattern.name if term and term.pattern else None for term in terms])
    bases = np.array([term.base if term else np.nan for term in terms])[wholes.codes]
    return np.where(np.isnan(bases), numbers, bases)


def input_values(case: Inputs, target: Target) -> Values:
    """The inputs as the case has them."""
    first, *inner = target.fields
    if target.is_pattern_part:
        return _part_values(case, target)
    if target.section == "parameters":
        value = case.reader().read(target.type, case.parameters[first], ("parameters", first))
        column = Labels.same(None if value is INVALID else value, 1)
    elif target.section == "patterns":
        column = Labels.same(getattr((case.settings.context.patterns or {})[first], inner.pop(), None), 1)
    elif target.section == "simulation":
        # While a case is being read, `case` is only its model, which has no `simulation`.
        simulation = case.block("simulation") if hasattr(case, "block") else None
        column = Labels.same(simulation and simulation.values[first], 1)
    elif target.section in SETTINGS:
        column = Labels.same(case.settings.values[target.section][first], 1)
    else:
        table = case.tables[target.section]
        if first in table.numbers and target.kind:
            return table.numbers[first][target.members]
        ends = {END_FIELDS[0].name: table.start, END_FIELDS[1].name: table.end}
        column = (Labels(ends[first], case.node_names) if first in ends else table.labels[first]).take(target.members)
    for name in inner:
        column = Labels(column.codes, [value and value.get(name) for value in column.values])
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
    depth = min(len(first.fields), len(second.fields))
    rivals = first.record.rivals(first.fields[0]) if first.record else ()
    return first.fields[:depth] == second.fields[:depth] or second.fields[0] in rivals
