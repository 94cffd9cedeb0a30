"""The declaration of a result."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from pipenet.components.media.medium import Feature


class Output(NamedTuple):
    """A result field. Tables, files, baselines and maps know of it from this declaration alone."""

    kind: str | None
    """Its kind of quantity, or None if it is one of `words`."""
    doc: str
    words: tuple[str, ...] = ()
    label: str = ""
    """What tables and maps call it, if not its own name."""
    column: Literal["always", "unless_usual", "detail"] = "always"
    """When a table shows it. A detail waits for `--full`. A column with no values is never shown."""
    usual: float | str = 0.0
    """The value that is no news, for a column that is shown `unless_usual`."""
    rank: int = 50
    """Columns run from the lowest rank to the highest, and otherwise in the order declared."""
    baseline: bool = False
    """Whether baselines keep it. Leave out what follows from others, or swings with the noise in a flow near zero."""
    summed: bool = False
    """Whether its total over a section means something."""
    needs: Feature = Feature.NONE
    """What the medium must support for it to have values. Any head needs `HEAD` without saying so."""
    only: Callable[[Any], bool] | None = None
    """For a result that not every case has: given the section's component, whether this case has it."""

    @property
    def is_in_every_case(self) -> bool:
        """Whether its key is always there. One that needs a head has no values for a gas."""
        return self.only is None and self.needs in Feature.HEAD
