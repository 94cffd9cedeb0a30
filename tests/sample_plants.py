"""Plants with no coordinates, of the kinds that people model, to try the schematic on."""

import random
from itertools import pairwise, product

import pipenet

_KINDS = {
    "pipe": ("pipes", {"length": "4 m", "diameter": "50 mm", "roughness": "0.05 mm"}),
    "main": ("pipes", {"length": "400 m", "diameter": "200 mm", "roughness": "0.05 mm"}),
    "pump": ("pumps", {"curve": [["3 L/s", "20 m"]]}),
    "valve": ("valves", {"type": "manual", "kv": 10}),
    "check": ("valves", {"type": "check", "kv": 40}),
    "prv": ("valves", {"type": "pressure_reducing", "setting": "2 bar", "kv": 20}),
    "relief": ("valves", {"type": "relief", "setting": "9 bar"}),
    "unit": ("fittings", {"type": "equipment", "flow": "1 L/s", "pressure_drop": "10 kPa"}),
}


class Builder:
    def __init__(self):
        self.data = {"fluid": {"density": "1000 kg/m^3", "viscosity": "1 cP"}, "reservoirs": {}, "junctions": {}}

    def source(self, name, level=0, bar=0):
        self.data["reservoirs"][name] = {"level": f"{level} m", "pressure": f"{bar} bar"}

    def node(self, name, height=0, **fields):
        if name not in self.data["reservoirs"]:
            self.data["junctions"].setdefault(name, {"elevation": f"{height} m", **fields})
        return name

    def run(self, start, end, height=0, **links):
        """Links in series, by name and kind. Any new node is at this height."""
        nodes = [self.node(each, height) for each in (start, *(f"{name}_out" for name in [*links][:-1]), end)]
        for (name, kind), (a, b) in zip(links.items(), pairwise(nodes), strict=True):
            section, fields = _KINDS[kind]
            self.data.setdefault(section, {})[name] = {"from": a, "to": b, **fields}

    def pipe(self, start, end, height=0, kind="pipe"):
        self.run(start, end, height, **{f"{start}_{end}": kind})

    def case(self):
        return pipenet.load(self.data)


def _boiler_house(pumps=1):
    plant = Builder()
    plant.source("vessel", 1, 8)
    plant.run("vessel", "R0", fill="pipe")
    for pump in range(pumps):
        plant.run("R0", "out", **{f"P{pump}": "pump"}, **{f"NRV{pump}": "check"} if pumps > 1 else {})
    plant.run("out", "S0", boiler="unit")
    return plant


def _radiators(plant, supply, back, prefix, count, height, drop=0):
    for number in range(1, count + 1):
        s, r = f"s{prefix}{number}", f"r{prefix}{number}"
        plant.pipe(supply, s, height)
        plant.pipe(r, back, height - drop)
        plant.run(s, r, height, **{f"trv{prefix}{number}": "valve", f"rad{prefix}{number}": "unit"})
        supply, back = s, r


def riser(floors=20, coils=1, pumps=1):
    plant = _boiler_house(pumps)
    for floor in range(1, floors + 1):
        plant.pipe(f"S{floor - 1}", f"S{floor}", 3 * floor)
        plant.pipe(f"R{floor}", f"R{floor - 1}", 3 * floor)
        for name in (f"{floor}{'abc'[coil]}" for coil in range(coils)):
            plant.run(f"S{floor}", f"R{floor}", 3 * floor, **{f"coil{name}": "unit", f"v{name}": "valve"})
    return plant


def two_pipe(floors=3, radiators=3, drop=0):
    plant = _boiler_house()
    for floor in range(1, floors + 1):
        plant.pipe(f"S{floor - 1}", f"S{floor}", 3 * floor)
        plant.pipe(f"R{floor}", f"R{floor - 1}", 3 * floor - drop)
        _radiators(plant, f"S{floor}", f"R{floor}", f"{floor}.", radiators, 3 * floor, drop)
    return plant


def with_valves(plant, *pipes):
    """An isolating valve at the end of each of these pipes."""
    for name in pipes:
        pipe = plant.data["pipes"][name]
        height = float(plant.data["junctions"][pipe["to"]]["elevation"].split()[0])
        plant.run(f"{name}_end", pipe["to"], height, **{f"iv_{name}": "valve"})
        pipe["to"] = f"{name}_end"
    return plant


def two_wings(floors=3):
    plant = two_pipe(floors, 2)
    for floor in range(1, floors + 1):
        _radiators(plant, f"S{floor}", f"R{floor}", f"{floor}w", 2, 3 * floor)
    return plant


def one_floor(radiators=5):
    plant = _boiler_house()
    _radiators(plant, "S0", "R0", "", radiators, 0)
    return plant


def reverse_return(floors=4, storey=3):
    plant = _boiler_house()
    for floor in range(1, floors + 1):
        plant.pipe(f"S{floor - 1}", f"S{floor}", storey * floor)
        plant.run(f"S{floor}", f"R{floor}", storey * floor, **{f"coil{floor}": "unit", f"v{floor}": "valve"})
    for floor in range(1, floors + 1):
        plant.pipe(f"R{floor}", f"R{(floor + 1) % (floors + 1)}")
    return plant


def reverse_floors(floors=3, radiators=3):
    plant = _boiler_house()
    for floor in range(1, floors + 1):
        plant.pipe(f"S{floor - 1}", f"S{floor}", 3 * floor)
        plant.pipe(f"R{floor}", f"R{floor - 1}", 3 * floor)
        supplies, returns = ([f"{side}{floor}.{each}" for each in range(radiators)] for side in "sr")
        for a, b in (*pairwise([f"S{floor}", *supplies]), *pairwise([*returns, f"R{floor}"])):
            plant.pipe(a, b, 3 * floor)
        for s, r in zip(supplies, returns, strict=True):
            plant.run(s, r, **{f"rad{s[1:]}": "unit"})
    return plant


def risers(count=3, floors=4):
    plant = _boiler_house(2)
    for stack in range(1, count + 1):
        plant.pipe(f"S{stack - 1}", f"S{stack}")
        plant.pipe(f"R{stack}", f"R{stack - 1}")
        supply, back = f"S{stack}", f"R{stack}"
        for floor in range(1, floors + 1):
            s, r = f"s{stack}.{floor}", f"r{stack}.{floor}"
            plant.pipe(supply, s, 3 * floor)
            plant.pipe(r, back, 3 * floor)
            plant.run(s, r, **{f"rad{stack}.{floor}": "unit"})
            supply, back = s, r
    return plant


def ring_main(count=10):
    plant = Builder()
    plant.source("tower", 40)
    plant.pipe("tower", "n0", kind="main")
    for index in range(count):
        plant.pipe(f"n{index}", f"n{(index + 1) % count}", kind="main")
        if index % 3 == 1:
            plant.pipe(f"n{index}", plant.node(f"h{index}", demand="2 L/s"))
    return plant


def grid(side=4, hills=0):
    plant, chance = Builder(), random.Random(1)
    plant.source("tower", 60)
    for row, column in product(range(side), repeat=2):
        plant.node(f"{row}.{column}", round(hills * chance.random(), 1), demand="0.02 L/s")
    plant.pipe("tower", "0.0", kind="main")
    for a, b in product(range(side), range(side - 1)):
        plant.pipe(f"{a}.{b}", f"{a}.{b + 1}", kind="main")
        plant.pipe(f"{b}.{a}", f"{b + 1}.{a}", kind="main")
    return plant


def skid(pumps=3):
    plant = Builder()
    plant.source("sump", 2)
    plant.source("tank", 15)
    plant.run("sump", "suction", inlet="pipe", strainer="unit")
    for n in range(1, pumps + 1):
        plant.run("suction", "header", **{f"in{n}": "valve", f"P{n}": "pump", f"nrv{n}": "check"})
    plant.run("suction", "header", bypass="check")
    plant.run("header", "station", meter="unit")
    plant.run("station", "away", control="valve")
    plant.run("station", "away", hand="valve")
    plant.run("away", "tank", delivery="pipe")
    plant.run("header", "sump", relief="relief", spill="pipe")
    return plant


def manifold(loops=6):
    plant = _boiler_house()
    plant.pipe("S0", "flow")
    plant.pipe("back", "R0")
    for n in range(loops):
        plant.run("flow", "back", **{f"v{n}": "valve", f"loop{n}": "pipe"})
    return plant


def outlets(count=7):
    plant = Builder()
    plant.source("main", 0, 4)
    plant.run("main", "manifold", service="pipe", meter="unit", reducer="prv")
    for n in range(count):
        plant.run("manifold", plant.node(f"tap{n}", demand="0.1 L/s"), **{f"v{n}": "valve", f"run{n}": "pipe"})
    return plant


def sprinklers(lines=5, heads=3, sides="LR", floors=1):
    plant = Builder()
    plant.source("tank")
    plant.run("tank", "F0", fire_pump="pump", alarm="check")
    for floor in range(1, floors + 1):
        plant.pipe(f"F{floor - 1}", tee := f"F{floor}", 4 * floor)
        for line in range(lines):
            plant.pipe(tee, tee := f"t{floor}.{line}", 4 * floor)
            for side in sides:
                names = [f"{side}{floor}.{line}.{head}" for head in range(heads)]
                for a, b in pairwise([tee, *names]):
                    plant.pipe(a, plant.node(b, 4 * floor, emitter={"flow": "2 L/min", "at": "1 bar"}))
    return plant


def sprinkler_grid(lines=4, heads=4):
    plant = Builder()
    plant.source("supply", 0, 5)
    plant.run("supply", plant.node("W0", 6), alarm="check", riser="pipe")
    for line in range(lines):
        row = [plant.node(f"h{line}.{head}", 6, emitter={"flow": "20 L/min", "at": "1 bar"}) for head in range(heads)]
        for a, b in pairwise([f"W{line}", *row, f"E{line}"]):
            plant.pipe(a, b, 6)
        for side in "WE" * bool(line):
            plant.pipe(f"{side}{line - 1}", f"{side}{line}")
    return plant


def steam_main(users=4):
    plant = Builder()
    plant.source("boiler", 0, 10)
    plant.run("boiler", "m0", crown="valve")
    for n in range(1, users + 1):
        plant.pipe(f"m{n - 1}", f"m{n}", 5)
        plant.pipe(f"m{n}", f"d{n}", 1)
        plant.run(f"d{n}", f"e{n}", 1, **{f"strainer{n}": "unit", f"prv{n}": "prv"})
        if n % 2:
            plant.run(f"d{n}", f"e{n}", **{f"bypass{n}": "valve"})
        plant.pipe(f"e{n}", plant.node(f"user{n}", 1, demand="0.2 L/s"))
    return plant


def primary_secondary():
    plant = Builder()
    plant.source("vessel", 0, 2)
    plant.pipe("vessel", "ret")
    for n in (1, 2):
        plant.run("ret", "sup", **{f"PP{n}": "pump", f"chiller{n}": "unit"})
    plant.run("sup", "ret", decoupler="pipe")
    plant.run("sup", "S0", SP="pump")
    plant.pipe("R0", "ret")
    _radiators(plant, "S0", "R0", "", 3, 0)
    return plant


def mixed_zones(count=3):
    plant = _boiler_house()
    for n in range(count):
        plant.run("S0", f"x{n}", **{f"mix{n}": "valve"})
        plant.run(f"x{n}", f"y{n}", **{f"ZP{n}": "pump", f"feed{n}": "pipe", f"coil{n}": "unit"})
        plant.run(f"y{n}", f"x{n}", **{f"bypass{n}": "valve"})
        plant.pipe(f"y{n}", "R0")
    return plant


def flats(floors=6):
    plant = Builder()
    plant.source("break_tank")
    plant.run("break_tank", "F0", booster="pump")
    for floor in range(1, floors + 1):
        plant.pipe(f"F{floor - 1}", f"F{floor}", 3 * floor)
        plant.run(f"F{floor}", f"flat{floor}", 3 * floor, **{f"prv{floor}": "prv", f"meter{floor}": "unit"})
        for tap in ("sink", "bath"):
            plant.pipe(f"flat{floor}", plant.node(f"{tap}{floor}", 3 * floor + 1, demand="0.1 L/s"))
    return plant


def long_line(count=30, hills=0):
    plant, chance = Builder(), random.Random(2)
    plant.source("n0", 50 * bool(hills), 5)
    for n in range(count):
        plant.pipe(f"n{n}", plant.node(f"n{n + 1}", round(hills * chance.random()), demand="0.1 L/s"), kind="main")
    return plant


def process_line(stages=3):
    plant = Builder()
    plant.source("n0", 3)
    plant.source(f"n{stages}", 12)
    for n in range(stages):
        plant.run(f"n{n}", f"a{n}", n, **{f"line{n}": "pipe", f"strainer{n}": "unit"})
        for pump in "AB":
            plant.run(f"a{n}", f"b{n}", n, **{f"P{n}{pump}": "pump", f"nrv{n}{pump}": "check"})
        plant.run(f"b{n}", f"n{n + 1}", n, **{f"cooler{n}": "unit", f"meter{n}": "unit", f"control{n}": "valve"})
    return plant


def tangle(seed, most=16):
    """Anything joined to anything, at any of a few heights."""
    plant, chance = Builder(), random.Random(seed)
    plant.source("n0", chance.choice([0, 3, 20]))
    count, heights = chance.randint(2, most), chance.choice([[0], [0, 3], [0, 0, 3, 6, 9]])
    ends = [(chance.randrange(n), n) for n in range(1, count)]
    ends += [chance.sample(range(count), 2) for _ in range(chance.randint(0, count // 2 + 1))]
    for index, (a, b) in enumerate(ends):
        kind = chance.choice(["pipe", "pipe", "pipe", "valve", "prv", "pump", "unit"])
        kind = "valve" if kind == "prv" and (index >= count - 1 or not a) else kind
        plant.run(f"n{a}", f"n{b}", chance.choice(heights), **{f"link{index}": kind})
    return plant


PLANTS = {
    "riser": riser,
    "riser with two coils a floor": lambda: riser(4, 2, 2),
    "two-pipe": two_pipe,
    "two-pipe with a low return": lambda: two_pipe(2, 3, 0.5),
    "two-pipe with valves": lambda: with_valves(
        two_pipe(3, 2), *(name for n in (1, 2, 3) for name in (f"S{n}_s{n}.1", f"r{n}.1_R{n}"))
    ),
    "two wings": two_wings,
    "one floor": one_floor,
    "reverse return": reverse_return,
    "reverse return on one floor": lambda: reverse_return(4, 0),
    "reverse return on each floor": reverse_floors,
    "risers": risers,
    "ring main": ring_main,
    "grid": grid,
    "skid": skid,
    "manifold": manifold,
    "outlets": outlets,
    "sprinklers": sprinklers,
    "sprinklers on floors": lambda: sprinklers(3, 2, "L", 3),
    "sprinkler grid": sprinkler_grid,
    "steam main": steam_main,
    "primary and secondary": primary_secondary,
    "mixed zones": mixed_zones,
    "flats": flats,
    "process line": process_line,
    "long line": long_line,
    "line over hills": lambda: long_line(10, 30),
}
