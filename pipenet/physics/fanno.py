"""Gas that speeds up from rest, and that flows with friction in a duct of one bore, in closed form.

The square of its speed of sound goes as ρ^(n − 1). That is Fanno's adiabatic flow of an ideal gas for n = γ, and
isothermal flow for n = 1. With an n to suit, it fits a real gas near any one state. The formulas take

- k = (n − 1)/(n + 1), and
- u = (V/V*)², from 0 at rest to 1 at the speed of sound. V*² = 2c₀²/(n + 1), where c₀ is the speed of sound at rest.

They hold for k between −1 and 1. A subscript 0 marks the state at rest.
"""

import numpy as np

from pipenet.arrays import Floats, Ints

_MOST_STEPS = 40
LEAST_K = 1e-12
"""Isothermal flow is the limit of the formulas as k goes to 0, and this k is as near as makes no difference."""


def k_of(exponent: Floats) -> Floats:
    k = (exponent - 1) / (exponent + 1)
    return np.where(np.abs(k) < LEAST_K, LEAST_K, k)


def thinning(u: Floats | float, k: Floats) -> Floats:
    """ℓ = −ln(1 − ku)/k. Then ln(ρ₀/ρ) = (1 − k)ℓ/2, and for an ideal gas ln(p₀/p) = (1 + k)ℓ/2."""
    return np.asarray(-np.log1p(-k * u) / k)


def sonic_load(k: Floats) -> Floats:
    """The largest (G/ρ₀V*)², which is that of choked flow. G is the mass flux."""
    return np.exp((k - 1) * thinning(1.0, k))


def speed_share(load: Floats, k: Floats) -> Floats:
    """The u that carries a load of (G/ρ₀V*)², and 1 for any load too large to be carried."""
    share = load * np.exp((1 - k) * load * (1 + (1 - k / 2) * load))
    if not (some := np.flatnonzero(load > 1e-3)).size:
        return share
    k, log_load = k[some], np.log(load[some])
    spare = np.log(sonic_load(k)) - log_load
    u = np.clip(np.maximum(share[some], 1 - np.sqrt(2 * (1 - k) * np.maximum(spare, 0))), 0, 1 - 1e-9)
    for _ in range(_MOST_STEPS):
        excess = (np.log(u) - (1 - k) * thinning(u, k) - log_load) * (spare > 1e-15)
        u = np.minimum(u * np.exp(-np.minimum(excess * (1 - k * u) / (1 - u), 1.0)), 1 - 1e-9)
        if not (np.abs(excess) > 1e-7 * (1 - u) ** 2 + 1e-15).any():
            break
    share[some] = np.where(spare > 1e-15, u, 1.0)
    return share


def static_share(load: Floats, k: Floats) -> Floats:
    """The root u of u/(1 − ku)² = load, or 1 if it is larger. For an ideal gas the load is (G/p)²·c₀⁴/(nV*)²."""
    sonic = 1 / (1 - k) ** 2
    held = np.minimum(load, sonic)
    return np.where(load < sonic, 2 * held / (1 + 2 * k * held + np.sqrt(np.maximum(1 + 4 * k * held, 0))), 1.0)


def rise(friction: Floats, u: Floats) -> Floats:
    """(ρ₁/ρ₂)² − 1 over a duct whose outlet is at u. `friction` is (1 + k)·u·K, where K is fL/D + ΣK.

    It is the root r of r − u·ln(1 + r) = friction, by Newton's method from above.
    """
    found = np.minimum(friction / np.maximum(1 - u, 1e-300), friction + np.sqrt(friction * (friction + 2)))
    some: Ints | slice = slice(None)
    for _ in range(_MOST_STEPS):
        r, share = found[some], u[some]
        step = (r - share * np.log1p(r) - friction[some]) * (1 + r) / np.maximum(1 - share + r, 1e-300)
        found[some] = r = r - step
        if not (left := np.flatnonzero(step * step * share > 1e-15 * r * (1 - share + r))).size:
            break
        some = left if isinstance(some, slice) else some[left]
    return found
