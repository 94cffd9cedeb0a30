"""True solves of a design in every loading case. Only these decide what passes and what it costs."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipenet.analysis.checks import counted, excess
from pipenet.analysis.design.sizing.problem import Design, Problem
from pipenet.analysis.result import Result
from pipenet.analysis.run import run
from pipenet.arrays import Floats
from pipenet.case.case import Case
from pipenet.case.questions.expectations import Expectation
from pipenet.fields.table import Labels
from pipenet.messages import Finding

WORST_MARGIN = 1e3
_TYPICAL = {"head": 10.0, "pressure": 1e5}


class OutOfTime(Exception):
    """The user's time limit has passed."""


@dataclass(frozen=True, eq=False)
class SolvedDesign:
    design: Design
    price: float
    energy: float
    margins: Floats
    """How far each checked value is past each of its limits, relative to the limit. None is above 0 if all pass."""
    results: Sequence[Result]
    """One for each loading case, up to any that has no solution."""
    problems: Sequence[Finding] = ()

    @property
    def cost(self) -> float:
        return self.price + self.energy

    @property
    def shortfall(self) -> float:
        return math.inf if self.problems else float(np.maximum(self.margins, 0).sum())

    @property
    def passes(self) -> bool:
        return self.shortfall == 0

    @property
    def rank(self) -> tuple[float, float]:
        return self.shortfall, self.cost


class DesignTrials:
    """Solves designs, and keeps the best that it has seen."""

    def __init__(self, problem: Problem, deadline: float = math.inf) -> None:
        self.problem, self.deadline = problem, deadline
        self.best: SolvedDesign | None = None
        self.count = 0

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def cases(self, design: Design) -> list[Case]:
        """The base case and each scenario, which is laid over the design as it would be in a file."""
        base = self.problem.case.with_values(self.problem.changes(design))
        return [base if name is None else base.scenario(name) for name in self.problem.loads]

    def solve(self, design: Design) -> SolvedDesign:
        """Raises OutOfTime, but never before the first design."""
        if self.best is not None and self.seconds_left <= 0:
            raise OutOfTime
        return self.solve_even_if_late(design)

    def solve_even_if_late(self, design: Design) -> SolvedDesign:
        self.count += 1
        results: list[Result] = []
        problems: Sequence[Finding] = ()
        energy = 0.0
        base, values = self.problem.case, self.problem.changes(design)
        for name in self.problem.loads:
            outcome = run(base, None if results else values, scenario=name, over_time="never")
            if outcome.result is None:
                problems = outcome.problems(("optimize",))
                break
            base = outcome.case if name is None else base
            results.append(outcome.result)
            if hours := self.problem.discounted_hours.get(name):
                if problems := _unpriced(outcome.result):
                    break
                energy += hours * float(outcome.result.solved.state("pumps").daily_cost.sum()) / 24
        margins = [_margins(each, result) for result in results for each in result.case.questions.expectations]
        trial = SolvedDesign(
            design, self.problem.price(design), energy, np.concatenate([[], *margins]), results, problems
        )
        if self.best is None or trial.rank < self.best.rank:
            self.best = trial
        return trial


def size_of(expectation: Expectation) -> float:
    """What a check's margins are measured against."""
    limits = [abs(limit) for limit in (expectation.low, expectation.high) if math.isfinite(limit)]
    size = max(limits, default=1.0)
    return _TYPICAL.get(expectation.target.kind or "", size if size > 1e-9 else 1e-3)


def _margins(expectation: Expectation, result: Result) -> Floats:
    values = result.values(expectation.target)
    if isinstance(values, Labels):
        return np.asarray(excess(expectation, values)[0])
    missing = np.where(counted(expectation.target, values), WORST_MARGIN, -1.0)
    sides = [(expectation.low, -1), (expectation.high, 1)]
    over = [sign * (values - limit) / size_of(expectation) for limit, sign in sides if math.isfinite(limit)]
    return np.concatenate([np.where(np.isnan(each), missing, each) for each in over])


def _unpriced(result: Result) -> list[Finding]:
    """A design whose energy is unknown cannot be priced, so it counts as one with no solution."""
    pumps = result.solved.state("pumps")
    if not (unknown := np.flatnonzero(np.isnan(pumps.daily_cost))).size:
        return []
    name = pumps.table.names[unknown[0]]
    why = "has no `efficiency`" if np.isnan(pumps.efficiency[unknown[0]]) else "adds no head or has no flow"
    text = f"pump {name} {why}, so its energy cannot be priced"
    return [Finding("error", "no-feasible-design", text, ("pumps", name), True)]
