"""Time heat and gas networks beside pandapipes, and print the tables of docs/theory/speed.md.

Usage: python benchmarks/heat_and_gas.py [--pipes COUNT] [--only WORD]
It needs `pandapipes`. Each time is the least CPU time of several first solves of a network that is already loaded.
"""

import argparse
import gc
import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import networks
import numpy as np
import pandapipes
from networks import Network

import pipenet

SHAPES = {"town": 0.05, "grid": 1.0}
REPEATS = 3
SUPPLY, AMBIENT, FILM = 363.15, 283.15, 1.5
"""In K, and in W/(m² K) on the bore."""
GAS_TEMPERATURE, MOLAR_MASS, GAS_VISCOSITY = 288.15, 16.043, 1.08e-5
CONSTANT_LIQUID = {"density": 975.0, "viscosity": 3.8e-4, "heat_capacity": 4190.0}


class Problem(NamedTuple):
    fluid: dict[str, str]
    peer_fluid: Callable[[], Any]
    mode: str
    """pandapipes' name for what is solved, and how."""
    bars: float
    demand_share: float
    """The kg/s drawn for each L/s of the network's own demand."""


def _ideal_gas() -> Any:
    density = 101_325 * MOLAR_MASS / (8314.462618 * 273.15)
    given = {"density": density, "viscosity": GAS_VISCOSITY, "heat_capacity": 2200.0, "molar_mass": MOLAR_MASS}
    return pandapipes.create_constant_fluid("ideal", "gas", compressibility=1.0, der_compressibility=0.0, **given)


_LIQUID = {"density": "975 kg/m^3", "viscosity": "0.38 cP", "specific_heat": "4190 J/(kg*K)"}
PROBLEMS = {
    "heat, fixed properties": Problem(
        _LIQUID | {"temperature": f"{SUPPLY} K"},
        lambda: pandapipes.create_constant_fluid("liquid", "liquid", **CONSTANT_LIQUID),
        "sequential",
        10.0,
        1.0,
    ),
    "heat, water": Problem(
        {"name": "water", "temperature": f"{SUPPLY} K"}, lambda: "water", "bidirectional", 10.0, 1.0
    ),
    "ideal gas": Problem(
        {
            "molar_mass": f"{MOLAR_MASS} g/mol",
            "viscosity": f"{GAS_VISCOSITY} Pa*s",
            "temperature": f"{GAS_TEMPERATURE} K",
        },
        _ideal_gas,
        "hydraulics",
        4.0,
        0.1,
    ),
    "methane": Problem(
        {"gas": "methane", "temperature": f"{GAS_TEMPERATURE} K"}, lambda: "methane", "hydraulics", 4.0, 0.1
    ),
    "methane with heat": Problem(
        {"gas": "methane", "temperature": f"{SUPPLY} K"}, lambda: "methane", "bidirectional", 4.0, 0.1
    ),
}


def our_case(network: Network, problem: Problem) -> dict[str, Any]:
    has_heat, pipes = problem.mode != "hydraulics", {}
    rows = zip(*(each.tolist() for each in (network.start, network.end, network.length, network.bore)), strict=True)
    for index, (start, end, length, bore) in enumerate(rows):
        pipe = {"from": f"N{start}", "to": f"N{end}", "length": f"{length} m", "diameter": f"{bore} mm"}
        loss = {"heat_loss_coefficient": f"{FILM * np.pi * bore / 1000} W/(m*K)"} if has_heat else {}
        pipes[f"P{index}"] = pipe | {"roughness": f"{networks.ROUGHNESS_MM} mm"} | loss
    demand = f"{network.demand * problem.demand_share} kg/s"
    return {
        "fluid": problem.fluid,
        "options": {"friction": "swamee_jain"} | ({"ambient_temperature": f"{AMBIENT} K"} if has_heat else {}),
        "reservoirs": {"N0": {"level": "0 m", "pressure": f"{problem.bars} bar"}},
        "junctions": {f"N{node}": {"demand": demand} for node in range(1, network.junctions + 1)},
        "pipes": pipes,
    }


def peer_net(network: Network, problem: Problem) -> Any:
    temperature = GAS_TEMPERATURE if problem.mode == "hydraulics" else SUPPLY
    net = pandapipes.create_empty_network(fluid=problem.peer_fluid())
    pandapipes.create_junctions(net, network.junctions + 1, problem.bars, temperature)
    pandapipes.create_ext_grid(net, 0, problem.bars, temperature)
    pandapipes.create_sinks(net, np.arange(1, network.junctions + 1), network.demand * problem.demand_share)
    sizes = {"length_km": network.length / 1000, "inner_diameter_mm": network.bore, "k_mm": networks.ROUGHNESS_MM}
    pandapipes.create_pipes_from_parameters(net, network.start, network.end, u_w_per_m2k=FILM, text_k=AMBIENT, **sizes)
    return net


def best(load: Callable[[], Any], solve: Callable[[Any], Any]) -> tuple[float, Any]:
    times = []
    for _ in range(REPEATS):
        loaded = load()
        gc.collect()
        started = time.process_time()
        outcome = solve(loaded)
        times.append(time.process_time() - started)
    return min(times), outcome


def compare(network: Network, problem: Problem) -> list[str]:
    def peer_solve(net: Any) -> Any:
        pandapipes.pipeflow(net, mode=problem.mode, friction_model="swamee-jain", iter=100)
        return net.res_junction

    data = our_case(network, problem)
    ours, result = best(lambda: pipenet.load(data), pipenet.solve)
    try:
        theirs, nodes = best(lambda: peer_net(network, problem), peer_solve)
    except pandapipes.PipeflowNotConverged:
        return [f"{1000 * ours:.0f} ms", "no convergence", "", "", ""]
    drop = problem.bars - result["junctions.*.pressure"].magnitude / 1e5
    gap = np.abs(drop - (problem.bars - nodes.p_bar.to_numpy()[1:])).max()
    cells = [f"{1000 * ours:.0f} ms", f"{1000 * theirs:.0f} ms", f"{ours / theirs:.2f}"]
    cells.append(f"{100 * gap / drop.max():.2g} % of {drop.max():.2g} bar")
    if problem.mode == "hydraulics":
        return [*cells, ""]
    temperature = result["junctions.*.temperature"].magnitude
    gap = np.abs(temperature - nodes.t_k.to_numpy()[1:]).max()
    return [*cells, f"{gap:.2g} K of {SUPPLY - temperature.min():.2g} K"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pipes", type=int, default=10_000)
    parser.add_argument("--only", default="", help="a word in the names of the fluids to time")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    print("| Fluid | Network | Solve | pandapipes | Ratio | Largest gap in pressure | In temperature |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for name in (name for name in PROBLEMS if arguments.only in name):
        for shape, loop_share in SHAPES.items():
            cells = compare(networks.lattice(arguments.pipes, loop_share), PROBLEMS[name])
            print(f"| {' | '.join([name, shape, *cells])} |", flush=True)


if __name__ == "__main__":
    main()
