"""Trials for `find`, where a goal's target is a total of the simulation."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipenet.analysis.goals.trials import Trial, attempt
from pipenet.analysis.time.record import RunRecord
from pipenet.analysis.time.run import run_through, simulation_of
from pipenet.case.case import Case
from pipenet.case.model.paths import Values
from pipenet.case.model.timed_paths import is_total
from pipenet.case.questions.questions import Goal
from pipenet.messages import CaseError, Finding

_NEAR_ENOUGH = 1e-5
"""A total moves in tiny jumps as the steps of the run change, so it cannot be met as closely as a steady result."""
_SHORTFALL = 1.0
"""In metres. It only steers the search, and is never shown."""


@dataclass(frozen=True, eq=False)
class TimedTrial(Trial):
    record: RunRecord | None = None

    def watched(self, goal: Goal) -> Values:
        if (record := self.record) is None or not is_total(goal.watched):
            return super().watched(goal)
        values = record.totals.values(goal.watched)
        if goal.watched.fields == ("elapsed",) and (record.problems or record.was_stopped):
            # A run that gives out at its very last instant has not lasted.
            return np.minimum(values, record.simulation.duration * (1 - 2 * _NEAR_ENOUGH))
        return values

    def gap(self, goal: Goal) -> float:
        gap = super().gap(goal)
        if (record := self.record) and record.problems and _is_least_depth(goal):
            # No depth is below the floor, so the time that the run fell short by says how far off it is.
            return min(gap, 0.0) - _SHORTFALL * (1.1 - record.time / record.simulation.duration)
        # Any closer, and the search would spend whole runs on the rounding of the steps.
        return 0.0 if is_total(goal.watched) and abs(gap) <= super().allowed(goal) / 2 else gap

    def allowed(self, goal: Goal) -> float:
        return max(super().allowed(goal), _NEAR_ENOUGH * abs(goal.value) * is_total(goal.watched))


def timed_attempt(case: Case, values: Mapping[str, Any]) -> Trial:
    """Raises CaseError if the case cannot be simulated at all."""
    steady = attempt(case, values)
    if steady.result is None:
        return steady
    try:
        record = run_through(case.with_values(values), keeps_instants=False)
    except CaseError as error:
        simulation_of(case)  # The fault may not be the trial's.
        keys = case.questions.goals[0].keys
        return Trial(steady.values, None, [Finding("error", each.code, each.text, keys) for each in error.messages])
    trial = TimedTrial(steady.values, steady.result, record.problems, record)
    totals = [goal for goal in case.questions.goals if is_total(goal.watched)]
    if record.problems and not all(_is_decided_early(goal, trial) for goal in totals):
        return Trial(steady.values, None, record.problems)
    return trial


def _is_decided_early(goal: Goal, trial: Trial) -> bool:
    """A run that breaks off still shows the search which way to go, by how long it lasted or by a tank that ran low."""
    if _is_least_depth(goal):
        return trial.reading(goal) <= goal.value + trial.allowed(goal)
    return goal.watched.fields == ("elapsed",)


def _is_least_depth(goal: Goal) -> bool:
    return goal.watched.fields == ("lowest_depth",) and goal.relation != "at_most"
