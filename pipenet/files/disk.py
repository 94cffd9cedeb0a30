"""Reading a file without blocking, and writing one so that a reader sees the old content or the new."""

import os
import shutil
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from pipenet.files.boundary import is_refused
from pipenet.files.problems import MAX_FILE_BYTES, refuse, too_large
from pipenet.files.stamps import note_read
from pipenet.messages import CaseError, Message, OutsideName, Position, closest

_PIECE = 1 << 16


def check_allowed(file: str) -> None:
    """Raises CaseError, without showing whether there is such a file."""
    if is_refused(file):
        text = "this file lies outside the repository or working folder, and such files are refused"
        raise refuse("outside-file", text, Position(str(file)))


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The whole of an ordinary file. Raises CaseError."""
    check_allowed(name := os.fspath(path))
    file = str(name)  # What is said here holds nothing of the content, so it need not be withheld.
    note_read(file)
    try:
        # Looking first matters: opening a FIFO waits for a writer.
        status = os.stat(file)
        if not stat.S_ISREG(status.st_mode):
            what = "a folder" if stat.S_ISDIR(status.st_mode) else "a device, pipe or socket"
            raise refuse("unreadable-file", f"this is {what}, not an ordinary file", Position(file))
        if status.st_size > MAX_FILE_BYTES:
            raise too_large(file)
        return _content(file, status.st_size)
    except (FileNotFoundError, NotADirectoryError):
        offer = "" if isinstance(name, OutsideName) else _likely_name(file)
        raise refuse("missing-file", f"there is no such file{offer}", Position(file)) from None
    except OSError as problem:
        reason = (problem.strerror or "input error").lower()
        raise refuse("unreadable-file", f"the file cannot be read: {reason}", Position(file)) from None
    except ValueError:
        raise refuse("unreadable-file", "the path holds a character that no file name can", Position(file)) from None


def _content(file: str, size: int) -> bytes:
    """It stops just past the limit. Some of the kernel's files look ordinary, but never end, or wait for more."""
    handle = os.open(file, os.O_RDONLY | getattr(os, "O_NONBLOCK", 0) | getattr(os, "O_BINARY", 0))
    try:
        pieces, total = [], 0
        while total <= MAX_FILE_BYTES and (piece := os.read(handle, max(size - total, _PIECE))):
            pieces.append(piece)
            total += len(piece)
    finally:
        os.close(handle)
    if total > MAX_FILE_BYTES:
        raise too_large(file)
    return b"".join(pieces)


def _likely_name(file: str) -> str:
    folder, name = os.path.split(file)
    try:
        neighbours = os.listdir(folder or ".")
    except OSError:
        return ""
    # Stems alone are compared, or every .yaml file would look like every other.
    by_stem = {os.path.splitext(each)[0]: each for each in sorted(neighbours) if each != name}
    match = closest(os.path.splitext(name)[0], by_stem)
    return "" if match is None else f'. Did you mean "{by_stem[match]}"?'


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` if the block ends well."""
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # A device or a pipe, such as /dev/stdout, must be written to and not replaced.
            with open(path, "wb") as stream:
                yield stream
            return
        target = Path(os.path.realpath(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{uuid.uuid4().hex}.part")
        try:
            with draft.open("wb") as stream:
                yield stream
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from None


def cannot_write(path: str | os.PathLike[str], error: OSError) -> CaseError:
    text = f"this file cannot be written: {error.strerror or error}"
    return CaseError([Message("error", "cannot-write", text, Position(os.fspath(path)))])


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with replacing(path) as stream:
        stream.write(text.encode("utf-8", "replace"))
