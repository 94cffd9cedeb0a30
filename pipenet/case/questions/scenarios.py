"""What a scenario makes of the base case's checks, goals and accepted warnings."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from pipenet.case.format.case import CASE, TIMED_BLOCKS
from pipenet.case.format.merging import merged
from pipenet.case.model.changes import as_map, read_changes
from pipenet.case.model.paths import Inputs, Target, overlap, resolve, target_at
from pipenet.case.questions.questions import Goal, Questions
from pipenet.messages import BadValue, Finding, Keys, listed, shortened

Base = TypeVar("Base")


@dataclass(frozen=True)
class Variant(Generic[Base]):
    """What a scenario's case has beyond its document."""

    name: str
    notes: Sequence[Finding]
    kept: Mapping[str, str]
    """For each goal that keeps a value instead of searching, by its `vary`: the `vary` of the base case's goal."""
    base: Base | None
    """The base case, if any value is kept."""


class ScenarioReader:
    """Gives the scenario's changes, its document before them, and where the parts that it replaces are written."""

    def __init__(
        self, base: dict[str, Any], name: str, scenario: dict[str, Any], model: Inputs, questions: Questions
    ) -> None:
        self._model, self._keys, self._reader = model, ("scenarios", name), model.reader()
        self.data, self.moves = dict(base), dict[Keys, Keys | None]()
        self.kept: dict[str, str] = {}
        self.notes: list[Finding] = []
        self.changes, self.problems = read_changes(model, scenario.get("set") or {}, (*self._keys, "set"))
        raw = self._reader.resolved(self.data.pop("scenarios")[name]) or {}
        if expect := raw.get("expect"):
            checks = (base.get("expect") or {}) | expect
            self.data["expect"] = {path: check for path, check in checks.items() if check is not None}
            self.moves |= {("expect", path): (*self._keys, "expect", path) for path in expect}
        for block in filter(raw.get, TIMED_BLOCKS):
            self.data[block] = merged(base.get(block), raw[block], CASE.fields[block].type, self._reader.resolved)
            for field, value in as_map(self._reader.resolved(raw[block])).items():
                places = [(field, key) for key in value] if isinstance(value, dict) else [(field,)]
                self.moves |= {(block, *place): (*self._keys, block, *place) for place in places}
        if raw.get("accept"):
            self.data["accept"] = [*scenario["accept"], *sorted(questions.accepted)]
            self.moves[("accept",)] = (*self._keys, "accept")
        if questions.goals or "find" in raw or scenario.get("keep_found"):
            self._choose_goals(questions.goals, scenario, raw)
        self.problems += self._reader.findings

    def _choose_goals(self, goals: Sequence[Goal], scenario: dict[str, Any], raw: dict[str, Any]) -> None:
        """An input that the scenario sets, or finds by itself, is neither kept nor found as the base case finds it."""
        entries, taken = list[tuple[Any, Keys]](), [change.target for change in self.changes]
        if own := self._reader.resolved(raw.get("find")):
            keys = (*self._keys, "find")
            entries = [(each, (*keys, i)) for i, each in enumerate(own)] if isinstance(own, list) else [(own, keys)]
        for entry in scenario.get("find") or ():
            with suppress(BadValue):  # Reading the scenario's goals reports it.
                taken.append(resolve(self._model, entry["vary"], inputs_only=True))
        wanted, dropped = self._to_keep(goals, scenario.get("keep_found")), list[str]()
        for goal in goals:
            rivals = [target for target in taken if overlap(target, goal.varied)]
            left = np.flatnonzero(~np.isin(goal.varied.members, [m for each in rivals for m in each.members.tolist()]))
            paths = [goal.varied.path_of(position) for position in left.tolist()] if rivals else [goal.vary]
            if goal in wanted:
                self.kept |= dict.fromkeys(paths, goal.vary)
                entries += ((goal.entry | {"vary": path}, goal.keys) for path in paths)
            elif rivals or "find" in raw:
                dropped += paths
            else:
                entries.append((goal.entry, goal.keys))
        self.data["find"] = [entry for entry, _ in entries]
        self.moves |= {("find", index): keys for index, (_, keys) in enumerate(entries)}
        if dropped and scenario.get("keep_found") is not False:
            text = (
                f"this scenario uses the file's own {listed(dropped, 4)}, and not what the base case finds. "
                "To keep the found values, use `keep_found`."
            )
            keys = (*self._keys, "find" if "find" in raw else "set")
            self.notes.append(Finding("note", "found-values-dropped", text, keys, True))

    def _to_keep(self, goals: Sequence[Goal], choice: bool | Sequence[str] | None) -> set[Goal]:
        keys = (*self._keys, "keep_found")
        if choice and not goals:
            self._reader.complain("bad-goal", keys, "has nothing to keep, since the base case has no `find`")
        if choice is True or not choice or not goals:
            return set(goals) if choice else set()
        wanted: set[Goal] = set()
        for index, path in enumerate(choice):
            target: Target | None = target_at(self._model, path, (*keys, index), self._reader, inputs_only=True)
            matched = [goal for goal in goals if target and overlap(target, goal.varied)]
            if target and not matched:
                varied = listed([goal.vary for goal in goals], 4)
                text = f"is {shortened(path, 120)}, which the base case does not find. It finds {varied}."
                self._reader.complain("bad-goal", (*keys, index), text)
            wanted.update(matched)
        return wanted
