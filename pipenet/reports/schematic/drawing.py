"""The drawing of a network, as plain data."""

from dataclasses import dataclass

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.reports.network.wiring import Wiring
from pipenet.reports.schematic import plan
from pipenet.reports.schematic.choice import symbols_of
from pipenet.reports.schematic.lettering import FONT_SIZE
from pipenet.reports.schematic.plant import flattened, follows_the_ground, plant_of
from pipenet.reports.schematic.sketch import sketch_of

__all__ = ["FONT_SIZE", "Drawing", "drawing_of"]

_MOST_LINKS = 6000
_MOST_CONTOURS = 30
"""Heights that a landscape may have and still be drawn with them."""
_FEW_CROSSINGS, _FEW_LOOPS, _VILLAGE = 30, 15, 300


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
    boxes: Floats | None = None
    """The low and high corners of the room that each element has for its symbol and label."""
    joins: tuple[tuple[str, Floats], ...] = ()
    """If it is cut into strips, a letter and a point for each cut end of a line."""

    @property
    def is_schematic(self) -> bool:
        """Then its unit is that of the symbols and of `FONT_SIZE`."""
        return self.labels is not None


def drawing_of(wiring: Wiring) -> Drawing:
    """A map if the nodes have `xy`, and otherwise a schematic. A town that is too tangled for one gets a loose plan."""
    symbols, is_map = symbols_of(wiring), plan.is_map(plan.given_positions(wiring))
    if not is_map and len(wiring.links) <= _MOST_LINKS and (drawing := _schematic(wiring, symbols)):
        return drawing
    places = plan.positions(wiring)
    lines = plan.link_lines(wiring, places)
    around = np.array([line[len(line) // 2 - 1 : len(line) // 2 + 2] for line in lines]).reshape(-1, 3, 2)
    along = around[:, 2] - around[:, 0]
    angles = np.concatenate([np.zeros(len(places)), np.arctan2(along[:, 1], along[:, 0])])
    points, spots = np.concatenate([places, *lines]), np.concatenate([places, around[:, 1]])
    note = "Nodes are at their xy." if is_map else "The layout is a sketch, and not to scale."
    bounds = np.array([points.min(axis=0), points.max(axis=0)])
    return Drawing(places, lines, spots, symbols, angles, np.cos(angles) < -1e-9, bounds, note, is_map)


def _schematic(wiring: Wiring, symbols: list[str]) -> Drawing | None:
    plant = plant_of(wiring, symbols)
    levels, loops = len({node.level for node in plant.nodes}), len(plant.links) - len(plant.nodes) + 1
    note = "A schematic, not to scale" + (", with higher nodes drawn higher." if levels > 1 else ".")
    is_landscape = follows_the_ground(wiring.case.graph)
    # A town's streets are far from a full grid, which has about as many loops as nodes.
    if is_landscape and len(plant.links) > _VILLAGE and _FEW_LOOPS < loops < len(plant.nodes) / 2:
        return None
    sketch = None if is_landscape and levels > _MOST_CONTOURS else sketch_of(plant)
    # A mesh of streets that is forced to follow the ground is a maze.
    if is_landscape and (not sketch or (loops > 2 and sketch.bends + 2 * sketch.crossings > 1.5 * loops + 2)):
        sketch, note = sketch_of(flattened(plant)), "A schematic plan, not to scale, which does not show heights."
    if not sketch or sketch.crossings > _FEW_CROSSINGS + loops:
        return None
    places, lines, angles, mirrored, labels, aligns, boxes, bounds, *_ = sketch
    spots = np.vstack([places, *(line[len(line) // 2] for line in lines)])
    return Drawing(
        places, lines, spots, symbols, angles, mirrored, bounds, note, labels=labels, aligns=aligns, boxes=boxes
    )
