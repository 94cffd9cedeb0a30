"""The whole job: goals, controls and the network."""

from typing import Any

from pipenet.analysis.controls import solve_with_controls
from pipenet.analysis.result import Result
from pipenet.case.case import Case
from pipenet.case.model.timed_paths import is_total
from pipenet.hydraulics.solve import NoSolution
from pipenet.messages import Finding


def solve(case: Case) -> Result:
    """Solve a case, meeting any `find` goals. Raises SolveError. A failed check does not raise."""
    if not isinstance(case, Case):
        raise TypeError(f"solve needs a case from pipenet.load, not {type(case).__name__}")
    try:
        return solve_unplaced(case)
    except NoSolution as failure:
        raise failure.as_error(case) from None


def solve_unplaced(case: Case) -> Result:
    """Raises NoSolution."""
    if not case.questions.goals:
        return Result(*solve_with_controls(case))
    from pipenet.analysis.goals.search import meet_goals

    kept = _kept_values(case)
    if not any(is_total(goal.watched) and goal.vary not in kept for goal in case.questions.goals):
        return meet_goals(case, None, kept)
    from pipenet.analysis.goals.timed import timed_attempt

    return meet_goals(case, timed_attempt, kept)


def _kept_values(case: Case) -> dict[str, Any]:
    """What the base case finds for the inputs that this scenario keeps."""
    if case.variant is None or (base := case.variant.base) is None:
        return {}
    try:
        if base.found is None:
            solve_unplaced(base)
    except NoSolution as failure:
        text = f"this scenario keeps what the base case finds, but there {failure.findings[0].text}"
        keys = ("scenarios", case.variant.name, "keep_found")
        raise NoSolution([Finding("error", failure.findings[0].code, text, keys, True)]) from None
    return {path: base.found[source] for path, source in case.kept.items()}
