"""Speeds that hold the heads of nodes, as further unknowns of Newton's method.

The step for flows and heads is solved once for the residuals, and once more for a change of speed. That leaves a small
system for the speeds, which is solved within their limits. So a speed reaches a limit, or leaves it, within a step.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.solver.graphs import components
from pipenet.solver.linear import Factorization, Singular, places_in_zones, sparse_lu
from pipenet.solver.modes import FAR, HEAD_TOLERANCE, Islands
from pipenet.solver.network import Governors, Iterate, Law, Network, Solution, SolverFailure
from pipenet.solver.newton import HEAD_GOAL, ROUNDING, Equations

LEAST_RESPONSE = 1e-8
"""In metres for each unit of speed. A governor whose node does not answer runs on to a limit, as a real one does."""
STRIDE = 0.3
"""The most that one step changes a speed by, as a share of the highest. It is halved when a speed swings back."""
MOST_STEPS, NEAR_STEPS = 60, 12
_WEAK, _MOST_KNOWN_SIDES = 1e-3, 16
MOST_TRIALS, MOST_FAILED_TRIALS, LEAST_TRIAL_STRIDE = 30, 6, 2e-4


@dataclass(frozen=True, eq=False)
class GovernedLaw:
    """A network's law, with its governed links at other speeds."""

    law: Law
    governors: Governors
    speed: Floats
    """Of each governor."""

    @cached_property
    def _own_speed(self) -> Floats:
        governors = self.governors
        return np.clip(self.speed[governors.governor], governors.least_speed, governors.most_speed)

    @cached_property
    def _own_law(self) -> Law:
        return self.governors.law_at(self._own_speed)

    def __call__(self, flow: Floats) -> tuple[Floats, Floats]:
        governors, (loss, slope) = self.governors, self.law(flow)
        own, is_there = flow[governors.links] / governors.density_ratio, governors.links >= 0
        (old, old_slope), (new, new_slope), links = governors.law(own), self._own_law(own), governors.links[is_there]
        # Taking the old loss out first leaves no rounding error of it in the new one.
        for values, out, into in (
            (loss, old * governors.density_ratio, new * governors.density_ratio),
            (slope, old_slope, new_slope),
        ):
            values[links] = values[links] - out[is_there] + into[is_there]
        return loss, slope

    def by_speed(self, flow: Floats) -> Floats:
        """The slope of each governed link's loss by its governor's speed, by the affinity laws."""
        governors = self.governors
        own = flow[governors.links] / governors.density_ratio
        loss, slope = self._own_law(own)
        follows = (self._own_speed == self.speed[governors.governor]) & (governors.links >= 0)
        return np.where(follows, (2 * loss - own * slope) / self._own_speed * governors.density_ratio, 0.0)

    def take(self, members: Ints) -> Law:
        raise TypeError("speeds are applied to a network that has been reduced")


def at_speeds(network: Network, speed: Floats | None) -> Network:
    """The network with its governors held at these speeds."""
    if network.governors is None or speed is None:
        return network
    return replace(network, law=GovernedLaw(network.law, network.governors, speed), governors=None)


def speeds_in(network: Network, solution: Solution) -> Floats | None:
    """Each governor's speed in a solution of a network of the same layout, or else its highest."""
    if (governors := network.governors) is None:
        return None
    speed, (lowest, highest) = np.full(len(governors.node), np.nan), governors.limits
    if solution.speed is not None:
        np.fmax.at(speed, governors.governor, solution.speed[governors.links])
    return np.where(np.isnan(speed), highest, np.clip(speed, lowest, highest))


class Governing:
    """What the governors of one network need, in any modes."""

    def __init__(self, network: Network, is_near: bool = False) -> None:
        assert network.governors is not None
        self.network, self.governors = network, network.governors
        self.is_near = is_near
        """The speeds are nearly right, so a response counts as it is, even if it goes against the node's side."""
        self.lowest, self.highest = self.governors.limits
        self.part: Ints = np.zeros(len(network.demand), dtype=np.intp)
        """For each node. Parts that no link joins, such as stacked runs, share their linear solves."""
        if len(self.lowest) > 1:
            self.part = components(network.links.start, network.links.end, len(network.demand))
        self.group, self.place = places_in_zones(self.part[self.governors.node])
        """For each governor: its part among those that have any, and its number there."""

    @cached_property
    def side(self) -> Floats:
        """1 where more speed raises the node, and −1 where it lowers it, as on the suction side."""
        network, known = self.network, self.governors.known_sides
        key = b"".join(each.tobytes() for each in (network.links.plain, network.free, network.links.end))
        if (side := known.get(key)) is None:
            if len(known) >= _MOST_KNOWN_SIDES:
                known.clear()
            side = known[key] = self._side_by_straight_laws()
        return np.where(self.governors.is_turned, -side, side)

    def _side_by_straight_laws(self) -> Floats:
        """The links that can shut or throttle are taken to conduct hardly at all."""
        network, governors, links = self.network, self.governors, self.network.links
        is_there = governors.links >= 0
        pumps, owner = governors.links[is_there], governors.governor[is_there]
        if (links.end[pumps] == governors.node[owner]).all() and (governors.reference < 0).all():
            return np.ones(len(governors.node))
        conductance, free, count = 1 / links.typical_resistance, network.free, len(network.demand)
        weak = _WEAK * conductance.min()
        conductance, nodes = np.where(links.plain, conductance, weak), np.arange(count)
        entries = [(nodes, nodes, np.where(free, _WEAK**2 * weak + 1e-14 * conductance.max(), 1.0))]
        for here, there in ((links.start, links.end), (links.end, links.start)):
            entries += [(here, here, conductance * free[here]), (here, there, -conductance * free[here])]
        pushed = np.zeros((count, self.place.max() + 1))
        np.add.at(pushed, (links.end[pumps], self.place[owner]), 1.0)
        np.add.at(pushed, (links.start[pumps], self.place[owner]), -1.0)
        rise = sparse_lu(list(entries), count).solve(pushed * free[:, None])
        return np.where(
            governors.reading(rise.T)[self.place, np.arange(len(self.place))] < -1e-9 / conductance.max(), -1.0, 1.0
        )

    def misses(self, head: Floats) -> Flags:
        return ~(np.abs(self.excess(head)) <= HEAD_TOLERANCE)

    def in_loops(self) -> Flags:
        """The governors whose nodes can be reached from both ends of their links, so that `side` may be wrong."""
        governors, links, free = self.governors, self.network.links, self.network.free
        found = np.zeros(len(self.place), dtype=bool)
        for place in range(self.place.max() + 1):
            is_own = (self.place[governors.governor] == place) & (governors.links >= 0)
            own, owner = governors.links[is_own], governors.governor[is_own]
            joins = free[links.start] & free[links.end] & ~links.shut
            joins[own] = False
            zone = components(links.start[joins], links.end[joins], len(free))
            feeds, draws = (owner[zone[ends[own]] == zone[governors.node[owner]]] for ends in (links.end, links.start))
            found[np.intersect1d(feeds, draws)] = True
        return found

    def excess(self, head: Floats) -> Floats:
        """How far each node is past its set point, on the side that calls for less speed."""
        return self.side * (self.governors.reading(head) - self.governors.head)

    def unmet(self, excess: Floats, speed: Floats) -> Floats:
        """The part of it that a change of speed could still work against."""
        return np.where(np.where(excess > 0, speed <= self.lowest, speed >= self.highest), 0.0, excess)

    def verify(self, state: Iterate) -> None:
        """Raises SolverFailure."""
        assert state.speed is not None
        if (is_wrong := np.abs(self.unmet(self.excess(state.head), state.speed)) > HEAD_TOLERANCE).any():
            links = self.governors.links[is_wrong[self.governors.governor]]
            raise SolverFailure("no-convergence", self.governors.node[is_wrong], links[links >= 0])

    def speed_step(self, response: Floats, excess: Floats, least: Floats, most: Floats) -> Floats:
        """The changes, within these bounds, that leave no excess which a further change could work against.

        `response` has a row for each governor, with the change in its excess for each speed in its part.
        """
        own = self.group, self.place
        direct = response[np.arange(len(excess)), self.place]
        direct = np.where((np.abs(direct) if self.is_near else direct) > LEAST_RESPONSE, direct, LEAST_RESPONSE)
        step, size = np.clip(-excess / direct, least, most), response.shape[1]
        if size == 1:
            return step
        matrices = np.tile(np.eye(size), (self.group.max() + 1, 1, 1))
        response = response.copy()
        response[np.arange(len(excess)), self.place] = direct * (1 + 1e-9)
        is_free, known = (step > least) & (step < most), np.zeros((len(matrices), size, 1))
        for _ in range(2 * size + 2):
            matrices[own] = np.where(is_free[:, None], response, np.eye(size)[self.place])
            known[(*own, 0)] = np.where(is_free, -excess, step)
            try:
                steps = np.linalg.solve(matrices, known)[..., 0]
            except np.linalg.LinAlgError:
                break
            left = excess + (response * steps[self.group]).sum(axis=1)
            found = np.where(is_free, steps[own], step)
            inwards = np.where(left > 0, step > least, (left < 0) & (step < most))
            wanted, step = np.where(is_free, (found >= least) & (found <= most), inwards), np.clip(found, least, most)
            if np.array_equal(wanted, is_free):
                break
            is_free = wanted
        return step


class GovernedEquations(Equations):
    def __init__(
        self, governing: Governing, speed: Floats, mode: Ints, islands: Islands, factors: Factorization
    ) -> None:
        super().__init__(at_speeds(governing.network, speed), mode, islands, factors, direct=True)
        self.governing, self.speed, self._first_speed = governing, speed, speed
        self._drift = governing.side * governing.governors.reading(islands.drift())

    def _excess(self, head: Floats) -> Floats:
        return self.governing.excess(head) + self._drift

    def converge(self, state: Iterate, just_opened: Flags, most_steps: int, pivoting: bool) -> tuple[Iterate, bool]:
        self._run_at(self._first_speed)
        self._stride, self._last_step = STRIDE * self.governing.highest, np.zeros(len(self.speed))
        most_steps = min(most_steps, NEAR_STEPS if self.governing.is_near else MOST_STEPS)
        state, converged = super().converge(state, just_opened, most_steps, pivoting)
        return replace(state, speed=self.speed), converged

    def _run_at(self, speed: Floats) -> None:
        self.speed, self.network = speed, at_speeds(self.governing.network, speed)

    def _iterate(self, unknowns: Floats, most_steps: int) -> bool:
        for steps_left in range(most_steps, -1, -1):
            is_balanced = np.abs(self._residuals(unknowns)).max(initial=0.0) <= 1
            unmet = self.governing.unmet(self._excess(self.head), self.speed)
            goal = 0.01 * HEAD_GOAL + ROUNDING * np.abs(self.head[self.governing.governors.node])
            if is_balanced and (np.abs(unmet) <= goal).all():
                return True
            if steps_left:
                unknowns = unknowns + self._step()
        return False

    def _direction(self, slope: Floats) -> tuple[Floats, Floats]:
        flow_step, head_step = super()._direction(slope)
        step, (lowest, highest) = self._speed_step, self.governing.governors.limits
        is_cut, turns = np.abs(step) >= self._stride, step * self._last_step < 0
        self._stride = np.minimum(self._stride * np.where(is_cut, np.where(turns, 0.5, 1.2), 1.0), STRIDE * highest)
        self._last_step = np.where(step != 0, step, self._last_step)
        inside = np.where(step >= highest - self.speed, highest, self.speed + step)
        self._run_at(np.where(step <= lowest - self.speed, lowest, inside))
        return flow_step, head_step

    def _solved(self, slope: Floats) -> tuple[Floats, Floats]:
        governing, governors, law = self.governing, self.governing.governors, self.network.law
        assert isinstance(law, GovernedLaw)
        system, (flow_step, head_step) = self._linearized(slope), super()._solved(slope)
        excess = self._excess(self.head + head_step)
        self._speed_step = np.zeros(len(excess))
        if not governing.unmet(excess, self.speed).any():
            return flow_step, head_step
        by_speed, responses = law.by_speed(self.flow) * self.is_open[governors.links], []
        for place in range(governing.place.max() + 1):
            some, change = (governing.place[governors.governor] == place) & (governors.links >= 0), np.zeros(len(slope))
            change[governors.links[some]] = by_speed[some]
            moved = replace(system, link_residual=change, node_residual=np.zeros(len(head_step)))
            responses.append(self.factors.step(moved, self._pivoting))
        flows, heads = map(np.array, zip(*responses, strict=True))
        least = np.maximum(governing.lowest - self.speed, -self._stride)
        most = np.minimum(governing.highest - self.speed, self._stride)
        response = (governing.side * governors.reading(heads)).T
        self._speed_step = governing.speed_step(response, excess, least, most)
        if not np.isfinite(self._speed_step).all():
            raise Singular
        by_part = np.zeros((len(responses), governing.part.max() + 1))
        by_part[governing.place, governing.part[governors.node]] = self._speed_step
        by_node = by_part[:, governing.part]
        return flow_step + (flows * by_node[:, self.links.start]).sum(axis=0), head_step + (heads * by_node).sum(axis=0)


class SpeedTrials:
    """Speeds to solve a network at. Each moves as its node calls for, in strides that halve when it turns."""

    def __init__(self, governing: Governing) -> None:
        self.governing = governing
        self.speed: Floats | None = governing.highest
        """None once there is nothing more to try."""
        self._stride, self._way = (governing.highest - governing.lowest) / 2, np.zeros(len(governing.lowest))
        self._last: Floats | None = None
        self._trials = self._failures = 0

    @property
    def has_reached(self) -> bool:
        return self._last is not None

    def reached(self, head: Floats) -> None:
        governing, speed = self.governing, self.speed
        assert speed is not None
        excess = governing.excess(np.nan_to_num(head, nan=-FAR))
        way = -np.sign(governing.unmet(excess, speed))
        self._stride = self._stride * np.where(way * self._way < 0, 0.5, np.where(way * self._way > 0, 1.1, 1.0))
        self._way, self._last, self._trials = way, speed, self._trials + 1
        moved = np.clip(speed + way * self._stride, governing.lowest, governing.highest)
        self.speed = (
            moved if self._trials < MOST_TRIALS and (self._stride[way != 0] > LEAST_TRIAL_STRIDE).any() else None
        )

    def failed(self) -> None:
        """Go back half way to the last speeds that had a solution. Until some have, try slower ones."""
        governing, speed = self.governing, self.speed
        assert speed is not None
        self._failures += 1
        if self._last is None:
            slower = governing.highest + (governing.lowest - governing.highest) * self._failures / 3
            self.speed = np.maximum(slower, governing.lowest) if self._failures <= 3 else None
        else:
            self._stride = self._stride / 2
            self.speed = (speed + self._last) / 2 if self._failures < MOST_FAILED_TRIALS else None

    def failure(self) -> SolverFailure:
        governors = self.governing.governors
        links = governors.links[(self._way != 0)[governors.governor] | (not self._way.any())]
        return SolverFailure("unsettled", links=links[links >= 0])
