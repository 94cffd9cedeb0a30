"""Tasks on workers that pipenet did not start: a Dask cluster, or any `concurrent.futures` executor."""

import logging
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any
from uuid import uuid4

from pipenet.messages import CaseError, Message, shortened
from pipenet.parallel.build import sealed
from pipenet.parallel.processes import Crashed, map_on_processes

CONNECT_SECONDS = 10.0
NO_WORKER_SECONDS = 300.0
"""Long enough for a cluster that starts its workers on demand."""
_POLL_SECONDS = 1.0
_AHEAD_PER_THREAD = 4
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
            raise _other_build(error) from None
        raise
    finally:
        for future in futures:
            future.cancel()


def map_on_cluster(function: Callable[[Any], Any], tasks: Iterator[Any], address: str) -> Generator[Any, None, None]:
    # Closing the client cancels whatever is still in flight.
    with _client_log_silenced(), _connect(address) as client:
        cluster = _Cluster(client, address)
        flying: deque[tuple[Callable[[], Any], Any]] = deque()
        while True:
            for task in islice(tasks, max(cluster.window - len(flying), 0)):
                call = sealed(function, task)
                flying.append((call, cluster.submit(call)))
            if not flying:
                return
            call, future = flying.popleft()
            outcome = cluster.outcome(future)
            if isinstance(outcome, Crashed):
                # Dask blames every task that a dying worker held. So the task is tried again alone.
                for _, other in flying:
                    cluster.wait_for(other)
                outcome = cluster.outcome(cluster.submit(call))
            yield outcome


class _Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self.client, self.address = client, address
        self.staffed_at = time.monotonic()
        self._count_threads()

    def submit(self, call: Callable[[], Any]) -> Any:
        if self.client.status != "running":
            raise self._lost()
        return self.client.submit(call, key=f"pipenet-{uuid4().hex}")

    def wait_for(self, future: Any) -> None:
        while True:
            if time.monotonic() - self.counted_at > _POLL_SECONDS:
                self._count_threads()
            try:
                future.exception(timeout=_POLL_SECONDS)
            except TimeoutError:
                continue
            except (CancelledError, OSError):
                raise self._lost() from None
            return

    def outcome(self, future: Any) -> Any:
        from distributed import KilledWorker

        self.wait_for(future)
        try:
            return future.result()
        except KilledWorker:
            return Crashed("its Dask worker died each time that it was tried")
        except CancelledError:
            raise self._lost() from None
        except ImportError as error:
            raise _other_build(error) from None

    def _count_threads(self) -> None:
        """Workers come and go."""
        if self.client.status != "running":
            raise self._lost()
        try:
            threads = sum(self.client.nthreads().values())
        except (CancelledError, OSError):
            raise self._lost() from None
        self.window = _AHEAD_PER_THREAD * max(threads, 2)
        self.counted_at = time.monotonic()
        if threads:
            self.staffed_at = self.counted_at
        elif self.counted_at - self.staffed_at > NO_WORKER_SECONDS:
            text = f"the Dask scheduler at {self.address} has had no workers for {NO_WORKER_SECONDS:g} s"
            raise _refusal("worker-setup", f"{text}. Start one with `dask worker {self.address}`.")

    def _lost(self) -> CaseError:
        return _refusal("no-scheduler", f"the connection to the Dask scheduler at {self.address} was lost")


@contextmanager
def _client_log_silenced() -> Iterator[None]:
    """The client logs a traceback for a lost connection, which gets a plain message here."""
    logger = logging.getLogger("distributed.client")

    def is_wanted(record: logging.LogRecord) -> bool:
        return record.exc_info is None

    logger.addFilter(is_wanted)
    try:
        yield
    finally:
        logger.removeFilter(is_wanted)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        text = 'a scheduler needs Dask, which is not installed. Install it with: pip install "dask[distributed]"'
        raise _refusal("missing-dependency", text) from None
    if not address.strip():
        raise _refusal("no-scheduler", "the scheduler's address is empty. Give one such as tcp://127.0.0.1:8786.")
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        text = f"no Dask scheduler answers at {shortened(address, 120)} ({shortened(error, 200)})"
        raise _refusal("no-scheduler", f"{text}. Give the address that `dask scheduler` prints.") from None


def _other_build(error: ImportError) -> CaseError:
    text = f"a Dask worker cannot run this pipenet: {error}. Install the same one on every worker, and restart them."
    return _refusal("worker-setup", text)


def _refusal(code: str, text: str) -> CaseError:
    return CaseError([Message("error", code, text)])
