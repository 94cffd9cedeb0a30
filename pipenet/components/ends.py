"""The velocity heads at the ends of a fitting or a valve: at a boundary, and at an exit into still liquid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.components.base import LinkComponent, circle_area, filled
from pipenet.components.state import spread
from pipenet.fields.records import Field
from pipenet.fields.scalars import Flag
from pipenet.physics.friction import FlowModel
from pipenet.solver.network import PerMember

EXIT_FIELD = Field("exit", Flag(), "Whether the velocity head that it delivers is lost in still liquid.", True)


@dataclass(frozen=True, eq=False)
class EndLaw(PerMember):
    """What αV²/2g at the ends adds to the fall in head, where a boundary's head is static or an exit loses it."""

    model: FlowModel
    gravity: float
    viscosity: Floats
    from_bore: Floats
    to_bore: Floats
    from_is_static: Flags
    to_is_static: Flags
    has_exit: Flags

    def __call__(self, flow: Floats) -> tuple[Floats, Floats]:
        (start, start_slope), (end, end_slope) = self.head(self.from_bore, flow), self.head(self.to_bore, flow)
        at_start = np.add(self.from_is_static, self.has_exit & (flow < 0), dtype=float)
        at_end = np.add(self.to_is_static, self.has_exit & (flow > 0), dtype=float)
        return at_end * end - at_start * start, at_end * end_slope - at_start * start_slope

    def head(self, bore: Floats, flow: Floats) -> tuple[Floats, Floats]:
        """αV²/2g in a bore, and its slope with the flow."""
        area = circle_area(bore)
        alpha, change = self.model.energy_factor(np.abs(flow) / area * bore / self.viscosity)
        secant = flow / (2 * self.gravity * area**2)
        return alpha * secant * flow, (2 * alpha + change) * secant


class LinkWithEnds(LinkComponent):
    """Fittings or valves, some of which have a bore."""

    @property
    def has_exit(self) -> Flags:
        return self.table.labels["exit"].equals(True)

    @cached_property
    def end_bores(self) -> tuple[Floats, Floats]:
        given = self.table.numbers
        return filled(given["from_diameter"], given["diameter"]), filled(given["to_diameter"], given["diameter"])

    @cached_property
    def ends(self) -> EndLaw:
        conditions, is_static = self.conditions, self.nodes.is_static
        # A link with no bore is at no boundary and has no exit, so any bore will do for it.
        from_bore, to_bore = (filled(bore, 1.0) for bore in self.end_bores)
        return EndLaw(
            conditions.flow_model,
            conditions.gravity,
            spread(conditions.fluid.kinematic_viscosity, len(self.table)),
            from_bore,
            to_bore,
            is_static[self.table.start],
            is_static[self.table.end],
            self.has_exit,
        )

    @property
    def ends_in_law(self) -> EndLaw | None:
        """None if no end adds anything, which spares each evaluation of the law."""
        is_static = self.nodes.is_static
        return self.ends if (is_static[self.table.start] | is_static[self.table.end] | self.has_exit).any() else None
