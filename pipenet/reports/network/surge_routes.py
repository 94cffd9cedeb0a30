"""A surge run along a route, and the places where its waves start."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipenet.analysis.surge.envelope import PipeStations
from pipenet.analysis.surge.grid import event_times
from pipenet.analysis.surge.result import Surge
from pipenet.arrays import Flags, Floats, Ints
from pipenet.components import LINK_KINDS, NODE_KINDS
from pipenet.reports.network.routes import Route, cheapest_route, route_through
from pipenet.reports.network.wiring import SolvedWiring


class HeadRange(NamedTuple):
    steady: float
    highest: float
    lowest: float


@dataclass(frozen=True)
class WaveSource:
    """A place where the controls change a flow, with the pipes that carry the wave away."""

    node: int
    pipes: list[int]
    """As links."""
    inflow_change: float
    """If what is operated there stopped its whole flow, or if a demand went to its first new value."""
    duration: float
    """That of the quickest change."""
    heads: HeadRange
    route: Route | None
    """The quickest way to a free surface, which sends the wave back."""
    is_inside_pipe: bool = False
    """Whether it is on the pipe's side of where that pipe shuts."""


class SurgeWiring(SolvedWiring):
    def __init__(self, surge: Surge) -> None:
        super().__init__(surge.steady)
        self.surge, self.start_state, self.stations = surge, surge.start, surge.envelope.stations
        self.pipe_links = self.links.of("pipes")

    def is_pipe(self, link: int) -> bool:
        return self.links.place(link)[0] == "pipes"

    def node_totals(self, field: str) -> Floats:
        sections = (section for section in NODE_KINDS if len(self.case.tables[section]))
        return np.concatenate([self.surge.total(self.surge.resolve(f"{each}.*.{field}")) for each in sections])

    def points_of(self, link: int) -> Ints:
        """A pipe's places among the stations, from its `from` end. One that stays closed has none."""
        pipe = self.links.place(link)[1]
        return np.arange(*np.searchsorted(self.stations.pipe, [pipe, pipe + 1]))

    def along(self, route: Route) -> tuple[PipeStations, Floats]:
        """The stations with their distances along it, and the distance of each node.

        A node is a station too, with a `pipe` of −1 and no elevation.
        """
        fields = ("highest_head", "lowest_head", "highest_head_time", "lowest_head_time")
        of_nodes = np.array([self.head[: len(self.nodes)], *map(self.node_totals, fields)])
        table, lengths = np.array(self.stations), self.case.tables["pipes"].numbers["length"]
        distances, parts = [0.0], [np.array([[-1, 0, np.nan, *of_nodes[:, route.nodes[0]]]]).T]
        for before, link, after in route.legs():
            length = lengths[self.links.place(link)[1]] if self.is_pipe(link) else 0.0
            if length:
                part = table[:, points] if (points := self.points_of(link)).size else np.full((len(table), 1), np.nan)
                if self.start[link] != before:
                    part = part[:, ::-1]
                    part[1] = length - part[1]
                part[1] += distances[-1]
                parts.append(part)
            distances.append(distances[-1] + length)
            parts.append(np.array([[-1, distances[-1], np.nan, *of_nodes[:, after]]]).T)
        pipe, *rest = np.hstack(parts)
        return PipeStations(np.nan_to_num(pipe, nan=-1).astype(np.intp), *rest), np.array(distances)

    def usual_route(self) -> Route | None:
        """By way of the pipe whose head swings most. None if no pipe takes part."""
        swings = self.stations.highest_head - self.stations.lowest_head
        if not np.isfinite(swings).any():
            return None
        # Pipes that meet where the swing is widest tie, and the one with the most flow is the main.
        tied = self.pipe_links[np.unique(self.stations.pipe[swings >= np.nanmax(swings) - 1e-6])].tolist()
        link = max(tied, key=lambda link: abs(self.flow[link]))
        route = route_through(self, link)
        for _ in range(2):
            route = self._carried_on(route).backwards()
        return route

    def _carried_on(self, route: Route) -> Route:
        """Where no flow shows the way, as behind a pump that has yet to start: on to the nearest fixed head."""
        if self.flow[route.links[-1]]:
            return route
        passed = set(route.nodes)
        rest = cheapest_route(
            self,
            route.nodes[-1],
            lambda link, node: None if self.other_end(link, node) in passed else self.travel_times[link],
            lambda node: bool(self.has_fixed_head[node]),
        )
        return route.then(rest) if rest else route

    @cached_property
    def travel_times(self) -> Floats:
        """Of every link."""
        times = np.zeros(len(self.links))
        times[self.pipe_links[self.start_state.pipes]] = self.start_state.travel_time
        return times

    @cached_property
    def has_store(self) -> Flags:
        """Whether each node has a surge tank or an air vessel."""
        flags, labels = np.zeros(len(self.nodes), bool), self.case.tables["junctions"].labels
        flags[self.nodes.of("junctions")] = labels["surge_tank"].given | labels["air_vessel"].given
        return flags

    @cached_property
    def operated(self) -> set[int]:
        """The links that some control acts on."""
        plan = self.start_state.plan
        members = {section: plan.operated(section, "opening", "setting", "speed", "status") for section in LINK_KINDS}
        members["pumps"] += plan.tripped
        return {int(self.links.of(section)[member]) for section, some in members.items() for member in some}

    @cached_property
    def _is_shut(self) -> Flags:
        """For a wave that starts at an operated link, that link is no way on."""
        closed = [self.solved.link_state(table.section).is_closed for table in self.links.tables]
        flags = np.concatenate(closed).astype(bool)
        flags[list(self.operated)] = True
        return flags

    def _way(self, first: int, is_end: Flags) -> Route | None:
        def cost(link: int, _: int) -> float | None:
            return None if self._is_shut[link] else self.travel_times[link]

        return cheapest_route(self, first, cost, lambda node: bool(is_end[node]))

    def _way_back(self, node: int) -> Route | None:
        is_surface = self.has_fixed_head[: len(self.nodes)] | self.has_store
        is_surface[node] = self.has_fixed_head[node]
        return self._way(node, is_surface)

    def _carrying(self, node: int) -> list[int]:
        return [link for link in self.links_at(node) if self.travel_times[link] and not self._is_shut[link]]

    def _gate(self, link: int) -> int:
        """The end of a pipe at which it shuts: 0 or 1."""
        return int(self.start_state.gate_side[np.searchsorted(self.start_state.pipes, self.links.place(link)[1])])

    def _inflow_changes(self) -> dict[int, float]:
        changes: dict[int, float] = {}
        for link in sorted(self.operated):
            ends = [(int(self.start[link]), self.flow[link]), (int(self.end[link]), -self.flow[link])]
            for node, change in [ends[self._gate(link)]] if self.is_pipe(link) else ends:
                changes[node] = changes.get(node, 0.0) + change
        junctions, demands, seen = self.nodes.of("junctions"), self.nodes.results(self.result, "demand"), set[int]()
        for _, action in self.start_state.plan.actions("junctions", "demand"):
            for node in {*junctions[action.change.target.members].tolist()} - seen:
                seen.add(node)
                if change := demands[node] - action.value:
                    changes[node] = changes.get(node, 0.0) + change
        return changes

    def wave_sources(self, most: int, among: Collection[int] | None = None) -> list[WaveSource]:
        """Those where the head swings most, at any node or only at these."""
        times, has_pipes = event_times(self.start_state), np.zeros(len(self.nodes), bool)
        for ends in (self.start, self.end):
            has_pipes[ends[(self.travel_times > 0) & ~self._is_shut]] = True
        heads = np.array([self.head[: len(self.nodes)], *map(self.node_totals, ("highest_head", "lowest_head"))]).T
        found: dict[int, tuple[float, float]] = {}
        for node, change in self._inflow_changes().items():
            # A pump may reach its pipes through a valve or a fitting.
            way = self._way(node, has_pipes | self.has_fixed_head[: len(self.nodes)])
            if way and not self.has_fixed_head[at := way.nodes[-1]] and (among is None or {node, at} & {*among}):
                total, quickest = found.get(at, (0.0, np.inf))
                found[at] = total + change, min(quickest, times[node])
        widest = sorted(found, key=lambda node: -np.nan_to_num(heads[node, 1] - heads[node, 2]))[:most]
        sources = [
            WaveSource(node, self._carrying(node), *found[node], HeadRange(*heads[node]), self._way_back(node))
            for node in widest
        ]
        sources += (each for each in self._inside_pipes() if among is None or each.node in among)
        return sorted(sources, key=lambda each: -np.nan_to_num(each.heads.highest - each.heads.lowest))[:most]

    def _inside_pipes(self) -> Iterator[WaveSource]:
        for link in sorted(link for link in self.operated if self.is_pipe(link)):
            side, at = self._gate(link), self.stations
            node, point = int((self.start, self.end)[side][link]), self.points_of(link)[-side]
            other = self.other_end(link, node)
            rest = self._way(other, self.has_fixed_head[: len(self.nodes)] | self.has_store)
            heads = HeadRange(at.steady_head[point], at.highest_head[point], at.lowest_head[point])
            route = rest and Route([node, other], [link]).then(rest)
            yield WaveSource(node, [link], self.flow[link] * (1 if side else -1), 0.0, heads, route, True)
