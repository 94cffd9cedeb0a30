"""Steps in time: the waves inside the pipes, then the nodes, then what is kept of the step."""

import math

import numpy as np
from numpy.typing import NDArray

from pipenet.analysis.surge.compiled.groups import solve_group
from pipenet.analysis.surge.compiled.laws import Tables, tabled_secant
from pipenet.analysis.surge.compiled.voids import head_over_vapor
from pipenet.analysis.surge.records import (
    BLOCK,
    SLIDE,
    GridPoints,
    GroupOrder,
    PlainNodes,
    Records,
    Singles,
    StateExtremes,
    SurgeState,
)
from pipenet.arrays import Flags, Floats, Ints
from pipenet.solver.jit import bare_kernel, signed

_RECORD = 1e-9
"""An extreme must pass the last by this, so that rounding does not move the time of a level peak."""
_FRICTION_STEPS = 16
"""Between two looks at each pipe's steady law."""


@bare_kernel
def _friction(drive: float, linear: float, quadratic: float) -> float:
    """Of one reach, where `drive` is BQ. It can at most stop the flow, which keeps a coarse grid stable."""
    return drive * min(max(linear + quadratic * abs(drive), 0.0), 1.0)


@bare_kernel
def _liquid_points(
    forward: Floats,
    backward: Floats,
    linear: Singles,
    quadratic: Singles,
    liquid_above: Singles,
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


@bare_kernel
def _gassy_points(
    pipes: Records,
    ends: Records,
    points: GridPoints,
    forward: Floats,
    backward: Floats,
    first: int,
    end: int,
    step: int,
) -> None:
    """Those of some points that `_liquid_points` left, apart from the pipes' ends."""
    for point in range(first, end):
        ahead, behind = forward[point], backward[point]
        if 0.5 * (ahead + behind) >= points.liquid_above[point] or points.owner[point] < 0:
            continue
        pipe = pipes[points.owner[point]]
        vapor = pipe["vapor_head"] + (point - signed(ends[points.owner[point]]["first"])) * pipe["vapor_rise"]
        liquid = 0.5 * (ahead + behind) - vapor - points.void[point]
        above = head_over_vapor(liquid, pipe["gas"], pipe["margin"])
        head, linear, quadratic = vapor + above, points.linear[point], points.quadratic[point]
        forward[point] = 2 * head - behind - _friction(head - behind, linear, quadratic)
        backward[point] = 2 * head - ahead + _friction(ahead - head, linear, quadratic)
        pipe["void"] += above - liquid - points.void[point]
        points.void[point] = above - liquid
        points.liquid_above[point] = np.inf if above > liquid else vapor + pipe["margin"]
        if head > points.high[point] + _RECORD:
            points.high[point], points.high_step[point] = head, step
        if head < points.low[point] - _RECORD:
            points.low[point], points.low_step[point] = head, step


@bare_kernel
def _inner_points(
    pipes: Records, ends: Records, points: GridPoints, forward: Floats, backward: Floats, step: int
) -> None:
    """A block at a time, so that one cavity does not slow the rest of a large network."""
    has_gas = False
    for block in range(len(points.ends_in_block)):
        first, end = block * BLOCK, min((block + 1) * BLOCK, len(points.linear))
        waves = forward[first:end], backward[first:end], points.linear[first:end], points.quadratic[first:end]
        envelope = (
            points.high[first:end],
            points.low[first:end],
            points.high_step[first:end],
            points.low_step[first:end],
        )
        left = _liquid_points(*waves, points.liquid_above[first:end], *envelope, np.int32(step))
        if left > points.ends_in_block[block]:
            _gassy_points(pipes, ends, points, forward, backward, first, end, step)
            has_gas = True
    for pipe in pipes[: len(pipes) * has_gas]:
        pipe["largest_void"] = max(pipe["largest_void"], pipe["void"])


@bare_kernel
def _follow_laws(pipes: Records, ends: Records, points: GridPoints, secants: Tables, pipe_flow: Floats) -> None:
    """Set each pipe's linear friction, so that it loses what its steady law does at the flow through its ends."""
    for index in range(len(pipes)):
        pipe, first, last = pipes[index], pipe_flow[3 * index], pipe_flow[3 * index + 1]
        size = max((first * first + last * last) / (abs(first) + abs(last) + 1e-300), pipe["least_flow"])
        flow = -size if first + last < 0 else size
        secant, _, pipe["interval"] = tabled_secant(secants, pipe["table"], pipe["anchor"], pipe["interval"], flow)
        own = ends[index]
        linear = np.float32((secant - pipe["quadratic"] * size) * own["admittance"] / (own["last"] - own["first"]))
        if linear != own["linear"]:
            own["linear"] = linear
            for point in range(own["first"], own["last"] + 1):
                points.linear[point] = linear


@bare_kernel
def _plain_heads(
    source: Floats,
    held_demand: Floats,
    impedance: Floats,
    elevation: Floats,
    orifice: Floats,
    liquid_above: Floats,
    is_left: Flags,
    head: Floats,
    demand: Floats,
) -> None:
    for at in range(len(source)):
        level, give = (source[at] - held_demand[at]) * impedance[at], orifice[at] * impedance[at]
        drive = max(level - elevation[at], 1e-300)
        drawn = 2 * orifice[at] * drive / (give + math.sqrt(give * give + 4 * drive))
        level -= drawn * impedance[at]
        is_left[at] = level < liquid_above[at]
        if level >= liquid_above[at]:
            head[at], demand[at] = level, held_demand[at] + drawn


@bare_kernel
def _arrive(ends: Records, plain: PlainNodes, head: Floats, forward: Floats, backward: Floats) -> None:
    """What the waves that reach each node would send it at no head."""
    source, compliance = plain.source, plain.compliance
    for at in range(len(source)):
        source[at] = compliance[at] * head[at]
    for index in range(len(ends)):
        pipe = ends[index]
        source[pipe["start"]] += (backward[pipe["first"]] + pipe["offset"]) * pipe["admittance"]
        source[pipe["end"]] += (forward[pipe["last"]] - pipe["offset"]) * pipe["admittance"]


@bare_kernel
def _depart(ends: Records, head: Floats, pipe_flow: Floats, forward: Floats, backward: Floats) -> None:
    """The waves that the nodes' new heads send into the pipes."""
    for index in range(len(ends)):
        pipe = ends[index]
        start, end = head[pipe["start"]] - pipe["offset"], head[pipe["end"]] + pipe["offset"]
        entering, leaving = start - backward[pipe["first"]], forward[pipe["last"]] - end
        forward[pipe["first"]] = start + entering - _friction(entering, pipe["linear"], pipe["quadratic"])
        backward[pipe["last"]] = end - leaving + _friction(leaving, pipe["linear"], pipe["quadratic"])
        pipe_flow[3 * index], pipe_flow[3 * index + 1] = entering * pipe["admittance"], leaving * pipe["admittance"]
        pipe_flow[3 * index + 2] = 0.5 * (entering + leaving) * pipe["admittance"]


@bare_kernel
def _note_extremes(
    values: Floats, high: Floats, low: Floats, high_step: NDArray[np.int32], low_step: NDArray[np.int32], step: np.int32
) -> None:
    for slot in range(len(high)):
        value = values[slot]
        if value > high[slot] + _RECORD * abs(value):
            high[slot], high_step[slot] = value, step
        if value < low[slot] - _RECORD * abs(value):
            low[slot], low_step[slot] = value, step


@bare_kernel
def _slide_back(forward: Floats, backward: Floats) -> None:
    count = len(forward) - SLIDE
    for point in range(count - 1, -1, -1):
        forward[point + SLIDE] = forward[point]
    for point in range(count):
        backward[point] = backward[point + SLIDE]


@bare_kernel
def is_met(threshold: np.void, values: Floats) -> bool:
    value = threshold["scale"] * values[threshold["slot"]] + threshold["shift"]
    return bool(threshold["sign"] * (abs(value) if threshold["is_absolute"] else value) >= threshold["bound"])


@bare_kernel
def march(
    step: int,
    last_step: int,
    time_step: float,
    atmosphere: float,
    nodes: Records,
    links: Records,
    plain: PlainNodes,
    pipes: Records,
    ends: Records,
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
    before: Floats,
    samples: Ints,
) -> tuple[int, int, int]:
    """Go on from `step` to `last_step`, or until a threshold is crossed.

    Each of `times` that it passes gets a row: the watched entries of the state, and then the heads at the points
    `samples`. `before` is room for one state. Returns the step reached, the rows written, and the
    group that has no solution or else −1.
    """
    values, head, demand, source, passed = state.all, state.head, state.demand, plain.source, plain.passed
    watched, written = len(extremes.high), 0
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
            _follow_laws(pipes, ends, points, secants, state.pipe_flow)
        forward, backward = points.forward[SLIDE - slid :], points.backward[slid:]
        _inner_points(pipes, ends, points, forward, backward, step)

        _arrive(ends, plain, head, forward, backward)
        for at in plain.fixed:
            demand[at] = source[at] - nodes[at]["conductance"] * head[at]
        closed_form = plain.impedance, plain.elevation, plain.orifice, plain.liquid_above, plain.is_left
        _plain_heads(source, state.held_demand, *closed_form, head, demand)
        for at in range(len(nodes) + len(plain.other_groups)):
            is_node = at < len(nodes)
            if is_node and not (plain.is_left[at] and plain.group[at] >= 0):
                continue
            group = plain.group[at] if is_node else plain.other_groups[at - len(nodes)]
            if not solve_group(
                groups[group], layout, nodes, links, state, source, secants, shapes, matrix, time_step, atmosphere
            ):
                return step, written, group
            if is_node:
                plain.liquid_above[at] = np.inf if state.void[at] > 0 else nodes[at]["vapor_head"] + nodes[at]["margin"]
        for at in range(len(nodes)):
            passed[at] += demand[at] * time_step
        _depart(ends, head, state.pipe_flow, forward, backward)

        for span in range(len(extremes.spans)):
            first, end = extremes.spans[span, 0], extremes.spans[span, 1]
            highs, lows = extremes.high[first:end], extremes.low[first:end]
            _note_extremes(
                values[first:end],
                highs,
                lows,
                extremes.high_step[first:end],
                extremes.low_step[first:end],
                np.int32(step),
            )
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
