"""Where to draw each node: at its `xy`, or else so that distances on the page follow distances along the links."""

import numpy as np
from scipy.sparse import coo_array, csgraph, csr_array

from pipenet.arrays import Floats, Ints
from pipenet.reports.network.wiring import Wiring

_ROW = 5
_PAIRS = 150_000
"""How many pairs of nodes to weigh in each round. A large network weighs each node against only a few others."""
_GOLDEN_TURN = np.pi * (3 - np.sqrt(5))


def given_positions(wiring: Wiring) -> Floats:
    """NaN for a node with no `xy`."""
    columns = (table.labels["xy"] for table in wiring.nodes.tables)
    return np.concatenate(
        [np.array([xy or (np.nan, np.nan) for xy in column.values], dtype=float)[column.codes] for column in columns]
    )


def is_map(given: Floats) -> bool:
    known = given[~np.isnan(given[:, 0])]
    return bool(len(known) and np.ptp(known, axis=0).any())


def bent_links(wiring: Wiring, places: Floats) -> dict[int, Floats]:
    """The whole line of each link that has bends, with its ends. A sketch has no place for them."""
    lines, given = {}, ~np.isnan(given_positions(wiring)[:, 0])
    for table in wiring.links.tables:
        links, bends = wiring.links.of(table.section), table.labels["vertices"]
        for index in np.flatnonzero(bends.where(len) & given[table.start] & given[table.end]).tolist():
            lines[int(links[index])] = np.vstack([places[table.start[index]], bends[index], places[table.end[index]]])
    return lines


def link_lines(wiring: Wiring, places: Floats) -> list[Floats]:
    """Each link's points, with one at its middle. Those between the same two nodes are bowed, to keep them apart."""
    low, high = np.minimum(wiring.start, wiring.end), np.maximum(wiring.start, wiring.end)
    _, group, sizes = np.unique(low * len(places) + high, return_inverse=True, return_counts=True)
    rank = np.argsort(np.argsort(group, kind="stable")) - (sizes.cumsum() - sizes)[group]
    bow = (rank - (sizes[group] - 1) / 2) * np.minimum(0.3, 0.9 / sizes[group])
    aside = (places[high] - places[low])[:, ::-1] * [1, -1] * bow[:, None]
    start, end = places[wiring.start], places[wiring.end]
    points = np.stack([start, *(start + share * (end - start) + aside for share in (0.2, 0.5, 0.8)), end], axis=1)
    lines = [each if is_bowed else each[::2] for each, is_bowed in zip(points, (bow != 0).tolist(), strict=True)]
    for link, line in bent_links(wiring, places).items():
        lines[link] = _centred(line)
    return lines


def _centred(line: Floats) -> Floats:
    """The same line with a point halfway along it. An end is repeated as needed to make that the middle one."""
    along = np.concatenate([[0.0], np.hypot(*np.diff(line, axis=0).T).cumsum()])
    middle = [np.interp(along[-1] / 2, along, line[:, axis]) for axis in (0, 1)]
    before = int(np.clip(np.searchsorted(along, along[-1] / 2), 1, len(line) - 1))
    short = len(line) - 2 * before
    return np.vstack(
        [[line[0]] * max(short, 0) + list(line[:before]), middle, list(line[before:]) + [line[-1]] * max(-short, 0)]
    )


def positions(wiring: Wiring) -> Floats:
    given = given_positions(wiring)
    known = ~np.isnan(given[:, 0])
    if is_map(given) and known.all():
        return given
    graph = _connected(wiring.start, wiring.end, len(given))
    if is_map(given) and known.mean() > 0.5:
        return _filled_in(given, graph)
    made = _laid_out(graph)
    if not is_map(given):
        return made
    # Turn and scale the made layout on to the few known places, and carry each node along with the nearest of them.
    points, targets = made @ [1, 1j], given[known] @ [1, 1j]
    points -= points[known].mean()
    points *= np.vdot(points[known], targets - targets.mean()) / np.vdot(points[known], points[known]) or 1
    shift = np.zeros(len(points), dtype=complex)
    shift[known] = targets - points[known]
    nearest = csgraph.dijkstra(graph, indices=np.flatnonzero(known), min_only=True, return_predecessors=True)[2]
    points += shift[nearest]
    return np.where(known[:, None], given, np.column_stack([points.real, points.imag]))


def _connected(start: Ints, end: Ints, count: int) -> csr_array:
    """Links of length one, both ways, with unseen longer ones to keep separate parts near each other."""
    graph = coo_array((np.ones(len(start)), (start, end)), shape=(count, count)).tocsr()
    graph = ((graph + graph.T) > 0).astype(float)
    firsts = np.unique(csgraph.connected_components(graph)[1], return_index=True)[1]
    later = np.arange(1, len(firsts))
    ties = coo_array((np.full(len(later), 1.5), (firsts[later], firsts[(later - 1) // 2])), shape=(count, count))
    return (graph + ties + ties.T).tocsr()


def _filled_in(given: Floats, graph: csr_array) -> Floats:
    """Each node with no `xy` goes among its neighbours, a little to one side."""
    places, missing = given.copy(), np.isnan(given[:, 0])
    rows, columns = graph.nonzero()
    lengths = np.hypot(*(given[rows] - given[columns]).T)
    lengths = lengths[lengths > 0]
    step = np.median(lengths) if lengths.size else np.ptp(given[~missing], axis=0).max() / 4
    neighbours = (graph > 0).astype(float)
    while missing.any():
        counts = neighbours @ (~missing).astype(float)
        ready = np.flatnonzero(missing & (counts > 0))
        centres = (neighbours @ np.nan_to_num(places))[ready] / counts[ready, None]
        aside = step * np.where(counts[ready] > 1, 0.15, 0.6)
        places[ready] = centres + aside[:, None] * _spiral(ready)
        missing[ready] = False
    return places


def _spiral(numbers: Ints) -> Floats:
    """Directions that differ, without random numbers."""
    return np.column_stack([np.cos(_GOLDEN_TURN * numbers), np.sin(_GOLDEN_TURN * numbers)])


def _laid_out(graph: csr_array) -> Floats:
    count, degree = graph.shape[0], np.diff(graph.indptr)
    if degree.max() <= 2 and degree.min() < 2:
        return _in_rows(csgraph.breadth_first_order(graph, int(np.argmin(degree)), return_predecessors=False))
    pivots, distances = _far_apart(graph, min(count, max(_PAIRS // count, 30)))
    squared = distances**2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1, keepdims=True) + squared.mean()
    places = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -2:]
    places *= distances.max() / (np.ptp(places, axis=0).max() or 1.0)
    places = _relaxed(places + 0.1 * _spiral(np.arange(count)), graph, pivots, distances)
    # The long way goes across the page, with the first source towards the top left.
    places -= places.mean(axis=0)
    places = places @ np.linalg.eigh(places.T @ places)[1][:, ::-1]
    return np.asarray(places * np.where(places[0] * [1, -1] > 0, -1, 1))


def _in_rows(order: Ints) -> Floats:
    """A single line of nodes, folded back and forth if it is long."""
    width = len(order) if len(order) <= _ROW + 2 else max(_ROW, round(np.sqrt(1.5 * len(order))))
    row, column = np.divmod(np.argsort(order), width)
    return np.column_stack([np.where(row % 2, width - 1 - column, column), -0.8 * row]).astype(float)


def _far_apart(graph: csr_array, count: int) -> tuple[Ints, Floats]:
    """Pivots, each as far as can be from those before it, and every node's distance from each."""
    if count == graph.shape[0]:
        return np.arange(count), csgraph.dijkstra(graph)
    pivots, columns, nearest = [0], list[Floats](), np.full(graph.shape[0], np.inf)
    for _ in range(count):
        columns.append(csgraph.dijkstra(graph, indices=pivots[-1]))
        nearest = np.minimum(nearest, columns[-1])
        pivots.append(int(np.argmax(nearest)))
    return np.array(pivots[:-1]), np.column_stack(columns)


def _relaxed(places: Floats, graph: csr_array, pivots: Ints, distances: Floats) -> Floats:
    """Stress majorization: each node moves to where its neighbours and the pivots, on average, would have it."""
    count, links = len(places), graph.tocoo()
    # A far pivot stands for the many nodes around it.
    stands_for = np.clip(distances / 2, 1, count / len(pivots))
    weights = np.divide(stands_for, distances**2, out=np.zeros_like(distances), where=distances > 0)
    pulls, total = weights * distances, weights.sum(axis=1) + np.diff(graph.indptr)
    points = places @ np.array([1, 1j])
    for _ in range(int(np.clip(10_000_000 // distances.size, 30, 300))):
        away, along = points[:, None] - points[pivots], points[links.row] - points[links.col]
        wanted = (weights * points[pivots] + away * (pulls / (np.abs(away) + 1e-9))).sum(axis=1)
        np.add.at(wanted, links.row, points[links.col] + along * (links.data / (np.abs(along) + 1e-9)))
        points += 0.9 * (wanted / total - points)
    return np.column_stack([points.real, points.imag])
