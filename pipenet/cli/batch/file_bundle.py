"""Files that travel with a task, for workers that share no disk."""

import os
import re
from contextlib import suppress

from pipenet.case.loading.assemblies import files_named, path_beside
from pipenet.files.decoding import decode
from pipenet.files.disk import read_bytes
from pipenet.files.reading import read_document
from pipenet.messages import CaseError, Message, Position

_MOST_FILES = 10_000


class FileBundle:
    """A case's file and all that it names, at any remove: the content of each, or why it could not be read."""

    def __init__(self, file: str, encoding: str | None) -> None:
        self._contents: dict[str, bytes | CaseError] = {}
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
            raise CaseError([Message("error", "missing-file", "this file was not sent to the worker", Position(file))])
        if isinstance(content, CaseError):
            raise content
        return content

    def _pack(self, file: str) -> None:
        try:
            self._contents[os.path.normpath(file)] = read_bytes(file)
        except CaseError as error:
            self._contents[os.path.normpath(file)] = error
