"""The output formats of `pipenet simulate`. Those that can be large are made a piece at a time."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from pipenet.analysis.time.history import History, series_targets
from pipenet.analysis.time.probes import values_at
from pipenet.case.model.paths import Target, Values
from pipenet.case.model.report_units import ReportUnits
from pipenet.components import COMPONENTS
from pipenet.fields.table import Labels
from pipenet.hydraulics.values import as_list
from pipenet.reports.escaping import csv_cell
from pipenet.reports.exports import geojson
from pipenet.reports.exports.histories import check_times, history_blocks, history_properties
from pipenet.reports.exports.runs import check_columns, found_block, run_columns, verdict_blocks, verdict_line
from pipenet.reports.exports.workbook import block, heading
from pipenet.reports.formats import Format, Run
from pipenet.reports.grid import Grid
from pipenet.reports.json_format import JsonFormat, encode, spread
from pipenet.reports.markdown_format import MarkdownFormat
from pipenet.reports.over_time.columns import element_columns
from pipenet.reports.over_time.tables import all_tables, history_sentence
from pipenet.reports.text_format import TextFormat


class _InTables(Format):
    def contents(self, run: Run) -> tuple[str, list[Grid]] | None:
        if not (run.history and run.units):
            return None
        return history_sentence(run.history), all_tables(run.history, run.units, self.full)


class HistoryText(_InTables, TextFormat):
    pass


class HistoryMarkdown(_InTables, MarkdownFormat):
    pass


class HistoryJson(JsonFormat):
    def pieces(self, run: Run) -> Iterator[str]:
        verdict, history = run.verdict, run.history
        own = {"case": verdict.case, "scenario": verdict.scenario, "title": verdict.title, "status": verdict.status}
        before = own | (history.heading() if history else {"solver": None, "found": {}, "times": []}) | own
        yield "\n {\n" + "".join(f'  "{key}": {encode(value)},\n' for key, value in before.items())
        yield from self._sections(history)
        after: dict[str, Any] = (
            history.summary() if history else {"totals": {}, "balance": None, "events": [], "checks": []}
        )
        after |= {"messages": [message.to_dict() for message in verdict.messages], "baseline": run.baseline}
        lines = (
            f'  "{key}": {(encode if key in ("balance", "baseline") else spread)(value)}'
            for key, value in after.items()
        )
        yield ",\n".join(lines) + "\n }"

    def _sections(self, history: History | None) -> Iterator[str]:
        targets = series_targets(history.case, history.record, self.full) if history and len(history.seconds) else []
        unused = [section for section in COMPONENTS if all(target.section != section for target in targets)]
        for section, columns in groupby(
            element_columns(history, targets) if history else (), lambda each: each[0].section
        ):
            yield f'  "{section}": {{'
            for number, (_, some) in enumerate(groupby(columns, lambda each: each[1])):
                own = list(some)
                (target, member, _), row = own[0], encode({".".join(each.fields): values for each, _, values in own})
                yield f"{',' * bool(number)}\n   {encode(target.names[member])}: {row}" if target.names else row[1:-1]
            yield "\n  },\n"
        yield "".join(f'  "{section}": {{}},\n' for section in unused)


class HistoryCsv(Format):
    """A row for each time. A run whose columns differ from those of the run before has headings of its own."""

    def headings(self, run: Run) -> str:
        if not (run.history and run.units and len(run.history.seconds)):
            return ""
        paths = (
            heading(target.path_of(place), target.kind, run.units)
            for target in series_targets(run.history.case, run.history.record, self.full)
            for place in range(len(target.members))
        )
        return ",".join(map(csv_cell, ("time [s]", *paths, "case", "scenario", "status"))) + "\n"

    def pieces(self, run: Run) -> Iterator[str]:
        verdict, history, units = run.verdict, run.history, run.units
        if not (history and units):
            return
        ending = ",".join(map(csv_cell, (verdict.case, verdict.scenario, verdict.status)))
        targets = series_targets(history.case, history.record, self.full)
        for instant in history.instants():
            cells = (_csv_cells(values_at(instant, target), target, units) for target in targets)
            yield ",".join([f"{instant.time:.12g}", *cells, ending]) + "\n"


def _csv_cells(values: Values, target: Target, units: ReportUnits) -> str:
    if isinstance(values, Labels):
        words = Labels(values.codes, [csv_cell(value) for value in values.values])
        return ",".join(as_list(words))
    numbers = (units.unit(target.kind or "number").from_si(values) + 0.0).tolist()
    return (",".join(["%.9g"] * len(numbers)) % tuple(numbers)).replace("nan", "")


class HistoryWorkbook(Format):
    def pieces(self, run: Run) -> Iterator[str]:
        history, units, whose = run.history, run.units, run_columns(run.verdict)
        yield verdict_blocks(run.verdict, history_sentence(history) if history else None)
        if history and units and len(history.seconds):
            yield found_block(history.case, history.found_values, units, whose)
            yield from history_blocks(history, units, whose, self.full)
            kinds = [each.target.kind for each in history.expectations]
            yield block("checks", check_columns(history.checks, kinds, units) | check_times(history), whose)


class HistoryGeoJson(Format):
    follows_units = False

    def pieces(self, run: Run) -> Iterator[str]:
        yield verdict_line(run.verdict)
        if (history := run.history) and len(history.seconds):
            properties = history_properties(history, self.full)
            whose = {"case": run.verdict.case, "scenario": run.verdict.scenario}
            yield from geojson.features(history.case, whose, lambda section: properties.get(section, {}))


HISTORY_FORMATS: dict[str, type[Format]] = {
    "table": HistoryText,
    "json": HistoryJson,
    "csv": HistoryCsv,
    "markdown": HistoryMarkdown,
    "xlsx": HistoryWorkbook,
    "geojson": HistoryGeoJson,
}
