"""Running many tasks on other cores or machines, with the results in order."""

import math
import os
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from pipenet.parallel.processes import Crashed, map_on_processes

if TYPE_CHECKING:
    from concurrent.futures import Executor

__all__ = ["Crashed", "core_count", "map_in_order"]

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


def core_count() -> int:
    """The cores that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # A container sees all of its host's cores, whatever share it is allowed.
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text(encoding="ascii").split()
        cores = min(cores, math.ceil(int(quota) / int(period)))
    return max(cores, 1)


def map_in_order(
    function: Callable[[Task], Outcome],
    tasks: Iterable[Task],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    executor: "Executor | None" = None,
) -> Generator[Outcome | Crashed, None, None]:
    """`function` of each task, with only a few tasks taken ahead of the results that have been asked for.

    Tasks run on `executor`, or else on the Dask cluster at `scheduler`, or else in `jobs` processes; one job means this
    process. What `function` raises is raised here, in its turn. Closing the iterator stops the work.
    """
    if executor is not None:
        from pipenet.parallel.cluster import map_on_executor

        yield from map_on_executor(function, iter(tasks), executor, jobs if jobs > 1 else core_count())
    elif scheduler is not None:
        from pipenet.parallel.cluster import map_on_cluster

        yield from map_on_cluster(function, iter(tasks), scheduler)
    elif jobs > 1:
        yield from map_on_processes(function, iter(tasks), jobs)
    else:
        yield from map(function, tasks)
