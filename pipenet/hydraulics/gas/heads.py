"""The head that the solver works with for a gas, and the pressure that it stands for."""

from functools import cached_property

import numpy as np

from pipenet.arrays import Floats
from pipenet.physics.isotherm import Isotherm

# The highest known pressure gets this head, so that the solver's tolerances mean about what they do for a liquid.
TOP_HEAD = 1000.0
LEAST_HEAD = 1e-15


class HeadScale:
    """A head is the square of the flow pressure that a still column would have at one datum.

    So still gas has one head whatever its height, and a level pipe's loss is the liquid's but for its acceleration.
    """

    def __init__(self, isotherm: Isotherm, gravity: float, heights: Floats, highest_pressure: float) -> None:
        self.isotherm, self.gravity = isotherm, gravity
        self.datum, self.is_flat = float(heights.max()), not np.ptp(heights)
        self.per_square = TOP_HEAD / highest_pressure**2

    def head(self, pressure: Floats, height: Floats) -> Floats:
        """From an absolute pressure."""
        head = self._looked_up(pressure, height)
        if self.isotherm.is_ideal:
            return head
        # The tables are not quite each other's inverse, and a source must give back its own pressure.
        return self._looked_up(pressure * np.clip(pressure / self.gas_at(head, height).pressure, 0.99, 1.01), height)

    def _looked_up(self, pressure: Floats, height: Floats) -> Floats:
        flow_pressure = self.isotherm.flow_pressure(np.maximum(pressure, 1e-9))
        if not self.is_flat:
            flow_pressure = self.isotherm.raised(flow_pressure, self.gravity * (self.datum - height))
        return np.maximum(self.per_square * flow_pressure**2, LEAST_HEAD)

    def gas_at(self, head: Floats, height: Floats) -> "StillColumn":
        return StillColumn(self, np.maximum(head, LEAST_HEAD), height)


class StillColumn:
    """The gas of the column that heads are reckoned by, at some heads and heights."""

    def __init__(self, scale: HeadScale, head: Floats, height: Floats) -> None:
        self.scale, self.isotherm, self.head, self.height = scale, scale.isotherm, head, height
        self._at_datum = self._flow_pressure = np.sqrt(head / scale.per_square)
        if not scale.is_flat:
            self._flow_pressure = self.isotherm.raised(self._at_datum, scale.gravity * (height - scale.datum))

    @cached_property
    def pressure(self) -> Floats:
        """Absolute."""
        return self.isotherm.pressure(self._flow_pressure)

    @cached_property
    def density(self) -> Floats:
        return self.isotherm.density(self._flow_pressure)

    @cached_property
    def datum_density(self) -> Floats:
        return self.density if self.scale.is_flat else self.isotherm.density(self._at_datum)

    @cached_property
    def head_per_work(self) -> Floats:
        """dH/(ρ dp), at a fixed height."""
        return 2 * self.isotherm.speed_squared * self.scale.per_square * (self.datum_density / self.density) ** 2

    @property
    def speed_squared(self) -> Floats:
        """p/ρ = ZRT/M."""
        return self.pressure / self.density


def head_per_square(one: StillColumn, other: StillColumn) -> Floats:
    """The difference between two heads at one height, over that between the squares of their pressures."""
    middle = one.scale.gas_at((one.head + other.head) / 2, one.height)
    by_slope = middle.head_per_work / (2 * middle.speed_squared)
    is_far = np.abs(one.head - other.head) > 1e-3 * middle.head
    return np.asarray(np.divide(one.head - other.head, one.pressure**2 - other.pressure**2, out=by_slope, where=is_far))
