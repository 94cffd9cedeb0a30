"""What came of a case and of each of its scenarios, kept together for the pages that compare them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from pipenet.analysis.checks import Check
from pipenet.analysis.result import Result
from pipenet.analysis.run import solve
from pipenet.arrays import Floats
from pipenet.case.case import Case
from pipenet.case.model.paths import resolve
from pipenet.case.model.report_units import ReportUnits
from pipenet.messages import EXIT_CODES, BadValue, CaseError, Message, SolveError, listed
from pipenet.reports.verdict import BASE_CASE, counted

if TYPE_CHECKING:
    from pipenet.analysis.time.history import History

_MOST_WORK = 20_000_000
_LEAST_SIZE = 1000
"""A step of a smaller network takes about as long as one of this many elements."""


@dataclass(frozen=True)
class Outcome:
    """What came of the base case or a scenario. Without a result, `messages` says why."""

    name: str
    status: str
    result: Result | None
    messages: Sequence[Message]
    case: Case | None = None
    """As solved, or None for a scenario whose input is wrong."""
    history: "History | None" = None

    @property
    def checks(self) -> Sequence[Check]:
        """Those of the steady solve, and then those of the simulation."""
        return [*(self.result.checks if self.result else ()), *(self.history.timed_checks if self.history else ())]

    def values(self, path: str) -> Floats:
        """Those that exist."""
        if self.result is None:
            return np.empty(0)
        try:
            values = np.asarray(self.result.values(resolve(self.result.case, path)), dtype=float)
        except BadValue:
            return np.empty(0)
        return np.asarray(values[~np.isnan(values)])


def outcomes(case: Case, units: ReportUnits, simulate: bool | None = False) -> list[Outcome]:
    """The case itself, then each of its scenarios.

    A simulation with checks is always run. Any other is run as `simulate` says or, if that is None, unless it is long.
    Raises CaseError if one is asked for and the case has none.
    """
    runs = [_outcome(case, name, units) for name in (None, *case.scenarios)]
    if not simulate and not any(run.case and run.case.block("simulation") for run in runs):
        return runs
    if case.block("simulation") is None and simulate:
        from pipenet.analysis.time.run import simulation_of

        simulation_of(case)
    is_wanted = simulate or (simulate is None and sum(map(_work, runs)) <= _MOST_WORK)
    return [_simulated(run, units, is_wanted) for run in runs]


def _work(run: Outcome) -> float:
    """Elements times reported steps. It is a count, so that a page is the same on any machine."""
    simulation = run.case and run.case.block("simulation")
    if not run.case or not simulation:
        return 0.0
    return float(simulation.duration / simulation.step * max(sum(map(len, run.case.tables.values())), _LEAST_SIZE))


def _simulated(run: Outcome, units: ReportUnits, is_wanted: bool) -> Outcome:
    """As in `pipenet run`, a simulation counts towards the status only if it has checks."""
    from pipenet.analysis.simulate import history_of

    simulation = run.result.case.block("simulation") if run.result else None
    if not run.result or not simulation or not (simulation.expectations or (is_wanted and simulation.duration)):
        return run
    try:
        history = history_of(run.result.case, run.result)
        status, messages = history.status, history.timed_messages(units)
    except CaseError as error:
        history, status, messages = None, "invalid", list(error.messages)
    if not simulation.expectations:
        status, messages = run.status, [replace(m, level="warning") if m.level == "error" else m for m in messages]
    # The note that an EPANET file gives only its first instant would be untrue beside its simulation.
    steady = [each for each in run.messages if history is None or each.code != "epanet-time-zero"]
    steady = [
        each
        for each in steady
        if not any(timed.code == each.code and f"at 0 s, {each.text}" in timed.text for timed in messages)
    ]
    ranked = sorted(
        dict.fromkeys([*steady, *messages]), key=lambda each: ("error", "warning", "note").index(each.level)
    )
    return replace(run, status=max(status, run.status, key=EXIT_CODES.__getitem__), messages=ranked, history=history)


def worst_status(runs: Sequence[Outcome]) -> str:
    return max((run.status for run in runs), key=EXIT_CODES.__getitem__)


def _outcome(case: Case, scenario: str | None, units: ReportUnits) -> Outcome:
    name = BASE_CASE if scenario is None else scenario
    own = None
    try:
        own = case if scenario is None else case.scenario(scenario)
        result = solve(own)
    except (CaseError, SolveError) as error:
        return Outcome(name, "invalid" if isinstance(error, CaseError) else "unsolved", None, error.messages, own)
    return Outcome(name, result.status, result, result.messages_in(units), result.case)


def tone_of(runs: Sequence[Outcome]) -> str:
    """The worst status, or "warned" if all pass but there is a warning."""
    warned = any(message.level == "warning" for run in runs for message in run.messages)
    return "warned" if warned and worst_status(runs) == "passed" else worst_status(runs)


def summed_up(runs: Sequence[Outcome]) -> str:
    """The verdict on all of them, in a sentence or two."""
    base, *scenarios = runs
    checks = [check for run in runs for check in run.checks]
    failures = sum(not check.passed for check in checks)
    sentences = []
    for status, words in (("unsolved", "No solution for"), ("invalid", "Wrong input in")):
        names = [f"scenario {run.name}" for run in scenarios if run.status == status]
        if names := ["the base case" if scenarios else "this case"] * (base.status == status) + names:
            sentences.append(f"{words} {listed(names)}.")
    if failures:
        where = f", in {listed([run.name for run in runs if run.status == 'failed'])}" if scenarios else ""
        sentences.append(f"Failed: {failures:,} of {counted(len(checks), 'check')}{where}.")
    if not sentences:
        across = f", over the base case and {counted(len(scenarios), 'scenario')}" if scenarios else ""
        sentences.append(
            f"Passed: {counted(len(checks), 'check')}{across}."
            if checks
            else f"Solved, with no checks to meet{across}."
        )
    if warnings := len({message for run in runs for message in run.messages if message.level == "warning"}):
        sentences.append(f"{counted(warnings, 'warning')}.")
    return " ".join(sentences)
