"""How a tank is written: its levels, its shape, its gas cushion and its inlet."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.components.base import (
    ELEVATION,
    GAUGE_PRESSURE,
    NODE_FIELDS,
    SOURCE_OUTPUTS,
    Component,
    Flaws,
    Output,
    filled,
)
from pipenet.components.conditions import Conditions
from pipenet.components.quality_fields import TANK_QUALITY_FIELDS
from pipenet.fields.containers import Pair, Points
from pipenet.fields.records import Field, OneOf, Record
from pipenet.fields.scalars import Flag, Keyword, Quantity
from pipenet.fields.table import Table
from pipenet.physics.vessels import Cone, HorizontalCylinder, Shape, Sphere, VolumeCurve

AT_LIMIT = 1e-9
"""A depth this near to a limit counts as equal to it, since the two may be typed in different units."""
_DEPTH = Quantity("elevation", at_least=0)
_SIZE = Quantity("length", above=0)
_OWN_SIZES = {"length": "horizontal_cylinder", "height": "cone", "bottom_diameter": "cone"}

_GAS_CUSHION = Record(
    Field("volume", Quantity("volume", above=0), "The volume of the gas.", "200 L", required=True),
    Field("pressure", GAUGE_PRESSURE, "Its pressure at that volume.", "3 bar", required=True),
    Field(
        "exponent",
        Quantity("number", at_least=1, at_most=1.67),
        "The n of pVⁿ = constant: 1 for slow changes, and 1.4 for air that has no time to exchange heat.",
        1.4,
        default=1.2,
    ),
    Field("depth", _DEPTH, "The depth at which the gas has that volume. The default is the tank's `depth`.", "0 m"),
)

RECORD = Record(
    Field("elevation", ELEVATION, "The height of the floor.", "30 m", required=True),
    Field("depth", _DEPTH, "The depth of liquid.", "4 m", required=True),
    Field("min_depth", _DEPTH, "The depth at which it is empty.", "0.5 m", default=0.0),
    Field("max_depth", _DEPTH, "The depth at which it is full. The default is the top of a round `shape`.", "6 m"),
    Field("diameter", Quantity("length", at_least=0), "Its diameter. Only a simulation needs its shape.", "12 m"),
    Field("area", Quantity("area", above=0), "The area of its surface, at any depth.", "10 m^2"),
    Field(
        "volume_curve",
        Points(Pair(Quantity("elevation"), Quantity("volume"), "[depth, volume]")),
        "The volume that it holds against depth, straight between the points. It overrules a `diameter`.",
        [["0 m", "0 m^3"], ["2 m", "8 m^3"], ["6 m", "60 m^3"]],
    ),
    Field(
        "shape",
        Keyword("vertical_cylinder", "horizontal_cylinder", "sphere", "cone"),
        "What the `diameter` is of. The default is a vertical cylinder. A cone has that diameter at its top.",
        "sphere",
        beside="diameter",
    ),
    Field("length", _SIZE, "The length of a horizontal cylinder, whose ends are flat.", "6 m", beside="shape"),
    Field(
        "height", _SIZE, "The height of a cone. Up to a higher `max_depth`, it is a cylinder.", "2 m", beside="shape"
    ),
    Field(
        "bottom_diameter",
        Quantity("length", at_least=0),
        "The diameter at the floor of a cone. Without it, the cone stands on its point.",
        "0.3 m",
        beside="shape",
    ),
    Field(
        "gas_cushion",
        _GAS_CUSHION,
        "Closes the tank, with gas shut in above the liquid.",
        {"volume": "200 L", "pressure": "3 bar"},
    ),
    Field(
        "inlet_height",
        _DEPTH,
        "Fills it from the top: the links whose `to` it is end this far above its floor, and let nothing back.",
        "6.2 m",
    ),
    Field("overflow", Flag(), "Whether it spills when it is full, instead of refusing more flow.", True, default=False),
    *TANK_QUALITY_FIELDS,
    *NODE_FIELDS,
    choices=(
        OneOf(("diameter", "area"), required=False),
        OneOf(("area", "volume_curve"), required=False),
        OneOf(("shape", "volume_curve"), required=False),
        # An EPANET file gives a nominal diameter beside a curve.
        OneOf(("diameter", "volume_curve"), required=False, may_coexist=True),
    ),
)


def _has_cushions(tanks: Component) -> bool:
    return tanks.table.uses("gas_cushion")


OUTPUTS = SOURCE_OUTPUTS | {
    "gas_pressure": Output("pressure", "With a `gas_cushion`: its gauge pressure.", baseline=True, only=_has_cushions),
    "gas_volume": Output("volume", "With a `gas_cushion`: its volume.", only=_has_cushions),
}


def is_volume_curve(points: Sequence[tuple[float, float]]) -> bool:
    return points[-1][1] > points[0][1] and all(before[1] <= after[1] for before, after in pairwise(points))


def has_shape(table: Table) -> Flags:
    given = table.numbers
    return np.asarray((given["diameter"] > 0) | ~np.isnan(given["area"]) | table.labels["volume_curve"].given)


def shapes_of(table: Table) -> dict[int, Shape]:
    """Of the tanks whose walls are not upright."""
    curves, kinds, given = table.labels["volume_curve"], table.labels["shape"], table.numbers
    shapes: dict[int, Shape] = {
        i: VolumeCurve(curves[i]) for i in np.flatnonzero(curves.where(is_volume_curve)).tolist()
    }
    for index in np.flatnonzero(kinds.given & (given["diameter"] > 0)).tolist():
        diameter, length, height, bottom = (float(given[field][index]) for field in ("diameter", *_OWN_SIZES))
        if kinds[index] == "sphere":
            shapes[index] = Sphere(diameter)
        elif kinds[index] == "horizontal_cylinder" and length > 0:
            shapes[index] = HorizontalCylinder(diameter, length)
        elif kinds[index] == "cone" and height > 0:
            shapes[index] = Cone(height, diameter / 2, bottom / 2 if bottom > 0 else 0.0)
    return shapes


def max_depths(table: Table) -> Floats:
    """NaN for a tank that has no top."""
    given, kinds = table.numbers, table.labels["shape"]
    if kinds.is_blank:
        return given["max_depth"]
    top = np.where(kinds.equals("sphere", "horizontal_cylinder"), given["diameter"], given["height"])
    return filled(given["max_depth"], top)


def cushion_numbers(table: Table, field: str) -> Floats:
    return table.labels["gas_cushion"].part(field)


def flaws(table: Table, conditions: Conditions) -> Iterator[Flaws]:
    given = table.numbers
    yield Flaws(given["depth"] < given["min_depth"] - AT_LIMIT, "depth", "out-of-range", "is below `min_depth`")
    yield Flaws(given["depth"] > given["max_depth"] + AT_LIMIT, "depth", "out-of-range", "is above `max_depth`")
    if table.uses("shape"):
        yield from _shape_flaws(table)
    if table.uses("gas_cushion"):
        yield from _cushion_flaws(table, conditions)


def _shape_flaws(table: Table) -> Iterator[Flaws]:
    given, kinds = table.numbers, table.labels["shape"]
    for field, kind in _OWN_SIZES.items():
        is_given, is_kind = ~np.isnan(given[field]), kinds.equals(kind)
        yield Flaws(is_given & ~is_kind, field, "misplaced-field", f"is only for `shape: {kind}`")
        if field != "bottom_diameter":
            yield Flaws(is_kind & ~is_given, "shape", "missing-field", f"is {kind}, which needs a `{field}`")
    yield Flaws(kinds.given & (given["diameter"] == 0), "diameter", "out-of-range", "must be above zero")
    is_closed = kinds.equals("sphere", "horizontal_cylinder") & (given["diameter"] > 0)
    text = "is above the top of the tank, which is at its `diameter`"
    for field in ("depth", "max_depth", "inlet_height"):
        yield Flaws(is_closed & (given[field] > given["diameter"] + AT_LIMIT), field, "out-of-range", text)
    is_over = np.isnan(given["max_depth"]) & (given["depth"] > given["height"] + AT_LIMIT)
    text = "is above the cone's `height`. If the tank goes on as a cylinder, give its `max_depth`."
    yield Flaws(is_over, "depth", "out-of-range", text)


def _cushion_flaws(table: Table, conditions: Conditions) -> Iterator[Flaws]:
    is_closed, depth = table.labels["gas_cushion"].given, cushion_numbers(table, "depth")
    text = "has a `pressure` that is not above absolute zero. Pressures are gauge unless the unit says otherwise."
    is_vacuum = cushion_numbers(table, "pressure") <= -conditions.atmospheric_pressure
    yield Flaws(is_vacuum, "gas_cushion", "out-of-range", text)
    text = "cannot be combined with a `gas_cushion`, which closes the tank."
    spills = is_closed & table.labels["overflow"].equals(True)
    yield Flaws(spills, "overflow", "cannot-combine", f"{text} For a safety valve, add a `relief` valve.")
    text = "cannot be combined with a `gas_cushion`. A closed vessel is filled and drained at its floor."
    yield Flaws(is_closed & ~np.isnan(table.numbers["inlet_height"]), "inlet_height", "cannot-combine", text)
    is_moved = ~np.isnan(depth) & (depth != table.numbers["depth"])
    is_known = has_shape(table) & ~table.labels["volume_curve"].where(lambda points: not is_volume_curve(points))
    text = "has a `depth` of its own, so the tank needs a `diameter`, an `area` or a rising `volume_curve`"
    yield Flaws(is_moved & ~is_known, "gas_cushion", "missing-field", text)
    text = "has a `depth` above that at which the tank is full"
    yield Flaws(depth > max_depths(table) + AT_LIMIT, "gas_cushion", "out-of-range", text)
