"""The heads that the flows in a tee's legs give them, and what solved tees have to warn of."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.components.loss_state import LEAST_LAMINAR_TERM, LossState
from pipenet.components.pipes.model import Pipes
from pipenet.components.state import Notice, spread
from pipenet.components.tees.layout import Tees
from pipenet.messages import Level
from pipenet.physics import tees
from pipenet.physics.tees import BRANCH, RIGHT_ANGLE, RUN_REVERSAL, SHALLOWEST_WYE, STEEPEST_WYE, Split
from pipenet.quantities import format_number


@dataclass(frozen=True, eq=False)
class TeeLaw:
    """Flows are those of the legs, in the direction that each pipe is drawn."""

    tees: Tees
    area: Floats
    weight: Floats
    """Each leg's velocity head over its flow squared."""

    @classmethod
    def of(cls, layout: Tees, pipe_area: Floats, gravity: float, density_ratio: Floats) -> "TeeLaw":
        """Flows and heads are those of a reference liquid. `density_ratio` is each pipe's own density over that."""
        area = pipe_area[layout.legs]
        return cls(layout, area, 1 / (2 * gravity * area**2 * density_ratio[layout.legs]))

    def split(self, flow: Floats) -> Split:
        return tees.split_of(flow * self.tees.inward, self.area, self.weight, self.tees.angle)

    def heads(self, flow: Floats) -> Floats:
        """How far the total head at each leg's end stands above that of its tee's junction."""
        return tees.heads_over_combined(self.split(flow), self.weight)

    def falls(self, flow: Floats) -> Floats:
        """What each leg's tee adds to the fall in head from its pipe's `from` node to its `to` node."""
        return self.heads(flow) * self.tees.inward

    def drive(self, falls: Floats) -> Floats:
        """For each tee, the most that these falls add to any path through it."""
        return np.asarray(np.ptp(falls * self.tees.inward, axis=0))

    def slopes(self, flow: Floats) -> Floats:
        """The derivative of each leg's fall (first axis) by each leg's flow (second axis)."""
        inward = self.tees.inward
        return tees.head_slopes(flow * inward, self.area, self.weight, self.tees.angle) * inward * inward[:, None]


_UNEQUAL_AREAS = 1.21
"""Bores that differ by a tenth: more than two walls of one nominal size make."""


class TeeFlows:
    def __init__(self, pipes: LossState[Pipes], tees: Tees) -> None:
        self.pipes, self.tees = pipes, tees
        self._density = spread(pipes.conditions.fluid.density, len(pipes.flow))
        # With a reference density of 1, the law's flows are mass flows and its heads are pressures over g.
        self.law = TeeLaw.of(tees, pipes.component.law.area, pipes.conditions.gravity, self._density)
        self._mass_flow = pipes.mass_flow[tees.legs]
        self.split = self.law.split(self._mass_flow)
        self.is_combined: Flags = np.arange(3)[:, None] == self.split.combined

    @cached_property
    def end_heads(self) -> Floats:
        """How far each pipe's total head stands above its node's: a row for the `from` ends and one for the `to`."""
        heads, legs = np.zeros((2, len(self.pipes.flow))), self.tees.legs
        heads[(self.tees.inward > 0).astype(np.intp), legs] = self.law.heads(self._mass_flow) / self._density[legs]
        return heads

    def notices(self, reynolds: Floats, velocity_head: Floats) -> Iterator[Notice]:
        split, area, angle = self.split, self.law.area, self.tees.angle
        flows, is_branch = split.flow > 0, np.arange(3)[:, None] == BRANCH
        along_run, branch_flows = flows & (split.combined != BRANCH), split.share[BRANCH] > 1e-6
        run, tees, least_angle = np.minimum(split.combined, 1), np.arange(len(flows)), angle.min(axis=0)
        outside = {
            "is the branch of a wye of less than 30°": along_run & (angle[run, tees] < SHALLOWEST_WYE * (1 - 1e-9)),
            "is the branch of a tee, and is wider than the run": along_run
            & (area[BRANCH] > _UNEQUAL_AREAS * area[run, tees]),
        }
        for what, where in outside.items():
            text = f"{what}, which the formulas for its loss do not cover."
            yield from self._tell("warning", "tee-out-of-range", is_branch & where & branch_flows, text)
        is_opposed = (split.combined == BRANCH) & (split.share[:BRANCH].min(axis=0) > RUN_REVERSAL / 5)
        is_against = np.where(along_run, angle[run, tees] >= RIGHT_ANGLE, is_opposed)
        yield from self._tell(
            "warning",
            "wye-against-flow",
            is_branch & flows & branch_flows & is_against & (least_angle < (STEEPEST_WYE + RIGHT_ANGLE) / 2),
            "is the branch of a wye whose stem does not carry the whole flow. No formula covers that, so the losses "
            "are those of a square tee.",
        )
        yield from self._tell(
            "note",
            "tee-run-changes-bore",
            self.is_combined & along_run & (area[:BRANCH].max(axis=0) > _UNEQUAL_AREAS * area[:BRANCH].min(axis=0)),
            "is the combined leg of a tee whose run changes bore. The tee is taken at this pipe's bore, and the "
            "change adds no loss of its own.",
        )
        yield from self._laminar_notices(reynolds, velocity_head)
        yield from self._counted_twice()

    def _laminar_notices(self, reynolds: Floats, velocity_head: Floats) -> Iterator[Notice]:
        pipes = self.pipes
        is_laminar = (reynolds < pipes.conditions.flow_model.laminar_limit) & (pipes.flow != 0)
        is_laminar &= self._by_pipe(self.is_combined)
        missing = LEAST_LAMINAR_TERM * velocity_head / np.where(is_laminar, reynolds, np.inf)
        # A short pipe between two tees loses little of its own, so the error is held against all the tee's legs.
        beside = np.zeros(len(missing))
        if is_laminar.any():
            np.maximum.at(beside, self.tees.legs, self.is_combined * pipes.branch_loss[self.tees.legs].max(axis=0))
        yield from pipes.tell(
            "warning",
            "laminar-tee",
            is_laminar & (missing > np.maximum(0.2 * beside, 1e-3)),
            lambda i: (
                f"is the combined leg of a tee, and is laminar (Re {format_number(reynolds[i], 3)}). A tee's K is "
                "for turbulent flow, and the real loss is well above it."
            ),
            missing,
        )

    def _counted_twice(self) -> Iterator[Notice]:
        model, around = self.pipes.component, self.pipes.surroundings
        if not (names := [name for name in model.fitting_names if name.startswith("tee")]) or around is None:
            return
        is_fork = np.bincount(np.append(around.start, around.end), minlength=len(model.nodes.demand)) > 2
        is_fork |= model.nodes.demand != 0
        is_fork[self.tees.node] = False
        is_listed = sum(map(model.count_of, names)) > (is_fork[model.table.start] | is_fork[model.table.end])
        yield from self._tell(
            "warning",
            "tee-counted-twice",
            is_listed[self.tees.legs],
            "lists a tee among its fittings, and ends at a junction with `tee`. If they are one tee, drop the fitting.",
        )

    def _by_pipe(self, where: Flags) -> Flags:
        found = np.zeros(len(self.pipes.flow), dtype=bool)
        found[self.tees.legs[where]] = True
        return found

    def _tell(self, level: Level, code: str, legs: Flags, text: str) -> Iterator[Notice]:
        return self.pipes.tell(level, code, self._by_pipe(legs), lambda _: text)
