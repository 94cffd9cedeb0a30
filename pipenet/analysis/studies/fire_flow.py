"""Fire flow: the most that each hydrant can give before some pressure falls to its limit."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pipenet.analysis.outcome import Outcome
from pipenet.analysis.result import Result
from pipenet.analysis.run import run
from pipenet.analysis.studies.designs import Runs
from pipenet.analysis.studies.rows import FAILED, PASSED, Rows, first_reason
from pipenet.arrays import Floats, Ints
from pipenet.case.case import Case, Imposed
from pipenet.case.model.paths import Target, matching, resolve
from pipenet.case.questions.expectations import Expectation, slack
from pipenet.components.media.medium import Feature
from pipenet.fields.reader import Reader
from pipenet.fields.scalars import Quantity, Text
from pipenet.hydraulics.solve import NoSolution
from pipenet.messages import BadValue, Finding, Keys
from pipenet.solver.network import Solution

_ONE = np.zeros(1, dtype=np.intp)
OUTPUTS = {
    name: Target(name, (), _ONE, (), False, True, kind)
    for name, kind in (("available_flow", Quantity("flow")), ("limited_by", Text()))
}


@dataclass(frozen=True)
class FireFlow:
    residual: float
    hydrants: int
    checks: tuple[Expectation, ...]
    """The case's own checks are for ordinary demands, so only `needed` is held against a row."""


def read_fire_flow(case: Case, block: dict[str, Any], reader: Reader, keys: Keys) -> tuple[FireFlow, list[str]]:
    """The question, and the hydrants' names."""
    junctions, names = case.tables["junctions"], dict[str, None]()
    for index, pattern in enumerate(["junctions.*"] if block["at"] is None else block["at"]):
        section, _, name = pattern.partition(".")
        try:
            if section != "junctions":
                offer = f"junctions.{pattern}" if pattern in junctions.index else "junctions.* or junctions.J5"
                raise BadValue("unknown-path", f"needs junctions, as in {offer}")
            members = matching(junctions, name or "*")
            if not (members := members[~junctions.labels["tee"].given[members]]).size:
                raise BadValue(
                    "cannot-combine", "names only tees, where nothing can be drawn off. Name other junctions."
                )
            names |= dict.fromkeys(junctions.names[each] for each in members.tolist())
        except BadValue as problem:
            reader.complain(problem.code, keys if block["at"] is None else (*keys, "at", index), problem.text)
    if block["at"] == ():
        reader.complain("bad-study", (*keys, "at"), "is empty")
    if not case.medium.has(Feature.HEAD):
        reader.complain("cannot-combine", keys, "is for liquids, but the fluid is a gas", on_key=True)
    checks: tuple[Expectation, ...] = ()
    if (needed := block["needed"]) is not None:
        text = f"at least {case.report_units().show(needed, 'flow', 6)}"
        checks = (Expectation("available_flow", OUTPUTS["available_flow"], text, needed - slack("flow", needed)),)
    return FireFlow(block["residual"], len(names), checks), list(names)


HEAD_TOLERANCE = 1e-4
"""In metres."""
MOST_FLOW = 1e4
_NARROWEST = 1e-7
_MOST_TRIALS = 200
_LOSS_POWER = 1.9


class Limit(NamedTuple):
    flow: float
    """The most at which every margin holds, or infinity."""
    margins: Floats | None
    """Those that show which ran out. None if the flow ended because the network could give no more."""


def first_limit(margins_at: Callable[[float], Floats | None], at_rest: Floats, guess: float) -> Limit:
    """`margins_at` gives heads to spare at a flow, or None if there is no solution. Those at rest are above zero."""
    low, high, beyond = 0.0, math.inf, None
    flow, earlier, previous_gap = guess, None, math.inf
    for trial in range(_MOST_TRIALS):
        margins = margins_at(flow)
        least = -math.inf if margins is None else float(margins.min())
        if 0 <= least <= HEAD_TOLERANCE:
            return Limit(flow, margins)
        low, high, beyond = (flow, high, beyond) if least > 0 else (low, flow, margins)
        if low >= MOST_FLOW:
            return Limit(math.inf, None)
        if high - low <= _NARROWEST * high + 1e-12 and math.isfinite(high):
            break
        aim = math.nan
        if margins is not None and math.isfinite(least):
            # Interpolation that has stopped gaining is at a kink, such as a valve that runs out of range.
            if trial < 4 or abs(least) < 0.5 * previous_gap:
                aim = _interpolated(at_rest, flow, margins, earlier)
            earlier, previous_gap = (flow, margins), abs(least)
        flow = min(aim, 30 * flow) if low < aim < high else (low + high) / 2 if math.isfinite(high) else 4 * low
    return Limit(low if low > 1e-11 else 0.0, beyond)


def _interpolated(at_rest: Floats, flow: float, margins: Floats, earlier: tuple[float, Floats] | None) -> float:
    """Each node's fall in head is taken as a power of the flow. It gives the least flow that uses up a margin."""
    fall, room = at_rest - margins, at_rest - HEAD_TOLERANCE / 2
    used = fall / room
    near = np.flatnonzero(used >= 0.3 * used.max())
    if not used.max() > 1e-9:
        return math.nan
    with np.errstate(all="ignore"):
        power = np.full(len(near), _LOSS_POWER)
        if earlier is not None:
            fitted = np.log(fall[near] / (at_rest - earlier[1])[near]) / math.log(flow / earlier[0])
            power = np.where(fitted > 0.3, fitted, power)
        return float(flow * (used[near] ** (-1 / power)).min())


_FIRST_GUESS = 0.03
_SOLVES_FOR_A_HYDRANT = 5
_HALVINGS = 10
_SHORTAGES = ("no-supply", "nowhere-to-deliver", "choked-below-demand", "cannot-hold-difference")
"""Failures which show that the network cannot give so much."""


class FireFlowRunner:
    """What `find` found at rest is kept, as a setting would be. Controls act on the fire flow."""

    task_size = 64

    def __init__(self, case: Case, question: FireFlow, outputs: Sequence[str], warns: bool) -> None:
        self.case, self.question, self.warns = case, question, warns
        self.outputs = [OUTPUTS.get(path) or resolve(case, path) for path in outputs]

    def blank(self, count: int, reason: str = "") -> Rows:
        return Rows.unsolved(count, self.outputs, len(self.question.checks), reason)

    def solve(self, runs: Runs) -> Rows:
        if self._at_rest.is_broken:
            return self.blank(runs.count, first_reason(self._at_rest.problems()))
        rows, guess, junctions = self.blank(runs.count), _FIRST_GUESS, self.case.tables["junctions"]
        for row, name in enumerate(runs.labels):
            hydrant = _Hydrant(self._at_rest, self._start, junctions.index[name], self.question.residual)
            try:
                flow, limited_by, outcome = hydrant.limit(guess)
            except NoSolution as failure:
                rows.reasons[row] = first_reason(failure.findings)
                continue
            guess = flow if flow > 1e-6 else guess
            rows.outputs[0][row], rows.outputs[1][row] = flow, junctions.names[limited_by]
            rows.write(row, self.outputs[len(OUTPUTS) :], outcome, self.warns, len(OUTPUTS))
            if self.warns and hydrant.dips_before(flow):
                rows.warn(row, self.case, {"dips-below-residual"})
            rows.margins[row] = [1 - flow / check.low for check in self.question.checks]
            rows.status[row] = FAILED if (rows.margins[row] > 0).any() else PASSED
        return rows

    @cached_property
    def _at_rest(self) -> Outcome:
        return run(self.case, over_time="never")

    @property
    def _start(self) -> Solution:
        return self._at_rest.solved().solved.solution.expecting(_SOLVES_FOR_A_HYDRANT * self.question.hydrants)


class _Hydrant:
    def __init__(self, at_rest: Outcome, start: Solution, junction: int, residual: float) -> None:
        self.at_rest, self.junction, self.residual = at_rest.solved(), junction, residual
        is_watched = self.at_rest.solved.state("junctions").component.full_demand > 0
        is_watched[junction] = True
        self.watched: Ints = np.flatnonzero(is_watched)
        self._outcomes, self._start = {0.0: at_rest}, start

    def limit(self, guess: float) -> tuple[float, int, Outcome]:
        """The available flow, the junction that limits it, and the network at that flow. Raises NoSolution."""
        at_rest = self._margins(self.at_rest)
        if at_rest.min() <= HEAD_TOLERANCE:
            return 0.0, int(self.watched[at_rest.argmin()]), self._outcomes[0.0]
        flow, margins = first_limit(self._margins_at, at_rest, guess)
        # A trial far past the limit may fail for any reason. One at the limit must show a shortage.
        if margins is None and (failed := [each for each, outcome in self._outcomes.items() if outcome.is_broken]):
            problems = self._outcomes[min(failed)].problems()
            if problems[0].code not in _SHORTAGES:
                raise NoSolution(problems)
        if math.isinf(flow):
            text = "nothing limits the flow here, since no loss lies between this junction and a source"
            raise NoSolution([Finding("error", "unlimited-flow", text)])
        return flow, self.junction if margins is None else int(self.watched[margins.argmin()]), self._outcomes[flow]

    def dips_before(self, flow: float) -> bool:
        """Whether a pressure is too low just short of where a control acts, so that a smaller flow fails."""
        if not (self.at_rest.case.questions.controls and self._is_switched(flow)):
            return False
        low, high = 0.0, flow
        for _ in range(_HALVINGS):
            if (margins := self._margins_at(middle := (low + high) / 2)) is None:
                return self._outcomes[middle].problems()[0].code in _SHORTAGES
            if margins.min() < -HEAD_TOLERANCE:
                return True
            low, high = (low, middle) if self._is_switched(middle) else (middle, high)
        return False

    def _is_switched(self, flow: float) -> bool:
        return not self._outcomes[flow].solved().case.model.same_as(self.at_rest.case.model)

    def _margins(self, result: Result) -> Floats:
        pressure = result.solved.state("junctions").pressure[self.watched]
        heads: Floats = (pressure - self.residual) / np.mean(result.case.conditions.specific_weight)
        heads[np.isnan(heads)] = -np.inf
        return heads

    def _margins_at(self, flow: float) -> Floats | None:
        imposed = Imposed(draw=(self.junction, flow))
        outcome = run(self.at_rest.case, imposed=imposed, start=self._start, meets_goals=False, over_time="never")
        self._outcomes[flow] = outcome
        if outcome.result is None:
            return None
        self._start = outcome.result.solved.solution
        return self._margins(outcome.result)
