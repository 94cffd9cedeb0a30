"""Networks in which some links' losses depend on each other's flows, as those of a tee's legs do.

Such losses are often larger than the links' own, so they cannot simply be held while the network is solved and then
updated. Each round is instead a Newton step on the whole network with their exact slopes, which gives the flows to
hold them at. The ordinary solver then finds the modes and mends the links' own laws.

Where the slopes prove a poor guide, the flows are given inertia, so that they move as they would in time.
"""

from contextlib import suppress
from dataclasses import replace
from typing import Protocol

import numpy as np

from pipenet.arrays import Floats, Ints
from pipenet.solver.graphs import components
from pipenet.solver.jacobian import Jacobian
from pipenet.solver.network import Mode, Network, NetworkSolve, ShiftedLaw, Solution, SolverFailure

MOST_ROUNDS, WARM_ROUNDS, ALL_ROUNDS = 150, 25, 1200
"""In one search from afar, in one from a nearby solution, and in all the searches of a solve."""
MOST_RETRIES, WILD = 4, 1.5
"""A step is taken again if the error of its linear prediction is this many times the error that it corrects."""
FIRST_STRIDE, LEAST_STRIDE = 0.25, 0.02
MOST_FAILED_SOLVES = 6
GOAL, LEAST_GOAL, TOLERANCE = 1e-10, 1e-12, 4e-8
"""A share of the velocity head; and in metres, what is always enough, and what will do once rounding stops progress."""
HOLD = 0.3
"""How firmly a solve keeps flows near those that the losses were worked out for, in velocity heads."""
FIRST_INERTIA, MOST_INERTIA = 0.25, 1e4


class CrossLaw(Protocol):
    """Groups of links. Arrays have a column for each group, and a row for each of its links."""

    @property
    def weight(self) -> Floats:
        """Each link's velocity head over its flow squared."""

    def falls(self, flow: Floats) -> Floats:
        """What the group adds to each link's loss."""

    def slopes(self, flow: Floats) -> Floats:
        """The derivative of each link's fall (first axis) by each link's flow (second axis)."""

    def drive(self, falls: Floats) -> Floats:
        """For each group, the most that these falls add to any path through it."""


def solve_with_cross_losses(
    members: Ints, law: CrossLaw, solve: NetworkSolve, network: Network, start: Solution | None
) -> Solution:
    """`members` has the links of each group. Raises SolverFailure."""
    search = _Search(network, members, law, solve)
    if start is not None and len(start.flow) == len(network.links.start):
        with suppress(SolverFailure):
            return search.run(start, WARM_ROUNDS)
    try:
        first = solve(search.shifted(np.zeros(members.shape), HOLD * np.sqrt(law.weight) / 10), None)
    except SolverFailure:
        # The guess at the losses may be to blame, so a failure is reported only if the plain network has it too.
        first = solve(network, None)
    try:
        return search.run(first, MOST_ROUNDS)
    except SolverFailure:
        return search.by_degrees(first)


class _Search:
    def __init__(self, network: Network, members: Ints, law: CrossLaw, solve: NetworkSolve) -> None:
        self.network, self.members, self.law, self.solve = network, members, law, solve
        links = network.links
        self.node_part = components(links.start, links.end, len(network.demand))
        self.part: Ints = self.node_part[links.start[members[0]]]
        """Of each group. Parts that no link joins, such as stacked runs, must not sway each other's path."""
        self.strength = 1.0
        """The share of the losses that is applied."""
        self.rounds = self.failed_solves = 0

    def by_link(self, values: Floats) -> Floats:
        count = len(self.network.links.start)
        return np.asarray(np.bincount(self.members.ravel(), values.ravel(), count), dtype=float)

    def shifted(self, intercept: Floats, resistance: Floats) -> Network:
        law = ShiftedLaw(self.network.law, self.by_link(intercept), self.by_link(resistance))
        return replace(self.network, law=law)

    def by_degrees(self, solution: Solution) -> Solution:
        """Bring the losses in a little at a time. This can reach a solution that the plain search circles."""
        reached, stride, jumped_from = 0.0, FIRST_STRIDE, None
        while True:
            self.strength = min(reached + stride, 1.0)
            try:
                solution = self.run(solution, WARM_ROUNDS if stride > LEAST_STRIDE else MOST_ROUNDS)
            except SolverFailure:
                if self.rounds > ALL_ROUNDS or self.failed_solves > 2 * MOST_FAILED_SOLVES:
                    raise
                # Where the path of solutions turns back, no stride is short enough, but a long one may jump the turn.
                if stride > LEAST_STRIDE:
                    stride /= 2
                elif jumped_from != reached:
                    stride, jumped_from = 2 * FIRST_STRIDE, reached
                else:
                    raise
                continue
            if (reached := self.strength) == 1:
                return solution
            stride *= 1.5

    def run(self, solution: Solution, most_rounds: int) -> Solution:
        held = flow = solution.flow[self.members]
        start, misses = solution, np.zeros(flow.shape[1])
        inertia, iterations = np.zeros(flow.shape[1]), solution.iterations
        last_error, is_met = np.full(len(inertia), np.inf), np.zeros(len(inertia), dtype=bool)
        for _ in range(most_rounds):
            self.rounds += 1
            falls, hold = self._falls(held), self._unit_resistance(held) * np.maximum(inertia, HOLD)
            try:
                solution = self.solve(self.shifted(falls - hold * held, hold), start)
            except SolverFailure as failure:
                self.failed_solves += 1
                if self.failed_solves > MOST_FAILED_SOLVES or held is flow:
                    # A shortage that it proved was for the trial losses, and says nothing of the true ones.
                    raise SolverFailure("unsettled", failure.nodes, failure.links) from None
                held, start = (held + flow) / 2, solution
                continue
            flow, iterations = solution.flow[self.members], iterations + solution.iterations
            missing = self._falls(flow) - falls - hold * (flow - held)
            error = self._largest(np.abs(missing).max(axis=0))
            goal = np.minimum(GOAL * self._largest((self.law.weight * flow**2).max(axis=0)) + LEAST_GOAL, TOLERANCE)
            is_met = (error <= goal) | ((error <= TOLERANCE) & (is_met | (error > last_error / 2)))
            if is_met.all():
                loss, residual = solution.loss + self.by_link(missing), solution.head_residual + 2 * float(error.max())
                return replace(solution, loss=loss, head_residual=residual, iterations=iterations)
            start, inertia = self._next(solution, missing, inertia, misses)
            held, last_error = start.flow[self.members], error
        raise SolverFailure("no-convergence", links=np.unique(self.members[:, ~is_met]))

    def _falls(self, flow: Floats) -> Floats:
        return self.strength * self.law.falls(flow)

    def _unit_resistance(self, flow: Floats) -> Floats:
        """The slope of one velocity head, in links that are as fast as the fastest of their group."""
        return np.asarray(2 * np.sqrt(self.law.weight) * self._speed(flow))

    def _speed(self, flow: Floats) -> Floats:
        """For each group, the root of its largest velocity head."""
        return np.asarray((np.sqrt(self.law.weight) * np.abs(flow)).max(axis=0))

    def _largest(self, values: Floats) -> Floats:
        """For each group, the largest value in its part."""
        largest = np.zeros(self.part.max() + 1)
        np.maximum.at(largest, self.part, values)
        return largest[self.part]

    def _next(self, solution: Solution, missing: Floats, inertia: Floats, misses: Floats) -> tuple[Solution, Floats]:
        """The state to go to, and the inertia: more where the slopes miss by as much as the step sets out to mend.

        `misses` counts how often that has happened. Such a group keeps its inertia longer, or it would hop to and fro.
        """
        law, flow = self.law, solution.flow[self.members]
        falls, slopes = self._falls(flow), self.strength * law.slopes(flow)
        aim = self._largest(law.drive(missing)) + LEAST_GOAL
        for _ in range(MOST_RETRIES):
            flow_step, head_step = self._step(solution, missing, slopes, self._unit_resistance(flow) * inertia)
            step = flow_step[self.members]
            miss = law.drive(self._falls(flow + step) - falls - np.einsum("ijn,jn->in", slopes, step)) / aim
            more = np.clip(inertia * 4, FIRST_INERTIA, MOST_INERTIA)
            if not (is_wild := miss > WILD).any():
                break
            inertia = np.where(is_wild, more, inertia)
        length = np.ones(len(solution.head))
        length[self.part] = 1 / np.maximum(self._largest(miss) / WILD, 1)
        length = length[self.node_part]
        flow_step *= length[self.network.links.start]
        misses += miss > 0.5
        less = inertia / (1 + 2 / np.maximum(misses / 2, 1))
        inertia = np.where(miss > 0.5, more, np.where(miss < 0.1, less, inertia))
        return replace(solution, flow=solution.flow + flow_step, head=solution.head + length * head_step), inertia

    def _step(self, solution: Solution, missing: Floats, slopes: Floats, inertia: Floats) -> tuple[Floats, Floats]:
        size, members = len(self.members), self.members
        rows, columns = np.repeat(members, size, axis=0), np.tile(members, (size, 1))
        values = slopes + np.eye(size)[:, :, None] * inertia
        try:
            jacobian = Jacobian(self.network, solution, [(rows.ravel(), columns.ravel(), values.ravel())])
            side = np.where(jacobian.mode == Mode.OPEN, -self.by_link(missing), 0.0)
            return jacobian.solve(side, np.zeros(len(solution.head)))
        except SolverFailure:
            return np.zeros(len(solution.flow)), np.zeros(len(solution.head))
