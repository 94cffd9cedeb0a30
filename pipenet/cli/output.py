"""Where a report goes: standard output, or a file that appears whole or not at all."""

import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from pipenet.cli.terminal import on_github, print_messages, report_painter, show, usage_error, write_utf_8
from pipenet.files.disk import read_bytes, replacing
from pipenet.files.problems import refuse
from pipenet.messages import CaseError, Position, listed
from pipenet.reports.ci import defused, defused_json
from pipenet.reports.naming import Naming
from pipenet.reports.writers import writer_of

if TYPE_CHECKING:
    from pipenet.analysis.answers.base import Answer

_FORMATS_BY_SUFFIX = {".json": "json", ".csv": "csv", ".md": "markdown", ".markdown": "markdown"}
_FORMATS_BY_SUFFIX |= {".xlsx": "xlsx", ".geojson": "geojson"}
_PACKED_FORMATS = ("xlsx", "geojson")
# Plain text under one of these suffixes would not open, so each names the command that writes it.
_OTHER_SUFFIXES = {
    **dict.fromkeys((".html", ".htm", ".pdf", ".docx"), "`pipenet report` writes HTML, which a browser prints to PDF."),
    **dict.fromkeys((".xls", ".ods"), "`pipenet run` and `pipenet study` write .xlsx and .csv for a spreadsheet."),
    **dict.fromkeys((".png", ".svg"), "`pipenet plot` draws pictures."),
    ".xml": "`pipenet run --junit` writes XML.",
}


def output_file(text: str) -> str | None:
    """For argparse: `-` is standard output."""
    return None if text == "-" else text


def chosen_format(given: str | None, output: str | None, choices: tuple[str, ...]) -> str:
    """The first choice is plain text. Raises CaseError if the output's name promises what no choice gives."""
    suffix = os.path.splitext(output or "")[1].lower()
    implied = _FORMATS_BY_SUFFIX.get(suffix, choices[0])
    if given is None and (implied not in choices or suffix in _OTHER_SUFFIXES):
        cure = _OTHER_SUFFIXES.get(suffix) or f"Its formats are {listed(choices)}."
        raise usage_error(f"this command writes no {suffix} file. {cure}")
    if given == "xlsx" and output is None:
        raise usage_error("a workbook needs a file. Add --output FILE.xlsx.")
    return given or implied


@contextmanager
def writing(file: str | None, format_name: str) -> Iterator[Callable[[str], object]]:
    """A function that writes to the file, or to standard output if there is none."""
    if format_name in _PACKED_FORMATS:
        with _packing(file, format_name) as write:
            yield write
    elif file is not None:
        with replacing(file) as stream:
            yield lambda text: stream.write(text.encode("utf-8", "replace"))
    elif format_name in ("table", "text"):
        yield show
    else:
        # GitHub would obey a command that a name carries into its log.
        safe = str if not on_github() else {"json": defused_json, "csv": defused}.get(format_name, str)
        yield lambda text: write_utf_8(safe(text), sys.stdout)


def write_answer(answer: "Answer", case_file: str, output: str | None, format_name: str) -> None:
    """Write an answer that is not about one run, as its rows come."""
    writer = writer_of(format_name)(paint=report_painter(output))
    with writing(output, format_name) as write:
        for text in writer.alone(answer, Naming.for_paths([case_file]).name(case_file)):
            write(text)
    sys.stdout.flush()


def refuse_overwriting(output: str | None, inputs: Iterable[str | None]) -> None:
    """Raises CaseError if `output` is one of the files that were read."""
    if output is not None and os.path.isfile(output):
        for file in inputs:
            if file is not None and os.path.exists(file) and os.path.samefile(file, output):
                text = "this file is an input, and would be lost. Choose another name for the output."
                raise refuse("would-overwrite", text, Position(output))


def check_output(file: str | None, inputs: Iterable[str | None] = ()) -> None:
    """Raises CaseError if a report would replace an input, or any case or baseline, even one that is not being run."""
    from pipenet.cli.batch.discovery import holds_case
    from pipenet.reports.regression.baseline import SUFFIX

    refuse_overwriting(file, inputs)
    if file == "":
        raise usage_error("the name of an output file is empty")
    if file is None or not os.path.isfile(file):
        return
    name = os.path.realpath(file).lower()
    if name.endswith((".yaml", ".yml", ".inp", SUFFIX)) or (
        name.endswith(".json") and holds_case(name, read_bytes(file))
    ):
        text = "this file may be a case or a baseline, and would be lost. Choose another name for the output."
        raise refuse("would-overwrite", text, Position(file))


@contextmanager
def _packing(file: str | None, format_name: str) -> Iterator[Callable[[str], object]]:
    """A function that takes the format's lines. They wait in a temporary file, so memory stays flat."""
    import tempfile

    with (
        io.BytesIO() if file is None else replacing(file) as stream,
        tempfile.TemporaryFile("w+", encoding="utf-8") as lines,
    ):
        yield lines.write
        lines.seek(0)
        messages = writer_of(format_name).pack(lines, stream)
        if isinstance(stream, io.BytesIO):  # Only GeoJSON goes to standard output.
            write_utf_8(defused_json(stream.getvalue().decode("utf-8")), sys.stdout)
    print_messages(messages)


def needs_force(file: str) -> CaseError:
    text = "this file exists, and would be lost. Choose another name, or add --force."
    return refuse("would-overwrite", text, Position(file))
