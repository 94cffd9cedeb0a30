"""`pipenet simulate`: follow cases over time and report on them."""

import argparse

from pipenet.cli.questions import add_question_options, ask


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_question_options(parser, has_baselines=True)


def run(arguments: argparse.Namespace) -> int:
    from pipenet.analysis.answers.over_time import HistoryAnswer

    return ask(HistoryAnswer, arguments)
