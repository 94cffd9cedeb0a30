"""Putting the factors of a table's column, and the step and start of its times, in place of a pattern's `file`."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pipenet.case.loading.pattern_series import (
    FACTOR_HEADINGS,
    PatternSeries,
    TypedTiming,
    heading_names,
    may_be_heading,
)
from pipenet.case.model.changes import as_map
from pipenet.case.origin import Origin
from pipenet.fields.patterns import INTERVAL, TIME, Clock
from pipenet.fields.reader import INVALID, Reader, ValueType
from pipenet.files.reading import ReadBytes
from pipenet.files.table_cells import folded
from pipenet.files.table_reader import HEADER, InputTable, TableFile, TableLayout
from pipenet.files.table_times import is_time_heading
from pipenet.messages import CaseError, Finding, Keys, Message, Position, shortened, suggestion

Locate = Callable[[str | None, str], str]
"""Gives the path of a file that another names."""


def with_pattern_files(
    data: dict[str, Any], origin: Origin, read: ReadBytes, beside: Locate
) -> tuple[dict[str, Any], Origin]:
    """A pattern that is wrong in any other way is left for the case's reader to report. Raises CaseError."""
    files: dict[str, tuple[str, dict[str, dict[str, Any]]]] = {}
    for name, pattern in data["patterns"].items():
        if isinstance(pattern, dict) and isinstance(pattern.get("file"), str) and pattern.get("factors") is None:
            file = beside(origin.file_of(("patterns", name, "file")), pattern["file"])
            files.setdefault(os.path.realpath(file), (file, {}))[1][name] = pattern
    filled, messages = dict[str, Any](), list[Message]()
    for file, patterns in files.values():
        source = _PatternFile(file, patterns, data, origin, read)
        filled |= {name: source.filled(name) for name in patterns}
        messages += source.messages()
    if messages:
        own = origin.layers[-1]
        origin = replace(origin, layers=(*origin.layers[:-1], replace(own, messages=(*own.messages, *messages))))
    return data | {"patterns": data["patterns"] | filled}, origin


class _PatternFile:
    """One file, which is read once for all the patterns that name it."""

    def __init__(
        self, file: str, patterns: dict[str, dict[str, Any]], data: dict[str, Any], origin: Origin, read: ReadBytes
    ) -> None:
        self.file, self.patterns, self.origin = file, patterns, origin
        self._reader = Reader(parameters=as_map(data.get("parameters")))
        self._simulation = as_map(self._reader.resolved(data.get("simulation")))
        self._headings = {name: self._text(pattern.get("column")) or name for name, pattern in patterns.items()}
        self._wanted = {folded(each) for each in self._headings.values() if not each[:1].isdigit()}
        self._series: dict[InputTable, PatternSeries] = {}
        keys = ("patterns", next(iter(patterns)), "file")
        try:
            content = read(file)
        except CaseError as error:
            raise self._refusal(error.messages[0].code, keys, f"is {file}: {error.messages[0].text}") from None
        if not content.strip():
            raise self._refusal("empty-file", keys, f"is {file}, which needs a heading and a factor in each row")
        layout = TableLayout(
            "a heading, and a factor in each row",
            is_value=lambda cell: any(each in self._wanted or each in FACTOR_HEADINGS for each in heading_names(cell)),
            is_key=is_time_heading,
            may_be_heading=may_be_heading,
        )
        self._source = TableFile(content, file, layout, origin.layers[-1].encoding)

    def messages(self) -> list[Message]:
        # Only the headings are text, and one that is misread matches no pattern.
        own = (each for each in self._source.messages if each.code != "assumed-encoding")
        return list(dict.fromkeys([*own, *(each for table in self._series for each in table.messages)]))

    def filled(self, name: str) -> dict[str, Any]:
        pattern, heading = self.patterns[name], folded(self._headings[name])
        table = self._source.table(self._sheet(name), lambda cell: heading in heading_names(cell))
        if table not in self._series:
            self._series[table] = PatternSeries(table, {*self._headings.values()})
        series = self._series[table]
        typed = TypedTiming(
            self._seconds(INTERVAL, pattern.get("step")),
            pattern.get("offset") is not None or pattern.get("start") is not None,
            self._seconds(Clock(), self._simulation.get("start")),
            self._seconds(TIME, self._simulation.get("duration")),
        )
        found = series.pattern(self._column(series, name), typed)
        given = {key: value for key, value in pattern.items() if key not in ("file", "sheet", "column")}
        if "step" not in found and pattern.get("step") is None:
            text = f"needs `step`, such as 1 h, since {self.file} has no column of times that gives it"
            raise self._refusal("missing-field", ("patterns", name), text)
        return given | {key: value for key, value in found.items() if given.get(key) is None}

    def _text(self, raw: object) -> str | None:
        return None if raw is None else str(self._reader.resolved(raw))

    def _seconds(self, kind: ValueType, raw: object) -> float | None:
        value: Any = INVALID if raw is None else self._reader.fresh().read(kind, raw, ())
        return None if value is INVALID else float(value)

    def _sheet(self, name: str) -> str | None:
        given, sheets = self._text(self.patterns[name].get("sheet")), self._source.sheets
        found = next((each for each in sheets if folded(each) == folded(given or name)), None)
        if given is None or found:
            return found
        text = f'is "{shortened(given)}", but {self.file} has no visible sheet of that name'
        offer = Message("note", "table-reading", suggestion(given, sheets), Position(self.file))
        raise self._refusal("unknown-path", ("patterns", name, "sheet"), text, offer)

    def _column(self, series: PatternSeries, name: str) -> int:
        table, wanted, is_given = series.table, self._headings[name], self.patterns[name].get("column") is not None
        if found := series.columns(wanted):
            if found[1:]:
                table.warn(f'"{shortened(wanted)}" heads several columns, and only the first is read', HEADER, found[1])
            if not is_given and series.may_be_calendar(found[0]):
                text = f'"{shortened(wanted)}" is the pattern\'s name, so these numbers are read as its factors.'
                table.warn(
                    f"{text} They may be a part of the date, so name the factors with `column`.", HEADER, found[0]
                )
            return found[0]
        if not is_given and series.only_column is not None:
            return series.only_column
        text = f'needs a column headed "{shortened(wanted)}" in {self.file}. To take another, name it with `column`.'
        offer = f"this is the header. {suggestion(wanted, filter(None, table.header))}"
        if all(each[0].isdigit() for each in table.header if each):
            offer = "this row is taken as the header. If it holds values, add a row of headings above it."
        keys = ("patterns", name, "column" if is_given else "file")
        raise self._refusal("unknown-path", keys, text, table.message("note", "table-reading", offer, HEADER, 0))

    def _refusal(self, code: str, keys: Keys, text: str, *notes: Message) -> CaseError:
        finding = Finding("error", code, f"{'.'.join(map(str, keys))} {text}", keys)
        return CaseError([*self.origin.place([finding]), *notes])
