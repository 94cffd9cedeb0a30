"""A study of fire flow as results of the junctions."""

from collections.abc import Iterator

import numpy as np

from pipenet.analysis.studies.fire_flow import OUTPUTS
from pipenet.analysis.studies.table import StudyTable
from pipenet.arrays import Ints
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.questions.controls import time_text
from pipenet.fields.table import Labels
from pipenet.reports.viewer.places import Places
from pipenet.tables.numbers import counted, typeset
from pipenet.tables.table import Column

_LABELS = {"available_flow": "available fire flow", "limited_by": "fire flow limited by"}
_SHORT, _UNSOLVED = "less than needed", "no solution"


def fire_flow_columns(table: StudyTable) -> Iterator[Column]:
    """A junction that is no hydrant has no value."""
    junctions = table.case.tables["junctions"]
    hydrants = np.array([junctions.index[name] for name in table.labels], dtype=np.intp)
    outputs = [each for each in table.outputs if each.name in OUTPUTS or each.name in table.plan.outputs]
    for column in outputs:
        name, label = f"fire_flow.{column.name}", _LABELS.get(column.name, f"{column.title} in a fire here")
        if column.kind:
            values = np.full(len(junctions), np.nan)
            values[hydrants] = column.array
            yield Column(name, values, column.kind, label)
        else:
            yield Column(name, _spread(column.array.tolist(), hydrants, len(junctions)), None, label)
    if table.plan.checks or not table.solved.all():
        solved = np.where(table.passed, "enough" if table.plan.checks else "solved", _SHORT)
        words = np.where(table.solved, solved, _UNSOLVED).tolist()
        yield Column("fire_flow.status", _spread(words, hydrants, len(junctions)), None, "fire flow")


def _spread(words: list[str | None], hydrants: Ints, count: int) -> Labels:
    distinct = {word: code for code, word in enumerate(dict.fromkeys([None, *words]))}
    codes = np.zeros(count, dtype=np.intp)
    codes[hydrants] = [distinct[word] for word in words]
    return Labels(codes, list(distinct))


def fire_flow_title(table: StudyTable) -> str:
    """Its results stay the same while the page's clock moves."""
    assert table.plan.fire_flow is not None
    time = table.plan.fire_flow.time
    return "Fire flow in the steady state" if time is None else f"Fire flow at {time_text(time)}"


def fire_flow_remarks(table: StudyTable, places: Places, units: ReportUnits) -> Iterator[dict[str, object]]:
    """Each leads to its hydrants, the weakest first."""
    available, count = table.outputs[0].array, counted(len(table), "hydrant")
    weakest_first = np.argsort(available, kind="stable")

    def remark(level: str, text: str, rows: Ints) -> dict[str, object]:
        paths = (f"junctions.{table.labels[row]}.pressure" for row in rows.tolist())
        return {"level": level, "text": text, "places": places.of_paths(paths)}

    if table.solved.any():
        least = typeset(available[weakest_first[0]], "flow", units)
        yield remark("note", f"of {count}, the weakest gives {least}.", weakest_first[:1])
    for some, words in ((table.solved & ~table.passed, _SHORT), (~table.solved, _UNSOLVED)):
        if some.any():
            yield remark("warning", f"{some.sum():,} of {count}: {words}.", weakest_first[some[weakest_first]])
