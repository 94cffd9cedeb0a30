"""A pipe, from its bore to the pressures at its ends."""

import math

import numpy as np

from pipenet.components.pipes.law import NonNewtonianLaw
from pipenet.components.pipes.state import PipeState
from pipenet.reports.explain.friction import explain_friction
from pipenet.reports.explain.links import LinkWork
from pipenet.reports.explain.pipe_fittings import explain_minor_loss
from pipenet.reports.explain.rheology import explain_sheared_friction, explain_unyielded
from pipenet.reports.explain.tees import explain_tee_loss
from pipenet.reports.typed_sizes import typed_size


def explain_pipe(pipe: LinkWork[PipeState]) -> None:
    sheet = pipe.sheet
    sheet.given("Length", "L", pipe.fields["length"], "length")
    _bore(pipe)
    if pipe.state.is_unyielded[pipe.index]:
        explain_unyielded(pipe)
        return
    if not pipe.flow:
        pipe.explain_no_flow()
        return
    pipe.state_flow()
    sheet.work("Mean velocity", "V = Q/A", "velocity", pipe.solved("velocity"))
    sheet.work("Velocity head", "h_v = V**2/(2*g)", "head", pipe.solved("velocity_head"))
    if isinstance(law := pipe.state.law, NonNewtonianLaw):
        explain_sheared_friction(pipe, law)
    else:
        sheet.work("Reynolds number", "Re = V*D/ν", solved=pipe.solved("reynolds"))
        _regime(pipe)
        explain_friction(pipe)
    if items := [item for item in pipe.fields.get("fittings", ()) if item.number]:
        explain_minor_loss(pipe, items)
    sheet.work("Head loss", "h_L = h_f + h_m" if items else "h_L = h_f", "head", pipe.solved("head_loss"))
    sheet.work("Wall shear stress", "τ = f*ρ*V**2/8", "pressure_difference", pipe.solved("wall_shear"))
    if "pressure_gradient" in pipe.state.outputs:
        sheet.work("Pressure gradient", "R = ρ*g*h_f/L", "pressure_gradient", pipe.solved("pressure_gradient"))
    if explain_tee_loss(pipe):
        pipe.whole_loss = "h_L + h_t"
    pipe.close_loss()
    sheet.work("Power lost", "P = Δp*Q", "power", pipe.solved("power_loss"))
    _end_pressures(pipe)


def _bore(pipe: LinkWork[PipeState]) -> None:
    sheet, shape = pipe.sheet, pipe.fields.get("section")
    area, diameter = pipe.state.law.area[pipe.index], pipe.solved("diameter")
    if shape is None:
        size = (
            f" of {typed_size(pipe.wiring.case, pipe.index)}, schedule {pipe.fields['schedule']}"
            if "size" in pipe.fields
            else ""
        )
        sheet.given(f"Inside diameter{size}", "D", diameter, "diameter")
        sheet.work("Flow area", "A = π*D**2/4", "area", area)
        return
    if shape["shape"] == "rectangle":
        sheet.given("Width", "w", shape["width"], "diameter")
        sheet.given("Height", "b", shape["height"], "diameter")
        sheet.work("Flow area", "A = w*b", "area", area)
        sheet.work("Wetted perimeter", "P_w = 2*(w + b)", "diameter")
    elif shape["shape"] == "annulus":
        sheet.given("Outer diameter", "D_o", shape["outer"], "diameter")
        sheet.given("Inner diameter", "D_i", shape["inner"], "diameter")
        sheet.work("Flow area", "A = π*(D_o**2 - D_i**2)/4", "area", area)
        sheet.work("Wetted perimeter", "P_w = π*(D_o + D_i)", "diameter")
    else:
        sheet.given("Flow area", "A", area, "area")
        sheet.given("Wetted perimeter", "P_w", shape["perimeter"], "diameter")
    sheet.work("Hydraulic diameter", "D = 4*A/P_w", "diameter", diameter)


def _regime(pipe: LinkWork[PipeState]) -> None:
    sheet, model, regime = pipe.sheet, pipe.state.law.model, pipe.state.regime[pipe.index]
    low, high, alpha = model.laminar_limit, model.turbulent_limit, pipe.solved("energy_factor")
    where = {
        "laminar": f"at most {low:g}",
        "transitional": f"between {low:g} and {high:g}",
        "turbulent": f"at least {high:g}",
    }
    sheet.say(f"Re is {where[regime]}, so the flow is {regime}.")
    if regime == "transitional":
        sheet.let("Re_1", low)
        sheet.let("Re_2", high)
        sheet.work("Share of the way between the limits", "t = (Re - Re_1)/(Re_2 - Re_1)")
    if model.fixed_energy_factor is not None:
        sheet.given("Kinetic energy factor, as given", "α", alpha)
    elif regime == "transitional":
        sheet.work("Kinetic energy factor, blended", "α = 2 - t**2*(3 - 2*t)", solved=alpha)
    else:
        sheet.given("Kinetic energy factor", "α", alpha)


def _end_pressures(pipe: LinkWork[PipeState]) -> None:
    sheet, nodes = pipe.sheet, pipe.state.component.nodes
    pressures = np.array([pipe.solved("from_pressure"), pipe.solved("to_pressure")])[:: 1 if pipe.flow > 0 else -1]
    for end, node, pressure in zip(("in", "out"), (pipe.inlet, pipe.outlet), pressures, strict=True):
        name = pipe.wiring.nodes.names[node]
        if nodes.is_static[node]:
            given = pipe.wiring.solved.state("boundaries").pressure[pipe.wiring.nodes.place(node)[1]]
            sheet.given(f"Static pressure at {name}, as given", f"p_{end}", given, "pressure")
        elif not math.isnan(pressure):
            sheet.given(f"Elevation at {name}", f"z_{end}", nodes.elevation[node], "elevation")
            tee = {"in": " - h_tin", "out": " + h_tout"}[end] * (f"h_t{end}" in sheet.known)
            if end == "out" and pipe.state.law.exits[pipe.index]:
                sheet.work("Static pressure at its exit", f"p_out = ρ*g*(H_out{tee} - z_out)", "pressure", pressure)
                continue
            sheet.work("Static pressure there", f"p_{end} = ρ*g*(H_{end}{tee} - z_{end} - α*h_v)", "pressure", pressure)
