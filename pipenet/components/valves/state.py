"""A solved valve's results, what IEC 60534 makes of them, and what it has to warn of."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.components.base import Show, circle_area, filled, ratio
from pipenet.components.loss_state import NOTABLE_SHARE, StateWithEnds
from pipenet.components.state import GasStream, Notice, in_si, spread
from pipenet.components.valves.fields import REGIMES
from pipenet.components.valves.model import Valves
from pipenet.fields.table import Labels
from pipenet.physics import control_valve
from pipenet.physics.control_valve import CV_PER_KV, KV_DENSITY
from pipenet.quantities import format_number
from pipenet.solver.network import Mode

_SOLVER_NOISE = 1e-6
_HALVINGS = 60
LOWEST_USUAL_FL, MIDDLING_FL, GLOBE_FL = 0.6, 0.8, 0.9
LEAST_TURBULENT_FACTOR = 0.9
"""An FR under this is worth a word."""
USUAL_TRIM = 4.0
"""The trim constant n of a globe valve whose Kv/d² is 0.02, for a valve of unknown size."""
LEAST_CHARACTERISED_OPENING = 0.05


class ValveState(StateWithEnds[Valves]):
    """Results follow from the flows and heads alone, and not from the feedback that led to them."""

    on_request = of_whole_branch = ("authority",)

    @cached_property
    def drop(self) -> Floats:
        """The fall in head over the valve and its reducers, in the direction of flow."""
        if self.gas:
            return self.gas.own_drop / self.conditions.specific_weight
        return np.where(self.flow < 0, -self.fall, self.fall) - self.exit_loss

    @property
    def open_drop(self) -> Floats:
        """What that would be with the valve not throttling."""
        return self.gas.open_drop / self.conditions.specific_weight if self.gas else self.open_loss

    def unchoked_resistance(self, own: Floats) -> Floats:
        """With reducers and viscosity, for valves throttled to these resistances of their own."""
        if not self.component.is_installed.any():
            return own
        return self.component.installation(own, np.ones(len(own))).unchoked(own, self.flow)[0]

    def choked_resistance(self, own: Floats) -> Floats:
        """The r at which r·Q² takes up the whole `choking_head`."""
        return own / self.table.numbers["fl"] ** 2 + self.component.reducers(self.flow < 0)[1]

    @cached_property
    def open_loss(self) -> Floats:
        """The loss that this flow would have with the valve neither throttling nor choked."""
        return self.unchoked_resistance(self.component.resistance) * self.flow**2

    @cached_property
    def height(self) -> Floats:
        """That of its inlet, or else of its outlet. Between two reservoirs that give none, the lower level."""
        nodes = self.component.nodes
        lowest = np.minimum(nodes.datum[self.inlet], nodes.datum[self.outlet])
        return filled(filled(nodes.elevation[self.inlet], nodes.elevation[self.outlet]), lowest)

    @cached_property
    def inlet_pressure(self) -> Floats:
        return (np.where(self.flow < 0, self.to_head, self.from_head) - self.height) * self.conditions.specific_weight

    @cached_property
    def vapor_pressure(self) -> Floats:
        return filled(spread(self.conditions.fluid.vapor_pressure, len(self.flow)), 0.0)

    @cached_property
    def critical_pressure_ratio(self) -> Floats:
        critical = spread(self.conditions.fluid.critical_pressure, len(self.flow))
        return control_valve.critical_pressure_ratio(self.vapor_pressure, filled(critical, np.inf))

    @cached_property
    def choking_head(self) -> Floats:
        """p₁ − FF·pv, with absolute pressures, as a head."""
        absolute = self.inlet_pressure + self.conditions.atmospheric_pressure
        return (absolute - self.critical_pressure_ratio * self.vapor_pressure) / self.conditions.specific_weight

    def choking_drop(self, own: Floats) -> Floats:
        """The drop past which the flow rises no more, for valves throttled to these resistances."""
        return ratio(self.choking_head * self.unchoked_resistance(own), self.choked_resistance(own))

    @cached_property
    def sensed_excess(self) -> Floats:
        """By how much the difference in head that a valve senses is over its setting."""
        given, some, excess = self.table.numbers, self.component.sensing, np.full(len(self.flow), np.nan)
        high, low = (given[field][some].astype(np.intp) for field in Valves.node_fields) if some.size else (some,) * 2
        weight = spread(self.conditions.specific_weight, len(excess))
        by_heads = self.node_head[high] - self.node_head[low]
        excess[some] = self.stream.difference(high, low) / weight[some] if self.stream else by_heads
        return np.asarray(excess - given["setting"] / weight)

    @property
    def implied_feedback(self) -> Floats:
        valves, law = self.component, self.component.law
        limit = self.choking_drop(valves.resistance)
        share = np.where(self.drop > _SOLVER_NOISE, ratio(limit, self.drop), np.where(limit < 0, 0.5, 1.0))
        # A share far over 1 says no more than that the valve is not choked, and would mislead the search.
        share = np.where(np.isnan(share) | (self.flow == 0) & (limit <= 0), 1.0, np.minimum(share, 10.0))
        if law.throttle is None:
            return share[valves.can_choke]
        taken = np.where(self.flow > 0, law.throttle, np.minimum(law.throttle, np.maximum(self.drop, 0)))
        throttle = filled(taken + self.sensed_excess, law.throttle) / valves.throttle_unit
        return np.append(share[valves.can_choke], throttle[valves.sensing])

    @cached_property
    def is_active(self) -> Flags:
        valves = self.component
        breaks = valves.of_type("pressure_breaking") & (valves.law.least_loss > self.open_drop * np.sign(self.flow))
        if valves.can_choke.size:
            breaks &= ~(self.drop > valves.law.least_loss + _SOLVER_NOISE)
        holds = (self.mode == Mode.HOLDING) | (self.mode == Mode.AT_UPPER) | breaks
        if valves.sensing.size:
            holds |= (self.sensed_excess > -_SOLVER_NOISE) & (self.flow > 0)
        return np.asarray(holds & ~self.is_closed)

    @cached_property
    def is_choked(self) -> Flags:
        if not self.component.has("fl").any():
            return np.zeros(len(self.flow), dtype=bool)
        return np.asarray((self.flow != 0) & (self.drop > self.choking_drop(self.own_resistance) + _SOLVER_NOISE))

    @property
    def is_coupled(self) -> bool:
        return bool((self.is_choked & ~self.is_active).any() or self.is_active[self.component.sensing].any())

    @cached_property
    def is_on_its_spring(self) -> Flags:
        """Check valves that are part open, at their cracking pressure."""
        valves = self.component
        return np.asarray(valves.of_type("check") & (self.flow > 0) & (valves.law.least_loss > self.open_drop))

    @cached_property
    def head_loss(self) -> Floats:
        by_heads = self.is_active | self.is_on_its_spring | self.is_choked
        return np.where(by_heads, filled(np.abs(self.fall), 0.0), self.open_loss + self.exit_loss)

    @property
    def throttling_loss(self) -> Floats:
        """The part of its loss that it would not have if it were wide open."""
        return np.where(self.is_on_its_spring, 0.0, self.head_loss - self.exit_loss - self.wide_open_loss)

    @property
    def wide_open_loss(self) -> Floats:
        return self.unchoked_resistance(self.component.resistance * self.component.share**2) * self.flow**2

    @cached_property
    def own_resistance(self) -> Floats:
        """The r of the valve alone, as far as it is throttled."""
        valves, squared = self.component, self.flow**2
        throttles = self.is_active | self.is_on_its_spring
        if not throttles.any():
            return valves.resistance
        if self.gas:
            return np.where(throttles, self._resistance_to_gas(self.gas), valves.resistance)
        wanted, (reducers, before) = ratio(np.abs(self.drop), squared), valves.reducers(self.flow < 0)
        own = wanted - reducers
        if (is_viscous := valves.has("fd") & throttles & (own > 0)).any():
            high = np.log(np.where(is_viscous, own, 1.0))
            low = np.minimum(np.log(np.maximum(valves.resistance, np.exp(high - 40))), high)
            for _ in range(_HALVINGS):
                middle = (low + high) / 2
                too_much = self.unchoked_resistance(np.exp(middle)) > wanted
                low, high = np.where(too_much, low, middle), np.where(too_much, middle, high)
            own = np.where(is_viscous, np.exp(high), own)
        choked = self.table.numbers["fl"] ** 2 * (ratio(self.choking_head, squared) - before)
        return np.where(throttles, np.fmin(own, choked), valves.resistance)

    def _resistance_to_gas(self, gas: GasStream) -> Floats:
        """The r that passes this flow between the solved pressures. Between reducers, xTP depends on it in turn."""
        valves, backwards, own = self.component, self.flow < 0, np.full(len(self.flow), np.inf)
        per_resistance = self.mass_flow**2 * self.conditions.gravity
        for _ in range(_HALVINGS if valves.has_reducers.any() else 1):
            work = gas.work_through(valves.expansion_at(own, backwards, gas.heat_capacity_ratio))
            own = np.maximum(ratio(work, per_resistance) - valves.static_fall(backwards), valves.resistance)
        return own

    @cached_property
    def required_kv(self) -> Floats:
        if self.gas:
            return np.where(self.flow != 0, control_valve.kv_of(self.own_resistance, self.conditions.gravity), np.nan)
        bars = (self.head_loss - self.exit_loss) * self.conditions.gravity * KV_DENSITY / 1e5
        kv = ratio(3600 * np.abs(self.flow), np.sqrt(np.maximum(bars, 0)))
        if (is_installed := self.component.is_installed & (self.flow != 0)).any():
            return np.where(is_installed, control_valve.kv_of(self.own_resistance, self.conditions.gravity), kv)
        return kv

    @property
    def required_cv(self) -> Floats:
        return CV_PER_KV * self.required_kv

    @property
    def choke_pressure(self) -> Floats:
        limit = self.choking_drop(self.own_resistance) * self.conditions.specific_weight
        pressure = self.inlet_pressure - limit
        return np.where((self.flow != 0) & (pressure >= -self.conditions.atmospheric_pressure), pressure, np.nan)

    @cached_property
    def reynolds(self) -> Floats:
        installation = self.component.installation(self.own_resistance, np.ones(len(self.flow)))
        return installation.reynolds_per_flow * np.abs(self.flow)

    @property
    def regime(self) -> Labels:
        codes = np.where(self.is_choked, 2, self.reynolds < control_valve.TURBULENT_REYNOLDS)
        return Labels(np.where(self.component.has("fl") & (self.flow != 0), codes, 3), (*REGIMES, None))

    @property
    def other_losses(self) -> Floats:
        """In its branch."""
        return np.maximum(self.branch_loss - self.head_loss + self.exit_loss, 0)

    @property
    def authority(self) -> Floats:
        wide_open = self.wide_open_loss
        return np.where(wide_open > 0, ratio(wide_open, wide_open + self.other_losses), np.nan)

    def faults(self, show: Show = in_si) -> Iterator[Notice]:
        valves = self.component
        if valves.can_choke.size:
            needed = self.choked_resistance(valves.resistance) * self.flow**2
            over = (valves.resistance > 0) & (self.flow != 0) & (needed > self.choking_head * (1 + 1e-5) + 1e-5)
            most = np.sqrt(ratio(np.maximum(self.choking_head, 0), needed))
            yield from self.tell(
                "error",
                "choked-below-demand",
                over,
                lambda i: (
                    f"chokes at {100 * most[i]:.4g} % of the flow that the demands force through it. Give it a larger "
                    "flow coefficient, or more pressure at its inlet."
                    if most[i]
                    else "has liquid boiling at its inlet, so it can pass no steady flow. Raise the pressure there."
                ),
            )
        if valves.sensing.size:
            yield from self.tell(
                "error",
                "cannot-hold-difference",
                (self.flow > 0) & (self.sensed_excess > 1e-3),
                lambda _: (
                    "cannot bring the difference that it senses down to its setting, as demands fix its flow. Lower "
                    "the demands, or raise the setting."
                ),
            )

    def notices(self, show: Show) -> Iterator[Notice]:
        valves, given = self.component, self.table.numbers
        yield from self._setting_notices(show)
        if self.is_liquid:
            yield from self._choking_notices(show)
        if self.gas:
            yield from self._tell_assumed_xt(self.gas)
        else:
            yield from self._viscosity_notices()
        yield from self.exit_notices(valves.has("diameter") & ~self.is_active, show)
        yield from self.bore_notices(valves.has_reducers, show)
        yield from self.tell(
            "note",
            "nearly-shut",
            (self.flow != 0)
            & (given["opening"] < LEAST_CHARACTERISED_OPENING)
            & self.table.labels["characteristic"].equals("equal_percentage", "quick_opening"),
            lambda i: f"is {100 * given['opening'][i]:.2g} % open. Its characteristic is a guide only above 5 %.",
        )

    def _tell_assumed_xt(self, gas: GasStream) -> Iterator[Notice]:
        drop = gas.own_drop / gas.static_pressures[0]
        return self.tell(
            "note",
            "assumed-properties",
            (self.mode == Mode.OPEN)
            & (drop > 0.1)
            & ~self.is_active
            & ~self.component.has("xt")
            & (self.open_loss > 0),
            lambda i: (
                f"drops {100 * drop[i]:.0f} % of its inlet pressure, and is taken as a globe valve. "
                "A ball or a butterfly valve chokes sooner: give its `xt`."
            ),
        )

    @property
    def _is_being_sized(self) -> Flags:
        """Regulating valves whose required Kv is likely to be read. Others stand for a pressure and no more."""
        valves = self.component
        return self.is_active & (valves.of_type("flow_control") | valves.has("kv") | valves.has("cv"))

    def _choking_notices(self, show: Show) -> Iterator[Notice]:
        valves, head, is_choked = self.component, self.choking_head, self.is_choked
        if not (valves.has("fl") | (np.abs(self.drop) > LOWEST_USUAL_FL**2 * head)).any():
            return
        is_unrated = ~valves.has("fl") & (self.flow != 0) & (head > 0)
        # The least FL with which the valve can pass this flow at all, and the least with which it does not choke.
        to_pass, to_not_choke = (np.sqrt(np.abs(ratio(loss, head))) for loss in (self.open_loss, self.drop))

        def text(i: int) -> str:
            when = "whatever its FL" if to_pass[i] >= 1 else f"if its FL is under {to_pass[i]:.2f}"
            return (
                f"drops {show(self.pressure_loss[i], 'pressure_difference')} from "
                f"{show(self.inlet_pressure[i], 'pressure')}, so it chokes and passes less than this {when}. Give "
                "`fl`, which is about 0.9 for a globe valve and 0.6 for a ball or butterfly valve."
            )

        is_likely = is_unrated & (to_pass > MIDDLING_FL)
        yield from self.tell(self.doubt_level, "may-choke", is_likely, text, to_pass)
        if not self.conditions.has_epanet_conventions:
            yield from self.tell("note", "may-choke", is_unrated & ~is_likely & (to_pass > LOWEST_USUAL_FL), text)
            yield from self.tell(
                "note",
                "may-choke",
                is_unrated & self._is_being_sized & (to_pass <= LOWEST_USUAL_FL) & (to_not_choke > MIDDLING_FL),
                lambda i: (
                    f"drops {show(self.pressure_loss[i], 'pressure_difference')}, at which most valves choke. "
                    "Give `fl` before you size it by its required Kv or Cv."
                ),
            )
        yield from self.tell(
            "note",
            "choked-valve",
            is_choked,
            lambda i: (
                f"is choked: an outlet pressure under {show(self.choke_pressure[i], 'pressure')} adds no flow. "
                "The liquid cavitates or flashes in it."
                + " With no `fluid.critical_pressure`, FF is 0.96, which errs towards less flow."
                * bool(self.critical_pressure_ratio[i] == 0.96 and self.vapor_pressure[i] > 0)
            ),
        )
        yield from self.tell(
            "warning",
            "no-vapor-pressure",
            valves.has("fl") & (self.flow != 0) & (self.conditions.fluid.vapor_pressure is None),
            lambda _: "has `fl`, but without `fluid.vapor_pressure` it is taken to choke later than it will.",
        )

    def _viscosity_notices(self) -> Iterator[Notice]:
        valves, given, size = self.component, self.table.numbers, np.abs(self.flow)
        viscosity = spread(self.conditions.fluid.kinematic_viscosity, len(size))
        by_k = (given["k"] > 0) & ~valves.has("fd") & ~self.is_active
        velocity = size / circle_area(given["diameter"])
        yield from self.tell_laminar_coefficients(by_k, velocity * given["diameter"] / viscosity, velocity)
        by_kv = (
            (valves.has("kv") | valves.has("cv") | self._is_being_sized) & ~valves.has("fd") & (self.required_kv > 0)
        )
        if self.conditions.has_epanet_conventions or not by_kv.any():
            return
        kv, fl = np.where(by_kv, self.required_kv, np.nan), filled(given["fl"], GLOBE_FL)
        bore = filled(given["diameter"], np.inf)
        reynolds = size * control_valve.reynolds_per_flow(kv, fl, np.ones(len(kv)), bore, viscosity)
        trim = filled(control_valve.trim_constant(kv, given["diameter"]), USUAL_TRIM)
        factor = control_valve.reynolds_factor(reynolds, fl, trim)[0]
        is_slow = factor < LEAST_TURBULENT_FACTOR
        is_wrong = self.matters(is_slow, self.open_loss / factor**2 - self.drop, NOTABLE_SHARE)

        def text(i: int) -> str:
            return (
                f"has a valve Reynolds number of about {format_number(reynolds[i], 2)}, but the Kv law holds from "
                f"10000. At this flow, viscosity makes the drop some {format_number(factor[i] ** -2, 2)} times what "
                "that law says. Give `fl`, `fd` and `diameter` to allow for it."
            )

        yield from self.tell("warning", "viscous-valve", is_wrong, text, -factor)
        yield from self.tell("note", "viscous-valve", is_slow & self.is_active & ~is_wrong, text, -factor)

    def _setting_notices(self, show: Show) -> Iterator[Notice]:
        valves, setting = self.component, self.table.numbers["setting"]
        wide_open = (self.mode == Mode.OPEN) & ~np.isnan(self.to_head)
        yield from self.tell(
            "warning",
            "setting-not-reached",
            valves.of_type("flow_control") & wide_open & (self.flow < setting * (1 - 1e-6)),
            lambda i: f"is fully open, and passes {show(self.flow[i], 'flow')} of its {show(setting[i], 'flow')}.",
        )
        weight, end = self.conditions.specific_weight, self.table.end
        held = (self.to_head - valves.nodes.datum[end]) * weight
        if valves.sensing.size:
            held = filled(self.sensed_excess * weight + setting, held)
        for kind, quantity in (("pressure_reducing", "pressure"), ("differential_pressure", "pressure_difference")):

            def shortfall(i: int, quantity: str = quantity) -> str:
                return f"is fully open, and gives {show(held[i], quantity)} of its {show(setting[i], quantity)}."

            is_short = valves.of_type(kind) & wide_open & (held < setting - 1e-2 - 1e-7 * np.abs(setting))
            yield from self.tell("note", "setting-not-reached", is_short, shortfall)
        yield from self.tell(
            "warning",
            "relief-open",
            valves.of_type("relief") & (self.flow > 0),
            lambda i: f"has lifted, and passes {show(self.flow[i], 'flow')}.",
        )
        yield from self.tell(
            "warning",
            "reversed-flow",
            (valves.law.least_loss > 0) & (self.flow < 0),
            lambda _: "runs backwards while it holds its drop, so it adds energy as no real valve can. Turn it round.",
        )
