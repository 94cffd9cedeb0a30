"""The one way to run a case. Every command, goal, study, fit, trial design and hydrant goes through `run`."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from pipenet.analysis.controls import solve_with_controls
from pipenet.analysis.outcome import Outcome, require_block
from pipenet.analysis.result import Result
from pipenet.analysis.time_zero import at_time_zero, frozen_links
from pipenet.case.case import Case, Imposed
from pipenet.case.format.case import TIMED_BLOCKS
from pipenet.case.model.changes import Change
from pipenet.case.questions.simulation import checked_blocks, is_own_simulation
from pipenet.fields.reader import SI
from pipenet.hydraulics.solve import NoSolution
from pipenet.messages import CaseError, Finding, SolveError
from pipenet.solver.network import Solution

if TYPE_CHECKING:
    from pipenet.analysis.surge.result import Surge
    from pipenet.analysis.time.history import History

OverTime = Literal["never", "if_checked", "if_any", "always", "only"]
"""When the case's runs over time are made: its simulation and its surge.

- `never`: the question is about the steady state.
- `if_checked`: those that have checks, since a gate must not pass with checks unread.
- `if_any`: also those that the question is `of`, to be shown. One with no checks does not count towards the verdict.
- `always`: the question needs the steady state, and the totals of the runs that it is `of`.
- `only`: the question is about those runs. The steady state is solved only for a surge, or for the case's goals and
  checks if it `meets_goals`.
"""


def run(
    case: Case,
    values: Mapping[str, Any] | None = None,
    changes: Sequence[Change] = (),
    *,
    scenario: str | None = None,
    imposed: Imposed | None = None,
    start: Solution | None = None,
    meets_goals: bool = True,
    over_time: OverTime = "if_checked",
    of: Collection[str] = ("simulation",),
    keeps_instants: bool = True,
    times: Sequence[float] = (),
) -> Outcome:
    """Change a case, solve it, follow it over time, and judge it. Wrong input and no solution are outcomes too.

    `values` by path, `changes` that are already resolved, the `scenario`, and an outage or a further flow that is
    `imposed` are applied in that order. `start` is a solution to begin from, for a run that meets no goals. Without
    `keeps_instants`, a history has only its totals and checks. With `times`, it is reported at those, ends soon after
    the last, and has no checks.
    """
    try:
        case = _changed(case, values, changes, scenario, imposed)
    except CaseError as error:
        return Outcome(case, error=error)
    blocks, checked, steady = _blocks_to_run(case, over_time, of), checked_blocks(case), None
    try:
        is_asked = bool(meets_goals and (case.questions.goals or case.questions.expectations))
        if over_time != "only" or is_asked or "surge" in blocks:
            for block in blocks if over_time == "only" else ():
                require_block(case, block)  # Wrong input is told before any lack of a solution.
            steady = _steady_state(case, start, meets_goals)
    except CaseError as error:
        return Outcome(case, error=error)
    except NoSolution as error:
        notes = unapplied_controls(case) if is_own_simulation(case) else ()
        return Outcome(case, error=NoSolution([*error.findings, *notes]))
    shown_only = frozenset(block for block in blocks if over_time == "if_any" and block not in checked)
    outcome = Outcome(case, None if over_time == "only" else steady, shown_only=shown_only)
    for block in blocks:
        try:
            if block == "surge":
                outcome = replace(outcome, surge=_surge(steady, keeps_instants))
            else:
                outcome = replace(outcome, history=_history(case, steady, keeps_instants, times))
        except (CaseError, NoSolution) as error:
            if block not in shown_only:
                return replace(outcome, error=error)
            outcome = replace(outcome, unshown=(*outcome.unshown, error))
    return outcome


def solve(case: Case) -> Result:
    """Solve a case, meeting any `find` goals. Raises SolveError. A failed check does not raise."""
    require_case(case, "solve")
    return run(case, over_time="never").solved()


def simulate(case: Case) -> "History":
    """Run a case's `simulation`, after meeting any `find` goals. A failed check does not raise.

    Raises CaseError, or SolveError if an instant has no solution. That error's `history` has the run up to there.
    """
    require_case(case, "simulate")
    history = run(case, over_time="only").simulated()
    if history.record.problems:
        error = SolveError(history.messages)
        error.history = history
        raise error
    return history


def surge(case: Case) -> "Surge":
    """Run a case's `surge` from its steady state, after meeting any `find` goals. A failed check does not raise.

    Raises CaseError, or SolveError if the steady state or a step has no solution.
    """
    require_case(case, "surge")
    outcome = run(case, over_time="only", of=("surge",))
    if outcome.surge is None:
        raise outcome.exception() from None
    if outcome.surge.problems:
        raise SolveError(outcome.surge.messages)
    return outcome.surge


def unapplied_controls(case: Case) -> list[Finding]:
    """A note on the controls of the simulation, for where a user may have counted on them in a steady solve."""
    if not ((simulation := case.block("simulation")) and simulation.values["controls"]):
        return []
    text = "the controls and rules of the simulation do not respond in a steady solve. Only top-level `controls` do."
    return [Finding("note", "controls-over-time", text, ("simulation", "controls"), True)]


def require_case(case: object, function: str) -> None:
    if not isinstance(case, Case):
        raise TypeError(f"{function} needs a case from pipenet.load, not {type(case).__name__}")


def _changed(
    case: Case,
    values: Mapping[str, Any] | None,
    changes: Sequence[Change],
    scenario: str | None,
    imposed: Imposed | None,
) -> Case:
    if values:
        case = case.with_values(values)
    if changes:
        case = case.updated(changes)
    if scenario is not None:
        case = case.scenario(scenario)
    return case if imposed is None else case.under(imposed)


def _steady_state(case: Case, start: Solution | None, meets_goals: bool) -> Result:
    """Raises NoSolution, or CaseError if a goal needs a simulation that is wrong."""
    if not (meets_goals and case.questions.goals):
        case = at_time_zero(case)
        try:
            return Result(*solve_with_controls(case, start), remarks=frozen_links(case))
        except NoSolution as failure:
            failure.findings += frozen_links(case)
            raise
    from pipenet.analysis.goals.search import meet_goals

    result = meet_goals(case, partial(run, meets_goals=False, keeps_instants=False), _kept_values(case))
    result.remarks += tuple(frozen_links(at_time_zero(result.case)))
    return result


def _kept_values(case: Case) -> dict[str, Any]:
    """What the base case finds for the inputs that this scenario keeps."""
    if case.variant is None or (base := case.variant.base) is None:
        return {}
    try:
        if base.found is None:
            _steady_state(base, None, True)
    except NoSolution as failure:
        text = f"this scenario keeps what the base case finds, but there {failure.findings[0].text}"
        keys = ("scenarios", case.variant.name, "keep_found")
        raise NoSolution([Finding("error", failure.findings[0].code, text, keys, True)]) from None
    return {path: base.found[source] for path, source in case.kept.items()}


def _blocks_to_run(case: Case, over_time: OverTime, of: Collection[str]) -> list[str]:
    wanted = {*of} if over_time in ("always", "only") else {*checked_blocks(case)} if over_time != "never" else set()
    if over_time == "if_any":
        wanted |= {key for key in of if (block := case.block(key)) and block.duration}
    return [key for key in TIMED_BLOCKS if key in wanted]


def _surge(steady: Result | None, keeps_instants: bool) -> "Surge":
    from pipenet.analysis.surge.result import Surge

    assert steady is not None
    return Surge(steady, keeps_instants)


def _history(case: Case, steady: Result | None, keeps_instants: bool, times: Sequence[float]) -> "History":
    """It starts from the values that the goals found, but not from what the steady controls set. Raises CaseError."""
    from pipenet.analysis.time.history import History
    from pipenet.analysis.time.run import run_through

    if steady and (found := steady.found_values):
        case = case.with_values({path: SI(each) if isinstance(each, float) else each for path, each in found.items()})
    case = at_time_zero(case)
    return History(case, run_through(case, keeps_instants, times), steady)
