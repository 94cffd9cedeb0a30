"""The state of the gas at every node and at the ends of every link of a solution."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pipenet.arrays import Flags, Floats, Ints
from pipenet.components.base import filled
from pipenet.components.media.medium import Feature
from pipenet.components.passage import Form
from pipenet.fields.table import Scalar
from pipenet.hydraulics.gas.heads import LEAST_HEAD, StillColumn
from pipenet.hydraulics.gas.laws import Loss
from pipenet.hydraulics.gas.layout import GasLayout
from pipenet.hydraulics.gas.process import Moving, taken
from pipenet.hydraulics.gas.profile import GasProfile, profile_near
from pipenet.physics.gas_model import GasPoint
from pipenet.solver.graphs import components
from pipenet.solver.network import Solution


class GasFlows:
    """Arrays over all the solver's nodes or links. What has no pressure has NaN."""

    def __init__(self, layout: GasLayout, solution: Solution, profile: GasProfile | None) -> None:
        self.layout, self.solution, self._profile = layout, solution, profile
        self.mass: Floats = np.abs(solution.flow) * layout.normal_density
        self.upstream: Ints = np.where(solution.flow < 0, layout.end, layout.start)
        self.downstream: Ints = layout.start + layout.end - self.upstream
        self.unsettled = np.zeros(len(self.mass))
        """Where the search gave up: each link's last error, as a share of its head."""
        self.features = layout.medium.features if layout.paths else Feature.COMPRESSION
        self.look_for_other_state: Callable[[], Floats] | None = None

    @cached_property
    def other_mass_flow(self) -> Floats:
        """In a second steady state, at the link in each part of the network that differs most. NaN at the others."""
        return self.look_for_other_state() if self.look_for_other_state else np.full(len(self.mass), np.nan)

    @cached_property
    def profile(self) -> GasProfile:
        return self._profile or profile_near(self.layout, self.solution)

    @cached_property
    def nodes(self) -> StillColumn:
        return self.layout.scale.gas_at(self.solution.head, self.layout.datum)

    @cached_property
    def gauge_pressure(self) -> Floats:
        return self.nodes.pressure - self.layout.atmosphere

    @cached_property
    def has_gas(self) -> Flags:
        """The links whose ends both have a pressure."""
        return np.asarray(~np.isnan(self.solution.head[self.layout.start] + self.solution.head[self.layout.end]))

    @cached_property
    def losses(self) -> Loss:
        with np.errstate(all="ignore"):
            return self.profile.law.losses(self.solution.flow)

    @cached_property
    def at_rest(self) -> tuple[GasPoint, GasPoint]:
        """At each inlet and each outlet. A choked outlet is above the pressure beyond it."""
        profile = self.profile
        inlet = profile.rest_at(profile.inlet_head, profile.points.first)[1]
        return inlet, taken(profile.moving.rest, profile.points.last)

    @cached_property
    def ends(self) -> tuple[Moving, Moving]:
        """The gas in the bore at each inlet and each outlet. Where that is not known, it is at rest."""
        profile, places = self.profile, (self.profile.points.first, self.profile.points.last)
        inlet, outlet = (
            self.layout.process.moving(rest, np.abs(profile.mass[at]) / filled(area, np.inf))
            for rest, at, area in zip(self.at_rest, places, profile.end_areas, strict=True)
        )
        # So near to choking, rounding would tell in the speed.
        is_sonic = profile.ends.outlet.chokes & (outlet.share > 0.999)
        return inlet, outlet._replace(share=np.where(is_sonic, 1.0, outlet.share))

    @cached_property
    def speeds(self) -> tuple[Floats, Floats]:
        """At each inlet and each outlet of the links that have a bore."""
        mass, points = np.abs(self.profile.mass), self.profile.points
        inlet, outlet = (
            mass[places] / (gas.density * area)
            for places, gas, area in zip((points.first, points.last), self.ends, self.profile.end_areas, strict=True)
        )
        return inlet, outlet

    @cached_property
    def mach(self) -> Floats:
        ratio = self.layout.gas.heat_capacity_ratio
        sounds = (
            each.sound_squared if self.layout.paths else ratio * each.pressure / each.density for each in self.ends
        )
        return np.maximum(*(speed / np.sqrt(sound) for speed, sound in zip(self.speeds, sounds, strict=True)))

    def as_drawn(
        self, at_inlet: NDArray[Scalar], at_outlet: NDArray[Scalar]
    ) -> tuple[NDArray[Scalar], NDArray[Scalar]]:
        """At each `from` end and at each `to` end."""
        is_forward = self.profile.ends.way > 0
        return np.where(is_forward, at_inlet, at_outlet), np.where(is_forward, at_outlet, at_inlet)

    @cached_property
    def node_pressures(self) -> tuple[Floats, Floats]:
        """Those of the nodes before and after each link, brought to its mean height unless it is a compressor."""
        layout, profile, is_compressor = self.layout, self.profile, self.layout.passage.form == Form.COMPRESSOR
        before, after = (
            layout.scale.gas_at(self.solution.head[nodes], np.where(is_compressor, layout.height[nodes], layout.middle))
            for nodes in (profile.upstream, profile.downstream)
        )
        return before.pressure, after.pressure

    @cached_property
    def work(self) -> Floats:
        """That of an isentropic compression in each link, on each kg. At one temperature, it is an ideal gas's."""
        if energy := self.profile.energy:
            return energy.work
        inlet, power = self.at_rest[0], 1 - 1 / self.layout.gas.heat_capacity_ratio
        ratio = np.maximum(self.at_rest[1].pressure / inlet.pressure, 1)
        return np.asarray(inlet.pressure / inlet.density * (ratio**power - 1) / power)

    @cached_property
    def is_overloaded(self) -> Flags:
        """The links across which the pressure would have to fall to nothing, or to less.

        Every law goes on smoothly below a vacuum, and no flow falls as its inlet's pressure rises or its outlet's
        drops. So the pressures are unique, and one below a vacuum proves that no real ones exist.
        """
        head, has_gas = self.solution.head, (self.solution.head > 0) | ~self.layout.free
        return np.asarray(has_gas[self.upstream] & (head[self.downstream] <= 0) & (self.mass > 0))

    @cached_property
    def starved_part(self) -> Ints:
        """A label for each node, which is shared by the nodes that are left with no pressure together."""
        layout = self.layout
        is_starved = layout.free & (self.solution.head <= 0)
        inner = is_starved[layout.start] & is_starved[layout.end] & (self.mass > 0)
        return components(layout.start[inner], layout.end[inner], len(is_starved))

    def feeders(self, link: int) -> Ints:
        """The overloaded links that lead into the same starved part as this one, itself included."""
        part = self.starved_part[self.downstream]
        return np.flatnonzero(self.is_overloaded & (part == part[link]))

    @cached_property
    def chokes_first(self) -> Flags:
        """The overloaded links but for those that only run back from an outlet, while a better supply is left."""
        if not (is_overloaded := self.is_overloaded).any():
            return is_overloaded
        part, has_pressure = self.starved_part[self.downstream], self.gauge_pressure[self.upstream] > 1e-3
        is_supplied = np.bincount(part, is_overloaded & has_pressure, len(self.starved_part))[part] > 0
        return np.asarray(is_overloaded & (has_pressure | ~is_supplied))

    def capacity(self, links: Ints | int) -> float:
        """The most that some overloaded links pass together, from the pressures at their inlets."""
        some = np.atleast_1d(links)
        law, available = self.profile.law.take(some), np.maximum(self.solution.head[self.upstream[some]], LEAST_HEAD)
        low, high = np.zeros(len(some)), self.solution.flow[some]
        with np.errstate(all="ignore"):
            for _ in range(40):
                middle = (low + high) / 2
                passes = np.abs(law(middle)[0]) < available
                low, high = np.where(passes, middle, low), np.where(passes, high, middle)
        return float(np.abs(low).sum())
