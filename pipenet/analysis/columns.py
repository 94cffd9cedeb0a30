"""Which of a section's results are worth a column in a table for people."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pipenet.case.model.paths import Values
from pipenet.components.base import Output
from pipenet.fields.table import Labels


def label_of(field: str, output: Output) -> str:
    return output.label or field.replace("_", " ")


def telling_columns(state: Any, full: bool) -> Iterator[tuple[str, Output, Values]]:
    """The results that have something to say, in the order of their columns. `full` adds the details."""
    for field, output in sorted(state.outputs.items(), key=lambda item: item[1].rank):
        if output.column == "detail" and not full:
            continue
        values, hides_usual = state.result(field), output.column == "unless_usual"
        if isinstance(values, Labels):
            telling = values.given & (full or not hides_usual or ~values.equals(output.usual))
            if field == "regime" and not full:
                # Still liquid counts as laminar, which is no news.
                telling &= state.flow != 0
        else:
            # The surface of an open reservoir is at no pressure.
            hides_usual |= (state.table.section, field) == ("reservoirs", "pressure")
            telling = np.isfinite(values) & (not hides_usual or values != output.usual)
        if telling.any():
            yield field, output, values
