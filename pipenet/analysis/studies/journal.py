"""A study's finished rows on disk, so that an interrupted study can carry on.

The file is a line of JSON that names the study, and then a record a task: its length, a checksum and its rows.
"""

import io
import json
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from pipenet.analysis.studies.rows import Rows
from pipenet.messages import CaseError, Message, Position, shortened
from pipenet.version import __version__

_RECORD = struct.Struct("<QI")
_LONGEST_HEADING = 1000
_UNNAMED_VERSION = "0.1.0"
"""The one whose heading has no version."""


class Journal:
    def __init__(self, path: Path, fingerprint: str) -> None:
        self.path = path
        heading = {"pipenet_study": 1, "fingerprint": fingerprint, "version": __version__}
        self._heading = (json.dumps(heading) + "\n").encode()

    def start(self, resume: bool) -> int:
        """Make the file ready for more rows, and give the number that it already holds. Raises CaseError."""
        if not (resume and self.path.exists() and self.path.stat().st_size):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self.path.write_bytes(self._heading)
            return 0
        with self.path.open("r+b") as stream:
            if (heading := stream.readline(_LONGEST_HEADING)) != self._heading:
                raise CaseError([Message("error", "study-changed", _mismatch(heading), Position(str(self.path)))])
            done, end = 0, stream.tell()
            for rows in self._records(stream):
                done, end = done + len(rows.status), stream.tell()
            # An interruption may have left half a record.
            stream.truncate(end)
        return done

    def append(self, rows: Rows) -> None:
        buffer = io.BytesIO()
        words = [block.tolist() if block.dtype == object else None for block in rows.outputs]
        buffer.write(json.dumps([rows.reasons, rows.warnings, words]).encode() + b"\n")
        arrays: list[Any] = [rows.status, rows.margins, *(block for block in rows.outputs if block.dtype != object)]
        for array in arrays:
            np.save(buffer, array, allow_pickle=False)
        record = buffer.getvalue()
        with self.path.open("ab") as stream:
            stream.write(_RECORD.pack(len(record), zlib.crc32(record)) + record)

    def __iter__(self) -> Iterator[Rows]:
        with self.path.open("rb") as stream:
            stream.readline()
            yield from self._records(stream)

    def _records(self, stream: BinaryIO) -> Iterator[Rows]:
        size = self.path.stat().st_size
        while len(prefix := stream.read(_RECORD.size)) == _RECORD.size:
            length, checksum = _RECORD.unpack(prefix)
            if not 0 < length <= size or zlib.crc32(record := stream.read(length)) != checksum:
                return
            buffer = io.BytesIO(record)
            reasons, warnings, words = json.loads(buffer.readline())
            status, margins = np.load(buffer), np.load(buffer)
            outputs = [np.load(buffer) if block is None else np.array(block, dtype=object) for block in words]
            yield Rows(status, outputs, margins, reasons, warnings)


def _mismatch(heading: bytes) -> str:
    """Why rows under another heading cannot be carried on. They are left as they are."""
    try:
        version = json.loads(heading).get("version", _UNNAMED_VERSION)
    except (ValueError, AttributeError):
        return "this file does not hold a study's rows. Move it away, and run without --resume."
    if version != __version__:
        return (
            f"these rows were made by pipenet {shortened(version)}, whose results can differ from those of "
            f"{__version__}, so the two are not mixed. The file is unchanged. Finish the study with that version, or "
            "run without --resume to replace these rows."
        )
    return (
        "these rows are from another study: the case, its table or --set has changed. "
        "Undo the change, or run without --resume to start again."
    )
