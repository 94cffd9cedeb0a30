"""Seeded networks that carry heat, and an audit of their mass, momentum and energy with none of pipenet's code."""

import math
import random
from collections import Counter
from functools import cache
from itertools import accumulate

import numpy as np
from audit import GRAVITY, darcy, si
from scipy.interpolate import CubicSpline

AMBIENT = 283.15


def looped(rng, nodes, loops):
    """The ends of the links of a random tree with some loops, each written either way round."""
    ends = [(rng.randrange(max(0, node - 4), node), node) for node in range(1, nodes)]
    ends += [tuple(rng.sample(range(nodes), 2)) for _ in range(loops)]
    return [pair if rng.random() < 0.5 else pair[::-1] for pair in ends]


def heat_network(seed, named=True, hills=15.0, load=1.0, bare=0.7):
    """Hot and cold sources, inflows, dead legs, lagged and bare pipes, exchangers and a closed pipe."""
    rng = random.Random(seed)
    count, sources = rng.randint(6, 24), rng.randint(1, 3)
    fluid = {"density": "990 kg/m^3", "viscosity": "0.0007 Pa*s", "specific_heat": "4000 J/(kg*K)"}
    case = {"fluid": ({"name": "water"} if named else fluid) | {"temperature": "313.15 K"}}
    case |= {"options": {"ambient_temperature": f"{AMBIENT} K"}, "reservoirs": {}, "junctions": {}}
    case |= {"pipes": {}, "fittings": {}}
    for node in range(count):
        supply = {"supply_temperature": f"{rng.uniform(300, 360)} K"}
        if node < sources:
            level = rng.uniform(0, hills)
            pressure = 3e5 + 9700 * (hills - level) + load**2 * rng.uniform(0, 3e4)
            case["reservoirs"][f"n{node}"] = {"level": f"{level} m", "pressure": f"{pressure} Pa"} | supply
        else:
            demand = load * rng.choice([0, 0, rng.uniform(0.05, 1.5), rng.uniform(0.05, 1.5), -rng.uniform(0.05, 0.5)])
            junction = {"elevation": f"{rng.uniform(0, hills)} m", "demand": f"{demand} kg/s"}
            case["junctions"][f"n{node}"] = junction | (supply if demand < 0 else {})
    for index, (start, end) in enumerate(looped(rng, count, rng.randint(1, count // 2))):
        link = {"from": f"n{start}", "to": f"n{end}"}
        if rng.random() < 0.12:
            kind = rng.choice(
                [
                    {"outlet_temperature": f"{rng.uniform(300, 350)} K"},
                    {"ua": f"{rng.uniform(100, 5000)} W/K", "other_temperature": f"{rng.uniform(290, 350)} K"},
                ]
            )
            rating = {"type": "heat_exchanger", "flow": "0.001 m^3/s", "pressure_drop": f"{rng.uniform(2e3, 2e4)} Pa"}
            case["fittings"][f"x{index}"] = link | rating | kind
            continue
        link |= {"length": f"{rng.uniform(20, 400)} m", "diameter": f"{rng.choice([0.04, 0.05, 0.08, 0.1])} m"}
        link |= {"roughness": "0.00005 m", "fittings": [{"k": rng.uniform(0, 3)}]}
        link |= {"heat_loss_coefficient": f"{rng.uniform(0.1, 2)} W/(m*K)"} if rng.random() < bare else {}
        case["pipes"][f"p{index}"] = link | ({"status": "closed"} if index >= count and rng.random() < 0.1 else {})
    return case


SCHEDULE_40 = {"1 1/2 in": (0.0483, 0.00368), "2 in": (0.0603, 0.00391), "4 in": (0.1143, 0.00602)}
"""Outside diameters and walls."""


def with_walls(case, seed):
    """The pipes that lose heat do so through a wall: of a size or not, bare or lagged, in air or soil."""
    rng = random.Random(seed)
    case["fluid"] |= {} if "name" in case["fluid"] else {"conductivity": "0.6 W/(m*K)"}
    for pipe in (each for each in case["pipes"].values() if each.pop("heat_loss_coefficient", None)):
        if rng.random() < 0.7:
            del pipe["diameter"]
            pipe |= {"size": rng.choice(list(SCHEDULE_40)), "schedule": 40}
        if rng.random() < 0.6:
            pipe["layers"] = [{"thickness": f"{rng.uniform(0.01, 0.05)} m", "conductivity": "0.04 W/(m*K)"}]
        buried = {"burial": {"depth": f"{rng.uniform(0.5, 2)} m", "conductivity": "1.2 W/(m*K)"}}
        pipe |= rng.choice([buried, {"outer_film": f"{rng.uniform(5, 20)} W/(m^2*K)"}])
    return case


def _bore(pipe):
    outside, wall = SCHEDULE_40.get(pipe.get("size"), (None, None))
    return outside - 2 * wall if outside else si(pipe["diameter"])


def _resistances(fluid, pipe, mass, temperature):
    """For a metre: all of it, with the inner film at these temperatures, and that beyond the outer surface."""
    _, viscosity, heat, _ = properties(fluid)
    conductivity = water_conductivity()(temperature) if "name" in fluid else si(fluid["conductivity"])
    diameter = _bore(pipe)
    reynolds = 4 * mass / (math.pi * diameter * viscosity(temperature))
    prandtl, held = viscosity(temperature) * heat(temperature) / conductivity, np.maximum(reynolds, 4000)
    eighth = (0.79 * np.log(held) - 1.64) ** -2 / 8
    turbulent = eighth * (held - 1000) * prandtl / (1 + 12.7 * np.sqrt(eighth) * (prandtl ** (2 / 3) - 1))
    total = 1 / (math.pi * conductivity * (3.66 + np.clip((reynolds - 2300) / 1700, 0, 1) * (turbulent - 3.66)))
    layers = [(SCHEDULE_40[pipe["size"]][1], 50.0)] if "size" in pipe else []
    for thickness, its_own in layers + [(si(each["thickness"]), 0.04) for each in pipe.get("layers", ())]:
        total = total + math.log(1 + 2 * thickness / diameter) / (2 * math.pi * its_own)
        diameter += 2 * thickness
    if "burial" in pipe:
        outer = math.acosh(2 * si(pipe["burial"]["depth"]) / diameter) / (2 * math.pi * 1.2)
    else:
        outer = 1 / (math.pi * diameter * si(pipe["outer_film"]))
    return total + outer, outer


@cache
def water_conductivity():
    from CoolProp.CoolProp import PropsSI

    points = np.linspace(274, 370, 25)
    return CubicSpline(points, PropsSI("L", "T", points, "P", 101325, "Water"))


@cache
def water():
    """Density, viscosity, specific heat and enthalpy against temperature, from CoolProp."""
    from CoolProp.CoolProp import PropsSI

    points = np.linspace(274, 370, 49)
    fine = np.linspace(274, 370, 9601)
    splines = (CubicSpline(points, PropsSI(name, "T", points, "P", 101325, "Water"))(fine) for name in "DVCH")
    return [lambda t, values=values: np.interp(t, fine, values) for values in splines]


def properties(fluid):
    if "name" in fluid:
        return water()
    given = [si(fluid[name]) for name in ("density", "viscosity", "specific_heat")]
    return [*(lambda t, value=value: value + 0 * t for value in given), lambda t: given[2] * t]


def marched(fluid, mass, inlet, conductance, ambient, gain=0.0):
    """The temperatures at the middles of many slices of a link, their shares of its length, and the outlet's.

    `conductance` is UA, or gives it from the temperature. `gain` is the heat of friction in each kilogram.
    """
    heat = properties(fluid)[2]
    edges = np.linspace(0, 1, 161) ** 2
    temperature, shares = np.full(len(edges), inlet), np.diff(edges)
    for _ in range(8 if callable(conductance) else 5):
        middle = (temperature[1:] + temperature[:-1]) / 2
        units = shares * (conductance(middle) if callable(conductance) else conductance) / (mass * heat(middle))
        temperature = ambient + (inlet - ambient) * np.exp(-np.append(0, np.cumsum(units)))
        if gain:
            held = np.maximum(units, 1e-12)
            slices = zip(np.exp(-units), -np.expm1(-held) / held * shares * gain / heat(middle), strict=True)
            temperature += list(accumulate(slices, lambda so_far, each: so_far * each[0] + each[1], initial=0.0))
    return (temperature[1:] + temperature[:-1]) / 2, shares, temperature[-1]


def _gain(density, along, shares, drop, rise):
    """By the first law: what the pressure and the height give up, less the part of the pressure's that expands it."""
    expansion = shares @ (along * np.log(density(along - 0.5) / density(along + 0.5)))
    return (1 - expansion) * drop / (shares @ density(along)) - GRAVITY * rise


def _along(fluid, link, mass, inlet, gain):
    """As `marched`, for any link."""
    if "outlet_temperature" in link:
        leaves = si(link["outlet_temperature"])
        return np.array([(inlet + leaves) / 2]), np.ones(1), leaves
    if "ua" in link:
        return marched(fluid, mass, inlet, si(link["ua"]), si(link["other_temperature"]), gain)
    length = si(link["length"])
    if "outer_film" in link or "burial" in link:
        return marched(fluid, mass, inlet, lambda at: length / _resistances(fluid, link, mass, at)[0], AMBIENT, gain)
    return marched(fluid, mass, inlet, si(link.get("heat_loss_coefficient", 0)) * length, AMBIENT, gain)


def audit_heat(case, run):
    density, viscosity, _, enthalpy = properties(case["fluid"])
    nodes = run["reservoirs"] | run["junctions"]
    height = {
        name: si(node.get("elevation", node.get("level")))
        for name, node in (case["reservoirs"] | case["junctions"]).items()
    }
    supply = {
        name: si(node.get("supply_temperature", 0)) for name, node in (case["reservoirs"] | case["junctions"]).items()
    }
    net, mass_in, heat_in = Counter(), Counter(), Counter()
    for section in ("pipes", "fittings"):
        for name, link in case[section].items():
            result = run[section][name]
            mass, (up, down) = abs(result["mass_flow"]), ("from", "to")[:: 1 if result["mass_flow"] > 0 else -1]
            net[link[up]] -= mass
            net[link[down]] += mass
            if result[f"{up}_temperature"] is None or mass < 1e-5:
                _audit_still(case, link, nodes, height, density)
                continue
            inlet, outlet = result[f"{up}_temperature"], result[f"{down}_temperature"]
            assert (
                abs(inlet - (supply[link[up]] if link[up] in case["reservoirs"] else nodes[link[up]]["temperature"]))
                < 1e-9
            )
            mass_in[link[down]] += mass
            heat_in[link[down]] += mass * enthalpy(outlet)
            rise, gain = height[link[down]] - height[link[up]], 0.0
            fall = nodes[link[up]]["pressure"] - nodes[link[down]]["pressure"]
            along, shares, leaves = _along(case["fluid"], link, mass, inlet, gain)
            if case["options"].get("friction_heat"):
                gain = _gain(density, along, shares, fall, rise)
                along, shares, leaves = _along(case["fluid"], link, mass, inlet, gain)
            has_wall = "outer_film" in link or "burial" in link
            allowed = (2e-3 if has_wall else 2e-4) * abs(inlet - leaves) + 1e-6 + 5e-3 * abs(gain) / 4000
            assert abs(outlet - leaves) < allowed, (name, outlet, leaves)
            added = result["duty"] if section == "fittings" else -result["heat_loss"]
            expected = mass * (enthalpy(outlet) - enthalpy(inlet) - gain)
            assert math.isclose(added, expected, rel_tol=1e-4, abs_tol=1e-3 + 5e-3 * mass * abs(gain)), name
            if has_wall:
                ends = np.array([inlet, outlet])
                total, outer = _resistances(case["fluid"], link, mass, ends)
                excess = max((ends - AMBIENT) * outer / total, key=abs)
                assert abs(result["surface_temperature"] - AMBIENT - excess) < 2e-3 * abs(excess) + 1e-6, name
            mean_density = shares @ density(along)
            if section == "pipes":
                bore = _bore(link)
                flux = mass / (math.pi / 4 * bore**2)
                factors = np.array([darcy(flux * bore / each, 5e-5 / bore) for each in viscosity(along)])
                k = factors * si(link["length"]) / bore + link["fittings"][0]["k"]
                friction = shares @ (k * flux**2 / (2 * density(along)))
            else:
                friction = si(link["pressure_drop"]) * (mass / mean_density / si(link["flow"])) ** 2
            drop = fall - mean_density * GRAVITY * rise
            allowed = 3e-3 * friction + 1e-3 * np.ptp(density(along)) * GRAVITY * abs(rise) + 0.05
            assert abs(drop - friction) < allowed, (name, drop, friction)
    for name, junction in case["junctions"].items():
        demand = si(junction["demand"])
        assert abs(net[name] - demand) < 1e-8, name
        mass, heat = mass_in[name] + max(-demand, 0), heat_in[name] + max(-demand, 0) * enthalpy(supply[name])
        if mass > 1e-3:
            assert abs(heat / mass - enthalpy(nodes[name]["temperature"])) < 1 + 4e-5 * 3e5 / mass, name


def _audit_still(case, link, nodes, height, density):
    """An open link with no flow holds a column of liquid that is no colder or hotter than any in the network.

    The solver settles the weight of stalled liquid to 0.02 %, which is 2 Pa a metre.
    """
    if link.get("status") != "closed":
        rise = height[link["to"]] - height[link["from"]]
        drop = nodes[link["from"]]["pressure"] - nodes[link["to"]]["pressure"]
        lightest, heaviest = sorted(float(density(each)) * GRAVITY * rise for each in (AMBIENT, 360.0))
        assert lightest - 3 * abs(rise) - 0.5 < drop < heaviest + 3 * abs(rise) + 0.5
