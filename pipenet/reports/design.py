"""What `optimize` and `calibrate` write: their report, and their answer as a small case that extends the one given."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pipenet.analysis.answers.base import Answer
from pipenet.analysis.answers.steady import SteadyAnswer
from pipenet.case.case import Case
from pipenet.case.model.changes import as_map
from pipenet.case.model.paths import Target, resolve
from pipenet.case.model.report_units import ReportUnits
from pipenet.fields.reader import SI
from pipenet.files.locating import TextLocator
from pipenet.files.yaml_writer import write_yaml
from pipenet.messages import Message, SolveError, worst_of
from pipenet.quantities import KINDS
from pipenet.quantities.units import is_fixed
from pipenet.reports.grid import Paint
from pipenet.reports.naming import Naming, files_of
from pipenet.reports.verdict import Verdict, judged
from pipenet.reports.writers import writer_of
from pipenet.reports.writers.base import Run
from pipenet.reports.writers.markdown import MarkdownWriter
from pipenet.reports.writers.text import TextWriter

if TYPE_CHECKING:
    from pipenet.analysis.design.answer import DesignResult


class DesignReport:
    def __init__(self, case: Case, naming: Naming, units: ReportUnits, strict: bool) -> None:
        self.case, self.naming, self.units, self.strict = case, naming, units, strict
        self.file = case.origin.file or ""
        self._runs: list[Run] = []
        self._runs_in_full: list[Run] = []
        self._answer: Answer | None = None

    def add(self, design: "DesignResult", answer: Answer) -> None:
        self._answer = answer
        for outcome in design.outcomes(self.case):
            status, messages = judged(outcome.status, outcome.messages_in(self.units), self.strict, self.file)
            verdict = self._verdict(outcome.case.scenario_name, status, messages)
            self._runs.append(Run(verdict, SteadyAnswer(outcome, self.units)))
            if answer.full:
                plain = replace(outcome, result=design.base) if outcome.result is design else outcome
                self._runs_in_full.append(Run(verdict, SteadyAnswer(plain, self.units, full=True)))

    def add_failure(self, failure: SolveError) -> None:
        self._runs.append(Run(self._verdict(None, "unsolved", failure.messages)))

    @property
    def status(self) -> str:
        return worst_of(run.verdict.status for run in self._runs)

    def messages(self) -> list[Message]:
        """Those of every run, once each. One that only a scenario has says so."""
        seen: dict[Message, Message] = {}
        for verdict in (run.verdict for run in self._runs):
            prefix = "" if verdict.scenario is None else f"in scenario {verdict.scenario}, "
            seen |= {each: replace(each, text=prefix + each.text) for each in verdict.messages if each not in seen}
        return list(seen.values())

    def text(self, format_name: str, paint: Paint) -> str:
        writer = writer_of(format_name)(SteadyAnswer, paint)
        if not (self._answer and isinstance(writer, TextWriter | MarkdownWriter)):
            return "".join(writer.batch(list(map(self._portable, self._runs))))
        runs, messages = self._runs_in_full, self.messages()
        if writer.is_portable:
            runs, messages = list(map(self._portable, runs)), list(self.naming.messages(messages, files_of(self.case)))
        blocks = writer.page(self.case.title or self.naming.name(self.file), self._answer, [] if runs else messages)
        blocks += ("".join(writer.run(run)) for run in runs)
        return "\n\n".join(block.rstrip("\n") for block in blocks if block) + "\n"

    def _verdict(self, scenario: str | None, status: str, messages: tuple[Message, ...]) -> Verdict:
        return Verdict(self.naming.name(self.file), self.file, scenario, status, messages, self.case.title)

    def _portable(self, run: Run) -> Run:
        return replace(run, verdict=run.verdict.portable(self.naming, files_of(self.case)))


def mark_of(command: str) -> str:
    """How the first comment of a written case starts."""
    return f"Written by pipenet {command}."


def is_unanswered(case: Case, command: str) -> bool:
    """Whether the case has that command's block, and is not itself the answer that the command wrote."""
    own = case.origin.layers[-1].locator
    is_answer = isinstance(own, TextLocator) and own.text.startswith(f"# {mark_of(command)}")
    return case.data.get(command) is not None and not is_answer


def case_text(case: Case, extends: str, changes: Iterable[Mapping[str, object]], comment: str) -> str:
    """Later changes win."""
    document: dict[str, Any] = {"extends": extends}
    units, follow = case.report_units(), case.reader().resolved

    def typed(value: object, target: Target) -> object:
        if not isinstance(value, SI):
            return _as_text(value)
        kind = target.kind or "number"
        unit = units.unit(kind)
        # A unit such as "m head" would move with the fluid, which may be among the changes.
        if kind != "absolute_pressure" and (not unit.label or is_fixed(unit.label, kind)):
            return f"{unit.from_si(value):.11g} {unit.label}".strip()
        return f"{value:.11g} {KINDS[kind].si}".removesuffix("dimensionless").strip()

    for path, value in (pair for each in changes for pair in each.items()):
        target = resolve(case, path, inputs_only=True)
        for name in [[target.names[member]] for member in target.members.tolist()] if target.names else [[]]:
            keys = [target.section, *name, *target.fields]
            field = keys.pop()
            new, old = document, case.data
            for key in keys:
                new, old = new.setdefault(key, {}), as_map(follow(old.get(key)))
            new[field] = typed(value, target)
            if isinstance(value, dict):
                # A map in a file is merged with the one below it, but a chosen one takes its place.
                new[field] = dict.fromkeys(as_map(follow(old.get(field)))) | new[field]
    return write_yaml(document, [comment])


def _as_text(value: object) -> object:
    if isinstance(value, dict):
        return {key: _as_text(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_text(item) for item in value]
    return value if value is None else str(value).lower() if isinstance(value, bool) else str(value)
