"""The mean properties of the liquid along each link, for a set of temperatures."""

from typing import Any, NamedTuple

import numpy as np

from pipenet.arrays import Floats, Ints
from pipenet.hydraulics.heat.energy import Temperatures
from pipenet.hydraulics.heat.exchange import MILD_CHANGE, Profile
from pipenet.physics.heat_transfer import mean_share


class Means(NamedTuple):
    density: Floats
    viscosity: Floats
    """That of the mean kinematic viscosity, which gives laminar friction exactly."""
    log_friction_correction: Floats
    """For each link that loses heat."""


def link_means(heat: Temperatures) -> Means:
    exchange, liquid, losing = heat.exchange, heat.exchange.liquid, heat.exchange.losing
    between_ends = (heat.node[exchange.start] + heat.node[exchange.end]) / 2
    middle = np.where(heat.link_is_still, between_ends, (heat.inlet + heat.outlet) / 2)
    means = Means(liquid.density(middle), liquid.viscosity(middle), np.zeros(len(losing)))
    for profile in heat.profiles():
        links = losing[profile.places]
        densities, viscosities = liquid.density(profile.temperature), liquid.viscosity(profile.temperature)
        whole = exchange.by_length(profile, links, heat.mass[links])
        means.density[links] = whole.mean(densities)
        means.viscosity[links] = means.density[links] * whole.mean(viscosities / densities)
        if profile.is_steep and (rough := np.flatnonzero(exchange.is_rough[links])).size:
            along = whole._replace(temperature=whole.temperature[:, rough], weights=whole.weights[:, rough])
            means.log_friction_correction[profile.places[rough]] = _friction_correction(
                heat, links[rough], along, means
            )
    return means


def _friction_correction(heat: Temperatures, links: Ints, profile: Profile, means: Means) -> Floats:
    """The logarithm of the mean of f/ρ along each pipe, over its value at the mean viscosity and density."""
    exchange, mass = heat.exchange, heat.mass[links]
    pipes: Any = exchange.system.link_kinds["pipes"]
    places = links - exchange.system.spans["pipes"].start
    law = pipes.law.take(np.tile(places, len(profile.temperature) + 1))
    viscosities = np.vstack([exchange.liquid.viscosity(profile.temperature), means.viscosity[links]])
    reynolds = (mass * exchange.bore[links] / exchange.area[links] / viscosities).ravel()
    *factors, plain = law.model.friction(reynolds, law.relative_roughness, law.laminar_constant)[0].reshape(
        -1, len(links)
    )
    mean = profile.mean(np.array(factors) / exchange.liquid.density(profile.temperature))
    # It fades in, so that nothing jumps as a pipe starts to count as steep.
    fade = np.clip(np.abs(heat.outlet - heat.inlet)[links] / MILD_CHANGE - 1, 0, 1)
    return np.asarray(fade * np.log(mean * means.density[links] / plain))


def fast_density(heat: Temperatures, links: Ints, inlet: Floats, cooling_flow: Floats) -> Floats:
    """The density that gives these links their true weight in `FluidColumns`, at their present size of flow.

    `inlet` has the temperature that every link would be filled at, and `cooling_flow` is that of their columns.
    """
    exchange, liquid, exchangers = heat.exchange, heat.exchange.liquid, heat.exchange.exchangers
    middle = inlet + heat.warming / 2
    if exchangers.size:
        outlets = exchange.exchanger_outlets(heat.mass[exchangers], inlet[exchangers], heat.gain[exchangers])
        middle[exchangers] = (inlet[exchangers] + outlets) / 2
    density, places = liquid.density(middle[links]), np.flatnonzero(cooling_flow)
    losing = links[places]
    filling = mean_share(cooling_flow[places] * liquid.fluid.density / heat.mass[losing])
    units, at_rest = heat.units[np.searchsorted(exchange.losing, losing)], liquid.density(exchange.ambient[losing])
    for profile in exchange.profiles(losing, inlet[losing], units, heat.warming[losing]):
        some = profile.places
        along = exchange.by_length(profile, losing[some], heat.mass[losing[some]])
        excess = along.mean(liquid.density(profile.temperature) - at_rest[some])
        density[places[some]] = at_rest[some] + excess / filling[some]
    return density
