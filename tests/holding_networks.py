"""Seeded networks with pumps that hold pressures among control valves, and their audit, with none of pipenet's code."""

import copy
import random

import networkx
from audit import GRAVITY, audit, si
from random_networks import _pump, equipped_network
from valve_networks import hillside, valved_network

KINDS = ("equipped", "valved", "hillside", "boosted")
STANDSTILL = 1e-6


def holding_network(kind, seed):
    """Up to three stations of up to three pumps. Each holds its outlet, its inlet or any junction that it can reach."""
    rng = random.Random(f"holding {kind} {seed}")
    if kind == "boosted":
        return _boosted(seed, rng)
    make = equipped_network if kind == "equipped" else valved_network
    case = hillside(seed, 3, 3) if kind == "hillside" else make(seed, rng.randint(2, 25))
    junctions, held = list(case["junctions"]), set()
    for station in range(rng.randint(1, 3)):
        outlet = rng.choice(junctions)
        inlet = rng.choice([node for node in (*junctions, *list(case["reservoirs"]) * 5) if node != outlet])
        reached = sorted(networkx.node_connected_component(_graph(case), outlet))
        node = rng.choice([outlet, rng.choice(reached), rng.choice(reached), *[inlet] * (inlet in junctions)])
        if node not in held:
            held.add(node)
            head = rng.uniform(25, 50) if kind == "hillside" else rng.uniform(20, 110)
            _add_station(case, rng, f"S{station}", inlet, outlet, node, head)
    return case


def _boosted(seed, rng):
    """The hillside's top is fed by a station from a well, which holds a junction at any step below it."""
    case = hillside(seed, 3, 3)
    case["junctions"]["top"] = {"elevation": "190 m", "demand": "0 m^3/s"}
    del case["reservoirs"]["top"]
    case["reservoirs"]["well"] = {"level": "195 m"}
    node = rng.choice(sorted(networkx.node_connected_component(_graph(case), "top")))
    _add_station(case, rng, "S", "well", "top", node, rng.uniform(22, 48))
    return case


def _add_station(case, rng, name, inlet, outlet, node, head):
    limits = {"min_speed": rng.choice([0, 0, 0.3, 0.6]), "max_speed": rng.choice([1, 1, 1.2])}
    for number in range(rng.choice([1, 1, 2, 3])):
        while "curve" not in (pump := _pump(rng, [inlet, outlet])):
            pass
        own = limits | ({"min_speed": 0.5, "max_speed": 0.9} if rng.random() < 0.1 else {})
        holds = {"node": node, "pressure": f"{head * GRAVITY * si(case['fluid']['density'])} Pa"} | own
        case["pumps"][f"{name}_{number}"] = pump | {"speed": 1, "holds": holds}


def _graph(case, without=()):
    """The junctions, and the links that join two of them."""
    graph = networkx.Graph()
    graph.add_nodes_from(case["junctions"])
    links = (
        link for section in ("pipes", "valves", "pumps") for name, link in case[section].items() if name not in without
    )
    graph.add_edges_from((link["from"], link["to"]) for link in links if link["from"] in graph and link["to"] in graph)
    return graph


def stations(case):
    """The pumps that hold each junction, by name."""
    found = {}
    for name, pump in case["pumps"].items():
        if "holds" in pump:
            found.setdefault(pump["holds"]["node"], {})[name] = pump
    return found


def at_solved_speeds(case, run):
    fixed = copy.deepcopy(case)
    for name, pump in fixed["pumps"].items():
        if pump.pop("holds", None):
            pump["speed"] = max(run["pumps"][name]["speed"], STANDSTILL)
    return fixed


def audit_holding(case, run):
    """Assert every balance at the reported speeds, and each station's condition. Gives the state of each station."""
    audit(at_solved_speeds(case, run), run)
    return [_audit_station(case, run, node, pumps) for node, pumps in stations(case).items()]


def _audit_station(case, run, node, pumps):
    speeds = [
        (run["pumps"][name]["speed"], each["holds"]["min_speed"], each["holds"]["max_speed"])
        for name, each in pumps.items()
    ]
    assert all(least <= speed <= most for speed, least, most in speeds), node
    # One speed, held within each pump's own limits, must give them all.
    at_least = max((speed for speed, least, _ in speeds if speed > least), default=0)
    assert all(speed >= at_least for speed, _, most in speeds if speed < most), node
    first = next(iter(pumps.values()))
    wanted = si(case["junctions"][node]["elevation"]) + si(first["holds"]["pressure"]) / (
        GRAVITY * si(case["fluid"]["density"])
    )
    excess = run["junctions"][node]["head"] - wanted
    if abs(excess) <= 2e-7:
        return "holding"
    is_fastest = all(speed == most for speed, _, most in speeds)
    assert is_fastest or all(speed == least for speed, least, _ in speeds), node
    codes = {message["code"] for message in run["messages"]}
    assert "pump-at-max-speed" in codes if is_fastest else codes & {"pump-at-min-speed", "pump-at-rest"}, node
    reached = networkx.node_connected_component(_graph(case, pumps), node)
    feeds, draws = first["to"] in reached, first["from"] in reached
    if feeds != draws:
        assert is_fastest == ((excess < 0) == feeds), node
    return "fastest" if is_fastest else "slowest"


def within_reach(case, seed, solve):
    """The case with set points that some speeds are known to give. `solve` gives the results of one with no `holds`."""
    rng, speeds, case = random.Random(f"reach {seed}"), {}, copy.deepcopy(case)
    for pumps in stations(case).values():
        speed = rng.uniform(0.62, 0.98)
        speeds |= {name: {"speed": min(speed, pump["holds"]["max_speed"])} for name, pump in pumps.items()}
    junctions = solve(at_solved_speeds(case, {"pumps": speeds}))["junctions"]
    for node, pumps in stations(case).items():
        for pump in pumps.values() if (junctions[node]["pressure"] or 0) > 0 else ():
            # Not quite that pressure, which may be the very setting of a valve.
            pump["holds"]["pressure"] = f"{junctions[node]['pressure'] + 1} Pa"
    return case
