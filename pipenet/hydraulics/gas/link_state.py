"""What every link of a solved gas network has."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.components.base import Show
from pipenet.components.state import LinkState, Notice, in_si
from pipenet.hydraulics.gas.flows import GasFlows
from pipenet.hydraulics.gas.heads import GasState
from pipenet.hydraulics.gas.laws import Expansion
from pipenet.hydraulics.gas.results import GasResults
from pipenet.solver.network import Mode


class GasLinkState(GasResults, LinkState[Any]):
    reported: ClassVar[tuple[str, ...]] = ("flow", "mass_flow", "status", "pressure_loss")
    kept_codes: ClassVar[tuple[str, ...]] = ()
    """The warnings of a liquid that depend on the mass flow alone."""

    def __init__(self, component: Any, flows: GasFlows) -> None:
        self.flows, self.span = flows, flows.system.spans[component.section]
        solution = flows.solution
        LinkState.__init__(self, component, solution.flow[self.span], solution.mode[self.span], solution.head)

    @cached_property
    def as_liquid(self) -> Any:
        """The same links with the same mass flows and viscosity, and so with the same Reynolds numbers."""
        component, conditions = self.component, self.conditions
        if self.flows.layout.gas.viscosity is None:
            conditions = conditions.with_fluid(viscosity=self.flows.system.viscosity_in(self.table.section))
            component = type(component)(self.table, conditions, component.nodes)
        return component.solved(self.flow, self.mode, np.full(len(self.node_head), np.nan))

    @cached_property
    def sides(self) -> tuple[GasState, GasState]:
        return self.flows.sides(self.span)

    @property
    def pressure_loss(self) -> Floats:
        return np.where(self.flow == 0, 0.0, np.maximum(self.sides[0].pressure - self.sides[1].pressure, 0))

    @property
    def chokes(self) -> Flags:
        return np.asarray(self.flows.losses.chokes[self.span] & (self.mode == Mode.OPEN))

    @property
    def velocity(self) -> Floats:
        return np.maximum(*self.flows.speeds)[self.span]

    @property
    def mach(self) -> Floats:
        return self.flows.mach[self.span]

    def faults(self, show: Show = in_si) -> Iterator[Notice]:
        flows, span = self.flows, self.span
        inlet_head = flows.solution.head[flows.upstream[span]]
        yield from self.tell(
            "error",
            "demand-chokes",
            flows.chokes_first[span],
            lambda i: self._overload(span.start + i, show),
            inlet_head,
        )
        highest, limit = np.fmax(*(side.pressure for side in self.sides)), flows.layout.isotherm.highest_pressure
        yield from self.tell(
            "error",
            "beyond-gas-range",
            highest > limit,
            lambda i: (
                f"is at {show(highest[i], 'absolute_pressure')}, but at this temperature the gas "
                + ("is known only up to " if limit > 9e7 else "has condensed by ")
                + f"{show(limit, 'absolute_pressure')}."
            ),
            highest,
        )

    def _overload(self, link: int, show: Show) -> str:
        """How the links into a starved part share its draw is no real flow, so only the whole draw is given."""
        flows = self.flows
        feeders, inlet = flows.feeders(link), round(float(flows.gauge_pressure[flows.upstream[link]]), 3) + 0.0
        drawn, others = np.abs(flows.solution.flow[feeders]).sum(), feeders[feeders != link]
        own = f"from {show(inlet, 'pressure')} at its inlet it passes at most {show(flows.capacity(link), 'flow')}"
        compressors, part = flows.layout.compressors, flows.starved_part
        draws = (part[flows.upstream[compressors]] == part[flows.downstream[link]]) & (flows.mass[compressors] > 0)
        who = "the demand and the compressors beyond it" if draws.any() else "the demand"
        if not others.size:
            return f"chokes: {who} would draw {show(drawn, 'flow')} through it, but {own}."
        rest = "the one other link" if others.size == 1 else f"the {others.size} other links"
        return (
            f"chokes: {who} would draw {show(drawn, 'flow')} through it and {rest} into that part of the network, "
            f"but {own}, and the rest at most {show(flows.capacity(others), 'flow')}."
        )

    def notices(self, show: Show) -> Iterator[Notice]:
        if self.kept_codes:
            yield from (notice for notice in self.as_liquid.notices(show) if notice.code in self.kept_codes)

    def tell_choked(self, level: Any, where: Flags, show: Show) -> Iterator[Notice]:
        inlet = self.flows.gauge_pressure[self.flows.upstream[self.span]]
        return self.tell(
            level,
            "gas-chokes",
            self.chokes & where,
            lambda i: (
                f"is choked: from {show(inlet[i], 'pressure')} it passes {show(abs(self.flow[i]), 'flow')}, and a "
                "lower pressure after it gives no more."
            ),
        )

    def tell_assumed_ratio(self, where: Flags) -> Iterator[Notice]:
        gas = self.flows.layout.gas
        text = f"takes the gas's cp/cv as {gas.heat_capacity_ratio:g}. Give `fluid.heat_capacity_ratio` if it is not."
        return self.tell("note", "assumed-properties", where & (not gas.knows_heat_capacity_ratio), lambda _: text)

    @cached_property
    def expansion(self) -> tuple[Flags, Expansion]:
        """Which of these links are throats, and how gas expands through those."""
        layout, span = self.flows.layout, self.span
        own = np.flatnonzero((layout.throats >= span.start) & (layout.throats < span.stop))
        return np.isin(np.arange(span.start, span.stop), layout.throats), layout.expansion.take(own)

    @property
    def drop_ratio(self) -> Floats:
        return self.pressure_loss / self.sides[0].pressure
