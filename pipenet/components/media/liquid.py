"""A fluid whose properties follow its temperature alone: any liquid, and air in a duct."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from pipenet.arrays import Floats
from pipenet.components.conditions import Fluid, ThermalFluid
from pipenet.components.media.medium import Feature, Medium, OuterLoop
from pipenet.physics import walther
from pipenet.physics.catalogues.heat_properties import PropertyTable, freezing_point, property_table
from pipenet.physics.tabled import Tabled

_TABLE_STEP, _MARGIN = 0.05, 50.0
"""In K."""

Property = Callable[[Floats], Floats]


class Liquid(Medium):
    """A property that the case gives is constant. The others follow the catalogue, and are held beyond its range."""

    def __init__(self, fluid: Fluid, thermal: ThermalFluid | None, has_heat: bool, in_outside_air: bool) -> None:
        self.fluid, self._thermal = fluid, thermal
        self.noun = "a non-Newtonian liquid" if fluid.rheology else "a fluid that is not compressible"
        self.variations = ("heat transfer",) * has_heat + ("the stack effect",) * in_outside_air
        self.loop = OuterLoop.HEAT if has_heat else OuterLoop.OUTSIDE_AIR if in_outside_air else OuterLoop.NONE
        self.features = Feature.HEAD
        optional = {Feature.NEWTONIAN: not fluid.rheology, Feature.HEAT: has_heat, Feature.UNIFORM: not self.variations}
        for feature in filter(optional.get, optional):
            self.features |= feature

    @property
    def thermal(self) -> ThermalFluid:
        """Only a fluid that has a temperature is asked for its properties."""
        assert self._thermal is not None
        return self._thermal

    @cached_property
    def table(self) -> PropertyTable | None:
        thermal = self.thermal
        return property_table(thermal.name, thermal.concentration, thermal.pressure) if thermal.name else None

    @cached_property
    def _properties(self) -> dict[str, Property]:
        fluid, thermal = self.fluid, self.thermal
        stated = {name: getattr(fluid, name) for name in ("density", "viscosity", "vapor_pressure")}
        stated |= {"specific_heat": thermal.specific_heat, "conductivity": thermal.conductivity}
        found = {name: self._property(name, value) for name, value in stated.items()}
        if thermal.viscosity_points:
            known = thermal.temperature, *walther.trusted_range(thermal.viscosity_points)
            span = np.arange(max(min(known) - _MARGIN, 1.0), max(known) + _MARGIN, _TABLE_STEP)
            values = walther.kinematic_viscosity(thermal.viscosity_points, span) * found["density"](span)
            found["viscosity"] = Tabled(span, values * fluid.viscosity / np.interp(thermal.temperature, span, values))
        return found

    def _property(self, name: str, stated: float | None) -> Property:
        if self.table is None or getattr(self.thermal, name) is not None or np.isnan(getattr(self.table, name)[0]):
            return lambda temperature: np.full(temperature.shape, np.nan if stated is None else stated)
        points, values = self.table.temperature, getattr(self.table, name)
        # The table is made to meet the catalogue exactly, so that a case that stays at one temperature is unchanged.
        return Tabled(points, values * (stated / np.interp(self.thermal.temperature, points, values) if stated else 1))

    def varies(self, *names: str) -> bool:
        return any(isinstance(self._properties[name], Tabled) for name in names)

    def density(self, temperature: Floats, pressure: Floats | None = None) -> Floats:
        return self._properties["density"](temperature)

    def viscosity(self, temperature: Floats, pressure: Floats | None = None) -> Floats:
        return self._properties["viscosity"](temperature)

    def expansion(self, temperature: Floats) -> Floats:
        """βT, where β is the growth of its volume for each kelvin. It is 1 for an ideal gas."""
        return np.asarray(temperature * np.log(self.density(temperature - 0.5) / self.density(temperature + 0.5)))

    def vapor_pressure(self, temperature: Floats) -> Floats:
        return self._properties["vapor_pressure"](temperature)

    def specific_heat(self, temperature: Floats) -> Floats:
        return self._properties["specific_heat"](temperature)

    def conductivity(self, temperature: Floats) -> Floats:
        return self._properties["conductivity"](temperature)

    @cached_property
    def freezing_point(self) -> float | None:
        return freezing_point(self.thermal.name, self.thermal.concentration) if self.thermal.name else None

    @cached_property
    def _enthalpies(self) -> Tabled:
        assert self.table is not None
        points, heats = self.table.temperature, self.table.specific_heat
        return Tabled(points, np.append(0.0, np.cumsum((heats[1:] + heats[:-1]) / 2 * np.diff(points))))

    def enthalpy(self, temperature: Floats, pressure: Floats | None = None) -> Floats:
        """∫c dT."""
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
