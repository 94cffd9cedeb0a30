"""A pump's duty, power and NPSH."""

import math
from bisect import bisect_right

import numpy as np

from pipenet.components.pumps.state import PumpState
from pipenet.messages import listed
from pipenet.physics import curves
from pipenet.physics.viscous_pump import HIGHEST_B, RPM
from pipenet.reports.explain.links import FIT_NAMES, LinkWork, listed_points, read_curve


def flow_factors(pump: LinkWork[PumpState]) -> list[str]:
    """The symbols whose product takes a flow on the data sheet to that of the group as it runs."""
    pumps, index = pump.state.component, pump.index
    used = pumps.count[index] != 1, pump.fields["speed"] != 1, pumps.trim[index] != 1, pumps.is_corrected[index]
    return [name for name, is_used in zip(("z_p", "s", "t", "C_Q"), used, strict=True) if is_used]


def product(factors: list[str]) -> str:
    return factors[0] if len(factors) == 1 else f"({'*'.join(factors)})"


def _from_data_sheet(pump: LinkWork[PumpState], field: str, label: str, symbol: str, kind: str) -> None:
    """One value, or a straight line through the two points nearest to the duty."""
    sheet, points, pumps = pump.sheet, pump.fields[field], pump.state.component
    flows, at = pump.state.flow / pumps.law.flow_scale, "Q_r" if flow_factors(pump) else "Q"
    if field == "npsh_required" and "t" in flow_factors(pump) and not isinstance(points, float):
        flows, at = pumps.npsh_flow(pump.state.flow), "Q_n"
        sheet.work("A trim leaves the NPSH at each flow as it is", "Q_n = t*Q_r", "flow")
    value = pumps.sheet.read(field, flows)[pump.index]
    if isinstance(points, float):
        sheet.given(f"{label}, as given", symbol, value, kind)
        return
    after = bisect_right([flow for flow, _ in points], flows[pump.index])
    is_outside = after in (0, len(points))
    if is_outside and math.isclose(value, points[-1 if after else 0][1]):
        sheet.given(f"{label}, at the nearest point", symbol, value, kind)
        return
    first = min(max(after, 1), len(points) - 1) - 1
    pair = points[first : first + 2] if len(points) > 1 else points * 2
    for end, (flow, rated) in zip("ab", pair, strict=True):
        sheet.let(f"Q_{end}", flow, "flow")
        sheet.let(f"y_{end}", rated, kind)
    if is_outside and after and field == "npsh_required" and pair[1][1] <= pair[0][1]:
        sheet.say(f"{label} is extended from {listed_points(sheet, pair[1:], kind)}, as the square of the flow.")
        sheet.work(label, f"{symbol} = y_b*({at}/Q_b)**2", kind, value)
        return
    how = "extended from" if is_outside else "read between"
    sheet.say(f"{label} is {how} {listed_points(sheet, pair, kind).replace('; ', ' and ')}.")
    sheet.work(label, f"{symbol} = y_a + (y_b - y_a)*({at} - Q_a)/(Q_b - Q_a)", kind, value)


def _shaft_power(pump: LinkWork[PumpState]) -> None:
    sheet, fields, factors, power = pump.sheet, pump.fields, flow_factors(pump), pump.solved("shaft_power")
    if "shaft_power" in fields:
        scales = [{"z_p": "z_p", "C_Q": "(C_Q*C_H/C_η)"}.get(name, f"{name}**3") for name in factors]
        scales += ["(ρ/ρ_r)"] * ("rated_density" in fields)
        _from_data_sheet(pump, "shaft_power", "Shaft power on the data sheet", "P_r", "power")
        if not math.isnan(power):
            sheet.work("Shaft power", f"P_s = {'*'.join([*scales, 'P_r'])}", "power", power)
            sheet.work(
                "Efficiency", "η = P_h/P_s", "ratio", None if pump.solved("head") < 0 else pump.solved("efficiency")
            )
        return
    if "C_Q" in factors:
        _from_data_sheet(pump, "efficiency", "Efficiency on water", "η_w", "ratio")
        sheet.work("Efficiency", "η = C_η*η_w", "ratio", pump.solved("efficiency"))
    else:
        _from_data_sheet(pump, "efficiency", "Efficiency", "η", "ratio")
    if not math.isnan(power):
        sheet.work("Shaft power", "P_s = P_h/η", "power", power)


def explain_power(pump: LinkWork[PumpState]) -> None:
    if not {"efficiency", "shaft_power"} & pump.fields.keys():
        pump.sheet.say("It has no efficiency, so its shaft power is unknown.")
        return
    _shaft_power(pump)
    explain_drawn_power(pump)


def explain_drawn_power(pump: LinkWork[PumpState]) -> None:
    """Needs P_s."""
    sheet, price, drawn = pump.sheet, pump.conditions.energy_price, "P_s"
    if math.isnan(pump.solved("shaft_power")):
        sheet.say("With no flow or no efficiency, the shaft power cannot be worked out.")
        return
    if losses := [part for part in ("motor", "drive") if f"{part}_efficiency" in pump.fields]:
        for part in losses:
            sheet.given(f"Efficiency of the {part}", f"η_{part[0]}", pump.fields[f"{part}_efficiency"], "ratio")
        divisor, drawn = product([f"η_{part[0]}" for part in losses]), "P_e"
        sheet.work("Electric power", f"P_e = P_s/{divisor}", "power", pump.solved("electric_power"))
    if "daily_energy" in sheet.without:
        return
    sheet.work("Energy in a day", f"E = 86400*{drawn}", "energy", pump.solved("daily_energy"))
    if price is not None and not math.isnan(pump.solved("daily_cost")):
        sheet.let("E", pump.solved("daily_energy"), "kWh")
        sheet.let("price", price)
        sheet.work("Cost of a day, with E in kWh", "cost = price*E", solved=pump.solved("daily_cost"))


def explain_npsh(pump: LinkWork[PumpState]) -> None:
    sheet, known = pump.sheet, not math.isnan(pump.solved("npsh_available"))
    if known:
        sheet.given("Elevation of the pump", "z", pump.state.component.elevation[pump.index], "elevation")
        sheet.work("Suction head above the pump", "h_s = H_in - z", "head")
        sheet.work("Head of the atmosphere", "h_atm = p_atm/(ρ*g)", "head")
        sheet.work("Head of the vapor pressure", "h_vap = p_vap/(ρ*g)", "head")
        sheet.work("NPSH available", "NPSH_a = h_s + h_atm - h_vap", "head", pump.solved("npsh_available"))
    else:
        sheet.say("The fluid has no vapor pressure, so the NPSH available is unknown.")
    if "npsh_required" not in pump.fields:
        return
    if pump.fields["speed"] == 1:
        _from_data_sheet(pump, "npsh_required", "NPSH required", "NPSH_r", "head")
    else:
        _from_data_sheet(pump, "npsh_required", "NPSH required at rated speed", "N", "head")
        sheet.work("NPSH required", "NPSH_r = s**2*N", "head", pump.solved("npsh_required"))
    if known:
        sheet.work("NPSH margin", "margin = NPSH_a - NPSH_r", "head", pump.solved("npsh_margin"))


def explain_pump(pump: LinkWork[PumpState]) -> None:
    sheet = pump.sheet
    if "holds" in pump.fields and pump.fields["speed"]:
        _set_point(pump)
        if not (pump.solved("speed") or pump.flow or pump.state.component.is_stopped[pump.index]):
            sheet.say("It has run down to a stop, so it adds no head.")
            pump.state_heads()
            return
    explain_scales(pump)
    if not pump.state.is_running[pump.index]:
        _idle(pump)
        return
    if "flow" in pump.fields:
        factors, reference = flow_factors(pump), pump.wiring.case.conditions.fluid.density
        held = pump.flow * pump.conditions.fluid.density / reference
        sheet.given(
            "Fixed flow" + " at rated speed" * bool(factors), "Q_r" if factors else "Q", pump.fields["flow"], "flow"
        )
        if factors:
            sheet.work("Flow", f"Q = {'*'.join(factors)}*Q_r", "flow", held)
        if not math.isclose(held, pump.flow):
            sheet.given("Density that this volume is at", "ρ_f", reference, "density")
            sheet.work("Flow at its own temperature", "Q = Q*ρ_f/ρ", "flow", pump.flow)
    else:
        pump.state_flow()
        if factors := flow_factors(pump):
            label = "Like flow at rated speed" if factors == ["s"] else "Like flow on the data sheet"
            sheet.work(label, f"Q_r = Q/{product(factors)}", "flow")
        _own_head(pump, pump.flow)
    pump.state_heads()
    if "flow" in pump.fields:
        sheet.work("Head that the network asks of it", "h = H_out - H_in", "head", pump.solved("head"))
    else:
        sheet.work("Check: the rise in head is h", "ΔH = H_out - H_in", "head", pump.solved("head"))
    rise = "h" if "flow" in pump.fields else "ΔH"
    sheet.work("Pressure rise", f"Δp = ρ*g*{rise}", "pressure_difference", pump.solved("pressure_rise"))
    sheet.work("Hydraulic power", "P_h = Δp*Q", "power", pump.solved("hydraulic_power"))
    if not pump.solved("speed"):
        sheet.say("It stands still and draws no power. The flow is pushed through it.")
    elif "hydrant_test" not in pump.fields:
        explain_power(pump)
        explain_npsh(pump)


def _set_point(pump: LinkWork[PumpState]) -> None:
    """Leaves the solved speed among the pump's fields, for the steps that follow."""
    sheet, state, index, name = pump.sheet, pump.state, pump.index, pump.fields["holds"]["node"]
    pumps, node, pressure = state.component, int(state.table.numbers["holds"][index]), pump.solved("node_pressure")
    pump.fields["speed"] = float(pumps.speed[index])
    if pumps.is_stopped[index]:
        return
    kind = "pressure"
    if other := pump.fields["holds"]["relative_to"]:
        name, kind = f"{name}, over that at {other}", "pressure_difference"
    sheet.given(f"Pressure to hold at {name}", "p_set", pump.fields["holds"]["pressure"], kind)
    if not math.isnan(pressure):
        sheet.given(f"Pressure at {name}, as solved", "p_n", pressure, kind)
    if state.is_at_set_point[index]:
        sheet.say("Its speed is solved with the flows and heads, so that the two are equal.")
    else:
        limit = "max" if pumps.speed[index] >= pumps.speed_limits[1][index] else "min"
        sheet.say(f"It does not reach that pressure, and stays at its `{limit}_speed`.")
    if others := [
        state.table.names[i] for i in np.flatnonzero(state.table.numbers["holds"] == node).tolist() if i != index
    ]:
        sheet.say(f"It shares its speed with {listed(others, 5)}, each within its own limits.")


def explain_scales(pump: LinkWork[PumpState]) -> None:
    """Leaves the factors that take the data sheet to the pump as it runs."""
    sheet, fields, pumps, index = pump.sheet, pump.fields, pump.state.component, pump.index
    if "rated_speed" in fields:
        sheet.given("Rated speed in rpm", "N_r", fields["rated_speed"] / RPM)
    if fields["speed"] != 1:
        sheet.given("Speed over the rated speed" + ", as solved" * ("holds" in fields), "s", fields["speed"])
    if fields.get("count", 1) != 1:
        sheet.given("Like pumps side by side", "z_p", fields["count"])
    if pumps.trim[index] != 1:
        sheet.given("Impeller", "D", fields["impeller"], "diameter")
        sheet.given("Impeller that the curve is for", "D_r", fields["rated_impeller"], "diameter")
        sheet.work("Trim", "t = D/D_r", solved=pumps.trim[index])
    if "rated_density" in fields:
        sheet.given("Density that its data are for", "ρ_r", fields["rated_density"], "density")
    if pumps.is_corrected[index]:
        _viscosity(pump)


def _viscosity(pump: LinkWork[PumpState]) -> None:
    sheet, pumps, index = pump.sheet, pump.state.component, pump.index
    best, affinity = pumps.sheet.design_flow, pumps.speed[index] * pumps.trim[index]
    head = affinity**2 * pumps.density_scale[index] * max(pumps.sheet.heads(np.nan_to_num(best))[0][index], 0)
    sheet.say("Its curve is for water, and is corrected for viscosity by ANSI/HI 9.6.7.")
    sheet.given("Best-efficiency flow on the data sheet", "Q_b", best[index], "flow")
    sheet.given("That flow as it runs, in m³/h", "q", 3600 * affinity * best[index])
    sheet.given("Head of a stage there, in m", "H_b", head / pump.fields.get("stages", 1))
    sheet.given("Speed in rpm", "N", pumps.speed[index] * pump.fields["rated_speed"] / RPM)
    sheet.given("Viscosity in cSt", "ν_c", 1e6 * pump.conditions.fluid.kinematic_viscosity)
    b = pumps.parameter_b[index]
    sheet.work("The method's parameter", "B = 16.5*sqrt(ν_c)*H_b**0.0625/(q**0.375*N**0.25)", solved=b)
    if not 1 <= b <= HIGHEST_B:
        sheet.given("The nearest that the method has", "B", min(max(b, 1), HIGHEST_B))
    of_flow, of_efficiency = pumps.viscous_factors
    sheet.work("Factor on the flow", "C_Q = 2.71**(-0.165*log10(B)**3.15)", solved=of_flow[index])
    sheet.work("Factor on the efficiency", "C_η = B**(-0.0547*B**0.69)", solved=of_efficiency[index])


def _idle(pump: LinkWork[PumpState]) -> None:
    sheet, pumps = pump.sheet, pump.state.component
    stopped = pumps.is_stopped[pump.index]
    sheet.say(f"It is {'stopped' if stopped else 'on, but moves nothing'}, so it adds no head.")
    pump.state_heads()
    if stopped or math.isnan(pump.solved("to_head") - pump.solved("from_head")):
        return
    sheet.work("Head that it faces", "ΔH = H_out - H_in", "head")
    if {"curve", "head", "hydrant_test"} & pump.fields.keys():
        sheet.given("Its head at no flow", "h", _head_at(pump, 0.0), "head")
    if (power := pump.solved("shaft_power")) > 0:
        sheet.given("Its shaft power at no flow, at this speed", "P_s", power, "power")


def _head_at(pump: LinkWork[PumpState], flow: float) -> float:
    return -float(pump.state.component.law.take(np.array([pump.index]))(np.array([flow]))[0][0])


def _own_head(pump: LinkWork[PumpState], flow: float) -> None:
    """Leaves h, from the pump's own data and not from the heads around it."""
    sheet, fields, pumps, head = pump.sheet, pump.fields, pump.state.component, _head_at(pump, flow)
    if "hydraulic_power" in fields:
        sheet.given("Hydraulic power, as given", "P_r", fields["hydraulic_power"], "power")
        factors = "".join({"s": "s**3*", "z_p": "z_p*"}[name] for name in flow_factors(pump))
        sheet.work("Head", f"h = {factors}P_r/(ρ*g*Q)", "head", head)
        return
    rated_flows = pump.state.flow / pumps.law.flow_scale
    rated_flow, rated_head = rated_flows[pump.index], pumps.sheet.heads(rated_flows)[0][pump.index]
    scales = [f"{name}**2" for name in flow_factors(pump) if name in ("s", "t")]
    if "curve" in fields and hasattr(fields["curve"], "density") and "rated_density" in fields:
        sheet.given("Density that turned its pressures into these heads", "ρ_0", fields["curve"].density, "density")
        scales.append("(ρ_0/ρ_r)")
    if pumps.law.derating is not None and pumps.is_corrected[pump.index]:
        factor = pumps.law.derating(rated_flows)[0][pump.index]
        if rated_flow <= pumps.law.derating.last_flow[pump.index]:
            sheet.work("Factor on the head", "C_H = 1 - (1 - C_Q)*(Q_r/Q_b)**0.75", solved=factor)
        else:
            sheet.given("Factor on the head, at the end of the curve", "C_H", factor)
        scales.append("C_H")
    at, symbol = "Q_r" if flow_factors(pump) else "Q", "h_r" if scales else "h"
    label = "Head" if not scales else "Head at rated speed" if scales == ["s**2"] else "Head on the data sheet"
    if "head" in fields:
        sheet.given(f"{label}, as given", symbol, fields["head"], "head")
    elif test := fields.get("hydrant_test"):
        sheet.given("Static pressure of the hydrant test, as a head", "h_0", test["static"], "head")
        sheet.given("Its residual pressure", "h_t", test["residual"], "head")
        sheet.given("Its flow", "Q_t", test["flow"], "flow")
        sheet.work(label, f"{symbol} = h_0 - (h_0 - h_t)*({at}/Q_t)**1.85", "head", rated_head)
    elif len(points := fields["curve"]) == 1:
        sheet.given("Flow at the curve's one point", "Q_0", points[0][0], "flow")
        sheet.given("Head there", "h_0", points[0][1], "head")
        sheet.work(label, f"{symbol} = h_0*(4 - ({at}/Q_0)**2)/3", "head", rated_head)
    else:
        sheet.say(f"Its curve is {listed_points(sheet, points, 'head')}, {FIT_NAMES[fields['fit']]}.")
        if not points[0][0] <= rated_flow <= points[-1][0]:
            sheet.say("The flow is outside these points, so the curve is extended.")
        curve = curves.falling(points, fields["fit"])
        read_curve(sheet, curve, rated_flow, at, f"{label}, on the curve", symbol, rated_head)
    if scales:
        label = "Head, by the affinity law" if scales == ["s**2"] else "Head as it runs"
        sheet.work(label, f"h = {'*'.join(scales)}*h_r", "head", head)
