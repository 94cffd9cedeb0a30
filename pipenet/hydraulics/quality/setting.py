"""One constituent in one network, as arrays over its nodes, links and tanks."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.case.model.paths import Target
from pipenet.components import NODE_KINDS
from pipenet.components.base import filled
from pipenet.components.quality_fields import DOSES, PLAIN_LIQUID, BulkReaction, Constituent
from pipenet.components.sources import Tanks
from pipenet.fields.patterns import Pattern, Varying
from pipenet.hydraulics.system import System
from pipenet.messages import Finding
from pipenet.physics.reactions import AGEING, MILLIGRAM_PER_LITRE, MIXED, MIXING_MODELS, TWO_COMPARTMENTS, sherwood

_UNLIMITED = 1e6
"""In m/s: mass transfer that holds back no reaction."""


class Sources(NamedTuple):
    """For each node. A trace is a set point of 1."""

    supply: Floats
    """The value of the water that enters there."""
    mass_rate: Floats
    set_point: Floats
    added: Floats


def carried_by(system: System) -> tuple[Constituent, ...]:
    """None where an EPANET file's quality meets a medium that cannot carry it."""
    quality = system.conditions.quality
    return quality if quality and system.medium.has(PLAIN_LIQUID) else ()


def absence(substance: Constituent) -> Iterator[Finding]:
    """For one that there is none of. An EPANET file often names a chemical that it does not use."""
    if not substance.is_imported:
        text = f"no {substance.name} enters the network. It comes from a source's `quality`, or from `dosing`."
        yield Finding("note", "no-source", text, ("quality", substance.name), True)


def part_of_values(system: System, values: Floats, target: Target) -> Floats:
    """A path's own, from those of all nodes and then all links."""
    first = system.spans[target.section].start + system.node_count * (target.section in system.link_kinds)
    return np.asarray(values[first + target.members])


class Vessels:
    """What holds water, whatever is in it."""

    def __init__(self, system: System) -> None:
        self.link_volume = np.zeros(system.link_count)
        if pipes := system.pipes:
            self.link_volume[system.spans["pipes"]] = pipes.law.area * pipes.table.numbers["length"]
        tanks = system.tables["tanks"]
        self.tank_nodes: Ints = np.arange(system.node_count)[system.spans.get("tanks", slice(0))]
        self.mixing: Ints = tanks.labels["mixing"].numbers(MIXING_MODELS.index, MIXED).astype(np.intp)
        given, volume_at = tanks.numbers, Tanks(tanks, system.conditions).volume_at
        self.hidden = filled(given["min_volume"] - volume_at(given["min_depth"]), 0.0)
        """What each tank holds beyond its shape's volume."""
        full = volume_at(filled(given["max_depth"], given["depth"])) + self.hidden
        self.zone = np.where(self.mixing == TWO_COMPARTMENTS, given["inlet_zone"] * full, np.inf)
        """The most that is stirred."""
        self.tank_volume = volume_at(given["depth"]) + self.hidden


class QualitySetting:
    def __init__(self, system: System, constituent: Constituent) -> None:
        self.system, self.constituent = system, constituent
        self.is_junction, self.is_tank = np.zeros((2, system.node_count), dtype=bool)
        self.is_junction[system.spans.get("junctions", slice(0))] = True
        self.is_tank[system.spans.get("tanks", slice(0))] = True

    def _entries(self, section: str, field: str) -> Iterator[tuple[int, Any]]:
        """The elements that name the constituent in a field, by their places among the nodes or links."""
        if section in self.system.spans and field in (labels := self.system.tables[section].labels):
            column, name = labels[field], self.constituent.name
            for member in np.flatnonzero(column.where(lambda entries: name in entries)).tolist():
                yield self.system.spans[section].start + member, column[member][name]

    @cached_property
    def given(self) -> list[tuple[int, int, float]]:
        """Each value that the case gives, after its row and its node in `Sources`."""
        given = [(0, node, value) for section in NODE_KINDS for node, value in self._entries(section, "quality")]
        for node, dose in (entry for section in NODE_KINDS for entry in self._entries(section, "dosing")):
            given += [(row, node, dose[name]) for row, name in enumerate(DOSES, 1) if dose[name] is not None]
        return given

    @cached_property
    def is_traced(self) -> Flags:
        if not (traced := set(self.constituent.trace)):
            return np.zeros(self.system.node_count, dtype=bool)
        names = (name for section in self.system.node_kinds for name in self.system.tables[section].names)
        return np.fromiter((name in traced for name in names), bool)

    @cached_property
    def patterns(self) -> list[Pattern]:
        terms = (term for *_, value in self.given if isinstance(value, Varying) for term in value.terms)
        return [term.pattern for term in terms if term.pattern]

    @cached_property
    def first_sources(self) -> Sources:
        return self.sources(float)

    def sources(self, value_of: Callable[[float], float]) -> Sources:
        """`value_of` reads a value that may follow a pattern."""
        rows = np.zeros((len(Sources._fields), self.system.node_count))
        for row, node, value in self.given:
            rows[row, node] = value_of(value)
        rows[0, self.is_traced] = rows[2, self.is_traced] = 1.0
        return Sources(*rows)

    @cached_property
    def stated_start(self) -> Floats:
        """For each node, the value that it gives its own water at time zero, or NaN."""
        start = np.full(self.system.node_count, np.nan)
        for section in self.system.node_kinds:
            for field in ("initial_quality",) if section == "junctions" else ("quality", "initial_quality"):
                for node, value in self._entries(section, field):
                    start[node] = value
        return np.where(self.is_traced, 1.0, start)

    @cached_property
    def node_start(self) -> Floats:
        return filled(self.stated_start, np.where(self.is_junction | self.is_tank, self.constituent.initial, 0.0))

    def link_start(self, start: Ints, end: Ints) -> Floats:
        """A trace starts at its nodes alone, unless its pipes start as EPANET's do."""
        if self.constituent.starts_as_to_node:
            values = self.node_start[end]
        else:
            counts, ends = self.is_junction & ~self.is_traced, np.array([start, end])
            total, count = (self.node_start * counts)[ends].sum(axis=0), counts[ends].sum(axis=0)
            values = np.where(count > 0, total / np.maximum(count, 1), self.constituent.initial)
        for link, value in self._entries("pipes", "initial_quality"):
            values[link] = value
        return values

    def _bulk_laws(self, section: str, reaction: BulkReaction, count: int) -> Floats:
        if self.constituent.form == "age":
            return np.tile(AGEING, (count, 1))
        laws = np.zeros((count, len(AGEING)))
        laws[:, :3] = reaction
        for place, own in self._entries(section, "reactions"):
            laws[place, 0] = own["bulk"]["rate"] if own["bulk"] else reaction.rate
        laws[:, 0] *= MILLIGRAM_PER_LITRE ** (1 - max(reaction.order, 0))
        laws[laws[:, 0] == 0, 1:3] = 1.0, 0.0
        return laws

    @cached_property
    def tank_laws(self) -> Floats:
        """A row of `Kinetics` for each tank."""
        return self._bulk_laws("tanks", self.constituent.tank, self.system.node_count)[self.is_tank]

    @cached_property
    def link_bulk(self) -> Floats:
        return self._bulk_laws("pipes", self.constituent.bulk, self.system.link_count)

    @cached_property
    def walls(self) -> Floats | None:
        """Each pipe's first-order rate and, in a second row, its zero-order one. None if no wall reacts."""
        if (pipes := self.system.pipes) is None:
            return None
        wall, given = self.constituent.wall, pipes.table.numbers
        walls = np.outer([wall.rate or 0.0, wall.flux or 0.0], np.ones(len(pipes.table)))
        if wall.follows_roughness:
            with np.errstate(divide="ignore"):
                by_height = 1 / np.maximum(np.abs(np.log(pipes.roughness / pipes.diameter)), 1e-9)
            walls *= filled(filled(filled(1 / given["hazen_williams"], given["manning"]), by_height), 0.0)
        for link, own in self._entries("pipes", "reactions"):
            if own["wall"]:
                walls[:, link - self.system.spans["pipes"].start] = own["wall"]["rate"] or 0, own["wall"]["flux"] or 0
        return walls if walls.any() else None

    def mass_transfer(self, flow: Floats) -> Floats:
        """The coefficient between each pipe's water and its wall, from the flow of every link."""
        pipes, diffusivity = self.system.pipes, self.constituent.diffusivity
        assert pipes is not None
        if not diffusivity:
            return np.full(len(pipes.table), _UNLIMITED)
        viscosity, bore = self.system.conditions.fluid.kinematic_viscosity, pipes.diameter
        reynolds = np.abs(flow[self.system.spans["pipes"]]) / pipes.law.area * bore / viscosity
        return sherwood(reynolds, viscosity / diffusivity, pipes.table.numbers["length"] / bore) * diffusivity / bore

    def link_laws(self, flow: Floats) -> Floats:
        """A row of `Kinetics` for each link."""
        if self.walls is None or (pipes := self.system.pipes) is None:
            return self.link_bulk
        laws, (rate, flux), transfer = self.link_bulk.copy(), self.walls, self.mass_transfer(flow)
        limited = rate * transfer / (transfer + np.abs(rate)) if self.constituent.diffusivity else rate
        laws[self.system.spans["pipes"], 3:] = (4 / pipes.diameter * [limited, flux, transfer]).T
        return laws
