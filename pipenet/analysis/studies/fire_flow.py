"""Fire flow: the most that each hydrant can give before some pressure or velocity reaches its limit."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pipenet.analysis.outcome import Outcome
from pipenet.analysis.result import Result
from pipenet.analysis.run import run
from pipenet.analysis.studies.designs import Runs
from pipenet.analysis.studies.rows import FAILED, PASSED, Rows, first_reason
from pipenet.arrays import Flags, Floats, Ints
from pipenet.case.case import Case, Imposed
from pipenet.case.model.paths import Target, matching, resolve
from pipenet.case.questions.controls import time_text
from pipenet.case.questions.expectations import Expectation, slack
from pipenet.components.media.medium import Feature
from pipenet.fields.reader import Reader
from pipenet.fields.scalars import Quantity, Text
from pipenet.hydraulics.solve import NoSolution
from pipenet.messages import BadValue, Finding, Keys, listed
from pipenet.solver.network import Solution

_ONE = np.zeros(1, dtype=np.intp)
OUTPUTS = {
    name: Target(name, (), _ONE, (), False, True, kind)
    for name, kind in (("available_flow", Quantity("flow")), ("limited_by", Text()))
}


_KEYS = ("study", "fire_flow")


@dataclass(frozen=True, eq=False)
class FireFlow:
    case: Case
    excepted: dict[str, Flags]
    """Of the junctions, and of the pipes."""
    hydrants: int
    checks: tuple[Expectation, ...]
    """The case's own checks are for ordinary demands, so only `needed` is held against a row."""
    residual: float
    min_pressure: float | None
    max_velocity: float | None
    max_flow: float | None
    time: float | None

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker finds the network at rest for itself."""
        return FireFlow, tuple(getattr(self, each.name) for each in fields(self))

    @cached_property
    def at_rest(self) -> Outcome:
        """The network with no fire."""
        if self.time is None:
            return run(self.case, over_time="never")
        from pipenet.analysis.time.history import result_at

        outcome = run(self.case, over_time="only", times=[self.time])
        if (history := outcome.history) is None:
            return outcome
        if (instant := next(history.instants(), None)) and math.isclose(instant.time, self.time, abs_tol=1e-3):
            return run(result_at(instant).case, over_time="never")
        end = time_text(history.record.totals.last.time)
        text = f"the simulation's `until` ends it at {end}, before the fire's time of {time_text(self.time)}"
        problems = history.record.problems or [Finding("error", "bad-study", text, (*_KEYS, "time"))]
        return Outcome(self.case, error=NoSolution(list(problems)))

    def findings(self) -> list[Finding]:
        return [] if self.at_rest.is_broken else list(_Limits(self, self.at_rest.solved()).already_reached())


def read_fire_flow(case: Case, block: dict[str, Any], reader: Reader, keys: Keys) -> tuple[FireFlow, list[str]]:
    """The question, and the hydrants' names."""
    junctions, names = case.tables["junctions"], dict[str, None]()
    for index, pattern in enumerate(["junctions.*"] if block["at"] is None else block["at"]):
        try:
            members = _elements(case, pattern, ("junctions",))[1]
            if not (members := members[~junctions.labels["tee"].given[members]]).size:
                raise BadValue(
                    "cannot-combine", "names only tees, where nothing can be drawn off. Name other junctions."
                )
            names |= dict.fromkeys(junctions.names[each] for each in members.tolist())
        except BadValue as problem:
            reader.complain(problem.code, keys if block["at"] is None else (*keys, "at", index), problem.text)
    if block["at"] == ():
        reader.complain("bad-study", (*keys, "at"), "is empty")
    excepted = {section: np.zeros(len(case.tables[section]), dtype=bool) for section in ("junctions", "pipes")}
    for index, pattern in enumerate(block["except"] or ()):
        try:
            section, members = _elements(case, pattern, [*excepted])
            excepted[section][members] = True
        except BadValue as problem:
            reader.complain(problem.code, (*keys, "except", index), problem.text)
    if not case.medium.has(Feature.HEAD):
        reader.complain("cannot-combine", keys, "is for liquids, but the fluid is a gas", on_key=True)
    elif block["time"] is not None:
        _check_time(case, block["time"], reader, (*keys, "time"))
    checks: tuple[Expectation, ...] = ()
    if (needed := block["needed"]) is not None:
        text, least = f"at least {case.report_units().show(needed, 'flow', 6)}", needed - slack("flow", needed)
        checks = (Expectation("available_flow", OUTPUTS["available_flow"], text, least),)
        if (block["max_flow"] or math.inf) < least:
            reader.complain("bad-study", (*keys, "max_flow"), "is less than `needed`, so every hydrant would fail")
    limits = (block[name] for name in ("residual", "min_pressure", "max_velocity", "max_flow", "time"))
    return FireFlow(case, excepted, len(names), checks, *limits), list(names)


def _elements(case: Case, pattern: str, sections: Sequence[str]) -> tuple[str, Ints]:
    """Raises BadValue."""
    section, _, name = pattern.partition(".")
    if section not in sections:
        offers = (f"{each}.{pattern}" for each in sections if pattern in case.tables[each].index)
        offer = next(offers, "junctions.* or junctions.J5")
        raise BadValue("unknown-path", f"needs {' or '.join(sections)}, as in {offer}")
    return section, matching(case.tables[section], name or "*")


def _check_time(case: Case, time: float, reader: Reader, keys: Keys) -> None:
    """Raises CaseError if the simulation itself is wrong."""
    from pipenet.analysis.time.run import simulation_of

    if case.block("simulation") is None:
        reader.complain("no-simulation", keys, "is an instant of a simulation, but the case has no `simulation`")
    elif time > (duration := simulation_of(case).duration):
        reader.complain("out-of-range", keys, f"is after the simulation's end, at {time_text(duration)}")


HEAD_TOLERANCE = 1e-4
"""In metres, or for a velocity in m/s."""
MOST_FLOW = 1e4
_NARROWEST = 1e-7
_MOST_TRIALS = 200
_LOSS_POWER = 1.9


class Limit(NamedTuple):
    flow: float
    """The most at which every margin holds, or infinity."""
    margins: Floats | None
    """Those that show which ran out. None if the flow ended at its cap, or as the network could give no more."""


def first_limit(margins_at: Callable[[float], Floats | None], at_rest: Floats, guess: float, most: float) -> Limit:
    """`margins_at` gives what is to spare at a flow, or None if there is no solution. Those at rest are above zero."""
    low, high, beyond = 0.0, math.inf, None
    flow, earlier, previous_gap = guess, None, math.inf
    for trial in range(_MOST_TRIALS):
        margins = margins_at(flow := min(flow, most))
        least = -math.inf if margins is None else float(margins.min())
        if 0 <= least <= HEAD_TOLERANCE:
            return Limit(flow, margins)
        low, high, beyond = (flow, high, beyond) if least > 0 else (low, flow, margins)
        if low >= most:
            return Limit(most, None)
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
_AMPLE = 1e30
_FURTHER_SUCTION = 1.0
"""In metres."""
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
        question, at_rest = self.question, self.question.at_rest
        if at_rest.is_broken:
            return self.blank(runs.count, first_reason(at_rest.problems()))
        rows, guess, limits = self.blank(runs.count), _FIRST_GUESS, _Limits(question, at_rest.solved())
        start = at_rest.solved().solved.solution.expecting(_SOLVES_FOR_A_HYDRANT * question.hydrants)
        of_all = {"no-fire-flow-left"} if limits.margins(limits.at_rest).min() <= HEAD_TOLERANCE else set()
        for row, name in enumerate(runs.labels):
            hydrant = _Hydrant(at_rest, start, self.case.tables["junctions"].index[name], limits)
            try:
                flow, limited_by, outcome = hydrant.limit(guess, question.max_flow or math.inf)
            except NoSolution as failure:
                rows.reasons[row] = first_reason(failure.findings)
                continue
            guess = flow if flow > 1e-6 else guess
            rows.outputs[0][row], rows.outputs[1][row] = flow, limited_by
            rows.write(row, self.outputs[len(OUTPUTS) :], outcome, self.warns, len(OUTPUTS))
            if self.warns:
                found = {
                    "dips-below-residual": hydrant.dips_before(flow),
                    "negative-pressure-in-main": limits.has_suction(outcome.solved(), hydrant.junction),
                }
                rows.warn(row, self.case, {*of_all, *(code for code, is_so in found.items() if is_so)})
            rows.margins[row] = [1 - flow / check.low for check in question.checks]
            rows.status[row] = FAILED if (rows.margins[row] > 0).any() else PASSED
        return rows


class _Limits:
    """A margin for each junction and then, with a `max_velocity`, for each pipe. One that has no limit has `_AMPLE`."""

    def __init__(self, question: FireFlow, at_rest: Result) -> None:
        self.question, self.at_rest, state = question, at_rest, at_rest.solved.state("junctions")
        self._counts = ~question.excepted["junctions"]
        self._is_customer = (state.component.full_demand > 0) & self._counts
        others = np.where(self._counts, np.nan if question.min_pressure is None else question.min_pressure, np.nan)
        self._floors = np.where(self._is_customer, question.residual, others)

    def margins(self, result: Result, hydrant: int | None = None) -> Floats:
        pressure, floors = result.solved.state("junctions").pressure, self._floors.copy()
        is_served = self._is_customer.copy()
        if hydrant is not None:
            floors[hydrant], is_served[hydrant] = np.fmax(floors[hydrant], self.question.residual), True
        heads: Floats = (pressure - floors) / np.mean(result.case.conditions.specific_weight)
        # A junction that is cut off has no pressure, which matters only if it should be served.
        heads = np.where(np.isnan(heads), np.where(is_served, -np.inf, _AMPLE), heads)
        if self.question.max_velocity is None or not len(self.question.excepted["pipes"]):
            return heads
        spare = self.question.max_velocity - np.nan_to_num(_velocities(result))
        return np.concatenate([heads, np.where(self.question.excepted["pipes"], _AMPLE, spare)])

    def name(self, place: int) -> str:
        """As `limited_by` has it."""
        junctions, pipes = (self.at_rest.case.tables[section].names for section in ("junctions", "pipes"))
        return junctions[place] if place < len(junctions) else f"pipes.{pipes[place - len(junctions)]}"

    def has_suction(self, result: Result, hydrant: int) -> bool:
        """Whether the fire takes a junction below zero, or well below the suction that it has anyway."""
        weight = np.mean(result.case.conditions.specific_weight)
        before, now = (each.solved.state("junctions").pressure / weight for each in (self.at_rest, result))
        is_drawn_down = now < np.where(before < -HEAD_TOLERANCE, before - _FURTHER_SUCTION, -HEAD_TOLERANCE)
        is_drawn_down[hydrant] = False
        return bool((is_drawn_down & self._counts & np.isnan(self._floors)).any())

    def already_reached(self) -> Iterator[Finding]:
        """A warning for each limit that leaves no flow to any hydrant."""
        question, result, count = self.question, self.at_rest, len(self._floors)
        margins, show = self.margins(result), question.case.report_units().show
        places, pressures = np.arange(len(margins)), result.solved.state("junctions").pressure
        is_customer = np.isin(places, np.flatnonzero(self._is_customer))
        for field, kind, among in (
            ("residual", "pressure", is_customer),
            ("min_pressure", "pressure", ~is_customer & (places < count)),
            ("max_velocity", "velocity", places >= count),
        ):
            reached = np.flatnonzero(among & (margins <= HEAD_TOLERANCE))
            if not (reached := reached[np.argsort(margins[reached], kind="stable")]).size:
                continue
            paths = [f"{'junctions.' * (place < count)}{self.name(place)}" for place in reached.tolist()]
            value = pressures[reached[0]] if kind == "pressure" else _velocities(result)[reached[0] - count]
            state = "is cut off" if np.isnan(value) else f"is at {show(value, kind)}"
            text = (
                f"{paths[0]} {state} with no fire, and `{field}` is {show(getattr(question, field), kind)}, so every "
            )
            text += "hydrant gives 0. " + f"Likewise {listed(paths[1:], 8)}. " * (len(paths) > 1)
            text += f"To find the flows that the rest allows, list {'them' if paths[1:] else 'it'} under `except`."
            yield Finding("warning", "no-fire-flow-left", text, (*_KEYS, field))


def _velocities(result: Result) -> Floats:
    return np.asarray(result.solved.state("pipes").result("velocity"))


class _Hydrant:
    def __init__(self, at_rest: Outcome, start: Solution, junction: int, limits: _Limits) -> None:
        self.at_rest, self.junction, self.limits = at_rest.solved(), junction, limits
        self._outcomes, self._start = {0.0: at_rest}, start

    def limit(self, guess: float, most: float) -> tuple[float, str, Outcome]:
        """The available flow, what limits it, and the network at that flow. Raises NoSolution."""
        at_rest, name = self.limits.margins(self.at_rest, self.junction), self.limits.name
        if at_rest.min() <= HEAD_TOLERANCE:
            return 0.0, name(int(at_rest.argmin())), self._outcomes[0.0]
        flow, margins = first_limit(self._margins_at, at_rest, guess, most)
        if margins is None and flow == most < math.inf:
            return flow, "max_flow", self._outcomes[flow]
        # A trial far past the limit may fail for any reason. One at the limit must show a shortage.
        if margins is None and (failed := [each for each, outcome in self._outcomes.items() if outcome.is_broken]):
            problems = self._outcomes[min(failed)].problems()
            if problems[0].code not in _SHORTAGES:
                raise NoSolution(problems)
        if math.isinf(flow):
            text = "nothing limits the flow here, since no loss lies between this junction and a source"
            raise NoSolution([Finding("error", "unlimited-flow", text)])
        return flow, name(self.junction if margins is None else int(margins.argmin())), self._outcomes[flow]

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

    def _margins_at(self, flow: float) -> Floats | None:
        imposed = Imposed(draw=(self.junction, flow))
        outcome = run(self.at_rest.case, imposed=imposed, start=self._start, meets_goals=False, over_time="never")
        self._outcomes[flow] = outcome
        if outcome.result is None:
            return None
        self._start = outcome.result.solved.solution
        return self.limits.margins(outcome.result, self.junction)
