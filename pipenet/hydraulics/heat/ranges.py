"""Warnings of temperatures that the fluid cannot have, and of what its change of temperature hides."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pipenet.arrays import Floats
from pipenet.components.base import Show
from pipenet.components.media.liquid import Liquid
from pipenet.components.pipes.state import PipeState
from pipenet.components.pumps.state import PumpState
from pipenet.components.state import LinkState, Notice
from pipenet.hydraulics.heat.streams import Streams
from pipenet.physics import walther
from pipenet.physics.catalogues.heat_properties import property_table
from pipenet.physics.catalogues.properties import ZERO_CELSIUS

NOTABLE_WARMING, SERIOUS_WARMING = 0.5, 2.0
"""In K. Water gains the first over a loss of 21 bar, and oil over one of 8 bar."""
_ROUNDING = 1e-6

Ends = tuple[Floats, Floats]


def _is_like_water(liquid: Liquid) -> bool:
    heat = liquid.thermal.specific_heat or 0.0
    return liquid.table is None and 930 <= liquid.fluid.density <= 1005 and 4100 <= heat <= 4300


def fluid_notices(
    state: LinkState[Any], liquid: Liquid, temperatures: Ends, pressures: Ends, show: Show
) -> Iterator[Notice]:
    """Every node's temperature is at the inlet of a link, or lies between those of the links that reach it."""
    if points := liquid.thermal.viscosity_points:
        known = walther.trusted_range(points)
        yield from state.tell(
            "warning",
            "viscosity-beyond-points",
            (np.fmin(*temperatures) < known[0] - _ROUNDING) | (np.fmax(*temperatures) > known[1] + _ROUNDING),
            lambda _: (
                f"is not within {show(known[0], 'temperature')} to {show(known[1], 'temperature')}, where the "
                "`viscosity_points` are a guide. Add a point nearer to its temperature."
            ),
        )
    like_water = _is_like_water(liquid)
    if liquid.table is None and not like_water:
        return
    subject = "water, which this liquid resembles," if like_water else liquid.thermal.name
    coldest, hottest = np.fmin(*temperatures), np.fmax(*temperatures)
    freezing = (ZERO_CELSIUS if like_water else liquid.freezing_point) or -np.inf
    freezes = coldest < freezing - _ROUNDING
    yield from state.tell(
        "warning",
        "freezing",
        freezes,
        lambda i: f"is at {show(coldest[i], 'temperature')}, and {subject} freezes at {show(freezing, 'temperature')}.",
        -coldest,
    )
    yield from _boiling(state, liquid, temperatures, pressures, show)
    if liquid.table is not None:
        low, high = liquid.table.temperature[[0, -1]]
        beyond = np.fmax(np.where(freezes, 0.0, low - coldest), hottest - high)
        yield from state.tell(
            "warning",
            "outside-correlation",
            beyond > _ROUNDING,
            lambda i: (
                f"reaches {show(hottest[i] if hottest[i] > high else coldest[i], 'temperature')}, but {subject} is "
                f"known from {show(low, 'temperature')} to {show(high, 'temperature')}. The nearer limit's "
                "properties are used."
            ),
            beyond,
        )


def _boiling(
    state: LinkState[Any], liquid: Liquid, temperatures: Ends, pressures: Ends, show: Show
) -> Iterator[Notice]:
    heat, absolute = np.array(temperatures), np.array(pressures) + state.conditions.atmospheric_pressure
    if liquid.varies("vapor_pressure"):
        # Still liquid of unknown temperature is taken to be at the fluid's own.
        heat = np.where(np.isnan(heat) & (state.flow != 0), liquid.thermal.temperature, heat)
        vapor, subject = np.where(np.isnan(heat), np.nan, liquid.vapor_pressure(heat)), "the liquid"
    elif _is_like_water(liquid) and (heat > ZERO_CELSIUS + 100).any():
        water = property_table("water", None, 101_325.0)
        vapor, subject = np.interp(heat, water.temperature, water.vapor_pressure), "water, which this liquid resembles,"
    else:
        return
    lacking = np.nan_to_num(vapor * (1 - 1e-6) - absolute)
    end = np.argmax(lacking, axis=0)
    yield from state.tell(
        "warning",
        "boiling",
        lacking.max(axis=0) > 0,
        lambda i: (
            f"is at {show(heat[end[i], i], 'temperature')} and {show(pressures[end[i]][i], 'pressure')} at its "
            f"`{'to' if end[i] else 'from'}` end, where {subject} boils: its vapor pressure is "
            f"{show(vapor[end[i], i], 'absolute_pressure')}."
        ),
        lacking.max(axis=0),
    )


def regime_notices(state: PipeState, streams: Streams, span: slice) -> Iterator[Notice]:
    """A pipe's `reynolds` is at its mean viscosity, which hides a change of regime along it."""
    exchange, heat, model = streams.exchange, streams.heat, state.conditions.flow_model
    flux = heat.mass[span] * exchange.bore[span] / exchange.area[span]
    inlet, outlet = (flux / exchange.liquid.viscosity(each[span]) for each in (heat.inlet, heat.outlet))
    low, high = np.minimum(inlet, outlet), np.maximum(inlet, outlet)
    between = np.minimum(high, model.turbulent_limit) / np.maximum(low, model.laminar_limit)
    # A pipe that only grazes the range has little of its loss there.
    crosses = streams.moves[span] & exchange.is_rough[span] & (between > 1.2)
    return state.tell(
        "warning",
        "transitional-flow",
        crosses & ~state.regime.equals("transitional"),
        lambda i: (
            f"goes from Re {inlet[i]:.0f} to {outlet[i]:.0f} as its temperature changes, so part of it is between "
            "laminar and turbulent flow, where the loss is uncertain."
        ),
        state.friction_loss,
    )


def friction_heat_notices(state: LinkState[Any], streams: Streams, span: slice) -> Iterator[Notice]:
    if state.conditions.friction_heat:
        if isinstance(state, PumpState):
            yield from state.tell(
                "note",
                "friction-heat",
                streams.moves[span] & np.isnan(state.shaft_power) & (state.head > 0),
                lambda _: "has no `efficiency` or `shaft_power`, so the heat of its own losses is left out.",
            )
        return
    if streams.most_warming < NOTABLE_WARMING / 2:
        return
    own, worst, is_chief = streams.missing_warmth
    own, worst, is_chief = own[span], worst[span], is_chief[span]

    def text(i: int) -> str:
        cause = "does work" if isinstance(state, PumpState) else "has losses"
        in_all = f", and such heat adds up to {worst[i]:.2g} K in the network" if worst[i] > 1.2 * own[i] else ""
        return (
            f"{cause} that would warm its stream by {own[i]:.2g} K{in_all}. It is left out of the temperatures: set "
            "`options.friction_heat: true`."
        )

    is_named = (worst > NOTABLE_WARMING) & ((own > NOTABLE_WARMING) | is_chief)
    yield from state.tell("warning", "friction-heat", is_named & (worst > SERIOUS_WARMING), text, own)
    yield from state.tell("note", "friction-heat", is_named & (worst <= SERIOUS_WARMING), text, own)


def curve_density_notices(state: PumpState, streams: Streams, show: Show) -> Iterator[Notice]:
    """A pump's or a fan's pressure is in proportion to the density, so it matters which one its data are for."""
    reference, density = streams.liquid.fluid.density, np.asarray(state.conditions.fluid.density)
    in_pressures = state.table.labels["curve"].where(lambda points: hasattr(points, "density"))
    share = density / reference + np.zeros(len(in_pressures))
    return state.tell(
        "note",
        "no-rated-density",
        in_pressures & np.isnan(state.table.numbers["rated_density"]) & (state.flow > 0) & (np.abs(share - 1) > 0.02),
        lambda i: (
            f"has a `curve` in pressures, which is taken to be for the density at `fluid.temperature`, "
            f"{show(reference, 'density')}. In its own stream it gives {100 * share[i]:.0f} % of them. Give the "
            "`rated_density` that it was measured at."
        ),
    )
