"""Files as they were at a git revision."""

import os
import subprocess
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from pipenet.files.boundary import real_path
from pipenet.files.disk import check_allowed, read_bytes
from pipenet.files.problems import MAX_FILE_BYTES, refuse, too_large
from pipenet.messages import CaseError, OutsideName, Position, shortened

# In a hook git sets these for its own working folder. From any other they would name the wrong repository.
_LOCATIONS = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_COMMON_DIR", "GIT_OBJECT_DIRECTORY", "GIT_PREFIX")
_LINK, _SUBMODULE = "120000", "160000"
_MOST_LINKS = 40
_LFS_POINTER = b"version https://git-lfs.github.com/spec/"


class _Entry(NamedTuple):
    mode: str
    id: str
    size: int


class _Commit:
    """One commit of the repository, or the submodule, that is checked out at `root`."""

    def __init__(self, root: str, id: str, environment: dict[str, str]) -> None:
        self.root, self.id, self.environment = root, id, environment
        self._submodules: dict[str, _Commit] = {}

    def output(self, file: str, *words: str) -> bytes:
        done = _git(self.root, self.environment, *words)
        if done.returncode:
            raise refuse("unreadable-file", f"git cannot give this file: {_reason(done)}", Position(file))
        return done.stdout

    @cached_property
    def entries(self) -> dict[str, _Entry]:
        """Each file, link and submodule, by the path that it would have on this disk."""
        entries = {}
        for line in self.output(self.root, "ls-tree", "-r", "-l", "-z", self.id).split(b"\0")[:-1]:
            facts, _, name = line.partition(b"\t")
            mode, _, id, size = facts.decode().split()
            entries[self.on_disk(name)] = _Entry(mode, id, int(size) if size.isdigit() else 0)
        return entries

    def on_disk(self, name: bytes) -> str:
        return os.path.normpath(os.path.join(self.root, os.fsdecode(name)))

    def submodule(self, path: str) -> "_Commit":
        if path not in self._submodules:
            id, environment = self.entries[path].id, _without_locations()
            if (
                not os.path.exists(os.path.join(path, ".git"))
                or _git(path, environment, "cat-file", "-e", id).returncode
            ):
                text = (
                    f"this submodule was then at commit {id[:12]}, which is not here. Check the submodule out with its "
                    "history: git submodule update --init --recursive --no-recommend-shallow"
                )
                raise refuse("unknown-revision", text, Position(os.path.relpath(path)))
            self._submodules[path] = _Commit(path, id, environment)
        return self._submodules[path]

    def files_under(self, folder: str) -> Iterator[str]:
        """A submodule that is no longer checked out has no files to give."""
        for path, entry in self.entries.items():
            if entry.mode != _SUBMODULE:
                if _is_under(path, folder):
                    yield path
            elif _is_under(path, folder) and os.path.exists(os.path.join(path, ".git")):
                yield from self.submodule(path).files_under(folder)


class Revision:
    """A revision of the repository that holds `path`. Raises CaseError."""

    def __init__(self, name: str, path: str) -> None:
        self.name = name
        self._contents: dict[str, bytes] = {}
        root, environment = _repository(path)
        is_name = bool(name) and not name.startswith("-")
        commit = _git(root, environment, "rev-parse", "--verify", "--quiet", f"{name}^{{commit}}") if is_name else None
        if commit is None or commit.returncode:
            text = f'git knows no revision "{shortened(name)}". In CI, fetch it first: a checkout is often shallow.'
            raise refuse("unknown-revision", text, Position(path))
        self._commit = _Commit(root, commit.stdout.decode().strip(), environment)

    def has(self, file: str) -> bool:
        commit, path = self._find(file)
        return os.path.exists(file) if commit is None else path in commit.entries

    def read(self, file: str) -> bytes:
        """What a checkout would write, through any smudge filter. A file outside the repository has no history."""
        commit, path = self._find(file)
        check_allowed(file)
        if commit is None:
            return read_bytes(OutsideName(path) if isinstance(file, OutsideName) else path)
        if path not in self._contents:
            if path not in commit.entries:
                raise refuse("missing-file", "there is no such file at that revision", Position(file))
            if commit.entries[path].size > MAX_FILE_BYTES:
                raise too_large(file)
            name = os.path.relpath(path, commit.root).replace(os.sep, "/")
            content = commit.output(file, "cat-file", "--filters", f"--path={name}", commit.entries[path].id)
            if content.startswith(_LFS_POINTER):
                text = "git has only a pointer to this file. Install Git LFS, and fetch that revision's files with it."
                raise refuse("unreadable-file", text, Position(file))
            self._contents[path] = content
        return self._contents[path]

    def real_path(self, file: str) -> str | None:
        """Where a name led at that time."""
        try:
            commit, path = self._find(file)
        except CaseError:
            return real_path(file)  # It cannot be read, and the reason is no secret.
        return path if commit else real_path(path)

    def files_under(self, folder: str) -> list[str]:
        """Named from `folder`, as a search of the disk would name them."""
        real = os.path.realpath(folder)
        return [_named_from(folder, os.path.relpath(path, real)) for path in self._commit.files_under(real)]

    def former_name(self, file: str) -> str | None:
        """The name that a file had then, if git sees it as renamed."""
        former = self._renames.get(_real(file))
        folder = os.path.dirname(file)
        return former and _named_from(folder, os.path.relpath(former, os.path.realpath(folder)))

    @cached_property
    def _renames(self) -> dict[str, str]:
        commit = self._commit
        options = ("--name-status", "-z", "-M", "--diff-filter=R")
        words = commit.output(commit.root, "diff-index", *options, commit.id, "--").split(b"\0")
        return {commit.on_disk(new): commit.on_disk(old) for old, new in zip(words[1::3], words[2::3], strict=False)}

    def _find(self, file: str) -> tuple[_Commit | None, str]:
        """The commit that would hold a file, and its path once the links of that time are followed."""
        path = _real(file)
        for _ in range(_MOST_LINKS):
            commit = self._commit
            if not _is_under(path, commit.root):
                path = os.path.realpath(path)
                if not _is_under(path, commit.root):
                    return None, path
            place = commit.root
            for part in os.path.relpath(path, commit.root).split(os.sep):
                place = os.path.join(place, part)
                entry = commit.entries.get(place)
                if entry and entry.mode == _SUBMODULE:
                    commit = commit.submodule(place)
                elif entry and entry.mode == _LINK:
                    target = os.fsdecode(commit.output(file, "cat-file", "blob", entry.id))
                    path = os.path.normpath(os.path.join(os.path.dirname(place), target, os.path.relpath(path, place)))
                    break
            else:
                return commit, path
        raise refuse("unreadable-file", "at that revision this is a circle of links", Position(file))


def _repository(path: str) -> tuple[str, dict[str, str]]:
    """The top of the checkout that holds a path, and the environment in which git finds it."""
    folder = os.path.realpath(path)
    while not os.path.isdir(folder):
        folder = os.path.dirname(folder)
    top = _git(folder, environment := _without_locations(), "rev-parse", "--show-toplevel")
    if top.returncode and "GIT_DIR" in os.environ:
        # A checkout with no .git of its own is known only through these.
        given = {name: os.path.abspath(os.environ.get(name, ".")) for name in ("GIT_DIR", "GIT_WORK_TREE")}
        top = _git(folder, environment := environment | given, "rev-parse", "--show-toplevel")
    if top.returncode:
        text = f"--rev needs a case in a git repository, but git says: {_reason(top)}"
        raise refuse("no-repository", text, Position(path))
    return os.path.realpath(os.fsdecode(top.stdout.rstrip(b"\r\n"))), environment


def _without_locations() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name not in _LOCATIONS}


def _real(file: str) -> str:
    """The file itself may be a link now and not then, so only its folder is resolved."""
    folder, name = os.path.split(file)
    return os.path.join(os.path.realpath(folder), name)


def _is_under(path: str, folder: str) -> bool:
    return path.startswith(os.path.join(folder, ""))


def _named_from(folder: str, rest: str) -> str:
    path = os.path.join(folder, rest)
    return tidy if _real(tidy := os.path.normpath(path)) == _real(path) else path


def _git(folder: str, environment: dict[str, str], *words: str) -> "subprocess.CompletedProcess[bytes]":
    try:
        return subprocess.run(
            ["git", *words], cwd=folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True, check=False
        )
    except OSError as error:
        text = f"--rev needs git, which cannot be run: {error.strerror}"
        raise refuse("missing-dependency", text, Position()) from None


def _reason(done: "subprocess.CompletedProcess[bytes]") -> str:
    return done.stderr.decode(errors="replace").strip().partition("\n")[0].removeprefix("fatal: ")
