"""Newton's method on all the energy and mass equations, with every link's mode held fixed."""

import gc
from functools import cached_property, partial
from inspect import Signature

import numpy as np
from scipy.optimize import root

from pipenet.arrays import Flags, Floats, Ints
from pipenet.solver.graphs import components
from pipenet.solver.linear import Factorization, Linearized, Singular
from pipenet.solver.modes import Islands
from pipenet.solver.network import Iterate, Mode, Network

HEAD_GOAL = 1e-8
LOSS_GOAL = 1e-9
FLOW_GOAL = 1e-12
ROUNDING = 2e-15
SPOILT, LEAST_FLOW = 1e-3, 1e-9
# Most laws are flat at zero flow. A floor on the slope changes the path to the answer, not the answer.
SLOPE_FLOOR = 1e-6
PIVOTING_SLOPE_FLOOR = 1e-9
FULL_STEPS = 10
LINKS_WORTH_FREEING = 20


class _LinearSolver(partial[tuple[Floats, int]]):
    """SciPy asks for its signature in each solve, which is slow to work out."""

    __signature__ = Signature()


class Equations:
    """The residuals and the Newton step, in the form that `scipy.optimize.root` asks for."""

    def __init__(self, network: Network, mode: Ints, islands: Islands, factors: Factorization, direct: bool) -> None:
        """With `direct`, the steps are taken in a plain loop, which spares a repeated solve SciPy's set-up."""
        links, self._direct = network.links, direct
        self.network, self.links, self.mode, self.factors = network, links, mode, factors
        self.is_open: Flags = mode == Mode.OPEN
        self.holding = np.flatnonzero(mode == Mode.HOLDING)
        self.held_nodes = links.held_node[self.holding]
        self.free, self.pins = network.free, islands.pins
        # A part with no known head may not balance. Its pin takes up the difference, so that the rest can be solved.
        self.demand = network.demand.copy()
        self.demand[islands.pins] += islands.surplus
        self.poles = np.flatnonzero(np.isfinite(links.pole) & self.is_open)
        self.resistance = links.typical_resistance
        self.steps, self.slope = 0, self.resistance
        self._pivoting = False
        self._first_floor: Floats | None = None

    def first_guess(self, state: Iterate) -> Iterate:
        """Solve the network with straight lines for laws. Loops that nothing drives come out exactly still."""
        links = self.links
        self._evaluate(state.flow, state.head, links.intercept + self.resistance * state.flow, self.resistance)
        for pivoting in (False, True):
            try:
                flow_step, head_step = self.factors.step(self._linearized(self.resistance), pivoting)
            except Singular:
                continue
            self.steps += 1
            flow = state.flow + flow_step
            if not pivoting and not self.balances(flow):
                continue
            return Iterate(
                np.where(self.is_open, np.maximum(flow, links.least_guess), flow), state.head + head_step, self.mode
            )
        return state

    def balances(self, flow: Floats) -> bool:
        """Whether the nodes roughly balance, as they do after any whole step that rounding has not spoilt."""
        imbalance = np.abs(self.network.outflow(flow) + self.demand)[self.free]
        return bool(imbalance.max(initial=0.0) <= SPOILT * np.abs(flow).max(initial=0.0) + LEAST_FLOW)

    def converge(self, state: Iterate, just_opened: Flags, most_steps: int, pivoting: bool) -> tuple[Iterate, bool]:
        """The state that Newton's method reaches, and whether it has converged there."""
        self._pivoting, self._full_steps = pivoting, self.steps + (1 if pivoting else FULL_STEPS)
        self._floor = self.resistance * (PIVOTING_SLOPE_FLOOR if pivoting else SLOPE_FLOOR)
        # A constant-power pump's slope is never zero, but can be far below the usual floor.
        self._floor[self.poles] = self._floor.min(initial=np.inf) * SLOPE_FLOOR
        self._first_floor = np.where(just_opened, self.resistance, self._floor)
        self.flow, self.head = state.flow, state.head
        unknowns = np.append(state.flow, state.head)
        # The "krylov" method lets its linear solver be any callable, and ours gives the exact sparse step.
        linear_solver = {"method": _LinearSolver(self._newton_step)}
        options = {"fatol": 1.0, "maxiter": most_steps, "line_search": None, "jac_options": linear_solver}
        try:
            if self._direct:
                converged = self._iterate(unknowns, most_steps)
            else:
                converged = bool(root(self._residuals, unknowns, method="krylov", options=options).success)
        except Singular:
            converged = False
        finally:
            if not self._direct and len(self.mode) >= LINKS_WORTH_FREEING:
                # SciPy leaves a reference cycle that holds the network, and the collector counts objects, not bytes.
                gc.collect(0)
        return Iterate(self.flow, self.head, self.mode), converged

    def _iterate(self, unknowns: Floats, most_steps: int) -> bool:
        for _ in range(most_steps):
            residuals = self._residuals(unknowns)
            if np.abs(residuals).max(initial=0.0) <= 1:
                return True
            unknowns = unknowns - self._newton_step(None, residuals)[0]
        return False

    def _residuals(self, unknowns: Floats) -> Floats:
        """Every residual over its own goal, so that 1 is the mark for all of them."""
        flow, head = unknowns[: len(self.mode)], unknowns[len(self.mode) :]
        loss, slope = self.network.law(flow)
        if not np.abs(loss).max(initial=0.0) < 1e100:
            raise Singular
        size = self._evaluate(flow, head, loss, slope)
        head_goal = np.minimum(LOSS_GOAL * np.abs(loss), HEAD_GOAL) + ROUNDING * (size + 5)
        if self.holding.size:
            head_goal[self.holding] += 0.01 * HEAD_GOAL
        flow_goal = FLOW_GOAL * np.abs(flow).max(initial=0.0) + 1e-18
        return np.concatenate([self.link_residual / head_goal, self.node_residual / flow_goal])

    def _evaluate(self, flow: Floats, head: Floats, loss: Floats, slope: Floats) -> Floats:
        """Keep the residuals for the step that follows, and give the size of the heads at each link."""
        upstream, downstream = head[self.links.start], head[self.links.end]
        self.flow, self.head, self.slope = flow, head, slope
        self.link_residual = (loss - (upstream - downstream)) * self.is_open
        if self.holding.size:
            self.link_residual[self.holding] = head[self.held_nodes] - self.links.held_head[self.holding]
        self.node_residual = (self.network.outflow(flow) + self.demand) * self.free
        return np.asarray(np.abs(upstream) + np.abs(downstream))

    def _newton_step(self, _jacobian: object, _residuals: Floats, **_settings: object) -> tuple[Floats, int]:
        """The step from the point last evaluated, negated as SciPy expects."""
        step = self._step()
        if not 0 < np.abs(step).max() < 1e100:
            raise Singular
        return -step, 0

    def _step(self) -> Floats:
        floor = self._floor if self._first_floor is None else self._first_floor
        self._first_floor = None
        self.steps += 1
        flow_step, head_step = self._direction(np.maximum(np.abs(self.slope), floor))
        if self.poles.size:
            flow = self.flow[self.poles]
            least = np.where(flow > self.links.pole[self.poles], -0.9 * flow, -np.inf)
            flow_step[self.poles] = np.maximum(flow_step[self.poles], least)
        if self.steps > self._full_steps:
            flow_step *= self._step_lengths(flow_step, head_step)
        return np.concatenate([flow_step, head_step])

    def _direction(self, slope: Floats) -> tuple[Floats, Floats]:
        return self._step_with_falling_losses(slope) or self._solved(slope)

    def _solved(self, slope: Floats) -> tuple[Floats, Floats]:
        return self.factors.step(self._linearized(slope), self._pivoting)

    def _step_with_falling_losses(self, slope: Floats) -> tuple[Floats, Floats] | None:
        """The step with the true, negative slopes of losses that fall as the flow rises, such as on a pump's hump.

        It is None unless the network as a whole still resists that step, so that only stable points are approached.
        """
        if not (falls := self.is_open & (self.slope <= -slope)).any():
            return None
        true_slope = np.where(falls, self.slope, slope)
        try:
            flow_step, head_step = self._solved(true_slope)
        except Singular:
            return None
        squares = self.is_open * flow_step**2
        return (flow_step, head_step) if true_slope @ squares > 1e-3 * (slope @ squares) else None

    def _linearized(self, slope: Floats) -> Linearized:
        where = self.is_open, self.holding, self.held_nodes, self.pins
        return Linearized(slope, *where, self.link_residual, self.node_residual)

    def _step_lengths(self, flow_step: Floats, head_step: Floats) -> Floats:
        """Shorten a step that overshoots the least of a zone's content (the sum of ∫ loss dQ) along it."""
        head, zone = self.head + head_step, self._zones if self._pivoting and self.holding.size else None
        across, direction = head[self.links.start] - head[self.links.end], flow_step * self.is_open

        def total(values: Floats) -> Floats:
            """For each link, the sum over its zone; or one sum for them all."""
            return np.asarray(values.sum(keepdims=True) if zone is None else np.bincount(zone, values)[zone], float)

        def gradient(length: Floats | float) -> Floats:
            return total(direction * (self.network.law(self.flow + length * flow_step)[0] - across))

        enough = -0.3 * gradient(0.0)
        noise = ROUNDING * total(np.abs(direction) * (np.abs(head[self.links.start]) + 5))
        short, long, length = np.zeros_like(enough), np.ones_like(enough), np.ones_like(enough)
        if (is_found := enough <= noise).all() or (is_found := is_found | (gradient(1.0) <= enough)).all():
            return length
        for _ in range(40):
            length = np.where(is_found, length, (short + long) / 2)
            found = gradient(length)
            if (is_found := is_found | (np.abs(found) <= enough)).all():
                break
            short, long = np.where(found < 0, length, short), np.where(found < 0, long, length)
        return length

    @cached_property
    def _zones(self) -> Ints:
        """A label for each link, shared by the open links that meet at heads which are neither fixed nor held.

        A holding valve forces the flow of one zone on the next, so the network as a whole has no content to make least.
        """
        count, is_unknown = len(self.mode), self.free.copy()
        is_unknown[self.held_nodes] = False
        link, node = np.tile(np.arange(count), 2), np.append(self.links.start, self.links.end)
        meets = self.is_open[link] & is_unknown[node]
        return components(link[meets], node[meets] + count, count + len(is_unknown))[:count]
