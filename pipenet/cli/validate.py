"""`pipenet validate`: check cases, their scenarios and their studies without solving them."""

import argparse

from pipenet.cli.options import (
    add_file_options,
    add_jobs_option,
    add_output_options,
    add_path_options,
    add_set_option,
    boundary_around,
    overrides,
)
from pipenet.cli.output import chosen_format
from pipenet.cli.terminal import report_painter
from pipenet.reports.naming import Naming
from pipenet.reports.writers import writer_of

_FORMAT_NAMES = ("table", "json")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_path_options(parser)
    add_output_options(parser, _FORMAT_NAMES)
    parser.add_argument("--strict", action="store_true", help="fail a case that has a warning")
    add_set_option(parser)
    add_file_options(parser)
    add_jobs_option(parser)


def run(arguments: argparse.Namespace) -> int:
    from pipenet.analysis.answers.steady import SteadyAnswer
    from pipenet.cli.batch.runner import run_batch
    from pipenet.cli.batch.tasks import BatchOptions

    name = chosen_format(arguments.format, arguments.output, _FORMAT_NAMES)
    paint = report_painter(arguments.output)
    writer = writer_of(name)(SteadyAnswer, paint, is_brief=True, validating=True)
    naming = Naming.for_paths(arguments.paths)
    boundary = boundary_around(arguments, arguments.paths)
    options = BatchOptions(
        writer, naming, boundary, overrides(arguments), strict=arguments.strict, encoding=arguments.encoding
    )
    return run_batch(arguments, options, name)
