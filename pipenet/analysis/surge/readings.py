"""Where each result of a surge is in the state."""

from typing import NamedTuple

import numpy as np

from pipenet.analysis.surge.network import SurgeNetwork
from pipenet.arrays import Floats, Ints
from pipenet.case.model.paths import Target
from pipenet.case.model.timed_paths import device_of
from pipenet.components import NODE_KINDS


class StateReading(NamedTuple):
    """Each element's value is scale·state[slot] + shift, or the size of that. NaN stands for no value."""

    slots: Ints
    scale: Floats
    shift: Floats
    is_absolute: bool

    def of(self, state: Floats) -> Floats:
        """From one state, or from a row of them for each time."""
        values = self.scale * state[..., self.slots] + self.shift
        return np.abs(values) if self.is_absolute else values


def reading_of(network: SurgeNetwork, target: Target, field: str = "") -> StateReading:
    """That of a result at each instant, or of another `field` of the same elements."""
    section, field = target.section, field or target.fields[0]
    if section == "surge":
        return StateReading(np.zeros(1, np.intp), np.ones(1), np.zeros(1), False)
    find = _of_nodes if section in NODE_KINDS else _of_pipes if section == "pipes" else _of_links
    slots, *rest = find(network, section, field)
    scale, shift = (np.broadcast_to(each, slots.shape)[target.members] for each in rest)
    return StateReading(slots[target.members], scale, shift, field == "velocity")


_Parts = tuple[Ints, Floats | float, Floats | float]


def _of_nodes(network: SurgeNetwork, section: str, field: str) -> _Parts:
    start, first = network.start, network.first_slot
    nodes, weight = np.arange(start.system.node_count)[start.span(section)], start.conditions.specific_weight
    if device := device_of(section, field):
        places = network.lumped.places.get(device, np.full(len(nodes), -1))
        links, exists = network.links[places], np.where(places < 0, np.nan, 1.0)
        if field == "level":
            return first["value"] + places, exists / links["area"], links["intercept"]
        return first["value"] + places, -exists, links["gas_volume"]
    if field in ("demand", "outflow", "cavity"):
        return first["void" if field == "cavity" else "demand"] + nodes, -1.0 if field == "outflow" else 1.0, 0.0
    if field == "head":
        return first["head"] + nodes, 1.0, 0.0
    scale, shift = np.full(len(nodes), weight), -weight * start.system.nodes.datum[nodes]
    if section == "reservoirs":
        # Its pressure is that of its gas, which a control on its level leaves alone.
        moved, pressed = (start.plan.operated(section, each) for each in ("level", "pressure"))
        scale[moved], shift[moved] = 0.0, start.case.tables[section].numbers["pressure"][moved]
        scale[sorted({*moved} & {*pressed})] = np.nan
    return first["head"] + nodes, scale, shift


def _of_links(network: SurgeNetwork, section: str, field: str) -> _Parts:
    first, places = network.first_slot, network.lumped.places[section]
    if field == "opening":
        gauges = network.links["gauge"][places]
        slots = np.where(gauges < 0, first["value"] + places, first["opening"] + gauges)
        return slots, np.where(network.lumped.lacks_opening, np.nan, 1.0), 0.0
    return first["flow" if field == "flow" else "value"] + places, 1.0, 0.0


def _of_pipes(network: SurgeNetwork, section: str, field: str) -> _Parts:
    start, count = network.start, len(network.start.case.tables[section])
    slots, scale = np.zeros(count, np.intp), np.zeros(count)
    part = {"from_flow": 0, "to_flow": 1}.get(field, 2)
    slots[start.pipes[network.elastic]] = network.first_slot["pipe_flow"] + 3 * np.arange(len(network.elastic)) + part
    slots[start.pipes[network.rigid]] = np.arange(-len(network.rigid), 0) + network.first_slot["held_demand"]
    scale[start.pipes] = 1 / start.pipe_area if field == "velocity" else 1.0
    return slots, scale, 0.0
