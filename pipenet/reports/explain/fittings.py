"""A fitting that is a link of its own, such as an orifice, a nozzle or a venturi."""

import math

import numpy as np

from pipenet.components.fittings.model import CREEPING_FLOW, METER_NAMES
from pipenet.components.fittings.state import FittingState
from pipenet.physics import curves
from pipenet.physics.area_change import GRADUAL_ANGLE
from pipenet.physics.meters import METERS, WIDEST_TAPPED, tap_spacing
from pipenet.reports.explain.links import FIT_NAMES, LinkWork, add_exit, listed_points, read_curve

_NOZZLES = {
    "long_radius": "0.9965 - 0.00653*sqrt(1e6*β/{Re})",
    "isa_1932": "0.99 - 0.2262*β**4.1 - (0.00175*β**2 - 0.0033*β**4.15)*(1e6/{Re})**1.15",
}


def explain_meter(meter: LinkWork[FittingState]) -> None:
    """Leaves K."""
    sheet, fields = meter.sheet, meter.fields
    sheet.given(f"Bore of the {'hole' if fields['type'] == 'orifice' else 'throat'}", "d", fields["bore"], "diameter")
    sheet.work("Ratio of the bores", "β = d/D")
    sheet.work("Reynolds number in the line", "Re = V*D/ν", solved=meter.solved("reynolds"))
    discharge_coefficient(meter)
    if "differential_pressure" in meter.state.outputs:
        equation, reading = "Δp_t = ρ*V**2/2*(1 - β**4)/(C*β**2)**2", meter.solved("differential_pressure")
        sheet.work("Difference between the taps", equation, "pressure_difference", reading)
    if "manometer_density" in fields:
        sheet.given("Density of the manometer's liquid", "ρ_m", fields["manometer_density"], "density")
        heavier = "ρ_m - ρ" if fields["manometer_density"] > meter.conditions.fluid.density else "ρ - ρ_m"
        sheet.work("Its reading", f"y = Δp_t/(g*({heavier}))", "diameter", meter.solved("manometer_reading"))
    permanent_loss(meter)


def permanent_loss(meter: LinkWork[FittingState]) -> None:
    sheet, k = meter.sheet, meter.solved("own_coefficient")
    if meter.fields["type"] == "venturi":
        share = meter.state.component.law.meter.loss_share[meter.index]
        sheet.given("Share of that which is lost (ISO 5167-4)", "ξ", share)
        sheet.work("Permanent loss coefficient", "K = ξ*(1 - β**4)/(C*β**2)**2", solved=k)
    else:
        sheet.work("Permanent loss coefficient", "K = (sqrt(1 - β**4*(1 - C**2))/(C*β**2) - 1)**2", solved=k)


def discharge_coefficient(meter: LinkWork[FittingState]) -> None:
    sheet, fields, value = meter.sheet, meter.fields, meter.solved("discharge_coefficient")
    name = METER_NAMES[meter.state.component.law.meter.standard[meter.index]]
    if "discharge_coefficient" in fields or fields["type"] == "venturi":
        source = "as given" if "discharge_coefficient" in fields else f"of {METERS[name].title} (ISO 5167-4)"
        sheet.given(f"Discharge coefficient, {source}", "C", value)
        return
    lowest = float(METERS[name].lowest_reynolds(np.array(fields["diameter"]), np.array(sheet.known["β"])))
    reynolds = "Re"
    if meter.solved("reynolds") < lowest:
        reynolds = "Re_e"
        sheet.given("Lowest Re that ISO 5167 covers", "Re_0", lowest)
        sheet.work("Re is below that, so C is read at", "Re_e = Re_0*(1 + (Re/Re_0)**2)/2")
    if name in _NOZZLES:
        sheet.say(f"It is {METERS[name].title} (ISO 5167-3).")
        sheet.work("Discharge coefficient", f"C = {_NOZZLES[name].format(Re=reynolds)}", solved=value)
    else:
        sheet.work("Discharge coefficient", f"C = {_orifice_terms(meter, name, reynolds)}", solved=value)


def _orifice_terms(meter: LinkWork[FittingState], taps: str, reynolds: str) -> str:
    sheet, diameter, terms = meter.sheet, meter.fields["diameter"], "C_1 + C_2 + C_3"
    where = METERS[taps].title.removeprefix("an orifice with ")
    sheet.say(f"The discharge coefficient is by the Reader-Harris/Gallagher equation, for {where} (ISO 5167-2).")
    sheet.work("Its value at high Re", "C_1 = 0.5961 + 0.0261*β**2 - 0.216*β**8")
    sheet.work("Its terms in Re", f"C_2 = 0.000521*(1e6*β/{reynolds})**0.7")
    sheet.work("", f"C_3 = (0.0188 + 0.0063*(19000*β/{reynolds})**0.8)*β**3.5*(1e6/{reynolds})**0.3")
    if diameter < 2.8 * 0.0254:
        terms += " + C_4"
        sheet.given("Bore of the line in inches", "D_in", diameter, "in")
        sheet.work("Its term for a small line", "C_4 = 0.011*(0.75 - β)*(2.8 - D_in)")
    if taps == "corner":
        return terms
    first, second = tap_spacing(taps, np.array([diameter]))
    beta = "β" if sheet.known["β"] <= WIDEST_TAPPED else f"{WIDEST_TAPPED:g}"
    sheet.given("Upstream tap, in line bores from the plate", "L_1", first[0])
    sheet.given("Downstream tap", "L_2", second[0])
    sheet.work("Its term for the upstream tap", "u = 0.043 + 0.08*exp(-10*L_1) - 0.123*exp(-7*L_1)")
    sheet.work("", f"C_u = u*(1 - 0.11*(19000*β/{reynolds})**0.8)*{beta}**4/(1 - {beta}**4)")
    sheet.work("Its term for the downstream tap", f"M = 2*L_2/(1 - {beta})")
    sheet.work("", f"C_d = -0.031*(M - 0.8*M**1.1)*{beta}**1.3")
    return f"{terms} + C_u + C_d"


def explain_fitting(fitting: LinkWork[FittingState]) -> None:
    sheet, fields = fitting.sheet, fitting.fields
    if not fitting.flow:
        fitting.explain_no_flow()
        return
    fitting.state_flow()
    if not fitting.state.component.has_bore(fitting.state.table)[fitting.index]:
        _equipment(fitting)
    else:
        label = "Smaller bore" if fields["type"] == "area_change" else "Bore of the line"
        sheet.given(label, "D", fitting.state.component.reference_diameter[fitting.index], "diameter")
        sheet.work("Mean velocity there", "V = 4*Q/(π*D**2)", "velocity", fitting.solved("velocity"))
        if fields["type"] == "loss":
            sheet.given("Loss coefficient, as given", "K", fields["k"])
        else:
            (explain_area_change if fields["type"] == "area_change" else explain_meter)(fitting)
        if fields.get("exit"):
            sheet.work("Its own loss", "h_K = K*V**2/(2*g)", "head", fitting.solved("own_loss"))
            add_exit(fitting, "h_K")
        else:
            sheet.work("Head loss", "h_L = K*V**2/(2*g)", "head", fitting.solved("head_loss"))
    fitting.close_loss()


def explain_area_change(fitting: LinkWork[FittingState]) -> None:
    sheet, fields = fitting.sheet, fitting.fields
    widens = (fields["to_diameter"] > fields["from_diameter"]) == (fitting.flow > 0)
    sheet.given("Larger bore", "D_2", max(fields["from_diameter"], fields["to_diameter"]), "diameter")
    sheet.work("Ratio of the bores", "β = D/D_2")
    if "angle" in fields:
        sheet.given("Included angle of the cone", "θ", fields["angle"], "angle")
    if fields.get("angle", math.pi) <= GRADUAL_ANGLE:
        factor = "2.6*sin(θ/2)*" if widens else "0.8*sin(θ/2)*"
    else:
        factor = "" if widens else "0.5*" + "sqrt(sin(θ/2))*" * ("angle" in fields)
    label = f"The flow {'widens' if widens else 'narrows'} (Crane TP-410)"
    sheet.work(label, f"K = {factor}(1 - β**2){'**2' * widens}", solved=fitting.solved("own_coefficient"))


def _equipment(fitting: LinkWork[FittingState]) -> None:
    sheet, fields, loss, flow = fitting.sheet, fitting.fields, fitting.solved("head_loss"), abs(fitting.flow)
    if "curve" not in fields and "flow" not in fields:
        sheet.given("Head loss: it has no rated drop", "h_L", loss, "head")
        return
    if "curve" not in fields:
        sheet.given("Rated flow", "Q_r", fields["flow"], "flow")
        sheet.given("Rated pressure drop", "Δp_r", fields["pressure_drop"], "pressure_difference")
        sheet.work("Head loss, as the flow squared", "h_L = (Q/Q_r)**2*Δp_r/(ρ*g)", "head", loss)
        return
    scale = float(fitting.state.component.law.curve_scale[fitting.index])
    points = tuple((flow, head * scale) for flow, head in fields["curve"])
    fit = f", {FIT_NAMES[fields['fit']]}" if len(points) > 1 else ""
    sheet.say(f"Its loss is {listed_points(sheet, points, 'head')}{fit}.")
    if flow < CREEPING_FLOW or not loss:
        sheet.given("Head loss, at the foot of the curve", "h_L", loss, "head")
    else:
        read_curve(sheet, curves.rising(points, fields["fit"]), flow, "Q", "Head loss, on the curve", "h_L", loss)
