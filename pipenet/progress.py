"""A progress bar that any long piece of work can open. It is drawn only when a command has asked for bars."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Self

DELAY_SECONDS = 0.5
"""Work that is over sooner shows no bar, and does not import tqdm."""
_COUNTED = "{percentage:3.0f}%|{bar}| {n:,.0f}/{total:,.0f} {unit}, {remaining} left"
_OPEN_ENDED = "{n:,.0f} {unit} in {elapsed}"
# The process that may draw the next bar. A forked worker inherits the value, but has another id.
_drawing_process: ContextVar[int | None] = ContextVar("drawing_process", default=None)
_check: ContextVar[Callable[[], None] | None] = ContextVar("check", default=None)


@contextmanager
def bars_shown(wanted: bool) -> Iterator[None]:
    """Lets the work inside draw its bar on standard error."""
    token = _drawing_process.set(os.getpid() if wanted else None)
    try:
        yield
    finally:
        _drawing_process.reset(token)


@contextmanager
def checked_by(check: Callable[[], None]) -> Iterator[None]:
    """Calls `check` whenever the work inside advances. It may raise, to end work that is no longer wanted."""
    token = _check.set(check)
    try:
        yield
    finally:
        _check.reset(token)


class Progress:
    """Use it in a `with` block. Of nested bars only the outermost is drawn, and it leaves no trace.

    `total` is None where the amount of work is unknown. Work of a single item leaves the bar to what it calls.
    """

    def __init__(self, total: float | None, noun: str) -> None:
        self.total, self.noun, self.done = total, noun, 0.0
        self._is_shown = False
        self._started = time.monotonic()
        self._bar: Any = None

    def __enter__(self) -> Self:
        self._is_shown = _drawing_process.get() == os.getpid() and (self.total is None or self.total > 1)
        if self._is_shown:
            _drawing_process.set(None)
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
        if self._is_shown:
            _drawing_process.set(os.getpid())

    def advance(self, count: float = 1) -> None:
        self.done += count
        if check := _check.get():
            check()
        if self._bar is not None:
            self._bar.update(count)
        elif self._is_shown and time.monotonic() - self._started >= DELAY_SECONDS:
            self._bar = self._new_bar()

    def clear(self) -> None:
        """Make way for other output. A later `advance` draws the bar again."""
        if self._bar is not None:
            self._bar.clear()

    def _new_bar(self) -> Any:
        from tqdm import tqdm

        # By default tqdm starts a thread and a lock between processes, which are unsafe where workers are forked.
        bar_class: Any = type("Bar", (tqdm,), {"monitor_interval": 0})
        bar_class.set_lock(threading.RLock())
        layout = _OPEN_ENDED if self.total is None else _COUNTED
        return bar_class(
            total=self.total, initial=self.done, unit=self.noun, bar_format=layout, file=sys.stderr, leave=False,
            miniters=0, dynamic_ncols=True,
        )  # fmt: skip
