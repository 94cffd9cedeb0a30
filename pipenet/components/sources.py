"""Nodes of known head: reservoirs, tanks and static-pressure boundaries."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.components import tank_fields
from pipenet.components.base import (
    ELEVATION,
    GAUGE_PRESSURE,
    NODE_FIELDS,
    SOURCE_OUTPUTS,
    Flaws,
    NodeComponent,
    Nodes,
    Numbers,
    Show,
    below_vacuum,
    circle_area,
    filled,
)
from pipenet.components.conditions import Conditions
from pipenet.components.media.medium import Feature, Need
from pipenet.components.state import NodeState, Notice
from pipenet.components.tank_fields import AT_LIMIT as AT_LIMIT
from pipenet.components.tank_fields import cushion_numbers
from pipenet.fields.patterns import Patterned
from pipenet.fields.records import Field, Record
from pipenet.fields.table import Labels, Table
from pipenet.physics.vessels import MOST_COMPRESSION, Shape, cushion_pressure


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
    """Its methods take and give an entry for each tank."""

    section, noun = "tanks", "tank"
    doc = "An open tank or a closed vessel. An empty one cannot drain, and a full one cannot fill unless it overflows."
    record, outputs = tank_fields.RECORD, tank_fields.OUTPUTS
    needs = (Need(Feature.HEAD, "", "holds a liquid", "For a vessel at a known pressure, use a reservoir."),)

    @classmethod
    def flaws(cls, table: Table, conditions: Conditions) -> Iterator[Flaws]:
        yield from tank_fields.flaws(table, conditions)
        if table.uses("gas_cushion"):
            is_crushed = cls(table, conditions)._gas_growth(table.numbers["depth"]) < 1 / MOST_COMPRESSION
            yield Flaws(is_crushed, "depth", "out-of-range", "leaves no room for the gas of its `gas_cushion`")

    @staticmethod
    def ready_to_move(table: Table) -> Table:
        """The table in a form whose depths can change, while each cushion keeps its amount of gas."""
        if (cushions := table.labels["gas_cushion"]).is_blank:
            return table
        depths = filled(cushion_numbers(table, "depth"), table.numbers["depth"]).tolist()
        values = [cushions[tank] and cushions[tank] | {"depth": depth} for tank, depth in enumerate(depths)]
        return replace(table, labels={**table.labels, "gas_cushion": Labels(np.arange(len(table)), values)})

    @cached_property
    def max_depth(self) -> Floats:
        return filled(tank_fields.max_depths(self.table), np.inf)

    @cached_property
    def empty_depth(self) -> Floats:
        return self.table.numbers["min_depth"] + AT_LIMIT

    @cached_property
    def full_depth(self) -> Floats:
        return self.max_depth - AT_LIMIT

    @cached_property
    def overflows(self) -> Flags:
        return self.table.labels["overflow"].equals(True)

    @cached_property
    def has_cushion(self) -> Flags:
        return self.table.labels["gas_cushion"].given

    @cached_property
    def is_top_filled(self) -> Flags:
        return np.asarray(~np.isnan(self.table.numbers["inlet_height"]))

    def empty_and_full(self, depth: Floats) -> tuple[Flags, Flags]:
        """The tanks that let nothing out at these depths, and those that let nothing in."""
        return depth <= self.empty_depth, (depth >= self.full_depth) & ~self.overflows

    @cached_property
    def shapes(self) -> dict[int, Shape]:
        return tank_fields.shapes_of(self.table)

    @cached_property
    def upright_area(self) -> Floats:
        """For the tanks that are not in `shapes`. It is NaN for one whose size is not given."""
        area = filled(self.table.numbers["area"], circle_area(self.table.numbers["diameter"]))
        return np.where(area > 0, area, np.nan)

    def volume_at(self, depth: Floats) -> Floats:
        volume = depth * self.upright_area
        for index, shape in self.shapes.items():
            volume[index] = shape.volume(depth[index])
        return volume

    def depth_and_area_at(self, volume: Floats) -> tuple[Floats, Floats]:
        depth, area = volume / self.upright_area, self.upright_area.copy() if self.shapes else self.upright_area
        for index, shape in self.shapes.items():
            depth[index], area[index] = shape.depth_and_area(volume[index])
        return depth, area

    def depth_at(self, volume: Floats) -> Floats:
        return self.depth_and_area_at(volume)[0]

    def area_at(self, depth: Floats) -> Floats:
        """Of the liquid's surface."""
        return self.depth_and_area_at(self.volume_at(depth))[1]

    def storage_at(self, depth: Floats) -> Floats:
        """The volume that it takes to raise the head by a metre: the area, or less under a cushion."""
        return 1 / (1 / self.area_at(depth) + self.gas_at(depth)[1] / self.conditions.specific_weight)

    @cached_property
    def _cushions(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The gas's volume, absolute pressure and exponent, and the liquid's volume when the gas has those."""
        volume, pressure, exponent, depth = (
            cushion_numbers(self.table, field) for field in ("volume", "pressure", "exponent", "depth")
        )
        liquid = self.volume_at(filled(depth, self.table.numbers["depth"]))
        return volume, pressure + self.conditions.atmospheric_pressure, exponent, liquid

    def _gas_growth(self, depth: Floats) -> Floats:
        """A tank with no shape can only be at the depth that its cushion is given for."""
        volume, _, _, liquid = self._cushions
        return 1 + filled(liquid - self.volume_at(depth), 0.0) / volume

    def gas_volume_at(self, depth: Floats) -> Floats:
        """NaN for an open tank."""
        return self._cushions[0] * self._gas_growth(depth)

    def gas_at(self, depth: Floats) -> tuple[Floats, Floats]:
        """The gauge pressure above the liquid, and its rise for each m³ that enters. Both are zero in an open tank."""
        if self.table.labels["gas_cushion"].is_blank:
            return np.zeros(len(depth)), np.zeros(len(depth))
        volume, first, exponent, _ = self._cushions
        pressure, slope = cushion_pressure(first, exponent, self._gas_growth(depth))
        return filled(pressure - self.conditions.atmospheric_pressure, 0.0), filled(-slope / volume, 0.0)

    def _pressure_head(self, depth: Floats) -> Floats:
        if self.table.labels["gas_cushion"].is_blank:
            return depth
        return depth + self.gas_at(depth)[0] / self.conditions.specific_weight

    def head_at(self, depth: Floats) -> Floats:
        return self.table.numbers["elevation"] + self._pressure_head(depth)

    def pressure_at(self, depth: Floats) -> Floats:
        return self._pressure_head(depth) * self.conditions.specific_weight

    def fall_at(self, depth: Floats) -> Floats:
        """How far the liquid falls from the inlet to the surface."""
        return np.fmax(self.table.numbers["inlet_height"] - depth, 0.0)

    def fixed_head(self, given: Numbers) -> Floats:
        return self.head_at(given["depth"])

    def nodes(self) -> Nodes:
        given = self.table.numbers
        is_empty, is_full = self.empty_and_full(given["depth"])
        return Nodes.of(
            given["elevation"],
            fixed_head=self.fixed_head(given),
            is_empty=is_empty,
            is_full=is_full,
            inlet_height=given["inlet_height"],
            fall=self.fall_at(given["depth"]),
        )

    def solved(self, head: Floats, outflow: Floats, outlet_flows: Mapping[str, Floats]) -> "TankState":
        return TankState(self, head, outflow, self.pressure_at(self.table.numbers["depth"]))


class TankState(NodeState[Tanks]):
    @property
    def gas_pressure(self) -> Floats:
        return np.where(self.component.has_cushion, self.component.gas_at(self.table.numbers["depth"])[0], np.nan)

    @property
    def gas_volume(self) -> Floats:
        return self.component.gas_volume_at(self.table.numbers["depth"])

    def notices(self, show: Show) -> Iterator[Notice]:
        if self.table.labels["gas_cushion"].is_blank:
            return
        yield from self.tell_boiling(self.gas_pressure, lambda _: " in its gas cushion", show)
        yield from self.tell(
            "warning",
            "cushion-crushed",
            self.gas_volume < cushion_numbers(self.table, "volume") / MOST_COMPRESSION,
            lambda _: (
                "has its gas squeezed to under a thousandth of the volume given. The gas law is not followed past "
                "that, so the pressures are too low."
            ),
        )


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
