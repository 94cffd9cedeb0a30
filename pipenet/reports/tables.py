"""A result as the tables that an engineer reads."""

from collections.abc import Iterator

import numpy as np

from pipenet.analysis.columns import label_of, telling_columns
from pipenet.analysis.result import Result
from pipenet.arrays import Floats
from pipenet.case.case import Case
from pipenet.case.model.paths import Values
from pipenet.case.model.report_units import ReportUnits
from pipenet.components import COMPONENTS, LINK_KINDS, NODE_KINDS
from pipenet.components.base import Output
from pipenet.fields.records import flow_style
from pipenet.fields.table import Labels
from pipenet.hydraulics.values import as_list
from pipenet.reports.grid import Grid
from pipenet.reports.numbers import MISSING, column_of, converted, figure, heading
from pipenet.reports.rheology import rheology_phrase
from pipenet.reports.static_pressure import deciding_static_pressures

MOST_ROWS = 50
"""A longer section is summed up by its extremes."""
_MOST_PASSED_CHECKS = 30
_RELATIONS = {"equals": "is", "at_least": "is at least", "at_most": "is at most"}


def result_tables(result: Result, units: ReportUnits, full: bool = False) -> list[Grid]:
    """Found values, then each section, then checks. `full` gives every row and column."""
    grids = [found_table(result, units)]
    for section in (*NODE_KINDS, *LINK_KINDS):
        count = len(result.case.tables[section])
        if count > MOST_ROWS and not full:
            grids.append(_extremes(result, section, units))
        elif count:
            grids.append(_elements(result, section, units, full))
    grids.append(check_table(result, full))
    return [grid for grid in grids if grid.rows]


def fluid_name(case: Case, units: ReportUnits) -> str | None:
    """All that picks it from the catalogue, or None if it is given by its properties."""
    name, given = case.conditions.fluid.name, case.settings.values["fluid"]
    if name and (share := given.get("concentration_by_volume")) is not None:
        name += f" ({share * 100:.5g} % by volume)"
    elif name and (share := given.get("concentration")) is not None:
        name += f" ({share * 100:.5g} % by mass)"
    if name and (temperature := given.get("temperature")) is not None:
        name += f" at {units.show(temperature, 'temperature', 5)}"
    return name


def fluid_sentence(result: Result, units: ReportUnits) -> str:
    fluid, name = result.case.conditions.fluid, fluid_name(result.case, units)
    facts = [name, units.show(fluid.density, "density"), units.show(fluid.viscosity, "viscosity")]
    if fluid.rheology:
        facts[2] = rheology_phrase(fluid.rheology, units)
    if gas := result.case.conditions.gas:
        facts[1:] = units.show(gas.molar_mass, "molar_mass"), "compressible"
    return f"Fluid: {', '.join(filter(None, facts))}. Pressures are gauge."


def found_values(result: Result, units: ReportUnits) -> dict[str, str]:
    """What `find` found, by path, as text."""
    kinds = {goal.vary: goal.varied.kind for goal in result.case.questions.goals}
    return {path: value_text(value, kinds[path], units) for path, value in result.found_values.items()}


def found_table(result: Result, units: ReportUnits) -> Grid:
    values = found_values(result, units)
    rows = [
        (
            goal.vary,
            values[goal.vary],
            "kept from the base case"
            if goal.vary in result.case.kept
            else f"{goal.until} {_RELATIONS[goal.relation]} {units.show(goal.value, goal.watched.kind or 'number', 5)}",
        )
        for goal in result.case.questions.goals
        if goal.vary in values
    ]
    return Grid("Found", ("input", "value", "so that"), rows, "lrl")


def value_text(value: object, kind: str | None, units: ReportUnits) -> str:
    if kind and isinstance(value, float):
        return units.show(value, kind, 5)
    return MISSING if value is None else value if isinstance(value, str) else flow_style(value)


def _columns(result: Result, section: str, full: bool) -> Iterator[tuple[str, Output, Values]]:
    for column in telling_columns(result.solved.state(section), full):
        yield column
        if (section, column[0]) == ("junctions", "pressure"):
            static = deciding_static_pressures(result.solved)
            yield from () if static is None else [("static_pressure", Output("pressure", ""), static)]


def _elements(result: Result, section: str, units: ReportUnits, full: bool) -> Grid:
    table = result.case.tables[section]
    columns = [(COMPONENTS[section].noun, "l", list(table.names))]
    if section in LINK_KINDS:
        for name, ends in (("from", table.start), ("to", table.end)):
            columns.append((name, "l", [result.case.node_names[node] for node in ends.tolist()]))
    if "type" in table.labels:
        columns.append(("type", "l", as_list(table.labels["type"])))
    for field, output, values in _columns(result, section, full):
        label, kind = label_of(field, output), output.kind
        if isinstance(values, Labels):
            columns.append((label, "l", [word or MISSING for word in as_list(values)]))
        else:
            cells = column_of(values.tolist(), kind or "number", units)
            columns.append((_stacked(heading(label, kind, units)), "r", cells))
    if len(columns) == 1:  # Every node is cut off.
        columns.append(("head", "r", [MISSING] * len(table)))
    headings, align, contents = zip(*columns, strict=True)
    return Grid(section.capitalize(), headings, list(zip(*contents, strict=True)), "".join(align))


def _stacked(text: str) -> str:
    """A word to a line, since figures are narrower than their names."""
    name, _, unit = text.partition("\n")
    return "\n".join(filter(None, [*(name.split() if len(name) > 8 else [name]), unit]))


def _extremes(result: Result, section: str, units: ReportUnits) -> Grid:
    names = result.case.tables[section].names
    rows, notes = [], []
    for field, output, values in _columns(result, section, full=False):
        label = label_of(field, output)
        if isinstance(values, Labels):
            counts = zip(values.values, np.bincount(values.codes, minlength=len(values.values)).tolist(), strict=True)
            notes.append(f"{label.capitalize()}: {', '.join(f'{n:,} {word}' for word, n in counts if n and word)}.")
            continue
        # The highest friction factor is only that of the slowest trickle.
        if field == "friction_factor":
            continue
        kind = output.kind or "number"
        # Which way a link is drawn is an accident, so its flow counts by size.
        sizes: Floats = np.abs(values) if field == "flow" else values
        row = [heading(label, kind, units).replace("\n", " ")]
        for index in (int(np.nanargmin(sizes)), int(np.nanargmax(sizes))):
            row += [figure(converted(float(sizes[index]), kind, units)), names[index]]
        rows.append(row)
        if output.summed:
            notes.append(f"Total {label}: {units.show(float(np.nansum(values)), kind)}.")
    title = f"{section.capitalize()}: the extremes of {len(names):,} (--full lists them all)"
    return Grid(title, ("result", "lowest", "at", "highest", "at"), rows, "lrlrl", [" ".join(notes)] if notes else [])


def check_table(result: Result, full: bool) -> Grid:
    pairs = list(zip(result.case.questions.expectations, result.checks, strict=True))
    passes = sum(check.passed for _, check in pairs)
    notes = []
    if passes > _MOST_PASSED_CHECKS and not full:
        notes.append(f"{passes:,} checks passed (--full lists them all).")
        failed = [pair for pair in pairs if not pair[1].passed]
        pairs = failed or pairs[:5]
    rows = [
        (
            check.path,
            "passed" if check.passed else "FAILED",
            MISSING if check.value is None else expectation.shown(check.value, 6),
            check.expected,
            check.worst.partition(".")[2].rpartition(".")[0] if expectation.target.many else "",
        )
        for expectation, check in pairs
    ]
    count = 5 if any(row[-1] for row in rows) else 4
    headings = ("path", "outcome", "value", "expected", "worst at")
    return Grid("Checks", headings[:count], [row[:count] for row in rows], "llrll", notes)
