"""Reading a simulation's controls, and the conditions that trigger them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pipenet.case.format.simulation import RELATIONS
from pipenet.case.model.changes import Change, read_changes
from pipenet.case.model.paths import Inputs, Target
from pipenet.case.model.timed_paths import is_total, timed_target_at
from pipenet.case.questions.expectations import level_of, unit_of
from pipenet.case.questions.questions import Control
from pipenet.components import COMPONENTS, LINK_KINDS
from pipenet.fields.patterns import DAY, Clock
from pipenet.fields.reader import INVALID, Reader, label
from pipenet.messages import Keys

_PHRASES = {"above": "is at or above", "below": "is at or below", "more_than": "is above", "less_than": "is below"}
_PHRASES |= {"is": "is", "is_not": "is not"}
_FIXED_SECTIONS = ("tanks", "simulation", "patterns")


@dataclass(frozen=True, eq=False)
class ValueCondition:
    target: Target
    relation: str
    value: float | str
    absolute: bool
    text: str
    unit_size: float = 1.0
    """That of the unit which the value is typed in."""


class Moment(NamedTuple):
    """A time since time zero or, if daily, since midnight."""

    time: float
    is_daily: bool
    text: str


@dataclass(frozen=True, eq=False)
class Combination:
    needs_all: bool
    parts: tuple["Condition", ...]

    @property
    def text(self) -> str:
        texts = (f"({part.text})" if isinstance(part, Combination) else part.text for part in self.parts)
        return (" and " if self.needs_all else " or ").join(texts)


Condition = ValueCondition | Moment | Combination


class ControlAction(NamedTuple):
    """A new value for one field of one element."""

    change: Change
    value: Any
    """In SI units."""
    cell: tuple[str, int, tuple[str, ...]]
    """The section, the element and the field."""
    is_status: bool

    @property
    def opens(self) -> bool:
        return self.is_status and self.value == "open"


@dataclass(frozen=True, eq=False)
class TimedControl:
    keys: Keys
    condition: Condition
    then: tuple[ControlAction, ...]
    otherwise: tuple[ControlAction, ...] = ()
    on_opening: tuple[ControlAction, ...] = ()
    priority: float = 0.0
    is_rule: bool = False
    """Whether it has several conditions, an `else` or a `priority`."""
    name: str | None = None

    @property
    def label(self) -> str:
        return f'"{self.name}"' if self.name else label(self.keys)

    def without(self, element: tuple[str, int]) -> "TimedControl":
        """The control, with no action on one element of a section."""
        then, otherwise = (
            tuple(each for each in some if each.cell[:2] != element) for some in (self.then, self.otherwise)
        )
        return replace(self, then=then, otherwise=otherwise)


def read_condition(case: Inputs, entry: Mapping[str, Any], keys: Keys, reader: Reader) -> Condition | None:
    if entry["at"] is not None:
        return Moment(entry["at"], False, f"the time is {time_text(entry['at'])}")
    if entry["daily_at"] is not None:
        return Moment(entry["daily_at"] % DAY, True, f"the clock shows {clock_text(entry['daily_at'])}")
    if entry["when"] is not None:
        return _comparison(case, entry, keys, reader)
    key = "all" if entry["all"] is not None else "any"
    if not entry[key]:
        reader.complain("missing-field", (*keys, key), "needs at least one condition")
    parts = [read_condition(case, part, (*keys, key, index), reader) for index, part in enumerate(entry[key])]
    return Combination(key == "all", tuple(filter(None, parts))) if parts and all(parts) else None


def _comparison(case: Inputs, entry: Mapping[str, Any], keys: Keys, reader: Reader) -> Condition | None:
    path, relation = entry["when"], next((name for name in RELATIONS if entry[name] is not None), None)
    if (target := timed_target_at(case, path, (*keys, "when"), reader)) is None:
        return None
    if relation is None:
        reader.complain("missing-field", keys, "needs `above`, `below` or `is` beside its `when`", on_key=True)
        return None
    field = target.fields[0] if target.section == "simulation" else ""
    if is_total(target) and field != "elapsed" and target.fields != ("volume",):
        text = f"is {path}, but of the totals only a link's `volume` and `simulation.elapsed` can be watched"
        reader.complain("cannot-combine", (*keys, "when"), text)
        return None
    if target.kind is None and relation not in ("is", "is_not"):
        reader.complain("wrong-type", (*keys, relation), f"needs a number, but {path} is not one. Use `is`.")
        return None
    raw, value_type = entry[relation], Clock() if field == "clock" else level_of(target) if target.kind else target.type
    if (value := reader.read(value_type, raw, (*keys, relation))) is INVALID:
        return None
    text = f"{'the size of ' * entry['absolute']}{path} {_PHRASES[relation]} {reader.resolved(raw)}"
    if field in ("elapsed", "clock") and relation == "is":
        return Moment(value % DAY if field == "clock" else value, field == "clock", text)
    size = unit_of(raw, target, reader).scale if target.kind not in (None, "time") else 1.0
    return ValueCondition(target, relation, value, entry["absolute"], text, size)


def read_timed_control(case: Inputs, entry: Mapping[str, Any], keys: Keys, reader: Reader) -> TimedControl | None:
    condition = read_condition(case, entry, keys, reader)
    then, otherwise, on_opening = (
        _actions(case, entry[key] or {}, (*keys, key), reader) for key in ("set", "else", "on_opening")
    )
    if condition is None:
        return None
    is_rule = isinstance(condition, Combination) or entry["else"] is not None or entry["priority"] is not None
    return TimedControl(keys, condition, then, otherwise, on_opening, entry["priority"] or 0.0, is_rule, entry["name"])


def from_steady_control(case: Inputs, control: Control, reader: Reader) -> TimedControl:
    """A case's own `controls` hold at every instant too."""
    relation, level = ("above", control.low) if math.isfinite(control.low) else ("below", control.high)
    watched = control.watched
    subject = f"a {watched.fields[-1]} of {watched.section}" if watched.many else watched.path_of(0)
    condition = ValueCondition(watched, relation, level, False, f"{subject} {_PHRASES[relation]} its level")
    return TimedControl(control.keys, condition, _actions(case, control.changes, (*control.keys, "set"), reader))


def _actions(case: Inputs, values: Mapping[str, Any], keys: Keys, reader: Reader) -> tuple[ControlAction, ...]:
    changes, problems = read_changes(case, values, keys)
    for problem in problems:
        reader.report(problem)
    new_types = {
        member: COMPONENTS["valves"].record.variant(reader.resolved(change.value))
        for change in changes
        if (change.target.section, change.target.fields) == ("valves", ("type",))
        for member in change.target.members.tolist()
    }
    return tuple(action for change in changes for action in _split(change, new_types, reader))


def _split(change: Change, new_types: Mapping[int, str | None], reader: Reader) -> Iterator[ControlAction]:
    target, keys = change.target, change.source or ()
    if target.section in _FIXED_SECTIONS or target.fields in (("from",), ("to",)):
        text = (
            "cannot change during a simulation: tanks, the ends of links, patterns and the simulation itself are fixed"
        )
        reader.complain("cannot-combine", keys, text, on_key=True)
        return
    if target.is_pattern_part:
        text = f"cannot be set alone by a control. Set `{target.fields[0]}` to {{base, pattern}}."
        reader.complain("cannot-combine", keys, text, on_key=True)
        return
    values: dict[Any, Any] = {}
    is_status = target.section in LINK_KINDS and target.fields == ("status",)
    for member in target.members.tolist():
        value_type = target.type
        if target.fields == ("setting",) and member in new_types:
            # What a setting measures follows the valve's type, which the same control changes.
            value_type = COMPONENTS["valves"].record.fields["setting"].type_for(new_types[member])
        if value_type not in values:
            values[value_type] = None if change.value is None else reader.read(value_type, change.value, keys)
        one = replace(target, members=np.array([member]), many=False, type=value_type)
        value = values[value_type] or "open" if is_status else values[value_type]
        yield ControlAction(replace(change, target=one), value, (target.section, member, target.fields), is_status)


def time_text(seconds: float) -> str:
    """A time since time zero, such as "13 min 51.37 s" or "2 h 27 min 42 s"."""
    if seconds < 60:
        return f"{seconds:.5g} s"
    hours, rest = divmod(float(f"{seconds:.5g}") if seconds < 3600 else round(seconds), 3600)
    parts = ((hours, "h"), (rest // 60, "min"), (rest % 60, "s"))
    return " ".join(f"{count:.10g} {unit}" for count, unit in parts if count)


def clock_text(seconds: float) -> str:
    """A time of day, such as "06:30"."""
    hours, rest = divmod(round(seconds), 3600)
    return f"{hours:02}:{rest // 60:02}" + (f":{rest % 60:02}" if rest % 60 else "")
