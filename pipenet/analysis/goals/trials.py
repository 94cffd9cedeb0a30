"""Trying values for the inputs that `find` varies."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pipenet.analysis.checks import counted
from pipenet.analysis.controls import solve_with_controls
from pipenet.analysis.result import Result
from pipenet.case.case import Case
from pipenet.case.model.changes import Change
from pipenet.case.model.paths import Values
from pipenet.case.questions.expectations import DEFAULT_TOLERANCE, slack
from pipenet.case.questions.questions import Goal
from pipenet.hydraulics.solve import NoSolution
from pipenet.messages import CaseError, Finding
from pipenet.solver.network import Solution


@dataclass(frozen=True, eq=False)
class Trial:
    """One set of values for the varied inputs, and what came of it."""

    values: dict[str, Any]
    result: Result | None
    problems: Sequence[Finding] = ()
    _readings: dict[Goal, float] = field(default_factory=dict, init=False)

    def watched(self, goal: Goal) -> Values:
        assert self.result is not None
        return self.result.values(goal.watched)

    def allowed(self, goal: Goal) -> float:
        """How far from its target a reading still counts as being at it."""
        return slack(goal.watched.kind, goal.value)

    def reading(self, goal: Goal) -> float:
        """The watched result: the lowest or highest, where there are several."""
        if self.result is None:
            return math.nan
        if goal not in self._readings:
            values = np.asarray(self.watched(goal))
            if len(values) > 1:
                values = np.sort(values[counted(goal.watched, values)])
            # NaN sorts last, and stands for the whole.
            self._readings[goal] = float(values[-1 if goal.relation == "at_most" or math.isnan(values[-1]) else 0])
        return self._readings[goal]

    def gap(self, goal: Goal) -> float:
        return self.reading(goal) - goal.value

    def meets(self, goal: Goal) -> bool:
        gap, allowed = self.gap(goal), self.allowed(goal)
        if goal.relation == "equals":
            return abs(gap) <= max(allowed, DEFAULT_TOLERANCE * abs(goal.value) * (goal.among is not None))
        return gap >= -allowed if goal.relation == "at_least" else gap <= allowed

    def reaches(self, goal: Goal) -> bool:
        """An input that varies continuously is taken to where a limit is only just met."""
        return self.meets(goal) and (bool(goal.among) or abs(self.gap(goal)) <= self.allowed(goal))

    def distance(self, goals: Sequence[Goal]) -> float:
        gaps = [0.0 if self.reaches(goal) else abs(self.gap(goal)) / (abs(goal.value) or 1.0) for goal in goals]
        return math.inf if math.isnan(sum(gaps)) else sum(gaps)


Attempt = Callable[[Case, Mapping[str, Any]], Trial]
"""Tries a value for each of a case's goals, by its `vary`."""


def attempt(case: Case, values: Mapping[str, Any]) -> Trial:
    return TrialSeries()(case, values)


class TrialSeries:
    """Attempts on one case. Each updates the case of the last, and starts from its solution."""

    def __init__(self) -> None:
        self._latest: Case | None = None
        self._values: dict[str, Any] = {}
        self._start: Solution | None = None

    def __call__(self, case: Case, values: Mapping[str, Any]) -> Trial:
        goals = case.questions.goals
        new = [goal for goal in goals if not _is_same(values[goal.vary], self._values.get(goal.vary))]
        try:
            self._latest = (self._latest or case).updated([Change(goal.varied, values[goal.vary]) for goal in new])
            self._values = dict(values)
            result = Result(*solve_with_controls(self._latest, self._start))
        except NoSolution as failure:
            return Trial(dict(values), None, failure.findings)
        except CaseError as error:
            errors = (each for each in error.messages if each.level == "error")
            return Trial(dict(values), None, [Finding("error", each.code, each.text, goals[0].keys) for each in errors])
        self._start = result.solved.solution
        return Trial(dict(values), result)


def _is_same(new: Any, old: Any) -> bool:
    return new is old or (isinstance(new, float) and isinstance(old, float) and new == old)
