"""The report of `optimize` or `calibrate`: its own tables for people, and the runs of `pipenet run` for programs."""

from dataclasses import replace

from pipenet.analysis.design.answer import Answer
from pipenet.analysis.outcome import Outcome
from pipenet.case.case import Case
from pipenet.messages import Message, SolveError, printable, worst_of
from pipenet.reports.colour import Paint, painted_message
from pipenet.reports.design.tables import answer_tables
from pipenet.reports.escaping import markdown
from pipenet.reports.exports.runs import GeoJsonFormat, WorkbookFormat
from pipenet.reports.formats import Format, Run
from pipenet.reports.grid import WIDTH
from pipenet.reports.json_format import JsonFormat
from pipenet.reports.markdown_format import MarkdownFormat, message_item
from pipenet.reports.naming import Naming
from pipenet.reports.text_format import TextFormat
from pipenet.reports.verdict import Tally, Verdict, judged

_FOR_PROGRAMS: dict[str, type[Format]] = {"json": JsonFormat, "xlsx": WorkbookFormat, "geojson": GeoJsonFormat}


class AnswerReport:
    def __init__(
        self, case: Case, outcome: Answer | SolveError, naming: Naming, system: str | None, strict: bool
    ) -> None:
        self.case, self.outcome, self.naming, self.strict = case, outcome, naming, strict
        self.file, self.units = case.origin.file or "", case.report_units(system)
        if isinstance(outcome, SolveError):
            self.runs = [
                Run(Verdict(naming.name(self.file), self.file, None, "unsolved", outcome.messages, case.title))
            ]
        else:
            self.runs = list(map(self._run, outcome.outcomes(case)))
        self.status = worst_of(run.verdict.status for run in self.runs)

    @property
    def problems(self) -> list[Message]:
        return [message for message in self._messages() if message.level != "note"]

    def text(self, format_name: str, full: bool, paint: Paint) -> str:
        if format_name in _FOR_PROGRAMS:
            return self._runs_as(_FOR_PROGRAMS[format_name]())
        assert isinstance(self.outcome, Answer)
        title, grids = self.case.title or self.naming.name(self.file), answer_tables(self.outcome, self.units, full)
        runs = [replace(self.runs[0], result=self.outcome.base), *self.runs[1:]] if full else []
        messages = [] if full else self._messages()
        if format_name == "markdown":
            items = "\n".join(map(message_item, self._portable(messages)))
            blocks = [f"# {markdown(title)}", *(grid.markdown() for grid in grids), items]
            blocks += (MarkdownFormat(full=True).run(self._for_keeping(run)) for run in runs)
        else:
            blocks = [f"{paint(printable(title), 'bold')}\n{'=' * min(len(title), WIDTH)}"]
            blocks += (grid.text(lambda heading: paint(heading, "bold"), WIDTH) for grid in grids)
            blocks.append("\n".join(painted_message(message, paint) for message in messages))
            blocks += (TextFormat(tables=True, full=True, paint=paint).run(run) for run in runs)
        return "\n\n".join(block.rstrip("\n") for block in blocks if block) + "\n"

    def _run(self, outcome: Outcome) -> Run:
        status, messages = judged(outcome.status, outcome.messages_in(self.units), self.strict, self.file)
        scenario = outcome.case.scenario_name
        verdict = Verdict(self.naming.name(self.file), self.file, scenario, status, messages, self.case.title)
        return Run(verdict, outcome.result, self.units, history=outcome.history)

    def _messages(self) -> list[Message]:
        """Those of every run, once each. One that only a scenario has says so."""
        seen: dict[Message, Message] = {}
        for verdict in (run.verdict for run in self.runs):
            prefix = "" if verdict.scenario is None else f"in scenario {verdict.scenario}, "
            seen |= {each: replace(each, text=prefix + each.text) for each in verdict.messages if each not in seen}
        return list(seen.values())

    def _portable(self, messages: list[Message]) -> tuple[Message, ...]:
        return self.naming.messages(messages, [layer.file for layer in self.case.origin.layers if layer.file])

    def _for_keeping(self, run: Run) -> Run:
        return replace(run, verdict=replace(run.verdict, messages=self._portable(list(run.verdict.messages))))

    def _runs_as(self, layout: Format) -> str:
        tally = Tally()
        for run in self.runs:
            tally.add(run.verdict)
        runs = layout.separator.join(layout.run(self._for_keeping(run)) for run in self.runs)
        return layout.opening() + runs + layout.closing(tally)
