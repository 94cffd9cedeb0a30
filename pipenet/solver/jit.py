"""Compiling loops with numba, and keeping them on disk in a way that survives an upgrade."""

import re
import sys
from collections.abc import Callable
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., object])
Places = NDArray[np.uint32]
"""Indices that are unsigned, so that compiled code need not test each for a negative one."""

signed = cast(Callable[[object], int], np.intp)
"""An unsigned index as a plain integer, which `int` does not make it in a kernel."""


def kernel(function: Function) -> Function:
    """Compile on the first call, and keep the result on disk if any folder for it can be written.

    numba only notices a change in the function's own file, and it unpickles the classes of an old entry before it
    looks at that. It names its files after the function, so a digest of the source in that name keeps every version
    apart. A module of kernels must get what they use by `from pipenet.module import name`, which the digest follows.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        function.__qualname__ += f"_{_source_digest(function.__module__)}"
        return cast(Function, numba.njit(cache=True, **options)(function))
    except (OSError, RuntimeError):
        return cast(Function, numba.njit(**options)(function))


@cache
def _source_digest(module: str) -> str:
    """Of a module's text, and that of every module of its package that it imports from, directly or not."""
    source, package = Path(sys.modules[module].__file__ or "").read_bytes(), module.partition(".")[0]
    imported = re.findall(rf"^from ({package}\.[\w.]+) import", source.decode(), re.MULTILINE)
    return sha256(source + "".join(map(_source_digest, imported)).encode()).hexdigest()[:12]
