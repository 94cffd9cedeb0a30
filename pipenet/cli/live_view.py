"""`pipenet view --watch`: each save is solved, and sent to the open page."""

import argparse
import math
import sys
import time
from collections.abc import Sequence
from pathlib import PurePath
from typing import NoReturn

from pipenet.cli.live_server import serving
from pipenet.cli.options import chosen_case, overrides
from pipenet.cli.output import check_output, writing
from pipenet.cli.pages import print_problems
from pipenet.cli.terminal import internal_error, print_messages, show
from pipenet.cli.watching import WatchedFiles
from pipenet.files.stamps import noting_reads
from pipenet.messages import Message, PipenetError
from pipenet.reports.outcomes import summed_up
from pipenet.reports.viewer.live import LiveState
from pipenet.reports.viewer.page import live_html, page_data, viewer_html
from pipenet.reports.viewer.subject import Subject, has_more_than_steady, steady_subject, subject_of

_SLOW_SECONDS = 0.25
"""If the last answer took longer than this, the steady state is shown first."""


def watch_view(arguments: argparse.Namespace, output: str | None) -> NoReturn:
    """Raises CaseError if an option is wrong."""
    overrides(arguments)
    check_output(output, [arguments.case])
    view = _LiveView(arguments, output)
    with serving(live_html(PurePath(arguments.case).name), view.state, arguments.port or 0) as address:
        show(f"The map is at {address}\n")
        sys.stdout.flush()
        WatchedFiles([output]).answer_each_save(view.answer)


class _LiveView:
    def __init__(self, arguments: argparse.Namespace, output: str | None) -> None:
        self.arguments, self.output, self.state = arguments, output, LiveState()
        self._last_good: Subject | None = None
        self._seconds = math.inf

    def answer(self) -> None:
        try:
            self._solve_and_show()
        except PipenetError as error:
            self._fail(error.messages)
        except BrokenPipeError:
            raise
        except Exception as error:
            self._fail([internal_error(error, getattr(self.arguments, "boundary", None))])

    def _fail(self, messages: Sequence[Message]) -> None:
        self.state.show_errors(messages)
        print_messages(messages)

    def _solve_and_show(self) -> None:
        arguments, before, is_new_save = self.arguments, self._last_good, True
        with noting_reads() as inputs:
            case = chosen_case(arguments)
        units = case.report_units(arguments.units)
        if self._seconds > _SLOW_SECONDS and has_more_than_steady(case):
            early = steady_subject(case, units)
            if early.is_solved:
                self.state.show(page_data(early, arguments.set, before), is_early=True)
                self._last_good, is_new_save = early, False
        started = time.monotonic()
        subject = subject_of(case, units, arguments.simulation, arguments.study)
        data = page_data(subject, arguments.set, before if subject.is_solved else None)
        self._seconds = time.monotonic() - started
        if subject.is_solved:
            self.state.show(data, is_new_save)
            self._last_good = subject
        else:
            self.state.show_errors(subject.runs[0].messages, data)
        print_problems(subject.runs)
        show(f"{summed_up(subject.runs)}\n")
        if self.output and subject.is_solved:
            check_output(self.output, inputs)
            with writing(self.output, "html") as write:
                write(viewer_html(subject, arguments.set))
