"""The steady water quality of a link or a node, worked from that of the water which reaches it."""

import math

import numpy as np

from pipenet.analysis.result import Result
from pipenet.fields.patterns import DAY
from pipenet.hydraulics.quality.setting import carried_by
from pipenet.hydraulics.quality.steady import SteadyQuality, steady_quality
from pipenet.physics.reactions import FIFO, LIFO, MILLIGRAM_PER_LITRE, TWO_COMPARTMENTS, is_linear, law_of
from pipenet.reports.explain.working_units import WorkingUnits
from pipenet.reports.explain.worksheet import Step, Worksheet

_HOUR = 3600.0
_UNITS = {"age": ("h", _HOUR), "trace": ("%", 0.01), "substance": ("mg/L", MILLIGRAM_PER_LITRE)}


def quality_lines(result: Result, units: WorkingUnits, element: int, is_link: bool) -> list[Step | str]:
    """Each step names its unit, since rates of reaction are stated in days and mg/L in any system."""
    sheet = Worksheet(units)
    for constituent in carried_by(result.solved.system):
        work = _QualityWork(sheet, steady_quality(result.solved, constituent.field))
        (work.link if is_link else work.node)(element)
    return sheet.lines


class _QualityWork:
    def __init__(self, sheet: Worksheet, answer: SteadyQuality) -> None:
        self.sheet, self.answer, self.flows, self.form = sheet, answer, answer.flows, answer.constituent.form
        self.name, (self.unit, self.scale) = answer.constituent.name, _UNITS[self.form]

    def _given(self, what: str, symbol: str, value: float) -> None:
        self.sheet.given(f"{self.name} {what}, in {self.unit}", symbol, value / self.scale)

    def _work(self, what: str, equation: str, value: float) -> None:
        self.sheet.work(f"{self.name} {what}, in {self.unit}", equation, solved=value / self.scale)

    def _state(self, value: float, reason: str) -> None:
        found = (
            "has no steady value" if math.isnan(value) else f"is {self.sheet.show(value, self.answer.constituent.kind)}"
        )
        self.sheet.say(f"Its {self.name} {found}{reason}.")

    def _stay(self, volume: float, flow: float, place: str = "it") -> None:
        if "t" not in self.sheet.known:
            self.sheet.given(f"Water in {place}, in m³", "W", volume)
            self.sheet.given("Flow through it, in m³/h", "q", flow * _HOUR)
            self.sheet.work("Time in it, in h", "t = W/q")

    def link(self, link: int) -> None:
        answer, flows, mean = self.answer, self.flows, self.answer.links[link]
        law = law_of(answer.laws[link])
        if not flows.moves[link] or math.isnan(mean):
            self._state(mean, "" if flows.moves[link] else ", since its water is never renewed")
            return
        if not flows.travel[link] or not any(law[place] for place in (0, 3, 4)):
            self._state(mean, ", as it is in the water that enters")
            return
        self._stay(flows.vessels.link_volume[link], flows.flow[link])
        self._given("at the inlet", "c_in", answer.leaving[flows.upstream[link]])
        if self.form == "age":
            self._work("at the outlet", "c_out = c_in + t", answer.outlet[link])
            self._work("as a mean", "c = c_in + t/2", mean)
        elif is_linear(law) and law[1] == 1 and law[0] + law[3]:
            self._rate(link)
            self._work("at the outlet", "c_out = c_in*exp(k*t/24)", answer.outlet[link])
            self._work("as a mean", "c = (c_out - c_in)/(k*t/24)", mean)
        else:
            self.sheet.say(
                f"The reaction of {self.name} is not of the first order, so it is integrated over that time."
            )
            self._given("at the outlet", "c_out", answer.outlet[link])
            self._given("as a mean", "c", mean)

    def _rate(self, link: int) -> None:
        sheet, setting, (bulk, _, _, wall, *_) = self.sheet, self.answer.setting, self.answer.laws[link]
        sheet.given("Bulk rate, in 1/day", "k_b" if wall else "k", bulk * DAY)
        if not wall or setting.walls is None or (pipes := setting.system.pipes) is None:
            return
        pipe, formula = link - setting.system.spans["pipes"].start, "k = k_b + 4*k_w/D"
        sheet.given("Bore, in m", "D", pipes.diameter[pipe])
        sheet.given("Wall rate, in m/day", "k_w", setting.walls[0, pipe] * DAY)
        if diffusivity := setting.constituent.diffusivity:
            transfer = setting.mass_transfer(self.flows.mixing.flow)[pipe]
            sheet.given("Diffusivity, in m²/day", "D_m", diffusivity * DAY)
            sheet.given("Sherwood number", "Sh", transfer * pipes.diameter[pipe] / diffusivity)
            sheet.work("Mass transfer, in m/day", "k_f = Sh*D_m/D", solved=transfer * DAY)
            formula = f"k = k_b + 4*k_w*k_f/(D*(k_f {'-' if wall < 0 else '+'} k_w))"
        sheet.work("Whole rate, in 1/day", formula, solved=(bulk + wall) * DAY)

    def node(self, node: int) -> None:
        answer, flows, value = self.answer, self.flows, self.answer.nodes[node]
        if answer.setting.is_traced[node]:
            self._state(value, ", since it is the node that is traced")
        elif not flows.is_live[node] or math.isnan(value):
            self._state(value, "" if flows.is_live[node] else ", since its water is never renewed")
        else:
            if flows.is_source[node]:
                self._given("that it supplies", "c", answer.held[node])
            else:
                self._mixing(node)
            self._dose(node)

    def _mixing(self, node: int) -> None:
        answer, flows, sheet = self.answer, self.flows, self.sheet
        names = [name for section in flows.system.link_kinds for name in flows.system.tables[section].names]
        arriving = np.flatnonzero(flows.moves & (flows.downstream == node)).tolist()
        streams = [(names[link], flows.flow[link], answer.outlet[link]) for link in arriving]
        streams += [("outside", flows.supplied[node], answer.sources.supply[node])] * bool(flows.supplied[node])
        tanks = np.flatnonzero(flows.vessels.tank_nodes == node)
        symbol = "c_in" if tanks.size else "c"
        if len(streams) == 1:
            self._given(f"from {streams[0][0]}", symbol, streams[0][2])
        else:
            for number, (name, flow, value) in enumerate(streams, 1):
                if f"q_{number}" not in sheet.known:
                    sheet.given(f"Flow from {name}, in m³/h", f"q_{number}", flow * _HOUR)
                self._given(f"from {name}", f"c_{number}", value)
            top, bottom = (
                " + ".join(term.format(n + 1) for n in range(len(streams))) for term in ("q_{0}*c_{0}", "q_{0}")
            )
            self._work("once mixed", f"{symbol} = ({top})/({bottom})", answer.mixed[node])
        for tank in tanks.tolist():
            self._tank(node, tank)

    def _tank(self, node: int, tank: int) -> None:
        flows, held, law = self.flows, self.answer.held[node], law_of(self.answer.setting.tank_laws[tank])
        model = flows.vessels.mixing[tank]
        if model == LIFO:
            self._work("at its outlet, where the newest water is", "c = c_in", held)
            return
        if law[0]:
            place = "its inlet zone" if model == TWO_COMPARTMENTS else "it"
            self._stay(flows.stay[tank] * flows.inflow[node], flows.inflow[node], place)
        if self.form == "age":
            self._work("in the tank", "c = c_in + t", held)
        elif law[0] and is_linear(law) and law[1] == 1:
            self.sheet.given("Rate in the tank, in 1/day", "k", law[0] * DAY)
            self._work("in the tank", "c = c_in*exp(k*t/24)" if model == FIFO else "c = c_in/(1 - k*t/24)", held)
        else:
            self._given("in the tank", "c", held)

    def _dose(self, node: int) -> None:
        answer, sources = self.answer, self.answer.sources
        if sources.set_point[node] > answer.held[node]:
            self._given("at its set point", "c_out", answer.leaving[node])
        elif sources.mass_rate[node] and answer.rise[node]:
            self.sheet.given(f"Feed of {self.name}, in g/h", "m", sources.mass_rate[node] * 1e3 * _HOUR)
            self.sheet.given("Flow that is dosed, in m³/h", "q_d", sources.mass_rate[node] / answer.rise[node] * _HOUR)
            self._work("after the dose", "c_out = c + m/q_d", answer.leaving[node])
        elif sources.added[node]:
            self._given("that is added", "c_add", sources.added[node])
            self._work("after the dose", "c_out = c + c_add", answer.leaving[node])
