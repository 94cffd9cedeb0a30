"""A pipe, from its bore, through its fittings and tees, to the pressures at its ends."""

import math
from collections.abc import Iterator

import numpy as np

from pipenet.arrays import Floats
from pipenet.components.pipes.fitting_list import ENDS, PipeFitting
from pipenet.components.pipes.law import NonNewtonianLaw
from pipenet.components.pipes.state import PipeState
from pipenet.components.tees.losses import TeeFlows
from pipenet.physics import tees
from pipenet.physics.area_change import GRADUAL_ANGLE
from pipenet.physics.catalogues import fittings as catalogue
from pipenet.physics.catalogues.fittings import CLEAN_STEEL_ROUGHNESS
from pipenet.physics.control_valve import CV_PER_KV, KV_DENSITY
from pipenet.physics.tees import BRANCH
from pipenet.reports.as_written import typed_size
from pipenet.reports.explain.friction import explain_friction, explain_sheared_friction, explain_unyielded
from pipenet.reports.explain.links import LinkWork
from pipenet.reports.explain.worksheet import Worksheet, value_of


def sum_coefficients(pipe: LinkWork[PipeState], items: list[PipeFitting]) -> None:
    """Leaves ΣK."""
    sheet, method = pipe.sheet, pipe.conditions.fitting_method
    methods = {catalogue.method_used(item.type, method) for item in items if item.type}
    if "crane" in methods:
        clean_steel = catalogue.turbulent_friction_factor(pipe.state.diameter[[pipe.index]])[0]
        sheet.given("Roughness of Crane's clean steel", "ε_T", CLEAN_STEEL_ROUGHNESS, "roughness")
        sheet.work("Crane's fully rough factor", "f_T = 0.25/(log10(ε_T/(3.7*D)))**2", solved=clean_steel)
    if "hooper" in methods:
        sheet.given("Bore in inches, for Hooper", "d", pipe.solved("diameter"), "in")
    terms = []
    for position, item in enumerate(items, 1):
        _coefficient(pipe, item, f"K_{position}", method)
        terms.append(f"{item.number}*" * (item.number > 1) + f"K_{position}")
    sheet.work("Sum of the coefficients", f"ΣK = {' + '.join(terms)}")


def _coefficient(pipe: LinkWork[PipeState], item: PipeFitting, symbol: str, method: str) -> None:
    count = f"{item.number} × " * (item.number > 1)
    count += f"{item.label}: " if item.label else ""
    if item.type is None:
        _as_given(pipe, item, symbol, count)
    elif item.type == "reducer":
        _reducer(pipe, item, symbol, count)
    elif item.bore:
        _from_catalogue(pipe, item.type, "K_f", method, f"{count}at full bore, ")
        _reduced_port(pipe, item, symbol, method)
    else:
        _from_catalogue(pipe, item.type, symbol, method, count)


def _as_given(pipe: LinkWork[PipeState], item: PipeFitting, symbol: str, count: str) -> None:
    sheet = pipe.sheet
    if item.equivalent_length is not None:
        sheet.given(f"{count}equivalent length", "L_e", item.equivalent_length, "length")
        sheet.work("Its K, at the pipe's friction factor", f"{symbol} = f*L_e/D")
    elif item.l_over_d is not None:
        sheet.work(f"{count}L/D as given", f"{symbol} = f*{item.l_over_d:.9g}")
    elif kv := item.as_kv:
        sheet.given(
            f"{count}Kv" + f", which is its Cv of {item.cv or 0:g} over {CV_PER_KV:.4f}" * bool(item.cv), "Kv", kv
        )
        sheet.given("Velocity at that flow in m³/h", "V_k", kv / 3600 / pipe.state.law.area[pipe.index], "velocity")
        sheet.let("Δp_k", 1e5, "pressure_difference")
        sheet.let("ρ_w", KV_DENSITY, "density")
        sheet.work("Its K: cold water loses 1 bar at that", f"{symbol} = 2*Δp_k/(ρ_w*V_k**2)")
    else:
        sheet.given(f"{count}K as given", symbol, item.k or 0.0)


def _change_of_bore(pipe: LinkWork[PipeState], item: PipeFitting, other: float) -> tuple[str, str]:
    """Leaves β, and gives Crane's formulas for a narrowing and for a widening."""
    sheet, own = pipe.sheet, pipe.solved("diameter")
    sheet.work("Ratio of the bores", f"β = {'D_2/D' if other < own else 'D/D_2'}")
    angle = float(item.cone(np.array([own]), np.array([other]))[0])
    sheet.given("Included angle of the cone", "θ", angle, "angle")
    if angle <= GRADUAL_ANGLE:
        return "0.8*sin(θ/2)*(1 - β**2)", "2.6*sin(θ/2)*(1 - β**2)**2"
    return "0.5*sqrt(sin(θ/2))*(1 - β**2)", "(1 - β**2)**2"


def _reducer(pipe: LinkWork[PipeState], item: PipeFitting, symbol: str, count: str) -> None:
    own = pipe.state.diameter[[pipe.index]]
    reducer = pipe.state.component.reducer(item, np.array([pipe.index]))
    side, other = int(reducer.side[0]), float(np.nan_to_num(reducer.other_bore[0], nan=own[0]))
    pipe.sheet.given(f"{count}reducer at its `{ENDS[side]}` end, to a bore of", "D_2", other, "diameter")
    widens = (other > own[0]) == ((side == 1) == (pipe.flow > 0))
    formula = _change_of_bore(pipe, item, other)[int(widens)] + "/β**4" * bool(other < own[0])
    k = reducer.coefficients(item, own)[int(pipe.flow < 0)][0]
    pipe.sheet.work(f"The flow {'widens' if widens else 'narrows'} (Crane TP-410)", f"{symbol} = {formula}", solved=k)


def _reduced_port(pipe: LinkWork[PipeState], item: PipeFitting, symbol: str, method: str) -> None:
    sheet, bore = pipe.sheet, min(item.bore or 0.0, pipe.solved("diameter"))
    sheet.given("Bore of its port", "D_2", bore, "diameter")
    changes = " + ".join(_change_of_bore(pipe, item, bore))
    if catalogue.FITTINGS[item.type or ""].port == "seat":
        changes = f"β*({changes})"
    fixed, viscous = (part[0] for part in pipe.state.component.coefficients_of(item, np.array([pipe.index])))
    # The port's own Reynolds number is higher than the pipe's.
    laminar = (
        f" - {catalogue.constants(item.type or '', catalogue.method_used(item.type or '', method))[0]:g}*(1 - β)/Re"
        if viscous
        else ""
    )
    k = fixed + viscous / pipe.solved("reynolds")
    sheet.work("With its reduced port (Crane TP-410)", f"{symbol} = (K_f{laminar} + {changes})/β**4", solved=k)


def _from_catalogue(pipe: LinkWork[PipeState], name: str, symbol: str, method: str, count: str) -> None:
    sheet = pipe.sheet
    if name == "exit":
        sheet.work(f"{count}exit: all the kinetic energy", f"{symbol} = α")
        return
    used, one = catalogue.method_used(name, method), [pipe.index]
    diameter, nominal = pipe.state.diameter[one], pipe.state.component.nominal_inches[one]
    fixed, viscous = (float(part[0]) for part in catalogue.coefficients(name, method, diameter, nominal))
    k = fixed + viscous / pipe.solved("reynolds")
    if used == "fixed":
        sheet.given(f"{count}{name} (customary)", symbol, k)
        return
    constants = catalogue.constants(name, used)
    if used == "crane":
        # Some valves have a multiple for each range of sizes.
        multiple = min(constants, key=lambda candidate: abs(candidate * sheet.known["f_T"] - fixed))
        source, formula = "Crane TP-410", f"{multiple:g}*f_T"
    elif used == "hooper":
        source, formula = "Hooper 2-K", "{:g}/Re + {:g}*(1 + 1/d)".format(*constants)
    else:
        source, formula = "Darby 3-K", "{:g}/Re + {:g}".format(*constants)
        if constants[1] * constants[2]:
            formula += f"*(1 + {constants[2]:g}/D_n**0.3)"
            _nominal_size(pipe, fixed, *constants[1:])
    sheet.work(f"{count}{name} ({source})", f"{symbol} = {formula}", solved=k)


def _nominal_size(pipe: LinkWork[PipeState], fixed: float, k_i: float, k_d: float) -> None:
    """The size that the catalogue used, read back from its K."""
    if "D_n" in pipe.sheet.known:
        return
    label = "Nominal size" if pipe.state.component.nominal_inches[pipe.index] > 0 else "Schedule 40 size with this bore"
    pipe.sheet.given(label, "D_n", 0.0254 * (k_d / (fixed / k_i - 1)) ** (1 / 0.3), "in")


def explain_tee_loss(pipe: LinkWork[PipeState]) -> bool:
    """Leaves h_t, with h_tin or h_tout for each end that has a share in it. False if the pipe ends at no tee."""
    terms = []
    for end, flows, tee, leg in tees_at_ends(pipe):
        _one_tee(pipe, flows, tee, leg, f"h_t{end}")
        terms.append(f"h_t{end}")
    if terms:
        pipe.sheet.work("Tee loss", f"h_t = {' + '.join(terms)}", "head", pipe.solved("tee_loss"))
    return bool(terms)


def tees_at_ends(pipe: LinkWork[PipeState]) -> Iterator[tuple[str, TeeFlows, int, int]]:
    """Says what the pipe is to each of its tees. For those that give it a loss: "in" or "out", the tee and its leg."""
    sheet, flows = pipe.sheet, pipe.state.tees
    if flows is None or not (flows.tees.legs == pipe.index).any():
        return
    for end, node in (("in", pipe.inlet), ("out", pipe.outlet)):
        for tee in np.flatnonzero(flows.tees.node == node).tolist():
            leg, name = flows.tees.legs[:, tee].tolist().index(pipe.index), pipe.wiring.nodes.names[node]
            if flows.is_combined[leg, tee]:
                sheet.say(f"It is the combined leg of the tee at {name}, whose losses belong to the other two pipes.")
                continue
            main = pipe.state.table.names[flows.tees.legs[flows.split.combined[tee], tee]]
            sheet.say(
                f"It is {'the branch' if leg == BRANCH else 'a run leg'} of the tee at {name}, where the flow "
                f"{'converges into' if flows.split.is_converging[tee] else 'diverges from'} pipe {main}."
            )
            yield end, flows, tee, leg


def _one_tee(pipe: LinkWork[PipeState], flows: TeeFlows, tee: int, leg: int, symbol: str) -> None:
    sheet, state, main = pipe.sheet, pipe.state, int(flows.tees.legs[flows.split.combined[tee], tee])
    sheet.given("Velocity in that combined leg", "V_c", state.velocity[main], "velocity")
    tee_coefficient(sheet, flows, tee, leg)
    own, theirs = (state.conditions.of_element(index).fluid.density for index in (pipe.index, main))
    scale = "" if math.isclose(own, theirs, rel_tol=1e-12) else "(ρ_c/ρ)*"
    if scale:
        sheet.given("Density in the combined leg", "ρ_c", theirs, "density")
    sheet.work("Head lost between it and the combined leg", f"{symbol} = {scale}K_t*V_c**2/(2*g)", "head")


def tee_coefficient(sheet: Worksheet, flows: TeeFlows, tee: int, leg: int) -> None:
    """Leaves K_t, which is on the combined leg's velocity."""
    split, area = flows.split, flows.law.area[:, tee]
    combined, joins = int(split.combined[tee]), bool(split.is_converging[tee])
    side, whose = (leg, "This pipe's") if combined == BRANCH else (BRANCH, "The branch's")
    share, ratio = split.share[[side], tee], area[[side]] / area[combined]
    sheet.given(f"{whose} share of its flow", "q", share[0])
    sheet.given(f"{whose} area over its area", "a_t", ratio[0])
    if combined == BRANCH:
        label, formula = _head_on(sheet, joins, share, ratio)
    else:
        label, formula = _along_run(sheet, joins, leg == BRANCH, share, ratio, flows.tees.angle[[combined], tee])
    k = float(split.k[leg, tee])
    if math.isclose(value_of(formula, sheet.known), k, rel_tol=1e-9, abs_tol=1e-12):
        sheet.work(label, f"K_t = {formula}", solved=k)
    else:
        sheet.work(label, f"K_t = {formula}")
        sheet.given("Adjusted, as a leg is near reversal or the tee would gain energy", "K_t", k)


def _head_on(sheet: Worksheet, joins: bool, share: Floats, ratio: Floats) -> tuple[str, str]:
    if not joins:
        return "K of a dividing tee (Idelchik)", f"1 + {tees.DIVIDING_FACTOR:g}*(q/a_t)**2"
    sheet.given("Idelchik's A for these", "A_t", tees.merging_factor(share, ratio)[0])
    return "K of a merging tee (Idelchik)", "A_t*(1 + (1 + 3*q*(q - 1))/a_t**2)"


def _along_run(
    sheet: Worksheet, joins: bool, is_branch: bool, share: Floats, ratio: Floats, angle: Floats
) -> tuple[str, str]:
    if not joins and not is_branch:
        sheet.given("Crane's M for these", "M_t", tees.diverging_run_factor(share, ratio)[0])
        return "K of a diverging run (Crane)", "M_t*q**2"
    degrees = f"{math.degrees(angle[0]):.4g}°"
    if not joins:
        sheet.given("Crane's G for these", "G_t", tees.diverging_factor(share, ratio)[0])
        sheet.given(f"Cosine of the branch's angle of {degrees}", "c_t", round(math.cos(angle[0]), 15))
        return "K of a diverging branch (Idelchik)", "G_t*(1 + (q/a_t)**2 - 2*c_t*q/a_t)"
    if is_branch:
        sheet.given("Crane's C for these", "C_t", tees.converging_factor(share, ratio)[0])
        sheet.given(f"Crane's F at {degrees}", "F_t", tees.momentum_factor(angle)[0])
        return "K of a converging branch (Crane)", "C_t*(1 + (q/a_t)**2 - 2*(1 - q)**2 - F_t*q**2/a_t)"
    label, square, wye = "K of a converging run (Crane)", "1.55*q - q**2", "1 - (1 - q)**2 - F_t*q**2/a_t"
    if (squareness := tees.squareness(angle)[0]) > 1 - 1e-12:
        return label, square
    steepest = np.minimum(angle, tees.STEEPEST_WYE)
    sheet.given(f"Crane's F at {math.degrees(steepest[0]):.4g}°", "F_t", tees.momentum_factor(steepest)[0])
    if squareness < 1e-12:
        return label, wye
    sheet.given(f"Share of the way from 60° to 90°, at {degrees}", "s_t", squareness)
    return label, f"s_t*({square}) + (1 - s_t)*({wye})"


def explain_pipe(pipe: LinkWork[PipeState]) -> None:
    sheet = pipe.sheet
    sheet.given("Length", "L", pipe.fields["length"], "length")
    explain_bore(pipe)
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
        explain_regime(pipe)
        explain_friction(pipe)
    if items := [item for item in pipe.fields.get("fittings", ()) if item.number]:
        sum_coefficients(pipe, items)
        sheet.work("Minor loss", "h_m = ΣK*h_v", "head", pipe.solved("minor_loss"))
    sheet.work("Head loss", "h_L = h_f + h_m" if items else "h_L = h_f", "head", pipe.solved("head_loss"))
    sheet.work("Wall shear stress", "τ = f*ρ*V**2/8", "pressure_difference", pipe.solved("wall_shear"))
    if "pressure_gradient" in pipe.state.outputs:
        sheet.work("Pressure gradient", "R = ρ*g*h_f/L", "pressure_gradient", pipe.solved("pressure_gradient"))
    if explain_tee_loss(pipe):
        pipe.whole_loss = "h_L + h_t"
    pipe.close_loss()
    sheet.work("Power lost", "P = Δp*Q", "power", pipe.solved("power_loss"))
    _end_pressures(pipe)


def explain_bore(pipe: LinkWork[PipeState]) -> None:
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


def explain_regime(pipe: LinkWork[PipeState]) -> None:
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
            above_floor = np.nan_to_num(nodes.inlet_height[node]) * (node == pipe.state.table.end[pipe.index])
            sheet.given(f"Elevation at {name}", f"z_{end}", nodes.elevation[node] + above_floor, "elevation")
            tee = {"in": " - h_tin", "out": " + h_tout"}[end] * (f"h_t{end}" in sheet.known)
            if end == "out" and pipe.state.law.exits[pipe.index]:
                sheet.work("Static pressure at its exit", f"p_out = ρ*g*(H_out{tee} - z_out)", "pressure", pressure)
                continue
            sheet.work("Static pressure there", f"p_{end} = ρ*g*(H_{end}{tee} - z_{end} - α*h_v)", "pressure", pressure)
