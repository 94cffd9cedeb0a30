"""Time water hammer beside RTHYM-MOC and a bare loop, and print the table of docs/theory/speed.md.

Usage: python benchmarks/surge.py [--pipes COUNT]
It needs `rthym-moc`. Each time is the least CPU time of several runs of a network that is already loaded and compiled.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import networks
import numba
import numpy as np
import rthym_moc
from networks import Network

import pipenet

REPEATS = 3
FOOT = 0.3048
WAVE_SPEED = 4000 * FOOT
"""RTHYM-MOC's, for a pipe whose wall is not given."""
TIME_STEP, DURATION, HAZEN_WILLIAMS = 0.005, 20.0, 130
REACH = WAVE_SPEED * TIME_STEP
STEPS = round(DURATION / TIME_STEP)


def single_main() -> Network:
    return Network(np.array([0]), np.array([1]), np.array([5000.0]), np.array([500.0]), 1, 100.0)


def in_whole_reaches(network: Network) -> Network:
    """So that neither program changes a wave speed, and both have the same points."""
    return replace(network, length=np.round(network.length / REACH) * REACH)


def our_case(network: Network) -> pipenet.Case:
    """The last junction's demand stops at once. The others are held, as RTHYM-MOC holds them."""
    rows = zip(*(each.tolist() for each in (network.start, network.end, network.length, network.bore)), strict=True)
    demand = f"{network.demand} L/s"
    event = {f"junctions.N{node}.demand": demand for node in range(1, network.junctions)}
    event[f"junctions.N{network.junctions}.demand"] = "0 L/s"
    return pipenet.load(
        {
            "fluid": {"density": "1000 kg/m^3", "viscosity": "1 cP", "vapor_pressure": "2 kPa"},
            "reservoirs": {"N0": {"level": f"{networks.LEVEL} m", "elevation": "0 m"}},
            "junctions": {f"N{node}": {"demand": demand} for node in range(1, network.junctions + 1)},
            "defaults": {"pipes": {"hazen_williams": HAZEN_WILLIAMS, "wave_speed": f"{WAVE_SPEED} m/s"}},
            "pipes": {
                f"P{index}": {"from": f"N{start}", "to": f"N{end}", "length": f"{length} m", "diameter": f"{bore} mm"}
                for index, (start, end, length, bore) in enumerate(rows)
            },
            "surge": {
                "duration": f"{DURATION} s",
                "time_step": f"{TIME_STEP} s",
                "controls": [{"at": "0 s", "set": event}],
            },
        }
    )


def peer_solver(network: Network, steady: pipenet.Result) -> Any:
    """It has no steady solver, so it starts from pipenet's flows and heads."""
    solver = rthym_moc.MOCSolver()
    solver.add_node(rthym_moc.node_si("N0", "PressureBoundary", elevation_m=0.0, head_m=networks.LEVEL))
    for node, head in enumerate(steady["junctions.*.head"].m_as("m").tolist(), 1):
        demand = network.demand / 1000 * (node < network.junctions)
        solver.add_node(rthym_moc.node_si(f"N{node}", "Junction", elevation_m=0.0, head_m=head, demand_m3s=demand))
    for index, flow in enumerate(steady["pipes.*.flow"].m_as("m^3/s").tolist()):
        ends = f"N{network.start[index]}", f"N{network.end[index]}"
        sizes = {"length_m": float(network.length[index]), "diameter_mm": float(network.bore[index])}
        solver.add_pipe(rthym_moc.pipe_si(f"P{index}", *ends, roughness=HAZEN_WILLIAMS, flow_m3s=flow, **sizes))
    return solver


def peer_highest(solver: Any, junctions: int) -> np.ndarray:
    """With steady friction alone, as pipenet has."""
    heads = solver.run(DURATION, TIME_STEP, k_bru=0.0)["node_head"]
    return np.array([heads[f"N{node}"].max() for node in range(1, junctions + 1)]) * FOOT


@numba.njit(fastmath=True)
def bare_loop(points: int) -> float:
    """The inside of one pipe and its envelope, with no nodes and no cavities."""
    head, flow = np.linspace(100.0, 50.0, points), np.full(points, 0.1)
    next_head, next_flow, high, low = head.copy(), flow.copy(), head.copy(), head.copy()
    for _ in range(STEPS):
        for point in range(1, points - 1):
            forward = head[point - 1] + flow[point - 1] * (500 - 0.1 * abs(flow[point - 1]))
            backward = head[point + 1] - flow[point + 1] * (500 - 0.1 * abs(flow[point + 1]))
            next_head[point], next_flow[point] = (forward + backward) / 2, (forward - backward) / 1000
            high[point], low[point] = max(high[point], next_head[point]), min(low[point], next_head[point])
        head, next_head, flow, next_flow = next_head, head, next_flow, flow
    return high.sum() - low.sum()


def best(job: Callable[[], Any]) -> tuple[float, Any]:
    """The first run, which may compile, is not counted."""
    times = []
    for _ in range(REPEATS + 1):
        started = time.process_time()
        outcome = job()
        times.append(time.process_time() - started)
    return min(times[1:]), outcome


def compare(network: Network) -> list[str]:
    case = our_case(network)
    steady, points = pipenet.solve(case), int(np.round(network.length / REACH).sum()) + len(network.length)
    ours, highest = best(lambda: pipenet.surge(case)["junctions.*.highest_head"].m_as("m"))
    theirs, peer = best(partial(peer_highest, peer_solver(network, steady), network.junctions))
    bare, _ = best(partial(bare_loop, points))
    rise = (highest - steady["junctions.*.head"].m_as("m")).max()
    return [
        f"{len(network.length):,}",
        f"{points:,}",
        f"{1000 * ours:.0f} ms",
        *(f"{1000 * other:,.1f} ms ({ours / other:.2g})" for other in (theirs, bare)),
        f"{np.abs(highest - peer).max():.2f} m of {rise:.1f} m",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pipes", type=int, default=1000)
    pipes = parser.parse_args().pipes
    warnings.simplefilter("ignore")
    print("| Network | Pipes | Points | pipenet | RTHYM-MOC | A bare loop | Largest gap in highest head |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    shapes = {"main": single_main(), "town": networks.lattice(pipes, 0.05), "grid": networks.lattice(pipes, 1.0)}
    for name, network in shapes.items():
        print(f"| {' | '.join([name, *compare(in_whole_reaches(network))])} |", flush=True)


if __name__ == "__main__":
    main()
