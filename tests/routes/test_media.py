"""Where one medium meets another they agree, and no medium minds where a pipe is cut or where heights start from."""

import random
from copy import deepcopy
from itertools import product

import pytest
from audit import si
from gas_audit import NETWORKS
from gas_reference import atmosphere
from heat_audit import heat_network
from routes.mixed_cases import result_of, scaled, seeds

GASES = ("methane", "dense CO2", "adiabatic methane", "cooling ideal", "superheated steam")
MEDIA = {kind: NETWORKS[kind] for kind in GASES} | {"water with heat": heat_network}
AIR = {"molar_mass": "28.96 g/mol", "temperature": "300 K", "heat_capacity_ratio": 1.4}


def solved(case):
    return result_of(case).to_dict()


def assert_alike(got, expected, share, fields):
    """Each field is held to a share of its spread over the network, or of its size for a flow."""
    for section, field in fields:
        values = {name: row[field] for name, row in expected[section].items() if row.get(field) is not None}
        if values:
            numbers = [*values.values(), *[0] * (section == "pipes")]
            spread = max(numbers) - min(numbers)
            noise = {"temperature": 1, "absolute_pressure": 10, "pressure": 10}.get(field, 1e-6)
            found = {name: got[section][name][field] for name in values}
            assert found == pytest.approx(values, abs=share * (spread + noise), rel=0), field


RESULTS = [("pipes", "mass_flow"), ("junctions", "temperature"), ("junctions", "absolute_pressure")]


@pytest.mark.parametrize(("seed", "medium"), list(product(seeds(1), MEDIA)))
def test_splitting_every_pipe_moves_nothing_by_a_thousandth(seed, medium):
    case, rng = MEDIA[medium](seed), random.Random(seed)
    other, nodes = deepcopy(case), case["reservoirs"] | case.get("boundaries", {}) | case["junctions"]
    for name, pipe in case["pipes"].items():
        start, end = (si(nodes[pipe[side]].get("level") or nodes[pipe[side]]["elevation"]) for side in ("from", "to"))
        share, (spread, *exits) = rng.uniform(0.2, 0.8), pipe["fittings"]
        if pipe.get("status") == "closed":
            continue
        other["junctions"][f"in {name}"] = {"elevation": f"{start + share * (end - start)} m"}
        for part, side, size, ending in ((name, "to", share, []), (f"{name} rest", "from", 1 - share, exits)):
            sizes = {"length": scaled(pipe["length"], size), "fittings": [{"k": spread["k"] * size}, *ending]}
            other["pipes"][part] = pipe | sizes | {side: f"in {name}"}
    got, expected = solved(other), solved(case)
    for name, row in expected["pipes"].items():
        if row["mass_flow"] < 0 and row.get("condensate"):  # Its flow is that at its inlet.
            got["pipes"][name] = got["pipes"][f"{name} rest"]
    assert_alike(got, expected, 1e-3, [*RESULTS, ("junctions", "pressure")])


@pytest.mark.parametrize("rise", [-400, 400])
@pytest.mark.parametrize("heat", [{}, {"heat_loss_coefficient": "1 W/(m*K)", "ambient_temperature": "315 K"}])
def test_splitting_a_line_near_the_critical_point_moves_nothing_by_a_thousandth(heat, rise):
    def line(count):
        pipe = {"length": f"{5000 / count} m", "diameter": "100 mm", "roughness": "0.045 mm"} | heat
        junctions = {f"n{i}": {"elevation": f"{rise * i / count} m"} for i in range(1, count + 1)}
        junctions[f"n{count}"]["demand"] = "6 kg/s"
        run = solved(
            {
                "fluid": {"gas": "CO2", "temperature": "325 K" if heat and rise > 0 else "308 K"},
                "reservoirs": {"n0": {"level": "0 m", "pressure": "110 bara" if rise > 0 else "85 bara"}},
                "junctions": junctions,
                "pipes": {f"p{i}": pipe | {"from": f"n{i}", "to": f"n{i + 1}"} for i in range(count)},
            }
        )
        return [
            run["junctions"][f"n{count}"].get(field, 1) for field in ("absolute_pressure", "density", "temperature")
        ]

    assert line(1) == pytest.approx(line(20), rel=1e-3)


@pytest.mark.parametrize(("seed", "medium"), list(product(seeds(1), GASES)))
def test_moving_the_datum_changes_no_gas_whose_pressures_are_absolute(seed, medium):
    def raised(rise):
        case = NETWORKS[medium](seed)
        nodes = case["reservoirs"] | case["boundaries"] | case["junctions"]
        heights = {name: si(node.get("level") or node["elevation"]) for name, node in nodes.items()}
        for name, element in (nodes | case["valves"] | case["pumps"]).items():
            height = heights[element.get("to", name)]
            for field in element.keys() & {"pressure", "setting", "outlet_pressure"}:
                element[field] = f"{(si(element[field]) + atmosphere(height)) / 1e5} bara"
            for field in element.keys() & {"level", "elevation"}:
                element[field] = f"{height + rise} m"
        return solved(case)

    assert_alike(raised(random.Random(seed).choice([-120, 350, 2400])), raised(0), 1e-4, RESULTS)


@pytest.mark.parametrize("medium", ["cooling ideal", "cooling methane", "superheated steam"])
def test_a_default_temperature_that_no_source_uses_changes_nothing(medium):
    case = NETWORKS[medium](0)
    assert_alike(solved(case | {"fluid": case["fluid"] | {"temperature": "600 K"}}), solved(case), 1e-5, RESULTS)


PIPE = {"length": "3 m", "diameter": "50 mm", "roughness": "0.05 mm"}
LINE, TRIM = {"diameter": "50 mm"}, {"diameter": "50 mm", "kv": 30}
SLOW_LINKS = {
    "pipe": ("pipes", PIPE),
    "pipe with an exit": ("pipes", PIPE | {"fittings": ["entrance_sharp", "elbow_90", "exit"]}),
    "pipe with a Kv": ("pipes", PIPE | {"fittings": [{"kv": 60}, {"l_over_d": 30}]}),
    "pipe with a port": ("pipes", PIPE | {"fittings": [{"type": "ball_valve", "bore": "30 mm"}]}),
    "pipe with a check valve": ("pipes", PIPE | {"check_valve": True}),
    "duct": (
        "pipes",
        {"length": "3 m", "roughness": "0.1 mm"}
        | {"section": {"shape": "rectangle", "width": "80 mm", "height": "20 mm"}},
    ),
    "annulus": (
        "pipes",
        {"length": "3 m", "roughness": "0.1 mm"}
        | {"section": {"shape": "annulus", "outer": "80 mm", "inner": "50 mm"}},
    ),
    "loss": ("fittings", {"type": "loss", "k": 3} | LINE),
    "loss with an exit": ("fittings", {"type": "loss", "k": 3, "exit": True} | LINE),
    "contraction": ("fittings", {"type": "area_change", "from_diameter": "50 mm", "to_diameter": "30 mm"}),
    "cone with an exit": (
        "fittings",
        {"type": "area_change", "from_diameter": "50 mm", "to_diameter": "30 mm", "angle": "20 deg", "exit": True},
    ),
    "orifice": ("fittings", {"type": "orifice", "bore": "25 mm"} | LINE),
    "orifice with an exit": ("fittings", {"type": "orifice", "bore": "35 mm", "exit": True} | LINE),
    "nozzle": ("fittings", {"type": "nozzle", "bore": "25 mm"} | LINE),
    "venturi": ("fittings", {"type": "venturi", "bore": "25 mm"} | LINE),
    "equipment": ("fittings", {"type": "equipment", "flow": "0.1 kg/s", "pressure_drop": "80 Pa"}),
    "equipment by a curve": (
        "fittings",
        {"type": "equipment", "curve": [["0.1 kg/s", "50 Pa"], ["0.2 kg/s", "170 Pa"]]},
    ),
    "valve": ("valves", {"type": "manual", "kv": 30, "opening": 0.6}),
    "valve with a bore": ("valves", {"type": "manual"} | TRIM),
    "valve with an exit": ("valves", {"type": "manual", "k": 0.3, "exit": True} | LINE),
    "valve between reducers": ("valves", {"type": "manual", "from_diameter": "65 mm", "to_diameter": "100 mm"} | TRIM),
    "check valve": ("valves", {"type": "check", "cracking_pressure": "6 Pa"} | TRIM),
    "breaker": ("valves", {"type": "pressure_breaking", "setting": "6 Pa"} | TRIM),
    "flow control": ("valves", {"type": "flow_control", "setting": "0.004 kg/s"} | TRIM),
    "blower": ("pumps", {"curve": [["0 kg/s", "300 Pa"], ["0.1 kg/s", "200 Pa"], ["0.2 kg/s", "0 Pa"]]}),
}


@pytest.mark.parametrize("has_heat", [False, True])
@pytest.mark.parametrize("viscosity", ["0.018 cP", "5 cP"], ids=["turbulent", "laminar"])
def test_a_slow_gas_is_a_fluid_of_one_density_in_every_link_and_at_every_end(viscosity, has_heat):
    """Each link lies apart from the others, between its own two nodes, and has 20 Pa of 100 bar across it."""
    case = {section: {} for section in ("reservoirs", "boundaries", "pipes", "fittings", "valves", "pumps")}
    for kind, *sections, way in product(SLOW_LINKS, *[("reservoirs", "boundaries")] * 2, (1, -1)):
        (section, link), name = SLOW_LINKS[kind], f"{kind} from {sections[0]} to {sections[1]} {way}"
        has_bore = any("diameter" in field or field == "section" for field in link)
        has_exit = "exit" in link or "exit" in link.get("fittings", ())
        outlet, inlet = sections[::-way]
        # From a gauge to a vessel, an enlargement or a venturi loses less than a velocity head, so nothing limits it.
        gains = "from_diameter" in link and section == "fittings" and way < 0 and inlet == "boundaries"
        if gains or ("boundaries" in sections and not has_bore) or (has_exit and outlet == "boundaries"):
            continue
        if (kind, inlet, outlet) == ("venturi", "boundaries", "reservoirs") or (kind, way) == ("breaker", -1):
            continue
        case[section][name] = link | {"from": f"{name} a", "to": f"{name} b"}
        for end, nodes, pressure in zip("ab", sections, (10 * way, -10 * way), strict=True):
            node = {"pressure": f"{1e7 - 101325 + pressure} Pa"} | ({"level": "0 m"} if nodes == "reservoirs" else {})
            case[nodes][f"{name} {end}"] = node
    liquid = solved(
        case | {"fluid": {"density": f"{1e7 * 0.02896 / 8.314462618 / 300} kg/m^3", "viscosity": viscosity}}
    )
    for node in (case["reservoirs"] | case["boundaries"]).values() if has_heat else ():
        node["supply_temperature"] = "300 K"
    gas, gaps = solved(case | {"fluid": AIR | {"viscosity": viscosity}}), []
    fields = ("mass_flow", "velocity", "pressure_loss", "from_pressure", "to_pressure", "differential_pressure")
    for section, field in product(("pipes", "fittings", "valves", "pumps"), fields):
        for name, row in liquid[section].items():
            got, expected = gas[section][name].get(field), row.get(field)
            margin = {"abs": 0.01, "rel": 0} if field.endswith("_pressure") else {"rel": 2e-4, "abs": 1e-9}
            if expected is not None and got != pytest.approx(expected, **margin):
                gaps.append(f"{name}: {field} is {got}, not {expected}")
    assert not gaps, "\n".join(gaps)


def level(case):
    for node in (case["reservoirs"] | case["boundaries"] | case["junctions"]).values():
        node |= dict.fromkeys(node.keys() & {"level", "elevation"}, "0 m")
    return case


@pytest.mark.parametrize("seed", seeds(2))
def test_no_heat_loss_is_no_heat_in_a_slow_gas(seed):
    case = level(NETWORKS["dense CO2"](seed)) | {"fluid": AIR | {"viscosity": "0.018 cP"}}
    for source in case["reservoirs"].values():
        source["pressure"] = "100 bar"
    other = deepcopy(case)
    other["pipes"]["p0"]["heat_loss_coefficient"] = "0 W/(m*K)"
    assert_alike(solved(other), solved(case), 1e-4, RESULTS)


@pytest.mark.parametrize("gas", ["methane", "CO2"])
@pytest.mark.parametrize("rise", [-300, 0, 300])
def test_a_pipe_that_passes_heat_freely_is_isothermal(gas, rise):
    pipe = {"from": "in", "to": "out", "length": "20 km", "diameter": "100 mm", "roughness": "0.05 mm"}
    case = {
        "fluid": {"gas": gas, "temperature": "320 K"},
        "boundaries": {"in": {"pressure": "70 bara"}, "out": {"elevation": f"{rise} m", "pressure": "20 bara"}},
    }
    heat = {"heat_loss_coefficient": "1e5 W/(m*K)", "ambient_temperature": "320 K"}
    plain, held = (solved(case | {"pipes": {"it": each}})["pipes"]["it"] for each in (pipe, pipe | heat))
    assert held["mass_flow"] == pytest.approx(plain["mass_flow"], rel=1e-3)
    assert held["to_temperature"] == pytest.approx(320, abs=0.01)
