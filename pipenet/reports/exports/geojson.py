"""Nodes and links as GeoJSON features, and the file that they make."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import IO, Any

from pipenet.case.case import Case
from pipenet.case.format.case import CRS
from pipenet.components import COMPONENTS, LINK_KINDS, NODE_KINDS
from pipenet.hydraulics.values import as_list
from pipenet.messages import CaseError, Message, listed
from pipenet.quantities import KINDS

Properties = Mapping[str, tuple[str | None, Sequence[Any]]]
"""By name: a kind of quantity, and a value in SI units for each element of a section."""

_FEATURE = '{"type": "Feature"'
_encode = json.JSONEncoder(allow_nan=False, check_circular=False, default=str).encode


def features(case: Case, run: Mapping[str, Any], properties_of: Callable[[str], Properties]) -> Iterator[str]:
    """A line for each element, and then one of what the file as a whole must know."""
    places = [xy for section in NODE_KINDS for xy in as_list(case.tables[section].labels["xy"])]
    units: dict[str, str] = {}
    for section in COMPONENTS:
        table = case.tables[section]
        if not len(table):
            continue
        columns: dict[str, Sequence[Any]] = {"name": table.names}
        if section in LINK_KINDS:
            ends = table.start.tolist(), table.end.tolist()
            columns["from"], columns["to"] = ([case.node_names[node] for node in nodes] for nodes in ends)
            bends = as_list(table.labels["vertices"])
            shapes = [_line(places[a], via, places[b]) for a, b, via in zip(*ends, bends, strict=True)]
        else:
            shapes = [xy and {"type": "Point", "coordinates": xy} for xy in as_list(table.labels["xy"])]
        columns |= {"type": as_list(table.labels["type"])} if "type" in table.labels else {}
        for name, (kind, values) in properties_of(section).items():
            columns[name] = values
            units |= {name: KINDS[kind].si} if kind and KINDS[kind].si != "dimensionless" else {}
        for shape, *row in zip(shapes, *columns.values(), strict=True):
            properties = {**run, "section": section, **dict(zip(columns, row, strict=True))}
            yield _encode({"type": "Feature", "geometry": shape, "properties": properties}) + "\n"
    crs = case.data.get("crs") and case.reader().read(CRS, case.data["crs"], ("crs",))
    is_on_globe = all(abs(x) <= 180 and abs(y) <= 90 for x, y in filter(None, places))
    unplaced = [name for name, xy in zip(case.node_names, places, strict=True) if not xy]
    yield about(units=units, crs=crs, is_on_globe=is_on_globe, unplaced=listed(unplaced, 5))


def about(**facts: Any) -> str:
    return _encode(facts) + "\n"


def _line(start: Any, bends: Any, end: Any) -> dict[str, Any] | None:
    return {"type": "LineString", "coordinates": [start, *(bends or ()), end]} if start and end else None


def pack(lines: IO[str], stream: IO[bytes]) -> list[Message]:
    """Gives what the user should know of the coordinates. Raises CaseError."""
    facts = [json.loads(line) for line in lines if not line.startswith(_FEATURE)]
    systems = sorted({each["crs"] for each in facts if each.get("crs")})
    if len(systems) > 1:
        text = f"one GeoJSON file has one coordinate system, but these cases have {listed(systems)}"
        raise CaseError([Message("error", "bad-option", text)])
    members: dict[str, Any] = {"type": "FeatureCollection"}
    # Longitude and latitude need no name. Any other system takes the member of the 2008 format, which GIS tools read.
    if systems and systems != ["EPSG:4326"]:
        members["crs"] = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:{systems[0].replace(':', '::')}"}}
    members["units"] = {name: unit for each in facts for name, unit in each.get("units", {}).items()}
    members["runs"] = [each["run"] for each in facts if "run" in each]
    stream.write(f'{_encode(members)[:-1]}, "features": ['.encode())
    lines.seek(0)
    for number, line in enumerate(line for line in lines if line.startswith(_FEATURE)):
        stream.write(f"{',' * bool(number)}\n{line.rstrip()}".encode())
    stream.write(b"\n]}\n")
    messages = []
    if unplaced := next((each["unplaced"] for each in facts if each.get("unplaced")), None):
        text = f"there is no `xy` for {unplaced}. Such nodes, and their links, have results but no geometry."
        messages.append(Message("warning", "no-coordinates", text))
    if not systems and not all(each.get("is_on_globe", True) for each in facts):
        text = "the coordinates are not longitude and latitude. Name their system with `crs`, or set it in the GIS."
        messages.append(Message("note", "unknown-crs", text))
    return messages
