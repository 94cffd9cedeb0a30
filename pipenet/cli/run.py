"""`pipenet run`: solve cases and report on them."""

import argparse

from pipenet.cli.options import add_watch_option
from pipenet.cli.questions import add_question_options, ask


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_question_options(parser, has_baselines=True)
    add_watch_option(parser, "keep going, and run again")


def run(arguments: argparse.Namespace) -> int:
    from pipenet.analysis.answers.steady import SteadyAnswer

    return ask(SteadyAnswer, arguments)
