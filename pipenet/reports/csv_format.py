"""Runs as one long CSV table: a value to a row, so that any mix of cases has the same columns."""

import math
from collections.abc import Iterator
from typing import Any

from pipenet.analysis.checks import Check
from pipenet.analysis.result import Result
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.questions.expectations import Expectation
from pipenet.components import COMPONENTS
from pipenet.fields.records import flow_style
from pipenet.fields.table import Labels
from pipenet.hydraulics.values import as_list
from pipenet.reports.escaping import csv_cell
from pipenet.reports.formats import Format, Run

_DIGITS = ".12g"
"""More would only show the rounding of the change of units."""


class CsvFormat(Format):
    def opening(self) -> str:
        return "case,scenario,status,section,name,field,value,unit\n"

    def run(self, run: Run) -> str:
        verdict = run.verdict
        rows = list(_result_rows(run.result, run.units)) if run.result and run.units else []
        if run.history and run.units:
            pairs = zip(run.history.record.watches.all, run.history.timed_checks, strict=False)
            rows += (
                row for watch, check in pairs for row in _check_rows(watch.label, watch.expectation, check, run.units)
            )
        rows += (_row("messages", message.code, message.level, message.text, "") for message in verdict.messages)
        start = _row(verdict.case, verdict.scenario, verdict.status)
        return "".join([f"{start},{row}\n" for row in rows])


def _result_rows(result: Result, units: ReportUnits) -> Iterator[str]:
    for goal in result.case.questions.goals:
        value = _measured(result.found_values.get(goal.vary), goal.varied.kind, units)
        yield f"{_row('found', goal.vary, 'value')},{value}"
    for section in COMPONENTS:
        if len(result.case.tables[section]):
            yield from _section_rows(result, section, units)
    for expectation, check in zip(result.case.questions.expectations, result.checks, strict=True):
        yield from _check_rows(check.path, expectation, check, units)


def _check_rows(name: str, expectation: Expectation, check: Check, units: ReportUnits) -> Iterator[str]:
    yield _row("checks", name, "passed", check.passed, "")
    yield f"{_row('checks', name, 'value')},{_measured(check.value, expectation.target.kind, units)}"


def _section_rows(result: Result, section: str, units: ReportUnits) -> Iterator[str]:
    state = result.solved.state(section)
    columns = []
    for field, output in state.outputs.items():
        values = state.result(field)
        if isinstance(values, Labels):
            columns.append([f"{field},{word or ''}," for word in as_list(values)])
        else:
            unit = units.unit(output.kind or "number")
            label = csv_cell(unit.label)
            columns.append([f"{field},{_number(value)},{label}" for value in (unit.from_si(values) + 0.0).tolist()])
    for name, *cells in zip(map(csv_cell, state.table.names), *columns, strict=True):
        yield from (f"{section},{name},{cell}" for cell in cells)


def _measured(value: Any, kind: str | None, units: ReportUnits) -> str:
    if kind and isinstance(value, float):
        return f"{_number(units.unit(kind).from_si(value))},{csv_cell(units.unit(kind).label)}"
    return _row(flow_style(value) if isinstance(value, dict | list | tuple) else value, "")


def _number(value: float) -> str:
    return format(value, _DIGITS) if math.isfinite(value) else ""


def _row(*values: object) -> str:
    return ",".join(map(csv_cell, values))
