"""Taking a batch from its paths to its reports and its exit code."""

import argparse
import os
import sys
from collections.abc import Callable
from contextlib import closing, nullcontext
from dataclasses import replace
from tempfile import TemporaryDirectory

from pipenet.analysis.answers.base import SeriesAnswer
from pipenet.cli.batch.discovery import search
from pipenet.cli.batch.recognition import is_yaml
from pipenet.cli.batch.runner import outcomes
from pipenet.cli.batch.tasks import BatchOptions, FileOutcome
from pipenet.cli.options import refuse_overwriting
from pipenet.cli.output import refuse_replacing_case, writing
from pipenet.cli.terminal import is_terminal, on_github, painter, show, write_utf_8
from pipenet.messages import EXIT_CODES
from pipenet.progress import Progress
from pipenet.reports.github import Annotations
from pipenet.reports.verdict import Tally, Verdict
from pipenet.reports.writers.text import TextWriter


def run_batch(
    arguments: argparse.Namespace, options: BatchOptions, format_name: str, kept: list[Verdict] | None = None
) -> int:
    """`kept` collects every verdict, with files named as in reports that are kept."""
    files = [file for file in (arguments.output, getattr(arguments, "junit", None)) if file is not None]
    for file in files:
        refuse_overwriting(file, arguments.paths)
        refuse_replacing_case(file)
    found = search(arguments.paths, trust_names=not arguments.skip_other_files)
    scheduler = getattr(arguments, "scheduler", None)
    spills = issubclass(options.writer.question, SeriesAnswer) and scheduler is None
    with (
        TemporaryDirectory(prefix="pipenet") if spills else nullcontext() as folder,
        writing(arguments.output, format_name) as write,
        Progress(len(found.candidates), "files") as progress,
        closing(
            outcomes(
                found, replace(options, encoding=arguments.encoding, spill_folder=folder), arguments.jobs, scheduler
            )
        ) as results,
    ):
        report = _Report(options, write, progress, format_name, arguments.output is None)
        for number, outcome in enumerate(results):
            for file in files if outcome.is_case else ():
                refuse_overwriting(file, outcome.files)
            report.add(outcome)
            if kept is not None:
                verdicts = (run.verdict for run in outcome.runs)
                kept += (replace(v, messages=options.naming.messages(v.messages, outcome.files)) for v in verdicts)
            # The outcomes after those of the files are about empty folders and baselines with no case.
            if number < len(found.candidates):
                progress.advance()
        report.finish()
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
        self.aside = (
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
        self.tally.without_simulation += outcome.lacks_simulation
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
            if self.aside is None:
                sys.stdout.flush()
            self._call_out(run.verdict)

    def finish(self) -> None:
        self.progress.clear()
        self.write(("" if self.tally.runs else self.writer.opening()) + self.writer.closing(self.tally))
        if commands := self.annotations.text():
            sys.stdout.flush()
            write_utf_8(commands, self.command_stream)
        if self.aside and (
            self.tally.not_passed or self.tally.baselines_written is not None or is_terminal(sys.stderr)
        ):
            sys.stdout.flush()
            show(self.aside.closing(self.tally).lstrip("\n"), sys.stderr)

    def _call_out(self, verdict: Verdict) -> None:
        if not verdict.problems:
            return
        self.progress.clear()
        sys.stdout.flush()
        if self.aside and not self.is_on_screen and (verdict.status != "passed" or is_terminal(sys.stderr)):
            show(self.aside.brief(verdict), sys.stderr)
        for message in verdict.problems if on_github() else ():
            self.annotations.add(message, verdict.scenario)
