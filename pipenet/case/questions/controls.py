"""Controls: their conditions, their actions and their order of precedence, and reading them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pipenet.case.format.case import TIMED_BLOCKS
from pipenet.case.format.simulation import RELATIONS, UNCHANGED
from pipenet.case.model.changes import Change, read_changes
from pipenet.case.model.paths import Inputs, Target, is_quality
from pipenet.case.model.timed_paths import is_total, timed_target_at
from pipenet.case.questions.expectations import level_of, unit_of
from pipenet.components import COMPONENTS, LINK_KINDS
from pipenet.fields.patterns import DAY, Clock
from pipenet.fields.reader import INVALID, Reader, ValueType, label
from pipenet.messages import BadValue, Keys, shortened
from pipenet.quantities import kinds_of, split_quantity

Element = tuple[str, int]
"""A section, and a place in it."""
PHRASES = {"above": "is at or above", "below": "is at or below", "more_than": "is above", "less_than": "is below"}
PHRASES |= {"is": "is", "is_not": "is not"}
_LONGEST_TEXT = 2000
"""Of a condition, which every event that it causes repeats."""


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

    @cached_property
    def text(self) -> str:
        texts = (f"({part.text})" if isinstance(part, Combination) else part.text for part in self.parts)
        return shortened((" and " if self.needs_all else " or ").join(texts), _LONGEST_TEXT)


Condition = ValueCondition | Moment | Combination


@dataclass(frozen=True, eq=False)
class Action:
    """A new value for one field of some elements."""

    change: Change
    value: Any
    """In SI units."""
    is_status: bool
    """Whether the field is a link's status."""
    is_idle: bool = False
    """Whether it changes nothing, and only keeps weaker controls from acting."""

    @property
    def opens(self) -> bool:
        return self.is_status and self.value == "open"

    @property
    def elements(self) -> list[Element]:
        return [(self.change.target.section, member) for member in self.change.target.members.tolist()]


@dataclass(frozen=True, eq=False)
class Control:
    """A steady control, which stands at the top of a case, is one with a single comparison and only a `then`."""

    keys: Keys
    condition: Condition
    then: tuple[Action, ...]
    otherwise: tuple[Action, ...] = ()
    on_opening: tuple[Action, ...] = ()
    priority: float = 0.0
    is_rule: bool = False
    """Whether it has several conditions, an `else` or a `priority`."""
    name: str | None = None
    over: float = 0.0
    """In a surge: how long its values take to change."""
    trips: tuple[int, ...] = ()
    """In a surge: the pumps that it cuts the power of."""

    @property
    def label(self) -> str:
        """What events and messages call it."""
        return f'"{self.name}"' if self.name else label(self.keys)

    @property
    def is_steady(self) -> bool:
        return self.keys[0] == "controls"

    @property
    def actions(self) -> tuple[Action, ...]:
        return *self.then, *self.otherwise, *self.on_opening

    @property
    def changes(self) -> list[Change]:
        """What it sets while its condition holds."""
        return [action.change for action in self.then]


def leaves_of(condition: Condition) -> Iterator[ValueCondition | Moment]:
    if isinstance(condition, Combination):
        for part in condition.parts:
            yield from leaves_of(part)
    else:
        yield condition


def weakest_first(controls: Sequence[Control], rules_yield: bool) -> list[int]:
    """The order of precedence. `rules_yield` puts every rule below all other controls, as an EPANET file does.

    The highest priority wins. Among equals the last plain control wins, or else the first rule.
    """
    ranks = [
        (not rules_yield, each.priority, 0, -number) if each.is_rule else (True, 0.0, 1, number)
        for number, each in enumerate(controls)
    ]
    return sorted(range(len(controls)), key=ranks.__getitem__)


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
    if watches_quality(target, (*keys, "when"), reader):
        return None
    if relation is None:
        reader.complain("missing-field", keys, "needs `above`, `below` or `is` beside its `when`", on_key=True)
        return None
    field = target.fields[0] if target.section in TIMED_BLOCKS else ""
    if is_total(target) and field != "elapsed" and target.fields != ("volume",):
        text = f"is {path}, but of the totals only a link's `volume` and `simulation.elapsed` can be watched"
        text = f"is {path}, which is known only at the end of the run" if keys[0] == "surge" else text
        reader.complain("cannot-combine", (*keys, "when"), text)
        return None
    if target.kind is None and relation not in ("is", "is_not"):
        reader.complain("wrong-type", (*keys, relation), f"needs a number, but {path} is not one. Use `is`.")
        return None
    raw = entry[relation]
    target = _as_setting_to_come(case, target, reader.resolved(raw))
    value_type = Clock() if field == "clock" else level_of(target) if target.kind else target.type
    if (value := reader.read(value_type, raw, (*keys, relation))) is INVALID:
        return None
    text = f"{'the size of ' * entry['absolute']}{path} {PHRASES[relation]} {reader.resolved(raw)}"
    if field in ("elapsed", "clock") and relation == "is":
        return Moment(value % DAY if field == "clock" else value, field == "clock", text)
    size = unit_of(raw, target, reader).scale if target.kind not in (None, "time") else 1.0
    return ValueCondition(target, relation, value, entry["absolute"], text, size)


def watches_quality(target: Target, keys: Keys, reader: Reader) -> bool:
    """It reports that as an error."""
    if is_quality(target):
        reader.complain("cannot-combine", keys, "is a result of water quality, which never acts back on the flows")
    return is_quality(target)


def _as_setting_to_come(case: Inputs, target: Target, raw: object) -> Target:
    """A manual valve has no setting, but a control may make it one of flow control. The value's unit says so."""
    if (target.section, target.fields) != ("valves", ("setting",)):
        return target
    with suppress(BadValue):
        is_flow = "flow" in kinds_of(split_quantity(str(raw))[1])
        if is_flow and case.tables["valves"].labels["type"].equals("manual")[target.members].all():
            return replace(target, type=COMPONENTS["valves"].record.fields["setting"].type_for("flow_control"))
    return target


def read_control(case: Inputs, entry: Mapping[str, Any], keys: Keys, reader: Reader) -> Control | None:
    """One of a simulation's, or of a surge's."""
    condition = read_condition(case, entry, keys, reader)
    then, otherwise, on_opening = (
        read_actions(case, entry.get(key) or {}, (*keys, key), reader) for key in ("set", "else", "on_opening")
    )
    if condition is None:
        return None
    is_rule = isinstance(condition, Combination) or entry["else"] is not None or entry["priority"] is not None
    return Control(keys, condition, then, otherwise, on_opening, entry["priority"] or 0.0, is_rule, entry["name"])


def steady_comparison(watched: Target, relation: str, level: float) -> ValueCondition:
    subject = f"a {watched.fields[-1]} of {watched.section}" if watched.many else watched.path_of(0)
    return ValueCondition(watched, relation, level, False, f"{subject} {PHRASES[relation]} its level")


def read_actions(case: Inputs, values: Mapping[str, Any], keys: Keys, reader: Reader) -> tuple[Action, ...]:
    if not values:
        return ()
    changes, problems = read_changes(case, values, keys)
    for problem in problems:
        reader.report(problem)
    new_types = {
        member: COMPONENTS["valves"].record.variant(reader.resolved(change.value))
        for change in changes
        if (change.target.section, change.target.fields) == ("valves", ("type",))
        for member in change.target.members.tolist()
    }
    return tuple(_action(each, reader) for change in changes for each in _by_valve_type(change, new_types))


def _by_valve_type(change: Change, new_types: Mapping[int, str | None]) -> Iterator[Change]:
    """What a setting measures follows the valve's type, which the same control may change."""
    target = change.target
    if not new_types or (target.section, target.fields) != ("valves", ("setting",)):
        yield change
        return
    setting, groups = COMPONENTS["valves"].record.fields["setting"], dict[ValueType, list[int]]()
    for member in target.members.tolist():
        groups.setdefault(setting.type_for(new_types[member]) if member in new_types else target.type, []).append(
            member
        )
    for value_type, members in groups.items():
        yield replace(change, target=replace(target, members=np.array(members), type=value_type))


def _action(change: Change, reader: Reader) -> Action:
    target, keys = change.target, change.source or ()
    is_status = target.section in LINK_KINDS and target.fields == ("status",)
    if is_status and keys[0] == "simulation" and change.value == UNCHANGED:
        return Action(change, UNCHANGED, is_status, is_idle=True)
    value = None if change.value is None else reader.read(target.type, change.value, keys)
    return Action(change, value or "open" if is_status else value, is_status)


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
