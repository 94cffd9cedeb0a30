"""The schematic: rules that hold for any plant, and the shapes that an engineer expects of the usual ones."""

import os
import subprocess
import sys
from functools import cache
from itertools import combinations, pairwise, product
from pathlib import Path

import numpy as np
import pytest
import sample_plants as plants
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import pipenet
from pipenet import plots
from pipenet.reports.network.wiring import Wiring
from pipenet.reports.schematic.drawing import drawing_of
from pipenet.reports.schematic.lettering import LABEL_HEIGHT, SMALLEST_SCALE, label_width, page_scale
from pipenet.reports.schematic.strips import for_a_page
from pipenet.reports.schematic.symbols import SYMBOLS

CASES = Path(__file__).parents[2] / "cases"
SEEDS = range(int(os.environ.get("PIPENET_SEEDS", 15)))


class Drawn:
    def __init__(self, case):
        self.wiring = Wiring(case)
        self.drawing = drawing_of(self.wiring)
        self.names = [*self.wiring.nodes.names, *self.wiring.links.names]
        self.at = dict(zip(self.names, self.drawing.spots, strict=True))
        lines = self.drawing.lines
        parts = [(link, a, b) for link, line in enumerate(lines) for a, b in pairwise(line) if (a != b).any()]
        self.owners, starts, ends = map(np.array, zip(*parts, strict=True))
        self.low, self.high = np.minimum(starts, ends), np.maximum(starts, ends)

    def x(self, *names):
        return [self.at[name][0] for name in names]

    def y(self, *names):
        return [self.at[name][1] for name in names]

    def crossings(self):
        upright, level = (np.flatnonzero(self.low[:, axis] == self.high[:, axis]) for axis in (0, 1))
        is_crossed = ((self.low[upright, None] < self.high[level]) & (self.low[level] < self.high[upright, None])).all(
            2
        )
        # The links of a header share its line.
        ends = np.column_stack([self.wiring.start, self.wiring.end])[self.owners]
        pairs = [(upright[a], level[b]) for a, b in np.argwhere(is_crossed)]
        return len({(self.low[a, 0], self.low[b, 1]) for a, b in pairs if not set(ends[a]) & set(ends[b])})

    def boxes(self):
        """Each element's symbol or dot, and then each one's label."""
        drawing, symbols, labels = self.drawing, [], []
        for element, symbol in enumerate(drawing.symbols):
            left, bottom, right, top = SYMBOLS[symbol].box if symbol else (-2, -2, 2, 2)
            corners = np.array([complex(x, y) for x in (left, right) for y in (bottom, top)])
            corners = (corners.conj() if drawing.mirrored[element] else corners) * np.exp(1j * drawing.angles[element])
            points = drawing.spots[element] + np.column_stack([corners.real, corners.imag])
            symbols.append([points.min(axis=0), points.max(axis=0)])
            half = np.array([label_width(self.names[element]), LABEL_HEIGHT]) / 2
            centre = drawing.labels[element] + drawing.aligns[element] * half
            labels.append([centre - half, centre + half])
        return np.array(symbols + labels)


@cache
def drawn(name):
    return Drawn(plants.PLANTS[name]().case())


def check_rules(picture):
    drawing, wiring, count = picture.drawing, picture.wiring, len(picture.names)
    assert drawing.is_schematic
    assert (picture.low == picture.high).any(axis=1).all(), "a line is slanted"
    for link, line in enumerate(drawing.lines):
        assert (line[[0, -1]] == drawing.places[[wiring.start[link], wiring.end[link]]]).all()

    low, high = picture.boxes().transpose(1, 0, 2)
    overlaps = ((low[:, None] < high) & (low < high[:, None])).all(axis=2)
    assert overlaps.sum() == len(low), "symbols or labels overlap"
    assert (low >= drawing.bounds[0]).all()
    assert (high <= drawing.bounds[1]).all()

    ends = np.column_stack([wiring.start, wiring.end])
    for part, box in np.argwhere(((picture.low[:, None] < high) & (low < picture.high[:, None])).all(axis=2)):
        link = picture.owners[part]
        assert box in (*ends[link], len(wiring.nodes) + link), f"a line runs through {picture.names[box % count]}"
    shared = np.minimum(picture.high[:, None], picture.high) - np.maximum(picture.low[:, None], picture.low)
    for a, b in picture.owners[np.argwhere((shared.min(axis=2) >= 0) & (shared.max(axis=2) > 0))]:
        assert set(ends[a]) & set(ends[b]), "two lines lie on each other"

    if "does not show heights" not in drawing.note:
        nodes = wiring.case.graph.nodes
        heights = np.array([nodes[name].get("elevation", nodes[name].get("level")) for name in wiring.nodes.names])
        is_higher = heights[:, None] > heights + 0.001
        assert (drawing.places[:, None, 1] > drawing.places[:, 1])[is_higher].all(), "a higher node is not higher"


@pytest.mark.parametrize("name", plants.PLANTS)
def test_the_rules_hold_for_the_usual_plants(name):
    check_rules(drawn(name))


@pytest.mark.parametrize("file", sorted((CASES / "plants").glob("*.yaml")), ids=lambda file: file.stem)
def test_the_example_plants_keep_the_rules_and_have_no_crossings(file):
    picture = Drawn(pipenet.load(file))
    check_rules(picture)
    assert not picture.crossings()


@pytest.mark.parametrize("seed", SEEDS)
def test_the_rules_hold_for_any_tangle(seed):
    check_rules(Drawn(plants.tangle(seed).case()))


def is_even(values):
    return np.ptp(values) == 0


def test_a_riser_stands_upright_with_like_floors():
    riser = Drawn(pipenet.load(CASES / "design" / "balanced-riser.yaml"))
    floors = [f"floor{floor}" for floor in range(1, 21)]
    for part in ("supply", "coil", "outlet", "balance", "return"):
        assert is_even(riser.x(*(f"{floor}.{part}" for floor in floors)))
    assert is_even(np.diff(riser.y(*(f"{floor}.supply" for floor in floors))))
    assert all(is_even(riser.y(f"{floor}.supply", f"{floor}.balance", f"{floor}.return")) for floor in floors)
    assert not riser.crossings()


@pytest.mark.parametrize("name", ["two-pipe", "two-pipe with a low return", "two wings"])
def test_supply_runs_beside_return_with_the_radiators_between(name):
    picture = drawn(name)
    assert is_even(picture.x("S1", "S2"))
    assert is_even(picture.x("R1", "R2"))
    for floor in (1, 2):
        assert is_even(picture.y(f"S{floor}", f"s{floor}.1", f"s{floor}.2"))
        assert is_even(picture.y(f"R{floor}", f"r{floor}.1", f"r{floor}.2"))
    for number in (1, 2):
        assert is_even(picture.x(*(f"{part}{floor}.{number}" for part in ("s", "rad", "r") for floor in (1, 2))))


def test_parallel_pumps_face_right_one_under_another():
    skid = drawn("skid")
    assert is_even(skid.x("P1", "P2", "P3"))
    assert (np.diff(skid.y("P1", "P2", "P3", "bypass")) < 0).all()
    assert not skid.drawing.angles[[skid.names.index(name) for name in ("P1", "P2", "P3")]].any()


def test_a_sprinkler_tree_s_last_line_is_like_the_others():
    tree = Drawn(pipenet.load(CASES / "plants" / "sprinkler-tree.yaml"))
    assert all(is_even(tree.y(*(f"head_{line}{head}" for line in "ABC"))) for head in range(1, 5))


def test_a_junction_of_four_pipes_is_not_taken_for_a_tangle():
    assert Drawn(plants.sprinklers(40, 1).case()).drawing.is_schematic


def test_a_grid_is_a_grid_even_over_hills():
    picture = Drawn(plants.grid(4, hills=20).case())
    assert "does not show heights" in picture.drawing.note
    assert [len(set(picture.drawing.places[1:, axis])) for axis in (0, 1)] == [4, 4]


@pytest.mark.parametrize(
    "name",
    sorted(
        set(plants.PLANTS) - {"two-pipe", "two-pipe with a low return", "two-pipe with valves", "two wings", "risers"}
    ),
)
def test_lines_cross_only_where_a_pair_of_mains_branches(name):
    assert not drawn(name).crossings()


def add_a_drain(plant):
    junctions = plant.data["junctions"]
    name = list(junctions)[len(junctions) // 2]
    plant.run(name, "drain", float(junctions[name]["elevation"].split()[0]), cock="valve")


def add_a_valve(plant):
    pipes = [name for name, pipe in plant.data["pipes"].items() if pipe["to"] in plant.data["junctions"]]
    plants.with_valves(plant, pipes[(len(pipes) - 1) // 2])


def disturbed(before, after):
    """The share of the pairs of nodes that have swapped over, from left to right or from top to bottom."""
    old, new = (np.array([each.at[name] for name in before.wiring.nodes.names]) for each in (before, after))
    return ((old[:, None] - old) * (new[:, None] - new) < 0).any(axis=2).mean()


@pytest.mark.parametrize("edit", [add_a_drain, add_a_valve])
@pytest.mark.parametrize("name", ["two-pipe", "reverse return", "skid", "manifold", "sprinklers", "flats", "grid"])
def test_a_small_edit_moves_little(name, edit):
    edit(plant := plants.PLANTS[name]())
    assert disturbed(drawn(name), Drawn(plant.case())) < 0.1


def test_sizes_and_statuses_move_nothing():
    plant = plants.skid()
    plant.data["pipes"]["inlet"] |= {"diameter": "20 mm", "length": "400 m"}
    plant.data["pumps"]["P1"]["status"] = "closed"
    assert (Drawn(plant.case()).drawing.spots == drawn("skid").drawing.spots).all()


def test_another_process_draws_the_same_picture():
    program = """
import sample_plants
from pipenet.reports.network.wiring import Wiring
from pipenet.reports.schematic.drawing import drawing_of
print([drawing_of(Wiring(sample_plants.PLANTS[name]().case())).spots.tolist() for name in ("skid", "risers")])
"""
    settings = os.environ | {"PYTHONHASHSEED": "7", "PYTHONPATH": os.pathsep.join(sys.path)}
    printed = subprocess.run([sys.executable, "-c", program], env=settings, capture_output=True, text=True, check=True)
    assert printed.stdout.strip() == str([drawn(name).drawing.spots.tolist() for name in ("skid", "risers")])


@pytest.mark.parametrize("file", ["plants/heating-loop.yaml", "plants/sprinkler-tree.yaml"])
def test_a_plot_has_every_label_and_the_letters_do_not_collide(file):
    case, ax = pipenet.load(CASES / file), Figure((7.2, 4), dpi=200, layout="constrained").add_subplot()
    plots.network(pipenet.solve(case), ax=ax)
    FigureCanvasAgg(ax.figure).draw()
    assert [text.get_text().split("\n")[0] for text in ax.texts] == Drawn(case).names
    assert not any(a.overlaps(b) for a, b in combinations((text.get_window_extent() for text in ax.texts), 2))


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("plants/pump-skid", {"strainer": "strainer", "meter": "orifice", "A_check": "check_valve", "trim": "valve"}),
        ("plants/pump-skid", {"break_tank": "reservoir", "vessel": "closed_vessel", "A": "pump", "header": ""}),
        ("plants/heating-loop", {"boiler": "boiler", "unit_heater": "exchanger", "workshop_valve": "flow_valve"}),
        ("plants/compressed-air-ring", {"compressor": "compressor", "regulator": "reducing_valve", "dryer": "filter"}),
        ("equipment/control-valves", {"PSV": "sustaining_valve", "backup": "check_valve", "sprinkler": "emitter"}),
        ("equipment/gear-pump-relief", {"gear": "displacement_pump", "relief": "relief_valve", "bearing": "boundary"}),
        ("equipment/area-changes", {"widens": "expander"}),
        ("equipment/hot-air-fan", {"fan": "fan"}),
    ],
)
def test_each_kind_has_its_symbol(file, expected):
    picture = Drawn(pipenet.load(CASES / f"{file}.yaml"))
    assert {name: picture.drawing.symbols[picture.names.index(name)] for name in expected} == expected


def test_vessels_and_surge_devices_have_their_symbols_and_room_for_them():
    plant, tank = plants.long_line(8), {"elevation": "0 m", "depth": "1 m", "diameter": "2 m"}
    junctions = plant.data["junctions"]
    junctions["n1"]["surge_tank"] = {"area": "2 m^2"}
    junctions["n2"]["air_valve"] = {"diameter": "50 mm"}
    junctions["n3"]["air_vessel"] = {"gas_volume": "1 m^3"}
    plant.data["tanks"] = {
        "n4": tank | {"max_depth": "2 m"},
        "n5": tank | {"max_depth": "2 m", "gas_cushion": {"volume": "2 m^3", "pressure": "3 bar"}},
        "n6": tank | {"shape": "horizontal_cylinder", "length": "4 m"},
        "n7": tank | {"shape": "sphere"},
        "n8": tank | {"shape": "cone", "height": "2 m"},
    }
    plant.data["junctions"] = {name: junctions[name] for name in ("n1", "n2", "n3")}
    check_rules(picture := Drawn(plant.case()))
    symbols = [picture.drawing.symbols[picture.names.index(f"n{number}")] for number in range(1, 9)]
    assert symbols == ["surge_tank", "air_valve", "air_vessel", "tank", "closed_vessel", "drum", "sphere", "cone"]


def test_a_tag_says_more_than_a_name():
    plant = plants.skid()
    plant.data["fittings"]["strainer"]["tags"] = ["filter"]
    plant.data["valves"]["hand"]["tags"] = ["zone 2", "butterfly"]
    picture = Drawn(plant.case())
    symbols = dict(zip(picture.names, picture.drawing.symbols, strict=True))
    assert (symbols["strainer"], symbols["hand"]) == ("filter", "butterfly_valve")


@pytest.mark.parametrize("plant", [plants.process_line(4), plants.riser(40)], ids=["wide", "tall"])
def test_a_long_plant_is_cut_into_strips_that_join_up(plant):
    picture = Drawn(plant.case())
    whole, cut = picture.drawing, for_a_page(picture.drawing)
    assert page_scale(whole.bounds) < SMALLEST_SCALE < page_scale(cut.bounds)
    letters = {tuple(point): letter for letter, point in cut.joins}
    for link, line in enumerate(cut.lines):
        ends = picture.wiring.start[link], len(cut.places) + link, picture.wiring.end[link]
        assert (line[[0, len(line) // 2, -1]] == cut.spots[list(ends)]).all()
        for gap in np.flatnonzero(np.isnan(line[:, 0])):
            assert letters[tuple(line[gap - 1])] == letters[tuple(line[gap + 1])]
    assert len(letters) == 2 * len(set(letters.values())) > 0
    picture.drawing = cut
    low, high = picture.boxes().transpose(1, 0, 2)
    assert ((low[:, None] < high) & (low < high[:, None])).all(axis=2).sum() == len(low)


def test_streets_that_are_far_from_square_get_a_loose_plan():
    plant = plants.grid(5)
    for row, column in product(range(4), repeat=2):
        plant.pipe(f"{row}.{column}", f"{row + 1}.{column + 1}", kind="main")
    drawing = Drawn(plant.case()).drawing
    assert not drawing.is_schematic
    assert len(np.unique(drawing.places, axis=0)) == 26


def test_a_case_with_coordinates_keeps_them():
    plant = plants.ring_main(4)
    nodes = [*plant.data["reservoirs"].values(), *plant.data["junctions"].values()]
    for index, node in enumerate(nodes):
        node["xy"] = [index, index**2]
    drawing = Drawn(plant.case()).drawing
    assert drawing.is_map
    assert drawing.places.tolist() == [node["xy"] for node in nodes]
