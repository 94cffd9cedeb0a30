"""The static pressure at junctions. A junction's own `pressure` includes the velocity head, and a gauge's does not."""

import numpy as np

from pipenet.arrays import Floats
from pipenet.hydraulics.system import SolvedSystem

_NOTICEABLE = 0.01
_TELLING = 0.1
"""Shares of the total pressure."""
_LEAST = 1.0
"""In Pa."""


def static_pressures(solved: SolvedSystem) -> Floats:
    """For every node, the lowest at the end of any of its links. NaN where none of them has a bore."""
    system = solved.system
    total = np.concatenate([solved.node_state(section).pressure for section in system.node_kinds])
    if system.conditions.gas is not None:
        return total
    lowest = np.full(system.node_count, np.nan)
    for section in system.link_kinds:
        state = solved.link_state(section)
        for side, (end, nodes) in enumerate((("from", state.table.start), ("to", state.table.end))):
            if f"{end}_pressure" in state.outputs:
                static = getattr(state, f"{end}_pressure")
            else:
                static = total[nodes] - state.end_velocity_heads[side] * state.conditions.specific_weight
                static[~np.isnan(system.nodes.fixed_head[nodes])] = np.nan
            np.fmin.at(lowest, nodes, static)
    return lowest


def deciding_static_pressures(solved: SolvedSystem) -> Floats | None:
    """Those of the junctions, if any is under suction or far from its total pressure. Otherwise None."""
    if "junctions" not in solved.sections:
        return None
    span = solved.system.spans["junctions"]
    total, static = solved.node_state("junctions").pressure, static_pressures(solved)[span]
    # At a pump's suction it is the NPSH that decides, and that includes the velocity head.
    is_crest = (static < 0) & ~np.isin(np.arange(span.start, span.stop), solved.system.tables["pumps"].start)
    decides = total - static > np.where(is_crest, _NOTICEABLE, _TELLING) * np.abs(total) + _LEAST
    return static if decides.any() else None
