"""The energy that a gas carries: through a link, out with steam's condensate, and over the whole network."""

import math
from typing import Any

import numpy as np

from pipenet.case.model.report_units import ReportUnits
from pipenet.hydraulics.gas.energy import GasEnergy
from pipenet.hydraulics.heat_paths import Film
from pipenet.reports.explain.balance import Decimals
from pipenet.reports.explain.gas.work import GasWork
from pipenet.reports.explain.heat import explain_wall
from pipenet.reports.grid import Grid
from pipenet.reports.network.gas_states import GasAtPlace
from pipenet.reports.network.wiring import SolvedWiring
from pipenet.tables.numbers import heading

_SATURATED = 0.05
"""In K. Steam with less superheat than this is as good as saturated."""
_EVEN = 10.0
"""In K. The mean of its ends is a good one for steam that cools by less."""


def explain_energy(work: GasWork[Any], energy: GasEnergy) -> None:
    sheet, link, (inlet, outlet) = work.sheet, work.link, work.ends
    if energy.mixing.link_is_still[link] and not work.condensate:
        return sheet.say("Its gas is as good as still, and carries no heat.")
    sheet.given(f"Temperature at rest, from {work.inlet_name}", "T_in", inlet.rest_temperature, "temperature")
    if not work.gas.has_closed_forms:
        sheet.given("Its enthalpy", "h_in", inlet.enthalpy, "enthalpy")
    if work.rise and "Δz" not in sheet.known:
        sheet.given("Rise", "Δz", work.rise, "elevation")
    gains, added = [" - g*Δz"] * bool(work.rise), float(energy.heat_added[link])
    if "w_s" in sheet.known:
        gains.append(" + w_s/η")
    if energy.paths.conductance[link] > 0:
        _losing(work, energy, -added)
        gains.append(" - q/m")
    elif "duty" in work.fields:
        sheet.given("Duty", "q", added, "heat_flow")
        gains.append(" + q/m")
    elif energy.paths.is_exchanger[link]:
        return _to_a_temperature(work, added)
    if work.condensate:
        return _condensate(work, "".join(gains))
    label = "Temperature at rest, at its outlet"
    if work.gas.has_closed_forms:
        gained = f" + ({''.join(gains).lstrip(' +').replace('- ', '-', gains[0][1] == '-')})/c_p" if gains else ""
        return work.check(
            label, f"T_out = T_in{gained}", "temperature", outlet.rest_temperature, "η" not in sheet.known
        )
    work.check("Enthalpy at its outlet", f"h_out = h_in{''.join(gains)}", "enthalpy", outlet.enthalpy, False)
    return sheet.given(
        "Temperature at rest, at that enthalpy and pressure", "T_out", outlet.rest_temperature, "temperature"
    )


def _losing(work: GasWork[Any], energy: GasEnergy, lost: float) -> None:
    """Leaves q, the heat that it loses."""
    sheet, link, fields, (inlet, outlet) = work.sheet, work.link, work.fields, work.ends
    conductance = float(work.gas.profile.points.mean(energy.conductance)[link])
    sheet.given("Temperature outside it", "T_a", energy.paths.ambient[link], "temperature")
    if energy.paths.is_exchanger[link]:
        sheet.given("Conductance", "UA", conductance, "conductance")
    else:
        if "heat_loss_coefficient" in fields:
            sheet.given("Heat loss coefficient", "U", fields["heat_loss_coefficient"], "conductivity")
        else:
            _wall(work, energy)
        sheet.work("Conductance", "UA = U*L", "conductance", conductance)
    for mark, place in (("1", inlet), ("2", outlet)):
        sheet.let(f"T_{mark}", place.temperature)
    if not work.condensate:
        _cooling(work, energy)
        formula = "m*c_m*((T_1 - T_a)*(1 - exp(-N)) + ΔT_x*(1 - (1 - exp(-N))/N))"
    elif (superheat := _superheat(inlet, energy)) < _SATURATED and abs(inlet.temperature - outlet.temperature) < _EVEN:
        formula = "UA*((T_1 + T_2)/2 - T_a)"
    else:
        if superheat >= _SATURATED:
            sheet.say("It loses its superheat first, and condenses from there on.")
        if "T_m" not in sheet.known:
            mean = sheet.known["T_a"] + lost / conductance
            sheet.given("Mean temperature along it, as solved", "T_m", mean, "temperature")
        formula = "UA*(T_m - T_a)"
    work.check("Heat lost", f"q = {formula}", "heat_flow", lost, False)


def _superheat(place: GasAtPlace, energy: GasEnergy) -> float:
    return float(place.rest_temperature - energy.model.saturation(np.array([place.rest_pressure])).temperature[0])


def _cooling(work: GasWork[Any], energy: GasEnergy) -> None:
    """Leaves N and ΔT_x."""
    sheet, (inlet, outlet) = work.sheet, work.ends
    sheet.given("Specific heat, as a mean", "c_m", (inlet.specific_heat + outlet.specific_heat) / 2, "specific_heat")
    sheet.work("Transfer units", "N = UA/(m*c_m)")
    # Joule and Thomson's cooling is taken at the mean of the two temperatures.
    mean = np.array([(inlet.rest_temperature + outlet.rest_temperature) / 2] * 2)
    before, after = energy.model.at_pressure(np.array([inlet.rest_pressure, outlet.rest_pressure]), mean).enthalpy
    change = (before - after - work.conditions.gravity * work.rise) / sheet.known["c_m"]
    change += (outlet.temperature - outlet.rest_temperature) - (inlet.temperature - inlet.rest_temperature)
    label = "Change by expanding, rising and speeding up alone"
    sheet.given(label, "ΔT_x", change if abs(change) > 1e-9 else 0.0, "temperature_difference")


def _wall(work: GasWork[Any], energy: GasEnergy) -> None:
    """Leaves U."""
    sheet, points, link = work.sheet, work.gas.profile.points, work.link
    ends = energy.film(np.array([points.first[link], points.last[link]]))
    state = (np.array([sum(getattr(end, name) for end in work.ends) / 2]) for name in ("density", "temperature"))
    conductivity = energy.model.conductivity(*state)[0]
    film = Film(*(each.mean(keepdims=True) for each in ends))
    parts = explain_wall(sheet, work, energy.paths, link, film, conductivity)
    if work.condensate:
        sheet.given(
            "Where steam condenses, the film resists next to nothing. Its mean is",
            "R_i",
            film.resistance[0],
            "resistance",
        )
    coefficient = work.solved("heat_loss_coefficient")
    work.check("Heat loss coefficient", f"U = 1/({' + '.join(parts)})", "conductivity", coefficient, False)
    if "R_o" in parts:
        excess = np.array([end.temperature for end in work.ends]) - energy.paths.ambient[link]
        end = int(np.argmax(np.abs(excess) / (energy.paths.wall_resistance[link] + ends.resistance)))
        sheet.given(f"Temperature at its {('inlet', 'outlet')[end]}", "T_e", work.ends[end].temperature, "temperature")
        sheet.given("Resistance of the inner film there", "R_e", ends.resistance[end], "resistance")
        equation = f"T_s = T_a + (T_e - T_a)*R_o/({' + '.join(['R_e', *parts[1:]])})"
        surface = work.solved("surface_temperature")
        work.check("Temperature of the outer surface there", equation, "temperature", surface, False)


def _to_a_temperature(work: GasWork[Any], added: float) -> None:
    sheet, outlet, rise = work.sheet, work.ends[1], " + g*Δz" * bool(work.rise)
    if "temperature_change" in work.fields:
        sheet.given("Change of temperature", "ΔT", work.fields["temperature_change"], "temperature_difference")
        sheet.work("Temperature at rest, at its outlet", "T_out = T_in + ΔT", "temperature", outlet.rest_temperature)
    else:
        sheet.given("Temperature at rest, at its outlet", "T_out", outlet.rest_temperature, "temperature")
    if work.gas.has_closed_forms:
        return work.check("Duty", f"q = m*(c_p*(T_out - T_in){rise})", "heat_flow", added, False)
    sheet.given("Its enthalpy", "h_out", outlet.enthalpy, "enthalpy")
    return work.check("Duty", f"q = m*(h_out - h_in{rise})", "heat_flow", added, False)


def _condensate(work: GasWork[Any], gains: str) -> None:
    sheet, (inlet, outlet) = work.sheet, work.ends
    liquid = work.gas.layout.medium.model.saturation(np.array([inlet.rest_pressure, outlet.rest_pressure]))
    sheet.given("It leaves dry saturated, at", "T_out", outlet.rest_temperature, "temperature")
    sheet.given("Its enthalpy", "h_out", outlet.enthalpy, "enthalpy")
    along = slice(None) if work.state.table.section == "pipes" else slice(1, None)
    trapped = liquid.liquid_enthalpy[along].mean() - work.gas.enthalpy_zero
    sheet.given("Enthalpy of the condensate", "h_f", trapped, "enthalpy")
    sheet.work("Enthalpy that all the steam would be left with", f"h_w = h_in{gains}", "enthalpy")
    work.check("Check: the condensate", "m_c = m*(h_out - h_w)/(h_out - h_f)", "mass_flow", work.condensate, False)


def gas_heat_balance(wiring: SolvedWiring, units: ReportUnits) -> Grid | None:
    """The links' heat comes from their own ends, and the rest from the nodes. None if no heat is passed."""
    gas, count = wiring.gas, len(wiring.links)
    energy, profile = gas.energy, gas.profile
    assert energy is not None
    mixing, real = energy.mixing, slice(count)
    first, last = energy.along[profile.points.first[real]], energy.along[profile.points.last[real]]
    condensate, is_exchanger = energy.condensate[real], energy.paths.is_exchanger
    moves, sent = ~mixing.link_is_still | (condensate > 0), profile.inlet_mass[real]
    added = np.where(moves, energy.heat_added[real], 0.0)
    # Energies are reckoned from the first supply's, so that no term depends on their arbitrary zero.
    zero = energy.supply[np.argmax(energy.supplies)]
    leaving = np.where(mixing.is_source, 0.0, wiring.drawn * gas.layout.normal_density + mixing.supplied)
    through = mixing.supplied @ (energy.supply - zero) - leaving @ (energy.node - zero)
    through += (sent * (first - zero))[moves & mixing.is_source[mixing.upstream]].sum()
    through -= ((sent - condensate) * (last - zero))[moves & mixing.is_source[mixing.downstream]].sum()
    trapped = (sent * (first - last) + added + condensate * (last - zero))[condensate > 0].sum()
    does_work = gas.passage.does_work[real]
    terms = {
        "what enters brings, beyond what leaves takes": through,
        "given up by steam that leaves as condensate": -trapped,
        "work of compressors and blowers": added[does_work].sum(),
        "added by exchangers": added[is_exchanger & (added > 0)].sum(),
        "taken by exchangers": added[is_exchanger & (added < 0)].sum(),
        "gained or lost by pipes": added[~is_exchanger & (energy.paths.conductance > 0)].sum(),
    }
    largest = max(map(abs, list(terms.values())[1:]))
    if not largest or math.isnan(through):
        return None
    shown = Decimals(units.unit("heat_flow").scale, largest)
    rows = [[label, shown.signed(size)] for label, size in terms.items() if abs(size) > 1e-7 * largest]
    rows.append(["Left over", shown(sum(terms.values()))])
    return Grid("", ["term", heading("heat", "heat_flow", units)], rows, "lr")
