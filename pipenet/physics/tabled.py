"""Functions of one or two variables, looked up quickly in tables."""

import threading
from collections.abc import Callable

import numpy as np

from pipenet.arrays import Floats, Ints


class Tabled:
    """Straight lines between evenly spaced points, held level beyond the ends. NaN gets the first value."""

    def __init__(self, points: Floats, values: Floats) -> None:
        self.first, self.per_step = points[0], (len(points) - 1) / (points[-1] - points[0])
        self.values, self.rises = values, np.append(np.diff(values), 0.0)

    def __call__(self, at: Floats) -> Floats:
        place = np.minimum(np.fmax((at - self.first) * self.per_step, 0.0), len(self.values) - 1)
        index = place.astype(np.intp)
        return np.asarray(self.values[index] + (place - index) * self.rises[index])


# From four control points of a cubic B-spline to the coefficients of 1, t, t² and t³ between the middle two.
_POWERS = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
_TILE = 12
MARGIN = 3
"""How many samples beyond each edge of a tile have a say in it."""


def _controls(samples: Floats) -> Floats:
    """Along the first axis, the control points of a B-spline that passes within h⁴ of the samples.

    Each depends on its neighbours alone, so a table is the same in whatever order it is filled."""
    near, far = samples[1:-3] + samples[3:-1], samples[:-4] + samples[4:]
    return np.asarray((54 * samples[2:-2] - 10 * near + far) / 36)


def _cubics(controls: Floats) -> Floats:
    """The first axis becomes two: the power, and the interval."""
    windows = np.array([controls[start : len(controls) - 3 + start] for start in range(4)])
    return np.asarray(np.einsum("pw,w...->p...", _POWERS, windows))


def _value(cubic: Floats, at: Floats) -> Floats:
    return np.asarray(((cubic[3] * at + cubic[2]) * at + cubic[1]) * at + cubic[0])


def _value_and_slope(cubic: Floats, at: Floats) -> tuple[Floats, Floats]:
    top = cubic[3] * at
    upper = top + cubic[2]
    top += upper
    upper *= at
    upper += cubic[1]
    top *= at
    top += upper
    upper *= at
    upper += cubic[0]
    return upper, top


class Spline:
    """A cubic B-spline on evenly spaced points, which goes on straight beyond its ends."""

    def __init__(self, first: float, step: float, controls: Floats) -> None:
        """`first` is the place of the second control point. The curve rises wherever the control points do."""
        self.first, self.per_step, self.cubics = first, 1 / step, _cubics(controls)
        self.last = self.cubics.shape[1] - 1e-9

    @classmethod
    def through(cls, points: Floats, values: Floats) -> "Spline":
        """With the not-a-knot condition at both ends."""
        from scipy.linalg import solve_banded

        bands, order = np.zeros((9, len(points) + 2)), np.arange(5)
        bands[3, 2:], bands[4, 1:-1], bands[5, :-2] = 1 / 6, 4 / 6, 1 / 6
        bands[4 - order, order] = bands[4 + order, -1 - order] = 1, -4, 6, -4, 1
        controls = solve_banded((4, 4), bands, np.pad(values, 1), check_finite=False)
        return cls(points[0], (points[-1] - points[0]) / (len(points) - 1), controls)

    def __call__(self, at: Floats) -> tuple[Floats, Floats]:
        """The value and the slope."""
        place = (at - self.first) * self.per_step
        inside = np.minimum(np.fmax(place, 0.0), self.last)
        index = inside.astype(np.intp)
        value, slope = _value_and_slope(self.cubics.take(index, axis=1), inside - index)
        return value + slope * (place - inside), slope * self.per_step


class SplineSurface:
    """Bicubic B-splines of a few quantities on a grid of unit cells, filled a tile at a time as they are needed."""

    def __init__(self, shape: tuple[int, int], quantities: int, sample: Callable[[Ints, Ints], Floats]) -> None:
        """`sample` takes the numbers of some rows and columns, and gives an array by row, column and quantity."""
        self.sample, self.columns = sample, shape[1] + _TILE
        self.slots = np.full((shape[0] + _TILE) * self.columns, -1, dtype=np.intp)
        self.cubics = np.empty((4, 4, quantities, 0))
        self.filling = threading.Lock()

    def _cell(self, row: Floats, column: Floats) -> tuple[Floats, Floats, Floats]:
        """The coefficients of each place's cell, and how far down and across it the place is."""
        i, j = row.astype(np.intp), column.astype(np.intp)
        cells = i * self.columns + j
        slots = self.slots.take(cells)
        if slots.min(initial=0) < 0:
            self._fill(cells)
            slots = self.slots.take(cells)
        return self.cubics.take(slots, axis=3), row - i, column - j

    def values(self, row: Floats, column: Floats) -> Floats:
        cubics, down, across = self._cell(row, column)
        return _value(_value(cubics, across), down)

    def __call__(self, row: Floats, column: Floats) -> tuple[Floats, Floats, Floats]:
        """Each quantity's values, its slopes from row to row, and those from column to column."""
        cubics, down, across = self._cell(row, column)
        cubic, slopes = _value_and_slope(cubics, across)
        return *_value_and_slope(cubic, down), _value(slopes, down)

    def _fill(self, cells: Ints) -> None:
        with self.filling:
            corners = (
                np.unique(np.array(np.divmod(cells[self.slots[cells] < 0], self.columns)) // _TILE, axis=1) * _TILE
            )
            reach, tiles, used = np.arange(-MARGIN, _TILE + MARGIN + 1), [self.cubics], self.cubics.shape[3]
            for row, column in corners.T:
                by_row = _cubics(_controls(self.sample(row + reach, column + reach)))
                both = _cubics(_controls(np.moveaxis(by_row, 2, 0)))
                tiles.append(both.transpose(0, 2, 4, 3, 1).reshape(4, 4, -1, _TILE**2))
            self.cubics = np.concatenate(tiles, axis=3)
            for number, (row, column) in enumerate(corners.T):
                slots = used + number * _TILE**2 + np.arange(_TILE**2).reshape(_TILE, _TILE)
                self.slots.reshape(-1, self.columns)[row : row + _TILE, column : column + _TILE] = slots
