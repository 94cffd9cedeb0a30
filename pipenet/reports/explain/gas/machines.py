"""A gas through equipment that is known by its rating, a blower or a compressor."""

import math
from typing import Any

import numpy as np

from pipenet.components.fittings.model import CREEPING_FLOW
from pipenet.components.pumps.fields import is_at_inlet
from pipenet.components.pumps.state import PumpState
from pipenet.physics import curves
from pipenet.reports.explain.gas.work import LEAST_DROP, GasWork
from pipenet.reports.explain.links import FIT_NAMES, read_curve
from pipenet.reports.explain.pumps import explain_drawn_power, explain_scales, flow_factors, product


def explain_rated(work: GasWork[Any]) -> None:
    sheet, fields, weight = work.sheet, work.fields, work.conditions.specific_weight
    drop = float(work.gas.profile.ends.duty.work[work.link]) / work.conditions.fluid.density
    if work.state.table.section != "fittings":
        sheet.given("Its drop, by its own law", "Δp", drop, "pressure_difference")
    elif "curve" in fields:
        points = fields["curve"]
        _say_curve(work, "flow")
        if abs(work.flow) < CREEPING_FLOW or not drop:
            sheet.given("Its drop, at the foot of the curve", "Δp", drop, "pressure_difference")
        else:
            curve, kinds = curves.rising(points, fields["fit"]), ("flow", "pressure_difference")
            read_curve(sheet, curve, abs(work.flow), "Q", "Its drop, on the curve", "Δp", drop / weight, kinds, weight)
    elif "flow" in fields:
        sheet.given("Rated flow", "Q_r", fields["flow"], "flow")
        sheet.given("Rated pressure drop", "Δp_r", fields["pressure_drop"], "pressure_difference")
        sheet.work("Its drop, as the flow squared", "Δp = (Q/Q_r)**2*Δp_r", "pressure_difference", drop)
    else:
        return sheet.say("It has no rated drop.")
    before, _ = _pressures(
        work, *work.gas.at_middle(work.link, *(each[work.link] for each in work.flows.node_pressures))
    )
    if drop > LEAST_DROP * before:
        work.check("Check: the fall in pressure", "Δp = p_1 - p_2", "pressure_difference", drop, not work.rise)
    return None


def _pressures(work: GasWork[Any], before: float, after: float) -> tuple[float, float]:
    for side, (mark, where, pressure) in enumerate((("1", "before", before), ("2", "after", after))):
        source = work.source_of(side, pressure) or ", at its mean height" * bool(work.rise)
        work.sheet.given(f"Pressure {where} it{source}", f"p_{mark}", pressure, "absolute_pressure")
    return before, after


def _say_curve(work: GasWork[Any], of_flow: str) -> None:
    sheet, points, weight = work.sheet, work.fields["curve"], work.conditions.specific_weight
    show_flow = sheet.show if of_flow == "flow" else sheet.units.show
    listed = "; ".join(
        f"{sheet.show(head * weight, 'pressure_difference')} at {show_flow(flow, of_flow)}" for flow, head in points
    )
    fit = f", {FIT_NAMES[work.fields['fit']]}" if len(points) > 1 else ""
    sheet.say(f"Its curve is {listed}{fit}.")


def explain_machine(pump: GasWork[PumpState]) -> None:
    sheet, fields, (inlet, outlet) = pump.sheet, pump.fields, pump.ends
    explain_scales(pump)
    _pressures(pump, inlet.rest_pressure, outlet.rest_pressure)
    sheet.given("Density at its inlet", "ρ_1", inlet.rest_density, "density")
    if "curve" in fields or "head" in fields:
        _rise(pump)
    elif "outlet_pressure" in fields:
        sheet.given("Pressure that it holds", "p_set", fields["outlet_pressure"], "pressure")
    ratio = pump.solved("pressure_ratio")
    sheet.work("Pressure ratio" + ", as given" * ("pressure_ratio" in fields), "r = p_2/p_1", solved=ratio)
    if ratio <= 1 + 1e-9:
        return sheet.say("It does not raise the pressure, so it does no work on the gas.")
    exponent, is_exact = "γ", pump.gas.has_closed_forms or not pump.gas.energy
    if not is_exact:
        sheet.given("Isentropic exponent at its inlet, ρc²/p", exponent := "κ", inlet.exponent)
    equation = f"w_s = (p_1/ρ_1)*(r**(({exponent} - 1)/{exponent}) - 1)*{exponent}/({exponent} - 1)"
    pump.check("Isentropic work on each kilogram", equation, "enthalpy", pump.stream.work[pump.index], is_exact)
    sheet.work("Power into the gas", "P_h = m*w_s", "power", pump.solved("hydraulic_power"))
    _power(pump)
    if not pump.gas.energy:
        equation = "T_d = T*(1 + (r**((γ - 1)/γ) - 1)/η)"
        sheet.work("Discharge temperature", equation, "temperature", pump.solved("discharge_temperature"))
        sheet.say("The gas is taken to be cooled back to T before it goes on.")
    return None


def _rise(pump: GasWork[PumpState]) -> None:
    sheet, fields, pumps, index = pump.sheet, pump.fields, pump.state.component, pump.index
    weight, factors = pump.conditions.specific_weight, flow_factors(pump)
    rise = -float(pumps.law.take(np.array([index]))(np.array([pump.flow]))[0][0]) * weight
    scales = [f"{name}**2" for name in factors if name in ("s", "t")]
    if "curve" not in fields:
        sheet.given("Rise in pressure, as given", "Δp_r", fields["head"] * weight, "pressure_difference")
    else:
        points, kind, flow = fields["curve"], "flow", "Q"
        if is_at_inlet(points):
            sheet.work("Volume at its inlet", "Q_1 = m/ρ_1", kind := "actual_flow")
            flow = "Q_1"
        elif "rated_density" in fields:
            flow = "Q*ρ_r/ρ_1"
        flows = pump.state.flow / pumps.law.flow_scale
        formula = f"{flow}/{product(factors)}" if factors else flow
        sheet.work("Like flow on the data sheet", f"Q_r = {formula}", kind, flows[index])
        _say_curve(pump, kind)
        curve, head = curves.falling(points, fields["fit"]), pumps.sheet.heads(flows)[0][index]
        kinds = kind, "pressure_difference"
        read_curve(sheet, curve, flows[index], "Q_r", "Rise, on the curve", "Δp_r", head, kinds, weight)
        scales += ["(ρ_1/ρ_r)"] * bool(pumps.density_scale[index] != 1)
    sheet.work("Rise as it runs", f"Δp = {'*'.join([*scales, 'Δp_r'])}", "pressure_difference", rise)
    if abs(rise) > LEAST_DROP * sheet.known["p_1"] and not pump.rise:
        sheet.work("Check: the rise in pressure", "Δp = p_2 - p_1", "pressure_difference", rise)


def _power(pump: GasWork[PumpState]) -> None:
    """Leaves η."""
    sheet, efficiency, power = pump.sheet, pump.solved("efficiency"), pump.solved("shaft_power")
    if math.isnan(efficiency):
        return sheet.given("It has no efficiency, so its heat is that of an ideal machine", "η", 1.0, "ratio")
    if "shaft_power" in pump.fields:
        sheet.given("Shaft power, from its data sheet", "P_s", power, "power")
        sheet.work("Isentropic efficiency", "η = P_h/P_s", "ratio", efficiency)
    else:
        sheet.given("Isentropic efficiency, from its data sheet", "η", efficiency, "ratio")
        if not math.isnan(power):
            sheet.work("Shaft power", "P_s = P_h/η", "power", power)
    return explain_drawn_power(pump)
