"""The steps to the loss that a tee adds to one of its pipes."""

import math

import numpy as np

from pipenet.components.pipes.state import PipeState
from pipenet.components.tees.losses import TeeFlows
from pipenet.physics import tees
from pipenet.physics.tees import BRANCH
from pipenet.reports.explain import formulas
from pipenet.reports.explain.links import LinkWork
from pipenet.reports.explain.worksheet import Worksheet


def explain_tee_loss(pipe: LinkWork[PipeState]) -> bool:
    """Leaves h_t, with h_tin or h_tout for each end that has a share in it. False if the pipe ends at no tee."""
    sheet, flows, terms = pipe.sheet, pipe.state.tees, []
    if flows is None or not (flows.tees.legs == pipe.index).any():
        return False
    for end, node in (("in", pipe.inlet), ("out", pipe.outlet)):
        for tee in np.flatnonzero(flows.tees.node == node).tolist():
            leg, name = flows.tees.legs[:, tee].tolist().index(pipe.index), pipe.wiring.nodes.names[node]
            if flows.is_combined[leg, tee]:
                sheet.say(f"It is the combined leg of the tee at {name}, whose losses belong to the other two pipes.")
            else:
                _one_tee(pipe, flows, tee, leg, f"h_t{end}")
                terms.append(f"h_t{end}")
    if terms:
        sheet.work("Tee loss", f"h_t = {' + '.join(terms)}", "head", pipe.solved("tee_loss"))
    return bool(terms)


def _one_tee(pipe: LinkWork[PipeState], flows: TeeFlows, tee: int, leg: int, symbol: str) -> None:
    sheet, state, split = pipe.sheet, pipe.state, flows.split
    combined, joins = int(split.combined[tee]), bool(split.is_converging[tee])
    main, area = int(flows.tees.legs[combined, tee]), flows.law.area[:, tee]
    sheet.say(
        f"It is {'the branch' if leg == BRANCH else 'a run leg'} of the tee at "
        f"{pipe.wiring.nodes.names[flows.tees.node[tee]]}, where the flow "
        f"{'converges into' if joins else 'diverges from'} pipe {state.table.names[main]}."
    )
    sheet.given("Velocity in that combined leg", "V_c", state.velocity[main], "velocity")
    side, whose = (leg, "This pipe's") if combined == BRANCH else (BRANCH, "The branch's")
    share, ratio = split.share[[side], tee], area[[side]] / area[combined]
    sheet.given(f"{whose} share of its flow", "q", share[0])
    sheet.given(f"{whose} area over its area", "a_t", ratio[0])
    if combined == BRANCH:
        label, formula = _head_on(sheet, joins, share, ratio)
    else:
        label, formula = _along_run(sheet, joins, leg == BRANCH, share, ratio, flows.tees.angle[[combined], tee])
    k = float(split.k[leg, tee])
    if math.isclose(formulas.value_of(formula, sheet.known), k, rel_tol=1e-9, abs_tol=1e-12):
        sheet.work(label, f"K_t = {formula}", solved=k)
    else:
        sheet.work(label, f"K_t = {formula}")
        sheet.given("Adjusted, as a leg is near reversal or the tee would gain energy", "K_t", k)
    own, theirs = (state.conditions.of_element(index).fluid.density for index in (pipe.index, main))
    if not math.isclose(own, theirs, rel_tol=1e-12):
        sheet.given("Density in the combined leg", "ρ_c", theirs, "density")
    scale = "" if math.isclose(own, theirs, rel_tol=1e-12) else "(ρ_c/ρ)*"
    sheet.work("Head lost between it and the combined leg", f"{symbol} = {scale}K_t*V_c**2/(2*g)", "head")


def _head_on(sheet: Worksheet, joins: bool, share: np.ndarray, ratio: np.ndarray) -> tuple[str, str]:
    if not joins:
        return "K of a dividing tee (Idelchik)", f"1 + {tees.DIVIDING_FACTOR:g}*(q/a_t)**2"
    sheet.given("Idelchik's A for these", "A_t", tees.merging_factor(share, ratio)[0])
    return "K of a merging tee (Idelchik)", "A_t*(1 + (1 + 3*q*(q - 1))/a_t**2)"


def _along_run(
    sheet: Worksheet, joins: bool, is_branch: bool, share: np.ndarray, ratio: np.ndarray, angle: np.ndarray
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
