"""A valve: its loss when open, what it holds when it regulates, and what IEC 60534 adds to that."""

import math

import numpy as np

from pipenet.components.valves.state import ValveState
from pipenet.physics.control_valve import CV_PER_KV, KV_DENSITY, N2, N4, RANGEABILITY, kv_of, reynolds_factor
from pipenet.reports.explain.links import LinkWork, add_exit


def state_bores(valve: LinkWork[ValveState]) -> None:
    """Leaves d, D_1 and D_2."""
    sheet, bores = valve.sheet, [bore[valve.index] for bore in valve.state.component.end_bores]
    inlet, outlet = bores if valve.flow > 0 else bores[::-1]
    sheet.given("Size of the valve", "d", valve.fields["diameter"], "diameter")
    sheet.given("Bore of the line before it", "D_1", inlet, "diameter")
    sheet.given("Bore of the line after it", "D_2", outlet, "diameter")


def _reducers(valve: LinkWork[ValveState]) -> None:
    sheet = valve.sheet
    state_bores(valve)
    sheet.work("Velocity head in its own size", "h_d = (4*Q/(π*d**2))**2/(2*g)", "head")
    sheet.work("Inlet reducer (IEC 60534)", "ζ_1 = 0.5*(1 - (d/D_1)**2)**2")
    sheet.work("Outlet reducer", "ζ_2 = (1 - (d/D_2)**2)**2")
    sheet.work("Loss in the reducers", "h_r = (ζ_1 + ζ_2)*h_d", "head")


def _reynolds_factor(valve: LinkWork[ValveState], resistance: float, when: str, mark: str) -> bool:
    """Leaves F_R, with `mark` added to its name, if viscosity counts for the valve throttled to this resistance."""
    sheet, fields, valves, index = valve.sheet, valve.fields, valve.state.component, valve.index
    if "fd" not in fields or not resistance > 0:
        return False
    resistances = np.full(len(valves.table), resistance)
    installation = valves.installation(resistances, np.ones(len(resistances)))
    reynolds, trim = installation.reynolds_per_flow[index] * abs(valve.flow), installation.trim[index]
    factor = reynolds_factor(np.array(reynolds), np.array(fields["fl"]), np.array(trim))[0].item()
    sheet.given(f"{when}, its Kv is", "C", kv_of(resistances, valve.conditions.gravity)[index])
    sheet.let("F_L", fields["fl"])
    sheet.let("F_d", fields["fd"])
    sheet.let("D_mm", 1000 * valves.end_bores[0][index])
    sheet.let("ν_SI", valve.conditions.fluid.kinematic_viscosity)
    equation = f"Re_v = {N4}*F_d*Q_v/(ν_SI*sqrt(C*F_L))*((F_L*C)**2/({N2}*D_mm**4) + 1)**0.25"
    sheet.work("Valve Reynolds number (IEC 60534)", equation, solved=reynolds)
    if factor == 1:
        sheet.given("Reynolds number factor, at its limit", f"F_R{mark}", factor)
        return True
    sheet.given("Trim constant, from Kv over its size squared", "n", trim)
    is_laminar = math.isclose(factor, 0.026 / fields["fl"] * math.sqrt(trim * reynolds))
    formula = "0.026/F_L*sqrt(n*Re_v)" if is_laminar else "1 + 0.33*sqrt(F_L)/n**0.25*log10(Re_v/10000)"
    sheet.work("Reynolds number factor", f"F_R{mark} = {formula}", solved=factor)
    return True


def explain_duty(valve: LinkWork[ValveState]) -> None:
    """The Kv that this duty needs, and how near it is to choking."""
    sheet, state, index, weight = valve.sheet, valve.state, valve.index, valve.conditions.specific_weight
    has_reducers, kv = state.component.has_reducers[index], valve.solved("required_kv")
    if "fl" in valve.fields:
        _choking_pressure(valve)
    if math.isnan(kv):
        return
    if state.is_choked[index]:
        if has_reducers:
            sheet.work(
                "Less the fall over the inlet reducer",
                "p_a = p_a - ρ*g*(ζ_1 + 1 - (d/D_1)**4)*h_d",
                "pressure_difference",
            )
        sheet.given(
            "The same, in Kv's units", "p_a", sheet.known["p_a"] * sheet.units.unit("pressure_difference").scale, "bar"
        )
        sheet.work("Kv that passes this flow when choked", "Kv_req = Q_v/F_L*sqrt(G/p_a)", solved=kv)
    else:
        own = valve.solved("head_loss") - valve.solved("exit_loss")
        own -= state.component.reducers(valve.flow < 0)[0][index] * valve.flow**2
        sheet.given("Drop over the valve alone, in Kv's units", "Δp_v", own * weight, "bar")
        viscous = _reynolds_factor(valve, valve.solved("own_resistance"), "As throttled", "t")
        sheet.work("Kv that gives this drop", f"Kv_req = Q_v{'/F_Rt' * viscous}*sqrt(G/Δp_v)", solved=kv)
    sheet.work("The same as a Cv", f"Cv_req = {CV_PER_KV}*Kv_req", solved=valve.solved("required_cv"))
    if not math.isnan(valve.solved("choke_pressure")):
        sheet.given("Outlet pressure at which it chokes", "p_choke", valve.solved("choke_pressure"), "pressure")
    if not math.isnan(valve.solved("authority")):
        sheet.given("Its loss at this flow if wide open", "h_w", valve.solved("wide_open_loss"), "head")
        sheet.given("Other losses in its branch", "h_b", valve.solved("other_losses"), "head")
        sheet.work("Authority", "N = h_w/(h_w + h_b)", "ratio", valve.solved("authority"))


def _choking_pressure(valve: LinkWork[ValveState]) -> None:
    """Leaves p_a, which is p₁ − FF·pv."""
    sheet, conditions = valve.sheet, valve.conditions
    sheet.given("Pressure recovery factor", "F_L", valve.fields["fl"])
    sheet.given(
        "Pressure at its inlet",
        "p_1",
        valve.solved("inlet_pressure") + conditions.atmospheric_pressure,
        "absolute_pressure",
    )
    sheet.given("Vapor pressure", "p_v", valve.solved("vapor_pressure"), "absolute_pressure")
    ratio, critical = valve.solved("critical_pressure_ratio"), conditions.fluid.critical_pressure
    if critical and critical >= valve.solved("vapor_pressure"):
        sheet.given("Critical pressure", "p_c", critical, "absolute_pressure")
        sheet.work("Critical pressure ratio (IEC 60534)", "F_F = 0.96 - 0.28*sqrt(p_v/p_c)", solved=ratio)
    else:
        sheet.given("Critical pressure ratio, at its limit", "F_F", ratio)
    available = valve.solved("choking_head") * conditions.specific_weight
    sheet.work("The most that can drive the flow", "p_a = p_1 - F_F*p_v", "pressure_difference", available)


SETTINGS = {
    "pressure_reducing": ("Highest pressure at its outlet", "pressure"),
    "pressure_sustaining": ("Lowest pressure at its inlet", "pressure"),
    "relief": ("Inlet pressure at which it lifts", "pressure"),
    "pressure_breaking": ("Drop that it holds", "pressure_difference"),
    "flow_control": ("Highest flow that it passes", "flow"),
    "differential_pressure": ("Highest difference between the nodes that it senses", "pressure_difference"),
}
_CHARACTERISTICS = {"linear": "x", "equal_percentage": f"{RANGEABILITY:g}**(x - 1)", "quick_opening": "sqrt(x)"}


def explain_valve(valve: LinkWork[ValveState]) -> None:
    sheet, fields = valve.sheet, valve.fields
    if fields["type"] in SETTINGS:
        _setting(valve)
    if not valve.flow:
        if fields.get("opening") == 0:
            sheet.given("Opening", "x", 0.0, "ratio")
        valve.explain_no_flow()
        return
    valve.state_flow()
    state, is_active = valve.state, valve.status == "active"
    if is_active or state.is_choked[valve.index] or state.is_on_its_spring[valve.index]:
        _open_loss(valve, "Loss if it were fully open" if is_active else "Loss by the Kv law", "h_open")
        if is_active:
            sheet.say("It is active: it throttles to hold its setting, and takes the head that is left over.")
        elif state.is_choked[valve.index]:
            sheet.say("It is choked: its inlet pressure sets its flow, and it takes the head that is left over.")
        else:
            sheet.given("Cracking pressure", "Δp_c", fields["cracking_pressure"], "pressure_difference")
            sheet.say("That is more, so it is part open and loses its cracking pressure.")
        valve.state_heads()
        gains = valve.wiring.head[valve.inlet] < valve.wiring.head[valve.outlet]
        label, difference = ("Head gained", "H_out - H_in") if gains else ("Head loss", "H_in - H_out")
        sheet.work(label, f"h_L = {difference}", "head", valve.solved("head_loss"))
        sheet.work("As a pressure", "Δp = ρ*g*h_L", "pressure_difference", valve.solved("pressure_loss"))
    else:
        if fields["type"] in SETTINGS:
            sheet.say("It is fully open, since its setting does not call for any throttling.")
        if fields.get("exit"):
            _open_loss(valve, "Its own loss", "h_open")
            add_exit(valve, "h_open")
        else:
            _open_loss(valve, "Head loss", "h_L")
        valve.close_loss()
    if state.component.is_installed[valve.index]:
        _in_valve_units(valve, "kv")
        explain_duty(valve)
        return
    if not math.isnan(valve.solved("required_kv")):
        _in_valve_units(valve, "kv")
        drop = (valve.solved("head_loss") - valve.solved("exit_loss")) * valve.conditions.specific_weight
        sheet.given("Drop, in Kv's units", "Δp_v", drop, "bar")
        sheet.work("Kv that gives this drop", "Kv_req = Q_v*sqrt(G/Δp_v)", solved=valve.solved("required_kv"))
        sheet.work("The same as a Cv", f"Cv_req = {CV_PER_KV}*Kv_req", solved=valve.solved("required_cv"))


def _setting(valve: LinkWork[ValveState]) -> None:
    sheet, (label, kind) = valve.sheet, SETTINGS[valve.fields["type"]]
    sheet.given(label, "Q_set" if kind == "flow" else "p_set", valve.fields["setting"], kind)
    if valve.fields["type"] == "differential_pressure":
        for symbol, field in (("H_a", "sense_from"), ("H_b", "sense_to")):
            node = int(valve.state.table.numbers[field][valve.index])
            sheet.given(f"Head at {valve.wiring.nodes.names[node]}", symbol, valve.state.node_head[node], "head")
        if not math.isnan(valve.solved("sensed_excess")):
            sheet.work("The difference that it senses", "Δp_s = ρ*g*(H_a - H_b)", "pressure_difference")
    elif kind == "pressure":
        table = valve.state.table
        node = (table.end if valve.fields["type"] == "pressure_reducing" else table.start)[valve.index]
        height = valve.state.component.nodes.datum[node]
        sheet.given(f"Elevation at {valve.wiring.nodes.names[node]}", "z", height, "elevation")
        sheet.work("The setting as a head", "H_set = z + p_set/(ρ*g)", "head")


def _open_loss(valve: LinkWork[ValveState], label: str, symbol: str) -> None:
    valves = valve.state.component
    if not (valves.has_reducers | valves.has("fd"))[valve.index]:
        _turbulent_loss(valve, label, symbol)
        return
    _turbulent_loss(valve, "Loss of the bare valve, in turbulent flow", "h_t")
    _in_valve_units(valve, "kv")
    formula = "h_t"
    if _reynolds_factor(valve, valves.resistance[valve.index], "At its opening", ""):
        formula += "/F_R**2"
    if valves.has_reducers[valve.index]:
        _reducers(valve)
        formula += " + h_r"
    valve.sheet.work(label, f"{symbol} = {formula}", "head", valve.solved("open_loss"))


def _turbulent_loss(valve: LinkWork[ValveState], label: str, symbol: str) -> None:
    sheet, fields, loss = valve.sheet, valve.fields, valve.state.component.resistance[valve.index] * valve.flow**2
    coefficient = next((name for name in ("k", "cv", "kv") if fields.get(name)), None)
    if coefficient is None:
        sheet.given(f"{label}: it has no K, Cv or Kv", symbol, loss, "head")
        return
    is_throttled = explain_opening(valve)
    if coefficient == "k":
        sheet.given("Loss coefficient, fully open", "K", fields["k"])
        sheet.given("Bore", "D", fields["diameter"], "diameter")
        sheet.work("Mean velocity", "V = 4*Q/(π*D**2)", "velocity")
        sheet.work(label, f"{symbol} = {'(K/φ**2)' if is_throttled else 'K'}*V**2/(2*g)", "head", loss)
        return
    name, unit = ("Cv", "psi") if coefficient == "cv" else ("Kv", "bar")
    sheet.given("Flow coefficient, fully open", name, fields[coefficient])
    _in_valve_units(valve, coefficient)
    flow = "Q_g" if coefficient == "cv" else "Q_v"
    drop = loss * valve.conditions.specific_weight
    sheet.work(
        f"Drop, by the definition of {name}",
        f"Δp_o = G*({flow}/{f'(φ*{name})' if is_throttled else name})**2",
        unit,
        drop,
    )
    sheet.given("The same drop", "Δp_o", drop, "pressure_difference")
    sheet.work(label, f"{symbol} = Δp_o/(ρ*g)", "head", loss)


def _in_valve_units(valve: LinkWork[ValveState], coefficient: str) -> None:
    sheet = valve.sheet
    symbol, unit = ("Q_g", "gpm") if coefficient == "cv" else ("Q_v", "m³/h")
    if "G" not in sheet.known:
        sheet.let("ρ_w", KV_DENSITY, "density")
        sheet.work("Density over that of cold water", "G = ρ/ρ_w")
    if symbol not in sheet.known:
        sheet.given(f"Flow, in {coefficient.capitalize()}'s units", symbol, abs(valve.flow), unit)


def explain_opening(valve: LinkWork[ValveState]) -> bool:
    """Leaves φ, the share of the full flow coefficient, if the valve is throttled."""
    sheet, share = valve.sheet, valve.state.component.share[valve.index]
    if share == 1:
        return False
    characteristic = valve.fields["characteristic"]
    sheet.given("Opening", "x", valve.fields["opening"], "ratio")
    if characteristic in _CHARACTERISTICS:
        label = f"Share of capacity, {characteristic.replace('_', ' ')}"
        sheet.work(label, f"φ = {_CHARACTERISTICS[characteristic]}", solved=share)
    else:
        sheet.given("Share of capacity, between its points", "φ", share)
    return True
