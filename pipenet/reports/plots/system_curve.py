"""What the rest of a network asks of one pump, found by solving it with that pump at a range of fixed flows."""

from dataclasses import dataclass

import numpy as np

from pipenet.analysis.result import Result
from pipenet.arrays import Floats
from pipenet.fields.reader import SI
from pipenet.hydraulics.solve import NoSolution, solve_once

_LARGE = 2000
_NUDGE = 1e-4


@dataclass(frozen=True)
class SystemCurve:
    """In SI units, with NaN at the flows that the network cannot take."""

    flow: Floats
    head: Floats
    npsh_available: Floats
    beside_duty: Floats
    """The head at a little less than the duty, and at a little more. Fixed demands leave neither."""


def widest_flow(result: Result, pump: int) -> float:
    """How far to draw: to the end of the pump's curve, and past its duty."""
    state = result.solved.state("pumps")
    end_of_curve = state.component.landmark("last_flow")[pump] * state.speed[pump]
    if not np.isnan(end_of_curve):
        return float(max(end_of_curve, 1.15 * state.flow[pump]))
    # An idle pump has no duty, so it takes the flow that its data would give, or else the network's largest.
    by_power = state.component.law.work[pump] / np.fmax(state.to_head[pump] - state.from_head[pump], 1.0)
    guesses = state.flow[pump], state.table.numbers["flow"][pump], by_power, np.abs(result.solved.solution.flow).max()
    return 1.5 * float(next((flow for flow in guesses if flow > 0), 1e-3))


def system_curve(result: Result, pump: int) -> SystemCurve:
    """Every other input stays as solved: found values are not sought again, and controls do not switch."""
    duty = float(result.solved.state("pumps").flow[pump])
    count = 13 if result.solved.system.link_count > _LARGE else 41
    widest = widest_flow(result, pump)
    less, more = duty * (1 - _NUDGE), duty + _NUDGE * (duty or widest)
    flows = np.union1d(np.linspace(0, widest, count), [less, more])
    flows = flows[(flows <= less) | (flows >= more)]
    head, npsh = np.full((2, len(flows)), np.nan)
    # The flows that a network can take lie in one range around the duty, and a solve that fails can be slow.
    for outwards in (np.flatnonzero(flows <= less)[::-1], np.flatnonzero(flows >= more)):
        for index in outwards.tolist():
            head[index], npsh[index] = _asked_at(result, pump, float(flows[index]))
            if np.isnan(head[index]):
                break
    return SystemCurve(flows, head, npsh, head[np.searchsorted(flows, [less, more])])


def _asked_at(result: Result, pump: int, flow: float) -> tuple[float, float]:
    path = f"pumps.{result.case.tables['pumps'].names[pump]}"
    each = flow / max(result.solved.state("pumps").component.count[pump], 1)
    case = result.case.with_values({f"{path}.flow": SI(each), f"{path}.speed": 1, f"{path}.status": "open"})
    try:
        state = solve_once(case).state("pumps")
    except NoSolution:
        return np.nan, np.nan
    return state.to_head[pump] - state.from_head[pump], state.npsh_available[pump]
