"""A study's rows as a table, CSV or JSON, a task at a time."""

import json
from typing import Any

import numpy as np

from pipenet.analysis.studies.designs import Runs
from pipenet.analysis.studies.plan import StudyPlan
from pipenet.analysis.studies.rows import STATUSES, Rows
from pipenet.analysis.studies.series import input_columns, output_columns
from pipenet.analysis.studies.table import Column
from pipenet.case.model.report_units import ReportUnits
from pipenet.hydraulics.values import as_list
from pipenet.messages import cell_width, printable
from pipenet.reports.escaping import csv_cell
from pipenet.reports.numbers import MISSING, converted, figure


class RowFormat:
    def __init__(self, plan: StudyPlan, units: ReportUnits, case_name: str) -> None:
        self.plan, self.units, self.case_name = plan, units, case_name
        self.checks = [each.path for each in plan.checks]

    def text(self, runs: Runs, rows: Rows) -> str:
        """With the heading, if these are the first runs."""
        raise NotImplementedError

    def closing(self, summary: dict[str, Any]) -> str:
        return ""

    def _leading(self, runs: Runs) -> list[Column]:
        columns = [_words("run", [str(runs.first + run + 1) for run in range(runs.count)])]
        return [*columns, _words("outage" if runs.outages else "label", list(runs.labels))] if runs.labels else columns

    def _label(self, column: Column) -> str:
        return self.units.unit(column.kind).label if column.kind else ""


def _words(name: str, words: list[Any]) -> Column:
    return Column(name, None, np.array(words, dtype=object))


def _outcomes(margins: Any) -> list[bool | None]:
    return [None if margin != margin else margin <= 0 for margin in margins.tolist()]


def _statuses(rows: Rows) -> list[str]:
    return [STATUSES[code] for code in rows.status.tolist()]


class CsvRows(RowFormat):
    """Numbers are in the report's units, which the header gives as a study's own table would."""

    def text(self, runs: Runs, rows: Rows) -> str:
        columns = self.columns(runs, rows)
        header = [csv_cell(f"{c.path} [{label}]" if (label := self._label(c)) else c.path) for c in columns]
        lines = [header] if runs.first == 0 else []
        return "".join(f"{','.join(line)}\n" for line in [*lines, *zip(*map(self._cells, columns), strict=True)])

    def columns(self, runs: Runs, rows: Rows) -> list[Column]:
        inputs = input_columns(self.plan, runs)
        taken = {column.path for column in inputs}
        outputs = [
            Column(f"result {c.path}" if c.path in taken else c.path, c.kind, c.values)
            for c in output_columns(self.plan, rows)
        ]
        verdicts = {True: "passed", False: "failed", None: None}
        checks = [
            _words(f"check {path}", [verdicts[each] for each in _outcomes(rows.margins[:, i])])
            for i, path in enumerate(self.checks)
        ]
        columns = [*self._leading(runs), *inputs, _words("status", _statuses(rows)), *outputs, *checks]
        return [*columns, _words("warnings", rows.warnings), _words("reason", rows.reasons)]

    def _cells(self, column: Column) -> list[str]:
        if column.kind is None:
            return [csv_cell(word) for word in column.values.tolist()]
        values = self.units.unit(column.kind).from_si(column.values) + 0.0
        return ["" if value != value else f"{value:.12g}" for value in values.tolist()]


class JsonRows(RowFormat):
    """In SI units, with a run a line."""

    def text(self, runs: Runs, rows: Rows) -> str:
        inputs, outputs = (
            _by_run(input_columns(self.plan, runs), runs.count),
            _by_run(output_columns(self.plan, rows), runs.count),
        )
        lines = []
        for run, status in enumerate(_statuses(rows)):
            outcomes = zip(self.checks, _outcomes(rows.margins[run]), strict=True)
            row: dict[str, Any] = {
                "run": runs.first + run + 1,
                "label": runs.labels[run] if runs.labels else None,
                "status": status,
            }
            row |= {"inputs": inputs[run], "outputs": outputs[run]}
            row |= {"checks": [{"path": path, "passed": passed} for path, passed in outcomes]}
            lines.append(
                json.dumps(row | {"warnings": rows.warnings[run].split(), "reason": rows.reasons[run] or None})
            )
        about = {"format": 1, "case": self.case_name, "scenario": self.plan.case.scenario_name, "mode": self.plan.mode}
        opening = f'{json.dumps(about)[:-1]}, "runs": [\n ' if runs.first == 0 else ",\n "
        return opening + ",\n ".join(lines)

    def closing(self, summary: dict[str, Any]) -> str:
        return f'\n], "summary": {json.dumps(summary, indent=1, allow_nan=False)}}}\n'


def _by_run(columns: list[Column], count: int) -> list[dict[str, Any]]:
    paths, values = [c.path for c in columns], [as_list(c.values) if c.kind else c.values.tolist() for c in columns]
    return [dict(zip(paths, row, strict=True)) for row in zip(*values, strict=True)] if columns else [{}] * count


class TableRows(RowFormat):
    """The first rows fix the columns' widths. A path that matches many elements shows their extremes."""

    _widths: list[int]

    def text(self, runs: Runs, rows: Rows) -> str:
        columns = [*self._leading(runs), *input_columns(self.plan, runs, brief=True)]
        columns += [*output_columns(self.plan, rows, brief=True), _words("status", _statuses(rows))]
        columns.append(_words("remarks", [self._remark(rows, run) for run in range(runs.count)]))
        cells = [self._cells(column) for column in columns]
        lines = list(zip(*cells, strict=True))
        if runs.first == 0:
            headings = [self._heading(column) for column in columns]
            self._widths = [max(map(cell_width, (*top, *body))) for top, body in zip(headings, cells, strict=True)]
            self._widths[0], self._widths[-2:] = max(3, len(str(self.plan.runs))), [len("unsolved"), len("remarks")]
            lines = [*zip(*headings, strict=True), tuple("-" * width for width in self._widths), *lines]
        rights = [True, *(bool(column.kind) for column in columns[1:])]
        padded = ("  ".join(map(_padded, line, self._widths, rights)).rstrip() for line in lines)
        return "".join(f"{line}\n" for line in padded if line)

    def _remark(self, rows: Rows, run: int) -> str:
        failed = [
            path for path, passed in zip(self.checks, _outcomes(rows.margins[run]), strict=True) if passed is False
        ]
        warned = rows.warnings[run] and f"warning: {rows.warnings[run].replace(' ', ', ')}"
        return "; ".join(filter(None, [rows.reasons[run], f"fails {', '.join(failed)}" * bool(failed), warned]))

    def _heading(self, column: Column) -> tuple[str, str, str]:
        owner, _, field = printable(column.path).rpartition(".")
        return owner, field, f"({label})" if (label := self._label(column)) else ""

    def _cells(self, column: Column) -> list[str]:
        if column.kind is None:
            return [MISSING if word is None else printable(word) for word in column.values.tolist()]
        return [figure(converted(value, column.kind, self.units)) for value in column.values.tolist()]


def _padded(cell: str, width: int, right: bool) -> str:
    padding = " " * (width - cell_width(cell))
    return padding + cell if right else cell + padding


ROW_FORMATS: dict[str, type[RowFormat]] = {"table": TableRows, "csv": CsvRows, "json": JsonRows}
