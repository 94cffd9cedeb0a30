"""Picking out some elements of a section, and saying one thing of them all."""

from collections.abc import Iterator

import numpy as np

from pipenet.arrays import Flags
from pipenet.case.case import Case
from pipenet.messages import Finding, Level, listed


def flags_at(members: list[int], count: int) -> Flags:
    flags = np.zeros(count, dtype=bool)
    flags[members] = True
    return flags


def about(case: Case, section: str, where: Flags, level: Level, code: str, text: str) -> Iterator[Finding]:
    """One finding for some elements of a section. `text` reads on from the path of the first."""
    if names := [case.tables[section].names[index] for index in np.flatnonzero(where).tolist()]:
        also = f" Likewise {listed(names[1:], 5)}." if names[1:] else ""
        yield Finding(level, code, f"{section}.{names[0]} {text}{also}", (section, names[0]), True)
