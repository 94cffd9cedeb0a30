"""A solution with varying density, taken apart into sections that each see their own liquid."""

from copy import copy
from functools import cached_property, partial
from typing import Any

import numpy as np

from pipenet.arrays import Floats, Ints
from pipenet.components.base import filled
from pipenet.components.state import LinkState, NodeState
from pipenet.hydraulics.heat.energy import Temperatures
from pipenet.hydraulics.heat.exchange import Exchange
from pipenet.hydraulics.heat.friction import Dissipation, dissipation
from pipenet.hydraulics.heat.sections import InOutsideAir, LiquidAtNodes, LiquidInLinks
from pipenet.hydraulics.heat.streams import Streams
from pipenet.hydraulics.heat.system import WeightedSystem
from pipenet.hydraulics.system import SolvedSystem, System
from pipenet.solver.network import Solution

LOSS_BY_LAW = ("pipes", "fittings")
"""The sections whose losses come from their laws. Those of any other come from the heads at its ends."""


class WeightedSolution(SolvedSystem):
    """Each link's flow is its actual volume, and each head is in the liquid that is there."""

    @cached_property
    def total_head(self) -> Floats:
        return super().total_head + self._air_beside_vessels

    @property
    def _air_beside_vessels(self) -> Floats | float:
        """A vessel's head is against the air at its surface, and the solver's against that where its links join."""
        system = self.system
        return system.heights.depth * system.heights.outside_air if isinstance(system, WeightedSystem) else 0.0

    def link_state(self, section: str) -> LinkState[Any]:
        if section not in self._link_states:
            system, solution, span = self.system, self.solution, self.system.spans[section]
            density = system.properties.density[span] if isinstance(system, WeightedSystem) else None
            ratio = 1.0 if density is None else density / system.conditions.fluid.density
            state = self._new_link_state(section, solution.flow[span] / ratio, solution.mode[span])
            state.surroundings = self._surroundings
            if isinstance(system, WeightedSystem):
                self._give_heads(state, system, ratio)
            self._link_states[section] = state
        return self._link_states[section]

    def _new_link_state(self, section: str, flow: Floats, mode: Ints) -> LinkState[Any]:
        state = self.system.link_kinds[section].solved(flow, mode, self.solution.head)
        state.stream = InOutsideAir(self.system, self.solution)
        return state

    def dissipation(self, with_heights: bool = True) -> Dissipation:
        system, head, links = self.system, self.solution.head, self.system.network.links
        start, end = links.start[: system.link_count], links.end[: system.link_count]
        fall = system.fall(self.solution) if isinstance(system, WeightedSystem) else head[start] - head[end]
        height = filled(system.nodes.elevation, system.nodes.datum)
        return dissipation(self, fall, height[end] - height[start] if with_heights else 0.0)

    def _give_heads(self, state: LinkState[Any], system: WeightedSystem, ratio: Floats | float) -> None:
        height, start, end = system.heights.node, state.table.start, state.table.end
        state.from_head, state.to_head = (
            height[ends] + (self.solution.head[ends] - height[ends]) / ratio for ends in (start, end)
        )
        if state.table.section not in LOSS_BY_LAW:
            # Both heads must be against the same outside air.
            state.to_head = state.to_head - system.heights.outside_air / ratio * (height[end] - height[start])


class HeatedSolution(WeightedSolution):
    is_unsettled = False
    """Whether the search gave up here. `streams` then says at which links."""

    def __init__(self, system: System, solution: Solution, exchange: Exchange, earlier: Temperatures | Floats) -> None:
        super().__init__(system, solution)
        friction = WeightedSolution(system, solution).dissipation() if system.conditions.friction_heat else None
        self.temperatures: Temperatures = Temperatures(exchange, solution, earlier, friction)
        self.liquid = exchange.liquid

    @cached_property
    def streams(self) -> Streams:
        return Streams(self.temperatures, self.system, partial(self.dissipation, with_heights=False))

    @property
    def residuals(self) -> dict[str, float]:
        return super().residuals | {"energy_residual": float(np.abs(self.streams.imbalance).max())}

    def _seeing(self, component: Any, **properties: Any) -> Any:
        """A copy of a component that has these properties."""
        seeing = copy(component)
        seeing.conditions = component.conditions.with_fluid(**properties)
        return seeing

    def _vapor_pressure(self, temperature: Floats | None) -> dict[str, Any]:
        """Where it varies, boiling is looked for at the ends of each stream, and no section need do so."""
        if not self.liquid.varies("vapor_pressure"):
            return {}
        return {"vapor_pressure": None if temperature is None else self.liquid.vapor_pressure(temperature)}

    def _new_link_state(self, section: str, flow: Floats, mode: Ints) -> LinkState[Any]:
        span = self.system.spans[section]
        inlet = None if section == "pipes" else self.temperatures.inlet[span]
        component = self._seeing(self.system.link_kinds[section], **self._vapor_pressure(inlet))
        state: LinkState[Any] = component.solved(flow, mode, self.solution.head)
        state.stream = LiquidInLinks(self.streams, span)
        return state

    @cached_property
    def _node_density(self) -> Floats:
        """A source has that of its reported temperature, unless its own liquid stands above where its links join."""
        own, system = self.temperatures.node, self.system
        is_deep = system.heights.depth != 0 if isinstance(system, WeightedSystem) else False
        return self.liquid.density(np.where(is_deep, own, filled(self.streams.node_temperature, own)))

    @cached_property
    def total_head(self) -> Floats:
        height, air = self.streams.height, self._air_beside_vessels
        static = self.solution.head[: self.system.node_count] + air
        in_own_liquid = height + (static - height) * self.system.conditions.fluid.density / self._node_density
        return np.asarray(in_own_liquid + (super().total_head - static))

    def node_state(self, section: str) -> NodeState[Any]:
        if section not in self._node_states:
            span, flows = self.system.spans[section], self._outlet_flows(section)
            properties = {"density": self._node_density[span], **self._vapor_pressure(None)}
            component = self._seeing(self.system.node_kinds[section], **properties)
            state = component.solved(self.total_head[span], self._outflow[span], flows)
            state.stream = LiquidAtNodes(self.streams, span)
            self._node_states[section] = state
        return self._node_states[section]
