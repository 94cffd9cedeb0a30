"""What follows from the walls of solved pipes, for any medium: their outer surface, and doubts of their films.

Every array is for all the pipes, and `HeatPaths.pipes` has their places among the links.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.components.state import LinkState, Notice
from pipenet.hydraulics.heat_paths import Film, HeatPaths
from pipenet.physics.heat_transfer import GNIELINSKI_HIGHEST_REYNOLDS, GNIELINSKI_PRANDTL

STILL_AIR_FILM = 10.0
"""In W/(m² K), with radiation."""


def surface_temperature(paths: HeatPaths, ends: Floats, film: Film) -> Floats:
    """At the end where it is furthest from the ambient: the hottest spot of a hot pipe, and the coldest of a cold one.

    `ends` has a row of the stream's temperatures for each end, and `film` is at those.
    """
    assert paths.wall is not None
    ambient, outside = paths.ambient[paths.pipes], paths.wall.outside
    # With no outer film, the surface is only assumed to be at the ambient, and that would pass for safe to touch.
    share = np.where(outside > 0, outside, np.nan) / (paths.wall_resistance[paths.pipes] + film.resistance)
    first, second = (ends - ambient) * share
    return np.asarray(ambient + np.where(np.abs(first) >= np.abs(second), first, second))


def wall_notices(state: LinkState[Any], paths: HeatPaths, film: Film, moves: Flags) -> Iterator[Notice]:
    """`film` is at each pipe's mean temperature."""
    assert paths.wall is not None
    wall, pipes, (reynolds, prandtl, _, inner) = paths.wall, paths.pipes, film
    total = paths.wall_resistance[pipes] + inner
    low, high = GNIELINSKI_PRANDTL
    outside = (prandtl < low) | (prandtl > high) | (reynolds > GNIELINSKI_HIGHEST_REYNOLDS)
    is_laminar = reynolds <= state.conditions.flow_model.laminar_limit
    yield from state.tell(
        "warning",
        "outside-correlation",
        moves & outside & ~is_laminar & (inner > 0.05 * total),
        lambda i: (
            f"has Re {reynolds[i]:.0f} and Pr {prandtl[i]:.3g}, but Gnielinski's film holds for Pr {low:g} to {high:g} "
            f"and Re up to {GNIELINSKI_HIGHEST_REYNOLDS:.0f}."
        ),
    )
    graetz = reynolds * prandtl * paths.bore[pipes] / paths.length[pipes]
    laminar_film_matters = moves & is_laminar & (inner > 0.25 * total)
    yield from state.tell(
        "warning",
        "outside-correlation",
        laminar_film_matters & (graetz > 20),
        lambda i: (
            f"is laminar, and too short for the developed film that is used (Re·Pr·D/L is {graetz[i]:.0f}). "
            f"That film is {100 * inner[i] / total[i]:.0f} % of its resistance, so it passes more heat than is shown."
        ),
    )
    yield from state.tell(
        "warning",
        "outside-correlation",
        laminar_film_matters & state.table.labels["section"].where(lambda shape: shape["shape"] == "custom"),
        lambda i: (
            f"is laminar, and its inner film is taken as that of a round pipe. That film is "
            f"{100 * inner[i] / total[i]:.0f} % of its resistance, so its heat loss is uncertain."
        ),
    )
    yield from state.tell(
        "warning",
        "outside-correlation",
        moves & wall.is_shallow & (wall.outside > 0.25 * total),
        lambda _: (
            "has its axis less deep than its longer side. The soil is taken as that around a round pipe, so its heat "
            "loss is uncertain. Give a `heat_loss_coefficient` if you know it."
        ),
    )
    in_air = total / (total + 1 / (wall.outer_perimeter * STILL_AIR_FILM))
    yield from state.tell(
        "note",
        "no-outer-film",
        moves & (wall.outside == 0) & (in_air < 0.75),
        lambda i: (
            "has no `outer_film` or `burial`, so its surface is at the ambient temperature. In still air, at about "
            f"{STILL_AIR_FILM:g} W/(m² K), its heat loss coefficient would be {100 * in_air[i]:.2g} % of this."
        ),
        -in_air,
    )
