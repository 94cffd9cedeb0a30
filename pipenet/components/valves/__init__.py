"""The `valves` section."""

from collections.abc import Iterator

import numpy as np

from pipenet.arrays import Floats, Ints
from pipenet.components.base import (
    TYPICAL_VELOCITY,
    Flaws,
    circle_area,
)
from pipenet.components.conditions import Conditions
from pipenet.components.valves import fields
from pipenet.components.valves.model import ValveModel
from pipenet.components.valves.state import ValveState
from pipenet.fields.table import Table
from pipenet.solver.network import Links, Mode


class Valves(ValveModel):
    section, noun = "valves", "valve"
    doc = "A valve between two nodes. With none of `k`, `cv` and `kv` it has no loss when fully open."
    record, outputs = fields.RECORD, fields.OUTPUTS

    @classmethod
    def flaws(cls, table: Table, conditions: Conditions) -> Iterator[Flaws]:
        return fields.flaws(table, conditions)

    def links(self) -> Links:
        table, law, setting = self.table, self.law, self.table.numbers["setting"]
        holds = self.of_type("pressure_reducing").astype(np.intp) - self.of_type("pressure_sustaining", "relief")
        limits, shut = self.of_type("flow_control"), self.share == 0
        whole = law.resistance if law.installation is None else law.installation.forward_reducers + law.resistance
        if law.ends is not None:
            whole = whole + np.maximum(law.ends(np.ones(len(table)))[0], 0)
        at_half_a_metre = np.sqrt(0.5 * whole)
        resistance = np.fmin(whole * TYPICAL_VELOCITY * circle_area(table.numbers["diameter"]), at_half_a_metre)
        datum = self.nodes.datum[np.where(holds > 0, table.end, table.start)]
        first_modes = {Mode.AT_LOWER: self.of_type("relief"), Mode.HOLDING: holds != 0, Mode.AT_UPPER: limits}
        return Links.of(
            table.start,
            table.end,
            resistance,
            intercept=np.maximum(law.least_loss, 0) + (0.0 if law.throttle is None else law.throttle),
            lower=np.where((holds != 0) | self.of_type("check", "differential_pressure") | shut, 0.0, -np.inf),
            upper=np.where(limits, setting, np.where(shut, 0.0, np.inf)),
            holds=holds,
            held_head=datum + setting / self.conditions.specific_weight,
            first_mode=np.select(list(first_modes.values()), list(first_modes), Mode.OPEN),
        )

    def solved(self, flow: Floats, mode: Ints, node_head: Floats) -> ValveState:
        return ValveState(self, flow, mode, node_head)
