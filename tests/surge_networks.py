"""Seeded random networks for surge runs, with an event."""

import os
import random

import pipenet

SEEDS = range(int(os.environ.get("PIPENET_SEEDS", "6")))
WATER = {"density": "1000 kg/m^3", "viscosity": "1 cP", "vapor_pressure": "2.3 kPa"}


def _pipe(rng, start, end, length):
    walls = [{"roughness": "0.1 mm"}, {"hazen_williams": 120}, {"friction_factor": 0.02}]
    sizes = {"length": f"{length:.1f} m", "diameter": f"{rng.choice([200, 250, 300, 400])} mm"}
    return {"from": start, "to": end, **sizes, "wave_speed": f"{rng.randint(800, 1200)} m/s", **rng.choice(walls)}


def _pump(rng, start, end, head):
    curve = [["0 L/s", f"{1.3 * head} m"], ["60 L/s", f"{head} m"], ["100 L/s", f"{0.5 * head} m"]]
    data = {"efficiency": "78 %", "rated_speed": "1480 rpm", "inertia": f"{rng.uniform(4, 12):.2f} kg*m^2"}
    return {"from": start, "to": end, "curve": rng.choice([curve, curve[1:2]]), **data}


def town(seed):
    """Pumps feed loops that end at a reservoir and at a valve. It is high enough that no column parts."""
    rng = random.Random(seed)
    names = [f"J{number}" for number in range(rng.randint(4, 8))]
    junctions = {name: {"elevation": f"{rng.uniform(0, 15):.1f} m"} for name in names}
    for name in rng.sample(names, 3):
        junctions[name]["demand"] = f"{rng.uniform(1, 6):.2f} L/s"
    junctions[rng.choice(names)]["leakage"] = {"flow": "1 L/s", "at": "10 bar", "exponent": rng.choice([0.5, 1.1])}
    pairs = [(rng.choice(names[:at]), names[at]) for at in range(1, len(names))]
    pairs += [tuple(rng.sample(names, 2)) for _ in range(2)] + [(names[-1], "top")]
    pipes = {f"p{at}": _pipe(rng, *pair, rng.uniform(150, 900)) for at, pair in enumerate(pairs)}
    pumps = {"A": _pump(rng, "sump", names[0], 70)}
    if (layout := rng.choice(["one", "parallel", "series"])) == "parallel":
        pumps["B"] = _pump(rng, "sump", names[0], 72)
    elif layout == "series":
        junctions["between"] = {"demand": "1 L/s"}
        pumps = {"A": _pump(rng, "sump", "between", 35), "B": _pump(rng, "between", names[0], 35)}
    if device := rng.choice([None, {"air_vessel": {"gas_volume": "0.5 m^3"}}, {"surge_tank": {"area": "0.3 m^2"}}]):
        junctions[rng.choice(names)] |= device
    reservoirs = {"sump": {"level": "100 m"}, "top": {"level": "165 m", "elevation": "20 m"}, "drain": {"level": "0 m"}}
    gate = {"type": "manual", "from": rng.choice(names[1:]), "to": "drain", "kv": rng.randint(15, 35)}
    event = rng.choice(
        [
            {"at": "0.5 s", "trip": "A"},
            {"at": "0 s", "over": f"{rng.uniform(0.5, 4):.2f} s", "set": {"valves.gate.opening": "0 %"}},
            {"at": "0.2 s", "over": "1 s", "set": {f"junctions.{rng.choice(names)}.demand": "25 L/s"}},
        ]
    )
    parts = {"reservoirs": reservoirs, "junctions": junctions, "pipes": pipes, "pumps": pumps, "valves": {"gate": gate}}
    return {"fluid": WATER, **parts, "surge": {"duration": "12 s", "controls": [event]}}


def rough_plant(seed):
    """A town with all that is awkward: low pressures, short pipes, every valve and device, and sudden events."""
    rng, data = random.Random(-seed), town(seed)
    junctions, pipes, valves = data["junctions"], data["pipes"], data["valves"]
    data["reservoirs"] |= {"sump": {"level": "2 m"}, "top": {"level": "60 m", "elevation": "20 m"}}
    events = data["surge"]["controls"]
    kinds = [
        {"type": "check", "kv": 500, "closing_delay": "0.3 s"},
        {"type": "check", "cracking_pressure": "5 kPa"},
        {"type": "manual", "kv": 400, "opening": "70 %", "characteristic": "equal_percentage"},
        {"type": "manual", "kv": 150, "fl": 0.6, "diameter": "100 mm", "from_diameter": "200 mm"},
        {"type": "pressure_reducing", "setting": "4 bar", "kv": 300},
        {"type": "pressure_reducing", "setting": "4 bar", "kv": 300, "stroke_time": "2 s"},
        {"type": "pressure_sustaining", "setting": "5.5 bar", "kv": 300, "stroke_time": "1 s"},
        {"type": "flow_control", "setting": "8 L/s", "kv": 200, "stroke_time": "3 s"},
        {"type": "pressure_breaking", "setting": "0.3 bar"},
    ]
    for name, pipe in list(pipes.items()):
        if (draw := rng.random()) < 0.25:
            pipe["length"] = f"{rng.uniform(0.3, 12):.2f} m"
        elif draw < 0.35:
            pipe["check_valve"] = True
        elif draw < 0.42:
            events.append({"at": f"{rng.uniform(0, 4):.2f} s", "set": {f"pipes.{name}.status": "closed"}})
        for number in range(rng.choice([0, 0, 0, 1, 1, 2])):
            junctions[node := f"{name}-{number}"] = {"elevation": "5 m"}
            valve = valves[f"v-{node}"] = {"from": node, "to": pipe["to"], **rng.choice(kinds)}
            pipe["to"] = node
            if "kv" in valve and rng.random() < 0.3:
                stroke = {"over": f"{rng.choice([0, 0.5, 3])} s", "set": {f"valves.v-{node}.status": "closed"}}
                events.append({"at": f"{rng.uniform(0, 5):.2f} s", **stroke})
    for name in rng.sample(sorted(junctions), 2):
        junctions[name] |= rng.choice(
            [
                {"air_valve": {"diameter": "50 mm", "outlet_diameter": rng.choice(["50 mm", "3 mm", "0 mm"])}},
                {"air_vessel": {"gas_volume": "20 L", "volume": "40 L", "diameter": "50 mm", "k_in": 9}},
                {"emitter": {"flow": "2 L/s", "at": "3 bar"}},
            ]
        )
    relief = {"type": "relief", "from": "J0", "to": "drain", "setting": f"{rng.uniform(6, 9):.1f} bar"}
    valves["relief"] = relief | rng.choice([{}, {"kv": 40}, {"kv": 80, "stroke_time": "0.3 s"}])
    for pump in data["pumps"].values():
        pump |= rng.choice([{}, {"check_valve": False}, {"closing_delay": "0.2 s"}, {"inertia": "0.05 kg*m^2"}])
    events.append({"at": "3 s", "trip": "*"})
    events.append({"at": "8 s", "over": rng.choice(["0 s", "2 s"]), "set": {"pumps.A.status": "open"}})
    return data


def with_surge(data, **fields):
    return data | {"surge": data["surge"] | fields}


def surge_of(data):
    return pipenet.surge(pipenet.load(data))
