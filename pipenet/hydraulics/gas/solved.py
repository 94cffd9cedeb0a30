"""A solved gas network, taken apart into sections."""

from functools import cached_property, partial
from typing import Any

import numpy as np

from pipenet.arrays import Floats
from pipenet.components.media.medium import Feature
from pipenet.components.state import LinkState, NodeState
from pipenet.hydraulics.gas.flows import GasFlows
from pipenet.hydraulics.gas.layout import GasLayout
from pipenet.hydraulics.gas.links import GasInLinks
from pipenet.hydraulics.gas.nodes import GasAtNodes
from pipenet.hydraulics.gas.profile import GasProfile, profile_near
from pipenet.hydraulics.system import SolvedSystem, System
from pipenet.solver.network import Solution


class GasSolution(SolvedSystem):
    """Each section's own state is that of a fluid of the normal density, with the same mass flows and pressures."""

    def __init__(self, layout: GasLayout, solution: Solution, profile: GasProfile | None = None) -> None:
        """Without a profile, the heads and flows need not be a solution."""
        super().__init__(profile.system if profile else layout.system, solution)
        self.flows = GasFlows(layout, solution, profile)

    @property
    def profile(self) -> GasProfile:
        return self.flows.profile

    @cached_property
    def total_head(self) -> Floats:
        """The solver's own. It falls along every flow but through a compressor, and is no height."""
        return self.solution.head[: self.system.node_count]

    @property
    def residuals(self) -> dict[str, float]:
        energy = self.profile.energy
        return super().residuals | ({"energy_residual": float(np.abs(energy.imbalance).max())} if energy else {})

    @cached_property
    def _as_heads(self) -> Floats:
        return self.flows.layout.datum + self.flows.gauge_pressure / self.system.conditions.specific_weight

    def link_state(self, section: str) -> LinkState[Any]:
        if section not in self._link_states:
            solution, span, component = self.solution, self.system.spans[section], self.profile.components[section]
            state = component.solved(solution.flow[span], solution.mode[span], np.full(len(solution.head), np.nan))
            state.surroundings, state.stream = self._surroundings, (stream := GasInLinks(self.flows, span, state))
            state.to_head = self._as_heads[component.table.end]
            state.from_head = state.to_head + stream.fall / self.system.conditions.specific_weight
            self._link_states[section] = state
        return self._link_states[section]

    def node_state(self, section: str) -> NodeState[Any]:
        if section not in self._node_states:
            span, outflow = self.system.spans[section], self._outflow
            if self.flows.layout.paths and self.system.medium.has(Feature.CONDENSATION):
                outflow = outflow + self.profile.condensate_drawn
            component = self.system.node_kinds[section]
            state = component.solved(self._as_heads[span], outflow[span], self._outlet_flows(section))
            state.stream = GasAtNodes(self.flows, span)
            self._node_states[section] = state
        return self._node_states[section]


def gas_system_near(system: System, solution: Solution) -> System:
    """With laws that hold near a solution of a system like it. A gas that carries heat is taken at one temperature."""
    layout = GasLayout(system, with_energy=False)
    with np.errstate(all="ignore"):
        near = profile_near(layout, solution).system
    near.view = partial(GasSolution, layout)
    return near
