"""Whether what a goal met at time zero still holds as a simulation goes on."""

from collections.abc import Iterator, Sequence

import numpy as np

from pipenet.analysis.time.probes import values_at
from pipenet.analysis.time.record import InstantStore
from pipenet.arrays import Floats
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.model.timed_paths import TimedTarget, is_tank_level
from pipenet.case.questions.controls import time_text
from pipenet.case.questions.expectations import slack
from pipenet.case.questions.questions import Goal
from pipenet.components import NODE_KINDS
from pipenet.messages import Finding, Keys

DEPARTURE, HEAD_DEPARTURE = 0.01, 0.1
"""What is worth a word: a share of the target, or metres of a node's head, whose size is an accident of the datum."""


def departures(goals: Sequence[Goal], store: InstantStore, units: ReportUnits) -> Iterator[Finding]:
    """A warning for each entry of `find` whose result moves away from its target, with its worst instant."""
    goals = [goal for goal in goals if _is_about_one_instant(goal)]
    if not (goals and len(store)):
        return
    firsts = [np.fmax(_misses(goal, np.asarray(values_at(store[0], goal.watched))), 0) for goal in goals]
    worst: dict[Keys, tuple[float, Goal, int, float, float]] = {}
    for instant in store:
        for goal, first in zip(goals, firsts, strict=True):
            values = np.asarray(values_at(instant, goal.watched))
            misses = _misses(goal, values)
            # One element meets a goal of several exactly, and the others have room to spare.
            beyond = np.nan_to_num((misses - first) / _allowed(goal))
            if beyond.max() > worst.get(goal.keys, (1.0,))[0]:
                place = int(beyond.argmax())
                worst[goal.keys] = float(beyond[place]), goal, place, float(values[place]), instant.time
    for _, goal, place, value, time in worst.values():
        kind = goal.watched.kind or "number"
        text = (
            f"this goal sets {goal.vary} once, to meet {units.show(goal.value, kind)} at time zero, and the simulation "
            f"keeps that setting. At {time_text(time)}, {goal.watched.path_of(place)} is {units.show(value, kind)}. "
        )
        yield Finding("warning", "goal-not-held", (text + _cure(goal)).strip(), goal.keys)


def _is_about_one_instant(goal: Goal) -> bool:
    target = goal.watched
    return target.is_output and bool(target.kind) and not (isinstance(target, TimedTarget) or is_tank_level(target))


def _misses(goal: Goal, values: Floats) -> Floats:
    over = values - goal.value
    return over if goal.relation == "at_most" else -over if goal.relation == "at_least" else np.abs(over)


def _allowed(goal: Goal) -> float:
    if goal.watched.section in NODE_KINDS and goal.watched.fields == ("head",):
        return HEAD_DEPARTURE
    return max(DEPARTURE * abs(goal.value), 1000 * slack(goal.watched.kind, goal.value))


def _cure(goal: Goal) -> str:
    if goal.watched.section != "junctions" or goal.watched.fields[0] not in ("pressure", "head"):
        return ""
    if (goal.varied.section, goal.varied.fields) == ("pumps", ("speed",)):
        return "To keep a pressure at every instant, give the pump `holds: {node, pressure}` in place of the goal."
    return "For the whole simulation, aim the goal at a junction's `lowest_pressure` or `highest_pressure`."
