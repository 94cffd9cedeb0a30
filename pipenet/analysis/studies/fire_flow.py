"""Fire flow: the most that each hydrant can give before some pressure falls to its limit."""

import math
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from pipenet.analysis.controls import solve_with_controls
from pipenet.analysis.result import Result
from pipenet.analysis.run import solve_unplaced
from pipenet.analysis.studies.designs import Runs
from pipenet.analysis.studies.rows import FAILED, PASSED, Rows
from pipenet.arrays import Floats, Ints
from pipenet.case.case import Case
from pipenet.case.model.paths import Target, matching, resolve
from pipenet.case.questions.expectations import Expectation, slack
from pipenet.fields.reader import Reader
from pipenet.fields.scalars import Quantity, Text
from pipenet.hydraulics.solve import NoSolution, solve_system
from pipenet.hydraulics.system import System, assemble
from pipenet.hydraulics.values import as_list
from pipenet.messages import BadValue, Finding, Keys
from pipenet.solver.solve import solve_network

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
    if case.conditions.gas is not None:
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
        try:
            at_rest = self._at_rest
        except NoSolution as failure:
            return self.blank(runs.count, _reason(failure))
        rows, guess, junctions = self.blank(runs.count), _FIRST_GUESS, self.case.tables["junctions"]
        for run, name in enumerate(runs.labels):
            try:
                flow, limited_by, result = _Hydrant(at_rest, junctions.index[name], self.question.residual).limit(guess)
            except NoSolution as failure:
                rows.reasons[run] = _reason(failure)
            else:
                guess = flow if flow > 1e-6 else guess
                self._record(rows, run, flow, junctions.names[limited_by], result)
        return rows

    @cached_property
    def _at_rest(self) -> Result:
        result = solve_unplaced(self.case)
        # Solves that start from this one inherit the count, by which the solver chooses its compiled kernels.
        solver = partial(solve_network, solves=_SOLVES_FOR_A_HYDRANT * self.question.hydrants)
        return Result(
            result.case, solve_system(assemble(result.case), self.case.plans, True, result.solved.solution, solver)
        )

    def _record(self, rows: Rows, run: int, flow: float, limited_by: str, result: Result) -> None:
        rows.outputs[0][run], rows.outputs[1][run] = flow, limited_by
        for target, column in zip(self.outputs[2:], rows.outputs[2:], strict=True):
            column[run] = result.values(target) if target.kind else as_list(result.values(target))
        rows.margins[run] = [1 - flow / check.low for check in self.question.checks]
        rows.status[run] = FAILED if (rows.margins[run] > 0).any() else PASSED
        if self.warns:
            states = map(result.solved.state, result.solved.sections)
            codes = {each.code for state in states for each in state.notices(lambda *_: "") if each.level == "warning"}
            rows.warnings[run] = " ".join(sorted(codes - self.case.questions.accepted))


class _Hydrant:
    def __init__(self, at_rest: Result, junction: int, residual: float) -> None:
        self.at_rest, self.junction, self.residual = at_rest, junction, residual
        is_watched = at_rest.solved.state("junctions").component.full_demand > 0
        is_watched[junction] = True
        self.watched: Ints = np.flatnonzero(is_watched)
        self._solved = {0.0: at_rest}
        self._failures: dict[float, NoSolution] = {}
        self._last, self._system = at_rest, assemble(at_rest.case)

    def limit(self, guess: float) -> tuple[float, int, Result]:
        """The available flow, the junction that limits it, and the network at that flow."""
        at_rest = self._margins(self.at_rest)
        if at_rest.min() <= HEAD_TOLERANCE:
            return 0.0, int(self.watched[at_rest.argmin()]), self.at_rest
        flow, margins = first_limit(self._margins_at, at_rest, guess)
        # A trial far past the limit may fail for any reason. One at the limit must show a shortage.
        if margins is None and self._failures:
            failure = self._failures[min(self._failures)]
            if failure.findings[0].code not in _SHORTAGES:
                raise failure
        if math.isinf(flow):
            text = "nothing limits the flow here, since no loss lies between this junction and a source"
            raise NoSolution([Finding("error", "unlimited-flow", text)])
        return flow, self.junction if margins is None else int(self.watched[margins.argmin()]), self._solved[flow]

    def _margins(self, result: Result) -> Floats:
        pressure = result.solved.state("junctions").pressure[self.watched]
        heads: Floats = (pressure - self.residual) / np.mean(result.case.conditions.specific_weight)
        heads[np.isnan(heads)] = -np.inf
        return heads

    def _margins_at(self, flow: float) -> Floats | None:
        start, drawing = self._last.solved.solution, partial(self._drawing, flow=flow)
        try:
            self._solved[flow] = self._last = Result(*solve_with_controls(self.at_rest.case, start, drawing))
        except NoSolution as failure:
            self._failures[flow] = failure
            return None
        return self._margins(self._last)

    def _drawing(self, case: Case, flow: float) -> System:
        """The system with a further flow leaving. Unlike a demand, it follows no multiplier and no pressure."""
        system = self._system if case is self.at_rest.case else assemble(case)
        drawn, demand = copy(system), system.network.demand.copy()
        demand[system.spans["junctions"].start + self.junction] += flow
        drawn.nodes = replace(system.nodes, demand=demand[: system.node_count])
        vars(drawn)["network"] = replace(system.network, demand=demand)
        return drawn


def _reason(failure: NoSolution) -> str:
    return next(f"{each.code}: {each.text}" for each in failure.findings if each.level == "error")
