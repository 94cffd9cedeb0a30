"""A case's simulation as EPANET's times, controls, rules and tariffs."""

import math

from pipenet.analysis.time.run import simulation_of
from pipenet.case.questions.simulation import Simulation, is_own_simulation, patterns_of
from pipenet.fields.patterns import Varying
from pipenet.files.epanet.timed_controls import clock_field
from pipenet.messages import CaseError, Keys
from pipenet.reports.epanet.job import Job
from pipenet.reports.epanet.timed_controls import ControlWriter

MOST_SETTING_CHANGES = 10_000
_STEPS_FOR_ERROR_CONTROL = 300
_ROUND_STEPS = (300, 120, 60, 30, 10, 5, 2, 1)


class SimulationWriter:
    """It adds to a file whose time zero has been checked, since EPANET applies controls before that is solved."""

    def __init__(self, job: Job) -> None:
        self.job, self.simulation = job, job.case.block("simulation")
        controls = []
        if self.simulation:
            try:
                self.simulation = simulation_of(job.case)
                controls = [each for each in self.simulation.controls or () if each.keys[0] == "simulation"]
            except CaseError as error:
                self._refuse(
                    ("simulation",), f"it cannot be run, so its controls are left out: {error.messages[0].text}"
                )
        self.controls = ControlWriter(job, controls)

    def write(self) -> None:
        job = self.job
        if not job.patterns.fits:
            self._refuse(
                ("patterns",), "EPANET's patterns share one step of whole seconds, and these have none that suits."
            )
        for control, reason in self.controls.write():
            self._refuse(control.keys, reason)
        self._write_speeds()
        self._write_settings()
        self._write_tariffs()
        if self.simulation:
            self._write_times(self.simulation)

    def _write_times(self, simulation: Simulation) -> None:
        job, values = self.job, simulation.values
        longest = simulation.hydraulic_step(patterns_of(job.case))
        if not simulation.follows_epanet:
            wish = min(simulation.duration / _STEPS_FOR_ERROR_CONTROL, longest)
            longest = next((step for step in _ROUND_STEPS if step <= wish), 1)
            text = f"EPANET has no error control, so it takes steps of {longest} s, and its history differs a little."
            job.remark("note", "epanet-restated", text, ("simulation",))
        times = {
            "DURATION": simulation.duration,
            "HYDRAULIC TIMESTEP": max(longest, 1),
            "REPORT TIMESTEP": max(simulation.step, 1),
        }
        # EPANET's own rule step is a tenth of the hydraulic one, and it fails if that rounds to zero.
        times |= {"RULE TIMESTEP": max(values["rule_step"] or longest // 10, 1), "REPORT START": values["report_start"]}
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
                if ("pumps", pump) in self.controls.changed or any(self._is_steadily_controlled("pumps", pump)):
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
            if (
                ("valves", valve) in self.controls.changed
                or any(self._is_steadily_controlled("valves", valve))
                or len(periods) > MOST_SETTING_CHANGES
            ):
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

    def _is_steadily_controlled(self, section: str, member: int) -> list[bool]:
        targets = [change.target for control in self.job.case.questions.controls for change in control.updates]
        return [target.section == section and member in target.members for target in targets]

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

    def _refuse(self, keys: Keys, text: str) -> None:
        """What only came along with an EPANET file does not stand in the way of writing the network."""
        case = self.job.case
        if is_own_simulation(case) or not case.block("simulation"):
            self.job.remark("error", "epanet-cannot-express", text, keys)
        else:
            self.job.remark("warning", "epanet-restated", f"{text} It is left out.", keys)
