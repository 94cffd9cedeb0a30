"""Seeded gas and steam networks, and an audit of their mass, momentum and energy with none of pipenet's code."""

import math
import random
from collections import Counter
from functools import partial

from audit import GRAVITY, si
from gas_reference import Gas, atmosphere, march, saturated
from heat_audit import looped

IDEAL = {"molar_mass": "0.018 kg/mol", "viscosity": "1.1e-05 Pa*s", "heat_capacity_ratio": 1.3}
BRANCHES = ("manual", "regulator", "ratio", "outlet", "vent")


def gas_network(seed, real=False, load=1.0):
    """Hills, injections, dead legs, valves, regulators, compressors, and vents that may choke."""
    rng = random.Random(seed)
    fluid = ({"gas": "methane", "heat_capacity_ratio": 1.3} if real else IDEAL) | {"temperature": "288.15 K"}
    top = rng.choice([0.3e5, 7e5, 70e5])
    return _network(rng, fluid, top, load * 1.2e-8 * math.sqrt(top * (top + 2e5)), rng.choice([0, 30, 300]))


def dense_network(seed):
    """Carbon dioxide on steep hills, a few degrees above its critical point, where its density changes fastest."""
    rng = random.Random(seed)
    fluid = {"gas": "CO2", "temperature": f"{rng.uniform(308, 320)} K"}
    return _network(rng, fluid, rng.uniform(85e5, 120e5), rng.uniform(0.3, 2), 300, branches=())


def thermal_network(seed, real=False, bare=0.7, load=2.0):
    """A gas network with sources at several temperatures. `bare` is the share of its pipes that pass heat."""
    case, rng = gas_network(seed, real, load), random.Random(f"heat {seed}")
    if real:
        del case["fluid"]["heat_capacity_ratio"]
    for pump in case["pumps"].values():
        pump["efficiency"] = rng.uniform(0.6, 0.9)
    return _with_heat(rng, case, bare, lambda: f"{rng.uniform(290, 360)} K")


def steam_network(seed, superheated=False):
    """Mains with loops, dead legs, reducing valves and vents, most of whose pipes lose heat."""
    rng = random.Random(seed)
    top = rng.choice([3e5, 10e5, 40e5])
    fluid, branches = {"gas": "steam", "temperature": "saturated"}, ("manual", "regulator", "regulator", "vent")
    case = _network(rng, fluid, top, 4e-8 * top, rng.choice([0, 20]), branches, (30, 300), injects=False)
    boiling = saturated("T", top + 101325)
    return _with_heat(rng, case, 0.85, lambda: f"{boiling + rng.uniform(5, 120)} K" if superheated else "saturated")


NETWORKS = {
    "ideal": partial(gas_network, load=3),
    "methane": partial(gas_network, real=True, load=3),
    "dense CO2": dense_network,
    "adiabatic ideal": partial(thermal_network, bare=0),
    "adiabatic methane": partial(thermal_network, real=True, bare=0),
    "cooling ideal": thermal_network,
    "cooling methane": partial(thermal_network, real=True),
    "saturated steam": steam_network,
    "superheated steam": partial(steam_network, superheated=True),
}
"""Each makes a case from a seed."""


def _network(rng, fluid, top, typical, hills, branches=BRANCHES, lengths=(300, 2000), injects=True):
    count, sources = rng.randint(6, 24), rng.randint(1, 3)
    case = {"fluid": fluid, "reservoirs": {}, "boundaries": {}, "junctions": {}, "pipes": {}, "valves": {}, "pumps": {}}
    # The audit takes the velocity as even across the bore, in laminar flow too.
    case["options"] = {"kinetic_energy_factor": 1}
    for node in range(count):
        if node < sources:
            source = {"level": f"{rng.uniform(0, hills)} m", "pressure": f"{top * rng.uniform(0.85, 1)} Pa"}
            case["reservoirs"][f"n{node}"] = source
        else:
            share = rng.choice([0, rng.uniform(0.1, 2), rng.uniform(0.1, 2), -rng.uniform(0.1, 0.5) if injects else 0])
            junction = {"elevation": f"{rng.uniform(0, hills)} m", "demand": f"{typical * share} kg/s"}
            case["junctions"][f"n{node}"] = junction

    def pipe(start, end, length, bore):
        sizes = {"length": f"{length} m", "diameter": f"{bore} m", "roughness": "0.00005 m"}
        return {"from": start, "to": end, "fittings": [{"k": rng.uniform(0, 3)}]} | sizes

    for index, (start, end) in enumerate(looped(rng, count, rng.randint(1, count // 2))):
        case["pipes"][f"p{index}"] = pipe(f"n{start}", f"n{end}", rng.uniform(*lengths), rng.choice([0.08, 0.1, 0.15]))
    for index in range(rng.randint(0, 4) if branches else 0):
        # Each branch starts at the height of its junction, since a valve or a compressor has no length.
        start, end, sink = rng.choice(list(case["junctions"])), f"b{index}", f"s{index}"
        height, ends = case["junctions"][start]["elevation"], {"from": start, "to": end}
        case["junctions"][end] = {"elevation": height, "demand": f"{typical * rng.uniform(0.1, 1)} kg/s"}
        kind, beyond = rng.choice(branches), 0.0
        if kind == "ratio":
            case["pumps"][f"c{index}"], beyond = ends | {"pressure_ratio": rng.uniform(1.1, 3)}, top
        elif kind == "outlet":
            case["pumps"][f"c{index}"], beyond = ends | {"outlet_pressure": f"{1.5 * top} Pa"}, top
        elif kind == "vent":
            case["pipes"][f"v{index}"] = pipe(start, end, rng.uniform(1, 20), 0.015)
            case["junctions"][end]["demand"] = "0 kg/s"
        else:
            setting = {"type": "pressure_reducing", "setting": f"{top * rng.uniform(0.1, 0.9)} Pa"}
            valve = {"kv": rng.uniform(3, 12), "xt": rng.uniform(0.2, 0.8)}
            case["valves"][f"v{index}"] = ends | valve | (setting if kind == "regulator" else {"type": "manual"})
        tail = pipe(end, sink, rng.uniform(5, 100), 0.015 if beyond else rng.choice([0.015, 0.05]))
        case["pipes"][f"t{index}"], ending = tail, rng.choice(["reservoir", "exit", "boundary"])
        if ending == "boundary":
            case["boundaries"][sink] = {"elevation": height, "pressure": f"{beyond} Pa"}
        else:
            case["reservoirs"][sink] = {"level": height, "pressure": f"{beyond} Pa"}
            tail["fittings"] += ["exit"] * (ending == "exit")
    return case


def _with_heat(rng, case, bare, supply):
    case["options"]["ambient_temperature"] = "283.15 K"
    injections = [junction for junction in case["junctions"].values() if si(junction["demand"]) < 0]
    for node in (*case["reservoirs"].values(), *case["boundaries"].values(), *injections):
        node["supply_temperature"] = supply()
    for pipe in case["pipes"].values():
        if rng.random() < bare:
            pipe["heat_loss_coefficient"] = f"{rng.uniform(0.1, 1.5)} W/(m*K)"
    return case


LIMITS = {
    "mass": 1e-7,
    "momentum": 2e-3,
    "ends": 2e-3,
    "mach": 5e-3,
    "temperature": 0.1,
    "cooling": 1e-2,
    "heat": 2e-3,
    "condensate": 2e-3,
    "valve": 1e-3,
    "setting": 1e-6,
    "work": 1e-4,
}
"""The largest error of each kind. That of a temperature is in K, and the others are shares."""


def audit_gas(case, run):
    """Assert every balance, and give the largest error of each kind."""
    errors = GasAudit(case, run).errors
    beyond = {kind: error for kind, error in errors.items() if not error[0] <= LIMITS[kind]}
    assert not beyond, beyond
    return errors


class GasAudit:
    """`errors` has the largest error of each kind, and the element that has it."""

    def __init__(self, case, run):
        self.case, self.errors, self.has_heat = case, {}, "ambient_temperature" in case["options"]
        self.gas = Gas(case["fluid"], is_isothermal=not self.has_heat)
        self.ambient = si(case["options"]["ambient_temperature"]) if self.has_heat else 0.0
        self.given = case["reservoirs"] | case["boundaries"] | case["junctions"]
        self.nodes = run["reservoirs"] | run["boundaries"] | run["junctions"]
        self.height = {name: si(node.get("elevation", node.get("level"))) for name, node in self.given.items()}
        self.pressure = {name: self.absolute(node["pressure"], name) for name, node in self.nodes.items()}
        self.net, self.arriving = Counter(), {name: [] for name in self.nodes}
        self.largest = max(abs(pipe["mass_flow"]) for pipe in run["pipes"].values())
        for section, check in (("pipes", self.pipe), ("valves", self.valve), ("pumps", self.compressor)):
            for name, link in case[section].items():
                self.name, result = name, run[section][name]
                mass, sides = abs(result["mass_flow"]), ("from", "to")[:: -1 if result["mass_flow"] < 0 else 1]
                self.net[link[sides[0]]] -= mass
                self.net[link[sides[1]]] += mass - result.get("condensate", 0)
                check(link, result, mass, *sides)
        for name, node in self.given.items():
            self.name = name
            self.node(name, node)

    def note(self, kind, error):
        if not abs(error) <= self.errors.get(kind, (-1,))[0]:
            self.errors[kind] = (abs(error) if error == error else math.inf, self.name)

    def absolute(self, gauge, node):
        return gauge + atmosphere(self.height[node])

    def temperature(self, result, field="temperature"):
        return result[field] if self.has_heat else si(self.case["fluid"]["temperature"])

    def at_node(self, node):
        return self.gas.at_pressure(self.pressure[node], self.temperature(self.nodes[node]))

    def supplied(self, node, pressure):
        given = self.given[node]["supply_temperature"]
        return saturated("T", pressure) if given == "saturated" else si(given)

    def node(self, name, given):
        if name in self.case["junctions"]:
            self.note("mass", (self.net[name] - si(given["demand"])) / self.largest)
        else:
            self.note("setting", self.pressure[name] / self.absolute(si(given["pressure"]), name) - 1)
        if not self.has_heat or name not in self.case["junctions"]:
            return
        streams, pressure = self.arriving[name], self.pressure[name]
        if (injected := -si(given["demand"])) > 0:
            streams.append((injected, self.gas.at_pressure(pressure, self.supplied(name, pressure)).enthalpy))
        if (total := sum(mass for mass, _ in streams)) > 1e-6 * self.largest:
            mixed, state = sum(mass * enthalpy for mass, enthalpy in streams) / total, self.at_node(name)
            self.note("temperature", (state.enthalpy - mixed) / state.cp)

    def end(self, link, result, side, mass, is_inlet):
        """The static state that is reported at one end and that state at rest, held against the node's."""
        gas, node, area = self.gas, link[side], math.pi / 4 * si(link["diameter"]) ** 2
        static = self.absolute(result[f"{side}_pressure"], node)
        state = gas.at_pressure(static, self.temperature(result, f"{side}_temperature"))
        speed = mass / (area * state.density)
        rest, mach = gas.at_rest(state, speed), speed / state.sound
        is_static = node in self.case["boundaries"] or ("exit" in link["fittings"] and not is_inlet)
        # Pressures are good to a millionth, which in slow gas is more than the dynamic pressure.
        gap = (static if is_static else rest.pressure) - self.pressure[node]
        gap /= rest.pressure - static + 1e-6 * static / LIMITS["ends"]
        if not is_inlet and gap > LIMITS["ends"]:
            self.note("mach", mach - 1)
        else:
            self.note("ends", gap), self.note("mach", max(mach - 1, 0))
        if is_inlet and self.has_heat:
            is_source = node not in self.case["junctions"]
            wanted = self.supplied(node, rest.pressure) if is_source else self.nodes[node]["temperature"]
            self.cooling(state, rest, wanted)
        return state, rest

    def cooling(self, state, rest, wanted):
        """A static temperature is judged by how far it lies below that at rest, and to 0.1 K in slow gas."""
        self.note("cooling", (rest.temperature - wanted) / (rest.temperature - state.temperature + 10))

    def pipe(self, link, result, mass, up, down):
        gas, length, area = self.gas, si(link["length"]), math.pi / 4 * si(link["diameter"]) ** 2
        rise, condensate = self.height[link[down]] - self.height[link[up]], result.get("condensate", 0)
        if max(mass, condensate) < 1e-6 * self.largest:
            return self.still_pipe(link, link[up], link[down], rise)
        inlet, at_inlet = self.end(link, result, up, mass, True)
        found = march(gas, link, mass, inlet, rise, self.ambient)
        rest = gas.at_rest(found.state, found.mass / (area * found.state.density))
        heat, left = found.heat_loss, mass - condensate
        if left < -1e-6 * self.largest:
            # Steam enters at both ends, and the two streams meet where the last of each has condensed.
            other = march(gas, link, -left, self.end(link, result, down, -left, True)[0], -rise, self.ambient)
            self.note("condensate", (found.length + other.length) / length - 1)
            gap, heat = found.state.pressure - other.state.pressure, heat + other.heat_loss
            spent = found.spent + other.spent
        else:
            leaving, outlet = self.end(link, result, down, max(left, 0), False)
            gap, spent, short = rest.pressure - outlet.pressure, found.spent, 1 - found.length / length
            self.note("momentum" if found.mass > 1e-6 * mass else "condensate", short)
            if gas.is_steam:
                self.note("condensate", (found.mass - left) / (condensate + 0.01 * mass))
            if left > 1e-6 * self.largest:
                # Steam that is condensing is saturated at the pressure that it ends at, which is judged by itself.
                is_wet = gas.is_steam and rest.enthalpy < saturated("H", rest.pressure) + 10
                enthalpy = saturated("H", outlet.pressure) if is_wet else rest.enthalpy
                self.cooling(leaving, outlet, outlet.temperature + (enthalpy - outlet.enthalpy) / rest.cp)
                self.arriving[link[down]].append((left, enthalpy))
        self.note("momentum", gap / (spent / rest.density + 1e-7 * rest.pressure / LIMITS["momentum"]))
        if self.has_heat:
            self.note("heat", (result["heat_loss"] - heat) / (abs(heat) + 10 * mass * at_inlet.cp))
        return None

    def still_pipe(self, link, start, end, rise):
        """Still gas is at the ambient if it passes heat. Otherwise any temperature of the network's will do."""
        pressure, gas = self.pressure[start], Gas(self.case["fluid"], is_isothermal=True)
        if not self.has_heat:
            temperatures = [si(self.case["fluid"]["temperature"])]
        elif "heat_loss_coefficient" in link:
            temperatures = [self.ambient]
        else:
            known = [node["temperature"] for node in self.nodes.values() if node["temperature"]]
            lowest = saturated("T", pressure) if gas.is_steam else min(self.ambient, *known)
            temperatures = [lowest - 5, max(known) + 5]
        lifts = [
            gas.work(gas.at_pressure(self.pressure[end], each), gas.at_pressure(pressure, each)) / GRAVITY
            for each in temperatures
        ]
        self.note("momentum", max(min(lifts) - rise, rise - max(lifts), 0) / (abs(rise) + 0.01))

    def valve(self, link, result, mass, up, down):
        """IEC 60534-2-1 in its mass form, whose N6 is 3.16 for kg/h and kPa."""
        before, after = self.pressure[link[up]], self.pressure[link[down]]
        setting = self.absolute(si(link.get("setting", "inf")), link["to"])
        if result["status"] == "closed" or not mass:
            assert mass == 0 and after > min(setting, before) * (1 - 1e-6), self.name
            return
        inlet = self.at_node(link[up])
        limit = link["xt"] * self.gas.heat_capacity_ratio(inlet) / 1.4
        x = min(1 - after / before, limit)
        capacity = 3.16 * link["kv"] * (1 - x / (3 * limit)) * math.sqrt(x * before / 1000 * inlet.density) / 3600
        is_open = result["status"] == "open"
        self.note("valve", mass / capacity - 1 if is_open else max(mass / capacity - 1, 0))
        self.note("setting", max(after / setting - 1, 0) if is_open else after / setting - 1)
        enthalpy, wetness = inlet.enthalpy, 0.0
        if self.gas.is_steam:
            vapor, liquid = saturated("H", after), saturated("H", after, 0)
            enthalpy, wetness = max(enthalpy, vapor), max(vapor - enthalpy, 0) / (vapor - liquid)
            self.note("condensate", (result["condensate"] / mass - wetness) / (wetness + 0.01))
        self.arriving[link[down]].append((mass * (1 - wetness), enthalpy))

    def compressor(self, link, result, mass, up, down):
        before, after = self.pressure[link["from"]], self.pressure[link["to"]]
        if "pressure_ratio" in link:
            wanted = before * link["pressure_ratio"]
        else:
            wanted = self.absolute(si(link["outlet_pressure"]), link["to"])
        assert up == "from", self.name
        self.note("setting", after / wanted - 1 if mass else min(after / wanted - 1, 0))
        if not mass:
            return
        inlet = self.at_node(link["from"])
        if self.has_heat:
            work = self.gas.brought_to(inlet, max(after, before)).enthalpy - inlet.enthalpy
            self.arriving[link["to"]].append((mass, inlet.enthalpy + work / link["efficiency"]))
        else:
            share = 1 - 1 / self.gas.heat_capacity_ratio(inlet)
            work = before / inlet.density / share * (max(after / before, 1) ** share - 1)
        self.note("work", (result["hydraulic_power"] / mass - work) / (work + 1))
