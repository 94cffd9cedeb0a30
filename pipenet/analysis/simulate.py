"""The whole job over time: goals, checks at time zero, and the run."""

from pipenet.analysis.result import Result
from pipenet.analysis.run import solve
from pipenet.analysis.time.history import History
from pipenet.analysis.time.run import run_through, simulation_of
from pipenet.case.case import Case
from pipenet.fields.reader import SI
from pipenet.messages import SolveError


def simulate(case: Case) -> History:
    """Run a case's `simulation`, after meeting any `find` goals. A failed check does not raise.

    Raises CaseError, or SolveError if an instant has no solution. That error's `history` has the run up to there.
    """
    if not isinstance(case, Case):
        raise TypeError(f"simulate needs a case from pipenet.load, not {type(case).__name__}")
    history = history_of(case)
    if history.record.problems:
        error = SolveError(history.messages)
        error.history = history
        raise error
    return history


def history_of(case: Case, steady: Result | None = None) -> History:
    """A history even of a run that broke off. `steady` is the case's solve, if that is at hand.

    Raises CaseError, or SolveError if the goals or checks of time zero have no solution.
    """
    if steady is None and (case.questions.goals or case.questions.expectations):
        simulation_of(case)
        steady = solve(case)
    case = with_found_values(case, steady) if steady else case
    return History(case, run_through(case), steady)


def with_found_values(case: Case, steady: Result) -> Case:
    """Unlike the result's own case, this has not been changed by steady controls."""
    found = {path: SI(value) if isinstance(value, float) else value for path, value in steady.found_values.items()}
    return case.with_values(found) if found else case
