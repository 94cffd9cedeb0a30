"""`pipenet study`: run a case's study, with a row a run."""

import argparse
import sys
from collections.abc import Generator, Iterable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from pipenet.cli.options import (
    add_case_options,
    add_output_options,
    add_worker_options,
    chosen_case,
    refuse_linked_output,
)
from pipenet.cli.output import check_output, chosen_format, write_answer
from pipenet.cli.terminal import painter, print_messages, show, usage_error
from pipenet.files.disk import cannot_write
from pipenet.messages import printable
from pipenet.progress import Progress

if TYPE_CHECKING:
    from pipenet.analysis.studies.designs import Runs
    from pipenet.analysis.studies.execution import Execution
    from pipenet.analysis.studies.journal import Journal
    from pipenet.analysis.studies.rows import Rows

_FORMAT_NAMES = ("table", "csv", "json", "xlsx", "geojson")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", metavar="CASE", help="a case with a `study`")
    add_output_options(parser, _FORMAT_NAMES)
    parser.add_argument("--resume", action="store_true", help="carry on from the rows kept in FILE.partial")
    add_case_options(parser)
    add_worker_options(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.resume and arguments.output is None:
        raise usage_error("--resume needs the --output FILE of the study that was interrupted")
    arguments.format = chosen_format(arguments.format, arguments.output, _FORMAT_NAMES)
    from pipenet.analysis.studies.execution import Execution
    from pipenet.analysis.studies.journal import Journal
    from pipenet.analysis.studies.plan import plan_study

    plan = plan_study(chosen_case(arguments))
    check_output(arguments.output, plan.files)
    print_messages(plan.messages())
    execution = Execution(plan)
    output = None if arguments.output is None else Path(arguments.output)
    if output is None or (output.exists() and not output.is_file()):
        with closing(_solved(execution, 0, arguments)) as parts:
            return _report(execution, parts, arguments)
    journal = Journal(output.with_name(f"{output.name}.partial"), execution.fingerprint())
    refuse_linked_output(arguments, str(journal.path))
    _fill(journal, execution, arguments)
    code = _report(execution, zip(execution.tasks(), journal, strict=True), arguments)
    journal.path.unlink()
    return code


def _fill(journal: "Journal", execution: "Execution", arguments: argparse.Namespace) -> None:
    try:
        done = journal.start(arguments.resume)
        if arguments.resume:
            show(f"Carrying on after {done:,} of {execution.plan.runs:,} runs.\n", sys.stderr)
        with closing(_solved(execution, done, arguments)) as parts:
            for _, rows in parts:
                journal.append(rows)
    except KeyboardInterrupt:
        show("The finished rows are kept. Run the same command with --resume to carry on.\n", sys.stderr)
        raise
    except OSError as error:
        raise cannot_write(journal.path, error) from None


def _solved(
    execution: "Execution", first: int, arguments: argparse.Namespace
) -> Generator[tuple["Runs", "Rows"], None, None]:
    with Progress(execution.plan.runs - first, "runs") as progress:
        for runs, rows in execution.rows(first, arguments.jobs, arguments.scheduler):
            if arguments.output is None:
                progress.clear()
            yield runs, rows
            progress.advance(runs.count)


def _report(execution: "Execution", parts: Iterable[tuple["Runs", "Rows"]], arguments: argparse.Namespace) -> int:
    from pipenet.analysis.answers.study import StudyAnswer
    from pipenet.analysis.studies.rows import STATUSES
    from pipenet.reports.writers.text import TextWriter
    from pipenet.tables.numbers import counted, percent

    plan, name = execution.plan, arguments.format
    answer = StudyAnswer(plan, parts, plan.report_units(arguments.units))
    write_answer(answer, arguments.case, arguments.output, name)
    # Rows for a program keep standard output to themselves.
    stream = sys.stderr if arguments.output is None and name != "table" else sys.stdout
    paint, totals = painter(stream), answer.totals
    tables = "".join(TextWriter(paint=paint).tables(answer.shown_summary(), answer.units))
    counts = ", ".join(paint(f"{totals[status]:,} {status}", status) for status in STATUSES if totals[status])
    closing = f"{counted(totals['runs'], 'run')}: {counts}. {percent(totals['share_passed'])} pass."
    lines = [*filter(None, [tables]), *map(printable, answer.remarks()), closing]
    show("\n" * (arguments.output is None) + "\n".join(lines) + "\n", stream)
    return answer.summary.exit_code
