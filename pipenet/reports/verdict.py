"""How runs ended, without their values: what summaries, exit codes and CI reports are made of."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from pipenet.messages import EXIT_CODES, Message, Position, listed, status_with, worst_of
from pipenet.reports.grid import Grid
from pipenet.reports.naming import Naming
from pipenet.tables.numbers import counted


@dataclass(frozen=True)
class Verdict:
    case: str
    """The file's name in reports that are kept, which is never an absolute path."""
    path: str
    """The file's name as the user gave it."""
    scenario: str | None
    status: str
    messages: tuple[Message, ...]
    title: str | None = None
    remark: str = ""
    """What was found and checked, in a few words."""
    drift: Grid | None = None
    """The largest changes from the baseline."""

    def identity(self) -> dict[str, str | None]:
        return {"case": self.case, "scenario": self.scenario, "title": self.title, "status": self.status}

    def label(self, file: str) -> str:
        return file if self.scenario is None else f"{file} [{self.scenario}]"

    def portable(self, naming: Naming, files: Iterable[str]) -> "Verdict":
        """With no absolute path in its messages, for a report that is kept."""
        return replace(self, messages=naming.messages(self.messages, files))

    @property
    def problems(self) -> list[Message]:
        return [message for message in self.messages if message.level != "note"]


@dataclass
class Tally:
    statuses: Counter[str] = field(default_factory=Counter)
    warnings: int = 0
    passed_over: int = 0
    without_scenario: int = 0
    without_block: Counter[str] = field(default_factory=Counter)
    baselines_written: int | None = None
    """None unless baselines are being updated."""
    baselines_removed: int = 0
    not_passed: list[Verdict] = field(default_factory=list)
    latest: Verdict | None = None

    def add(self, verdict: Verdict) -> None:
        self.latest = verdict
        self.statuses[verdict.status] += 1
        self.warnings += sum(message.level == "warning" for message in verdict.messages)
        if verdict.status != "passed":
            self.not_passed.append(verdict)

    @property
    def runs(self) -> int:
        return self.statuses.total()

    @property
    def worst(self) -> str:
        return worst_of(self.statuses)

    def sentence(self, noun: str = "run", passed: str = "passed") -> str:
        counts = [
            f"{self.statuses[status]:,} {passed if status == 'passed' else status}"
            for status in EXIT_CODES
            if self.statuses[status]
        ]
        parts = [f"{counted(self.runs, noun)}{': ' if counts else ''}{', '.join(counts)}."]
        if self.warnings:
            parts.append(f"{counted(self.warnings, 'warning')}.")
        if self.baselines_written is not None:
            parts.append(f"{counted(self.baselines_written, 'baseline file')} written.")
        if self.baselines_removed:
            parts.append(f"Removed {counted(self.baselines_removed, 'baseline file')} with no case.")
        if self.passed_over:
            what = "is not a case" if self.passed_over == 1 else "are not cases"
            parts.append(f"Passed over {counted(self.passed_over, 'file')} that {what}.")
        if self.without_scenario:
            parts.append(f"Passed over {counted(self.without_scenario, 'case')} without that scenario.")
        parts += (f"Passed over {counted(count, 'case')} with no {key}." for key, count in self.without_block.items())
        return " ".join(parts)


def judged(status: str, messages: Iterable[Message], strict: bool, file: str) -> tuple[str, tuple[Message, ...]]:
    """A run's status and messages, once the command has had its say: by errors of its own, or by `--strict`."""
    messages = tuple(messages)
    if strict and (codes := list(dict.fromkeys(each.code for each in messages if each.level == "warning"))):
        text = f"--strict allows no warning. Cure {listed(codes)}, or write `accept: [{', '.join(codes)}]` in the case."
        messages += (Message("error", "strict", text, Position(file)),)
    return status_with(status, messages), messages
