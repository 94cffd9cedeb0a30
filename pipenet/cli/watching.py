"""`--watch`: answer again whenever a file that the last answer read has changed.

The files are polled by name. There are few of them, and that works alike for a save by renaming, a link, a folder that
does not exist yet, and a network or container's disk that sends no events.
"""

import gc
import os
import sys
import time
from collections.abc import Callable, Iterable
from typing import NoReturn

from pipenet.cli.terminal import painter, show
from pipenet.files.stamps import Stamps, noting_reads, stamp_of
from pipenet.messages import listed, printable
from pipenet.progress import checked_by
from pipenet.tables.numbers import counted

_POLL_SECONDS = 0.025
_SAVE_SECONDS = 0.3
"""How long a file may be missing or empty while an editor saves it."""


class _Outdated(BaseException):
    """No `except Exception` on the way out may take it for a fault."""

    def __init__(self, changes: Stamps) -> None:
        self.changes = changes


class WatchedFiles:
    """`listing` gives the files under any folders. `outputs` are not watched, since each answer changes them."""

    def __init__(self, outputs: Iterable[str | None] = (), listing: Callable[[], Iterable[str]] = tuple) -> None:
        self._outputs, self._listing = {os.path.realpath(file) for file in outputs if file}, listing
        self._stamps, self._listed, self._next_look = Stamps(), set[str](), 0.0

    def answer_each_save(self, answer: Callable[[], None]) -> NoReturn:
        """Until Ctrl-C, or until `answer` raises."""
        while True:
            self._listed, changes = set(self._listing()), Stamps()
            try:
                with noting_reads() as self._stamps, checked_by(self._give_up_if_changed):
                    answer()
                _say(f"Watching {counted(len(self._inputs(self._stamps)), 'file')}. Ctrl-C stops.")
                _collect_garbage()
            except _Outdated as outdated:
                changes = outdated.changes
            _say(f"\n{time.strftime('%H:%M:%S')} {listed(self._next_save(changes), 3)} changed.")

    def _inputs(self, files: Iterable[str]) -> list[str]:
        return [file for file in files if "\0" in file or os.path.realpath(file) not in self._outputs]

    def _changes(self) -> Stamps:
        """The files that differ from what was read, as they are now."""
        started = time.monotonic()
        changed = [file for file, stamp in self._stamps.items() if stamp_of(file) != stamp]
        changes = {file: stamp_of(file) for file in self._inputs([*changed, *self._listed ^ set(self._listing())])}
        # A large folder is looked at less often, so that waiting takes little of a core.
        self._next_look = (now := time.monotonic()) + max(_POLL_SECONDS, 10 * (now - started))
        return changes

    def _give_up_if_changed(self) -> None:
        if time.monotonic() >= self._next_look and (changes := self._changes()):
            raise _Outdated(changes)

    def _next_save(self, changes: Stamps) -> list[str]:
        while not changes:
            time.sleep(max(self._next_look - time.monotonic(), 0))
            changes = self._changes()
        patience = time.monotonic() + _SAVE_SECONDS
        while time.monotonic() < patience:
            time.sleep(_POLL_SECONDS / 2)
            before, changes = changes, {file: stamp_of(file) for file in changes}
            if changes == before and all(stamp and stamp.size for stamp in changes.values()):
                break
        return sorted(changes)


def _collect_garbage() -> None:
    """Here there is time for it. What the first answer leaves is mostly libraries, which need not be walked again."""
    gc.collect()
    if not gc.get_freeze_count():
        gc.freeze()


def _say(text: str) -> None:
    sys.stdout.flush()
    show("\n".join(painter(sys.stderr)(printable(line), "bold") for line in text.split("\n")) + "\n", sys.stderr)
    sys.stderr.flush()
