"""The loop between flows and temperatures, for a fluid whose density or viscosity follows its temperature."""

from typing import NamedTuple

import numpy as np

from pipenet.arrays import Floats, Ints
from pipenet.hydraulics.buoyancy import FluidColumns, ReversalDamper, filling
from pipenet.hydraulics.effort import Effort
from pipenet.hydraulics.heat.exchange import Exchange
from pipenet.hydraulics.heat.means import fast_density, link_means
from pipenet.hydraulics.heat.solved import HeatedSolution
from pipenet.hydraulics.heat.system import Heights, LinkProperties, WeightedSystem
from pipenet.hydraulics.steady_states import greatest
from pipenet.hydraulics.system import SolvedSystem, System

# A density acts through the whole height of a column, so an error in the other values matters this much less.
_MINOR = 0.01
# Liquid that buoyancy holds still may be layered in any way, so its weight need not be settled closely.
_STILL_TOLERANCE = 2e-4
_ALL_TEMPERATURES = np.arange(150.0, 1300.0)


class _Values(NamedTuple):
    """Densities are shares of the reference, and the others are scaled by `_MINOR`."""

    density: Floats | float
    log_viscosity: Floats | float
    log_friction_correction: Floats | float
    """For the links that lose heat. The rest are for those that rise or fall."""
    forward_density: Floats | float
    backward_density: Floats | float
    fill: Floats | float


class HeatCoupling:
    tolerance = 1e-9

    def __init__(self, exchange: Exchange, heights: Heights, part: Ints) -> None:
        """`part` labels the links of each part of the network that no link joins to the rest."""
        self.exchange, self.heights, self._part = exchange, heights, part
        self.fluid, liquid, rising = exchange.liquid.fluid, exchange.liquid, self.heights.rising
        every = np.arange(len(exchange.start))
        groups = every, every, exchange.losing, rising, rising, rising
        self._sizes, self._links = [len(group) for group in groups], np.concatenate(groups)
        self.nodes = exchange.start[self._links]
        densities = liquid.density(_ALL_TEMPERATURES) / self.fluid.density
        viscosities = _MINOR * np.log(liquid.viscosity(_ALL_TEMPERATURES) / self.fluid.viscosity)
        self.start = self._applied = self._joined(_Values(1.0, 0.0, 0.0, 1.0, 1.0, 0.0))
        # The densities for each direction stand for a whole profile, so those of hot air that cools can be negative.
        top, far = 2 * densities.max(), 20 * densities.max()
        least = _Values(densities.min() / 2, viscosities.min() - _MINOR, -3 * _MINOR, -far, -far, -_MINOR)
        self.lower = self._joined(least)
        self.upper = self._joined(_Values(top, viscosities.max() + _MINOR, 3 * _MINOR, far, far, _MINOR))
        self._source_density = liquid.density(exchange.supply_temperature)
        self._at_ambient = liquid.density(exchange.ambient[rising]) / self.fluid.density
        capacity = self.fluid.density * liquid.specific_heat(np.array([liquid.thermal.temperature]))
        self._cooling_flow = exchange.conductance[rising] / capacity
        self._damper, self.effort = ReversalDamper(len(rising)), Effort()

    def _joined(self, values: _Values) -> Floats:
        return np.concatenate([np.broadcast_to(part, size) for part, size in zip(values, self._sizes, strict=True)])

    def applied(self, system: System, values: Floats, about: Floats | None = None) -> WeightedSystem:
        """With `about`, the weights are straight lines through those flows."""
        self._applied, heights = values, self.heights
        density, viscosity, friction, forward, backward, fill = np.split(values, np.cumsum(self._sizes)[:-1])
        correction = np.ones(len(density))
        correction[self.exchange.losing] = np.exp(friction / _MINOR)
        still = np.where(self._cooling_flow > 0, self._at_ambient, (forward + backward) / 2)
        damping = self._damper.sizes(heights.rise)
        against = (forward - still) * heights.rise + damping, (still - backward) * heights.rise + damping
        fixed = heights.weight(still) - damping * fill / _MINOR
        columns = FluidColumns(fixed, *against, self._cooling_flow, self.exchange.creeping_flow, self.effort)
        fluid = density * self.fluid.density, np.exp(viscosity / _MINOR) * self.fluid.viscosity
        links = LinkProperties(
            *fluid,
            correction,
            heights.rising,
            columns if about is None else columns.straightened(about[heights.rising]),
        )
        return WeightedSystem(system, heights, links, self._source_density)

    def implied(self, solved: SolvedSystem) -> Floats:
        assert isinstance(solved, HeatedSolution)
        heat, exchange, fluid, rising = solved.temperatures, self.exchange, self.fluid, self.heights.rising
        means, fill = link_means(heat), filling(heat.flow[rising], self._cooling_flow, exchange.creeping_flow)[0]
        forward = backward = fill
        if rising.size:
            share, count = exchange.liquid.density(heat.outlet) / fluid.density, int(self._part.max()) + 1
            spread = greatest(share, self._part, count) + greatest(-share, self._part, count)
            self._damper.watch(fill, spread[self._part[rising]])
            forward, backward = (
                fast_density(heat, rising, heat.node[ends], self._cooling_flow)
                for ends in (exchange.start, exchange.end)
            )
        minor = _MINOR * np.log(means.viscosity / fluid.viscosity), _MINOR * means.log_friction_correction
        densities = forward / fluid.density, backward / fluid.density
        values = self._joined(_Values(means.density / fluid.density, *minor, *densities, _MINOR * fill))
        is_stalled = (heat.link_is_still & (heat.flow != 0))[self._links]
        return np.where(is_stalled & (np.abs(values - self._applied) < _STILL_TOLERANCE), self._applied, values)
