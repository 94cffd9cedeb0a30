"""A case's sections as a network of gas links: all that does not depend on the flows or the pressures."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.components.base import filled
from pipenet.components.heat_fields import SUPPLY_FIELD, has_field
from pipenet.components.media.gas import CompressibleGas
from pipenet.components.media.medium import Feature
from pipenet.components.passage import Form, Passage
from pipenet.hydraulics.gas.heads import TOP_HEAD, HeadScale
from pipenet.hydraulics.gas.process import Adiabatic, Isothermal, Process
from pipenet.hydraulics.heat_paths import HeatPaths
from pipenet.hydraulics.system import System
from pipenet.physics.catalogues.gases import Gas
from pipenet.physics.isotherm import atmosphere, isotherm_of
from pipenet.solver.graphs import components
from pipenet.solver.network import Links, Mode

_GAS_OVER_LIQUID_SPEED = 10.0
_COLUMN_TEMPERATURE = 288.15
"""Of the ideal gas that heads are reckoned by where the temperature varies. No result depends on it."""


class GasLayout:
    """Nodes and links are the solver's, with the outlets."""

    def __init__(self, system: System, with_energy: bool = True) -> None:
        """Without its energy, a gas that carries heat is only a rough stand-in, whose heads mean the same."""
        conditions, nodes, plain, medium = system.conditions, system.nodes, system.network, system.medium
        assert isinstance(medium, CompressibleGas)
        self.system, self.medium, self.gas = system, medium, medium.gas
        self.normal_density, self.gravity = conditions.fluid.density, conditions.gravity
        ideal = Gas(_COLUMN_TEMPERATURE, self.gas.molar_mass, viscosity=conditions.fluid.viscosity)
        self.isotherm = isotherm_of(ideal if medium.has(Feature.HEAT) else self.gas)
        self.paths = HeatPaths(system) if with_energy and medium.has(Feature.HEAT) else None
        self.process: Process = (
            Adiabatic(medium) if self.paths else Isothermal(self.isotherm, self.gas.heat_capacity_ratio)
        )
        self.start, self.end, self.free = plain.links.start, plain.links.end, plain.free
        outlet_nodes = self.start[system.link_count :]
        self.is_static = np.append(nodes.is_static, np.zeros(len(outlet_nodes), dtype=bool))
        self.datum = np.append(nodes.datum, nodes.datum[outlet_nodes])
        self.height = filled(np.append(nodes.elevation, nodes.datum[outlet_nodes]), self.datum)
        self.atmosphere = atmosphere(conditions.atmospheric_pressure, self.datum)
        self.middle = (self.height[self.start] + self.height[self.end]) / 2
        parts = [component.passage for component in system.link_kinds.values()]
        self.passage = Passage.joined([*parts, Passage.of(np.full(len(outlet_nodes), Form.RATED))])
        self.members = {form: np.flatnonzero(self.passage.form == form) for form in Form}
        self.is_conduit: Flags = self.passage.form == Form.CONDUIT
        self._set_heads()

    def _set_heads(self) -> None:
        plain, passage = self.system.network, self.passage
        raises = (passage.form == Form.COMPRESSOR) & ~np.isnan(passage.held_pressure)
        self.holds = np.where(raises, 1, plain.links.holds)
        held = np.where(self.holds > 0, self.end, self.start)
        setting = passage.held_pressure + self.atmosphere[held]
        known = (plain.fixed_head - self.datum) * self.system.conditions.specific_weight + self.atmosphere
        highest = np.nanmax([1.0, *known[~self.free], *setting[raises]])
        highest *= np.nanmax(np.append(passage.pressure_ratio, 1.0))
        self.scale = HeadScale(self.isotherm, self.gravity, np.append(self.height, self.datum), highest)
        self.fixed_head = np.where(self.free, np.nan, self.scale.head(filled(known, 1.0), self.datum))
        self.held_head = np.full(len(held), np.nan)
        some = np.flatnonzero(self.holds)
        self.held_head[some] = self.scale.head(setting[some], self.datum[held[some]])

    @cached_property
    def links(self) -> Links:
        """The liquid's bounds, with a first guess for gas at the highest pressure and a gas's speed."""
        plain, top = self.system.network.links, self.scale.gas_at(np.array([TOP_HEAD]), np.array([self.scale.datum]))
        per_head = top.head_per_work * self.system.conditions.specific_weight * top.density
        faster = np.where(np.isnan(self.passage.area), 1.0, _GAS_OVER_LIQUID_SPEED)
        return replace(
            plain,
            resistance=plain.resistance * per_head * faster,
            intercept=plain.intercept * per_head,
            holds=self.holds,
            held_head=self.held_head,
            first_mode=np.where(self.holds != plain.holds, Mode.HOLDING, plain.first_mode),
        )

    @cached_property
    def is_saturated(self) -> Flags:
        """The nodes whose steam, if they supply any, is dry saturated."""
        tables = [each.table for each in self.system.node_kinds.values()]
        own = np.concatenate([table.labels[SUPPLY_FIELD.name].given for table in tables])
        unsaid = np.concatenate([np.isnan(table.numbers[SUPPLY_FIELD.name]) for table in tables])
        return np.asarray(own | (unsaid & self.system.conditions.is_saturated))

    @cached_property
    def part(self) -> Ints:
        """A label for each node, shared by those that links join. Stacked runs are apart."""
        return components(self.start, self.end, len(self.free))

    @cached_property
    def is_open_air(self) -> Flags:
        """The nodes at the atmosphere's pressure that name no temperature, in a network with a higher source."""
        assert self.paths is not None
        gauge = np.nan_to_num(self.system.network.fixed_head - self.datum)
        is_named = np.zeros(len(gauge), dtype=bool)
        tables = [each.table for each in self.system.node_kinds.values()]
        is_named[: self.system.node_count] = np.concatenate([has_field(each, SUPPLY_FIELD.name) for each in tables])
        return np.asarray(
            ~self.free & (np.abs(gauge) < 1e-6) & ~is_named & (np.bincount(self.part, gauge > 1e-6) > 0)[self.part]
        )

    @property
    def first_estimate(self) -> Floats:
        raised = self.held_head[self.members[Form.COMPRESSOR]]
        return filled(self.fixed_head, np.nanmax(np.append(self.fixed_head, raised)))
