"""The case's fluid at any temperature."""

from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from pipenet.arrays import Floats
from pipenet.components.conditions import Fluid, ThermalFluid
from pipenet.physics import walther
from pipenet.physics.catalogues.heat_properties import freezing_point, property_table
from pipenet.physics.tabled import Tabled

_TABLE_STEP, _MARGIN = 0.05, 50.0
"""In K."""


class Liquid:
    """A property that the case gives is constant. The others follow the catalogue, and are held beyond its range."""

    def __init__(self, fluid: Fluid, thermal: ThermalFluid) -> None:
        self.fluid, self.thermal = fluid, thermal
        self.table = property_table(thermal.name, thermal.concentration, thermal.pressure) if thermal.name else None
        self.density = self._property("density", fluid.density)
        self.viscosity = self._property("viscosity", fluid.viscosity)
        if thermal.viscosity_points:
            known = thermal.temperature, *walther.trusted_range(thermal.viscosity_points)
            span = np.arange(max(min(known) - _MARGIN, 1.0), max(known) + _MARGIN, _TABLE_STEP)
            values = walther.kinematic_viscosity(thermal.viscosity_points, span) * self.density(span)
            self.viscosity = Tabled(span, values * fluid.viscosity / np.interp(thermal.temperature, span, values))
        self.vapor_pressure = self._property("vapor_pressure", fluid.vapor_pressure)
        self.specific_heat = self._property("specific_heat", thermal.specific_heat)
        self.conductivity = self._property("conductivity", thermal.conductivity)

    def varies(self, *names: str) -> bool:
        return any(isinstance(getattr(self, name), Tabled) for name in names)

    def _property(self, name: str, stated: float | None) -> Callable[[Floats], Floats]:
        if self.table is None or getattr(self.thermal, name) is not None or np.isnan(getattr(self.table, name)[0]):
            return lambda temperature: np.full(temperature.shape, np.nan if stated is None else stated)
        points, values = self.table.temperature, getattr(self.table, name)
        # The table is made to meet the catalogue exactly, so that a case that stays at one temperature is unchanged.
        return Tabled(points, values * (stated / np.interp(self.thermal.temperature, points, values) if stated else 1))

    @cached_property
    def freezing_point(self) -> float | None:
        return freezing_point(self.thermal.name, self.thermal.concentration) if self.thermal.name else None

    @cached_property
    def _enthalpies(self) -> Tabled:
        assert self.table is not None
        points, heats = self.table.temperature, self.table.specific_heat
        return Tabled(points, np.append(0.0, np.cumsum((heats[1:] + heats[:-1]) / 2 * np.diff(points))))

    def enthalpy(self, temperature: Floats) -> Floats:
        """∫c dT, from an arbitrary zero."""
        if self.table is None or self.thermal.specific_heat:
            return (temperature - self.thermal.temperature) * (self.thermal.specific_heat or np.nan)
        points, heats = self.table.temperature, self.table.specific_heat
        below, above = np.minimum(temperature - points[0], 0), np.maximum(temperature - points[-1], 0)
        return np.asarray(self._enthalpies(temperature) + heats[0] * below + heats[-1] * above)

    def temperature(self, enthalpy: Floats) -> Floats:
        if self.table is None or self.thermal.specific_heat:
            return self.thermal.temperature + enthalpy / (self.thermal.specific_heat or np.nan)
        known, heats = self._enthalpies.values, self.table.specific_heat
        below, above = np.minimum(enthalpy, 0), np.maximum(enthalpy - known[-1], 0)
        return np.asarray(np.interp(enthalpy, known, self.table.temperature) + below / heats[0] + above / heats[-1])


@lru_cache(maxsize=8)
def liquid_of(fluid: Fluid, thermal: ThermalFluid) -> Liquid:
    return Liquid(fluid, thermal)
