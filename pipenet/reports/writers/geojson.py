"""GeoJSON in SI units: a feature for each node and link, with its row of every table that is about elements."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import IO, Any

import numpy as np

from pipenet.analysis.answers.base import Answer
from pipenet.case.case import Case
from pipenet.case.format.case import CRS
from pipenet.components import COMPONENTS, LINK_KINDS, NODE_KINDS
from pipenet.hydraulics.values import as_list
from pipenet.messages import CaseError, Message, listed, shortened
from pipenet.quantities import KINDS
from pipenet.reports.writers.base import Run, Writer
from pipenet.reports.writers.json import encode
from pipenet.tables.table import DataTable, records

_FEATURE = '{"type": "Feature"'
_Point = Sequence[float]
# WGS 84, and the usual national systems of longitude and latitude.
_IN_DEGREES = {
    f"EPSG:{code}"
    for code in (4326, 4979, 4258, 4269, 4267, 4283, 7844, 4167, 4490, 4612, 6668, 4674, 4617, 6318, 4277, 4230, 4171)
}


class GeoJsonWriter(Writer):
    follows_units = False

    def alone(self, answer: Answer, case_name: str) -> Iterator[str]:
        tables, whose = answer.mapped(), {"case": case_name, "scenario": answer.case.scenario_name}
        yield _about(run={**whose, **answer.facts()})
        yield from _features(answer.case, tables or (), whose)

    def run(self, run: Run) -> Iterator[str]:
        verdict = run.verdict
        yield _about(run={**verdict.identity(), "messages": [message.to_dict() for message in verdict.messages]})
        if run.answer and (tables := run.answer.mapped()) is not None:
            yield from _features(run.answer.case, tables, {"case": verdict.case, "scenario": verdict.scenario})

    @staticmethod
    def pack(lines: IO[str], stream: IO[bytes]) -> list[Message]:
        """Raises CaseError."""
        facts = [json.loads(line) for line in lines if not line.startswith(_FEATURE)]
        systems = sorted({each["crs"] for each in facts if each.get("crs")})
        if len(systems) > 1:
            text = f"one GeoJSON file has one coordinate system, but these cases have {listed(systems)}"
            raise CaseError([Message("error", "bad-option", text)])
        members: dict[str, Any] = {"type": "FeatureCollection"}
        # Longitude and latitude need no name. Any other system takes the 2008 format's member, which GIS tools read.
        if systems and systems != ["EPSG:4326"]:
            members["crs"] = {
                "type": "name",
                "properties": {"name": f"urn:ogc:def:crs:{systems[0].replace(':', '::')}"},
            }
        members["units"] = {name: unit for each in facts for name, unit in each.get("units", {}).items()}
        members["runs"] = [each["run"] for each in facts if "run" in each]
        stream.write(f'{encode(members)[:-1]}, "features": ['.encode())
        lines.seek(0)
        for number, line in enumerate(line for line in lines if line.startswith(_FEATURE)):
            stream.write(f"{',' * bool(number)}\n{line.rstrip()}".encode())
        stream.write(b"\n]}\n")
        messages = []
        if unplaced := next((each["unplaced"] for each in facts if each.get("unplaced")), None):
            text = f"there is no `xy` for {unplaced}. Such nodes, and their links, have results but no geometry."
            messages.append(Message("warning", "no-coordinates", text))
        strays = [each for each in facts if each.get("stray")]
        if stray := next((each["stray"] for each in strays if (each["crs"] or "".join(systems)) in _IN_DEGREES), None):
            messages.append(Message("warning", "off-the-globe", f"{systems[0]} is longitude and latitude, but {stray}"))
        if not systems and strays:
            text = "the coordinates are not longitude and latitude. Name their system with `crs`, or set it in the GIS."
            messages.append(Message("note", "unknown-crs", text))
        return messages


def _features(case: Case, tables: Sequence[DataTable], whose: Mapping[str, str | None]) -> Iterator[str]:
    """A line for each element, and then one of what the file as a whole must know."""
    places = [xy for section in NODE_KINDS for xy in as_list(case.tables[section].labels["xy"])]
    units: dict[str, str] = {}
    for section in (section for section in COMPONENTS if len(case.tables[section])):
        results = [column for table in tables if table.section == section for column in table.results]
        for column in results:
            if column.kind in KINDS and (unit := KINDS[column.kind].si) != "dimensionless":
                units[column.name] = unit
        rows = records(DataTable.of_elements(case, section, results).columns)
        for shape, row in zip(_shapes(case, section, places), rows, strict=True):
            properties = {**whose, "section": section, **row}
            yield encode({"type": "Feature", "geometry": shape, "properties": properties}) + "\n"
    crs = case.data.get("crs") and case.reader().read(CRS, case.data["crs"], ("crs",))
    unplaced = [name for name, xy in zip(case.node_names, places, strict=True) if not xy]
    yield _about(units=units, crs=crs, stray=_off_the_globe(case, 360 if crs else 180), unplaced=listed(unplaced, 5))


def _off_the_globe(case: Case, widest: float) -> str:
    """What shows that the points are not longitude and latitude, if anything does."""
    points: list[tuple[str, _Point]] = []
    for section, table in case.tables.items():
        column = table.labels["vertices" if section in LINK_KINDS else "xy"]
        for index in np.flatnonzero(column.given).tolist():
            name = f"{COMPONENTS[section].noun} {shortened(table.names[index])}"
            points += [(name, xy) for xy in (column[index] if section in LINK_KINDS else [column[index]])]
    strays = [(name, (x, y)) for name, (x, y) in points if abs(x) > widest or abs(y) > 90]
    if not strays:
        return ""
    name, (x, y) = strays[0]
    if all(abs(x) <= 90 and abs(y) <= widest for _, (x, y) in strays):
        return f"{name} has a latitude of {y:.10g}. A point is [longitude, latitude], so the two may be swapped."
    return f"{name} is at [{x:.10g}, {y:.10g}], which is off the globe. Give the system that the points are in."


def _shapes(case: Case, section: str, places: Sequence[_Point | None]) -> list[dict[str, object] | None]:
    table = case.tables[section]
    if section not in LINK_KINDS:
        return [xy and {"type": "Point", "coordinates": xy} for xy in as_list(table.labels["xy"])]
    links = zip(table.start.tolist(), as_list(table.labels["vertices"]), table.end.tolist(), strict=True)
    lines = ([places[start], *(bends or ()), places[end]] for start, bends, end in links)
    return [{"type": "LineString", "coordinates": line} if line[0] and line[-1] else None for line in lines]


def _about(**facts: object) -> str:
    return encode(facts) + "\n"
