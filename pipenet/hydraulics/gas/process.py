"""The state of a gas at rest, and what it becomes as it speeds up: at one temperature, or with no loss of energy."""

from typing import NamedTuple

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.components.media.gas import CompressibleGas
from pipenet.hydraulics.gas.heads import StillColumn
from pipenet.physics import fanno
from pipenet.physics.gas_model import GasPoint
from pipenet.physics.isotherm import Isotherm

_EXPONENTS = (0.2, 15.0)
_NOTABLE_LOAD = 1e-3
"""Of (G/ρc)². Below it, the shape of the expansion changes nothing by a part in 10⁷."""
_SMALL_CHANGE = 0.03


def taken(point: GasPoint, members: Ints) -> GasPoint:
    return GasPoint(*(each[members] for each in point))


def stepped(near: GasPoint, pressure: Floats, enthalpy: Floats) -> tuple[GasPoint, Flags]:
    """The state at another pressure and enthalpy, to the first order, and where that is too far to tell."""
    squeeze = (pressure - near.pressure) / near.density
    heat = enthalpy - near.enthalpy - squeeze
    denser = (squeeze - near.gruneisen * heat) / near.sound_squared
    warmer = near.gruneisen * squeeze / near.sound_squared + heat / (near.specific_heat * near.temperature)
    moved = near._replace(density=near.density * (1 + denser), temperature=near.temperature * (1 + warmer))
    is_far = ~(np.abs(denser) + np.abs(warmer) + np.abs(squeeze / near.sound_squared) < _SMALL_CHANGE)
    return moved._replace(pressure=pressure, enthalpy=enthalpy), is_far


class Moving(NamedTuple):
    """Gas with some mass flux, against the same gas at rest. The terms are those of `fanno`."""

    rest: GasPoint
    exponent: Floats
    k: Floats
    share: Floats
    """u."""
    gruneisen: Floats
    """Its mean between the two states."""

    @property
    def log_expansion(self) -> Floats:
        """ln(ρ₀/ρ)."""
        return (1 - self.k) / 2 * fanno.thinning(self.share, self.k)

    @property
    def load_per_square(self) -> Floats:
        """The load over the square of the mass flux."""
        return (self.exponent + 1) / (2 * self.rest.density**2 * self.rest.sound_squared)

    @property
    def density(self) -> Floats:
        return self.rest.density * np.exp(-self.log_expansion)

    @property
    def temperature(self) -> Floats:
        return self.rest.temperature * np.exp(-self.gruneisen * self.log_expansion)

    @property
    def sound_squared(self) -> Floats:
        return self.rest.sound_squared * (1 - self.k * self.share)

    @property
    def dynamic_pressure(self) -> Floats:
        """The pressure at rest, less the static one."""
        stiffness = self.rest.density * self.rest.sound_squared / self.exponent
        return -stiffness * np.expm1(-self.exponent * self.log_expansion)

    @property
    def pressure(self) -> Floats:
        return self.rest.pressure - self.dynamic_pressure


class Process:
    """Its `sound_squared` is dp/dρ along the way that it expands."""

    def at_rest(self, column: StillColumn, enthalpy: Floats, near: GasPoint | None = None) -> GasPoint:
        raise NotImplementedError

    def nearly_at_rest(self, column: StillColumn, enthalpy: Floats, near: GasPoint | None) -> GasPoint:
        """One step of Newton's method from a state that is `near`. The rounds of the solve repeat it."""
        return self.at_rest(column, enthalpy, near)

    def roughly_at_rest(self, column: StillColumn, enthalpy: Floats, near: GasPoint | None) -> GasPoint:
        """The same, without asking the equation of state again, so it must not be the start of another step."""
        return self.at_rest(column, enthalpy, near)

    def at_density(self, density: Floats, temperature: Floats) -> GasPoint:
        raise NotImplementedError

    def viscosity(self, density: Floats, temperature: Floats) -> Floats:
        raise NotImplementedError

    def heat_capacity_ratio(self, temperature: Floats) -> Floats:
        """Of the ideal gas."""
        raise NotImplementedError

    def moving(self, rest: GasPoint, flux: Floats) -> Moving:
        """It is sonic where the flux is more than the gas can carry."""
        shape = self._shape(rest, flux)
        return shape._replace(share=fanno.speed_share(shape.load_per_square * flux**2, shape.k))

    def moving_at(self, pressure: Floats, rest: GasPoint, flux: Floats) -> Moving:
        """Gas at a static pressure. `rest` is an estimate, which the result's `dynamic_pressure` improves."""
        shape = self._shape(rest, flux)
        stiffness = rest.density * rest.sound_squared / shape.exponent
        share_of_rest = np.maximum(1 + (pressure - rest.pressure) / stiffness, 1e-9)
        share = fanno.static_share(shape.load_per_square * (flux / share_of_rest) ** 2, shape.k)
        # The estimate is scaled to the state at rest that this static one comes from.
        scale = share_of_rest * np.exp((1 + shape.k) / 2 * fanno.thinning(share, shape.k))
        better = rest._replace(density=rest.density * scale, pressure=rest.pressure + stiffness * (scale - 1))
        return shape._replace(rest=better, share=share)

    def _shape(self, rest: GasPoint, flux: Floats) -> Moving:
        """The exponent is fitted to a second state, two thirds of the way to the sonic one if the flow chokes.

        That is Radau's point, which makes the energy of the expansion right to the third order.
        """
        exponent, gruneisen = 1 + rest.gruneisen, rest.gruneisen.copy()
        load = (flux / rest.density) ** 2 / rest.sound_squared
        if (some := np.flatnonzero(load > _NOTABLE_LOAD)).size:
            own, span = taken(rest, some), np.clip(0.9 * load[some], 0.01, 0.3)
            density, mean = own.density * np.exp(-span), own.gruneisen
            for _ in range(1 + bool(mean.any())):
                other = self.at_density(density, own.temperature * np.exp(-mean * span))
                mean = (own.gruneisen + other.gruneisen) / 2
            exponent[some] = np.clip(1 + np.log(own.sound_squared / other.sound_squared) / span, *_EXPONENTS)
            gruneisen[some] += 0.75 * (other.gruneisen - own.gruneisen)
        return Moving(rest, exponent, fanno.k_of(exponent), np.zeros(len(flux)), gruneisen)


class Isothermal(Process):
    def __init__(self, isotherm: Isotherm, heat_capacity_ratio: float) -> None:
        self.isotherm, self._ratio = isotherm, heat_capacity_ratio

    def at_rest(self, column: StillColumn, enthalpy: Floats, near: GasPoint | None = None) -> GasPoint:
        return self.at_density(column.density, enthalpy)._replace(pressure=column.pressure)

    def at_density(self, density: Floats, temperature: Floats) -> GasPoint:
        """Its pressure is not given."""
        unknown, same = np.full(len(density), np.nan), np.full(len(density), self.isotherm.gas.temperature)
        return GasPoint(density, same, unknown, unknown, self.isotherm.stiffness(density), unknown, np.zeros(len(same)))

    def viscosity(self, density: Floats, temperature: Floats) -> Floats:
        return self.isotherm.viscosity_at(density)

    def heat_capacity_ratio(self, temperature: Floats) -> Floats:
        return np.full(len(temperature), self._ratio)


class Adiabatic(Process):
    def __init__(self, medium: CompressibleGas) -> None:
        self.model = medium.model

    def at_rest(self, column: StillColumn, enthalpy: Floats, near: GasPoint | None = None) -> GasPoint:
        return self.model.at_enthalpy(column.pressure, enthalpy, near)

    def nearly_at_rest(self, column: StillColumn, enthalpy: Floats, near: GasPoint | None) -> GasPoint:
        if near is None or not self.model.is_real:
            return self.at_rest(column, enthalpy, near)
        moved, is_far = stepped(near, column.pressure, enthalpy)
        if (some := np.flatnonzero(is_far)).size:
            found = self.model.at_enthalpy(column.pressure[some], enthalpy[some], taken(near, some))
            moved.density[some], moved.temperature[some] = found.density, found.temperature
        return self.model.at_density(moved.density, moved.temperature)

    def roughly_at_rest(self, column: StillColumn, enthalpy: Floats, near: GasPoint | None) -> GasPoint:
        if near is not None and self.model.is_real:
            moved, is_far = stepped(near, column.pressure, enthalpy)
            if not is_far.any():
                return moved
        return self.nearly_at_rest(column, enthalpy, near)

    def at_density(self, density: Floats, temperature: Floats) -> GasPoint:
        return self.model.at_density(density, temperature)

    def viscosity(self, density: Floats, temperature: Floats) -> Floats:
        return self.model.viscosity(density, temperature)

    def heat_capacity_ratio(self, temperature: Floats) -> Floats:
        return self.model.heat_capacity_ratio(temperature)
