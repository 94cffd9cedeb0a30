"""Reading a case's `simulation`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from pipenet.case.format.case import TIMED_BLOCKS
from pipenet.case.format.simulation import SIMULATION, TIMED_CONTROLS
from pipenet.case.model.changes import as_map
from pipenet.case.model.paths import Inputs, Target, matching
from pipenet.case.model.timed_paths import is_total, timed_target_at
from pipenet.case.questions.controls import Condition, Control, read_condition, read_control, time_text
from pipenet.case.questions.expectations import Expectation, expectation_for
from pipenet.components.tank_fields import has_shape, is_volume_curve
from pipenet.fields.patterns import TIME, Pattern
from pipenet.fields.reader import INVALID, Reader
from pipenet.files.document import Unchecked
from pipenet.messages import BadValue, Keys

KEYS = ("simulation",)
_ROUND_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)
_FEWEST_REPORTS = 24
_USUAL_STEP = 3600.0
_FIXED_SECTIONS = ("tanks", "simulation", "patterns")


class TimedExpectation(NamedTuple):
    expectation: Expectation
    keys: Keys
    time: float | None
    """None for every instant, and infinite for the end."""

    @property
    def label(self) -> str:
        """Its path, and what tells it from any other check of that path."""
        path = "surge." * (self.keys[0] == "surge") + self.expectation.path
        return f"{path} at {self.keys[2]}" if self.keys[1] == "expect_at" else path + " over time" * (self.time is None)


@dataclass(frozen=True, eq=False)
class Simulation:
    """Times are in seconds."""

    values: Mapping[str, Any]
    """Every field, as read."""
    duration: float
    step: float
    start: float
    until: Condition | None
    expectations: Sequence[TimedExpectation]
    outputs: Sequence[Target]
    controls: Sequence[Control] | None = None
    """None until it has been through `completed`."""
    prices: Sequence[tuple[Any, float]] = ()
    """Pumps, and their own price of energy."""
    report_times: Sequence[float] | None = None
    """The times to report, in place of those that `step` gives."""

    def sampled_at(self, times: Sequence[float]) -> "Simulation":
        """The same run with no checks, reported at these rising times, and no longer than they need."""
        # A last step that is cut short would test EPANET's rules at a time when the whole run does not.
        end = math.ceil(times[-1] / self.step) * self.step if self.follows_epanet else times[-1]
        return replace(self, duration=min(end, self.duration), expectations=(), report_times=times)

    @property
    def follows_epanet(self) -> bool:
        return bool(self.values["method"] == "epanet")

    @property
    def rules_yield(self) -> bool:
        """Whether its rules are those of an EPANET file."""
        return bool(self.values["precedence"] == "epanet")

    def hydraulic_step(self, case: Inputs) -> float:
        """The longest of EPANET's steps."""
        steps = [self.values["hydraulic_step"] or _USUAL_STEP, self.step, *(each.step for each in patterns_of(case))]
        return float(min(steps))

    def rule_step(self, case: Inputs) -> float | None:
        """None if rules are tested at every instant."""
        given: float | None = self.values["rule_step"]
        if self.follows_epanet:
            longest = self.hydraulic_step(case)
        elif self.rules_yield:
            longest = self.values["hydraulic_step"] or _USUAL_STEP  # With error control, `step` changes no result.
        else:
            return given
        return min(given or longest // 10 or longest, longest)


class HasBlocks(Protocol):
    def block(self, key: str) -> Any: ...


def patterns_of(case: Inputs) -> list[Pattern]:
    return [pattern for pattern in (case.settings.context.patterns or {}).values() if pattern]


def checked_blocks(case: HasBlocks) -> list[str]:
    """The runs over time that have checks."""
    return [key for key in TIMED_BLOCKS if (block := case.block(key)) and block.expectations]


def is_own_simulation(case: HasBlocks) -> bool:
    """Whether the case has a simulation, other than one that only came along with an EPANET file."""
    simulation = case.block("simulation")
    return bool(simulation and (simulation.expectations or (simulation.controls is not None and simulation.duration)))


def is_from_epanet(parts: Mapping[str, Any]) -> bool:
    """Whether a document is an EPANET file or was converted from one, going by what every conversion writes."""
    simulation, fluid, options = (as_map(parts.get(key)) for key in ("simulation", "fluid", "options"))
    return "hydraulic_step" in simulation and "specific_weight" in fluid and options.get("gravity") == "32.2 ft/s^2"


def read_simulation(case: Inputs, raw: Any, reader: Reader) -> Simulation | None:
    if (values := reader.read(SIMULATION, raw, KEYS)) is INVALID:
        return None
    duration = values["duration"]
    fitting = [step for step in _ROUND_STEPS if step * _FEWEST_REPORTS <= duration]
    step = values["step"] or (float(fitting[-1]) if fitting else duration / _FEWEST_REPORTS or 1.0)
    until = values["until"] and read_condition(case, values["until"], (*KEYS, "until"), reader)
    checks, outputs = read_timed_checks(case, values, KEYS, reader), read_outputs(case, values, KEYS, reader)
    simulation = Simulation(values, duration, step, values["start"] or 0.0, until, checks, outputs)
    # A case that builds on an EPANET file must not be refused a steady solve for what only a simulation needs.
    return simulation if isinstance(values["controls"], Unchecked) else completed(simulation, case, reader)


def completed(simulation: Simulation, case: Inputs, reader: Reader) -> Simulation:
    """With its controls and prices, and once the case is known to have all that a run needs."""
    entries, keys = simulation.values["controls"] or (), (*KEYS, "controls")
    if isinstance(entries, Unchecked):
        entries = reader.read(TIMED_CONTROLS, entries, keys)
    numbered = () if entries is INVALID else enumerate(entries)
    controls = [each for index, entry in numbered if (each := read_control(case, entry, (*keys, index), reader))]
    check_actions(controls, reader)
    prices = []
    for name, price in (simulation.values["energy_prices"] or {}).items():
        try:
            prices += [] if price is None else [(matching(case.tables["pumps"], name), price)]
        except BadValue as problem:
            reader.complain(problem.code, (*KEYS, "energy_prices", name), problem.text, on_key=True)
    check_tanks(case, reader)
    _check_step_count(simulation, patterns_of(case), reader)
    return replace(simulation, controls=controls, prices=prices)


def read_timed_checks(case: Inputs, values: Mapping[str, Any], keys: Keys, reader: Reader) -> list[TimedExpectation]:
    """The `expect` and `expect_at` of the block at `keys`."""
    checks = _expectations(case, values["expect"], (*keys, "expect"), None, reader)
    for when, expect in (values["expect_at"] or {}).items():
        place = (*keys, "expect_at", when)
        time = math.inf if when.strip().lower() == "end" else reader.read(TIME, when, place)
        checks += [] if time is INVALID else _expectations(case, expect, place, time, reader)
    return checks


def read_outputs(case: Inputs, values: Mapping[str, Any], keys: Keys, reader: Reader) -> list[Target]:
    paths = enumerate(values["outputs"] or ())
    return [*filter(None, (timed_target_at(case, path, (*keys, "outputs", index), reader) for index, path in paths))]


def _expectations(
    case: Inputs, checks: Mapping[str, Any] | None, keys: Keys, time: float | None, reader: Reader
) -> list[TimedExpectation]:
    found = []
    for path, raw in (checks or {}).items():
        if raw is None:
            reader.complain("empty-value", (*keys, path), "has no value, so it checks nothing", "warning", on_key=True)
        elif (target := timed_target_at(case, path, (*keys, path), reader)) and (
            expectation := expectation_for(target, path, raw, (*keys, path), reader)
        ):
            when = math.inf if time is None and is_total(target) else time
            found.append(TimedExpectation(expectation, (*keys, path), when))
    return found


def check_actions(controls: Sequence[Control], reader: Reader) -> None:
    """A steady solve can take some changes that a simulation cannot."""
    for change in (action.change for control in controls for action in control.actions):
        target, keys = change.target, change.source or ()
        if target.section in _FIXED_SECTIONS or target.fields in (("from",), ("to",)):
            text = "tanks, the ends of links, patterns and the simulation itself are fixed"
            reader.complain("cannot-combine", keys, f"cannot change during a simulation: {text}", on_key=True)
        elif target.is_pattern_part:
            text = f"cannot be set alone by a control. Set `{target.fields[0]}` to {{base, pattern}}."
            reader.complain("cannot-combine", keys, text, on_key=True)


def check_tanks(case: Inputs, reader: Reader) -> None:
    tanks = case.tables["tanks"]
    curves = tanks.labels["volume_curve"]
    for index in np.flatnonzero(~has_shape(tanks)).tolist():
        text = "needs a `diameter`, an `area` or a `volume_curve` for the simulation to follow its level"
        reader.complain("missing-field", ("tanks", tanks.names[index]), text, on_key=True)
    for index in np.flatnonzero(curves.where(lambda points: not is_volume_curve(points))).tolist():
        text = "needs at least two points, and a volume that rises with the depth. Each point is [depth, volume]."
        reader.complain("bad-curve", ("tanks", tanks.names[index], "volume_curve"), text)


def _check_step_count(simulation: Simulation, patterns: Sequence[Pattern], reader: Reader) -> None:
    steps: dict[Keys, float] = {(*KEYS, "step"): simulation.step}
    steps |= {("patterns", each.name, "step"): each.step for each in patterns if len(each.factors) > 1}
    if simulation.follows_epanet:
        steps |= {(*KEYS, key): simulation.values[key] or math.inf for key in ("hydraulic_step", "rule_step")}
    keys, most = min(steps, key=steps.__getitem__), simulation.values["max_steps"]
    if (count := simulation.duration / steps[keys]) > most:
        text = (
            f"is {time_text(steps[keys])}, which makes {count:,.0f} steps in {time_text(simulation.duration)}. "
            f"Lengthen it, shorten the duration or, if that many are meant, raise `simulation.max_steps` from {most:,}."
        )
        reader.complain("too-many-steps", keys, text)
