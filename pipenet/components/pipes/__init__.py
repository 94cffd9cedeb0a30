"""The `pipes` section."""

from collections.abc import Iterator

import numpy as np

from pipenet.arrays import Floats, Ints
from pipenet.components import sizes
from pipenet.components.base import TYPICAL_VELOCITY, Flaws
from pipenet.components.conditions import Conditions
from pipenet.components.pipes import fields
from pipenet.components.pipes.model import PipeModel
from pipenet.components.pipes.state import PipeState
from pipenet.fields.reader import ValueType
from pipenet.fields.table import Table
from pipenet.solver.network import Links


class Pipes(PipeModel):
    section, noun = "pipes", "pipe"
    doc = "A full conduit, with its fittings."
    record, outputs, derived_inputs = fields.RECORD, fields.OUTPUTS, ("diameter", "roughness")
    deciding_fields = ("schedule",)

    @classmethod
    def flaws(cls, table: Table, conditions: Conditions) -> Iterator[Flaws]:
        return fields.flaws(table, conditions.flow_model.formula)

    @classmethod
    def completed(cls, table: Table) -> Table:
        return sizes.with_sizes_named(table)

    @classmethod
    def path_type(cls, table: Table, field: str, members: Ints, declared: ValueType) -> ValueType:
        return sizes.path_type(table, field, members, declared)

    def links(self) -> Links:
        one_way = self.table.labels["check_valve"].equals(True) | self.has_fitting("one_way")
        resistance = self.law.rough_resistance(TYPICAL_VELOCITY)
        return Links.of(self.table.start, self.table.end, resistance, lower=np.where(one_way, 0.0, -np.inf))

    def solved(self, flow: Floats, mode: Ints, node_head: Floats) -> PipeState:
        return PipeState(self, flow, mode, node_head)
