"""The derivatives of results by inputs, with every status held as it is.

The network's response comes from its Jacobian J: dy/dp = ∂y/∂p − ∂y/∂x · J⁻¹ · ∂F/∂p. The partial derivatives are
those of the assembled laws, bounds and results, so a new field needs no code here. Where an outer loop shaped the
solution J does not describe it, and whole solves are differenced.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_matrix, vstack

from pipenet.analysis.checks import counted
from pipenet.analysis.derivatives.partials import (
    RELATIVE_STEP,
    Formula,
    Readout,
    Sparse,
    around_links,
    around_nodes,
    dense_slopes,
    has_reducers,
    readout_of,
    sparse_slopes,
    state_slopes,
)
from pipenet.analysis.result import Result
from pipenet.arrays import Flags, Floats
from pipenet.case.case import Case
from pipenet.case.model.changes import Change
from pipenet.case.model.paths import Target
from pipenet.case.questions.expectations import slack
from pipenet.case.questions.questions import Goal
from pipenet.components.quality_fields import TYPICAL_SIZES
from pipenet.fields.reader import SI
from pipenet.hydraulics.solve import NoSolution, solve_once
from pipenet.hydraulics.system import SolvedSystem, System
from pipenet.hydraulics.values import file_values
from pipenet.messages import CaseError, Finding
from pipenet.progress import Progress
from pipenet.solver.jacobian import Jacobian
from pipenet.solver.network import SolverFailure

# A change that matters, for an input that is at or near zero.
_TYPICAL = {"pressure": 1e5, "pressure_difference": 1e5, "absolute_pressure": 1e4, "flow": 1e-3, "roughness": 1e-4}
_TYPICAL |= {"heat_flow": 1e4, "power": 1e3, "head": 10.0} | TYPICAL_SIZES


@dataclass(frozen=True, eq=False)
class Variables:
    """Each element's value is a variable, unless `weights` moves them all by one variable."""

    target: Target
    values: Floats
    weights: Floats | None = None

    @classmethod
    def of(cls, case: Case, target: Target, weights: Floats | None = None) -> "Variables":
        return cls(target, np.asarray(file_values(case, target)), weights)

    @property
    def count(self) -> int:
        return len(self.values) if self.weights is None else 1

    def where(self, wanted: Flags) -> "Variables":
        weights = None if self.weights is None else self.weights[wanted]
        return Variables(replace(self.target, members=self.target.members[wanted]), self.values[wanted], weights)

    def moved(self, case: Case, change: Floats) -> Case:
        """Raises CaseError."""
        change = change if self.weights is None else change * self.weights
        if not (some := change != 0).any():
            return case
        values = (self.values + change)[some]
        return case.updated([Change(self.where(some).target, values if len(values) > 1 else SI(values[0]))])

    def steps(self, share: float) -> Floats:
        limits, sizes = self.target.quantity, np.abs(self.values)
        assert limits is not None
        if limits.kind == "elevation":
            sizes = np.full(len(sizes), 3.0)  # A height's own size is an accident of the datum.
        elif limits.above != 0:
            typical = _TYPICAL.get(limits.kind, 1.0)
            sizes = np.where(sizes == 0, 0.1 * typical, np.maximum(sizes, 1e-3 * typical))
        if self.weights is None:
            return np.asarray(share * sizes)
        return np.array([share * np.abs(sizes).max() / np.abs(self.weights).max()])

    def sides(self, case: Case, steps: Floats) -> Floats:
        """1 or −1 for a variable that is at a limit and can move only up or only down, and else 0."""

        def allowed(change: Floats) -> Flags:
            try:
                self.moved(case, change)
            except CaseError:
                if len(some := np.flatnonzero(change)) == 1:
                    return np.asarray(change == 0)
                first_half = np.arange(len(change)) < some[len(some) // 2]
                return allowed(change * first_half) & allowed(change * ~first_half)
            return np.ones(len(change), dtype=bool)

        return np.subtract(allowed(steps), allowed(-steps), dtype=float)

    def places(self, system: System) -> tuple[Sparse, Sparse]:
        """Columns for each variable: the links or nodes whose results it may enter, and the equations that it is in."""
        section, links, count = self.target.section, len(system.network.links.start), len(self.values)
        own = self.target.members + system.spans[section].start
        place = own if section in system.link_kinds else own + links
        itself = csr_matrix((np.ones(count), (place, np.arange(count))), (links + len(system.network.demand), count))
        if section not in system.link_kinds:
            return itself, around_nodes(system, own).T
        if has_reducers(system):
            ends = around_links(system, own)[:, links:]
            itself = (ends @ around_nodes(system, np.arange(ends.shape[1]))).T
        return itself, itself


# Larger than the step in a formula, since an outer loop ends within about 1e-9 of its answer.
_WHOLE_SOLVE_STEP = 4e-4
_SIDES_AT_ONCE = 256
_jacobians: WeakKeyDictionary[SolvedSystem, Jacobian] = WeakKeyDictionary()
"""Every question about one result shares one factorization."""


class _LayoutChanged(Exception):
    """A step gave the network another link, as a first demand does where demands follow pressure."""


def total_slopes(result: Result, readouts: Sequence[Readout], inputs: Sequence[Variables]) -> Floats:
    """As (values, variables), with the inputs that `find` solves for following so as to keep their goals.

    Raises NoSolution if there is no derivative.
    """
    case = result.case
    binding = [(each, readout) for each in range(len(case.questions.goals)) if (readout := _binding(result, each))]
    goals = [case.questions.goals[each] for each, _ in binding]
    found = [_varied_by(case, goal) for goal in goals]
    slopes = _Linearization(case, result.solved, [*readouts, *(readout for _, readout in binding)]).to(
        [*inputs, *found]
    )
    if not goals:
        return slopes
    count = len(goals)
    try:
        followed = np.linalg.solve(slopes[-count:, -count:], slopes[-count:, :-count])
    except np.linalg.LinAlgError:
        text = "the goals do not fix the inputs that they vary, so the results have no derivative"
        raise NoSolution([Finding("error", "no-derivative", text, goals[0].keys)]) from None
    return np.asarray(slopes[:-count, :-count] - slopes[:-count, -count:] @ followed)


def goal_slopes(result: Result, numbers: Sequence[int]) -> Floats:
    """How far each of these goals moves for a change in each one's input. It is zero where there is no derivative."""
    case = result.case
    inputs = [_varied_by(case, case.questions.goals[each]) for each in numbers]
    try:
        return np.nan_to_num(
            _Linearization(case, result.solved, [goal_readout(result, each) for each in numbers]).to(inputs)
        )
    except NoSolution:
        return np.zeros((len(numbers), len(numbers)))


def _varied_by(case: Case, goal: Goal) -> Variables:
    return Variables.of(case, goal.varied, np.ones(len(goal.varied.members)))


def goal_readout(result: Result, number: int) -> Readout:
    """How far a goal's result is from its target. Of several results it takes the one that decides."""
    goal: Goal = result.case.questions.goals[number]
    values = np.asarray(result.values(goal.watched))
    sign = -1 if goal.relation == "at_most" else 1
    deciding = np.argmin(np.where(counted(goal.watched, values), sign * values, np.inf))
    watched = readout_of(result.solved.system, replace(goal.watched, members=goal.watched.members[[deciding]]))
    return Readout(
        lambda case, solved: watched.read(case, solved) - case.questions.goals[number].value, watched.pattern
    )


def _binding(result: Result, number: int) -> Readout | None:
    """None for a goal whose input stays still: one kept, one from a list, or one met with room to spare."""
    goal = result.case.questions.goals[number]
    if goal.among is not None or goal.vary in result.case.kept:
        return None
    readout = goal_readout(result, number)
    return (
        readout
        if abs(readout.read(result.case, result.solved)[0]) <= 10 * slack(goal.watched.kind, goal.value)
        else None
    )


class _Linearization:
    """How some values answer to inputs, with goals left aside."""

    def __init__(self, case: Case, solved: SolvedSystem, readouts: Sequence[Readout]) -> None:
        self.case, self.solved = case, solved
        self.readouts = [readout for readout in readouts if readout.size]
        self._values = self._read(case, solved)
        self._is_plain = solved.is_plain and all(readout.is_local for readout in self.readouts)

    def to(self, inputs: Sequence[Variables]) -> Floats:
        """NaN for a value that does not exist, and for an element that does not have the input."""
        with np.errstate(all="ignore"):
            slopes = np.hstack([self._to_given(each) for each in inputs])
        slopes[np.isnan(self._values)] = np.nan
        return np.where(np.isfinite(slopes), slopes + 0.0, np.nan)

    def _read(self, case: Case, solved: SolvedSystem) -> Floats:
        return np.concatenate([readout.read(case, solved) for readout in self.readouts])

    def _to_given(self, inputs: Variables) -> Floats:
        slopes, given = np.zeros((len(self._values), inputs.count)), ~np.isnan(inputs.values)
        acts = given & ~_set_by_controls(self.case, inputs.target)
        if inputs.weights is not None:
            acts &= inputs.weights != 0
            return self._to_any(inputs.where(acts)) if acts.any() else slopes
        slopes[:, ~given] = np.nan
        if acts.any():
            slopes[:, acts] = self._to_any(inputs.where(acts))
        return slopes

    def _to_any(self, inputs: Variables) -> Floats:
        try:
            if self._is_plain:
                return self._by_jacobian(inputs)
        except _LayoutChanged:
            is_zero = inputs.values == 0
            if inputs.weights is None and is_zero.any() and not is_zero.all():
                slopes = np.empty((len(self._values), inputs.count))
                slopes[:, ~is_zero] = self._to_any(inputs.where(~is_zero))
                slopes[:, is_zero] = self._by_whole_solves(inputs.where(is_zero))
                return slopes
        return self._by_whole_solves(inputs)

    def _by_whole_solves(self, inputs: Variables) -> Floats:
        def values(change: Floats) -> Floats:
            progress.advance()
            try:
                case = inputs.moved(self.case, change)
                return self._read(case, solve_once(case, self.solved.solution))
            except (CaseError, NoSolution):
                return np.full(len(self._values), np.nan)

        steps = inputs.steps(_WHOLE_SOLVE_STEP)
        with Progress(2 * inputs.count, "solves") as progress:
            return dense_slopes(values, self._values, steps, inputs.sides(self.case, steps))

    def _by_jacobian(self, inputs: Variables) -> Floats:
        system, solution = self.solved.system, self.solved.solution

        def equations_and_values(change: Floats) -> Floats:
            case = inputs.moved(self.case, change)
            moved = system if case is self.case else System(case.tables, case.conditions, system)
            if moved.outlet_spans != system.outlet_spans or not np.array_equal(
                moved.network.links.start, system.network.links.start
            ):
                raise _LayoutChanged
            return np.concatenate(
                [*self._jacobian.residuals(moved.network), self._read(case, SolvedSystem(moved, solution))]
            )

        partials = self._partials(inputs, equations_and_values)
        size, links = self._by_state.shape[1], len(solution.flow)
        by_input, direct = partials[:size], partials[size:].toarray()
        try:
            if len(self._values) <= inputs.count:
                for first in range(0, len(self._values), _SIDES_AT_ONCE):
                    some = slice(first, first + _SIDES_AT_ONCE)
                    sides = np.nan_to_num(self._by_state[some].toarray().T)
                    direct[some] -= (
                        by_input.T @ np.vstack(self._jacobian.solve_transposed(sides[:links], sides[links:]))
                    ).T
            else:
                for first in range(0, inputs.count, _SIDES_AT_ONCE):
                    some = slice(first, first + _SIDES_AT_ONCE)
                    sides = by_input[:, some].toarray()
                    direct[:, some] -= self._by_state @ np.vstack(self._jacobian.solve(sides[:links], sides[links:]))
        except SolverFailure:
            text = "the flows are on the edge of being undetermined here, so the results have no derivative"
            raise NoSolution([Finding("error", "no-derivative", text)]) from None
        return np.asarray(direct)

    def _partials(self, inputs: Variables, formula: Formula) -> Sparse:
        steps = inputs.steps(RELATIVE_STEP)
        pattern = None
        if inputs.count > 1:
            itself, equations = inputs.places(self.solved.system)
            pattern = vstack([equations, *(readout.pattern @ itself for readout in self.readouts)])
        try:
            return sparse_slopes(formula, steps, pattern)
        except CaseError:
            pass
        try:
            return sparse_slopes(formula, steps, pattern, inputs.sides(self.case, steps))
        except CaseError as error:
            problem = next(message for message in error.messages if message.level == "error")
            text = f"{inputs.target.path_of(0)} cannot change by a small step: {problem.text}"
            raise NoSolution([Finding("error", "no-derivative", text)]) from None

    @cached_property
    def _jacobian(self) -> Jacobian:
        if self.solved not in _jacobians:
            _jacobians[self.solved] = Jacobian(self.solved.system.network, self.solved.solution)
        return _jacobians[self.solved]

    @cached_property
    def _by_state(self) -> Sparse:
        return vstack([state_slopes(self.case, self.solved, readout) for readout in self.readouts], format="csr")


def _set_by_controls(case: Case, target: Target) -> Flags:
    """The elements whose input a control has overwritten, so that the file's value no longer counts."""
    is_set = np.zeros(len(target.members), dtype=bool)
    for control in case.questions.controls:
        own = [
            each.target.members
            for each in control.changes
            if (each.target.section, each.target.fields) == (target.section, target.fields)
        ]
        if own and case.updated(control.changes).model.same_as(case.model):
            is_set |= np.isin(target.members, np.concatenate(own))
    return is_set
