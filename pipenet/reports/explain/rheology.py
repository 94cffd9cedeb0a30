"""The steps to the friction of a non-Newtonian liquid."""

import numpy as np

from pipenet.components.pipes.law import CREEPING_FLOW, NonNewtonianLaw
from pipenet.components.pipes.state import PipeState
from pipenet.physics.rheology import NOMINAL_SHEAR_RATE, Rheology
from pipenet.reports.explain.friction import turbulent_factor
from pipenet.reports.explain.links import LinkWork
from pipenet.reports.explain.worksheet import Worksheet

_SPEED = "(D/2)*((τ_l - τ_y)/K_n)**m_n*(1 - φ)*((1 - φ)**2/(3 + m_n) + 2*φ*(1 - φ)/(2 + m_n) + φ**2/(1 + m_n))"


def rheology_basis(sheet: Worksheet, rheology: Rheology) -> None:
    sheet.say(
        f"It is a {rheology.name} liquid, whose stress at a shear rate γ is τ_y + K_n·γ^n_f. The viscosity above is "
        f"that at {NOMINAL_SHEAR_RATE:g}/s, and only links other than pipes use it."
    )
    sheet.given("Yield stress", "τ_y", rheology.yield_stress, "stress")
    sheet.given("Consistency", "K_n", rheology.consistency, "consistency")
    sheet.given("Flow index", "n_f", rheology.flow_index)
    sheet.work("Its reciprocal", "m_n = 1/n_f")


def explain_unyielded(pipe: LinkWork[PipeState]) -> None:
    sheet = pipe.sheet
    sheet.say("The stress at its wall does not overcome the yield stress, so it has no flow and no loss.")
    pipe.state_heads()
    sheet.given("Head held across it", "ΔH", pipe.state.head_across[pipe.index], "head")
    sheet.work("Stress at the wall", "τ = ρ*g*ΔH*D/(4*L)", "stress", pipe.solved("wall_shear"))
    sheet.work("Head that the yield stress alone holds", "h_y = 4*τ_y*L/(ρ*g*D)", "head")


def explain_sheared_friction(pipe: LinkWork[PipeState], law: NonNewtonianLaw) -> None:
    """Needs L, D, V and h_v, and leaves Re, α, f and h_f."""
    sheet, index, shear = pipe.sheet, pipe.index, pipe.state.shear
    assert shear is not None
    if abs(pipe.flow) < CREEPING_FLOW:
        sheet.say("The flow is too small to resolve, so its loss is taken in proportion to it.")
        for label, symbol, name in (("Reynolds number", "Re", "reynolds"), ("Darcy factor", "f", "friction_factor")):
            sheet.given(label, symbol, pipe.solved(name))
    else:
        _laminar(pipe, law, shear.laminar.wall_stress[index])
        if (regime := pipe.state.regime[index]) != "laminar":
            _turbulent(pipe, law, regime == "transitional")
    sheet.given("Kinetic energy factor, from the profile and the regime", "α", pipe.solved("energy_factor"))
    sheet.work("Friction loss (Darcy-Weisbach)", "h_f = f*(L/D)*h_v", "head", pipe.solved("friction_loss"))


def _laminar(pipe: LinkWork[PipeState], law: NonNewtonianLaw, stress: float) -> None:
    sheet, shape, regime = pipe.sheet, law.shape_factor[pipe.index], pipe.state.regime[pipe.index]
    sheet.given("Wall stress of laminar flow at V, by iteration", "τ_l", stress, "stress")
    sheet.work("The plug's share of the radius", "φ = τ_y/τ_l")
    if shape != 1:
        sheet.given("This section's laminar f·Re over a circle's", "s_h", shape)
    times, over = ("s_h*", "/s_h") if shape != 1 else ("", "")
    sheet.work("Check: the velocity that it gives", f"V_l = {_SPEED}{over}", "velocity", pipe.solved("velocity"))
    sheet.work("Reynolds number (Metzner and Reed)", f"Re = 8*{times}ρ*V**2/τ_l", solved=pipe.solved("reynolds"))
    limits = law.model.laminar_limit, law.model.turbulent_limit
    sheet.say(f"The limits are {limits[0]:g} and {limits[1]:g}, so the flow is {regime}.")
    if regime == "laminar":
        sheet.work("Darcy factor", f"f = 64*{times}1/Re".replace("*1/", "/"), solved=pipe.solved("friction_factor"))
    else:
        sheet.work("Darcy factor if it were laminar", f"f_l = 64*{times}1/Re".replace("*1/", "/"))


def _turbulent(pipe: LinkWork[PipeState], law: NonNewtonianLaw, is_transitional: bool) -> None:
    sheet, own, factor = pipe.sheet, np.array([pipe.index]), pipe.solved("friction_factor")
    smooth, wall = law.turbulent(pipe.state.flow, own), law.wall(own)
    sheet.given("Fanning factor of a smooth pipe, by iteration", "F", smooth.fanning_factor[0])
    sheet.work(
        "Reynolds number at that wall stress",
        "Re_w = (1 - 2*τ_y/(F*ρ*V**2))*8*ρ*V**2/(K_n*((6 + 2*m_n)*V/D)**n_f)",
    )
    root = "1/√F = 4/n_f**0.75*log10(Re_w*F**(1 - n_f/2)) - 0.4/n_f**1.2"
    sheet.work("Dodge and Metzner, with the root put back", root, solved=smooth.fanning_factor[0] ** -0.5)
    same = "Re_N = 10**((1/sqrt(F) + 0.4)/4)/sqrt(F)"
    sheet.work("Newtonian Reynolds number with that factor", same, solved=smooth.reynolds[0])
    sheet.given("Roughness", "ε", pipe.state.component.roughness[pipe.index], "roughness")
    sheet.work("Relative roughness", "r = ε/D", solved=wall.relative_roughness[0])
    turbulent_factor(sheet, law.model.formula, "Re_N", "f_t", wall.turbulent(smooth.reynolds)[0][0])
    if sheet.known["f_t"] <= sheet.known["f_l"]:
        sheet.work("Darcy factor, as turbulence cannot lower it", "f = f_l", solved=factor)
    elif is_transitional:
        share = wall.progress(pipe.state.reynolds[own])[0][0]
        sheet.given("How far a Newtonian factor has gone to its turbulent one", "t", share)
        sheet.work("Darcy factor", "f = f_l + t*(f_t - f_l)", solved=factor)
    else:
        sheet.work("Darcy factor", "f = f_t", solved=factor)
