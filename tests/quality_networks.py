"""Seeded networks with loops, flows that reverse, a pumped circuit, and a tank of every kind, as EPANET files."""

import math
import os
from functools import reduce

import numpy as np
import yaml
from capability_cases import merged

import pipenet

SEEDS = range(int(os.environ.get("PIPENET_SEEDS", "1")))
MODELS = ("MIXED", "2COMP 0.4", "FIFO", "LIFO")
REACTIONS = (
    "Global Bulk -1\nGlobal Wall -0.4",
    "Order Bulk 2\nOrder Tank 2\nGlobal Bulk -2\nOrder Wall 0\nGlobal Wall -20",
    "Global Bulk 1.5\nLimiting Potential 3",
    "Order Bulk -1\nOrder Tank 0\nGlobal Bulk -2\nLimiting Potential 9",
    "Order Bulk 1.5\nGlobal Bulk -2\nLimiting Potential 0.1\nRoughness Correlation -30\n"
    "Bulk P2 -5\nWall P3 0\nTank T1 -3",
)


def quality_network(seed, quality="Chlorine mg/L", hours=12, is_steady=False):
    """`is_steady` gives constant demands and sources, and no tanks."""
    rng, count = np.random.default_rng(seed), 7
    pairs = [("R", "J0"), *((f"J{rng.integers(i)}", f"J{i}") for i in range(1, count))]
    pairs += [tuple(f"J{i}" for i in rng.choice(count, 2, replace=False)) for _ in range(3)]
    pairs += [("U", "J1"), ("W", "J4")]
    tanks = [] if is_steady else [f"T{i}" for i in range(len(MODELS))]
    pairs += [(f"J{rng.integers(1, count)}", tank) for tank in [*tanks, *tanks[seed % 2 :: 2]]]
    pairs = [pair[:: rng.choice([1, -1])] for pair in pairs]
    day, feed = ("", "") if is_steady else ("day", "feed")
    sections = {
        "JUNCTIONS": [*(f"J{i} 0 {rng.uniform(1, 4):.3f} {day}" for i in range(count)), "U 0 0", f"W 0 -2 {feed}"],
        "RESERVOIRS": ["R 50"],
        "TANKS": [f"{tank} {rng.uniform(42, 44):.2f} 4 0.5 12 {rng.uniform(4, 6):.2f} 20" for tank in tanks],
        "PIPES": [
            f"P{i} {a} {b} {rng.uniform(150, 600):.0f} {150 if i == 0 else 60 if 'T' in a + b else 125} 110"
            for i, (a, b) in enumerate(pairs)
        ],
        "PUMPS": ["B J6 U HEAD c"],
        "CURVES": ["c 4 3"],
        "PATTERNS": ["day 0.2 0.3 1.9 2.2 0.1 1", "feed 1 0 2 0.5"],
        "QUALITY": ["R 1", "J2 0.4", *(f"{tank} {rng.uniform(0, 1):.2f}" for tank in tanks)],
        "SOURCES": [
            f"W CONCEN 2 {day}",
            f"J3 MASS 40 {feed}",
            "J5 SETPOINT 0.9",
            *(f"{t} FLOWPACED 0.2" for t in tanks[:1]),
        ],
        "REACTIONS": [REACTIONS[seed % len(REACTIONS)]],
        "MIXING": [f"{tank} {model}" for tank, model in zip(tanks, MODELS, strict=False)],
        "TIMES": [f"Duration {hours}", "Hydraulic Timestep 1:00", "Pattern Timestep 2:00"],
        "OPTIONS": ["Units LPS", "Accuracy 1e-6", f"Quality {quality}"],
    }
    text = "\n".join(line for name, rows in sections.items() for line in (f"[{name}]", *rows))
    return text if tanks else text.replace("\nTank T1 -3", "")


LINE = """
fluid: {density: 1000 kg/m^3, viscosity: 1 cP}
reservoirs: {R: {level: 50 m}}
junctions: {J: {demand: 5 L/s}}
pipes: {P: {from: R, to: J, length: 1 km, diameter: 300 mm, hazen_williams: 100}}
simulation: {duration: 12 h, step: 1 h}
"""
TRAVEL = 1000 * math.pi * 0.15**2 / 0.005 / 3600
"""Through the line, in hours."""
TANK = """
junctions: {A: {demand: -5 L/s, quality: {c: 1 mg/L}}}
reservoirs: null
tanks: {T: {elevation: 10 m, depth: 2 m, max_depth: 4 m, area: 18 m^2}}
pipes: {P: {from: T, length: 1 um}, Q: {from: A, to: T, length: 1 um, diameter: 300 mm, hazen_williams: 100}}
"""
"""As a patch on the line: 5 L/s through a tank that holds two hours of it."""
CHLORINE = "{quality: {c: {bulk: {rate: -1.2 1/day}}}, reservoirs: {R: {quality: {c: 1 mg/L}}}}"


def line_document(*patches):
    return reduce(merged, map(yaml.safe_load, patches), yaml.safe_load(LINE))


def line(*patches):
    return pipenet.load(line_document(*patches))


def from_epanet(text, folder, name="net.inp"):
    (path := folder / name).write_text(text, encoding="utf-8")
    return pipenet.load(path)


def imbalance(amounts):
    return abs(amounts["error"]) / (max(map(abs, amounts.values())) or 1.0)
