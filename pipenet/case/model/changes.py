"""New values for a case's inputs, and what they make of its document."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pipenet.case.format.case import CASE
from pipenet.case.format.merging import Follow, merged
from pipenet.case.model.paths import Inputs, Target, follows_patterns, refuse_mixed_uses, resolve
from pipenet.case.origin import ANY_NAME
from pipenet.components import COMPONENTS
from pipenet.fields.reader import MOST_ERRORS, SI, Reader, ValueType
from pipenet.fields.records import Record
from pipenet.files.mapping import from_mapping
from pipenet.messages import BadValue, Finding, Keys, shortened


@dataclass(frozen=True, eq=False)
class Change:
    """A new value for every element that a path matches."""

    target: Target
    value: Any
    """As in a file, or `SI`, or an array of SI numbers with one an element, or None to remove the field."""
    source: Keys | None = None
    """Where the value stands in the case's files, if it does."""

    @cached_property
    def place(self) -> Keys:
        """The keys of what it changes."""
        target = self.target
        name = [ANY_NAME if len(target.members) > 1 else target.names[target.members[0]]] if target.names else []
        return target.section, *name, *target.fields

    @cached_property
    def cells(self) -> tuple[tuple[str, ...], bytes]:
        """Equal for two changes that write the same cells of a section."""
        return self.target.fields, self.target.members.tobytes()


def read_changes(case: Inputs, values: Mapping[str, Any], source: Keys | None) -> tuple[list[Change], list[Finding]]:
    """The changes, and what is wrong with the paths that were left out. `source` is where the map is written."""
    changes, problems, named = list[Change](), list[Finding](), set[str]()
    for path, value in values.items():
        if len(problems) >= MOST_ERRORS:
            break
        written = None if source is None else (*source, path)
        try:
            target = resolve(case, path, inputs_only=True)
            if value is not None:
                _refuse_rivals(str(path).strip(), target, named)
            if isinstance(value, SI | np.ndarray):
                refuse_mixed_uses(case, target)
            changes += _changes(target, value, written)
        except BadValue as problem:
            problems.append(
                Finding("error", problem.code, f"{shortened(path, 120)} {problem.text}", written or (), True)
            )
    return changes, problems


def _refuse_rivals(path: str, target: Target, named: set[str]) -> None:
    """Two alternatives for the very same elements clash, as they would in the file. Else the later one wins."""
    stem, _, field = path.rpartition(".")
    if named and target.section in COMPONENTS and len(target.fields) == 1:
        record = COMPONENTS[target.section].record
        for other in record.fields:
            if f"{stem}.{other}" in named and (other in record.rivals(field) or field in record.rivals(other)):
                raise BadValue("conflicting-fields", f"cannot be set together with {shortened(stem, 120)}.{other}")
    named.add(path)


def _changes(target: Target, value: Any, source: Keys | None) -> list[Change]:
    """An array has a value for each element, and is in SI units if it is plain."""
    if not (target.kind and (isinstance(value, np.ndarray) or np.ndim(getattr(value, "magnitude", 0)))):
        return [Change(target, _plain(value), source)]
    if value.shape != target.members.shape:
        text = f"matches {len(target.members):,} elements, but was given an array of shape {value.shape}"
        raise BadValue("wrong-type", text)
    if isinstance(value, np.ndarray) and value.dtype.kind in "iuf":
        return [Change(target, value.astype(float), source)]
    return [Change(target.only(position), _plain(item), source) for position, item in enumerate(value)]


def _plain(value: Any) -> Any:
    return value if isinstance(value, SI | str | None) else from_mapping({"value": value}).data["value"]


def with_settings(data: dict[str, Any], changes: Iterable[Change]) -> dict[str, Any]:
    """The document with the changes to its parameters, fluid, options, patterns and simulation."""
    data, edits = dict(data), dict[str, dict[str, Any]]()
    changes = [change for change in changes if change.target.section not in COMPONENTS]
    if new := {each.target.fields[0]: _values(each)[0] for each in changes if each.target.section == "parameters"}:
        data["parameters"] = data["parameters"] | new
    follow = Reader(parameters=as_map(data.get("parameters"))).resolved
    for change in changes:
        if (section := change.target.section) != "parameters":
            _add(edits.setdefault(section, {}), change.target, _values(change)[0], follow)
    return data | {
        name: _edited(CASE.fields[name].type, data.get(name), each, {}, follow) for name, each in edits.items()
    }


def changed_elements(
    elements: Mapping[str, Any], changes: Iterable[Change], defaults: Any, follow: Follow
) -> dict[str, Any]:
    """The elements of one section that the changes touch, as a file would now have them."""
    edits: dict[str, dict[str, Any]] = {}
    for change in changes:
        target = change.target
        record = COMPONENTS[target.section].record
        for index, value in zip(target.members.tolist(), _values(change), strict=True):
            fields = edits.setdefault(target.names[index], {})
            for rival in record.rivals(target.fields[0]) & fields.keys() if fields and value is not None else ():
                del fields[rival]
            _add(fields, target, value, follow)
    defaults = as_map(follow(defaults))
    return {name: _edited(record, elements[name], fields, defaults, follow) for name, fields in edits.items()}


def as_map(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _values(change: Change) -> list[Any]:
    if isinstance(change.value, np.ndarray):
        return list(map(SI, change.value.tolist()))
    return [change.value] * len(change.target.members)


class _SomeFields(dict[str, Any]):
    """New values for some parts of a field, such as an emitter's flow. The other parts are kept."""


def _add(fields: dict[str, Any], target: Target, value: Any, follow: Follow) -> None:
    first, *inner = target.fields
    if inner:
        known = follow(fields.get(first, _SomeFields()))
        known = _as_term(known) if target.is_pattern_part else known
        value = (_SomeFields if isinstance(known, _SomeFields) else dict)(as_map(known) | {inner[0]: value})
    fields[first] = value


def _as_term(value: Any) -> dict[str, Any]:
    """A value that may follow a pattern, in the form {base, pattern}."""
    value = value[0] if isinstance(value, list) and len(value) == 1 else value
    return value if isinstance(value, dict) else {} if value is None else {"base": value}


def _edited(record: ValueType, old: Any, fields: dict[str, Any], defaults: dict[str, Any], follow: Follow) -> Any:
    if not isinstance(follow(old), dict | None):
        return old  # A new parameter has made it no map, which reading will report.
    base, fields = dict(follow(old) or {}), dict(fields)
    for name, value in fields.items():
        if isinstance(value, _SomeFields):
            base[name], fields[name] = base.get(name) or defaults.get(name), dict(value)
            if isinstance(record, Record) and (field := record.fields.get(name)) and follows_patterns(field):
                default = SI(field.default) if isinstance(field.default, float) else None
                base[name] = _as_term(default if base[name] is None else follow(base[name]))
        elif isinstance(value, dict):
            base.pop(name, None)
    return merged(base, fields, record, follow)
