"""What came of a case and of each of its scenarios, kept together for the pages that compare them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import TYPE_CHECKING

import numpy as np

from pipenet.analysis.answers.steady import shown_found
from pipenet.analysis.checks import Check
from pipenet.analysis.outcome import Outcome
from pipenet.analysis.result import Result
from pipenet.analysis.run import run
from pipenet.arrays import Floats
from pipenet.case.case import Case
from pipenet.case.model.paths import resolve
from pipenet.case.model.report_units import ReportUnits
from pipenet.messages import BadValue, CaseError, Message, listed, worst_of
from pipenet.reports.writers.base import grid_of
from pipenet.tables.numbers import BASE_CASE, counted

if TYPE_CHECKING:
    from pipenet.analysis.surge.result import Surge
    from pipenet.analysis.time.history import History

_MOST_RUNS, _MOST_LINKS_IN_ALL = 5000, 1_000_000
_MOST_WORK = 20_000_000
_LEAST_SIZE = 1000
"""A step of a smaller network takes about as long as one of this many elements."""


@dataclass(frozen=True)
class ShownRun:
    """What came of the base case or a scenario. Without a result, `messages` says why."""

    name: str
    status: str
    result: Result | None
    messages: Sequence[Message]
    case: Case | None = None
    """As solved, or None for a scenario whose input is wrong."""
    history: "History | None" = None
    surge: "Surge | None" = None

    @property
    def checks(self) -> Sequence[Check]:
        """Those of the steady solve, and then those over time."""
        timed = (check for each in (self.history, self.surge) if each for check in each.timed_checks)
        return [*(self.result.checks if self.result else ()), *timed]

    @property
    def outdated(self) -> tuple[str, ...]:
        """The results that take one instant to last all day, where a simulation has the real totals."""
        return ("daily_energy", "daily_cost") if self.history and len(self.history.seconds) else ()

    def values(self, path: str) -> Floats:
        """Those that exist."""
        if self.result is None:
            return np.empty(0)
        try:
            values = np.asarray(self.result.values(resolve(self.result.case, path)), dtype=float)
        except BadValue:
            return np.empty(0)
        return np.asarray(values[~np.isnan(values)])


def outcomes(case: Case, units: ReportUnits, simulate: bool | None = False) -> list[ShownRun]:
    """The case itself, then each of its scenarios.

    A simulation with checks is always run. Any other is run as `simulate` says or, if that is None, unless it is long.
    A surge with no checks is run unless `simulate` is False.
    Raises CaseError if one is asked for and the case has none.
    """
    if simulate and case.block("simulation") is None:
        from pipenet.analysis.time.run import simulation_of

        simulation_of(case)
    names = (None, *case.scenarios)
    is_wanted = simulate or (simulate is None and sum(_work(case, name) for name in names) <= _MOST_WORK)
    wanted = ["simulation"] * bool(is_wanted) + ["surge"] * (simulate is not False)
    return [_shown(name, run(case, scenario=name, over_time="if_any", of=wanted), units) for name in names]


def steady_outcomes(case: Case, units: ReportUnits) -> list[ShownRun]:
    """With no run over time, even one that has checks, so their statuses are no verdict on the case."""
    return [_shown(name, run(case, scenario=name, over_time="never"), units) for name in (None, *case.scenarios)]


def is_small_study(case: Case, runs: int) -> bool:
    """Whether a page runs it unasked. The limits are counts, so that the page is the same on any machine."""
    # A goal takes some tens of solves.
    work = runs * (20 if case.questions.goals else 1)
    return work <= _MOST_RUNS and work * sum(map(len, case.tables.values())) / 2 <= _MOST_LINKS_IN_ALL


def _work(base: Case, scenario: str | None) -> float:
    """Elements times reported steps. It is a count, so that a page is the same on any machine."""
    try:
        case = base if scenario is None else base.scenario(scenario)
    except CaseError:
        return 0.0
    if not (simulation := case.block("simulation")):
        return 0.0
    return float(simulation.duration / simulation.step * max(sum(map(len, case.tables.values())), _LEAST_SIZE))


def _shown(scenario: str | None, outcome: Outcome, units: ReportUnits) -> ShownRun:
    is_read = scenario in (None, outcome.case.scenario_name)
    case = outcome.result.case if outcome.result else outcome.case if is_read else None
    messages = outcome.messages_in(units, shows_history=True)
    return ShownRun(
        scenario or BASE_CASE, outcome.status, outcome.result, messages, case, outcome.history, outcome.surge
    )


def found_in(run: ShownRun, units: ReportUnits) -> dict[str, str]:
    """What its goals found, by the input's path."""
    rows = grid_of(shown_found(run.result, units), units).rows if run.result and run.result.found_values else ()
    return {path: value for path, value, _ in rows}


def worst_status(runs: Sequence[ShownRun]) -> str:
    return worst_of(each.status for each in runs)


def tone_of(runs: Sequence[ShownRun]) -> str:
    """The worst status, or "warned" if all pass but there is a warning."""
    warned = any(message.level == "warning" for each in runs for message in each.messages)
    return "warned" if warned and worst_status(runs) == "passed" else worst_status(runs)


def summed_up(runs: Sequence[ShownRun]) -> str:
    """The verdict on all of them, in a sentence or two."""
    base, *scenarios = runs
    checks = [check for each in runs for check in each.checks]
    failures = sum(not check.passed for check in checks)
    sentences = []
    for status, words in (("unsolved", "No solution for"), ("invalid", "Wrong input in")):
        names = [f"scenario {each.name}" for each in scenarios if each.status == status]
        if names := ["the base case" if scenarios else "this case"] * (base.status == status) + names:
            sentences.append(f"{words} {listed(names)}.")
    if failures:
        where = f", in {listed([each.name for each in runs if each.status == 'failed'])}" if scenarios else ""
        sentences.append(f"Failed: {failures:,} of {counted(len(checks), 'check')}{where}.")
    if not sentences:
        across = f", over the base case and {counted(len(scenarios), 'scenario')}" if scenarios else ""
        sentences.append(
            f"Passed: {counted(len(checks), 'check')}{across}."
            if checks
            else f"Solved, with no checks to meet{across}."
        )
    if warnings := len({message for each in runs for message in each.messages if message.level == "warning"}):
        sentences.append(f"{counted(warnings, 'warning')}.")
    return " ".join(sentences)


def title_of(case: Case) -> str:
    """A file's folder is left out, so that the output is the same wherever it is made."""
    title = case.title or PurePath(case.origin.file or "Untitled case").name
    return title if case.scenario_name is None else f"{title}: scenario {case.scenario_name}"
