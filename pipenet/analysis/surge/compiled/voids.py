"""Gas and vapor where the pressure is low: the discrete gas cavity model, and air valves."""

import math

import numpy as np

from pipenet.solver.jit import bare_kernel

_AIR_RT = 287.05 * 293.15
_CRITICAL_RATIO = 0.528
_NUDGE = 1e-7


@bare_kernel
def head_over_vapor(liquid: float, gas: float, margin: float) -> float:
    """The y at which y − gas·(1/y − 1/margin) is `liquid`, the head that would leave no void. Both are over vapor."""
    if liquid >= margin:
        return liquid
    shifted = liquid - gas / margin
    root = math.sqrt(shifted * shifted + 4 * gas)
    return 0.5 * (shifted + root) if shifted > 0 else 2 * gas / (root - shifted)


@bare_kernel
def _air_speed(ratio: float) -> float:
    """Isentropic flow through an orifice, as volume at the upstream pressure for each m² and second."""
    ratio = max(ratio, _CRITICAL_RATIO)
    return math.sqrt(7 * _AIR_RT * max(ratio ** (10 / 7) - ratio ** (12 / 7), 0.0))


@bare_kernel
def _gas_volume(node: np.void, above: float, time_step: float) -> float:
    return float(node["gas"] * max(1 / above - 1 / node["margin"], 0.0) * time_step)


@bare_kernel
def _pressure_ratio(node: np.void, above: float, atmosphere: float) -> float:
    return float(max(1 + (node["vapor_head"] + above - node["elevation"]) / atmosphere, 1e-12))


@bare_kernel
def _void_with_air(node: np.void, above: float, time_step: float, atmosphere: float) -> float:
    """At the end of a step that ends at this head. The air stays at one temperature."""
    ratio = _pressure_ratio(node, above, atmosphere)
    if ratio < 1:
        air = node["air"] + time_step * node["air_inlet"] * _air_speed(ratio)
    else:
        air = max(node["air"] - time_step * node["air_outlet"] * ratio * _air_speed(1 / ratio), 0.0)
    return float(air / ratio + _gas_volume(node, above, time_step))


@bare_kernel
def settle_void(node: np.void, head: float, void: float, time_step: float, atmosphere: float) -> float:
    """Move a head and a void onto the node's own curve, along the line of its pipes. Returns the head."""
    per_volume = node["impedance"] / time_step
    liquid = head - node["vapor_head"] - void * per_volume
    above = head_over_vapor(liquid, node["gas"] * node["impedance"], node["margin"])
    if node["air_inlet"] > 0 and (node["air"] > 0 or node["vapor_head"] + above < node["elevation"]):
        low, high = above, above + _void_with_air(node, above, time_step, atmosphere) * per_volume
        for _ in range(80):
            above = 0.5 * (low + high)
            if above - _void_with_air(node, above, time_step, atmosphere) * per_volume < liquid:
                low = above
            else:
                high = above
        fall = _void_with_air(node, above, time_step, atmosphere)
        fall -= _void_with_air(node, above + _NUDGE, time_step, atmosphere)
        node["void_slope"] = fall / (_NUDGE * time_step)
    else:
        node["void_slope"] = node["gas"] / (above * above) if liquid < node["margin"] else 0.0
    node["void"] = (above - liquid) / per_volume
    return float(node["vapor_head"] + above) if node["void"] > 0 else head - void * per_volume


@bare_kernel
def keep_air(node: np.void, head: float, time_step: float, atmosphere: float) -> None:
    """Once a step is solved: what of the node's void is air."""
    above = head - node["vapor_head"]
    air = (node["void"] - _gas_volume(node, above, time_step)) * _pressure_ratio(node, above, atmosphere)
    node["air"] = air if air > 1e-13 * time_step / node["impedance"] * (1 + abs(head)) else 0.0
