"""The report of `optimize` or `calibrate`: its own tables for people, and the runs of `pipenet run` for programs."""

from collections.abc import Sequence
from dataclasses import replace

from pipenet.analysis.answers.base import Answer
from pipenet.analysis.answers.steady import SteadyAnswer
from pipenet.analysis.design.answer import DesignResult
from pipenet.case.case import Case
from pipenet.case.model.report_units import ReportUnits
from pipenet.messages import Message, SolveError, worst_of
from pipenet.reports.colour import Paint
from pipenet.reports.naming import Naming
from pipenet.reports.verdict import Verdict, judged
from pipenet.reports.writers import writer_of
from pipenet.reports.writers.base import Run
from pipenet.reports.writers.markdown import MarkdownWriter
from pipenet.reports.writers.text import TextWriter


class DesignReport:
    def __init__(self, case: Case, naming: Naming, units: ReportUnits, strict: bool) -> None:
        self.case, self.naming, self.units, self.strict = case, naming, units, strict
        self.file = case.origin.file or ""
        self._runs: list[Run] = []
        self._runs_in_full: list[Run] = []
        self._answer: Answer | None = None

    def add(self, design: DesignResult, answer: Answer) -> None:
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
            return "".join(writer.batch(list(map(self._for_keeping, self._runs))))
        runs, messages = self._runs_in_full, self.messages()
        if writer.is_portable:
            runs, messages = list(map(self._for_keeping, runs)), list(self._portable(messages))
        blocks = writer.page(self.case.title or self.naming.name(self.file), self._answer, [] if runs else messages)
        blocks += ("".join(writer.run(run)) for run in runs)
        return "\n\n".join(block.rstrip("\n") for block in blocks if block) + "\n"

    def _verdict(self, scenario: str | None, status: str, messages: tuple[Message, ...]) -> Verdict:
        return Verdict(self.naming.name(self.file), self.file, scenario, status, messages, self.case.title)

    def _for_keeping(self, run: Run) -> Run:
        return replace(run, verdict=replace(run.verdict, messages=self._portable(run.verdict.messages)))

    def _portable(self, messages: Sequence[Message]) -> tuple[Message, ...]:
        return self.naming.messages(messages, [layer.file for layer in self.case.origin.layers if layer.file])
