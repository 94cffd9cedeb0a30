"""Reading one section into columns. Each distinct value, and each distinct set of keys, is dealt with once."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import chain, repeat
from types import NoneType
from typing import Any, NamedTuple

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.components import COMPONENTS
from pipenet.components.base import END_FIELDS, Component
from pipenet.components.conditions import Conditions
from pipenet.components.suitability import all_flaws
from pipenet.fields.containers import Either, simple_form
from pipenet.fields.reader import INVALID, MOST_ERRORS, Reader, ValueType
from pipenet.fields.records import LEFT_AT_DEFAULT, Field, Record, flow_style, unknown_key, unknown_names
from pipenet.fields.scalars import Quantity, shape_of
from pipenet.fields.table import Labels, Table, labels_in, no_numbers, numbers_in
from pipenet.files.columns import CodedColumn, ElementColumns, numbered
from pipenet.messages import BadValue, Finding, Keys, shortened, suggestion
from pipenet.quantities import Unit, read_quantity, read_unit
from pipenet.quantities.numbers import PLAIN_NUMBER

MOST_ALIKE_WARNINGS = 3
_FEWEST_IN_BULK = 50
_LINES_OF_NUMBERS = re.compile(f"(?:{PLAIN_NUMBER.pattern}\n)*+")
_ENDS = [field.name for field in END_FIELDS]
_TEXT = {str, NoneType}
_NO_LINKS = np.empty(0, dtype=np.intp)


def check_across_fields(table: Table, conditions: Conditions, reader: Reader, unsound: Flags | None = None) -> None:
    """Report the elements whose fields do not fit together, apart from those whose fields could not be read."""
    for flaws in all_flaws(table, conditions) if len(table) else ():
        if not np.count_nonzero(flaws.where):
            continue
        first = len(reader.findings)
        for index in np.flatnonzero(flaws.where if unsound is None else flaws.where & ~unsound)[:MOST_ERRORS].tolist():
            keys = (table.section, table.names[index], *filter(None, [flaws.field]))
            text = flaws.text if isinstance(flaws.text, str) else flaws.text(index)
            reader.complain(flaws.code, keys, text, flaws.level, on_key=not flaws.field)
        thin_warnings(reader.findings, first, table.section)


def thin_warnings(findings: list[Finding], first: int, section: str) -> None:
    """Keep a few of the warnings about one field, so that they do not drown the rest."""
    warnings = [finding for finding in findings[first:] if finding.level == "warning"]
    if len(warnings) > MOST_ALIKE_WARNINGS:
        last = warnings[MOST_ALIKE_WARNINGS - 1]
        last = Finding("warning", last.code, f"{last.text.rstrip('.')}. More {section} are like this.", last.keys)
        errors = [finding for finding in findings[first:] if finding.level != "warning"]
        findings[first:] = [*errors, *warnings[: MOST_ALIKE_WARNINGS - 1], last]


class Cells(NamedTuple):
    """One field of some elements of a section."""

    field: str
    members: Ints
    type: ValueType


class TableBuilder:
    def __init__(self, kind: type[Component], raw: Any, defaults: Any, reader: Reader) -> None:
        self.kind, self.record, self.section, self.reader = kind, kind.record, kind.section, reader
        raw = raw if isinstance(raw, dict | ElementColumns) else {}
        self.names: list[str] = list(raw)
        self.unsound: Flags = np.zeros(len(raw), dtype=bool)
        self.everyone = np.arange(len(raw))
        self.elements: ElementColumns | list[dict[str, Any]] = (
            raw if isinstance(raw, ElementColumns) else self._as_maps(list(raw.values()))
        )
        defaults = self._follow(defaults, ("defaults", self.section))
        given = defaults.items() if isinstance(defaults, dict) else ()
        self.defaults = {name: value for name, value in given if value is not None and name in self.record.fields}
        self.used: set[str] = set()
        self.variants: dict[str | None, Flags] = defaultdict(lambda: np.zeros(len(raw), dtype=bool))
        self.inherits: dict[str, Flags] = defaultdict(lambda: np.zeros(len(raw), dtype=bool))
        self.parameter_users: dict[str, list[Cells]] = {}
        """For each parameter, the cells that hold exactly it."""
        self._node_places: tuple[object, Ints] = None, _NO_LINKS

    def build(self, nodes: Mapping[str, int]) -> Table:
        self._check_layouts()
        blank = _blank_table(self.section, len(self.names))
        numbers, labels, ends = dict(blank.numbers), dict(blank.labels), [_NO_LINKS, _NO_LINKS]
        for name, field in self.record.fields.items():
            if name in _ENDS:
                ends[_ENDS.index(name)] = self._end_column(field, nodes)
            elif name in self.used or (field.only and field.default is not None):
                _put_column(field, self._column(field), numbers, labels)
        self._check_idle_defaults()
        for column in (each for each in self.kind.node_fields if each.partition(".")[0] in self.used):
            name, _, part = column.partition(".")
            if isinstance((field := self.record.fields[name]).type, Record):
                places = self._nodes_in_maps(name, part or "node", labels[name], nodes)
            else:
                places = self._end_column(field, nodes)
            numbers[column] = np.where((places >= 0) & labels[name].given, places, np.nan)
        return self.kind.completed(Table(self.section, self.names, numbers, labels, *ends))

    def _check_idle_defaults(self) -> None:
        """A default that no element takes must still be sound. Its parameters and units do not count as used."""
        for name in (name for name in self.defaults if name not in self.inherits):
            field, quiet = self.record.fields[name], Reader(self.reader.context, self.reader.parameters)
            types = (field.type, *(field.type_by_variant or {}).values())
            if all(
                quiet.read(each, self.defaults[name], ("defaults", self.section, name)) is INVALID for each in types
            ):
                self.reader.report(next(finding for finding in quiet.findings if finding.level == "error"))

    def _follow(self, raw: Any, keys: tuple[str, ...]) -> Any:
        """The map that a whole element, or a section's defaults, may take from a parameter."""
        if raw is None or type(raw) is dict:
            return raw
        return self.reader.read(_WholeMap(self.record), raw, keys)

    def _as_maps(self, elements: list[Any]) -> list[dict[str, Any]]:
        if set(map(type, elements)) == {dict}:
            return elements
        return [each if type(each) is dict else self._as_map(index, each) for index, each in enumerate(elements)]

    def _as_map(self, index: int, raw: Any) -> dict[str, Any]:
        value = self._follow(raw, (self.section, self.names[index]))
        self.unsound[index] = value is INVALID
        return value if isinstance(value, dict) else {}

    def _check_layouts(self) -> None:
        """Work out, for each distinct set of keys, which defaults it takes and what is wrong with it."""
        selector, layouts = self.record.selector, self._layouts()
        if selector:
            words = [raw if type(raw) is str else None for raw in self._raws(selector).as_list()]
            layouts = CodedColumn.of(list(zip(layouts.as_list(), words, strict=True)))
        codes, firsts = numbered(layouts.values)
        for first, members in zip(firsts, _groups(codes[layouts.codes]), strict=False):
            keys, selected = layouts.values[first] if selector else (layouts.values[first], None)
            variant = self.record.variant(self.reader.resolved(selected or self.defaults.get(selector)))
            known = [key for key in keys if key in self.record.fields]
            inherited = self.record.inherited(known, self.defaults, variant)
            self.used.update(known, inherited)
            for mask in (self.variants[variant], *(self.inherits[name] for name in inherited)):
                mask[members] = True
            flaws = list(self.record.flaws([*keys, *inherited], variant))
            for index in members[:MOST_ERRORS].tolist() if flaws else ():
                for flaw in () if self.unsound[index] else flaws:
                    self.reader.report(flaw.at((self.section, self.names[index])))
            if flaws or len(known) < len(keys):
                self.unsound[members] = True

    def _layouts(self) -> CodedColumn:
        """The keys for which each element has a value."""
        if isinstance(self.elements, ElementColumns):
            return self.elements.layouts().in_order(self.everyone)
        if NoneType in map(type, chain.from_iterable(map(dict.values, self.elements))):
            return CodedColumn.of(
                [self._keys_with_values(*each) for each in zip(self.names, self.elements, strict=True)]
            )
        return CodedColumn(self.everyone, list(map(tuple, self.elements)))

    def _raws(self, name: str) -> CodedColumn:
        if isinstance(self.elements, ElementColumns):
            return self.elements.column(name)
        return CodedColumn(self.everyone, list(map(dict.get, self.elements, repeat(name))))

    def _keys_with_values(self, name: str, element: dict[str, Any]) -> tuple[str, ...]:
        first = len(self.reader.findings)
        for key, value in element.items():
            field = self.record.fields.get(key) if value is None else None
            if field and field.type.kind and field.default is not None and first < MOST_ERRORS:
                self.reader.complain("empty-value", (self.section, name, key), LEFT_AT_DEFAULT, "warning", on_key=True)
        return tuple(key for key, value in element.items() if value is not None)

    def _column(self, field: Field) -> Labels:
        first, raws = len(self.reader.findings), self._raws(field.name)
        if field.type_by_variant or field.only:
            column = self._column_by_variant(field, raws)
        else:
            is_in_order = raws.codes is self.everyone
            column = self._read(field, field.type, raws if is_in_order else raws.in_order(self.everyone), self.everyone)
        thin_warnings(self.reader.findings, first, self.section)
        return column if column.values else Labels(column.codes, [None])

    def _column_by_variant(self, field: Field, raws: CodedColumn) -> Labels:
        codes, values = np.zeros(len(self.names), dtype=np.intp), list[Any]()
        for variant, mask in self.variants.items():
            members = np.flatnonzero(mask)
            if field.only and variant not in field.only:
                part = Labels.same(None, len(members))
            else:
                part = self._read(field, field.type_for(variant), raws.in_order(members), members)
            codes[members] = part.codes + len(values)
            values += part.values
        return Labels(codes, values)

    def _read(self, field: Field, value_type: ValueType, raws: CodedColumn, members: Ints) -> Labels:
        is_text = set(map(type, raws.values)) <= _TEXT
        codes, firsts = numbered(raws.values) if is_text else _numbered_by_content(raws.values)
        codes, distinct = codes[raws.codes], list(map(raws.values.__getitem__, firsts))
        values = _read_in_bulk(value_type, distinct, field.default, self.reader) if is_text else None
        if values is None:
            values = self._read_each(field, value_type, CodedColumn(codes, distinct), members)
        if field.name in self.inherits and (takers := self.inherits[field.name][members]).any():
            raw = self.defaults[field.name]
            codes[takers] = len(values)
            values.append(self.reader.read(value_type, raw, ("defaults", self.section, field.name)))
            if type(raw) is str and raw[:1] == "$":
                self._note_users(raw, Cells(field.name, members[takers], value_type))
        if id(INVALID) in map(id, values):
            self.unsound[members] |= Labels(codes, values).where(lambda value: value is INVALID)
            values = [None if value is INVALID else value for value in values]
        return Labels(codes, values)

    def _read_each(self, field: Field, value_type: ValueType, distinct: CodedColumn, members: Ints) -> list[Any]:
        reader, section, names = self.reader, self.section, self.names
        owners = np.empty(len(distinct.values), dtype=np.intp)
        owners[distinct.codes[::-1]] = members[::-1]
        values: list[Any] = []
        groups: list[Ints] = []
        for code, (raw, owner) in enumerate(zip(distinct.values, owners.tolist(), strict=True)):
            value = field.default if raw is None else reader.read(value_type, raw, (section, names[owner], field.name))
            values.append(value)
            if value is INVALID:
                groups = groups or _groups(distinct.codes)
                for other in () if reader.full else members[groups[code][1:MOST_ERRORS]].tolist():
                    reader.read(value_type, raw, (section, names[other], field.name))
            elif type(raw) is str and raw[:1] == "$":
                groups = groups or _groups(distinct.codes)
                self._note_users(raw, Cells(field.name, members[groups[code]], value_type))
        return values

    def _note_users(self, raw: str, cells: Cells) -> None:
        self.parameter_users.setdefault(raw[1:].strip(), []).append(cells)

    def _end_column(self, field: Field, nodes: Mapping[str, int]) -> Ints:
        codes, raws = self._raws(field.name)
        # Both ends of an imported network's pipes index one list of names.
        if raws is not self._node_places[0]:
            self._node_places = raws, _places(raws, nodes)
        ends = self._node_places[1][codes]
        found: dict[Keys, int] = {}
        for index in np.flatnonzero(ends < 0).tolist():
            raw, keys = raws[codes[index]], (self.section, self.names[index], field.name)
            if raw is None:
                raw, keys = self.defaults.get(field.name), ("defaults", self.section, field.name)
            if raw is not None and keys not in found and not self.reader.full:
                name = self.reader.read(field.type, raw, keys)
                found[keys] = nodes.get(name, -1)
                if found[keys] < 0 and name is not INVALID:
                    self._refuse_node(name, keys, nodes)
            ends[index] = found.get(keys, -1)
        return ends

    def _nodes_in_maps(self, field: str, part: str, maps: Labels, nodes: Mapping[str, int]) -> Ints:
        places = maps.numbers(lambda each: nodes.get(each[part], -1), -1).astype(np.intp)
        for index in np.flatnonzero(maps.where(lambda each: each[part]) & (places < 0))[:MOST_ERRORS].tolist():
            is_default = self._raws(field).as_list()[index] is None
            owner = ("defaults", self.section) if is_default else (self.section, self.names[index])
            self._refuse_node(maps[index][part], (*owner, field, part), nodes)
        return places

    def _refuse_node(self, name: str, keys: Keys, nodes: Mapping[str, int]) -> None:
        offer = suggestion(name, nodes) if nodes else "Define it under `junctions` or `reservoirs`."
        self.reader.complain("unknown-node", keys, f'is "{shortened(name)}", which is not a node. {offer}')


class _WholeMap(ValueType):
    def __init__(self, record: Record) -> None:
        self.record = record

    def parse(self, raw: Any, reader: Reader, keys: Keys) -> Any:
        if not isinstance(raw, dict):
            raise BadValue(
                "wrong-type", f"needs a map, such as {flow_style(self.record.example())}, but it is {shape_of(raw)}"
            )
        for name in unknown_names(raw, self.record.fields):
            reader.report(unknown_key(name, self.record.fields).at(keys))
        return raw


def _read_in_bulk(value_type: ValueType, texts: Sequence[str | None], default: Any, reader: Reader) -> list[Any] | None:
    """A long column of distinct numbers in one unit, in SI units and with the default for None.

    The result is None unless every text is a plain number that needs no message.
    """
    quantity = simple_form(value_type)
    if len(texts) < _FEWEST_IN_BULK or type(quantity) is not Quantity:
        return None
    given = [text for text in texts if text is not None]
    _, space, unit_text = given[0].partition(" ")
    joined, ending = "\n".join(given) + "\n", f"{space}{unit_text}\n"
    digits = joined.replace(ending, "\n")
    if not (joined.count(ending) == digits.count("\n") == len(given) and _LINES_OF_NUMBERS.fullmatch(digits)):
        return None
    try:
        one = read_quantity(f"1{space}{unit_text}", quantity.kind, reader.context)
        unit = read_unit(one.unit, quantity.kind, reader.context) if one.unit else Unit("", 1.0)
    except BadValue:
        return None
    numbers = unit.to_si(np.array(digits.split(), dtype=float))
    if one.doubt or one.value != unit.to_si(1.0) or not quantity.is_usual(numbers).all():
        return None
    reader.units_seen[quantity.kind, one.unit] += len(given)
    values: list[Any] = numbers.tolist()
    if len(given) < len(texts):
        values.insert(texts.index(None), default)
    return values


@lru_cache(maxsize=64)
def _blank_table(section: str, count: int) -> Table:
    """Every field at its default. Most fields are given by no element, and all such tables share these columns."""
    kind = COMPONENTS[section]
    codes, missing = np.zeros(count, dtype=np.intp), no_numbers(count)
    numbers: dict[str, Floats] = {}
    labels: dict[str, Labels] = {}
    for name, field in kind.record.fields.items():
        if name not in _ENDS:
            _put_column(field, Labels(codes, [field.default]), numbers, labels)
            if field.type.kind and field.default is None:
                numbers[name] = missing
    numbers |= dict.fromkeys(kind.node_fields, missing)
    return Table(kind.section, (), numbers, labels, _NO_LINKS, _NO_LINKS)


def _put_column(field: Field, column: Labels, numbers: dict[str, Floats], labels: dict[str, Labels]) -> None:
    if field.type.kind:
        numbers[field.name] = numbers_in(column)
    if isinstance(field.type, Either):
        labels[field.name] = labels_in(column)
    elif not field.type.kind:
        labels[field.name] = column


def _places(raws: Sequence[Any], nodes: Mapping[str, int]) -> Ints:
    """Each node's index, or -1 for anything that is no node's name."""
    try:
        return np.fromiter(map(nodes.get, raws, repeat(-1)), np.intp, len(raws))
    except TypeError:  # A list or a map cannot be looked up.
        return np.array([nodes.get(raw, -1) if type(raw) is str else -1 for raw in raws], dtype=np.intp)


def _groups(codes: Ints) -> list[Ints]:
    """For each code, the places that have it."""
    if not codes.any():
        return [np.arange(len(codes))]
    return np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])


def _numbered_by_content(raws: Sequence[object]) -> tuple[Ints, list[int]]:
    """A list that many elements share, as the copies of an assembly do, is looked through only once."""
    objects, rows = numbered(list(map(id, raws)))
    codes, firsts = numbered([raw if type(raw) in _TEXT else _identity(raw) for raw in map(raws.__getitem__, rows)])
    return codes[objects], [rows[first] for first in firsts]


def _identity(raw: object) -> object:
    """A key under which equal values meet. 1, True and an SI 1.0 are different values, and a repr may round."""
    if isinstance(raw, dict):
        if {*map(type, raw.values())} <= _TEXT:
            return dict, *raw.items()
        return dict, *[(key, item if type(item) is str else _identity(item)) for key, item in raw.items()]
    if isinstance(raw, list):
        return list, *[item if type(item) is str else _identity(item) for item in raw]
    if isinstance(raw, int | float):
        return type(raw), raw
    return id(raw)
