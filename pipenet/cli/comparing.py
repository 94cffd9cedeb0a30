"""The work of `diff`: finding each case's two versions, on the disk or in git, and which are worth a report."""

import argparse
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

from pipenet.case.case import Case
from pipenet.case.loading.load import case_from
from pipenet.cli.batch.discovery import FoundFile, document_if_case, is_searched, search
from pipenet.cli.options import boundary_around, overrides, with_overrides
from pipenet.cli.output import refuse_overwriting
from pipenet.cli.terminal import usage_error
from pipenet.files.boundary import Boundary
from pipenet.files.disk import read_bytes
from pipenet.files.problems import refuse
from pipenet.messages import CaseError, Message, Position, shortened
from pipenet.progress import Progress
from pipenet.reports.naming import Naming
from pipenet.reports.regression.changes import Tolerances
from pipenet.reports.regression.difference import CaseDifference, differences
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

    def load(self, boundary: Boundary, encoding: str | None) -> bool:
        """Whether the file is a case, sound or not."""
        own = self._within(boundary)
        try:
            document = document_if_case(self.candidate, own, self._read, encoding)
            self.case = case_from(document, self._read) if document else None
        except CaseError as error:
            self.errors = tuple(map(self._placed, error.messages))
        finally:
            boundary.is_crossed |= own.is_crossed
        return bool(self.case or self.errors)

    def content(self, file: str, boundary: Boundary) -> bytes | None:
        name = self._within(boundary).name(file)
        with suppress(CaseError):
            return self.revision.read(name) if self.revision else read_bytes(name)
        return None

    def _within(self, boundary: Boundary) -> Boundary:
        return replace(boundary, resolve=self.revision.real_path) if self.revision else boundary

    def _read(self, file: str) -> bytes:
        self.files[file] = None
        content = self.files[file] = self.revision.read(file) if self.revision else read_bytes(file)
        return content

    def _placed(self, message: Message) -> Message:
        """With the revision in its file's name, since the line may have moved on the disk."""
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


def folder_pairs(old: str, new: str, revision: Revision | None, boundary: Boundary) -> Iterator[Pair]:
    """Every file that may be a case under either folder, in the order of the new names, and then those removed."""
    now = _on_disk(new, boundary)
    if revision is None:
        then = _on_disk(old, boundary)
    else:
        names = (os.path.relpath(path, old) for path in revision.files_under(old))
        # A search of the disk also goes through links to folders, which git lists as files.
        names_then = [*filter(is_searched, names), *(name for name in now if revision.has(_joined(old, name)))]
        then = {name: FoundFile(_joined(old, name), False) for name in names_then}
    gone = {name: Version(candidate, revision) for name, candidate in then.items() if name not in now}
    by_content = {version.content(version.path, boundary): name for name, version in gone.items()}
    for name, candidate in now.items():
        after = Version(candidate)
        if name in then:
            yield Version(then[name], revision), after
        elif revision and (former := revision.former_name(candidate.path)):
            gone.pop(os.path.relpath(former, old), None)
            yield Version(FoundFile(former, False), revision), after
        else:
            # Git sees no rename until the new name is added.
            yield gone.pop(by_content.get(after.content(after.path, boundary), ""), None), after
    yield from ((version, None) for version in gone.values())


def is_untouched(old: Version, new: Version, boundary: Boundary) -> bool:
    """Whether every file that the new version was loaded from is as it was, so that nothing need be solved."""
    if any(message.code == "outside-file" for message in new.errors):
        return False
    return old.path == new.path and all(old.content(file, boundary) == content for file, content in new.files.items())


def _on_disk(folder: str, boundary: Boundary) -> dict[str, FoundFile]:
    candidates = search([folder], boundary).candidates if os.path.isdir(folder) else []
    return {os.path.relpath(candidate.path, folder): candidate for candidate in candidates}


def _joined(folder: str, name: str) -> str:
    return name if folder == os.curdir else os.path.join(folder, name)


class Comparer:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self.arguments, self.old, self.new = arguments, arguments.files[0], arguments.files[-1]
        self.tolerances, self.values = Tolerances(arguments.tolerance), overrides(arguments)
        self.naming, self.boundary = Naming.for_paths(arguments.files), boundary_around(arguments, arguments.files)
        self.revision = None if arguments.rev is None else Revision(arguments.rev, self.old)
        was_folder = bool(self.revision.files_under(self.old)) if self.revision else os.path.isdir(self.old)
        self.is_folder = os.path.isdir(self.new) or (was_folder and self.old == self.new)
        if self.old != self.new and was_folder != self.is_folder:
            raise usage_error("diff compares two cases or two folders, but only one of these is a folder")
        self.unchanged = 0
        self.errors: list[Message] = []
        """Those of new versions under a folder. One invalid case does not hide what changed in the others."""
        self._scenario_is_known = arguments.scenario is None

    def compare_all(self) -> list[CaseDifference]:
        sides = self.old, self.new, self.revision
        pairs = list(folder_pairs(*sides, self.boundary)) if self.is_folder else [file_pair(*sides)]
        cases = []
        with Progress(len(pairs), "files") as progress:
            # Each pair is let go once it is compared, since a loaded case may be large.
            pairs.reverse()
            while pairs:
                if (case := self._compare(pairs.pop())) is not None:
                    cases.append(case)
                progress.advance()
        if not (cases or self.unchanged):
            text = "there is no case in this folder or under it, in either version"
            raise refuse("no-cases", text, Position(self.new))
        if not (self._scenario_is_known or self.errors):
            text = f'no case in this folder has the scenario "{shortened(self.arguments.scenario)}"'
            raise refuse("unknown-scenario", text, Position(self.new))
        return cases

    def _compare(self, pair: Pair) -> CaseDifference | None:
        """None for what a report on a folder leaves out."""
        old, new = pair
        if new and not new.load(self.boundary, self.arguments.encoding):
            new = None
        if new and new.case and self.arguments.scenario in new.case.scenarios:
            self._scenario_is_known = True
        if self.is_folder and old and new and not self.values and is_untouched(old, new, self.boundary):
            self.unchanged += 1
            return None
        if old and not old.load(self.boundary, self.arguments.encoding):
            old = None
        for version in filter(None, (new, old)):
            refuse_overwriting(self.arguments.output, version.files)
        case = self._difference(old, new) if old or new else None
        if self.is_folder and case is not None and not case:
            self.unchanged += 1
            return None
        return case

    def _difference(self, old: Version | None, new: Version | None) -> CaseDifference:
        arguments, scenario = self.arguments, self.arguments.scenario
        if new and new.case:
            try:
                new.case = with_overrides(new.case, self.values)
            except CaseError as error:
                new.case, new.errors = None, error.messages
        if not self.is_folder and (errors := (new.errors if new else ()) or (old.errors if old and new else ())):
            raise CaseError(errors)
        before, after = old.case if old else None, new.case if new else None
        has_scenario = scenario is None or any(scenario in case.scenarios for case in (before, after) if case)
        self._scenario_is_known |= has_scenario
        if after and not (has_scenario or self.is_folder):
            after.scenario(scenario)  # Refuses the name, and offers those that it has.
        if new is None:
            assert old is not None
            return CaseDifference(f"Removed: {self._name(old)}", is_moved=True)
        self.errors += new.errors
        title = f"From {self._name(old)} to {self._name(new)}" if old else f"Added: {self._name(new)}"
        title += " with --set" * bool(self.values)
        is_moved = old is None or ((self.is_folder or len(arguments.files) == 1) and self._is_renamed(old, new))
        if after is None:
            return CaseDifference(title, remarks=self._remarks("new", new), is_moved=is_moved)
        units = after.report_units(arguments.units)
        runs = (
            differences(before, after, scenario, units, self.tolerances, arguments.full, arguments.simulate)
            if has_scenario
            else ()
        )
        return CaseDifference(title, list(runs), units, self._remarks("old", old) if old else [], is_moved)

    def _is_renamed(self, old: Version, new: Version) -> bool:
        return os.path.relpath(old.path, self.old) != os.path.relpath(new.path, self.new)

    def _name(self, version: Version) -> str:
        name = self.naming.name(version.path) if os.path.isabs(version.path) else version.path
        return f"{name} at {version.revision.name}" if version.revision else name

    def _remarks(self, side: str, version: Version) -> list[str]:
        errors = [
            message for message in self.naming.messages(version.errors, version.files) if message.level == "error"
        ]
        return [f"The {side} case is invalid ({message.code}): {message.text}" for message in errors[:3]]
