"""Cuts a long schematic into strips that fit a page, so that its labels stay large enough to read."""

from dataclasses import replace
from itertools import pairwise
from string import ascii_uppercase

import numpy as np

from pipenet.arrays import Floats
from pipenet.reports.schematic.drawing import Drawing
from pipenet.reports.schematic.lettering import SMALLEST_SCALE, page_scale

_HOPELESS, _READABLE, _AMPLE = 0.1, 0.58, 0.75
"""Scales on the page."""
_MOST_STRIPS, _MOST_CUT_LINES = 6, 2
_LEAST_GAP, _LEEWAY, _TAIL, _GUTTER = 16.0, 90.0, 16.0, 22.0


def for_a_page(drawing: Drawing) -> Drawing:
    """The drawing itself, unless strips are needed and help. A line that is cut has NaN between its pieces."""
    if drawing.boxes is None or not _HOPELESS < (scale := page_scale(drawing.bounds)) < _READABLE:
        return drawing
    width, height = np.ptp(drawing.bounds, axis=0)
    best, axis = drawing, int(height > width)
    for count in range(2, _MOST_STRIPS + 1):
        if cuts := _cuts(drawing, axis, count):
            cut = _in_strips(drawing, drawing.boxes, axis, cuts)
            if page_scale(cut.bounds) > max(1.25 * scale, 1.1 * page_scale(best.bounds), SMALLEST_SCALE):
                best = cut
            if page_scale(best.bounds) > _AMPLE:
                break
    return best


def _cuts(drawing: Drawing, axis: int, count: int) -> list[float]:
    """Near even steps, where the fewest lines pass. It is empty if too many do."""
    parts = np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in drawing.lines])
    low, high = np.sort(parts[:, :, axis]).T
    stops = np.unique([*low, *high, *drawing.spots[:, axis]])
    gaps, cuts = ((stops[1:] + stops[:-1]) / 2)[np.diff(stops) >= _LEAST_GAP], []
    for ideal in np.linspace(drawing.bounds[0, axis], drawing.bounds[1, axis], count + 1)[1:-1]:
        options = [
            (len(set(parts[(low < at) & (at < high), 0, 1 - axis])), abs(at - ideal), at)
            for at in gaps[np.abs(gaps - ideal) < _LEEWAY].tolist()
        ]
        if not options or min(options)[0] > _MOST_CUT_LINES:
            return []
        cuts.append(min(options)[2])
    return sorted(set(cuts))


def _in_strips(drawing: Drawing, boxes: Floats, axis: int, cuts: list[float]) -> Drawing:
    """Each strip is under the last, or to the right of it if they are upright."""
    tail, pieces = _TAIL * np.eye(2)[axis], [_pieces(line, axis, cuts) for line in drawing.lines]
    strips = np.searchsorted(cuts, drawing.spots[:, axis])
    shifts, corners, edge = np.zeros((len(cuts) + 1, 2)), [], 0.0
    for strip in range(len(cuts) + 1):
        lines = np.array([point for line in pieces for own, point in line if own == strip]).reshape(-1, 2)
        points = np.concatenate([*boxes[strips == strip], lines - 2 * tail, lines + 2 * tail])
        low, high = points.min(axis=0), points.max(axis=0)
        shifts[strip] = (edge - low[0], -low[1]) if axis else (-low[0], -edge - high[1])
        edge += (high - low)[1 - axis] + _GUTTER
        corners += [low + shifts[strip], high + shifts[strip]]
    joins: dict[tuple[float, ...], list[Floats]] = {}
    folded = []
    for line, whole in zip(pieces, drawing.lines, strict=True):
        laid = [line[0][1] + shifts[line[0][0]]]
        for (before, _), (strip, point) in pairwise(line):
            if before != strip:
                way = tail * (strip - before)
                joins[tuple(point)] = [point + shifts[before] + way, point + shifts[strip] - way]
                laid[-1:] = [joins[tuple(point)][0], np.full(2, np.nan), joins[tuple(point)][1]]
            else:
                laid.append(point + shifts[strip])
        middle = whole[len(whole) // 2]
        folded.append(_centred_on(np.array(laid), middle + shifts[np.searchsorted(cuts, middle[axis])]))
    moved, letters = shifts[strips], zip(ascii_uppercase, sorted(joins, key=lambda at: at[axis]), strict=False)
    return replace(
        drawing,
        places=drawing.places + moved[: len(drawing.places)],
        lines=folded,
        spots=drawing.spots + moved,
        labels=None if drawing.labels is None else drawing.labels + moved,
        boxes=boxes + moved[:, None],
        bounds=np.array([np.min(corners, axis=0), np.max(corners, axis=0)]),
        note=f"{drawing.note} It is cut into strips, which join at the letters.",
        joins=tuple((letter, end) for letter, at in letters for end in joins[at]),
    )


def _pieces(line: Floats, axis: int, cuts: list[float]) -> list[tuple[int, Floats]]:
    """Its points with the strip of each. A point on a cut comes twice, once for each strip."""
    strips = np.searchsorted(cuts, line[:, axis]).tolist()
    found = [(strips[0], line[0])]
    for point, (before, after) in zip(line[1:], pairwise(strips), strict=True):
        step = 1 if after > before else -1
        for strip in range(before, after, step):
            crossing = np.where(np.arange(2) == axis, cuts[min(strip, strip + step)], point)
            found += [(strip, crossing), (strip + step, crossing)]
        found.append((after, point))
    return found


def _centred_on(line: Floats, middle: Floats) -> Floats:
    before = int(np.flatnonzero((line == middle).all(axis=1))[0])
    short = len(line) - 1 - 2 * before
    return np.pad(line, ((max(short, 0), max(-short, 0)), (0, 0)), mode="edge")
