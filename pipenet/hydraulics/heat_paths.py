"""The ways in which heat enters and leaves a system, as its elements declare them. They hold for any medium."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.components.base import filled
from pipenet.components.heat_fields import has_wall
from pipenet.components.pipes.wall import ThermalWall, wall_of
from pipenet.hydraulics.mixing import creeping_flow
from pipenet.hydraulics.system import System
from pipenet.physics.heat_transfer import nusselt


class Film(NamedTuple):
    reynolds: Floats
    prandtl: Floats
    nusselt: Floats
    resistance: Floats
    """For a metre of pipe."""


class HeatPaths:
    """Every link and node is numbered as the solver has it. NaN is "not given"."""

    def __init__(self, system: System) -> None:
        conditions, network, column = system.conditions, system.network, system.link_column
        self.system = system
        self.start, self.end = network.links.start[: system.link_count], network.links.end[: system.link_count]
        self.is_source = ~network.free[: system.node_count]
        self.given_supply = np.concatenate(
            [kind.table.numbers["supply_temperature"] for kind in system.node_kinds.values()]
        )
        self.duty, self.change, self.outlet_temperature = (
            column("fittings", field) for field in ("duty", "temperature_change", "outlet_temperature")
        )
        self._told = filled(filled(self.duty, self.change), self.outlet_temperature)
        self.length = column("pipes", "length")
        around = filled(column("pipes", "ambient_temperature"), conditions.ambient_temperature or np.nan)
        self.ambient = filled(column("fittings", "other_temperature"), around)
        self.bore, self.area, self.wall_resistance = np.full((3, system.link_count), np.nan)
        self.is_rough = np.zeros(system.link_count, dtype=bool)
        self.wall: ThermalWall | None = None
        self.pipes: Ints = np.arange(system.link_count)[system.spans.get("pipes", slice(0))]
        self._perimeter, self._laminar_nusselt = np.full((2, system.link_count), np.nan)
        if pipes := system.pipes:
            span = system.spans["pipes"]
            self.bore[span], self.area[span], self.is_rough[span] = pipes.diameter, pipes.law.area, pipes.law.is_rough
            if (walled := has_wall(pipes.table)).any():
                self.wall = wall_of(pipes.table, pipes.diameter)
                self._perimeter[span], self._laminar_nusselt[span] = (
                    self.wall.inner_perimeter,
                    self.wall.laminar_nusselt,
                )
                resistance = np.maximum(self.wall.layers + self.wall.outside, 1e-9)
                self.wall_resistance[span] = np.where(walled, resistance, np.nan)
        per_metre = filled(column("pipes", "heat_loss_coefficient"), 1 / self.wall_resistance)
        self.conductance = filled(filled(per_metre * self.length, column("fittings", "ua")), 0.0)
        """UA, without the film inside a pipe that has a wall."""
        self.losing = np.flatnonzero(self.conductance > 0)
        self.creeping_flow = creeping_flow(system)

    @cached_property
    def exchangers(self) -> Ints:
        """Those that are told their duty, their change or their outlet."""
        return np.flatnonzero(~np.isnan(self._told))

    @cached_property
    def is_exchanger(self) -> Flags:
        """Those, and the ones that have a UA."""
        return np.asarray(~np.isnan(filled(self.system.link_column("fittings", "ua"), self._told)))

    def film(self, links: Ints, mass: Floats, viscosity: Floats, specific_heat: Floats, conductivity: Floats) -> Film:
        """Inside these pipes, for a fluid with these properties. A pipe may be named more than once."""
        model = self.system.conditions.flow_model
        reynolds = mass * self.bore[links] / (self.area[links] * viscosity)
        prandtl = viscosity * specific_heat / conductivity
        number = nusselt(reynolds, prandtl, self._laminar_nusselt[links], model.laminar_limit, model.turbulent_limit)
        return Film(reynolds, prandtl, number, self.bore[links] / (self._perimeter[links] * number * conductivity))

    def conductance_with(self, links: Ints, film: Film) -> Floats:
        """UA, with the inner film where a pipe has a wall."""
        return filled(self.length[links] / (self.wall_resistance[links] + film.resistance), self.conductance[links])
