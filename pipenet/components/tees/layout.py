"""How a tee is written, and which pipes meet at each."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pipenet.arrays import Floats, Ints
from pipenet.components.base import Flaws, Output
from pipenet.fields.records import Field, Record
from pipenet.fields.scalars import Quantity, Text
from pipenet.fields.table import Table

DRAWS = ("demand", "emitter", "leakage")
"""The fields that a tee cannot have."""
_PIPE = Text("a pipe's name")
TEE_FIELD = Field(
    "tee",
    Record(
        Field("branch", _PIPE, "The pipe on the side. The other two are the run.", "riser", required=True),
        Field(
            "angle",
            Quantity("angle", above=0, at_most=math.pi / 2 * (1 + 1e-12)),
            "The acute angle between the branch and the run.",
            "45 deg",
            default=math.pi / 2,
        ),
        Field("stem", _PIPE, "A wye's run pipe that the branch leans away from.", "main"),
    ),
    "Makes it a tee or wye of exactly three pipes, whose losses follow the split of the flow.",
    {"branch": "riser"},
)
TEE_OUTPUTS = {
    "tee_loss": Output(
        "head",
        "Total head lost in tees at its ends, in the direction of flow. It can be negative. Listed if there are tees.",
        rank=16,
        baseline=True,
        only=lambda pipes: pipes.tees is not None,
    )
}


def tee_flaws(junctions: Table) -> Iterator[Flaws]:
    if not any(junctions.labels["tee"].values):
        return
    is_tee = junctions.labels["tee"].given
    drawn = {
        "demand": (np.nan_to_num(junctions.numbers["demand"]) != 0) | junctions.labels["demand"].given,
        "emitter": junctions.labels["emitter"].given,
        "leakage": junctions.labels["leakage"].where(len),
    }
    text = "would be a fourth leg of this tee. Put it on a junction of its own, at the end of one of the tee's pipes."
    for field, is_drawn in drawn.items():
        yield Flaws(is_tee & is_drawn, field, "bad-tee", text)


@dataclass(frozen=True, eq=False)
class Tees:
    """A column for each tee. Three rows are the two run legs and then the branch."""

    node: Ints
    legs: Ints
    """Each leg's place among the pipes."""
    inward: Floats
    """1 for a pipe that is drawn towards the tee, and −1 for one that is drawn away from it."""
    angle: Floats
    """A row for each run leg: the angle that holds while it is the combined leg."""

    @classmethod
    def of(cls, junctions: Table, first_junction: int, pipes: Table) -> "Tees | None":
        """None if there are none. The tables may hold several copies of a case, whose names repeat."""
        if (
            not any(junctions.labels["tee"].values)
            or not (members := np.flatnonzero(junctions.labels["tee"].given)).size
        ):
            return None
        given, ends = junctions.labels["tee"].take(members), np.append(pipes.start, pipes.end)
        places: Ints = np.flatnonzero(np.isin(ends, members + first_junction))
        places = places[np.argsort(ends[places], kind="stable")].reshape(-1, 3).T
        size = len(pipes.index)
        branch, stem = (
            given.numbers(lambda tee, key=key: pipes.index.get(tee[key], np.nan)) % size  # type: ignore[misc]
            for key in ("branch", "stem")
        )
        # The run legs stand in the order of their pipes, so that turning a pipe round changes nothing.
        order = np.argsort(np.where(places % size == branch, size, places % size), axis=0)
        places = np.take_along_axis(places, order, axis=0)
        is_stem = np.isnan(stem) | (places[:2] % size == stem)
        angle = np.where(is_stem, given.numbers(lambda tee: min(tee["angle"], np.pi / 2)), np.pi / 2)
        return cls(members + first_junction, places % len(pipes), np.where(places < len(pipes), -1.0, 1.0), angle)
