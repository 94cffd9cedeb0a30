"""What an open live page is told: the last good picture, the one before it, and any errors since."""

import json
import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass, replace

from pipenet.messages import Message


@dataclass(frozen=True)
class _Picture:
    version: int
    data: str


@dataclass(frozen=True)
class _State:
    version: int
    good: _Picture | None = None
    before: _Picture | None = None
    """That of the save before `good`, to compare results with."""
    unsolved: _Picture | None = None
    errors: tuple[str, ...] = ()
    is_early: bool = False
    """Whether `good` has only the steady state so far."""


class LiveState:
    """One thread tells it of each answer, and others wait on it for the pages."""

    def __init__(self) -> None:
        # A page that outlives the command then takes the next command's pictures as new.
        self._state, self._news = _State(time.time_ns() // 1000), threading.Condition()

    def show(self, data: str, is_new_save: bool = True, is_early: bool = False) -> None:
        """`data` is a page's packed data."""
        old = self._state
        version = old.version + 1
        self._tell(_State(version, _Picture(version, data), old.good if is_new_save else old.before, is_early=is_early))

    def show_errors(self, messages: Iterable[Message], unsolved: str | None = None) -> None:
        """`unsolved` is the data of a case that could be read, and so drawn."""
        version, errors = self._state.version + 1, tuple(str(each) for each in messages if each.level == "error")
        picture = None if unsolved is None else _Picture(version, unsolved)
        self._tell(replace(self._state, version=version, unsolved=picture, errors=errors))

    def news_after(self, version: int, patience: float) -> str | None:
        """As JSON, without the pictures that a page at that version has. None if there is none in so many seconds."""
        with self._news:
            if not self._news.wait_for(lambda: self._state.version != version, patience):
                return None
            state = self._state
        roles = {"good": state.good, "before": state.before, "unsolved": state.unsolved}
        known = version if version < state.version else 0
        pictures = {each.version: each.data for each in roles.values() if each and each.version > known}
        news = {"version": state.version, "errors": state.errors, "isEarly": state.is_early, "pictures": pictures}
        return json.dumps(news | {role: each and each.version for role, each in roles.items()})

    def _tell(self, state: _State) -> None:
        with self._news:
            self._state = state
            self._news.notify_all()
