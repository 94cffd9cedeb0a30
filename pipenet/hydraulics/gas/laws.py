"""The losses of links that carry a gas, against the flow in normal m³/s.

Each law takes the head beyond its outlet as known, and gives the head that the flow needs before its inlet. That is
defined for any flow, choked or not. Each starts from the link's own law for a fluid of one density, whose ρΔp at a
given mass flow is the same at any density. This is called the *work* here. The laws are exact for an ideal gas in a
level link that passes no heat. A `GasProfile` supplies the coefficients that make them exact for the real one.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Generic, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.physics import fanno
from pipenet.physics.expansion import Expansion
from pipenet.solver.network import Law, PerMember


class Loss(NamedTuple):
    head: Floats
    slope: Floats
    """By the flow."""
    sensitivity: Floats
    """The slope of its size by the head beyond the outlet. It is −1 when the link is choked."""
    chokes: Flags


class Duty(NamedTuple):
    """What is asked of some links. Flows and works are in the direction from inlet to outlet."""

    flow: Floats
    work: Floats
    work_slope: Floats
    outlet: Floats
    """The head of the gas there, once at rest."""


class Part(Protocol):
    def take(self, members: Ints) -> Self: ...


class Core(Part, Protocol):
    def __call__(self, duty: Duty) -> Loss:
        """Between the gas at rest before the link and that after it."""


P = TypeVar("P", bound=Part)


@dataclass(frozen=True, eq=False)
class Some(Generic[P]):
    """A part of a law that only some links have."""

    members: Ints
    part: P

    def take(self, wanted: Ints) -> "Some[P]":
        places = np.minimum(np.searchsorted(wanted, self.members), len(wanted) - 1)
        kept = np.flatnonzero(wanted[places] == self.members) if wanted.size else wanted
        return Some(places[kept], self.part.take(kept))


class Upstream(NamedTuple):
    """Some way up a conduit from its outlet."""

    gain: Floats
    """Of head."""
    thinning: Floats
    """As `fanno.thinning`."""
    outlet_thinning: Floats
    change: Floats
    """The first less the second, free of rounding."""


def upstream(outlet: Floats, load: Floats, k: Floats, friction: Floats) -> Upstream:
    """`load` is as in `fanno.speed_share`, and `friction` is the head that a slow gas would lose."""
    u = fanno.speed_share(load, k)
    at_outlet = fanno.thinning(u, k)
    rise = fanno.rise(friction / outlet * np.exp((1 - k) * at_outlet), u)
    change = -np.log1p(k * u * rise / ((1 + rise) * (1 - k * u))) / k
    return Upstream(outlet * np.expm1(np.log1p(rise) + (1 - k) * change), at_outlet + change, at_outlet, change)


@dataclass(frozen=True, eq=False)
class ConduitLaw(PerMember):
    head_per_work: Floats
    momentum: Floats
    """The load times the head, over the square of the flow."""
    k: Floats

    def __call__(self, duty: Duty) -> Loss:
        friction = self.head_per_work * duty.work
        # A laminar inlet brings more than one velocity head, which can leave a short link with a gain.
        held = np.maximum(friction, 0)
        found = upstream(duty.outlet, self.momentum * duty.flow**2 / duty.outlet, self.k, held)
        per_friction, sensitivity = np.exp(found.thinning), np.expm1(found.change)
        # The gain is of the first degree in the outlet's head, the friction and the square of the flow together.
        by_speed = 2 * (found.gain - per_friction * held - sensitivity * duty.outlet) / np.maximum(duty.flow, 1e-300)
        slope = per_friction * self.head_per_work * duty.work_slope + by_speed
        return Loss(found.gain + (friction - held), slope, sensitivity, np.zeros(len(held), dtype=bool))


@dataclass(frozen=True, eq=False)
class PressureLaw(PerMember):
    """Base of the laws that work in pressures, at the link's mean height."""

    head_per_square: Floats
    """Between its two ends."""
    square_per_head: Floats
    """At its outlet."""

    def drop(self, duty: Duty, outlet: Floats) -> Loss:
        """As a `Loss`, but in pressures."""
        raise NotImplementedError

    def __call__(self, duty: Duty) -> Loss:
        outlet = np.sqrt(self.square_per_head * duty.outlet)
        drop, slope, sensitivity, chokes = self.drop(duty, outlet)
        inlet = outlet + drop
        # A blower can ask for less than a vacuum at its inlet, and the head must go on falling there.
        squares = np.where(inlet > 0, drop * (outlet + inlet), -(inlet**2 + outlet**2))
        by_outlet = np.abs(inlet) * (1 + sensitivity) / outlet - 1
        return Loss(self.head_per_square * squares, 2 * self.head_per_square * np.abs(inlet) * slope, by_outlet, chokes)


@dataclass(frozen=True, eq=False)
class RatedLaw(PressureLaw):
    """A blower's curve is for the density at an estimate of its inlet's pressure. On a steep curve, an estimate that
    only followed the answer would swing ever wider. So the law foresees the change, along the curve's tangent."""

    normal_density: float
    estimate: Floats
    moves_volume: Flags
    gives_head: Flags

    def drop(self, duty: Duty, outlet: Floats) -> Loss:
        drop, slope = duty.work / self.normal_density, duty.work_slope / self.normal_density
        sensitivity, never = np.zeros(len(outlet)), np.zeros(len(outlet), dtype=bool)
        if not self.moves_volume.any():
            return Loss(drop, slope, sensitivity, never)
        # How much the drop grows as the gas swells, for each unit of the logarithm of its volume.
        swelling = np.maximum(slope * duty.flow, 0) * self.moves_volume
        half, product = (outlet + drop - swelling) / 2, np.maximum(swelling * self.estimate, 1e-300)
        larger = np.sqrt(half**2 + product) + np.abs(half)
        inlet = np.where(half > 0, larger, product / larger)
        per_outlet = inlet**2 / (inlet**2 + product)
        per_drop = self.estimate * inlet / (inlet**2 + product)
        share = 1 / np.maximum(1 + (swelling - drop) / self.estimate, 0.01)

        def chosen(of_head: Floats, of_volume: Floats, plain: Floats | float) -> Floats:
            return np.where(self.gives_head, of_head, np.where(swelling > 0, of_volume, plain))

        drop = chosen((outlet + swelling) * share - outlet, inlet - outlet, drop)
        return Loss(drop, slope * chosen(share, per_drop, 1.0), chosen(share, per_outlet, 1.0) - 1, never)


@dataclass(frozen=True, eq=False)
class ThroatLaw(PressureLaw):
    """The work is Y²ρ₁Δp, and the flow stops rising at a certain Δp/p₁."""

    expansion: Expansion
    speed_squared: Floats
    """p/ρ at the inlet."""
    least_drop: Floats
    added_drop: Floats

    def drop(self, duty: Duty, outlet: Floats) -> Loss:
        per_work = self.speed_squared / outlet**2
        load = np.maximum(np.abs(duty.work) * per_work, 1e-300)
        excess, gain, chokes = self.expansion.inlet_over_outlet(load)
        drop, slope = np.sign(duty.work) * outlet * excess, outlet * (1 + excess) * gain / load * per_work
        is_free = drop >= self.least_drop
        return Loss(
            np.maximum(drop, self.least_drop) + self.added_drop,
            slope * duty.work_slope * is_free,
            (excess - 2 * gain * (1 + excess)) * is_free,
            chokes & is_free,
        )


@dataclass(frozen=True, eq=False)
class CompressorLaw(PerMember):
    lift: Floats
    sensitivity: Floats

    def __call__(self, duty: Duty) -> Loss:
        return Loss(-self.lift, np.zeros(len(self.lift)), self.sensitivity, np.zeros(len(self.lift), dtype=bool))


@dataclass(frozen=True, eq=False)
class StaticEnd(PerMember):
    """One end of some links, where the node's head is that of the static pressure."""

    head: Floats
    momentum: Floats
    k: Floats
    when_leaving: Flags
    when_entering: Flags
    """A boundary is static either way, and the still gas beyond an exit only for gas that leaves the link."""
    work_per_square: Floats
    """What the link's own law has for the velocity head there, over the square of the flow."""

    def lift(self, flow: Floats) -> Loss:
        """The head that the gas gains as it comes to rest. A choked end is above the node's pressure."""
        scale, k = self.momentum * flow**2, self.k
        u = fanno.static_share(scale / self.head, k)
        thinning, chokes = fanno.thinning(u, k), u == 1
        lift = np.where(chokes, scale / fanno.sonic_load(k) - self.head, self.head * np.expm1((1 + k) * thinning))
        sensitivity = np.where(chokes, -1.0, np.expm1(thinning + np.log1p(-u * ~chokes) - np.log1p(-((k * u) ** 2))))
        return Loss(lift, 2 * (lift - sensitivity * self.head) / np.maximum(np.abs(flow), 1e-300), sensitivity, chokes)


class Ends(NamedTuple):
    """What the two ends of every link make of its flow."""

    duty: Duty
    way: Floats
    """1 where the inlet is the `from` end, and −1 elsewhere."""
    beyond: Floats
    """The head of the node after the link."""
    outlet: Loss
    """From the gas at rest at the outlet to that node."""
    inlet_lift: Floats
    inlet_slope: Floats


@dataclass(frozen=True, eq=False)
class Joints(PerMember):
    """How all the links of a network meet their nodes."""

    own: Law
    """The links' own laws, for a fluid of the normal density."""
    work_per_head: float
    """ρ²g of that fluid."""
    is_one_way: Flags
    """The `from` end counts as the inlet at any flow."""
    start_head: Floats
    end_head: Floats
    sonic_outlet: Floats
    """The head at which the outlet is sonic, over the square of the flow."""
    at_start: Some[StaticEnd]
    at_end: Some[StaticEnd]

    def __call__(self, flow: Floats) -> Ends:
        way = np.where((flow < 0) & ~self.is_one_way, -1.0, 1.0)
        loss, slope = self.own(flow)
        work, work_slope, along = loss * way * self.work_per_head, slope * self.work_per_head, flow * way
        beyond = np.where(way < 0, self.start_head, self.end_head)
        gap, gap_slope, sensitivity, inlet_lift, inlet_slope = np.zeros((5, len(flow)))
        chokes = np.zeros(len(flow), dtype=bool)
        for ends, leaving_way in ((self.at_start, -1), (self.at_end, 1)):
            if (some := ends.members).size:
                end, lift = ends.part, ends.part.lift(flow[some])
                leaves, enters = (
                    (way[some] == leaving_way) & end.when_leaving,
                    (way[some] != leaving_way) & end.when_entering,
                )
                counted = end.work_per_square * along[some] * np.subtract(leaves, enters, dtype=float)
                work[some] -= counted * along[some]
                work_slope[some] -= 2 * counted
                for whole, part in zip((gap, gap_slope, sensitivity, chokes), lift, strict=True):
                    whole[some[leaves]] = part[leaves]
                inlet_lift[some[enters]], inlet_slope[some[enters]] = lift.head[enters], lift.slope[enters]
        sonic = self.sonic_outlet * flow**2
        if (some := np.flatnonzero(sonic > beyond + gap)).size:
            gap[some], gap_slope[some] = sonic[some] - beyond[some], 2 * sonic[some] / along[some]
            sensitivity[some], chokes[some] = -1.0, True
        outlet = Loss(gap, gap_slope, sensitivity, chokes)
        return Ends(Duty(along, work, work_slope, beyond + gap), way, beyond, outlet, inlet_lift, inlet_slope)


@dataclass(frozen=True, eq=False)
class GasLaw:
    """Every link of a network, each in one of the groups."""

    joints: Joints
    cores: tuple[Some[Core], ...]
    sonic_throat: Floats
    """The head before a link at which its narrowest place is sonic, over the square of the flow."""
    weight: Law | None
    """The head that a gas takes as it differs from the still column that heads are reckoned by, or is heated."""

    def __call__(self, flow: Floats) -> tuple[Floats, Floats]:
        return self.losses(flow)[:2]

    def losses(self, flow: Floats) -> Loss:
        ends = self.joints(flow)
        duty, outlet, core = ends.duty, ends.outlet, self._core(ends.duty)
        head, slope = core.head + outlet.head, core.slope + (1 + core.sensitivity) * outlet.slope
        sensitivity = (1 + core.sensitivity) * (1 + outlet.sensitivity) - 1
        chokes = core.chokes | outlet.chokes
        if self.weight is not None:
            weight, change = self.weight(flow)
            head += ends.way * weight
            slope += change
        if (some := self._with_throat).size:
            sonic = self.sonic_throat[some] * flow[some] ** 2
            binds = sonic - ends.beyond[some] > head[some]
            some, sonic = some[binds], sonic[binds]
            head[some], slope[some] = sonic - ends.beyond[some], 2 * self.sonic_throat[some] * duty.flow[some]
            sensitivity[some], chokes[some] = -1.0, True
        return Loss(ends.way * (head - ends.inlet_lift), slope - ends.inlet_slope, sensitivity, chokes)

    @cached_property
    def _with_throat(self) -> Ints:
        return np.flatnonzero(self.sonic_throat)

    def _core(self, duty: Duty) -> Loss:
        if len(self.cores) == 1:
            return self.cores[0].part(duty)
        count = len(duty.flow)
        whole = Loss(np.empty(count), np.empty(count), np.empty(count), np.empty(count, dtype=bool))
        for core in self.cores:
            for column, part in zip(whole, core.part(Duty(*(each[core.members] for each in duty))), strict=True):
                column[core.members] = part
        return whole

    def take(self, members: Ints) -> "GasLaw":
        cores = tuple(core for core in (each.take(members) for each in self.cores) if core.members.size)
        weight = self.weight and self.weight.take(members)
        return GasLaw(self.joints.take(members), cores, self.sonic_throat[members], weight)
