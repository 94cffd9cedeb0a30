"""A node's head and pressure, and the flows that meet there."""

import math
from collections.abc import Callable
from typing import Any

from pipenet.components.junctions import DEMAND_PRESSURES, demand_limit
from pipenet.reports.explain.links import LinkWork, energy_factor
from pipenet.reports.explain.worksheet import Worksheet
from pipenet.reports.network.wiring import SolvedWiring

# Nearer to no pressure than this head, the solver's tolerance shows in an outlet's flow.
_LEAST_DRIVING_HEAD = 0.01


class NodeWork:
    def __init__(self, sheet: Worksheet, wiring: SolvedWiring, node: int) -> None:
        self.sheet, self.wiring, self.node = sheet, wiring, node
        section, self.index = wiring.nodes.place(node)
        self.state: Any = wiring.solved.node_state(section)
        self.fields = self.state.table.row(self.index)
        self.conditions = self.state.conditions.of_element(self.index)

    def solved(self, name: str) -> float:
        return float(getattr(self.state.holder_of(name), name)[self.index])


def explain_reservoir(node: NodeWork) -> None:
    node.sheet.given("Level of the surface", "z", node.fields["level"], "elevation")
    if pressure := node.fields["pressure"]:
        node.sheet.given("Gas pressure above it", "p", pressure, "pressure")
    node.sheet.work("Total head", "H = z + p/(ρ*g)" if pressure else "H = z", "head", node.solved("head"))
    _outflow(node)


def explain_tank(node: NodeWork) -> None:
    node.sheet.given("Elevation of the floor", "z", node.fields["elevation"], "elevation")
    node.sheet.given("Depth", "y", node.fields["depth"], "elevation")
    if "shape" in node.fields:
        _volume_held(node)
    if "gas_cushion" in node.fields:
        _gas_cushion(node)
    node.sheet.work(
        "Total head", "H = z + y" + " + p/(ρ*g)" * ("gas_cushion" in node.fields), "head", node.solved("head")
    )
    if "inlet_height" in node.fields:
        node.sheet.given("Height of the inlet above the floor", "y_i", node.fields["inlet_height"], "elevation")
        if node.fields["inlet_height"] > node.fields["depth"]:
            node.sheet.work("Head that the links which fill it end at", "H_i = z + y_i", "head")
        else:
            node.sheet.say("The inlet is under the surface, so the links that fill it end at its head.")
    _outflow(node)


_VOLUMES = {
    "vertical_cylinder": "π*D**2*y/4",
    "sphere": "π*y**2*(D/2 - y/3)",
    "horizontal_cylinder": "L*D**2*(θ - sin(θ))/8",
    "cone": "π*y_c*(d**2 + d*D_y + D_y**2)/12",
}


def _volume_held(node: NodeWork) -> None:
    sheet, fields, shape = node.sheet, node.fields, node.fields["shape"]
    formula, depth, diameter = _VOLUMES[shape], fields["depth"], fields["diameter"]
    sheet.given("Diameter" + " at the top" * (shape == "cone"), "D", diameter, "length")
    if shape == "horizontal_cylinder":
        sheet.given("Length", "L", fields["length"], "length")
        angle = "θ = 4*atan(sqrt(y/(D - y)))" if depth < diameter else "θ = 2*π"
        sheet.work("Angle of the wetted wall, in radians", angle)
    elif shape == "cone":
        sheet.given("Diameter at the floor", "d", fields.get("bottom_diameter", 0.0), "length")
        sheet.given("Height of the cone", "h_c", fields["height"], "length")
        sheet.given("Depth within the cone", "y_c", min(depth, fields["height"]), "length")
        sheet.work("Diameter at that depth", "D_y = d + (D - d)*y_c/h_c", "length")
        formula += " + π*D**2*(y - h_c)/4" * (depth > fields["height"])
    sheet.work(f"Volume in the {shape.replace('_', ' ')}", f"V = {formula}", "volume")


def _gas_cushion(node: NodeWork) -> None:
    sheet, gas, volume = node.sheet, node.fields["gas_cushion"], node.solved("gas_volume")
    if volume == gas["volume"]:
        sheet.given("Pressure of the gas cushion", "p", gas["pressure"], "pressure")
        return
    sheet.given("Volume of the gas, as given", "V_0", gas["volume"], "volume")
    sheet.given("Its pressure then", "p_0", gas["pressure"], "pressure")
    sheet.given("Its exponent", "n", gas["exponent"])
    sheet.given(
        f"Liquid gained since a depth of {sheet.show(gas['depth'], 'elevation')}",
        "ΔV",
        gas["volume"] - volume,
        "volume",
    )
    sheet.work("Volume of the gas", "V_g = V_0 - ΔV", "volume", volume)
    sheet.given("Atmospheric pressure", "p_atm", node.conditions.atmospheric_pressure, "absolute_pressure")
    sheet.work("Its pressure", "p = (p_0 + p_atm)*(V_0/V_g)**n - p_atm", "pressure", node.solved("gas_pressure"))


def explain_boundary(node: NodeWork) -> None:
    sheet, wiring = node.sheet, node.wiring
    (link,) = wiring.links_at(node.node)
    work = LinkWork[Any](sheet, wiring, link)
    sheet.given("Elevation", "z", node.fields["elevation"], "elevation")
    sheet.given("Static pressure", "p", node.fields["pressure"], "pressure")
    if work.state.table.section == "pipes":
        velocity, alpha = work.solved("velocity"), work.solved("energy_factor")
    else:
        bore = work.state.component.end_bores[int(wiring.end[link] == node.node)][work.index]
        velocity, alpha = 4 * abs(work.flow) / (math.pi * bore**2), energy_factor(work, bore)
    sheet.given(f"Velocity in {wiring.links.described(link)}", "V", velocity, "velocity")
    sheet.given("Its kinetic energy factor", "α", alpha)
    sheet.work("Total head", "H = z + p/(ρ*g) + α*V**2/(2*g)", "head", node.solved("head"))
    _outflow(node)


def explain_junction(node: NodeWork) -> None:
    sheet = node.sheet
    sheet.given("Elevation", "z", node.fields["elevation"], "elevation")
    if math.isnan(node.solved("head")):
        sheet.say("No open path leads to a reservoir, tank or boundary, so its head and pressure are unknown.")
        return
    sheet.given("Total head, as solved", "H", node.solved("head"), "head")
    sheet.work("Pressure, with the velocity head in it", "p = ρ*g*(H - z)", "pressure", node.solved("pressure"))
    leaving = ["Q_d"] if _demand(node) else []
    if emitter := node.fields.get("emitter"):
        _outlet(node, "Emitter", "Q_e", [emitter], node.solved("emitter_flow"))
        leaving.append("Q_e")
    if leaks := node.fields.get("leakage"):
        _outlet(node, "Leak", "Q_l", leaks, node.solved("leakage_flow"))
        leaving.append("Q_l")
    _continuity(node, leaving)


def _outflow(node: NodeWork) -> None:
    flow = node.solved("outflow")
    node.sheet.given("Flow that it takes in" if flow < 0 else "Flow that it supplies", "Q", abs(flow), "flow")


def _demand(node: NodeWork) -> bool:
    sheet, conditions = node.sheet, node.conditions
    full, delivered = node.state.component.full_demand[node.index], node.solved("demand")
    if not full:
        return False
    symbol = "Q_d" if delivered == full else "Q_full"
    if conditions.demand_multiplier == 1:
        sheet.given("Demand", symbol, full, "flow")
    else:
        sheet.given("Base demand", "Q_b", node.fields["demand"], "flow")
        sheet.let("m", conditions.demand_multiplier)
        sheet.work("Demand, with the multiplier", f"{symbol} = m*Q_b", "flow", full)
    if delivered == full:
        return True
    table, label = node.state.table, "Demand that this pressure delivers"
    low, high, power = (demand_limit(table, conditions, name)[node.index] for name in DEMAND_PRESSURES.fields)
    sheet.given("Pressure that delivers nothing", "p_min", low, "pressure")
    sheet.given("Pressure that delivers it all", "p_req", high, "pressure")
    if node.solved("pressure") - low > _LEAST_DRIVING_HEAD * conditions.specific_weight:
        sheet.work(label, f"Q_d = Q_full*((p - p_min)/(p_req - p_min))**{power:.9g}", "flow", delivered)
    else:
        sheet.given(label, "Q_d", delivered, "flow")
    return True


def _outlet(node: NodeWork, noun: str, symbol: str, ratings: list[dict[str, Any]], flow: float) -> None:
    sheet, pressure, terms = node.sheet, node.solved("pressure"), []
    if not flow or abs(pressure) < _LEAST_DRIVING_HEAD * node.conditions.specific_weight:
        sheet.given(f"{noun} flow at this pressure", symbol, flow, "flow")
        return
    sign = "-" * (pressure < 0)
    for position, rating in enumerate(ratings, 1):
        sheet.given(f"{noun} rating", f"q_{position}", rating["flow"], "flow")
        sheet.given("Pressure that it is rated at", f"p_{position}", rating["at"], "pressure")
        terms.append(f"{sign}q_{position}*({sign}p/p_{position})**{rating['exponent']:.9g}")
    sheet.work(f"{noun} flow", f"{symbol} = {' + '.join(terms)}", "flow", flow)


def _continuity(node: NodeWork, drawn: list[str]) -> None:
    sheet, wiring = node.sheet, node.wiring
    arriving, leaving = list[str](), list[str]()
    for position, link in enumerate((link for link in wiring.links_at(node.node) if wiring.flow[link]), 1):
        arrives = wiring.ends(link)[1] == node.node
        label = f"{'In from' if arrives else 'Out by'} {wiring.links.described(link)}"
        sheet.given(label, f"Q_{position}", abs(wiring.flow[link]), "flow")
        (arriving if arrives else leaving).append(f"Q_{position}")
    leaving += drawn
    if len(arriving) + len(leaving) > 2:
        for label, symbol, terms in (
            ("All that arrives", "Q_in", arriving),
            ("Check: all that leaves", "Q_out", leaving),
        ):
            sheet.work(label, f"{symbol} = {' + '.join(terms) or 0}", "flow")


NODE_EXPLAINERS: dict[str, Callable[[NodeWork], None]] = {
    "reservoirs": explain_reservoir,
    "tanks": explain_tank,
    "junctions": explain_junction,
    "boundaries": explain_boundary,
}
