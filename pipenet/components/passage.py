"""What a link says of its inside, so that one law serves a gas too, and what a solved gas tells it back."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pipenet.arrays import Flags, Floats, Ints
from pipenet.solver.network import PerMember

FAST_MACH = 0.3
"""Above it, what was measured in slow flow holds less well."""


class Form(IntEnum):
    """How a link's law, which is for a fluid of one density, carries over to a gas."""

    RATED = 0
    """It drops the same pressure at the same mass flow, whatever the density."""
    CONDUIT = 1
    """Its loss is so many velocity heads in one bore, spread along it."""
    THROAT = 2
    """The same, with the `expansion` of a standard."""
    COMPRESSOR = 3
    """It has a ratio of pressures, an outlet pressure or a flow, in place of a law."""


@dataclass(frozen=True, eq=False)
class Passage(PerMember):
    """An area that is not known is NaN."""

    form: Ints
    area: Floats
    """That of the bore whose velocity is reported, which is the smaller of its ends'."""
    from_area: Floats
    to_area: Floats
    throat_area: Floats
    """That of a narrower place, through which no more than a sonic flow passes."""
    has_exit: Flags
    does_work: Flags
    """It never runs backwards, and the gas keeps the work that raises its pressure."""
    moves_volume: Flags
    """Its curve is for the actual volume at its inlet."""
    gives_head: Flags
    """The rise of its curve goes as the density at its inlet, too."""
    least_drop: Floats
    added_drop: Floats
    """Pressures that it takes whatever the flow: at least the first, and then the second on top."""
    pressure_ratio: Floats
    held_pressure: Floats
    """The gauge pressure that it holds at one end."""

    @cached_property
    def is_one_way(self) -> Flags:
        """The links that take or give a pressure in one direction, even with no flow."""
        return self.does_work | (self.least_drop > 0) | (self.added_drop > 0)

    @classmethod
    def of(cls, form: Ints, **given: ArrayLike) -> "Passage":
        plain: dict[str, Any] = {each.name: np.nan for each in fields(cls)[1:]}
        plain |= dict.fromkeys(("has_exit", "does_work", "moves_volume", "gives_head"), False)
        plain |= {"least_drop": -np.inf, "added_drop": 0.0}
        return cls(form, **{name: np.full(len(form), given.get(name, value)) for name, value in plain.items()})

    @classmethod
    def joined(cls, parts: Sequence["Passage"]) -> "Passage":
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))
