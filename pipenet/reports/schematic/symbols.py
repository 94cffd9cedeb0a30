"""The symbols, as SVG path data that matplotlib and a browser's canvas can both draw.

Each is about the origin, in points, with y up and the flow along x. Paths use only the absolute M, L, C and Z.
"""

import re
from dataclasses import dataclass
from functools import cached_property

FILLS = {"none": None, "body": "#ffffff", "ink": "#1c2733", "water": "#a8d4f0"}
Part = tuple[str, str]
"""A path, and a key of `FILLS`."""


@dataclass(frozen=True)
class Symbol:
    title: str
    parts: tuple[Part, ...]
    on_junction: bool = False
    """It stands on a junction, whose dot is drawn too."""

    @cached_property
    def box(self) -> tuple[float, float, float, float]:
        """Left, bottom, right and top."""
        numbers = [float(each) for path, _ in self.parts for each in re.findall(r"-?[\d.]+", path)]
        return min(numbers[::2]), min(numbers[1::2]), max(numbers[::2]), max(numbers[1::2])


def _line(*numbers: float) -> Part:
    points = [f"{x:g} {y:g}" for x, y in zip(numbers[::2], numbers[1::2], strict=True)]
    return f"M {' L '.join(points)}", "none"


def _shape(*numbers: float, fill: str = "body") -> Part:
    return f"{_line(*numbers)[0]} Z", fill


def _box(left: float, bottom: float, right: float, top: float, fill: str = "body") -> Part:
    return _shape(left, bottom, right, bottom, right, top, left, top, fill=fill)


def _circle(radius: float, x: float = 0, y: float = 0, fill: str = "body") -> Part:
    handle = complex(1, 0.5523)
    arcs = [[turn * each for each in (handle, 1j * handle.conjugate(), 1j)] for turn in (1, 1j, -1, -1j)]
    curves = (" ".join(f"{x + radius * each.real:.2f} {y + radius * each.imag:.2f}" for each in arc) for arc in arcs)
    return f"M {x + radius:g} {y:g} C {' C '.join(curves)} Z", fill


_VALVE = (_shape(-7, -4, 0, 0, -7, 4), _shape(7, -4, 0, 0, 7, 4))
_STEM = _line(0, 0, 0, 6.5)
_ACTUATED = (*_VALVE, _STEM, ("M -4 6.5 C -4 11 4 11 4 6.5 Z", "body"))
_FLANGES = (_line(-7, -4, -7, 4), _line(7, -4, 7, 4))
_CASING = _circle(7.5)
_PUMP = (_CASING, _shape(-3.5, -5, 6.5, 0, -3.5, 5, fill="ink"))
_UNIT = _box(-9, -6, 9, 6)
_UPRIGHT = (
    ("M -8 -8 C -8 -14 8 -14 8 -8 L 8 8 C 8 14 -8 14 -8 8 Z", "body"),
    ("M -8 -8 C -8 -14 8 -14 8 -8 L 8 3 L -8 3 Z", "water"),
)

SYMBOLS = {
    "valve": Symbol("valve", _VALVE),
    "globe_valve": Symbol("globe valve", (*_VALVE, _circle(2, fill="ink"))),
    "ball_valve": Symbol("ball valve", (*_VALVE, _circle(3))),
    "butterfly_valve": Symbol("butterfly valve", (_box(-6, -4, 6, 4), _line(-4, -3, 4, 3), _circle(1.2, fill="ink"))),
    "balancing_valve": Symbol(
        "balancing valve", (*_VALVE, _line(-3.5, -6, 3, 5), _shape(4.5, 7.6, 1.6, 5.6, 4.2, 4.1, fill="ink"))
    ),
    "control_valve": Symbol("control valve", _ACTUATED),
    "check_valve": Symbol("check valve", (_shape(-5, -4, 4, 0, -5, 4), _box(4, -4, 5, 4, "ink"))),
    # A regulator's sensing line goes to the side whose pressure it holds.
    "reducing_valve": Symbol("reducing valve", (*_ACTUATED, _line(3.4, 8.5, 10, 8.5, 10, 0))),
    "sustaining_valve": Symbol("sustaining valve", (*_ACTUATED, _line(-3.4, 8.5, -10, 8.5, -10, 0))),
    "differential_valve": Symbol(
        "differential-pressure valve",
        (*_ACTUATED, _line(3.4, 8.5, 10, 8.5, 10, 0), _line(-3.4, 8.5, -10, 8.5, -10, 0)),
    ),
    "flow_valve": Symbol(
        "flow-control valve", (*_VALVE, _STEM, _circle(3.5, y=9), _line(-1, 7, -1, 11, 1.5, 11), _line(-1, 9, 1, 9))
    ),
    "relief_valve": Symbol("relief valve", (*_VALVE, _line(0, 0, 0, 4, 2.5, 5, -2.5, 7, 2.5, 9, -2.5, 11))),
    "breaking_valve": Symbol("pressure-breaking valve", (_VALVE[0], _shape(7, -4, 0, 0, 7, 4, fill="ink"))),
    "pump": Symbol("pump", _PUMP),
    "displacement_pump": Symbol("fixed-flow pump", (_CASING, _circle(3, y=3), _circle(3, y=-3))),
    "fan": Symbol("fan", (_CASING, ("M 0 0 C -7 8 7 8 0 0 C -7 -8 7 -8 0 0 Z", "ink"))),
    "compressor": Symbol("compressor", (_CASING, _line(-4.5, 6, 7, 2.5), _line(-4.5, -6, 7, -2.5))),
    "water_main": Symbol("tested main", (_CASING, _circle(3.5, fill="water"))),
    "exchanger": Symbol("heat exchanger", (_CASING, _line(-7.5, 0, -4.5, 0, -2, 4, 2, -4, 4.5, 0, 7.5, 0))),
    "boiler": Symbol(
        "boiler", (_box(-8, -8, 8, 8), ("M 0 -5 C -6 -5 -3 1 0 5.5 C 0 1 3.5 1 3.5 -2 C 3.5 -4 2 -5 0 -5 Z", "ink"))
    ),
    "coil": Symbol("coil", (_UNIT, _line(-9, 0, -7, 0, -5, 4, -1.7, -4, 1.7, 4, 5, -4, 7, 0, 9, 0))),
    "radiator": Symbol("radiator", (_UNIT, *(_line(x, -6, x, 6) for x in (-5.4, -1.8, 1.8, 5.4)))),
    "strainer": Symbol("strainer", (_shape(-4, 0, 0, 0, 6, 6, 3, 8.5), *_FLANGES, _line(-7, 0, 7, 0))),
    "filter": Symbol(
        "filter", (_shape(-8, 0, 0, 8, 8, 0, 0, -8), *(_line(0, y, 0, y + 2.4) for y in (-5.6, -1.2, 3.2)))
    ),
    "equipment": Symbol("equipment", (_UNIT,)),
    "loss": Symbol("fitting", (_box(-4, -3, 4, 3),)),
    "reducer": Symbol("reducer", (_shape(-5, -5, 5, -2.2, 5, 2.2, -5, 5),)),
    "expander": Symbol("expander", (_shape(-5, -2.2, 5, -5, 5, 5, -5, 2.2),)),
    "orifice": Symbol("orifice", (_box(-1.8, -6, 1.8, 6), _line(0, 1.5, 0, 9), _line(0, -1.5, 0, -6))),
    "nozzle": Symbol(
        "flow nozzle", (_box(-6, -5, 6, 5), ("M -4 5 C -4 2 -1 1.8 4 1.8 M -4 -5 C -4 -2 -1 -1.8 4 -1.8", "none"))
    ),
    "venturi": Symbol("venturi", (_shape(-9, -4.5, -3, -1.8, 9, -4.5, 9, 4.5, -3, 1.8, -9, 4.5),)),
    "meter": Symbol("meter", (_box(-6, -6, 6, 6), _line(-3, -3, -3, 3, 0, -1, 3, 3, 3, -3))),
    "reservoir": Symbol(
        "reservoir",
        (
            _shape(-13, 4, -9, -7, 9, -7, 13, 4, fill="water"),
            _line(-14.5, 8, -13, 4),
            _line(14.5, 8, 13, 4),
            _shape(0, 4, -2.5, 8, 2.5, 8),
        ),
    ),
    "tank": Symbol("tank", (_box(-10, -9, 10, 4, "water"), _line(-10, 10, -10, 4), _line(10, 10, 10, 4))),
    "closed_vessel": Symbol("closed vessel", _UPRIGHT),
    "gas_vessel": Symbol("gas vessel", _UPRIGHT[:1]),
    "drum": Symbol(
        "horizontal tank",
        (
            ("M -9 -7 C -15 -7 -15 7 -9 7 L 9 7 C 15 7 15 -7 9 -7 Z", "body"),
            ("M -9 -7 C -12 -7 -13.5 -3.5 -13.5 0 L 13.5 0 C 13.5 -3.5 12 -7 9 -7 Z", "water"),
        ),
    ),
    "sphere": Symbol(
        "spherical tank", (_circle(10), ("M -10 0 C -10 -5.5 -5.5 -10 0 -10 C 5.5 -10 10 -5.5 10 0 Z", "water"))
    ),
    "cone": Symbol("conical tank", (_shape(-11, 9, 0, -11, 11, 9), _shape(-8.25, 4, 0, -11, 8.25, 4, fill="water"))),
    "boundary": Symbol("boundary", (_shape(-5, 0, 0, -5, 5, 0, 0, 5, fill="water"),)),
    "emitter": Symbol("sprinkler or nozzle", (_shape(0, 0, -4, 8, 4, 8, fill="water"),), on_junction=True),
    "surge_tank": Symbol(
        "surge tank",
        (_line(0, 0, 0, 7), _box(-4, 7, 4, 17, "water"), _line(-4, 17, -4, 23), _line(4, 17, 4, 23)),
        on_junction=True,
    ),
    "air_vessel": Symbol(
        "air vessel",
        (
            _line(0, 0, 0, 7),
            ("M -5 10 C -5 6 5 6 5 10 L 5 20 C 5 24 -5 24 -5 20 Z", "body"),
            ("M -5 10 C -5 6 5 6 5 10 L 5 15 L -5 15 Z", "water"),
        ),
        on_junction=True,
    ),
    "air_valve": Symbol(
        "air valve",
        (_line(0, 0, 0, 14), _circle(3, y=9), _shape(-2.5, 14, 0, 18, 2.5, 14, fill="ink")),
        on_junction=True,
    ),
}
