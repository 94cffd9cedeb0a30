"""One small network, and each feature as a patch on it. Patches can be laid over one another, to try features in pairs.

tower ─ pump ─ a ─ feed ─ fork ─ run ─ b ─ unit ─ c ─ valve ─ d ─ tail ─ sink
                            └─ side ─ tap
"""

from copy import deepcopy
from dataclasses import dataclass, field
from functools import cache

import yaml

NETWORK = """
fluid: {name: water, temperature: 20 degC}
units: {pressure: kPa}
tanks: {tower: {elevation: 10 m, depth: 6 m, diameter: 2 m}}
reservoirs: {sink: {level: 2 m}}
junctions: {a: {}, fork: {}, b: {}, c: {}, d: {}, tap: {elevation: 3 m, demand: 2 L/s}}
pumps: {pump: {from: tower, to: a, curve: [[0 L/s, 30 m], [10 L/s, 26 m], [20 L/s, 14 m]], efficiency: 70 %}}
pipes:
  feed: {from: a, to: fork, length: 40 m, diameter: 65 mm, roughness: 0.05 mm}
  run: {from: fork, to: b, length: 10 m, diameter: 65 mm, roughness: 0.05 mm}
  side: {from: fork, to: tap, length: 5 m, diameter: 40 mm, roughness: 0.05 mm}
  tail: {from: d, to: sink, length: 5 m, diameter: 65 mm, roughness: 0.05 mm}
fittings: {unit: {type: equipment, from: b, to: c, flow: 10 L/s, pressure_drop: 50 kPa}}
valves: {valve: {type: manual, from: c, to: d, kv: 20}}
"""


@dataclass(frozen=True)
class Feature:
    name: str
    patch: str
    input: str
    """The path of an input that does nothing unless the feature works."""
    values: tuple[float, float]
    """That input in the case, and another value for it. They are in SI units."""
    unit: str = ""
    result: str = "junctions.tap.pressure"
    """A result that the input moves."""
    named: str = ""
    """A pattern that every refusal must match."""
    explained: str = ""
    """A pattern that the hand calculation must match."""
    written_at: tuple[tuple, ...] = ()
    """Where the input stands in the file, if its path does not say."""
    others: tuple["Feature", ...] = field(default=(), repr=False)

    def text(self, value):
        return f"{value!r} {self.unit}" if self.unit else value

    def document(self, value=None):
        document = deepcopy(_parsed(NETWORK))
        for each in (*self.others, self):
            document = merged(document, _parsed(each.patch))
        for each in (*self.others, self):
            given = value if each is self and value is not None else each.values[0]
            for keys in each.written_at or [each.input.split(".")]:
                put(document, keys, each.text(given))
        return document


@cache
def _parsed(text):
    return yaml.safe_load(text)


def merged(document, patch):
    result = dict(document)
    for key, value in patch.items():
        if value is None:
            result.pop(key, None)
        elif isinstance(value, dict):
            result[key] = merged(result[key] if isinstance(result.get(key), dict) else {}, value)
        else:
            result[key] = deepcopy(value)
    return result


def put(document, keys, value):
    for key in keys[:-1]:
        document = document[key] if isinstance(document, list) else document.setdefault(key, {})
    document[keys[-1]] = value


FEATURES = [
    Feature(
        "Fittings by length or Kv",
        "pipes: {feed: {fittings: [{equivalent_length: $extra}, {kv: 60}]}}",
        "parameters.extra", (20.0, 35.0), "m", explained="Kv",
    ),
    Feature(
        "Reducers in a pipe",
        "pipes: {feed: {fittings: [{type: reducer, bore: $nozzle, at: from}]}, tail: {fittings: [exit]}}",
        "parameters.nozzle", (0.04, 0.03), "m", named="reducer|direction of flow", explained="reducer",
    ),
    Feature(
        "Meters",
        "fittings: {unit: {type: nozzle, diameter: 65 mm, flow: null, pressure_drop: null}}",
        "fittings.unit.bore", (0.035, 0.028), "m", named="nozzle", explained="discharge coefficient",
    ),
    Feature(
        "Pumps by count, trim and rpm",
        "pumps: {pump: {count: 2, rated_impeller: 200 mm, rated_speed: 2900 rpm, speed: 2700 rpm}}",
        "pumps.pump.impeller", (0.19, 0.175), "m", explained="trim",
    ),
    Feature(
        "Pumps that hold a pressure",
        "pumps: {pump: {holds: {node: b}}}",
        "pumps.pump.holds.pressure", (2.5e5, 2.2e5), "Pa", "junctions.a.pressure",
        named="holds", explained="Pressure to hold at b",
    ),
    Feature(
        "Closed vessels",
        """
        tanks: {tower: {gas_cushion: {volume: 100 m^3, pressure: 1 bar, depth: 5 m}}}
        """,
        "tanks.tower.gas_cushion.pressure", (1e5, 0.6e5), "Pa", named="gas_cushion", explained="Volume of the gas",
    ),
    Feature(
        "Round tanks",
        "tanks: {tower: {shape: horizontal_cylinder, diameter: 7 m, length: 3 m}}",
        "tanks.tower.depth", (6.0, 4.0), "m", explained="Volume in the horizontal cylinder",
    ),
    Feature(
        "Top inlets",
        "{reservoirs: null, tanks: {sink: {elevation: 0 m, depth: 2 m, diameter: 3 m}}}",
        "tanks.sink.inlet_height", (8.0, 12.0), "m", named="inlet_height", explained="top inlet of sink",
    ),
    Feature(
        "Fans",
        """
        fluid: {name: null, temperature: null, density: 0.9 kg/m^3, viscosity: 0.02 cP}
        pumps: {pump: {curve: [[0 L/s, 900 Pa], [10 L/s, 800 Pa], [20 L/s, 400 Pa]]}}
        fittings: {unit: {pressure_drop: 100 Pa}}
        """,
        "pumps.pump.rated_density", (1.2, 1.0), "kg/m^3", named="a gas", explained="ρ_r = 1.2",
    ),
    Feature(
        "Pumps corrected for viscosity",
        """
        fluid: {name: null, temperature: null, density: 900 kg/m^3, viscosity: 120 cSt}
        pumps: {pump: {viscosity_correction: true, efficiency: [[4 L/s, 55 %], [10 L/s, 70 %], [16 L/s, 60 %]]}}
        """,
        "pumps.pump.rated_speed", (300.0, 150.0), "rad/s", named="viscos", explained="9\\.6\\.7",
    ),
    Feature(
        "Hydrant tests",
        "pumps: {pump: {curve: null, efficiency: null, hydrant_test: {static: 30 m, flow: 12 L/s}}}",
        "pumps.pump.hydrant_test.residual", (22.0, 15.0), "m", explained="hydrant",
    ),
    Feature(
        "Choking valves", "{}", "valves.valve.fl", (0.6, 0.5), named="chok|`fl`", explained="chok",
    ),
    Feature(
        "Viscous valves",
        """
        fluid: {name: null, temperature: null, density: 900 kg/m^3, viscosity: 200 cSt}
        valves: {valve: {fl: 0.95, diameter: 50 mm}}
        """,
        "valves.valve.fd", (0.46, 0.2), named="viscos|`fd`", explained="Reynolds",
    ),
    Feature(
        "Cracking pressure",
        "valves: {valve: {type: check, kv: 80}}",
        "valves.valve.cracking_pressure", (1e5, 1.5e5), "Pa", named="cracking", explained="cracking",
    ),
    Feature(
        "Differential-pressure valves",
        "valves: {valve: {type: differential_pressure, kv: 60, sense_from: b, sense_to: c}}",
        "valves.valve.setting", (3e4, 2e4), "Pa", named="differen", explained="differen",
    ),
    Feature(
        "Tees",
        "junctions: {fork: {tee: {branch: side, stem: feed}}}",
        "junctions.fork.tee.angle", (1.3, 0.9), "rad", named="tee", explained="tee",
    ),
    Feature(
        "Non-Newtonian liquids",
        "fluid: {name: null, temperature: null, density: 1100 kg/m^3, consistency: 0.8 Pa*s^n, flow_index: 0.6}",
        "fluid.yield_stress", (10.0, 25.0), "Pa", named="Newtonian|yield stress", explained="yield stress",
    ),
    Feature(
        "Heat",
        """
        options: {ambient_temperature: 5 degC}
        tanks: {tower: {supply_temperature: 80 degC}}
        fittings: {unit: {type: heat_exchanger, duty: -200 kW}}
        """,
        "pipes.feed.heat_loss_coefficient", (200.0, 500.0), "W/(m*K)", "junctions.tap.temperature",
        named="heat", explained="heat loss",
    ),
    Feature(
        "Stack effect",
        """
        fluid: {name: null, temperature: null, density: 0.9 kg/m^3, viscosity: 0.02 cP}
        fittings: {unit: {pressure_drop: 100 Pa}}
        """,
        "options.outside_air_density", (1.2, 1.3), "kg/m^3", named="stack effect|outside", explained="outside",
    ),
    Feature(
        "Gases",
        """
        fluid: {name: null, gas: air}
        tanks: null
        reservoirs: {tower: {level: 0 m, pressure: 1 bar}, sink: {pressure: 1 bar}}
        junctions: {tap: {demand: 0.1 kg/s}}
        pumps: {pump: {curve: null}}
        fittings: {unit: {flow: 0.3 kg/s}}
        """,
        "pumps.pump.pressure_ratio", (2.0, 2.4), named="gas", explained="molar mass",
    ),
    Feature(
        "Gases with heat",
        """
        fluid: {name: null, molar_mass: 29 g/mol, viscosity: 0.02 cP, heat_capacity_ratio: 1.4}
        options: {ambient_temperature: 5 degC}
        tanks: null
        reservoirs: {tower: {level: 0 m, pressure: 2 bar, supply_temperature: 60 degC}, sink: {pressure: 1 bar}}
        junctions: {tap: {demand: 0.1 kg/s}}
        pumps: {pump: {curve: null, pressure_ratio: 1.2}}
        fittings: {unit: {type: heat_exchanger, flow: 0.3 kg/s, temperature_change: -20 K}}
        """,
        "pipes.feed.heat_loss_coefficient", (10.0, 25.0), "W/(m*K)", "junctions.tap.temperature",
        named="gas", explained="carries its energy",
    ),
    Feature(
        "Steam",
        """
        fluid: {name: null, gas: steam, temperature: saturated}
        options: {ambient_temperature: 5 degC}
        tanks: null
        reservoirs: {tower: {level: 0 m, pressure: 8 bar}, sink: {pressure: 6 bar}}
        junctions: {a: null, tap: {demand: 0.1 kg/s}}
        pumps: null
        pipes: {feed: {from: tower}}
        fittings: {unit: {flow: 0.3 kg/s}}
        """,
        "pipes.feed.heat_loss_coefficient", (10.0, 25.0), "W/(m*K)", named="gas|steam", explained="condensate",
    ),
    Feature(
        "Water quality",
        "{quality: {chemical: {tank: {rate: 0}}}, tanks: {tower: {quality: {chemical: 1 mg/L}}}}",
        "quality.chemical.bulk.rate", (-0.01, -0.02), "1/s", "junctions.tap.quality.chemical",
        named="quality", explained="chemical at the outlet",
    ),
    Feature(
        "Patterns",
        """
        patterns: {day: {step: 1 h, factors: [$first, 1]}}
        junctions: {tap: {demand: {base: 2 L/s, pattern: day}}}
        """,
        "parameters.first", (1.5, 2.0), named="pattern", explained="2 L/s × 1.5 .pattern day",
    ),
    Feature(
        "Controls",
        "controls: [{when: junctions.tap.pressure, above: 50 kPa, set: {pumps.pump.speed: $slowed}}]",
        "parameters.slowed", (0.9, 0.8), named="control", explained="controls\\[0\\] holds",
    ),
    Feature(
        "Assemblies",
        """
        assemblies:
          spray:
            ports: [inlet]
            parameters: {run: 1 m}
            junctions: {head: {emitter: {k_factor: 40 L/min/bar^0.5}}}
            pipes: {arm: {from: inlet, to: head, length: $run, diameter: 25 mm, roughness: 0.05 mm}}
        instances:
          row: {assembly: spray, count: 2, ports: {inlet: tap}, chain: {inlet: head}, parameters: {run: $arm}}
        """,
        "parameters.arm", (4.0, 12.0), "m", explained="row2\\.arm",
    ),
    Feature(
        "Tags",
        "pipes: {feed: {tags: old}, side: {tags: [old]}}",
        "pipes.@old.roughness", (2e-4, 1e-3), "m", explained="ε = 0.0002 m",
        written_at=(("pipes", "feed", "roughness"), ("pipes", "side", "roughness")),
    ),
    Feature(
        "A junction's own demand pressures",
        "junctions: {tap: {demand_pressures: {minimum: 20 kPa}}}",
        "junctions.tap.demand_pressures.required", (6e5, 9e5), "Pa", named="demand_pressures", explained="p_req",
    ),
    Feature(
        "Paired goals",
        """
        valves: {trim1: {type: manual, from: b, to: sink, kv: 3}, trim2: {type: manual, from: tap, to: sink, kv: 3}}
        find: [{vary: valves.trim*.kv, until: valves.trim*.flow, equals: 1 L/s}]
        """,
        "valves.valve.kv", (20.0, 15.0), explained="trim2.kv was solved for",
    ),
]  # fmt: skip
