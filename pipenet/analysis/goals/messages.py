"""What there is to say of the values that `find` found, or failed to find."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from pipenet.analysis.goals.trials import Trial
from pipenet.case.case import Case
from pipenet.case.model.paths import is_quality
from pipenet.case.model.timed_paths import is_total
from pipenet.case.questions.questions import Goal
from pipenet.fields.reader import SI
from pipenet.messages import Finding, Keys, listed

MOST_INPUTS_SHOWN = 4
PLAUSIBLE = {
    "diameter": (1e-4, 10.0),
    "roughness": (0.0, 0.01),
    "hazen_williams": (30.0, 165.0),
    "manning": (0.008, 0.04),
    "opening": (0.05, 1.0),
    "efficiency": (0.1, 0.96),
    "elevation": (-4000.0, 6000.0),
    "level": (-4000.0, 6000.0),
    "demand_multiplier": (0.0, 20.0),
}
"""By field, the widest range of real plant, in SI units. A pump warns of its own speed, whether found or typed."""


def remarks(case: Case, goals: Sequence[Goal], trial: Trial) -> list[Finding]:
    loose = _once_an_entry(
        [goal for goal in goals if not trial.reaches(goal)], lambda goal: _not_binding(case, goal, trial)
    )
    odd = [goal for goal in goals if _range_left(case, goal, trial)]
    return [*loose, *_once_an_entry(odd, lambda goal: _implausible(case, goal, trial)), *_untimed(case, goals)]


def out_of_reach(case: Case, goals: Sequence[Goal], nearest: Trial) -> list[Finding]:
    missed = [goal for goal in goals if not nearest.meets(goal)]
    missed.sort(key=lambda goal: -nearest.distance([goal]) if goal.is_paired else 0.0)
    errors = _once_an_entry(missed, lambda goal: _missed(case, goal, goals, nearest))
    return [*errors, *nearest.problems, *_untimed(case, goals)]


def _untimed(case: Case, goals: Sequence[Goal]) -> Iterator[Finding]:
    """A check on a tank's depth holds at every instant, so it is natural to expect the same of a goal."""

    def said(goal: Goal) -> Finding:
        total = f"{goal.until.rpartition('.')[0]}.{'highest' if goal.relation == 'at_most' else 'lowest'}_depth"
        text = (
            f"in a goal, {goal.until} is the depth at time zero, which {goal.vary} does not change. "
            f"For the whole simulation, write `until: {total}`."
        )
        return Finding("warning", "goal-at-time-zero", text, goal.keys)

    def is_mistaken(goal: Goal) -> bool:
        may_set_depth = goal.varied.section == "parameters" or goal.varied.fields == ("depth",)
        return (goal.watched.section, goal.watched.fields) == ("tanks", ("depth",)) and not may_set_depth

    return _once_an_entry(list(filter(is_mistaken, goals)) if case.data.get("simulation") else [], said)


def _once_an_entry(goals: Sequence[Goal], said: Callable[[Goal], Finding]) -> Iterator[Finding]:
    by_entry: dict[Keys, list[Goal]] = {}
    for goal in goals:
        by_entry.setdefault(goal.keys, []).append(goal)
    for first, *others in by_entry.values():
        finding = said(first)
        also = f" Likewise {listed([goal.vary for goal in others], 5)}." if others else ""
        yield replace(finding, text=finding.text + also)


def _not_binding(case: Case, goal: Goal, trial: Trial) -> Finding:
    show, kind = case.report_units().show, goal.watched.kind or "number"
    text = (
        f"no value of {goal.vary} {'in the given range ' if goal.between else ''}brings {goal.until} to its limit of "
        f"{show(goal.value, kind, 5)}, so that limit does not decide it. "
        f"The value given comes nearest, with {show(trial.reading(goal), kind, 5)}."
    )
    return Finding("note", "target-not-binding", text, goal.keys)


def _range_left(case: Case, goal: Goal, trial: Trial) -> tuple[float, float] | None:
    """The plausible range that a found value lies outside. `between` and `among` state the user's own range."""
    if goal.between or goal.among or not trial.reaches(goal):
        return None
    fields = [goal.varied.fields[-1]]
    if goal.varied.section == "parameters":
        fields = [str(keys[-1]) for keys, _ in case.parameter_uses.get(fields[0], ())]
    value, ranges = trial.values[goal.vary], (PLAUSIBLE[field] for field in fields if field in PLAUSIBLE)
    return next(((low, high) for low, high in ranges if value and not low <= value <= high), None)


def _implausible(case: Case, goal: Goal, trial: Trial) -> Finding:
    show, kind = case.report_units().show, goal.varied.kind or "number"
    (low, high), value = _range_left(case, goal, trial) or (0.0, 0.0), trial.values[goal.vary]
    side = f"below {show(low, kind)}" if value < low else f"above {show(high, kind)}"
    text = (
        f"the target is met with {goal.vary} = {show(value, kind, 5)}, but a value {side} is rare in real plant. "
        "Check the target and the rest of the case. If the value is meant, give a `between` that holds it."
    )
    return Finding("warning", "implausible-value-found", text, goal.keys)


def _missed(case: Case, goal: Goal, goals: Sequence[Goal], nearest: Trial) -> Finding:
    show, kind, reading = case.report_units().show, goal.watched.kind or "number", nearest.reading(goal)
    tried = " and ".join(
        f"{each.vary} = {show(raw, each.varied.kind or 'number', 5) if isinstance(raw, SI) else raw}"
        for each in (goals if len(goals) <= MOST_INPUTS_SHOWN else [goal])
        for raw in [nearest.values[each.vary]]
    )
    wanted = f"{goal.relation.replace('equals', 'exactly').replace('_', ' ')} {show(goal.value, kind, 5)}"
    among = "no listed value" if goal.among else "no value in the given range" if goal.between else "no value"
    if math.isnan(reading):
        outcome = "The case had no solution" if nearest.result is None else "That result does not exist"
        outcome += " at any value tried."
        if nearest.problems:
            outcome += f" The reason given is for {tried}."
    else:
        outcome = f"The nearest is {show(reading, kind, 5)}, at {tried}."
    if is_quality(goal.watched) and is_total(goal.watched):
        outcome += " That counts from `simulation.report_start`, so start late enough for the first water to have left."
    if (goal.varied.section, goal.varied.fields) == ("pumps", ("speed",)) and case.tables["pumps"].uses("holds"):
        outcome += " A pump with `holds` sets its own speed, so for such a pump vary `holds.pressure`."
    text = f"{among} of {goal.vary} was found that makes {goal.until} {wanted}. {outcome}"
    return Finding("error", "target-out-of-reach", text, goal.keys)
