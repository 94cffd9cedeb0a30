"""The `fittings` section."""

from collections.abc import Iterator

import numpy as np

from pipenet.arrays import Floats, Ints
from pipenet.components import sizes
from pipenet.components.base import (
    TYPICAL_VELOCITY,
    Flaws,
    circle_area,
    filled,
)
from pipenet.components.conditions import Conditions
from pipenet.components.fittings import fields
from pipenet.components.fittings.model import FittingModel
from pipenet.components.fittings.state import FittingState
from pipenet.fields.reader import ValueType
from pipenet.fields.table import Table
from pipenet.solver.network import Links


class Fittings(FittingModel):
    section, noun = "fittings", "fitting"
    doc = "A loss between two nodes that is not part of a pipe."
    record, outputs = fields.RECORD, fields.OUTPUTS
    deciding_fields = ("size", "schedule")

    @classmethod
    def flaws(cls, table: Table, conditions: Conditions) -> Iterator[Flaws]:
        return fields.flaws(table, conditions)

    @classmethod
    def completed(cls, table: Table) -> Table:
        if not any(table.labels["size"].values):
            return table
        return sizes.with_sizes_named(table).with_numbers({"diameter": sizes.diameters(table)})

    @classmethod
    def path_type(cls, table: Table, field: str, members: Ints, declared: ValueType) -> ValueType:
        return sizes.path_type(table, field, members, declared)

    def links(self) -> Links:
        rated = filled(self.table.numbers["flow"], self.last_flow)
        typical = filled(TYPICAL_VELOCITY * circle_area(self.reference_diameter), filled(rated / 2, 1e-3))
        return Links.of(
            self.table.start, self.table.end, np.maximum(self.law(typical)[0], self.law.own_loss(typical)[0]) / typical
        )

    def solved(self, flow: Floats, mode: Ints, node_head: Floats) -> FittingState:
        return FittingState(self, flow, mode, node_head)
