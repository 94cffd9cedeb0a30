"""Putting the factors of a CSV file's column in place of a pattern's `file`."""

from collections.abc import Callable
from typing import Any

from pipenet.case.origin import Origin
from pipenet.files.csv_reader import CsvTable, read_csv
from pipenet.files.decoding import decode_with_notes
from pipenet.files.reading import ReadBytes
from pipenet.messages import BadValue, CaseError, Finding, Keys, Message, shortened, suggestion
from pipenet.quantities import Context, read_quantity

Locate = Callable[[str | None, str], str]
"""Gives the path of a file that another names."""


def with_pattern_files(data: dict[str, Any], origin: Origin, read: ReadBytes, beside: Locate) -> dict[str, Any]:
    """A pattern that is wrong in any other way is left for the case's reader to report. Raises CaseError."""
    patterns = data.get("patterns")
    if not isinstance(patterns, dict):
        return data
    tables: dict[str, CsvTable] = {}
    filled = {}
    for name, pattern in patterns.items():
        if (
            not isinstance(pattern, dict)
            or not isinstance(pattern.get("file"), str)
            or pattern.get("factors") is not None
        ):
            continue
        keys = ("patterns", name, "file")
        file = beside(origin.file_of(keys), pattern["file"])
        if file not in tables:
            try:
                content = read(file)
            except CaseError as error:
                raise _refusal(origin, error.messages[0].code, keys, f"is {file}: {error.messages[0].text}") from None
            # Only the headings are text, and one that is misread matches no pattern.
            text = decode_with_notes(content, file, origin.layers[-1].encoding)[0]
            if not text.strip():
                raise _refusal(origin, "empty-file", keys, f"is {file}, which needs a heading and a factor in each row")
            tables[file] = read_csv(text, file, _is_heading)
        factors = _factors(tables[file], _column(tables[file], name, pattern.get("column"), origin))
        filled[name] = {key: value for key, value in pattern.items() if key not in ("file", "column")} | {
            "factors": factors
        }
    return data | {"patterns": patterns | filled} if filled else data


def _column(table: CsvTable, name: str, given: Any, origin: Origin) -> int:
    wanted = name if given is None else str(given)
    if wanted in table.header:
        return table.header.index(wanted)
    if given is None and len(table.header) == 1 and _is_heading(table.header[0]):
        return 0
    keys = ("patterns", name, "file" if given is None else "column")
    text = f'needs a column headed "{shortened(wanted)}" in the file\'s first row. {suggestion(wanted, table.header)}'
    raise _refusal(origin, "unknown-path", keys, text)


def _factors(table: CsvTable, column: int) -> list[str]:
    """A column may be shorter than the others, but may have no gaps."""
    cells = [row[column] for row in table.rows]
    while cells and not cells[-1]:
        cells.pop()
    factors = []
    for row, cell in enumerate(cells):
        try:
            typed = cell if table.separator == "," else cell.replace(",", ".")
            factors.append(repr(read_quantity(typed, "ratio", Context()).value))
        except BadValue as problem:
            message = Message("error", problem.code, f"this factor {problem.text}", table.position(row, column))
            raise CaseError([message]) from None
    return factors


def _is_heading(cell: str) -> bool:
    return cell[:1].isalpha() and not any(separator in cell for separator in ";\t")


def _refusal(origin: Origin, code: str, keys: Keys, text: str) -> CaseError:
    return CaseError(origin.place([Finding("error", code, f"{'.'.join(map(str, keys))} {text}", keys)]))
