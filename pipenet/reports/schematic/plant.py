"""What a schematic needs to know of a case, and whether it should show heights."""

from statistics import median
from typing import TYPE_CHECKING

from pipenet.reports.network.wiring import Wiring
from pipenet.reports.schematic.lettering import label_width
from pipenet.reports.schematic.skeleton import Plant, PlantLink, PlantNode

if TYPE_CHECKING:
    import networkx

_GENTLE = 0.2
_TERRAIN = 0.05


def heights_of(graph: "networkx.MultiDiGraph") -> dict[str, float]:
    """A reservoir is at its surface, unless it says where its pipes join. Heights within a millimetre are one."""
    return {name: round(node.get("elevation", node.get("level", 0.0)), 3) for name, node in graph.nodes(data=True)}


def _slopes(graph: "networkx.MultiDiGraph") -> dict[str, float]:
    """Of the links whose ends differ in height. Only a pipe has a length."""
    heights = heights_of(graph)
    return {
        name: rise / (length or rise)
        for start, end, name, length in graph.edges(keys=True, data="length")
        if (rise := abs(heights[start] - heights[end]))
    }


def follows_the_ground(graph: "networkx.MultiDiGraph") -> bool:
    """Whether its heights are those of a landscape, and not of floors."""
    slopes = _slopes(graph)
    return bool(slopes) and median(slopes.values()) < _TERRAIN


def plant_of(wiring: Wiring, symbols: list[str]) -> Plant:
    graph, count = wiring.case.graph, len(wiring.nodes)
    heights, slopes = heights_of(graph), _slopes(graph)
    levels = {height: level for level, height in enumerate(sorted(set(heights.values())))}
    nodes = []
    for name, symbol in zip(wiring.nodes.names, symbols[:count], strict=True):
        is_source = graph.nodes[name]["section"] != "junctions"
        tee = graph.nodes[name].get("tee")
        branch = wiring.case.tables["pipes"].index.get(tee["branch"]) if tee else None
        nodes.append(PlantNode(levels[heights[name]], symbol, is_source, label_width(name, is_source), branch))
    numbers = {name: number for number, name in enumerate(wiring.nodes.names)}
    ends = {name: (numbers[start], numbers[end]) for start, end, name in graph.edges(keys=True)}
    gentle = {name for name, slope in slopes.items() if slope < _GENTLE}
    for start, end, name, length in graph.edges(keys=True, data="length"):
        if length and name in slopes and not all("elevation" in graph.nodes[node] for node in (start, end)):
            gentle.add(name)
    links = (
        PlantLink(*ends[name], symbol, name in gentle, label_width(name))
        for name, symbol in zip(wiring.links.names, symbols[count:], strict=True)
    )
    return Plant(tuple(nodes), tuple(links))


def flattened(plant: Plant) -> Plant:
    nodes = tuple(node._replace(level=0) for node in plant.nodes)
    return Plant(nodes, tuple(link._replace(is_gentle=False) for link in plant.links))
