"""The drawing of a network, as plain data."""

from dataclasses import dataclass

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.reports.network.wiring import Wiring
from pipenet.reports.schematic import plan
from pipenet.reports.schematic.choice import symbols_of

FONT_SIZE = 7.0


@dataclass(frozen=True, eq=False)
class Drawing:
    """Elements are numbered with the nodes first, and then the links. y runs up."""

    places: Floats
    lines: list[Floats]
    """Each link's points from `from` to `to`. Its symbol goes at the middle one."""
    spots: Floats
    """The places, and then the middles of the lines."""
    symbols: list[str]
    angles: Floats
    mirrored: Flags
    """A symbol's y is reversed if it is mirrored, and then it is turned anticlockwise by its angle."""
    bounds: Floats
    note: str
    is_map: bool = False
    labels: Floats | None = None
    """In a schematic, the point that each label is set against."""
    aligns: Floats | None = None
    """Which way each label's text extends from that point, as -1, 0 or 1 in x and in y."""

    @property
    def is_schematic(self) -> bool:
        """Then its unit is that of the symbols and of `FONT_SIZE`."""
        return self.labels is not None


def drawing_of(wiring: Wiring) -> Drawing:
    places, is_map = plan.positions(wiring), plan.is_map(plan.given_positions(wiring))
    lines = plan.link_lines(wiring, places)
    around = np.array([line[len(line) // 2 - 1 : len(line) // 2 + 2] for line in lines]).reshape(-1, 3, 2)
    along = around[:, 2] - around[:, 0]
    angles = np.concatenate([np.zeros(len(places)), np.arctan2(along[:, 1], along[:, 0])])
    points = np.concatenate([places, *lines])
    note = "Nodes are at their xy." if is_map else "The layout is a sketch, and not to scale."
    bounds = np.array([points.min(axis=0), points.max(axis=0)])
    spots = np.concatenate([places, around[:, 1]])
    return Drawing(places, lines, spots, symbols_of(wiring), angles, np.cos(angles) < -1e-9, bounds, note, is_map)
