"""A fitting's results, and what it has to warn of."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.components.base import Show, circle_area, filled, ratio
from pipenet.components.fittings.model import Fittings
from pipenet.components.loss_state import StateWithEnds
from pipenet.components.passage import FAST_MACH
from pipenet.components.state import GasStream, Notice, spread
from pipenet.physics import meters
from pipenet.physics.expansion import LOWEST_METER_RATIO

FURTHEST_OVER_RATING = 2.0
NOTABLE_COEFFICIENT = 0.1


class FittingState(StateWithEnds[Fittings]):
    on_request = ("differential_pressure", "discharge_coefficient")

    @cached_property
    def own_loss(self) -> Floats:
        """Without an exit."""
        return np.abs(self.component.law.own_loss(self.flow)[0])

    @cached_property
    def head_loss(self) -> Floats:
        return self.own_loss + self.exit_loss

    @cached_property
    def velocity(self) -> Floats:
        return np.abs(self.flow) / circle_area(self.component.reference_diameter)

    @property
    def reynolds(self) -> Floats:
        return self.velocity * self.component.reference_diameter / self.conditions.fluid.kinematic_viscosity

    @property
    def loss_coefficient(self) -> Floats:
        return ratio(self.head_loss * 2 * self.conditions.gravity, self.velocity**2)

    @property
    def own_coefficient(self) -> Floats:
        """Without an exit."""
        return ratio(self.own_loss * 2 * self.conditions.gravity, self.velocity**2)

    @cached_property
    def discharge_coefficient(self) -> Floats:
        return self.component.law.meter.discharge(self.flow)[0]

    @property
    def differential_pressure(self) -> Floats:
        if self.gas:
            # In laminar flow, an end adds to the loss inside, but not to the reading.
            return self.gas.between_taps * filled(ratio(self.own_loss, self.gas.inner_loss), 1.0)
        k = meters.tap_k(self.component.law.meter.beta, self.discharge_coefficient)
        return k * self.conditions.fluid.density * self.velocity**2 / 2

    @property
    def manometer_reading(self) -> Floats:
        heavier = np.abs(self.table.numbers["manometer_density"] - self.conditions.fluid.density / self.thinness)
        return ratio(self.differential_pressure, heavier * self.conditions.gravity)

    def notices(self, show: Show) -> Iterator[Notice]:
        types, given = self.table.labels["type"], self.table.numbers
        if self.component.law.is_meter.any():
            yield from self._meter_notices(show)
        yield from self._curve_notices(show)
        if self.gas:
            yield from self._gas_notices(self.gas)
        yield from self.tell(
            "warning",
            "far-over-rating",
            np.abs(self.flow) > FURTHEST_OVER_RATING * given["flow"] * (1 + 1e-9),
            lambda i: (
                f"passes {show(abs(self.flow[i]), 'flow')}, over twice its rated {show(given['flow'][i], 'flow')}, "
                "so its drop is a long way from the one point that is known."
            ),
        )
        by_table = types.equals("loss", "area_change") & (self.own_loss > 0)
        yield from self.tell_laminar_coefficients(by_table, self.reynolds, self.velocity)
        # A plain loss of a velocity head or more may be the exit itself.
        yield from self.exit_notices(self.component.has_bore(self.table) & ~(given["k"] >= 1), show)
        yield from self.bore_notices(types.equals("area_change") | self.component.law.is_meter, show)

    def _gas_notices(self, gas: GasStream) -> Iterator[Notice]:
        inlet, is_meter = gas.static_pressures[0], self.component.law.is_meter & (self.flow != 0)
        at_taps = 1 - gas.between_taps / inlet
        is_beyond = ~(at_taps >= LOWEST_METER_RATIO) & is_meter
        yield from self.tell(
            "warning",
            "outside-correlation",
            is_beyond,
            lambda i: (
                (
                    "is choked"
                    if np.isnan(at_taps[i])
                    else f"has a ratio of {at_taps[i]:.2f} between the pressures at its taps"
                )
                + f", but the expansibility of ISO 5167 ends at a ratio of {LOWEST_METER_RATIO}, so its flow is less "
                "certain."
            ),
            -filled(at_taps, 0.0),
        )
        is_fast = self.table.labels["type"].equals("area_change") & (gas.mach > FAST_MACH)
        yield from self.tell(
            "warning",
            "outside-correlation",
            is_fast & (self.own_coefficient > NOTABLE_COEFFICIENT),
            lambda i: f"reaches Mach {gas.mach[i]:.2f}, but its loss coefficient is for slow flow.",
            gas.mach,
        )

    def _meter_notices(self, show: Show) -> Iterator[Notice]:
        law, reynolds, nodes = self.component.law.meter, self.reynolds, self.component.nodes
        is_used = self.component.law.is_meter & (self.flow != 0)
        outside = np.zeros(len(self.flow), dtype=bool)
        for meter, some in law.by_standard:
            outside[some] = is_used[some] & meter.is_outside(law.diameter[some], law.beta[some], reynolds[some])
        yield from self.tell(
            "warning",
            "outside-correlation",
            outside,
            lambda i: (
                f"is outside the range of ISO 5167, with a line of {show(law.diameter[i], 'diameter')}, "
                f"β {law.beta[i]:.2f} and Re {reynolds[i]:.0f}, so its loss is less certain. Give its "
                "`discharge_coefficient` if you know it."
            ),
        )
        yield from self._throat_notices(is_used, show)
        is_shaped = self.table.labels["type"].equals("nozzle", "venturi")
        yield from self.tell(
            "warning",
            "reversed-flow",
            is_shaped & (self.flow < 0),
            lambda _: "runs backwards, but its coefficients hold only from `from` to `to`.",
        )
        is_open_air = nodes.is_static[self.outlet] & (nodes.fixed_head[self.outlet] == nodes.elevation[self.outlet])
        yield from self.tell(
            "warning",
            "meter-in-open-air",
            is_used & is_open_air,
            lambda _: (
                "ends at the atmosphere's pressure, but is taken to recover pressure in a full line beyond it. For a "
                "nozzle that makes a free jet, use an `area_change`."
            ),
        )

    def _throat_notices(self, is_used: Flags, show: Show) -> Iterator[Notice]:
        """The lowest pressure is at the low tap, well under that of either node."""
        if not self.is_liquid:
            return
        nodes, is_forward, weight = self.component.nodes, self.flow >= 0, self.conditions.specific_weight
        inlet = self.table.start + self.table.end - self.outlet
        height = filled(nodes.elevation[inlet], nodes.elevation[self.outlet])
        height = filled(height, np.minimum(nodes.datum[inlet], nodes.datum[self.outlet]))
        head = np.where(is_forward, self.from_head, self.to_head) - height
        dynamic = self.conditions.fluid.density * self.velocity**2 / 2 * ~nodes.is_static[inlet]
        lowest = np.where(is_used, head * weight - dynamic - self.differential_pressure, np.nan)
        vapor = np.fmax(spread(self.conditions.fluid.vapor_pressure, len(lowest)), 0.0)
        yield from self.tell(
            "warning",
            "cavitation",
            lowest + self.conditions.atmospheric_pressure < vapor,
            lambda i: (
                f"would be at {show(lowest[i], 'pressure')} at its low tap, where the liquid cannot stay whole. It "
                "cavitates, so its reading is wrong and it may pass less than is shown."
            ),
            -lowest,
        )

    def _curve_notices(self, show: Show) -> Iterator[Notice]:
        last = self.component.last_flow
        yield from self.tell(
            "warning",
            "beyond-curve",
            (np.abs(self.flow) > last * (1 + 1e-9)) & self.table.labels["curve"].where(lambda points: len(points) > 1),
            lambda i: f"passes {show(abs(self.flow[i]), 'flow')}, but its curve ends at {show(last[i], 'flow')}.",
        )
        shapes = self.table.labels["curve"].paired(self.table.labels["fit"])
        first = shapes.numbers(lambda shape: shape[0][0][0] if shape[1] == "linear" and len(shape[0]) > 1 else 0.0)
        yield from self.tell(
            "warning",
            "beyond-curve",
            (self.flow != 0) & (np.abs(self.flow) < first * (1 - 1e-9)),
            lambda i: (
                f"passes {show(abs(self.flow[i]), 'flow')}, but its curve starts at {show(first[i], 'flow')}, and "
                "the first line is extended. Add a point at no flow."
            ),
        )
