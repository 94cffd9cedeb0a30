"""Nodes of known head: reservoirs, tanks and static-pressure boundaries."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.components.base import (
    ELEVATION,
    GAUGE_PRESSURE,
    NODE_FIELDS,
    SOURCE_OUTPUTS,
    Flaws,
    NodeComponent,
    Nodes,
    Numbers,
    below_vacuum,
    filled,
)
from pipenet.components.conditions import Conditions
from pipenet.components.media.medium import Feature, Need
from pipenet.components.state import NodeState
from pipenet.fields.containers import Pair, Points
from pipenet.fields.patterns import Patterned
from pipenet.fields.records import Field, OneOf, Record
from pipenet.fields.scalars import Flag, Quantity
from pipenet.fields.table import Table

_DEPTH = Quantity("elevation", at_least=0)
AT_LIMIT = 1e-9
"""A depth this near to a limit counts as equal to it, since the two may be typed in different units."""


class Reservoirs(NodeComponent):
    section, noun = "reservoirs", "reservoir"
    doc = "Still liquid with a free surface, open or under a gas pressure."
    record = Record(
        Field("level", Patterned(ELEVATION), "The height of the surface.", "15 m", required=True),
        Field("pressure", GAUGE_PRESSURE, "The pressure of the gas above the surface.", "2 bar", default=0.0),
        Field(
            "elevation",
            ELEVATION,
            "The height at which its pipes join it. Without it, their pressure there is null.",
            "12 m",
        ),
        *NODE_FIELDS,
    )
    outputs = SOURCE_OUTPUTS

    @classmethod
    def flaws(cls, table: Table, conditions: Conditions) -> Iterator[Flaws]:
        yield below_vacuum(table, conditions, "pressure")
        text = "is above the level, so the pipes join above the liquid. For a free discharge, use a boundary."
        above = table.numbers["elevation"] > table.numbers["level"] + AT_LIMIT
        yield Flaws(above, "elevation", "suspicious-value", text, "warning")

    def fixed_head(self, given: Numbers) -> Floats:
        return given["level"] + given["pressure"] / self.conditions.specific_weight

    def nodes(self) -> Nodes:
        given = self.table.numbers
        return Nodes.of(given["elevation"], datum=given["level"], fixed_head=self.fixed_head(given))

    def solved(self, head: Floats, outflow: Floats, outlet_flows: Mapping[str, Floats]) -> NodeState["Reservoirs"]:
        return NodeState(self, head, outflow, self.table.numbers["pressure"])


class Tanks(NodeComponent):
    section, noun = "tanks", "tank"
    doc = "An open tank. An empty one cannot drain, and a full one cannot fill unless it overflows."
    record = Record(
        Field("elevation", ELEVATION, "The height of the floor.", "30 m", required=True),
        Field("depth", _DEPTH, "The depth of liquid.", "4 m", required=True),
        Field("min_depth", _DEPTH, "The depth at which it is empty.", "0.5 m", default=0.0),
        Field("max_depth", _DEPTH, "The depth at which it is full.", "6 m"),
        Field("diameter", Quantity("length", at_least=0), "Its diameter. Only a simulation needs its shape.", "12 m"),
        Field("area", Quantity("area", above=0), "The area of its surface, at any depth.", "10 m^2"),
        Field(
            "volume_curve",
            Points(Pair(Quantity("elevation"), Quantity("volume"), "[depth, volume]")),
            "The volume that it holds against depth, straight between the points. It overrules a `diameter`.",
            [["0 m", "0 m^3"], ["2 m", "8 m^3"], ["6 m", "60 m^3"]],
        ),
        Field(
            "overflow", Flag(), "Whether it spills when it is full, instead of refusing more flow.", True, default=False
        ),
        *NODE_FIELDS,
        choices=(
            OneOf(("diameter", "area"), required=False),
            OneOf(("area", "volume_curve"), required=False),
            # An EPANET file gives a nominal diameter beside a curve.
            OneOf(("diameter", "volume_curve"), required=False, may_coexist=True),
        ),
    )
    outputs = SOURCE_OUTPUTS
    needs = (Need(Feature.HEAD, "", "holds a liquid", "For a vessel at a known pressure, use a reservoir."),)

    @classmethod
    def flaws(cls, table: Table, conditions: Conditions) -> Iterator[Flaws]:
        given = table.numbers
        yield Flaws(given["depth"] < given["min_depth"] - AT_LIMIT, "depth", "out-of-range", "is below `min_depth`")
        yield Flaws(given["depth"] > given["max_depth"] + AT_LIMIT, "depth", "out-of-range", "is above `max_depth`")

    @cached_property
    def empty_depth(self) -> Floats:
        return self.table.numbers["min_depth"] + AT_LIMIT

    @cached_property
    def full_depth(self) -> Floats:
        return filled(self.table.numbers["max_depth"], np.inf) - AT_LIMIT

    @cached_property
    def overflows(self) -> Flags:
        return self.table.labels["overflow"].equals(True)

    def empty_and_full(self, depth: Floats) -> tuple[Flags, Flags]:
        """The tanks that let nothing out at these depths, and those that let nothing in."""
        return depth <= self.empty_depth, (depth >= self.full_depth) & ~self.overflows

    def head_at(self, depth: Floats) -> Floats:
        return self.table.numbers["elevation"] + depth

    def pressure_at(self, depth: Floats) -> Floats:
        return depth * self.conditions.specific_weight

    def fixed_head(self, given: Numbers) -> Floats:
        return self.head_at(given["depth"])

    def nodes(self) -> Nodes:
        given = self.table.numbers
        is_empty, is_full = self.empty_and_full(given["depth"])
        return Nodes.of(given["elevation"], fixed_head=self.fixed_head(given), is_empty=is_empty, is_full=is_full)

    def solved(self, head: Floats, outflow: Floats, outlet_flows: Mapping[str, Floats]) -> NodeState["Tanks"]:
        return NodeState(self, head, outflow, self.pressure_at(self.table.numbers["depth"]))


class Boundaries(NodeComponent):
    section, noun = "boundaries", "boundary"
    doc = "A known static pressure at the end of exactly one link: a gauge reading, or a free jet."
    record = Record(
        Field("elevation", ELEVATION, "The height of the pipe's end.", "2 m", default=0.0),
        Field("pressure", GAUGE_PRESSURE, "The static pressure there.", "40 psi", default=0.0),
        *NODE_FIELDS,
    )
    outputs = SOURCE_OUTPUTS

    @classmethod
    def flaws(cls, table: Table, conditions: Conditions) -> Iterator[Flaws]:
        yield below_vacuum(table, conditions, "pressure")

    def fixed_head(self, given: Numbers) -> Floats:
        return given["elevation"] + given["pressure"] / self.conditions.specific_weight

    def nodes(self) -> Nodes:
        given = self.table.numbers
        return Nodes.of(given["elevation"], fixed_head=self.fixed_head(given), is_static=True)

    def solved(self, head: Floats, outflow: Floats, outlet_flows: Mapping[str, Floats]) -> NodeState["Boundaries"]:
        return NodeState(self, head, outflow, self.table.numbers["pressure"])
