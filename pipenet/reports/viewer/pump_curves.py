"""Each pump's head against its flow, as it runs in each frame."""

from collections.abc import Iterable

import numpy as np

from pipenet.arrays import Floats
from pipenet.components.media.medium import Feature
from pipenet.components.pumps.state import PumpState
from pipenet.hydraulics.system import SolvedSystem
from pipenet.reports.viewer.columns import Columns, Packed

_POINTS = 33
_MOST_CURVES = 10_000
_PAST_DUTY = 1.15


def packed_curves(frames: Iterable[SolvedSystem], columns: Columns) -> Packed | None:
    """The frames share each distinct set of curves, and `ofFrame` is -1 where there was no room for another."""
    distinct: dict[tuple[int, bytes], tuple[int, PumpState]] = {}
    of_frame, most = [], np.zeros(1)
    for solved in frames:
        if "pumps" not in solved.sections or not solved.system.medium.has(Feature.HEAD):
            return None
        state = solved.state("pumps")
        key = id(state.table.labels["curve"]), _scales(state).tobytes()
        if len(distinct) * len(state.flow) < _MOST_CURVES:
            distinct.setdefault(key, (len(distinct), state))
        of_frame.append(distinct[key][0] if key in distinct else -1)
        most = np.fmax(most, state.flow)
    if not distinct:
        return None
    flows, heads, ranges = zip(*(_curves(state, most) for _, state in distinct.values()), strict=True)
    flow, head, add = columns.units.unit("flow").from_si, columns.units.unit("head").from_si, columns.arrays.add
    return {
        "points": _POINTS,
        "ofFrame": add(of_frame, "i"),
        "flows": add(flow(np.array(flows))),
        "heads": add(head(np.array(heads))),
        "ranges": add(flow(np.array(ranges))),
    }


def _scales(state: PumpState) -> Floats:
    law = state.component.law
    return np.concatenate([state.speed, law.flow_scale, law.head_scale, law.lift, law.work])


def _curves(state: PumpState, most: Floats) -> tuple[Floats, Floats, Floats]:
    """A row for each pump: flows, heads, and the first and last flow of its data. A fixed flow has no heads."""
    pumps = state.component
    first, last = (pumps.landmark(end) * state.speed for end in ("first_flow", "last_flow"))
    widest = np.where(np.isnan(last), 1.5 * most, np.fmax(last, _PAST_DUTY * most))
    flows = widest[:, None] * np.linspace(0, 1, _POINTS)
    law = pumps.law.take(np.repeat(np.arange(len(widest)), _POINTS))
    heads = -law(flows.ravel())[0].reshape(flows.shape)
    # A pump of constant power has no end to its head at low flows.
    heads[(pumps.law.work > 0)[:, None] & (flows < widest[:, None] / 4)] = np.nan
    heads[~np.isnan(state.table.numbers["flow"]) | ~(widest > 0)] = np.nan
    return flows, heads, np.column_stack([first, last])
