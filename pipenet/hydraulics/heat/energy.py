"""The temperatures that go with a set of flows: one balance of enthalpy at each node."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csc_matrix

from pipenet.arrays import Flags, Floats, Ints
from pipenet.hydraulics.heat.exchange import Exchange
from pipenet.solver.graphs import search_parents
from pipenet.solver.network import Mode, Solution

MOST_SWEEPS = 60
SETTLED = 1e-6
"""In kelvins. What is left after a sweep that changes this little is far less again."""
# While the flows are still changing too, a sweep or two is enough.
_TRIAL_GAIN = 0.05
_LEAST_MASS_FLOW = 1e-30
_FAINT_PULL = 1e-9
# A flow that buoyancy stops may come to rest right at the end of its ramp.
_STILL_MARGIN = 1.5


class Temperatures:
    """Every node and link has a working temperature, which gives still liquid its weight. `is_still` says where.

    A node that is still, or nearly so, takes the temperature of the nodes around it, or of the ambient of a pipe
    that loses heat. It does not act on them, so every balance of moving liquid is exact.
    """

    def __init__(self, exchange: Exchange, solution: Solution, earlier: "Temperatures | None" = None) -> None:
        system, self.exchange, self.solution = exchange.system, exchange, solution
        self.count, density = system.node_count, system.conditions.fluid.density
        self.flow = solution.flow[: system.link_count]
        self.mass = np.maximum(np.abs(self.flow) * density, _LEAST_MASS_FLOW)
        self.link_is_still = np.abs(self.flow) <= _STILL_MARGIN * exchange.creeping_flow
        self.upstream = np.where(self.flow >= 0, exchange.start, exchange.end)
        self.downstream = exchange.start + exchange.end - self.upstream
        self.supplied = self._supplied() * density
        """What enters each junction from outside."""
        self.arriving = np.bincount(self.downstream, self.mass, self.count) + self.supplied
        creeping = exchange.creeping_flow * density
        self._running = np.minimum(self.mass / creeping, 1.0)
        self._stillness = np.where(exchange.is_source, 0.0, np.maximum(creeping - self.arriving, 0))
        self.is_still = ~exchange.is_source & (self.arriving <= _STILL_MARGIN * creeping)
        self._faint_pull = _FAINT_PULL * creeping * self.is_still
        self.node: Floats = earlier.node if earlier else exchange.supply_temperature
        losing = exchange.losing
        self.units: Floats = (
            earlier.units * earlier.mass[losing] / self.mass[losing]
            if earlier
            else exchange.transfer_units(self.mass[losing], self.node[self.upstream[losing]])
        )
        """UA/ṁc of each link that loses heat."""
        self._settle()

    def _supplied(self) -> Floats:
        network, links = self.exchange.system.network, len(self.flow)
        drawn_in = np.maximum(-self.solution.flow[links:], 0)
        through_outlets = np.bincount(network.links.start[links:], drawn_in, self.count)
        return np.asarray(np.maximum(-network.demand[: self.count], 0) + through_outlets)

    def _settle(self) -> None:
        """The balances are linear but for the properties, so one factorization serves every sweep."""
        exchange, liquid = self.exchange, self.exchange.liquid
        enthalpy, change, enough = liquid.enthalpy(self.node), np.inf, SETTLED
        factors = None
        for sweep in range(MOST_SWEEPS):
            self._pass_through_links(update_units=sweep > 0)
            if (change < enough and sweep > 1) or (sweep and exchange.is_linear):
                return
            if factors is None or sweep % 4 == 3:
                factors = self._factorized()
            step = np.empty(self.count)
            step[self._order] = factors.solve(self._shortfall(enthalpy)[self._order])
            enthalpy = enthalpy + step
            before, self.node = self.node, liquid.temperature(enthalpy)
            change = np.abs(self.node - before).max()
            if not sweep and liquid.varies("density", "viscosity"):
                enough = max(SETTLED, _TRIAL_GAIN * change)
        self._pass_through_links()

    def _pass_through_links(self, update_units: bool = True) -> None:
        exchange, losing, exchangers = self.exchange, self.exchange.losing, self.exchange.exchangers
        self.inlet = self.node[self.upstream]
        self.outlet = self.inlet.copy()
        if update_units and not exchange.is_linear:
            self.units = exchange.transfer_units(self.mass[losing], self.inlet[losing], self.units)
        self.outlet[losing] += (self.inlet[losing] - exchange.ambient[losing]) * np.expm1(-self.units)
        if exchangers.size:
            inlet, running = self.inlet[exchangers], self._running[exchangers]
            outlet = exchange.exchanger_outlets(self.mass[exchangers] / running, inlet)
            self.outlet[exchangers] = np.where(running < 1, inlet + running * (outlet - inlet), outlet)

    @cached_property
    def _memory(self) -> Floats:
        """How much of a change in each link's inlet enthalpy reaches its outlet."""
        memory = np.where(np.isnan(self.exchange.outlet_temperature), 1.0, 1 - self._running)
        memory[self.exchange.losing] = np.exp(-self.units)
        return memory

    @cached_property
    def is_adrift(self) -> Flags:
        """The nodes whose temperature nothing sets: those of a closed loop that only passes fixed amounts of heat."""
        moving = ~self.link_is_still
        anchored = self.exchange.is_source | (self.supplied > 0) | self.is_still
        anchored[self.downstream[moving & (self._memory < 1)]] = True
        unreached = search_parents(self.upstream[moving], self.downstream[moving], anchored, directed=True) < 0
        # Streams that are each too slow to count may add up to one that does.
        return np.asarray(unreached & (np.bincount(self.downstream[moving], minlength=self.count) > 0))

    @cached_property
    def _is_fixed(self) -> Flags:
        return self.exchange.is_source | self.is_adrift

    @cached_property
    def _neighbours(self) -> tuple[Ints, Ints, Floats, Floats]:
        """For each open link of each still node: the node, its neighbour, the link's share, and its ambient or NaN."""
        exchange = self.exchange
        is_open = np.tile((self.solution.mode[: len(self.flow)] == Mode.OPEN) | (self.flow != 0), 2)
        near, far = np.append(exchange.start, exchange.end), np.append(exchange.end, exchange.start)
        some = np.flatnonzero(self.is_still[near] & is_open)
        ambient = np.where(exchange.conductance > 0, exchange.ambient, np.nan)[some % len(self.flow)]
        near, far = near[some], far[some]
        # A stream that leaks heat wins over one that does not, however slowly.
        counts = np.isfinite(ambient) | (np.bincount(near, np.isfinite(ambient), self.count)[near] == 0)
        near, far, ambient = near[counts], far[counts], ambient[counts]
        return near, far, self._stillness[near] / np.bincount(near, minlength=self.count)[near], ambient

    @cached_property
    def _order(self) -> Ints:
        """Liquid mostly runs down the head, so in this order the matrix is nearly triangular."""
        return np.argsort(-self.solution.head[: self.count], kind="stable")

    @cached_property
    def _supply_enthalpy(self) -> Floats:
        return self.exchange.liquid.enthalpy(self.exchange.supply_temperature)

    @cached_property
    def _scale(self) -> Floats:
        """One over all that acts on each node, and 0 at a node of fixed temperature."""
        near, _, share, _ = self._neighbours
        total = self.arriving + self._faint_pull + np.bincount(near, share, self.count)
        return np.divide(1.0, total, out=np.zeros(self.count), where=~self._is_fixed)

    def _shortfall(self, enthalpy: Floats) -> Floats:
        """The enthalpy of what reaches each node, less its own."""
        liquid, (near, far, share, ambient) = self.exchange.liquid, self._neighbours
        gained = self.mass * (liquid.enthalpy(self.outlet) - enthalpy[self.downstream])
        to_supply = self._supply_enthalpy - enthalpy
        heat = (self.supplied + self._faint_pull) * to_supply
        heat += np.bincount(self.downstream, gained, self.count)
        if near.size:
            beside = np.where(np.isnan(ambient), enthalpy[far], liquid.enthalpy(np.nan_to_num(ambient)))
            heat += np.bincount(near, share * (beside - enthalpy[near]), self.count)
        return np.where(self._is_fixed, to_supply, heat * self._scale)

    def _factorized(self) -> Any:
        from scipy.sparse.linalg import splu

        exchange, (near, far, share, ambient) = self.exchange, self._neighbours
        memory = self._memory.copy()
        if not exchange.is_linear:
            memory[exchange.losing] = np.exp(-self.units)
        place, every = np.argsort(self._order), np.arange(self.count)
        rows, columns = np.concatenate([self.downstream, near]), np.concatenate([self.upstream, far])
        values = -np.concatenate([self.mass * memory, share * np.isnan(ambient)]) * self._scale[rows]
        kept = np.flatnonzero(values < -1e-18)
        places = np.append(place[rows[kept]], every), np.append(place[columns[kept]], every)
        matrix = csc_matrix((np.append(values[kept], np.ones(self.count)), places), shape=(self.count, self.count))
        return splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0.0, relax=1, panel_size=1)

    @cached_property
    def settles_at_ambient(self) -> Flags:
        """The still nodes beside a link that loses heat, or that only such nodes lead to."""
        near, far, _, ambient = self._neighbours
        cooled, warmed = np.zeros((2, self.count), dtype=bool)
        cooled[near[np.isfinite(ambient)]] = True
        inner = np.isnan(ambient)
        warmed[far[inner]] = ~self.is_still[far[inner]]
        reached = [search_parents(far[inner], near[inner], roots, directed=True) >= 0 for roots in (cooled, warmed)]
        return np.asarray(reached[0] & ~reached[1])
