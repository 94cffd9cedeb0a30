"""The heat that friction, throttling and pumps leave in a liquid."""

from typing import NamedTuple

import numpy as np

from pipenet.arrays import Floats
from pipenet.components.base import filled, ratio
from pipenet.components.pumps.state import PumpState
from pipenet.hydraulics.system import SolvedSystem


class Dissipation(NamedTuple):
    """For each kilogram that passes each link, in J. It adds `lost` + βT·`compression` to ∫c dT."""

    lost: Floats
    """The work that becomes heat. A pump with no efficiency loses none."""
    compression: Floats
    """Δp/ρ from inlet to outlet, with the fluid brought to rest at both."""
    is_liquid: bool

    def gain(self, expansion: Floats) -> Floats:
        """`expansion` is βT. What is as light as a gas is taken as an ideal one, even if its density is fixed."""
        return np.asarray(self.lost + (expansion if self.is_liquid else 1.0) * self.compression)


def dissipation(solved: SolvedSystem, fall: Floats, rise: Floats | float) -> Dissipation:
    """`fall` is the head that each link's own law takes, and `rise` its gain in height, both from `from` to `to`."""
    system, gravity = solved.system, solved.system.conditions.gravity
    way, shaft, fall = np.sign(solved.solution.flow[: system.link_count]), np.zeros(system.link_count), fall.copy()
    for section, span in ((section, system.spans[section]) for section in system.link_kinds):
        state, is_static = solved.link_state(section), system.nodes.is_static
        if is_static.any():
            at_start, at_end = state.end_velocity_heads
            fall[span] += np.where(is_static[state.table.start], at_start, 0.0)
            fall[span] -= np.where(is_static[state.table.end], at_end, 0.0)
        if isinstance(state, PumpState):
            shaft[span] = filled(ratio(state.shaft_power, state.mass_flow), 0.0)
    taken = np.where(way == 0, 0.0, way * fall * gravity)
    lost = np.maximum(taken + np.where(way == 0, 0.0, shaft), 0.0)
    return Dissipation(lost, -taken - way * rise * gravity, state.is_liquid)
