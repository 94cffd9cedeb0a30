"""Output that is made into its file only once every run is in: workbooks and GeoJSON."""

import io
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pipenet.cli.terminal import print_messages, write_utf_8
from pipenet.files.atomic import replacing
from pipenet.reports.github import defused_json

PACKED_FORMATS = ("xlsx", "geojson")


@contextmanager
def packing(file: str | None, format_name: str) -> Iterator[Callable[[str], object]]:
    """A function that takes the format's lines. They wait in a temporary file, so memory stays flat."""
    import tempfile

    from pipenet.reports.writers import writer_of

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
