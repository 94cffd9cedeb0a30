"""Hands a batch's files to workers, and reads and writes their baselines on this machine."""

import os
from collections.abc import Generator, Sequence
from contextlib import closing
from functools import partial
from importlib import import_module

from pipenet.cli.batch.discovery import FoundFile, FoundFiles
from pipenet.cli.batch.file_bundle import FileBundle
from pipenet.cli.batch.job import failure, work_on
from pipenet.cli.batch.orphans import orphans
from pipenet.cli.batch.tasks import BatchOptions, FileOutcome, Task
from pipenet.files.atomic import write_text
from pipenet.files.disk import read_bytes
from pipenet.messages import CaseError, Message, Position, shortened
from pipenet.parallel import Crashed, core_count, map_in_order
from pipenet.quantities.pint_registry import reading_registry
from pipenet.reports.regression.baseline_file import baseline_path

# Work is measured in bytes, with a fixed cost for each file. A small batch is over before workers would have started.
_BYTES_PER_FILE = 3_000
_LEAST_PARALLEL_BYTES = 300_000


def outcomes(
    found: FoundFiles, options: BatchOptions, jobs: int | None, scheduler: str | None
) -> Generator[FileOutcome, None, None]:
    """One for each candidate, in order, then for each baseline left without a case and each folder with no run."""
    candidates = found.candidates
    tasks = (_task(candidate, options, bundled=scheduler is not None) for candidate in candidates)
    jobs = min(jobs or _useful_jobs(candidates), len(candidates))
    if jobs > 1 and scheduler is None:
        _load_libraries()
    cases, ran = set(), set()
    with closing(map_in_order(partial(work_on, options), tasks, jobs=jobs, scheduler=scheduler)) as results:
        for candidate, result in zip(candidates, results, strict=True):
            outcome = (
                _crash(candidate, result, options)
                if isinstance(result, Crashed)
                else _stored(candidate, result, options)
            )
            if outcome.is_case:
                cases.add(candidate.path)
            if outcome.runs:
                ran.add(candidate.path)
            yield outcome
    if options.scenario is None:
        # A folder with no case at all is more likely a mistake than a reason to drop its baselines.
        searched = [folder for folder, members in found.folders.items() if not members.isdisjoint(cases)]
        yield from orphans(options, searched, {candidate.path for candidate in candidates} - cases)
    for folder, members in found.folders.items():
        if members.isdisjoint(cases):
            code, text = "no-cases", "there is no case in this folder or under it. `pipenet new` writes one."
        elif not ran and options.scenario is None:
            code, text = "no-simulation", "no case in this folder has a `simulation` with a duration"
        elif not ran:
            code, text = "unknown-scenario", f'no case in this folder has the scenario "{shortened(options.scenario)}"'
        else:
            continue
        yield failure(
            options, Task(FoundFile(folder, True)), "invalid", [Message("error", code, text, Position(folder))]
        )


def _load_libraries() -> None:
    """Import them before forking, so that each worker need not."""
    for module in ("jsonschema", "pipenet.analysis.run"):
        import_module(module)
    reading_registry()


def _useful_jobs(candidates: Sequence[FoundFile]) -> int:
    work = sum(_BYTES_PER_FILE + candidate.size for candidate in candidates)
    return core_count() if work >= _LEAST_PARALLEL_BYTES else 1


def _task(candidate: FoundFile, options: BatchOptions, bundled: bool) -> Task:
    bundle = FileBundle(candidate.path, options.encoding) if bundled else None
    if options.baseline_folder is None:
        return Task(candidate, bundle)
    file = baseline_path(options.baseline_folder, candidate.path)
    try:
        return Task(candidate, bundle, file, read_bytes(file) if os.path.exists(file) else None)
    except CaseError as error:
        return Task(candidate, bundle, file, error)


def _crash(candidate: FoundFile, crash: Crashed, options: BatchOptions) -> FileOutcome:
    text = f"this case was not finished, because {crash.reason}. It may need more memory: try fewer --jobs."
    return failure(
        options, Task(candidate), "unsolved", [Message("error", "worker-crashed", text, Position(candidate.path))]
    )


def _stored(candidate: FoundFile, outcome: FileOutcome, options: BatchOptions) -> FileOutcome:
    """The outcome, once any new baseline is on the disk."""
    if outcome.new_baseline is not None and options.baseline_folder is not None:
        file = baseline_path(options.baseline_folder, candidate.path)
        try:
            write_text(file, outcome.new_baseline)
        except CaseError as error:
            return failure(options, Task(candidate, baseline_file=file), "invalid", error.messages)
    return outcome
