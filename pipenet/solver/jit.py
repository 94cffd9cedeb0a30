"""Compiling loops with numba, and keeping them on disk in a way that survives an upgrade, or damage."""

import pickle
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., object])
Places = NDArray[np.uint32]
"""Indices that are unsigned, so that compiled code need not test each for a negative one."""

signed = cast(Callable[[object], int], np.intp)
"""An unsigned index as a plain integer, which `int` does not make it in a kernel."""


def kernel(function: Function, **options: bool) -> Function:
    """Compile on the first call, and keep the result on disk if any folder for it can be written.

    numba only notices a change in the function's own file, and it unpickles the classes of an old entry before it
    looks at that. It names its files after the function, so a digest of the source in that name keeps every version
    apart. A module of kernels must get what they use by `from pipenet.module import name`, which the digest follows.
    """
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    # There may be no source to read or no folder to write in, and a later numba may keep its cache in another way.
    with suppress(Exception):
        function.__qualname__ += f"_{_source_digest(function.__module__)}"
        compiled._cache = _HarmlessCache(function)
    return cast(Function, compiled)


def bare_kernel(function: Function) -> Function:
    """One that makes no array, and so need not count references to those it is given. Its calls cost nothing."""
    return kernel(function, _nrt=False, forceinline=True)


class _HarmlessCache(FunctionCache):  # type: ignore[misc]
    """What cannot be loaded is compiled again and replaced, and what cannot be saved is only not kept."""

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        self._cache_file: IndexDataCacheFile = _CheckedEntries(self._cache_file)

    def load_overload(self, signature: object, context: object) -> object:
        try:
            return super().load_overload(signature, context)
        except Exception:
            return None

    def save_overload(self, signature: object, result: object) -> None:
        try:
            super().save_overload(signature, result)
        except Exception:
            # Saving starts by reading the index, so a damaged one must first be emptied.
            with suppress(Exception):
                self.flush()
                super().save_overload(signature, result)


class _CheckedEntries:
    """numba would run damaged machine code that still unpickles, so each entry is kept with its digest.

    It holds its key too, since two processes can give one file's name to two signatures.
    """

    def __init__(self, files: IndexDataCacheFile) -> None:
        self._files, self.flush = files, files.flush

    def save(self, key: object, entry: object) -> None:
        content = dumps((key, entry))
        self._files.save(key, (sha256(content).digest(), content))

    def load(self, key: object) -> object:
        if (kept := self._files.load(key)) is None or sha256(kept[1]).digest() != kept[0]:
            return None
        own_key, entry = pickle.loads(kept[1])
        return entry if own_key == key else None


@cache
def _source_digest(module: str) -> str:
    """Of a module's text, and that of every module of its package that it imports from, directly or not."""
    source, package = Path(sys.modules[module].__file__ or "").read_bytes(), module.partition(".")[0]
    imported = re.findall(rf"^from ({package}\.[\w.]+) import", source.decode(), re.MULTILINE)
    return sha256(source + "".join(map(_source_digest, imported)).encode()).hexdigest()[:12]
