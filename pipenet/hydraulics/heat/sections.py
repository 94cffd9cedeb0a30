"""What heat adds to each section's results, and what it has to warn of."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pipenet.arrays import Floats, Ints
from pipenet.components.base import Output, Show, filled
from pipenet.components.media.medium import Feature
from pipenet.components.pipes.state import PipeState
from pipenet.components.pumps.state import PumpState
from pipenet.components.state import LinkState, NodeState, Notice, Stream
from pipenet.hydraulics import walls
from pipenet.hydraulics.heat import ranges
from pipenet.hydraulics.heat.streams import Streams
from pipenet.hydraulics.heat_faults import heat_faults
from pipenet.hydraulics.steady_states import tell_other_state
from pipenet.hydraulics.system import System
from pipenet.solver.network import Solution

# Over more kelvins than this, a source that passes liquid through is plainly a heater or a cooler.
_NOTABLE_RESET = 0.5


def _difference(system: System, solution: Solution, high: Ints, low: Ints, density: Floats | float) -> Floats:
    """As a `Stream` gives it, where the fluid between the nodes has this density."""
    conditions, height = system.conditions, filled(system.nodes.elevation, system.nodes.datum)
    heavier = density - conditions.fluid.density - (conditions.outside_air_density or 0.0)
    in_reference = (solution.head[high] - solution.head[low]) * conditions.specific_weight
    return np.asarray(in_reference + heavier * conditions.gravity * (height[high] - height[low]))


class InOutsideAir(Stream):
    """A fluid at one temperature, whose gauge pressures are against the air at their own height."""

    features = Feature.HEAD

    def __init__(self, system: System, solution: Solution) -> None:
        self.system, self.solution = system, solution

    def difference(self, high: Ints, low: Ints) -> Floats:
        return _difference(self.system, self.solution, high, low, self.system.conditions.fluid.density)


class LiquidInSection(Stream):
    features = Feature.HEAD | Feature.HEAT

    def __init__(self, streams: Streams, span: slice) -> None:
        self.streams, self.span = streams, span


class LiquidAtNodes(LiquidInSection):
    results = ("temperature",)

    @property
    def temperature(self) -> Floats:
        return self.streams.node_temperature[self.span]

    def notices(self, state: NodeState[Any], show: Show) -> Iterator[Notice]:
        streams, span = self.streams, self.span
        sent, received, returning = streams.sent[span], streams.received[span], streams.arrival_temperature[span]
        passes_through = streams.exchange.is_source[span] & (sent > 0) & np.isclose(sent, received, rtol=1e-3, atol=0)
        yield from state.tell(
            "note",
            "source-resets-temperature",
            passes_through
            & np.isnan(streams.exchange.given_supply[span])
            & (np.abs(returning - self.temperature) > _NOTABLE_RESET),
            lambda i: (
                f"takes liquid back at {show(returning[i], 'temperature')} and sends it out at `fluid.temperature`, "
                f"{show(self.temperature[i], 'temperature')}. If it is a loop's expansion tank, put it on a branch."
            ),
        )


class LiquidInLinks(LiquidInSection):
    results = (
        "from_temperature",
        "to_temperature",
        "heat_loss",
        "heat_loss_coefficient",
        "surface_temperature",
        "duty",
    )

    def listed(self, outputs: dict[str, Output], declared: Mapping[str, Output]) -> dict[str, Output]:
        """Where volumes do not add up, the mass flow is no detail."""
        if self.streams.liquid.varies("density"):
            outputs["mass_flow"] = outputs["mass_flow"]._replace(column="always", rank=12)
        return outputs

    @property
    def from_temperature(self) -> Floats:
        return self.streams.end_temperatures[0][self.span]

    @property
    def to_temperature(self) -> Floats:
        return self.streams.end_temperatures[1][self.span]

    @property
    def heat_loss(self) -> Floats:
        return -self.streams.heat_added[self.span]

    @property
    def heat_loss_coefficient(self) -> Floats:
        return (self.streams.conductance / self.streams.exchange.length)[self.span]

    @property
    def surface_temperature(self) -> Floats:
        exchange, ends = self.streams.exchange, np.array([self.from_temperature, self.to_temperature])
        film = exchange.film_at(exchange.pipes, self.streams.heat.mass[self.span], np.nan_to_num(ends))
        return walls.surface_temperature(exchange, ends, film)

    @property
    def duty(self) -> Floats:
        return np.where(self.streams.exchange.is_exchanger, self.streams.heat_added, np.nan)[self.span]

    def difference(self, high: Ints, low: Ints) -> Floats:
        streams, density = self.streams, self.streams.liquid.density(self.streams.heat.node)
        return _difference(streams.system, streams.heat.solution, high, low, (density[high] + density[low]) / 2)

    def _end_pressures(self, state: LinkState[Any]) -> tuple[Floats, Floats]:
        weight, (at_start, at_end) = state.conditions.specific_weight, state.static_over_node
        pressure = self.streams.pressure
        return pressure[state.table.start] + weight * at_start, pressure[state.table.end] + weight * at_end

    def faults(self, state: LinkState[Any], show: Show) -> Iterator[Notice]:
        streams, heat, span = self.streams, self.streams.heat, self.span
        if streams.is_unsettled[span].any():
            yield from self._tell_unsettled(state)
            return
        exchange, adrift = streams.exchange, heat.is_adrift[heat.downstream]
        freezes = (heat.outlet <= 0) & (heat.inlet > 0) & ~heat.is_adrift[heat.upstream]
        yield from heat_faults(state, span, exchange, streams.moves, adrift, exchange.is_exchanger, freezes)
        yield from state.tell(
            "error",
            "no-convergence",
            (streams.moves & streams.is_unbalanced[heat.downstream] & ~adrift)[span],
            lambda _: "leads to a junction whose heat does not balance. Check the duties and flows there.",
        )

    def _tell_unsettled(self, state: LinkState[Any]) -> Iterator[Notice]:
        return state.tell(
            "error",
            "no-convergence",
            self.streams.is_unsettled[self.span],
            lambda _: (
                "is in a network whose flows and temperatures had not settled together when the search reached its "
                "limit. A steady state may still exist. Where little but buoyancy drives a flow, drive it harder, or "
                "give `fluid.density` to leave buoyancy out."
            ),
            self.streams.last_change[self.span],
        )

    def notices(self, state: LinkState[Any], show: Show) -> Iterator[Notice]:
        ends = self.from_temperature, self.to_temperature
        yield from ranges.fluid_notices(state, self.streams.liquid, ends, self._end_pressures(state), show)
        if isinstance(state, PipeState):
            exchange, heat, span = self.streams.exchange, self.streams.heat, self.span
            if exchange.wall:
                film = exchange.film_at(exchange.pipes, heat.mass[span], (heat.inlet[span] + heat.outlet[span]) / 2)
                yield from walls.wall_notices(state, exchange, film, self.streams.moves[span])
            yield from ranges.regime_notices(state, self.streams, self.span)
        if isinstance(state, PumpState):
            yield from ranges.curve_density_notices(state, self.streams, show)
        yield from ranges.friction_heat_notices(state, self.streams, self.span)
        yield from tell_other_state(state, self.streams.other_mass_flow[self.span], show)
