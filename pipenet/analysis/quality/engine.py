"""The transport's kernels, as plain Python for a small case and compiled once enough work has been asked of them."""

from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

import numpy as np

from pipenet.analysis.quality import kernel, parcels
from pipenet.physics import reactions
from pipenet.solver.fallback import by_kernels

PLAIN_VISITS = 60_000
"""Visits to a node or link. Python takes about two seconds for so many, and a first compile several times that."""
_INLINED: tuple[str, ...] = (
    "_node",
    "_open",
    "_feeds",
    "_law",
    "_head_for",
    "_widen",
    "_keeps_lines",
    "clear",
    "content",
)
_INLINED += ("_put", "_fit", "drain", "fill", "is_linear", "gain_and_rise")
"""Handing them their arrays would cost more than their work."""
_visits = 0.0


@cache
def _compiled() -> dict[str, Callable[..., Any]]:
    """Copies of the kernels that call each other, so that the plain ones stay as they are."""
    from pipenet.solver.jit import kernel as compiled

    twins: dict[object, Any] = {}
    for module in (reactions, parcels, kernel):
        names = dict(vars(module))
        for name, plain in vars(module).items():
            if isinstance(plain, FunctionType) and plain.__module__.startswith("pipenet."):
                if plain not in twins:
                    twins[plain] = compiled(FunctionType(plain.__code__, names, name))
                    # They make no arrays, and counting references to those that they pass on is slow.
                    twins[plain].targetoptions.update(_nrt=False, forceinline=name in _INLINED)
                names[name] = twins[plain]
    return names


def expect(visits: float) -> None:
    """Count work that is about to be done."""
    global _visits
    _visits += visits


def call(function: Callable[..., Any], *arguments: object) -> Any:
    if _visits > PLAIN_VISITS and (done := by_kernels(lambda: [_compiled()[function.__name__](*arguments)])):
        return done[0]
    # A view gives plain floats, which are several times quicker than NumPy's.
    return function(*(each.data if isinstance(each, np.ndarray) else each for each in arguments))
