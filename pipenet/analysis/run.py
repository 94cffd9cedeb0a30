"""The one way to run a case. Every command, goal, study, fit, trial design and hydrant goes through `run`."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from pipenet.analysis.controls import solve_with_controls
from pipenet.analysis.outcome import Outcome
from pipenet.analysis.result import Result
from pipenet.analysis.time_zero import at_time_zero, frozen_links
from pipenet.case.case import Case, Imposed
from pipenet.case.model.changes import Change
from pipenet.case.questions.simulation import checked_blocks, is_own_simulation
from pipenet.fields.reader import SI
from pipenet.hydraulics.solve import NoSolution
from pipenet.messages import CaseError, Finding, SolveError
from pipenet.solver.network import Solution

if TYPE_CHECKING:
    from pipenet.analysis.time.history import History

OverTime = Literal["never", "if_checked", "if_any", "always", "only"]
"""When the case's simulation is run.

- `never`: the question is about the steady state.
- `if_checked`: when it has checks, since a gate must not pass with checks unread.
- `if_any`: also when it has none, to be shown. It then does not count towards the verdict.
- `always`: the question needs its totals as well as the steady state.
- `only`: the question is about the simulation. The steady state is solved only for its goals and checks, and not at
  all without `meets_goals`.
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
    keeps_instants: bool = True,
    times: Sequence[float] = (),
) -> Outcome:
    """Change a case, solve it, simulate it, and judge it. Wrong input and the lack of a solution are outcomes too.

    `values` by path, `changes` that are already resolved, the `scenario`, and an outage or a further flow that is
    `imposed` are applied in that order. `start` is a solution to begin from, for a run that meets no goals. Without
    `keeps_instants`, a history has only its totals and checks. With `times`, it is reported at those, ends soon after
    the last, and has no checks.
    """
    try:
        case = _changed(case, values, changes, scenario, imposed)
    except CaseError as error:
        return Outcome(case, error=error)
    steady, history = None, None
    failure: CaseError | NoSolution | None = None
    try:
        if over_time == "only":
            from pipenet.analysis.time.run import simulation_of

            if meets_goals and (case.questions.goals or case.questions.expectations):
                simulation_of(case)  # Wrong input is told before any lack of a solution.
                steady = _steady_state(case, start, meets_goals)
        else:
            steady = _steady_state(case, start, meets_goals)
        if _simulates(case, over_time):
            history = _history(case, steady, keeps_instants, times)
    except CaseError as error:
        failure = error
    except NoSolution as error:
        failure = NoSolution([*error.findings, *(unapplied_controls(case) if is_own_simulation(case) else ())])
    result = None if over_time == "only" else steady
    return Outcome(case, result, history, failure, over_time != "if_any" or bool(checked_blocks(case)))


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


def _simulates(case: Case, over_time: OverTime) -> bool:
    if over_time == "if_any" and (simulation := case.block("simulation")) and simulation.duration:
        return True
    return over_time in ("always", "only") or (over_time != "never" and bool(checked_blocks(case)))


def _history(case: Case, steady: Result | None, keeps_instants: bool, times: Sequence[float]) -> "History":
    """It starts from the values that the goals found, but not from what the steady controls set. Raises CaseError."""
    from pipenet.analysis.time.history import History
    from pipenet.analysis.time.run import run_through

    if steady and (found := steady.found_values):
        case = case.with_values({path: SI(each) if isinstance(each, float) else each for path, each in found.items()})
    case = at_time_zero(case)
    return History(case, run_through(case, keeps_instants, times), steady)
