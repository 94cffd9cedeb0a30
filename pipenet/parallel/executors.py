"""Tasks on any `concurrent.futures` executor."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from itertools import chain, islice
from typing import Any

from pipenet.parallel.build import other_build, sealed
from pipenet.parallel.processes import map_on_processes

_LEAST_IN_FLIGHT = 32


def map_on_executor(
    function: Callable[[Any], Any], tasks: Iterator[Any], executor: Executor, jobs: int
) -> Generator[Any, None, None]:
    """The executor is the caller's, and is left running."""
    is_dask = type(executor).__module__.startswith("distributed.")
    window = max(4 * jobs, _LEAST_IN_FLIGHT)
    unanswered: deque[Any] = deque()
    futures: deque[Future[Any]] = deque()
    try:
        while True:
            for task in islice(tasks, window - len(futures)):
                unanswered.append(task)
                futures.append(executor.submit(sealed(function, task)) if is_dask else executor.submit(function, task))
            if not futures:
                return
            yield futures[0].result()
            futures.popleft()
            unanswered.popleft()
    except BrokenExecutor:
        # A process pool dies with any one worker, and cannot say whose fault that was. Our own processes can.
        yield from map_on_processes(function, chain(unanswered, tasks), jobs)
    except ImportError as error:
        if is_dask:
            raise other_build(error) from None
        raise
    finally:
        for future in futures:
            future.cancel()
