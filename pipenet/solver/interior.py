"""Finding the modes without trying any: an interior-point method on the smoothed conditions of all links at once.

Each condition says that one of two quantities is zero and the other is not negative: a flow's distance from its bound
or the head that holds it there, and a valve's throttling or its distance from its setting. Here both stay positive,
with a product of μ². That is the smooth minimum `(a + b − √((a − b)² + 4μ²))/2 = 0`, in a form that Newton's method
follows well. Every node also leaks in proportion to μ and to its head, so that a solution exists for each μ. As μ
falls, these solutions lead to the true one.
"""

from collections.abc import Iterator

import numpy as np

from pipenet.arrays import Floats
from pipenet.solver.linear import Entries, Singular, solve_sparse
from pipenet.solver.network import Iterate, Mode, Network

# Values of μ, in metres.
LAST_SMOOTHING = 1e-11
SHRINK, EASY_SHRINK = 0.3, 0.1
# A node's leak, in units of flow, for each metre of μ and of head.
LEAK = 1e-4
# Shares of a Newton step, or of its way to where a slack or force would be zero.
TO_BOUNDARY = 0.99
NEARLY_WHOLE = 0.7
JAMMED = 1e-14
# Settings are eased by up to this head, the first valve's most, so that valves with one setting do not tie.
EASING = 1e-5
# The rows of `slack` and `force`.
_LOWER, _UPPER, _HOLD = range(3)


class SmoothPath:
    """`slack` is a flow's distance from each bound and a held head's from its setting. `force` is what presses the
    flow against each bound, and the head that a valve throttles away. Flows count in units of `flow_unit`.
    """

    def __init__(self, network: Network, flow_unit: float, first_smoothing: float) -> None:
        links = network.links
        self.network, self.flow_unit, self.smoothing, self.steps = network, flow_unit, first_smoothing, 0
        self.moves = links.lower < links.upper
        self.has = np.array([links.lower > -np.inf, links.upper < np.inf, links.holds != 0]) & self.moves
        holders = np.flatnonzero(self.has[_HOLD])
        self.held_head = np.where(self.has[_HOLD], links.held_head, 0.0)
        self.held_head[holders] += links.holds[holders] * EASING * np.linspace(1, 0.1, len(holders))
        known = np.append(network.fixed_head[~network.free], self.held_head[holders])
        self.lowest, self.highest = float(known.min(initial=0.0)) - 10, float(known.max(initial=0.0)) + 10
        self.resistance = links.typical_resistance

        margin = np.minimum(first_smoothing * flow_unit, (links.upper - links.lower) / 2)
        self.flow = np.clip(np.maximum(links.least_guess, 0), links.lower + margin, links.upper - margin)
        self.head = np.where(network.free, (self.lowest + self.highest) / 2, network.fixed_head)
        distances = [(self.flow - links.lower) / flow_unit, (links.upper - self.flow) / flow_unit]
        self.slack = np.where(self.has, [*distances, np.full(len(margin), first_smoothing)], 1.0)
        self.force = self.has * first_smoothing**2 / self.slack
        self._law = network.law(self.flow)
        """The loss and its slope at `flow`."""

    def points(self, most_steps: int) -> Iterator[Iterate]:
        """The solutions for ever smaller μ, until the steps are used up or fail."""
        first_step = 0
        while self.steps < most_steps and self.smoothing > LAST_SMOOTHING:
            try:
                length, error = self._step()
            except Singular:
                return
            if not length > JAMMED:
                return
            if length > NEARLY_WHOLE and error < 1:
                yield self._point()
                self.smoothing *= EASY_SHRINK if self.steps - first_step <= 2 else SHRINK
                first_step = self.steps

    def _point(self) -> Iterate:
        """The state that the path is heading for. A link that feeds only leaks is heading for no flow."""
        leaks = self.smoothing * (LEAK * (self.highest - self.lowest) * len(self.head) + 100)
        presses = self.force > self.slack
        presses[_LOWER] |= self.has[_LOWER] & (self.slack[_LOWER] < leaks)
        mode = np.select(list(presses), [Mode.AT_LOWER, Mode.AT_UPPER, Mode.HOLDING], Mode.OPEN)
        flow = np.where(np.abs(self.flow) < leaks * self.flow_unit, 0.0, self.flow)
        return Iterate(flow, self.head, np.where(self.moves, mode, Mode.AT_LOWER))

    def _step(self) -> tuple[float, float]:
        """Take a Newton step, cut short so that all stays positive. Gives its length, and the laws' error over μ."""
        network, links, has, slack, force = self.network, self.network.links, self.has, self.slack, self.force
        self.steps += 1
        loss, slope = self._law
        floor = self.resistance * (1.0 if self.steps == 1 else 1e-4 * min(self.smoothing, 1.0))
        slope = np.maximum(np.abs(slope), floor) * self.flow_unit
        pressed = force[_LOWER] - force[_UPPER]
        loss_error = loss - (self.head[links.start] - self.head[links.end]) + force[_HOLD] - pressed
        excess = links.holds * (self.head[links.held_node] - self.held_head)
        hold_error = has[_HOLD] * (excess + slack[_HOLD] - pressed)
        lacking = has * (self.smoothing**2 - slack * force)

        # With the slacks and forces eliminated, each link has one equation: a blend of its loss and its setting.
        both = slack[_HOLD] + force[_HOLD]
        by_loss, by_hold = slack[_HOLD] / both, force[_HOLD] / both
        stiffness = force[_LOWER] / slack[_LOWER] + force[_UPPER] / slack[_UPPER]
        push = lacking[_LOWER] / slack[_LOWER] - lacking[_UPPER] / slack[_UPPER]
        link_side = push - by_loss * loss_error - by_hold * hold_error - lacking[_HOLD] / both
        flow_step, head_step = self._solve(by_loss * slope + stiffness, by_loss, by_hold, link_side)

        pressed_step = push - stiffness * flow_step
        to_setting = pressed_step - links.holds * head_step[links.held_node] - hold_error
        throttled = pressed_step - slope * flow_step + (head_step[links.start] - head_step[links.end]) - loss_error
        # The smaller of a pair follows from their product, which keeps its precision.
        to_setting = np.where(by_hold > 0.5, (lacking[_HOLD] - slack[_HOLD] * throttled) / force[_HOLD], to_setting)
        slack_step = has * np.array([flow_step, -flow_step, to_setting])
        force_step = (lacking - force * slack_step) / slack
        fastest = -min((slack_step / slack).min(), (force_step[has] / force[has]).min(initial=0.0))
        length = TO_BOUNDARY / max(fastest, TO_BOUNDARY)

        self.slack, self.force = slack + length * slack_step, force + length * force_step
        self.flow, self.head = self.flow + length * self.flow_unit * flow_step, self.head + length * head_step
        reached, _ = self._law = network.law(self.flow)
        error = np.abs(reached - loss - length * slope * flow_step) / (self.smoothing + 1e-6 * np.abs(reached))
        return length, float((by_loss * error)[self.moves].max(initial=0.0))

    def _solve(self, own: Floats, by_loss: Floats, by_hold: Floats, link_side: Floats) -> tuple[Floats, Floats]:
        """The steps for which `own·dQ − by_loss·dΔH + by_hold·d(excess)` is `link_side`, and the nodes balance."""
        network, links, free, count = self.network, self.network.links, self.network.free, len(self.head)
        leak = LEAK * self.smoothing
        # A plain link's flow is eliminated, unless its conductance would drown the leaks in rounding error.
        is_folded = links.plain & (own * leak > 1e-13)
        folded, kept = np.flatnonzero(is_folded), np.flatnonzero(self.moves & ~is_folded)
        conductance, flow_step = 1 / own[folded], np.where(is_folded, link_side / own, 0.0)
        imbalance = (network.outflow(self.flow) + network.demand) / self.flow_unit + network.outflow(flow_step)
        imbalance += leak * (self.head - self.lowest)

        nodes, rows, scale = np.arange(count), np.arange(len(kept)) + count, 1 / np.maximum(own[kept], 1.0)
        entries: Entries = [(nodes, nodes, np.where(free, leak, 1.0)), (rows, rows, own[kept] * scale)]
        for sign, here, there in ((1, links.start, links.end), (-1, links.end, links.start)):
            weight = (by_loss + by_hold * (links.holds == -sign))[kept] * scale
            a, b = here[folded], there[folded]
            entries += [(a, a, conductance * free[a]), (a, b, -conductance * (free[a] & free[b]))]
            a = here[kept]
            entries += [(rows, a, -sign * weight * free[a]), (a, rows, np.where(free[a], float(sign), 0.0))]
        step = solve_sparse(entries, np.append(-imbalance * free, link_side[kept] * scale))
        head_step = step[:count] * free
        flow_step[folded] += conductance * (head_step[links.start[folded]] - head_step[links.end[folded]])
        flow_step[kept] = step[count:]
        return flow_step, head_step
