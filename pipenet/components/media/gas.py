"""A compressible gas, at one temperature or carrying its energy."""

from functools import cached_property
from typing import TYPE_CHECKING

from pipenet.arrays import Floats
from pipenet.components.media.medium import Feature, Medium, OuterLoop
from pipenet.physics.catalogues.gases import Gas

if TYPE_CHECKING:
    from pipenet.physics.gas_model import GasModel


class CompressibleGas(Medium):
    noun, loop = "a gas", OuterLoop.GAS

    def __init__(self, gas: Gas, has_heat: bool) -> None:
        self.gas = gas
        self.variations = ("compressible gas flow",) + ("heat transfer",) * has_heat
        self.features = Feature.COMPRESSION | Feature.NEWTONIAN
        if has_heat:
            self.features |= Feature.HEAT
            if [name for name, _ in gas.composition] == ["steam"] and not (gas.compressibility or gas.specific_heat):
                self.features |= Feature.CONDENSATION

    @cached_property
    def model(self) -> "GasModel":
        from pipenet.physics.gas_model import gas_model

        return gas_model(self.gas)

    def density(self, temperature: Floats, pressure: Floats) -> Floats:
        return self.model.at_pressure(pressure, temperature).density

    def viscosity(self, temperature: Floats, pressure: Floats) -> Floats:
        return self.model.viscosity(self.density(temperature, pressure), temperature)

    def enthalpy(self, temperature: Floats, pressure: Floats) -> Floats:
        return self.model.at_pressure(pressure, temperature).enthalpy
