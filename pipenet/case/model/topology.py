"""The case as a graph, and the checks on how its elements are joined."""

from collections.abc import KeysView, Mapping, Sequence
from copy import deepcopy
from typing import TYPE_CHECKING, Any

import numpy as np

from pipenet.arrays import Ints
from pipenet.components import LINK_KINDS, NODE_KINDS
from pipenet.components.pumps.fields import as_plain_value
from pipenet.fields.reader import MOST_ERRORS, Reader
from pipenet.fields.table import Table
from pipenet.files.columns import ElementColumns
from pipenet.messages import Finding, listed, shortened

if TYPE_CHECKING:
    import networkx

_FEW_NODES = 60

_MAPS = ("demand_pressures", "emitter", "leakage", "cross_section")


def as_graph(tables: Mapping[str, Table], node_names: Sequence[str]) -> "networkx.MultiDiGraph":
    """Each node and edge has its `section`, and its fields in SI units."""
    import networkx

    graph = networkx.MultiDiGraph()
    for table in (tables[section] for section in NODE_KINDS):
        graph.add_nodes_from((name, _attributes(table, index)) for index, name in enumerate(table.names))
    for table in (tables[section] for section in LINK_KINDS):
        for index, (name, start, end) in enumerate(
            zip(table.names, table.start.tolist(), table.end.tolist(), strict=True)
        ):
            graph.add_edge(node_names[start], node_names[end], name, **_attributes(table, index))
    return graph


def _attributes(table: Table, index: int) -> dict[str, Any]:
    row = table.row(index)
    if "curve" in row:
        row["curve"] = as_plain_value(row["curve"])
    if "section" in row:
        row["cross_section"] = row.pop("section")
    # Maps are copied, so that nothing done to the graph can reach the case.
    copies = {name: deepcopy(row[name]) for name in _MAPS if name in row}
    return row | copies | {"section": table.section}


def element_names(section: Any) -> KeysView[str]:
    return (section if isinstance(section, dict | ElementColumns) else {}).keys()


def check_names(data: Mapping[str, Any], reader: Reader) -> None:
    for sections, family in ((NODE_KINDS, "Nodes"), (LINK_KINDS, "Links")):
        earlier: dict[str, KeysView[str]] = {}
        for section in sections:
            if not (names := element_names(data.get(section))):
                continue
            for other, taken in earlier.items():
                for name in sorted(names & taken)[:MOST_ERRORS]:
                    text = f"has the same name as {other}.{name}. {family} share one set of names."
                    reader.complain("repeated-name", (section, name), text, on_key=True)
            earlier[section] = names


def check_topology(tables: Mapping[str, Table], node_names: Sequence[str], reader: Reader) -> None:
    links = [tables[section] for section in LINK_KINDS]
    if not any(map(len, links)):
        if not reader.errors:
            reader.report(Finding("error", "no-links", "the case has no pipes, fittings, pumps or valves"))
        return
    for table in links:
        for index in np.flatnonzero((table.start == table.end) & (table.start >= 0))[:MOST_ERRORS].tolist():
            reader.complain("same-ends", (table.section, table.names[index], "to"), "is the same node as `from`")
    if all((table.start >= 0).all() and (table.end >= 0).all() for table in links):
        _check_boundaries(tables, len(node_names), reader)
        _check_connections(tables, node_names, reader)
        _check_tees(tables, _node_offsets(tables)["junctions"], reader)


def _check_tees(tables: Mapping[str, Table], first_junction: int, reader: Reader) -> None:
    junctions, tees = tables["junctions"], tables["junctions"].labels["tee"]
    if not any(tees.values):
        return
    joined: dict[int, list[tuple[str, str]]] = {
        node + first_junction: [] for node in np.flatnonzero(tees.given).tolist()
    }
    for section in LINK_KINDS:
        table = tables[section]
        ends = np.append(table.start, table.end)
        for place in np.flatnonzero(np.isin(ends, list(joined))).tolist():
            joined[ends[place]].append((section, table.names[place % len(table)]))
    most_errors = reader.errors + MOST_ERRORS
    for node, links in joined.items():
        if reader.errors >= most_errors:
            return
        tee, keys = tees[node - first_junction], ("junctions", junctions.names[node - first_junction], "tee")
        pipes = [name for section, name in links if section == "pipes"]
        if len(pipes) != 3 or len(links) != 3:
            names = listed([f"{LINK_KINDS[section].noun} {name}" for section, name in links]) or "nothing"
            cure = " Put a short pipe between the tee and any other link." if len(links) == 3 else ""
            text = f"must join exactly three pipes, but the junction joins {names}.{cure}"
            reader.complain("bad-tee", keys, text, on_key=True)
        elif tee["branch"] not in pipes:
            text = f'is "{shortened(tee["branch"])}", but it must be a pipe that meets here: {listed(pipes, 3, "or")}'
            reader.complain("bad-tee", (*keys, "branch"), text)
        elif tee["stem"] not in (None, *(run := [name for name in pipes if name != tee["branch"]])):
            text = f'is "{shortened(tee["stem"])}", but it must be one of the run: {listed(run, 2, "or")}'
            reader.complain("bad-tee", (*keys, "stem"), text)


def _check_boundaries(tables: Mapping[str, Table], node_count: int, reader: Reader) -> None:
    boundaries = tables["boundaries"]
    if not len(boundaries):
        return
    first = _node_offsets(tables)["boundaries"]
    ends = {section: np.append(tables[section].start, tables[section].end) for section in LINK_KINDS}
    degree = np.bincount(np.concatenate(list(ends.values())), minlength=node_count)[first:]
    bored = [ends[name][np.tile(kind.has_bore(tables[name]), 2)] for name, kind in LINK_KINDS.items()]
    with_bore = np.bincount(np.concatenate(bored), minlength=node_count)[first:]
    for index in np.flatnonzero((with_bore != 1) | (degree != 1))[:MOST_ERRORS].tolist():
        joined = [
            f"{LINK_KINDS[section].noun} {tables[section].names[end % len(tables[section])]}"
            for section, nodes in ends.items()
            for end in np.flatnonzero(nodes == first + index).tolist()
        ]
        text = (
            "must be the end of exactly one pipe, or of one fitting or valve with a bore, "
            f"but it joins {listed(joined) or 'nothing'}. "
            "For a known head that any links may join, use a reservoir."
        )
        reader.complain("bad-boundary", ("boundaries", boundaries.names[index]), text, on_key=True)


def _check_connections(tables: Mapping[str, Table], node_names: Sequence[str], reader: Reader) -> None:
    start, end = (np.concatenate([getattr(tables[name], side) for name in LINK_KINDS]) for side in ("start", "end"))
    is_linked = np.zeros(len(node_names), dtype=bool)
    is_linked[start] = is_linked[end] = True
    offsets, junctions = _node_offsets(tables), tables["junctions"]
    for section in ("reservoirs", "tanks"):
        lone = [name for index, name in enumerate(tables[section].names) if not is_linked[offsets[section] + index]]
        if lone:
            also = f" Likewise {listed(lone[1:], 5)}." if lone[1:] else ""
            reader.complain("unconnected-node", (section, lone[0]), f"has no links.{also}", "warning", on_key=True)
    anchored = np.ones(len(node_names), dtype=bool)
    anchored[offsets["junctions"] : offsets["junctions"] + len(junctions)] = junctions.labels["emitter"].given
    part, has_anchor = _parts(start, end, len(node_names)), np.zeros(len(node_names), dtype=bool)
    has_anchor[part[anchored]] = True
    if adrift := np.flatnonzero(~has_anchor[part]).tolist():
        names = [node_names[node] for node in adrift]
        text = (
            f"no link joins {listed(names)} to a reservoir, tank or boundary, so there is no pressure reference there"
        )
        reader.report(Finding("warning", "cut-off", text, ("junctions", names[0]), True))


def _parts(start: Ints, end: Ints, count: int) -> Ints:
    """A label for each node, shared by the nodes that links join."""
    if count > _FEW_NODES:
        from pipenet.solver.graphs import components

        return components(start, end, count)
    # For a small case this is quicker than one call to SciPy, and spares `validate` its import.
    part = list(range(count))
    for first, second in zip(start.tolist(), end.tolist(), strict=True):
        kept, merged = part[first], part[second]
        part = [kept if label == merged else label for label in part] if kept != merged else part
    return np.array(part, dtype=np.intp)


def _node_offsets(tables: Mapping[str, Table]) -> dict[str, int]:
    """Where each node section starts, among all the nodes."""
    starts = np.cumsum([0, *(len(tables[section]) for section in NODE_KINDS)]).tolist()
    return dict(zip(NODE_KINDS, starts, strict=False))
