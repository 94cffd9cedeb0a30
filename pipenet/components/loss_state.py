"""What solved pipes, fittings and valves share: their place in a branch, and the warnings that follow from it."""

from collections.abc import Iterator
from functools import cached_property
from typing import TypeVar

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.components.base import LinkComponent, filled, ratio
from pipenet.components.ends import LinkWithEnds
from pipenet.components.state import LinkState, Notice, Show
from pipenet.quantities import format_number

L = TypeVar("L", bound=LinkComponent)
E = TypeVar("E", bound=LinkWithEnds)

# Hooper's laminar term K₁ is from 160 for an entrance to 1500 for a globe valve, so this is a low estimate.
LEAST_LAMINAR_TERM = 300.0
NOTABLE_SHARE, SERIOUS_SHARE = 0.05, 0.2
"""Of a branch's loss: an error that earns a note, and one that earns a warning."""
BORE_MISMATCH = 1.25
"""Over the most by which a nominal size and its bore differ."""


class LossState(LinkState[L]):
    @cached_property
    def inlet(self) -> Ints:
        return np.where(self.flow < 0, self.table.end, self.table.start)

    @cached_property
    def outlet(self) -> Ints:
        return np.where(self.flow < 0, self.table.start, self.table.end)

    @property
    def may_need_exit(self) -> Flags:
        """Which run into still liquid. EPANET has no velocity heads, so a model that was made for it lacks none."""
        nodes = self.component.nodes
        is_vessel = ~np.isnan(nodes.fixed_head[self.outlet]) & ~nodes.is_static[self.outlet]
        return np.asarray((self.flow != 0) & is_vessel & (not self.conditions.has_epanet_conventions))

    @cached_property
    def branch_loss(self) -> Floats:
        """The head lost in this link and in all those in a row with it that carry the same flow."""
        if (around := self.surroundings) is None:
            return self.head_loss
        loss = filled(np.abs(self.node_head[around.start] - self.node_head[around.end]), 0.0) * (around.flow != 0)
        loss[around.span("pumps")], loss[around.span(self.table.section)] = 0.0, self.head_loss
        branch = around.branches(np.isnan(self.component.nodes.fixed_head))
        return np.asarray(np.bincount(branch, loss)[branch[around.span(self.table.section)]], dtype=float)

    def matters(self, where: Flags, error: Floats, share: float = SERIOUS_SHARE) -> Flags:
        """Those of `where` whose error in head is over a millimetre, and over this share of their branch's loss."""
        where = where & (error > 1e-3)
        return np.asarray(where & (error > share * self.branch_loss)) if where.any() else where

    def tell_laminar_coefficients(self, count: Floats | Flags, reynolds: Floats, velocity: Floats) -> Iterator[Notice]:
        """`count` is how many loss coefficients of turbulent flow each link has."""
        is_laminar = (count > 0) & (self.flow != 0) & (reynolds < self.conditions.flow_model.laminar_limit)
        if is_laminar.any():
            missing = ratio(count * LEAST_LAMINAR_TERM * velocity**2, 2 * self.conditions.gravity * reynolds)
            yield from self.tell(
                self.doubt_level,
                "turbulent-coefficient",
                self.matters(is_laminar, missing),
                lambda i: (
                    f"is laminar (Re {format_number(reynolds[i], 3)}), but has a fixed K. If that K is for "
                    "turbulent flow, as tables give it, the real loss is well above this one."
                ),
                missing,
            )

    def tell_exit_twice(self, has_exit: Flags) -> Iterator[Notice]:
        return self.tell(
            "warning",
            "exit-counted-twice",
            has_exit & (self.flow != 0) & self.component.nodes.is_static[self.outlet],
            lambda _: (
                "has an `exit` and ends at a boundary, whose head already holds the velocity head. Remove `exit`."
            ),
        )


class StateWithEnds(LossState[E]):
    """A solved fitting or valve."""

    @cached_property
    def end_velocity_heads(self) -> tuple[Floats, Floats]:
        start, end = (self.component.ends.head(bore, self.flow)[0] for bore in self.component.end_bores)
        return start, end

    @cached_property
    def fall(self) -> Floats:
        """In total head, from `from` to `to`. The solver's head at a boundary leaves out the velocity head."""
        fall, is_static = self.from_head - self.to_head, self.component.nodes.is_static
        for nodes, side, sign in ((self.table.start, 0, 1), (self.table.end, 1, -1)):
            if is_static[nodes].any():
                fall = fall + sign * np.where(is_static[nodes], self.end_velocity_heads[side], 0.0)
        return fall

    @property
    def outlet_velocity_head(self) -> Floats:
        return np.where(self.flow < 0, *self.end_velocity_heads)

    @cached_property
    def exit_loss(self) -> Floats:
        has_exit = self.component.has_exit
        return np.where(has_exit, self.outlet_velocity_head, 0.0) if has_exit.any() else np.zeros(len(self.flow))

    @cached_property
    def _beside(self) -> tuple[Ints, Floats]:
        if self.surroundings is None:
            return np.full((2, len(self.flow)), -1), np.full((2, len(self.flow)), np.nan)
        return self.surroundings.beside(self.table.section, np.isnan(self.component.nodes.fixed_head))

    def exit_notices(self, may_lack_exit: Flags, show: Show) -> Iterator[Notice]:
        yield from self.tell_exit_twice(self.component.has_exit)
        lacking = may_lack_exit & self.may_need_exit & ~self.component.has_exit
        if not lacking.any():
            return
        if self.surroundings is not None:
            upstream = np.where(self.flow < 0, self._beside[0][1], self._beside[0][0])
            # An `exit` in the pipe before it allows for the loss, unless the flow is much faster here.
            no_faster = ~(self.outlet_velocity_head > 2 * np.where(self.flow < 0, *self.end_velocity_heads[::-1]))
            lacking &= ~((upstream >= 0) & self.surroundings.has_exit[upstream] & no_faster)
        head = self.outlet_velocity_head

        def text(i: int) -> str:
            return (
                f"runs into still {self.fluid_noun} with no exit loss, so its velocity head of "
                f"{show(head[i] * self.thinness[i], 'head')} "
                "is left out. Give it `exit: true`, or end it at a boundary if it makes a free jet."
            )

        # A loss of less than one velocity head cannot have the exit in it.
        serious = self.matters(lacking & (self.head_loss < head * (1 - 1e-9)), head)
        yield from self.tell(self.doubt_level, "velocity-head-dropped", serious, text, head)
        yield from self.tell("note", "no-exit-loss", self.matters(lacking & ~serious, head, NOTABLE_SHARE), text, head)

    def bore_notices(self, is_line_bore: Flags, show: Show) -> Iterator[Notice]:
        """`is_line_bore` marks the links whose end bores are meant to be those of the pipes beside them."""
        if (around := self.surroundings) is None or not is_line_bore.any():
            return
        (links, theirs), own, pipes = self._beside, np.array(self.component.end_bores), around.span("pipes")
        gap, gap_if_turned = np.abs(np.log(theirs / own)), np.abs(np.log(theirs / own[::-1]))
        is_wrong = (gap > np.log(BORE_MISMATCH)) | ((gap > 0.1) & (gap_if_turned < gap / 2))
        is_wrong &= is_line_bore & (links >= pipes.start) & (links < pipes.stop)

        def text(i: int) -> str:
            side = int(not is_wrong[0, i])
            cure = "Its ends seem to be swapped." if (gap_if_turned < gap / 2)[:, i].all() else "Check both bores."
            return (
                f"has a bore of {show(own[side, i], 'diameter')} at its `{('from', 'to')[side]}` end, but meets "
                f"{around.described(links[side, i])} there, whose bore is {show(theirs[side, i], 'diameter')}. {cure}"
            )

        yield from self.tell(self.doubt_level, "bore-mismatch", is_wrong.any(axis=0), text)
