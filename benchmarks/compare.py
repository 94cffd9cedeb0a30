"""Time pipenet beside EPANET and pandapipes on generated networks, and print the tables of the page about speed.

Usage: python benchmarks/compare.py [--largest PIPES] [--patience SECONDS] [--write]
It needs `owa-epanet` and `pandapipes`. Each solver gets a process of its own, so that its peak memory is its own.
"""

import argparse
import multiprocessing
import os
import re
import resource
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from unittest.mock import patch

import networks
import numpy as np
from solvers import SOLVERS, Timing, timed

SHAPES = {"town": 0.05, "grid": 1.0}
SIZES = (10, 100, 1000, 10_000, 100_000, 1_000_000)
REPEATED = [
    *(("2,000 designs", pipes, SHAPES["town"]) for pipes in (30, 500, 5000)),
    *(("2,000 designs", pipes, SHAPES["grid"]) for pipes in (30, 500)),
    *(("20 edits", pipes, SHAPES["town"]) for pipes in (1000, 30_000)),
    *(("a week", pipes, SHAPES["town"]) for pipes in (1000, 10_000)),
]


def measure(solver: str, pipes: int, loop_share: float, folder: Path) -> tuple[Timing, float]:
    """The best of a few loads and first solves, after one that pays for imports, and the peak memory in GB."""
    warnings.simplefilter("ignore")
    SOLVERS[solver](networks.lattice(300, 0.05), folder)
    network = networks.lattice(pipes, loop_share)
    timings = [SOLVERS[solver](network, folder) for _ in range(5 if pipes <= 10_000 else 1)]
    return Timing(*np.min(timings, axis=0)), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def isolated(work: Callable[..., Any], patience: float, *arguments: Any) -> Any:
    """What the work gives in a fresh process, which is handed a folder too, or a text that says what went wrong."""
    with tempfile.TemporaryDirectory() as folder, multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(work, (*arguments, Path(folder))).get(patience)
        except multiprocessing.TimeoutError:
            return f"over {patience:g} s"
        except Exception as error:
            return f"failed ({type(error).__name__})"


def seconds(value: float) -> str:
    return f"{value:.3g} s" if value >= 0.9995 else f"{1000 * value:.3g} ms"


def ratio(ours: float, theirs: float) -> str:
    return f"{ours / theirs:.0f}" if ours >= 10 * theirs else f"{ours / theirs:.2g}"


def beside(ours: float, theirs: float) -> str:
    return f"{seconds(theirs)} ({ratio(ours, theirs)})"


def single_solves(largest: int, patience: float) -> Iterator[str]:
    yield "| Network | Pipes | Load and solve | EPANET | Solve alone | EPANET | pandapipes | Peak memory | Gap |"
    yield "|---|--:|--:|--:|--:|--:|--:|--:|--:|"
    for shape, loop_share in SHAPES.items():
        for pipes in (size for size in SIZES if size <= largest):
            ours, epanet, pandapipes = (isolated(measure, patience, solver, pipes, loop_share) for solver in SOLVERS)
            if isinstance(ours, str):
                raise SystemExit(f"pipenet: {ours}")
            timing, memory = ours
            whole, solve, gap = epanet, epanet, "-"
            if not isinstance(epanet, str):
                whole = beside(timing.load + timing.solve, epanet[0].load + epanet[0].solve)
                solve = beside(timing.solve, epanet[0].solve)
                gap = f"{1000 * abs(timing.lowest_head - epanet[0].lowest_head):.1f} mm"
            cells = [shape, f"{len(networks.lattice(pipes, loop_share).start):,}"]
            cells += [seconds(timing.load + timing.solve), whole, seconds(timing.solve), solve]
            cells.append(pandapipes if isinstance(pandapipes, str) else beside(timing.solve, pandapipes[0].solve))
            yield f"| {' | '.join(cells)} | {memory:.1f} GB | {gap} |"


def measure_job(job: str, pipes: int, loop_share: float, folder: Path) -> tuple[float, float, float]:
    """pipenet's first and best times, and EPANET's best."""
    from repeated import JOBS

    warnings.simplefilter("ignore")
    # A network too small for the kernels pays for pipenet's own imports.
    JOBS[job](networks.lattice(10, loop_share), folder)[0]()
    ours, theirs = ([timed(work) for _ in range(3)] for work in JOBS[job](networks.lattice(pipes, loop_share), folder))
    np.testing.assert_allclose(ours[0][1], theirs[0][1], atol=0.01)
    return ours[0][0], min(time for time, _ in ours), min(time for time, _ in theirs)


def repeated_solves(largest: int, patience: float) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as empty, patch.dict(os.environ, NUMBA_CACHE_DIR=empty):
        first, best, _ = isolated(measure_job, 600, *REPEATED[-2])
        yield "| Job | Network | Pipes | First time | Again | EPANET | First over EPANET |"
        yield "|---|---|--:|--:|--:|--:|--:|"
        yield f"| compiling the kernels | | | {seconds(first - best)} | | | |"
        for job, pipes, loop_share in (row for row in REPEATED if row[1] <= largest):
            times = isolated(measure_job, patience, job, pipes, loop_share)
            cells = [job, "grid" if loop_share == 1 else "town", f"{len(networks.lattice(pipes, loop_share).start):,}"]
            if isinstance(times, str):
                cells += [times, "", "", ""]
            else:
                first, best, theirs = times
                cells += [seconds(first), seconds(best), beside(best, theirs), ratio(first, theirs)]
            yield f"| {' | '.join(cells)} |"


def printed(rows: Iterator[str]) -> str:
    table = ""
    for row in rows:
        print(row, flush=True)
        table += row + "\n"
    print()
    return table


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--largest", type=int, default=SIZES[-1], metavar="PIPES")
    parser.add_argument("--patience", type=float, default=150, metavar="SECONDS", help="for one solver on one network")
    parser.add_argument("--write", action="store_true", help="put the tables into docs/theory/speed.md too")
    arguments = parser.parse_args()
    tables = [printed(rows(arguments.largest, arguments.patience)) for rows in (single_solves, repeated_solves)]
    if arguments.write:
        page = Path(__file__).parents[1] / "docs/theory/speed.md"
        text = re.sub(r"(?m)(^\|.*\n)+", lambda _: tables.pop(0), page.read_text(encoding="utf-8"), count=len(tables))
        page.write_text(text, encoding="utf-8")
