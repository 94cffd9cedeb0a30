"""The steps that heat adds: each link's own liquid, the heat that it passes, and the mixing at each junction."""

import math
from collections.abc import Callable
from copy import copy
from typing import Any

import numpy as np

from pipenet.case.model.report_units import ReportUnits
from pipenet.components.base import filled
from pipenet.hydraulics.heat.solved import LOSS_BY_LAW, HeatedSolution
from pipenet.hydraulics.heat.streams import Streams
from pipenet.hydraulics.heat.system import WeightedSystem
from pipenet.hydraulics.heat_paths import Film, HeatPaths
from pipenet.physics.heat_transfer import BURIED_RECTANGLE
from pipenet.reports.explain.balance import Decimals
from pipenet.reports.explain.links import LinkWork
from pipenet.reports.explain.nodes import NodeWork
from pipenet.reports.explain.working_units import SIWorkingUnits
from pipenet.reports.explain.worksheet import Worksheet
from pipenet.reports.grid import Grid
from pipenet.reports.network.wiring import SolvedWiring
from pipenet.tables.numbers import heading


def basis(solved: HeatedSolution) -> str:
    friction = "counted" if solved.system.conditions.friction_heat else "left out"
    return (
        f"Temperature varies, and the steps for heat are in SI units. Heat from friction and from pumps is {friction}. "
        "Demands and settings are volumes at the density above."
    )


class WeightedLinkWork(LinkWork[Any]):
    """A link in its own liquid: the heads at its ends are z + p/ρg at its own density."""

    def __init__(self, sheet: Worksheet, wiring: SolvedWiring, link: int) -> None:
        super().__init__(sheet, copy(wiring), link)
        solved: Any = wiring.solved
        self.correction = float(solved.system.properties.friction_correction[link])
        self.wiring.head = head = wiring.head.copy()
        ends = (self.state.from_head, wiring.start[link]), (self.state.to_head, wiring.end[link])
        for side, (own, node) in enumerate(ends):
            is_static = solved.system.nodes.is_static[node]
            head[node] = own[self.index] + (self.state.end_velocity_heads[side][self.index] if is_static else 0.0)
        if isinstance(solved, HeatedSolution):
            fluid = self.conditions.fluid
            sheet.say("Its heads are in its own liquid, whose properties are means along it.")
            sheet.given("Density", "ρ", fluid.density, "density")
            sheet.given("Dynamic viscosity", "μ", fluid.viscosity, "viscosity")
            sheet.work("Kinematic viscosity", "ν = μ/ρ", "kinematic_viscosity", fluid.kinematic_viscosity)
            if fluid.vapor_pressure is not None and self.state.table.section == "pumps":
                sheet.given("Vapor pressure at its inlet", "p_vap", fluid.vapor_pressure, "absolute_pressure")

    def solved(self, name: str) -> float:
        return super().solved(name) / (self.correction if name == "friction_factor" else 1.0)

    def adjust_friction(self) -> None:
        if abs(self.correction - 1) > 1e-6:
            self.sheet.given("Mean of f/ρ as it cools or warms, over this f/ρ", "c_T", self.correction)
            self.sheet.work("Mean Darcy factor", "f = c_T*f", solved=super().solved("friction_factor"))

    def check_heads(self) -> None:
        air, heights = self.conditions.outside_air_density, self.wiring.solved.system.heights  # type: ignore[attr-defined]
        rise = heights.node[self.outlet] - heights.node[self.inlet]
        if not (air and rise and self.state.table.section in LOSS_BY_LAW):
            return super().check_heads()
        self.sheet.given("Density of the outside air", "ρ_a", air, "density")
        self.sheet.given("Rise", "Δz", rise, "elevation")
        return self.sheet.work(
            f"Check: the fall in head and the draught make {self.whole_loss}", "ΔH = H_in - H_out + Δz*ρ_a/ρ", "head"
        )


def link_work(sheet: Worksheet, wiring: SolvedWiring, link: int) -> LinkWork[Any]:
    return (WeightedLinkWork if isinstance(wiring.solved.system, WeightedSystem) else LinkWork)(sheet, wiring, link)


def node_work(sheet: Worksheet, wiring: SolvedWiring, node: int) -> NodeWork:
    """With the node's own density, and with a junction's flows as volumes that add up."""
    work, solved = NodeWork(sheet, wiring, node), wiring.solved
    if isinstance(solved, HeatedSolution) and solved.liquid.varies("density"):
        sheet.given("Density here", "ρ", work.state.conditions.of_element(work.index).fluid.density, "density")
        if not wiring.has_fixed_head[node]:
            sheet.say("Mass balances, not volume, so its flows are given as volumes at `fluid.temperature`.")
            work.wiring = copy(wiring)
            work.wiring.flow = solved.temperatures.flow
    return work


def _in_si(work: LinkWork[Any] | NodeWork, steps: Callable[[Worksheet, Streams], None]) -> None:
    if isinstance(solved := work.wiring.solved, HeatedSolution):
        sheet = Worksheet(SIWorkingUnits(work.sheet.units.report))
        steps(sheet, solved.streams)
        work.sheet.lines += sheet.lines


def explain_link_heat(work: LinkWork[Any], link: int) -> None:
    def steps(sheet: Worksheet, streams: Streams) -> None:
        heat, exchange = streams.heat, streams.exchange
        inlet, outlet, added = heat.inlet[link], heat.outlet[link], streams.heat_added[link]
        if not streams.moves[link]:
            ambient = work.solved("from_temperature")
            at = "no temperature" if math.isnan(ambient) else f"the ambient's, {sheet.show(ambient, 'temperature')}"
            return sheet.say(f"Its liquid is still, and has {at}.")
        passes_heat, gain = exchange.conductance[link] or exchange.is_exchanger[link], heat.gain[link]
        if not (passes_heat or gain):
            return sheet.given("Temperature; it passes no heat", "T", inlet, "temperature")
        sheet.given("Mass flow", "m", heat.mass[link], "mass_flow")
        sheet.given(f"Temperature from {work.inlet_name}", "T_in", inlet, "temperature")
        ends = np.array([inlet, outlet])
        mean = streams.liquid.specific_heat(ends)[0]
        if abs(outlet - inlet) > 1e-6:
            mean = np.diff(streams.liquid.enthalpy(ends))[0] / (outlet - inlet)
        sheet.given("Specific heat, between inlet and outlet", "c", mean, "specific_heat")
        if gain:
            _friction(sheet, work, streams, link)
        if exchange.conductance[link]:
            _losing(sheet, work, streams, link)
        elif not passes_heat:
            return sheet.work("Outlet temperature", "T_out = T_in + w/c", "temperature", outlet)
        elif "duty" in work.fields:
            sheet.given("Duty", "q", added, "heat_flow")
            rise = "(q/m + w)/c" if gain else "q/(m*c)"
            return sheet.work("Outlet temperature", f"T_out = T_in + {rise}", "temperature", outlet)
        elif "temperature_change" in work.fields:
            sheet.given("Change of temperature", "ΔT", work.fields["temperature_change"], "temperature_difference")
            sheet.work("Outlet temperature", "T_out = T_in + ΔT", "temperature", outlet)
        else:
            sheet.given("Outlet temperature", "T_out", outlet, "temperature")
        if exchange.is_exchanger[link]:
            return sheet.work("Duty", "q = m*c*(T_out - T_in)" + " - m*w" * bool(gain), "heat_flow", added)
        return sheet.work("Heat lost", "q = m*c*(T_in - T_out)" + " + m*w" * bool(gain), "heat_flow", -added)

    _in_si(work, steps)


def _friction(sheet: Worksheet, work: LinkWork[Any], streams: Streams, link: int) -> None:
    heat, friction = streams.heat, streams.heat.friction
    assert friction is not None
    lost, compression, gain = friction.lost[link], friction.compression[link], heat.gain[link]
    if abs(gain - lost) <= 1e-9 * lost:
        return sheet.given("Work that becomes heat, in each kilogram", "w", gain, "enthalpy")
    sheet.given("Work that becomes heat, in each kilogram", "w_f", lost, "enthalpy")
    sheet.given("Rise in pressure, over the density", "w_p", compression, "enthalpy")
    sheet.given("Expansion for each kelvin, times the temperature", "βT", (gain - lost) / compression)
    return sheet.work("Heat that it gains so", "w = w_f + βT*w_p", "enthalpy", gain)


def _losing(sheet: Worksheet, work: LinkWork[Any], streams: Streams, link: int) -> None:
    heat, exchange = streams.heat, streams.exchange
    units = heat.units[np.searchsorted(exchange.losing, link)]
    sheet.given("Temperature outside it", "T_a", exchange.ambient[link], "temperature")
    if exchange.is_exchanger[link]:
        sheet.given("Conductance", "UA", work.fields["ua"], "conductance")
    else:
        if "heat_loss_coefficient" in work.fields:
            sheet.given("Heat loss coefficient", "U", work.fields["heat_loss_coefficient"], "conductivity")
        else:
            _wall(sheet, work, streams, link)
        sheet.let("L", work.fields["length"])
        sheet.work("Conductance", "UA = U*L", "conductance", streams.conductance[link])
    if streams.liquid.varies("specific_heat"):
        sheet.given(
            "Specific heat, as a mean along it",
            "c_m",
            streams.conductance[link] / (heat.mass[link] * units),
            "specific_heat",
        )
    sheet.work("Transfer units", f"N = UA/(m*{'c_m' if 'c_m' in sheet.known else 'c'})", solved=units)
    outlet = "T_out = T_a + (T_in - T_a)*exp(-N)"
    if heat.gain[link]:
        sheet.given("Warming by that heat, if it were all kept", "ΔT_w", heat.warming[link], "temperature_difference")
        outlet += " + ΔT_w*(1 - exp(-N))/N"
    sheet.work("Outlet temperature", outlet, "temperature", heat.outlet[link])


def explain_wall(
    sheet: Worksheet, work: LinkWork[Any], paths: HeatPaths, link: int, film: Film, conductivity: float
) -> list[str]:
    """The resistances from the stream outwards, for any medium. It gives their symbols. `film` has one entry."""
    (reynolds, prandtl, nusselt, _), wall, index, fields = (
        (each[0] for each in film),
        paths.wall,
        work.index,
        work.fields,
    )
    assert wall is not None
    sheet.say(
        f"Halfway between its temperatures, Re is {reynolds:.0f} and Pr {prandtl:.4g}. Nu is "
        f"{wall.laminar_nusselt[index]:.3g} in laminar flow, Gnielinski's in turbulent flow, and on a straight line "
        "between them."
    )
    sheet.given("Nusselt number", "Nu", nusselt)
    sheet.given("Conductivity of the fluid", "k", conductivity, "conductivity")
    shape = fields["section"]["shape"] if "section" in fields else "round"
    growth, stack = "8" if shape == "rectangle" else "2*π", wall.stacks[index]
    if shape == "round":
        sheet.work("Resistance of the inner film", "R_i = 1/(π*Nu*k)", "resistance")
        sheet.let("D_0", paths.bore[link])
    else:
        sheet.given("Perimeter that passes heat", "P_0", wall.inner_perimeter[index], "diameter")
        sheet.let("D", paths.bore[link])
        sheet.work("Resistance of the inner film", "R_i = D/(P_0*Nu*k)", "resistance")
    parts, last = ["R_i"], len(stack.layers)
    for place, layer in enumerate(stack.layers, 1):
        name = "Wall of its size" if stack.adds_wall and place == 1 else f"Layer {place - stack.adds_wall}"
        sheet.given(f"{name}: thickness", f"t_{place}", layer.thickness, "diameter")
        sheet.given("Its conductivity", f"k_{place}", layer.conductivity, "conductivity")
        if shape == "round":
            sheet.work("Its outer diameter", f"D_{place} = D_{place - 1} + 2*t_{place}", "diameter")
        else:
            sheet.work("Its outer perimeter", f"P_{place} = P_{place - 1} + {growth}*t_{place}", "diameter")
        size = "D" if shape == "round" else "P"
        formula = f"R_{place} = ln({size}_{place}/{size}_{place - 1})/({growth}*k_{place})"
        sheet.work("Its resistance", formula, "resistance")
        parts.append(f"R_{place}")
    if "outer_film" in fields:
        sheet.given("Outer film", "h_o", fields["outer_film"], "film_coefficient")
        perimeter = f"π*D_{last}" if shape == "round" else f"P_{last}"
        sheet.work("Its resistance", f"R_o = 1/({perimeter}*h_o)", "resistance")
    elif "burial" in fields:
        sheet.given("Depth of the axis", "z", fields["burial"]["depth"], "length")
        sheet.given("Conductivity of the soil", "k_s", fields["burial"]["conductivity"], "conductivity")
        if shape != "round":
            as_round = f"{BURIED_RECTANGLE}*P_{last}" if shape == "rectangle" else f"P_{last}/π"
            sheet.work("Diameter of a pipe that loses as much", f"D_{last} = {as_round}", "diameter")
        sheet.work("Depth over the outer radius", f"s = 2*z/D_{last}")
        sheet.work("Resistance of the soil", "R_o = ln(s + sqrt(s**2 - 1))/(2*π*k_s)", "resistance")
    return parts + ["R_o"] * ("R_o" in sheet.known)


def _wall(sheet: Worksheet, work: LinkWork[Any], streams: Streams, link: int) -> None:
    heat, exchange = streams.heat, streams.exchange
    middle, coefficient = np.array([(heat.inlet[link] + heat.outlet[link]) / 2]), work.solved("heat_loss_coefficient")
    film = exchange.film_at(np.array([link]), heat.mass[[link]], middle)
    parts = explain_wall(sheet, work, exchange, link, film, streams.liquid.conductivity(middle)[0])
    total = " + ".join(parts)
    sheet.work("Heat loss coefficient", f"U = 1/({total})", "conductivity", coefficient if exchange.is_linear else None)
    if not exchange.is_linear:
        sheet.given("Its mean along the pipe, as the film changes", "U", coefficient, "conductivity")
    if "R_o" in sheet.known:
        _surface(sheet, work, streams, link, " + ".join(["R_e", *parts[1:]]))


def _surface(sheet: Worksheet, work: LinkWork[Any], streams: Streams, link: int, total: str) -> None:
    heat, exchange, links = streams.heat, streams.exchange, np.array([link])
    ends, ambient = np.array([[heat.inlet[link]], [heat.outlet[link]]]), exchange.ambient[link]
    films = exchange.film_at(links, heat.mass[links], ends).resistance[:, 0]
    end = int(np.argmax(np.abs(ends[:, 0] - ambient) / (exchange.wall_resistance[link] + films)))
    sheet.given(f"Temperature at its {('inlet', 'outlet')[end]}", "T_e", ends[end, 0], "temperature")
    sheet.given("Resistance of the inner film there", "R_e", films[end], "resistance")
    formula = f"T_s = T_a + (T_e - T_a)*R_o/({total})"
    sheet.work("Temperature of the outer surface there", formula, "temperature", work.solved("surface_temperature"))


def explain_node_heat(work: NodeWork) -> None:
    def steps(sheet: Worksheet, streams: Streams) -> None:
        heat, node, temperature = streams.heat, work.node, work.solved("temperature")
        if math.isnan(temperature):
            return sheet.say("Its liquid is still, and has no temperature.")
        if streams.exchange.is_source[node] and streams.sent[node]:
            return sheet.given("Temperature that it supplies", "T", temperature, "temperature")
        arriving = [
            (f"From {work.wiring.links.described(link)}", heat.mass[link], heat.outlet[link])
            for link in work.wiring.links_at(node)
            if streams.moves[link] and heat.downstream[link] == node
        ]
        if heat.supplied[node]:
            arriving.append(("From outside", heat.supplied[node], streams.exchange.supply_temperature[node]))
        if len(arriving) < 2:
            return sheet.given("Temperature", "T", temperature, "temperature")
        symbol = "h" if streams.liquid.varies("specific_heat") else "T"
        for place, (label, mass, its_own) in enumerate(arriving, 1):
            sheet.given(label, f"m_{place}", mass, "mass_flow")
            sheet.given("", f"T_{place}", its_own, "temperature")
            if symbol == "h":
                sheet.given("", f"h_{place}", streams.liquid.enthalpy(np.array([its_own]))[0], "enthalpy")
        places = range(1, len(arriving) + 1)
        mixed = f"({' + '.join(f'm_{i}*{symbol}_{i}' for i in places)})/({' + '.join(f'm_{i}' for i in places)})"
        if symbol == "T":
            return sheet.work("Temperature, once mixed", f"T = {mixed}", "temperature", temperature)
        sheet.work(
            "Enthalpy, once mixed", f"h = {mixed}", "enthalpy", streams.liquid.enthalpy(np.array([temperature]))[0]
        )
        return sheet.given("Temperature at that enthalpy", "T", temperature, "temperature")

    _in_si(work, steps)


def heat_balance(solved: HeatedSolution, units: ReportUnits) -> Grid:
    """The links' heat comes from their own temperatures, and the rest from those of the nodes."""
    streams, exchange, heat = solved.streams, solved.streams.exchange, solved.temperatures
    enthalpy = streams.liquid.enthalpy
    leaves = np.where(exchange.is_source, streams.received, streams.received + heat.supplied - streams.sent)
    enters = np.where(exchange.is_source, streams.sent, heat.supplied)
    leaving_at = filled(np.where(exchange.is_source, streams.arrival_temperature, heat.node), heat.node)
    added, is_exchanger = streams.heat_added, exchange.is_exchanger
    terms = {
        "what enters brings, beyond what leaves takes": enters @ enthalpy(exchange.supply_temperature)
        - leaves @ enthalpy(leaving_at),
        "added by exchangers": added[is_exchanger & (added > 0)].sum(),
        "taken by exchangers": added[is_exchanger & (added < 0)].sum(),
        "gained or lost by pipes": added[~is_exchanger].sum(),
        "from friction and pumps": heat.mass @ heat.gain,
    }
    largest = max(map(abs, terms.values()))
    shown = Decimals(units.unit("heat_flow").scale, largest)
    rows = [[label, shown.signed(size)] for label, size in terms.items() if abs(size) > 1e-9 * largest]
    return Grid(
        "", ["term", heading("heat", "heat_flow", units)], [*rows, ["Left over", shown(sum(terms.values()))]], "lr"
    )
