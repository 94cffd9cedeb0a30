"""The gas that a calculation rests on, and its state and balances at a node."""

import math

import numpy as np

from pipenet.hydraulics.gas.energy import GasEnergy
from pipenet.quantities.standard_volumes import GAS_CONSTANT, NORMAL
from pipenet.reports.explain.nodes import NodeWork
from pipenet.reports.explain.worksheet import Worksheet
from pipenet.reports.network.gas_states import GasStates


def gas_basis(sheet: Worksheet, states: GasStates) -> None:
    gas, energy = states.layout.gas, states.energy
    parts = ", ".join(f"{100 * share:.5g} % {name}" for name, share in gas.composition)
    how = "carries its energy, h + V²/2 + gz" if energy else "stays at one temperature"
    sheet.say(
        f"The gas is {parts or 'given by its molar mass'}, and {how}. The pressure of a junction or a reservoir is "
        "that of the gas at rest, and a boundary's is static."
    )
    if energy and energy.condenses:
        sheet.say("What condenses is taken out by traps, as saturated liquid, so the steam is always dry.")
    sheet.say(
        "Where no closed form is exact, the solver integrates along the link. The check is then made with mean "
        "values, and the solver's own figure follows it if it differs."
    )
    if not energy:
        sheet.given("Temperature", "T", gas.temperature, "temperature")
    sheet.given("Molar mass", "M", gas.molar_mass, "molar_mass")
    sheet.given("Gas constant", "R", GAS_CONSTANT, "gas_constant")
    sheet.given("Gravity", "g", states.layout.gravity, "acceleration")
    if states.is_ideal:
        sheet.given("Compressibility", "Z", gas.compressibility or 1.0)
    if not energy:
        sheet.given("Ratio of specific heats", "γ", gas.heat_capacity_ratio)
        if states.is_ideal:
            sheet.work("Speed at which it chokes, at one temperature", "c = sqrt(Z*R*T/M)", "velocity")
    elif states.has_closed_forms:
        specific_heat = energy.model.at_pressure(np.array([1e5]), np.array([gas.temperature])).specific_heat[0]
        sheet.given("Specific heat", "c_p", specific_heat, "specific_heat")
        sheet.work("Ratio of specific heats", "γ = c_p/(c_p - Z*R/M)")
    else:
        zero = "the zero of the steam tables" if energy.condenses else "an arbitrary zero"
        sheet.say(f"Its properties are read from its equation of state. Enthalpies are from {zero}.")
    sheet.work("Mass of a normal m³, at 0 °C and 1 atm", f"ρ_n = {NORMAL:.6g}*M", "density", gas.normal_density)


def explain_gas_node(work: NodeWork, gas: GasStates) -> None:
    sheet, is_static = work.sheet, gas.layout.is_static[work.node]
    if math.isnan(work.solved("pressure")):
        return sheet.say("No open path leads to a reservoir or boundary, so its pressure is unknown.")
    sheet.given(f"Gauge pressure, {'static' if is_static else 'at rest'}", "p", work.solved("pressure"), "pressure")
    sheet.given("Atmosphere at its height", "p_atm", gas.layout.atmosphere[work.node], "absolute_pressure")
    absolute, density, z = (work.solved(name) for name in ("absolute_pressure", "density", "compressibility"))
    sheet.work("Absolute pressure", "p_abs = p + p_atm", "absolute_pressure", absolute)
    if gas.energy and math.isnan(work.solved("temperature")):
        sheet.say("Its gas is still, and has no temperature.")
    else:
        if gas.energy:
            _mixing(work, gas, gas.energy)
        if gas.energy and is_static:
            static = absolute * sheet.known["M"] / (z * GAS_CONSTANT * density)
            sheet.given("Static temperature, at the end of its link", "T", static, "temperature")
        if not gas.is_ideal:
            sheet.given("Compressibility", "Z", z)
        sheet.work("Density", "ρ = p_abs*M/(Z*R*T)", "density", density)
    return _flows(work)


def _mixing(work: NodeWork, gas: GasStates, energy: GasEnergy) -> None:
    """Leaves T, at rest."""
    sheet, node, mixing, temperature = work.sheet, work.node, energy.mixing, work.solved("temperature")
    if mixing.is_source[node] and energy.supplies[node]:
        state = "dry saturated" if gas.layout.is_saturated[node] else "at rest"
        return sheet.given(f"Temperature that it supplies, {state}", "T", temperature, "temperature")
    outlets = energy.along[gas.profile.points.last]
    arriving = [
        (f"From {work.wiring.links.described(link)}", mixing.mass[link], outlets[link])
        for link in work.wiring.links_at(node)
        if not mixing.link_is_still[link] and mixing.downstream[link] == node
    ]
    if mixing.supplied[node]:
        arriving.append(("From outside", mixing.supplied[node], energy.supply[node]))
    if len(arriving) < 2:
        return sheet.given("Temperature at rest", "T", temperature, "temperature")
    zero = gas.layout.gravity * gas.layout.datum[node] + gas.enthalpy_zero
    symbol = "T" if gas.has_closed_forms else "h"
    for place, (label, mass, carried) in enumerate(arriving, 1):
        sheet.given(label, f"m_{place}", mass, "mass_flow")
        if symbol == "T":
            sheet.given("", f"T_{place}", (carried - zero) / sheet.known["c_p"], "temperature")
        else:
            sheet.given("", f"h_{place}", carried - zero, "enthalpy")
    places = range(1, len(arriving) + 1)
    mixed = f"({' + '.join(f'm_{i}*{symbol}_{i}' for i in places)})/({' + '.join(f'm_{i}' for i in places)})"
    if symbol == "T":
        return sheet.work("Temperature at rest, once mixed", f"T = {mixed}", "temperature", temperature)
    sheet.work("Enthalpy, once mixed", f"h = {mixed}", "enthalpy", energy.reported[node] - zero)
    return sheet.given("Temperature at that enthalpy and pressure", "T", temperature, "temperature")


def _flows(work: NodeWork) -> None:
    sheet, wiring, terms = work.sheet, work.wiring, []
    for place, link in enumerate((link for link in wiring.links_at(work.node) if wiring.flow[link]), 1):
        arrives = wiring.ends(link)[1] == work.node
        lost = wiring.condensate[link] * arrives
        label = f"{'In from' if arrives else 'Out by'} {wiring.links.described(link)}"
        sheet.given(label + ", less its condensate" * bool(lost), f"Q_{place}", abs(wiring.flow[link]) - lost, "flow")
        terms.append(f"{'+' if arrives else '-'} Q_{place}")
    if len(terms) > 1:
        formula = " ".join(terms).removeprefix("+ ").replace("- ", "-", terms[0].startswith("-"))
        sheet.work("Check: what leaves the network here", f"Q = {formula}", "flow", wiring.drawn[work.node])
