"""The losses of links that carry a gas, against the flow in normal m³/s.

Each law takes the pressure at its downstream end as known, and gives the head that the flow needs upstream. That is
defined for any flow, choked or not. Each starts from the *incompressible* loss: ρΔp for the same link and mass flow,
which is the same at any density.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.solver.network import Law, PerMember

_MOST_STEPS = 40


class Loss(NamedTuple):
    head: Floats
    slope: Floats
    """By the flow."""
    sensitivity: Floats
    """The slope of its size by the downstream head. It is −1 when the link is choked."""
    chokes: Flags


class CompressibleLaw(Protocol):
    def __call__(self, flow: Floats, incompressible: Floats, slope: Floats) -> Loss:
        """`incompressible` is ρΔp with the sign of the flow, and `slope` is its slope."""

    def take(self, members: Ints) -> Self: ...


@dataclass(frozen=True, eq=False)
class ConduitLaw(PerMember):
    """H₁ − H₂ = F + a·ln(H₁/H₂), which is p₁² − p₂² = G²c²(K + 2 ln(p₁/p₂)) for an ideal gas.

    At H₂ = a the outlet is at the speed c. A lower head beyond the link is then lost outside it.
    """

    head_per_work: Floats
    momentum: Floats
    """a over the square of the flow."""
    tilt: Floats
    """The head that it takes to speed the gas up as it thins with height, over the square of the flow."""
    start_head: Floats
    end_head: Floats

    def __call__(self, flow: Floats, incompressible: Floats, slope: Floats) -> Loss:
        sign, size = np.where(flow < 0, -1.0, 1.0), np.abs(flow)
        downstream, sonic = np.where(flow < 0, self.start_head, self.end_head), self.momentum * flow * flow
        tilt = sign * self.tilt * size
        friction = np.maximum(self.head_per_work * np.abs(incompressible) + tilt * size, 1e-12 * sonic)
        outlet = np.maximum(downstream, sonic)
        mach_squared = sonic / outlet
        rise = _rise(friction / outlet, mach_squared)
        gain = (1 + rise) / (1 - mach_squared + rise)
        change = np.maximum(self.head_per_work * slope + 2 * tilt, 0) + 2 * self.momentum * size * np.log1p(rise)
        head = sign * (outlet * rise + (outlet - downstream))
        return Loss(head, gain * change, gain * (1 - mach_squared) - 1, sonic > downstream)


def _rise(friction: Floats, mach_squared: Floats) -> Floats:
    """The root u of u − m·ln(1 + u) = φ, by Newton's method from above."""
    rise = np.minimum(friction / np.maximum(1 - mach_squared, 1e-300), friction + np.sqrt(friction * (friction + 2)))
    some = np.flatnonzero(mach_squared * rise > 1e-14)
    for _ in range(_MOST_STEPS):
        if not some.size:
            break
        u, m = rise[some], mach_squared[some]
        step = (u - m * np.log1p(u) - friction[some]) * (1 + u) / (1 - m + u)
        rise[some] = u - step
        some = some[step > 1e-8 * u]
    return rise


@dataclass(frozen=True, eq=False)
class Expansion(PerMember):
    """Y = 1 − size·(1 − (1 − x/recovery)^power), where x is the drop over the inlet pressure, up to `choking`."""

    size: Floats
    power: Floats
    recovery: Floats
    choking: Floats

    def __call__(self, x: Floats) -> tuple[Floats, Floats]:
        """Y, and the slope of ln(xY²) by ln x."""
        left = 1 - x / self.recovery
        lowered = self.size * left**self.power
        factor = 1 - self.size + lowered
        return factor, np.maximum(1 - 2 * x * self.power * lowered / (left * self.recovery * factor), 0)


@dataclass(frozen=True, eq=False)
class PressureLaw(PerMember):
    """Base of the laws that work in pressures, at the link's mean height."""

    head_per_square: Floats
    start_pressure: Floats
    end_pressure: Floats

    def downstream(self, flow: Floats) -> Floats:
        return np.where(flow < 0, self.start_pressure, self.end_pressure)


@dataclass(frozen=True, eq=False)
class ThroatLaw(PressureLaw):
    """A valve or an orifice: the incompressible loss is Y²ρ₁Δp, and the flow stops rising at a certain Δp/p₁."""

    expansion: Expansion
    start_speed_squared: Floats
    end_speed_squared: Floats

    def __call__(self, flow: Floats, incompressible: Floats, slope: Floats) -> Loss:
        outlet, inlet_speed = (
            self.downstream(flow),
            np.where(flow < 0, self.end_speed_squared, self.start_speed_squared),
        )
        load, limit = np.maximum(np.abs(incompressible) * inlet_speed / outlet**2, 1e-300), self.expansion.choking
        chokes = load >= limit * (self.expansion(limit)[0] / (1 - limit)) ** 2
        x = np.where(chokes, limit, np.minimum(2 * load / (1 + 2 * load + np.sqrt(1 + 4 * load)), limit))
        for _ in range(_MOST_STEPS):
            factor, growth = self.expansion(x)
            step = np.log(x * (factor / (1 - x)) ** 2 / load) / (growth + 2 * x / (1 - x)) * ~chokes
            if not (np.abs(step) > 1e-14).any():
                break
            x = np.minimum(x * np.exp(-step), limit)
        growth = growth * ~chokes
        squares = outlet**2 * np.where(chokes, load / (x * factor**2) - 1, x * (2 - x) / (1 - x) ** 2)
        spread = 2 * x + growth * (1 - x)
        change = self.head_per_square * 2 * inlet_speed * slope / (factor**2 * spread)
        return Loss(
            np.sign(incompressible) * self.head_per_square * squares, change, growth / ((1 - x) * spread) - 1, chokes
        )


@dataclass(frozen=True, eq=False)
class RatedLaw(PressureLaw):
    """Equipment, an emitter or a leak, whose drop in pressure is rated against the flow."""

    normal_density: float

    def __call__(self, flow: Floats, incompressible: Floats, slope: Floats) -> Loss:
        drop, outlet = np.abs(incompressible) / self.normal_density, self.downstream(flow)
        head = np.sign(incompressible) * self.head_per_square * drop * (2 * outlet + drop)
        change = self.head_per_square * 2 * (outlet + drop) * slope / self.normal_density
        return Loss(head, change, drop / outlet, np.zeros(len(flow), dtype=bool))


@dataclass(frozen=True, eq=False)
class CompressorLaw(PerMember):
    lift: Floats
    sensitivity: Floats

    def __call__(self, flow: Floats, incompressible: Floats, slope: Floats) -> Loss:
        return Loss(-self.lift, np.zeros(len(flow)), self.sensitivity, np.zeros(len(flow), dtype=bool))


@dataclass(frozen=True, eq=False)
class GasLaw:
    """Every link of a network, each in one of the groups."""

    liquid: Law
    """The links' own laws, for a liquid of the normal density."""
    work_per_head: float
    """ρ²g of that liquid."""
    groups: tuple[tuple[Ints, CompressibleLaw], ...]
    count: int

    def __call__(self, flow: Floats) -> tuple[Floats, Floats]:
        return self.losses(flow)[:2]

    def losses(self, flow: Floats) -> Loss:
        incompressible, slope = (self.work_per_head * each for each in self.liquid(flow))
        if len(self.groups) == 1:
            return self.groups[0][1](flow, incompressible, slope)
        whole = Loss(np.empty(self.count), np.empty(self.count), np.empty(self.count), np.empty(self.count, dtype=bool))
        for members, law in self.groups:
            for column, part in zip(whole, law(flow[members], incompressible[members], slope[members]), strict=True):
                column[members] = part
        return whole

    def take(self, members: Ints) -> "GasLaw":
        place = np.full(self.count, -1)
        place[members] = np.arange(len(members))
        groups = []
        for own, law in self.groups:
            if (kept := np.flatnonzero(place[own] >= 0)).size:
                groups.append((place[own[kept]], law.take(kept)))
        return GasLaw(self.liquid.take(members), self.work_per_head, tuple(groups), len(members))
