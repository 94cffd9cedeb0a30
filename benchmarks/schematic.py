"""Time the layout of a schematic beside loading the same case, and print the table of docs/theory/speed.md.

Usage: python benchmarks/schematic.py
"""

import sys
import time
from pathlib import Path

from pipenet.reports.network.wiring import Wiring
from pipenet.reports.schematic.drawing import drawing_of

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import sample_plants

PLANTS = {
    "A riser of 20 floors": sample_plants.riser(20),
    "Two-pipe heating, 10 floors of 8 radiators": sample_plants.two_pipe(10, 8),
    "Two-pipe heating, 40 floors of 20 radiators": sample_plants.two_pipe(40, 20),
    "Sprinklers on 3 floors": sample_plants.sprinklers(40, 20, floors=3),
    "A grid of 45 by 45": sample_plants.grid(45),
}


def main() -> None:
    drawing_of(Wiring(sample_plants.skid().case()))
    print("| Plant | Links | Loading | Layout |\n|---|--:|--:|--:|")
    for name, plant in PLANTS.items():
        start = time.process_time()
        wiring = Wiring(plant.case())
        loaded = time.process_time()
        assert drawing_of(wiring).is_schematic
        loading, layout = loaded - start, time.process_time() - loaded
        print(f"| {name} | {len(wiring.links):,} | {loading:.2g} s | {layout:.2g} s ({layout / loading:.0f}) |")


if __name__ == "__main__":
    main()
