"""How far the answer of a written file is from that of its case."""

import math
from typing import NamedTuple

import numpy as np

from pipenet.arrays import Floats
from pipenet.hydraulics.system import SolvedSystem
from pipenet.reports.epanet.sections import Names

_HEAD_SHARE, _LEAST_HEAD = 2e-4, 1e-4
_FLOW_SHARE, _LEAST_FLOW = 2e-3, 1e-8


class Gap(NamedTuple):
    """The largest difference in one kind of result, in SI units."""

    name: str
    size: float
    matters: bool


def gaps(ours: SolvedSystem, theirs: SolvedSystem, node_ids: Names, link_ids: Names) -> tuple[Gap, Gap]:
    """In head and in flow. They matter past 0.02 % of the range of heads, and 0.2 % of the largest flow."""
    heads, flows = _heads(ours), _flows(ours)
    head_room = _LEAST_HEAD + _HEAD_SHARE * float(np.nanmax(ours.total_head) - np.nanmin(ours.total_head))
    flow_room = _LEAST_FLOW + _FLOW_SHARE * max(map(abs, flows.values()), default=0.0)
    return _largest(heads, _heads(theirs), node_ids, head_room), _largest(flows, _flows(theirs), link_ids, flow_room)


def _heads(solved: SolvedSystem) -> dict[str, float]:
    """Of the junctions that have one. Other heads are given, and not found."""
    if "junctions" not in solved.sections:
        return {}
    heads = _by_name(solved, "junctions", solved.solution.head)
    return {name: head for name, head in heads.items() if not math.isnan(head)}


def _flows(solved: SolvedSystem) -> dict[str, float]:
    sections = (_by_name(solved, section, solved.solution.flow) for section in solved.system.link_kinds)
    return {name: flow for section in sections for name, flow in section.items()}


def _by_name(solved: SolvedSystem, section: str, values: Floats) -> dict[str, float]:
    return dict(zip(solved.system.tables[section].names, values[solved.system.spans[section]].tolist(), strict=True))


def _largest(ours: dict[str, float], theirs: dict[str, float], ids: Names, room: float) -> Gap:
    if not ours:
        return Gap("", 0.0, False)
    sizes = np.nan_to_num([abs(theirs.get(ids[name], np.nan) - value) for name, value in ours.items()], nan=np.inf)
    worst = int(np.argmax(sizes))
    return Gap(list(ours)[worst], float(sizes[worst]), bool(sizes[worst] > room))
