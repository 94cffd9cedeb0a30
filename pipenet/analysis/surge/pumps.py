"""Pumps in a surge: each one's head and torque in all four quadrants, and how fast it runs down."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipenet.analysis.surge.records import SHAPE_POINTS
from pipenet.arrays import Floats
from pipenet.components.base import Show
from pipenet.components.pumps.state import PumpState
from pipenet.messages import Finding, Level
from pipenet.physics import four_quadrants
from pipenet.physics.viscous_pump import RPM

ANGLES = np.linspace(-np.pi, np.pi, SHAPE_POINTS)
_FURTHEST = 4.0
"""Times the best flow: how far a pump's own curve is followed, if its head has not run out by then."""


@dataclass(frozen=True, eq=False)
class SurgePump:
    """One entry of `pumps` that is not of fixed flow. Flows and powers are those of its whole `count`."""

    state: PumpState
    index: int
    is_tripped: bool
    is_operated: bool
    """Whether a control sets its speed or its status."""

    @property
    def speed(self) -> float:
        return float(self.state.speed[self.index])

    @property
    def flow(self) -> float:
        return float(self.state.flow[self.index])

    def given(self, field: str) -> float:
        return float(self.state.table.numbers[field][self.index])

    def own_head(self, flow: Floats) -> Floats:
        """By its steady law, at rated speed."""
        speed, law = self.state.component.speed[self.index], self.state.component.law
        return np.asarray(-law.take(np.full(len(flow), self.index))(flow * speed)[0] / speed**2)

    @property
    def has_curve(self) -> bool:
        return self.state.component.shapes[self.index] is not None

    @property
    def keeps_its_head(self) -> bool:
        """A fixed head is no curve to run down along."""
        return not (np.isnan(self.given("head")) or self.is_tripped)

    @cached_property
    def duty(self) -> float:
        """Its steady flow at rated speed, or NaN if it does not pump."""
        if self.flow > 0 and self.speed > 0 and self.own_head(np.array([self.flow / self.speed]))[0] > 0:
            return self.flow / self.speed
        return np.nan

    @cached_property
    def best_flow(self) -> float:
        """Where the data do not say, it is where a curve gives most power, or else the duty. NaN with neither."""
        pumps = self.state.component
        if not self.has_curve:
            return 1.0 if self.keeps_its_head and np.isnan(self.duty) else self.duty
        design = float(pumps.sheet.design_flow[self.index] * pumps.flow_per_speed[self.index])
        if design > 0 and self.own_head(np.array([design]))[0] > 0:
            return design
        flows = np.linspace(0, pumps.landmark("last_flow")[self.index], 201)
        return float(flows[np.argmax(flows * self.own_head(flows))])

    @cached_property
    def best_head(self) -> float:
        return max(float(self.own_head(np.array([self.best_flow]))[0]), 1e-9)

    @cached_property
    def last_flow(self) -> float:
        """The ratio to the best flow, up to which its own law holds."""
        if not self.has_curve:
            return 100.0 if self.keeps_its_head else 0.0
        ratios = np.linspace(1, _FURTHEST, 301)
        spent = ratios[self.own_head(ratios * self.best_flow) <= 0]
        steady = self.flow / (self.speed or 1.0) / self.best_flow
        return max(float(spent[0]) if spent.size else _FURTHEST, 1.2 * steady)

    @cached_property
    def heads(self) -> Floats:
        """Suter's function at `ANGLES`."""
        if not self.last_flow:
            return four_quadrants.radial_head(ANGLES)
        return four_quadrants.joined_head(
            ANGLES, lambda ratio: self.own_head(ratio * self.best_flow) / self.best_head, self.last_flow
        )

    def suter(self, values: Floats, speed: float, flow: float) -> float:
        ratio = flow / self.best_flow
        return float((speed**2 + ratio**2) * np.interp(np.arctan2(ratio, speed), ANGLES, values))

    def _shaft_power(self, flow: float) -> float:
        """At rated speed, by its own data."""
        pumps, speed, head = self.state.component, self.state.component.speed, self.own_head(np.array([flow]))[0]
        efficiency = pumps.efficiency_at(flow * speed, head * speed**2)[self.index]
        return float(pumps.conditions.specific_weight * flow * head / efficiency) if efficiency > 0 else np.nan

    @cached_property
    def best_power(self) -> float:
        """What the table's torque is scaled to, so that it gives the pump's own shaft power at its duty."""
        flow = self.duty if 0.3 < self.duty / self.best_flow < 1.5 else self.best_flow
        return self._shaft_power(flow) / self.suter(four_quadrants.radial_torque(ANGLES), 1.0, flow)

    @cached_property
    def torques(self) -> Floats:
        torques = four_quadrants.radial_torque(ANGLES)
        if not self.is_tripped:
            return torques
        efficiency = self.state.conditions.specific_weight * self.best_flow * self.best_head / self.best_power
        return np.maximum(torques, four_quadrants.least_torque(ANGLES, self.heads, efficiency))

    @property
    def count(self) -> float:
        return max(float(self.state.component.count[self.index]), 1.0)

    @cached_property
    def inertia(self) -> float:
        """Of one pump with its motor."""
        if not np.isnan(self.given("inertia")):
            return self.given("inertia")
        return four_quadrants.estimated_inertia(self.best_power / self.count, self.given("rated_speed") / RPM)

    @property
    def run_down(self) -> float:
        """T/(I·ω) at the best point: the share of its rated speed that it would lose in a second."""
        return (
            self.best_power / (self.count * self.inertia * self.given("rated_speed") ** 2) if self.is_tripped else 0.0
        )

    def said(self, level: Level, code: str, text: str) -> Finding:
        name = self.state.table.names[self.index]
        return Finding(level, code, f"pump {name} {text}", ("pumps", name), True)

    def errors(self) -> Iterator[Finding]:
        if np.isnan(self.best_flow) and (self.is_tripped or self.is_operated):
            text = "needs a `curve` for a control to operate it in a surge, since it has no steady duty to go by"
            yield self.said("error", "missing-field", text)
        elif self.is_tripped:
            if np.isnan(self.given("rated_speed")):
                yield self.said(
                    "error", "missing-field", "needs its `rated_speed`, for how fast it runs down in a trip"
                )
            if np.isnan(self.best_power):
                text = "needs its `efficiency` or `shaft_power`, for the torque that slows it in a trip"
                yield self.said("error", "missing-field", text)

    def doubts(
        self, flow_range: tuple[float, float], speed_range: tuple[float, float], show: Show
    ) -> Iterator[Finding]:
        """Given the lowest and highest that a run has brought it to."""
        if self.is_tripped and np.isnan(self.given("inertia")):
            text = (
                f"has no `inertia`, so it is estimated as {show(self.inertia, 'inertia')} from its power and speed. "
                "Real machines scatter widely about that estimate, so give the maker's value."
            )
            yield self.said("warning", "assumed-inertia", text)
        has_moved = np.ptp(flow_range) > 0.02 * self.best_flow or np.ptp(speed_range) > 0.02
        if not self.last_flow and has_moved:
            text = "has no `curve`, so that of a typical radial pump is drawn through its steady duty. Give its own."
            yield self.said("warning", "assumed-pump-curve", text)
        is_off_curve = flow_range[0] < 0 or flow_range[1] > self.last_flow * self.best_flow * speed_range[1]
        stages = self.state.table.labels["stages"][self.index] or 1
        rpm, head = self.given("rated_speed") / RPM, self.best_head / stages
        speed = four_quadrants.specific_speed(rpm, self.best_flow / self.count, head)
        if (self.is_tripped or is_off_curve) and speed > four_quadrants.HIGHEST_RADIAL_SPEED:
            text = (
                f"has a specific speed of {speed:.0f} (rpm, m³/s, m), as a mixed-flow or axial pump does. Its torque, "
                "and its head off its own curve, are taken from a radial pump, so they may be far out."
            )
            yield self.said("warning", "not-a-radial-pump", text)
