"""A fitting that is a link of its own."""

import math

from pipenet.components.fittings.model import CREEPING_FLOW
from pipenet.components.fittings.state import FittingState
from pipenet.physics import curves
from pipenet.physics.area_change import GRADUAL_ANGLE
from pipenet.reports.explain.links import FIT_NAMES, LinkWork, add_exit, listed_points, read_curve
from pipenet.reports.explain.meters import explain_meter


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
            (_area_change if fields["type"] == "area_change" else explain_meter)(fitting)
        if fields.get("exit"):
            sheet.work("Its own loss", "h_K = K*V**2/(2*g)", "head", fitting.solved("own_loss"))
            add_exit(fitting, "h_K")
        else:
            sheet.work("Head loss", "h_L = K*V**2/(2*g)", "head", fitting.solved("head_loss"))
    fitting.close_loss()


def _area_change(fitting: LinkWork[FittingState]) -> None:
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
    points = fields["curve"]
    fit = f", {FIT_NAMES[fields['fit']]}" if len(points) > 1 else ""
    sheet.say(f"Its loss is {listed_points(sheet, points, 'head')}{fit}.")
    if flow < CREEPING_FLOW or not loss:
        sheet.given("Head loss, at the foot of the curve", "h_L", loss, "head")
    else:
        read_curve(sheet, curves.rising(points, fields["fit"]), flow, "Q", "Head loss, on the curve", "h_L", loss)
