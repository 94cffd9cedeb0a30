"""Each lumped link's loss in one time step, and the step of Newton's method that follows from it."""

import math

import numpy as np
from numpy.typing import NDArray

from pipenet.analysis.surge.records import (
    CLOSES,
    DISPLACEMENT,
    FLOW_RATIOS,
    HOLDS,
    OPENS,
    PUMP,
    SHAPE_POINTS,
    STORE,
)
from pipenet.solver.jit import bare_kernel

Tables = NDArray[np.float64]

HEAD_TOLERANCE = 1e-7
_LEAST_SLOPE = 1e-6
"""Of the impedance that a link works against. It stands in for the slope of a law that is level."""
_LEAST_CURVATURE = 1e-4
"""Of that impedance squared. It keeps a level law between two cavities from driving an endless flow."""
_LAST_INTERVAL = len(FLOW_RATIOS) - 2


@bare_kernel
def tabled_secant(secants: Tables, row: int, anchor: float, interval: int, flow: float) -> tuple[float, float, int]:
    """A steady law's loss over its flow, the slope of that with the size of the flow, and the interval it lies in."""
    size, side = abs(flow) / anchor, 1 if flow < 0 else 0
    while interval > 0 and size < FLOW_RATIOS[interval]:
        interval -= 1
    while interval < _LAST_INTERVAL and size > FLOW_RATIOS[interval + 1]:
        interval += 1
    below = secants[row, side, interval]
    rise = (secants[row, side, interval + 1] - below) / (FLOW_RATIOS[interval + 1] - FLOW_RATIOS[interval])
    return max(below + rise * (size - FLOW_RATIOS[interval]), 0.0), rise / anchor, interval


@bare_kernel
def _shape_at(shapes: Tables, row: int, which: int, share: float) -> float:
    place = min(max(share, 0.0), 1.0) * (SHAPE_POINTS - 1)
    index = min(int(place), SHAPE_POINTS - 2)
    return float(
        shapes[row, which, index] + (place - index) * (shapes[row, which, index + 1] - shapes[row, which, index])
    )


@bare_kernel
def suter(shapes: Tables, row: int, which: int, speed: float, flow: float) -> float:
    """A pump's head (0) or torque (1). All are ratios to its best point."""
    return (speed * speed + flow * flow) * _shape_at(shapes, row, which, 0.5 + math.atan2(flow, speed) / (2 * math.pi))


@bare_kernel
def _speed(link: np.void, shapes: Tables, speed: float, flow: float, time: float, time_step: float) -> float:
    """At the end of the step. Without power it follows the trapezoid rule, or backward Euler if that is stiff."""
    span = min(time - link["trip_time"], time_step) * link["run_down"]
    if not span > 0:
        return speed
    weight = 0.5 if span < 0.5 else 1.0
    coasting, row = speed - span * (1 - weight) * link["torque"], link["shape"]
    for _ in range(100):
        torque = suter(shapes, row, 1, speed, flow)
        slope = (suter(shapes, row, 1, speed + 1e-7, flow) - torque) * 1e7
        change = (coasting - span * weight * torque - speed) / (1 + span * weight * max(slope, 0.0))
        speed += min(max(change, -0.2), 0.2)
        if abs(change) < 1e-13:
            break
    return speed


@bare_kernel
def _pump_loss(link: np.void, shapes: Tables, speed: float, flow: float, time: float, time_step: float) -> float:
    ratio = flow / link["rated_flow"]
    speed = _speed(link, shapes, speed, ratio, time, time_step)
    link["trial"] = speed
    return float(link["intercept"] * speed * speed - link["rated_head"] * suter(shapes, link["shape"], 0, speed, ratio))


@bare_kernel
def _store_loss(link: np.void, gained: float, flow: float, time_step: float) -> tuple[float, float]:
    """The head that its node must have, and its slope. The volume follows the trapezoid rule, which damps nothing."""
    new = gained + 0.5 * time_step * (flow + link["old_flow"])
    link["trial"] = new
    head, rise = min(new, link["most_gain"]) / link["area"], (new < link["most_gain"]) / link["area"]
    if link["gas_volume"] > 0:
        # No one step squeezes the gas this far, so Newton's method may go on past it in a straight line.
        gas = max(link["gas_volume"] - new, 0.02 * (link["gas_volume"] - gained))
        pressure = link["gas_head"] * (link["gas_volume"] / gas) ** link["exponent"]
        stiffness = link["exponent"] * pressure / gas
        head += pressure - link["gas_head"] + stiffness * (gas - link["gas_volume"] + new)
        rise += stiffness
    secant = (link["inflow_resistance"] if flow > 0 else link["outflow_resistance"]) * abs(flow)
    return link["intercept"] + head + secant * flow, 0.5 * time_step * rise + 2 * secant


@bare_kernel
def begin_step(link: np.void, shapes: Tables, value: float, flow: float, time: float, time_step: float) -> float:
    """Set the link's bounds for this step, and a valve's share as its `trial`. Returns the flow within the bounds."""
    least, most = link["lower"], link["upper"]
    link["old_flow"], link["trial"], link["action"] = flow, value, HOLDS
    if link["delay_left"] > 0:
        least = -np.inf
    if link["kind"] == STORE:
        least = min(2 * (link["least_gain"] - value) / time_step - flow, 0.0)
    elif link["kind"] == DISPLACEMENT:
        least = most = min(link["rated_flow"] * value, most)
    elif link["kind"] == PUMP:
        if time >= link["shut_time"]:
            least = most = 0.0
    else:
        if link["shape"] >= 0:
            link["trial"] = _shape_at(shapes, link["shape"], 0, value)
        if link["trial"] <= 0:
            least = most = 0.0
    link["least_flow"], link["most_flow"] = least, most
    return float(min(max(flow, least), most))


@bare_kernel
def driving_drop(link: np.void, from_head: float, to_head: float) -> tuple[float, float, float]:
    """The head that drives its flow, and how much that follows the head at each end."""
    drop = from_head - to_head - link["fall"]
    if link["recovery"] > 0:
        most = link["recovery"] * max((from_head if drop > 0 else to_head) - link["choking_head"], 0.0)
        if drop > most:
            return most, link["recovery"], 0.0
        if drop < -most:
            return -most, 0.0, link["recovery"]
    return drop, 1.0, 1.0


@bare_kernel
def _flow_against(resistance: float, impedance: float, drive: float) -> float:
    return 2 * drive / (impedance + math.sqrt(impedance * impedance + 4 * resistance * abs(drive)))


@bare_kernel
def _regulate(link: np.void, flow: float, drop: float, holding: float) -> float:
    """Choose between holding the setting and the ends of this step's stroke. Returns the travel of such an end."""
    widest, narrowest = min(link["travel"] + link["stroke"], 1.0), max(link["travel"] - link["stroke"], 0.0)
    full, drive = link["resistance"] / link["trial"] ** 2, drop + link["impedance"] * flow
    most = max(_flow_against(full / widest**2, link["impedance"], drive), 0.0)
    least = max(_flow_against(full / narrowest**2, link["impedance"], drive), 0.0) if narrowest > 0 else 0.0
    link["action"] = CLOSES if holding <= least else OPENS if holding >= most else HOLDS
    return float(narrowest if link["action"] == CLOSES else widest)


@bare_kernel
def linearize(
    link: np.void,
    secants: Tables,
    shapes: Tables,
    value: float,
    flow: float,
    from_head: float,
    to_head: float,
    setting: float,
    held_impedance: float,
    time: float,
    time_step: float,
) -> float:
    """Set the link's `step` and gains. Returns how far it is from its law, as a head."""
    link["step"] = link["from_gain"] = link["to_gain"] = 0.0
    drop, from_share, to_share = driving_drop(link, from_head, to_head)
    curvature, floor = link["curvature"], _LEAST_SLOPE * link["impedance"]
    if link["kind"] == PUMP:
        nudge = 1e-6 * link["rated_flow"]
        further = _pump_loss(link, shapes, value, flow + nudge, time, time_step)
        loss = _pump_loss(link, shapes, value, flow, time, time_step)
        slope = (further - loss) / nudge
    elif link["kind"] == STORE:
        loss, slope = _store_loss(link, value, flow, time_step)
    elif link["least_flow"] == link["most_flow"]:
        return 0.0
    else:
        loss = slope = 0.0
        if link["table"] >= 0:
            secant, rise, link["interval"] = tabled_secant(
                secants, link["table"], link["anchor"], link["interval"], flow
            )
            loss, slope = secant * flow, secant + rise * abs(flow)
        travel = 1.0
        if link["stroke"] > 0:
            excess = link["holds"] * ((to_head if link["holds"] > 0 else from_head) - setting)
            holding = setting if link["is_limiter"] else flow - excess / max(held_impedance, floor)
            last_action = link["action"]
            travel = _regulate(link, flow, drop - loss - link["intercept"], holding)
            # The range of flows in which it holds is only estimated, so a leap across that range must stop in it.
            has_leapt = link["action"] + last_action == OPENS + CLOSES and flow > 0 and travel > 0
            if has_leapt:
                link["action"], travel = HOLDS, 1.0
            if travel == 0:
                link["step"] = -flow
                return float(abs(flow) * link["impedance"])
            if link["action"] == HOLDS and link["is_limiter"]:
                link["step"] = setting - flow
                return float(abs(setting - flow) * link["impedance"] + has_leapt)
            if link["action"] == HOLDS:
                link["step"] = -excess / floor
                link["from_gain"], link["to_gain"] = (link["holds"] < 0) / floor, (link["holds"] > 0) / floor
                return float(abs(excess) + has_leapt)
        resistance = link["resistance"] / (link["trial"] * travel) ** 2
        own, curvature = resistance * abs(flow), curvature + resistance
        if flow < 0 and link["delay"] > 0:
            loss, slope = loss + own * flow + max(link["least_loss"], 0.0), slope + 2 * own
        elif own * flow >= link["least_loss"]:
            loss, slope = loss + own * flow, slope + 2 * own
        else:
            loss, curvature = loss + link["least_loss"], 0.0
        loss += link["intercept"] + link["inertia"] * (flow - link["old_flow"])
        slope += link["inertia"]
    gap = drop - loss
    if (flow <= link["least_flow"] and gap <= HEAD_TOLERANCE) or (flow >= link["most_flow"] and gap >= -HEAD_TOLERANCE):
        return 0.0
    if link["least_flow"] == link["most_flow"]:
        return 0.0
    # A square law has no slope at no flow, so the chord to the flow that this gap would drive stands in for it.
    gain = 1 / max(slope, math.sqrt(max(curvature, _LEAST_CURVATURE * link["impedance"] ** 2) * abs(gap)), floor)
    link["step"], link["from_gain"], link["to_gain"] = gap * gain, from_share * gain, to_share * gain
    return float(abs(gap))


@bare_kernel
def end_step(
    link: np.void,
    secants: Tables,
    shapes: Tables,
    value: float,
    flow: float,
    drop: float,
    time: float,
    time_step: float,
) -> float:
    """Once the step is solved: move what the link remembers. Returns its new value."""
    link["passed"] += flow * time_step
    if link["lower"] == 0:
        link["passed_since"] = link["passed_since"] + flow * time_step if flow > 0 else 0.0
        if flow > 0:
            # A ripple barely lifts the disc. If that gave it its delay again, each slam would feed a greater one.
            link["full_flow"] = max(link["full_flow"], flow)
            if link["passed_since"] >= link["full_flow"] * link["delay"]:
                link["delay_left"] = link["delay"]
        elif flow < 0:
            link["delay_left"] -= time_step
        elif link["old_flow"] != 0:
            link["first_shut"] = min(link["first_shut"], time)
    if link["kind"] == STORE:
        link["spilled"] += max(link["trial"] - link["most_gain"], 0.0)
        return float(min(link["trial"], link["most_gain"]))
    if link["kind"] == PUMP:
        link["torque"] = suter(shapes, link["shape"], 1, link["trial"], flow / link["rated_flow"])
        return float(link["trial"])
    if link["stroke"] > 0 and link["trial"] > 0:
        widest, narrowest = min(link["travel"] + link["stroke"], 1.0), max(link["travel"] - link["stroke"], 0.0)
        travel = narrowest if link["action"] == CLOSES else widest
        if link["action"] == HOLDS:
            secant = tabled_secant(secants, link["table"], link["anchor"], link["interval"], flow)[0]
            own = max(drop - link["intercept"] - secant * flow, 1e-300)
            travel = min(max(math.sqrt(link["resistance"] / own) * abs(flow) / link["trial"], narrowest), widest)
        link["travel"] = travel
    return value
