"""`pipenet surge`: follow the water hammer in cases and report on them."""

import argparse

from pipenet.cli.questions import add_question_options, ask


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_question_options(parser, has_baselines=True)


def run(arguments: argparse.Namespace) -> int:
    from pipenet.analysis.answers.surge import SurgeAnswer

    return ask(SurgeAnswer, arguments)
