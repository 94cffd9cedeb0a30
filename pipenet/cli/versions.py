"""The old and new versions of each case that `diff` compares, from two places on the disk or from a git revision."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

from pipenet.case.case import Case
from pipenet.case.loading.load import case_from
from pipenet.cli.batch.discovery import FoundFile, is_searched, search
from pipenet.cli.batch.recognition import document_if_case
from pipenet.files.disk import read_bytes
from pipenet.messages import CaseError, Message
from pipenet.reports.regression.revisions import Revision


@dataclass
class Version:
    """One file, as it is on the disk or as it was at a revision."""

    candidate: FoundFile
    revision: Revision | None = None
    files: dict[str, bytes | None] = field(default_factory=dict)
    """All that loading it asked for, with None for what could not be read."""
    case: Case | None = None
    errors: tuple[Message, ...] = ()

    @property
    def path(self) -> str:
        return self.candidate.path

    def load(self, encoding: str | None) -> bool:
        """Whether the file is a case, sound or not."""
        try:
            document = document_if_case(self.candidate, self._read, encoding)
            self.case = case_from(document, self._read) if document else None
        except CaseError as error:
            self.errors = tuple(map(self._placed, error.messages))
        return bool(self.case or self.errors)

    def content(self, file: str) -> bytes | None:
        with suppress(CaseError):
            return self.revision.read(file) if self.revision else read_bytes(file)
        return None

    def _read(self, file: str) -> bytes:
        self.files[file] = None
        content = self.files[file] = self.revision.read(file) if self.revision else read_bytes(file)
        return content

    def _placed(self, message: Message) -> Message:
        """Its line is not that of the file on the disk."""
        if self.revision is None or message.file is None:
            return message
        return replace(message, position=replace(message.position, file=f"{self.revision.name}:{message.file}"))


Pair = tuple[Version | None, Version | None]
"""The old and the new. A case that was added or removed has only one."""


def file_pair(old: str, new: str, revision: Revision | None) -> Pair:
    before, after = Version(FoundFile(old, True), revision), Version(FoundFile(new, True))
    if revision is None or old != new:
        return before, after
    if revision.has(old):
        return before, after if os.path.lexists(new) else None
    former = revision.former_name(new)
    return Version(FoundFile(former, True), revision) if former else None, after


def folder_pairs(old: str, new: str, revision: Revision | None) -> Iterator[Pair]:
    """Every file that may be a case under either folder, in the order of the new names, and then those removed."""
    now = _on_disk(new)
    if revision is None:
        then = _on_disk(old)
    else:
        names = (os.path.relpath(path, old) for path in revision.files_under(old))
        # A search of the disk also goes through links to folders, which git lists as files.
        names_then = [*filter(is_searched, names), *(name for name in now if revision.has(_joined(old, name)))]
        then = {name: FoundFile(_joined(old, name), False) for name in names_then}
    gone = {name: Version(candidate, revision) for name, candidate in then.items() if name not in now}
    by_content = {version.content(version.path): name for name, version in gone.items()}
    for name, candidate in now.items():
        after = Version(candidate)
        if name in then:
            yield Version(then[name], revision), after
        elif revision and (former := revision.former_name(candidate.path)):
            gone.pop(os.path.relpath(former, old), None)
            yield Version(FoundFile(former, False), revision), after
        else:
            # Git sees no rename until the new name is added.
            yield gone.pop(by_content.get(after.content(after.path), ""), None), after
    yield from ((version, None) for version in gone.values())


def is_untouched(old: Version, new: Version) -> bool:
    """Whether every file that the new version was loaded from is as it was, so that nothing need be solved."""
    return old.path == new.path and all(old.content(file) == content for file, content in new.files.items())


def _on_disk(folder: str) -> dict[str, FoundFile]:
    candidates = search([folder]).candidates if os.path.isdir(folder) else []
    return {os.path.relpath(candidate.path, folder): candidate for candidate in candidates}


def _joined(folder: str, name: str) -> str:
    return name if folder == os.curdir else os.path.join(folder, name)
