"""`pipenet.sensitivities`: the derivatives of results by inputs, and how far they hold."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipenet.analysis.controls import holding_controls, input_value, orders_of
from pipenet.analysis.derivatives.derivatives import Variables, total_slopes
from pipenet.analysis.derivatives.partials import Readout, around_links, readout_of
from pipenet.analysis.design.answer import refuse_goals_over_time
from pipenet.analysis.result import Result
from pipenet.arrays import Floats, Ints
from pipenet.case.case import Case
from pipenet.case.model.paths import Target, refuse_mixed_uses, resolve
from pipenet.case.model.timed_paths import TimedTarget, resolve_timed
from pipenet.case.questions.controls import ValueCondition
from pipenet.components import COMPONENTS
from pipenet.hydraulics.solve import NoSolution
from pipenet.hydraulics.system import SolvedSystem
from pipenet.messages import BadValue, CaseError, Finding, Keys, Message, listed, shortened
from pipenet.quantities import Context
from pipenet.solver.modes import excess_over_hold
from pipenet.solver.network import Mode

_MOST_WATCHED = 40
"""Of each kind, the nearest to switching."""


class Switches(NamedTuple):
    """Margins that reach zero where something switches."""

    readout: Readout
    events: list[tuple[str, Keys]]


def switches_of(result: Result) -> list[Switches]:
    system = result.solved.system
    links = system.network.links
    able = np.flatnonzero((~links.plain & (links.lower < links.upper))[: system.link_count])
    found = [_of_links(result, able)] if able.size else []
    return [each for each in (*found, *_of_holding_pumps(result), *_of_controls(result)) if each.events]


def _flow_margins(solved: SolvedSystem, own: Ints, mode: Ints) -> Floats:
    links, flow = solved.system.network.links, solved.solution.flow[own]
    moving = (mode == Mode.OPEN) | (mode == Mode.HOLDING)
    return np.where(moving, np.minimum(flow - links.lower[own], links.upper[own] - flow), np.inf)


def _head_margins(solved: SolvedSystem, own: Ints, mode: Ints) -> Floats:
    network, head = solved.system.network, solved.solution.head
    if not own.size:
        return np.empty(0)
    short = network.law.take(own)(solved.solution.flow[own])[0]
    short = short - (head[network.links.start[own]] - head[network.links.end[own]])
    excess = excess_over_hold(network.links, head)[own]
    return np.asarray(np.choose(mode, [-excess, np.maximum(short, excess), -np.maximum(short, excess), -short]))


def _of_links(result: Result, able: Ints) -> Switches:
    system, modes = result.solved.system, result.solved.solution.mode

    def nearest(margins: Floats) -> Ints:
        some = np.argsort(margins, kind="stable")[:_MOST_WATCHED]
        return np.sort(able[some[np.isfinite(margins[some])]])

    def read(_: Case, solved: SolvedSystem) -> Floats:
        return np.append(_flow_margins(solved, by_flow, modes[by_flow]), _head_margins(solved, by_head, modes[by_head]))

    with np.errstate(all="ignore"):
        by_flow, by_head = (nearest(each(result.solved, able, modes[able])) for each in (_flow_margins, _head_margins))
    watched, events = np.append(by_flow, by_head), list[tuple[str, Keys]]()
    for link in watched.tolist():
        section, index = system.element(link, True) or ("", 0)
        name, status = system.tables[section].names[index], result.solved.link_state(section).status[index]
        events.append((f"{COMPONENTS[section].noun} {name} would no longer be {status}", (section, name)))
    return Switches(Readout(read, around_links(system, watched)), events)


def _of_holding_pumps(result: Result) -> Iterator[Switches]:
    if result.solved.solution.speed is None:
        return
    state, system = result.solved.state("pumps"), result.solved.system
    some = state.component.holders[~state.component.is_stopped[state.component.holders]]
    holds = state.is_at_set_point[some]

    def margins(_: Case, solved: SolvedSystem) -> Floats:
        return np.where(holds, *(each[some] for each in solved.state("pumps").holding_margins))

    events: list[tuple[str, Keys]] = [
        (f"pump {name} would {'reach' if does else 'leave'} the limit of its speed", ("pumps", name))
        for name, does in zip((state.table.names[pump] for pump in some), holds, strict=True)
    ]
    yield Switches(Readout(margins, around_links(system, some + system.spans["pumps"].start)), events)


def _of_controls(result: Result) -> Iterator[Switches]:
    if not result.case.questions.controls:
        return

    def nearness(each: ValueCondition) -> float:
        level = float(each.value)
        return float(np.abs(np.asarray(result.values(each.target)) - level).min() / (abs(level) or 1))

    case, holding = result.case, set(holding_controls(result.case, result.solved))
    # A control that does not hold, and would set only what is set already, changes nothing by coming to hold.
    controls = [
        each
        for each in case.questions.controls
        if each in holding
        or any(input_value(case, order) != order.action.value for order in orders_of(each, each.then))
    ]
    comparisons = {each.condition: each.keys for each in controls if isinstance(each.condition, ValueCondition)}
    for comparison in sorted(comparisons, key=nearness)[:_MOST_WATCHED]:
        watched, level = readout_of(result.solved.system, comparison.target), float(comparison.value)

        def margins(case: Case, solved: SolvedSystem, watched: Readout = watched, at: float = level) -> Floats:
            return watched.read(case, solved) - at

        texts = (
            f"{comparison.target.path_of(each)} would cross the level of this control" for each in range(watched.size)
        )
        yield Switches(Readout(margins, watched.pattern), [(text, comparisons[comparison]) for text in texts])


SMALL_CHANGE = 0.01
MOST_DERIVATIVES = 200_000_000
_MOST_WARNINGS = 5


@dataclass(frozen=True, eq=False)
class Sensitivities:
    result: Result
    of: Sequence[Target]
    to: Sequence[Target]
    values: Floats
    """Of the results."""
    inputs: Floats
    slopes: Floats
    findings: Sequence[Finding]

    @property
    def effects(self) -> Floats:
        """What a rise of 1 % in the size of each input does to each result."""
        return np.asarray(self.slopes * (SMALL_CHANGE * self.inputs))

    def moved_contexts(self) -> Iterator[Context]:
        """What units depend on, after a small change of each input that could alter it."""
        case = self.result.case
        for target in self.to:
            if target.section not in COMPONENTS:
                variables = Variables.of(case, target)
                for sign in (1, -1):
                    with suppress(CaseError):
                        yield variables.moved(case, sign * variables.steps(1e-4)).settings.context


def sensitivities(result: Result, of: str | Sequence[str], to: str | Sequence[str]) -> Floats:
    """The derivative of each result in `of` by each input in `to`, as (results, inputs) in SI units and file order.

    Each is a path or a list of paths. It is NaN where an element has no such result or input. A UserWarning says
    where a 1 % change would switch a status. Raises CaseError for a bad path, and SolveError if there is no derivative.
    """
    if not isinstance(result, Result):
        raise TypeError(f"sensitivities needs a result from pipenet.solve, not {type(result).__name__}")
    found = find_sensitivities(result, [of] if isinstance(of, str) else of, [to] if isinstance(to, str) else to)
    for finding in found.findings:
        if finding.code not in result.case.questions.accepted:
            warnings.warn(f"{finding.code}: {finding.text}", UserWarning, stacklevel=2)
    return found.slopes


def find_sensitivities(result: Result, of: Sequence[str], to: Sequence[str]) -> Sensitivities:
    case = result.case
    watched, varied = read_paths(case, of, to)
    readouts = [readout_of(result.solved.system, target) for target in watched]
    inputs, switches = [Variables.of(case, target) for target in varied], switches_of(result)
    for path, each in zip(to, inputs, strict=True):
        if np.isnan(each.values).all():
            raise _refusal("unknown-path", path, "has no value in this case, so there is nothing to change")
    try:
        slopes = total_slopes(result, [*readouts, *(each.readout for each in switches)], inputs)
    except NoSolution as failure:
        raise failure.as_error(case) from None
    values = np.concatenate([readout.read(case, result.solved) for readout in readouts])
    given, names = np.concatenate([each.values for each in inputs]), _Paths(varied)
    findings = [
        *_near_switches(result, switches, slopes[len(values) :] * given, names),
        *_jumps(values, given, slopes[: len(values)], names),
    ]
    return Sensitivities(result, watched, varied, values, given, slopes[: len(values)], findings)


def read_paths(case: Case, of: Sequence[str], to: Sequence[str]) -> tuple[list[Target], list[Target]]:
    """Raises CaseError."""
    refuse_goals_over_time(case, "sensitivities are those")
    if not of or not to:
        raise CaseError([Message("error", "unknown-path", "sensitivities need at least one result and one input")])
    watched, varied = [_number_at(case, path, False) for path in of], [_number_at(case, path, True) for path in to]
    count = sum(len(each.members) for each in watched) * sum(len(each.members) for each in varied)
    if count > MOST_DERIVATIVES:
        text = f"these paths make {count:,} derivatives, past the limit of {MOST_DERIVATIVES:,}. Ask for fewer results."
        raise CaseError([Message("error", "too-many-runs", text)])
    return watched, varied


def _number_at(case: Case, path: str, is_input: bool) -> Target:
    try:
        target = resolve(case, path, inputs_only=True) if is_input else resolve_timed(case, path)
        if isinstance(target, TimedTarget) or target.section == "simulation":
            raise BadValue("cannot-combine", "belongs to a simulation, but sensitivities are those of steady runs")
        refuse_mixed_uses(case, target)
    except BadValue as problem:
        raise _refusal(problem.code, path, problem.text) from None
    if (target.quantity if is_input else target.kind) is None:
        raise _refusal("wrong-type", path, "is not a number that can change by a small step, so it has no derivative")
    return target


def _refusal(code: str, path: str, text: str) -> CaseError:
    return CaseError([Message("error", code, f"{shortened(path, 120)} {text}")])


class _Paths:
    """The path of each column, made only when asked for."""

    def __init__(self, targets: Sequence[Target]) -> None:
        self._targets, self._edges = targets, np.cumsum([0, *(len(each.members) for each in targets)])

    def __getitem__(self, column: int) -> str:
        which = int(np.searchsorted(self._edges, column, "right")) - 1
        return self._targets[which].path_of(column - self._edges[which])


def _near_switches(result: Result, switches: list[Switches], by_share: Floats, names: _Paths) -> list[Finding]:
    if not switches:
        return []
    with np.errstate(all="ignore"):
        margins = np.abs(np.concatenate([each.readout.read(result.case, result.solved) for each in switches]))
    events, rates = [event for each in switches for event in each.events], np.abs(np.nan_to_num(by_share))
    fastest = rates.max(axis=1)
    # Below this rate, a margin of nothing is only stirred by rounding.
    near = np.flatnonzero((margins < SMALL_CHANGE * fastest) & (fastest > 1e-9))
    findings: dict[str, Finding] = {}
    for row in near[np.argsort(margins[near] / fastest[near], kind="stable")].tolist():
        (event, keys), share = events[row], margins[row] / fastest[row]
        change = f"a change of about {100 * share:.2g} %" if share > 1e-6 else "the least change"
        text = f"{event} after {change} in {names[int(rates[row].argmax())]}. The derivatives do not hold past that."
        findings.setdefault(event, Finding("warning", "about-to-switch", text, keys, True))
    return list(findings.values())[:_MOST_WARNINGS]


def _jumps(values: Floats, inputs: Floats, slopes: Floats, names: _Paths) -> Iterator[Finding]:
    lost = np.flatnonzero(np.isnan(slopes[~np.isnan(values)]).any(axis=0) & ~np.isnan(inputs))
    if lost.size:
        paths = listed([names[each] for each in lost.tolist()], 5)
        text = f"some results have no derivative by {paths}, since they jump or vanish at the least change"
        yield Finding("warning", "about-to-switch", text)
