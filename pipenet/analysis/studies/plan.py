"""Reading a case's `study` into the runs to make and the results to keep."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pipenet.analysis.run import unapplied_controls
from pipenet.analysis.studies.dependent_units import DependentUnits, varied_contexts
from pipenet.analysis.studies.designs import Design, Input, InputValues, Listed, Sample, Sweep, SweepSteps
from pipenet.analysis.studies.fire_flow import OUTPUTS, FireFlow, read_fire_flow
from pipenet.analysis.studies.over_time import checked_totals, factor_bases, timed_blocks, timed_expectations
from pipenet.analysis.studies.spreadsheet import read_designs
from pipenet.case.case import Case
from pipenet.case.format.design import MOST_RUNS, STUDY
from pipenet.case.model.paths import Target, is_quality, matching, overlap, target_at, varied_at
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.model.timed_paths import blocks_of, is_total, timed_target_at
from pipenet.case.questions.expectations import Expectation
from pipenet.components import LINK_KINDS
from pipenet.fields.reader import INVALID, Reader
from pipenet.fields.scalars import Quantity
from pipenet.files.boundary import path_beside
from pipenet.hydraulics.values import file_values
from pipenet.messages import BadValue, CaseError, Finding, Keys, Message, suggestion

MODES = ("sweep", "sample", "outages", "table", "fire_flow")
MOST_WARNINGS = 10


@dataclass(frozen=True, eq=False)
class StudyPlan:
    case: Case
    mode: str
    inputs: Sequence[Input]
    design: Design
    outputs: dict[str, Target]
    warnings: Sequence[Message] = ()
    """About the values that the study gives its inputs, and what it leaves out."""
    fire_flow: FireFlow | None = None

    @property
    def checks(self) -> Sequence[Expectation]:
        if self.fire_flow:
            return self.fire_flow.checks
        return [*self.case.questions.expectations, *timed_expectations(self.case)]

    @property
    def runs(self) -> int:
        return self.design.count

    def messages(self) -> list[Message]:
        """The case's, the plan's own warnings, and those that take a solve to find."""
        findings = self.fire_flow.findings() if self.fire_flow else []
        messages = list(dict.fromkeys([*self.case.messages, *self.warnings, *self.case.placed(findings)]))
        if self.fire_flow is None or self.fire_flow.time is None:
            return messages
        from pipenet.analysis.time.timed_run import without_advice_to_simulate

        return list(without_advice_to_simulate(messages))

    def report_units(self, system: str | None = None) -> ReportUnits:
        """The case's, apart from those whose size differs among the runs."""
        units = self.case.report_units(system)
        units.keep_only_alike(varied_contexts(self.case, self.inputs, self.design))
        return units

    @property
    def files(self) -> list[str | None]:
        """All that the study was read from."""
        files = [layer.file for layer in self.case.origin.layers]
        if self.mode == "table":
            name = self.case.reader().read(STUDY, self.case.data["study"], ("study",))["table"]
            files.append(path_beside(self.case.origin.file_of(("study", "table")), name))
        return files


def plan_study(case: Case) -> StudyPlan:
    """Raises CaseError with every problem in the study."""
    reader = case.reader()
    if case.data.get("study") is None:
        text = "the case has no `study`. Add one with `sweep`, `sample`, `outages`, `table` or `fire_flow`."
        raise CaseError(case.origin.place([Finding("error", "bad-study", text)]))
    study = reader.read(STUDY, case.data["study"], ("study",))
    case.refuse_errors(reader)
    mode = next(mode for mode in MODES if study[mode] is not None)
    if mode == "fire_flow":
        return _fire_flow_plan(case, study, reader)
    outputs = output_targets(case, study["outputs"], reader, ("study", "outputs"))
    simulates = "simulation" in timed_blocks(case, outputs.values())
    if not study[mode]:
        reader.complain("bad-study", ("study", mode), "is empty")
        case.refuse_errors(reader)
    if mode == "table":
        inputs, design, warnings = read_designs(case, study[mode], ("study", mode))
    elif mode == "sample":
        inputs, design = _sample(case, study[mode], reader, ("study", mode), simulates)
        warnings = case.origin.place(reader.findings[:MOST_WARNINGS])
    else:
        inputs, design = _READERS[mode](case, study[mode], reader, ("study", mode))
        warnings = case.origin.place(reader.findings[:MOST_WARNINGS])
    if design.count > MOST_RUNS:
        reader.complain(
            "too-many-runs",
            ("study", mode),
            f"makes {design.count:,} runs, past the limit of {MOST_RUNS:,}",
            on_key=True,
        )
    check_against_goals(case, inputs, reader, ("study", mode))
    case.refuse_errors(reader)
    if mode == "outages" and not simulates:
        warnings = [*case.origin.place(unapplied_controls(case)), *warnings]
    return StudyPlan(case, mode, inputs, design, outputs, warnings[:MOST_WARNINGS])


def _fire_flow_plan(case: Case, study: dict[str, Any], reader: Reader) -> StudyPlan:
    question, hydrants = read_fire_flow(case, study["fire_flow"], reader, ("study", "fire_flow"))
    further = [path for path in study["outputs"] or () if path not in OUTPUTS]
    outputs = OUTPUTS | output_targets(case, further, reader, ("study", "outputs"))
    for path in (path for path, target in outputs.items() if is_total(target)):
        reader.complain("cannot-combine", ("study", "outputs"), f"has {path}, but fire flows are found at one instant")
    for path in (path for path in further if question.time is not None and path in outputs):
        if is_quality(outputs[path]):
            text = f"has {path}, but a fire flow at a `time` does not carry the simulation's water quality"
            reader.complain("cannot-combine", ("study", "outputs"), text)
    case.refuse_errors(reader)
    unapplied = unapplied_controls(case)
    if question.time is not None:
        text = "the controls and rules of the simulation act up to the fire's `time`. Only top-level `controls` respond"
        unapplied = [replace(each, text=f"{text} to the fire.") for each in unapplied]
    notes = case.origin.place(unapplied)
    return StudyPlan(case, "fire_flow", [], Listed(len(hydrants), [], hydrants), outputs, notes, question)


def output_targets(case: Case, paths: Sequence[str] | None, reader: Reader, keys: Keys) -> dict[str, Target]:
    """Without a list: what the case finds and checks or, failing that, its junctions' pressures and its flows."""
    if paths is None:
        paths = [*(goal.vary for goal in case.questions.goals), *(each.path for each in case.questions.expectations)]
        paths += checked_totals(case)
        usual = {"junctions": "pressure"} | dict.fromkeys(LINK_KINDS, "flow")
        paths = paths or [f"{section}.*.{field}" for section, field in usual.items() if len(case.tables[section])]
    targets = {path: _output_at(case, path, (*keys, index), reader) for index, path in enumerate(paths)}
    return {path: target for path, target in targets.items() if target is not None}


def _output_at(case: Case, path: str, keys: Keys, reader: Reader) -> Target | None:
    """A total of a run over time, or else a value at time zero."""
    target = timed_target_at(case, path, keys, reader)
    for block in (block for block in blocks_of([target] if target else []) if not case.block(block)):
        code = "no-surge" if block == "surge" else "no-simulation"
        reader.complain(code, keys, f"is {path}, a total over time, but the case has no `{block}`")
    return target_at(case, path, keys, reader) if target and not is_total(target) else target


def check_against_goals(case: Case, inputs: Sequence[Input], reader: Reader, keys: Keys) -> None:
    for each in inputs:
        if any(overlap(each.target, goal.varied) for goal in case.questions.goals):
            text = (
                f"{each.path} is solved for by `find`, which would overwrite the study's values. Vary it in one place."
            )
            reader.report(Finding("error", "bad-study", text, (*keys, each.path), True))


def listed_values(
    target: Target, raws: Sequence[Any], reader: Reader, keys: Keys, dependent: DependentUnits
) -> InputValues:
    """Numbers where every value is one in every run, and else the values as typed."""
    values = [None if raw is None else reader.read(target.type, raw, (*keys, index)) for index, raw in enumerate(raws)]
    is_numeric = all(type(value) is float for value in values) and not any(
        dependent.shifts(target.type, raw) for raw in raws
    )
    return np.array(values)[:, None] if is_numeric else list(raws)


def _sweep(case: Case, entries: dict[str, Any], reader: Reader, keys: Keys) -> tuple[list[Input], Design]:
    inputs, levels, dependent = list[Input](), list[InputValues | SweepSteps](), DependentUnits(case, entries)
    for path, entry in entries.items():
        place = (*keys, path)
        if (target := varied_at(case, path, place, reader)) is None:
            continue
        if not entry:
            reader.complain("bad-study", place, "needs at least one value")
        read = _steps if isinstance(entry, dict) else listed_values
        values = read(target, entry or (), reader, place, dependent)
        inputs.append(Input(path, target, not isinstance(values, list)))
        levels.append(values)
    return inputs, Sweep(levels)


def _steps(target: Target, entry: Any, reader: Reader, keys: Keys, dependent: DependentUnits) -> SweepSteps | list[Any]:
    if target.quantity is None:
        reader.complain("bad-study", keys, "is not a number, so its values must be listed")
        return []
    first, last = (reader.read(target.quantity, entry[end], (*keys, end)) for end in ("from", "to"))
    if first is INVALID or last is INVALID:
        return []
    try:
        dependent.refuse_shifting(target.quantity, (entry["from"], entry["to"]))
    except BadValue as problem:
        reader.complain(problem.code, keys, problem.text)
    if entry["spacing"] == "log" and first * last <= 0:
        reader.complain("bad-study", (*keys, "spacing"), "is log, which cannot reach or cross zero")
    return SweepSteps(first, last, entry["steps"], entry["spacing"] == "log")


def _sample(
    case: Case, sample: dict[str, Any], reader: Reader, keys: Keys, over_time: bool
) -> tuple[list[Input], Design]:
    from pipenet.analysis.studies.distributions import NAMES, read_draw

    inputs, draws, dependent = [], [], DependentUnits(case, sample["values"])
    for path, entry in sample["values"].items():
        place = (*keys, "values", path)
        if entry is None or (target := varied_at(case, path, place, reader)) is None:
            continue
        field: Quantity | None = target.quantity
        try:
            if field is None:
                raise BadValue("bad-study", "is not a number, so it cannot be sampled")
            # A factor multiplies the file's own values, so then it is their units that count.
            in_file = [f"1 {unit}" for kind, unit in case.units_seen if kind == field.kind and unit]
            typed = [raw for name in NAMES for raw in entry[name] or ()]
            dependent.refuse_shifting(Quantity(field.kind), in_file if entry["factor"] else typed)
            bases = factor_bases(case, target) if over_time else np.asarray(file_values(case, target))
            if draw := read_draw(entry, field, bases, reader, place):
                width = len(target.members) if entry["factor"] else draw.dimensions
                inputs.append(Input(path, target, True, width, entry["together"], entry["factor"]))
                draws.append(draw)
        except BadValue as problem:
            reader.complain(problem.code, (*place, *problem.keys), problem.text)
    if not draws and not reader.errors:
        reader.complain("bad-study", (*keys, "values"), "is empty")
    case.refuse_errors(reader)
    return inputs, Sample(sample["runs"], sample["seed"], draws)


def _outages(case: Case, patterns: Sequence[str], reader: Reader, keys: Keys) -> tuple[list[Input], Design]:
    links: dict[tuple[str, int], str] = {}
    for index, pattern in enumerate(patterns):
        section, _, name = pattern.partition(".")
        try:
            if section not in LINK_KINDS:
                raise BadValue(
                    "unknown-path", f"needs links, such as pipes.* or pumps.P1. {suggestion(section, LINK_KINDS)}"
                )
            table = case.tables[section]
            links |= {
                (section, member): f"{section}.{table.names[member]}"
                for member in matching(table, name or "*").tolist()
            }
        except BadValue as problem:
            reader.complain(problem.code, (*keys, index), problem.text)
    return [], Listed(len(links), [], list(links.values()), list(links))


_READERS: dict[str, Any] = {"sweep": _sweep, "outages": _outages}
