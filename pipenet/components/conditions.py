"""What every element of a case shares: the fluid and the options."""

import math
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from pipenet.arrays import Floats
from pipenet.components.quality_fields import Constituent
from pipenet.physics.catalogues.gases import Gas
from pipenet.physics.friction import FlowModel
from pipenet.physics.rheology import Rheology

JOULES_PER_KWH = 3.6e6
WATER_CRITICAL_PRESSURE = 22.064e6


@dataclass(frozen=True)
class Fluid:
    """Where temperature varies, a section's density, viscosity and vapor pressure are arrays, by element."""

    density: float
    """For a compressible gas, that of a normal volume."""
    viscosity: float
    """Dynamic."""
    vapor_pressure: float | None = None
    name: str | None = None
    is_gas: bool = False
    critical_pressure: float | None = None
    rheology: Rheology | None = None
    """Makes the liquid non-Newtonian, and `viscosity` only a nominal one."""
    inlet_density: float | None = None
    """For a compressible gas, the density before each link."""
    friction_correction: float = 1.0
    """The mean friction factor along a pipe, over the factor at its mean viscosity."""

    @property
    def kinematic_viscosity(self) -> float:
        return self.viscosity / self.density

    def of_element(self, index: int) -> "Fluid":
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        own = {name: value[index].item() for name, value in values.items() if isinstance(value, np.ndarray)}
        return replace(self, **own) if own else self


STAND_IN = Fluid(1000.0, 1e-3)
"""For a fluid that cannot be read, so that the rest of the file can still be checked."""


@dataclass(frozen=True)
class ThermalFluid:
    """What says how the fluid changes with temperature. A property that is None follows the catalogue."""

    temperature: float
    """Where the `Fluid` has its properties, and what a source supplies unless it says otherwise."""
    name: str | None = None
    concentration: float | None = None
    pressure: float = 101_325.0
    """Absolute."""
    density: float | None = None
    viscosity: float | None = None
    vapor_pressure: float | None = None
    specific_heat: float | None = None
    conductivity: float | None = None
    viscosity_points: tuple[tuple[float, float], ...] | None = None
    """Temperatures, each with a kinematic viscosity."""


@dataclass(frozen=True)
class DemandPressures:
    minimum: float
    required: float
    exponent: float


@dataclass(frozen=True)
class Conditions:
    fluid: Fluid
    flow_model: FlowModel
    fitting_method: str
    gravity: float
    atmospheric_pressure: float
    energy_price: float | None
    """Per kWh."""
    demand_multiplier: float
    demand_pressures: DemandPressures | None
    gas: Gas | None = None
    """Makes the flow compressible."""
    thermal_fluid: ThermalFluid | None = None
    """None for a fluid that has no temperature."""
    ambient_temperature: float | None = None
    is_thermal: bool = False
    """Whether the fluid or the options turn heat on. An element may too: see `carries_heat`."""
    outside_air_density: float | None = None
    is_saturated: bool = False
    """Whether a source that gives no temperature supplies dry saturated steam."""
    lists_gradient: bool = field(default=False, kw_only=True)
    """Whether `units` names a unit for the pipes' gradient, which is then listed."""
    friction_heat: bool = False
    quality: tuple[Constituent, ...] = field(default=(), kw_only=True)
    """What the water carries."""

    @property
    def specific_weight(self) -> float:
        """ρg, which turns a head into a pressure."""
        return self.fluid.density * self.gravity

    @property
    def has_epanet_conventions(self) -> bool:
        """Whether friction and gravity are EPANET's: Swamee-Jain, laminar up to Re 2000, and 32.2 ft/s²."""
        has_its_friction = (self.flow_model.formula, self.flow_model.laminar_limit) == ("swamee_jain", 2000)
        return has_its_friction and math.isclose(self.gravity, 32.2 * 0.3048)

    def with_fluid(self, **properties: Any) -> "Conditions":
        """With other properties, which may be arrays by element."""
        return replace(self, fluid=replace(self.fluid, **properties))

    def cost_of(self, energy: Floats) -> Floats:
        """At the energy price, or NaN without one."""
        return energy / JOULES_PER_KWH * (np.nan if self.energy_price is None else self.energy_price)

    def of_element(self, index: int) -> "Conditions":
        """With the one element's own fluid properties."""
        fluid = self.fluid.of_element(index)
        return self if fluid is self.fluid else replace(self, fluid=fluid)
