"""A drawing's symbols and labels in matplotlib."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgba
from matplotlib.legend import Legend
from matplotlib.offsetbox import DrawingArea
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from pipenet.arrays import Flags, Floats
from pipenet.reports.plots import style
from pipenet.reports.schematic.drawing import Drawing
from pipenet.reports.schematic.lettering import FONT_SIZE
from pipenet.reports.schematic.symbols import FILLS, SYMBOLS

_CODES = {"M": Path.MOVETO, "L": Path.LINETO, "C": Path.CURVE4, "Z": Path.CLOSEPOLY}
_OUTLINE = 0.8


@cache
def _path(data: str) -> Path:
    words, points, codes, code = iter(data.split()), [], [], Path.MOVETO
    for word in words:
        code = _CODES.get(word, code)
        if word == "Z" or word not in _CODES:
            points.append((0.0, 0.0) if word == "Z" else (float(word), float(next(words))))
            codes.append(code)
    return Path(points, codes)


def _parts(symbol: str, is_closed: bool = False) -> Iterator[tuple[Path, str | None]]:
    for data, fill in SYMBOLS[symbol].parts:
        yield _path(data), style.GREY if is_closed and fill == "body" else FILLS[fill]


class Marks(Artist):
    """Symbols and labels. In a schematic they are sized at each draw, when the size of the axes is known at last."""

    def __init__(self, ax: Axes, drawing: Drawing, elements: Sequence[int], closed: Flags, size: float | None) -> None:
        """A `size` is the points to a symbol's unit. Without it, symbols are to the scale of the drawing."""
        super().__init__()
        self._ax, self._drawing, self._elements, self._closed, self._size = ax, drawing, elements, closed, size
        self._texts: list[Text] = []
        self.set_zorder(3.5)
        self.set_in_layout(False)
        ax.add_artist(self)
        ring = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "edgecolor": style.INK, "linewidth": 0.6}
        for letter, (x, y) in drawing.joins:
            self._texts.append(ax.text(x, y, letter, ha="center", va="center", bbox=ring, zorder=6, in_layout=False))

    def label(self, element: int, text: str, color: str) -> None:
        """In the room that a schematic has kept for it."""
        assert self._drawing.labels is not None
        assert self._drawing.aligns is not None
        (x, y), (across, up) = self._drawing.labels[element], self._drawing.aligns[element].astype(int)
        ha, va = ("center", "left", "right")[across], ("center", "bottom", "top")[up]
        label = self._ax.text(x, y, text, color=color, ha=ha, va=va, zorder=6, linespacing=1.1)
        label.set_in_layout(False)
        self._texts.append(label)

    def draw(self, renderer: RendererBase) -> None:
        drawing, to_pixels = self._drawing, self._ax.transData.transform
        point = np.asarray(renderer.points_to_pixels(1.0), dtype=float).item()
        scale = self._size or float(np.ptp(to_pixels([(0, 0), (1, 0)])[:, 0])) / point
        for text in self._texts:
            text.set_fontsize(FONT_SIZE * scale)
        pen = renderer.new_gc()
        pen.set_foreground(style.INK)
        pen.set_linewidth(_OUTLINE * min(scale, 1.0))
        pen.set_snap(False)
        for element in self._elements:
            flip = -1 if drawing.mirrored[element] else 1
            placing = Affine2D().scale(scale * point, flip * scale * point).rotate(drawing.angles[element])
            placing.translate(*to_pixels(drawing.spots[element]))
            for path, fill in _parts(drawing.symbols[element], bool(self._closed[element])):
                renderer.draw_path(pen, path, placing, to_rgba(fill) if fill else None)
        pen.restore()


class FittedView(Artist):
    """Fills the axes with a part of the plane, at one scale both ways.

    matplotlib's own equal aspect only ever widens the limits while a figure is laid out, which shrinks the drawing.
    """

    def __init__(self, ax: Axes, low: Floats, high: Floats) -> None:
        super().__init__()
        self._ax, self._centre, self._span, self._room = ax, (low + high) / 2, high - low, np.zeros(2)
        self.set_zorder(-1)
        self.set_in_layout(False)
        ax.add_artist(self)
        self._fit()

    def draw(self, renderer: RendererBase) -> None:
        self._fit()

    def _fit(self) -> None:
        """Only when the axes change their size, so that a user may zoom."""
        if not np.allclose(room := np.array(self._ax.bbox.size), self._room):
            half, self._room = room * (self._span / room).max() / 2, room
            (left, bottom), (right, top) = self._centre - half, self._centre + half
            self._ax.set(xlim=(left, right), ylim=(bottom, top))


class SymbolKey(Artist):
    """A symbol in a legend. It is its own handler."""

    def __init__(self, symbol: str) -> None:
        super().__init__()
        self._symbol = symbol

    def legend_artist(self, legend: Legend, key: Artist, font_size: float, box: DrawingArea) -> Artist:
        left, bottom, right, top = SYMBOLS[self._symbol].box
        placing = Affine2D().translate(-(left + right) / 2, -(bottom + top) / 2).scale(min(0.75, 11 / (top - bottom)))
        placing.translate(box.width / 2, box.height / 2)
        for path, fill in _parts(self._symbol):
            patch = PathPatch(path.transformed(placing), fc=fill or "none", ec=style.INK, lw=0.6, snap=False)
            box.add_artist(patch)
        return patch
