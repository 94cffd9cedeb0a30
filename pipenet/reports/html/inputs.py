"""What a result rests on: the elements as given, the fluid, the methods, and the block that it is signed in."""

import hashlib
import json
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipenet.analysis.answers.base import MOST_ROWS
from pipenet.analysis.answers.steady import fluid_name, rheology_phrase
from pipenet.case.case import Case
from pipenet.case.model.report_units import ReportUnits
from pipenet.components import COMPONENTS
from pipenet.components.media.medium import Feature
from pipenet.components.pipes.fields import PipeFitting
from pipenet.components.quality_fields import ByConstituent
from pipenet.fields.containers import Either, ListOf, Pair, Points
from pipenet.fields.patterns import Varying
from pipenet.fields.reader import ValueType, label
from pipenet.fields.records import Record
from pipenet.fields.table import Table
from pipenet.files.boundary import path_beside
from pipenet.files.disk import read_bytes
from pipenet.messages import OUTSIDE, CaseError, Keys, shortened
from pipenet.reports.as_written import may_quote, typed_size, written
from pipenet.reports.explain.friction import FORMULA_TITLES
from pipenet.reports.grid import Grid
from pipenet.reports.wording import condition_in_words, control_in_words, in_words

_DIGITS = 6
_MOST_ENTRIES, _FIRST_ENTRIES, _LONGEST_ENTRY = 20, 3, 300
_FITTING_METHODS = {"crane": "Crane TP-410", "darby": "Darby's 3-K method", "hooper": "Hooper's 2-K method"}
_SURGE = (
    "By the method of characteristics, in full, elastic pipes that run straight between their ends, with the friction "
    "of steady flow. The column parts at the vapor pressure, and a peak after that is uncertain."
)
_WALLS = {"hazen_williams": "Hazen-Williams", "manning": "Manning", "friction_factor": "a fixed Darcy factor"}


def input_tables(case: Case, units: ReportUnits, full: bool) -> Iterator[Grid]:
    """A column for each field that some element sets to other than its default."""
    for section, table in case.tables.items():
        if not len(table) or (len(table) > MOST_ROWS and not full):
            continue
        columns = {COMPONENTS[section].noun: list(table.names)}
        for name, field in COMPONENTS[section].record.fields.items():
            values = [_given(table, name, index) for index in range(len(table))]
            is_always_shown = name == "elevation" and field.default is not None
            if name not in ("xy", "vertices") and (
                is_always_shown or any(value not in (None, field.default) for value in values)
            ):
                columns[name.replace("_", " ")] = input_texts(case, section, name, units)
        yield Grid(section.capitalize(), list(columns), list(zip(*columns.values(), strict=True)))


def other_inputs(case: Case, full: bool) -> Iterator[Grid]:
    """What steers the elements, with the values as they were written."""
    follow = case.reader().resolved
    blocks: list[tuple[str, Keys, Any]] = [
        (key.capitalize(), (key,), case.data.get(key)) for key in ("parameters", "controls", "patterns", "quality")
    ]
    for run, of_controls in (("simulation", "Controls over time"), ("surge", "Controls of the surge")):
        given = dict(written(case, run) or {})
        settings = {key: raw for key, raw in given.items() if key != "controls" and not key.startswith("expect")}
        blocks += [(run.capitalize(), (run,), settings), (of_controls, (run, "controls"), given.get("controls"))]
    for title, keys, block in blocks:
        if isinstance(block := follow(block), dict):
            entries = [(key, raw) for key, raw in block.items() if may_quote(case, *keys, key)]
        else:
            controls = enumerate(block or ()) if may_quote(case, *keys) else ()
            entries = [(_control_label(follow(raw), (*keys, at)), raw) for at, raw in controls]
        shown = entries if full or len(entries) <= _MOST_ENTRIES else entries[:_FIRST_ENTRIES]
        is_of_controls, is_named_by_user = (
            keys[-1] == "controls",
            keys[-1] in ("controls", "parameters", "patterns", "quality"),
        )
        rows = [
            (
                str(key) if is_named_by_user else str(key).replace("_", " "),
                _entry_text(raw, follow, is_of_controls, full),
            )
            for key, raw in shown
        ]
        notes = [f"There are {len(entries) - len(shown):,} more, which are not listed."] * (len(shown) < len(entries))
        if withheld := len(block or ()) - len(entries):
            rows.append((f"{withheld:,} in another file", OUTSIDE))
        if rows:
            yield Grid(title, ("name", "action" if is_of_controls else "value"), rows, notes=notes)


def _entry_text(raw: Any, follow: Callable[[Any], Any], is_control: bool, full: bool) -> str:
    if is_control:
        text = control_in_words(follow(raw), follow)
    elif isinstance(raw, dict) and raw.keys() & {"when", "at", "daily_at", "all", "any"}:
        text = condition_in_words(raw, follow)
    elif isinstance(raw, dict) and isinstance(raw.get("factors"), list) and not full:
        text = in_words(raw | {"factors": raw["factors"][:_LONGEST_ENTRY]})  # A file may have given a great many.
    else:
        text = in_words(raw)
    return text if full else shortened(text, _LONGEST_ENTRY)


def _control_label(entry: object, keys: Keys) -> str:
    """As events and messages call it."""
    return f'"{entry["name"]}"' if isinstance(entry, dict) and entry.get("name") else label(keys)


def input_texts(case: Case, section: str, name: str, units: ReportUnits) -> list[str]:
    """One field of every element."""
    table, field = case.tables[section], COMPONENTS[section].record.fields[name]
    if (section, name) == ("pipes", "size"):
        return [typed_size(case, index) or "" for index in range(len(table))]
    if name in ("description", "tags") and case.origin.has_outside_files:
        values = (table.value(name, i) for i in range(len(table)))
        return [OUTSIDE if case.origin.withholds(each) else input_text(each, field.type, units) for each in values]
    return [input_text(_given(table, name, i), field.type_for(_variant(table, i)), units) for i in range(len(table))]


def _given(table: Table, name: str, index: int) -> object:
    """A value that follows a pattern is also in the table as its number at time zero."""
    value = table.labels[name][index] if name in table.labels else None
    return value if isinstance(value, Varying) else table.value(name, index)


def _variant(table: Table, index: int) -> str | None:
    selector = COMPONENTS[table.section].record.selector
    return table.labels[selector][index] if selector else None


def input_text(value: Any, value_type: ValueType, units: ReportUnits) -> str:
    if value is None:
        return ""
    if isinstance(value, PipeFitting):
        return value.described(units.show)
    if isinstance(value, Varying):
        terms = ((input_text(term.base, value_type, units), term.pattern) for term in value.terms)
        return " + ".join(f"{base} × pattern {pattern.name}" if pattern else base for base, pattern in terms)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return units.show(value, value_type.kind or "number", _DIGITS)
    if isinstance(value, str):
        return value
    match value_type:
        case Either():
            return input_text(value, value_type.full, units)
        case Record():
            parts = ((name, part) for name, part in value.items() if part is not None)
            texts = ((name, input_text(part, value_type.fields[name].type, units)) for name, part in parts)
            return ", ".join(f"{name.replace('_', ' ')} {text}" for name, text in texts)
        case ByConstituent():
            return "; ".join(
                f"{key}: {input_text(each, value_type.type_for(key), units)}" for key, each in value.items()
            )
        case Pair():
            return (
                f"{input_text(value[1], value_type.second, units)} at {input_text(value[0], value_type.first, units)}"
            )
        case Points():
            return "; ".join(input_text(point, value_type.pair, units) for point in value)
        case ListOf():
            return "; ".join(input_text(item, value_type.item, units) for item in value)
    return in_words(value)


def assumptions(case: Case, units: ReportUnits) -> Grid:
    conditions = case.conditions
    atmosphere = units.show(conditions.atmospheric_pressure, "absolute_pressure", _DIGITS)
    medium = case.medium
    if medium.has(Feature.COMPRESSION):
        atmosphere += " at zero elevation, which thins with height"
    rows = [
        ("Flow", _flow(case)),
        ("Fluid", _fluid(case, units)),
        ("Gravity", units.show(conditions.gravity, "acceleration", _DIGITS)),
        ("Pressures", f"Gauge, against an atmosphere of {atmosphere}."),
    ]
    if medium.has(Feature.COMPRESSION):
        rows.append(("Nodes", "At a junction or a reservoir, the gas is at rest. A boundary's pressure is static."))
    else:
        rows.append(("Heads", "Total heads. A junction's pressure is ρg(H − z), which includes the velocity head."))
    if medium.has(Feature.HEAT):
        rows.append(("Heat", _heat(case)))
    if medium.has(Feature.CONDENSATION):
        rows.append(("Condensate", "Traps take it out as it forms, so the steam is dry. There is no two-phase flow."))
    if conditions.ambient_temperature is not None:
        rows.append(("Ambient", units.show(conditions.ambient_temperature, "temperature", _DIGITS)))
    if conditions.outside_air_density:
        rows.append(("Outside air", f"Its density is {units.show(conditions.outside_air_density, 'density', 5)}."))
    if len(case.tables["pipes"]):
        alpha, method = conditions.flow_model.fixed_energy_factor, _FITTING_METHODS[conditions.fitting_method]
        rows += [
            ("Friction", _friction(case)),
            ("Fittings", f"By {method}, where it has the fitting. Entrances and exits count only where listed."),
            ("Kinetic energy", f"α is {alpha:g}." if alpha is not None else "α is 2 if laminar, and 1 if turbulent."),
        ]
    if case.block("surge"):
        rows.append(("Water hammer", _SURGE))
    if conditions.demand_multiplier != 1:
        rows.append(("Demands", f"Multiplied by {conditions.demand_multiplier:g}."))
    if limits := conditions.demand_pressures:
        low, high = (units.show(pressure, "pressure") for pressure in (limits.minimum, limits.required))
        rows.append(("Delivery", f"None at {low} and in full at {high}, with an exponent of {limits.exponent:g}."))
    if case.tables["junctions"].uses("demand_pressures"):
        rows.append(("Own delivery", "A junction that has its own `demand_pressures` goes by those."))
    if conditions.energy_price is not None:
        rows.append(("Energy price", f"{conditions.energy_price:g} a kWh."))
    return Grid("", ("subject", "assumption"), rows)


def _heat(case: Case) -> str:
    if case.medium.has(Feature.COMPRESSION):
        return (
            "The gas carries h + V²/2 + gz, and streams mix by that. A link with no heat loss is adiabatic, and a "
            "compressor's heat goes on with the gas. A node's temperature is that at rest, and a link's are static."
        )
    friction = "counted" if case.conditions.friction_heat else "left out"
    return f"Streams mix by enthalpy. Heat from friction and from pumps is {friction}."


def _flow(case: Case) -> str:
    medium = case.medium
    if medium.has(Feature.COMPRESSION):
        how = ", whose temperature is solved for" if medium.has(Feature.HEAT) else " at one temperature"
        return f"Steady, compressible flow of one gas{how}. It may choke at an outlet or a throat."
    flow = f"Steady, incompressible flow of one {'Newtonian ' * medium.has(Feature.NEWTONIAN)}fluid in full conduits."
    if medium.has(Feature.HEAT) and case.conditions.fluid.name:
        flow += " Its properties follow its temperature in each link, unless the case gives them."
    return flow + " Over time, the flow is steady at each instant, and tanks fill and drain." * bool(
        case.block("simulation")
    )


def _fluid(case: Case, units: ReportUnits) -> str:
    fluid, name = case.conditions.fluid, fluid_name(case, units)
    parts = [name] if name else []
    if gas := case.conditions.gas:
        parts += [f"molar mass {units.show(gas.molar_mass, 'molar_mass', 5)}"]
        parts += [] if name else [f"at {units.show(gas.temperature, 'temperature', 5)}"]
        parts += [f"viscosity {units.show(gas.viscosity, 'viscosity', 5)}"] if gas.viscosity else []
        parts += [f"cp/cv {gas.given_heat_capacity_ratio:g}"] if gas.given_heat_capacity_ratio else []
        parts += [f"specific heat {units.show(gas.specific_heat, 'specific_heat', 5)}"] if gas.specific_heat else []
        by_default = "Z from its equation of state" if gas.composition else "an ideal gas"
        return ", ".join([*parts, f"Z {gas.compressibility:g}" if gas.compressibility else by_default])
    parts.append(f"density {units.show(fluid.density, 'density', 5)}")
    if fluid.rheology:
        parts.append(rheology_phrase(fluid.rheology, units))
    else:
        parts.append(f"viscosity {units.show(fluid.viscosity, 'viscosity', 5)}")
    if fluid.vapor_pressure is not None:
        parts.append(f"vapor pressure {units.show(fluid.vapor_pressure, 'absolute_pressure')}")
    return ", ".join(parts)


def _friction(case: Case) -> str:
    pipes, model = case.tables["pipes"], case.conditions.flow_model
    counts = {name: int((~np.isnan(pipes.numbers[field])).sum()) for field, name in _WALLS.items()}
    darcy = f"Darcy-Weisbach with {FORMULA_TITLES[model.formula]}"
    counts = {darcy: len(pipes) - sum(counts.values())} | counts
    used = "; ".join(f"{name} in {count:,} pipe{'s' * (count > 1)}" for name, count in counts.items() if count)
    return f"{used}. Flow is laminar up to Re {model.laminar_limit:g}, and turbulent from {model.turbulent_limit:g}."


_LONG_COLUMN = 10_000
_FACTS = ("project", "client", "document", "revision", "date")
_ROLES = {"author": "Prepared", "checker": "Checked", "approver": "Approved"}
_ALWAYS_SHOWN = ("project", "revision", "author", "checker")
"""Left blank, they can be filled in by hand."""


@dataclass(frozen=True)
class TitleBlock:
    facts: list[tuple[str, str]]
    signatories: list[tuple[str, str]]
    digest: str
    running_line: str
    """For the foot of every printed page, so that a page cannot pass for one of another revision."""


def title_block(case: Case) -> TitleBlock:
    given = {name: value for name, value in (case.block("report") or {}).items() if value}
    shown = dict.fromkeys(_ALWAYS_SHOWN, "") | given
    fingerprint = digest(case)
    revision = given.get("revision") and f"revision {given['revision']}"
    line = [shortened(given.get("document") or given.get("project") or "", 50), revision, f"inputs {fingerprint[:12]}"]
    return TitleBlock(
        [(name.capitalize(), shown[name]) for name in _FACTS if name in shown],
        [(role, shown[name]) for name, role in _ROLES.items() if name in shown],
        fingerprint,
        ", ".join(filter(None, line)),
    )


def digest(case: Case) -> str:
    """Of every value as written, after `extends` and overrides. Comments, layout and the title block do not count."""
    inputs = {key: value for key, value in case.data.items() if key != "report"}
    if isinstance(patterns := inputs.get("patterns"), dict):
        inputs["patterns"] = dict(_with_long_columns_once(patterns))
    fingerprint = hashlib.sha256(json.dumps(inputs, default=str).encode())
    for file in {os.path.realpath(file): file for file in named_tables(case)}.values():
        # A table that cannot be read is an error only for the command that needs it.
        with suppress(CaseError):
            fingerprint.update(read_bytes(file).replace(b"\r\n", b"\n"))
    return fingerprint.hexdigest()


def _with_long_columns_once(patterns: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Many patterns may share one column of a file. All but the first then give that one's name for it."""
    first: dict[int, str] = {}
    for name, pattern in patterns.items():
        factors = pattern.get("factors") if isinstance(pattern, dict) else None
        is_long = isinstance(factors, list) and len(factors) > _LONG_COLUMN
        is_repeat = is_long and first.setdefault(id(factors), name) != name
        yield name, pattern | {"factors": first[id(factors)]} if is_repeat else pattern


def named_tables(case: Case) -> Iterator[str]:
    """The files of runs or readings. A pattern's file is already in the case's data."""
    for keys in (
        ("study", "table"),
        ("calibrate", "readings"),
        *(("scenarios", name, "readings") for name in case.scenarios),
    ):
        if isinstance(file := written(case, *keys), str):
            yield path_beside(case.origin.file_of(keys), file)
