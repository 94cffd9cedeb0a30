"""Reading a case's `calibrate` block, and the readings of its scenarios."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any

import numpy as np

from pipenet.analysis.design.answer import clash, read_block, read_range, refuse_found_input, refuse_goals_over_time
from pipenet.analysis.design.calibration.readings import Measurement, ReadingFiles, gauge_at, read_reading
from pipenet.analysis.studies.over_time import patterned_values
from pipenet.arrays import Flags, Floats
from pipenet.case.case import Case
from pipenet.case.model.changes import Change
from pipenet.case.model.paths import Target, varied_at
from pipenet.case.questions.controls import time_text
from pipenet.fields.patterns import TIME, Varying
from pipenet.fields.reader import INVALID, SI, Reader
from pipenet.fields.scalars import Quantity
from pipenet.hydraulics.values import file_values
from pipenet.messages import CaseError, Finding, Keys, Message, Position, listed, shortened, suggestion
from pipenet.quantities import KINDS


@dataclass(frozen=True, eq=False)
class Unknown:
    """One number to fit. Each element's input is that number times its weight."""

    path: str
    target: Target
    weights: Floats
    is_factor: bool
    low: float
    high: float
    has_range: bool
    start: float
    in_file: float
    """NaN if the elements have different values, or none."""

    @property
    def keys(self) -> Keys:
        return "calibrate", "vary", self.path

    @property
    def kind(self) -> str:
        return "number" if self.is_factor else self.target.kind or "number"

    def follows_patterns(self, case: Case) -> bool:
        return any(each is not None for each in patterned_values(case, self.target))

    def change(self, value: float) -> Change:
        return Change(self.target, value * self.weights if self.is_factor else SI(value), self.keys)

    def values_by_path(self, case: Case, value: float) -> dict[str, Any]:
        """As `change`, but an input that follows a pattern goes on doing so under a factor."""
        target, values = self.target, dict[str, Any]()
        column = case.tables[target.section].labels.get(target.fields[0]) if target.names else None
        column = column if len(target.fields) == 1 else None
        for position, weight in enumerate(self.weights.tolist()):
            own = column[target.members[position]] if column and self.is_factor else None
            values[target.path_of(position)] = (
                _scaled(own, value, target) if isinstance(own, Varying) else SI(value * weight)
            )
        return values


def _scaled(value: Varying, factor: float, target: Target) -> Any:
    unit, terms = KINDS[target.kind or "number"].si.removesuffix("dimensionless"), []
    for term in value.terms:
        names = {"pattern": term.pattern and term.pattern.name, "category": term.category}
        terms.append(
            {"base": f"{term.base * factor:.11g} {unit}".strip()} | {key: name for key, name in names.items() if name}
        )
    return terms if len(terms) > 1 else terms[0]


@dataclass(frozen=True, eq=False)
class FitProblem:
    case: Case
    unknowns: Sequence[Unknown]
    readings: Sequence[Measurement]
    notes: Sequence[Message]
    """About the readings as typed."""


def read_fit_problem(case: Case) -> FitProblem:
    """Raises CaseError with every problem in the block."""
    text = "the case has no `calibrate`. Add one with the inputs to fit under `vary`, and `readings`."
    block, reader = read_block(case, "calibrate", Finding("error", "bad-calibration", text)), case.reader()
    unknowns: list[Unknown] = []
    for path, entry in block["vary"].items():
        if (unknown := _unknown(case, path, entry or {"between": None, "factor": False}, reader)) is None:
            continue
        if other := next((each for each in unknowns if clash(each.target, unknown.target)), None):
            reader.complain("bad-calibration", unknown.keys, f"overlaps {other.path}", on_key=True)
        unknowns.append(unknown)
    if not block["vary"]:
        reader.complain("bad-calibration", ("calibrate", "vary"), "is empty")
    readings, notes = _readings(case, block["readings"], _days(case, block["date"], reader), reader)
    if not readings and not reader.errors:
        reader.complain("bad-calibration", ("calibrate",), "needs `readings`, here or in a scenario", on_key=True)
    case.refuse_errors(reader)
    for name in dict.fromkeys(each.scenario for each in readings if each.scenario is not None):
        for unknown in unknowns:
            _refuse_lost_changes(case, name, unknown, reader)
    for unknown in unknowns if any(each.is_simulated for each in readings) else ():
        if not unknown.is_factor and unknown.follows_patterns(case):
            text = (
                "follows a pattern, which one fitted number would replace. Give it `factor: true`, or fit its `base`."
            )
            reader.complain("cannot-combine", unknown.keys, text, on_key=True)
    case.refuse_errors(reader)
    _refuse_unweighable(case, readings, len(unknowns))
    return FitProblem(case, unknowns, readings, [*notes, *case.placed(reader.findings)])


def _refuse_lost_changes(case: Case, scenario: str, unknown: Unknown, reader: Reader) -> None:
    """A fitted number takes the place of `$name` or "2 kg/s", which a scenario's parameters or fluid would change."""
    sections = ("parameters.", "fluid.", "options.") if unknown.is_factor else ("parameters.",)
    changes = case.block("scenarios")[scenario]["set"] or {}
    indirect = {path: value for path, value in changes.items() if path.startswith(sections)}

    def moves(before: Case) -> Flags:
        old, new = (np.asarray(file_values(each, unknown.target)) for each in (before, before.with_values(indirect)))
        return np.asarray(np.nan_to_num(old) != np.nan_to_num(new))

    # Changes that cannot stand without the rest of the scenario show nothing.
    with suppress(CaseError):
        if indirect and (moved := moves(case)).any():
            fitted = case.with_values(unknown.values_by_path(case, unknown.start))
            if (lost := np.flatnonzero(moved & ~moves(fitted))).size:
                path = unknown.target.path_of(int(lost[0]))
                text = (
                    f"would fix {path} at one number, but scenario {scenario} changes it through "
                    f"{listed([*indirect])}. Give it a value that stands alone, and let the scenario set it directly."
                )
                reader.complain("cannot-combine", unknown.keys, text, on_key=True)


def placed_at(case: Case, reading: Measurement, finding: Finding) -> Message:
    if isinstance(reading.place, Position):
        level = "note" if finding.code in case.questions.accepted else finding.level
        return Message(level, finding.code, finding.text, reading.place)
    return case.placed([Finding(finding.level, finding.code, finding.text, reading.place)])[-1]


def _unknown(case: Case, path: str, entry: dict[str, Any], reader: Reader) -> Unknown | None:
    keys = ("calibrate", "vary", path)
    if (target := varied_at(case, path, keys, reader)) is None:
        return None
    if (limits := target.quantity) is None:
        reader.complain("bad-calibration", keys, "is not a number, so it cannot be fitted", on_key=True)
        return None
    refuse_found_input(case, path, target, reader, keys)
    values, weights = np.asarray(file_values(case, target)), np.ones(len(target.members))
    if entry["factor"]:
        has_patterns = any(each is not None for each in patterned_values(case, target))
        if np.isnan(values).any() or not (values.any() or has_patterns):
            reader.complain("bad-calibration", (*keys, "factor"), "needs values in the file to multiply")
            return None
        values, weights, limits = np.ones(1), values, Quantity("ratio", above=0)
    low, high = limits.lowest, limits.at_most
    if entry["between"] is not None:
        ends = Quantity(limits.kind, at_least=low, at_most=high)
        if (between := read_range(ends, entry["between"], reader, (*keys, "between"), "bad-calibration")) is None:
            return None
        low, high = between
    start = math.nan if np.isnan(values).all() else float(np.nanmean(values))
    if not low < start < high and entry["between"] is not None:
        start = math.sqrt(low * high) if low > 0 else (low + high) / 2
    if math.isnan(start):
        reader.complain("bad-calibration", keys, "has no value to start from, so it needs `between`", on_key=True)
        return None
    in_file = float(values[0]) if (values == values[0]).all() else math.nan
    return Unknown(path, target, weights, entry["factor"], low, high, entry["between"] is not None, start, in_file)


def _days(case: Case, given: str | dict[str, str] | None, reader: Reader) -> dict[str | None, int]:
    """The date of time zero, as an ordinal, for each run that is given one."""
    days: dict[str | None, int] = {}
    for name, text in given.items() if isinstance(given, dict) else [(None, given)]:
        keys: Keys = ("calibrate", "date") if name is None else ("calibrate", "date", name)
        runs = [None, *case.scenarios] if name is None else [name if name in case.scenarios else None]
        if name not in (None, "base", *case.scenarios):
            offer = suggestion(str(name), [*case.scenarios, "base"])
            reader.complain("unknown-scenario", keys, f"is no scenario. {offer}", on_key=True)
        try:
            days |= dict.fromkeys(runs, date.fromisoformat(text).toordinal()) if text is not None else {}
        except ValueError:
            reader.complain("bad-time", keys, f'needs a date such as 2025-03-04, but is "{shortened(text)}"')
    case.refuse_errors(reader)
    return days


def _typed_readings(
    case: Case, path: str, given: str | dict[str, str] | None, reader: Reader, keys: Keys
) -> Iterator[Measurement | None]:
    """One reading, or a map of times to readings."""
    if given is None or given == {}:
        reader.complain("empty-value", keys, "has no value, so it is no reading", "warning", on_key=True)
    elif (target := gauge_at(case, path, isinstance(given, dict), reader, keys)) is None:
        return
    elif isinstance(given, str):
        yield read_reading(case, path, target, given, reader, keys)
    else:
        duration = case.block("simulation").duration
        for when, text in given.items():
            if text is None or (time := reader.read(TIME, when, (*keys, when))) is INVALID:
                continue
            if time > duration:
                text = f"is after the simulation's end, at {time_text(duration)}"
                reader.complain("out-of-range", (*keys, when), text, on_key=True)
            else:
                yield read_reading(case, path, target, text, reader, (*keys, when), min(round(time, 3), duration))


def _readings(
    case: Case, of_base: Any, days: dict[str | None, int], reader: Reader
) -> tuple[list[Measurement], list[Message]]:
    @cache
    def case_of(name: str | None) -> Case:
        variant = case if name is None else case.scenario(name)
        refuse_goals_over_time(variant, "a calibration is one")
        return variant

    sources: list[tuple[str | None, Any, Keys]] = [(None, of_base, ("calibrate", "readings"))]
    for name, scenario in (case.block("scenarios") or {}).items():
        sources.append((name, scenario and scenario["readings"], ("scenarios", name, "readings")))
    readings, files = list[Measurement](), ReadingFiles(case, case_of)
    files.days |= days
    for name, given, keys in sources:
        if isinstance(given, str):
            readings += files.readings(given, keys, name)
        for path, text in given.items() if isinstance(given, dict) else ():
            own = case_of(name).reader()
            readings += filter(None, _typed_readings(case_of(name), path, text, own, (*keys, path)))
            for finding in own.findings:
                reader.report(finding)
    return readings, files.messages()


def _refuse_unweighable(case: Case, readings: Sequence[Measurement], unknowns: int) -> None:
    """With no ± at all, readings of one kind count alike, and their scatter gives the standard errors."""
    bare = [each for each in readings if each.deviation is None]
    is_alike = len({KINDS[each.target.kind or "number"].si for each in readings}) == 1
    if bare and not (len(bare) == len(readings) > unknowns and is_alike):
        is_too_few = len(bare) == len(readings) and is_alike
        why = "since there are too few readings to show it" if is_too_few else "to be weighed against the others"
        text = f"{bare[0].path} needs its standard deviation, written after ±, {why}"
        raise CaseError([placed_at(case, bare[0], Finding("error", "bad-calibration", text))])
