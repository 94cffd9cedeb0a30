"""Labels that keep out of each other's way."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Annotation, Text
from numpy.typing import ArrayLike

from pipenet.arrays import Floats
from pipenet.reports.plots.style import GREY, INK, SMALL

ABOVE = ((0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0))
BELOW = tuple((across, -up) for across, up in ABOVE)
BESIDE = ((1, 0), (1, 1), (1, -1), (-1, 0), (-1, 1), (-1, -1), (0, 1), (0, -1))
# In points. Past the first two, a line leads from the label to its place.
_GAPS = (6.0, 12.0, 22.0, 34.0, 48.0)
_ALONG = np.linspace(0, 1, 12)[:, None]
_SAMPLE_SPACING = 3.0
_MOST_SAMPLES = 20_000


class PlacedLabels(Artist):
    """Places its labels at each draw, when the size of the axes is known at last. One that has no room is left out.

    Those that are added first have the first choice.
    """

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self._ax, self._labels = ax, list[tuple[Annotation, tuple[tuple[int, int], ...]]]()
        self._lines: list[Floats] = []
        self.set_zorder(0)
        self.set_in_layout(False)
        ax.add_artist(self)

    def add(self, text: str, place: Iterable[float], sides: tuple[tuple[int, int], ...] = ABOVE, **style: Any) -> None:
        style = {"fontsize": SMALL, "color": INK, **style}
        x, y = place
        label = self._ax.annotate(
            text,
            (x, y),
            (0, 0),
            textcoords="offset points",
            ha="center",
            va="center",
            zorder=6,
            arrowprops={"arrowstyle": "-", "color": GREY, "linewidth": 0.5, "shrinkA": 0, "shrinkB": 3},
            bbox={"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.6},
            **style,
        )
        label.set_in_layout(False)
        self._labels.append((label, sides))

    def avoid(self, x: ArrayLike, y: ArrayLike) -> None:
        """Keep clear of the line through these points, if there is room. NaN breaks the line."""
        self._lines.append(np.column_stack([x, y]).astype(float))

    def draw(self, renderer: RendererBase) -> None:
        point = np.asarray(renderer.points_to_pixels(1.0), dtype=float).item()
        crowd, room = self._points_on_lines(_SAMPLE_SPACING * point), self._ax.bbox.extents
        anchors = self._ax.transData.transform(np.array([label.xy for label, _ in self._labels]).reshape(-1, 2))
        taken = np.hstack([anchors - 3.5 * point, anchors + 3.5 * point])
        for (label, sides), anchor in zip(self._labels, anchors, strict=True):
            label.set_visible(True)
            half = np.array(Text.get_window_extent(label, renderer).size) / 2 + 1.5 * point
            others, options = anchors[np.hypot(*(anchors - anchor).T) > point], []
            for rank, (gap, offset) in enumerate(_offsets(sides, half, point)):
                box = np.concatenate([anchor + offset - half, anchor + offset + half])
                is_inside = (box[:2] >= room[:2]).all() and (box[2:] <= room[2:]).all()
                if not is_inside or ((box[:2] < taken[:, 2:]) & (box[2:] > taken[:, :2])).all(axis=1).any():
                    continue
                # A label that is nearer some other place would be misread without a line, which needs room to show.
                is_misleading = bool((np.hypot(*(others - anchor - offset).T) < np.hypot(*offset)).any())
                if is_misleading and gap == _GAPS[0]:
                    continue
                has_leader = is_misleading or gap > _GAPS[1]
                covered = int(((crowd > box[:2]) & (crowd < box[2:])).all(axis=1).sum())
                cost = 16 * bool(covered) + 2 * min(covered, 20)
                cost += 60 * (has_leader and _crosses(anchor, offset, taken[len(anchors) :]))
                options.append((rank + cost, has_leader, offset, box))
                if not cost:
                    break
            label.set_visible(bool(options))
            if options:
                _, has_leader, offset, box = min(options, key=lambda option: option[0])
                label.xyann = tuple(offset / point)
                if label.arrow_patch is not None:
                    label.arrow_patch.set_visible(has_leader)
                taken, crowd = np.vstack([taken, box]), np.vstack([crowd, anchor + _ALONG * offset])

    def _points_on_lines(self, spacing: float) -> Floats:
        lines = [self._ax.transData.transform(line) for line in self._lines]
        starts = np.concatenate([np.empty((0, 2)), *(line[:-1] for line in lines)])
        steps = np.concatenate([np.empty((0, 2)), *(np.diff(line, axis=0) for line in lines)])
        lengths = np.hypot(*steps.T)
        real = np.isfinite(lengths)
        spacing = max(spacing, lengths[real].sum() / _MOST_SAMPLES)
        counts = np.where(real, np.ceil(lengths / spacing), 0).astype(np.intp)
        share = (np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)) / np.repeat(counts, counts)
        return np.asarray(np.repeat(starts, counts, axis=0) + share[:, None] * np.repeat(steps, counts, axis=0))


def _crosses(anchor: Floats, offset: Floats, boxes: Floats) -> bool:
    """Whether the line to a label would run through another."""
    points = (anchor + _ALONG * offset)[:, None]
    return bool(((points > boxes[:, :2]) & (points < boxes[:, 2:])).all(axis=2).any())


def _offsets(sides: tuple[tuple[int, int], ...], half: Floats, point: float) -> Iterator[tuple[float, Floats]]:
    for gap in _GAPS:
        for side in sides:
            direction = np.array(side, dtype=float)
            yield gap, direction * (half + gap * point / np.hypot(*direction))
