"""The weight of the fluid in links of different densities, in the terms that the solver takes.

For a liquid, the solver's flow is the mass flow over the reference density, and its head is z + p/ρg at that density.
So its mass balances are exact, and a link's loss is its own, rescaled, plus the extra weight of its column.
"""

from dataclasses import dataclass

import numpy as np

from pipenet.arrays import Floats, Ints
from pipenet.hydraulics.effort import Effort
from pipenet.physics.heat_transfer import mean_share
from pipenet.solver.network import Law, PerMember


def filling(flow: Floats, cooling_flow: Floats, creeping_flow: float) -> tuple[Floats, Floats]:
    """How far each link's liquid is from its still state to that of its inlet, with the flow's sign, and its slope.

    `cooling_flow` is UA/ρc: slower liquid takes on the ambient temperature before it gets far.
    """
    size = np.maximum(np.abs(flow), 1e-30)
    units = cooling_flow / size
    share, ramp = mean_share(units), np.minimum(size / creeping_flow, 1.0)
    return np.sign(flow) * share * ramp, ramp * (share - np.exp(-units) + share * (ramp < 1)) / size


@dataclass(frozen=True, eq=False)
class FluidColumns(PerMember):
    """The extra head that the weight in each link takes, which depends on the end that fills it.

    With warm liquid above cold, a link may have no flow at all, as either direction would stop itself. The short ramp
    through zero flow lets the solver find that.
    """

    fixed: Floats
    forward: Floats
    backward: Floats
    """How much a fast flow in each direction is held back. It is negative where the weight helps."""
    cooling_flow: Floats
    creeping_flow: float
    effort: Effort

    def __call__(self, flow: Floats) -> tuple[Floats, Floats]:
        self.effort.spend()
        share, slope = filling(flow, self.cooling_flow, self.creeping_flow)
        against = np.where(flow >= 0, self.forward, self.backward)
        # Where the weight helps the flow, the ramp through zero has a negative slope, and a point on it is unstable.
        # Its slope is given as zero, so that Newton's method is not drawn there.
        counts = (against > 0) | (np.abs(flow) > self.creeping_flow)
        return self.fixed + against * share, against * slope * counts

    def weight(self, flow: Floats) -> Floats:
        """Without its slope, and at no cost in effort."""
        share = filling(flow, self.cooling_flow, self.creeping_flow)[0]
        return self.fixed + np.where(flow >= 0, self.forward, self.backward) * share

    def straightened(self, flow: Floats) -> "StraightColumns":
        """Lines through the weights at these flows, steep enough that no step along one overshoots zero flow."""
        against = np.where(flow >= 0, self.forward, self.backward)
        size = np.maximum(np.abs(flow), self.creeping_flow)
        slope = np.maximum(against, 0) * filling(size, self.cooling_flow, self.creeping_flow)[0] / size
        return StraightColumns(self(flow)[0] - slope * flow, slope)


@dataclass(frozen=True, eq=False)
class StraightColumns(PerMember):
    intercept: Floats
    slope: Floats

    def __call__(self, flow: Floats) -> tuple[Floats, Floats]:
        return self.weight(flow), self.slope

    def weight(self, flow: Floats) -> Floats:
        return self.intercept + self.slope * flow


class ReversalDamper:
    """Steadies the links whose flow keeps turning round from one round of the outer loop to the next.

    In a chain of links, the liquid at the inner nodes changes with the direction too, which no one link's law knows.
    So such a link gets a step at zero flow as large as any that the liquid could give, less the same step at its last
    flow. The two cancel once it has settled.
    """

    _FREE_TURNS, _NOTABLE_CHANGE = 2, 0.05

    def __init__(self, count: int) -> None:
        self._turns, self._fill, self._way, self._spread = np.zeros((4, count))

    def watch(self, fill: Floats, spread: Floats | float) -> None:
        """`fill` is each link's `filling`. `spread` is the range of the network's densities, over the reference."""
        change = fill - self._fill
        way = np.where(np.abs(change) > self._NOTABLE_CHANGE, np.sign(change), self._way)
        self._turns += way * self._way < 0
        self._fill, self._way, self._spread = fill, way, np.maximum(self._spread, spread)

    def sizes(self, rise: Floats) -> Floats:
        return np.asarray(np.clip(self._turns / self._FREE_TURNS - 1, 0, 1) * self._spread * np.abs(rise) / 2)


@dataclass(frozen=True, eq=False)
class WeightedLaw:
    own: Law
    """On each link's actual flow, in the head of its own liquid."""
    density_ratio: Floats
    rising: Ints
    """The links whose ends are at different heights."""
    columns: FluidColumns | StraightColumns

    def __call__(self, flow: Floats) -> tuple[Floats, Floats]:
        loss, slope = self.own(flow / self.density_ratio)
        loss = loss * self.density_ratio
        if self.rising.size:
            weight, change = self.columns(flow[self.rising])
            loss[self.rising] += weight
            slope[self.rising] += change
        return loss, slope

    def take(self, members: Ints) -> "WeightedLaw":
        place = np.full(len(self.density_ratio), -1)
        place[self.rising] = np.arange(len(self.rising))
        rising = np.flatnonzero(place[members] >= 0)
        columns = self.columns.take(place[members[rising]])
        return WeightedLaw(self.own.take(members), self.density_ratio[members], rising, columns)
