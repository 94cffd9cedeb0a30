"""The outer loop, for what a link's law cannot get from its own flow: a valve's inlet pressure, or a temperature.

Such values are held fixed while the network is solved, and the solution then implies new ones. The loop ends when the
two agree. Anderson's method picks each next trial from the last few.
"""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from pipenet.arrays import Floats, Ints
from pipenet.components.base import Feedback
from pipenet.hydraulics.system import SolvedSystem, System
from pipenet.solver.fixed_point import FixedPointSearch
from pipenet.solver.graphs import components
from pipenet.solver.network import SolverFailure

MOST_ROUNDS = 300

Solve = Callable[[System, SolvedSystem | None], SolvedSystem]
"""Solves a system, starting from an earlier solution if there is one. Raises SolverFailure."""


class Coupling(Protocol):
    """Values that the solution depends on, and that depend on the solution. They are scaled to be of order 1."""

    start: Floats
    lower: Floats
    upper: Floats
    nodes: Ints
    """A node beside each value. Parts of the network that no link joins, such as stacked runs, converge apart."""
    tolerance: float

    def applied(self, system: System, values: Floats) -> System:
        """A system like this one, with these values in it."""

    def implied(self, solved: SolvedSystem) -> Floats:
        """The values that this solution calls for. They may lie outside the bounds."""


class LinkCoupling:
    """The `feedback` of one section of links."""

    tolerance = 1e-9

    def __init__(self, section: str, feedback: Feedback, nodes: Ints) -> None:
        self.section, self.nodes = section, nodes
        self.start, self.lower, self.upper = feedback.start, feedback.lower, feedback.upper

    def applied(self, system: System, values: Floats) -> System:
        return system.with_links(self.section, system.link_kinds[self.section].fed(values))

    def implied(self, solved: SolvedSystem) -> Floats:
        return solved.link_state(self.section).implied_feedback


def couplings_of(system: System) -> list[Coupling]:
    """Empty for most cases, which then need no outer loop."""
    return [
        LinkCoupling(section, feedback, component.table.start[feedback.members])
        for section, component in system.link_kinds.items()
        if (feedback := component.feedback) is not None
    ]


def solve_coupled(system: System, couplings: Sequence[Coupling], solve: Solve) -> SolvedSystem:
    """The solution whose implied values are those that it was solved with. Raises SolverFailure."""
    values, lower, upper, nodes = (
        np.concatenate([getattr(coupling, name) for coupling in couplings])
        for name in ("start", "lower", "upper", "nodes")
    )
    sizes = [len(coupling.start) for coupling in couplings]
    tolerance = np.repeat([coupling.tolerance for coupling in couplings], sizes)
    search = FixedPointSearch(lower, upper, parts_of(system)[nodes])

    def solved_with(values: Floats, previous: SolvedSystem | None) -> SolvedSystem:
        trial = system
        for coupling, own in zip(couplings, np.split(values, np.cumsum(sizes)[:-1]), strict=True):
            trial = coupling.applied(trial, own)
        return solve(trial, previous)

    solved = solved_with(values, None)
    for _ in range(MOST_ROUNDS):
        implied = np.concatenate([coupling.implied(solved) for coupling in couplings])
        unsettled = ~(np.abs(np.clip(implied, lower, upper) - values) <= tolerance)
        if not unsettled.any():
            return solved
        if not np.isfinite(implied).all():
            break
        values = search.next(values, implied, unsettled)
        solved = solved_with(values, solved)
    raise SolverFailure("no-convergence", np.unique(nodes[unsettled]))


def parts_of(system: System) -> Ints:
    tables = [component.table for component in system.link_kinds.values()]
    start, end = np.concatenate([each.start for each in tables]), np.concatenate([each.end for each in tables])
    return components(start, end, system.node_count)
