"""What a simulation adds up: volumes, energy, starts and extremes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipenet.analysis.time.instants import Instant
from pipenet.analysis.time.probes import junction_pressures, value_at, values_at
from pipenet.arrays import Floats
from pipenet.case.case import Case
from pipenet.case.model.paths import Target, is_quality
from pipenet.case.questions.simulation import Simulation
from pipenet.components import LINK_KINDS
from pipenet.components.base import filled, is_set_closed
from pipenet.components.conditions import JOULES_PER_KWH
from pipenet.components.junctions import Junctions, follows_pressure
from pipenet.fields.patterns import DAY
from pipenet.solver.network import Mode

_SMALL_PRESSURE, _SMALL_POWER = 1e5, 1e3
"""In Pa and W. The tolerance on an extreme is a share of at least this."""
_UNKNOWN_TO_EPANET = (
    "count",
    "impeller",
    "viscosity_correction",
    "shaft_power",
    "motor_efficiency",
    "drive_efficiency",
    "holds",
)
"""Fields that bear on a pump's power."""


class VolumeBalance(NamedTuple):
    """In m³, over the whole run."""

    supplied: float
    """By reservoirs and boundaries, less what they took in."""
    demanded: float
    """By demands, emitters and leaks, less any inflows at junctions."""
    stored: float
    """What the tanks hold more than at the start."""
    spilled: float
    error: float
    """What was supplied, less the other three."""
    turnover: float
    """All that entered the network from any node, as a scale for the error."""
    leaked: float
    """The part of what was demanded that went out by leaks."""
    unmet: float
    """The demand that was not delivered. It is no part of the others."""


_LOSSES = {"leaked": "leakage", "unmet": "demand_pressures"}
"""The totals that only some cases have, each with the field that gives rise to it."""


def absent_totals(case: Case) -> set[str]:
    """Those that are left out of a case's tables, since nothing in it can make them other than zero."""
    simulation: Simulation | None = case.block("simulation")
    controls = [*case.questions.controls, *((simulation and simulation.controls) or ())]
    used = {action.change.target.fields[0] for each in controls for action in (*each.then, *each.otherwise)}
    used |= {field for field in _LOSSES.values() if case.tables["junctions"].uses(field)}
    used |= {"demand_pressures"} if case.conditions.demand_pressures else set()
    return {total for total, field in _LOSSES.items() if field not in used}


class Totals:
    def __init__(self, simulation: Simulation, first: Instant) -> None:
        self._simulation, self._first, self._spans = simulation, first, first.assembler.first.spans
        self._pumps, table = self._spans.get("pumps", slice(0, 0)), first.case.tables["pumps"]
        self.last, self._every = first, np.arange(len(table))
        has_more = any(table.has(field, self._every).any() for field in _UNKNOWN_TO_EPANET)
        self._is_as_epanet = simulation.follows_epanet and not has_more
        self.energy, self.cost, self.run_time, self.starts = np.zeros((4, len(table)))
        self._was_running = ~is_set_closed(table) & (table.numbers["speed"] > 0)
        self.peak_power = self._demanded = self._put_in = 0.0
        self.spilled = np.zeros(len(first.depths))
        self.leaked, self.unmet = np.zeros((2, len(first.case.tables["junctions"])))
        self._volumes_at_last = [0.0] * 5
        """For the balance. A run that breaks off has added a step whose end is never observed."""
        self.lowest_depth = self.highest_depth = first.depths
        self.lowest_pressure, self.highest_pressure = np.full((2, len(first.case.tables["junctions"])), np.nan)

    def observe(self, instant: Instant) -> None:
        sums = (float(each.sum()) for each in (self.spilled, self.leaked, self.unmet))
        self.last, self._volumes_at_last = instant, [self._demanded, self._put_in, *sums]
        self._widen_extremes(instant)

    def observe_extremes(self, instant: Instant) -> None:
        """An instant inside a step, which counts towards the extremes alone."""
        self._widen_extremes(instant)
        if len(self.energy):
            self._raise_peak(self._power(instant))

    def overshoots(self, instant: Instant, tolerance: float) -> list[Floats]:
        """How far the pressures and the power are past their extremes so far, in units of the error allowed."""
        pressures = junction_pressures(instant)
        allowed = tolerance * np.maximum(np.abs(self.highest_pressure), _SMALL_PRESSURE)
        overshoots = [(pressures - self.highest_pressure) / allowed, (self.lowest_pressure - pressures) / allowed]
        if len(self.energy):
            power = self._power(instant).sum(keepdims=True)
            overshoots.append((power - self.peak_power) / (tolerance * max(self.peak_power, _SMALL_POWER)))
        return overshoots

    def _raise_peak(self, powers: Floats) -> None:
        """A pump whose power is unknown makes the peak unknown."""
        if (power := float(powers.sum())) > self.peak_power or math.isnan(power):
            self.peak_power = power

    def _widen_extremes(self, instant: Instant) -> None:
        pressures = junction_pressures(instant)
        self.lowest_depth = np.minimum(self.lowest_depth, instant.depths)
        self.highest_depth = np.maximum(self.highest_depth, instant.depths)
        np.fmin(self.lowest_pressure, pressures, out=self.lowest_pressure)
        np.fmax(self.highest_pressure, pressures, out=self.highest_pressure)

    def add(self, stages: Sequence[tuple[float, Instant]]) -> None:
        """One step, as instants with the seconds that each stands for. The first is the start of the step."""
        start, length = stages[0][1], sum(seconds for seconds, _ in stages)
        drawn, put_in = self._fixed_demands(start)
        self._demanded += (drawn - put_in) * length
        self._put_in += put_in * length
        count = start.assembler.first.link_count
        for seconds, instant in stages:
            if instant.solution is not None and len(instant.solution.flow) > count:
                self._demanded += seconds * float(instant.solution.flow[count:].sum())
                self._add_losses(instant, seconds)
        if not len(self.energy) or length <= 0:
            return
        is_running = ~start.is_closed(self._pumps)
        self.starts += is_running > self._was_running
        self._was_running = is_running
        if is_running.any():
            powers = [self._power(instant) for _, instant in stages]
            energy = sum(seconds * power for (seconds, _), power in zip(stages, powers, strict=True))
            self.run_time += length * is_running
            self.energy += energy
            self.cost += np.where(is_running, energy * self._prices(start) / JOULES_PER_KWH, 0.0)
            self._raise_peak(powers[0])
            if len(powers) > 1:
                self._raise_peak(powers[-1])

    def _add_losses(self, instant: Instant, seconds: float) -> None:
        table = instant.case.tables["junctions"]
        if table.uses("leakage") or follows_pressure(table, instant.case.conditions):
            state = instant.solved.state("junctions")
            self.leaked += seconds * state.leakage_flow
            self.unmet += seconds * (state.component.full_demand - state.demand)

    def values(self, target: Target) -> Floats:
        """The totals so far, with NaN for the energy of a pump without an efficiency, or a cost without a price."""
        field = target.fields[0]
        if is_quality(target):
            return np.asarray(values_at(self.last, target))
        if target.section == "simulation":
            charge = self._simulation.values["demand_charge"]
            cost = self.cost.sum() + (charge * self.peak_power / 1000 if charge else 0.0)
            whole = {
                "elapsed": self.last.time,
                "energy": self.energy.sum(),
                "cost": cost,
                "peak_power": self.peak_power,
                "leaked": self.leaked.sum(),
                "unmet": self.unmet.sum(),
            }
            return np.array([whole[field]])
        if target.section in LINK_KINDS and field == "volume":
            return self.passed[self._spans[target.section]][target.members]
        return np.asarray(getattr(self, field)[target.members])

    def balance(self) -> VolumeBalance:
        system = self._first.assembler.first
        flows = np.zeros(len(system.network.links.start))
        flows[: system.link_count] = self.passed
        sent = system.network.outflow(flows)
        sources = np.concatenate([sent[self._spans.get(name, slice(0))] for name in ("reservoirs", "boundaries")])
        supplied, (demanded, put_in, spilled, leaked, unmet) = float(sources.sum()), self._volumes_at_last
        stored = float((self.last.volumes - self._first.volumes).sum())
        from_tanks = (self._first.assembler.tanks.volumes(self.highest_depth) - self.last.volumes).sum()
        turnover = float(np.maximum(sources, 0).sum() + from_tanks + put_in)
        error = supplied - demanded - stored - spilled
        return VolumeBalance(supplied, demanded, stored, spilled, error, turnover, leaked, unmet)

    @property
    def passed(self) -> Floats:
        """The volume that each link has passed."""
        return np.zeros(self._first.assembler.first.link_count) if self.last.passed is None else self.last.passed

    def _fixed_demands(self, instant: Instant) -> tuple[float, float]:
        """What junctions draw whatever their pressure, and what they put in."""
        conditions, demands = instant.case.conditions, instant.assembler.numbers(instant, "junctions", "demand")
        put_in = -float(np.minimum(demands, 0).sum())
        drawn = float(Junctions(instant.case.tables["junctions"], conditions).fixed_part(demands).sum()) + put_in
        return drawn * conditions.demand_multiplier, put_in * conditions.demand_multiplier

    def _prices(self, instant: Instant) -> Floats | float:
        common = value_at(instant, instant.case.settings.values["options"]["energy_price"])
        if not self._simulation.prices:
            return common
        prices = np.full(len(self.energy), common)
        for pumps, price in self._simulation.prices:
            prices[pumps] = value_at(instant, price)
        return prices

    def _power(self, instant: Instant) -> Floats:
        assert instant.solution is not None
        table, solution = instant.case.tables["pumps"], instant.solution
        flow, default = solution.flow[self._pumps], self._simulation.values["default_efficiency"] or np.nan
        head = solution.head[table.end] - solution.head[table.start]
        if instant.assembler.tanks.has_top_inlets:
            head = head + instant.solved.system.nodes.fall[table.end]
        efficiency, curves = filled(table.numbers["efficiency"], default), table.labels["efficiency"]
        to_power = flow * instant.case.conditions.specific_weight
        if self._is_as_epanet:
            if any(curves.values):
                self._read_curves_as_epanet(instant, efficiency, flow)
            return np.where(flow > 0, to_power * np.abs(head) / efficiency, 0.0)
        if ((solution.mode[self._pumps] == Mode.AT_UPPER) & (flow > 0)).any():
            head = instant.solved.state("pumps").head  # A throttled pump makes more than the difference across it.
        power = np.where(flow > 0, to_power * np.maximum(head, 0) / efficiency, 0.0)
        if (has_own := table.has("efficiency", self._every) | table.has("shaft_power", self._every)).any():
            power = np.where(
                has_own, filled(np.asarray(instant.solved.link_state("pumps").result("daily_energy")) / DAY, 0.0), power
            )
        return power

    @staticmethod
    def _read_curves_as_epanet(instant: Instant, efficiency: Floats, flow: Floats) -> None:
        """EPANET takes the losses of a pump with an efficiency curve to grow as its speed to the power −0.1."""
        curves, speeds = (
            instant.case.tables["pumps"].labels["efficiency"],
            instant.assembler.numbers(instant, "pumps", "speed"),
        )
        for pump in np.flatnonzero(curves.given & (flow > 0)).tolist():
            flows, efficiencies = zip(*curves[pump], strict=True)
            rated = np.interp(flow[pump] / speeds[pump], flows, efficiencies)
            efficiency[pump] = min(max(1 - (1 - rated) * speeds[pump] ** -0.1, 0.01), 1.0)
