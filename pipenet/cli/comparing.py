"""The work of `diff`: loading each pair of versions, and deciding which are worth a report."""

import argparse
import os

from pipenet.cli.batch.variants import with_overrides
from pipenet.cli.options import overrides, refuse_overwriting, usage_error
from pipenet.cli.versions import Pair, Version, file_pair, folder_pairs, is_untouched
from pipenet.messages import CaseError, Message, Position, shortened
from pipenet.progress import Progress
from pipenet.reports.naming import Naming
from pipenet.reports.regression.difference import CaseDifference, differences
from pipenet.reports.regression.revisions import Revision
from pipenet.reports.regression.tolerances import Tolerances


class Comparer:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self.arguments, self.old, self.new = arguments, arguments.files[0], arguments.files[-1]
        self.tolerances, self.values = Tolerances(arguments.tolerance), overrides(arguments)
        self.naming = Naming.for_paths(arguments.files)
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
        pairs = list(folder_pairs(*sides)) if self.is_folder else [file_pair(*sides)]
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
            raise CaseError([Message("error", "no-cases", text, Position(self.new))])
        if not (self._scenario_is_known or self.errors):
            text = f'no case in this folder has the scenario "{shortened(self.arguments.scenario)}"'
            raise CaseError([Message("error", "unknown-scenario", text, Position(self.new))])
        return cases

    def _compare(self, pair: Pair) -> CaseDifference | None:
        """None for what a report on a folder leaves out."""
        old, new = pair
        if new and not new.load(self.arguments.encoding):
            new = None
        if new and new.case and self.arguments.scenario in new.case.scenarios:
            self._scenario_is_known = True
        if self.is_folder and old and new and not self.values and is_untouched(old, new):
            self.unchanged += 1
            return None
        if old and not old.load(self.arguments.encoding):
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
