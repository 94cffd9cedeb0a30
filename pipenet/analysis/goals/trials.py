"""Trying values for the inputs that `find` varies."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pipenet.analysis.checks import counted
from pipenet.analysis.outcome import Outcome, require_block
from pipenet.analysis.result import Result
from pipenet.case.case import Case
from pipenet.case.model.changes import Change
from pipenet.case.model.paths import Values
from pipenet.case.model.timed_paths import blocks_of, is_total
from pipenet.case.questions.expectations import DEFAULT_TOLERANCE, slack
from pipenet.case.questions.questions import Goal
from pipenet.messages import CaseError, Finding
from pipenet.solver.network import Solution

_NEAR_ENOUGH = 1e-5
"""A total moves in tiny jumps as the steps of the run change, so it cannot be met as closely as a steady result."""
_SURGE_SHARE = 2e-4
_SURGE_SCALES = {"pressure": 1e5, "head": 10.0}
"""An extreme of a surge is met within that share of its target, or of this if the target is nearer to zero."""
_SHORTFALL = 1.0
"""In metres. It only steers the search, and is never shown."""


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

    def doubts(self) -> list[Finding]:
        """The warnings that what it found rests on, and that a steady run would not give."""
        return []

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


@dataclass(frozen=True, eq=False)
class TimedTrial(Trial):
    outcome: Outcome = field(kw_only=True)

    def watched(self, goal: Goal) -> Values:
        values, history = self.outcome.values(goal.watched), self.outcome.history
        if history and goal.watched.fields == ("elapsed",) and (history.problems or history.record.was_stopped):
            # A run that gives out at its very last instant has not lasted.
            return np.asarray(
                np.minimum(np.asarray(values), history.record.simulation.duration * (1 - 2 * _NEAR_ENOUGH))
            )
        return values

    def gap(self, goal: Goal) -> float:
        gap, history = super().gap(goal), self.outcome.history
        if history and history.problems and _is_least_depth(goal):
            # No depth is below the floor, so the time that the run fell short by says how far off it is.
            return min(gap, 0.0) - _SHORTFALL * (1.1 - history.record.time / history.record.simulation.duration)
        if "surge" in blocks_of([goal.watched]):
            # A limit is met from its safe side, so that a check with the same limit passes.
            near = _SURGE_SHARE * max(abs(goal.value), _SURGE_SCALES.get(goal.watched.kind or "", 0.0))
            is_near = -near * (goal.relation != "at_least") <= gap <= near * (goal.relation != "at_most")
            return 0.0 if is_near else gap
        # Any closer, and the search would spend whole runs on the rounding of the steps.
        return 0.0 if is_total(goal.watched) and abs(gap) <= super().allowed(goal) / 2 else gap

    def doubts(self) -> list[Finding]:
        surge = self.outcome.surge
        return (
            [each for each in surge.findings_in(surge.case.report_units()) if each.level == "warning"] if surge else []
        )

    def allowed(self, goal: Goal) -> float:
        is_simulated = "simulation" in blocks_of([goal.watched])
        return max(super().allowed(goal), _NEAR_ENOUGH * abs(goal.value) * is_simulated)


Attempt = Callable[[Mapping[str, Any]], Trial]
"""Tries a value for each of a case's goals, by its `vary`."""
Run = Callable[..., Outcome]
"""`analysis.run.run`, told to meet no goals. It is handed in, since it is what starts the search."""


def steady_attempt(case: Case, run: Run, values: Mapping[str, Any]) -> Trial:
    return TrialSeries(case, run)(values)


class TrialSeries:
    """Attempts on the steady state. Each updates the case of the last, and starts from its solution."""

    def __init__(self, case: Case, run: Run) -> None:
        self._goals, self._latest, self._run = case.questions.goals, case, run
        self._values: dict[str, Any] = {}
        self._start: Solution | None = None

    def __call__(self, values: Mapping[str, Any]) -> Trial:
        new = [goal for goal in self._goals if not _is_same(values[goal.vary], self._values.get(goal.vary))]
        outcome = self._run(self._latest, changes=_changes(new, values), start=self._start, over_time="never")
        if not isinstance(outcome.error, CaseError):
            self._latest, self._values = outcome.case, dict(values)
        if outcome.result:
            self._start = outcome.result.solved.solution
        return Trial(dict(values), outcome.result, outcome.problems(self._goals[0].keys))


def timed_attempt(case: Case, run: Run, values: Mapping[str, Any]) -> Trial:
    """For goals on a total of a run over time. Raises CaseError if the case cannot have that run at all."""
    goals = case.questions.goals
    blocks = blocks_of(goal.watched for goal in goals)
    outcome = run(case, changes=_changes(goals, values), over_time="always", of=blocks)
    failed = Trial(dict(values), None, outcome.problems(goals[0].keys))
    if len(outcome.timed_runs) < len(blocks):
        for block in sorted(blocks) if outcome.result else ():
            require_block(case, block)  # The fault may not be the trial's.
        if outcome.result and any(problem.code == "missing-field" for problem in failed.problems):
            raise outcome.exception()
        return failed
    trial = TimedTrial(failed.values, outcome.result, failed.problems, outcome=outcome)
    if trial.problems and not all(_is_decided_early(goal, trial) for goal in goals if is_total(goal.watched)):
        return failed
    return trial


def _is_decided_early(goal: Goal, trial: Trial) -> bool:
    """A run that breaks off still shows the search which way to go, by how long it lasted or by a tank that ran low."""
    if _is_least_depth(goal):
        return trial.reading(goal) <= goal.value + trial.allowed(goal)
    return goal.watched.fields == ("elapsed",)


def _is_least_depth(goal: Goal) -> bool:
    return goal.watched.fields == ("lowest_depth",) and goal.relation != "at_most"


def _changes(goals: Sequence[Goal], values: Mapping[str, Any]) -> list[Change]:
    return [Change(goal.varied, values[goal.vary]) for goal in goals]


def _is_same(new: Any, old: Any) -> bool:
    return new is old or (isinstance(new, float) and isinstance(old, float) and new == old)
