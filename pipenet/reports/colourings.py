"""The results that a map can be coloured by: all that the case's nodes and links have."""

from typing import NamedTuple

import numpy as np

from pipenet.arrays import Floats
from pipenet.reports.explain.wiring import SolvedWiring


class Colouring(NamedTuple):
    field: str
    label: str
    kind: str
    of_nodes: bool

    def values(self, wiring: SolvedWiring) -> Floats:
        """For every node or link. Which way a link is drawn is an accident, so its flow counts by size."""
        values = (wiring.nodes if self.of_nodes else wiring.links).results(wiring.result, self.field)
        if self.of_nodes and self.field == "pressure":
            return _where_links_join(wiring, values)
        return np.abs(values) if not self.of_nodes and self.kind in ("flow", "mass_flow") else values


def colourings(wiring: SolvedWiring) -> dict[str, Colouring]:
    """By field. One that both nodes and links have, such as `head`, is the nodes'."""
    found: dict[str, Colouring] = {}
    for elements in (wiring.nodes, wiring.links):
        for table in elements.tables:
            for column in wiring.result.columns(table.section):
                if column.kind:
                    colouring = Colouring(column.name, column.title, column.kind, elements is wiring.nodes)
                    found.setdefault(column.name, colouring)
    return found


def _where_links_join(wiring: SolvedWiring, pressure: Floats) -> Floats:
    """A reservoir's own pressure is that of its surface."""
    reservoirs, nodes = wiring.nodes.of("reservoirs"), wiring.solved.system.nodes
    if reservoirs.size and wiring.case.conditions.gas is None:
        weight = wiring.solved.state("reservoirs").conditions.specific_weight
        pressure[reservoirs] += (nodes.datum - nodes.elevation)[reservoirs] * weight
    return pressure
