"""Values whose meaning depends on another input of the same study, as that of "4 kg/s" does on the density."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from pipenet.analysis.studies.designs import Design, Input, InputValues
from pipenet.case.case import Case
from pipenet.case.model.local_units import has_raised_pressures
from pipenet.fields.reader import SI, Reader, ValueType
from pipenet.messages import BadValue, CaseError, Keys
from pipenet.quantities import KINDS, Context
from pipenet.quantities.standard_volumes import StandardVolumes

_BASES = ("options.normal_conditions", "options.standard_conditions")
_LEAVE_DENSITY = {"fluid.viscosity", "fluid.vapor_pressure", "fluid.description"}
_RUNS_AT_ONCE = 100_000


def _paths_using(case: Case, parameter: str) -> set[str]:
    return {".".join(map(str, keys[:2])) for keys, _ in case.parameter_uses.get(parameter, ())}


def varied_contexts(case: Case, inputs: Sequence[Input], design: Design) -> Iterator[Context]:
    """What units depend on, in the runs at the extremes of each input that belongs to the fluid or the options."""

    def may_matter(path: str) -> bool:
        paths = {path, *_paths_using(case, path.removeprefix("parameters."))}
        return any(each.startswith(("fluid", "options")) for each in paths - _LEAVE_DENSITY)

    chosen = [index for index, each in enumerate(inputs) if may_matter(each.path)]
    tried = set[str]()
    for first in range(0, design.count if chosen else 0, _RUNS_AT_ONCE):
        block = design.runs(first, min(first + _RUNS_AT_ONCE, design.count)).values
        for run in sorted({run for index in chosen for run in _telling_runs(block[index])}):
            values = {
                inputs[index].path: column[run] if isinstance(column := block[index], list) else SI(column[run, 0])
                for index in chosen
            }
            if repr(values) not in tried:
                tried.add(repr(values))
                with suppress(CaseError):  # Such a run has no results to show.
                    yield case.with_values(values).settings.context


def _telling_runs(values: InputValues) -> Iterable[int]:
    """One for each value that is kept as typed, or else a few from the lowest number to the highest."""
    if isinstance(values, list):
        return {repr(raw): run for run, raw in enumerate(values)}.values()
    ranks = np.unique(values[:, 0], return_index=True)[1]
    return map(int, ranks[np.linspace(0, len(ranks) - 1, 5).astype(int)])


class DependentUnits:
    """A value that shifts cannot be turned into SI once for all the runs. Each run must read it for itself."""

    def __init__(self, case: Case, varied_paths: Iterable[str]) -> None:
        self._case, paths = case, {str(path).strip() for path in varied_paths}
        varied = {name for name in case.parameters if f"parameters.{name}" in paths}
        paths |= {used for name in varied for used in _paths_using(case, name)}
        context = case.settings.context
        if "options.atmospheric_pressure" in paths:
            context = replace(context, atmospheric_pressure=context.atmospheric_pressure + 1e3)
        if "options.gravity" in paths:
            context = replace(context, gravity=2 * context.gravity)
        if context != case.settings.context or any(path.startswith("fluid") for path in paths - _LEAVE_DENSITY):
            context = replace(context, density=3 * (context.density or 1))
        if has_raised_pressures(case.tables, case.conditions):
            context = replace(context, atmospheric_pressure=context.atmospheric_pressure - 2e3)
        if context.standard_volumes and any(path.startswith(_BASES) for path in paths):
            context = replace(context, standard_volumes=StandardVolumes(1.0, 1.0, 1.0))
        self._other_context = context
        self._other_parameters = {name: raw for name, raw in case.parameters.items() if name not in varied}

    def shifts(self, value_type: ValueType, raw: Any) -> bool:
        other = Reader(self._other_context, self._other_parameters)
        return bool(other.read(value_type, raw, ("",)) != self._case.reader().read(value_type, raw, ("",)))

    def refuse_shifting(self, value_type: ValueType, raws: Iterable[Any], keys: Keys = ()) -> None:
        """For the ends of a range or a distribution. Raises BadValue."""
        for raw in raws:
            if self.shifts(value_type, raw):
                example = KINDS[value_type.kind or "number"].example
                text = f'has "{raw}", whose size depends on another input that the study varies.'
                raise BadValue("bad-study", f'{text} Give it in a unit that stands alone, as in "{example}".', keys)
