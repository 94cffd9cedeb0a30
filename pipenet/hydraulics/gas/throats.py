"""How a gas expands through a valve (IEC 60534-2-1) and through an orifice plate (ISO 5167-2)."""

import numpy as np

from pipenet.arrays import Floats
from pipenet.hydraulics.gas.laws import Expansion

LOWEST_ORIFICE_RATIO = 0.75
"""Of the pressures at the taps. The standard's expansibility ends there."""
_AIR_HEAT_CAPACITY_RATIO = 1.4
_MOST_CHOKING = 0.99


def valve_expansion(xt: Floats, heat_capacity_ratio: float) -> Expansion:
    """Y = 1 − x/(3Fγ·xT), and the flow chokes at x = Fγ·xT, with Fγ = γ/1.4."""
    choking, ones = xt * heat_capacity_ratio / _AIR_HEAT_CAPACITY_RATIO, np.ones(len(xt))
    return Expansion(1 / (3 * choking), ones, ones, np.minimum(choking, _MOST_CHOKING))


def orifice_expansion(beta: Floats, discharge: Floats, heat_capacity_ratio: float) -> Expansion:
    """ε = 1 − (0.351 + 0.256β⁴ + 0.93β⁸)(1 − (p₂/p₁)^(1/γ)), at the taps, whose drop is more than the lasting one.

    It is extended to where the flow stops rising. For a small hole, that is 0.84 of a choked nozzle's flow.
    """
    root = np.sqrt(1 - beta**4 * (1 - discharge**2))
    recovery = (root - discharge * beta**2) / (root + discharge * beta**2)
    size = np.minimum(0.351 + 0.256 * beta**4 + 0.93 * beta**8, 0.9)
    power = np.full(len(beta), 1 / heat_capacity_ratio)
    low, high = np.zeros(len(beta)), _MOST_CHOKING * recovery
    for _ in range(45):
        middle = (low + high) / 2
        rises = Expansion(size, power, recovery, high)(middle)[1] > 0
        low, high = np.where(rises, middle, low), np.where(rises, high, middle)
    return Expansion(size, power, recovery, low)


def hole_flow(gauge: Floats, atmosphere: Floats, heat_capacity_ratio: float) -> Floats:
    """In proportion to the isentropic flow through a hole into the open air, choked or not."""
    power, inside = 1 - 1 / heat_capacity_ratio, gauge + atmosphere
    share = np.maximum(atmosphere / inside, (2 / (heat_capacity_ratio + 1)) ** (1 / power))
    return np.asarray(inside * share ** (1 - power) * np.sqrt(1 - share**power))
