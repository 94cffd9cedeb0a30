"""A gas through a valve (IEC 60534) or a meter (ISO 5167). Both standards are in static pressures."""

import math
from typing import Any

import numpy as np

from pipenet.components.fittings.state import FittingState
from pipenet.components.passage import Form
from pipenet.components.valves.state import ValveState
from pipenet.physics.control_valve import CV_PER_KV, KV_DENSITY, N2, kv_of
from pipenet.physics.expansion import USUAL_XT
from pipenet.reports.explain.fittings import discharge_coefficient, permanent_loss
from pipenet.reports.explain.gas.work import LEAST_DROP, GasWork
from pipenet.reports.explain.valves import SETTINGS, explain_opening, state_bores
from pipenet.reports.explain.worksheet import value_of

_FAST = 0.3
"""A Mach number."""
_SMOOTH = "sqrt(κ*τ**(2/κ)/(κ - 1)*(1 - β**4)/(1 - β**4*τ**(2/κ))*(1 - τ**(1 - 1/κ))/(1 - τ))"
_ORIFICE = "1 - {size}*(1 - τ**(1/κ))"


def explain_throat(work: GasWork[Any]) -> None:
    if work.state.table.section == "valves":
        _valve(work)
    elif work.state.table.section == "fittings":
        _meter(work)
    else:
        _pressures(work)


def _pressures(work: GasWork[Any]) -> float:
    """Leaves p_1, ρ_1 and p_2, and gives the drop as a share of the first."""
    sheet, gas, link = work.sheet, work.gas, work.link
    pressures = gas.at_middle(link, *(each[work.index] for each in work.stream.static_pressures))
    if work.rise:
        sheet.say("Its ends are at different heights, so these pressures are those of still gas brought to its middle.")
    if gas.outlet_chokes[link]:
        sheet.say(f"The bore at its outlet is choked, so it stays above the pressure at {work.outlet_name}.")
    for side, (mark, where) in enumerate((("1", "before it"), ("2", "after it"))):
        place, area, pressure = work.ends[side], gas.profile.end_areas[side][link], pressures[side]
        if area > 0 and not work.rise:
            sheet.given(f"Area of the line {where}", f"A_{mark}", area, "area")
            work.state_place(place, mark, side, f"{'(m - m_c)' if side and work.condensate else 'm'}/A_{mark}", where)
            continue
        sheet.given(f"Pressure {where}{work.source_of(side, pressure)}", f"p_{mark}", pressure, "absolute_pressure")
        if not side:
            sheet.given("Its density", "ρ_1", place.density * pressure / place.pressure, "density")
    return 1 - pressures[1] / pressures[0]


def state_setting(valve: GasWork[ValveState]) -> None:
    if setting := SETTINGS.get(valve.fields["type"]):
        label, kind = setting
        valve.sheet.given(label, "Q_set" if kind == "flow" else "p_set", valve.fields["setting"], kind)
    if not math.isnan(excess := valve.solved("sensed_excess")):
        sensed = valve.fields["setting"] + excess * valve.conditions.specific_weight
        valve.sheet.given("The difference that it senses", "Δp_s", sensed, "pressure_difference")


def _valve(valve: GasWork[ValveState]) -> None:
    sheet, state, index = valve.sheet, valve.state, valve.index
    throttles = valve.status == "active" or bool(state.is_on_its_spring[index])
    _flow_coefficient(valve)
    if valve.status == "active":
        sheet.say("It is active: it throttles to hold its setting, and takes the pressure that is left over.")
    elif throttles:
        sheet.given("Cracking pressure", "Δp_c", valve.fields["cracking_pressure"], "pressure_difference")
        sheet.say("It is part open, and loses its cracking pressure.")
    drop, kv = _pressures(valve), valve.solved("required_kv")
    if valve.gas.port_chokes[valve.link]:
        return valve.explain_sonic_port()
    if not 0 < kv < math.inf or drop < 1e-3 * LEAST_DROP:
        return sheet.say("It has no K, Cv or Kv." if not 0 < kv < math.inf else "Its drop is too small to check.")
    if throttles:
        sheet.given("The Kv that it throttles to", "Kv", kv)
        sheet.work("The same as a Cv", f"Cv = {CV_PER_KV}*Kv", solved=valve.solved("required_cv"))
    sheet.work("Drop, as a share of the inlet pressure", "x = (p_1 - p_2)/p_1")
    how = "as given" if "xt" in valve.fields else "taken as a globe valve's"
    sheet.given(f"Its xT, {how}", "x_T", valve.fields.get("xt", USUAL_XT))
    has_reducers = bool(state.component.has_reducers[index])
    if has_reducers:
        _reducers(valve)
    sheet.given("Ratio of specific heats, at low pressure", "γ_1", valve.stream.heat_capacity_ratio[index])
    sheet.work("Share at which it chokes", f"x_c = {'x_TP' if has_reducers else 'x_T'}*γ_1/1.4")
    if drop > sheet.known["x_c"]:
        sheet.work("It is choked, so this is the share that counts", "x = x_c")
    sheet.work("Expansion factor (IEC 60534)", "Y = 1 - x/(3*x_c)")
    equation = f"m = {'F_P*' * has_reducers}Kv*Y*sqrt({KV_DENSITY}*x*p_1*ρ_1/100000)/3600"
    is_exact = not (valve.gas.passage.area[valve.link] > 0 or valve.rise) and LEAST_DROP < drop < 0.99
    return _check_flow(valve, "Check: the flow that it passes", equation, is_exact)


def _check_flow(work: GasWork[Any], label: str, equation: str, is_exact: bool) -> None:
    sheet, solved = work.sheet, work.sheet.known["m"]
    work.check(label, equation, "mass_flow", solved, is_exact)
    if work.stream.mach[work.index] > _FAST and value_of(equation.partition(" = ")[2], sheet.known) > 1.01 * solved:
        sheet.say("So near the speed of sound in the line, the standard loses too little, and is not followed in full.")


def _flow_coefficient(valve: GasWork[ValveState]) -> None:
    """Leaves Kv, at its opening, if it has one."""
    sheet, fields, resistance = valve.sheet, valve.fields, valve.state.component.resistance[[valve.index]]
    if not resistance[0] > 0:
        return
    kv = float(kv_of(resistance, valve.conditions.gravity)[0])
    if fields.get("k"):
        sheet.given("Loss coefficient, fully open", "K", fields["k"])
        sheet.given("Bore", "D", fields["diameter"], "diameter")
        sheet.work("The same as a Kv", f"Kv = 900*π*D**2*sqrt(200000/({KV_DENSITY}*K))")
    elif fields.get("cv"):
        sheet.given("Flow coefficient, fully open", "Cv", fields["cv"])
        sheet.work("The same as a Kv", f"Kv = Cv/{CV_PER_KV}")
    else:
        sheet.given("Flow coefficient, fully open", "Kv", fields["kv"])
    if explain_opening(valve):
        sheet.work("At that opening", "Kv = φ*Kv", solved=kv)


def _reducers(valve: GasWork[ValveState]) -> None:
    """Leaves F_P and x_TP."""
    sheet = valve.sheet
    state_bores(valve)
    sheet.work("Inlet reducer, with the gas's speeding up", "ζ_1 = 0.5*(1 - (d/D_1)**2)**2 + 1 - (d/D_1)**4")
    sheet.work("Outlet reducer, with its slowing down", "ζ_2 = (1 - (d/D_2)**2)**2 - 1 + (d/D_2)**4")
    sheet.work("The valve's own K, in its size", f"K_v = 200000/{KV_DENSITY}*(900*π*d**2/Kv)**2")
    sheet.work("Piping geometry factor (IEC 60534)", "F_P = 1/sqrt(1 + (ζ_1 + ζ_2)/K_v)")
    sheet.work("Its xT between the reducers", f"x_TP = x_T/F_P**2/(1 + x_T*ζ_1/K_v*{N2}/0.0018)")


def _meter(meter: GasWork[FittingState]) -> None:
    sheet, fields, gas = meter.sheet, meter.fields, meter.gas
    is_orifice = fields["type"] == "orifice"
    sheet.given("Bore of the line", "D", meter.state.component.reference_diameter[meter.index], "diameter")
    sheet.given(f"Bore of the {'hole' if is_orifice else 'throat'}", "d", fields["bore"], "diameter")
    sheet.work("Ratio of the bores", "β = d/D")
    sheet.given("Viscosity", "μ", meter.conditions.fluid.viscosity, "viscosity")
    sheet.work("Reynolds number in the line", "Re = 4*m/(π*D*μ)", solved=meter.solved("reynolds"))
    discharge_coefficient(meter)
    permanent_loss(meter)
    sheet.work("Share of the drop between its taps that lasts", "s_L = K*(C*β**2)**2/(1 - β**4)")
    drop, between_taps = _pressures(meter), float(meter.stream.between_taps[meter.index])
    if drop < 1e-3 * LEAST_DROP:
        return sheet.say("Its drop is too small to check.")
    expansion = gas.profile.expansion.take(np.searchsorted(gas.layout.members[Form.THROAT], [meter.link]))
    if math.isnan(between_taps):
        sheet.say("It is choked, so its flow is the most that the standard's formula gives.")
        sheet.given("Ratio of the pressures at its taps, at that", "τ", 1 - (expansion.choking / expansion.recovery)[0])
        sheet.work("Difference between the taps", "Δp_t = (1 - τ)*p_1", "pressure_difference")
    else:
        meter.check("Difference between the taps", "Δp_t = (p_1 - p_2)/s_L", "pressure_difference", between_taps, False)
        sheet.work("Ratio of the pressures at its taps", "τ = 1 - Δp_t/p_1")
    sheet.given("Isentropic exponent", "κ", 1 / expansion.power[0])
    size = "(0.351 + 0.256*β**4 + 0.93*β**8)" if expansion.size[0] < 0.9 else "0.9"
    sheet.work("Expansibility (ISO 5167)", f"ε = {_ORIFICE.format(size=size) if is_orifice else _SMOOTH}")
    equation = "m = C*ε*π*d**2/4*sqrt(2*ρ_1*Δp_t/(1 - β**4))"
    _check_flow(meter, "Check: the flow at that difference", equation, False)
    if "manometer_density" in fields and not math.isnan(between_taps):
        sheet.given("Density of the manometer's liquid", "ρ_m", fields["manometer_density"], "density")
        meter.check("Its reading", "y = Δp_t/(g*(ρ_m - ρ_1))", "diameter", meter.solved("manometer_reading"), False)
    return None
