"""The steps of a gas network, in SI units and absolute pressures."""

import math
from typing import Any

import numpy as np

from pipenet.hydraulics.gas.flows import GasFlows
from pipenet.quantities.standard_volumes import GAS_CONSTANT, NORMAL
from pipenet.reports.explain.friction import darcy_factor
from pipenet.reports.explain.links import LinkWork
from pipenet.reports.explain.nodes import NodeWork
from pipenet.reports.explain.worksheet import Worksheet
from pipenet.reports.network.wiring import SolvedWiring


def _flows(wiring: SolvedWiring) -> GasFlows:
    return wiring.solved.flows  # type: ignore[attr-defined, no-any-return]


def gas_basis(sheet: Worksheet, wiring: SolvedWiring) -> None:
    gas = _flows(wiring).layout.gas
    parts = ", ".join(f"{100 * share:.5g} % {name}" for name, share in gas.composition)
    sheet.say(
        f"The gas is {parts or 'given by its molar mass'}, and stays at one temperature. Node pressures are static."
    )
    sheet.given("Temperature", "T", gas.temperature, "temperature")
    sheet.given("Molar mass", "M", gas.molar_mass, "molar_mass")
    sheet.given("Gas constant", "R", GAS_CONSTANT, "gas_constant")
    sheet.given("Ratio of specific heats", "γ", gas.heat_capacity_ratio)
    sheet.work("Mass of a normal m³, at 0 °C and 1 atm", f"ρ_n = {NORMAL:.6g}*M", "density", gas.normal_density)


def explain_gas_link(work: LinkWork[Any], link: int) -> None:
    sheet, flows = work.sheet, _flows(work.wiring)
    if not work.flow:
        return sheet.say(f"It is {'closed' if work.status == 'closed' else 'open'}, and has no flow and no loss.")
    work.state_flow()
    sheet.work("Mass flow", "m = ρ_n*Q", "mass_flow", flows.mass[link])
    if link in flows.layout.compressors:
        return _compressor(work)
    if link in flows.layout.conduits:
        return _conduit(work, flows, link)
    inlet, outlet = (float(side.pressure[work.index]) for side in work.state.sides)
    _pressures(work, inlet, outlet)
    if link in flows.layout.throats:
        return _throat(work)
    return sheet.work("Pressure loss, from its rating at this flow", "Δp = p_in - p_out", "pressure_difference")


def _pressures(work: LinkWork[Any], inlet: float, outlet: float) -> None:
    height = _flows(work.wiring).layout.height
    if height[work.inlet] != height[work.outlet] and work.state.table.section != "pumps":
        work.sheet.say(
            "Its ends are at different heights. These pressures are those of still gas brought to its middle."
        )
    work.sheet.given(f"Pressure from {work.inlet_name}", "p_in", inlet, "absolute_pressure")
    work.sheet.given(f"Pressure towards {work.outlet_name}", "p_out", outlet, "absolute_pressure")


def _conduit(work: LinkWork[Any], flows: GasFlows, link: int) -> None:
    sheet, layout, index = work.sheet, flows.layout, work.index
    sheet.given("Flow area", "A", layout.area[link], "area")
    sheet.work("Mass flux", "G = m/A", "mass_flux")
    if work.state.table.section == "pipes":
        _pipe_coefficient(work)
    else:
        sheet.given("Loss coefficient", "K", work.solved("loss_coefficient"))
    inside = flows.ends[:: 1 if work.flow > 0 else -1]
    gas = layout.scale.gas_at(np.array([each.head[link] for each in inside]), np.full(2, layout.middle[link]))
    _pressures(work, *gas.pressure)
    if work.state.chokes[index]:
        sheet.say("It is choked: its outlet is at the speed √(p/ρ), and the rest of the fall is beyond it.")
    for end, state in zip(("in", "out"), inside, strict=True):
        sheet.given(f"Density at its {end}let", f"ρ_{end}", state.density[link], "density")
    drop, law, place = (
        gas.pressure[0] - gas.pressure[1],
        flows.system.conduit_law,
        np.searchsorted(layout.conduits, link),
    )
    if layout.isotherm.is_ideal and layout.height[work.inlet] == layout.height[work.outlet]:
        sheet.given("Compressibility", "Z", layout.gas.compressibility or 1.0)
        sheet.work("Isothermal speed", "c = sqrt(Z*R*T/M)", "velocity")
        equation = "p_in = sqrt(p_out**2 + G**2*c**2*(K + 2*ln(p_in/p_out)))"
        sheet.work("Check: the inlet pressure that this flow needs", equation, "absolute_pressure", gas.pressure[0])
    elif drop > 1e-7 * gas.pressure[0]:
        sheet.given(
            "Mean density, ∫ρ dp/Δp", "ρ_m", (gas.head[0] - gas.head[1]) / (law.head_per_work[place] * drop), "density"
        )
        sheet.work(
            "Check: the drop that this flow needs", "Δp = G**2*(K/2 + ln(ρ_in/ρ_out))/ρ_m", "pressure_difference", drop
        )
    thinner = "ρ_out" if inside[1].density[link] <= inside[0].density[link] else "ρ_in"
    sheet.work("Highest velocity", f"V = G/{thinner}", "velocity", work.solved("velocity"))
    sheet.given("Mach number, V/√(γp/ρ) there", "Ma", work.solved("mach"))


def _pipe_coefficient(work: LinkWork[Any]) -> None:
    """The friction factor depends on the mass flux alone, so a liquid's steps give it."""
    sheet, liquid = work.sheet, LinkWork[Any](work.sheet, work.wiring, work.wiring.links.of("pipes")[work.index])
    liquid.state = work.state.as_liquid
    model = liquid.state.law.model
    sheet.given("Length", "L", work.fields["length"], "length")
    sheet.given("Inside or hydraulic diameter", "D", work.solved("diameter"), "diameter")
    sheet.given("Viscosity", "μ", liquid.state.conditions.of_element(work.index).fluid.viscosity, "viscosity")
    sheet.work("Reynolds number", "Re = G*D/μ", solved=work.solved("reynolds"))
    if "friction_factor" in work.fields:
        sheet.given("Darcy factor, as given", "f", work.fields["friction_factor"])
    else:
        sheet.let("Re_1", model.laminar_limit)
        sheet.let("Re_2", model.turbulent_limit)
        if liquid.state.regime[work.index] == "transitional":
            sheet.work("Share of the way from laminar to turbulent", "t = (Re - Re_1)/(Re_2 - Re_1)")
        darcy_factor(liquid)
    sheet.given("Loss coefficient of its fittings", "ΣK", liquid.solved("minor_loss") / liquid.solved("velocity_head"))
    sheet.work("Whole loss coefficient", "K = f*L/D + ΣK", solved=work.solved("total_k"))


def _throat(work: LinkWork[Any]) -> None:
    sheet, state, index = work.sheet, work.state, work.index
    is_throat, expansion = state.expansion
    own, drop = expansion.take(np.array([is_throat[:index].sum()])), float(state.drop_ratio[index])
    if drop < 1e-9:
        return sheet.say("It has no loss.")
    sheet.given("Density at its inlet", "ρ_in", state.sides[0].density[index], "density")
    sheet.work("Drop, as a share of the inlet pressure", "x = (p_in - p_out)/p_in", solved=drop)
    sheet.given("Share at which it chokes" + ", xT·γ/1.4" * (state.table.section == "valves"), "x_c", own.choking[0])
    if drop > own.choking[0]:
        sheet.work("It is choked, so this is the share that counts", "x = x_c")
    factor = float(own(np.minimum(drop, own.choking))[0][0])
    if state.table.section == "valves":
        sheet.work("Expansion factor (IEC 60534)", f"Y = 1 - x*{own.size[0]:.9g}", solved=factor)
        equation = "Kv = 3600*m/(Y*sqrt(x*p_in*ρ_in*999.1/100000))"
        regulating = "The Kv that it throttles to" if work.status == "active" else "Check: the Kv that passes this flow"
        return sheet.work(regulating, equation, solved=work.solved("required_kv"))
    sheet.given("Expansibility (ISO 5167)", "Y", factor)
    sheet.given("Area of the line", "A", _flows(work.wiring).layout.area[state.span][index], "area")
    sheet.given("Loss coefficient of the plate, as for a liquid", "K", work.solved("loss_coefficient"))
    return sheet.work(
        "Check: the flow at this drop", "m = Y*A*sqrt(2*ρ_in*x*p_in/K)", "mass_flow", abs(work.solved("mass_flow"))
    )


def _compressor(work: LinkWork[Any]) -> None:
    sheet, inlet = work.sheet, _flows(work.wiring).ends[0]
    link, ratio = work.state.span.start + work.index, work.solved("pressure_ratio")
    _pressures(work, inlet.pressure[link], inlet.pressure[link] * ratio)
    sheet.work("Pressure ratio", "r = p_out/p_in", solved=ratio)
    if ratio <= 1 + 1e-9:
        return sheet.say("It does not raise the pressure, so it draws no power.")
    sheet.given("Density at its inlet", "ρ_in", inlet.density[link], "density")
    sheet.work("Isentropic rise, T_out/T_in − 1", "e = r**((γ - 1)/γ) - 1", solved=work.solved("isentropic_rise"))
    sheet.work("Power into the gas", "P = m*(p_in/ρ_in)*e*γ/(γ - 1)", "power", work.solved("hydraulic_power"))
    efficiency = work.solved("efficiency")
    sheet.given(
        "Isentropic efficiency" + ", taken as 1" * math.isnan(efficiency),
        "η",
        np.nan_to_num(efficiency, nan=1.0),
        "ratio",
    )
    if not math.isnan(efficiency):
        sheet.work("Shaft power", "P_s = P/η", "power", work.solved("shaft_power"))
    sheet.work("Discharge temperature", "T_d = T*(1 + e/η)", "temperature", work.solved("discharge_temperature"))
    return sheet.say("The gas is taken to be cooled back to T before it goes on.")


def explain_gas_node(work: NodeWork) -> None:
    sheet, wiring = work.sheet, work.wiring
    if math.isnan(work.solved("pressure")):
        return sheet.say("No open path leads to a reservoir or boundary, so its pressure is unknown.")
    sheet.given("Gauge pressure", "p", work.solved("pressure"), "pressure")
    sheet.given("Atmosphere at its height", "p_atm", _flows(wiring).layout.atmosphere[work.node], "absolute_pressure")
    sheet.work("Absolute pressure", "p_abs = p + p_atm", "absolute_pressure", work.solved("absolute_pressure"))
    sheet.given("Compressibility", "Z", work.solved("compressibility"))
    sheet.work("Density", "ρ = p_abs*M/(Z*R*T)", "density", work.solved("density"))
    terms = []
    for place, link in enumerate((link for link in wiring.links_at(work.node) if wiring.flow[link]), 1):
        arrives = wiring.ends(link)[1] == work.node
        sheet.given(
            f"{'In from' if arrives else 'Out by'} {wiring.links.described(link)}",
            f"Q_{place}",
            abs(wiring.flow[link]),
            "flow",
        )
        terms.append(f"{'+' if arrives else '-'} Q_{place}")
    if len(terms) > 1:
        formula = " ".join(terms).removeprefix("+ ").replace("- ", "-", terms[0].startswith("-"))
        sheet.work("Check: what leaves the network here", f"Q = {formula}", "flow", wiring.drawn[work.node])
    return None
