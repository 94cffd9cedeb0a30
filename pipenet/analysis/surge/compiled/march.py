"""Steps in time: the waves inside the pipes, then the nodes, then what is kept of the step."""

import math

import numpy as np
from numpy.typing import NDArray

from pipenet.analysis.surge.compiled.groups import solve_group
from pipenet.analysis.surge.compiled.laws import Tables, tabled_secant
from pipenet.analysis.surge.compiled.voids import head_over_vapor
from pipenet.analysis.surge.records import SLIDE, GridPoints, GroupOrder, Records, StateExtremes, SurgeState
from pipenet.arrays import Floats, Ints
from pipenet.solver.jit import kernel

_RECORD = 1e-9
"""An extreme must pass the last by this, so that rounding does not move the time of a level peak."""
_FRICTION_STEPS = 16
"""Between two looks at each pipe's steady law."""


@kernel
def _friction(drive: float, linear: float, quadratic: float) -> float:
    """Of one reach, where `drive` is BQ. It can at most stop the flow, which keeps a coarse grid stable."""
    return drive * min(max(linear + quadratic * abs(drive), 0.0), 1.0)


@kernel
def _liquid_points(
    forward: Floats,
    backward: Floats,
    linear: Floats,
    quadratic: Floats,
    liquid_above: Floats,
    high: Floats,
    low: Floats,
    high_step: NDArray[np.int32],
    low_step: NDArray[np.int32],
    step: np.int32,
) -> int:
    """One pass over all the pipes, with no branch that the processor cannot mask. Returns how many points it left."""
    left = 0
    for point in range(len(linear)):
        ahead, behind = forward[point], backward[point]
        head, loss = 0.5 * (ahead + behind), _friction(0.5 * (ahead - behind), linear[point], quadratic[point])
        is_liquid = head >= liquid_above[point]
        loss = loss if is_liquid else 0.0
        forward[point], backward[point] = ahead - loss, behind + loss
        left += not is_liquid
        if is_liquid & (head > high[point] + _RECORD):
            high[point], high_step[point] = head, step
        if is_liquid & (head < low[point] - _RECORD):
            low[point], low_step[point] = head, step
    return left


@kernel
def _gassy_points(pipes: Records, points: GridPoints, forward: Floats, backward: Floats, step: int) -> None:
    for pipe in pipes:
        pipe["void"] = 0.0
        for point in range(pipe["first"] + 1, pipe["last"]):
            ahead, behind = forward[point], backward[point]
            if 0.5 * (ahead + behind) >= points.liquid_above[point]:
                continue
            vapor = pipe["vapor_head"] + (point - pipe["first"]) * pipe["vapor_rise"]
            liquid = 0.5 * (ahead + behind) - vapor - points.void[point]
            above = head_over_vapor(liquid, pipe["gas"], pipe["margin"])
            head, linear, quadratic = vapor + above, points.linear[point], points.quadratic[point]
            forward[point] = 2 * head - behind - _friction(head - behind, linear, quadratic)
            backward[point] = 2 * head - ahead + _friction(ahead - head, linear, quadratic)
            points.void[point] = above - liquid
            points.liquid_above[point] = np.inf if above > liquid else vapor + pipe["margin"]
            pipe["void"] += above - liquid
            if head > points.high[point] + _RECORD:
                points.high[point], points.high_step[point] = head, step
            if head < points.low[point] - _RECORD:
                points.low[point], points.low_step[point] = head, step
        pipe["largest_void"] = max(pipe["largest_void"], pipe["void"])


@kernel
def follow_laws(pipes: Records, points: GridPoints, secants: Tables, pipe_flow: Floats) -> None:
    """Set each pipe's linear friction, so that it loses what its steady law does at the flow through its ends."""
    for index in range(len(pipes)):
        pipe, first, last = pipes[index], pipe_flow[3 * index], pipe_flow[3 * index + 1]
        size = max((first * first + last * last) / (abs(first) + abs(last) + 1e-300), pipe["least_flow"])
        flow = -size if first + last < 0 else size
        secant, _, pipe["interval"] = tabled_secant(secants, pipe["table"], pipe["anchor"], pipe["interval"], flow)
        linear = (secant - pipe["quadratic"] * size) / (pipe["impedance"] * (pipe["last"] - pipe["first"]))
        for point in range(pipe["first"], pipe["last"] + 1):
            points.linear[point] = linear


@kernel
def _note_extremes(
    values: Floats, high: Floats, low: Floats, high_step: NDArray[np.int32], low_step: NDArray[np.int32], step: np.int32
) -> None:
    for slot in range(len(high)):
        value = values[slot]
        if value > high[slot] + _RECORD * abs(value):
            high[slot], high_step[slot] = value, step
        if value < low[slot] - _RECORD * abs(value):
            low[slot], low_step[slot] = value, step


@kernel
def _slide_back(forward: Floats, backward: Floats) -> None:
    count = len(forward) - SLIDE
    for point in range(count - 1, -1, -1):
        forward[point + SLIDE] = forward[point]
    for point in range(count):
        backward[point] = backward[point + SLIDE]


@kernel
def is_met(threshold: np.void, values: Floats) -> bool:
    value = threshold["scale"] * values[threshold["slot"]] + threshold["shift"]
    return bool(threshold["sign"] * (abs(value) if threshold["is_absolute"] else value) >= threshold["bound"])


@kernel
def march(
    step: int,
    last_step: int,
    time_step: float,
    atmosphere: float,
    nodes: Records,
    links: Records,
    pipes: Records,
    groups: Records,
    layout: GroupOrder,
    points: GridPoints,
    state: SurgeState,
    extremes: StateExtremes,
    secants: Tables,
    shapes: Tables,
    matrix: Floats,
    ramps: Records,
    thresholds: Records,
    times: Floats,
    rows: Tables,
    samples: Ints,
) -> tuple[int, int, int]:
    """Go on from `step` to `last_step`, or until a threshold is crossed.

    Each of `times` that it passes gets a row: the watched entries of the state, and then the heads at the points
    `samples`. Returns the step reached, the rows written, and the group that has no solution or else −1.
    """
    values, head, flow, void, demand = state.all, state.head, state.flow, state.void, state.demand
    held_demand, pipe_flow, order, members = state.held_demand, state.pipe_flow, layout.order, layout.members
    linear, quadratic, watched, written = points.linear, points.quadratic, len(extremes.high), 0
    before = np.empty(watched)
    while step < last_step:
        step += 1
        time, slid = step * time_step, (step - 1) % SLIDE + 1
        if written < len(times) and times[written] <= time + 1e-9 * time_step:
            for slot in range(watched):
                before[slot] = values[slot]
        values[0] = time
        for ramp in ramps:
            done = 1.0 if time >= ramp["end"] else (time - ramp["start"]) / (ramp["end"] - ramp["start"])
            values[ramp["slot"]] = ramp["new"] + (1 - done) * (ramp["old"] - ramp["new"])
        if step % _FRICTION_STEPS == 0:
            follow_laws(pipes, points, secants, pipe_flow)
        forward, backward = points.forward[SLIDE - slid :], points.backward[slid:]
        envelope = points.high, points.low, points.high_step, points.low_step, np.int32(step)
        if _liquid_points(forward, backward, linear, quadratic, points.liquid_above, *envelope) > 2 * len(pipes):
            _gassy_points(pipes, points, forward, backward, step)

        for at in range(len(nodes)):
            nodes[at]["source"] = nodes[at]["compliance"] * head[at]
        for pipe in pipes:
            admittance = 1 / pipe["impedance"]
            nodes[pipe["start"]]["source"] += (backward[pipe["first"]] - pipe["from_offset"]) * admittance
            nodes[pipe["end"]]["source"] += (forward[pipe["last"]] - pipe["to_offset"]) * admittance
        for at in range(len(nodes)):
            if nodes[at]["is_fixed"]:
                demand[at] = nodes[at]["source"] - nodes[at]["conductance"] * head[at]
        for number in range(len(groups)):
            group = groups[number]
            if group["is_plain"]:
                at = order[group["first_node"]]
                node = nodes[at]
                level, drawn = (node["source"] - held_demand[at]) * node["impedance"], 0.0
                index = members[group["first_link"]] if group["end_link"] > group["first_link"] else -1
                if index >= 0 and links[index]["upper"] > 0 and level > links[index]["intercept"]:
                    drive, impedance = level - links[index]["intercept"], node["impedance"]
                    drawn = 2 * drive / (impedance + math.sqrt(impedance**2 + 4 * links[index]["resistance"] * drive))
                    level -= drawn * impedance
                if void[at] == 0 and level >= node["vapor_head"] + node["margin"]:
                    head[at], demand[at] = level, held_demand[at] + drawn
                    if index >= 0:
                        flow[index] = drawn
                    continue
            if not solve_group(group, layout, nodes, links, state, secants, shapes, matrix, time_step, atmosphere):
                return step, written, number
        for at in range(len(nodes)):
            nodes[at]["passed"] += demand[at] * time_step
        for index in range(len(pipes)):
            pipe = pipes[index]
            first, last, admittance = pipe["first"], pipe["last"], 1 / pipe["impedance"]
            start, end = head[pipe["start"]] + pipe["from_offset"], head[pipe["end"]] + pipe["to_offset"]
            entering, leaving = start - backward[first], forward[last] - end
            forward[first] = start + entering - _friction(entering, linear[first], quadratic[first])
            backward[last] = end - leaving + _friction(leaving, linear[last], quadratic[last])
            pipe_flow[3 * index], pipe_flow[3 * index + 1] = entering * admittance, leaving * admittance
            pipe_flow[3 * index + 2] = 0.5 * (entering + leaving) * admittance

        _note_extremes(values, extremes.high, extremes.low, extremes.high_step, extremes.low_step, np.int32(step))
        while written < len(times) and times[written] <= time + 1e-9 * time_step:
            early = (time - times[written]) / time_step
            early = early if early > 1e-6 else 0.0
            for slot in range(watched):
                rows[written, slot] = values[slot] + early * (before[slot] - values[slot])
            for number in range(len(samples)):
                rows[written, watched + number] = 0.5 * (forward[samples[number]] + backward[samples[number]])
            written += 1
        if slid == SLIDE:
            _slide_back(points.forward, points.backward)
        for threshold in thresholds:
            if is_met(threshold, values) != threshold["is_met"]:
                return step, written, -1
    return step, written, -1
