"""Numbered records of a long run, which go to a temporary file once they outgrow a little memory."""

import threading
import weakref
from array import array
from tempfile import SpooledTemporaryFile

from pipenet.files.problems import refuse
from pipenet.messages import Position

BYTES_IN_MEMORY = 8 << 20


class Spool:
    def __init__(self) -> None:
        self._offsets = array("q", [0])
        self._file, self._lock = SpooledTemporaryFile(BYTES_IN_MEMORY), threading.Lock()  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def __len__(self) -> int:
        return len(self._offsets) - 1

    def add(self, data: bytes) -> None:
        try:
            with self._lock:
                self._file.seek(self._offsets[-1])
                self._offsets.append(self._offsets[-1] + self._file.write(data))
        except OSError as error:
            text = f"a long history is kept in the temporary folder, which cannot be written: {error.strerror or error}"
            raise refuse("cannot-write", f"{text}. Make room, or set TMPDIR.", Position()) from None

    def __getitem__(self, number: int) -> bytes:
        with self._lock:
            self._file.seek(self._offsets[number])
            return self._file.read(self._offsets[number + 1] - self._offsets[number])
