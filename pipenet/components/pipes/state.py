"""A solved pipe's results, and what it has to warn of."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.components.base import filled, ratio
from pipenet.components.loss_state import LossState
from pipenet.components.passage import FAST_MACH
from pipenet.components.pipes.fields import REGIMES
from pipenet.components.pipes.fitting_list import shaped_items
from pipenet.components.pipes.law import NonNewtonianLaw, Shear
from pipenet.components.pipes.model import Pipes
from pipenet.components.state import GasStream, Notice, Show
from pipenet.fields.table import Labels
from pipenet.physics.catalogues.fittings import FITTINGS, method_used
from pipenet.physics.catalogues.materials import MATERIALS
from pipenet.physics.friction import BLASIUS_LIMIT
from pipenet.physics.rheology import DODGE_METZNER_INDICES, Rheology
from pipenet.physics.sections import TURBULENT_PEAK
from pipenet.quantities import format_number

if TYPE_CHECKING:
    from pipenet.components.tees.losses import TeeFlows

_NOTABLE_PLUG = 0.1
"""The yield stress as a share of the wall's."""
FASTEST_LIQUID = 20.0
FASTEST_GAS = 100.0
ROUGHEST_CHARTED = 0.05
FASTEST_CHARTED = 1e8
_NOTICEABLE_HEAD = 0.05
_NOTABLE_GAS_LOSS = 1e-5
"""Of the absolute pressure."""
TIGHT_FITTINGS, NOTABLE_DROP = 20.0, 0.15
"""Fittings of this ΣK hide a throat far narrower than the pipe. From this share of a gas's pressure, that tells."""


class PipeState(LossState[Pipes]):
    on_request = ("pressure_gradient", "loss_coefficient", "equivalent_length")

    def __init__(self, pipes: Pipes, flow: Floats, mode: Ints, node_head: Floats) -> None:
        super().__init__(pipes, flow, mode, node_head)
        self.law, self.diameter = pipes.law, pipes.diameter

    @cached_property
    def velocity(self) -> Floats:
        return np.abs(self.flow) / self.law.area

    @cached_property
    def reynolds(self) -> Floats:
        if self.shear is not None:
            return np.where(self.flow == 0, 0.0, self.shear.reynolds)
        return self.velocity * self.law.reynolds_per_speed

    @cached_property
    def shear(self) -> Shear | None:
        """None for a Newtonian fluid."""
        return self.law.shear(self.flow) if isinstance(self.law, NonNewtonianLaw) else None

    @cached_property
    def is_unyielded(self) -> Flags:
        """Open pipes that a yield stress holds still, against some head."""
        rheology = self.conditions.fluid.rheology
        if rheology is None or not rheology.yield_stress:
            return np.zeros(len(self.flow), dtype=bool)
        return np.asarray((self.flow == 0) & ~self.is_closed & (self.head_across > 1e-6))

    @property
    def head_across(self) -> Floats:
        return np.asarray(np.abs(self.from_head + self.tee_heads[0] - self.to_head - self.tee_heads[1]))

    @cached_property
    def tees(self) -> "TeeFlows | None":
        if self.component.tees is None:
            return None
        from pipenet.components.tees.losses import TeeFlows

        return TeeFlows(self, self.component.tees)

    @property
    def tee_heads(self) -> Floats:
        return self.tees.end_heads if self.tees else super().tee_heads

    @cached_property
    def tee_loss(self) -> Floats:
        return np.asarray(np.sign(self.flow) * (self.tee_heads[1] - self.tee_heads[0]))

    @property
    def is_coupled(self) -> bool:
        return self.component.tees is not None or (self.shear is not None and not self.flow.all())

    @cached_property
    def regime(self) -> Labels:
        model = self.law.model
        return Labels(
            (self.reynolds > model.laminar_limit).astype(np.intp) + (self.reynolds >= model.turbulent_limit), REGIMES
        )

    @cached_property
    def energy_factor(self) -> Floats:
        return self.shear.energy_factor if self.shear else self.law.model.energy_factor(self.reynolds)[0]

    @cached_property
    def velocity_head(self) -> Floats:
        """V²/2g, without α."""
        return self.velocity**2 / (2 * self.conditions.gravity)

    @property
    def end_velocity_heads(self) -> tuple[Floats, Floats]:
        head = self.energy_factor * self.velocity_head
        return head, head

    @property
    def max_velocity(self) -> Floats:
        turbulence, laminar = self.law.model.turbulence(self.reynolds)[0], self.component.laminar_peak
        if self.shear is not None and (rheology := self.conditions.fluid.rheology):
            laminar = 1 + (laminar - 1) * (rheology.profile(self.shear.laminar.sheared)[0] - 1)
        return self.velocity * (laminar + turbulence * (TURBULENT_PEAK - laminar))

    @cached_property
    def friction_factor(self) -> Floats:
        factor = self.law.friction_at(self.flow) * self.conditions.fluid.friction_correction
        return np.where(self.flow == 0, self.table.numbers["friction_factor"], factor)

    @property
    def fanning_factor(self) -> Floats:
        return self.friction_factor / 4

    @cached_property
    def friction_loss(self) -> Floats:
        slenderness = self.table.numbers["length"] / self.diameter
        return np.where(self.flow == 0, 0.0, self.friction_factor * slenderness * self.velocity_head)

    @cached_property
    def k_fixed(self) -> Floats:
        """In the direction of flow."""
        law = self.law
        return law.k_fixed if law.k_skew is None else law.k_fixed + np.where(self.flow < 0, -law.k_skew, law.k_skew)

    @cached_property
    def loss_coefficient(self) -> Floats:
        k = self.k_fixed + ratio(self.law.k_viscous, self.reynolds) + self.law.exits * self.energy_factor
        added = self.component.added_length
        return k + self.friction_factor * added / self.diameter if added.any() else k

    @property
    def equivalent_length(self) -> Floats:
        return ratio(self.loss_coefficient * self.diameter, self.friction_factor)

    @cached_property
    def minor_loss(self) -> Floats:
        return np.where(self.flow == 0, 0.0, self.loss_coefficient * self.velocity_head)

    @cached_property
    def head_loss(self) -> Floats:
        return self.friction_loss + self.minor_loss

    @property
    def wall_shear(self) -> Floats:
        return self.pressure_gradient * self.diameter / 4

    @property
    def pressure_gradient(self) -> Floats:
        if self.gas:
            return (
                filled(ratio(self.friction_loss, self.head_loss), 0.0)
                * self.pressure_loss
                / self.table.numbers["length"]
            )
        loss, length = self.friction_loss, self.table.numbers["length"]
        if (held := self.is_unyielded).any():
            loss, length = np.where(held, self.head_across, loss), np.where(held, self.holding_length, length)
        return loss * self.conditions.specific_weight / length

    @property
    def holding_length(self) -> Floats:
        """The plain pipe that holds as much against a yield stress. Fittings count by their length or viscous term."""
        return (self.law.slenderness + self.law.k_viscous / self.law.laminar_constant) * self.diameter

    @property
    def power_loss(self) -> Floats:
        return self.pressure_loss * np.abs(self.flow)

    @cached_property
    def static_over_node(self) -> tuple[Floats, Floats]:
        moving = self.energy_factor * self.velocity_head
        return self.tee_heads[0] - moving * ~self.ends_are_static[0], self.tee_heads[
            1
        ] - moving * ~self.ends_are_static[1]

    @cached_property
    def from_pressure(self) -> Floats:
        return self._pressure(self.table.start, self.from_head + self.static_over_node[0])

    @cached_property
    def to_pressure(self) -> Floats:
        above_floor = np.nan_to_num(self.component.nodes.inlet_height[self.table.end])
        return self._pressure(self.table.end, self.to_head + self.static_over_node[1] - above_floor)

    @cached_property
    def ends_are_static(self) -> tuple[Flags, Flags]:
        """Whether each end's node has the static head: a boundary does, and so does still liquid beyond an exit."""
        is_static, has_exit = self.component.nodes.is_static, self.law.exits > 0
        at_start = is_static[self.table.start] | (has_exit & (self.flow < 0))
        return at_start, is_static[self.table.end] | (has_exit & (self.flow > 0))

    def _pressure(self, node: Ints, static_head: Floats) -> Floats:
        return (static_head - self.component.nodes.elevation[node]) * self.conditions.specific_weight

    def notices(self, show: Show) -> Iterator[Notice]:
        yield from self._friction_notices()
        yield from self._laminar_notices(show)
        yield from self._fitting_notices()
        yield from self._height_notices(show)
        if self.tees is not None:
            yield from self.tees.notices(self.reynolds, self.velocity_head)
        if (rheology := self.conditions.fluid.rheology) is not None:
            yield from shear_notices(self, rheology, show)
        if self.gas:
            yield from self._gas_notices(self.gas)
            return
        yield from self.tell(
            "warning",
            "high-velocity",
            self.velocity > (FASTEST_GAS if self.conditions.fluid.is_gas else FASTEST_LIQUID),
            lambda i: f"runs at {show(self.velocity[i], 'velocity')}. Check its bore, the flows and their units.",
            self.velocity,
        )
        at_start = ~(self.to_pressure < self.from_pressure) & ~np.isnan(self.from_pressure)
        lowest = np.fmin(self.from_pressure, self.to_pressure)
        yield from self.tell_boiling(lowest, lambda i: f" at its `{'from' if at_start[i] else 'to'}` end", show)

    def _gas_notices(self, gas: GasStream) -> Iterator[Notice]:
        in_fittings = gas.pressure_loss / gas.static_pressures[0] * ratio(self.minor_loss, self.head_loss)
        is_open_bore = np.isnan(self.component.passage.throat_area)
        yield from self.tell(
            "warning",
            "outside-correlation",
            (self.minor_loss > TIGHT_FITTINGS * self.velocity_head) & (in_fittings > NOTABLE_DROP) & is_open_bore,
            lambda i: (
                f"drops {100 * in_fittings[i]:.0f} % of its inlet pressure in its fittings, whose throats may choke "
                "and pass less. Write a valve under `valves`, and an orifice under `fittings`."
            ),
            in_fittings,
        )
        yield from self.tell(
            "warning",
            "velocity-head-dropped",
            self.may_need_exit & (self.law.exits == 0) & (gas.mach > FAST_MACH),
            lambda i: (
                f"runs into still gas at Mach {gas.mach[i]:.2f} with no `exit`, so it is taken to regain its velocity "
                "pressure there. Add an `exit` to its fittings, or end it at a boundary."
            ),
            gas.mach,
        )
        widens = np.zeros(len(self.flow), dtype=bool)
        for item, some in shaped_items(self.table):
            if item.type == "reducer":
                reducer = self.component.reducer(item, some)
                widens[some] |= (reducer.other_bore > 1.1 * self.diameter[some]) & (
                    reducer.side == (self.flow[some] > 0)
                )
        yield from self.tell(
            "warning",
            "outside-correlation",
            widens & (gas.mach > FAST_MACH),
            lambda i: (
                f"reaches Mach {gas.mach[i]:.2f}, and the loss of the widening after it is spread along it, so it "
                "passes too little. List that `reducer` in the wider pipe."
            ),
            gas.mach,
        )
        nodes, has_one = self.component.nodes, self.component.summed(lambda item: item.k == 1) > 0
        yield from self.tell(
            "note",
            "inlet-counted-twice",
            has_one & (self.flow != 0) & ~np.isnan(nodes.fixed_head[self.inlet]) & ~nodes.is_static[self.inlet],
            lambda _: (
                "leaves a reservoir, and has {k: 1} among its fittings. If that is for speeding the gas up from rest, "
                "remove it: that is counted already, so it now counts twice."
            ),
        )

    @property
    def _has_notable_loss(self) -> Flags | bool:
        """Every dead leg of a steam main is slow, and loses next to nothing."""
        return self.pressure_loss > _NOTABLE_GAS_LOSS * self.gas.static_pressures[0] if self.gas else True

    def _friction_notices(self) -> Iterator[Notice]:
        law, reynolds, regime = self.law, self.reynolds, self.regime
        by_formula = law.is_rough & ~regime.equals("laminar")
        yield from self.tell(
            "warning",
            "transitional-flow",
            law.is_rough & regime.equals("transitional") & self._has_notable_loss,
            lambda i: f"is between laminar and turbulent flow (Re {reynolds[i]:.0f}), where the loss is uncertain.",
            self.friction_loss,
        )
        if law.model.formula == "blasius":
            yield from self.tell(
                "warning",
                "outside-correlation",
                # Past a roughness Reynolds number of 5, a wall is no longer hydraulically smooth.
                by_formula
                & (
                    (reynolds > BLASIUS_LIMIT)
                    | (law.relative_roughness * reynolds * np.sqrt(self.friction_factor / 8) > 5)
                ),
                lambda i: (
                    f"has Re {reynolds[i]:.0f} and ε/D {law.relative_roughness[i]:.2g}, but Blasius holds for "
                    "smooth pipe up to Re 100000. Use `friction: colebrook`."
                ),
                reynolds,
            )
        yield from self.tell(
            "warning",
            "outside-correlation",
            by_formula & (law.relative_roughness > ROUGHEST_CHARTED),
            lambda i: f"has ε/D {law.relative_roughness[i]:.2g}, but the friction formulas end at {ROUGHEST_CHARTED}.",
            law.relative_roughness,
        )
        yield from self.tell(
            "warning",
            "beyond-moody-chart",
            by_formula & (reynolds > FASTEST_CHARTED),
            lambda i: f"has Re {reynolds[i]:.2g}, but the friction formulas end at 1e8. Check the viscosity.",
        )
        viscosity = np.asarray(self.conditions.fluid.kinematic_viscosity)
        if (is_unlike_water := (viscosity <= 2e-7) | (viscosity >= 2e-6)).any():
            yield from self.tell(
                "warning",
                "outside-correlation",
                ~law.is_rough & np.isnan(self.table.numbers["friction_factor"]) & is_unlike_water,
                lambda _: "has a friction formula for water, which ignores this fluid's viscosity. Give a roughness.",
            )
        materials = self.table.labels["material"]
        for name in dict.fromkeys(name for name in materials.values if name and MATERIALS[name].caution):
            text = f"is of {name}. {MATERIALS[name].caution}"
            yield from self.tell("note", "uncertain-roughness", materials.equals(name), lambda _, text=text: text)  # type: ignore[misc]

    def _height_notices(self, show: Show) -> Iterator[Notice]:
        nodes, start, end, length = self.component.nodes, self.table.start, self.table.end, self.table.numbers["length"]
        # A pipe may join a tank anywhere up to its surface, and a reservoir with no elevation anywhere below it.
        is_tank = ~nodes.is_static & (nodes.datum == nodes.elevation)
        highest = np.where(is_tank, np.fmax(nodes.elevation, nodes.fixed_head), filled(nodes.elevation, nodes.datum))
        rise = np.fmax(nodes.elevation[start] - highest[end], nodes.elevation[end] - highest[start])
        yield from self.tell(
            self.doubt_level,
            "shorter-than-its-rise",
            rise > 1.01 * length + 0.01,
            lambda i: (
                f"is {show(length[i], 'length')} long, but the elevations of its ends are "
                f"{show(rise[i], 'elevation')} apart. Check them: a junction with no `elevation` is at 0."
            ),
            rise - length,
        )

    def _laminar_notices(self, show: Show) -> Iterator[Notice]:
        law, reynolds, pipes = self.law, self.reynolds, self.component
        is_laminar = self.regime.equals("laminar") & (self.flow != 0)
        if is_laminar.any():
            least = ratio(law.laminar_constant * law.slenderness * self.velocity_head, reynolds)
            missing = least - self.friction_factor * law.slenderness * self.velocity_head
            # A factor of zero says that the pipe is meant to have no friction.
            is_low = is_laminar & ~law.is_rough & (self.friction_factor > 0) & (missing > _NOTICEABLE_HEAD)
            yield from self.tell(
                self.doubt_level,
                "turbulent-formula",
                self.matters(is_low, missing),
                lambda i: (
                    f"is laminar (Re {format_number(reynolds[i], 3)}), where friction takes "
                    f"{show(least[i] * self.thinness[i], 'head')}, but its given factor or formula takes "
                    f"{show((least[i] - missing[i]) * self.thinness[i], 'head')}. Give a roughness."
                ),
                missing,
            )
            is_custom = self.table.labels["section"].where(lambda shape: shape["shape"] == "custom")
            yield from self.tell(
                "warning",
                "laminar-custom-section",
                self.matters(is_laminar & law.is_rough & is_custom, self.friction_loss),
                lambda _: (
                    "is laminar, and its shape is taken as round. The real friction may be 0.8 to 1.5 times this."
                ),
            )
        if not any(self.table.labels["fittings"].values):
            return
        method = self.conditions.fitting_method
        count = pipes.summed(lambda item: bool(item.k or item.as_kv or _has_turbulent_k(item.type, method)))
        yield from self.tell_laminar_coefficients(count, reynolds, self.velocity)

    def _reducer_notices(self) -> Iterator[Notice]:
        pipes, ends = self.component, np.array([self.table.start, self.table.end])
        unplaced, at_node = np.zeros(len(self.flow), dtype=bool), np.zeros((2, len(self.flow)), dtype=bool)
        for item, some in shaped_items(self.table):
            if item.type == "reducer" and not item.bore:
                reducer = pipes.reducer(item, some)
                unplaced[some] |= np.isnan(reducer.other_bore)
                at_node[reducer.side, some] |= np.abs(reducer.other_bore - self.diameter[some]) > 0
        yield from self.tell(
            "warning",
            "bore-mismatch",
            unplaced,
            lambda _: "has a reducer, but meets no other pipe at a junction, so it adds no loss. Give its `bore`.",
        )
        is_twice = np.bincount(ends[at_node], minlength=len(self.node_head)) > 1
        yield from self.tell(
            "warning",
            "reducer-counted-twice",
            (is_twice[ends] & at_node).any(axis=0),
            lambda _: "has a reducer at a joint where the other pipe has one too. Keep one of the two.",
        )

    def _fitting_notices(self) -> Iterator[Notice]:
        pipes, law = self.component, self.law
        exit_loss = self.energy_factor * self.velocity_head
        yield from self.tell(
            "note",
            "no-exit-loss",
            self.may_need_exit & (law.exits == 0) & (exit_loss > 0.05 * self.head_loss),
            lambda i: (
                f"runs into still {self.fluid_noun} with no `exit` among its fittings"
                + (
                    f", which would add {100 * exit_loss[i] / self.head_loss[i]:.0f} % to its loss."
                    if self.head_loss[i]
                    else "."
                )
            ),
            exit_loss,
        )
        if not pipes.fitting_names:
            return
        yield from self.tell(
            "warning",
            "reversed-flow",
            (self.flow < 0) & pipes.has_fitting("directional"),
            lambda _: "runs backwards, so its entrance and exit losses are at the wrong ends.",
        )
        yield from self.tell_exit_twice(law.exits > 0)
        if pipes.has_reducers:
            yield from self._reducer_notices()
        for name in (name for name in pipes.fitting_names if FITTINGS[name].caution):
            text = f"has a {name}. {FITTINGS[name].caution}"
            yield from self.tell("note", "typical-coefficient", pipes.count_of(name) > 0, lambda _, text=text: text)  # type: ignore[misc]
        by_crane = [
            name for name in pipes.fitting_names if method_used(name, self.conditions.fitting_method) == "crane"
        ]
        if self.conditions.fitting_method == "crane":
            yield from self.tell(
                "note",
                "laminar-fittings",
                self.regime.equals("laminar")
                & (self.flow != 0)
                & (sum(map(pipes.count_of, by_crane), np.zeros(1)) > 0),
                lambda _: "is laminar, where Crane's K values are too low. `fitting_method: darby` allows for that.",
            )


def _has_turbulent_k(name: str | None, method: str) -> bool:
    """Entrances are left out: in laminar flow their K stays near 1."""
    return name is not None and not FITTINGS[name].directional and method_used(name, method) in ("crane", "fixed")


def shear_notices(pipes: PipeState, rheology: Rheology, show: Show) -> Iterator[Notice]:
    is_fast, (low, high) = ~pipes.regime.equals("laminar"), DODGE_METZNER_INDICES
    yield from pipes.tell(
        "warning",
        "turbulent-non-newtonian",
        is_fast & (not low <= rheology.flow_index <= high),
        lambda i: (
            f"is not laminar (Re {pipes.reynolds[i]:.0f}), and Dodge and Metzner's formula holds for a `flow_index` "
            f"of about {low:g} to {high:g}, so its loss is uncertain."
        ),
        pipes.friction_loss,
    )
    yield from pipes.tell(
        "warning",
        "turbulent-non-newtonian",
        is_fast & (rheology.yield_stress > _NOTABLE_PLUG * pipes.wall_shear),
        lambda i: (
            f"is not laminar (Re {pipes.reynolds[i]:.0f}), and the yield stress is "
            f"{100 * rheology.yield_stress / pipes.wall_shear[i]:.0f} % of the stress at its wall. No formula is "
            "well proved there, so its loss is uncertain."
        ),
        pipes.friction_loss,
    )
    yield from pipes.tell(
        "note",
        "non-newtonian-section",
        pipes.table.labels["section"].given & (pipes.flow != 0),
        lambda _: "is not round. Its shear is scaled as a Newtonian liquid's would be, which is an estimate.",
    )
    yield from pipes.tell(
        "note",
        "below-yield-stress",
        pipes.is_unyielded,
        lambda i: (
            f"stands still, since the stress at its wall does not pass the yield stress of "
            f"{show(rheology.yield_stress, 'stress')}. It starts at "
            f"{show(4 * rheology.yield_stress * pipes.holding_length[i] / pipes.diameter[i], 'pressure_difference')} "
            "across it." + _open_ends(pipes)
        ),
        pipes.wall_shear,
    )


def _open_ends(pipes: PipeState) -> str:
    """Liquid at rest bears any stress up to its yield stress, so the pressure within it depends on how it stopped."""
    nodes, around = pipes.component.nodes, pipes.surroundings
    is_known = ~np.isnan(nodes.fixed_head)
    if around is not None:
        is_known[around.start[around.flow != 0]] = is_known[around.end[around.flow != 0]] = True
    held = pipes.is_unyielded
    if is_known[pipes.table.start[held]].all() and is_known[pipes.table.end[held]].all():
        return ""
    return " The pressure at a junction that nothing flows through is one of the many that it could rest at."
