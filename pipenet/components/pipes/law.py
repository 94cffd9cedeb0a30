"""A pipe's loss against its flow, for a Newtonian liquid or for one whose viscosity depends on its shear."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.physics.friction import ROUND_LAMINAR_CONSTANT, FlowModel
from pipenet.physics.rheology import LaminarFlow, NewtonianFriction, Rheology, TurbulentFlow
from pipenet.solver.network import PerMember

# At this speed f·V still has its laminar limit, and nothing divides by zero.
_CREEP = 1e-30


@dataclass(frozen=True, eq=False)
class PipeLaw(PerMember):
    """h = (f·L/D + ΣK)·V|V|/2g, and the velocity head at an end whose static pressure is known."""

    model: FlowModel
    gravity: float
    area: Floats
    reynolds_per_speed: Floats
    slenderness: Floats
    """L/D."""
    is_rough: Flags
    """The friction factor follows from the roughness, and not from `empirical`."""
    relative_roughness: Floats
    laminar_constant: Floats
    empirical: Floats
    empirical_exponent: Floats
    """f = empirical·V^exponent, for a fixed factor, Hazen-Williams and Manning."""
    k_fixed: Floats
    k_viscous: Floats
    """ΣK = k_fixed + k_viscous/Re + exits·α."""
    exits: Floats
    static_ends: Floats
    """1 if the `to` end is a boundary, −1 if the `from` end is, and 0 for neither or both."""
    k_skew: Floats | None = None
    """A reducer makes K larger by this forwards, and smaller by it backwards."""

    def __call__(self, flow: Floats) -> tuple[Floats, Floats]:
        # The solver spends most of its time here, so arrays are reused and terms that no pipe has are left out.
        speed = np.abs(flow)
        speed *= self._per_area
        np.maximum(speed, _CREEP, out=speed)
        if self._is_plain_power:
            secant = np.log(speed, out=speed)
            secant *= self._power_terms[0]
            np.exp(secant, out=secant)
            secant *= self._power_terms[1]
            return secant * flow, secant * self._power_terms[2]
        reynolds = speed * self.reynolds_per_speed
        # K is the whole loss coefficient, and `growth` is Re·dK/dRe.
        k, growth = self.friction(speed, reynolds)
        k *= self.slenderness
        growth *= self.slenderness
        if self._has_minor_losses:
            self._add_minor_losses(k, growth, reynolds, flow)
        speed *= self._per_area
        speed *= 0.5 / self.gravity
        k *= speed
        growth *= speed
        growth += k
        growth += k
        k *= flow
        return k, growth

    def _add_minor_losses(self, k: Floats, growth: Floats, reynolds: Floats, flow: Floats) -> None:
        k += self.k_fixed
        if self.k_skew is not None:
            k += self.k_skew * np.sign(flow)
        if self._has_viscous_k:
            viscous = self.k_viscous / reynolds
            k += viscous
            growth -= viscous
        if (some := self._with_velocity_heads).size:
            alpha, alpha_change = self.model.energy_factor(reynolds[some])
            heads = self.exits[some] + self.static_ends[some] * np.sign(flow[some])
            k[some] += heads * alpha
            growth[some] += heads * alpha_change

    def friction(self, speed: Floats, reynolds: Floats) -> tuple[Floats, Floats]:
        """Darcy's f and Re·df/dRe."""
        rough = self._rough
        if len(rough) == len(speed):
            return self.model.friction(reynolds, self.relative_roughness, self.laminar_constant)
        factor = self.empirical * np.exp(self.empirical_exponent * np.log(speed))
        change = self.empirical_exponent * factor
        if rough.size:
            walls = self.relative_roughness[rough], self.laminar_constant[rough]
            factor[rough], change[rough] = self.model.friction(reynolds[rough], *walls)
        return factor, change

    def friction_at(self, flow: Floats) -> Floats:
        speed = np.maximum(np.abs(flow) / self.area, _CREEP)
        return self.friction(speed, speed * self.reynolds_per_speed)[0]

    def rough_resistance(self, speed: float) -> Floats:
        """About the loss over the flow at this speed, without the cost of a friction formula."""
        reynolds = speed * self.reynolds_per_speed
        factor = np.where(self.is_rough, np.maximum(0.02, self.laminar_constant / reynolds), self.empirical)
        k = factor * self.slenderness + self.k_fixed + self.k_viscous / reynolds + self.exits + (self.static_ends > 0)
        return np.asarray(k * (speed / (2 * self.gravity)) / self.area)

    @cached_property
    def _per_area(self) -> Floats:
        return 1 / self.area

    @cached_property
    def _has_minor_losses(self) -> bool:
        others = self.k_skew is not None or self._has_viscous_k or self._with_velocity_heads.size
        return bool(others or self.k_fixed.any())

    @cached_property
    def _is_plain_power(self) -> bool:
        return not (self._rough.size or self._has_minor_losses)

    @cached_property
    def _power_terms(self) -> tuple[Floats, Floats, Floats]:
        """For h = c·V^(n − 1)·Q: n − 1, c and n."""
        scale = self.empirical * self.slenderness * self._per_area * (0.5 / self.gravity)
        return self.empirical_exponent + 1, scale, self.empirical_exponent + 2

    @cached_property
    def _rough(self) -> Ints:
        return np.flatnonzero(self.is_rough)

    @cached_property
    def _has_viscous_k(self) -> bool:
        return bool(self.k_viscous.any())

    @cached_property
    def _with_velocity_heads(self) -> Ints:
        return np.flatnonzero((self.exits != 0) | (self.static_ends != 0))


CREEPING_FLOW = 1e-13
"""In m³/s, or 3 mL a year. Below it the loss runs straight to zero, where the true one jumps or is vertical."""


class Shear(NamedTuple):
    """The flow in each pipe. Each `_change` is the mean velocity times a slope against it."""

    laminar: LaminarFlow
    reynolds: Floats
    """Metzner and Reed's: that which gives the laminar factor as 64/Re."""
    reynolds_power: Floats
    factor: Floats
    factor_change: Floats
    energy_factor: Floats
    energy_factor_change: Floats


@dataclass(frozen=True, eq=False)
class NonNewtonianLaw(PipeLaw):
    """As a `PipeLaw` in which friction, the Reynolds number and α follow the shear. `reynolds_per_speed` is nominal."""

    rheology: Rheology = field(kw_only=True)
    diameter: Floats = field(kw_only=True)
    density: Floats = field(kw_only=True)

    @classmethod
    def like(cls, law: PipeLaw, rheology: Rheology, diameter: Floats, density: Floats) -> "NonNewtonianLaw":
        shared = {each.name: getattr(law, each.name) for each in fields(law)}
        return cls(**shared, rheology=rheology, diameter=diameter, density=np.array(density))

    def __call__(self, flow: Floats) -> tuple[Floats, Floats]:
        size, direction = np.maximum(np.abs(flow), CREEPING_FLOW), np.where(flow < 0, -1.0, 1.0)
        shear = self.shear(size)
        viscous, heads = self.k_viscous / shear.reynolds, self.exits + self.static_ends * direction
        k = shear.factor * self.slenderness + self.k_fixed + viscous + heads * shear.energy_factor
        if self.k_skew is not None:
            k += self.k_skew * direction
        growth = shear.factor_change * self.slenderness - viscous * shear.reynolds_power
        growth += heads * shear.energy_factor_change
        per_k = size / (2 * self.gravity * self.area**2)
        return k * per_k * flow, np.where(np.abs(flow) < CREEPING_FLOW, k, 2 * k + growth) * per_k

    def shear(self, flow: Floats) -> Shear:
        speed = np.maximum(np.abs(flow), CREEPING_FLOW) / self.area
        laminar = self.rheology.laminar(speed * self.shape_factor, self.diameter)
        reynolds = 8 * self.shape_factor * self.density * speed * speed / laminar.wall_stress
        power = 2 - laminar.stress_power
        factor = self.laminar_constant / reynolds
        change = -power * factor
        if (fast := np.flatnonzero(reynolds > self.model.laminar_limit)).size:
            wall, smooth = self.wall(fast), self.turbulent(flow, fast)
            (turbulent, turbulent_change), (share, share_change) = (
                wall.turbulent(smooth.reynolds),
                wall.progress(reynolds[fast]),
            )
            # Turbulence never lowers the loss. Without this, a thin or stiff liquid's loss would fall as its flow rose.
            gain = np.maximum(turbulent - factor[fast], 0)
            gain_change = (turbulent_change * smooth.reynolds_power - change[fast]) * (gain > 0)
            factor[fast] += share * gain
            change[fast] += share * gain_change + share_change * power[fast] * gain
        return Shear(laminar, reynolds, power, factor, change, *self._energy_factor(laminar, reynolds, power))

    def wall(self, members: Ints) -> NewtonianFriction:
        return NewtonianFriction(self.model, self.relative_roughness[members], self.laminar_constant[members])

    def turbulent(self, flow: Floats, members: Ints) -> TurbulentFlow:
        speed = np.abs(flow[members]) / self.area[members]
        return self.rheology.turbulent(speed, self.diameter[members], self.density[members])

    def _energy_factor(self, laminar: LaminarFlow, reynolds: Floats, power: Floats) -> tuple[Floats, Floats]:
        if self.model.fixed_energy_factor is not None:
            return self.model.energy_factor(reynolds)
        _, alpha, alpha_slope = self.rheology.profile(laminar.sheared)
        turbulence, turbulence_change = self.model.turbulence(reynolds)
        alpha_change = alpha_slope * (1 - laminar.sheared) * laminar.stress_power
        return (
            alpha + turbulence * (1 - alpha),
            alpha_change * (1 - turbulence) + turbulence_change * power * (1 - alpha),
        )

    @cached_property
    def shape_factor(self) -> Floats:
        """The shear rate at the wall of a section, over that in a round pipe. It is exact for a Newtonian liquid."""
        return self.laminar_constant / ROUND_LAMINAR_CONSTANT

    def friction_at(self, flow: Floats) -> Floats:
        return np.asarray(self.shear(flow).factor * CREEPING_FLOW / np.clip(np.abs(flow), 1e-100, CREEPING_FLOW))

    def rough_resistance(self, speed: float) -> Floats:
        flow = speed * self.area
        return np.asarray(np.maximum(self(flow)[0], -self(-flow)[0]) / flow)
