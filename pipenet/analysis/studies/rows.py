"""What came of some consecutive runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipenet.arrays import Floats
from pipenet.case.model.paths import Target
from pipenet.messages import EXIT_CODES

STATUSES = tuple(EXIT_CODES)
"""In the order of their exit codes."""
PASSED, FAILED, INVALID, UNSOLVED = EXIT_CODES.values()


@dataclass(frozen=True, eq=False)
class Rows:
    status: NDArray[np.int8]
    outputs: list[NDArray[Any]]
    """For each path, a row a run and a column an element: numbers in SI units or NaN, or else words or None."""
    margins: Floats
    """For each run and check, how far the worst value is past its limit, relative to that limit. NaN if unsolved."""
    reasons: list[str]
    """Why a run has no solution."""
    warnings: list[str]
    """Each run's warning codes, with spaces between them."""

    @classmethod
    def unsolved(cls, count: int, outputs: Sequence[Target], checks: int, reason: str = "") -> "Rows":
        blanks = [np.full((count, len(each.members)), np.nan if each.kind else None) for each in outputs]
        return cls(
            np.full(count, UNSOLVED, np.int8), blanks, np.full((count, checks), np.nan), [reason] * count, [""] * count
        )
