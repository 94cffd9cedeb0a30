"""What the questions that choose inputs share: how their blocks are read, and their kind of result."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from pipenet.analysis.outcome import Outcome
from pipenet.analysis.result import Result
from pipenet.analysis.run import require_case, run
from pipenet.case.case import Case
from pipenet.case.model.changes import as_map
from pipenet.case.model.paths import Target, overlap, resolve
from pipenet.case.model.timed_paths import is_total
from pipenet.case.questions.simulation import checked_blocks
from pipenet.fields.reader import INVALID, Reader
from pipenet.fields.scalars import Quantity
from pipenet.messages import BadValue, CaseError, Finding, Keys


def read_block(case: Case, name: str, lacking: Finding) -> dict[str, Any]:
    """Raises CaseError, with `lacking` if the case has no such block."""
    require_case(case, name)
    if case.block(name) is None:
        raise CaseError(case.origin.place([lacking]))
    block: dict[str, Any] = case.block(name)
    return block


def refuse_goals_over_time(case: Case, subject: str) -> None:
    """Raises CaseError. Derivatives are those of a steady run, so they cannot keep such a goal."""
    for goal in case.questions.goals:
        if is_total(goal.watched) and goal.vary not in case.kept:
            text = f"this goal is for a total over time, but {subject} of steady runs. Give {goal.vary} its value."
            raise CaseError(case.origin.place([Finding("error", "cannot-combine", text, goal.keys)]))


_IN_PLACE_OF_CHECKS = {
    "simulation": "Give the critical hours as scenarios.",
    "surge": "Check the surge afterwards, on the design that it writes.",
}


def refuse_checks_over_time(case: Case, reader: Reader) -> None:
    scenarios = case.data.get("scenarios") or {}
    places: list[tuple[Keys, Any]] = [
        ((), case.data),
        *((("scenarios", name), each) for name, each in scenarios.items()),
    ]
    for keys, holder in places:
        for name, cure in _IN_PLACE_OF_CHECKS.items():
            block = as_map(reader.resolved(as_map(reader.resolved(holder)).get(name)))
            for key in (key for key in ("expect", "expect_at") if block.get(key)):
                text = f"holds checks over time, but `optimize` sizes for steady runs. {cure}"
                reader.complain("cannot-combine", (*keys, name, key), text, on_key=True)


def read_range(
    limits: Quantity | None, ends: Sequence[Any], reader: Reader, keys: Keys, code: str
) -> tuple[float, float] | None:
    if limits is None:
        reader.complain(code, keys, "is a range, but the input is not a number")
        return None
    values = [reader.read(limits, raw, (*keys, index)) for index, raw in enumerate(ends)]
    if any(value is INVALID for value in values):
        return None
    if values[0] == values[1]:
        reader.complain(code, keys, "needs two different values")
        return None
    return min(values), max(values)


def clash(first: Target, second: Target) -> bool:
    return overlap(first, second) or overlap(second, first)


def refuse_found_input(case: Case, path: str, target: Target, reader: Reader, keys: Keys) -> None:
    if any(clash(target, goal.varied) for goal in case.questions.goals):
        text = f"{path} is solved for by `find`, which would overwrite it. Vary it in one place."
        if case.origin.document_of(("find",)).file != case.origin.file:
            text += " `find: null` drops the goals of the file that this one extends."
        reader.report(Finding("error", "cannot-combine", text, keys, keys[-1] == path))


class DesignResult(Result):
    """The base case with the chosen inputs in it. `scenarios` has the result of each scenario, by name."""

    def __init__(
        self,
        results: Sequence[Result],
        chosen: Mapping[str, Any],
        changes: Mapping[str, Any],
        remarks: Sequence[Finding],
    ) -> None:
        self.base, *others = results
        self.chosen, self.changes = dict(chosen), dict(changes)
        """By path: as results give them, and as `with_values` takes them."""
        self.scenarios = {str(each.case.scenario_name): each for each in others}
        super().__init__(
            self.base.case, self.base.solved, self.chosen | self.base.found_values, [*self.base.remarks, *remarks]
        )

    def __reduce__(self) -> tuple[Any, ...]:
        kept = {name: value for name, value in vars(self).items() if name not in ("case", "solved")}
        return _restored_answer, (type(self), kept)

    def _repr_html_(self) -> str:
        return self.base._repr_html_()

    @property
    def files(self) -> list[str | None]:
        """All that the question was read from."""
        return [layer.file for layer in self.case.origin.layers]

    def outcomes(self, asked: Case) -> Iterator[Outcome]:
        """The verdict on each run of the answer to this case, as a plain run of it gives that: checks over time too."""
        for result in (self, *self.scenarios.values()):
            if checked_blocks(result.case):
                scenario = None if result is self else result.case.scenario_name
                yield replace(run(asked, self.changes, scenario=scenario), result=result)
            else:
                yield Outcome(result.case, result)

    def kind_of(self, path: str) -> str | None:
        try:
            return resolve(self.case, path, inputs_only=True).kind
        except BadValue:
            return None


def _restored_answer(kind: type[DesignResult], kept: dict[str, Any]) -> DesignResult:
    answer = object.__new__(kind)
    vars(answer).update(kept, case=kept["base"].case, solved=kept["base"].solved)
    return answer
