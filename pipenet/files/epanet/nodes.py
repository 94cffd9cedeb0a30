"""Junctions, reservoirs and tanks, with all that leaves the network at a junction."""

import math
from collections import defaultdict
from itertools import pairwise
from typing import Any, NamedTuple

from pipenet.files.epanet.draft import NODE_SECTIONS, Draft, Fields, interpolate, pairs, patterned
from pipenet.files.epanet.source import (
    BadRow,
    Place,
    Row,
    as_number,
    keyword,
    need,
    not_negative,
    number,
    starts,
)
from pipenet.files.epanet.units import FOOT, LEAK_FLOW, Curve, numeral


class Tank(NamedTuple):
    """What a control needs to know of a tank."""

    elevation: float
    depth: float
    volumes: Curve | None
    foot: float
    """In the file's unit."""

    def volume_at(self, depth: float) -> float:
        """A measure that orders depths as EPANET does, which compares volumes."""
        # By way of a head in feet, as EPANET goes, since rounding decides at the level end of a volume curve.
        floor = self.elevation / self.foot
        depth = (floor + depth / self.foot - floor) * self.foot
        return interpolate(self.volumes, depth) if self.volumes else depth


def read_junctions(draft: Draft) -> None:
    """A sound section is read a column at a time. Any other is read again by rows, to give each fault its line."""
    length, flow, rows = draft.units.length.name, draft.units.flow.name, draft.source.long_sections["JUNCTIONS"]

    def elevation(row: Row) -> str:
        return f"{numeral(number(row, 1, 'elevation') if len(row.words) > 1 else 0)} {length}"

    def demand(row: Row) -> Fields:
        if len(row.words) <= 2:
            return {}
        base, pattern = number(row, 2, "demand"), draft.patterns.named(row, 3, draft.patterns.default)
        return {"demand": patterned(f"{numeral(base)} {flow}", pattern)} if base else {}

    def read_junction(row: Row) -> None:
        draft.claim(draft.nodes, row, "node")
        draft.add("junctions", row, {"elevation": elevation(row), **demand(row)})

    try:
        elevations, demands = rows.read_alike(1, elevation), rows.read_alike(2, demand)
        draft.add_all("junctions", rows, draft.nodes, {"elevation": elevations}, demands)
    except BadRow:
        draft.each(draft.source.rows("JUNCTIONS"), read_junction)


def read_storage(draft: Draft) -> dict[str, Tank]:
    """Reservoirs and tanks. EPANET tells them apart by their columns, whichever section they are in."""
    length = draft.units.length.name
    tanks: dict[str, Tank] = {}

    def read_store(row: Row) -> None:
        draft.claim(draft.nodes, row, "node")
        if len(row.words) <= 3:
            level = f"{numeral(number(row, 1, 'head'))} {length}"
            draft.add("reservoirs", row, {"level": patterned(level, draft.patterns.named(row, 2))})
            return
        need(row, 6, "a tank's elevation, its initial, minimum and maximum levels, and its diameter")
        values = {
            "elevation": number(row, 1, "elevation"),
            "depth": not_negative(row, 2, "initial level"),
            "min_depth": not_negative(row, 3, "minimum level"),
            "max_depth": not_negative(row, 4, "maximum level"),
            "diameter": not_negative(row, 5, "diameter"),
        }
        least = number(row, 6, "minimum volume") if len(row.words) > 6 else 0.0
        volumes = draft.curves.points(row, 7) if len(row.words) > 7 and row.words[7][:1] not in ("", "*") else None
        overflows = len(row.words) > 8 and keyword(row, 8, ("YES", "NO"), "choice of overflow") == "YES"
        section = "tanks" if values["diameter"] else "reservoirs"
        if section == "reservoirs":
            # With no diameter it is never full or empty, even if it has a volume curve.
            values = {"level": values["elevation"] + values["depth"], "elevation": values["elevation"]}
        else:
            tanks[row.words[0]] = Tank(values["elevation"], values["depth"], volumes, FOOT / draft.units.length.size)
        fields: Fields = {name: f"{numeral(value)} {length}" for name, value in values.items()}
        if overflows and section == "tanks":
            fields["overflow"] = "true"
        if volumes and section == "tanks":
            _take_volume_curve(draft, row, volumes, fields)
        usual = math.pi / 4 * float(row.words[5]) ** 2 * float(row.words[3])
        if section == "tanks" and not volumes and 0 < least < 1e15 and not math.isclose(least, usual, rel_tol=1e-4):
            fields["min_volume"] = f"{numeral(least)} {length}^3"
        draft.add(section, row, fields)

    draft.each(draft.source.rows("RESERVOIRS", "TANKS"), read_store)
    return tanks


def _take_volume_curve(draft: Draft, row: Row, curve: Curve, fields: Fields) -> None:
    length = draft.units.length.name
    is_rising = all(before[1] <= after[1] and after[0] - before[0] > 1e-9 for before, after in pairwise(curve))
    if is_rising and curve[0][1] < curve[-1][1] < 1e15 and len(curve) <= 10_000:
        fields["volume_curve"] = pairs(curve, length, f"{length}^3")
    else:
        text = "A tank's volume curve needs two points or more, and a volume that rises with the level."
        draft.source.for_simulation("error", "epanet-curve", text, Place(row.line, 7))


def read_demands(draft: Draft) -> None:
    """[DEMANDS], whose rows for a junction replace its own demand. A row's comment is its category."""
    terms: dict[str, list[Any]] = {}
    flow = draft.units.flow.name

    def read_demand(row: Row) -> None:
        if starts(row.words[0], "MULT") and row.words[0] not in draft.nodes:
            draft.settings.demand_multiplier = not_negative(row, 1, "demand multiplier")
            draft.settings.places["demand_multiplier"] = Place(row.line, 1)
            return
        name = draft.source.known(row, 0, draft.nodes, "junction")
        base, pattern = number(row, 1, "demand"), draft.patterns.named(row, 2, draft.patterns.default)
        if _is_junction(draft, row, "demand", base and base * (draft.patterns.first(pattern) if pattern else 1)):
            own = terms.setdefault(name, [])
            draft.locator.places["junctions", name, "demand"] = Place(row.line, 1)
            if base:
                term = patterned(f"{numeral(base)} {flow}", pattern)
                if category := " ".join(row.comment.split()).strip("; "):
                    term = (term if isinstance(term, dict) else {"base": term}) | {"category": category}
                own.append(term)

    draft.each(draft.source.rows("DEMANDS"), read_demand)
    for name, own in terms.items():
        _put(draft.sections["junctions"][name], "demand", own[0] if len(own) == 1 else own)


def read_emitters(draft: Draft) -> None:
    def read_emitter(row: Row) -> None:
        name = draft.source.known(row, 0, draft.nodes, "junction")
        coefficient = not_negative(row, 1, "emitter coefficient")
        if not _is_junction(draft, row, "emitter", coefficient):
            return
        emitter = {
            "flow": f"{numeral(coefficient)} {draft.units.flow.name}",
            "at": f"1 {draft.units.emitter_pressure.name}",
            "exponent": numeral(draft.settings.emitter_exponent),
        }
        _put(emitter, "backflow", draft.settings.emitter_backflow and "true")
        _put(draft.sections["junctions"][name], "emitter", coefficient and emitter)
        draft.locator.places["junctions", name, "emitter"] = Place(row.line, 1)
        if place := draft.settings.places.get("emitter_exponent"):
            draft.locator.places["junctions", name, "emitter", "exponent"] = place

    draft.each(draft.source.rows("EMITTERS"), read_emitter)


def read_leakage(draft: Draft) -> None:
    """[LEAKAGE]. EPANET shares a pipe's cracks between its junctions, and they leak even when it is closed."""
    junctions, units = draft.sections["junctions"], draft.units
    cracks: dict[str, tuple[Row, float, float]] = {}

    def read_leak(row: Row) -> None:
        name = draft.source.known(row, 0, draft.links, "pipe")
        cracks[name] = row, not_negative(row, 1, "leak area"), not_negative(row, 2, "leak expansion")

    draft.each(draft.source.rows("LEAKAGE"), read_leak)
    flows: defaultdict[str, dict[float, float]] = defaultdict(lambda: {0.5: 0.0, 1.5: 0.0})
    for name, (row, area, expansion) in cracks.items():
        pipe = draft.source.row_at(draft.links[name])
        ends = [end for end in pipe.words[1:3] if end in junctions] if name in draft.sections["pipes"] else []
        if not ends and (area or expansion):
            draft.source.surprise("Only a pipe with a junction at an end leaks, so this is idle.", Place(row.line, 0))
        for end in ends:
            share = LEAK_FLOW * float(pipe.words[3]) / 100 / len(ends)
            # The expansion is per metre of head in US files too.
            flows[end][0.5] += share * area
            flows[end][1.5] += share * expansion
            draft.locator.places["junctions", end, "leakage"] = Place(row.line, 1)
    for name, by_exponent in flows.items():
        terms = [
            {
                "flow": f"{numeral(flow * units.length.size**exponent / units.flow.size, 9)} {units.flow.name}",
                "at": f"1 {units.length.name} head",
                "exponent": numeral(exponent),
            }
            for exponent, flow in by_exponent.items()
            if flow
        ]
        if terms:
            junctions[name]["leakage"] = terms
            draft.adjusted["the leakage of each pipe is shared between its junctions"] = None


def read_coordinates(draft: Draft) -> None:
    for row in draft.source.rows("COORDINATES"):
        xy = [numeral(value, 15) for word in row.words[1:3] if (value := as_number(word)) is not None]
        if len(xy) == 2 and (node := draft.element(row.words[0], NODE_SECTIONS)):
            node["xy"] = xy
        else:
            draft.left_out["coordinates that are unreadable or belong to no node"] = None


def _is_junction(draft: Draft, row: Row, what: str, amount: float) -> bool:
    name = row.words[0]
    if amount and (name in draft.sections["reservoirs"] or name in draft.sections["tanks"]):
        draft.source.surprise(f"EPANET takes {what}s at junctions only, so this is idle.", Place(row.line, 0))
    return name in draft.sections["junctions"]


def _put(fields: Fields, name: str, value: object) -> None:
    if value:
        fields[name] = value
    else:
        fields.pop(name, None)
