"""Which elements each message is about, so that it can lead to them on the map."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from pipenet.analysis.checks import Check
from pipenet.case.model.report_units import ReportUnits
from pipenet.components import COMPONENTS
from pipenet.messages import Message
from pipenet.reports.network.wiring import Wiring
from pipenet.reports.outcomes import ShownRun

_TIME = re.compile(r"(?:at|from|after) (?:(\d+) h ?)?(?:(\d+) min ?)?(?:([\d.]+) s)?\b", re.IGNORECASE)


class Places:
    """Elements are numbered as the viewer has them: the nodes, and then the links."""

    def __init__(self, wiring: Wiring, run: ShownRun, units: ReportUnits) -> None:
        self.tables, self.checks = wiring.case.tables, run.checks
        self.firsts = {table.section: int(wiring.nodes.of(table.section)[0]) for table in wiring.nodes.tables}
        for table in wiring.links.tables:
            self.firsts[table.section] = len(wiring.nodes) + int(wiring.links.of(table.section)[0])
        self.of_surge = [*run.surge.timed_checks, *run.surge.timed_messages(units)] if run.surge else []
        self.by_text: dict[str, list[int]] = {}
        for finding in run.result.findings_in(units) if run.result else wiring.case.findings:
            if len(finding.keys) > 1:
                self.by_text[finding.text] = self._named(str(finding.keys[0]), str(finding.keys[1]))
        # One message stands for all the elements with the same trouble, and names only the worst few.
        for state in map(run.result.solved.state, run.result.solved.sections) if run.result else ():
            for notice in state.all_notices(units.show):
                text, members = state.finding(notice).text, np.flatnonzero(notice.where)
                everyone = (self.firsts[state.table.section] + members).tolist()
                self.by_text[text] = list(dict.fromkeys([*self.by_text.get(text, ()), *everyone]))

    def of_message(self, message: Message) -> dict[str, object]:
        """Its `places` with the worst first, and its time in `seconds` if it has one."""
        if message.code == "check-failed":
            failed = (check for check in self.checks if not check.passed and f"{check.worst} " in message.text)
            # Only the message of a check over time starts with anything but its path.
            is_timed = not message.text.startswith(tuple(f"{check.worst} " for check in self.checks))
            meant = (
                check
                for check in failed
                if f"be {check.expected}." in message.text and hasattr(check, "time") == is_timed
            )
            return next(map(self.of_check, meant), {"places": []})
        untimed = message.text.removeprefix("at 0 s, ").partition(" Later also ")[0]
        return {
            "places": self.by_text.get(untimed) or self._pointed_at(message),
            "seconds": _seconds_in(message.text),
            "series": self._series_of(message),
        }

    def of_check(self, check: Check) -> dict[str, object]:
        places = self.of_paths(check.failures or [check.worst])
        return {"places": places, "seconds": getattr(check, "time", None), "series": self._series_of(check)}

    def _series_of(self, remark: Check | Message) -> str | None:
        """Any other's time is one of the simulation."""
        return "surge" if remark in self.of_surge else None

    def of_paths(self, paths: Iterable[str]) -> list[int]:
        return [element for path in paths for element in self._at_path(path)]

    def _at_path(self, path: str) -> Sequence[int]:
        """A name may hold dots, and a path may end in no field, in one, or in a field of a field."""
        section, _, rest = path.partition(".")
        return next(filter(None, (self._named(section, rest.rsplit(".", cuts)[0]) for cuts in (1, 2, 0))), [])

    def _named(self, section: str, name: str) -> list[int]:
        index = self.tables[section].index.get(name) if section in self.firsts else None
        return [] if index is None else [self.firsts[section] + index]

    def _pointed_at(self, message: Message) -> list[int]:
        """The element whose name the message underlines, or else the one that its line starts with."""
        line, start = message.position.source_line, (message.column or 1) - 1
        for word in (line[start : start + message.position.width], line.partition(": ")[0], *line.split()[:1]):
            name = word.strip().strip("\"'")
            sections = [section for section in self.firsts if self._named(section, name) and name in message.text]
            # In an EPANET file, a node and a link often share a name.
            meant = [each for each in sections if f"{COMPONENTS[each].noun} " in message.text or each in message.text]
            if sections:
                return self._named((meant or sections)[0], name)
        return []


def _seconds_in(text: str) -> float | None:
    """A simulation's message starts with its time."""
    if not (match := _TIME.match(text)) or not any(match.groups()):
        return None
    return sum(float(part or 0) * seconds for part, seconds in zip(match.groups(), (3600, 60, 1), strict=True))
