"""New values for a case's inputs, and what they make of its document."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pipenet.case.format.case import CASE
from pipenet.case.format.merging import merged
from pipenet.case.model.parts import (
    Holder,
    Index,
    fittings_as_maps,
    holder_of,
    part_type,
    spelled,
    with_part,
    without_removed,
)
from pipenet.case.model.paths import Inputs, Target, refuse_mixed_uses, resolve
from pipenet.case.origin import ANY_NAME
from pipenet.components import COMPONENTS
from pipenet.fields.reader import INVALID, MOST_ERRORS, SI, Reader, ValueType
from pipenet.fields.records import Record
from pipenet.fields.scalars import Quantity
from pipenet.files.mapping import from_mapping
from pipenet.messages import BadValue, Finding, Keys, shortened
from pipenet.physics.catalogues.gases import find_gas
from pipenet.quantities import read_quantity, read_unit
from pipenet.quantities.units import is_fixed

_SHARE = Quantity("ratio", at_least=0, at_most=1)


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
        steps = [each.number if isinstance(each, Index) else each for each in target.fields if spelled([each])]
        return target.section, *name, *steps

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
    if named and target.section in COMPONENTS and isinstance(record := _holder_of(target), Record):
        for other in record.fields:
            if f"{stem}.{other}" in named and (other in record.rivals(field) or field in record.rivals(other)):
                raise BadValue("conflicting-fields", f"cannot be set together with {shortened(stem, 120)}.{other}")
    named.add(path)


def _holder_of(target: Target) -> Holder | None:
    """The map or list that the target is directly in."""
    holder: Holder | None = target.record
    for step in target.fields[:-1]:
        holder = holder_of(part_type(holder, step))
    return holder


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
    return (
        value if isinstance(value, SI | str | None) else from_mapping({"value": fittings_as_maps(value)}).data["value"]
    )


def with_settings(data: dict[str, Any], changes: Iterable[Change]) -> dict[str, Any]:
    """The document with the changes to its parameters, fluid, options, patterns and simulation."""
    data, edits = dict(data), dict[str, list[tuple[Change, Any]]]()
    changes = [change for change in changes if change.target.section not in COMPONENTS]
    if new := {each.target.fields[0]: _values(each)[0] for each in changes if each.target.section == "parameters"}:
        data["parameters"] = data["parameters"] | new
    reader = Reader(parameters=as_map(data.get("parameters")))
    for change in changes:
        if change.target.section != "parameters":
            edits.setdefault(change.target.section, []).append((change, _values(change)[0]))
    return data | {
        name: _edited(CASE.fields[name].type, data.get(name), own, {}, reader) for name, own in edits.items()
    }


def changed_elements(
    elements: Mapping[str, Any], changes: Iterable[Change], defaults: Any, reader: Reader
) -> dict[str, Any]:
    """The elements of one section that the changes touch, as a file would now have them."""
    edits: dict[str, list[tuple[Change, Any]]] = {}
    for change in changes:
        record, names = COMPONENTS[change.target.section].record, change.target.names
        for index, value in zip(change.target.members.tolist(), _values(change), strict=True):
            edits.setdefault(names[index], []).append((change, value))
    defaults = as_map(reader.resolved(defaults))
    return {name: _edited(record, elements[name], own, defaults, reader) for name, own in edits.items()}


def as_map(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _values(change: Change) -> list[Any]:
    if isinstance(change.value, np.ndarray):
        return list(map(SI, change.value.tolist()))
    return [change.value] * len(change.target.members)


def _edited(
    holder: ValueType, old: Any, edits: Sequence[tuple[Change, Any]], defaults: dict[str, Any], reader: Reader
) -> Any:
    """One element, or one block of settings, after these changes. Raises BadValue for an item that it lacks."""
    if not isinstance(reader.resolved(old), dict | None):
        return old  # A new parameter has made it no map, which reading will report.
    base, fields, shares = dict(reader.resolved(old) or {}), dict[str, Any](), dict[str, Any]()
    for change, value in edits:
        target, name = change.target, change.target.fields[0]
        if fields and value is not None and target.names and target.record:
            for rival in target.record.rivals(name) & fields.keys():
                del fields[rival]
        if len(target.fields) == 1:
            fields[name] = value
            if isinstance(value, dict):
                base.pop(name, None)  # A map would be merged with the old one.
            continue
        whole = fields[name] if name in fields else _as_written(base, defaults, target)
        if target.is_share:
            fields[name], shares[target.fields[1]] = whole, value
            continue
        try:
            fields[name] = _with_value(whole, target, value, reader)
        except BadValue as problem:
            text = f"{shortened(target.path_of(0), 120)} cannot be set, since here `{name}` {problem.text}"
            raise BadValue(problem.code, text, change.source or ()) from None
        base.pop(name, None)
    if shares:
        fields["gas"] = _mixture(reader.resolved(fields["gas"]), shares, reader)
        if isinstance(base.get("gas"), str | dict):
            base["gas"] = fields["gas"]  # It is still the same fluid, whose other properties stay.
    if any(value is None and isinstance(change.target.fields[-1], Index) for change, value in edits):
        fields = without_removed(fields)
    return merged(base, fields, holder, reader.resolved)


def _as_written(own: dict[str, Any], defaults: dict[str, Any], target: Target) -> Any:
    name = target.fields[0]
    if (value := defaults.get(name) if own.get(name) is None else own[name]) is not None:
        return value
    default = target.record.fields[name].default if target.record else None
    return SI(default) if isinstance(default, float) else None


def _with_value(whole: Any, target: Target, value: Any, reader: Reader) -> Any:
    """A field as it is written, with a new value for the part that the target names."""

    def new(old: Any) -> Any:
        # A fan's curve in pressures is for a stated density, so a point of it must stay a pressure.
        if isinstance(value, SI) and target.kind == "head" and isinstance(old := reader.resolved(old), str):
            with suppress(BadValue):
                if not is_fixed(unit := read_quantity(old, "head", reader.context).unit, "head"):
                    return f"{read_unit(unit, 'head', reader.context).from_si(value)!r} {unit}"
        return value

    return with_part(whole, target.field_type, target.fields[1:], new, reader.resolved)


def _mixture(old: Any, shares: dict[str, Any], reader: Reader) -> dict[str, Any]:
    """The gases that are not set make up the rest, in the proportions that they had."""
    others: dict[str, Any] = {}
    for text, share in old.items() if isinstance(old, dict) else [(old, "100 %")] * (old is not None):
        try:
            is_set = find_gas(str(text)) in shares
        except BadValue:
            is_set = False
        if not is_set and share is not None:
            others[str(text)] = share
    shares = {name: share for name, share in shares.items() if share is not None}
    read = {name: reader.read(_SHARE, share, ()) for name, share in (others | shares).items()}
    if INVALID not in read.values() and (rest := sum(map(read.__getitem__, others))):
        left = max(1 - sum(map(read.__getitem__, shares)), 0.0)
        others = {name: SI(read[name] * left / rest) for name in others}
    return others | shares
