"""Which files a piece of work read, and how each stood just before, so that a later change to one can be seen."""

import os
import stat
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

_SECOND = 1_000_000_000
_MOST_SUMMED = 1 << 20


class FileStamp(NamedTuple):
    size: int
    identity: tuple[int, ...]


Stamps = dict[str, FileStamp | None]
"""By the name that was asked for, with None where there was no such file."""
_noted: ContextVar[tuple[Stamps, ...]] = ContextVar("noted", default=())


def stamp_of(file: str) -> FileStamp | None:
    """It goes by the name, and so also changes when another file or link takes that name."""
    try:
        status = os.stat(file)
        # A disk that keeps whole seconds cannot tell two quick saves apart.
        is_coarse = not status.st_mtime_ns % _SECOND and stat.S_ISREG(status.st_mode)
        checksum = zlib.crc32(Path(file).read_bytes()) if is_coarse and 0 < status.st_size <= _MOST_SUMMED else 0
    except (OSError, ValueError):
        return None
    return FileStamp(status.st_size, (status.st_ino, status.st_mtime_ns, status.st_ctime_ns, checksum))


@contextmanager
def noting_reads() -> Iterator[Stamps]:
    """Gives a map that fills as the block reads files, or tries to."""
    stamps = Stamps()
    token = _noted.set((*_noted.get(), stamps))
    try:
        yield stamps
    finally:
        _noted.reset(token)


def note_read(file: str) -> None:
    if _noted.get():
        note_stamps({file: stamp_of(file)})


def note_stamps(stamps: Mapping[str, FileStamp | None]) -> None:
    """For work whose result is used again, as if it had read its files once more."""
    for noted in _noted.get():
        noted.update({file: stamp for file, stamp in stamps.items() if file not in noted})
