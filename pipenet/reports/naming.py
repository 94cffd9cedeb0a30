"""Names for files that are the same on every machine."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from pipenet.messages import Message

if TYPE_CHECKING:
    from pipenet.case.case import Case


@dataclass(frozen=True)
class Naming:
    """Works on text alone, since a worker may have another disk and another working folder."""

    working_folder: str
    root: str

    @classmethod
    def for_paths(cls, paths: Sequence[str]) -> "Naming":
        """Names start from the working folder or, if an absolute path lies outside it, from the folder above them all.

        A way up from the working folder would still spell out the whole absolute path.
        """
        here = os.getcwd()
        inside = os.path.join(here, "")
        if all(os.path.join(os.path.abspath(path), "").startswith(inside) for path in paths if os.path.isabs(path)):
            return cls(here, here)
        try:
            return cls(here, os.path.commonpath([os.path.dirname(os.path.abspath(path)) for path in paths]))
        except ValueError:  # They are on different drives.
            return cls(here, here)

    def name(self, file: str) -> str:
        whole = os.path.normpath(os.path.join(self.working_folder, file))
        inside = os.path.join(self.root, "")
        if whole.startswith(inside) and whole != inside:
            return whole.removeprefix(inside).replace(os.sep, "/")
        try:
            return os.path.relpath(whole, self.root).replace(os.sep, "/")
        except ValueError:
            return os.path.splitdrive(whole)[1].replace(os.sep, "/").lstrip("/")

    def messages(self, messages: Sequence[Message], files: Iterable[str]) -> tuple[Message, ...]:
        """The messages, with their own files renamed, and these files wherever their texts name them."""
        if not messages:
            return ()
        absolute = sorted((file for file in files if os.path.isabs(file)), key=len, reverse=True)
        mention = re.compile("|".join(map(re.escape, absolute)) or "(?!)")
        return tuple(
            replace(
                message,
                text=mention.sub(lambda match: self.name(match[0]), message.text),
                position=replace(message.position, file=message.file and self.name(message.file)),
            )
            for message in messages
        )


def files_of(case: "Case") -> list[str]:
    """Its own file, those that it extends, and those of its assemblies."""
    return [layer.file for layer in case.origin.layers if layer.file]
