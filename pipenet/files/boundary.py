"""Which files lie outside the user's project. A stranger's case can name any file, and must not get it printed.

The verdict travels with a file's name, so it reaches tables that are read late, and worker processes. `read_bytes`
refuses by it, and a `Message` that is placed in such a file says nothing of its content.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Literal

from pipenet.messages import OutsideName

OutsideFiles = Literal["read", "quote", "refuse"]


def real_path(file: str) -> str | None:
    """Where a name leads, or None if that is not certain."""
    try:
        try:
            return os.path.realpath(file, strict=True)
        except (FileNotFoundError, NotADirectoryError):
            return os.path.realpath(file)
    except (OSError, ValueError):
        # Past the longest path, `realpath` stops following links, but `open` does not.
        return None


@dataclass
class Boundary:
    policy: OutsideFiles
    roots: frozenset[str]
    """The real paths of the repositories or the working folder, and of whatever else the user named."""
    resolve: Callable[[str], str | None] = real_path
    is_crossed: bool = field(default=False, init=False)
    """Whether an outside file has been asked for, so that any text may have come from one."""

    @classmethod
    def around(cls, paths: Iterable[str], policy: OutsideFiles = "read", home: str = os.curdir) -> "Boundary":
        """For the paths that the user named. `home` counts only if neither it nor they are in a repository."""
        home = real_path(home) or ""
        own = _repository(home)
        named = {_before_any_link(path, home * (policy == "refuse")) for path in paths}
        roots = {own, *(_repository(real) for real, _ in named)} - {""} or {home}
        return cls(policy, frozenset(roots | {real for real, is_whole in named if is_whole}) - {""})

    def name(self, file: str) -> "FileName":
        is_inside = self.policy == "quote" or self._holds(self.resolve(file))
        self.is_crossed |= not is_inside
        name = FileName(file) if is_inside else _OutsideFileName(file)
        name.boundary = self
        return name

    def _holds(self, real: str | None) -> bool:
        for place in _upwards(real or ""):
            if place in self.roots:
                return True
            # A CI server keeps its token in .git/config.
            if os.path.basename(place).lower() == ".git":
                break
        return False


class FileName(str):
    """A file's name, with the boundary that holds for it and for every file that it names."""

    boundary: Boundary


class _OutsideFileName(FileName, OutsideName):
    pass


def is_refused(file: str) -> bool:
    return isinstance(file, _OutsideFileName) and file.boundary.policy == "refuse"


def named_by_program(file: str, policy: OutsideFiles = "read") -> FileName:
    """A program may run from anywhere, so a case that is not under its working folder has its own folder instead."""
    here = real_path(os.curdir) or ""
    is_here = (_repository(here) or here) in _upwards(_before_any_link(file, here)[0])
    return Boundary.around([file], policy, os.curdir if is_here else os.path.dirname(file) or os.curdir).name(file)


def path_beside(file: str | None, name: str) -> FileName:
    """The path of a file that another names, or with None that a program does. It may have been written on Windows."""
    path = os.path.join(os.path.dirname(file or ""), name.replace("\\", "/").replace("\0", "\ufffd"))
    tidy = os.path.normpath(path)
    # Through a linked folder, ".." leads somewhere else than the tidy path does.
    path = tidy if os.path.realpath(tidy) == os.path.realpath(path) else path
    if file is None:
        return named_by_program(path)
    return (file if isinstance(file, FileName) else named_by_program(file)).boundary.name(path)


def _upwards(path: str) -> Iterator[str]:
    while path:
        yield path
        path = "" if (above := os.path.dirname(path)) == path else above


def _repository(real: str) -> str:
    """The top of the checkout that holds a path, or "" if none does."""
    return next((place for place in _upwards(real) if os.path.exists(os.path.join(place, ".git"))), "")


def _before_any_link(path: str, home: str) -> tuple[str, bool]:
    """The real path, as far as the first link that lies in a repository or under `home`, and whether that is all of it.

    Such a link may be a stranger's, so whoever names it has not named what it leads to.
    """
    place = ""
    for part in PurePath(path).parts:
        if os.path.islink(further := os.path.join(place, part)):
            folder = real_path(place or os.curdir) or ""
            if home in _upwards(folder) or _repository(folder):
                return folder, False
        place = further
    return real_path(path) or "", True
