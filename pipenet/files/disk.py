"""Reading a file without blocking, and writing one so that a reader sees the old content or the new."""

import os
import shutil
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from pipenet.files.problems import MAX_FILE_BYTES, refuse, too_large
from pipenet.messages import CaseError, Message, Position, closest


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The whole of an ordinary file. Raises CaseError."""
    file = os.fspath(path)
    try:
        # Looking first matters: opening a FIFO waits for a writer.
        status = os.stat(file)
        if not stat.S_ISREG(status.st_mode):
            what = "a folder" if stat.S_ISDIR(status.st_mode) else "a device, pipe or socket"
            raise refuse("unreadable-file", f"this is {what}, not an ordinary file", Position(file))
        if status.st_size > MAX_FILE_BYTES:
            raise too_large(file)
        with open(file, "rb") as stream:
            data = stream.read(status.st_size + 1)
            if len(data) > status.st_size:  # It is growing, or its file system reports no sizes.
                data += stream.read(MAX_FILE_BYTES + 1 - len(data))
    except (FileNotFoundError, NotADirectoryError):
        raise refuse("missing-file", f"there is no such file{_likely_name(file)}", Position(file)) from None
    except OSError as problem:
        reason = (problem.strerror or "input error").lower()
        raise refuse("unreadable-file", f"the file cannot be read: {reason}", Position(file)) from None
    except ValueError:
        raise refuse("unreadable-file", "the path holds a character that no file name can", Position(file)) from None
    if len(data) > MAX_FILE_BYTES:
        raise too_large(file)
    return data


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
