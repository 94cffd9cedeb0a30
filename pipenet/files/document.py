"""The form that every kind of input file is read into."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

from pipenet.files.columns import as_plain
from pipenet.messages import Keys, Message, Position


class Locator(Protocol):
    """Finds values in a file, on demand. It must pickle, and must not go back to the disk."""

    def locate(self, requests: Sequence[tuple[Keys, bool]]) -> list[Position]:
        """For each (keys, on_key): where that value, or its key, stands; failing that, its nearest parent."""


class Unchecked(list[Any]):
    """A list that a reader has built itself, and that only a simulation needs. It is checked when one starts."""


class AppliedControls(Unchecked):
    """An EPANET file's controls. Reading has applied those that hold at time zero to their links."""

    overwritten: dict[tuple[str, str], dict[str, Any]]
    """By section and name, what such a link's fields were before, with None for one that it lacked."""


@dataclass(frozen=True, eq=False)
class Document:
    """Nested dicts and lists of text as typed, with None for null. Nothing ever changes them."""

    parts: dict[str, Any]
    """As `data`, except that a long section of elements may still be `ElementColumns`."""
    file: str | None = None
    locator: Locator | None = None
    messages: tuple[Message, ...] = ()
    """What reading had to say. Errors here are ones that it could read past, such as a repeated key."""
    is_generated: bool = False
    """pipenet built `data` from a file in another format, so its keys and shapes need no check."""
    encoding: str | None = None
    """That of the files which this one refers to, where they are not Unicode."""
    simulation_messages: tuple[Message, ...] = ()
    """What reading had to say that only a simulation needs to hear. An error here does not stop a steady solve."""
    stand_in: str | None = None
    """For a mapping, an empty name that carries the boundary for the files that it names."""

    @property
    def home(self) -> str | None:
        """What `path_beside` needs to find the files that this document names."""
        return self.file or self.stand_in

    @cached_property
    def data(self) -> dict[str, Any]:
        return {key: as_plain(part) for key, part in self.parts.items()}
