"""The steady state that a surge starts from, with all that does not depend on the grid."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from pipenet.analysis.result import Result
from pipenet.analysis.surge.elements import about, flags_at
from pipenet.analysis.surge.pumps import SurgePump
from pipenet.analysis.surge.records import FLOW_RATIOS
from pipenet.analysis.surge.tabled_laws import TabledLaws
from pipenet.analysis.surge.wave_speeds import WaveSpeeds
from pipenet.arrays import Flags, Floats, Ints
from pipenet.case.questions.surge import SurgePlan
from pipenet.components.base import filled, is_set_closed
from pipenet.components.sources import Tanks
from pipenet.messages import Finding
from pipenet.solver.graphs import components

TYPICAL_SPEED = 1.0
SLOWEST_SPEED = 0.02
"""In m/s. A slower pipe has the friction of this speed, since a law's secant may have no limit at no flow."""
_MOST_TEE_K = 20.0


class SteadyStart:
    """Nodes are the system's own. Arrays named for pipes have an entry for each of `pipes`."""

    def __init__(self, steady: Result, plan: SurgePlan) -> None:
        self.case, self.solved, self.given_plan = steady.case, steady.solved, plan
        self.plan = self._without_idle_trips(plan)
        self.system, self.conditions = steady.solved.system, steady.case.conditions
        self.wave_speeds = WaveSpeeds(self.case)
        table = self.case.tables["pipes"]
        self.is_operated_pipe = flags_at(plan.operated("pipes", "status"), len(table))
        self.pipes: Ints = np.flatnonzero(~is_set_closed(table) | self.is_operated_pipe)
        """Those that take part: all but the ones that stay closed."""
        self.pipe_ends: Ints = np.array([table.start[self.pipes], table.end[self.pipes]])
        self.pipe_length: Floats = table.numbers["length"][self.pipes]
        pipes = self.system.pipes
        self.pipe_area: Floats = pipes.law.area[self.pipes] if pipes else np.empty(0)
        self.pipe_flow: Floats = self.flow_of("pipes")[self.pipes]
        self.is_cut_off: Flags = np.isnan(self.solved.solution.head[: self.system.node_count])
        weight = self.conditions.specific_weight
        self.atmosphere: float = self.conditions.atmospheric_pressure / weight
        self.vapor: float = (self.conditions.fluid.vapor_pressure or 0.0) / weight - self.atmosphere
        """The vapor pressure as a gauge head."""

    def _without_idle_trips(self, plan: SurgePlan) -> SurgePlan:
        """A pump that stands by throughout has no power to lose, and so needs no data for that."""
        if not plan.tripped:
            return plan
        runs = self.solved.state("pumps").speed > 0
        runs[plan.operated("pumps", "speed", "status")] = True
        controls = [replace(each, trips=tuple(at for at in each.trips if runs[at])) for each in plan.controls]
        return replace(plan, controls=controls)

    def span(self, section: str) -> slice:
        return self.system.spans.get(section, slice(0, 0))

    def flow_of(self, section: str) -> Floats:
        return self.solved.solution.flow[self.span(section)]

    @property
    def tanks(self) -> Tanks | None:
        return tanks if isinstance(tanks := self.system.node_kinds.get("tanks"), Tanks) else None

    @cached_property
    def head(self) -> Floats:
        """A part that is cut off is taken as full to its top, unless that would drive a flow into it or out of it."""
        head = self.solved.solution.head.copy()
        if (is_cut_off := np.isnan(head)).any():
            links, count = self.system.network.links, self.system.node_count
            inside = ~links.shut & is_cut_off[links.start] & is_cut_off[links.end]
            part = components(links.start[inside], links.end[inside], len(head))
            level = np.full(part.max() + 1, -np.inf)
            np.maximum.at(level, part[:count], filled(self.system.nodes.elevation, -np.inf))
            with np.errstate(all="ignore"):
                at_rest = self.system.network.law(np.zeros(len(inside)))[0]
            leaving, entering = (~links.shut & ~inside & is_cut_off[end] for end in (links.start, links.end))
            np.fmax.at(level, part[links.end[entering]], (head[links.start] - at_rest)[entering])
            np.fmin.at(level, part[links.start[leaving]], (head[links.end] + at_rest)[leaving])
            head[is_cut_off] = level[part[is_cut_off]]
        return np.asarray(head[: self.system.node_count])

    @cached_property
    def travel_time(self) -> Floats:
        return np.asarray(self.pipe_length / self.wave_speeds.speed[self.pipes])

    @cached_property
    def impedance(self) -> Floats:
        """Of each pipe: B = a/gA."""
        return np.asarray(self.wave_speeds.speed[self.pipes] / (self.conditions.gravity * self.pipe_area))

    @cached_property
    def typical_flow(self) -> float:
        if len(self.pipes):
            return float(np.median(self.pipe_area)) * TYPICAL_SPEED
        return float(np.abs(self.solved.solution.flow).max(initial=0.0)) or 1e-3

    @cached_property
    def end_elevations(self) -> Floats:
        """Of each pipe. At a reservoir that gives none, the pipe runs level unless that is above the surface."""
        nodes = self.system.nodes
        given, surface = nodes.elevation[self.pipe_ends], nodes.datum[self.pipe_ends]
        given[1] += np.nan_to_num(nodes.inlet_height[self.pipe_ends[1]])
        return filled(given, np.minimum(filled(given[::-1], surface[::-1]), surface))

    @cached_property
    def pipe_bounds(self) -> Floats:
        """The least and most flow of each pipe while it is open."""
        if not (pipes := self.system.pipes):
            return np.empty((2, 0))
        links = self.system.within_limits(pipes.links(), np.zeros(len(pipes.table), bool))
        return np.array([links.lower[self.pipes], links.upper[self.pipes]])

    @cached_property
    def gate_side(self) -> Ints:
        """For each pipe, the end that stops its flow: 0, 1, or −1 for none.

        A tank at its limit or with a top inlet stops it there. A check valve does so at its start, and a control where
        its flow leaves it.
        """
        nodes = self.system.nodes
        at_limit = (nodes.is_empty | nodes.is_full | ~np.isnan(nodes.inlet_height))[self.pipe_ends]
        is_bounded = np.isfinite(self.pipe_bounds).any(axis=0)
        reasons = [is_bounded & at_limit[1], is_bounded, self.is_operated_pipe[self.pipes]]
        return np.select(reasons, [1, 0, (self.pipe_flow >= 0).astype(int)], -1)

    @cached_property
    def end_heads(self) -> Floats:
        """Of each pipe, on its own side of any gate."""
        heads, table = self.head[self.pipe_ends], self.case.tables["pipes"]
        heads[1] += self.system.nodes.fall[self.pipe_ends[1]]
        is_shut = self.solved.state("pipes").is_closed[self.pipes] if len(table) else np.empty(0, bool)
        for side in (0, 1):
            behind = is_shut & (self.gate_side == side)
            heads[side, behind] = heads[1 - side, behind]
        return heads

    @cached_property
    def pipe_laws(self) -> TabledLaws:
        """With what its tees add to each pipe's steady loss, as a loss coefficient."""
        if not (pipes := self.system.pipes):
            return TabledLaws(np.empty(0), np.empty(0), np.empty((0, 2, len(FLOW_RATIOS))))
        flow = self.pipe_flow
        laws = TabledLaws.of(pipes.law, self.pipes, flow, self.pipe_area * TYPICAL_SPEED)
        if pipes.tees is None:
            return laws
        extra = self.end_heads[0] - self.end_heads[1] - laws.loss(flow)
        most = _MOST_TEE_K / (2 * self.conditions.gravity * self.pipe_area**2)
        moves = np.abs(flow) > SLOWEST_SPEED * self.pipe_area
        return laws.with_resistance(np.clip(extra * moves / np.where(moves, flow * np.abs(flow), 1.0), -most, most))

    @cached_property
    def pumps(self) -> dict[int, SurgePump]:
        """Those that are not of fixed flow."""
        table, tripped, operated = (
            self.case.tables["pumps"],
            self.plan.tripped,
            self.plan.operated("pumps", "speed", "status"),
        )
        members = np.flatnonzero(np.isnan(table.numbers["flow"])).tolist()
        return {at: SurgePump(self.solved.state("pumps"), at, at in tripped, at in operated) for at in members}

    def data_findings(self) -> Iterator[Finding]:
        """What the case lacks for this surge, and what is assumed in its place."""
        case, pumps = self.case, self.case.tables["pumps"]
        yield from self.wave_speeds.findings(flags_at(self.pipes.tolist(), len(case.tables["pipes"])))
        yield from (finding for pump in self.pumps.values() for finding in pump.errors())
        is_displacing = flags_at(self.plan.tripped, len(pumps)) & ~np.isnan(pumps.numbers["flow"])
        text = (
            "has a fixed `flow`, so it has no curve to run down along. Set its `speed` to 0 `over` some time instead."
        )
        yield from about(case, "pumps", is_displacing, "error", "cannot-combine", text)

    def state_faults(self) -> Iterator[Finding]:
        """Why the steady state is no state of rest."""
        case, show = self.case, self.case.report_units().show
        pressure = np.where(self.is_cut_off, np.nan, self.head - self.system.nodes.elevation)[self.span("junctions")]
        junctions, cure = case.tables["junctions"], "A surge must start from a full network."
        text = f"is under the vapor pressure in the steady state. {cure}"
        yield from about(case, "junctions", pressure <= self.vapor, "error", "surge-cannot-start", text)
        is_sucking = junctions.labels["air_valve"].given & (pressure < -1e-6)
        text = f"is under atmospheric pressure in the steady state, so its air valve would be open. {cure}"
        yield from about(case, "junctions", is_sucking, "error", "surge-cannot-start", text)
        tanks, level = junctions.labels["surge_tank"], self.head[self.span("junctions")]
        bottom = filled(
            tanks.part("bottom"),
            junctions.numbers["elevation"],
        )
        top = tanks.part("top")
        for where, words in ((tanks.given & (level < bottom), "below the bottom"), (level > top, "above the `top`")):
            if where.any():
                text = f"has a steady head of {show(level[where][0], 'elevation')}, which is {words} of its surge tank."
                yield from about(case, "junctions", where, "error", "surge-cannot-start", text)
        pumps = case.tables["pumps"]
        if (lacks_check := pumps.labels["check_valve"].equals(False)).any():
            state = self.solved.state("pumps")
            text = "delivers nothing in the steady state, and with no check valve the flow would run back through it."
            where = lacks_check & state.is_closed & ~state.component.is_stopped
            yield from about(case, "pumps", where, "error", "surge-cannot-start", text)
