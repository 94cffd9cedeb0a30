"""Turning a case's instances into plain elements, each named for its instance."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pipenet.case.format.assemblies import ASSEMBLY, INSTANCE, MOST_ELEMENTS
from pipenet.case.format.merging import merged
from pipenet.case.loading.assemblies import Assemblies, Assembly
from pipenet.case.model.changes import as_map
from pipenet.case.model.repeats import Sizes
from pipenet.case.origin import Copy, Given, Origin, WrittenAt
from pipenet.components import COMPONENTS, NODE_KINDS
from pipenet.fields.containers import Either, ListOf
from pipenet.fields.reader import INVALID, Reader, ValueType, parameter_name
from pipenet.fields.records import Record
from pipenet.fields.scalars import Text
from pipenet.files.document import Document
from pipenet.files.reading import ReadBytes
from pipenet.messages import BadValue, CaseError, Finding, Keys, Message, closest, listed, shortened, suggestion
from pipenet.quantities import split_quantity


class Bindings(NamedTuple):
    """What one copy is given."""

    name: str
    parameters: dict[str, Given]
    ports: dict[str, Given]
    """Each as the name of a node where the instance stands."""


class Instance:
    def __init__(self, entry: Given, assemblies: Assemblies) -> None:
        """Raises CaseError."""
        self.place, self._assemblies = entry.place, assemblies
        self._fields = fields = self._read(INSTANCE, entry.value or {}, self.place)
        self.assembly: Assembly = assemblies.named(fields["assembly"], self.place.at("assembly"))
        self.count: int | None = fields["count"]
        self.tags: tuple[str, ...] = fields["tags"] or ()
        body = self.assembly.body
        self.ports = self._read(ASSEMBLY, {"ports": body.get("ports")}, self.assembly.place)["ports"] or ()
        self.declared = as_map(body.get("parameters"))
        self.chain = self._named("chain", self.ports, "port")
        self._ports = self._named("ports", self.ports, "port")
        self._values = self._named("parameters", self.declared, "parameter")
        self._each = self._named("each", [*self.declared, *self.ports], "parameter or port")
        self._check_whole()

    @property
    def is_uniform(self) -> bool:
        return not self._each

    def copies(self) -> Iterator[Bindings]:
        columns = {name: self._column(given) for name, given in self._each.items()}
        for number in range(1, (self.count or 1) + 1):
            own = {name: next(column) for name, column in columns.items()}
            values = self._values | {name: given for name, given in own.items() if name in self.declared}
            ports = self._ports | {name: given for name, given in own.items() if name not in self.declared}
            yield Bindings(f"{self.place.keys[-1]}{number if self.count else ''}", values, ports)

    def _read(self, record: Record, raw: Any, place: WrittenAt) -> Any:
        reader = Reader(parameters=self._assemblies.parameters)
        if (value := reader.read(record, raw, place.keys)) is INVALID or reader.errors:
            raise CaseError(self._assemblies.messages(place.document, reader.findings))
        self._assemblies.fixed.update(reader.uses)
        return value

    def _named(self, field: str, known: Collection[str], noun: str) -> dict[str, Given]:
        given = {name: value for name, value in (self._fields[field] or {}).items() if value is not None}
        for name in given:
            if name not in known:
                offer = suggestion(name, known) if known else "It has none."
                text = f'is no {noun} of assembly "{shortened(self.assembly.name)}". {offer}'
                raise self._assemblies.refusal("unknown-key", self.place.at(field, name), text, True)
        return {name: Given(value, self.place.at(field, name)) for name, value in given.items()}

    def _check_whole(self) -> None:
        for name, given in self._each.items():
            for key, others in (("parameters", self._values), ("ports", self._ports), ("chain", self.chain)):
                if name in others and (key == "parameters") == (name in self.declared):
                    text = f"is under `{key}` too. Give it in one place."
                    raise self._assemblies.refusal("conflicting-fields", given.place, text, True)
        required = [name for name, default in self.declared.items() if default is None]
        by_each = self._each.keys() - self.declared.keys()
        missing = {
            "ports": [name for name in self.ports if name not in self._ports and name not in by_each],
            "parameters": [name for name in required if name not in self._values and name not in self._each],
        }
        for key, names in missing.items():
            if names:
                first = " `chain` only joins the copies after the first." * (key == "ports" and names[0] in self.chain)
                text = f"needs {listed([f'`{shortened(name)}`' for name in names])} under `{key}`.{first}"
                raise self._assemblies.refusal("missing-field", self.place, text, True)

    def _column(self, given: Given) -> Iterator[Given]:
        """A value for each copy."""
        count = self.count or 1
        if not isinstance(given.value, dict):
            if len(given.value) != count or any(value is None for value in given.value):
                size = sum(value is not None for value in given.value)
                raise self._assemblies.refusal("bad-assembly", given.place, f"has {size} values for {count} copies")
            return (Given(value, given.place.at(index)) for index, value in enumerate(given.value))
        (first, unit), (step, step_unit) = (self._number(given, key) for key in ("from", "step"))
        if unit != step_unit and first and step:
            text = (
                f'must be in the same unit as `from`, which has "{unit}"' if unit else "has a unit, but `from` has none"
            )
            raise self._assemblies.refusal("wrong-unit", given.place.at("step"), text)
        unit = (unit or step_unit) if first or not step else (step_unit or unit)
        return (Given(f"{first + index * step:.12g} {unit}".strip(), given.place) for index in range(count))

    def _number(self, given: Given, key: str) -> tuple[float, str]:
        try:
            return split_quantity(str(self._assemblies.fixed_value(given.value[key])))
        except BadValue as problem:
            raise self._assemblies.refusal(problem.code, given.place.at(key), problem.text) from None


MOST_NESTING = 10
MOST_VALUES = 20 * MOST_ELEMENTS
"""Long curves and lists count too, or a few copies of them could fill the memory."""
MOST_CHARACTERS = 200 * MOST_ELEMENTS
"""In the names of the elements and of the nodes that they join. Each repeats the name of its instance."""
_LIMITS = ((MOST_ELEMENTS, "elements"), (MOST_VALUES, "values"), (MOST_CHARACTERS, "characters in names"))
_NODE_NAME = Text("a node's name")
_LINK_NAMES = (Text("a link's name"), Text("a pipe's name"))


_with_names: dict[int, bool] = {}


def _holds_names(declared: ValueType) -> bool:
    """Whether a field, or any part of it, may name a node or a link."""
    if id(declared) not in _with_names:
        parts: list[ValueType] = []
        if isinstance(declared, Record):
            parts = [each.type for each in declared.fields.values()]
        elif isinstance(declared, Either | ListOf):
            parts = [declared.item] if isinstance(declared, ListOf) else [declared.simple, declared.full]
        _with_names[id(declared)] = declared in (_NODE_NAME, *_LINK_NAMES) or any(map(_holds_names, parts))
    return _with_names[id(declared)]


def _instances_in(body: Mapping[str, Any], place: WrittenAt) -> Iterator[Given]:
    return (Given(entry, place.at("instances", name)) for name, entry in as_map(body.get("instances")).items())


class _Size(NamedTuple):
    elements: int = 0
    values: int = 0
    characters: int = 0

    def plus(self, other: "_Size", times: int = 1) -> "_Size":
        return _Size(*(own + times * more for own, more in zip(self, other, strict=True)))


@dataclass(eq=False)
class _Scope:
    """The inside of one copy or, with no assembly, the case itself."""

    prefix: str = ""
    copy: Copy | None = None
    tags: tuple[str, ...] = ()
    within: tuple[Assembly, ...] = ()
    used: set[str] = field(default_factory=set)
    """The ports, and the parameters with their `$`."""
    wanted: list[Given] = field(default_factory=list)
    """The nodes of its own that it names."""

    def node(self, given: Given) -> Given:
        """The node's name in the case."""
        name = str(given.value)
        if self.copy is None:
            return given._replace(value=name)
        if name in self.copy.ports:
            self.used.add(name)
            return self.copy.ports[name]
        self.wanted.append(given)
        return given._replace(value=self.prefix + name)


class ExpandedInstances:
    """Raises CaseError. `data` is the case with all that it extends."""

    def __init__(self, data: Mapping[str, Any], origin: Origin, read: ReadBytes) -> None:
        self._assemblies = Assemblies(data, origin, read)
        self._parameters = self._assemblies.parameters
        self._follow = Reader(parameters=self._parameters).resolved
        self._elements: dict[str, dict[str, Any]] = {section: {} for section in COMPONENTS}
        self._made: dict[Keys, tuple[Copy, str]] = {}
        self._nodes: set[str] = set()
        self._count = self._values = self._characters = self._uses = 0
        self._sizes = Sizes({})
        self._least_sizes: dict[int, _Size] = {}
        self._constants: dict[int, object] = {}
        """By id, the maps and lists that use no parameter, and that all copies therefore share."""
        self._unused: dict[WrittenAt, None] = {}
        entries = [*_instances_in(data, WrittenAt(None, ()))]
        least = _Size()
        for entry in entries:
            self._check_size(least := least.plus(self._least_size(entry, 0)), entry.place)
        for entry in entries:
            self._add_instance(entry, _Scope())
        warnings = Document({}, messages=tuple(m for place in self._unused for m in self._unused_warning(place)))
        libraries = (warnings, *self._assemblies.libraries.values())
        self.origin = Origin(
            (*libraries, *origin.layers), {}, len(libraries), self._made, frozenset(self._assemblies.fixed)
        )

    def under(self, data: dict[str, Any]) -> dict[str, Any]:
        """The document with the new elements. Where it names one itself, its fields win, and null removes it."""
        data = dict(data)
        for section, made in self._elements.items():
            if made and isinstance(own := data.get(section) or {}, dict):
                record = COMPONENTS[section].record
                data[section] = {name: element for name, element in own.items() if name not in made} | {
                    name: merged(element, own[name], record, self._follow) if name in own else element
                    for name, element in made.items()
                    if own.get(name, element) is not None
                }
        return data

    @property
    def _size(self) -> _Size:
        return _Size(self._count, self._values, self._characters)

    def _least_size(self, entry: Given, depth: int) -> _Size:
        """What an instance is sure to make, so that one past a limit is refused before any of the work is done."""
        name, count = (as_map(entry.value).get(key) for key in ("assembly", "count"))
        if not isinstance(name, str) or parameter_name(name) or depth == MOST_NESTING:
            return _Size()
        assembly = self._assemblies.named(name, entry.place.at("assembly"))
        if (key := id(assembly.body)) not in self._least_sizes:
            self._least_sizes[key] = _Size()  # A circle is refused later.
            own = [each for section in COMPONENTS for each in as_map(assembly.body.get(section)).items()]
            size = _Size(len(own), sum(self._sizes.of(raw) for _, raw in own), sum(len(each) for each, _ in own))
            for inner in _instances_in(assembly.body, assembly.place):
                size = size.plus(self._least_size(inner, depth + 1))
            self._least_sizes[key] = size
        size, typed = self._least_sizes[key], str(count if depth else self._follow(count))
        elements = max(size.elements, 1)
        copy = _Size(elements, size.values, size.characters + elements * len(str(entry.place.keys[-1])))
        # A count that is wrong in itself has its own message.
        is_sound = len(typed) < 10 and typed.isdecimal() and int(typed) <= MOST_ELEMENTS
        return _Size().plus(copy, int(typed) if is_sound else 1)

    def _add_instance(self, entry: Given, outer: _Scope) -> None:
        raw = as_map(entry.value)
        filled = entry._replace(value=self._filled(entry.value, entry.place, outer)) if outer.copy else entry
        instance = Instance(filled, self._assemblies)
        if instance.assembly in outer.within:
            names = listed([shortened(each.name) for each in outer.within[outer.within.index(instance.assembly) :]])
            raise self._assemblies.refusal("assembly-cycle", entry.place, f"would make {names} hold itself", True)
        if len(outer.within) == MOST_NESTING:
            text = f"nests assemblies more than {MOST_NESTING} deep"
            raise self._assemblies.refusal("too-deep", entry.place, text, True)
        before, start = None, self._size
        for bindings in instance.copies():
            ports = {name: outer.node(given) for name, given in bindings.ports.items()}
            # A value that is only handed on is best shown where it is written.
            for name, value in as_map(raw.get("parameters")).items():
                if outer.copy and (source := outer.copy.parameters.get(parameter_name(value) or "")):
                    bindings.parameters[name] = source
            if before is not None:
                ports |= {name: before.node(given) for name, given in instance.chain.items()}
                self._check_nodes(before)
            is_first, before = before is None, self._add_copy(instance, bindings._replace(ports=ports), outer)
            times = (instance.count or 1) if is_first and instance.is_uniform else 1
            self._check_size(start.plus(self._size.plus(start, -1), times) if times > 1 else self._size, entry.place)

    def _add_copy(self, instance: Instance, bindings: Bindings, outer: _Scope) -> _Scope:
        assembly, parameters, count = instance.assembly, dict(bindings.parameters), self._count
        copy = Copy(assembly.body, assembly.place, parameters, bindings.ports)
        scope = _Scope(
            f"{outer.prefix}{bindings.name}.", copy, (*outer.tags, *instance.tags), (*outer.within, assembly)
        )
        self._values += len(parameters) + len(bindings.ports) + len(scope.tags)
        for name, default in instance.declared.items():
            if name not in parameters:
                place = assembly.place.at("parameters", name)
                parameters[name] = Given(self._filled(default, place, scope), place)
        for section in COMPONENTS:
            for name, element in as_map(assembly.body.get(section)).items():
                self._add_element(section, name, element, scope, instance)
        for entry in _instances_in(assembly.body, assembly.place):
            self._add_instance(entry, scope)
        self._count = max(self._count, count + 1)
        self._check_nodes(scope)
        if idle := [port for port in instance.ports if port not in scope.used]:
            text = f'has "{shortened(idle[0])}", which nothing in the assembly joins'
            raise self._assemblies.refusal("bad-assembly", assembly.place.at("ports"), text)
        self._unused |= {
            assembly.place.at("parameters", name): None for name in parameters if f"${name}" not in scope.used
        }
        return scope

    def _add_element(self, section: str, name: str, raw: Any, scope: _Scope, instance: Instance) -> None:
        assembly, record = instance.assembly, COMPONENTS[section].record
        place, whole_name = assembly.place.at(section, name), scope.prefix + name
        element = self._as_map(self._filled(raw, place, scope), place)
        if defaults := as_map(assembly.body.get("defaults")).get(section):
            at = assembly.place.at("defaults", section)
            defaults = self._as_map(self._filled(defaults, at, scope), at)
            given = [key for key, value in element.items() if value is not None and key in record.fields]
            usable = [key for key, value in defaults.items() if value is not None and key in record.fields]
            variant = record.variant(self._follow((defaults | element).get(record.selector)))
            element = element | {key: defaults[key] for key in record.inherited(given, usable, variant)}
        element = self._renamed(dict(element), record, place, scope)
        if scope.tags:
            tags = self._assemblies.fixed_value(element.get("tags")) or []
            element["tags"] = [*(tags if isinstance(tags, list) else [tags]), *scope.tags]
            self._values += len(element["tags"])
        if section in NODE_KINDS and name in instance.ports:
            raise self._assemblies.refusal("repeated-name", place, "has the same name as one of the ports", True)
        if (section, whole_name) in self._made:
            text = f"makes {section}.{shortened(whole_name)}, which another instance makes too. Rename one of them."
            raise self._assemblies.refusal("repeated-name", instance.place, text, True)
        assert scope.copy is not None
        if section in NODE_KINDS:
            self._nodes.add(whole_name)
        self._elements[section][whole_name], self._made[section, whole_name] = element, (scope.copy, name)
        self._count += 1
        self._characters += len(whole_name)
        if self._values > MOST_VALUES or self._characters > MOST_CHARACTERS:
            self._check_size(self._size, instance.place)

    def _as_map(self, raw: Any, place: WrittenAt) -> dict[str, Any]:
        if not isinstance(value := self._assemblies.fixed_value(raw), dict | None):
            raise self._assemblies.refusal("wrong-type", place, f'needs a map, but it is "{shortened(value)}"')
        return value or {}

    def _filled(self, raw: Any, place: WrittenAt, scope: _Scope) -> Any:
        """The value with the copy's own parameters in it. Those of the case are left for reading to follow."""
        if id(raw) in self._constants:
            self._values += self._sizes.of(raw)
            return raw
        self._values += 1
        if isinstance(raw, dict | list):
            uses, items = self._uses, raw.items() if isinstance(raw, dict) else enumerate(raw)
            filled = {key: self._filled(item, place.at(key), scope) for key, item in items}
            if self._uses == uses:
                return self._constants.setdefault(id(raw), raw)
            return filled if isinstance(raw, dict) else [*filled.values()]
        if (name := parameter_name(raw)) is None or scope.copy is None:
            return raw
        self._uses += 1
        if name in scope.copy.parameters:
            scope.used.add(f"${name}")
            if isinstance(value := scope.copy.parameters[name].value, dict | list):
                self._values += self._sizes.of(value) - 1
                self._check_size(self._size, place)
            return value
        if (
            name not in self._parameters
            and "description" not in place.keys[-1:]
            and closest(name, scope.copy.parameters)
        ):
            text = f'uses "${shortened(name)}", which is not a parameter. {suggestion(name, scope.copy.parameters)}'
            raise self._assemblies.refusal("unknown-parameter", place, text)
        return raw

    def _renamed(self, raw: Any, value_type: ValueType, place: WrittenAt, scope: _Scope) -> Any:
        """The value with every node and link in it named as in the case."""
        if not _holds_names(value_type):
            return raw
        if isinstance(value_type, Either):
            value_type = value_type.full if isinstance(raw, value_type.full_shape) else value_type.simple
        if isinstance(value_type, ListOf):
            if isinstance(raw, list):
                return [self._renamed(item, value_type.item, place.at(i), scope) for i, item in enumerate(raw)]
            value_type = value_type.item
        if isinstance(value_type, Record) and isinstance(raw, dict):
            fields = value_type.fields
            return {
                key: self._renamed(item, fields[key].type, place.at(key), scope) if key in fields else item
                for key, item in raw.items()
            }
        if not isinstance(value_type, Text) or isinstance(raw, dict | list | None):
            return raw
        name = scope.node(Given(raw, place)).value if value_type == _NODE_NAME else f"{scope.prefix}{raw}"
        self._characters += len(name)
        return name

    def _check_nodes(self, scope: _Scope) -> None:
        for name, place in scope.wanted:
            if f"{scope.prefix}{name}" not in self._nodes and scope.copy:
                own = [each.removeprefix(scope.prefix) for each in sorted(self._nodes) if each.startswith(scope.prefix)]
                near = closest(str(name), [*own, *scope.copy.ports])
                offer = f'Did you mean "{near}"?' if near else "To reach a node outside it, add a port."
                text = (
                    f'is "{shortened(name)}", which is no node or port of assembly "{scope.within[-1].name}". {offer}'
                )
                raise self._assemblies.refusal("unknown-node", place, text)
        scope.wanted.clear()

    def _check_size(self, size: _Size, place: WrittenAt) -> None:
        for amount, (most, noun) in zip(size, _LIMITS, strict=True):
            if amount > most:
                text = f"would take the instances past their limit of {most:,} {noun}"
                raise self._assemblies.refusal("too-many-elements", place, text, True)

    def _unused_warning(self, place: WrittenAt) -> list[Message]:
        text = f"parameter {shortened(place.keys[-1])} of assembly {shortened(place.keys[1])} is used by no field"
        return self._assemblies.messages(
            place.document, [Finding("warning", "unused-parameter", text, place.keys, True)]
        )
