"""One writer for each format. None of them knows what question its tables answer."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pipenet.reports.writers.base import Writer

_WRITERS = {
    "table": "text.TextWriter",
    "json": "json.JsonWriter",
    "csv": "csv.CsvWriter",
    "markdown": "markdown.MarkdownWriter",
    "xlsx": "workbook.WorkbookWriter",
    "geojson": "geojson.GeoJsonWriter",
}
FORMAT_NAMES = tuple(_WRITERS)


def writer_of(format_name: str) -> type["Writer"]:
    """Only the one that is asked for is imported."""
    module, name = _WRITERS[format_name].split(".")
    writer: type[Writer] = getattr(import_module(f"{__name__}.{module}"), name)
    return writer
