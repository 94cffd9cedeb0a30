"""Reads a file's bytes, and refuses what could block or never end."""

import os
import stat

from pipenet.files.problems import MAX_FILE_BYTES, refuse, too_large
from pipenet.messages import Position, closest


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
