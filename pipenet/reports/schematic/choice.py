"""Which symbol each element has."""

import re
from collections.abc import Mapping

import numpy as np

from pipenet.arrays import Flags
from pipenet.case.case import Case
from pipenet.components.media.medium import Feature
from pipenet.fields.table import Table
from pipenet.reports.network.wiring import Wiring

_BY_TYPE = {
    "check": "check_valve",
    "pressure_reducing": "reducing_valve",
    "pressure_sustaining": "sustaining_valve",
    "relief": "relief_valve",
    "pressure_breaking": "breaking_valve",
    "flow_control": "flow_valve",
    "differential_pressure": "differential_valve",
    "loss": "loss",
    "area_change": "expander",
    "orifice": "orifice",
    "nozzle": "nozzle",
    "venturi": "venturi",
    "heat_exchanger": "exchanger",
}
_BY_SHAPE = {"horizontal_cylinder": "drum", "sphere": "sphere", "cone": "cone"}
_BY_SECTION = {
    "reservoirs": "reservoir",
    "tanks": "tank",
    "boundaries": "boundary",
    "junctions": "",
    "pipes": "",
    "pumps": "pump",
    "valves": "valve",
}
_HEATERS = {"boiler": "boilers?", "radiator": "rad|rads|radiators?", "coil": "coils?|fcu|ahu"}
_PLANT = {
    "strainer": "strainers?",
    "filter": "filters?|dryer|drier|separator",
    "meter": "(?:flow)?meter",
    **_HEATERS,
    "exchanger": "exchanger|hx|phe|chiller|evaporator|condenser|(?:after|inter)?cooler|heater",
}
# A case does not say what a piece of equipment is, or how a valve is built, but its name or a tag often does.
_BY_WORD: Mapping[str, Mapping[str, str]] = {
    "equipment": _PLANT,
    "loss": {**_PLANT, "valve": "valve"},
    "exchanger": _HEATERS,
    "compressor": {"fan": "fan|blower"},
    "valve": {
        "globe_valve": "globe",
        "ball_valve": "ball",
        "butterfly_valve": "butterfly|damper",
        "balancing_valve": "balance|balancing|lockshield",
        "control_valve": "control|trv",
    },
}
_DENSEST_GAS = 100.0


def symbols_of(wiring: Wiring) -> list[str]:
    """A key of `SYMBOLS` for each node and then each link, or nothing for a plain junction or pipe."""
    return [each for table in (*wiring.nodes.tables, *wiring.links.tables) for each in _of_section(table, wiring.case)]


def _of_section(table: Table, case: Case) -> list[str]:
    chosen = np.full(len(table), _BY_SECTION.get(table.section, "equipment"), dtype=object)
    for symbol, where in _by_fields(table, case):
        chosen[where] = symbol
    symbols: list[str] = chosen.tolist()
    for index, symbol in enumerate(symbols):
        if symbol in _BY_WORD:
            texts = (*(table.value("tags", index) or ()), table.names[index])
            symbols[index] = _by_word(texts, _BY_WORD[symbol]) or symbol
    return symbols


def _by_fields(table: Table, case: Case) -> list[tuple[str, Flags]]:
    """A later one wins."""
    everyone = np.arange(len(table))
    is_compressible = case.medium.has(Feature.COMPRESSION)
    is_gas = np.full(len(table), is_compressible or case.conditions.fluid.density < _DENSEST_GAS)

    def has(field: str) -> Flags:
        return table.has(field, everyone) if table.uses(field) else np.zeros(len(table), dtype=bool)

    match table.section:
        case "reservoirs":
            is_closed = np.abs(np.nan_to_num(table.numbers["pressure"])) > 1
            return [("closed_vessel", is_closed), ("boundary", is_gas), ("gas_vessel", is_gas & is_closed)]
        case "junctions":
            return [(field, has(field)) for field in ("emitter", "air_valve", "air_vessel", "surge_tank")]
        case "tanks":
            shapes, is_closed = table.labels["shape"], has("gas_cushion")
            return [
                ("closed_vessel", is_closed),
                *((symbol, shapes.equals(each)) for each, symbol in _BY_SHAPE.items()),
            ]
        case "pipes":
            return [("check_valve", table.labels["check_valve"].equals(True))]
        case "pumps":
            return [
                ("displacement_pump", has("flow")),
                ("water_main", has("hydrant_test")),
                ("fan", is_gas),
                ("compressor", is_compressible & ~has("curve") & ~has("head")),
            ]
        case "valves" | "fittings":
            found = [(symbol, table.labels["type"].equals(kind)) for kind, symbol in _BY_TYPE.items()]
            if table.section == "fittings":
                found.append(("reducer", table.numbers["to_diameter"] < table.numbers["from_diameter"]))
            return found
    return []


def _by_word(texts: tuple[str, ...], patterns: Mapping[str, str]) -> str:
    """The last word of a name says most: `boiler_strainer` is a strainer."""
    words = (word.lower() for text in texts for word in reversed(re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", text)))
    return next((symbol for word in words for symbol, each in patterns.items() if re.fullmatch(each, word)), "")
