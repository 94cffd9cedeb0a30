"""The kinds of node and link. Sections are numbered, and reported, in the order in which they are listed here."""

from typing import Any

from pipenet.components.base import Component, LinkComponent, NodeComponent
from pipenet.components.fittings import Fittings
from pipenet.components.fittings.state import FittingState
from pipenet.components.junctions import Junctions
from pipenet.components.pipes import Pipes
from pipenet.components.pipes.state import PipeState
from pipenet.components.pumps import Pumps
from pipenet.components.pumps.state import PumpState
from pipenet.components.sources import Boundaries, Reservoirs, Tanks
from pipenet.components.state import LinkState
from pipenet.components.valves import Valves
from pipenet.components.valves.state import ValveState

NODE_KINDS: dict[str, type[NodeComponent]] = {kind.section: kind for kind in (Reservoirs, Tanks, Junctions, Boundaries)}
LINK_KINDS: dict[str, type[LinkComponent]] = {}
COMPONENTS: dict[str, type[Component]] = {**NODE_KINDS}


def add_link(kind: type[LinkComponent], state: type[LinkState[Any]] = LinkState) -> None:
    """List a kind of link, with the class of its results. It must be done before the case format is imported."""
    kind.state_type = state
    COMPONENTS[kind.section] = LINK_KINDS[kind.section] = kind


add_link(Pipes, PipeState)
add_link(Fittings, FittingState)
add_link(Pumps, PumpState)
add_link(Valves, ValveState)
