"""The search for a second steady state in any fluid: where to look, what counts as another, and the warning."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.components.base import Show
from pipenet.components.state import LinkState, Notice
from pipenet.hydraulics.coupling import parts_of
from pipenet.hydraulics.system import System
from pipenet.solver.graphs import circulation

_MANY_LINKS, _MOST_BRANCHES = 300, 3
_MARGIN = 1.5
_OWN_SHARE, _SHARE_OF_LARGEST = 0.1, 0.02
"""A state is another if some flow differs by this share of itself, and by this share of the largest flow."""


def greatest(values: Floats, groups: Ints, count: int) -> Floats:
    """In each group, leaving out NaN. It is NaN for a group with no value."""
    found = np.full(count, np.nan)
    given = ~np.isnan(values)
    np.fmax.at(found, groups[given], values[given])
    return found


class SeparateParts:
    """The parts of a network that no link joins, such as the runs of a stack. Each is searched by itself."""

    def __init__(self, system: System) -> None:
        self.system, self.node_part = system, parts_of(system)
        self.part = self.node_part[system.network.links.start[: system.link_count]]
        self.part_count = int(self.node_part.max()) + 1
        self.most_links = int(np.bincount(self.part).max())
        self.is_large = self.most_links >= _MANY_LINKS

    def most(self, values: Floats) -> Floats:
        """For each link, the greatest among the links of its part."""
        return greatest(values, self.part, self.part_count)[self.part]

    def most_of_nodes(self, values: Floats) -> Floats:
        return greatest(values, self.node_part, self.part_count)[self.part]

    def total(self, values: Floats | Flags) -> Floats:
        return np.asarray(np.bincount(self.part, values, self.part_count)[self.part], dtype=float)

    def in_parts_with(self, where: Flags) -> Flags:
        return self.total(where) > 0

    def first_in_parts(self, where: Flags) -> Flags:
        place = -np.arange(len(where), dtype=float)
        return np.asarray(place == self.most(np.where(where, place, np.nan)))

    @cached_property
    def circulation(self) -> Ints:
        """It is 0 in the links whose flow is fixed, by their own bounds or by the demands."""
        links, free_nodes = self.system.network.links, self.system.network.free
        flow, free = np.zeros(len(links.start), dtype=np.intp), links.lower < links.upper
        flow[free] = circulation(links.start[free], links.end[free], ~free_nodes)
        return flow[: self.system.link_count]

    def gap(self, flow: Floats, other: Floats, creeping_flow: float) -> Floats:
        """How far each flow is from that of another state, or 0 if it is much the same."""
        gap, size = np.abs(other - flow), np.maximum(np.abs(flow), np.abs(other))
        least = np.maximum(_SHARE_OF_LARGEST * self.most(size), 10 * creeping_flow)
        return np.where((gap > _OWN_SHARE * size) & (gap > least), gap, 0.0)

    def widest(self, gap: Floats) -> Flags:
        """The link in each part that the warning names."""
        return self.first_in_parts((gap > 0) & (gap >= 0.999 * self.most(gap)))


class Branches:
    """Links whose flows can only rise and fall together."""

    def __init__(self, parts: SeparateParts, flow: Floats) -> None:
        along_flow = parts.circulation * np.sign(flow).astype(np.intp)
        self._parts, self._is_free = parts, along_flow != 0
        self._label = np.unique(along_flow, return_inverse=True)[1]

    def total(self, values: Floats) -> Floats:
        """For each link, that over its branch. A link whose flow is fixed has none."""
        return np.asarray(np.bincount(self._label, values)[self._label] * self._is_free, dtype=float)

    def choices(self, risk: Floats) -> Iterator[Flags]:
        """The branches that are most at risk in each part, one at a time, and then all that are at any."""
        parts, left, several = self._parts, risk > 0, np.zeros(len(risk), dtype=bool)
        for _ in range(1 if parts.is_large else _MOST_BRANCHES):
            if not left.any():
                break
            worst = parts.first_in_parts(left & (risk >= (1 - 1e-6) * parts.most(risk * left)))
            chosen = np.isin(self._label, self._label[worst])
            left &= ~chosen
            several |= (risk > 0) & parts.in_parts_with(left)
            yield chosen
        if several.any():
            yield several

    def that_could_turn(self, weight: Floats, loss: Floats) -> Iterator[Flags]:
        """As `choices`. `weight` is how much that of each link's column could change."""
        at_stake = self.total(weight)
        return self.choices(at_stake * (_MARGIN * at_stake > self.total(loss)))


def tell_other_state(state: LinkState[Any], other: Floats, show: Show) -> Iterator[Notice]:
    """`other` is the mass flow in a second state, at the links to name, and NaN at the rest."""
    own = state.mass_flow

    def text(i: int) -> str:
        way = " the other way" if own[i] * other[i] < 0 else ""
        there = f"{show(abs(other[i]), 'mass_flow')}{way}" if other[i] else "nothing"
        return (
            f"carries {show(abs(own[i]), 'mass_flow')}, but there is another steady state, in which it carries "
            f"{there}. Which one a plant runs in depends on how it is started."
        )

    return state.tell("warning", "several-steady-states", ~np.isnan(other), text, np.abs(own - other))
