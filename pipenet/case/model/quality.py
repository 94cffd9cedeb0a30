"""Whether what the elements say of water quality fits what the case carries."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pipenet.components.conditions import STAND_IN, Conditions
from pipenet.components.media.choice import medium_of
from pipenet.components.quality_fields import NAMING_FIELDS, PLAIN_LIQUID, Constituent, not_carried, order_objection
from pipenet.fields.patterns import Varying
from pipenet.fields.reader import MOST_ERRORS, label
from pipenet.fields.table import Table
from pipenet.messages import Finding, Keys, Level, listed, shortened, suggestion


def quality_findings(tables: Mapping[str, Table], conditions: Conditions, node_names: Sequence[str]) -> list[Finding]:
    found = [
        *_of_tanks(tables["tanks"]),
        *(_of_constituents(tables, conditions, node_names) if conditions.quality else ()),
    ]
    by_name = {each.name: each for each in conditions.quality}
    for table in tables.values():
        for field in (field for field in NAMING_FIELDS if field in table.labels and not table.labels[field].is_blank):
            column = table.labels[field]
            for code, member in zip(*np.unique(column.codes, return_index=True), strict=True):
                keys = table.section, table.names[member], field
                for name, value in (column.values[code] or {}).items():
                    if name not in by_name:
                        found.append(_finding((*keys, name), not_carried(name, conditions.quality)))
                    else:
                        found += _of_entry(by_name[name], value, (*keys, name))
                if len(found) >= MOST_ERRORS:
                    return found
    return [*found, *_idle_supplies(tables["junctions"])]


def _finding(keys: Keys, text: str, level: Level = "error", code: str = "bad-quality") -> Finding:
    return Finding(level, code, f"{label(keys)} {text}", keys, True)


def _of_constituents(
    tables: Mapping[str, Table], conditions: Conditions, node_names: Sequence[str]
) -> Iterator[Finding]:
    medium = medium_of(tables, conditions)
    if conditions.fluid is not STAND_IN and not medium.has(PLAIN_LIQUID):
        text = f"does not combine with {listed(medium.variations) or medium.noun}"
        if all(each.is_imported for each in conditions.quality):
            yield _finding(
                ("quality",), f"{text}, so that of the EPANET file has no values", "note", "quality-left-out"
            )
        else:
            yield _finding(("quality",), text, code="cannot-combine")
    for each in conditions.quality:
        for node in (node for node in each.trace if node not in node_names):
            text = f'is "{shortened(node)}", which is not a node. {suggestion(node, node_names)}'
            yield _finding(("quality", each.name, "trace"), text, code="unknown-node")
        pipes = tables["pipes"]
        if each.wall.follows_roughness and len(pipes):
            has_own = pipes.labels["reactions"].where(lambda own, name=each.name: own.get(name, {}).get("wall"))  # type: ignore[misc]
            for pipe in np.flatnonzero(~np.isnan(pipes.numbers["friction_factor"]) & ~has_own)[:1].tolist():
                text = f"leaves it no roughness for the wall reaction of {each.name} to follow. Give it `reactions`."
                yield _finding(("pipes", pipes.names[pipe], "friction_factor"), text)


def _of_tanks(tanks: Table) -> Iterator[Finding]:
    if not len(tanks) or not (tanks.uses("inlet_zone") or "two_compartments" in tanks.labels["mixing"].values):
        return
    has_zone, is_split = ~np.isnan(tanks.numbers["inlet_zone"]), tanks.labels["mixing"].equals("two_compartments")
    for where, field, text in (
        (has_zone & ~is_split, "inlet_zone", "only goes with `mixing: two_compartments`"),
        (is_split & ~has_zone, "mixing", "needs an `inlet_zone`: the share of the full tank that is stirred"),
        (is_split & np.isnan(tanks.numbers["max_depth"]), "mixing", "needs a `max_depth`, to size its inlet zone by"),
    ):
        yield from (_finding(("tanks", tanks.names[tank], field), text) for tank in np.flatnonzero(where).tolist())


def _of_entry(constituent: Constituent, value: Any, keys: Keys) -> Iterator[Finding]:
    section, field = keys[0], keys[2]
    if constituent.form == "trace":
        yield _finding(keys, "is for a trace, which only follows the water from the nodes that it names")
    elif constituent.form == "age" and field in ("dosing", "reactions"):
        yield _finding(keys, "is for the water's age, which can be neither dosed nor given a rate")
    elif (section, field) == ("tanks", "quality") and isinstance(value, Varying):
        yield _finding(keys, "is what the tank holds at time zero, so it takes no pattern. Use `dosing`.")
    elif field == "reactions" and value["bulk"]:
        order = (constituent.tank if section == "tanks" else constituent.bulk).order
        if text := order_objection(value["bulk"]["rate"], order):
            yield _finding((*keys, "bulk", "rate"), text)


def _idle_supplies(junctions: Table) -> Iterator[Finding]:
    if not len(junctions) or junctions.labels["quality"].is_blank:
        return
    draws_in = (junctions.numbers["demand"] < 0) | junctions.labels["emitter"].where(lambda each: each["backflow"])
    draws_in |= junctions.labels["demand"].where(lambda demand: _has_part(demand, -1))
    idle = (
        "is that of an inflow, and no water enters here. For the water that passes, use `dosing`, and for the "
        "water at time zero, `initial_quality`."
    )
    netted = (
        "is only that of the net inflow, since the parts of its `demand` add up first. To mix in all of the inflow, "
        "give it a junction of its own."
    )
    is_netted = junctions.labels["demand"].where(
        lambda demand: len(demand.terms) > 1 and _has_part(demand, -1) and _has_part(demand, 1)
    )
    for where, text in ((~draws_in, idle), (is_netted, netted)):
        for junction in np.flatnonzero(junctions.labels["quality"].where(len) & where)[:3].tolist():
            yield _finding(("junctions", junctions.names[junction], "quality"), text, "warning", "suspicious-value")


def _has_part(demand: Varying, sign: int) -> bool:
    return any(sign * base * factor > 0 for base, of, _ in demand.terms for factor in (of.extremes if of else [1]))
