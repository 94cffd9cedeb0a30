"""What stands between a pipe's stream and its surroundings, as resistances to heat for a metre of pipe."""

import math
from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.components.base import filled
from pipenet.fields.table import Labels, Table
from pipenet.messages import BadValue
from pipenet.physics import heat_transfer
from pipenet.physics.catalogues.materials import wall_conductivity
from pipenet.physics.catalogues.sizes import wall_thickness

_INSULATION, _METAL = 0.1, 5.0
"""In W/(m K). No pipe is made of what conducts less than the first, and only a metal conducts more than the second."""


class Layer(NamedTuple):
    thickness: float
    conductivity: float


class Layering(NamedTuple):
    layers: tuple[Layer, ...]
    """From the bore outwards."""
    adds_wall: bool
    """Whether the first is the wall that the size and schedule fix, which the pipe's own `layers` lack."""


class ThermalWall(NamedTuple):
    """A part that a pipe does not have is 0."""

    stacks: Labels
    inner_perimeter: Floats
    """Of the wall that passes heat. The core of an annulus passes none."""
    laminar_nusselt: Floats
    layers: Floats
    outside: Floats
    """The outer film, or the soil. It is NaN for a pipe that is not wholly under the ground."""
    outer_perimeter: Floats
    is_shallow: Flags
    """The buried ducts that are too near the surface to be taken as round."""


def wall_of(pipes: Table, bore: Floats) -> ThermalWall:
    shapes, burial, stacks = pipes.labels["section"], pipes.labels["burial"], _stacks(pipes)
    inner = perimeter = filled(shapes.numbers(_heated_perimeter), np.pi * bore)
    is_rectangle = shapes.where(lambda shape: shape["shape"] == "rectangle")
    growth = np.where(is_rectangle, heat_transfer.SQUARE_GROWTH, heat_transfer.ROUND_GROWTH)
    layers = np.zeros(len(bore))
    for place in range(max(len(stack.layers) for stack in stacks.values)):
        thickness, conductivity = (_of_layer(stacks, place, field) for field in Layer._fields)
        layers += np.nan_to_num(heat_transfer.layer_resistance(perimeter, growth, thickness, conductivity))
        perimeter = perimeter + growth * np.nan_to_num(thickness)
    outside, is_shallow = np.nan_to_num(1 / (perimeter * pipes.numbers["outer_film"])), np.zeros(len(bore), dtype=bool)
    if any(burial.values):
        depth, soil = (burial.numbers(itemgetter(field)) for field in ("depth", "conductivity"))
        diameter = perimeter * np.where(is_rectangle, heat_transfer.BURIED_RECTANGLE, 1 / np.pi)
        width, height = (
            shapes.numbers(lambda shape, side=side: shape.get(side, np.nan)) + (perimeter - inner) / 4  # type: ignore[misc]
            for side in ("width", "height")
        )
        covered = np.where(2 * depth > np.fmax(diameter, height), depth, np.nan)
        outside = np.where(burial.given, heat_transfer.soil_resistance(diameter, covered, soil), outside)
        is_shallow = depth < np.maximum(width, height)
    nusselt = shapes.numbers(_laminar_nusselt, heat_transfer.ROUND_NUSSELT)
    return ThermalWall(stacks, inner, nusselt, layers, outside, perimeter, is_shallow)


def _heated_perimeter(shape: Mapping[str, Any]) -> float:
    if shape["shape"] == "rectangle":
        return float(2 * (shape["width"] + shape["height"]))
    return float(math.pi * shape["outer"] if shape["shape"] == "annulus" else shape["perimeter"])


def _laminar_nusselt(shape: Mapping[str, Any]) -> float:
    if shape["shape"] == "rectangle":
        return heat_transfer.rectangle_nusselt(shape["width"], shape["height"])
    if shape["shape"] == "annulus":
        return heat_transfer.annulus_nusselt(shape["outer"], shape["inner"])
    return heat_transfer.ROUND_NUSSELT


def _of_layer(stacks: Labels, place: int, field: str) -> Floats:
    return stacks.numbers(lambda stack: getattr(stack.layers[place], field) if place < len(stack.layers) else np.nan)


def _stacks(pipes: Table) -> Labels:
    labels = pipes.labels
    sized = labels["size"].paired(labels["schedule"]).paired(labels["material"])
    walls = Labels(sized.codes, [each and _own_wall(each[0][0], each[0][1], each[1]) for each in sized.values])
    typed = labels["layers"]
    both = Labels(typed.codes, [each or () for each in typed.values]).paired(walls)
    return Labels(both.codes, [_stack(*each) for each in both.values])


def _own_wall(size: str, schedule: str | None, material: str | None) -> Layer | None:
    """A size that is wrong has none. It has an error of its own."""
    try:
        return Layer(wall_thickness(size, schedule), wall_conductivity(schedule, material)) if schedule else None
    except BadValue:
        return None


def _stack(typed: Sequence[Mapping[str, float]], wall: Layer | None) -> Layering:
    layers = tuple(Layer(layer["thickness"], layer["conductivity"]) for layer in typed)
    return Layering(layers, False) if wall is None or _lists(layers, wall) else Layering((wall, *layers), True)


def _lists(layers: Sequence[Layer], wall: Layer) -> bool:
    """Whether one of the layers is this wall, however roughly it is typed.

    A lining or scale may come before it. A coating or the cladding on insulation is not it.
    """
    is_lagged = False
    for layer in layers:
        is_lagged |= layer.conductivity < _INSULATION
        thickness = layer.thickness / wall.thickness
        is_as_thick, is_metal = abs(thickness - 1) < 0.1, layer.conductivity > _METAL
        if is_lagged:
            is_wall = is_as_thick and 0.5 < layer.conductivity / wall.conductivity < 2
        else:
            is_wall = is_as_thick or is_metal or (wall.conductivity < _METAL and 1 / 3 < thickness < 3)
        if is_wall:
            return True
    return False
