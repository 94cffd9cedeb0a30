"""The highest and lowest values of a finished surge run, with when and where."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pipenet.analysis.surge.readings import StateReading, reading_of
from pipenet.arrays import Flags, Floats, Ints
from pipenet.case.model.paths import Target
from pipenet.components import NODE_KINDS

if TYPE_CHECKING:
    from pipenet.analysis.surge.stepping import Stepping

_LEVEL = 1e-6
"""In metres. Heads within this of each other are the same extreme."""
_HIGH = {"highest": True, "largest": True, "lowest": False, "smallest": False}


class PipeStations(NamedTuple):
    """Places along the pipes, by pipe and then from its `from` end. A pipe that stays closed has none."""

    pipe: Ints
    distance: Floats
    elevation: Floats
    steady_head: Floats
    highest_head: Floats
    lowest_head: Floats
    highest_time: Floats
    lowest_time: Floats


class Extreme(NamedTuple):
    value: Floats
    time: Floats
    distance: Floats | None = None


class Envelope:
    def __init__(self, stepping: "Stepping") -> None:
        self.stepping, self.network, self.start = stepping, stepping.network, stepping.network.start
        self._of_pipes: dict[tuple[bool, str], Extreme] = {}

    def _time(self, steps: Ints) -> Floats:
        return np.minimum(np.round(steps * self.network.time_step, 12), self.start.plan.duration)

    @cached_property
    def _heads(self) -> slice:
        return slice(self.network.first_slot["head"], self.network.first_slot["void"])

    @cached_property
    def swings(self) -> Floats:
        """Of every node of the network, gates too."""
        return np.asarray((self.network.extremes.high - self.network.extremes.low)[self._heads])

    @cached_property
    def stays_cut_off(self) -> Flags:
        """The system's nodes that have no head at any time."""
        return np.asarray(self.start.is_cut_off & (self.swings[: len(self.start.head)] < _LEVEL))

    @cached_property
    def stations(self) -> PipeStations:
        network, start, points = self.network, self.start, self.network.points
        rigid = np.repeat(network.rigid, 2)
        place = np.append(network.elastic[network.owner], rigid)
        share = np.append(network.share, np.arange(len(rigid)) % 2)
        side, ends = (share == 1).astype(int), (share == 0) | (share == 1)
        offsets = np.zeros((2, len(start.pipes)))
        offsets[:, network.elastic] = -network.ends["offset"], network.ends["offset"]
        slots, offset = self._heads.start + network.lumped.pipe_ends[side, place], offsets[side, place]

        def joined(inner: np.ndarray, of_nodes: np.ndarray, shift: Floats | int) -> np.ndarray:
            return np.where(ends, of_nodes[slots] + shift, np.append(inner, np.zeros(len(rigid), inner.dtype)))

        def between(pair: Floats) -> Floats:
            return np.asarray(pair[0, place] + (pair[1, place] - pair[0, place]) * share)

        extremes = network.extremes
        known = np.where(self.stays_cut_off[start.pipe_ends].all(axis=0), np.nan, 1.0)[place]
        columns: tuple[Any, ...] = (
            start.pipes[place],
            share * start.pipe_length[place],
            between(start.end_elevations),
            between(start.end_heads + offsets) * known,
            joined(points.high, extremes.high, offset) * known,
            joined(points.low, extremes.low, offset) * known,
            self._time(joined(points.high_step, extremes.high_step, 0)),
            self._time(joined(points.low_step, extremes.low_step, 0)),
        )
        order = np.argsort(place, kind="stable")
        return PipeStations(*(each[order] for each in columns))

    def reading(self, target: Target, field: str = "") -> StateReading:
        reading = reading_of(self.network, target, field)
        if target.section in NODE_KINDS and (field or target.fields[0]) in ("head", "pressure"):
            is_unknown = self.stays_cut_off[self.start.span(target.section)][target.members]
            return reading._replace(scale=np.where(is_unknown, np.nan, reading.scale))
        return reading

    def extreme(self, target: Target, field: str, is_high: bool) -> Extreme:
        """Of a result that has a value at each instant."""
        reading, extremes = self.reading(target, field), self.network.extremes
        signed = reading._replace(is_absolute=False)
        ends = np.array([signed.of(extremes.high), signed.of(extremes.low)])
        times = self._time(np.array([extremes.high_step[reading.slots], extremes.low_step[reading.slots]]))
        crosses = reading.is_absolute & (ends[0] * ends[1] < 0)
        ends = np.abs(ends) if reading.is_absolute else ends
        which = (ends[1] > ends[0] if is_high else ends[1] < ends[0]).astype(int), np.arange(len(reading.slots))
        return Extreme(np.where(crosses & (not is_high), 0.0, ends[which]), times[which] + 0 * ends[which])

    def along_pipes(self, is_high: bool, quantity: str) -> Extreme:
        """Of the head or the pressure, for every pipe of the case. Of equal places it takes the first in time."""
        if (is_high, quantity) not in self._of_pipes:
            stations, sign = self.stations, 1 if is_high else -1
            value = (stations.highest_head if is_high else stations.lowest_head) - stations.elevation * (
                quantity != "head"
            )
            time = stations.highest_time if is_high else stations.lowest_time
            found = np.full((3, len(self.start.case.tables["pipes"])), np.nan)
            np.fmax.at(found[0], stations.pipe, sign * value)
            near = np.flatnonzero(sign * value >= found[0, stations.pipe] - _LEVEL)
            near = near[np.lexsort((time[near], stations.pipe[near]))]
            first = near[np.unique(stations.pipe[near], return_index=True)[1]]
            found[1:, stations.pipe[first]] = time[first], stations.distance[first]
            scale = 1.0 if quantity == "head" else self.start.conditions.specific_weight
            self._of_pipes[is_high, quantity] = Extreme(found[0] * sign * scale, found[1], found[2])
        return self._of_pipes[is_high, quantity]

    def total(self, target: Target) -> tuple[Floats, Floats | None]:
        """Its values, and when each came about if that is known."""
        field, members = target.fields[0], target.members
        if field == "wave_speed":
            return self.start.wave_speeds.speed[members], None
        end, _, quantity = field.partition("_")
        quantity, _, detail = quantity.partition("_") if field.endswith(("_time", "_distance")) else (quantity, "", "")
        is_high = _HIGH[end]
        if target.section != "pipes":
            found = self.extreme(target, quantity, is_high)
        elif quantity == "cavity":
            return self.pipe_cavities[members], None
        elif quantity == "flow":
            flows = (self.extreme(target, side, is_high).value for side in ("from_flow", "to_flow"))
            return (np.maximum if is_high else np.minimum)(*flows), None
        else:
            found = Extreme(*(np.asarray(each)[members] for each in self.along_pipes(is_high, quantity)))
        if quantity == "cavity":
            return np.where(self.has_void[self.start.span("junctions")][members], found.value, 0.0), found.time
        return getattr(found, detail or "value"), found.time

    @cached_property
    def node_parts(self) -> Flags:
        """The nodes of the network at which the liquid alone would have gone under its vapor pressure."""
        nodes = self.network.nodes
        above = self.network.extremes.low[self._heads] - nodes["vapor_head"]
        is_low = above < np.sqrt(nodes["gas"] * nodes["impedance"])
        return np.asarray(is_low & ~nodes["is_fixed"] & (self.swings > _LEVEL))

    @cached_property
    def takes_air(self) -> Flags:
        nodes = self.network.nodes
        return np.asarray(
            (nodes["air_inlet"] > 0) & (self.network.extremes.low[self._heads] < nodes["elevation"] - _LEVEL)
        )

    @property
    def has_void(self) -> Flags:
        """Free gas alone is no cavity."""
        return self.node_parts | self.takes_air

    @cached_property
    def pipe_cavities(self) -> Floats:
        """The largest in each pipe of the case, or zero if its column holds. One at a gate is the pipe's too."""
        network, start, pipes, points = self.network, self.start, self.network.pipes, self.network.points
        own = pipes[network.owner]
        above = (
            points.low
            - own["vapor_head"]
            - own["vapor_rise"] * (np.arange(len(own)) - network.ends["first"][network.owner])
        )
        parts = np.bincount(network.owner, (above < np.sqrt(own["gas"])) & (points.low_step > 0), len(pipes)) > 0
        cavities = np.zeros(len(start.case.tables["pipes"]))
        cavities[start.pipes[network.elastic]] = (
            parts * pipes["largest_void"] * 2 * network.time_step * network.ends["admittance"]
        )
        gates = slice(len(start.head), len(network.nodes) - 1)
        at_gates = network.extremes.high[network.first_slot["void"] :][gates] * self.node_parts[gates]
        cavities[start.pipes[network.lumped.gated[1]]] += at_gates
        return cavities

    @property
    def has_parted(self) -> bool:
        return bool(self.node_parts.any() or self.pipe_cavities.any())

    @cached_property
    def head_range(self) -> Floats:
        """The highest and lowest head of each node and pipe."""
        count, extremes = len(self.start.head), self.network.extremes
        of_nodes = (each[self._heads][:count] for each in (extremes.high, extremes.low))
        return np.concatenate([*of_nodes, *(self.along_pipes(is_high, "head").value for is_high in (True, False))])

    @cached_property
    def swing(self) -> float:
        """The largest, of any place."""
        of_pipes = np.nan_to_num(self.stations.highest_head - self.stations.lowest_head)
        return float(max(self.swings.max(), of_pipes.max(initial=0.0)))

    def gap_to(self, other: "Envelope") -> float:
        """How far the extremes of a run on another grid are from these, as a share of the swing."""
        return float(np.nanmax(np.abs(self.head_range - other.head_range)) / max(self.swing, other.swing, 0.1))
