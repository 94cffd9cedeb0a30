"""Which inputs differ between two cases. Values are compared as read, so 150 mm is 0.15 m."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass
from typing import Any, NamedTuple

import numpy as np

from pipenet.arrays import Flags, Ints
from pipenet.case.case import Case
from pipenet.case.model.paths import SETTINGS
from pipenet.case.model.report_units import ReportUnits
from pipenet.components import COMPONENTS, LINK_KINDS
from pipenet.fields.patterns import Varying
from pipenet.fields.records import flow_style
from pipenet.fields.table import Table
from pipenet.messages import OUTSIDE, BadValue, Keys, shortened
from pipenet.quantities import Context, kinds_of, read_unit, split_quantity
from pipenet.reports.as_written import may_quote, written
from pipenet.reports.regression.changes import ABSENT, PRESENT
from pipenet.tables.numbers import MISSING

ROUNDING = 1e-11
"""The relative error that converting units can leave in a value."""


def alike(old: Any, new: Any, context: Context | None = None) -> bool:
    """For values as read. With a context, texts that are the same quantity are alike too."""
    if type(old) is type(new) is tuple and old[:1] and type(old[0]) is float and old == new:
        return True  # As nearly every point of a city's map is.
    if isinstance(old, Varying) or isinstance(new, Varying):
        # A change to a pattern itself is listed once, and not at each value that follows it.
        was, now = ([(base, each and each.name) for base, each, _ in getattr(side, "terms", ())] for side in (old, new))
        return alike(was, now)
    if isinstance(old, float | int) and isinstance(new, float | int):
        return math.isclose(old, new, rel_tol=ROUNDING)
    if isinstance(old, dict) and isinstance(new, dict):
        return all(alike(old.get(key), new.get(key), context) for key in old | new)
    if isinstance(old, list | tuple) and isinstance(new, list | tuple):
        return len(old) == len(new) and all(alike(a, b, context) for a, b in zip(old, new, strict=True))
    if is_dataclass(old) and type(old) is type(new):
        return all(alike(getattr(old, field.name), getattr(new, field.name), context) for field in fields(old))
    if hasattr(old, "tolist") and hasattr(new, "tolist"):
        return alike(old.tolist(), new.tolist())
    if context is not None and isinstance(old, str) and isinstance(new, str) and old != new:
        return _same_quantity(old, new, context)
    return type(old) is type(new) and bool(old == new)


def _same_quantity(old: str, new: str, context: Context) -> bool:
    with suppress(BadValue):
        sides = [split_quantity(text) for text in (old, new)]
        kinds = [set(kinds_of(unit)) if unit not in ("", "%") else {"ratio"} for _, unit in sides]
        for kind in sorted(kinds[0] & kinds[1]):
            with suppress(BadValue):
                was, now = (read_unit(unit, kind, context).to_si(number) for number, unit in sides)
                return alike(was, now)
    return False


_LONGEST = 200


class InputChange(NamedTuple):
    path: str
    old: str
    new: str


def input_changes(old: Case, new: Case, units: ReportUnits) -> list[InputChange]:
    """A change to a parameter or a default is listed at every field that it reaches."""
    changes = [*_parameters(old, new), *_settings(old, new, units)]
    for section in COMPONENTS:
        changes += _elements(old, new, section, units)
    changes += [*_expectations(old, new), *_others(old, new)]
    # A redrawn map must not push a real change off the end of a short list.
    return sorted(dict.fromkeys(changes), key=lambda change: change.path.endswith((".xy", ".description")))


def _parameters(old: Case, new: Case) -> Iterator[InputChange]:
    for name in old.parameters | new.parameters:
        sides = [written(case, "parameters", name) for case in (old, new)]
        if not alike(sides[0], sides[1], new.settings.context):
            yield _as_typed(f"parameters.{name}", ("parameters", name), sides, (old, new))


def _as_typed(path: str, keys: Keys, sides: Sequence[object], cases: Sequence[Case]) -> InputChange:
    """Of what only outside files hold, not even the name is shown."""
    texts = [_text(side) if may_quote(case, *keys) else OUTSIDE for side, case in zip(sides, cases, strict=True)]
    return InputChange(str(keys[0]) if OUTSIDE in texts and {*texts} <= {OUTSIDE, MISSING} else path, *texts)


def _settings(old: Case, new: Case, units: ReportUnits) -> Iterator[InputChange]:
    for section, record in SETTINGS.items():
        for name, field in record.fields.items():
            values = [case.settings.values[section].get(name) for case in (old, new)]
            typed = [written(case, section, name) for case in (old, new)]
            # What neither file gives, such as a named fluid's density, only follows from something else.
            if typed != [None, None] and not alike(*values):
                texts = (_shown(*side, field.type.kind, units) for side in zip(typed, values, strict=True))
                yield InputChange(f"{section}.{name}", *texts)


def _elements(old: Case, new: Case, section: str, units: ReportUnits) -> Iterator[InputChange]:
    before, after = old.tables[section], new.tables[section]
    yield from (InputChange(f"{section}.{name}", PRESENT, ABSENT) for name in before.names if name not in after.index)
    yield from (InputChange(f"{section}.{name}", ABSENT, PRESENT) for name in after.names if name not in before.index)
    names = [name for name in after.names if name in before.index]
    here, there = (np.array([table.index[name] for name in names], dtype=np.intp) for table in (before, after))
    record = COMPONENTS[section].record
    differences = {field: _differ(before, after, field, here, there) for field in record.fields}
    if section in LINK_KINDS:
        for field, ends in (("from", (before.start, after.start)), ("to", (before.end, after.end))):
            pairs = zip(ends[0][here].tolist(), ends[1][there].tolist(), strict=True)
            differences[field] = np.array([old.node_names[a] != new.node_names[b] for a, b in pairs], dtype=bool)
    fields = list(differences)
    for position, column in np.argwhere(np.column_stack(list(differences.values()))).tolist():
        name, field = names[position], fields[column]
        texts = (_field_text(case, section, name, field, units) for case in (old, new))
        yield InputChange(f"{section}.{name}.{field}", *texts)


def _differ(before: Table, after: Table, field: str, here: Ints, there: Ints) -> Flags:
    differ = np.zeros(len(here), dtype=bool)
    if field in before.numbers and field in after.numbers:
        old, new = before.numbers[field][here], after.numbers[field][there]
        differ |= ~np.isclose(old, new, rtol=ROUNDING, atol=0, equal_nan=True)
        if field in before.labels:
            differ &= ~(
                before.labels[field].take(here).where(_is_varying) & after.labels[field].take(there).where(_is_varying)
            )
    if field in before.labels and field in after.labels:
        was, now = before.labels[field], after.labels[field]
        pairs = list(zip(was.codes[here].tolist(), now.codes[there].tolist(), strict=True))
        unlike = {(a, b): not alike(was.values[a], now.values[b]) for a, b in set(pairs)}
        differ |= np.array([unlike[pair] for pair in pairs], dtype=bool)
    return differ


def _is_varying(value: object) -> bool:
    return isinstance(value, Varying)


def _field_text(case: Case, section: str, name: str, field: str, units: ReportUnits) -> str:
    table, record = case.tables[section], COMPONENTS[section].record
    index = table.index[name]
    value, typed = table.value(field, index), written(case, section, name, field)
    if typed is None and value is not None:
        typed = written(case, "defaults", section, field)
    if field in ("description", "tags") and case.origin.withholds(value):
        return OUTSIDE
    variant = table.value(record.selector, index) if record.selector else None
    return _shown(typed, value, record.fields[field].type_for(variant).kind, units)


def _expectations(old: Case, new: Case) -> Iterator[InputChange]:
    before, after = ({each.path: each for each in case.questions.expectations} for case in (old, new))
    for path in before | after:
        sides = before.get(path), after.get(path)
        was, now = (each and (each.low, each.high, each.word) for each in sides)
        if not alike(was, now):
            yield InputChange(f"expect: {path}", *(each.text if each else MISSING for each in sides))


def _others(old: Case, new: Case) -> Iterator[InputChange]:
    for key in (
        "find",
        "controls",
        "patterns",
        "quality",
        "simulation",
        "surge",
        "study",
        "optimize",
        "calibrate",
        "accept",
        "title",
        "description",
        "report",
        "crs",
        "epanet",
    ):
        sides = [written(case, key) for case in (old, new)]
        if key in ("find", "controls", "accept"):
            sides = [side if isinstance(side, list) else [] if side is None else [side] for side in sides]
        yield from _nested(key, (key,), sides[0], sides[1], (old, new))


def _nested(path: str, keys: Keys, old: object, new: object, cases: Sequence[Case]) -> Iterator[InputChange]:
    """Goes down to the part that differs, as far as both sides have the same shape."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _nested(f"{path}.{key}", (*keys, key), old.get(key), new.get(key), cases)
    elif isinstance(old, list) and isinstance(new, list) and all(isinstance(item, dict) for item in old + new):
        for index in range(max(len(old), len(new))):
            was, now = (side[index] if index < len(side) else None for side in (old, new))
            yield from _nested(f"{path}[{index}]", keys, was, now, cases)
    elif old != new and not alike(old, new, cases[1].settings.context):
        yield _as_typed(path, keys, (old or None, new or None), cases)


def _shown(typed: object, value: object, kind: str | None, units: ReportUnits) -> str:
    """As typed, unless that would leave the unit out."""
    if isinstance(value, float) and kind and not isinstance(typed, dict | list):
        with suppress(BadValue):
            if isinstance(typed, str) and (split_quantity(typed)[1] or kind in ("ratio", "number")):
                return typed
        return units.show(value, kind, 8)
    return _text(value if typed is None else typed)


def _text(value: object) -> str:
    return MISSING if value is None else shortened(flow_style(value), _LONGEST)
