"""One file's work, wherever it runs: load the case, then solve, check and format each run."""

from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING

from pipenet.analysis.checks import Check
from pipenet.analysis.result import Result
from pipenet.case.case import Case
from pipenet.case.loading.load import case_from, path_beside
from pipenet.case.questions.simulation import has_timed_checks, is_own_simulation
from pipenet.cli.batch.recognition import document_if_case
from pipenet.cli.batch.spill import Spill
from pipenet.cli.batch.tasks import BatchOptions, FileOutcome, FormattedRun, Task
from pipenet.cli.batch.variants import overruled_settings, with_overrides
from pipenet.files.collector import collector_paused
from pipenet.files.disk import read_bytes
from pipenet.messages import CaseError, Message, Position, SolveError, listed
from pipenet.reports.faults import internal_error
from pipenet.reports.formats import Run
from pipenet.reports.regression.baseline import Baseline, Comparison
from pipenet.reports.regression.baseline_file import OVER_TIME, STEADY
from pipenet.reports.regression.snapshot import snapshot
from pipenet.reports.tables import found_values
from pipenet.reports.verdict import Verdict, counted

if TYPE_CHECKING:
    from pipenet.analysis.time.history import History


def work_on(options: BatchOptions, task: Task) -> FileOutcome:
    job = _Job(options, task)
    try:
        job.run()
    except CaseError as error:
        job.report_failure("invalid", error.messages)
    except Exception as error:
        job.report_failure("unsolved", [internal_error(error, job.path)])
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
        self.title: str | None = None
        self.baseline: Baseline | None = None

    def run(self) -> None:
        candidate, wanted = self.task.candidate, self.options.scenario
        if candidate.unlisted:
            text = f"this folder cannot be searched: {candidate.unlisted}"
            raise CaseError([Message("error", "unreadable-file", text, Position(self.path))])
        document = document_if_case(candidate, self._read, self.options.encoding)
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
        if self.options.format.validating:
            self._validate(case)
            return
        self._open_baseline(case)
        names = (None, *case.scenarios) if wanted is None else (wanted,)
        for name in self._simulated(case, names) if self.options.over_time else names:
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
        self._report(Run(self._judged(None, list(dict.fromkeys(messages)), [])))

    def _open_baseline(self, case: Case) -> None:
        file, content = self.task.baseline_file, self.task.baseline
        if isinstance(content, CaseError):
            raise content
        if file is not None:
            part = OVER_TIME if self.options.over_time else STEADY
            self.baseline = Baseline(file, content, self.options.tolerances, self.options.update_baseline, part)
            self.baseline.expect_only(case.scenarios)

    def _simulated(self, case: Case, names: Sequence[str | None]) -> Sequence[str | None]:
        """The runs that have a simulation. A case in a folder may have none, unless its baseline says otherwise."""
        is_named = self.task.candidate.named
        simulations = [(case.scenario(name) if name in case.scenarios else case).block("simulation") for name in names]
        found = [
            name
            for name, each in zip(names, simulations, strict=True)
            if each and (each.duration or each.expectations or is_named)
        ]
        if found or is_named or (self.baseline and not self.baseline.is_empty and not self.baseline.updating):
            return found or names[:1]
        if self.baseline and self.options.scenario is None:
            self.baseline.clear()
        self.outcome.lacks_simulation = True
        return ()

    def _attempt(self, base: Case, scenario: str | None) -> None:
        # Checking a case needs no solver, which is slow to import.
        from pipenet.analysis.run import solve

        try:
            case = base if scenario is None else base.scenario(scenario)
            result, history = None if self.options.over_time else solve(case), None
            # A gate must not pass with checks unread, so a steady run also simulates a case that has checks over time.
            if self.options.over_time or has_timed_checks(case):
                from pipenet.analysis.simulate import history_of

                history = history_of(case, result)
            self._report(self._solved_run(result, history))
        except CaseError as error:
            self.report_failure("invalid", error.messages, scenario)
        except SolveError as error:
            self.report_failure("unsolved", error.messages, scenario)
        except Exception as error:
            self.report_failure("unsolved", [internal_error(error, self.path)], scenario)

    def _solved_run(self, result: Result | None, history: "History | None") -> Run:
        """With a result, the history counts only for its checks and messages."""
        outcome = result or history
        assert outcome is not None
        system = self.options.units if self.options.format.follows_units else None
        case, units = outcome.case, outcome.case.report_units(system)
        messages = [*(outcome.messages_in(units) if system else outcome.messages)]
        if result and history:
            said = {message.code for message in messages}
            messages += (
                each for each in history.timed_messages(units) if each.level == "error" or each.code not in said
            )
        messages += overruled_settings(case, self.options.overrides)
        comparison = None
        if self.baseline and result:
            comparison = self.baseline.compare(case, snapshot(result), units)
        elif self.baseline and history and not history.record.problems:
            from pipenet.reports.regression.history_snapshot import history_snapshot

            comparison = self.baseline.compare(case, history_snapshot(history), units)
        steady = history.steady if history else result
        remarks = [f"{path} = {value}" for path, value in (found_values(steady, units) if steady else {}).items()]
        if len(remarks) > 6:
            remarks = [f"{len(remarks):,} values found"]
        remarks += _checks_remark((history or outcome).checks, comparison)
        verdict = self._judged(case.scenario_name, messages + (comparison.messages if comparison else []), remarks)
        if history and history.record.problems:
            verdict = replace(verdict, status="unsolved")
        if comparison:
            verdict = replace(verdict, drift=comparison.grid(units, self.options.format.full))
        return Run(verdict, result, units, comparison.to_dict() if comparison else None, history)

    def _judged(self, scenario: str | None, messages: list[Message], remarks: list[str]) -> Verdict:
        if warnings := [message.code for message in messages if message.level == "warning"]:
            remarks = [*remarks, counted(len(warnings), "warning")]
            if self.options.strict:
                codes = list(dict.fromkeys(warnings))
                cure = f"Cure {listed(codes)}, or write `accept: [{', '.join(codes)}]` in the case."
                text = f"--strict allows no warning. {cure}"
                messages = [*messages, Message("error", "strict", text, Position(self.path))]
        status = "failed" if any(message.level == "error" for message in messages) else "passed"
        return replace(self._verdict(scenario, status, messages), remark="; ".join(remarks))

    def _verdict(self, scenario: str | None, status: str, messages: Iterable[Message]) -> Verdict:
        return Verdict(self.options.naming.name(self.path), self.path, scenario, status, tuple(messages), self.title)

    def _report(self, run: Run) -> None:
        verdict = run.verdict
        if self.options.format.is_portable and verdict.messages:
            run = replace(
                run,
                verdict=replace(verdict, messages=self.options.naming.messages(verdict.messages, self.outcome.files)),
            )
        # A history's instants are many, and each leaves cycles for the collector.
        with nullcontext() if run.history else collector_paused():
            output = Spill.of(self.options.format.pieces(run), self.options.spill_folder)
        self.outcome.runs.append(FormattedRun(verdict, output, self.options.format.headings(run)))


def _checks_remark(checks: Sequence[Check], comparison: Comparison | None) -> list[str]:
    failed, count = sum(not check.passed for check in checks), counted(len(checks), "check")
    remarks = [f"{failed:,} of {count} failed" if failed else count] if checks else []
    return [*remarks, f"baseline {comparison.status}"] if comparison else remarks
