"""The results that a gas gives the nodes, and what it has to warn of there."""

from collections.abc import Iterator
from functools import cached_property
from operator import itemgetter
from typing import Any

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.components.base import Show
from pipenet.components.media.medium import Feature
from pipenet.components.state import NodeState, Notice, Stream
from pipenet.fields.table import Labels
from pipenet.hydraulics.gas.flows import GasFlows
from pipenet.physics.expansion import hole_flow
from pipenet.quantities.standard_volumes import GAS_CONSTANT

_WET_MARGIN = 1e-3
"""In K. Steam that has just been dried is no colder than saturation but for rounding."""


class GasAtNodes(Stream):
    results = ("absolute_pressure", "density", "compressibility", "temperature")

    def __init__(self, flows: GasFlows, span: slice) -> None:
        self.flows, self.span, self.layout, self.features = flows, span, flows.layout, flows.features

    @property
    def absolute_pressure(self) -> Floats:
        return self.flows.nodes.pressure[self.span]

    @cached_property
    def _temperatures(self) -> tuple[Floats, Floats]:
        """At rest, and at the node's own pressure. They differ at a boundary, and still gas has them too."""
        layout, flows, span = self.layout, self.flows, self.span
        if not layout.paths or not (energy := flows.profile.energy):
            return (np.full(len(self.absolute_pressure), layout.gas.temperature),) * 2
        enthalpy = (energy.reported - layout.gravity * layout.datum[: len(energy.node)])[span]
        at_rest = layout.medium.model.at_enthalpy(self.absolute_pressure, enthalpy).temperature
        static = at_rest.copy()
        if layout.is_static[span].any():
            for nodes, gas in zip((flows.profile.upstream, flows.profile.downstream), flows.ends, strict=True):
                links = np.flatnonzero((nodes >= span.start) & (nodes < span.stop) & (flows.mass > 0))
                places = nodes[links] - span.start
                at_rest[places], static[places] = gas.rest.temperature[links], gas.temperature[links]
        return at_rest, static

    @property
    def _has_temperature(self) -> Flags:
        energy = self.flows.profile.energy if self.layout.paths else None
        return energy.has_temperature[self.span] if energy else np.ones(len(self.absolute_pressure), dtype=bool)

    @property
    def temperature(self) -> Floats:
        return np.where(self._has_temperature, self._temperatures[0], np.nan)

    @cached_property
    def density(self) -> Floats:
        if not self.layout.paths:
            return self.flows.nodes.density[self.span]
        return self.layout.medium.density(self._temperatures[1], self.absolute_pressure)

    @property
    def compressibility(self) -> Floats:
        ideal = self.absolute_pressure * self.layout.gas.molar_mass / (GAS_CONSTANT * self._temperatures[1])
        return ideal / self.density

    def notices(self, state: NodeState[Any], show: Show) -> Iterator[Notice]:
        if self.layout.gas.composition:
            yield from self._tell_condensing(state, show)
        labels = state.table.labels
        if "emitter" in labels:
            leaks = labels["leakage"]
            lone_leaks = Labels(leaks.codes, [each[0] if each and len(each) == 1 else None for each in leaks.values])
            for field, ratings in (("emitter", labels["emitter"]), ("leakage", lone_leaks)):
                if any(ratings.values):
                    yield from self._tell_choked_hole(state, field, ratings, show)

    def _tell_condensing(self, state: NodeState[Any], show: Show) -> Iterator[Notice]:
        absolute, temperature, model = self.absolute_pressure, self.temperature, self.layout.medium.model
        if Feature.CONDENSATION in self.features:
            assert self.flows.profile.energy is not None
            saturation = model.saturation(absolute).temperature
            is_wet = self.flows.profile.energy.supplies[self.span] & (temperature < saturation - _WET_MARGIN)
        else:
            is_wet = model.condenses(absolute, temperature)

        def text(i: int) -> str:
            where = f"is at {show(absolute[i], 'absolute_pressure')} and {show(temperature[i], 'temperature')}"
            if Feature.CONDENSATION not in self.features:
                return f"{where}, where some or all of this gas would be liquid. The results are for dry gas."
            return (
                f"{where}, but steam condenses there below {show(saturation[i], 'temperature')}, so the `condensate` "
                "after it is not real. For dry steam at that pressure, give the temperature as `saturated`."
            )

        return state.tell(
            "warning",
            "gas-condenses",
            is_wet,
            text,
            absolute,
        )

    def _tell_choked_hole(self, state: NodeState[Any], field: str, ratings: Labels, show: Show) -> Iterator[Notice]:
        """A hole's flow goes as the root of the pressure only while that is low."""
        at, exponent = (ratings.numbers(itemgetter(key)) for key in ("at", "exponent"))
        atmosphere, pressure = self.layout.atmosphere[self.span], state.pressure
        ratio, working = self.layout.process.heat_capacity_ratio(self._temperatures[0]), np.maximum(pressure, 1)
        by_hole = hole_flow(working, atmosphere, ratio) / hole_flow(at, atmosphere, ratio) / (working / at) ** exponent
        return state.tell(
            "warning",
            "outside-correlation",
            (exponent == 0.5) & (np.maximum(at, pressure) > atmosphere) & (pressure > 0) & (np.abs(by_hole - 1) > 0.05),
            lambda i: (
                f"has its `{field}` go as the root of the pressure, but a hole that can choke would pass "
                f"{100 * by_hole[i]:.0f} % of that. Rate it nearer to {show(pressure[i], 'pressure')}."
            ),
        )
