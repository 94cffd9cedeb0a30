"""The weight of a gas that carries heat, as a law that foresees how it changes with the link's own flow.

A link is filled from the end that its flow comes from, and a slow stream takes on the ambient temperature. A weight
that was only held at its last value would turn a slow flow round at every solve. So each gets a rough model of that,
which is shifted to meet the exact weight at the estimate, and so leaves no mark on the answer.
"""

from dataclasses import dataclass, replace

import numpy as np

from pipenet.arrays import Floats
from pipenet.hydraulics.buoyancy import FluidColumns, filling
from pipenet.hydraulics.effort import Effort
from pipenet.hydraulics.gas.energy import GasEnergy
from pipenet.solver.network import PerMember

_LARGEST_SHRINKING = 0.8
_QUICK_GAIN, _FIRST_SHARE = 0.5, 0.003


@dataclass(frozen=True, eq=False)
class WeightLaw(PerMember):
    fixed: Floats
    resistance: Floats
    columns: FluidColumns | None

    def __call__(self, flow: Floats) -> tuple[Floats, Floats]:
        weight, slope = self.fixed + self.resistance * flow, self.resistance
        if self.columns is None:
            return weight, slope
        more, change = self.columns(flow)
        return weight + more, slope + change

    def through(self, flow: Floats, exact: Floats) -> "WeightLaw":
        return replace(self, fixed=self.fixed + exact - self(flow)[0])


class ChainDamper:
    """In a chain of links, the gas at the inner nodes changes with the flow too, which no one link's model knows.

    So a link whose filling swings to and fro gets a steeper model, and one whose filling drifts gets a flatter one.
    """

    def __init__(self, count: int) -> None:
        self._fill, self._change, self.share = np.zeros((3, count))
        """Of the largest change in weight that the network's temperatures allow."""

    def watch(self, fill: Floats) -> None:
        change = fill - self._fill
        goes_on = np.abs(change) > np.maximum(_QUICK_GAIN * np.abs(self._change), 1e-9)
        turns, drifts = goes_on & (change * self._change < 0), goes_on & (change * self._change > 0)
        self.share = np.where(turns, np.clip(3 * self.share, _FIRST_SHARE, 1.0), self.share / (1 + drifts))
        self._fill, self._change = fill, np.where(change == 0, self._change, change)


def columns_of(energy: GasEnergy, flow: Floats, head_per_pressure: Floats, damper: ChainDamper) -> FluidColumns:
    layout, points, rest = energy.layout, energy.at.points, energy.at.moving.rest
    # The outlets, which come last, do not rise.
    node = np.append(energy.node, np.zeros(len(layout.free) - len(energy.node)))
    start, end, middle = node[layout.start], node[layout.end], points.mean(energy.at.enthalpy)
    per_mass = points.mean(energy.cooling)
    still = np.where(per_mass > 0, points.mean(energy.resting), (start + end) / 2)
    swelling, rise = (
        points.mean(rest.gruneisen / rest.sound_squared),
        layout.height[layout.end] - layout.height[layout.start],
    )
    whole = head_per_pressure * points.mean(rest.density) * layout.gravity * rise * ~layout.passage.does_work

    def weight_at(enthalpy: Floats) -> Floats:
        return np.asarray(whole / (1 + np.maximum(swelling * (enthalpy - middle), -_LARGEST_SHRINKING)))

    cooling_flow, creeping = per_mass / layout.normal_density, energy.paths.creeping_flow
    damper.watch(filling(flow, cooling_flow, creeping)[0])
    damping = damper.share * np.ptp(energy.along) * swelling * np.abs(whole) / 2
    against = weight_at(start) - weight_at(still) + damping, weight_at(still) - weight_at(end) + damping
    return FluidColumns(np.zeros(len(flow)), *against, cooling_flow, creeping, Effort())
