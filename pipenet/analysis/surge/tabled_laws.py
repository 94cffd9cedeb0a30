"""The steady solver's laws as tables, which the compiled loops can read whatever the kind of link."""

from typing import NamedTuple

import numpy as np

from pipenet.analysis.surge.records import FLOW_RATIOS
from pipenet.arrays import Floats, Ints
from pipenet.solver.network import Law

_MOST_AT_ONCE = 2000


class TabledLaws(NamedTuple):
    """A loss is intercept + Q·secant(Q). The secant is straight between flows, which is exact for aQ + bQ|Q|."""

    intercept: Floats
    anchor: Floats
    secants: Floats
    """For each link, forwards and then backwards, at each of `FLOW_RATIOS` times its anchor."""

    @classmethod
    def of(cls, law: Law, members: Ints, flow: Floats, typical: Floats) -> "TabledLaws":
        """Of some members of a law, about a typical flow of each. Its steady `flow` is one of those tabled."""
        size = np.abs(flow)
        is_within = (size >= typical * FLOW_RATIOS[1]) & (size <= typical * FLOW_RATIOS[-2])
        size = np.where(is_within, size, typical)
        anchor = size * 2.0 ** (np.rint(4 * np.log2(typical / size)) / 4)
        flows = anchor[:, None, None] * np.array([FLOW_RATIOS, -FLOW_RATIOS])
        intercept, losses = np.zeros(len(members)), np.empty(flows.shape)
        for first in range(0, len(members), _MOST_AT_ONCE):
            some = slice(first, first + _MOST_AT_ONCE)
            intercept[some] = law.take(members[some])(np.zeros(len(members[some])))[0]
            each = law.take(np.repeat(members[some], flows[0].size))
            losses[some] = each(flows[some].ravel())[0].reshape(flows[some].shape)
        # A link that gains head as its flow rises, as at the inlet from a boundary, would make waves grow.
        return cls(intercept, anchor, np.maximum((losses - intercept[:, None, None]) / flows, 0.0))

    def secant(self, flow: Floats) -> Floats:
        """As the compiled loops work it out."""
        size, rows = np.abs(flow) / self.anchor, np.arange(len(flow))
        interval = np.clip(np.searchsorted(FLOW_RATIOS, size) - 1, 0, len(FLOW_RATIOS) - 2)
        below, above = (self.secants[rows, (flow < 0).astype(int), interval + step] for step in (0, 1))
        share = (size - FLOW_RATIOS[interval]) / np.diff(FLOW_RATIOS)[interval]
        return np.asarray(np.maximum(below + share * (above - below), 0.0))

    def loss(self, flow: Floats) -> Floats:
        return self.intercept + flow * self.secant(flow)

    @property
    def curvature(self) -> Floats:
        """The b of aQ + bQ|Q| at two to four times the typical flow, in the direction where it is less."""
        slopes = (self.secant(4 * side * self.anchor) - self.secant(2 * side * self.anchor) for side in (1, -1))
        return np.asarray(np.maximum(np.minimum(*slopes), 0.0) / (2 * self.anchor))

    def with_resistance(self, resistance: Floats) -> "TabledLaws":
        """With a further loss of resistance·Q|Q|, as far as that leaves each a loss."""
        added = (resistance * self.anchor)[:, None, None] * FLOW_RATIOS
        return self._replace(secants=np.maximum(self.secants + added, 0.0))
