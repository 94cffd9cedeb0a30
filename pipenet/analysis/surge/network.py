"""A network on one grid, at its steady state, as the arrays that the compiled loops work on."""

import numpy as np

from pipenet.analysis.surge.elimination import plan_groups
from pipenet.analysis.surge.grid import WaveGrid
from pipenet.analysis.surge.lumped import GROUND, LumpedLinks, blank_links
from pipenet.analysis.surge.records import (
    BLOCK,
    NODE,
    PIPE,
    PIPE_ENDS,
    SHAPE_POINTS,
    SLIDE,
    STORE,
    GridPoints,
    PlainNodes,
    Records,
    StateExtremes,
    SurgeState,
)
from pipenet.analysis.surge.start import SLOWEST_SPEED
from pipenet.arrays import Flags, Floats, Ints
from pipenet.components.base import circle_area, filled

_MARGIN = 20.0
"""Gas counts within this many times √gas of the vapor head. Above that it would slow a wave by under 0.25 %."""
_WATER_IMPEDANCE = 100.0
"""Joukowsky's head for 1 m/s, as the scale of a network that has no pipe."""


class SurgeNetwork:
    """Its nodes are the system's, then those of the gates, then the ground. Rigid pipes are the last of its links."""

    def __init__(self, lumped: LumpedLinks, grid: WaveGrid) -> None:
        self.lumped, self.grid, self.start = lumped, grid, grid.start
        start, self.time_step = grid.start, grid.time_step
        self.elastic: Ints = np.flatnonzero(~grid.is_rigid)
        self.rigid: Ints = np.flatnonzero(grid.is_rigid)
        """Places among the start's `pipes`."""
        self.secants, self.shapes = lumped.joined_secants(), np.array(lumped.shapes).reshape(-1, 2, SHAPE_POINTS)
        head = np.concatenate([start.head, start.end_heads[lumped.gated], [0.0]])
        self.nodes = self._nodes(head)
        self.links, flow, value, setting = self._links()
        self.groups, self.layout, is_plain = plan_groups(self.nodes, self.links)
        self.matrix = np.zeros(len(self.nodes) + 2 * len(self.layout.neighbours))
        held = np.append(lumped.held_demand, np.zeros(len(head) - len(lumped.held_demand)))
        pipe_flow = np.repeat(start.pipe_flow[self.elastic], 3)
        parts = [
            np.zeros(1),
            head,
            self._steady_voids(head),
            self._demand(flow, held),
            lumped.opening,
            pipe_flow,
            value,
            flow,
            held,
            setting,
        ]
        values, firsts = np.concatenate(parts), np.cumsum([len(part) for part in parts])
        self.state = SurgeState(values, *np.split(values, firsts[:-1])[1:])
        self.first_slot: dict[str, int] = dict(zip(SurgeState._fields[1:], firsts.tolist(), strict=False))
        """Where each part of the state starts."""
        self.initial: Floats = values[: self.first_slot["held_demand"]].copy()
        steps = (np.zeros(len(self.initial), np.int32) for _ in range(2))
        self.extremes = StateExtremes(self._watched_spans(), self.initial.copy(), self.initial.copy(), *steps)
        self.plain = self._plain_nodes(is_plain)
        self.pipes, self.ends, self.points = self._pipes()

    def _watched_spans(self) -> Ints:
        """Most links may be demands, whose flows their nodes have already."""
        is_watched = np.ones(len(self.initial), bool)
        is_watched[self.first_slot["value"] :] = np.tile(~self.links["is_demand"], 2)
        return np.flatnonzero(np.diff(is_watched, prepend=False, append=False)).reshape(-1, 2)

    def _plain_nodes(self, is_plain: Flags) -> PlainNodes:
        nodes, demands, count = self.nodes, self.links[self.links["is_demand"]], len(self.nodes)
        group, orifice = np.full(count, -1), np.zeros(count)
        group[self.layout.order[self.groups["first_node"][is_plain]]] = np.flatnonzero(is_plain)
        orifice[demands["start"]] = demands["resistance"] ** -0.5
        floor = np.where((group < 0) | (self.state.void > 0), np.inf, nodes["vapor_head"] + nodes["margin"])
        return PlainNodes(
            source=np.zeros(count),
            compliance=self._compliance,
            impedance=nodes["impedance"].copy(),
            elevation=nodes["elevation"].copy(),
            orifice=orifice,
            liquid_above=floor,
            is_left=np.zeros(count, bool),
            passed=np.zeros(count),
            group=group,
            fixed=np.flatnonzero(nodes["is_fixed"]),
            other_groups=np.flatnonzero(~is_plain),
        )

    def _to_nodes(self, of_pipes: Floats, count: int) -> Floats:
        """The sum at each node of something that each pipe has at both ends."""
        return np.bincount(self.lumped.pipe_ends.ravel(), np.tile(of_pipes, 2), count).astype(float)

    def _nodes(self, head: Floats) -> Records:
        start, lumped, is_rigid, count = self.start, self.lumped, self.grid.is_rigid, len(head)
        nodes, own = np.zeros(count, NODE), start.system.nodes
        nodes["is_fixed"][: len(lumped.is_free)], nodes["is_fixed"][GROUND] = ~lumped.is_free, True
        # A rigid pipe keeps its give, half at each end.
        give = np.where(is_rigid, start.travel_time / (2 * start.impedance * self.time_step), 0.0)
        self._compliance = self._to_nodes(give, count) * ~nodes["is_fixed"]
        nodes["conductance"] = self._compliance + self._to_nodes(~is_rigid / start.impedance, count)
        typical = np.median(start.impedance) if len(is_rigid) else _WATER_IMPEDANCE / start.typical_flow
        has_pipes = nodes["conductance"] > 0
        nodes["impedance"] = np.divide(1, nodes["conductance"], out=np.full(count, typical), where=has_pipes)
        nodes["elevation"] = np.concatenate([filled(own.elevation, own.datum), start.end_elevations[lumped.gated], [0]])
        # Only a part that is cut off can start below its vapor head.
        nodes["vapor_head"] = np.where(
            head > nodes["elevation"] + start.vapor, nodes["elevation"] + start.vapor, head - 1
        )
        lengths = start.pipe_length / np.where(is_rigid, 1, self.grid.reaches)
        volume = self._to_nodes(start.pipe_area * lengths / 2, count)
        gas = start.plan.values["free_gas"] * start.atmosphere * volume / self.time_step
        nodes["gas"] = np.maximum(gas, 1e-4 / nodes["impedance"])
        nodes["margin"] = _MARGIN * np.sqrt(nodes["gas"] * nodes["impedance"])
        if (valves := start.case.tables["junctions"].labels["air_valve"]).given.any():
            inlet, share = valves.part("diameter"), valves.part("discharge_coefficient")
            for field, bore in (
                ("air_inlet", inlet),
                ("air_outlet", filled(valves.part("outlet_diameter"), inlet)),
            ):
                nodes[field][start.span("junctions")] = filled(share * circle_area(bore), 0.0)
        return nodes

    def _steady_voids(self, head: Floats) -> Floats:
        nodes = self.nodes
        swell = np.maximum(1 / (head - nodes["vapor_head"]) - 1 / nodes["margin"], 0.0)
        return np.asarray(nodes["gas"] * swell * self.time_step * ~nodes["is_fixed"])

    def _links(self) -> tuple[Records, Floats, Floats, Floats]:
        """With their steady flows, values and settings."""
        start, rigid, laws = self.start, self.rigid, self.start.pipe_laws
        columns, flow = blank_links(*self.lumped.pipe_ends[:, rigid]), start.pipe_flow[rigid]
        if len(rigid):
            columns["table"], columns["anchor"], columns["curvature"] = rigid, laws.anchor[rigid], laws.curvature[rigid]
            columns["inertia"] = (start.impedance * start.travel_time)[rigid] / self.time_step
            columns["intercept"] = (
                start.end_heads[0] - start.end_heads[1] - start.pipe_flow * laws.secant(start.pipe_flow)
            )[rigid]
        parts = [*self.lumped.parts, (columns, flow, np.ones(len(rigid)), np.zeros(len(rigid)))]
        links, flow, value, setting = (np.concatenate(each) for each in zip(*parts, strict=True))
        links["end"][links["end"] == GROUND] += len(self.nodes)
        ends = np.where(self.nodes["is_fixed"], 0.0, self.nodes["impedance"])[[links["start"], links["end"]]].sum(
            axis=0
        )
        links["impedance"] = np.where(ends > 0, ends, self.nodes["impedance"][GROUND])
        links["stroke"] = np.minimum(links["stroke"] * self.time_step, 1.0)
        links["delay"] *= links["lower"] == 0
        links["delay_left"], links["full_flow"] = links["delay"] * (flow > 0), np.maximum(flow, 0.0)
        return links, flow, value, setting

    def _demand(self, flow: Floats, held: Floats) -> Floats:
        links, count, (start, end) = self.links, len(held), self.lumped.pipe_ends[:, self.elastic]
        through = np.append(flow, self.start.pipe_flow[self.elastic])
        entering = np.bincount(np.append(links["end"], end), through, count)
        entering = entering - np.bincount(np.append(links["start"], start), through, count)
        return np.where(
            self.nodes["is_fixed"], entering, held + np.bincount(links["start"], flow * links["is_demand"], count)
        )

    def along(self, ends: Floats) -> Floats:
        """At each point, from a value at each end of each pipe of the start."""
        first, last = ends[:, self.elastic[self.owner]]
        return np.asarray(first + (last - first) * self.share)

    def _pipes(self) -> tuple[Records, Records, GridPoints]:
        start, elastic, laws = self.start, self.elastic, self.start.pipe_laws
        pipes, ends = np.zeros(len(elastic), PIPE), np.zeros(len(elastic), PIPE_ENDS)
        reaches = self.grid.reaches[elastic]
        ends["last"] = np.cumsum(reaches + 1) - 1
        ends["first"] = ends["last"] - reaches
        self.owner: Ints = np.repeat(np.arange(len(elastic)), reaches + 1)
        self.share: Floats = (np.arange(len(self.owner)) - ends["first"][self.owner]) / reaches[self.owner]
        """Of each point: its place among `pipes`, and how far along that pipe it is."""
        flow, impedance = start.pipe_flow, start.impedance
        size, linear, quadratic = np.maximum(np.abs(flow), SLOWEST_SPEED * start.pipe_area), flow, flow
        if len(flow):
            quadratic = laws.curvature
            linear = laws.secant(np.where(flow < 0, -size, size)) - quadratic * size
        per_reach = 1 / (impedance * self.grid.reaches)
        of_points = (linear * per_reach).astype(np.float32), (quadratic * per_reach / impedance).astype(np.float32)
        loss = flow / per_reach * np.maximum(of_points[0] + of_points[1] * impedance * np.abs(flow), 0.0)
        offset = (start.end_heads[0] - start.end_heads[1] - loss) / 2
        heads, vapor = start.end_heads + np.array([-offset, offset]), start.end_elevations + start.vapor
        vapor = np.where(heads > vapor, vapor, heads - 1)
        length = start.pipe_length / self.grid.reaches
        gas = (
            start.plan.values["free_gas"]
            * start.atmosphere
            * start.pipe_area
            * length
            * impedance
            / (2 * self.time_step)
        )
        ends["start"], ends["end"] = self.lumped.pipe_ends[:, elastic]
        ends["admittance"], ends["offset"] = 1 / impedance[elastic], offset[elastic]
        ends["linear"], ends["quadratic"] = (each[elastic] for each in of_points)
        for field, values in {
            "vapor_head": vapor[0],
            "vapor_rise": (vapor[1] - vapor[0]) / self.grid.reaches,
            "gas": gas,
            "margin": _MARGIN * np.sqrt(gas),
            "quadratic": quadratic,
            "anchor": laws.anchor,
            "least_flow": SLOWEST_SPEED * start.pipe_area,
            "table": np.arange(len(flow)),
        }.items():
            pipes[field] = values[elastic]
        of_point, head, floor = elastic[self.owner], self.along(heads), self.along(vapor)
        drive = (impedance * flow - loss / self.grid.reaches)[of_point]
        margin, is_end = pipes["margin"][self.owner], (self.share == 0) | (self.share == 1)
        void = gas[of_point] * np.maximum(1 / (head - floor) - 1 / margin, 0.0) * ~is_end
        pipes["void"] = np.bincount(self.owner, void, len(pipes))
        spare = np.zeros(SLIDE)
        return (
            pipes,
            ends,
            GridPoints(
                np.append(spare, head + drive),
                np.append(head - drive, spare),
                of_points[0][of_point],
                of_points[1][of_point],
                np.where(is_end | (void > 0), np.inf, floor + margin).astype(np.float32),
                void,
                head.copy(),
                head.copy(),
                np.zeros(len(head), np.int32),
                np.zeros(len(head), np.int32),
                np.where(is_end, -1, self.owner),
                np.bincount(np.flatnonzero(is_end) // BLOCK),
            ),
        )

    def stored(self, step: int) -> float:
        """The liquid in the pipes and the devices after this step, from an arbitrary zero."""
        slid, state, count = step % SLIDE, self.state, len(self.owner)
        forward, backward = self.points.forward[SLIDE - slid :][:count], self.points.backward[slid:][:count]
        per_head = self.time_step * self.ends["admittance"][self.owner]
        in_waves = (forward * (self.share < 1) + backward * (self.share > 0)) / 2 - 2 * self.points.void
        in_nodes = self._compliance @ state.head * self.time_step - state.void.sum()
        return float(in_waves @ per_head + in_nodes + state.value[self.links["kind"] == STORE].sum())
