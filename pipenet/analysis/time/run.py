"""One run of a case through time, with no goals to meet."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pipenet.analysis.time.adaptive import AdaptiveSteps
from pipenet.analysis.time.fixed_steps import FixedSteps
from pipenet.analysis.time.instants import Assembler
from pipenet.analysis.time.record import RunRecord
from pipenet.case.case import Case
from pipenet.case.model.changes import Change
from pipenet.case.model.implied_tags import IMPLIED_TAGS
from pipenet.case.model.timed_paths import resolve_timed
from pipenet.case.questions.controls import Control, time_text
from pipenet.case.questions.simulation import KEYS, Simulation, TimedExpectation, check_actions, check_tanks, completed
from pipenet.hydraulics.solve import NoSolution
from pipenet.messages import BadValue, CaseError, Finding
from pipenet.progress import Progress

_SOLVES_IN_A_STEP = 5
"""Of the adaptive method, for each reported time."""
_OPERATING_FIELDS = ("status", "speed", "setting", "opening", "demand", "level", "holds")
"""What most controls set. None of them turns a feature on."""
_NO_SIMULATION = "the case has no `simulation`. Give it at least a duration, as in: simulation: {duration: 24 h}"


def simulation_of(case: Case) -> Simulation:
    """The case's simulation, checked in full. Raises CaseError."""
    simulation: Simulation | None = case.block("simulation")
    if simulation is None:
        raise CaseError(case.origin.place([Finding("error", "no-simulation", _NO_SIMULATION)]))
    reader = case.reader()
    if simulation.controls is None:
        simulation = completed(simulation, case, reader)
    else:
        check_tanks(case, reader)  # A tank may have changed since the block was read.
    check_actions(case.questions.controls, reader)
    controls = [*(simulation.controls or ()), *case.questions.controls]
    findings = [*reader.findings, *_refusals(case, () if reader.errors else controls)]
    problems = [each for layer in case.origin.layers for each in layer.simulation_messages if each.level == "error"]
    problems += case.origin.place(each for each in findings if each.level == "error")
    if problems:
        raise CaseError(problems)
    checks = [_with_later_members(case, each, controls) for each in simulation.expectations]
    return replace(simulation, controls=controls, expectations=checks)


def _with_later_members(case: Case, check: TimedExpectation, controls: Sequence[Control]) -> TimedExpectation:
    """A check on `junctions.@demand` is also about a junction that only a control gives a demand."""
    path, target = check.expectation.path, check.expectation.target
    if not (tags := [tag for tag in IMPLIED_TAGS.get(target.section, ()) if f".@{tag}." in path]):
        return check
    members = target.members
    for change in (action.change for control in controls for action in control.actions):
        if change.target.section == "parameters" or change.target.fields[0] in tags:
            with suppress(CaseError, BadValue):
                members = np.union1d(members, resolve_timed(case.updated([change]), path).members)
    return check._replace(expectation=replace(check.expectation, target=replace(target, members=members)))


def run_through(case: Case, keeps_instants: bool = True, times: Sequence[float] = ()) -> RunRecord:
    """The record's `problems` say why if it broke off. Raises CaseError."""
    simulation = simulation_of(case).sampled_at(times) if times else simulation_of(case)
    step = simulation.hydraulic_step(case) if simulation.follows_epanet else simulation.step / _SOLVES_IN_A_STEP
    # Controls cut steps short, and so about double their number.
    first = Assembler(case, int(simulation.duration / step * (2.5 if simulation.controls else 1))).start(case)
    with Progress(simulation.duration, "s") as progress:
        record = RunRecord(simulation, first, progress, keeps_instants)
        try:
            (FixedSteps if simulation.follows_epanet else AdaptiveSteps)(record, first).run()
        except NoSolution as failure:
            when = time_text(record.time)
            record.break_off([replace(each, text=f"at {when}, {each.text}") for each in failure.findings])
    return record


def _refusals(case: Case, controls: Sequence[Control]) -> Iterator[Finding]:
    own = case.medium.variations
    for feature in own:
        text = f"a simulation over time cannot be combined with {feature}"
        yield Finding("error", "cannot-combine", text, KEYS, True)
    tanks = case.tables["tanks"]
    if case.block("simulation").follows_epanet and tanks.uses("gas_cushion"):
        keys = "tanks", tanks.names[int(tanks.labels["gas_cushion"].given.argmax())], "gas_cushion"
        text = "a `gas_cushion` cannot be combined with `method: epanet`, whose steps hold each tank's head still"
        yield Finding("error", "cannot-combine", f"{text}. Use `method: adaptive`.", keys, True)
    for control in () if own else controls:
        for actions in (control.then, control.otherwise, control.on_opening):
            for change in (each.change for each in actions if _starts_holding(case, each.change)):
                text = (
                    f"this control sets {change.target.path_of(0)}, but a pump that holds a pressure in a simulation "
                    "must have `holds` from the start. A control can remove it, or set its `max_speed` and `min_speed`."
                )
                yield Finding("error", "cannot-combine", text, control.keys)
            changes = [each.change for each in actions if not _only_operates(each.change)]
            for text in _objections(case, changes) if changes else ():
                yield Finding("error", "cannot-combine", f"this control {text}", control.keys)


def _starts_holding(case: Case, change: Change) -> bool:
    """Paths are resolved once, and the speed of a pump with no `holds` is an input."""
    target = change.target
    is_holds = (target.section, target.fields[0]) == ("pumps", "holds") and change.value is not None
    return is_holds and not case.tables["pumps"].has("holds", target.members).all()


def _only_operates(change: Change) -> bool:
    return bool(change.target.names) and change.target.fields[0] in _OPERATING_FIELDS


def _objections(case: Case, changes: Sequence[Change]) -> Iterator[str]:
    parameters = {each.target.fields[0] for each in changes if each.target.section == "parameters"}
    for name in sorted(parameters & case.parameters_in_questions):
        yield f"sets parameters.{name}, which a check, goal or control uses. Those are read once, at time zero."
    # Changes that do not fit the case as it starts are judged when the control acts.
    with suppress(CaseError):
        for feature in case.updated(changes).medium.variations:
            yield f"turns on {feature}, which a simulation over time cannot be combined with"
