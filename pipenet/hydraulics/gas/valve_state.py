"""The results of valves that carry a gas, and what they have to warn of."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.components.base import Show, ratio
from pipenet.components.state import Notice
from pipenet.hydraulics.gas.link_state import GasLinkState
from pipenet.physics.control_valve import CV_PER_KV, KV_DENSITY
from pipenet.solver.network import Mode


class GasValveState(GasLinkState):
    reported = (*GasLinkState.reported, "required_cv", "required_kv")

    @cached_property
    def is_active(self) -> Flags:
        return np.asarray(((self.mode == Mode.HOLDING) | (self.mode == Mode.AT_UPPER)) & ~self.is_closed)

    @property
    def sizing_ratio(self) -> Floats:
        """x, up to the value at which the valve chokes."""
        return np.minimum(self.drop_ratio, self.expansion[1].choking)

    @property
    def expansion_factor(self) -> Floats:
        return self.expansion[1](self.sizing_ratio)[0]

    @cached_property
    def required_kv(self) -> Floats:
        inlet = self.sides[0]
        per_kv = self.expansion_factor * np.sqrt(self.sizing_ratio * inlet.pressure * inlet.density * KV_DENSITY / 1e5)
        return ratio(3600 * self.flows.mass[self.span], per_kv)

    @property
    def required_cv(self) -> Floats:
        return CV_PER_KV * self.required_kv

    def notices(self, show: Show) -> Iterator[Notice]:
        types, setting = self.table.labels["type"], self.table.numbers["setting"]
        downstream = self.flows.gauge_pressure[self.table.end]
        wide_open = (self.mode == Mode.OPEN) & ~np.isnan(downstream)
        yield from self.tell(
            "warning",
            "setting-not-reached",
            types.equals("flow_control") & wide_open & (self.flow < setting * (1 - 1e-6)),
            lambda i: f"is fully open, and passes {show(self.flow[i], 'flow')} of its {show(setting[i], 'flow')}.",
        )
        yield from self.tell(
            "note",
            "setting-not-reached",
            types.equals("pressure_reducing") & wide_open & (downstream < setting - 1e-2 - 1e-7 * np.abs(setting)),
            lambda i: (
                f"is fully open, and gives {show(downstream[i], 'pressure')} of its {show(setting[i], 'pressure')}."
            ),
        )
        yield from self.tell(
            "warning",
            "relief-open",
            types.equals("relief") & (self.flow > 0),
            lambda i: f"has lifted, and passes {show(self.flow[i], 'flow')}.",
        )
        yield from self.tell_choked("note", self.flow != 0, show)
        expands = (self.mode == Mode.OPEN) & (self.drop_ratio > 0.1)
        yield from self.tell_assumed_ratio(expands)
        yield from self.tell(
            "note",
            "assumed-properties",
            expands & np.isnan(self.table.numbers["xt"]),
            lambda i: (
                f"drops {100 * self.drop_ratio[i]:.0f} % of its inlet pressure, and is taken as a globe valve. "
                "A ball or a butterfly valve chokes sooner: give its `xt`."
            ),
        )
