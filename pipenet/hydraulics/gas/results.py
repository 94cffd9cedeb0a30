"""Which of a section's declared results a gas has."""

from typing import Any, ClassVar

import numpy as np

from pipenet.arrays import Floats
from pipenet.components.base import Output
from pipenet.components.state import SectionState
from pipenet.fields.table import Labels


class GasResults(SectionState[Any]):
    """A gas has no head, nor anything that follows from one. Those results keep their keys, with no values."""

    reported: ClassVar[tuple[str, ...]] = ()

    @property
    def outputs(self) -> dict[str, Output]:
        return {
            field: output
            for field, output in self.component.outputs.items()
            if field in self.reported
            or output.only is None
            or (field in self.on_request and output.only(self.component))
        }

    def result(self, field: str) -> Floats | Labels:
        if field in (*self.reported, *self.on_request):
            return getattr(self, field)  # type: ignore[no-any-return]
        count = len(self.table)
        return np.full(count, np.nan) if self.component.outputs[field].kind else Labels.same(None, count)
