"""The steps to a pipe's friction factor and friction loss, for Newtonian liquids and for others."""

import numpy as np

from pipenet.components.pipes.law import CREEPING_FLOW, NonNewtonianLaw
from pipenet.components.pipes.state import PipeState
from pipenet.physics import friction
from pipenet.physics.catalogues.materials import MATERIALS
from pipenet.physics.friction import CHURCHILL_LAMINAR
from pipenet.physics.rheology import NOMINAL_SHEAR_RATE, Rheology
from pipenet.reports.explain.links import LinkWork
from pipenet.reports.explain.worksheet import Worksheet

FORMULA_TITLES = {
    "colebrook": "Colebrook",
    "colebrook_white": "Colebrook-White",
    "swamee_jain": "Swamee-Jain",
    "haaland": "Haaland",
    "blasius": "Blasius",
    "churchill": "Churchill (1977)",
}
# The right-hand side of 1/√f, for the formulas that have f on both sides.
_IMPLICIT = {
    "colebrook": "-2*log10(r/3.7 + 2.51/({Re}*sqrt({f})))",
    "colebrook_white": "1.14 - 2*log10(r + 9.35/({Re}*sqrt({f})))",
}
_EXPLICIT = {
    "swamee_jain": "0.25/(log10(r/3.7 + 5.74/{Re}**0.9))**2",
    "haaland": "1/(1.8*log10((r/3.7)**1.11 + 6.9/{Re}))**2",
    "blasius": "0.3164/{Re}**0.25",
}


def explain_friction(pipe: LinkWork[PipeState]) -> None:
    """Needs L, D, V, Re and h_v, and leaves h_f."""
    sheet, fields, loss = pipe.sheet, pipe.fields, pipe.solved("friction_loss")
    if "hazen_williams" in fields or "manning" in fields:
        (_hazen_williams if "hazen_williams" in fields else _manning)(pipe)
        sheet.work("Darcy factor with the same loss", "f = h_f*D/(L*h_v)", solved=pipe.solved("friction_factor"))
        return
    if "friction_factor" in fields:
        sheet.given("Darcy factor, as given", "f", fields["friction_factor"])
    else:
        darcy_factor(pipe)
        pipe.adjust_friction()
    sheet.work("Friction loss (Darcy-Weisbach)", "h_f = f*(L/D)*h_v", "head", loss)


def darcy_factor(pipe: LinkWork[PipeState]) -> None:
    sheet, law, index = pipe.sheet, pipe.state.law, pipe.index
    model, factor, regime = law.model, pipe.solved("friction_factor"), pipe.state.regime[index]
    by_churchill = model.formula == "churchill" and pipe.solved("reynolds") > CHURCHILL_LAMINAR
    laminar = "64"
    if "section" in pipe.fields and (by_churchill or regime != "turbulent"):
        laminar = "Po"
        source = "taken as a circle's" if pipe.fields["section"]["shape"] == "custom" else "exact for this shape"
        sheet.given(f"Laminar f·Re, {source}", "Po", law.laminar_constant[index])
    if not by_churchill and (regime == "laminar" or model.formula == "churchill"):
        sheet.work("Darcy factor; roughness plays no part", f"f = {laminar}/Re", solved=factor)
        return
    material = pipe.fields.get("material")
    if material:
        sheet.say(f"The roughness is that of {material}. Source: {MATERIALS[material].source}.")
    sheet.given("Roughness", "ε", pipe.state.component.roughness[index], "roughness")
    sheet.work("Relative roughness", "r = ε/D", solved=law.relative_roughness[index])
    if by_churchill:
        sheet.work("Churchill's terms", "a = (-2.457*ln((7/Re)**0.9 + 0.27*r))**16")
        sheet.work("", "b = (37530/Re)**16")
        equation = f"f = 8*(({laminar}/(8*Re))**12 + 1/(a + b)**1.5)**(1/12)"
        sheet.work("Darcy factor (Churchill)", equation, solved=factor)
    elif regime == "turbulent":
        turbulent_factor(sheet, model.formula, "Re", "f", factor)
    else:
        _transitional_factor(pipe, laminar)


def turbulent_factor(sheet: Worksheet, formula: str, reynolds: str, symbol: str, factor: float) -> None:
    title = FORMULA_TITLES[formula]
    if formula in _EXPLICIT:
        sheet.work(f"Darcy factor ({title})", f"{symbol} = {_EXPLICIT[formula].format(Re=reynolds)}", solved=factor)
        return
    sheet.let(symbol, factor)
    equation = f"1/√{symbol} = {_IMPLICIT[formula].format(Re=reynolds, f=symbol)}"
    sheet.work(f"{title}, with its root put back", equation, solved=factor**-0.5)
    sheet.given("Darcy factor: that root, by iteration", symbol, factor)


def _transitional_factor(pipe: LinkWork[PipeState], laminar: str) -> None:
    sheet, law = pipe.sheet, pipe.state.law
    low, high = law.model.laminar_limit, law.model.turbulent_limit
    formula = friction.TURBULENT_FORMULAS[law.model.formula]
    factor, change = formula(np.array([high]), law.relative_roughness[[pipe.index]])
    sheet.say("No formula holds here. f is read from the cubic that meets both regimes in value and slope.")
    sheet.work("Laminar factor at Re_1", f"f_1 = {laminar}/Re_1")
    sheet.work("Its slope, df/dt", "s_1 = -f_1*(Re_2 - Re_1)/Re_1")
    turbulent_factor(sheet, law.model.formula, "Re_2", "f_2", factor[0])
    sheet.given("Its slope at Re_2, df/dt", "s_2", change[0] * (high - low) / high)
    equation = "f = f_1 + (f_2 - f_1)*t**2*(3 - 2*t) + t*(1 - t)*(s_1*(1 - t) - s_2*t)"
    sheet.work("Darcy factor, on the cubic", equation, solved=pipe.solved("friction_factor"))


def _hazen_williams(pipe: LinkWork[PipeState]) -> None:
    sheet, flow = pipe.sheet, "Q"
    of_flow, of_bore = friction.HAZEN_WILLIAMS_FLOW_EXPONENT, friction.HAZEN_WILLIAMS_BORE_EXPONENT
    constant = friction.HAZEN_WILLIAMS_CONSTANT * sheet.units.length ** (3 * of_flow - of_bore)
    sheet.given("Hazen-Williams coefficient", "C", pipe.fields["hazen_williams"])
    if "section" in pipe.fields:
        flow = "Q_D"
        sheet.work("Flow at V in a round pipe of bore D", "Q_D = V*π*D**2/4", "flow")
    equation = f"h_f = {constant:.7g}*L*({flow}/C)**{of_flow}/D**{of_bore}"
    sheet.work("Friction loss (Hazen-Williams)", equation, "head", pipe.solved("friction_loss"))


def _manning(pipe: LinkWork[PipeState]) -> None:
    sheet = pipe.sheet
    in_feet = f"/{sheet.units.length ** (-1 / 3):.6g}" if sheet.units.is_us else ""
    sheet.given("Manning's coefficient", "n", pipe.fields["manning"])
    equation = f"h_f = L*(n*V{in_feet})**2/(D/4)**(4/3)"
    sheet.work("Friction loss (Manning)", equation, "head", pipe.solved("friction_loss"))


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
    length, holding = "L", pipe.state.holding_length[pipe.index]
    if holding > pipe.fields["length"] * (1 + 1e-9):
        length = "L_y"
        sheet.given("Length of pipe that holds as much as it and its fittings", length, holding, "length")
    sheet.work("Stress at the wall", f"τ = ρ*g*ΔH*D/(4*{length})", "stress", pipe.solved("wall_shear"))
    sheet.work("Head that the yield stress alone holds", f"h_y = 4*τ_y*{length}/(ρ*g*D)", "head")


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
    laminar = "64*s_h/Re" if shape != 1 else "64/Re"
    if regime == "laminar":
        sheet.work("Darcy factor", f"f = {laminar}", solved=pipe.solved("friction_factor"))
    else:
        sheet.work("Darcy factor if it were laminar", f"f_l = {laminar}")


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
