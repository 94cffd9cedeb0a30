"""The results of nodes in a gas network, and what they have to warn of."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from operator import itemgetter
from typing import Any, ClassVar

import numpy as np

from pipenet.arrays import Floats
from pipenet.components.base import Show
from pipenet.components.junctions import JunctionState
from pipenet.components.state import NodeState, Notice
from pipenet.fields.table import Labels
from pipenet.hydraulics.gas.flows import GasFlows
from pipenet.hydraulics.gas.results import GasResults
from pipenet.hydraulics.gas.throats import hole_flow
from pipenet.physics.catalogues.gases import condenses
from pipenet.quantities.standard_volumes import GAS_CONSTANT


class GasNodeState(GasResults, NodeState[Any]):
    reported: ClassVar[tuple[str, ...]] = ("pressure", "outflow", "absolute_pressure", "density", "compressibility")

    def __init__(self, component: Any, flows: GasFlows, outflow: Floats) -> None:
        self.flows, self.span = flows, flows.system.spans[component.section]
        pressure = component.table.numbers.get("pressure", flows.gauge_pressure[self.span])
        NodeState.__init__(self, component, np.full(len(outflow), np.nan), outflow, pressure)

    @property
    def absolute_pressure(self) -> Floats:
        return self.pressure + self.flows.layout.atmosphere[self.span]

    @property
    def density(self) -> Floats:
        return self.flows.nodes.density[self.span]

    @property
    def compressibility(self) -> Floats:
        gas = self.flows.layout.gas
        return self.flows.nodes.speed_squared[self.span] * gas.molar_mass / (GAS_CONSTANT * gas.temperature)

    def notices(self, show: Show) -> Iterator[Notice]:
        gas, absolute = self.flows.layout.gas, self.absolute_pressure
        yield from self.tell(
            "warning",
            "gas-condenses",
            condenses(gas.composition, gas.temperature, absolute),
            lambda i: (
                f"is at {show(absolute[i], 'absolute_pressure')}, where this gas condenses at "
                f"{show(gas.temperature, 'temperature')}. The results are for dry gas."
            ),
            absolute,
        )


class GasJunctionState(GasNodeState):
    reported = (*GasNodeState.reported, "demand", "emitter_flow", "leakage_flow")

    def __init__(self, component: Any, flows: GasFlows, outflow: Floats, outlet_flows: Mapping[str, Floats]) -> None:
        super().__init__(component, flows, outflow)
        self._outlet_flows = outlet_flows

    @cached_property
    def _as_liquid(self) -> JunctionState:
        """A liquid at the same gauge pressures has the same draws, and the same things to say of them."""
        head = self.table.numbers["elevation"] + self.pressure / self.conditions.specific_weight
        return JunctionState(self.component, head, self.outflow, self._outlet_flows)

    @property
    def demand(self) -> Floats:
        return self._as_liquid.demand

    @property
    def emitter_flow(self) -> Floats:
        return self._as_liquid.emitter_flow

    @property
    def leakage_flow(self) -> Floats:
        return self._as_liquid.leakage_flow

    def notices(self, show: Show) -> Iterator[Notice]:
        yield from (notice for notice in self._as_liquid.notices(show) if notice.code != "cavitation")
        yield from super().notices(show)
        emitters, leaks = self.table.labels["emitter"], self.table.labels["leakage"]
        lone_leaks = Labels(leaks.codes, [each[0] if each and len(each) == 1 else None for each in leaks.values])
        for field, ratings in (("emitter", emitters), ("leakage", lone_leaks)):
            if any(ratings.values):
                yield from self._tell_choked_hole(field, ratings, show)

    def _tell_choked_hole(self, field: str, ratings: Labels, show: Show) -> Iterator[Notice]:
        """A hole's flow goes as the root of the pressure only while that is low."""
        at, exponent = (ratings.numbers(itemgetter(key)) for key in ("at", "exponent"))
        atmosphere, pressure = self.flows.layout.atmosphere[self.span], self.pressure
        ratio, working = self.flows.layout.gas.heat_capacity_ratio, np.maximum(pressure, 1)
        by_hole = hole_flow(working, atmosphere, ratio) / hole_flow(at, atmosphere, ratio) / (working / at) ** exponent
        return self.tell(
            "warning",
            "outside-correlation",
            (exponent == 0.5) & (np.maximum(at, pressure) > atmosphere) & (pressure > 0) & (np.abs(by_hole - 1) > 0.05),
            lambda i: (
                f"has its `{field}` go as the root of the pressure, but a hole that can choke would pass "
                f"{100 * by_hole[i]:.0f} % of that. Rate it nearer to {show(pressure[i], 'pressure')}."
            ),
        )
