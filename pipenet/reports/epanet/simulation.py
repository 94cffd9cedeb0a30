"""A case's simulation as EPANET's times, controls, rules and tariffs."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from pipenet.analysis.time.record import RunRecord
from pipenet.analysis.time.run import simulation_of
from pipenet.case.loading.load import case_from
from pipenet.case.questions.controls import Control, time_text
from pipenet.case.questions.simulation import KEYS, Simulation, is_own_simulation, patterns_of
from pipenet.fields.patterns import Varying
from pipenet.files.epanet.reader import read_inp
from pipenet.files.epanet.units import FOOT, clock_field, numeral
from pipenet.messages import CaseError, Finding, Keys, listed
from pipenet.reports.epanet.comparison import gaps_over_time, record_of
from pipenet.reports.epanet.controls import ControlWriter
from pipenet.reports.epanet.conventions import other_conventions
from pipenet.reports.epanet.job import Job

MOST_SETTING_CHANGES = 10_000
_STEPS_FOR_ERROR_CONTROL = 300
_MOST_STEPS_COMPARED, _MOST_FLOWS_COMPARED = 2500, 1_000_000
_NEARLY_FULL = 0.1
"""In m. A tank that comes this near to its top here may reach it in EPANET."""
_ROUND_STEPS = (300, 120, 60, 30, 10, 5, 2, 1)


class SimulationWriter:
    """It adds to a file whose time zero has been checked, since EPANET applies controls before that is solved."""

    def __init__(self, job: Job) -> None:
        self.job, self.simulation, self._can_run = job, job.case.block("simulation"), False
        if self.simulation:
            try:
                self.simulation, self._can_run = simulation_of(job.case), True
            except CaseError as error:
                self._refuse(
                    ("simulation",), f"it cannot be run, so its controls are left out: {error.messages[0].text}"
                )
        self.controls = ControlWriter(job, self.simulation if self._can_run else None, self._refuse_control)

    @cached_property
    def steps(self) -> list[tuple[float, float]]:
        """The file's hydraulic step and rule step, and then any shorter ones to try if its run differs."""
        simulation, case = self.simulation, self.job.case
        longest, rule_step = simulation.hydraulic_step(case), simulation.values["rule_step"]
        lengths = [longest]
        if not simulation.follows_epanet:
            wish = min(simulation.duration / _STEPS_FOR_ERROR_CONTROL, longest)
            lengths = [next((step for step in _ROUND_STEPS if step <= most), 1) for most in (wish, min(wish, 300) / 5)]
            if any(each.is_rule for each in simulation.controls or ()) and (rule_step := simulation.rule_step(case)):
                # EPANET also tests its rules at the end of each step, so that must be a whole number of rule steps.
                lengths = [rule_step * max(each // rule_step, 1) for each in lengths]
        # EPANET's own rule step is a tenth of the hydraulic one, and it fails if that rounds to zero.
        return [(max(each, 1), max(rule_step or each // 10, 1)) for each in dict.fromkeys(lengths)]

    @cached_property
    def own_run(self) -> RunRecord:
        """The case's run, or as much of it as is quick to compare."""
        case, (step, rule_step) = self.job.case, self.steps[0]
        count = min(_MOST_STEPS_COMPARED, max(_MOST_FLOWS_COMPARED // (self.job.system.link_count or 1), 10))
        longest = count * min(step, 10 * rule_step)
        return record_of(case, min(longest, self.simulation.duration))

    def write(self) -> None:
        job = self.job
        if not job.patterns.fits:
            self._refuse(
                ("patterns",), "EPANET's patterns share one step of whole seconds, and these have none that suits."
            )
        self.controls.write_all(
            lambda: {each.path: each.value for each in self.own_run.events if each.kind == "control" and not each.time}
        )
        self._write_speeds()
        self._write_settings()
        self._write_tariffs()
        if self.simulation:
            self._write_times(self.simulation)

    def fit_to_run(self) -> list[Finding]:
        """Make the finished file run as the case does, as far as that can be done, and say what still differs."""
        if not self.simulation:
            return []
        job, simulation, steps, findings = self.job, self.simulation, self.steps[0], list[Finding]()
        if self._can_run and simulation.duration:
            # With EPANET's steps and its own kinds of control, the file runs just as the case does.
            has_own_rules = not simulation.rules_yield and any(each.is_rule for each in simulation.controls)
            is_restated = not simulation.follows_epanet or has_own_rules or self.controls.are_restated
            self._mind_full_tanks(is_restated)
            if job.sheet.has("RULES", "RULE"):
                for message in read_inp(job.sheet.text(), "written.inp").simulation_messages:
                    if message.code == "epanet-differs":
                        job.remark("warning", message.code, message.text, KEYS)
            if is_restated:
                steps, findings = self._compared()
        if not simulation.follows_epanet:
            text = f"EPANET has no error control, so it takes steps of {steps[0]:g} s"
            is_close = all(each.level != "warning" for each in findings)
            job.remark("note", "epanet-restated", f"{text}{', and its history differs a little' * is_close}.", KEYS)
        return findings

    def _compared(self) -> tuple[tuple[float, float], list[Finding]]:
        """The steps that the file is left with, and how its run differs from the case's."""
        job, ours, steps = self.job, self.own_run, self.steps[0]
        end, throttling = ours.totals.last.time, list(ours.throttling(job.case.report_units().show))
        findings = [replace(each, level="warning", code="epanet-differs") for each in throttling]
        if ours.problems:
            text = f"The file is compared with the case no further than the case runs: {ours.problems[0].text}"
            findings.append(Finding("warning", "epanet-unchecked", text, KEYS, True))
        elif end < self.simulation.duration and not ours.was_stopped:
            text = f"The file is compared with the case over the first {time_text(end)} only."
            findings.append(Finding("note", "epanet-unchecked", text, KEYS, True))
        gaps = self._gaps_with(steps) if end else []
        for shorter in self.steps[1:] if gaps and not throttling else ():
            if end / shorter[0] <= 3 * _MOST_STEPS_COMPARED and not self._gaps_with(shorter):
                return shorter, findings
        self._set_steps(steps)
        if gaps:
            causes = "steps, controls and conventions" if other_conventions(job.case) else "steps and controls"
            text = f"With EPANET's {causes}, the file runs differently from the case: {listed(gaps)}."
            findings.append(Finding("warning", "epanet-differs", text, KEYS, True))
        return steps, findings

    def _gaps_with(self, steps: tuple[float, float]) -> list[str]:
        self._set_steps(steps)
        try:
            return gaps_over_time(self.job, self.own_run, case_from(read_inp(self.job.sheet.text(), "written.inp")))
        except CaseError as error:
            self.job.remark(
                "warning", "epanet-unchecked", f"the file's run is not compared: {error.messages[0].text}", KEYS
            )
            return []

    def _set_steps(self, steps: tuple[float, float]) -> None:
        for name, seconds in zip(("HYDRAULIC TIMESTEP", "RULE TIMESTEP"), steps, strict=True):
            self.job.sheet.set_word("TIMES", name, 1, clock_field(round(seconds)))

    def _mind_full_tanks(self, is_restated: bool) -> None:
        """If rounding keeps a full tank's level below its top, EPANET never shuts its inlet. Another top mends that."""
        job, table = self.job, self.job.case.tables["tanks"]
        can_fill = ~(table.labels["volume_curve"].given | table.labels["overflow"].equals(True))
        can_fill &= ~table.labels["shape"].equals("horizontal_cylinder", "sphere", "cone")
        if is_restated and self.own_run.totals.last.time >= self.simulation.duration:
            can_fill &= self.own_run.totals.highest_depth >= table.numbers["max_depth"] - _NEARLY_FULL
        for tank in np.flatnonzero(can_fill).tolist():
            name = job.node_ids[table.names[tank]]
            elevation, _, least, most, diameter = (float(job.sheet.word("TANKS", name, place)) for place in range(1, 6))
            tops = (float(numeral(most * (1 + 1e-9 * step), 10)) for step in range(100))
            top = next((each for each in tops if _fills(elevation, least, each, diameter, job.units.is_us)), most)
            if top != most and is_restated:
                job.sheet.set_word("TANKS", name, 4, top)
            elif top != most:
                job.restate("tanks", tank, "if it fills, rounding leaves its inlet open in EPANET, which loses water.")

    def _write_times(self, simulation: Simulation) -> None:
        job, values, (longest, rule_step) = self.job, simulation.values, self.steps[0]
        times = {
            "DURATION": simulation.duration,
            "HYDRAULIC TIMESTEP": longest,
            "REPORT TIMESTEP": max(simulation.step, 1),
        }
        times |= {"RULE TIMESTEP": rule_step, "REPORT START": values["report_start"]}
        times |= {"START CLOCKTIME": simulation.start % 86_400}
        if not patterns_of(job.case):
            times["PATTERN TIMESTEP"] = times["REPORT TIMESTEP"]
        for name, seconds in times.items():
            job.sheet.add("TIMES", name, clock_field(round(seconds)))
        if simulation.until:
            job.remark(
                "warning",
                "epanet-restated",
                "EPANET cannot stop early, so it runs for the whole duration.",
                ("simulation", "until"),
            )

    def _write_speeds(self) -> None:
        job, table = self.job, self.job.case.tables["pumps"]
        for pump in range(len(table)):
            if (speed := self.controls.speed_patterns.get(pump)) is None:
                speed = table.labels["speed"][pump]
                if not isinstance(speed, Varying) or not speed.terms[0].pattern:
                    continue
                if ("pumps", pump) in self.controls.changed:
                    text = "in EPANET a speed pattern undoes any control of its pump. Use one or the other."
                    self._refuse(("pumps", table.names[pump]), text)
                    continue
                if job.is_closed("pumps", pump):
                    continue
            base, pattern, _ = speed.terms[0]
            if pattern:
                job.sheet.extend("PUMPS", job.link("pumps", pump)[0], "PATTERN", job.patterns.name(pattern, base))

    def _write_settings(self) -> None:
        job, table = self.job, self.job.case.tables["valves"]
        for valve in range(len(table)):
            setting, keys = table.labels["setting"][valve], ("valves", table.names[valve])
            if not isinstance(setting, Varying) or not (pattern := setting.terms[0].pattern):
                continue
            end = pattern.offset + (
                self.simulation.duration if self.simulation else pattern.step * len(pattern.factors)
            )
            periods = range(math.floor(pattern.offset / pattern.step) + 1, math.floor(end / pattern.step) + 1)
            if ("valves", valve) in self.controls.changed or len(periods) > MOST_SETTING_CHANGES:
                self._refuse(
                    keys, "EPANET has no pattern for a setting, and timed controls cannot stand in for this one."
                )
            elif not job.is_closed("valves", valve):
                job.remark(
                    "note", "epanet-restated", "the pattern of its setting becomes a control for each period.", keys
                )
                for period in periods:
                    value = setting.terms[0].base * pattern.factors[period % len(pattern.factors)]
                    word = (
                        value / job.units.flow.size
                        if table.labels["type"][valve] == "flow_control"
                        else job.pressure(value)
                    )
                    time = clock_field(round(period * pattern.step - pattern.offset))
                    job.sheet.add("CONTROLS", "LINK", job.link("valves", valve)[0], word, "AT TIME", time)

    def _write_tariffs(self) -> None:
        job, values = self.job, self.simulation.values if self.simulation else {}
        pumps, common = job.case.tables["pumps"], job.case.settings.values["options"]["energy_price"]
        if not len(pumps):
            return
        own = {
            pump: price
            for members, price in (self.simulation.prices if self.simulation else ())
            for pump in members.tolist()
        }
        # A pump's own price would be multiplied by a global pattern, so with any such price each pump gets its own.
        prices: dict[tuple[str, ...], float | None] = (
            {("PUMP", job.link("pumps", pump)[0]): own.get(pump, common) for pump in range(len(pumps))} if own else {}
        )
        for subject, price in (prices or ({("GLOBAL",): common} if isinstance(common, Varying) else {})).items():
            base, pattern, _ = price.terms[0] if isinstance(price, Varying) else (price, None, None)
            if base is not None:
                # To EPANET a pump's price of zero is no price of its own.
                job.sheet.add("ENERGY", *subject, "PRICE", base or (1e-12 if common else 0))
            if pattern:
                job.sheet.add("ENERGY", *subject, "PATTERN", job.patterns.name(pattern))
        if values.get("default_efficiency") not in (None, 0.75) and not job.sheet.has("ENERGY", "GLOBAL EFFICIENCY"):
            job.sheet.add("ENERGY", "GLOBAL EFFICIENCY", 100 * values["default_efficiency"])
        if values.get("demand_charge"):
            job.sheet.add("ENERGY", "DEMAND CHARGE", values["demand_charge"])
        if values.get("demand_charge") not in (None, 0, 1):
            text = "EPANET's energy report multiplies the peak power by this price twice. Here it counts once."
            job.remark("warning", "epanet-differs", text, ("simulation", "demand_charge"))

    def _refuse_control(self, control: Control, text: str) -> None:
        if control.is_steady:
            self.job.remark("error", "epanet-cannot-express", text, control.keys)
        else:
            self._refuse(control.keys, text)

    def _refuse(self, keys: Keys, text: str) -> None:
        """What only came along with an EPANET file does not stand in the way of writing the network."""
        case = self.job.case
        if is_own_simulation(case) or not case.block("simulation"):
            self.job.remark("error", "epanet-cannot-express", text, keys)
        else:
            self.job.remark("warning", "epanet-restated", f"{text} It is left out.", keys)


def _fills(elevation: float, least: float, most: float, diameter: float, is_us: bool) -> bool:
    """Whether EPANET finds a tank's top from its full volume. The last bit decides, so the order here is its own."""
    foot = 1.0 if is_us else FOOT
    area, area_in_feet = (math.pi * (each * each) / 4 for each in (diameter, diameter / foot))
    low, high = (volume / (foot * foot * foot) for volume in (area * least, area * least + area * (most - least)))
    return elevation / foot + least / foot + (high - low) / area_in_feet >= elevation / foot + most / foot
