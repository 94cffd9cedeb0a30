"""The states that no fluid which carries heat can be in."""

from collections.abc import Iterator
from typing import Any

from pipenet.arrays import Flags
from pipenet.components.base import filled, is_set_closed
from pipenet.components.state import LinkState, Notice
from pipenet.hydraulics.heat_paths import HeatPaths


def heat_faults(
    state: LinkState[Any], span: slice, paths: HeatPaths, moves: Flags, adrift: Flags, heats: Flags, freezes: Flags
) -> Iterator[Notice]:
    """The flags are over all the links: those that lead to a node whose temperature nothing sets, those that add or
    take heat, and those that leave their stream at absolute zero."""
    adrift = adrift & moves
    # What heats a loop is the likelier cause, so its other links are not named.
    yield from state.tell(
        "error",
        "no-temperature-reference",
        (adrift & heats if (adrift & heats).any() else adrift)[span],
        lambda _: (
            "is in a closed loop where nothing sets the temperature: fixed duties and changes balance at any "
            "temperature or at none. Give one exchanger an `outlet_temperature` or a `ua`, or a pipe a heat loss."
        ),
    )
    yield from state.tell(
        "error",
        "duty-not-carried",
        (filled(paths.duty[span], 0.0) != 0) & ~moves[span] & ~is_set_closed(state.table),
        lambda _: (
            "has a `duty`, but no flow to carry it. Open a path through it and drive a flow there, or give it "
            "`status: closed`."
        ),
    )
    yield from state.tell(
        "error",
        "duty-not-carried",
        (freezes & ~adrift)[span],
        lambda _: "would cool its stream below absolute zero. Take less heat, or raise the flow through it.",
    )
