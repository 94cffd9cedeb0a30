"""How a gas expands through a valve (IEC 60534-2-1), a meter (ISO 5167) or a hole.

The standards' equations are taken as the `fluids` library restates them. Each passes a mass flow that goes as
Y·√(ρ₁Δp), where Δp is the lasting drop in static pressure, and x is Δp/p₁.
"""

from typing import NamedTuple

import numpy as np

from pipenet.arrays import Flags, Floats, Ints

LOWEST_METER_RATIO = 0.75
"""Of the pressures at the taps. The standard's expansibility ends there."""
USUAL_XT = 0.7
_AIR_HEAT_CAPACITY_RATIO = 1.4
_MOST_CHOKING = 0.99
_N2_OVER_N5 = 0.0016 / 0.0018
_MOST_STEPS = 40
_CHOKED_PLATE = 0.85
"""The most that a sharp plate passes, as a share of an ideal nozzle's flow."""


class Expansion(NamedTuple):
    """Y = 1 − size·(1 − τ^power), where τ = 1 − x/recovery is the ratio of the pressures at the taps.

    A nozzle's or a venturi's Y is that of isentropic flow instead, with a `power` of 1/κ.
    """

    size: Floats
    power: Floats
    recovery: Floats
    choking: Floats
    """The x past which the flow rises no more."""
    contraction: Floats
    """β⁴ of a nozzle or a venturi, and NaN for the others."""

    def take(self, members: Ints) -> "Expansion":
        return Expansion(*(each[members] for each in self))

    def __call__(self, x: Floats) -> tuple[Floats, Floats]:
        """Y, and the slope of ln(xY²) by ln x."""
        fall = np.maximum(x / self.recovery, 1e-300)
        lowered = (1 - fall) ** self.power
        factor = 1 - self.size * (1 - lowered)
        growth = 1 - 2 * fall * self.power * self.size * lowered / ((1 - fall) * factor)
        if (is_smooth := ~np.isnan(self.contraction)).any():
            power = np.where(is_smooth, 1 - self.power, np.nan)
            cooling, approach = -np.expm1(power * np.log1p(-fall)), 1 - self.contraction * lowered**2
            square = lowered**2 * (1 - self.contraction) / approach * cooling / (power * fall)
            by_ratio = 2 * self.power / approach - power * (1 - cooling) / cooling
            factor = np.where(is_smooth, np.sqrt(square), factor)
            growth = np.where(is_smooth, -by_ratio * fall / (1 - fall), growth)
        return factor, np.maximum(growth, 0)

    def load(self, x: Floats) -> Floats:
        """xY², which is held level once the flow chokes."""
        held = np.minimum(x, self.choking)
        return held * self(held)[0] ** 2

    def inlet_over_outlet(self, load: Floats) -> tuple[Floats, Floats, Flags]:
        """p₁/p₂ − 1 at which xY²(p₁/p₂)² is `load`, the slope of ln(p₁/p₂) by ln(load), and whether it chokes."""
        load, limit = np.maximum(load, 1e-300), self.choking
        most = self.load(limit)
        chokes = load >= most / (1 - limit) ** 2
        x = np.where(chokes, limit, np.minimum(2 * load / (1 + 2 * load + np.sqrt(1 + 4 * load)), limit))
        for _ in range(_MOST_STEPS):
            factor, growth = self(x)
            step = np.log(x * (factor / (1 - x)) ** 2 / load) / (growth + 2 * x / (1 - x)) * ~chokes
            if not (np.abs(step) > 1e-14).any():
                break
            x = np.minimum(x * np.exp(-step), limit)
        gain = np.where(chokes, 0.5, x / (2 * x + growth * (1 - x)))
        return np.where(chokes, np.sqrt(load / most) - 1, x / (1 - x)), gain, chokes


def valve_expansion(xt: Floats, heat_capacity_ratio: Floats) -> Expansion:
    """Y = 1 − x/(3Fγ·xT), and the flow chokes at x = Fγ·xT, with Fγ = γ/1.4."""
    choking, ones = xt * heat_capacity_ratio / _AIR_HEAT_CAPACITY_RATIO, np.ones(len(xt))
    return Expansion(1 / (3 * choking), ones, ones, np.minimum(choking, _MOST_CHOKING), ones * np.nan)


def xt_between_reducers(xt: Floats, of_both: Floats, of_inlet: Floats) -> Floats:
    """xTP = xT(1 + Σζ/K)/(1 + xT·ζ₁/K·N₂/N₅).

    `of_both` and `of_inlet` are the falls in static pressure over both reducers and over the inlet one, each as a share
    of that over the valve alone.
    """
    return np.asarray(xt * np.maximum(1 + of_both, 0.1) / (1 + xt * of_inlet * _N2_OVER_N5))


def meter_expansion(
    beta: Floats, discharge: Floats, recovery: Floats, is_orifice: Flags, exponent: Floats
) -> Expansion:
    """`recovery` is the share of the drop between the taps that lasts, and `exponent` is the isentropic one.

    A nozzle's flow stops rising when its throat is sonic. An orifice has
    ε = 1 − (0.351 + 0.256β⁴ + 0.93β⁸)(1 − τ^(1/κ)).
    That is extended to where the flow stops rising, which for a small sharp hole is 0.84 of a choked ideal nozzle's
    flow. A plate with a higher discharge coefficient passes no more than that coefficient times the nozzle's flow.
    """
    size = np.minimum(0.351 + 0.256 * beta**4 + 0.93 * beta**8, 0.9)
    nozzle = _up_to(Expansion(size, 1 / exponent, recovery, _MOST_CHOKING * recovery, beta**4), np.inf)
    if not is_orifice.any():
        return nozzle
    most = nozzle.load(nozzle.choking) * np.maximum(_CHOKED_PLATE / discharge, 1) ** 2
    plate = _up_to(nozzle._replace(choking=_MOST_CHOKING * recovery, contraction=beta * np.nan), most)
    return Expansion(*(np.where(is_orifice, *pair) for pair in zip(plate, nozzle, strict=True)))


def _up_to(shape: Expansion, most_load: Floats | float) -> Expansion:
    """With the x at which the load stops rising, or reaches this limit."""
    low, width = np.zeros(len(shape.choking)), shape.choking
    # A few meters are quicker in a few fine searches, and many in many coarse ones.
    bits = 7 if len(low) < 20 else 1
    for _ in range(42 // bits):
        width = width / 2**bits
        trials = low + width * np.arange(1, 2**bits)[:, None]
        factor, growth = shape(trials)
        low = low + width * np.cumprod((growth > 0) & (trials * factor**2 < most_load), axis=0).sum(axis=0)
    return shape._replace(choking=low)


def hole_flow(gauge: Floats, atmosphere: Floats, heat_capacity_ratio: Floats) -> Floats:
    """In proportion to the isentropic flow through a hole into the open air, choked or not."""
    power, inside = 1 - 1 / heat_capacity_ratio, gauge + atmosphere
    share = np.maximum(atmosphere / inside, (2 / (heat_capacity_ratio + 1)) ** (1 / power))
    return np.asarray(inside * share ** (1 - power) * np.sqrt(1 - share**power))
