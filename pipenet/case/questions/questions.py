"""What a case asks: its checks, its goals and its controls."""

from dataclasses import dataclass
from typing import Any

from pipenet.case.format.case import CASE
from pipenet.case.model.changes import as_map
from pipenet.case.model.paths import Inputs, Target, target_at
from pipenet.case.questions.controls import Control, read_actions, steady_comparison, watches_quality
from pipenet.case.questions.expectations import Expectation, level_of, read_expectation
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
class Questions:
    expectations: tuple[Expectation, ...] = ()
    goals: tuple[Goal, ...] = ()
    controls: tuple[Control, ...] = ()
    accepted: frozenset[str] = frozenset()


def read_expectations(case: Inputs, raw: Any, reader: Reader) -> tuple[Expectation, ...]:
    checks = as_map(raw).items()
    expectations = [read_expectation(case, path, check, reader) for path, check in checks if check is not None]
    for path in (path for path, check in checks if check is None):
        reader.complain("empty-value", ("expect", path), "has no value, so it checks nothing", "warning", on_key=True)
    return tuple(filter(None, expectations))


def read_controls(case: Inputs, raw: Any, reader: Reader) -> tuple[Control, ...]:
    controls = (_steady_control(case, entry, keys, reader) for keys, entry in entries("controls", raw, reader))
    return tuple(filter(None, controls))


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


def _steady_control(case: Inputs, entry: dict[str, Any], keys: Keys, reader: Reader) -> Control | None:
    watched = watched_at(case, entry["when"], (*keys, "when"), reader)
    then = read_actions(case, entry["set"], (*keys, "set"), reader)
    side = "above" if entry["above"] is not None else "below"
    if watched and watches_quality(watched, (*keys, "when"), reader):
        return None
    if watched is None or (level := reader.read(level_of(watched), entry[side], (*keys, side))) is INVALID:
        return None
    return Control(keys, steady_comparison(watched, side, level), then)
