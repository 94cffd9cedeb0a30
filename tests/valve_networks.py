"""Seeded networks that depend on their valves, in the form that `audit` reads."""

import random

from random_networks import _pump, _valve, equipped_network, pipe_network

WEIGHT = 9806.65


def hillside(seed, across=3, steps=5):
    """Pressure zones that step down a hill. Two reducing valves feed each from above, so all can be supplied.

    The third feed is any valve, and pumps, check valves and tanks (at their level of the moment) join in.
    """
    rng = random.Random(f"hillside {seed}")
    case = {"fluid": {"density": "1000 kg/m^3", "viscosity": "0.001 Pa*s"}, "reservoirs": {"top": {"level": "232 m"}}}
    case |= {"junctions": {}, "pipes": {}, "valves": {}, "pumps": {}}

    def junction(name, elevation, demand=0):
        case["junctions"][name] = {"elevation": f"{elevation} m", "demand": f"{demand} m^3/s"}
        return name

    def pipe(start, end, length=10, bore=0.1, **more):
        sizes = {"length": f"{length} m", "diameter": f"{bore} m", "hazen_williams": 120, "fittings": []}
        case["pipes"][f"p{len(case['pipes'])}"] = {"from": start, "to": end} | sizes | more

    for zone in range(across * steps):
        step = zone // across
        elevation = 200 - 15 * step
        here = junction(f"z{zone}", elevation, rng.choice([0, 1, 2]) * 0.64e-3)
        if not step:
            pipe("top", here, 100, 0.3)
            continue
        above = [f"z{(step - 1) * across + (zone + k) % across}" for k in range(3)]
        for k in range(3):
            inlet, outlet = (junction(f"{end}{zone}_{k}", elevation) for end in ("in", "out"))
            pipe(above[k], inlet)
            pipe(outlet, here)
            kind = rng.choice(["pressure_reducing", "pressure_sustaining", "flow_control"][: 1 if k < 2 else 3])
            head = rng.choice([30, 30, 30.1, 31] if kind == "pressure_reducing" else [44, 45.5, 48])
            setting = "0.0003 m^3/s" if kind == "flow_control" else f"{head * WEIGHT} Pa"
            valve = {"type": kind, "from": inlet, "to": outlet, "k": 2, "diameter": "0.1 m", "setting": setting}
            case["valves"][f"v{zone}_{k}"] = valve
        extra = rng.random()
        if extra < 0.15:
            curve = [["0.001 m^3/s", f"{rng.uniform(10, 16)} m"]]
            case["pumps"][f"u{zone}"] = {"from": here, "to": rng.choice(above), "speed": 1, "curve": curve}
        elif extra < 0.3:
            case["reservoirs"][f"tank{zone}"] = {"level": f"{elevation + rng.uniform(28, 33)} m"}
            pipe(*rng.sample([here, f"tank{zone}"], 2), 300, check_valve=rng.random() < 0.5)
        elif extra < 0.45:
            pipe(here, rng.choice([*above, f"z{zone - 1}"]), 200, check_valve=True)
    return case


def valved_network(seed, junctions=None):
    """A pipe network in which valves and pumps take the place of pipes, so that it may have no solution."""
    case, rng = pipe_network(seed, junctions), random.Random(f"valved {seed}")
    case["valves"], case["pumps"], share = {}, {}, rng.choice([0.1, 0.2, 0.4])
    nodes = [*case["reservoirs"], *case["junctions"]]
    replaced = [name for name in case["pipes"] if rng.random() < share][: len(case["pipes"]) - 1]
    pairs = [[pipe["from"], pipe["to"]] for pipe in map(case["pipes"].pop, replaced)]
    pairs += [rng.sample(nodes, 2) for _ in range(rng.randint(1, 2 + len(nodes) // 2))]
    for index, ends in enumerate(pairs):
        if rng.random() < 0.88:
            case["valves"][f"V{index}"] = _valve(rng, ends)
        else:
            case["pumps"][f"U{index}"] = _pump(rng, ends)
    return case


def with_boosters(seed):
    """Pumps of constant power, each feeding a reducing valve that may shut it in, and then it stops."""
    case, rng = equipped_network(seed, junctions=8, most=4), random.Random(f"boosters {seed}")
    for index in range(rng.randint(1, 3)):
        first, last = rng.sample([name for name in case["junctions"] if name.startswith("J")], 2)
        suction, discharge, inlet, outlet = names = [f"{place}{index}" for place in "sdio"]
        case["junctions"] |= {name: {"elevation": "0 m", "demand": "0 m^3/s"} for name in names}
        for start, end in ((first, suction), (discharge, inlet), (outlet, last)):
            sizes = {"length": f"{rng.choice([0.3, 10, 300])} m", "diameter": f"{rng.choice([0.1, 0.2, 0.6])} m"}
            case["pipes"][f"{start}-{end}"] = {"from": start, "to": end, "hazen_williams": 150, "fittings": []} | sizes
        pump = {"hydraulic_power": f"{rng.choice([500, 4000, 20000])} W", "stops_if_blocked": True}
        case["pumps"][f"booster{index}"] = {"from": suction, "to": discharge} | pump
        valve = {"type": "pressure_reducing", "k": 2, "diameter": "0.2 m", "setting": f"{rng.uniform(1e5, 1e6)} Pa"}
        case["valves"][f"reducer{index}"] = {"from": inlet, "to": outlet} | valve
    return case
