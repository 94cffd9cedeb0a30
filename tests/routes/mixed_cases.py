"""Seeded random cases that mix all the features. PIPENET_SEEDS=300 tries that many of each kind.

well ═ duty, standby ═ outlet ─ rising ─ a ring of j0, j1, … with chords ─ riser ─ tower
                          lake ─ intake ─┘    └─ devices, each with a tail to an outlet or back to the ring

Every quantity is written as a number, a space and a unit, so that a test can rewrite it.
"""

import json
import os
import random
from contextlib import suppress
from copy import deepcopy
from functools import cache

import pipenet

LIQUIDS = ("water", "oil", "paste")
MEDIA = ("water", "heat", "oil", "gas", "water", "paste")
GASES = ("gas", "hot gas", "steam")
WITH_HEAT = ("heat", "hot gas", "steam")
NODES = ("reservoirs", "tanks", "junctions", "boundaries")
LINKS = ("pipes", "fittings", "pumps", "valves")
HOURS = 3
RING = 5

NOT_IN_EPANET = (
    *("tee", "duct", "mixed walls", "fixed flow", "cracking", "differential_pressure", "tank control"),
    *("orifice", "nozzle", "venturi", "area_change", "boundary", "fl", "viscosity correction", "until"),
    *("opening control", "demand control", "watched volume", "friction formula"),
)
"""Features that an EPANET file cannot hold, or holds at one flow only."""
SLOW = ("tee", "fl", "differential_pressure")
"""Each takes an outer loop. The first seeds do without them over time and with heat, so that the tests stay quick."""


def seeds(quick):
    return range(int(os.environ.get("PIPENET_SEEDS", quick)))


def in_each_medium(quick, *gases):
    """Pairs of a seed and a medium: some for which `any_case` chooses, heat among them, and then some gases.

    A gas takes longer, so a test names those that suit it best. With PIPENET_SEEDS it tries them all.
    """
    gases = GASES if "PIPENET_SEEDS" in os.environ else gases
    return [(seed, None) for seed in seeds(quick)] + [(seed, each) for each in gases for seed in seeds(1)]


def steady_case(seed, media=MEDIA, without=(), always=()):
    """A case that has a solution. Its checks may pass or fail."""
    medium = media[seed % len(media)]
    without = (*without, *SLOW) if medium in (*WITH_HEAT, *GASES) and seed < len(media) else without
    return deepcopy(_solvable(seed, medium, None, frozenset(without), tuple(always)))


def timed_case(seed, without=(), method=None, media=("water", "oil", "water", "water", "paste"), always=()):
    """A case with a simulation, and a solution at time zero."""
    method = method or ("adaptive", "epanet")[seed % 2]
    without = (*without, *SLOW) if seed % 7 < 3 else without
    return deepcopy(_solvable(seed, media[seed % len(media)], method, tuple(without), tuple(always)))


def any_case(seed, without=(), always=(), medium=None):
    """Unless the medium is given, every third has a simulation."""
    if medium:
        # A goal or a control multiplies the solves, so the first seed does without.
        return steady_case(seed, (medium,), (*without, *("goal", "steady controls") * (seed == 0)), always)
    turn, place = divmod(seed, 3)
    if place == 1:
        return timed_case(turn, without, always=always)
    return steady_case(2 * turn + place // 2, without=without, always=always)


def result_of(case):
    """A plain solve of the document, which many routes are compared with. Raises SolveError."""
    return _result_of(json.dumps(case))


@cache
def _result_of(text):
    return pipenet.solve(pipenet.load(json.loads(text)))


def links_of(case):
    return [(section, name) for section in LINKS for name in case.get(section, {})]


def number(text):
    return float(str(text).split()[0])


def scaled(value, factor):
    if not isinstance(value, str):
        return value * factor
    return f"{number(value) * factor:.12g} {value.split(maxsplit=1)[1]}"


@cache
def _solvable(seed, medium, method, without, always):
    for attempt in range(20):
        draw = _Draw(random.Random(f"{seed} {medium} {method} {attempt}"), medium, method, without, always)
        with suppress(pipenet.SolveError):
            case = draw.case_with_questions()
            if "find" in case or "goal" not in always:
                return case
    raise AssertionError(f"no draw of seed {seed} has a solution")


class _Draw:
    def __init__(self, rng, medium, method, without, always):
        self.rng, self.medium, self.method, self.without, self.always = rng, medium, method, without, always
        self.is_gas = medium in GASES
        self.ring = [f"j{i}" for i in range(RING)]
        self.wall = "hazen_williams" if medium == "water" and rng.random() < 0.3 else "roughness"
        self.case = {"fluid": self.fluid(), "options": {}, "parameters": {"trunk": self.bore(100, 150)}}
        self.case["patterns"] = {
            name: {"step": self.rng.choice(["1 h", "2 h"]), "factors": [self.value(low, high) for _ in range(3)]}
            for name, low, high in (("busy", 0.4, 1.6), ("gentle", 0.92, 1.08))
        }
        self.case |= {section: {} for section in (*NODES, *LINKS)}

    def has(self, feature, chance):
        return (self.rng.random() < chance or feature in self.always) and feature not in self.without

    def one_of(self, *features):
        return self.rng.choice([feature for feature in features if feature not in self.without])

    def value(self, low, high, unit=None):
        value = float(f"{self.rng.uniform(low, high):.4g}")
        return f"{value} {unit}" if unit else value

    def flow(self, low, high):
        return self.value(low / 30, high / 30, "kg/s") if self.is_gas else self.value(low, high, "L/s")

    def bore(self, low, high):
        return self.value(low / 2, high / 2, "mm") if self.is_gas else self.value(low, high, "mm")

    def patterned(self, base, pattern, feature, chance):
        return {"base": base, "pattern": pattern} if self.has(feature, chance) else base

    def case_with_questions(self):
        self.add_ring()
        self.add_gas_sources() if self.is_gas else self.add_liquid_sources()
        for index in range(3):
            self.add_device(index)
        self.add_options()
        self.add_tees()
        self.add_assembly()
        if self.medium in WITH_HEAT:
            self.add_heat()
        self.case = {key: value for key, value in self.case.items() if value}
        pressure = self.solved("junctions.j2.pressure", "kPa")
        self.add_steady_controls(pressure)
        self.add_goal()
        result = result_of(self.case)
        self.add_checks(result)
        if self.method:
            self.add_simulation(pressure)
        self.accept_warnings(result)
        return self.case

    def solved(self, path, unit, values=None):
        result = pipenet.solve(pipenet.load(self.case).with_values(values)) if values else result_of(self.case)
        return result[path].m_as(unit)

    def fluid(self):
        if self.medium == "steam":
            return {"gas": "steam", "temperature": "saturated"}
        if self.medium == "hot gas":
            return {"gas": "methane", "temperature": "15 degC"}
        if self.is_gas:
            return {"molar_mass": self.value(16, 30, "g/mol"), "temperature": "15 degC", "viscosity": "0.016 cP"}
        if self.medium == "oil":
            return {"density": self.value(850, 930, "kg/m^3"), "viscosity": self.value(5, 120, "cP")}
        if self.medium == "paste":
            fluid = {"density": "1080 kg/m^3", "consistency": self.value(0.02, 0.3, "Pa*s^n")}
            return fluid | {"flow_index": self.value(0.5, 1), "yield_stress": self.rng.choice(["0 Pa", "1.5 Pa"])}
        return {"name": "water", "temperature": self.value(10, 50, "degC")}

    def add_pipe(self, name, start, end, bore, may_turn=True):
        if may_turn and self.rng.random() < 0.5:
            start, end = end, start
        pipe = {"from": start, "to": end, "length": self.value(30, 300, "m"), "diameter": bore}
        is_mixed = self.medium == "water" and self.has("mixed walls", 0.2)
        wall = self.one_of("hazen_williams", "manning", "friction_factor", "material") if is_mixed else self.wall
        pipe[wall] = {
            "roughness": self.value(0.02, 0.5, "mm"),
            "hazen_williams": self.value(90, 140),
            "manning": self.value(0.009, 0.014),
            "friction_factor": self.value(0.015, 0.04),
            "material": "steel",
        }[wall]
        if self.has("pipe fittings", 0.3):
            listed = [{"k": self.value(0.3, 6)}, {"type": "elbow_90", "count": 3}, "gate_valve", {"kv": 250}]
            pipe["fittings"] = self.rng.sample(listed, 2)
        self.case["pipes"][name] = pipe
        return pipe

    def add_ring(self):
        for index, name in enumerate(self.ring):
            self.case["junctions"][name] = self.junction()
            self.add_pipe(f"p{index}", name, self.ring[index - 1], "$trunk" if index < 2 else self.bore(70, 130))
        chord = self.add_pipe("chord", "j1", "j3", self.bore(50, 100))
        if self.has("check valve", 0.4):
            chord["check_valve"] = True
        if self.medium in ("water", "oil", *GASES) and self.has("duct", 0.2):
            chord["section"] = {"shape": "rectangle", "width": chord.pop("diameter"), "height": "60 mm"}

    def junction(self):
        demand = self.patterned(self.flow(0.3, 2.5), "busy", "demand pattern", 0.5)
        if self.has("demand list", 0.15):
            demand = [demand, self.flow(0.1, 0.5)]
        junction = {"elevation": self.value(0, 10, "m"), "demand": demand}
        if self.has("emitter", 0.25):
            junction["emitter"] = {"flow": self.flow(0.2, 1), "at": "200 kPa"}
        if self.has("leak", 0.2):
            junction["leakage"] = {"flow": self.flow(0.05, 0.3), "at": "300 kPa", "exponent": self.one_of(0.5, 1.5)}
        return junction

    def add_gas_sources(self):
        self.case["reservoirs"]["well"] = {"level": "0 m", "pressure": self.value(50, 100, "kPa")}
        self.case["reservoirs"]["lake"] = {"level": "4 m", "pressure": self.value(300, 380, "kPa")}
        self.case["junctions"]["outlet"] = {"elevation": "1 m"}
        duties = {"pressure_ratio": self.value(2.6, 3), "outlet_pressure": "400 kPa", "flow": self.flow(4, 9)}
        for name in ("duty", "standby"):
            field = self.one_of(*duties) if name == "duty" else "flow"
            self.case["pumps"][name] = {"from": "well", "to": "outlet", field: duties[field], "efficiency": 0.75}
        self.case["pumps"]["standby"]["status"] = "closed"
        self.add_pipe("rising", "outlet", "j0", self.bore(90, 130))
        self.add_pipe("intake", "lake", "j4", self.bore(80, 120))

    def add_liquid_sources(self):
        case = self.case
        case["reservoirs"]["well"] = {"level": self.value(2, 6, "m")}
        case["junctions"]["outlet"] = {"elevation": "1 m"}
        kind = self.one_of("curve", "curve", "one point", "fixed head", "power", "fixed flow", "hydrant test")
        case["pumps"]["duty"] = self.pump(kind)
        case["pumps"]["standby"] = self.pump(self.one_of("curve", "one point")) | {"status": "closed"}
        self.add_pipe("rising", "outlet", "j0", self.bore(90, 130))

        lake = case["reservoirs"]["lake"] = {"level": self.value(29, 34, "m")}
        if self.has("reservoir pressure", 0.4):
            lake |= {"level": self.value(20, 23, "m"), "pressure": self.value(85, 100, "kPa")}
        lake["level"] = self.patterned(lake["level"], "gentle", "level pattern", 0.4)
        self.add_pipe("intake", "lake", "j4", self.bore(60, 100), False)["check_valve"] = self.has("check valve", 0.5)

        tower = {"elevation": self.value(28, 31, "m"), "depth": self.value(2.6, 3.4, "m"), "max_depth": "6 m"}
        if self.has("small tank", 0.3):
            tower |= {"min_depth": "2.2 m", "max_depth": "3.8 m", "overflow": self.has("overflow", 0.4)}
        shapes = {
            "diameter": self.value(5, 8, "m"),
            "area": self.value(20, 50, "m^2"),
            "volume_curve": [["0 m", "0 m^3"], ["3 m", "75 m^3"], ["6 m", "200 m^3"]],
        }
        shape = self.one_of(*shapes)
        case["tanks"]["tower"] = tower | {shape: shapes[shape]}
        self.add_pipe("riser", "j2", "tower", self.bore(90, 130))

    def pump(self, kind):
        flow, head = self.value(9, 16), self.value(32, 40)
        pump = {"from": "well", "to": "outlet", "efficiency": self.value(0.6, 0.8)}
        if kind == "fixed head":
            return pump | {"head": f"{head} m"}
        if kind == "power":
            return pump | {"hydraulic_power": self.value(3, 6, "kW")}
        if kind == "fixed flow":
            return pump | {"flow": f"{flow} L/s"}
        if kind == "hydrant test":
            return pump | {"hydrant_test": {"static": "55 m", "residual": f"{head} m", "flow": f"{flow} L/s"}}
        points = [(1, 1)] if kind == "one point" else [(0, 1.3), (1, 1), (1.7, 0.5)]
        pump["curve"] = [[f"{flow * q:.5g} L/s", f"{head * h:.5g} m"] for q, h in points]
        if kind == "curve":
            pump["fit"] = self.one_of("pchip", "linear", "quadratic", "power")
        if self.has("speed", 0.5):
            pump["speed"] = self.patterned(self.value(0.95, 1.1), "gentle", "speed pattern", 0.4)
        if self.has("count and trim", 0.2):
            pump |= {"count": 2, "impeller": "190 mm", "rated_impeller": "200 mm"}
        if self.has("efficiency curve", 0.3):
            pump["efficiency"] = [[f"{flow * q:.5g} L/s", e] for q, e in ((0.3, 0.45), (1, 0.75), (1.7, 0.6))]
            if self.medium == "oil" and self.has("viscosity correction", 0.7):
                pump |= {"viscosity_correction": True, "rated_speed": "2900 rpm"}
        if self.has("motor", 0.3):
            pump["motor_efficiency"] = 0.92
        return pump

    def add_device(self, index):
        """A valve or a fitting off the ring, and a tail from it."""
        start, end, name = self.rng.choice(self.ring), f"s{index}", f"d{index}"
        kinds = ["manual", "check", "pressure_reducing", "pressure_sustaining", "relief", "flow_control"]
        kinds += ["loss", "orifice", "equipment", "area_change"]
        kinds += ["pressure_breaking", "differential_pressure", "nozzle", "venturi"]
        # The first is always a valve, so that controls have one to work.
        kind = self.one_of(*kinds) if index else self.one_of("manual", "pressure_reducing", "flow_control")
        section, fields = self.device(kind, start, end)
        self.case[section][name] = {"type": kind, "from": start, "to": end} | fields
        self.case["junctions"][end] = {"elevation": self.value(0, 5, "m")}

        outlet = f"e{index}"
        ending = self.one_of("sink", "boundary", "sprinkler", "ring")
        if ending == "ring" and kind != "pressure_breaking":
            outlet = self.rng.choice([node for node in self.ring if node != start])
        elif ending == "boundary":
            self.case["boundaries"][outlet] = {"elevation": self.value(0, 5, "m"), "pressure": "80 kPa"}
        elif ending == "sprinkler":
            self.case["junctions"][outlet] = {"elevation": "2 m", "emitter": {"flow": self.flow(1, 2), "at": "150 kPa"}}
        else:
            self.case["reservoirs"][outlet] = {"level": self.value(5, 12, "m")}
            self.case["reservoirs"][outlet] |= {"pressure": "120 kPa"} if self.is_gas else {}
        self.add_pipe(f"tail{index}", end, outlet, self.bore(40, 55))

    def device(self, kind, start, end):
        line = {"diameter": "50 mm"}
        if kind in ("orifice", "nozzle", "venturi"):
            return "fittings", line | {"bore": self.value(20, 30, "mm")}
        if kind == "loss":
            return "fittings", line | {"k": self.value(5, 60)}
        if kind == "equipment":
            return "fittings", {"flow": self.flow(1, 3), "pressure_drop": self.value(20, 60, "kPa")}
        if kind == "area_change":
            return "fittings", {"from_diameter": "50 mm", "to_diameter": self.one_of("30 mm", "80 mm")}
        valve = line | ({"kv": self.value(8, 30)} if self.has("kv", 0.5) else {"k": self.value(5, 60)})
        settings = {
            "pressure_reducing": self.value(130, 220, "kPa"),
            "pressure_sustaining": self.value(200, 330, "kPa"),
            "relief": self.value(200, 330, "kPa"),
            "pressure_breaking": self.value(30, 80, "kPa"),
            "differential_pressure": self.value(20, 60, "kPa"),
            "flow_control": self.flow(0.5, 2),
        }
        if kind in settings:
            valve["setting"] = self.patterned(settings[kind], "gentle", "setting pattern", 0.2)
        if kind == "differential_pressure":
            valve |= {"sense_from": end, "sense_to": "well"}
            valve["setting"] = scaled(settings[kind], 4)
        if kind == "manual" and self.has("opening", 0.6):
            valve |= {"opening": self.value(0.4, 0.9), "characteristic": self.one_of("linear", "equal_percentage")}
        if kind == "manual" and self.medium in ("water", "heat") and self.has("fl", 0.4):
            valve["fl"] = self.value(0.5, 0.9)
        if kind == "check" and self.has("cracking", 0.5):
            valve["cracking_pressure"] = self.value(5, 60, "kPa")
        return "valves", valve

    def add_options(self):
        options = self.case["options"]
        options["energy_price"] = self.patterned(0.2, "busy", "tariff", 0.4 * bool(self.method))
        if self.has("demand multiplier", 0.3):
            options["demand_multiplier"] = self.value(0.7, 1.4)
        if self.has("demand pressures", 0.3):
            options["demand_pressures"] = {"minimum": "50 kPa", "required": self.value(200, 330, "kPa")}
        if self.medium != "paste" and self.has("friction formula", 0.3):
            options["friction"] = self.one_of("haaland", "swamee_jain", "churchill")

    def add_tees(self):
        for node in self.ring:
            legs = [(s, n) for s, n in links_of(self.case) if node in map(self.case[s][n].get, ("from", "to"))]
            is_round = all(section == "pipes" and "diameter" in self.case["pipes"][name] for section, name in legs)
            if len(legs) == 3 and is_round and self.has("tee", 0.3):
                self.case["junctions"][node] = {"elevation": "3 m", "tee": {"branch": legs[-1][1]}}

    def add_assembly(self):
        if not self.has("assembly", 0.3):
            return
        wall = {"roughness": "0.05 mm"} if self.wall == "roughness" else {"hazen_williams": 120}
        self.case["assemblies"] = {
            "spray": {
                "ports": ["inlet"],
                "parameters": {"reach": "3 m"},
                "junctions": {"tip": {"elevation": "4 m", "emitter": {"flow": self.flow(0.2, 0.5), "at": "100 kPa"}}},
                "pipes": {"arm": {"from": "inlet", "to": "tip", "length": "$reach", "diameter": "30 mm"} | wall},
            }
        }
        row = {"assembly": "spray", "count": 2, "ports": {"inlet": "outlet"}, "chain": {"inlet": "tip"}}
        self.case["instances"] = {"row": row | {"parameters": {"reach": self.value(2, 20, "m")}}}

    def add_heat(self):
        self.case["options"]["ambient_temperature"] = "5 degC"
        is_steam = self.medium == "steam"
        supply = self.value(140, 200, "degC") if is_steam else self.value(50, 75, "degC")
        self.case["reservoirs"]["well"]["supply_temperature"] = supply
        scale = 0.03 if self.is_gas else 1
        for name in self.rng.sample(sorted(self.case["pipes"]), 4):
            self.case["pipes"][name]["heat_loss_coefficient"] = self.value(0.5 * scale, 8 * scale, "W/(m*K)")
        for fitting in self.case["fittings"].values():
            if fitting["type"] == "equipment":
                fitting |= {"type": "heat_exchanger", "ua": f"{2 * scale**2:g} kW/K", "other_temperature": "20 degC"}

    def valve_change(self):
        """Another state for the first device."""
        valve = self.case["valves"]["d0"]
        if valve["type"] == "manual" and self.has("opening control", 0.7):
            return {"valves.d0.opening": self.value(0.2, 1)}
        if isinstance(valve.get("setting"), str):
            return {"valves.d0.setting": scaled(valve["setting"], self.value(0.7, 1.2))}
        return {"pipes.tail0.status": "closed"}

    def add_steady_controls(self, pressure):
        def watch(side):
            return {"when": "junctions.j2.pressure", side: f"{pressure * self.value(0.9, 1.1):.5g} kPa"}

        controls = []
        if self.has("steady controls", 0.5):
            controls.append(watch("below") | {"set": {"pumps.standby.status": "open"}})
        if self.has("steady controls", 0.3):
            controls.append(watch(self.one_of("above", "below")) | {"set": self.valve_change()})
        if not self.is_gas and self.has("steady controls", 0.3) and self.has("tank control", 1):
            level = {"when": "tanks.tower.depth", "below": self.value(2.7, 3.5, "m")}
            controls.append(level | {"set": {"pumps.standby.status": "open"}})
        if controls:
            self.case["controls"] = controls

    def add_goal(self):
        """Its target is what another length gives, so it is within reach."""
        if self.has("goal", 0.25):
            length = scaled(self.case["pipes"]["p0"]["length"], self.value(0.6, 1.6))
            flow = self.solved("pipes.p0.mass_flow", "kg/s", {"pipes.p0.length": length})
            if abs(flow / self.solved("pipes.p0.mass_flow", "kg/s") - 1) > 0.005:
                goal = {"vary": "pipes.p0.length", "until": "pipes.p0.mass_flow", "equals": f"{flow:.7g} kg/s"}
                self.case["find"] = [goal]

    def add_checks(self, result):
        pressure = result["junctions.j3.pressure"].m_as("kPa")
        if self.has("checks", 0.8):
            self.case["expect"] = {"junctions.j3.pressure": {"min": f"{pressure * self.value(0.8, 1.05):.5g} kPa"}}
        if self.has("checks", 0.15):
            self.case.setdefault("expect", {})["pumps.standby.status"] = "closed"

    def accept_warnings(self, result):
        """Nearly every draw has some, so without this `--strict` would fail them all."""
        codes = sorted({message.code for message in result.messages if message.level == "warning"})
        if codes and self.has("accept", 0.6):
            self.case["accept"] = codes

    def add_simulation(self, pressure):
        simulation = {"duration": f"{HOURS} h", "step": "1 h", "start": "05:00", "method": self.method}
        if self.method == "epanet":
            simulation |= {"hydraulic_step": self.one_of("20 min", "30 min", "1 h"), "rule_step": "5 min"}
        if controls := self.timed_controls(pressure):
            simulation["controls"] = controls
        if self.has("until", 0.1):
            simulation["until"] = {"when": "tanks.tower.depth", "above": self.value(3.5, 4, "m")}
        checks = {
            "tanks.tower.depth": {"min": self.value(1.5, 2.8, "m")},
            "pumps.standby.starts": {"max": self.one_of(0, 1)},
            "junctions.j1.pressure": {"min": f"{pressure * self.value(0.5, 0.9):.5g} kPa"},
            "simulation.energy": {"max": self.value(10, 40, "kWh")},
        }
        if chosen := {path: check for path, check in checks.items() if self.has("checks over time", 0.35)}:
            simulation["expect"] = chosen
        if self.has("checks over time", 0.2):
            simulation["expect_at"] = {"end": {"tanks.tower.depth": {"min": self.value(2, 3.5, "m")}}}
        self.case["simulation"] = simulation

    def timed_controls(self, pressure):
        def depth(side, low, high):
            return {"when": "tanks.tower.depth", side: self.value(low, high, "m")}

        def status(link, word):
            return {f"{link}.status": word}

        def clock(low, high):
            return f"{self.rng.randint(low, high):02}:{self.one_of(10, 25, 40)}"

        controls = []
        if self.has("level switches", 0.7):
            controls.append(depth("above", 3.3, 3.7) | {"set": status("pumps.duty", "closed")})
            controls.append(depth("below", 2.4, 2.9) | {"set": status("pumps.duty", "open")})
        if self.has("timers", 0.5):
            controls.append({"at": f"{self.one_of(0, 35, 60, 130)} min", "set": self.valve_change()})
        if self.has("timers", 0.4):
            link = self.one_of("pipes.p3", "pumps.duty")
            controls.append({"daily_at": clock(5, 6), "set": status(link, "closed")})
            controls.append({"daily_at": clock(7, 7), "set": status(link, "open")})
        if self.has("timers", 0.15) and self.has("demand control", 1):
            controls.append({"at": "90 min", "set": {"junctions.s1.demand": self.flow(0.1, 0.4)}})
        for _ in range(2):
            if not self.has("rules", 0.5):
                continue
            after = {"when": "simulation.clock", "above": clock(5, 6)}
            before = {"when": "simulation.clock", "below": clock(7, 7)}
            low = {"when": "junctions.j2.pressure", "below": f"{pressure * 0.5:.5g} kPa"}
            passed = {"when": "pipes.rising.volume", "absolute": True, "above": self.value(20, 90, "m^3")}
            conditions = {
                "window": {"all": [after, before]},
                "late or low": {"any": [after, low]},
                "watched status": {"all": [after, {"when": "pipes.p3.status", "is": "open"}]},
                "watched volume": {"all": [passed]},
            }
            link, words = self.one_of("pumps.duty", "pumps.standby", "pipes.p4"), self.rng.sample(["open", "closed"], 2)
            rule = conditions[self.one_of("window", *conditions)] | {"set": status(link, words[0])}
            if self.has("else", 0.4):
                rule["else"] = status(link, words[1])
            if self.has("priority", 0.6):
                rule["priority"] = self.rng.randint(1, 3)
            controls.append(rule)
        self.rng.shuffle(controls)
        return controls
