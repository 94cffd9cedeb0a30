"""A solved gas network, taken apart into sections."""

from dataclasses import replace
from functools import cached_property
from typing import Any

from pipenet.arrays import Floats
from pipenet.components.state import LinkState, NodeState
from pipenet.hydraulics.gas.compressor_state import CompressorState
from pipenet.hydraulics.gas.conduit_states import GasFittingState, GasPipeState
from pipenet.hydraulics.gas.flows import GasFlows
from pipenet.hydraulics.gas.link_state import GasLinkState
from pipenet.hydraulics.gas.node_states import GasJunctionState, GasNodeState
from pipenet.hydraulics.gas.system import GasSystem
from pipenet.hydraulics.gas.valve_state import GasValveState
from pipenet.hydraulics.system import SolvedSystem
from pipenet.solver.network import Solution

_STATES: dict[str, type[GasLinkState]] = {
    "pipes": GasPipeState,
    "fittings": GasFittingState,
    "valves": GasValveState,
    "pumps": CompressorState,
}


class GasSolution(SolvedSystem):
    system: GasSystem

    def __init__(self, system: GasSystem, solution: Solution, head_error: float) -> None:
        """The system's estimate is the solution itself, whose losses differ from its laws by `head_error` at most."""
        super().__init__(system, replace(solution, head_residual=solution.head_residual + head_error))

    @cached_property
    def total_head(self) -> Floats:
        """The solver's own. It falls along every flow but through a compressor, and is no height."""
        return self.solution.head[: self.system.node_count]

    @cached_property
    def flows(self) -> GasFlows:
        return GasFlows(self.system, self.solution)

    def link_state(self, section: str) -> LinkState[Any]:
        if section not in self._link_states:
            self._link_states[section] = _STATES[section](self.system.link_kinds[section], self.flows)
        return self._link_states[section]

    def node_state(self, section: str) -> NodeState[Any]:
        if section not in self._node_states:
            component, outflow = self.system.node_kinds[section], self._outflow[self.system.spans[section]]
            self._node_states[section] = (
                GasJunctionState(component, self.flows, outflow, self._outlet_flows(section))
                if section == "junctions"
                else GasNodeState(component, self.flows, outflow)
            )
        return self._node_states[section]
