"""Time the answer to a save under `--watch` against a cold run, and print the table of docs/theory/speed.md.

Usage: python benchmarks/live.py [CASE...]
Each time is the least of several by the clock, from the start of the command or from the save. A case that is named
is copied alone, so it must read no other file.
"""

import argparse
import json
import shutil
import subprocess
import sys
import time
import urllib.request
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import networks

CASES = Path(__file__).parents[1] / "cases"
PIPENET = [sys.executable, "-m", "pipenet"]
REPEATS = 5


def least(work: Callable[[], object]) -> float:
    times = []
    for _ in range(REPEATS):
        time.sleep(0.3)
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def cold(command: str, file: Path) -> float:
    return least(lambda: subprocess.run([*PIPENET, command, file.name], cwd=file.parent, capture_output=True))


def save(file: Path) -> None:
    with file.open("ab") as stream:
        stream.write(b"\n")


def warm(command: str, file: Path) -> tuple[float, float]:
    """Until the first answer is out, and until all of it is. They differ where a map's steady state comes first."""
    words, firsts = [*PIPENET, command, file.name, "--watch"], []
    with subprocess.Popen(words, cwd=file.parent, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:

        def printed(start: bytes) -> str:
            return next(line for line in process.stdout if line.startswith(start)).decode()

        def news_after(version: int) -> int:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
                f"{address}?after={version}"
            ) as news:
                return json.load(news)["version"]

        try:
            address = printed(b"The map").split()[-1] if command == "view" else None
            printed(b"Watching")
            wholes = []
            for _ in range(REPEATS):
                version = address and news_after(0)
                time.sleep(0.3)
                started = time.perf_counter()
                save(file)
                if address:
                    news_after(version)
                    firsts.append(time.perf_counter() - started)
                printed(b"Watching")
                wholes.append(time.perf_counter() - started)
        finally:
            process.terminate()
    return min(firsts or wholes), min(wholes)


def row(name: str, file: Path) -> str:
    cells = [name]
    for command in ("run", "view"):
        whole, (first, last) = cold(command, file), warm(command, file)
        cells += [f"{whole:.2f} s", f"{first:.2f} s ({first / whole:.2f})"]
    return f"| {' | '.join(cells)} | {last:.2f} s ({last / whole:.2f}) |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", type=Path, metavar="CASE")
    named = parser.parse_args().cases
    own = [CASES / name for name in ("plants/pump-skid.yaml", "plants/steam-main.yaml", "time/pumped-tower.yaml")]
    print("| Case | Cold `run` | A save | Cold `view` | A save: first picture | All of it |\n|---|--:|--:|--:|--:|--:|")
    with TemporaryDirectory() as folder:
        for file in named or own:
            print(row(file.name, Path(shutil.copy(file, folder))), flush=True)
        for pipes in () if named else (1000, 10_000):
            file = networks.write_case(networks.lattice(pipes, 0.05), Path(folder, "town.yaml"))
            print(row(f"a town of {pipes:,} pipes", file), flush=True)


if __name__ == "__main__":
    main()
