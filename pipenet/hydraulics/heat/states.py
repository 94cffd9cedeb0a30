"""What heat adds to each section's results, and what it has to warn of."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from pipenet.arrays import Floats
from pipenet.components.base import Output, Show, filled
from pipenet.components.fittings.state import FittingState
from pipenet.components.heat_fields import EXCHANGER
from pipenet.components.junctions import JunctionState
from pipenet.components.pipes.state import PipeState
from pipenet.components.pumps.state import PumpState
from pipenet.components.state import LinkState, NodeState, Notice, in_si
from pipenet.components.valves.state import ValveState
from pipenet.hydraulics.heat import ranges
from pipenet.hydraulics.heat.streams import Streams

# Over more kelvins than this, a source that passes liquid through is plainly a heater or a cooler.
_NOTABLE_RESET = 0.5


class HeatedNodeState(NodeState[Any]):
    streams: Streams
    span: slice

    @property
    def temperature(self) -> Floats:
        return self.streams.node_temperature[self.span]


class HeatedJunctionState(HeatedNodeState, JunctionState):
    pass


class HeatedSourceState(HeatedNodeState):
    def notices(self, show: Show) -> Iterator[Notice]:
        streams, span = self.streams, self.span
        sent, received, returning = streams.sent[span], streams.received[span], streams.arrival_temperature[span]
        passes_through = (sent > 0) & np.isclose(sent, received, rtol=1e-3, atol=0)
        yield from self.tell(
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


class HeatedLinkState(LinkState[Any]):
    streams: Streams
    span: slice

    @property
    def outputs(self) -> dict[str, Output]:
        """Where volumes do not add up, the mass flow is no detail."""
        outputs = super().outputs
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
    def end_pressures(self) -> tuple[Floats, Floats]:
        return self.streams.pressure[self.table.start], self.streams.pressure[self.table.end]

    def faults(self, show: Show = in_si) -> Iterator[Notice]:
        streams, heat, span = self.streams, self.streams.heat, self.span
        if streams.is_unsettled[span].any():
            yield from self._tell_unsettled()
            return
        yield from super().faults(show)
        into, moves = heat.downstream[span], streams.moves[span]
        adrift = moves & heat.is_adrift[into]
        # An exchanger is the likelier cause, so the other links of its loop are not named.
        is_exchanger = heat.exchange.is_exchanger
        has_exchanger = (
            (is_exchanger & streams.moves & heat.is_adrift[heat.downstream]).any() if adrift.any() else False
        )
        yield from self.tell(
            "error",
            "no-temperature-reference",
            adrift & is_exchanger[span] if has_exchanger else adrift,
            lambda _: (
                "is in a closed loop where nothing sets the temperature: fixed duties and changes balance at any "
                "temperature or at none. Give one exchanger an `outlet_temperature` or a `ua`, or a pipe a heat loss."
            ),
        )
        yield from self.tell(
            "error",
            "no-convergence",
            moves & streams.is_unbalanced[into] & ~heat.is_adrift[into],
            lambda _: "leads to a junction whose heat does not balance. Check the duties and flows there.",
        )

    def _tell_unsettled(self) -> Iterator[Notice]:
        return self.tell(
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

    def notices(self, show: Show) -> Iterator[Notice]:
        yield from super().notices(show)
        ends = self.from_temperature, self.to_temperature
        yield from ranges.fluid_notices(self, self.streams.liquid, ends, self.end_pressures, show)


class HeatedPipeState(HeatedLinkState, PipeState):
    @cached_property
    def friction_factor(self) -> Floats:
        return super().friction_factor * self.streams.friction_correction[self.span]

    @cached_property
    def end_pressures(self) -> tuple[Floats, Floats]:
        dynamic = self.energy_factor * self.velocity_head * self.conditions.specific_weight
        ends, total = zip((self.table.start, self.table.end), self.ends_are_static, strict=True), self.streams.pressure
        start, end = (total[nodes] - dynamic * ~is_static for nodes, is_static in ends)
        in_tees = self.tee_heads * self.conditions.specific_weight
        return start + in_tees[0], end + in_tees[1]

    @cached_property
    def from_pressure(self) -> Floats:
        return np.where(np.isnan(self.component.nodes.elevation[self.table.start]), np.nan, self.end_pressures[0])

    @cached_property
    def to_pressure(self) -> Floats:
        return np.where(np.isnan(self.component.nodes.elevation[self.table.end]), np.nan, self.end_pressures[1])

    @property
    def heat_loss(self) -> Floats:
        return -self.streams.heat_added[self.span]

    @property
    def heat_loss_coefficient(self) -> Floats:
        return self.streams.conductance[self.span] / self.table.numbers["length"]

    def notices(self, show: Show) -> Iterator[Notice]:
        yield from super().notices(show)
        yield from ranges.wall_notices(self, self.streams, self.span)
        yield from ranges.regime_notices(self, self.streams, self.span)
        yield from ranges.friction_heat_notices(self, self.streams, self.span)


class HeatedFittingState(HeatedLinkState, FittingState):
    @property
    def duty(self) -> Floats:
        return np.where(self.table.labels["type"].equals(*EXCHANGER), self.streams.heat_added[self.span], np.nan)

    def faults(self, show: Show = in_si) -> Iterator[Notice]:
        yield from super().faults(show)
        if self.streams.is_unsettled[self.span].any():
            return
        asked = filled(self.table.numbers["duty"], 0.0) != 0
        yield from self.tell(
            "error",
            "duty-not-carried",
            asked & ~self.streams.moves[self.span] & ~self.table.labels["status"].equals("closed"),
            lambda _: "has a `duty`, but no flow to carry it. Open a path through it, or give it `status: closed`.",
        )
        heat = self.streams.heat
        yield from self.tell(
            "error",
            "duty-not-carried",
            (heat.outlet[self.span] <= 0) & (heat.inlet[self.span] > 0) & ~heat.is_adrift[heat.upstream[self.span]],
            lambda _: "would cool its stream below absolute zero. Take less heat, or raise the flow through it.",
        )


class HeatedPumpState(HeatedLinkState, PumpState):
    pass


class HeatedValveState(HeatedLinkState, ValveState):
    @cached_property
    def sensed_excess(self) -> Floats:
        """The nodes' heads are in the reference liquid, and the valve's own are not."""
        setting = self.table.numbers["setting"] / self.conditions.specific_weight
        sensed = (super().sensed_excess + setting) * self.streams.system.conditions.fluid.density
        return np.asarray(sensed / self.conditions.fluid.density - setting)


HEATED_STATES: dict[str, type[HeatedLinkState]] = {
    "pipes": HeatedPipeState,
    "fittings": HeatedFittingState,
    "pumps": HeatedPumpState,
    "valves": HeatedValveState,
}
