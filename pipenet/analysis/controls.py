"""Solving again until a case's controls change nothing more."""

from collections.abc import Callable, Sequence
from itertools import compress

import numpy as np

from pipenet.case.case import Case
from pipenet.case.questions.questions import Control, Controls
from pipenet.hydraulics.solve import NoSolution, solve_and_explain, solve_system
from pipenet.hydraulics.system import SolvedSystem, System, assemble
from pipenet.hydraulics.values import values_of
from pipenet.messages import CaseError, Finding
from pipenet.solver.network import Solution, SolverFailure

MOST_ROUNDS = 30
_JUNCTION_PRESSURES = (("junctions", ("pressure",)), ("junctions", ("head",)))


def solve_with_controls(
    case: Case, start: Solution | None = None, system_of: Callable[[Case], System] = assemble
) -> tuple[Case, SolvedSystem]:
    """The case as its controls leave it, and its solution. Raises NoSolution."""
    acted: list[Control] = []
    for _ in range(MOST_ROUNDS):
        try:
            solved = solve_and_explain(system_of(case), case, start)
        except NoSolution:
            acting = _acting_on_imbalance(case, system_of(case)) if case.questions.controls else []
            if (switched := _switched(case, acting)) is case:
                raise
        else:
            acting, start = acting_controls(case.questions.controls, case, solved), solved.solution
            if acting == acted or (switched := _switched(case, acting)) is case:
                return case, solved
        case, acted = switched, acting
    text = "the controls undo each other without end, so there is no steady state. Widen the gap between their levels."
    raise NoSolution([Finding("error", "unsettled-controls", text, acting[-1].keys)])


def acting_controls(controls: Controls, case: Case, solved: SolvedSystem) -> list[Control]:
    """Those whose condition holds."""
    acts = np.zeros(len(controls), dtype=bool)
    for watch in controls.watches:
        values = np.asarray(values_of(case, solved, watch.target))
        acts[watch.controls[(values >= watch.low) & (values <= watch.high)]] = True
    return list(compress(controls, acts.tolist()))


def _acting_on_imbalance(case: Case, system: System) -> list[Control]:
    """A junction whose demand has no supply is below any pressure. One whose inflow has no way out is above any."""
    try:
        solve_system(system, case.plans)
    except SolverFailure as failure:
        is_named = np.zeros(len(system.network.demand), dtype=bool)
        is_named[failure.nodes] = True
        return [
            control
            for control in case.questions.controls
            if failure.reason == ("starved" if control.low == -np.inf else "flooded")
            and (control.watched.section, control.watched.fields) in _JUNCTION_PRESSURES
            and is_named[system.spans["junctions"]][control.watched.members].any()
        ]
    return []


def _switched(case: Case, acting: Sequence[Control]) -> Case:
    """The very same case, if these controls change nothing."""
    if not acting:
        return case
    try:
        switched = case.updated([change for control in acting for change in control.updates])
    except CaseError as error:
        problems = [message for message in error.messages if message.level == "error"]
        raise NoSolution([Finding("error", each.code, each.text, acting[-1].keys) for each in problems]) from None
    return case if switched.model.same_as(case.model) else switched
