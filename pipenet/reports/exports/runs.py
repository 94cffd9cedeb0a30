"""Steady runs as the rows of a workbook, and as GeoJSON features."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pipenet.analysis.checks import Check
from pipenet.analysis.result import Result
from pipenet.case.case import Case
from pipenet.case.model.paths import resolve
from pipenet.case.model.report_units import ReportUnits
from pipenet.components import COMPONENTS, LINK_KINDS
from pipenet.hydraulics.values import as_list
from pipenet.reports.exports import geojson
from pipenet.reports.exports.workbook import Cell, block, heading, measured, numbers
from pipenet.reports.formats import Format, Run
from pipenet.reports.tables import fluid_sentence
from pipenet.reports.verdict import BASE_CASE, Verdict
from pipenet.version import __version__


class WorkbookFormat(Format):
    def run(self, run: Run) -> str:
        verdict, result, units = run.verdict, run.result, run.units
        blocks = [verdict_blocks(verdict, fluid_sentence(result, units) if result and units else None)]
        if result and units:
            blocks += _result_blocks(result, units, run_columns(verdict))
        if run.history and units:
            watches, checks = run.history.record.watches.all, run.history.timed_checks
            columns = check_columns(checks, [each.expectation.target.kind for each in watches[: len(checks)]], units)
            blocks.append(block("checks over time", columns, run_columns(verdict)))
        return "".join(blocks)


class GeoJsonFormat(Format):
    follows_units = False

    def run(self, run: Run) -> str:
        lines, result = [verdict_line(run.verdict)], run.result
        if result:
            whose = {"case": run.verdict.case, "scenario": run.verdict.scenario}
            lines += geojson.features(result.case, whose, lambda section: _properties(result, section))
        return "".join(lines)


def run_columns(verdict: Verdict) -> dict[str, str | None]:
    return {"case": verdict.case, "scenario": BASE_CASE if verdict.scenario is None else verdict.scenario}


def verdict_blocks(verdict: Verdict, basis: str | None) -> str:
    """The run's row in the first sheet, and its messages."""
    about = {"status": verdict.status, "title": verdict.title, "basis": basis, "made by": f"pipenet {__version__}"}
    fields = ("level", "code", "text", "file", "line")
    messages = {name: [getattr(message, name) for message in verdict.messages] for name in fields}
    run = run_columns(verdict)
    return block("runs", {name: [value] for name, value in about.items()}, run) + block("messages", messages, run)


def verdict_line(verdict: Verdict) -> str:
    run = {"case": verdict.case, "scenario": verdict.scenario, "title": verdict.title, "status": verdict.status}
    return geojson.about(run=run | {"messages": [message.to_dict() for message in verdict.messages]})


def found_block(case: Case, found: Mapping[str, Any], units: ReportUnits, run: dict[str, str | None]) -> str:
    measures = [(value, resolve(case, path, inputs_only=True).kind) for path, value in found.items()]
    return block("found", {"path": list(found), **measured(measures, units)}, run)


def check_columns(
    checks: Sequence[Check], kinds: Sequence[str | None], units: ReportUnits
) -> dict[str, Sequence[Cell]]:
    return {
        "path": [check.path for check in checks],
        "passed": [check.passed for check in checks],
        **measured([(check.value, kind) for check, kind in zip(checks, kinds, strict=True)], units),
        "expected": [check.expected for check in checks],
        "worst": [check.worst for check in checks],
    }


def _result_blocks(result: Result, units: ReportUnits, run: dict[str, str | None]) -> Iterator[str]:
    case = result.case
    yield found_block(case, result.found_values, units, run)
    for section in COMPONENTS:
        if not len(table := case.tables[section]):
            continue
        columns: dict[str, Sequence[Cell]] = {"name": table.names}
        if section in LINK_KINDS:
            for name, ends in (("from", table.start), ("to", table.end)):
                columns[name] = [case.node_names[node] for node in ends.tolist()]
        columns |= {"type": as_list(table.labels["type"])} if "type" in table.labels else {}
        state = result.solved.state(section)
        for field, output in state.outputs.items():
            values = state.result(field)
            cells = numbers(values, output.kind, units) if output.kind else as_list(values)
            columns[heading(field, output.kind, units)] = cells
        yield block(section, columns, run)
    kinds = [each.target.kind for each in case.questions.expectations]
    yield block("checks", check_columns(result.checks, kinds, units), run)


def _properties(result: Result, section: str) -> geojson.Properties:
    state = result.solved.state(section)
    return {field: (output.kind, as_list(state.result(field))) for field, output in state.outputs.items()}
