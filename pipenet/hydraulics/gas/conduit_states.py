"""The results of pipes and fittings that carry a gas, and what they have to warn of."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from pipenet.arrays import Floats
from pipenet.components.base import Show, ratio
from pipenet.components.state import Notice
from pipenet.fields.table import Labels
from pipenet.hydraulics.gas.link_state import GasLinkState
from pipenet.hydraulics.gas.throats import LOWEST_ORIFICE_RATIO
from pipenet.physics.isotherm import atmosphere

FAST_MACH, SHORT_LINE = 0.3, 40.0
"""Above this Mach number and below this fL/D + ΣK, adiabatic flow differs by more than about 1 %."""
LARGEST_KNUDSEN = 0.01
TIGHT_FITTINGS, NOTABLE_DROP = 20.0, 0.15
"""Fittings of this ΣK hide a throat far narrower than the pipe. From this share of the pressure, that tells."""


class GasPipeState(GasLinkState):
    reported = (
        *GasLinkState.reported,
        "diameter",
        "velocity",
        "mach",
        "reynolds",
        "regime",
        "friction_factor",
        "fanning_factor",
        "from_pressure",
        "to_pressure",
        "pressure_gradient",
    )
    kept_codes = (
        "transitional-flow",
        "outside-correlation",
        "uncertain-roughness",
        "laminar-fittings",
        "reversed-flow",
        "exit-counted-twice",
        "no-exit-loss",
        "shorter-than-its-rise",
        "beyond-moody-chart",
        "turbulent-formula",
        "turbulent-coefficient",
        "laminar-custom-section",
        "typical-coefficient",
        "reducer-counted-twice",
    )

    @property
    def diameter(self) -> Floats:
        return self.component.diameter  # type: ignore[no-any-return]

    @property
    def reynolds(self) -> Floats:
        return self.as_liquid.reynolds  # type: ignore[no-any-return]

    @property
    def regime(self) -> Labels:
        return self.as_liquid.regime  # type: ignore[no-any-return]

    @property
    def friction_factor(self) -> Floats:
        return self.as_liquid.friction_factor  # type: ignore[no-any-return]

    @property
    def fanning_factor(self) -> Floats:
        return self.friction_factor / 4

    @property
    def pressure_gradient(self) -> Floats:
        return self.pressure_loss / self.table.numbers["length"]

    @property
    def total_k(self) -> Floats:
        """fL/D + ΣK."""
        return ratio(self.as_liquid.head_loss, self.as_liquid.velocity_head)

    def _gauge(self, side: int, nodes: Any) -> Floats:
        return self.flows.ends[side].pressure[self.span] - atmosphere(
            self.conditions.atmospheric_pressure, self.flows.layout.height[nodes]
        )

    @property
    def from_pressure(self) -> Floats:
        return self._gauge(0, self.table.start)

    @property
    def to_pressure(self) -> Floats:
        return self._gauge(1, self.table.end)

    def notices(self, show: Show) -> Iterator[Notice]:
        yield from super().notices(show)
        flows, mach, total_k, nodes = self.flows, self.mach, self.total_k, self.component.nodes
        yield from self.tell_choked("warning", self.flow != 0, show)
        yield from self.tell(
            "warning",
            "near-adiabatic",
            (mach > FAST_MACH) & (total_k < SHORT_LINE),
            lambda i: (
                f"reaches Mach {mach[i]:.2f}, with fL/D + ΣK of only {total_k[i]:.3g}. So short and fast a line is "
                "nearer adiabatic than isothermal, and then passes more gas at these pressures."
            ),
            mach,
        )
        liquid = self.as_liquid
        in_fittings = self.drop_ratio * ratio(liquid.minor_loss, liquid.head_loss)
        yield from self.tell(
            "warning",
            "outside-correlation",
            (liquid.minor_loss > TIGHT_FITTINGS * liquid.velocity_head) & (in_fittings > NOTABLE_DROP),
            lambda i: (
                f"drops {100 * in_fittings[i]:.0f} % of its inlet pressure in its fittings, whose throats may choke "
                "and pass less. Write a valve under `valves`, and an orifice under `fittings`."
            ),
            in_fittings,
        )
        inlet, outlet = flows.upstream[self.span], flows.downstream[self.span]
        from_vessel = ~np.isnan(nodes.fixed_head[inlet]) & ~nodes.is_static[inlet]
        yield from self.tell(
            "note",
            "no-exit-loss",
            from_vessel & nodes.is_static[outlet] & (total_k < 20),
            lambda i: (
                "takes its reservoir's pressure as the static pressure in its inlet. If the gas starts from rest, add "
                f"{{k: 1}} to its fittings, which is {100 / max(total_k[i], 1e-9):.0f} % of its loss."
            ),
        )
        thinnest = flows.layout.scale.gas_at(
            *(np.minimum(*(each.head[self.span] for each in flows.ends)), flows.layout.middle[self.span])
        )
        free_path = thinnest.viscosity / thinnest.pressure * np.sqrt(np.pi / 2 * thinnest.speed_squared)
        knudsen = free_path / self.diameter
        yield from self.tell(
            "warning",
            "outside-correlation",
            (self.flow != 0) & (knudsen > LARGEST_KNUDSEN),
            lambda i: (
                f"has so thin a gas (Knudsen number {knudsen[i]:.2g}) that it slips at the wall, and passes more."
            ),
            knudsen,
        )


class GasFittingState(GasLinkState):
    reported = (*GasLinkState.reported, "velocity", "mach", "loss_coefficient")
    on_request = ("differential_pressure", "discharge_coefficient")
    kept_codes = ("outside-correlation", "beyond-curve", "far-over-rating", "turbulent-coefficient")

    @cached_property
    def _drop_ratio_at_taps(self) -> Floats:
        """Up to that at which an orifice chokes. NaN for any other fitting."""
        (is_orifice, expansion), share = self.expansion, np.full(len(self.flow), np.nan)
        share[is_orifice] = np.minimum(self.drop_ratio[is_orifice], expansion.choking) / expansion.recovery
        return share

    @property
    def differential_pressure(self) -> Floats:
        """A choked plate's reading is not tied to its flow."""
        return np.where(self.chokes, np.nan, self._drop_ratio_at_taps * self.sides[0].pressure)

    @property
    def discharge_coefficient(self) -> Floats:
        return self.as_liquid.discharge_coefficient  # type: ignore[no-any-return]

    @property
    def loss_coefficient(self) -> Floats:
        return self.as_liquid.loss_coefficient  # type: ignore[no-any-return]

    def notices(self, show: Show) -> Iterator[Notice]:
        yield from super().notices(show)
        is_orifice, at_taps = self.expansion[0], 1 - self._drop_ratio_at_taps
        yield from self.tell(
            "warning",
            "outside-correlation",
            at_taps < LOWEST_ORIFICE_RATIO,
            lambda i: (
                f"has a ratio of {at_taps[i]:.2f} between the pressures at its taps, but the expansibility of ISO 5167 "
                f"ends at {LOWEST_ORIFICE_RATIO}, so its flow is less certain."
            ),
            -at_taps,
        )
        yield from self.tell_choked("note", is_orifice, show)
        yield from self.tell_choked("warning", ~is_orifice, show)
        yield from self.tell_assumed_ratio(at_taps < 0.9)
        drop = self.drop_ratio
        yield from self.tell(
            "warning",
            "outside-correlation",
            ~is_orifice & ~self.chokes & ((self.mach > FAST_MACH) | (np.isnan(self.mach) & (drop > 0.2))),
            lambda i: (
                f"drops {100 * drop[i]:.0f} % of its inlet pressure, too much for a loss that is rated in slow flow."
            ),
            drop,
        )
