"""`pipenet run --watch`: the batch again at each save, with only the cases that read the file solved afresh."""

import argparse
import os
from collections.abc import Callable
from typing import NoReturn

from pipenet.cli.batch.discovery import search
from pipenet.cli.batch.job import work_on
from pipenet.cli.batch.runner import Work
from pipenet.cli.batch.tasks import BatchOptions, FileOutcome, Task
from pipenet.cli.terminal import print_messages, usage_error
from pipenet.cli.watching import WatchedFiles
from pipenet.files.stamps import Stamps, note_read, note_stamps, noting_reads, stamp_of
from pipenet.messages import CaseError


def watch_batch(arguments: argparse.Namespace, options: BatchOptions, batch: Callable[[Work], int]) -> NoReturn:
    """Raises CaseError if the options do not go with it, or if the first batch cannot be run."""
    if arguments.update_baseline:
        raise usage_error("--watch does not go with --update-baseline, since every save would replace the baseline")
    if arguments.scheduler or (arguments.jobs or 1) > 1:
        flag = "--scheduler" if arguments.scheduler else "--jobs"
        raise usage_error(f"--watch does not go with {flag}, since it keeps one process ready")
    arguments.jobs, kept = 1, _KeptOutcomes()
    folders = [path for path in arguments.paths if os.path.isdir(path)]
    is_first = True

    def answer() -> None:
        nonlocal is_first
        try:
            batch(kept.work_on)
        except CaseError as error:
            if is_first:
                raise
            print_messages(error.messages)
        is_first = False

    def listing() -> list[str]:
        return [each.path for each in search(folders, options.boundary).candidates]

    WatchedFiles([arguments.output, arguments.junit], listing).answer_each_save(answer)


class _KeptOutcomes:
    def __init__(self) -> None:
        self._kept: dict[str, tuple[Task, Stamps, FileOutcome]] = {}

    def work_on(self, options: BatchOptions, task: Task) -> FileOutcome:
        if task.baseline_file:  # It is not read until there is one.
            note_read(task.baseline_file)
        if kept := self._kept.get(task.candidate.path):
            old_task, stamps, outcome = kept
            if old_task == task and all(stamp_of(file) == stamp for file, stamp in stamps.items()):
                note_stamps(stamps)
                return outcome
        with noting_reads() as stamps:
            outcome = work_on(options, task)
        self._kept[task.candidate.path] = task, stamps, outcome
        return outcome
