"""The drawing of each run's network, and the symbols that it uses, as the page's script takes them."""

import numpy as np

from pipenet.arrays import Floats
from pipenet.reports.network.wiring import Wiring
from pipenet.reports.schematic.drawing import FONT_SIZE, Drawing, drawing_of
from pipenet.reports.schematic.symbols import FILLS, SYMBOLS
from pipenet.reports.viewer.columns import Arrays, Packed


class Drawings:
    """A scenario may move nodes, join links to others or change a symbol. Those that do not share their arrays."""

    def __init__(self, arrays: Arrays, base: Wiring) -> None:
        self._arrays, self._base, self._drawing = arrays, base, drawing_of(base)
        places = self._drawing.places
        self._corner, self._span = places.min(axis=0), float(np.ptp(places, axis=0).max()) or 1.0
        self._symbols = {"": 0}

    def shared(self) -> Packed:
        """A point's own coordinates are `corner` + `span` × those on the page."""
        symbols = [
            {"title": each.title, "parts": each.parts, "onJunction": each.on_junction} if each else None
            for each in map(SYMBOLS.get, self._symbols)
        ]
        frame = {"corner": self._corner.tolist(), "span": self._span}
        return frame | {"symbols": symbols, "fills": FILLS, "fontSize": FONT_SIZE}

    def add(self, wiring: Wiring) -> Packed:
        drawing, add = self._drawing_of(wiring), self._arrays.add
        arrays = {
            "places": add(self._local(drawing.places)),
            "points": add(self._local(np.concatenate([np.empty((0, 2)), *drawing.lines]))),
            "firsts": add(np.cumsum([0, *map(len, drawing.lines)]), "i"),
            "start": add(wiring.start, "i"),
            "end": add(wiring.end, "i"),
            "bounds": add(self._local(drawing.bounds)),
            "symbols": add([self._symbols.setdefault(name, len(self._symbols)) for name in drawing.symbols], "b"),
            "angles": add(drawing.angles),
            "mirrored": add(drawing.mirrored, "b"),
        }
        if drawing.labels is not None and drawing.aligns is not None:
            arrays |= {"labels": add(drawing.labels - drawing.spots), "aligns": add(drawing.aligns)}
        return {"arrays": arrays, "isMap": drawing.is_map, "note": "" if drawing.is_map else drawing.note}

    def _drawing_of(self, wiring: Wiring) -> Drawing:
        return self._drawing if wiring.case is self._base.case else drawing_of(wiring)

    def _local(self, points: Floats) -> Floats:
        """From the corner of the map, since single precision would lose the last metres of a grid reference."""
        return np.asarray((points - self._corner) / self._span)
