"""A solved pump's results and warnings. For a group of like pumps, flows and powers are those of the whole group."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.components.base import Show, filled, ratio
from pipenet.components.pumps.fields import held_pressures
from pipenet.components.pumps.model import STANDSTILL, Pumps
from pipenet.components.state import LinkState, Notice, in_si, spread
from pipenet.physics import viscous_pump
from pipenet.solver.modes import HEAD_TOLERANCE
from pipenet.solver.network import Mode

VISCOUS = 20e-6
LIKE_WATER = 4.3e-6
"""Up to this kinematic viscosity, no pump is worth correcting."""
FASTEST_USUAL_MOTOR = 3000 * viscous_pump.RPM
PREFERRED_RANGE = (0.7, 1.2)
SPEED_RANGE = (0.3, 1.2)
LARGEST_TRIM = 0.15
LEAST_RESIDUAL = 137_895.0
"""20 psi, under which a main is not drawn down."""
_ROUNDING = 1e-9


class PumpState(LinkState[Pumps]):
    on_request = ("flow_each", "speed")

    @property
    def speed(self) -> Floats:
        pumps = self.component
        return np.where(pumps.is_stopped | self._stands_still, 0.0, pumps.speed)

    @cached_property
    def is_running(self) -> Flags:
        return ~self.is_closed & ~np.isnan(self.to_head - self.from_head)

    @property
    def _is_driven(self) -> Flags:
        return self.is_running & ~self._stands_still

    @cached_property
    def head(self) -> Floats:
        """A pump that a full or empty tank throttles still makes the head of its curve."""
        head = np.where(self.is_running, self.to_head - self.from_head, 0.0)
        is_throttled = (self.mode == Mode.AT_UPPER) & (self.flow > 0) & np.isnan(self.table.numbers["flow"])
        return (
            np.where(is_throttled, np.fmax(-self.component.law(self.flow)[0], head), head)
            if is_throttled.any()
            else head
        )

    @property
    def pressure_rise(self) -> Floats:
        return self.head * self.conditions.specific_weight

    @property
    def hydraulic_power(self) -> Floats:
        return self._useful_head * self.conditions.specific_weight * self.flow

    @property
    def _useful_head(self) -> Floats:
        """The work on each kg, over g."""
        return self.gas.work / self.conditions.gravity if self.gas else self.head

    @property
    def pressure_ratio(self) -> Floats:
        assert self.gas is not None
        return np.where(self.is_closed, np.nan, self.gas.pressure_ratio)

    @property
    def discharge_temperature(self) -> Floats:
        assert self.gas is not None
        return np.where(self.flow > 0, self.gas.discharge_temperature(self.efficiency), np.nan)

    @property
    def _is_compressor(self) -> Flags:
        """Those that hold a ratio of pressures, or an outlet pressure."""
        return ~np.isnan(filled(self.table.numbers["pressure_ratio"], self.table.numbers["outlet_pressure"]))

    @property
    def flow_each(self) -> Floats:
        return self.flow / np.maximum(self.component.count, 1)

    @property
    def shaft_speed(self) -> Floats:
        return self.speed * self.table.numbers["rated_speed"]

    def rated(self, field: str, flow: Floats) -> Floats:
        """The `efficiency`, or the `npsh_required` at rated speed, of each group at a flow at its own speed."""
        pumps = self.component
        if field == "efficiency":
            return pumps.efficiency_at(flow, -pumps.law(flow)[0])
        return pumps.sheet.read(field, pumps.npsh_flow(flow))

    @cached_property
    def efficiency(self) -> Floats:
        return np.where(self._is_driven, self.component.efficiency_at(self.flow, self._useful_head), np.nan)

    @cached_property
    def shaft_power(self) -> Floats:
        # Against a dead end, or taking head out, a pump still draws power, but an efficiency cannot say how much.
        power = ratio(np.maximum(self.hydraulic_power, 0), self.efficiency)
        driven = np.where(((self.flow > 0) & (self.head > -1e-6)) | self._is_compressor, power, np.nan)
        rated = self.component.rated_power(self.flow)
        # A drive that is on turns its pump, though the heads hold the check valve shut.
        churns = self.table.labels["holds"].given & (self.speed > 0) & ~np.isnan(rated)
        return np.where(self._is_driven | churns, filled(rated, driven), 0.0)

    @property
    def electric_power(self) -> Floats:
        return self.shaft_power / self.component.wire_efficiency

    @property
    def drawn_power(self) -> Floats:
        """What is paid for: the electric power where it is known, and else the shaft's."""
        return filled(self.electric_power, self.shaft_power)

    @cached_property
    def npsh_available(self) -> Floats:
        conditions, vapor = self.conditions, spread(self.conditions.fluid.vapor_pressure, len(self.flow))
        available = (
            self.from_head
            - self.component.elevation
            + (conditions.atmospheric_pressure - vapor) / conditions.specific_weight
        )
        return np.where(self.table.labels["hydrant_test"].given, np.nan, available)

    @cached_property
    def npsh_required(self) -> Floats:
        return np.where(self.is_running, self.rated("npsh_required", self.flow) * self.component.speed**2, np.nan)

    @property
    def npsh_margin(self) -> Floats:
        return self.npsh_available - self.npsh_required

    @property
    def daily_energy(self) -> Floats:
        return self.drawn_power * 86_400

    @property
    def daily_cost(self) -> Floats:
        return self.conditions.cost_of(self.daily_energy)

    @cached_property
    def best_efficiency_flow(self) -> Floats:
        pumps = self.component
        return pumps.sheet.best_flow * pumps.flow_per_speed * (pumps.speed * (self.table.numbers["speed"] > 0))

    @property
    def best_efficiency_ratio(self) -> Floats:
        return np.where(self._is_driven, ratio(self.flow, self.best_efficiency_flow), np.nan)

    @property
    def is_stalled(self) -> Flags:
        law = self.component.law
        return np.asarray((law.work > 0) & self.is_running & (self.flow < law.pole))

    @property
    def trips(self) -> Flags:
        return self.is_stalled & self.table.labels["stops_if_blocked"].equals(True)

    def faults(self, show: Show = in_si) -> Iterator[Notice]:
        pumps = self.component
        yield from self.tell(
            "error",
            "nowhere-to-deliver",
            self.is_stalled,
            lambda _: "has a constant power but nowhere to deliver, or nothing to draw, so its head would be endless.",
        )
        yield from self.tell(
            "error",
            "nowhere-to-deliver",
            ~pumps.is_stopped & (pumps.fixed_flow > 0) & (self.flow == 0),
            lambda _: "has a fixed flow, but runs from an empty tank or into a full one.",
        )

    def notices(self, show: Show) -> Iterator[Notice]:
        if self.table.labels["holds"].is_blank:
            yield from self._running_notices(show)
            return
        yield from self._holding_notices(show)
        for notice in self._running_notices(show):
            yield from self.tell(*notice._replace(where=notice.where & ~self._stands_still))

    @property
    def _stands_still(self) -> Flags:
        """The pumps that have run down to no speed. A flow may still be pushed through them."""
        return self.component.speed <= STANDSTILL

    def _running_notices(self, show: Show) -> Iterator[Notice]:
        yield from self._duty_notices(show)
        yield from self._suction_notices(show)
        if any(not self.table.labels[field].is_blank for field in ("efficiency", "shaft_power", "npsh_required")):
            yield from self._point_notices(show)
        if self.component.has_rated_power:
            yield from self._power_notices(show)
        yield from self._affinity_notices()
        yield from self._hydrant_notices(show)
        if self.is_liquid:
            yield from self._viscosity_notices()
        share = self.best_efficiency_ratio
        yield from self.tell(
            "note",
            "far-from-best-efficiency",
            (share < PREFERRED_RANGE[0]) | (share > PREFERRED_RANGE[1]),
            lambda i: (
                f"runs at {100 * share[i]:.0f} % of its best-efficiency flow, "
                f"{show(self.best_efficiency_flow[i], 'flow')}."
            ),
        )

    @cached_property
    def node_pressure(self) -> Floats:
        """At the junction that each pump is to hold, over that of any node that it is `relative_to`. Else NaN."""
        pumps, nodes, references = self.component, self.table.numbers["holds"], self.component.reference_nodes
        base = np.where(references < 0, pumps.held_datum, self.node_head[references])
        head = np.where(np.isnan(nodes), np.nan, self.node_head[filled(nodes, 0).astype(np.intp)])
        return np.asarray((head - base) * pumps.reference_weight)

    @cached_property
    def is_at_set_point(self) -> Flags:
        return self.holding_margins[1] <= 2 * HEAD_TOLERANCE * self.component.reference_weight

    @property
    def holding_margins(self) -> tuple[Floats, Floats]:
        """How far each speed is from its nearer limit, and each pressure from its set point."""
        speed, (least, most) = self.component.speed, self.component.speed_limits
        return np.minimum(speed - least, most - speed), np.abs(self.node_pressure - held_pressures(self.table))

    def _holding_notices(self, show: Show) -> Iterator[Notice]:
        pumps, holds, wanted = self.component, self.table.labels["holds"], held_pressures(self.table)
        misses = holds.given & ~pumps.is_stopped & ~self.is_at_set_point
        is_fastest, (least, most) = pumps.speed >= pumps.speed_limits[1], pumps.speed_limits
        # The law of a pump at a standstill still stirs a closed loop a little.
        is_pushed = (self.flow > 0) & (self.head < -HEAD_TOLERANCE)

        def state(i: int) -> str:
            reached = self.node_pressure[i]
            if np.isnan(reached):
                return "has no path to a known head"
            if (text := shown(i, reached)) == shown(i, wanted[i]):
                side = "below" if reached < wanted[i] else "above"
                return f"is {show(abs(reached - wanted[i]), 'pressure_difference')} {side} the set point"
            return f"is at {text}"

        def shown(i: int, pressure: float) -> str:
            if other := holds[i]["relative_to"]:
                return f"{show(round(pressure, 3) + 0.0, 'pressure_difference')} over {other}"
            return show(pressure, "pressure")

        def advice(i: int) -> str:
            if holds[i]["relative_to"] and not is_fastest[i] and self.node_pressure[i] < wanted[i] > 0:
                return " See that `node` is on the high side, and `relative_to` on the low side."
            return ""

        def text(i: int) -> str:
            name = "`min_speed` and `max_speed`" if least[i] == most[i] else "`max_speed`"
            limit = f"{name if is_fastest[i] else '`min_speed`'}, {100 * self.speed[i]:.4g} %"
            aim = f"{shown(i, wanted[i])} at {holds[i]['node']}"
            said = f"is at its {limit}, and cannot hold {aim}, which {state(i)}."
            if self.speed[i] or not is_pushed[i]:
                return said + advice(i)
            return (
                f"{said} A flow of {show(self.flow[i], 'flow')} is pushed through it, and its curve does not give its "
                "loss at a standstill. For such times, close it and give it a bypass with a check valve."
            )

        def rests(i: int) -> str:
            aim = shown(i, wanted[i])
            return f"has run down to a stop, as {holds[i]['node']} {state(i)} without it. Its set point is {aim}."

        yield from self.tell("warning", "pump-at-max-speed", misses & is_fastest, text)
        # A pump that has run down to a stop because others keep the pressure up does what it is meant to.
        is_resting = (self.speed == 0) & (self.flow == 0)
        yield from self.tell("warning", "pump-at-min-speed", misses & ~is_fastest & ~is_resting, text)
        yield from self.tell("note", "pump-at-rest", misses & ~is_fastest & is_resting, rests)

    def _is_unneeded(self, index: int) -> bool:
        """Whether its junction is at the set point with no flow from any of the pumps that hold it."""
        if not self.table.labels["holds"].given[index]:
            return False
        nodes = self.table.numbers["holds"]
        return bool(self.is_at_set_point[index] and not self.flow[nodes == nodes[index]].any())

    def _duty_notices(self, show: Show) -> Iterator[Notice]:
        pumps, flow, lift = self.component, self.flow, self.to_head - self.from_head
        first, last = (
            pumps.landmark("first_flow") * self.component.speed,
            pumps.landmark("last_flow") * self.component.speed,
        )

        def why_idle(i: int) -> str:
            if self._is_compressor[i]:
                outlet = (self.to_head[i] - pumps.nodes.datum[self.table.end[i]]) * self.conditions.specific_weight
                return f"moves nothing, as its outlet is already at {show(outlet, 'pressure')}."
            if not self.is_running[i] and self._is_unneeded(i):
                node = self.table.labels["holds"][i]["node"]
                return f"is on but moves nothing, as {node} is at its set point without it."
            if self.is_running[i]:
                return "runs against a dead end, at its shut-off head with no flow."
            shut_off = -pumps.law(np.zeros(len(flow)))[0]
            if lift[i] >= shut_off[i] - 1e-6:
                return (
                    f"is held shut: it faces {show(lift[i], 'head')}, and gives {show(shut_off[i], 'head')} at no flow."
                )
            return "is on but moves nothing: it has no supply, or nowhere to deliver."

        idle = (flow == 0) & ~pumps.is_stopped & np.isnan(pumps.fixed_flow) & (self.is_closed | ~self._is_compressor)
        yield from self.tell("warning", "pump-shut-off", idle, why_idle)
        yield from self.tell(
            "warning",
            "pump-run-out",
            (flow > last * (1 + 1e-9)) | (pumps.shapes.given & (self.head < -1e-6)),
            lambda i: (
                f"runs at {show(flow[i], 'flow')} and {show(self.head[i], 'head')}, past the end of its curve "
                f"(the last point is at {show(last[i], 'flow')}). The curve is extended there."
            ),
        )
        yield from self.tell(
            "warning",
            "beyond-curve",
            (flow > 0) & (flow < first * (1 - 1e-9)),
            lambda i: (
                f"runs at {show(flow[i], 'flow')}, but its curve starts at {show(first[i], 'flow')}. "
                "The curve is extended there."
            ),
        )
        yield from self.tell(
            "warning",
            "unstable-pump",
            (flow > 0) & (pumps.law(flow)[1] < -1e-3 * pumps.law.steepness),
            lambda _: "runs where its head rises with flow, so it may surge, or share unevenly with a twin.",
        )
        yield from self.tell(
            "warning",
            "negative-pump-head",
            ~np.isnan(pumps.fixed_flow) & (self.head < -1e-6),
            lambda i: f"has to take out {show(-self.head[i], 'head')} to hold its flow: more would flow without it.",
        )
        yield from self.tell(
            "warning",
            "negative-pump-head",
            self._is_compressor & (flow > 0) & (self.head < -1e-2),
            lambda i: (
                f"lowers the pressure by {show(-self.head[i], 'head')}, so it acts as a regulator, and draws no power."
            ),
        )

    def _point_notices(self, show: Show) -> Iterator[Notice]:
        """Where the duty is outside the points of efficiency, power or NPSH."""
        pumps, flow, labels = self.component, self.flow, self.table.labels

        def span(field: str, scale: Floats) -> tuple[Floats, Floats]:
            return scale * labels[field].numbers(lambda at: at[0][0]), scale * labels[field].numbers(
                lambda at: at[-1][0]
            )

        def outside(field: str, ends: tuple[Floats, Floats]) -> Flags:
            is_out = (flow < ends[0] * (1 - _ROUNDING)) | (flow > ends[1] * (1 + _ROUNDING))
            return np.asarray(is_out & (flow > 0) & labels[field].where(lambda points: len(points) > 1))

        def duty(i: int, field: str, ends: tuple[Floats, Floats]) -> str:
            first, last = show(ends[0][i], "flow"), show(ends[1][i], "flow")
            return f"runs at {show(flow[i], 'flow')}, but its `{field}` points are from {first} to {last}."

        of_efficiency, of_power = span("efficiency", pumps.law.flow_scale), span("shaft_power", pumps.law.flow_scale)
        yield from self.tell(
            self.doubt_level,
            "efficiency-beyond-points",
            outside("efficiency", of_efficiency),
            lambda i: f"{duty(i, 'efficiency', of_efficiency)} The nearest is used, so the power may be too low.",
        )
        yield from self.tell(
            "warning",
            "power-beyond-points",
            outside("shaft_power", of_power),
            lambda i: f"{duty(i, 'shaft_power', of_power)} The nearest line is extended.",
        )
        of_npsh = span("npsh_required", pumps.law.flow_scale / pumps.trim)
        is_past = flow > of_npsh[1] * (1 + _ROUNDING)
        yield from self.tell(
            "warning",
            "npsh-beyond-points",
            is_past & (of_npsh[1] > 0),
            lambda i: (
                f"{duty(i, 'npsh_required', of_npsh)} They are extended to an NPSH of "
                f"{show(self.npsh_required[i], 'head')}, and the real need may rise faster."
            ),
        )
        yield from self.tell(
            "note",
            "npsh-beyond-points",
            outside("npsh_required", of_npsh) & ~is_past,
            lambda i: f"{duty(i, 'npsh_required', of_npsh)} At least the first point's NPSH is asked for.",
        )

    def _power_notices(self, show: Show) -> Iterator[Notice]:
        flow = self.flow
        by_power = self.is_running & ~np.isnan(self.component.rated_power(flow))
        yield from self.tell(
            "warning",
            "impossible-efficiency",
            by_power & (self.efficiency > 1),
            lambda i: (
                f"gives the fluid {show(self.hydraulic_power[i], 'power')}, which is more than its `shaft_power`."
            ),
        )
        density = spread(self.component.inlet_density, len(flow))
        yield from self.tell(
            "warning",
            "no-rated-density",
            by_power & np.isnan(self.table.numbers["rated_density"]) & (np.abs(density / 1000 - 1) > 0.03),
            lambda i: (
                f"has a `shaft_power` that is taken to be for this fluid, of {show(density[i], 'density')}. Give the "
                "`rated_density` that it was measured at."
            ),
        )

    def _affinity_notices(self) -> Iterator[Notice]:
        speed, trim, is_pumping = self.component.speed, self.component.trim, self.is_running & (self.flow > 0)
        is_slow = (speed < SPEED_RANGE[0] - _ROUNDING) & self.component.shapes.given
        yield from self.tell(
            self.doubt_level,
            "speed-out-of-range",
            is_pumping & (is_slow | (speed > SPEED_RANGE[1] + _ROUNDING)),
            lambda i: (
                f"runs at {100 * speed[i]:.4g} % of its rated speed. The affinity laws are relied on from 30 to 120 %"
                + ("." if is_slow[i] else f", and it takes {speed[i] ** 3:.2g} times the power at a like duty.")
            ),
        )
        yield from self.tell(
            "warning",
            "trim-out-of-range",
            is_pumping & (np.abs(trim - 1) > LARGEST_TRIM + _ROUNDING),
            lambda i: (
                f"has an impeller of {100 * trim[i]:.3g} % of the rated one, but a curve scales only by about 15 %."
            ),
        )

    def _hydrant_notices(self, show: Show) -> Iterator[Notice]:
        tests = self.table.labels["hydrant_test"]
        if not any(tests.values):
            return
        is_past = self.flow > tests.numbers(lambda test: test["flow"]) * (1 + _ROUNDING)
        is_slight = tests.where(lambda test: test["residual"] > 0.9 * test["static"])
        yield from self.tell(
            "warning",
            "beyond-hydrant-test",
            is_past & (is_slight | (self.pressure_rise < LEAST_RESIDUAL * (1 - 1e-5))),
            lambda i: (
                f"supplies {show(self.flow[i], 'flow')}, which is more than was tested, "
                + (
                    "and the test lowered the pressure by under 10 %, too little to extend."
                    if is_slight[i]
                    else f"and draws the main down to {show(self.pressure_rise[i], 'pressure')}, which is under 20 psi."
                )
            ),
        )

    def _viscosity_notices(self) -> Iterator[Notice]:
        pumps, viscosity = self.component, spread(self.conditions.fluid.kinematic_viscosity, len(self.flow))
        yield from self.tell(
            "warning",
            "too-viscous-to-correct",
            self.is_running & (pumps.parameter_b > viscous_pump.HIGHEST_B),
            lambda i: (
                f"has a B of {pumps.parameter_b[i]:.3g}, but the viscosity correction ends at 40. The factors for 40 "
                "are used, and the real pump does worse."
            ),
        )
        unsaid = self.table.labels["curve"].given & ~self.table.labels["viscosity_correction"].given
        if not (is_doubtful := unsaid & self.is_running & (viscosity > LIKE_WATER)).any():
            return
        # A small or slow pump loses much at a viscosity that a large one does not notice.
        best = filled(pumps.sheet.design_flow, pumps.sheet.landmark("last_flow") / 2)
        b = pumps.viscous_b(best, filled(self.table.numbers["rated_speed"], FASTEST_USUAL_MOTOR))
        yield from self.tell(
            "warning",
            "viscous-pump",
            is_doubtful & ((viscosity > VISCOUS) | (viscous_pump.efficiency_factor(b) < 0.85)),
            lambda i: (
                f"moves a liquid of {viscosity[i] * 1e6:.0f} cSt. If its curve was measured on water, the real head, "
                "flow and efficiency are lower: set `viscosity_correction` to true, or to false if the curve is for "
                "this liquid."
            ),
        )

    def _suction_notices(self, show: Show) -> Iterator[Notice]:
        available, required = self.npsh_available, self.npsh_required

        def shortfall(i: int) -> str:
            need = (
                "so the liquid boils at its inlet"
                if np.isnan(required[i])
                else f"but needs {show(required[i], 'head')}"
            )
            return f"has {show(available[i], 'head')} of NPSH, {need}."

        lacking = filled(required, 0.0) - available
        yield from self.tell("warning", "low-npsh", self.is_running & (lacking > 1e-6), shortfall, lacking)
        yield from self.tell(
            "warning",
            "no-vapor-pressure",
            ~np.isnan(required) & (self.conditions.fluid.vapor_pressure is None),
            lambda _: "has `npsh_required`, which cannot be checked without `fluid.vapor_pressure`.",
        )
