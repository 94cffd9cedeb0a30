"""The speed of a pressure wave in a round, elastic pipe."""

import numpy as np

from pipenet.arrays import Floats


def restraint_factor(bore: Floats, wall: Floats, poisson_ratio: Floats, thin_factor: Floats) -> Floats:
    """c in the wave speed, for a wall of any thickness by Lamé's solution. It tends to `thin_factor` in a thin wall."""
    return np.asarray(2 * wall / bore * (1 + poisson_ratio) + thin_factor * bore / (bore + wall))


def thin_wall_factors(poisson_ratio: Floats) -> dict[str, Floats]:
    """By how the pipe is held along its axis."""
    return {
        "throughout": 1 - poisson_ratio**2,
        "upstream": 1 - poisson_ratio / 2,
        "expansion_joints": np.ones_like(poisson_ratio),
    }


def wave_speed(
    bulk_modulus: float, density: float, bore: Floats, wall: Floats, elastic_modulus: Floats, restraint: Floats
) -> Floats:
    """Korteweg's formula, a = √((K/ρ)/(1 + c·KD/Ee)), for a liquid with no free gas and a wall with no soil on it."""
    return np.asarray(
        np.sqrt(bulk_modulus / density / (1 + restraint * bulk_modulus * bore / (elastic_modulus * wall)))
    )
