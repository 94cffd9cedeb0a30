"""The temperatures that go with a set of flows: one balance of enthalpy at each node."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.hydraulics.heat.exchange import Exchange, Profile
from pipenet.hydraulics.heat.friction import Dissipation
from pipenet.hydraulics.mixing import Mixing
from pipenet.physics.heat_transfer import mean_share
from pipenet.solver.network import Solution

MOST_SWEEPS = 60
SETTLED = 1e-6
"""In kelvins. What is left after a sweep that changes this little is far less again."""
# While the flows are still changing too, a sweep or two is enough.
_TRIAL_GAIN = 0.05


class Temperatures(Mixing):
    """Still liquid has a working temperature too, which gives it its weight."""

    def __init__(
        self, exchange: Exchange, solution: Solution, earlier: "Temperatures | Floats", friction: Dissipation | None
    ) -> None:
        """`earlier` may be just a guess at each node's temperature."""
        super().__init__(exchange.system, solution, exchange.creeping_flow, exchange.conductance > 0)
        self.exchange, self.friction = exchange, friction
        self.gain = self.warming = np.zeros(len(self.flow))
        """What friction adds in each link, in J/kg, and in K if the link kept it all."""
        self.node: Floats = earlier.node if isinstance(earlier, Temperatures) else earlier
        losing = exchange.losing
        self.units: Floats = (
            earlier.units * earlier.mass[losing] / self.mass[losing]
            if isinstance(earlier, Temperatures)
            else exchange.transfer_units(self.mass[losing], self.node[self.upstream[losing]])
        )
        """UA/ṁc of each link that loses heat."""
        self._settle()

    def _settle(self) -> None:
        """The balances are linear but for the properties, so one factorization serves every sweep."""
        exchange, liquid = self.exchange, self.exchange.liquid
        enthalpy, change, enough = liquid.enthalpy(self.node), np.inf, SETTLED
        supply, correction = liquid.enthalpy(exchange.supply_temperature), None
        resting = np.tile(liquid.enthalpy(np.nan_to_num(exchange.ambient)), 2)
        for sweep in range(MOST_SWEEPS):
            self._pass_through_links(update_units=sweep > 0)
            if (change < enough and sweep > 1) or (sweep and exchange.is_linear):
                return
            if correction is None or sweep % 4 == 3:
                correction = self.correction(self._memory, self.is_adrift)
            outlet = liquid.enthalpy(self.outlet)
            enthalpy = enthalpy + correction(self.shortfall(enthalpy, outlet, supply, resting, self.is_adrift))
            before, self.node = self.node, liquid.temperature(enthalpy)
            change = np.abs(self.node - before).max()
            if not sweep and liquid.varies("density", "viscosity"):
                enough = max(SETTLED, _TRIAL_GAIN * change)
        self._pass_through_links()

    def _pass_through_links(self, update_units: bool = True) -> None:
        exchange, losing, exchangers = self.exchange, self.exchange.losing, self.exchange.exchangers
        self.inlet = self.node[self.upstream]
        self.outlet = self.inlet.copy()
        if self.friction is not None:
            self._warm_by_friction(self.friction)
        if update_units and not exchange.is_linear:
            self.units = exchange.mean_transfer_units(self.mass[losing], self.profiles())
        self.outlet[losing] += (self.inlet[losing] - exchange.ambient[losing]) * np.expm1(-self.units)
        if self.friction is not None:
            self.outlet += self.kept_warming
        if exchangers.size:
            inlet, running = self.inlet[exchangers], self.running[exchangers]
            outlet = exchange.exchanger_outlets(self.mass[exchangers] / running, inlet, self.gain[exchangers])
            self.outlet[exchangers] = np.where(running < 1, inlet + running * (outlet - inlet), outlet)

    def _warm_by_friction(self, friction: Dissipation) -> None:
        liquid, losing = self.exchange.liquid, self.exchange.losing
        middle = self.inlet.copy()
        middle[losing] += (middle[losing] - self.exchange.ambient[losing]) * (mean_share(self.units) - 1)
        # The first pass finds how much warmer the middle is, and the second takes the properties there.
        for warmer in (0.0, 0.5):
            at = middle + warmer * self.kept_warming
            self.gain = np.where(self.link_is_still, 0.0, friction.gain(liquid.expansion(at)))
            self.warming = self.gain / liquid.specific_heat(at)
        whole = liquid.temperature(liquid.enthalpy(self.inlet) + self.gain) - self.inlet
        self.warming = np.where((self.exchange.conductance > 0) | (self.gain == 0), self.warming, whole)

    @property
    def kept_warming(self) -> Floats:
        """What is left of `warming` at each outlet."""
        kept = self.warming.copy()
        kept[self.exchange.losing] *= mean_share(self.units)
        return kept

    def profiles(self) -> Iterator[Profile]:
        """Along the links that lose heat."""
        losing = self.exchange.losing
        return self.exchange.profiles(losing, self.inlet[losing], self.units, self.warming[losing])

    @property
    def _memory(self) -> Floats:
        """How much of a change in each link's inlet enthalpy reaches its outlet."""
        memory = np.where(np.isnan(self.exchange.outlet_temperature), 1.0, 1 - self.running)
        memory[self.exchange.losing] = np.exp(-self.units)
        return memory

    @cached_property
    def is_adrift(self) -> Flags:
        """The nodes whose temperature nothing sets: those of a closed loop that only passes fixed amounts of heat."""
        return self.adrift(self._memory < 1)
