"""What `optimize` and `calibrate` write: their report, and their answer as a small case that extends the one given."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any

from pipenet.analysis.answers.base import Answer
from pipenet.analysis.answers.steady import SteadyAnswer
from pipenet.case.case import Case
from pipenet.case.model.changes import as_map
from pipenet.case.model.parts import Index, holder_of, part_type
from pipenet.case.model.paths import resolve
from pipenet.case.model.report_units import ReportUnits
from pipenet.components.media.medium import Feature
from pipenet.fields.containers import ListOf
from pipenet.fields.reader import SI, ValueType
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
            # The note on an EPANET file is about the file, and the base case has given it as far as it applies.
            own = (each for each in verdict.messages if not (prefix and each.code == "epanet-time-zero"))
            seen |= {each: replace(each, text=prefix + each.text) for each in own if each not in seen}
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


def case_text(
    case: Case, extends: str, overrides: Mapping[str, object], changes: Mapping[str, object], comment: str
) -> str:
    """The case has the overrides already. The changes win over them."""
    document: dict[str, Any] = {"extends": extends}
    units, follow, changed = case.report_units(), case.reader().resolved, cache(lambda: case.with_values(changes))

    def typed(value: object, value_type: ValueType) -> object:
        holder = holder_of(value_type)
        if isinstance(value, dict) and isinstance(holder, ListOf):
            return typed(value, holder.item)
        if isinstance(value, dict) and holder:
            return {key: typed(item, part_type(holder, key)) for key, item in value.items()}
        if isinstance(value, list) and holder:
            return [typed(item, part_type(holder, f"[{index}]")) for index, item in enumerate(value)]
        if not isinstance(value, SI):
            return _as_text(value)
        kind = value_type.kind or "number"
        unit = units.unit(kind)
        # A unit such as "m head" would move with the fluid, which may be among the changes.
        if kind != "absolute_pressure" and (not unit.label or is_fixed(unit.label, kind)):
            return f"{unit.from_si(value):.11g} {unit.label}".strip()
        if kind == "flow" and case.medium.has(Feature.COMPRESSION):
            return f"{unit.from_si(value):.11g} {unit.label}"
        return f"{value:.11g} {KINDS[kind].si}".removesuffix("dimensionless").strip()

    for path, given in (*overrides.items(), *changes.items()):
        target = resolve(case, path, inputs_only=True)
        # A file replaces a list or a plain value as a whole, and the shares of a gas must add up.
        is_whole = target.is_share or target.is_pattern_part or any(isinstance(step, Index) for step in target.fields)
        for name in [[target.names[member]] for member in target.members.tolist()] if target.names else [[]]:
            keys = [target.section, *name, *target.fields[: 1 if is_whole else None]]
            field = keys.pop()
            value, value_type = given, target.type
            if is_whole:
                value, value_type = as_map(follow(changed().data[target.section])), target.field_type
                value = as_map(follow(value[name[0]]) if name else value).get(field)
            new, old = document, case.data
            for key in keys:
                new, old = new.setdefault(key, {}), as_map(follow(old.get(key)))
            new[field] = typed(value, value_type) if is_whole or isinstance(value, SI) else _as_text(value)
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
