"""`pipenet calibrate`: fit inputs to readings."""

import argparse

from pipenet.cli.designs import add_answer_options, answer_question


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_answer_options(parser, "calibrate", "the fitted values")


def run(arguments: argparse.Namespace) -> int:
    from pipenet.analysis.answers.design import CalibrationAnswer
    from pipenet.analysis.design.calibration.calibrate import calibrate

    return answer_question(arguments, "calibrate", calibrate, CalibrationAnswer)
