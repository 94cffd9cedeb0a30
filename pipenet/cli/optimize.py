"""`pipenet optimize`: the design of least cost that passes the case's checks."""

import argparse
from functools import partial

from pipenet.cli.designs import add_answer_options, answer_question
from pipenet.cli.options import add_jobs_option


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_answer_options(parser, "optimize", "the design")
    parser.add_argument("--time-limit", metavar="TIME", help='stop with the best design so far, as in "60 s"')
    add_jobs_option(parser)


def run(arguments: argparse.Namespace) -> int:
    from pipenet.analysis.answers.design import LeastCostAnswer
    from pipenet.analysis.design.sizing.optimize import optimize

    search = partial(optimize, time_limit=arguments.time_limit, jobs=arguments.jobs)
    return answer_question(arguments, "optimize", search, LeastCostAnswer)
