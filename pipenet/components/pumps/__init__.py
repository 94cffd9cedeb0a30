"""The `pumps` section."""

from collections.abc import Iterator

import numpy as np

from pipenet.arrays import Floats, Ints
from pipenet.components.base import Flaws, filled
from pipenet.components.conditions import Conditions
from pipenet.components.pumps import fields
from pipenet.components.pumps.fields import speed_at
from pipenet.components.pumps.model import PumpModel
from pipenet.components.pumps.state import PumpState
from pipenet.fields.reader import ValueType
from pipenet.fields.table import Table
from pipenet.solver.network import Links

_TYPICAL_HEAD = 30.0


class Pumps(PumpModel):
    section, noun = "pumps", "pump"
    doc = "A pump from its suction node to its discharge node. It never runs backwards."
    record, outputs, derived_inputs = fields.RECORD, fields.OUTPUTS, ("elevation",)
    deciding_fields = ("rated_speed", "rated_density")

    @classmethod
    def flaws(cls, table: Table, conditions: Conditions) -> Iterator[Flaws]:
        return fields.flaws(table)

    @classmethod
    def completed(cls, table: Table) -> Table:
        return fields.with_plain_curves(fields.with_speed_ratios(table))

    @classmethod
    def path_type(cls, table: Table, field: str, members: Ints, declared: ValueType) -> ValueType:
        rated = table.numbers["rated_speed"][members]
        return speed_at(float(rated[0])) if field == "speed" and (rated == rated[0]).all() else declared

    def links(self) -> Links:
        law = self.law
        peak_flow, last_flow = self.landmark("peak_flow") * law.speed, self.landmark("last_flow") * law.speed
        curve_intercept = filled(self.landmark("peak_head") * law.speed**2 + law.steepness * peak_flow, 0.0)
        has_power = law.work > 0
        power_flow = np.where(has_power, law.work / _TYPICAL_HEAD, np.inf)
        return Links.of(
            self.table.start,
            self.table.end,
            law.steepness + _TYPICAL_HEAD / power_flow,
            intercept=-(curve_intercept + law.lift + 2 * _TYPICAL_HEAD * has_power),
            lower=filled(self.fixed_flow, 0.0),
            upper=np.where(self.is_stopped, 0.0, filled(self.fixed_flow, np.inf)),
            least_guess=np.where(has_power, power_flow / 5, filled(peak_flow + 0.3 * (last_flow - peak_flow), -np.inf)),
            pole=law.pole,
        )

    def solved(self, flow: Floats, mode: Ints, node_head: Floats) -> PumpState:
        return PumpState(self, flow, mode, node_head)
