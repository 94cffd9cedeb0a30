"""Worker processes that run their tasks in turn, so that a crash is blamed on the right task.

The pools of `concurrent.futures` and loky fail every pending task when one worker dies, and cannot say which it held.
"""

import multiprocessing
import pickle
import signal
import sys
import time
import traceback
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, NamedTuple


@dataclass(frozen=True)
class Crashed:
    reason: str
    """A clause, such as 'its worker process was killed by SIGKILL'."""


_AHEAD_PER_WORKER = 8
_QUICK = 0.05
"""Seconds. A worker whose tasks are this quick is sent the next one early, so that it need not wait for it."""
_MOST_BYTES_EARLY = 4096
"""Any pipe holds this much, so sending cannot block while the worker is sending too."""
Reply = tuple[Any, Exception | None]


class _PackedTask(NamedTuple):
    number: int
    content: bytes


def map_on_processes(function: Callable[[Any], Any], tasks: Iterator[Any], jobs: int) -> Generator[Any, None, None]:
    pool = _Pool(function, jobs)
    replies: dict[int, Reply] = {}
    packed = (_PackedTask(number, pickle.dumps(task)) for number, task in enumerate(tasks))
    taken = wanted = 0
    try:
        while True:
            pool.hand_out()
            while pool.has_room and taken - wanted < jobs * _AHEAD_PER_WORKER and (task := next(packed, None)):
                pool.waiting.append(task)
                pool.hand_out()
                taken += 1
            if wanted in replies:
                outcome, error = replies.pop(wanted)
                if error is not None:
                    raise error
                wanted += 1
                yield outcome
            elif pool.busy:
                replies.update(pool.collect())
            else:
                return
    finally:
        pool.stop()


class _Pool:
    def __init__(self, function: Callable[[Any], Any], size: int) -> None:
        self.function, self.size = function, size
        # A forked worker starts with the libraries already imported. Only Linux forks them safely.
        self.context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        self.workers: dict[Connection, BaseProcess] = {}
        self.busy: dict[Connection, list[_PackedTask]] = {}
        """The task that each is working on, and any that it has been sent early."""
        self.waiting: deque[_PackedTask] = deque()
        self._quick: set[Connection] = set()

    @property
    def has_room(self) -> bool:
        return not self.waiting and (len(self.busy) < self.size or self._ready_for_more() is not None)

    def hand_out(self) -> None:
        while self.waiting:
            if len(self.busy) < self.size:
                pipe = self._idle()
            elif (ready := self._ready_for_more()) and len(self.waiting[0].content) <= _MOST_BYTES_EARLY:
                pipe = ready
            else:
                return
            self.busy.setdefault(pipe, []).append(task := self.waiting.popleft())
            with suppress(ConnectionError):  # `collect` finds the worker dead.
                pipe.send_bytes(task.content)

    def collect(self) -> Iterator[tuple[int, Reply]]:
        ready = wait(list(self.busy))
        for pipe in [pipe for pipe in self.busy if pipe in ready]:
            task, *early = self.busy.pop(pipe)
            self._quick.discard(pipe)
            try:
                reply, seconds = pipe.recv()
            except (EOFError, OSError):
                self.waiting.extendleft(early)
                yield task.number, (Crashed(f"its worker process {self._end(pipe)}"), None)
                continue
            if early:
                self.busy[pipe] = early
            if seconds < _QUICK:
                self._quick.add(pipe)
            yield task.number, reply

    def _idle(self) -> Connection:
        for idle in self.workers.keys() - self.busy.keys():
            if not self.workers[idle].is_alive():
                self._end(idle)
        return next((pipe for pipe in self.workers if pipe not in self.busy), None) or self._start()

    def _ready_for_more(self) -> Connection | None:
        return next((pipe for pipe, held in self.busy.items() if len(held) == 1 and pipe in self._quick), None)

    def stop(self) -> None:
        for pipe in list(self.workers):
            self._end(pipe, timeout=0)

    def _start(self) -> Connection:
        ours, theirs = multiprocessing.Pipe()
        inherited = [ours, *self.workers] if self.context.get_start_method() == "fork" else []
        process = self.context.Process(target=_serve, args=(self.function, theirs, inherited), daemon=True)
        process.start()
        self.workers[ours] = process
        theirs.close()
        return ours

    def _end(self, pipe: Connection, timeout: float = 1.0) -> str:
        """End a worker, and say how it ended."""
        process = self.workers.pop(pipe)
        process.join(timeout)
        process.kill()
        process.join()
        pipe.close()
        code = process.exitcode or 0
        return f"was killed by signal {-code}" if code < 0 else f"stopped with exit code {code}"


def _serve(function: Callable[[Any], Any], pipe: Connection, inherited: list[Connection]) -> None:
    # Ctrl-C reaches the whole process group, and the parent alone answers it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    # While a worker held the parent's ends open, none would notice the parent's death.
    for end in inherited:
        end.close()
    with suppress(EOFError, ConnectionError):
        while True:
            task, start = pipe.recv(), time.perf_counter()
            try:
                pipe.send(((function(task), None), time.perf_counter() - start))
            except Exception as error:
                error.add_note(f"In a worker process:\n{traceback.format_exc()}")
                pipe.send(((None, error), time.perf_counter() - start))
