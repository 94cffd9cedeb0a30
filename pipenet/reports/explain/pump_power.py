"""A pump's power and NPSH."""

import math
from bisect import bisect_right

from pipenet.components.pumps.state import PumpState
from pipenet.reports.explain.links import LinkWork, listed_points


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
    sheet, price, drawn = pump.sheet, pump.conditions.energy_price, "P_s"
    if not {"efficiency", "shaft_power"} & pump.fields.keys():
        sheet.say("It has no efficiency, so its shaft power is unknown.")
        return
    _shaft_power(pump)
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
