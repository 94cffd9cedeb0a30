"""Heat through a pipe's wall, and the temperature along a stream that loses it. Resistances are for a metre."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from pipenet.arrays import Floats

GNIELINSKI_PRANDTL = (0.5, 2000.0)
GNIELINSKI_HIGHEST_REYNOLDS = 5e6
ROUND_NUSSELT = 3.66
"""Of developed laminar flow, with the wall at one temperature."""
ROUND_GROWTH, SQUARE_GROWTH = 2 * np.pi, 8.0
"""What a layer adds to the perimeter, over its thickness: if it is rounded, and if it has square corners."""
BURIED_RECTANGLE = 0.29
"""The diameter of the pipe that loses as much to deep soil, over the rectangle's perimeter."""


def layer_resistance(inner_perimeter: Floats, growth: Floats, thickness: Floats, conductivity: Floats) -> Floats:
    """The thickness over k times the logarithmic mean of the two perimeters. If round, ln(D_outer/D_inner)/2πk."""
    return np.asarray(np.log1p(growth * thickness / inner_perimeter) / (growth * conductivity))


def soil_resistance(diameter: Floats, depth: Floats, conductivity: Floats) -> Floats:
    """acosh(2z/D)/2πk, for a lone pipe whose axis is z under a surface at the ambient temperature."""
    return np.asarray(np.arccosh(2 * depth / diameter) / (2 * np.pi * conductivity))


def rectangle_nusselt(width: float, height: float) -> float:
    """For developed laminar flow with all four walls at one temperature: the fit that is widely restated from Shah and
    London."""
    aspect = min(width, height) / max(width, height)
    return 7.541 * float(np.polyval([-0.548, 2.702, -5.119, 4.970, -2.610, 1.0], aspect))


def annulus_nusselt(outer: float, inner: float) -> float:
    """At the outer wall in developed laminar flow, around a core that passes no heat.

    It is good to 2 % for a core of a tenth of the bore or more, and up to 5 % low for a thinner one.
    """
    return ROUND_NUSSELT + 1.2 * float(np.sqrt(inner / outer))


def nusselt(reynolds: Floats, prandtl: Floats, laminar: Floats, laminar_limit: float, turbulent_limit: float) -> Floats:
    """Of developed flow in a smooth conduit: `laminar`, or Gnielinski's when turbulent, and straight between."""
    from ht.conv_internal import turbulent_Gnielinski

    held = np.maximum(reynolds, max(turbulent_limit, 2300.0))
    gnielinski: Callable[..., Any] = turbulent_Gnielinski  # It is plain arithmetic, so it takes arrays.
    turbulent = gnielinski(held, prandtl, (0.79 * np.log(held) - 1.64) ** -2)
    share = np.clip((reynolds - laminar_limit) / (turbulent_limit - laminar_limit), 0, 1)
    return np.asarray(laminar + share * (turbulent - laminar))


def mean_share(transfer_units: Floats) -> Floats:
    """(1 − e^−N)/N: the mean excess over the ambient along a stream, as a share of that at its inlet."""
    held = np.maximum(transfer_units, 1e-300)
    return np.asarray(-np.expm1(-held) / held)


@cache
def _gauss_points(count: int) -> tuple[Floats, Floats]:
    points, weights = np.polynomial.legendre.leggauss(count)
    return (points[:, None] + 1) / 2, weights[:, None] / 2


def cooling_profile(transfer_units: Floats, count: int) -> tuple[Floats, Floats]:
    """Points and weights for the mean of any property along streams whose excess falls as e^(−Nx/L).

    Each point is a share of the inlet's excess, with a row for each point. The last is the ambient itself, which
    keeps the mean exact however early in the pipe the excess is spent.
    """
    points, weights = _gauss_points(count)
    left = np.exp(-transfer_units)
    shares = left + (1 - left) * points
    weights = weights * mean_share(transfer_units) / shares
    return np.vstack([shares, np.zeros(len(left))]), np.vstack([weights, 1 - weights.sum(axis=0)])
