"""A schema that follows the declared fields down to their values, and says what each may be.

It stands beside the schema of the structure, so it says nothing of unknown keys or of a value's shape.
"""

import json
from collections.abc import Iterable, Iterator, Mapping
from itertools import count

from pipenet.fields.containers import Either, ListOf, MapOf, Pair, Points
from pipenet.fields.editor.names import name_rules
from pipenet.fields.editor.numbers import bare_number_rules, quantity_rules, shared_definitions, unit_rules, usual_units
from pipenet.fields.editor.regexes import Schema, no_number_like, offering
from pipenet.fields.patterns import Patterned
from pipenet.fields.reader import ValueType
from pipenet.fields.records import Field, Record
from pipenet.fields.scalars import Count, Named, Quantity, UnitName
from pipenet.quantities import KINDS

_GIVEN = {"not": {"type": "null"}}
_NO_MERGE = {"pattern": "^(?!<<$)"}
"""The YAML language server lets a merged value hide a map's own, so there it cannot tell which fields go together."""


class Definitions:
    """The parts of a schema that are used in many places, each written once."""

    def __init__(self) -> None:
        self.by_name = shared_definitions()
        self._names: dict[str, str] = {}

    def reference(self, schema: Schema, name: str) -> Schema:
        if not schema or "$ref" in schema:
            return schema
        if (text := json.dumps(schema)) not in self._names:
            numbered = (f"{name}-{number}" if number > 1 else name for number in count(1))
            self._names[text] = next(each for each in numbered if each not in self.by_name)
            self.by_name[self._names[text]] = schema
        return {"$ref": f"#/definitions/{self._names[text]}"}


class Rules:
    def __init__(self, definitions: Definitions, defaults: Record | None = None, bare: str = "") -> None:
        """The maps in `defaults` are no whole records, so their fields need not agree with each other.

        With `bare`, the one rule is that a number needs its unit, for the kinds that this entry of `units` would serve.
        """
        self._definitions, self._defaults, self._bare = definitions, defaults, bare
        self._made: dict[int, tuple[ValueType, Schema]] = {}

    def of(self, declared: ValueType, name: str) -> Schema:
        """Empty if there is nothing to say. `name` is for the definition."""
        if id(declared) not in self._made:
            rules = [self._definitions.reference(rule, _kind(declared, name)) for rule in self._single(declared)]
            whole = _all([*rules, *self._map(declared, name), *self._list(declared, name)])
            self._made[id(declared)] = declared, self._definitions.reference(whole, name)
        return self._made[id(declared)][1]

    def of_field(self, field: Field) -> Schema:
        """A field whose type goes by the variant may be any of them, as the selector may be given elsewhere."""
        each = [self.of(declared, field.name) for declared in (field.type, *(field.type_by_variant or {}).values())]
        distinct = list({json.dumps(rules): rules for rules in each}.values())
        return {} if not all(each) else distinct[0] if len(distinct) == 1 else {"anyOf": distinct}

    def _single(self, declared: ValueType) -> Iterator[Schema]:
        while isinstance(declared, ListOf) and declared.lone:
            declared = declared.item
        simple = declared
        while isinstance(simple, Either):
            simple = simple.simple
        if self._bare:
            if isinstance(simple, Quantity) and KINDS[simple.kind].report == self._bare:
                yield from bare_number_rules(declared, simple)
        elif isinstance(simple, Quantity):
            yield from quantity_rules(declared, simple)
        elif isinstance(simple, Count):
            yield from quantity_rules(declared, Quantity("number", at_least=simple.at_least, at_most=simple.at_most))
            yield no_number_like({"not": {"multipleOf": 1}}, f"Needs {simple.noun}.")
        elif isinstance(simple, Named):
            yield from name_rules(simple)
        elif isinstance(simple, UnitName):
            yield from unit_rules(simple.of)

    def _map(self, declared: ValueType, name: str) -> Iterator[Schema]:
        match declared:
            case Patterned():
                yield self.of(declared.record, name)
            case Either():
                yield from self._map(declared.full if issubclass(dict, declared.full_shape) else declared.simple, name)
            case ListOf(lone=True):
                yield from self._map(declared.item, name)
            case MapOf():
                if item := self.of(declared.item, name):
                    own = {key: self.of(each, key) for key, each in declared.special}
                    yield {"additionalProperties": item} | ({"properties": own} if own else {})
                if declared.keys and not self._bare:
                    offered: Schema = {key: {} for key in declared.keys.names}
                    yield {
                        "propertyNames": {"if": _NO_MERGE, "then": self.of(declared.keys, name)},
                        "properties": offered,
                    }
            case Record() if declared is self._defaults:
                parts = {key: field.type for key, field in declared.fields.items()}
                yield at_keys({key: self._fields(part, key) for key, part in parts.items() if isinstance(part, Record)})
            case Record():
                yield self._fields(declared, name)
                if across := _all([*self._variants(declared), {} if self._bare else _rivals(declared)]):
                    yield {"if": {"propertyNames": _NO_MERGE}, "then": across}
                yield {} if self._bare else _units_offered(declared)

    def _fields(self, record: Record, name: str) -> Schema:
        rules = at_keys({key: self.of_field(field) for key, field in record.fields.items()})
        return self._definitions.reference(rules, name)

    def _list(self, declared: ValueType, name: str) -> Iterator[Schema]:
        match declared:
            case Patterned(holder=ListOf()):
                yield from self._list(ListOf(Either(declared.simple, declared.record), ""), name)
            case Either():
                yield from self._list(declared.full if issubclass(list, declared.full_shape) else declared.simple, name)
            case ListOf() | Points():
                if item := self.of(declared.pair if isinstance(declared, Points) else declared.item, name):
                    yield {"items": item}
            case Pair():
                if any(items := [self.of(declared.first, name), self.of(declared.second, name)]):
                    yield {"items": items}

    def _variants(self, record: Record) -> Iterator[Schema]:
        for field in record.fields.values():
            for variant, declared in (field.type_by_variant or {}).items():
                if rules := self.of(declared, field.name):
                    selected = {"type": "string", "pattern": f"^{variant}$"}
                    condition = {"required": [record.selector], **at_keys({record.selector: selected})}
                    yield {"if": condition, "then": at_keys({field.name: rules})}


def _rivals(record: Record) -> Schema:
    """Null takes a field away, so it may stand beside any other."""
    found: dict[str, list[Schema]] = {}
    for choice in (choice for choice in record.choices if not (choice.may_coexist or choice.only)):
        for index, name in enumerate(choice.names[:-1], 1):
            absent = {"type": "null", "errorMessage": f"Cannot be given together with `{name}`."}
            others = at_keys({f"(?:{'|'.join(choice.names[index:])})": absent})
            found.setdefault(name, []).append({"if": at_keys({name: _GIVEN}), "then": others})
    return {"dependencies": {name: _all(rules) for name, rules in found.items()}} if found else {}


def _units_offered(record: Record) -> Schema:
    units = {name: field.type.of for name, field in record.fields.items() if isinstance(field.type, UnitName)}
    return {"properties": {name: offering(usual_units(kind)) for name, kind in units.items()}} if units else {}


def at_keys(rules: Mapping[str, Schema]) -> Schema:
    """Each key is a pattern. An editor would offer `properties` a second time, without their descriptions."""
    found = {f"^{key}$": each for key, each in rules.items() if each}
    return {"patternProperties": found} if found else {}


def _all(schemas: Iterable[Schema]) -> Schema:
    found = list(filter(None, schemas))
    return {"allOf": found} if len(found) > 1 else found[0] if found else {}


def _kind(declared: ValueType, otherwise: str) -> str:
    return declared.kind or otherwise
