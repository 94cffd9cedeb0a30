"""How a substance reacts in the water and at a pipe's wall, by the laws of EPANET (its qualreact.c).

`rate`, `pace` and `reacted` take plain numbers, so that the compiled transport can use them as they are.
"""

import math
from typing import cast

import numpy as np

from pipenet.arrays import Floats

MILLIGRAM_PER_LITRE = 1e-3
"""A rate of any order is stated for concentrations in this unit."""
CHLORINE_DIFFUSIVITY = 1.3e-8 * 0.3048**2
"""In water at 20 °C, in m²/s."""
RUNAWAY = 1e12
"""In kg/m³. Growth is followed no further."""
MIXING_MODELS = ("mixed", "two_compartments", "fifo", "lifo")
"""The ways in which a tank holds its water."""
MIXED, TWO_COMPARTMENTS, FIFO, LIFO = range(len(MIXING_MODELS))

Kinetics = tuple[float, float, float, float, float, float]
"""In SI units: the bulk rate, its order and its limit; the wall's first-order rate; and the wall's zero-order rate,
with the first-order rate at which mass transfer can feed it. The wall's are per volume of water."""
AGEING: Kinetics = (1.0, 0.0, 0.0, 0.0, 0.0, 0.0)


def law_of(row: Floats) -> Kinetics:
    return cast(Kinetics, tuple(row.tolist()))


def sherwood(reynolds: Floats, schmidt: float, slenderness: Floats) -> Floats:
    """Notter and Sleicher's from Re 2300, Graetz's below that, and diffusion alone below Re 1."""
    graetz = reynolds * schmidt / slenderness
    laminar = 3.65 + 0.0668 * graetz / (1 + 0.04 * graetz**0.667)
    return np.where(reynolds < 1, 2.0, np.where(reynolds < 2300, laminar, 0.0149 * reynolds**0.88 * schmidt**0.333))


def rate(value: float, law: Kinetics) -> float:
    bulk, order, limit, wall, flux, transfer = law
    if order == 0:
        potential = 1.0
    elif order < 0:
        potential = value / max(limit + math.copysign(value, bulk), 1e-9 * limit)
    else:
        potential = value if limit == 0 else max(math.copysign(1.0, bulk) * (limit - value), 0.0)
        if order != 1:
            potential *= max(value, 1e-30) ** (order - 1)
    return bulk * potential + wall * value + math.copysign(min(abs(flux), transfer * value), flux)


def pace(value: float, law: Kinetics) -> float:
    """One over the time in which the rate changes, or in which it would use up what there is."""
    now, nudge = rate(value, law), 1e-6 * value + 1e-15
    return max(abs(rate(value + nudge, law) - now) / nudge, -now / value if value > 0 else 0.0)


def is_linear(law: Kinetics) -> bool:
    """Whether it is of order 0 or of order 1 throughout."""
    return law[4] == 0 and ((law[1] == 1 and law[2] == 0) or (law[1] == 0 and law[3] == 0))


def gain_and_rise(time: float, law: Kinetics) -> tuple[float, float]:
    """A linear law multiplies a value by the first, and adds the second."""
    return (1.0, law[0] * time) if law[1] == 0 else (math.exp(min((law[0] + law[3]) * time, 60.0)), 0.0)


def reacted(value: float, time: float, law: Kinetics) -> float:
    """The value so many seconds later. Laws with no closed form here take Runge-Kutta steps."""
    if is_linear(law):
        gain, rise = gain_and_rise(time, law)
        return min(max(value * gain + rise, 0.0), RUNAWAY)
    start, (bulk, order, limit, wall, flux, _) = value, law
    runs_out = bulk < 0 and 0 <= order < 1 and limit == 0 and wall <= 0 and flux <= 0
    for _step in range(2000):
        if runs_out and value ** (1 - order) <= (order - 1) * bulk * time:
            return 0.0  # The bulk reaction alone would use it up.
        first, speed = rate(value, law), pace(value, law)
        if time <= 0 or abs(first) <= 1e-12 * speed * value or value >= RUNAWAY:
            break
        if first < 0 and value <= 1e-12 * start:
            return 0.0
        # Growth from nothing at an order under 1 starts with no finite pace.
        step = min(time, max(0.1 / max(speed, 1e-300), 1e-9 * time))
        second = rate(max(value + step / 2 * first, 0.0), law)
        third = rate(max(value + step / 2 * second, 0.0), law)
        fourth = rate(max(value + step * third, 0.0), law)
        value = min(max(value + step / 6 * (first + 2 * second + 2 * third + fourth), 0.0), RUNAWAY)
        time -= step
    return value
