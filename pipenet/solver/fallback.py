"""Going on without the compiled kernels where numba does not work, as with a NumPy that is newer than it knows."""

import os
from collections.abc import Callable
from typing import TypeVar

from pipenet.messages import Message, shortened

Value = TypeVar("Value")

_COMPILERS = ("numba.", "llvmlite.", "pipenet.solver.jit.")
_has_failed = False


def by_kernels(work: Callable[[], Value]) -> Value | None:
    """What `work` gives, or None if numba cannot load or compile what it needs. Only the first failure gets a note."""
    global _has_failed
    if _has_failed or os.environ.get("NUMBA_DISABLE_JIT", "0") != "0":
        return None
    try:
        return work()
    except Exception as error:
        if not _is_of_numba(error):
            raise
        import logging

        _has_failed = True
        reason = shortened(f"{type(error).__name__}: {error}".partition("\n")[0], 120)
        text = f"numba does not work here ({reason}), so pipenet goes on without its compiled kernels, which is slower."
        # It is about this machine and not the case, so it stays out of the results.
        logging.getLogger("pipenet").warning("%s", Message("note", "no-kernels", text))
        return None


def _is_of_numba(error: Exception) -> bool:
    """A fault in pipenet's own code, or a search that ran out of time, must not pass for one of numba's."""
    import traceback

    modules = (frame.f_globals.get("__name__") for frame, _ in traceback.walk_tb(error.__traceback__))
    is_raised_there = any(f"{module}.".startswith(_COMPILERS) for module in (*modules, type(error).__module__))
    return is_raised_there or isinstance(error, ImportError)
