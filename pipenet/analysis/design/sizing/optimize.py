"""`pipenet.optimize`: choosing among the methods, and saying what is proved of the design that they find."""

import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from pipenet.analysis.checks import failure
from pipenet.analysis.design.answer import DesignResult
from pipenet.analysis.design.sizing.exact import combinations, enumerate_designs, is_proved, size_tree
from pipenet.analysis.design.sizing.polish import Polish
from pipenet.analysis.design.sizing.problem import Design, Problem, read_problem
from pipenet.analysis.design.sizing.trials import DesignTrials, OutOfTime, SolvedDesign
from pipenet.analysis.design.sizing.variants import Alternatives, alternatives
from pipenet.case.case import Case
from pipenet.components import LINK_KINDS
from pipenet.fields.scalars import Quantity
from pipenet.messages import CaseError, Finding, SolveError
from pipenet.parallel import core_count
from pipenet.solver.fallback import by_kernels

_MOST_ENUMERATED = 3000
_POLISHING_SOLVES = 6000
"""Both count solves of a small network."""
_FEWEST_TUNING_SOLVES = 60
_LINKS_THAT_DOUBLE_A_SOLVE = 300
_RANDOM_STARTS = 30
_NO_NUMBA = "ran without numba"


class LeastCost(DesignResult):
    """What `pipenet.optimize` gives: a Result that also has `cost` and `scenarios`."""

    def __init__(
        self, problem: Problem, best: SolvedDesign, before: SolvedDesign | None, bound: float | None, ending: str
    ) -> None:
        options = problem.options(best.design)
        chosen = {path: value for option in options for path, value in option.found.items()}
        self.problem, self.design, self.ending = problem, best.design, ending
        self.before_passes = before is not None and before.passes
        is_optimal = is_proved(best, bound)
        self.cost: dict[str, Any] = {
            "total": best.cost,
            "capital": best.price,
            "energy": best.energy,
            "before": None if before is None or (before.problems and problem.discounted_hours) else before.cost,
            "lower_bound": best.cost if is_optimal else bound if bound is not None and bound < best.cost else None,
            "optimal": is_optimal,
        }
        text = f"the search {ending}, so this is the best design so far. A full search may find a cheaper one."
        remarks = [Finding("warning", "search-cut-short", text, ("optimize",), True)] if ending else []
        super().__init__(best.results, chosen, problem.changes(best.design), remarks)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"cost": dict(self.cost)}


def optimize(case: Case, *, time_limit: Any = None, jobs: int | None = None) -> LeastCost:
    """The cheapest design found that passes the checks of the case and of all its scenarios.

    `time_limit` is in seconds, or has a unit as in "5 min". It and Ctrl-C give the best design so far. `jobs` limits
    the threads, and does not change the design. Raises CaseError, or SolveError if no design was found that passes.
    """
    started, problem = time.monotonic(), read_problem(case)
    trials = DesignTrials(problem, started + seconds_in(case, time_limit))
    in_file = problem.design_in_file()
    before = None if None in in_file else trials.solve(tuple(pick or 0.0 for pick in in_file))
    methods = _Methods(trials, jobs or core_count())
    try:
        methods.run(in_file)
        ending = methods.ending
    except OutOfTime:
        ending = "reached its time limit"
    except KeyboardInterrupt:
        if trials.best is None or not trials.best.passes:
            raise
        ending = "was interrupted"
    assert trials.best is not None
    if not trials.best.passes:
        raise _no_design(problem, trials.best, is_proved(trials.best, methods.bound), ending)
    return LeastCost(problem, trials.best, before, methods.bound, ending)


def seconds_in(case: Case, limit: Any) -> float:
    if limit is None:
        return math.inf
    reader, is_bare = case.reader(), str(limit).replace(".", "", 1).isdecimal()
    seconds = reader.read(Quantity("time", above=0), f"{limit} s" if is_bare else limit, ("the time limit",))
    if reader.errors:
        raise CaseError(case.origin.place(Finding("error", "bad-option", each.text) for each in reader.findings))
    return float(seconds)


class _Methods:
    def __init__(self, trials: DesignTrials, jobs: int) -> None:
        self.trials, self.problem, self.jobs = trials, trials.problem, jobs
        self.bound: float | None = None
        self.ending = ""
        links = sum(len(self.problem.case.tables[section]) for section in LINK_KINDS)
        self._solves = self.problem.effort / (len(self.problem.loads) * (1 + links / _LINKS_THAT_DOUBLE_A_SOLVE))

    def run(self, in_file: list[float | None]) -> None:
        trials, choices = self.trials, self.problem.choices
        has_ranges = not all(choice.options for choice in choices)
        # The first of these usually passes, which gives an interrupted search something to show.
        reference = next((trial for trial in map(trials.solve, self._starts(in_file)) if not trial.problems), None)
        few = max(_MOST_ENUMERATED * self._solves, 30)
        table = alternatives(trials, reference) if reference and (combinations(trials) > 100) else None
        if table is not None:
            self.bound = size_tree(trials, table)
        if is_proved(trials.best, self.bound):
            return
        solves = int(_POLISHING_SOLVES * self._solves)
        if combinations(trials) <= few:
            if has_ranges:
                Polish(trials, combinations(trials) + max(solves, _FEWEST_TUNING_SOLVES)).try_every_combination()
            self.bound = None if has_ranges else enumerate_designs(trials)
            return
        is_covered = False
        if table is not None:
            is_covered = self._anneal(table)
        if has_ranges or not is_covered:
            Polish(trials, solves + 4 * len(choices)).run(0 if is_covered else solves // _solves_in_a_run(reference))

    def _anneal(self, table: Alternatives) -> bool:
        """Uncompiled it would take hours, so without numba the true solves search alone."""

        def anneal() -> bool:
            from pipenet.analysis.design.sizing.search import anneal_designs

            return anneal_designs(self.trials, table, self.jobs)

        if (is_covered := by_kernels(anneal)) is None:
            self.ending = _NO_NUMBA
        return bool(is_covered)

    def _starts(self, in_file: list[float | None]) -> Iterator[Design]:
        """Designs to try until one has a solution: the largest, the file's own, the middle one, and then any."""
        levels = [choice.levels(5).tolist() for choice in self.problem.choices]
        yield tuple(each[-1] for each in levels)
        yield tuple(each[-1] if pick is None else pick for each, pick in zip(levels, in_file, strict=True))
        yield tuple(each[len(each) // 2] for each in levels)
        random = np.random.default_rng(self.problem.seed)
        for _ in range(_RANDOM_STARTS):
            yield tuple(each[random.integers(len(each))] for each in levels)


def _solves_in_a_run(trial: SolvedDesign | None) -> int:
    """Roughly, since a goal or an outer loop solves the network many times over."""
    results = trial.results if trial else ()
    return 10 if any(each.case.questions.goals or not each.solved.is_plain for each in results) else 1


def _no_design(problem: Problem, nearest: SolvedDesign, is_sure: bool, ending: str) -> SolveError:
    case = problem.case
    verdict = "no design passes every check" if is_sure else "no design was found that passes every check"
    verdict += f" (the search {ending})" if ending == _NO_NUMBA else f" before the search {ending}" * bool(ending)
    if nearest.problems:
        load = problem.loads[min(len(nearest.results), len(problem.loads) - 1)]
        text = f"{verdict}. None that was tried has a solution{'' if load is None else f' in scenario {load}'}."
        case = case if load is None else case.scenario(load)
        return SolveError(
            case.placed([Finding("error", "no-feasible-design", text, ("optimize",), True), *nearest.problems])
        )
    messages = []
    for result in nearest.results:
        where = "" if result.case.scenario_name is None else f", in scenario {result.case.scenario_name}"
        for expectation, check in zip(result.case.questions.expectations, result.checks, strict=True):
            if not check.passed:
                fault = failure(expectation, check, case.report_units())
                text = f"{verdict}. The nearest that was tried fails {expectation.path}{where}: {fault.text}"
                messages += result.case.origin.place([Finding("error", "no-feasible-design", text, fault.keys)])
    return SolveError(messages)
