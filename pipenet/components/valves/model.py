"""A valve's loss against its flow, from a table of valves."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.components.base import TYPICAL_VELOCITY, Feedback, Flaws, circle_area, filled, ratio
from pipenet.components.conditions import Conditions
from pipenet.components.ends import EndLaw, LinkWithEnds
from pipenet.components.passage import Form, Passage
from pipenet.components.state import spread
from pipenet.components.valves import fields
from pipenet.components.valves.fields import SENSE_FIELDS
from pipenet.fields.table import Table
from pipenet.physics import control_valve
from pipenet.physics.control_valve import CV_PER_KV, RANGEABILITY, reynolds_factor
from pipenet.physics.curves import Points
from pipenet.physics.expansion import USUAL_XT, Expansion, valve_expansion, xt_between_reducers
from pipenet.solver.network import Links, Mode, PerMember

# At this flow the loss still has its laminar limit, and nothing divides by zero.
_CREEP = 1e-30


@dataclass(frozen=True, eq=False)
class Installation(PerMember):
    """What IEC 60534 adds to the Kv law: reducers, viscosity and choking."""

    forward_reducers: Floats
    backward_reducers: Floats
    """Resistances, like the valve's own."""
    is_viscous: Flags
    reynolds_per_flow: Floats
    fl: Floats
    trim: Floats
    driving_share: Floats
    """The share of the drop that drives the flow. It is under 1 in a choked valve, and the outer loop finds it."""

    def unchoked(self, own: Floats, flow: Floats) -> tuple[Floats, Floats]:
        """The resistance r/FR² + r_reducers, and Q times its slope."""
        whole, growth = own + np.where(flow < 0, self.backward_reducers, self.forward_reducers), np.zeros(len(flow))
        if (some := np.flatnonzero(self.is_viscous)).size:
            reynolds = np.maximum(np.abs(flow[some]), _CREEP) * self.reynolds_per_flow[some]
            factor, change = reynolds_factor(reynolds, self.fl[some], self.trim[some])
            whole[some] += own[some] * (factor**-2 - 1)
            growth[some] = -2 * own[some] * change / factor**3
        return whole, growth


@dataclass(frozen=True, eq=False)
class ValveLaw(PerMember):
    """h = r·Q|Q|, but never less than a pressure breaker's drop or a check valve's cracking pressure."""

    resistance: Floats
    least_loss: Floats
    installation: Installation | None = None
    throttle: Floats | None = None
    """The head that a differential-pressure valve takes out on top of that, which the outer loop finds."""
    ends: EndLaw | None = None

    def __call__(self, flow: Floats) -> tuple[Floats, Floats]:
        if self.installation is None:
            secant = self.resistance * np.abs(flow)
            slope = 2 * secant
        else:
            resistance, growth = self.installation.unchoked(self.resistance, flow)
            size = np.maximum(np.abs(flow), _CREEP) / self.installation.driving_share
            secant, slope = resistance * size, (2 * resistance + growth) * size
        loss = secant * flow
        loss, slope = np.maximum(loss, self.least_loss), np.where(loss >= self.least_loss, slope, 0.0)
        if self.throttle is not None:
            loss = loss + self.throttle
        if self.ends is not None:
            head, change = self.ends(flow)
            loss, slope = loss + head, slope + change
        return loss, slope


# A valve that needs feedback beyond these bounds cannot do what the network forces on it, and the case is unsolved.
LEAST_DRIVING_SHARE = 1e-5
MOST_THROTTLE = 1e3
THROTTLE_UNIT, GAS_THROTTLE_UNIT = 100.0, 1e5
"""In metres of head, and in pascals."""


class Valves(LinkWithEnds):
    section, noun = "valves", "valve"
    doc = "A valve between two nodes. With none of `k`, `cv` and `kv` it has no loss when fully open."
    record, outputs = fields.RECORD, fields.OUTPUTS
    needs = fields.NEEDS
    stall_flow = np.nan  # Only a valve with feedback can have a fault, and it is always asked.
    node_fields = SENSE_FIELDS

    @classmethod
    def flaws(cls, table: Table, conditions: Conditions) -> Iterator[Flaws]:
        return fields.flaws(table, conditions)

    def of_type(self, *types: str) -> Flags:
        return self.table.labels["type"].equals(*types)

    def has(self, field: str) -> Flags:
        return np.asarray(~np.isnan(self.table.numbers[field]))

    @classmethod
    def has_bore(cls, table: Table) -> Flags:
        return np.asarray(~np.isnan(table.numbers["diameter"]))

    @cached_property
    def has_reducers(self) -> Flags:
        return self.has("from_diameter") | self.has("to_diameter")

    @cached_property
    def is_installed(self) -> Flags:
        """The valves that have more to them than the Kv law."""
        return self.has("fl") | self.has_reducers

    @cached_property
    def share(self) -> Floats:
        """The flow coefficient over its value when fully open."""
        opening, characteristics = filled(self.table.numbers["opening"], 1.0), self.table.labels["characteristic"]
        share = opening.copy()
        for code, characteristic in enumerate(characteristics.values):
            if characteristic not in (None, "linear"):
                some = characteristics.codes == code
                share[some] = share_at(characteristic, opening[some])
        return np.where(opening > 0, share, 0.0)

    @cached_property
    def resistance(self) -> Floats:
        """The valve's own r at its opening, in turbulent flow."""
        given = self.table.numbers
        by_kv = control_valve.resistance_of(filled(given["kv"], given["cv"] / CV_PER_KV), self.conditions.gravity)
        by_k = given["k"] / (2 * self.conditions.gravity * circle_area(given["diameter"]) ** 2)
        return filled(ratio(filled(filled(by_k, by_kv), 0.0), self.share**2), 0.0)

    def reducers(self, backwards: Flags | bool) -> tuple[Floats, Floats]:
        """As resistances: the loss of both reducers, and the fall in static pressure over the inlet one."""
        size, (start, end) = self.table.numbers["diameter"], self.end_bores
        inlet, outlet = np.where(backwards, end, start), np.where(backwards, start, end)
        per_k = 1 / (2 * self.conditions.gravity * circle_area(size) ** 2)
        both, before = control_valve.reducer_coefficients(size / inlet, size / outlet)
        return filled(both * per_k, 0.0), filled(before * per_k, 0.0)

    def installation(self, resistance: Floats, driving_share: Floats) -> Installation:
        """For valves that are throttled to these resistances of their own."""
        given, kv = self.table.numbers, control_valve.kv_of(resistance, self.conditions.gravity)
        viscosity = spread(self.conditions.fluid.kinematic_viscosity, len(kv))
        return Installation(
            self.reducers(False)[0],
            self.reducers(True)[0],
            self.has("fd") & (resistance > 0),
            control_valve.reynolds_per_flow(kv, given["fl"], given["fd"], self.end_bores[0], viscosity),
            given["fl"],
            control_valve.trim_constant(kv, given["diameter"]),
            driving_share,
        )

    @cached_property
    def can_choke(self) -> Ints:
        return np.flatnonzero(self.has("fl") & (self.resistance > 0))

    @cached_property
    def sensing(self) -> Ints:
        """The valves that hold a pressure difference."""
        return np.flatnonzero(self.of_type("differential_pressure"))

    @property
    def feedback(self) -> Feedback | None:
        """The driving share of each valve that can choke, then the throttle of each that holds a difference."""
        counts = len(self.can_choke), len(self.sensing)
        if not any(counts):
            return None
        start, lower, upper = np.repeat([[1.0, 0.0], [LEAST_DRIVING_SHARE, 0.0], [1.0, MOST_THROTTLE]], counts, axis=1)
        return Feedback(np.append(self.can_choke, self.sensing), start, lower, upper)

    @property
    def throttle_unit(self) -> float:
        """The head that a feedback of 1 stands for."""
        return GAS_THROTTLE_UNIT / self.conditions.specific_weight if self.conditions.gas else THROTTLE_UNIT

    @property
    def passage(self) -> Passage:
        law, weight, plain = self.law, self.conditions.specific_weight, super().passage
        bore, holds = (
            circle_area(self.table.numbers["diameter"]),
            self.of_type("pressure_reducing", "pressure_sustaining", "relief"),
        )
        return replace(
            plain,
            form=np.full(len(bore), Form.THROAT),
            throat_area=bore,
            least_drop=law.least_loss * weight,
            added_drop=plain.added_drop if law.throttle is None else law.throttle * weight,
            held_pressure=np.where(holds, self.table.numbers["setting"], np.nan),
        )

    @property
    def passage_law(self) -> ValveLaw:
        return replace(self.law, least_loss=np.full(len(self.table), -np.inf), throttle=None)

    def expansion(self, throats: Ints, flow: Floats, exponent: Floats) -> Expansion:
        return self.expansion_at(self.resistance, flow < 0, exponent)

    def static_fall(self, backwards: Flags) -> Floats:
        """As a resistance: what its reducers add to the fall in static pressure, by their losses and their bores."""
        start, end = (1 / (2 * self.conditions.gravity * circle_area(bore) ** 2) for bore in self.end_bores)
        return self.reducers(backwards)[0] + filled(np.where(backwards, start - end, end - start), 0.0)

    def expansion_at(self, resistance: Floats, backwards: Flags, heat_capacity_ratio: Floats) -> Expansion:
        """For valves that are throttled to these resistances of their own."""
        xt = filled(self.table.numbers["xt"], USUAL_XT)
        if self.has_reducers.any():
            shares = (
                filled(ratio(each, resistance), 0.0)
                for each in (self.static_fall(backwards), self.reducers(backwards)[1])
            )
            xt = xt_between_reducers(xt, *shares)
        return valve_expansion(xt, heat_capacity_ratio)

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

    @cached_property
    def law(self) -> ValveLaw:
        given, count = self.table.numbers, len(self.table)
        drop = np.where(self.of_type("pressure_breaking"), given["setting"], given["cracking_pressure"])
        # A breaker with no drop is an ordinary open valve, in both directions.
        least_loss = np.where(drop > 0, drop / self.conditions.specific_weight, -np.inf)
        driving_share, throttle = np.ones(count), np.zeros(count)
        if self.fed_values is not None:
            driving_share[self.can_choke], throttle[self.sensing] = np.split(self.fed_values, [len(self.can_choke)])
        return ValveLaw(
            self.resistance,
            least_loss,
            self.installation(self.resistance, driving_share) if self.is_installed.any() else None,
            throttle * self.throttle_unit if self.sensing.size else None,
            self.ends_in_law,
        )


def share_at(characteristic: str | Points, opening: Floats) -> Floats:
    """For any characteristic but the linear one."""
    if characteristic == "equal_percentage":
        return np.asarray(RANGEABILITY ** (opening - 1))
    if characteristic == "quick_opening":
        return np.sqrt(opening)
    assert not isinstance(characteristic, str)
    openings, shares = zip(*sorted({0.0: 0.0, 1.0: 1.0, **dict(characteristic)}.items()), strict=True)
    return np.asarray(np.interp(opening, openings, shares))
