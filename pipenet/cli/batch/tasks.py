"""What passes between a batch and its workers."""

import os
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from pipenet.case.loading.assemblies import files_named
from pipenet.cli.batch.discovery import FoundFile
from pipenet.files.boundary import Boundary, path_beside, real_path
from pipenet.files.decoding import decode
from pipenet.files.disk import read_bytes
from pipenet.files.problems import refuse
from pipenet.files.reading import read_document
from pipenet.messages import CaseError, Position
from pipenet.reports.naming import Naming
from pipenet.reports.regression.changes import Tolerances
from pipenet.reports.verdict import Verdict
from pipenet.reports.writers.base import Writer

_MOST_FILES = 10_000


class FileBundle:
    """A case's file and all that it names, at any remove: the content of each, or why it could not be read."""

    def __init__(self, file: str, encoding: str | None) -> None:
        self._contents: dict[str, bytes | CaseError] = {}
        self._real_paths: dict[str, str | None] = {}
        waiting = [(file, encoding)]
        while waiting and len(self._contents) <= _MOST_FILES:
            file, encoding = waiting.pop()
            if os.path.normpath(file) not in self._contents:
                self._pack(file)
                # The worker meets the same problem at the same place, and reports it.
                with suppress(CaseError):
                    waiting += self._named_by(file, encoding)

    def _named_by(self, file: str, encoding: str | None) -> list[tuple[str, str | None]]:
        # Parsing is the workers' job, and most files need none here.
        if not re.search("extends|patterns|assemblies", decode(self.read(file), file)):
            return []
        document = read_document(file, self.read, encoding)
        patterns = document.data.get("patterns")
        for pattern in patterns.values() if isinstance(patterns, dict) else ():
            if isinstance(pattern, dict) and isinstance(pattern.get("file"), str):
                self._pack(path_beside(file, pattern["file"]))
        return [(other, document.encoding) for other in files_named(document)]

    def read(self, file: str) -> bytes:
        content = self._contents.get(os.path.normpath(file))
        if content is None:
            raise refuse("missing-file", "this file was not sent to the worker", Position(file))
        if isinstance(content, CaseError):
            raise content
        return content

    def real_path(self, file: str) -> str | None:
        """Where the name led on the disk that the file was read from."""
        return self._real_paths.get(os.path.normpath(file))

    def _pack(self, file: str) -> None:
        if os.path.normpath(file) in self._contents:
            return
        self._real_paths[os.path.normpath(file)] = real_path(file)
        try:
            self._contents[os.path.normpath(file)] = read_bytes(file)
        except CaseError as error:
            self._contents[os.path.normpath(file)] = error


MOST_IN_MEMORY = 1 << 20


class Spill(NamedTuple):
    text: str
    file: str | None = None
    """What follows the text."""

    @classmethod
    def of(cls, pieces: Iterable[str], folder: str | None) -> "Spill":
        """Without a folder, as on a cluster, it all stays in memory."""
        pieces, kept, size = iter(pieces), [], 0
        for piece in pieces:
            kept.append(piece)
            if folder is not None and (size := size + len(piece)) > MOST_IN_MEMORY:
                handle, file = tempfile.mkstemp(dir=folder)
                with open(handle, "w", encoding="utf-8", errors="replace", newline="") as stream:
                    stream.writelines(pieces)
                return cls("".join(kept), file)
        return cls("".join(kept))

    def pieces(self) -> Iterator[str]:
        """In whole lines. They can be had only once."""
        yield self.text
        if self.file is not None:
            with open(self.file, encoding="utf-8", newline="") as stream:
                while lines := stream.readlines(MOST_IN_MEMORY):
                    yield "".join(lines)
            os.remove(self.file)


@dataclass(frozen=True)
class BatchOptions:
    """What to do with every file."""

    writer: Writer
    naming: Naming
    boundary: Boundary
    overrides: Mapping[str, object] = field(default_factory=dict)
    scenario: str | None = None
    units: str | None = None
    strict: bool = False
    baseline_folder: str | None = None
    update_baseline: bool = False
    tolerances: Tolerances = field(default_factory=Tolerances)
    encoding: str | None = None
    full: bool = False
    spill_folder: str | None = None
    """Where long outputs wait for their turn."""


@dataclass(frozen=True)
class Task:
    candidate: FoundFile
    bundle: FileBundle | None = None
    """None for a worker that can read the disk."""
    baseline_file: str | None = None
    baseline: bytes | CaseError | None = None
    """Its content, or why it could not be read, or None if there is none."""


@dataclass(frozen=True)
class FormattedRun:
    verdict: Verdict
    """With files named as the user gave them."""
    output: Spill
    """The run in the chosen format."""
    headings: str = ""


@dataclass
class FileOutcome:
    """What became of one file."""

    path: str
    runs: list[FormattedRun] = field(default_factory=list)
    is_case: bool = True
    files: list[str] = field(default_factory=list)
    """Every file that it reads."""
    lacks_scenario: bool = False
    lacks_block: str = ""
    """The run over time that the command is about, if the case has none."""
    new_baseline: str | None = None
    removed_baseline: bool = False
