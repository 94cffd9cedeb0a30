"""What the rest of the program knows of a fluid: its properties, what it supports, and how it is solved."""

from enum import Flag, auto
from typing import NamedTuple

from pipenet.arrays import Floats


class Feature(Flag):
    """What a medium may support. Fields, results and commands each say which of these they need."""

    NONE = 0
    HEAD = auto()
    """Its density does not follow its pressure, so it has a head, and can stand in a tank."""
    COMPRESSION = auto()
    NEWTONIAN = auto()
    HEAT = auto()
    """Its temperatures are solved for."""
    CONDENSATION = auto()
    UNIFORM = auto()
    """It is the same in every link, and its gauge pressures are against one atmosphere."""


class Need(NamedTuple):
    """A field that only some media have a use for."""

    feature: Feature
    field: str
    """Empty if it is the element itself."""
    what: str
    """It reads on from the field's path, as in "is a formula for water"."""
    cure: str = ""
    values: tuple[str, ...] = ()
    """The keywords that have the need, if not all of them do."""


class OuterLoop(Flag):
    """What makes a solve call the solver more than once."""

    NONE = 0
    GAS = auto()
    HEAT = auto()
    OUTSIDE_AIR = auto()
    FEEDBACK = auto()
    TEES = auto()
    RHEOLOGY = auto()
    FLUID = GAS | HEAT | OUTSIDE_AIR
    """These give each link a fluid of its own."""
    STATEFUL = FLUID | FEEDBACK
    """These settle values that the flows and heads do not hold."""


class Medium:
    """Properties are for arrays of temperatures and absolute pressures. A liquid's need no pressure."""

    noun: str
    """What a field that it refuses "does not combine with"."""
    features: Feature
    loop: OuterLoop
    variations: tuple[str, ...] = ()
    """In words, what keeps it from being `UNIFORM`."""

    def has(self, feature: Feature) -> bool:
        return feature in self.features

    def density(self, temperature: Floats, pressure: Floats) -> Floats:
        raise NotImplementedError

    def viscosity(self, temperature: Floats, pressure: Floats) -> Floats:
        raise NotImplementedError

    def enthalpy(self, temperature: Floats, pressure: Floats) -> Floats:
        """From an arbitrary zero."""
        raise NotImplementedError
