"""The results of compressors, which are the pumps of a gas case."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pipenet.arrays import Floats
from pipenet.components.base import Show, filled
from pipenet.components.state import Notice
from pipenet.hydraulics.gas.link_state import GasLinkState

DENSEST = 4000.0
"""In mol/m³ at the inlet. Above this, CoolProp's isentropic work is 4 to 18 % more, for air, methane, H₂ and CO₂."""


class CompressorState(GasLinkState):
    reported = (
        "flow",
        "mass_flow",
        "status",
        "pressure_ratio",
        "pressure_rise",
        "hydraulic_power",
        "efficiency",
        "shaft_power",
        "discharge_temperature",
        "daily_energy",
        "daily_cost",
    )

    @cached_property
    def _pressures(self) -> tuple[Floats, Floats]:
        return self.flows.ends[0].pressure[self.span], self.flows.ends[1].pressure[self.span]

    @property
    def pressure_ratio(self) -> Floats:
        return np.where(self.is_closed, np.nan, self._pressures[1] / self._pressures[0])

    @property
    def pressure_rise(self) -> Floats:
        return np.where(self.is_closed, 0.0, self._pressures[1] - self._pressures[0])

    @property
    def _exponent(self) -> float:
        return 1 - 1 / self.flows.layout.gas.heat_capacity_ratio

    @property
    def isentropic_rise(self) -> Floats:
        """T₂/T₁ − 1, with no losses."""
        return np.maximum(self.pressure_ratio, 1) ** self._exponent - 1

    @property
    def hydraulic_power(self) -> Floats:
        work = self.flows.ends[0].speed_squared[self.span] * self.isentropic_rise / self._exponent
        return np.where(self.flow > 0, self.flows.mass[self.span] * work, 0.0)

    @property
    def efficiency(self) -> Floats:
        return np.where(self.is_closed, np.nan, self.table.numbers["efficiency"])

    @property
    def shaft_power(self) -> Floats:
        return np.where(self.is_closed, 0.0, self.hydraulic_power / self.efficiency)

    @property
    def discharge_temperature(self) -> Floats:
        rise = self.isentropic_rise / filled(self.efficiency, 1.0)
        return np.where(self.flow > 0, self.flows.layout.gas.temperature * (1 + rise), np.nan)

    @property
    def daily_energy(self) -> Floats:
        return self.shaft_power * 86_400

    @property
    def daily_cost(self) -> Floats:
        return self.conditions.cost_of(self.daily_energy)

    def notices(self, show: Show) -> Iterator[Notice]:
        inlet, outlet = (self.flows.gauge_pressure[ends] for ends in (self.table.start, self.table.end))
        yield from self.tell(
            "warning",
            "negative-pump-head",
            (self.flow > 0) & (self.pressure_ratio < 1 - 1e-6),
            lambda i: (
                f"takes gas at {show(inlet[i], 'pressure')} and gives {show(outlet[i], 'pressure')}, so it acts as a "
                "regulator, and draws no power."
            ),
        )
        yield from self.tell(
            "warning",
            "pump-shut-off",
            self.is_closed & ~self.table.labels["status"].equals("closed") & (self.table.numbers["flow"] != 0),
            lambda i: f"moves nothing, as its outlet is already at {show(outlet[i], 'pressure')}.",
        )
        density = self.flows.ends[0].density[self.span]
        yield from self.tell(
            "warning",
            "outside-correlation",
            (self.flow > 0) & (self.pressure_ratio > 1) & (density > DENSEST * self.flows.layout.gas.molar_mass),
            lambda i: (
                f"takes in gas as dense as {show(density[i], 'density')}, but its power and discharge temperature "
                "follow an ideal gas's path. The power may be 5 % or more too low."
            ),
        )
        yield from self.tell_assumed_ratio(self.flow > 0)
