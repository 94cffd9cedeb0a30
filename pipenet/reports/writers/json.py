"""JSON in SI units, with an element or a row to a line, so that two outputs diff well."""

import json
from collections.abc import Iterable, Iterator
from itertools import chain

from pipenet.analysis.answers.base import Answer
from pipenet.components import COMPONENTS
from pipenet.messages import EXIT_CODES
from pipenet.reports.verdict import Tally
from pipenet.reports.writers.base import Run, Writer
from pipenet.tables.table import DataTable, records

RESULT_FORMAT = 1
_SPREAD = {*COMPONENTS, "totals", "events", "checks", "messages"}
"""The plain fields of a run that have a line for each entry."""
encode = json.JSONEncoder(allow_nan=False, check_circular=False, default=str).encode


class JsonWriter(Writer):
    follows_units = False

    def alone(self, answer: Answer, case_name: str) -> Iterator[str]:
        """Indented, apart from a table and what comes before it."""
        fields = iter(answer.fields())
        head: dict[str, object] = {"format": RESULT_FORMAT, "case": case_name, "scenario": answer.case.scenario_name}
        for key, value in fields:
            if isinstance(value, DataTable):
                yield f"{encode(head)[:-1]}, {encode(key)}: ["
                for number, block in enumerate(value.blocks()):
                    yield ",\n " if number else "\n "
                    yield ",\n ".join(map(encode, records(block)))
                yield "\n]" + "".join(f", {encode(key)}: {_indented(value)}" for key, value in fields) + "}\n"
                return
            head[key] = value
        yield _indented(head) + "\n"

    def opening(self) -> str:
        return f'{{"format": {RESULT_FORMAT}, "runs": ['

    @property
    def separator(self) -> str:
        return ","

    def run(self, run: Run) -> Iterator[str]:
        own, fields = run.verdict.identity(), run.answer.fields() if run.answer else self.question.blank.items()
        last = {"messages": [message.to_dict() for message in run.verdict.messages], "baseline": run.baseline}
        yield "\n {\n" + ",\n".join(f'  "{key}": {encode(value)}' for key, value in own.items())
        for key, value in fields:
            if key not in own:
                yield from _field(key, last.pop(key, value))
        for key, value in last.items():
            yield from _field(key, value)
        yield "\n }"

    def closing(self, tally: Tally) -> str:
        summary = {status: tally.statuses[status] for status in EXIT_CODES}
        summary["passed_over"] = tally.passed_over + tally.without_scenario + tally.without_block.total()
        return f'\n], "summary": {encode(summary)}}}\n'


def _indented(value: object) -> str:
    return json.dumps(value, indent=1, allow_nan=False, default=_rows)


def _rows(table: DataTable) -> list[dict[str, object]]:
    return [row for block in table.blocks() for row in records(block)]


def _field(key: str, value: object) -> Iterable[str]:
    start = f",\n  {encode(key)}: "
    if isinstance(value, DataTable) and not value.section:
        return _spread(f"{start}[", (f"\n   {encode(row)}" for block in value.blocks() for row in records(block)), "]")
    if isinstance(value, DataTable):
        value = iter(value.by_name().items())
    if isinstance(value, Iterator):
        return _spread(f"{start}{{", (_member(*each) for each in value), "}")
    if key in _SPREAD and isinstance(value, dict):
        return ["".join(_spread(f"{start}{{", [_member(*each) for each in value.items()], "}"))]
    if key in _SPREAD and isinstance(value, list):
        return ["".join(_spread(f"{start}[", [f"\n   {encode(item)}" for item in value], "]"))]
    return [start + encode(value)]


def _member(name: str | None, value: object) -> str:
    """Without a name, the value's own members stand in its place."""
    return encode(value)[1:-1] if name is None else f"\n   {encode(name)}: {encode(value)}"


def _spread(opening: str, lines: Iterable[str], closing: str) -> Iterable[str]:
    lines = iter(lines)
    if (first := next(lines, None)) is None:
        return [opening + closing]
    return chain([opening + first], (f",{line}" for line in lines), [f"\n  {closing}"])
