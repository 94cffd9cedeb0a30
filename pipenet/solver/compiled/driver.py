"""A solve by the kernels, with the laws evaluated between their steps."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipenet.arrays import Floats, Ints
from pipenet.solver.compiled import kernels
from pipenet.solver.compiled.layout import Layout, boxed, layout_of, work_for
from pipenet.solver.modes import carried_over, first_modes, without_futile_holds
from pipenet.solver.network import JoinedLaws, Law, Links, Memory, Mode, Network, Solution
from pipenet.solver.newton import SLOPE_FLOOR
from pipenet.solver.plan import Plan, Reduction

MOST_ROUNDS = 12
MOST_STEPS = 30
# Unless the core has less than this share of the links, evaluating all of them costs less than picking its own out.
SHARE_WORTH_PICKING = 0.75


class _Carry(NamedTuple):
    """The kernels' state at a solution."""

    owner: "CompiledPlan"
    solved_flow: Floats
    law: Law
    mode: Ints
    head: Floats
    trial_loss: Floats
    trial_slope: Floats


class CompiledPlan:
    """It lends out drivers, so that threads which share a case never share one."""

    def __init__(self, plan: Plan) -> None:
        self.reduction = plan.reduction or Reduction(plan.start, plan.end, plan.free, plan.plain, plan.shut)
        members, count = self.reduction.members, len(plan.start)
        self.picks = len(members) < SHARE_WORTH_PICKING * count
        self.evaluated = members if self.picks else np.arange(count)
        self.layout = layout_of(plan, self.reduction, self.evaluated)
        self._idle: list[_Driver] = []

    def solve(self, network: Network, start: Solution | None, memory: Memory) -> Solution | None:
        """The verified solution, with `memory` filled in, or None if this solve needs the general method."""
        if self.layout is None:
            return None
        try:
            driver = self._idle.pop()
        except IndexError:
            driver = _Driver(self.layout, len(self.evaluated))
        try:
            return driver.solve(self, network, start, memory)
        finally:
            self._idle.append(driver)


class _Driver:
    """What it keeps between solves only spares work: the answer follows from the network and the start alone."""

    def __init__(self, layout: Layout, evaluated: int) -> None:
        self.layout, self.work = layout, work_for(layout, evaluated)
        self.boxes = boxed(layout), boxed(self.work)
        self.links: Links | None = None
        self.law: Law | None = None
        self.island_modes = b""
        self.iterations = 0

    def solve(self, plan: CompiledPlan, network: Network, start: Solution | None, memory: Memory) -> Solution | None:
        work, boxes, self.iterations = self.work, self.boxes, 0
        if network.links is not self.links:
            self._take_links(plan.reduction, network.links)
        if network.law is not self.law:
            self._take_law(plan, network.law)
        work.whole_demand[:], work.whole_head[:] = network.demand, network.fixed_head
        losses = self._begin_cold(network) if start is None else self._begin_from(plan, network, start)
        if not kernels.fold(*boxes, start is not None) or not self._settle(plan, network, losses):
            return None
        is_evaluated = kernels.unfold_flows(*boxes) and not plan.picks
        flow = work.whole_flow.copy()
        work.whole_loss[:] = work.trial_loss if is_evaluated else network.law(flow)[0]
        kernels.unfold_heads(*boxes)
        residuals = kernels.residuals(*boxes)
        if math.isnan(residuals[0]):
            return None
        state = work.mode.copy(), work.head.copy(), work.trial_loss.copy(), work.trial_slope.copy()
        memory.carry = _Carry(plan, flow, network.law, *state)
        found = work.whole_head.copy(), work.whole_mode.copy(), work.whole_loss.copy()
        return Solution(flow, *found, self.iterations, *residuals, memory)

    def _take_links(self, reduction: Reduction, links: Links) -> None:
        work, layout, self.links, self.island_modes = self.work, self.layout, links, b""
        start, end = layout.chain_start.astype(np.intp), layout.chain_end.astype(np.intp)
        resistance = np.bincount(reduction.chain, links.resistance[reduction.members], len(work.flow)).astype(float)
        self.core = core = replace(links.take(reduction.last_links), start=start, end=end, resistance=resistance)
        for name in ("lower", "upper", "holds", "held_head", "least_guess", "pole"):
            getattr(work, name)[:] = getattr(core, name)
        work.resistance[:] = core.typical_resistance
        work.floor[:] = work.resistance * SLOPE_FLOOR
        work.floor[np.isfinite(core.pole)] = work.floor.min(initial=np.inf) * SLOPE_FLOOR
        work.whole_mode[:] = np.where(links.shut, Mode.AT_LOWER, Mode.OPEN)

    def _take_law(self, plan: CompiledPlan, law: Law) -> None:
        work, self.law = self.work, law
        law = law.take(plan.evaluated) if plan.picks else law
        laws, edges = (law.laws, law.edges) if isinstance(law, JoinedLaws) else ([law], [0, len(work.trial_flow)])
        spans = map(slice, edges, edges[1:])
        self.parts = [
            (part, work.trial_flow[span], work.trial_loss[span], work.trial_slope[span])
            for part, span in zip(laws, spans, strict=True)
        ]

    def _begin_cold(self, network: Network) -> int:
        work = self.work
        work.mode[:] = work.wanted[:] = first_modes(self.core)
        work.head[:] = network.fixed_head[self.layout.core_nodes[-1]]
        return kernels.GUESSED

    def _begin_from(self, plan: CompiledPlan, network: Network, start: Solution) -> int:
        work, memory, chains = self.work, start.memory, plan.reduction.last_links
        carry = memory.carry if memory else None
        is_own = isinstance(carry, _Carry) and carry.owner is plan and carry.solved_flow is start.flow
        work.whole_flow[:] = start.flow
        if is_own and isinstance(carry, _Carry):
            work.mode[:], work.head[:] = carry.mode, carry.head
            if memory and memory.links is network.links and carry.law is network.law:
                work.wanted[:], work.trial_loss[:], work.trial_slope[:] = (
                    carry.mode,
                    carry.trial_loss,
                    carry.trial_slope,
                )
                return kernels.TANGENT
        else:
            work.mode[:], work.head[:] = start.mode[chains], np.nan_to_num(start.head[self.layout.core_nodes])
        before = memory.links if memory else network.links
        work.wanted[:] = carried_over(self.core, work.mode, before.lower[chains] == before.upper[chains])
        return kernels.EXACT

    def _settle(self, plan: CompiledPlan, network: Network, losses: int) -> bool:
        work, boxes, seen = self.work, self.boxes, set[bytes]()
        for _ in range(MOST_ROUNDS):
            modes = work.wanted.tobytes()
            if modes != self.island_modes and not kernels.holds_are_sound(*boxes):
                core = Network(network.fixed_head[self.layout.core_nodes], work.demand, self.core, network.law)
                work.wanted[:] = without_futile_holds(core, work.wanted, work.mode if seen else work.wanted)
                modes = work.wanted.tobytes()
            if modes in seen:
                return False
            seen.add(modes)
            kernels.enter_round(*boxes, modes != self.island_modes)
            self.island_modes = modes
            if not self._converge(plan, network.links, losses):
                return False
            if (outcome := kernels.want_modes(*boxes)) != kernels.SWITCHING:
                return outcome == kernels.SETTLED
            losses = kernels.EXACT
        return False

    def _converge(self, plan: CompiledPlan, links: Links, losses: int) -> bool:
        work, boxes = self.work, self.boxes
        for _ in range(MOST_STEPS):
            if losses == kernels.EXACT:
                for law, flow, loss, slope in self.parts:
                    loss[:], slope[:] = law(flow)
            elif losses == kernels.TANGENT:
                kernels.follow_tangents(*boxes)
            else:
                some = plan.evaluated if plan.picks else slice(None)
                work.trial_slope[:] = links.resistance[some]
                work.trial_loss[:] = links.intercept[some] + work.trial_slope * work.trial_flow
            if (outcome := kernels.advance(*boxes, losses)) != kernels.STEPPED:
                return outcome == kernels.CONVERGED
            self.iterations, losses = self.iterations + 1, kernels.EXACT
        return False
