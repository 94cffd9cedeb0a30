"""The steps that every kind of link shares."""

import math
from typing import Any, Generic, TypeVar, cast

import numpy as np

from pipenet.components.loss_state import StateWithEnds
from pipenet.components.state import LinkState
from pipenet.physics.curves import Curve
from pipenet.reports.explain.worksheet import Worksheet
from pipenet.reports.network.wiring import SolvedWiring

S = TypeVar("S", bound=LinkState[Any])


class LinkWork(Generic[S]):
    """One link's place in the solution, and the sheet that it is worked on. `in` and `out` follow the flow."""

    whole_loss = "h_L"
    """What the heads at its two nodes differ by."""

    def __init__(self, sheet: Worksheet, wiring: SolvedWiring, link: int) -> None:
        self.sheet, self.wiring = sheet, wiring
        section, self.index = wiring.links.place(link)
        self.state = cast(S, wiring.solved.link_state(section))
        self.conditions = self.state.conditions.of_element(self.index)
        self.fields = self.state.table.row(self.index)
        self.flow = float(wiring.flow[link])
        self.inlet, self.outlet = wiring.ends(link)
        self.inlet_name, self.outlet_name = wiring.nodes.names[self.inlet], wiring.nodes.names[self.outlet]
        self.status = self.state.status[self.index]

    def solved(self, name: str) -> float:
        return float(getattr(self.state.holder_of(name), name)[self.index])

    def state_flow(self) -> None:
        if self.flow < 0:
            self.sheet.say(
                f"It runs backwards, from {self.inlet_name} to {self.outlet_name}, so its flow is reported as "
                f"{self.sheet.show(self.flow, 'flow')}. The steps follow the flow."
            )
        self.sheet.given("Flow, as solved", "Q", abs(self.flow), "flow")

    def state_heads(self) -> None:
        self.sheet.given(f"Total head at {self.inlet_name}", "H_in", self.wiring.head[self.inlet], "head")
        fall = self.wiring.solved.system.nodes.fall[self.outlet] * (self.outlet == self.state.table.end[self.index])
        place = "the top inlet of " * bool(fall) + self.outlet_name
        self.sheet.given(f"Total head at {place}", "H_out", self.wiring.head[self.outlet] + fall, "head")

    def explain_no_flow(self) -> None:
        if self.fields["status"] == "closed":
            reason = "It is closed"
        elif self.status == "closed":
            reason = "It is shut at these heads"
        else:
            reason = "It is open, but nothing drives a flow through it"
        self.sheet.say(f"{reason}, so it has no flow and no loss.")
        self.state_heads()
        if math.isnan(self.wiring.head[self.inlet] - self.wiring.head[self.outlet]):
            self.sheet.say("A head is unknown where no open path leads to a reservoir, tank or boundary.")
        elif self.status == "closed":
            self.sheet.work("Head held across it", "ΔH = H_in - H_out", "head")

    def close_loss(self) -> None:
        """From `h_L`: the loss as a pressure, and the proof that the heads at the two ends differ by it."""
        self.sheet.work("Pressure loss", "Δp = ρ*g*h_L", "pressure_difference", self.solved("pressure_loss"))
        self.state_heads()
        self.check_heads()

    def check_heads(self) -> None:
        self.sheet.work(f"Check: the fall in head is {self.whole_loss}", "ΔH = H_in - H_out", "head")

    def adjust_friction(self) -> None:
        """For a pipe whose `f` changes along it."""


def add_exit(link: LinkWork[Any], own_loss: str) -> None:
    """Leaves h_L: the link's own loss, and the velocity head that its exit loses."""
    state: StateWithEnds[Any] = link.state
    sheet, bore = link.sheet, state.component.end_bores[int(link.flow > 0)][link.index]
    sheet.given("Bore at its outlet", "D_x", bore, "diameter")
    sheet.work("Velocity there", "V_x = 4*Q/(π*D_x**2)", "velocity")
    sheet.given("Kinetic energy factor there", "α", energy_factor(link, bore))
    sheet.work("Head loss, with its exit", f"h_L = {own_loss} + α*V_x**2/(2*g)", "head", link.solved("head_loss"))


def energy_factor(link: LinkWork[Any], bore: float) -> float:
    reynolds = 4 * abs(link.flow) / (math.pi * bore * link.conditions.fluid.kinematic_viscosity)
    return float(link.conditions.flow_model.energy_factor(np.array([reynolds]))[0][0])


def read_curve(
    sheet: Worksheet,
    curve: Curve,
    flow: float,
    at: str,
    label: str,
    symbol: str,
    solved: float,
    kinds: tuple[str, str] = ("flow", "head"),
    weight: float = 1.0,
) -> None:
    """The head that a fitted curve gives at the flow whose symbol is `at`, from the piece that the flow is on.

    It is shown in these `kinds` of flow and head, and `weight` turns a head into the second.
    """
    of_flow, of_head = kinds
    origin, constant, *coefficients = curve.pieces[int((flow >= curve.knots).sum())]
    per_flow, per_head = sheet.units.unit(of_flow).scale, sheet.units.unit(of_head).scale / weight
    terms, distance = ["c_0"], at
    if origin:
        sheet.given("Flow where this piece starts", "Q_0", origin, of_flow)
        sheet.work("Flow past that", f"q = {at} - Q_0", of_flow)
        distance = "q"
    sheet.given("Coefficients of the fit", "c_0", constant * weight, of_head)
    for power, coefficient in enumerate(coefficients, 1):
        # A fit through exact points leaves rounding error where a term should be zero.
        if abs(coefficient * (flow - origin) ** power) > 1e-12 * abs(solved):
            sheet.given("", f"c_{power}", coefficient * per_flow**power / per_head)
            terms.append(f"c_{power}*{distance}" + f"**{power}" * (power > 1))
    if curve.scale:
        sheet.given("", "b", curve.scale * per_flow**curve.exponent / per_head)
        sheet.given("", "n", curve.exponent)
        terms.append(f"b*{at}**n")
    sheet.work(label, f"{symbol} = {' + '.join(terms)}", of_head, solved * weight)


def listed_points(sheet: Worksheet, points: tuple[tuple[float, float], ...], kind: str) -> str:
    return "; ".join(f"{sheet.show(value, kind)} at {sheet.show(flow, 'flow')}" for flow, value in points)


FIT_NAMES = {
    "pchip": "joined by smooth cubic pieces that never overshoot",
    "linear": "joined by straight lines",
    "quadratic": "fitted with a least-squares parabola",
    "power": "fitted with a power law",
}
