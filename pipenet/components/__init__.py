"""The kinds of node and link. A new kind is a module here and an entry in one of these lists."""

from pipenet.components.base import Component, LinkComponent, NodeComponent
from pipenet.components.fittings import Fittings
from pipenet.components.junctions import Junctions
from pipenet.components.pipes import Pipes
from pipenet.components.pumps import Pumps
from pipenet.components.sources import Boundaries, Reservoirs, Tanks
from pipenet.components.valves import Valves

NODE_KINDS: dict[str, type[NodeComponent]] = {kind.section: kind for kind in (Reservoirs, Tanks, Junctions, Boundaries)}
LINK_KINDS: dict[str, type[LinkComponent]] = {kind.section: kind for kind in (Pipes, Fittings, Pumps, Valves)}
COMPONENTS: dict[str, type[Component]] = {**NODE_KINDS, **LINK_KINDS}
