"""A study as tables: a row for each run, given as the runs are solved, and then their summary."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from pipenet.analysis.answers.base import Answer, Fields
from pipenet.analysis.studies.designs import Runs
from pipenet.analysis.studies.plan import StudyPlan
from pipenet.analysis.studies.rows import STATUSES, Rows
from pipenet.analysis.studies.summary import PERCENTILES, Summary
from pipenet.analysis.studies.table import input_columns, output_columns
from pipenet.case.model.report_units import ReportUnits
from pipenet.codes import cure_of
from pipenet.components import COMPONENTS
from pipenet.fields.table import Labels
from pipenet.quantities import KINDS
from pipenet.tables.numbers import bracketed, converted, counted, figure, percent
from pipenet.tables.series import Ranges
from pipenet.tables.table import MIXED, Block, Column, DataTable, TypedValue, records

_ELEMENT_MODES = {"outages": tuple(COMPONENTS), "fire_flow": ("junctions",)}
"""The studies whose runs are each about one element, and the sections that it may be in."""
_EXPLAINED = ("negative-pressure-in-main",)
"""Warnings that only a study's rows have, so that no other command could tell more of them."""
_BEYOND_A_HYDRANT = 1.0
"""In m³/s."""
_VERDICTS = {True: "passed", False: "failed", None: None}


class StudyAnswer(Answer):
    """The rows pass through once, into whichever view is taken. The summary is whole once they have."""

    def __init__(self, plan: StudyPlan, parts: Iterable[tuple[Runs, Rows]], units: ReportUnits) -> None:
        super().__init__(plan.case, units)
        self.plan, self.summary, self._parts = plan, Summary(plan), parts
        self._checks = [each.path for each in plan.checks]

    def _summed(self) -> Iterator[tuple[Runs, Rows]]:
        for runs, rows in self._parts:
            self.summary.add(runs, rows)
            yield runs, rows

    @cached_property
    def totals(self) -> dict[str, Any]:
        return self.summary.to_dict()

    def tables(self) -> Iterator[DataTable]:
        yield from self.flat()
        outputs = [(path, self.summary.kind_of(path), each) for path, each in self.totals["outputs"].items()]
        columns = [Column("output", [bracketed(path, kind, self.units) for path, kind, _ in outputs])]
        for name in ("min", *(f"p{level}" for level in PERCENTILES), "max", "mean"):
            columns.append(
                Column(name, [TypedValue(at[name], kind) for _, kind, at in outputs], MIXED, unit_heading="")
            )
        columns += (Column(f"{end} in run", [each[f"{end}_run"] for *_, each in outputs]) for end in ("min", "max"))
        yield DataTable("summary", columns)
        rows = [(path, each["expected"], 100 * each["share_passed"]) for path, each in self.totals["checks"].items()]
        yield DataTable.of_rows("checks", ["path", "expected", "runs that pass [%]"], rows)

    def flat(self) -> Iterator[DataTable]:
        yield DataTable.of_blocks("runs", (self._in_full(*part) for part in self._summed()))

    def _in_full(self, runs: Runs, rows: Rows) -> Block:
        inputs = input_columns(self.plan, runs)
        taken = {column.name for column in inputs}
        outputs = [
            replace(each, name=f"result {each.name}") if each.name in taken else each
            for each in output_columns(self.plan, rows)
        ]
        checks = [
            Column(f"check {path}", [_VERDICTS[each] for each in _passes(margins)])
            for path, margins in zip(self._checks, rows.margins.T.tolist(), strict=True)
        ]
        remarks = Column("warnings", rows.warnings), Column("reason", rows.reasons)
        return [_numbered(runs), *_labelled(runs), *inputs, _statuses(rows), *outputs, *checks, *remarks]

    def fields(self) -> Fields:
        yield "mode", self.plan.mode
        yield "runs", DataTable.of_blocks("runs", (self._nested(*part) for part in self._summed()))
        yield "summary", self.totals

    def _nested(self, runs: Runs, rows: Rows) -> Block:
        checks = [
            [{"path": path, "passed": passed} for path, passed in zip(self._checks, _passes(margins), strict=True)]
            for margins in rows.margins.tolist()
        ]
        return [
            _numbered(runs),
            Column("label", runs.labels or [None] * runs.count),
            _statuses(rows),
            Column("inputs", records(input_columns(self.plan, runs), runs.count)),
            Column("outputs", records(output_columns(self.plan, rows), runs.count)),
            Column("checks", checks),
            Column("warnings", [codes.split() for codes in rows.warnings]),
            Column("reason", [reason or None for reason in rows.reasons]),
        ]

    def shown(self) -> Iterator[DataTable]:
        yield DataTable.of_blocks("runs", (self._in_brief(*part) for part in self._summed()))

    def _in_brief(self, runs: Runs, rows: Rows) -> Block:
        """A path that matches many elements shows their extremes."""
        return [
            replace(_numbered(runs), is_right=True, width=max(3, len(str(self.plan.runs)))),
            *_labelled(runs),
            *input_columns(self.plan, runs, brief=True),
            *output_columns(self.plan, rows, brief=True),
            replace(_statuses(rows), width=max(map(len, STATUSES))),
            Column("remarks", [self._remark(rows, run) for run in range(runs.count)], width=len("remarks")),
        ]

    def _remark(self, rows: Rows, run: int) -> str:
        failed = [path for path, margin in zip(self._checks, rows.margins[run].tolist(), strict=True) if margin > 0]
        warned = rows.warnings[run] and f"warning: {rows.warnings[run].replace(' ', ', ')}"
        return "; ".join(filter(None, [rows.reasons[run], f"fails {', '.join(failed)}" * bool(failed), warned]))

    def mapped(self) -> list[DataTable]:
        """Each element has what came of the run that is about it, if there is one, and the range of its outputs."""
        ranges, own = Ranges(self.case), dict[str, dict[str, Column]]()
        for runs, rows in self._summed():
            ranges.add(self.plan.outputs.values(), rows.outputs)
            if self.plan.mode not in _ELEMENT_MODES:
                continue
            columns = [replace(_statuses(rows), name="run_status"), *output_columns(self.plan, rows, brief=True)]
            for label, record in zip(runs.labels, records(columns), strict=True):
                section, index = self._element(label)
                if section not in own:
                    count = len(self.case.tables[section])
                    own[section] = {each.name: Column(each.name, np.full(count, None), each.kind) for each in columns}
                for name, value in record.items():
                    np.asarray(own[section][name].values)[index] = value
        tables = [DataTable.of_elements(self.case, section, columns.values()) for section, columns in own.items()]
        return [*tables, *ranges.tables()]

    def _element(self, label: str) -> tuple[str, int]:
        tables, sections = self.case.tables, _ELEMENT_MODES[self.plan.mode]
        names = ((section, label.removeprefix(f"{section}.")) for section in sections)
        named = sorted(names, key=lambda each: len(each[1]))
        return next((section, tables[section].index[name]) for section, name in named if name in tables[section].index)

    def facts(self) -> Mapping[str, object]:
        return {"mode": self.plan.mode} | {name: self.totals[name] for name in ("runs", *STATUSES)}

    def shown_summary(self) -> Iterable[DataTable]:
        outputs, kind_of = self.totals["outputs"], self.summary.kind_of
        influences = [
            ("" if place else path, each["path"], f"{100 * each['share']:.0f} %", each["trend"] or "")
            for path, output in outputs.items()
            for place, each in enumerate(output["influences"])
        ]
        outages = [
            ("" if place else path, each["path"], TypedValue(each["value"], kind_of(path)))
            for path, output in outputs.items()
            for place, each in enumerate(output["outages"])
        ]
        checks = [(path, at["expected"], percent(at["share_passed"])) for path, at in self.totals["checks"].items()]
        share, value = Column("share of\nvariance", is_right=True), Column("value", kind=MIXED, digits=4)
        tables = [
            self._shown_ranges(),
            DataTable.of_rows("Inputs that matter most", ["output", "input", share, "as it\ngrows"], influences),
            DataTable.of_rows(
                "Outages that matter most, of those with a solution", ["output", "outage", value], outages
            ),
            DataTable.of_rows("Checks", ["path", "expected", Column("runs that pass", is_right=True)], checks),
        ]
        return filter(len, tables)

    def _shown_ranges(self) -> DataTable:
        rows = []
        for path, each in self.totals["outputs"].items():
            kind = self.summary.kind_of(path)
            values = [each["min"], *(each[f"p{level}"] for level in PERCENTILES), each["max"]]
            figures = [figure(math.nan if value is None else converted(value, kind, self.units)) for value in values]
            rows.append([path, self.units.unit(kind).label, *figures, each["min_run"], each["max_run"]])
        names = ["min", *(f"{level} %" for level in PERCENTILES), "max", "min in\nrun", "max in\nrun"]
        return DataTable.of_rows("Ranges", ["output", "unit", *(Column(name, is_right=True) for name in names)], rows)

    def remarks(self) -> list[str]:
        """The runs to look at first, the units that could not be used, and the warnings."""
        lines = [f"No solution: {self._described(run)}: {run['reason']}" for run in self.totals["first_unsolved"]]
        if worst := self.totals["worst_run"]:
            verb = "fails" if worst["status"] == "failed" else "comes nearest to failing"
            lines.append(f"Worst {'solved ' * bool(lines)}run: {self._described(worst)}, which {verb} {worst['check']}")
        shown = {KINDS[each.kind].report or each.kind for each in self.plan.outputs.values() if each.kind}
        lines += (
            f"{self.units.labels[kind]} is shown in place of {label}, whose size differs among the runs"
            for kind, label in self.units.given_up.items()
            if kind in shown
        )
        if (question := self.plan.fire_flow) and question.max_flow is None:
            most = self.totals["outputs"]["available_flow"]
            if (most["max"] or 0.0) > _BEYOND_A_HYDRANT:
                lines.append(
                    f"Run {most['max_run']} gives {self.units.show(most['max'], 'flow')}, which is far more than a "
                    "hydrant can pass. Only the mains limit these flows, unless you give `max_flow`."
                )
        for code, count in self.totals["warnings"].items():
            lines.append(f"Warning {code} in {counted(count, 'run')}" + f". {cure_of(code)}" * (code in _EXPLAINED))
        return lines

    def _described(self, run: Mapping[str, Any]) -> str:
        values = [
            f"{path} = {self.units.show(value, kind) if (kind := self.summary.input_kinds[path]) else value}"
            for path, value in run["inputs"].items()
        ]
        details = [run["label"]] if run["label"] else values if len(values) <= 6 else []
        return f"run {run['run']}" + (f" ({', '.join(details)})" if details else "")


def _numbered(runs: Runs) -> Column:
    return Column("run", range(runs.first + 1, runs.first + runs.count + 1))


def _labelled(runs: Runs) -> list[Column]:
    return [Column("outage" if runs.outages else "label", runs.labels)] if runs.labels else []


def _statuses(rows: Rows) -> Column:
    return Column("status", Labels(rows.status.astype(np.intp), STATUSES))


def _passes(margins: Iterable[float]) -> list[bool | None]:
    return [None if margin != margin else margin <= 0 for margin in margins]
