"""`find`: solving for the inputs that give the wanted results."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from pipenet.analysis.goals.balancing import balanced
from pipenet.analysis.goals.messages import out_of_reach, remarks
from pipenet.analysis.goals.root_search import Axis, RootSearch
from pipenet.analysis.goals.trials import Attempt, Run, Trial, TrialSeries, steady_attempt, timed_attempt
from pipenet.analysis.result import Result
from pipenet.arrays import Floats
from pipenet.case.case import Case
from pipenet.case.model.timed_paths import is_total
from pipenet.case.questions.expectations import slack
from pipenet.case.questions.questions import Goal
from pipenet.components.quality_fields import TYPICAL_SIZES
from pipenet.fields.reader import SI
from pipenet.hydraulics.solve import NoSolution
from pipenet.hydraulics.values import file_values

MOST_SWEEPS = 6
MOST_GOALS_SWEPT = 30
WIDEST_FACTOR = 1e7
# A change that matters, for an input that starts from zero.
_SCALES = TYPICAL_SIZES | {
    "pressure": 1e5,
    "pressure_difference": 1e5,
    "absolute_pressure": 1e4,
    "flow": 1e-3,
    "roughness": 1e-4,
}
_SCALES |= {"elevation": 10.0, "head": 10.0, "ratio": 0.3}


def meet_goals(case: Case, run: Run, fixed: dict[str, Any]) -> Result:
    """`fixed` has the values that are not searched for. Raises NoSolution."""
    goals = [goal for goal in case.questions.goals if goal.vary not in fixed]
    is_timed = any(is_total(goal.watched) for goal in goals)
    trial = _quick_search(case, run, goals, fixed) if goals and not is_timed else None
    trial = trial or _search(case, partial(timed_attempt if is_timed else steady_attempt, case, run), goals, fixed)
    if trial.result is None or not _succeeds(trial, goals):
        raise NoSolution(out_of_reach(case, goals, trial))
    found = {goal.vary: _found(case, goal, trial) for goal in case.questions.goals}
    case.found = {path: case.reader().resolved(raw) for path, raw in trial.values.items()}
    return Result(trial.result.case, trial.result.solved, found, [*remarks(case, goals, trial), *trial.doubts()])


def _quick_search(case: Case, run: Run, goals: Sequence[Goal], fixed: dict[str, Any]) -> Trial | None:
    """Each solve starts from the last. That can sway one where a valve nearly switches, so a plain solve decides."""
    quick = _search(case, TrialSeries(case, run), goals, fixed)
    plain = steady_attempt(case, run, quick.values)
    agree = plain.result and all(quick.reaches(goal) == plain.reaches(goal) for goal in goals)
    return plain if all(map(plain.reaches, goals)) or (agree and any(goal.is_paired for goal in goals)) else None


def _succeeds(trial: Trial, goals: Sequence[Goal]) -> bool:
    return trial.result is not None and all(map(trial.meets, goals))


def _search(case: Case, attempt: Attempt, goals: Sequence[Goal], fixed: dict[str, Any]) -> Trial:
    """Listed values are tried in order. For each choice of them, the other inputs are solved for together."""
    listed = [goal for goal in goals if goal.among is not None]
    nearest: Trial | None = None
    for choice in product(*(goal.among or () for goal in listed)):
        trial = _ContinuousSearch(
            case, attempt, fixed | {goal.vary: raw for goal, raw in zip(listed, choice, strict=True)}
        ).run()
        if _succeeds(trial, goals):
            return trial
        # If none has a solution, the last says most, since a list runs towards the more ample.
        if nearest is None or nearest.result is None or trial.distance(goals) < nearest.distance(goals):
            nearest = trial
    assert nearest is not None
    return nearest


def _found(case: Case, goal: Goal, trial: Trial) -> Any:
    reader, raw = case.reader(), trial.values[goal.vary]
    value = reader.read(goal.varied.type, raw, goal.keys)
    return value if isinstance(value, float) else reader.resolved(raw)


class _ContinuousSearch:
    """Solves for the inputs that vary continuously."""

    def __init__(self, case: Case, attempt: Attempt, fixed: dict[str, Any]) -> None:
        self.case, self.attempt, self.fixed = case, attempt, fixed
        self.goals = [goal for goal in case.questions.goals if goal.vary not in fixed]
        self.axes = [_axis(case, goal) for goal in self.goals]
        self._recent: dict[tuple[float, ...], Trial] = {}

    def run(self) -> Trial:
        point = np.zeros(len(self.goals))
        if len(self.goals) <= 1:
            return self._trial(self._sweep(point))
        if any(goal.is_paired for goal in self.goals):
            found, is_settled = self._balanced()
            if is_settled or len(self.goals) > MOST_GOALS_SWEPT:
                return self._trial(found)
        best = self._trial(point)
        swept, before = point, math.inf
        for _ in range(MOST_SWEEPS):
            point = self._together(point)
            best = min(best, self._trial(point), key=lambda trial: trial.distance(self.goals))
            if all(map(best.reaches, self.goals)):
                return best
            if best.distance(self.goals) > 0.99 * before:
                break
            before = best.distance(self.goals)
            # Where a pump is shut or a valve wide open, the gradient is zero. One input at a time gets out of that.
            swept = self._sweep(point)
            if np.allclose(swept, point, rtol=0, atol=1e-9):
                break
            point = swept
        # A limit that is met with room to spare pulls the others off their targets, so its input is left where it is.
        last = self._trial(swept)
        spare = {goal.vary: last.values[goal.vary] for goal in self.goals if last.meets(goal) > last.reaches(goal)}
        if spare and all(
            map((last := _ContinuousSearch(self.case, self.attempt, self.fixed | spare).run()).meets, self.goals)
        ):
            return last
        return min(best, last, key=lambda trial: trial.distance(self.goals))

    def _trial(self, point: Floats) -> Trial:
        key = tuple(point.tolist())
        if key not in self._recent:
            values = {goal.vary: SI(axis.value(x)) for goal, axis, x in zip(self.goals, self.axes, key, strict=True)}
            self._recent = dict(list(self._recent.items())[-2:]) | {key: self.attempt(self.fixed | values)}
        return self._recent[key]

    def _balanced(self) -> tuple[Floats, bool]:
        start = self._trial(np.zeros(len(self.goals)))
        sizes = np.array([abs(goal.value) or abs(start.gap(goal)) or 1.0 for goal in self.goals])
        tolerance = np.array(list(map(start.allowed, self.goals))) / 2

        def gaps(point: Floats) -> Floats:
            return np.asarray(np.array(list(map(self._trial(point).gap, self.goals))) / sizes)

        low, high = np.array([axis.bounds for axis in self.axes]).T
        return balanced(gaps, low, high, tolerance / sizes)

    def _sweep(self, point: Floats) -> Floats:
        for index in range(len(self.goals)):
            point = self._along(point, index)
        return point

    def _along(self, point: Floats, index: int) -> Floats:
        goal = self.goals[index]

        def moved(x: float) -> Floats:
            return np.concatenate([point[:index], [x], point[index + 1 :]])

        tolerance = slack(goal.watched.kind, goal.value)
        found = RootSearch(
            lambda x: self._trial(moved(x)).gap(goal), self.axes[index].bounds, point[index], tolerance
        ).run()
        return point if found is None else moved(found)

    def _together(self, point: Floats) -> Floats:
        start = np.array([self._trial(point).gap(goal) for goal in self.goals])
        if np.isnan(start).any():
            return point
        sizes = np.array([abs(goal.value) or abs(gap) or 1.0 for goal, gap in zip(self.goals, start, strict=True)])
        # Far enough out that no step is ever taken to a point without a solution.
        penalty = 1e3 * (1 + np.abs(start / sizes).max())

        def gaps(offset: Floats) -> Floats:
            trial = self._trial(point + (offset - 1))
            return np.asarray(np.nan_to_num(np.array([trial.gap(goal) for goal in self.goals]) / sizes, nan=penalty))

        def slopes(offset: Floats) -> Floats:
            from pipenet.analysis.derivatives.derivatives import goal_slopes

            at = point + (offset - 1)
            result = self._trial(at).result
            assert result is not None
            by_value = goal_slopes(result, [self.case.questions.goals.index(goal) for goal in self.goals])
            return np.asarray(
                by_value * [axis.slope(x) for axis, x in zip(self.axes, at, strict=True)] / sizes[:, None]
            )

        # The unknowns start from 1, since SciPy sizes its first step and its differences by them.
        low, high = np.array([axis.bounds for axis in self.axes]).T - point + 1
        stops = {"xtol": 1e-14, "ftol": 1e-10, "gtol": None, "max_nfev": 60}
        # A simulation's total has no exact slope.
        jacobian: Any = "2-point" if any(is_total(goal.watched) for goal in self.goals) else slopes
        with np.errstate(all="ignore"):
            start = np.clip(1.0, low, high)
            fit = least_squares(gaps, start, jacobian, bounds=(low, high), method="dogbox", diff_step=1e-3, **stops)
        return np.asarray(point + (fit.x - 1))


def _axis(case: Case, goal: Goal) -> Axis:
    limits, start = goal.varied.quantity, _value_in_file(case, goal)
    assert limits is not None
    if goal.between:
        low, high = goal.between
    else:
        low, high = max(limits.lowest, limits.usual[0]), min(limits.at_most, limits.usual[1])
    if math.isnan(start) or (goal.between and not low <= start <= high):
        middle = math.sqrt(low * high) if low > 0 else (low + high) / 2
        start = middle if goal.between else min(max(_SCALES.get(limits.kind, 1.0), low), high)
    if limits.above == 0:
        low, high = min(low, start) or start / WIDEST_FACTOR, max(high, start)
        return Axis(low, high if math.isfinite(high) else start * WIDEST_FACTOR, start, 0.0)
    scale = abs(start) if start and limits.kind != "elevation" else _SCALES.get(limits.kind, 1.0)
    low, high = min(low, start), max(high, start)
    reach = scale * WIDEST_FACTOR
    return Axis(
        low if math.isfinite(low) else start - reach, high if math.isfinite(high) else start + reach, start, scale
    )


def _value_in_file(case: Case, goal: Goal) -> float:
    """NaN if the file gives the input no value, even by way of another field such as a size or a material."""
    values = np.asarray(file_values(case, goal.varied))
    return float(values[~np.isnan(values)][0]) if not np.isnan(values).all() else math.nan
