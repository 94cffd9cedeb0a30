"""What a case asks: its checks, its goals and its controls."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pipenet.arrays import Floats, Ints
from pipenet.case.format.case import CASE
from pipenet.case.model.changes import Change, as_map, read_changes
from pipenet.case.model.paths import Inputs, Target, target_at
from pipenet.case.questions.expectations import Expectation, level_of, read_expectation, slack
from pipenet.codes import WARNING_CODES
from pipenet.fields.reader import INVALID, Reader
from pipenet.messages import Keys, shortened, suggestion
from pipenet.physics.catalogues.names import normal


@dataclass(frozen=True, eq=False)
class Goal:
    keys: Keys
    vary: str
    varied: Target
    until: str
    watched: Target
    relation: str
    """equals, at_least or at_most."""
    value: float
    between: tuple[float, float] | None
    among: tuple[Any, ...] | None
    """As typed."""
    entry: dict[str, Any]
    """An entry of `find` that asks for this goal alone."""
    is_paired: bool = False
    """It is one of those that a single entry makes, for each element that its paths match."""


@dataclass(frozen=True, eq=False)
class Control:
    keys: Keys
    watched: Target
    low: float
    high: float
    changes: dict[str, Any]
    """As typed, by path."""
    updates: Sequence[Change]


class WatchedField(NamedTuple):
    """What all the controls that watch one field look at: for each element, its control and its levels."""

    target: Target
    controls: Ints
    low: Floats
    high: Floats


class Controls(tuple[Control, ...]):
    @cached_property
    def watches(self) -> list[WatchedField]:
        by_field: dict[tuple[str, ...], list[int]] = {}
        for index, control in enumerate(self):
            by_field.setdefault((control.watched.section, *control.watched.fields), []).append(index)
        watches = []
        for indexes in by_field.values():
            members = [self[index].watched.members for index in indexes]
            columns = indexes, [self[index].low for index in indexes], [self[index].high for index in indexes]
            target, counts = replace(self[indexes[0]].watched, members=np.concatenate(members)), [*map(len, members)]
            watches.append(WatchedField(target, *(np.repeat(column, counts) for column in columns)))
        return watches


@dataclass(frozen=True, eq=False)
class Questions:
    expectations: tuple[Expectation, ...] = ()
    goals: tuple[Goal, ...] = ()
    controls: Controls = field(default_factory=Controls)
    accepted: frozenset[str] = frozenset()


def read_expectations(case: Inputs, raw: Any, reader: Reader) -> tuple[Expectation, ...]:
    checks = as_map(raw).items()
    expectations = [read_expectation(case, path, check, reader) for path, check in checks if check is not None]
    for path in (path for path, check in checks if check is None):
        reader.complain("empty-value", ("expect", path), "has no value, so it checks nothing", "warning", on_key=True)
    return tuple(filter(None, expectations))


def read_controls(case: Inputs, raw: Any, reader: Reader) -> Controls:
    return Controls(
        filter(None, (_control(case, entry, keys, reader) for keys, entry in entries("controls", raw, reader)))
    )


def read_accepted(_case: Inputs, raw: Any, reader: Reader) -> frozenset[str]:
    accepted = {keys: normal(code).replace("_", "-") for keys, code in entries("accept", raw, reader)}
    for keys, code in accepted.items():
        if code not in WARNING_CODES:
            text = f'is "{shortened(code)}", which is no warning\'s code. {suggestion(code, WARNING_CODES)}'
            reader.complain("unknown-keyword", keys, text)
    return frozenset(accepted.values())


def entries(key: str, raw: Any, reader: Reader) -> list[tuple[Keys, Any]]:
    """The entries of a list, each with its keys."""
    values = reader.read(CASE.fields[key].type, raw, (key,))
    if values is INVALID:
        return []
    return [((key, index) if isinstance(raw, list) else (key,), entry) for index, entry in enumerate(values)]


def watched_at(case: Inputs, path: str, keys: Keys, reader: Reader) -> Target | None:
    target = target_at(case, path, keys, reader)
    if target is not None and target.kind is None:
        reader.complain("wrong-type", keys, f"needs a number, but {path} is not one")
        return None
    return target


def _control(case: Inputs, entry: dict[str, Any], keys: Keys, reader: Reader) -> Control | None:
    watched = watched_at(case, entry["when"], (*keys, "when"), reader)
    updates, problems = read_changes(case, entry["set"], (*keys, "set"))
    for problem in problems:
        reader.report(problem)
    for change in updates:
        # What a setting measures follows the valve's type, which the same control may change.
        if change.value is not None and change.target.fields != ("setting",):
            reader.read(change.target.type, change.value, change.source or keys)
    if watched is None or watched.kind is None:
        return None
    side = "above" if entry["above"] is not None else "below"
    if (level := reader.read(level_of(watched), entry[side], (*keys, side))) is INVALID:
        return None
    low, high = (level, math.inf) if side == "above" else (-math.inf, level)
    margin = slack(watched.kind, level)
    return Control(keys, watched, low - margin, high + margin, entry["set"], updates)
