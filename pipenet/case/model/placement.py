"""Whether pumps that hold a pressure, and tanks that are filled from the top, fit the network around them."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import numpy as np

from pipenet.arrays import Ints
from pipenet.components import LINK_KINDS, NODE_KINDS
from pipenet.components.conditions import Conditions
from pipenet.components.media.choice import medium_of
from pipenet.components.pumps.fields import held_pressures
from pipenet.fields.reader import MOST_ERRORS, label
from pipenet.fields.table import Table
from pipenet.messages import Finding, Keys

_HOLDING_VALVES = {"pressure_reducing": "end", "pressure_sustaining": "start", "relief": "start"}


def placement_findings(
    tables: Mapping[str, Table], node_names: Sequence[str], conditions: Conditions, others: Sequence[Finding]
) -> list[Finding]:
    """There are none while `others` has an error, since the network is not known then."""
    has_holders, has_inlets = tables["pumps"].uses("holds"), tables["tanks"].uses("inlet_height")
    if not (has_holders or has_inlets) or any(each.level == "error" for each in others):
        return []
    of_pumps = islice(_held_nodes(tables, node_names, conditions), MOST_ERRORS if has_holders else 0)
    return [*of_pumps, *islice(_top_inlets(tables, conditions), MOST_ERRORS if has_inlets else 0)]


def _error(code: str, keys: Keys, text: str) -> Finding:
    return Finding("error", code, f"{label(keys)} {text}", keys)


def _ends(tables: Mapping[str, Table], side: str) -> Ints:
    return np.concatenate([getattr(tables[section], side) for section in LINK_KINDS])


def _held_nodes(tables: Mapping[str, Table], node_names: Sequence[str], conditions: Conditions) -> Iterator[Finding]:
    from pipenet.solver.graphs import components

    pumps, pressures = tables["pumps"], held_pressures(tables["pumps"])
    sections = np.repeat(list(NODE_KINDS), [len(tables[section]) for section in NODE_KINDS])
    start, end, is_free = _ends(tables, "start"), _ends(tables, "end"), sections == "junctions"
    inner = is_free[start] & is_free[end]
    zone, leaders = components(start[inner], end[inner], len(is_free)), dict[int, int]()
    others = np.nan_to_num(pumps.numbers["holds.relative_to"], nan=-1).astype(np.intp)
    heights = np.concatenate([tables[section].numbers["elevation"] for section in NODE_KINDS])
    variations, part = medium_of(tables, conditions).variations, components(start, end, len(is_free))
    for pump in np.flatnonzero(pumps.labels["holds"].given).tolist():
        node, keys = int(pumps.numbers["holds"][pump]), ("pumps", pumps.names[pump], "holds")
        name, leader, other = node_names[node], leaders.setdefault(node, pump), others[pump]
        if not is_free[node]:
            cure = " To keep its level, switch the pump with controls." * (sections[node] == "tanks")
            text = f"is the {NODE_KINDS[sections[node]].noun} {name}, whose pressure no pump can set. Name a junction."
            yield _error("cannot-hold-node", (*keys, "node"), text + cure)
        elif zone[node] not in (zone[pumps.start[pump]], zone[pumps.end[pump]]):
            text = (
                f"is {name}, which this pump cannot influence: no path leads there unless through a reservoir, "
                "a tank or a boundary. To hold a junction beyond a vessel, put the vessel on a branch."
            )
            yield _error("cannot-hold-node", (*keys, "node"), text)
        elif other == node or (other >= 0 and not (is_free[other] and part[other] == part[node])):
            yield _error(
                "cannot-hold-node", (*keys, "relative_to"), f"must be another junction of the network of {name}"
            )
        elif other >= 0 and variations and heights[other] != heights[node]:
            text = f"is at another height than {name}, which cannot be combined with {variations[0]}"
            yield _error("cannot-combine", (*keys, "relative_to"), text)
        elif other < 0 and pressures[pump] <= -conditions.atmospheric_pressure:
            text = "is not above absolute zero. Pressures are gauge unless the unit says otherwise."
            yield _error("out-of-range", (*keys, "pressure"), text)
        elif other != others[leader] or not np.isclose(pressures[pump], pressures[leader], rtol=1e-9, atol=1e-6):
            text = (
                f"differs from the one that pump {pumps.names[leader]} holds at {name}. Pumps that hold one junction "
                "share one set point and one speed. To bring them in one after another, switch them with controls."
            )
            yield _error("cannot-hold-node", (*keys, "pressure"), text)
        elif leader == pump and (valve := _rival_valve(tables["valves"], node, other, pressures[pump])):
            text = (
                f"is the one that valve {valve} holds at {name}, so nothing decides how the two share the work. "
                "Give them different settings."
            )
            yield _error("cannot-hold-node", (*keys, "pressure"), text)


def _rival_valve(valves: Table, node: int, other: int, pressure: float) -> str | None:
    is_rival = (valves.numbers["sense_from"] == node) & (valves.numbers["sense_to"] == other)
    for kind, side in _HOLDING_VALVES.items() if len(valves) and other < 0 else ():
        is_rival |= valves.labels["type"].equals(kind) & (getattr(valves, side) == node)
    is_rival &= np.isclose(valves.numbers["setting"], pressure, rtol=1e-9, atol=1e-6)
    is_rival &= ~valves.labels["status"].equals("closed")
    return valves.names[int(is_rival.argmax())] if is_rival.any() else None


def _top_inlets(tables: Mapping[str, Table], conditions: Conditions) -> Iterator[Finding]:
    tanks, valves, ends = tables["tanks"], tables["valves"], _ends(tables, "end")
    variations = medium_of(tables, conditions).variations
    for tank in np.flatnonzero(~np.isnan(tanks.numbers["inlet_height"])).tolist():
        node, keys = tank + len(tables["reservoirs"]), ("tanks", tanks.names[tank], "inlet_height")
        if variations:
            text = f"cannot be combined with {variations[0]}. End the inlet at a boundary at that height."
            yield _error("cannot-combine", keys, text)
        elif node not in ends:
            text = "is for the links that have this tank as their `to`, and none has. Draw the inlet towards the tank."
            yield _error("misplaced-field", keys, text)
        elif (
            len(valves) and (reduces := valves.labels["type"].equals("pressure_reducing") & (valves.end == node)).any()
        ):
            text = (
                f"leaves the reducing valve {valves.names[int(reduces.argmax())]} with a free outlet, which has no "
                "pressure to hold. Put a junction and a pipe between the two."
            )
            yield _error("cannot-combine", keys, text)
