"""Time the water's age beside EPANET, and print the table of docs/theory/speed.md.

Usage: python benchmarks/quality.py [--pipes COUNT]
It needs `owa-epanet`. Times are CPU times, with the kernels already compiled.
"""

import argparse
import contextlib
import os
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import networks
from epanet import toolkit as en

import pipenet

AGES = "junctions.*.quality.age"
OVER_TIME = """
[PATTERNS]
1 0.3 0.3 0.4 1.2 1.6 1.3 1.1 1.0 1.2 1.6 1.3 0.7
[TIMES]
Duration {days} days
Pattern Timestep 2:00
Quality Timestep 0:05
[OPTIONS]
Quality Age
"""


def cpu_time(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def by_epanet(path: Path) -> float:
    project = en.createproject()
    en.open(project, str(path), os.devnull, "")
    en.solveH(project)
    seconds = cpu_time(lambda: en.solveQ(project))
    en.deleteproject(project)
    return seconds


def peak_memory(case: pipenet.Case) -> float:
    history = pipenet.simulate(case)
    tracemalloc.start()
    history["junctions.*.highest_quality.age"]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pipes", type=int, default=2000)
    network = networks.lattice(parser.parse_args().pipes, 0.05)
    warnings.simplefilter("ignore")
    print("| Duration | pipenet | EPANET | pipenet's peak memory |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        path = networks.write_inp(network, Path("town.inp"))
        text = path.read_text().replace("[END]", "")
        for row, days in enumerate((2, 2, 8, 32)):
            path.write_text(text + OVER_TIME.format(days=days))
            case = pipenet.load(path)
            ours = cpu_time(partial(pipenet.simulate(case).__getitem__, AGES))
            if row:  # The first only loads the kernels.
                theirs, peak = by_epanet(path), peak_memory(case)
                print(f"| {days} days | {ours:.2f} s | {theirs:.2f} s ({ours / theirs:.2f}) | {peak:.0f} MB |")
        steady = cpu_time(partial(pipenet.solve(case).__getitem__, AGES))
        print(f"| For ever, at steady flows | {steady:.3f} s | | |")


if __name__ == "__main__":
    main()
