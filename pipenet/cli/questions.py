"""The command of any question about one run: many cases and their scenarios, every format, and the exit code."""

import argparse
import os
from functools import partial
from typing import TYPE_CHECKING

from pipenet.cli.options import (
    add_case_options,
    add_output_options,
    add_path_options,
    add_tolerance_option,
    add_worker_options,
    boundary_around,
    overrides,
)
from pipenet.cli.output import chosen_format
from pipenet.cli.terminal import report_painter, usage_error
from pipenet.reports.naming import Naming
from pipenet.reports.writers import FORMAT_NAMES, writer_of

if TYPE_CHECKING:
    from pipenet.analysis.answers.base import RunAnswer


def add_question_options(parser: argparse.ArgumentParser, has_baselines: bool = False) -> None:
    add_path_options(parser)
    add_output_options(parser, FORMAT_NAMES)
    parser.add_argument("--full", action="store_true", help="every row and column, for every case of a batch")
    add_case_options(parser)
    add_worker_options(parser)
    parser.set_defaults(watch=False)
    checks = parser.add_argument_group("regression checks")
    checks.add_argument("--strict", action="store_true", help="fail a run that has a warning")
    checks.add_argument("--junit", metavar="FILE", help="also write JUnit XML, with a test for each run")
    if not has_baselines:
        parser.set_defaults(baseline=None, update_baseline=False, tolerance=[])
        return
    checks.add_argument("--baseline", metavar="DIR", help="fail a run whose results differ from those kept here")
    checks.add_argument("--update-baseline", action="store_true", help="keep these results in the --baseline folder")
    add_tolerance_option(checks)


def ask(question: type["RunAnswer"], arguments: argparse.Namespace) -> int:
    """Gives the exit code."""
    _check_options(arguments)
    from pipenet.cli.batch.runner import run_batch
    from pipenet.cli.batch.tasks import BatchOptions
    from pipenet.reports.regression.changes import Tolerances

    name = chosen_format(arguments.format, arguments.output, FORMAT_NAMES)
    is_one_file = len(arguments.paths) == 1 and not os.path.isdir(arguments.paths[0])
    paint = report_painter(arguments.output)
    options = BatchOptions(
        writer_of(name)(question, paint, is_brief=not (is_one_file or arguments.full)),
        Naming.for_paths(arguments.paths),
        boundary_around(arguments, [*arguments.paths, arguments.baseline]),
        overrides(arguments),
        arguments.scenario,
        arguments.units,
        arguments.strict,
        arguments.baseline,
        arguments.update_baseline,
        Tolerances(arguments.tolerance),
        arguments.encoding,
        arguments.full,
    )
    batch = partial(run_batch, arguments, options, name, arguments.scheduler, arguments.junit)
    if arguments.watch:
        from pipenet.cli.batch.watch import watch_batch

        watch_batch(arguments, options, batch)
    return batch()


def _check_options(arguments: argparse.Namespace) -> None:
    if arguments.baseline is None:
        if arguments.update_baseline or arguments.tolerance:
            flag = "--update-baseline" if arguments.update_baseline else "--tolerance"
            raise usage_error(f"{flag} needs --baseline DIR, the folder that baselines are kept in")
    elif not arguments.baseline or (os.path.exists(arguments.baseline) and not os.path.isdir(arguments.baseline)):
        raise usage_error(f'--baseline needs a folder, but "{arguments.baseline}" is not one')
    if arguments.output and arguments.junit and os.path.realpath(arguments.output) == os.path.realpath(arguments.junit):
        raise usage_error("--output and --junit name the same file")
