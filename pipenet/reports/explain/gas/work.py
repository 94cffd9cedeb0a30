"""The steps that every link of a gas shares: its state at a cross-section, and a sonic throat."""

import math

from pipenet.components.state import GasStream
from pipenet.reports.explain.links import LinkWork, S
from pipenet.reports.explain.worksheet import AGREEMENT, Worksheet
from pipenet.reports.network.gas_states import GasAtPlace, GasStates
from pipenet.reports.network.wiring import SolvedWiring

LEAST_DROP = 1e-5
"""Of the pressure. The solver's tolerance would tell in a check that rests on a smaller one."""


class GasWork(LinkWork[S]):
    """The steps take the mass flow `m` as known."""

    def __init__(self, sheet: Worksheet, wiring: SolvedWiring, link: int) -> None:
        super().__init__(sheet, wiring, link)
        gas = wiring.gas
        self.gas, self.flows, self.link = gas, gas.flows, link
        self.rise = float(gas.layout.height[self.outlet] - gas.layout.height[self.inlet])
        ends = (GasAtPlace.of(each, link) for each in gas.flows.ends)
        self.ends = [end._replace(enthalpy=end.enthalpy - gas.enthalpy_zero) for end in ends]
        self.condensate = float(gas.condensate[link])

    @property
    def stream(self) -> GasStream:
        assert self.state.gas is not None
        return self.state.gas

    def check(self, label: str, equation: str, kind: str, solved: float, is_exact: bool) -> None:
        """A formula that is not the solver's own is worked out as it stands, and the solver's value follows it."""
        sheet, symbol = self.sheet, equation.partition(" = ")[0]
        sheet.work(label, equation, kind, solved if is_exact else None)
        worked = sheet.known[symbol] * sheet.units.unit(kind).scale
        if not (is_exact or math.isclose(worked, solved, rel_tol=AGREEMENT / 2)):
            gap = 100 * (solved / worked - 1) if worked * solved > 0 else math.inf
            by = f", {abs(gap):.2g} % {'more' if gap > 0 else 'less'}" if abs(gap) < 99 else ""
            sheet.given(f"As solved{by}", symbol, solved, kind)
        sheet.let(symbol, solved, kind)

    def source_of(self, side: int, pressure: float) -> str:
        """Words that follow a label, if this pressure is that of the node at one end."""
        node, layout = (self.inlet, self.outlet)[side], self.gas.layout
        if not math.isclose(pressure, self.gas.at_node(node), rel_tol=1e-8):
            return ""
        moved = ", at this height" * bool(layout.height[node] != layout.datum[node])
        return f", that of {self.wiring.nodes.names[node]}{moved}"

    def state_place(
        self, place: GasAtPlace, mark: str, side: int, flux: str, where: str, is_sonic: bool = False
    ) -> None:
        """Leaves p, ρ, V and p_0, each with `mark`. `flux` is the formula for the mass flux there."""
        sheet, gas = self.sheet, self.gas
        p, p_0, t, t_0, rho, speed = (f"{name}{mark}" for name in ("p_", "p_0", "T_", "T_0", "ρ_", "V_"))
        label = f"Static pressure {where}{self.source_of(side, place.pressure)}"
        sheet.given(label, p, place.pressure, "absolute_pressure")
        if gas.energy:
            sheet.given("Its temperature", t, place.temperature, "temperature")
        state_density(sheet, gas, place.pressure, place.temperature, place.density, mark)
        sheet.work("Its velocity", f"{speed} = {flux}/{rho}", "velocity")
        if is_sonic:
            self._sound(place, mark)
        label = f"Its pressure at rest{self.source_of(side, place.rest_pressure)}"
        if not gas.has_closed_forms:
            if gas.energy:
                sheet.given("Its temperature at rest", t_0, place.rest_temperature, "temperature")
            sheet.given("Its density at rest", f"ρ_0{mark}", place.rest_density, "density")
            equation = f"{p_0} = {p} + (ρ_0{mark} + {rho})*{speed}**2/4"
        elif gas.energy:
            equation = f"{t_0} = {t} + {speed}**2/(2*c_p)"
            sheet.work("Its temperature at rest", equation, "temperature", place.rest_temperature)
            equation = f"{p_0} = {p}*({t_0}/{t})**(γ/(γ - 1))"
        else:
            equation = f"{p_0} = {p}*exp({speed}**2/(2*c**2))"
        self.check(label, equation, "absolute_pressure", place.rest_pressure, gas.has_closed_forms)

    def _sound(self, place: GasAtPlace, mark: str) -> None:
        sheet, speed = self.sheet, self.sheet.known[f"V_{mark}"]
        if not self.gas.has_closed_forms:
            sound = math.sqrt(self.flows.ends[1].sound_squared[self.link])
            sheet.given("Check: the speed that it chokes at, √(dp/dρ)", "c_s", sound, "velocity")
        else:
            formula = f"sqrt({'γ*' * bool(self.gas.energy)}p_{mark}/ρ_{mark})"
            sheet.work("Check: the speed that it chokes at", f"c_s = {formula}", "velocity", speed)

    def explain_sonic_port(self) -> None:
        sheet, gas, place = self.sheet, self.gas, self.ends[0]
        area = min(each for each in (gas.passage.throat_area[self.link], gas.passage.area[self.link]) if each > 0)
        sheet.say("It is choked at its narrowest place, so the gas before it sets the flow.")
        sheet.given("Area there", "A_t", area, "area")
        label = f"Pressure at rest before it{self.source_of(0, place.rest_pressure)}"
        sheet.given(label, "p_0", place.rest_pressure, "absolute_pressure")
        sheet.given("Its density at rest", "ρ_0", place.rest_density, "density")
        exponent, formula = "γ", "sqrt({k}*p_0*ρ_0)*(2/({k} + 1))**(({k} + 1)/(2*({k} - 1)))"
        if not gas.has_closed_forms:
            sheet.given("Exponent of its expansion, ρc²/p", exponent := "κ", place.exponent)
        if not gas.energy or abs(place.exponent - 1) < 1e-3:
            formula = "sqrt(p_0*ρ_0)*exp(-0.5)" if gas.has_closed_forms else "sqrt(κ*p_0*ρ_0)*exp(-0.5)"
        equation = f"m = A_t*{formula.format(k=exponent)}"
        self.check("Check: the sonic flow", equation, "mass_flow", sheet.known["m"], gas.has_closed_forms)


def state_density(
    sheet: Worksheet, gas: GasStates, pressure: float, temperature: float, density: float, mark: str
) -> None:
    """Needs p, and T if it varies, each with `mark`."""
    z, t = "Z", f"T_{mark}" if gas.energy else "T"
    if not gas.is_ideal:
        ideal = pressure * sheet.known["M"] / (sheet.known["R"] * temperature)
        sheet.given("Its compressibility", z := f"Z_{mark}", ideal / density)
    sheet.work("Its density", f"ρ_{mark} = p_{mark}*M/({z}*R*{t})", "density", density)
