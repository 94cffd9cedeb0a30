"""What a gas rules out in a link, and where its formulas end. Each check goes by the link's form, and not its kind."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.components.base import Show, filled, ratio
from pipenet.components.media.medium import Feature
from pipenet.components.passage import FAST_MACH, Form
from pipenet.components.state import LinkState, Notice
from pipenet.hydraulics.gas.energy import GasEnergy
from pipenet.hydraulics.gas.flows import GasFlows
from pipenet.hydraulics.heat_faults import heat_faults
from pipenet.hydraulics.steady_states import tell_other_state
from pipenet.physics import fanno
from pipenet.solver.network import Mode

SHORT_LINE = 40.0
"""Below this fL/D + ΣK, a fast adiabatic flow differs by more than about 1 %."""
LARGEST_KNUDSEN = 0.01
STANDARD_TEMPERATURE = 288.15
LARGEST_RATED_DROP = 0.2
DENSEST = 4000.0
"""In mol/m³ at the inlet. Above this, CoolProp's isentropic work is 4 to 18 % more, for air, methane, H₂ and CO₂."""
NOTABLE_SUBCOOLING = 5.0
"""In K."""


class LinkChecks:
    def __init__(self, flows: GasFlows, state: LinkState[Any], span: slice, show: Show) -> None:
        self.flows, self.state, self.span, self.show, self.tell = flows, state, span, show, state.tell
        self.layout, self.profile = flows.layout, flows.profile
        self.form, self.moves = self.layout.passage.form[span], state.flow != 0

    def faults(self) -> Iterator[Notice]:
        flows, span, show, layout = self.flows, self.span, self.show, self.layout
        if flows.unsettled.any():
            yield from self._tell_unsettled()
            return
        yield from self.tell(
            "error",
            "demand-chokes",
            flows.chokes_first[span],
            lambda i: self._overload(span.start + i),
            flows.solution.head[flows.upstream[span]],
        )
        if flows.chokes_first.any():
            return
        highest = np.fmax(*flows.node_pressures)[span]
        limit = layout.medium.model.highest_pressure if layout.paths else layout.isotherm.highest_pressure
        yield from self.tell(
            "error",
            "beyond-gas-range",
            highest > limit,
            lambda i: (
                f"is at {show(highest[i], 'absolute_pressure')}, but at this temperature the gas "
                + ("is known only up to " if limit > 9e7 else "has condensed by ")
                + f"{show(limit, 'absolute_pressure')}."
            ),
            highest,
        )
        if self.profile.energy:
            yield from self._heat_faults(self.profile.energy)

    def _tell_unsettled(self) -> Iterator[Notice]:
        flows, span, layout = self.flows, self.span, self.layout
        # An error in an outlet's own link is laid at the links that lead to it.
        error = flows.unsettled if flows.unsettled[: layout.system.link_count].any() else flows.mass
        is_wet = np.zeros(len(error), dtype=bool)
        if Feature.CONDENSATION not in flows.features:
            is_wet = layout.medium.model.condenses(flows.ends[1].pressure, flows.ends[1].temperature)
        cause = (
            "Where little but buoyancy drives a flow, drive it harder."
            if layout.paths and not layout.scale.is_flat
            else "Check the sizes there."
        )
        if (wet := np.flatnonzero(is_wet & (error > 0))).size:
            cause = "In the last trial the gas condenses there, and there is no model of two-phase flow."
        worst = wet if wet.size else np.flatnonzero(error >= 0.1 * error[: layout.system.link_count].max())
        return self.tell(
            "error",
            "no-convergence",
            np.isin(np.arange(span.start, span.stop), worst),
            lambda _: f"had not settled when the search reached its limit. A steady state may still exist. {cause}",
            error[span],
        )

    def _overload(self, link: int) -> str:
        """How the links into a starved part share its draw is no real flow, so only the whole draw is given."""
        flows, show = self.flows, self.show
        feeders, inlet = flows.feeders(link), round(float(flows.gauge_pressure[flows.upstream[link]]), 3) + 0.0
        drawn, others = np.abs(flows.solution.flow[feeders]).sum(), feeders[feeders != link]
        own = f"from {show(inlet, 'pressure')} at its inlet it passes at most {show(flows.capacity(link), 'flow')}"
        machines, part = self.layout.passage.does_work, flows.starved_part
        draws = (part[flows.upstream[machines]] == part[flows.downstream[link]]) & (flows.mass[machines] > 0)
        who = "the demand and the compressors beyond it" if draws.any() else "the demand"
        # It is for a vacuum, where each kg of steam gives up most heat and least condenses.
        draw = "draw at least" if Feature.CONDENSATION in flows.features else "draw"
        if not others.size:
            return f"chokes: {who} would {draw} {show(drawn, 'flow')} through it, but {own}."
        rest = "the one other link" if others.size == 1 else f"the {others.size} other links"
        return (
            f"chokes: {who} would {draw} {show(drawn, 'flow')} through it and {rest} into that part of the network, "
            f"but {own}, and the rest at most {show(flows.capacity(others), 'flow')}."
        )

    def _heat_faults(self, energy: GasEnergy) -> Iterator[Notice]:
        span, paths, mixing, show = self.span, energy.paths, energy.mixing, self.show
        moves = ~mixing.link_is_still | (energy.condensate[: len(mixing.flow)] > 0)
        inlet, outlet = (each.temperature[: len(moves)] for each in self.flows.at_rest)
        drives = paths.is_exchanger | self.layout.passage.does_work[: len(moves)]
        adrift = energy.is_adrift[mixing.downstream]
        yield from heat_faults(self.state, span, paths, moves, adrift, drives, moves & (outlet <= 1) & (inlet > 1))
        is_told = ~np.isnan(filled(paths.outlet_temperature, paths.change))[span]
        yield from self.tell(
            "error",
            "duty-not-carried",
            is_told & moves[span] & (energy.condensate[span] > 1e-6 * self.flows.mass[span]),
            lambda i: (
                f"would cool its steam below saturation, which is {show(outlet[span][i], 'temperature')} there. To "
                "condense steam, give it a `duty` or a `ua`."
            ),
        )

    def notices(self) -> Iterator[Notice]:
        yield from self._choking_notices()
        if (is_conduit := self.form == Form.CONDUIT).any():
            yield from self._conduit_notices(is_conduit & self.moves)
        if not self.layout.scale.is_flat:
            yield from self._tell_outside_air()
            yield from tell_other_state(self.state, self.flows.other_mass_flow[self.span], self.show)
        does_work, drop = self.layout.passage.does_work[self.span], self._drop_ratio
        yield from self.tell(
            "warning",
            "outside-correlation",
            (self.form == Form.RATED) & ~does_work & (drop > LARGEST_RATED_DROP),
            lambda i: (
                f"drops {100 * drop[i]:.0f} % of its inlet pressure, too much for a loss that is rated in slow flow."
            ),
            drop,
        )
        if self.profile.energy:
            yield from self._temperature_notices()
        elif does_work.any():
            yield from self._tell_dense_compression(does_work)
        is_fast = (drop > 0.1) & ((self.form == Form.THROAT) | (self.profile.energy is not None))
        gas = self.layout.gas
        text = f"takes the gas's cp/cv as {gas.heat_capacity_ratio:g}. Give `fluid.heat_capacity_ratio` if it is not."
        is_assumed = not gas.knows_heat_capacity_ratio
        matters = (is_fast & (self.state.mode == Mode.OPEN)) | does_work
        if self.profile.energy:
            matters |= (self.profile.energy.paths.is_exchanger | (self.profile.energy.paths.conductance > 0))[self.span]
        yield from self.tell("note", "assumed-properties", matters & self.moves & is_assumed, lambda _: text)

    @property
    def _drop_ratio(self) -> Floats:
        return self.state.pressure_loss / self.flows.node_pressures[0][self.span]

    def _tell_outside_air(self) -> Iterator[Notice]:
        """Gauge pressures are against the standard atmosphere, and a draught feels the difference from the real one."""
        layout, span = self.layout, self.span
        outside = layout.system.conditions.ambient_temperature or (np.nan if layout.paths else layout.gas.temperature)
        start, end = layout.start[span], layout.end[span]
        error = np.abs(layout.atmosphere[start] - layout.atmosphere[end]) * abs(STANDARD_TEMPERATURE / outside - 1)
        gauge = np.fmax(*np.abs(self.flows.gauge_pressure[[start, end]]))
        return self.tell(
            "warning",
            "gas-column",
            self.moves & (error > 0.1 * np.maximum(gauge, self.state.pressure_loss)),
            lambda i: (
                f"stands in the standard atmosphere, at 15 °C. Outside air at {self.show(outside, 'temperature')} "
                f"would change its draught by {self.show(error[i], 'pressure_difference')}. For a flue or a duct, "
                "write `name: air` and give `options.outside_air_density`."
            ),
            error,
        )

    def _choking_notices(self) -> Iterator[Notice]:
        flows, span, show, passage = self.flows, self.span, self.show, self.layout.passage
        chokes = flows.losses.chokes[span] & (self.state.mode == Mode.OPEN) & self.moves
        inlet = flows.gauge_pressure[flows.upstream[span]]
        has_port = (self.form == Form.CONDUIT) & (passage.throat_area < passage.area)[span]
        at_port = (
            has_port
            & np.isclose(self.profile.law.sonic_throat * flows.solution.flow**2, self.profile.inlet_head, rtol=1e-6)[
                span
            ]
        )

        def text(i: int) -> str:
            port = " at its narrowest port, which is taken to be at its inlet" * bool(at_port[i])
            return (
                f"is choked{port}: from {show(inlet[i], 'pressure')} it passes "
                f"{show(abs(self.state.flow[i]), 'flow')}, and a lower pressure after it gives no more."
                + " A port further along passes less: to place it, split the pipe there."
                * bool(port)
            )

        yield from self.tell("warning", "gas-chokes", chokes & (self.form != Form.THROAT), text)
        yield from self.tell("note", "gas-chokes", chokes & (self.form == Form.THROAT), text)
        if has_port.any():
            outlet = flows.ends[1]
            load = (outlet.load_per_square * (flows.mass / passage.throat_area) ** 2 / fanno.sonic_load(outlet.k))[span]
            yield from self.tell(
                "warning",
                "may-choke",
                has_port & ~at_port & (load > 1),
                lambda _: (
                    "has a narrow port, which is taken to be at its inlet. Near its outlet, it would choke and pass "
                    "less. To place it, split the pipe there."
                ),
            )

    def _conduit_notices(self, is_conduit: Flags) -> Iterator[Notice]:
        flows, span, area = self.flows, self.span, self.layout.passage.area[self.span]
        mach, total_k = flows.mach[span], ratio(2 * self.profile.ends.duty.work[span] * area**2, flows.mass[span] ** 2)
        chokes = flows.losses.chokes[span]
        yield from self.tell(
            "warning",
            "near-adiabatic",
            is_conduit & ((mach > FAST_MACH) | chokes) & (total_k < SHORT_LINE) & (self.profile.energy is None),
            lambda i: (
                f"reaches Mach {mach[i]:.2f}, with fL/D + ΣK of only {round(total_k[i], 6) + 0:.3g}. So short and fast "
                "a line is nearer adiabatic than isothermal, and then passes more gas. For that, give the source a "
                "`supply_temperature`."
            ),
            mach,
        )
        yield from self.tell(
            "warning",
            "outside-correlation",
            self.state.tee_heads.any(axis=0) & (mach > FAST_MACH),
            lambda i: (
                f"reaches Mach {mach[i]:.2f}, but the loss of its tee is for slow flow, and is too large near choking."
            ),
            mach,
        )
        outlet = flows.ends[1]
        viscosity = self.layout.process.viscosity(outlet.density, outlet.temperature)
        knudsen = (viscosity * np.sqrt(np.pi / 2 / (outlet.pressure * outlet.density)))[span] / np.sqrt(
            4 / np.pi * area
        )
        yield from self.tell(
            "warning",
            "outside-correlation",
            is_conduit & (knudsen > LARGEST_KNUDSEN),
            lambda i: (
                f"has so thin a gas (Knudsen number {knudsen[i]:.2g}) that it slips at the wall, and passes more."
            ),
            knudsen,
        )

    def _tell_dense_compression(self, does_work: Flags) -> Iterator[Notice]:
        density = self.flows.at_rest[0].density[self.span]
        is_dense = density > DENSEST * self.layout.gas.molar_mass
        return self.tell(
            "warning",
            "outside-correlation",
            does_work & self.moves & (self.flows.work[self.span] > 0) & is_dense & (not self.layout.isotherm.is_ideal),
            lambda i: (
                f"takes in gas as dense as {self.show(density[i], 'density')}, but its power and discharge temperature "
                "follow an ideal gas's path. The power may be 5 % or more too low. With a `supply_temperature` at the "
                "source, they follow the real gas's."
            ),
        )

    def _temperature_notices(self) -> Iterator[Notice]:
        flows, span, show, model = self.flows, self.span, self.show, self.layout.medium.model
        ends, (low, high) = [each.temperature[span] for each in flows.ends], model.temperature_range
        coldest, hottest = np.minimum(*ends), np.maximum(*ends)
        beyond = np.where(self.moves, np.maximum(low - coldest, hottest - high), 0.0)
        yield from self.tell(
            "warning",
            "outside-correlation",
            beyond > 0,
            lambda i: (
                f"reaches {show(hottest[i] if hottest[i] > high else coldest[i], 'temperature')}, but this gas is "
                f"known from {show(low, 'temperature')} to {show(high, 'temperature')}."
            ),
            beyond,
        )
        if not self.layout.gas.composition:
            return
        pressure, temperature = flows.ends[1].pressure[span], ends[1]
        if Feature.CONDENSATION in flows.features:
            assert self.profile.energy is not None
            gauge = flows.gauge_pressure[flows.downstream[span]]
            yield from self.tell(
                "note",
                "gas-condenses",
                (self.profile.energy.condensate[span] > 0) & (gauge < -100) & (flows.gauge_pressure > 100).any(),
                lambda i: f"condenses steam at {show(gauge[i], 'pressure')}, where a trap drains only if it is pumped.",
            )
            yield from self.tell(
                "warning",
                "air-drawn-in",
                self.layout.is_open_air[flows.upstream[span]] & ~self.profile.energy.mixing.link_is_still[span],
                lambda i: (
                    f"draws {show(abs(self.state.flow[i]), 'flow')} from the open air, and that is counted as steam, "
                    "since there is no model of air in steam. So duties and condensate beyond it are too high."
                ),
            )
            subcooling = model.saturation(pressure).temperature - temperature
            yield from self.tell(
                "note",
                "gas-condenses",
                self.moves & (subcooling > NOTABLE_SUBCOOLING),
                lambda i: (
                    f"expands its steam to {subcooling[i]:.0f} K below saturation, and it is taken to stay dry, as it "
                    "does in a short nozzle. Steam that has time to form drops passes up to about 5 % less."
                ),
                subcooling,
            )
        elif (some := np.flatnonzero(self.moves & (flows.mach[span] > 0.1))).size:
            is_wet = np.zeros(len(pressure), dtype=bool)
            is_wet[some] = model.condenses(pressure[some], temperature[some])
            yield from self.tell(
                "warning",
                "gas-condenses",
                is_wet,
                lambda i: (
                    f"cools to {show(temperature[i], 'temperature')} as it speeds up, and this gas then condenses at "
                    f"its {show(pressure[i], 'absolute_pressure')}. The results are for dry gas."
                ),
            )
