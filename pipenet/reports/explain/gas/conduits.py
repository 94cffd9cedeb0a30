"""A gas in a pipe, or in any link whose loss is so many velocity heads in one bore."""

import math
from typing import Any

from pipenet.components.fittings.state import FittingState
from pipenet.components.pipes.state import PipeState
from pipenet.reports.explain.fittings import explain_area_change
from pipenet.reports.explain.friction import darcy_factor
from pipenet.reports.explain.gas.work import LEAST_DROP, GasWork
from pipenet.reports.explain.pipes import explain_bore, explain_regime, sum_coefficients, tee_coefficient, tees_at_ends
from pipenet.reports.network.gas_states import GasAtPlace

_FANNO = "(1 - {Ma}**2)/(γ*{Ma}**2) + (γ + 1)/(2*γ)*ln((γ + 1)*{Ma}**2/(2 + (γ - 1)*{Ma}**2))"


def explain_conduit(work: GasWork[Any]) -> None:
    sheet, gas, link = work.sheet, work.gas, work.link
    section = work.state.table.section
    (_pipe if section == "pipes" else _fitting if section == "fittings" else _any_conduit)(work)
    _coefficient_with_ends(work)
    if gas.port_chokes[link]:
        work.explain_sonic_port()
        sheet.say("It expands beyond that place, down to the pressure that the rest of the link needs.")
    inlet, outlet = GasAtPlace.of(gas.start, link), GasAtPlace.of(gas.flows.ends[1], link)
    _outer_end(work, 0)
    work.state_place(inlet, "1", 0, "m/A" if work.condensate else "G", "at its inlet")
    if chokes := bool(gas.outlet_chokes[link]):
        sheet.say(f"Its outlet is choked, so it stays above the pressure at {work.outlet_name}.")
    work.state_place(outlet, "2", 1, "(m - m_c)/A" if work.condensate else "G", "at its outlet", chokes)
    _outer_end(work, 1)
    _momentum(work, inlet, outlet)
    if work.state.table.section == "pipes":
        _tees(work, inlet)
    sheet.given("Highest Mach number", "Ma", work.stream.mach[work.index])


def _mass_flux(work: GasWork[Any]) -> None:
    formula = "m/A"
    if work.condensate and work.state.table.section == "pipes":
        formula = "(m - m_c/2)/A"
    work.sheet.work("Mass flux" + ", halfway along" * (formula != "m/A"), f"G = {formula}", "mass_flux")


def _pipe(pipe: GasWork[PipeState]) -> None:
    sheet = pipe.sheet
    sheet.given("Length", "L", pipe.fields["length"], "length")
    explain_bore(pipe)
    _mass_flux(pipe)
    sheet.given("Viscosity, as a mean along it", "μ", pipe.conditions.fluid.viscosity, "viscosity")
    sheet.work("Reynolds number", "Re = G*D/μ", solved=pipe.solved("reynolds"))
    explain_regime(pipe)
    if "friction_factor" in pipe.fields:
        sheet.given("Darcy factor, as given", "f", pipe.fields["friction_factor"])
    else:
        darcy_factor(pipe)
    formula = "f*L/D"
    if items := [item for item in pipe.fields.get("fittings", ()) if item.number]:
        sum_coefficients(pipe, items)
        formula += " + ΣK"
    label = "Loss coefficient"
    if pipe.gas.passage.has_exit[pipe.link] and not pipe.gas.layout.is_static[pipe.outlet]:
        label, formula = "Loss coefficient, up to its exit", formula + " - 1"
    sheet.work(label, f"K = {formula}")


def _fitting(fitting: GasWork[FittingState]) -> None:
    sheet, changes = fitting.sheet, fitting.fields["type"] == "area_change"
    bore = fitting.state.component.reference_diameter[fitting.index]
    sheet.given("Smaller bore" if changes else "Bore of the line", "D", bore, "diameter")
    sheet.work("Flow area", "A = π*D**2/4", "area")
    if not changes:
        sheet.given("Loss coefficient, as given", "K", fitting.fields["k"])
    else:
        explain_area_change(fitting)
        sheet.say("Its loss acts as that much friction in the bore of its outlet.")
        if (area := fitting.gas.profile.end_areas[1][fitting.link]) > fitting.gas.passage.area[fitting.link]:
            sheet.given("Area of its outlet", "A_2", area, "area")
            sheet.work("Loss coefficient on that area", "K = K*(A_2/A)**2")
            sheet.work("Flow area from here on", "A = A_2", "area")
    _mass_flux(fitting)


def _any_conduit(work: GasWork[Any]) -> None:
    work.sheet.given("Flow area", "A", work.gas.profile.end_areas[1][work.link], "area")
    _mass_flux(work)
    work.sheet.given("Loss coefficient, by its own law", "K", _solved_coefficient(work))


def _solved_coefficient(work: GasWork[Any]) -> float:
    return 2 * float(work.gas.profile.ends.duty.work[work.link]) / work.sheet.known["G"] ** 2


def _coefficient_with_ends(work: GasWork[Any]) -> None:
    """The steps from rest count one velocity head at each end, and the links' laws count α at a static one."""
    gas, solved = work.gas, _solved_coefficient(work)
    is_static = gas.passage.has_exit[work.link] or gas.layout.is_static[[work.inlet, work.outlet]].any()
    if is_static and not math.isclose(solved, work.sheet.known["K"], rel_tol=1e-7, abs_tol=1e-9):
        work.sheet.given("With the kinetic energy at its ends beyond V²/2", "K", solved)


def _outer_end(work: GasWork[Any], side: int) -> None:
    """Where a pressure is static in another bore than the one that the loss is in."""
    gas, link, node = work.gas, work.link, (work.inlet, work.outlet)[side]
    area = gas.profile.end_areas[side][link]
    if (gas.layout.is_static[node] or (side and gas.passage.has_exit[link])) and area != gas.profile.end_areas[1][link]:
        mark = ("in", "out")[side]
        work.sheet.given(f"Area at {work.wiring.nodes.names[node]}", f"A_{mark}", area, "area")
        work.state_place(work.ends[side], mark, side, f"m/A_{mark}", "there")


def _momentum(work: GasWork[Any], inlet: GasAtPlace, outlet: GasAtPlace) -> None:
    sheet, gas, drop = work.sheet, work.gas, inlet.pressure - outlet.pressure
    heat = float(gas.energy.heat_added[work.link]) if gas.energy else 0.0
    passes_heat = abs(heat) > 1e-7 * sheet.known["m"] * inlet.specific_heat * inlet.temperature
    is_plain = gas.has_closed_forms and not (work.rise or passes_heat) and gas.layout.gas.viscosity is not None
    if not (is_plain and drop > LEAST_DROP * inlet.pressure and sheet.known["K"] > 1e-3):
        return _by_mean_values(work, inlet, outlet, heat if passes_heat else 0.0)
    if not gas.energy:
        label, formula = "Check: the K that these pressures need, at one temperature", "(p_1**2 - p_2**2)/(G*c)**2"
        return sheet.work(label, f"K = {formula} - 2*ln(p_1/p_2)", solved=sheet.known["K"])
    for mark, end in (("1", "inlet"), ("2", "outlet")):
        sheet.work(f"Mach number at its {end}", f"Ma_{mark} = V_{mark}/sqrt(γ*p_{mark}/ρ_{mark})")
        if mark == "2" and gas.outlet_chokes[work.link]:
            return sheet.work("Check: that is K, as its outlet is sonic", "K = F_1", solved=sheet.known["K"])
        sheet.work("fL/D from there to choking (Fanno)", f"F_{mark} = {_FANNO.format(Ma=f'Ma_{mark}')}")
    return sheet.work("Check: the K between them", "K = F_1 - F_2", solved=sheet.known["K"])


def _by_mean_values(work: GasWork[Any], inlet: GasAtPlace, outlet: GasAtPlace, heat: float) -> None:
    sheet, gas, link, drop = work.sheet, work.gas, work.link, inlet.pressure - outlet.pressure
    density = "(ρ_1 + ρ_2)/2"
    if heat and gas.energy and gas.energy.paths.conductance[link] > 0:
        # A slow stream is near the temperature outside it for most of its way.
        conductance = gas.profile.points.mean(gas.energy.conductance)[link]
        mean = gas.energy.paths.ambient[link] - heat / conductance
        sheet.given("Mean temperature along it, as solved", "T_m", mean, "temperature")
        density = "(ρ_1*T_1 + ρ_2*T_2)/(2*T_m)"
    sheet.work("Mean density", f"ρ_m = {density}", "density")
    formula = "G**2*(K/2 + ln(ρ_1/ρ_2))/ρ_m"
    if work.condensate:
        formula = f"{_flux_for_friction(work)}**2*K/(2*ρ_m) + G*(V_2 - V_1)"
    if work.rise:
        sheet.given("Rise", "Δz", work.rise, "elevation")
        formula += " + ρ_m*g*Δz"
    if abs(drop) < 1e-3 * LEAST_DROP * inlet.pressure:
        return sheet.work("Fall in static pressure", f"Δp = {formula}", "pressure_difference")
    return work.check("Check, by mean values: p_1 − p_2", f"Δp = {formula}", "pressure_difference", drop, False)


def _flux_for_friction(work: GasWork[Any]) -> str:
    """The symbol of the one that loses as much as a flux that falls evenly. Laminar friction goes by the mean."""
    if work.state.table.section != "pipes" or work.state.regime[work.index] == "laminar":
        return "G"
    work.sheet.work("Half the fall in mass flux along it", "ΔG = m_c/(2*A)", "mass_flux")
    formula = "G**2 + ΔG**2/3" if work.condensate <= work.sheet.known["m"] else "G*ΔG + G**3/(3*ΔG)"
    work.sheet.work("Mass flux with the same friction", f"G_f = sqrt({formula})", "mass_flux")
    return "G_f"


def _tees(pipe: GasWork[PipeState], inlet: GasAtPlace) -> None:
    sheet, terms = pipe.sheet, []
    for end, flows, tee, leg in tees_at_ends(pipe):
        main = int(flows.tees.legs[flows.split.combined[tee], tee])
        flux = abs(pipe.state.mass_flow[main]) / pipe.state.law.area[main]
        sheet.given("Mass flux in that combined leg", "G_c", flux, "mass_flux")
        tee_coefficient(sheet, flows, tee, leg)
        sheet.work("Pressure lost at that tee", f"Δp_t{end} = K_t*G_c**2/(ρ_1 + ρ_2)", "pressure_difference")
        terms.append(f"Δp_t{end}")
    if terms and abs(lost := pipe.gas.falls(pipe.link).tees) > 1e-3 * LEAST_DROP * inlet.pressure:
        label = f"Check: p_01 is below {pipe.inlet_name} by the tees"
        pipe.check(label, f"Δp_t = {' + '.join(terms)}", "pressure_difference", lost, False)
    if "Δp_tout" in terms:
        sheet.say("The steps above take a tee's loss at the inlet. The results have it at the end where the tee is.")
        ends = [pipe.solved("from_pressure"), pipe.solved("to_pressure")][:: 1 if pipe.flow > 0 else -1]
        for mark, pressure in zip(("in", "out"), ends, strict=True):
            sheet.given(f"Gauge pressure at its {mark}let", f"p_{mark}", pressure, "pressure")
