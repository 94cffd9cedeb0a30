"""A compressible gas, at one temperature or carrying its energy."""

from pipenet.components.media.medium import Feature, Medium, OuterLoop
from pipenet.physics.catalogues.gases import Gas


class CompressibleGas(Medium):
    noun, loop = "a gas", OuterLoop.GAS

    def __init__(self, gas: Gas, has_heat: bool) -> None:
        self.gas = gas
        self.variations = ("compressible gas flow",) + ("heat transfer",) * has_heat
        self.features = Feature.COMPRESSION | Feature.NEWTONIAN
