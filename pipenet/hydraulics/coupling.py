"""The outer loop for what a link's law cannot get from its own flow: a valve's inlet pressure, or a temperature.

Such values are held fixed while the network is solved, and the solution then implies new ones. The loop ends when the
two agree. Anderson's method picks each next trial from the last few.
"""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.components.base import Feedback
from pipenet.hydraulics.system import SolvedSystem, System
from pipenet.solver.graphs import components
from pipenet.solver.network import SolverFailure

DEPTH = 8
"""How many earlier steps shape the next one."""
PATIENCE = 10
"""After this many steps with no gain, a problem forgets its history and takes shorter steps."""
LEAST_DAMPING = 1 / 64


class FixedPointSearch:
    """Anderson's method for x = g(x) within bounds, on many independent problems at once.

    `problem` labels each value. Values with different labels must not affect each other.
    """

    def __init__(self, lower: Floats, upper: Floats, problem: Ints) -> None:
        self.lower, self.upper = lower, upper
        labels, self.problem = np.unique(problem, return_inverse=True)
        self.count = len(labels)
        self._last: tuple[Floats, Floats, Flags] | None = None
        self._moves = self._changes = np.empty((0, len(problem)))
        self._damping, self._least_error = np.ones(self.count), np.full(self.count, np.inf)
        self._idle_steps = np.zeros(self.count, dtype=np.intp)

    def next(self, x: Floats, g: Floats, unsettled: Flags) -> Floats:
        """The next x to try, given g at this one. A problem with nothing unsettled stays where it is."""
        gap = g - x
        free = ~(((x <= self.lower) & (gap <= 0)) | ((x >= self.upper) & (gap >= 0)))
        forgets = self._has_stalled(np.clip(g, self.lower, self.upper) - x)
        if self._last is not None:
            last_x, last_gap, _ = self._last
            kept = ~forgets[self.problem]
            self._moves = np.vstack([x - last_x, self._moves[: DEPTH - 1]]) * kept
            self._changes = np.vstack([gap - last_gap, self._changes[: DEPTH - 1]]) * kept
        self._last = x, gap, free
        damping = self._damping[self.problem]
        step = damping * gap
        if len(self._moves):
            weights = self._weights(self._changes * free, gap * free)[self.problem].T
            step -= (weights * (self._moves + damping * self._changes)).sum(axis=0)
        moves = free & (self._sum(unsettled.astype(float)) > 0)[self.problem]
        return np.where(moves, np.clip(x + step, self.lower, self.upper), x)

    def _has_stalled(self, gap: Floats) -> Flags:
        error = self._sum(gap * gap)
        gains = error < 0.9 * self._least_error
        self._least_error[gains] = error[gains]
        self._idle_steps = np.where(gains, 0, self._idle_steps + 1)
        stalled = self._idle_steps >= PATIENCE
        self._damping[stalled] = np.maximum(self._damping[stalled] / 2, LEAST_DAMPING)
        self._idle_steps[stalled], self._least_error[stalled] = 0, np.inf
        return np.asarray(stalled)

    def _weights(self, changes: Floats, gap: Floats) -> Floats:
        """For each problem, the mix of earlier changes nearest to its gap. Newer steps are preferred.

        This is Gram-Schmidt from the newest step back, which drops a step that adds no new direction.
        """
        depth = len(changes)
        basis, mixes, weights = list[Floats](), list[Floats](), np.zeros((self.count, depth))
        for index, change in enumerate(changes):
            rest, mix = change.copy(), np.zeros((self.count, depth))
            mix[:, index] = 1.0
            for direction, earlier in zip(basis, mixes, strict=True):
                overlap = self._sum(rest * direction)
                rest -= overlap[self.problem] * direction
                mix -= overlap[:, None] * earlier
            length = np.sqrt(self._sum(rest * rest))
            is_new = length > 1e-3 * np.sqrt(self._sum(change * change)) + 1e-300
            scale = np.divide(1.0, length, out=np.zeros(self.count), where=is_new)
            basis.append(rest * scale[self.problem])
            mixes.append(mix * scale[:, None])
            weights += self._sum(gap * basis[-1])[:, None] * mixes[-1]
        return weights

    def _sum(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.problem, values, self.count), dtype=float)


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
