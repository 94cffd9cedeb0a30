"""A batch from its paths to its exit code. Workers get the files, and the reports and baselines are written here."""

import argparse
import os
import sys
from collections.abc import Callable, Generator, Iterator, Sequence, Set
from contextlib import closing, nullcontext
from dataclasses import replace
from functools import partial
from importlib import import_module
from tempfile import TemporaryDirectory

from pipenet.analysis.answers.base import SeriesAnswer
from pipenet.cli.batch.discovery import FoundFile, FoundFiles, is_yaml, search
from pipenet.cli.batch.job import failure, work_on
from pipenet.cli.batch.tasks import BatchOptions, FileBundle, FileOutcome, Task
from pipenet.cli.output import check_output, refuse_overwriting, writing
from pipenet.cli.terminal import is_terminal, on_github, painter, show, write_utf_8
from pipenet.files.boundary import is_refused
from pipenet.files.disk import check_allowed, read_bytes, write_text
from pipenet.messages import EXIT_CODES, CaseError, Message, OutsideName, Position, shortened
from pipenet.parallel import Crashed, core_count, map_in_order
from pipenet.progress import Progress
from pipenet.quantities.pint_registry import reading_registry
from pipenet.reports.ci import Annotations, junit_xml
from pipenet.reports.regression.baseline import baseline_path, cases_with_baselines
from pipenet.reports.verdict import Tally, Verdict
from pipenet.reports.writers.text import TextWriter

# Work is measured in bytes, with a fixed cost for each file. A small batch is over before workers would have started.
_BYTES_PER_FILE = 3_000
_LEAST_PARALLEL_BYTES = 300_000
Work = Callable[[BatchOptions, Task], FileOutcome]


def outcomes(
    found: FoundFiles, options: BatchOptions, jobs: int | None, scheduler: str | None, work: Work = work_on
) -> Generator[FileOutcome, None, None]:
    """One for each candidate, in order, then for each baseline left without a case and each folder with no run."""
    candidates = found.candidates
    tasks = (_task(candidate, options, bundled=scheduler is not None) for candidate in candidates)
    jobs = min(jobs or _useful_jobs(candidates), len(candidates))
    if jobs > 1 and scheduler is None:
        _load_libraries()
    cases, ran = set(), set()
    with closing(map_in_order(partial(work, options), tasks, jobs=jobs, scheduler=scheduler)) as results:
        for candidate, result in zip(candidates, results, strict=True):
            outcome = (
                _crash(candidate, result, options)
                if isinstance(result, Crashed)
                else _stored(candidate, result, options)
            )
            if outcome.is_case:
                cases.add(candidate.path)
            if outcome.runs:
                ran.add(candidate.path)
            yield outcome
    if options.scenario is None:
        # A folder with no case at all is more likely a mistake than a reason to drop its baselines.
        searched = [folder for folder, members in found.folders.items() if not members.isdisjoint(cases)]
        yield from orphans(options, searched, {candidate.path for candidate in candidates} - cases)
    for folder, members in found.folders.items():
        if members.isdisjoint(cases):
            code, text = "no-cases", "there is no case in this folder or under it. `pipenet new` writes one."
        elif not ran and options.scenario is None:
            code, text = "no-simulation", "no case in this folder has a `simulation` with a duration"
        elif not ran:
            code, text = "unknown-scenario", f'no case in this folder has the scenario "{shortened(options.scenario)}"'
        else:
            continue
        yield failure(
            options, Task(FoundFile(folder, True)), "invalid", [Message("error", code, text, Position(folder))]
        )


def _load_libraries() -> None:
    """Import them before forking, so that each worker need not."""
    for module in ("jsonschema", "pipenet.analysis.run"):
        import_module(module)
    reading_registry()


def _useful_jobs(candidates: Sequence[FoundFile]) -> int:
    work = sum(_BYTES_PER_FILE + candidate.size for candidate in candidates)
    return core_count() if work >= _LEAST_PARALLEL_BYTES else 1


def _task(candidate: FoundFile, options: BatchOptions, bundled: bool) -> Task:
    bundle = FileBundle(options.boundary.name(candidate.path), options.encoding) if bundled else None
    if options.baseline_folder is None:
        return Task(candidate, bundle)
    file = baseline_path(options.baseline_folder, candidate.path)
    if isinstance(name := options.boundary.name(file), OutsideName):
        file = name
    try:
        # A link that leads to nothing yet is refused too, or an update would write through it.
        check_allowed(file)
        return Task(candidate, bundle, file, read_bytes(file) if os.path.exists(file) else None)
    except CaseError as error:
        return Task(candidate, bundle, file, error)


def _crash(candidate: FoundFile, crash: Crashed, options: BatchOptions) -> FileOutcome:
    text = f"this case was not finished, because {crash.reason}. It may need more memory: try fewer --jobs."
    return failure(
        options, Task(candidate), "unsolved", [Message("error", "worker-crashed", text, Position(candidate.path))]
    )


def _stored(candidate: FoundFile, outcome: FileOutcome, options: BatchOptions) -> FileOutcome:
    """The outcome, once any new baseline is on the disk."""
    if outcome.new_baseline is not None and options.baseline_folder is not None:
        file = baseline_path(options.baseline_folder, candidate.path)
        try:
            write_text(file, outcome.new_baseline)
        except CaseError as error:
            return failure(options, Task(candidate, baseline_file=file), "invalid", error.messages)
    return outcome


def orphans(options: BatchOptions, folders: list[str], passed_over: Set[str]) -> Iterator[FileOutcome]:
    """One for each baseline whose case has gone from these folders. An update removes the file."""
    if (kept := options.baseline_folder) is None or not folders or is_refused(options.boundary.name(kept)):
        return
    not_cases = {baseline_path(kept, path) for path in passed_over}
    real_folders = {os.path.join(os.path.realpath(folder), ""): folder for folder in folders}
    for real, file in cases_with_baselines(kept):
        above = next((each for each in real_folders if real.startswith(each)), None)
        if above is not None and (file in not_cases or not os.path.lexists(real)):
            path = os.path.normpath(os.path.join(real_folders[above], real.removeprefix(above)))
            yield _orphaned(options, Task(FoundFile(path, named=False), baseline_file=file), file)


def _orphaned(options: BatchOptions, task: Task, file: str) -> FileOutcome:
    if not options.update_baseline:
        text = "this baseline no longer has a case. If that is intended, run with --update-baseline."
        return failure(options, task, "failed", [Message("error", "baseline-drift", text, Position(file))])
    try:
        os.remove(file)
    except OSError as error:
        text = f"this baseline has no case, but cannot be removed: {error.strerror or error}"
        return failure(options, task, "invalid", [Message("error", "cannot-write", text, Position(file))])
    return FileOutcome(task.candidate.path, removed_baseline=True)


def run_batch(
    arguments: argparse.Namespace,
    options: BatchOptions,
    format_name: str,
    scheduler: str | None = None,
    junit: str | None = None,
    work: Work = work_on,
) -> int:
    """`junit` is the file for a second report, in JUnit XML. Gives the exit code."""
    files = [file for file in (arguments.output, junit) if file is not None]
    for file in files:
        check_output(file, arguments.paths)
    found = search(arguments.paths, options.boundary, trust_names=not arguments.skip_other_files)
    verdicts: list[Verdict] = []
    spills = issubclass(options.writer.question, SeriesAnswer) and scheduler is None
    with (
        TemporaryDirectory(prefix="pipenet") if spills else nullcontext() as folder,
        writing(arguments.output, format_name) as write,
        Progress(len(found.candidates), "files") as progress,
        closing(outcomes(found, replace(options, spill_folder=folder), arguments.jobs, scheduler, work)) as results,
    ):
        report = _Report(options, write, progress, format_name, arguments.output is None)
        for number, outcome in enumerate(results):
            for file in files if outcome.is_case else ():
                refuse_overwriting(file, outcome.files)
            report.add(outcome)
            if junit is not None:
                verdicts += (run.verdict.portable(options.naming, outcome.files) for run in outcome.runs)
            # The outcomes after those of the files are about empty folders and baselines with no case.
            if number < len(found.candidates):
                progress.advance()
        report.finish()
    if junit is not None:
        with writing(junit, "xml") as write:
            write(junit_xml(verdicts))
    return EXIT_CODES[report.tally.worst]


class _Report:
    """Writes runs as they come. Unless the report is a table on the screen, problems also go to standard error."""

    def __init__(
        self,
        options: BatchOptions,
        write: Callable[[str], object],
        progress: Progress,
        format_name: str,
        to_stdout: bool,
    ) -> None:
        self.writer, self.write, self.progress = options.writer, write, progress
        self.tally = Tally(baselines_written=0 if options.update_baseline else None)
        self.headings = ""
        self.is_on_screen = to_stdout and is_terminal(sys.stdout)
        is_read_by_people = to_stdout and format_name == "table"
        self.stderr_writer = (
            None
            if is_read_by_people
            else TextWriter(paint=painter(sys.stderr), is_brief=True, validating=self.writer.validating)
        )
        # GitHub reads commands from both streams.
        self.command_stream = sys.stdout if is_read_by_people or not to_stdout else sys.stderr
        self.annotations = Annotations(os.environ.get("GITHUB_WORKSPACE") or os.getcwd())

    def add(self, outcome: FileOutcome) -> None:
        self.tally.passed_over += not outcome.is_case and is_yaml(outcome.path)
        self.tally.without_scenario += outcome.lacks_scenario
        self.tally.without_block.update([outcome.lacks_block] * bool(outcome.lacks_block))
        self.tally.baselines_removed += outcome.removed_baseline
        if self.tally.baselines_written is not None:
            self.tally.baselines_written += outcome.new_baseline is not None
        for run in outcome.runs:
            if self.is_on_screen:
                self.progress.clear()
            # Nothing is written before the first run, so a batch that cannot start leaves no half of a document.
            start = self.writer.separator if self.tally.runs else self.writer.opening()
            if run.headings and run.headings != self.headings:
                start, self.headings = start + "\n" * bool(self.headings) + run.headings, run.headings
            for piece in run.output.pieces():
                self.write(start + piece)
                start = ""
            self.tally.add(run.verdict)
            if self.stderr_writer is None:
                sys.stdout.flush()
            self._announce_problems(run.verdict)

    def finish(self) -> None:
        self.progress.clear()
        self.write(("" if self.tally.runs else self.writer.opening()) + self.writer.closing(self.tally))
        if commands := self.annotations.text():
            sys.stdout.flush()
            write_utf_8(commands, self.command_stream)
        if self.stderr_writer and (
            self.tally.not_passed or self.tally.baselines_written is not None or is_terminal(sys.stderr)
        ):
            sys.stdout.flush()
            show(self.stderr_writer.closing(self.tally).lstrip("\n"), sys.stderr)

    def _announce_problems(self, verdict: Verdict) -> None:
        if not verdict.problems:
            return
        self.progress.clear()
        sys.stdout.flush()
        if self.stderr_writer and not self.is_on_screen and (verdict.status != "passed" or is_terminal(sys.stderr)):
            show(self.stderr_writer.brief(verdict), sys.stderr)
        for message in verdict.problems if on_github() else ():
            self.annotations.add(message, verdict.scenario)
