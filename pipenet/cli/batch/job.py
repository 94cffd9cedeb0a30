"""One file's work, wherever it runs: load the case, then solve, check and format each run."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING

from pipenet.analysis.answers.base import SeriesAnswer
from pipenet.analysis.answers.steady import found_texts
from pipenet.analysis.checks import Check
from pipenet.case.case import Case
from pipenet.case.loading.load import case_from
from pipenet.case.model.paths import overlap, resolve
from pipenet.case.questions.simulation import is_own_simulation
from pipenet.cli.batch.discovery import document_if_case
from pipenet.cli.batch.tasks import BatchOptions, FileOutcome, FormattedRun, Spill, Task
from pipenet.cli.options import with_overrides
from pipenet.cli.terminal import internal_error
from pipenet.files.boundary import path_beside, real_path
from pipenet.files.collector import collector_paused
from pipenet.files.disk import read_bytes
from pipenet.files.problems import refuse
from pipenet.messages import CaseError, Finding, Message, Position, SolveError
from pipenet.reports.regression.baseline import PARTS, Baseline, Comparison
from pipenet.reports.regression.snapshot import snapshot, timed_snapshot
from pipenet.reports.verdict import Verdict, judged
from pipenet.reports.writers.base import Run
from pipenet.tables.numbers import counted

if TYPE_CHECKING:
    from pipenet.analysis.outcome import Outcome


def work_on(options: BatchOptions, task: Task) -> FileOutcome:
    job = _Job(options, task)
    try:
        job.run()
    except CaseError as error:
        job.report_failure("invalid", error.messages)
    except Exception as error:
        job.report_failure("unsolved", [internal_error(error, job.boundary, job.path)])
    return job.outcome


def failure(options: BatchOptions, task: Task, status: str, messages: Iterable[Message]) -> FileOutcome:
    """The outcome of a file that failed outside its job, as when its worker crashed."""
    job = _Job(options, task)
    job.report_failure(status, messages)
    return job.outcome


class _Job:
    def __init__(self, options: BatchOptions, task: Task) -> None:
        self.options, self.task, self.path = options, task, task.candidate.path
        self.outcome = FileOutcome(self.path, files=[file for file in (self.path, task.baseline_file) if file])
        # A worker on a cluster has another disk.
        self.boundary = replace(options.boundary, resolve=task.bundle.real_path if task.bundle else real_path)
        self.question = options.writer.question
        self.title: str | None = None
        self.baseline: Baseline | None = None

    def run(self) -> None:
        candidate, wanted = self.task.candidate, self.options.scenario
        if candidate.unlisted:
            text = f"this folder cannot be searched: {candidate.unlisted}"
            raise refuse("unreadable-file", text, Position(self.path))
        document = document_if_case(candidate, self.boundary, self._read, self.options.encoding)
        if document is None:
            self.outcome.is_case = False
            return
        case = case_from(document, self._read)
        self.title = case.title
        if isinstance(study := case.as_written("study"), dict) and isinstance(study.get("table"), str):
            self.outcome.files.append(path_beside(case.origin.file_of(("study", "table")), study["table"]))
        if wanted is not None and wanted not in case.scenarios and not candidate.named:
            self.outcome.lacks_scenario = True
            return
        case = with_overrides(case, self.options.overrides)
        if self.options.writer.validating:
            self._validate(case)
            return
        self._open_baseline(case)
        names = (None, *case.scenarios) if wanted is None else (wanted,)
        for name in self._with_block(case, names) if self.question.needs_block else names:
            self._attempt(case, name)
        self.outcome.new_baseline = self.baseline.new_text() if self.baseline else None

    def report_failure(self, status: str, messages: Iterable[Message], scenario: str | None = None) -> None:
        self._report(Run(self._verdict(scenario, status, messages)))

    def _read(self, file: str) -> bytes:
        self.outcome.files.append(file)
        return self.task.bundle.read(file) if self.task.bundle else read_bytes(file)

    def _validate(self, case: Case) -> None:
        messages = [*case.messages, *(m for name in case.scenarios for m in case.scenario(name).messages)]
        if case.as_written("study"):
            from pipenet.analysis.studies.plan import plan_study

            messages += plan_study(case).warnings
        if case.as_written("optimize"):
            from pipenet.analysis.design.sizing.problem import read_problem

            read_problem(case)
        if case.as_written("calibrate"):
            from pipenet.analysis.design.calibration.problem import read_fit_problem

            messages += read_fit_problem(case).notes
        if is_own_simulation(case):
            from pipenet.analysis.time.run import simulation_of

            simulation_of(case)
        if case.block("surge"):
            from pipenet.analysis.surge.run import check_surge

            check_surge(case)
        self._report(Run(self._judged(None, "passed", list(dict.fromkeys(messages)), [])))

    def _open_baseline(self, case: Case) -> None:
        file, content = self.task.baseline_file, self.task.baseline
        if isinstance(content, CaseError):
            raise content
        if file is not None:
            part = PARTS[self.question.needs_block]
            self.baseline = Baseline(file, content, self.options.tolerances, self.options.update_baseline, part)
            self.baseline.expect_only(case.scenarios)

    def _with_block(self, case: Case, names: Sequence[str | None]) -> Sequence[str | None]:
        """The runs that the question is about. A case in a folder may have none, unless its baseline says otherwise."""
        is_named, key = self.task.candidate.named, self.question.needs_block
        blocks = [(case.scenario(name) if name in case.scenarios else case).block(key) for name in names]
        found = [
            name
            for name, each in zip(names, blocks, strict=True)
            if each and (each.duration or each.expectations or is_named)
        ]
        if found or is_named or (self.baseline and not self.baseline.is_empty and not self.baseline.updating):
            return found or names[:1]
        if self.baseline and self.options.scenario is None:
            self.baseline.clear()
        self.outcome.lacks_block = key
        return ()

    def _attempt(self, base: Case, scenario: str | None) -> None:
        try:
            outcome = self.question.ask(base, scenario)
            if outcome.error:
                self.report_failure(outcome.status, outcome.exception().messages, scenario)
            else:
                self._report(self._solved_run(outcome))
        except CaseError as error:
            self.report_failure("invalid", error.messages, scenario)
        except SolveError as error:
            self.report_failure("unsolved", error.messages, scenario)
        except Exception as error:
            self.report_failure("unsolved", [internal_error(error, self.boundary, self.path)], scenario)

    def _solved_run(self, outcome: "Outcome") -> Run:
        result = outcome.result
        case = (result or outcome.timed_runs[0]).case
        units = case.report_units(self.options.units if self.options.writer.follows_units else None)
        answer = self.question(outcome, units, self.options.full)
        messages = [*answer.messages(), *_overruled_settings(case, self.options.overrides)]
        comparison = None
        if self.baseline and result:
            comparison = self.baseline.compare(case, snapshot(result), units)
        elif self.baseline and not outcome.is_broken:
            comparison = self.baseline.compare(case, timed_snapshot(outcome.timed_runs[0]), units)
        found = found_texts(outcome.steady, units) if outcome.steady else {}
        remarks = [f"{path} = {value}" for path, value in found.items()]
        if len(remarks) > 6:
            remarks = [f"{len(remarks):,} values found"]
        remarks += _checks_remark(outcome.checks, comparison)
        messages += comparison.messages if comparison else []
        verdict = self._judged(case.scenario_name, outcome.status, messages, remarks)
        if comparison:
            verdict = replace(verdict, drift=comparison.grid(units, self.options.full))
        return Run(verdict, answer, comparison.to_dict() if comparison else None)

    def _judged(self, scenario: str | None, status: str, messages: list[Message], remarks: list[str]) -> Verdict:
        if warnings := sum(message.level == "warning" for message in messages):
            remarks = [*remarks, counted(warnings, "warning")]
        verdict = self._verdict(scenario, *judged(status, messages, self.options.strict, self.path))
        return replace(verdict, remark="; ".join(remarks))

    def _verdict(self, scenario: str | None, status: str, messages: Iterable[Message]) -> Verdict:
        return Verdict(self.options.naming.name(self.path), self.path, scenario, status, tuple(messages), self.title)

    def _report(self, run: Run) -> None:
        verdict = run.verdict
        if self.options.writer.is_portable:
            run = replace(run, verdict=verdict.portable(self.options.naming, self.outcome.files))
        # A history's instants are many, and each leaves cycles for the collector.
        with nullcontext() if isinstance(run.answer, SeriesAnswer) else collector_paused():
            output = Spill.of(self.options.writer.run(run), self.options.spill_folder)
        self.outcome.runs.append(FormattedRun(verdict, output, self.options.writer.headings(run)))


def _overruled_settings(case: Case, values: Mapping[str, object]) -> list[Message]:
    """Notes on --set values that `find` goes on to vary, and that are therefore not in the answer."""
    findings = [
        Finding("note", "set-overruled", f"--set {path} only starts the search, since `find` varies it", goal.keys)
        for goal in case.questions.goals
        for path in values
        if overlap(goal.varied, resolve(case, path, inputs_only=True))
    ]
    return case.origin.place(findings) if findings else []


def _checks_remark(checks: Sequence[Check], comparison: Comparison | None) -> list[str]:
    failed, count = sum(not check.passed for check in checks), counted(len(checks), "check")
    remarks = [f"{failed:,} of {count} failed" if failed else count] if checks else []
    return [*remarks, f"baseline {comparison.status}"] if comparison else remarks
