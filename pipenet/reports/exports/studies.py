"""A study as the rows of a workbook, and as GeoJSON features."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pipenet.analysis.studies.designs import Runs
from pipenet.analysis.studies.plan import StudyPlan
from pipenet.analysis.studies.rows import STATUSES, Rows
from pipenet.analysis.studies.series import output_columns
from pipenet.arrays import Floats
from pipenet.case.model.report_units import ReportUnits
from pipenet.components import COMPONENTS
from pipenet.hydraulics.values import as_list
from pipenet.reports.exports import geojson
from pipenet.reports.exports.workbook import Cell, block, heading, numbers
from pipenet.reports.study.rows import CsvRows, RowFormat

_STATISTICS = ("min", "p5", "p50", "p95", "max", "mean")
_ELEMENT_MODES = {"outages": tuple(COMPONENTS), "fire_flow": ("junctions",)}
"""The studies whose runs are each about one element, and the sections that it may be in."""


class WorkbookRows(CsvRows):
    """The columns of the CSV file, and then the summary."""

    def __init__(self, plan: StudyPlan, units: ReportUnits, case_name: str) -> None:
        super().__init__(plan, units, case_name)
        self._kinds: dict[str, str | None] = {}

    def text(self, runs: Runs, rows: Rows) -> str:
        self._kinds |= {column.path: column.kind for column in output_columns(self.plan, rows, brief=True)}
        columns: dict[str, Sequence[Cell]] = {}
        for each in self.columns(runs, rows):
            cells = numbers(each.values, each.kind, self.units) if each.kind else each.values.tolist()
            columns[heading(each.path, each.kind, self.units)] = cells
        return block("runs", columns | {"run": range(runs.first + 1, runs.first + runs.count + 1)})

    def closing(self, summary: dict[str, Any]) -> str:
        outputs = [(path, self._kinds[path] or "number", each) for path, each in summary["outputs"].items()]
        ranges: dict[str, Sequence[Cell]] = {"output": [heading(path, kind, self.units) for path, kind, _ in outputs]}
        for name in _STATISTICS:
            ranges[name] = [numbers(np.array([each[name]], float), kind, self.units)[0] for _, kind, each in outputs]
        ranges |= {f"{end} in run": [each[f"{end}_run"] for *_, each in outputs] for end in ("min", "max")}
        checks = {
            "path": list(summary["checks"]),
            "expected": [each["expected"] for each in summary["checks"].values()],
            "runs that pass [%]": [100 * each["share_passed"] for each in summary["checks"].values()],
        }
        return block("summary", ranges) + block("checks", checks)


class GeoJsonRows(RowFormat):
    """Each element has the range of its own outputs and, if a run is about it, what came of that run."""

    def __init__(self, plan: StudyPlan, units: ReportUnits, case_name: str) -> None:
        super().__init__(plan, units, case_name)
        self._ranges: dict[tuple[str, str], tuple[str, Floats, Floats]] = {}
        self._own_runs: dict[str, dict[str, tuple[str | None, list[Any]]]] = {section: {} for section in COMPONENTS}

    def text(self, runs: Runs, rows: Rows) -> str:
        for target, values in zip(self.plan.outputs.values(), rows.outputs, strict=True):
            if target.kind and target.section in COMPONENTS:
                blank = np.full((2, len(self.plan.case.tables[target.section])), np.nan)
                key = target.section, ".".join(target.fields)
                _, low, high = self._ranges.setdefault(key, (target.kind, blank[0], blank[1]))
                low[target.members] = np.fmin(low[target.members], np.fmin.reduce(values))
                high[target.members] = np.fmax(high[target.members], np.fmax.reduce(values))
        if self.plan.mode in _ELEMENT_MODES:
            self._keep_own_runs(runs, rows)
        return ""

    def _keep_own_runs(self, runs: Runs, rows: Rows) -> None:
        columns = {"run_status": (None, [STATUSES[code] for code in rows.status.tolist()])} | {
            each.path: (each.kind, as_list(each.values) if each.kind else each.values.tolist())
            for each in output_columns(self.plan, rows, brief=True)
        }
        for run, label in enumerate(runs.labels):
            section, index = self._element(label)
            count = len(self.plan.case.tables[section])
            for name, (kind, values) in columns.items():
                if name not in self._own_runs[section]:
                    self._own_runs[section][name] = kind, [None] * count
                self._own_runs[section][name][1][index] = values[run]

    def _element(self, label: str) -> tuple[str, int]:
        tables, sections = self.plan.case.tables, _ELEMENT_MODES[self.plan.mode]
        names = ((section, label.removeprefix(f"{section}.")) for section in sections)
        named = sorted(names, key=lambda each: len(each[1]))
        return next((section, tables[section].index[name]) for section, name in named if name in tables[section].index)

    def closing(self, summary: dict[str, Any]) -> str:
        whose = {"case": self.case_name, "scenario": self.plan.case.scenario_name}
        counts = {name: summary[name] for name in ("runs", *STATUSES)}
        about = geojson.about(run=whose | {"mode": self.plan.mode} | counts)
        return about + "".join(geojson.features(self.plan.case, whose, self._properties))

    def _properties(self, section: str) -> geojson.Properties:
        properties = dict(self._own_runs[section])
        for (own, field), (kind, low, high) in self._ranges.items():
            if own == section:
                properties |= {f"{field}_min": (kind, as_list(low)), f"{field}_max": (kind, as_list(high))}
        return properties
