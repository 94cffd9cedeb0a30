"""One constituent through one window of steady flows.

Nodes are taken from upstream down. Each mixes what its links deliver over the whole window, and sends that on, so a
front keeps its time however short the pipes are. Only where water goes round is the window cut into steps.

These functions run as they are, or compiled: see `engine.py`.
"""

import math

from pipenet.analysis.quality.parcels import (
    BACK,
    FRONT,
    HEAD,
    SIZE,
    SLIVER,
    TAIL,
    append,
    clear,
    content,
    drain,
    fill,
    turn,
)
from pipenet.arrays import Flags, Floats, Ints
from pipenet.physics.reactions import FIFO, LIFO, RUNAWAY, Kinetics, pace, rate, reacted

FLOW, VOLUME, HEADING, IS_CUT, OWED, LAGGING, MODEL, ZONE, STAGNANT, STAGNANT_VALUE, SPILL, MEAN, LAW = range(13)
"""The columns of the stores, which are the links and then the tanks. A store's rows of parcels are the one of its
own number, for what it holds, and the one as many further on as there are stores, for what it delivers."""
SUPPLY, MASS_RATE, SET_POINT, ADDED, INFLOW, STORE, VALUE, LEAVING, LOWEST, HIGHEST = range(10)
"""The columns of the nodes. `INFLOW` is from outside, and `STORE` is a tank's or one of the two below."""
JUNCTION, SOURCE = -1, -2
LINK, SIDE, NEIGHBOUR = range(3)
"""The columns of the ports, in order of their nodes. `SIDE` is 1 where a positive flow enters. Each tank has one more
port, to its own store and with no neighbour."""
SUPPLIED, DOSED, REACTED, DELIVERED, IN_LOOPS = range(5)
"""The entries of the ledger."""
SPARE_ROWS = 3
_MOST_TURNOVER = 0.02
"""Of a stirred tank, in one step."""


def _law(stores: Floats, store: int) -> Kinetics:
    return (
        stores[store, LAW], stores[store, LAW + 1], stores[store, LAW + 2],
        stores[store, LAW + 3], stores[store, LAW + 4], stores[store, LAW + 5],
    )  # fmt: skip


def _feeds(stores: Floats, nodes: Floats, ports: Ints, port: int, node: int, side: int) -> bool:
    """Whether the node waits for its neighbour there or, if `side` is −1, the neighbour for the node."""
    if stores[ports[port, LINK], FLOW] * ports[port, SIDE] * side <= 0:
        return False
    return bool(nodes[node if side > 0 else ports[port, NEIGHBOUR], STORE] != SOURCE)


def _peel(
    stores: Floats, nodes: Floats, ports: Ints, firsts: Ints, order: Ints, waits: Ints, at: int, end: int, side: int
) -> int:
    """Go on from the nodes in order[at:end] to each that then waits for no other. With `side` −1, it goes upstream,
    and fills the order backwards. It gives the new end."""
    while at != end:
        node, at = order[at], at + side
        for port in range(firsts[node], firsts[node + 1]):
            other = ports[port, NEIGHBOUR]
            if _feeds(stores, nodes, ports, port, node, -side) and not stores[ports[port, LINK], IS_CUT]:
                waits[other] -= 1
                if waits[other] == 0:
                    order[end], end = other, end + side
    return end


def _unhindered(
    stores: Floats, nodes: Floats, ports: Ints, firsts: Ints, order: Ints, waits: Ints, end: int, side: int
) -> int:
    """Order the nodes that are not yet placed, as far as no loop is in the way."""
    at = end
    for node in range(len(order)):
        if waits[node] > 0:
            waits[node] = 0
            for port in range(firsts[node], firsts[node + 1]):
                waits[node] += _feeds(stores, nodes, ports, port, node, side)
            if waits[node] == 0:
                order[end], end = node, end + side
    return _peel(stores, nodes, ports, firsts, order, waits, at, end, side)


def arrange(
    stores: Floats, nodes: Floats, ports: Ints, firsts: Ints, order: Ints, waits: Ints
) -> tuple[int, int, float]:
    """Order the nodes from upstream down. Those in and between loops stand together, and the loops are cut at their
    slowest links. It gives where those nodes start and end in the order, and the least travel time of a cut link."""
    count, shortest = len(order), math.inf
    for store in range(len(stores)):
        stores[store, IS_CUT] = 0.0
    for node in range(count):
        waits[node] = 1
    start = _unhindered(stores, nodes, ports, firsts, order, waits, 0, 1)
    if start == count:
        return count, count, shortest
    end = _unhindered(stores, nodes, ports, firsts, order, waits, count - 1, -1) + 1
    # While the loops are ordered, a node that is placed has a count of no more than zero.
    for node in range(count):
        waits[node] = 1 if waits[node] > 0 else -1
    for node in range(count):
        if waits[node] > 0:
            inner = 0
            for port in range(firsts[node], firsts[node + 1]):
                inner += _feeds(stores, nodes, ports, port, node, 1) and waits[ports[port, NEIGHBOUR]] > 0
            waits[node] = inner
    placed = start
    while placed < end:
        best, slowest = -1, -1.0
        for node in range(count):
            if waits[node] > 0:
                least = math.inf
                for port in range(firsts[node], firsts[node + 1]):
                    if _feeds(stores, nodes, ports, port, node, 1) and waits[ports[port, NEIGHBOUR]] > 0:
                        least = min(least, stores[ports[port, LINK], VOLUME] / abs(stores[ports[port, LINK], FLOW]))
                if least > slowest:
                    best, slowest = node, least
        for port in range(firsts[best], firsts[best + 1]):
            if _feeds(stores, nodes, ports, port, best, 1) and waits[ports[port, NEIGHBOUR]] > 0:
                stores[ports[port, LINK], IS_CUT] = 1.0
        order[placed], waits[best], shortest = best, 0, min(shortest, slowest)
        placed = _peel(stores, nodes, ports, firsts, order, waits, placed, placed + 1, 1)
    return start, end, shortest


def _mix(
    pool: Floats, rows: Ints, stores: Floats, ports: Ints, first: int, last: int, out: int, span: float, inflow: float,
    supply: float,
) -> None:  # fmt: skip
    """Take `span` seconds of what the ports deliver, with an `inflow` from outside, as one series."""
    clear(rows, out)
    left = span
    while left > 0:
        step = left
        for port in range(first, last):
            if stores[ports[port, LINK], FLOW] * ports[port, SIDE] > 0:
                row = len(stores) + ports[port, LINK]
                at = rows[row, HEAD]
                if at + SIZE == rows[row, TAIL] and pool[at] < left + SLIVER * span:
                    pool[at] = left  # Rounding must not leave a row short, or with a remnant.
                step = min(step, pool[at]) if at < rows[row, TAIL] else step
        total, front, back = inflow, inflow * supply, inflow * supply
        for port in range(first, last):
            flow, row = stores[ports[port, LINK], FLOW] * ports[port, SIDE], len(stores) + ports[port, LINK]
            at = rows[row, HEAD]
            if flow > 0 and at < rows[row, TAIL]:
                cut = pool[at + FRONT] + (pool[at + BACK] - pool[at + FRONT]) * step / pool[at]
                total, front, back = total + flow, front + flow * pool[at + FRONT], back + flow * cut
                pool[at], pool[at + FRONT] = pool[at] - step, cut
                if pool[at] <= 0:
                    rows[row, HEAD] += SIZE
        if total > 0:
            append(pool, rows, out, step, front / total, back / total)
        left -= step


def _head_for(pool: Floats, rows: Ints, stores: Floats, store: int, heading: float) -> None:
    if stores[store, HEADING] != heading:
        stores[store, HEADING] = heading
        turn(pool, rows, store)


def _stir(
    volume: float, value: float, entering: float, inlet: float, leaving: float, step: float, law: Kinetics
) -> tuple[float, float, float]:
    """A stirred volume that others enter and leave: its new value, the mean of what left, and what reacting made."""
    after = max(volume + entering - leaving, 0.0)
    middle = (volume + after) / 2
    if middle <= SLIVER * entering or middle <= 0:
        mean = (volume * value + entering * inlet) / (volume + entering) if entering > 0 else value
        return mean, mean, 0.0
    # The rate is that of mid-step, with what enters by then. A tank that holds none would else not react at all.
    mixed = (volume * value + entering * inlet) / (volume + entering)
    near = max((value + reacted(mixed, step, law)) / 2, 1e-9 * mixed)
    change = rate(near, law)
    # Decay counts in proportion to the value, so that it cannot pass zero. That of order 0 is cut off there.
    decay, growth = (-change / near, 0.0) if change < 0 and near > 0 and law[1] != 0 else (0.0, change)
    power, feed = entering / middle + decay * step, entering / middle * inlet + growth * step
    kept = -math.expm1(-power) / power if power > 1e-5 else 1 - power / 2
    mean = max(value * kept + feed * ((1 - kept) / power if power > 1e-5 else 0.5 - power / 6), 0.0)
    before = volume * value + entering * inlet
    amount = before + middle * step * (growth - decay * mean)
    if after >= leaving and after > 0:
        value = min(max((amount - leaving * mean) / after, 0.0), RUNAWAY)
    else:
        value = min(max(value + feed - power * mean, 0.0), RUNAWAY)
        mean = max((amount - after * value) / leaving, 0.0) if leaving > 0 else mean
    return value, mean, after * value + leaving * mean - before


def _stirred_tank(
    pool: Floats, rows: Ints, stores: Floats, store: int, value: float, series: int, inflow: float, outflow: float
) -> tuple[float, float]:
    """What its inlet zone cannot hold goes to a stagnant one. It gives the tank's value, and what reacting made."""
    out, law, made, zone = len(stores) + store, _law(stores, store), 0.0, stores[store, ZONE]
    stagnant, old = stores[store, STAGNANT], stores[store, STAGNANT_VALUE]
    volume = max(stores[store, VOLUME] - stagnant, 0.0)
    for at in range(rows[series, HEAD], rows[series, TAIL], SIZE):
        least = max(volume + min((inflow - outflow) * pool[at] + stagnant, 0.0), 1e-30)
        turnover = (max(inflow, outflow) / least + (pace(value, law) if value > 0 else 0.0)) * pool[at]
        count = int(min(turnover / _MOST_TURNOVER, 127.0)) + 1
        step = pool[at] / count
        for part in range(count):
            inlet = pool[at + FRONT] + (pool[at + BACK] - pool[at + FRONT]) * (part + 0.5) / count
            entering, net, start, gained = inflow * step, (inflow - outflow) * step, value, 0.0
            back, over = min(max(-net, 0.0), stagnant), max(volume + net - zone, 0.0)
            if over == 0 and stagnant > 0:
                old, mean, gained = _stir(stagnant, old, 0.0, 0.0, back, step, law)
                inlet = (entering * inlet + back * mean) / (entering + back) if back > 0 else inlet
            value, mean, own = _stir(volume, value, entering + back, inlet, outflow * step + over, step, law)
            if over > 0:
                old, _, gained = _stir(stagnant, old if stagnant > 0 else mean, over, mean, 0.0, step, law)
            volume, stagnant, made = max(volume + net + back - over, 0.0), stagnant + over - back, made + own + gained
            half = math.copysign(min(abs(value - start) / 2, abs(value - mean), abs(mean - start), mean), value - start)
            append(pool, rows, out, step, mean - half, mean + half)
    stores[store, STAGNANT], stores[store, STAGNANT_VALUE] = stagnant, old
    return value, made


def _tank(
    pool: Floats, rows: Ints, stores: Floats, nodes: Floats, ports: Ints, first: int, last: int, node: int, span: float,
    inflow: float, drawn: float, ledger: Floats,
) -> int:  # fmt: skip
    """It gives the row of the tank's own series."""
    store, series, value = int(nodes[node, STORE]), 2 * len(stores), nodes[node, VALUE]
    out, law, model = len(stores) + store, _law(stores, store), stores[store, MODEL]
    outflow = min(max(drawn + stores[store, SPILL], 0.0), inflow + stores[store, VOLUME] / span)
    net, made = inflow - outflow, 0.0
    clear(rows, out)
    if model == LIFO:
        _head_for(pool, rows, stores, store, 1.0 if net > 0 else -1.0)
        made = drain(pool, rows, store, out, max(-net, 0.0), span, law)[1]
        stores[store, FLOW] = max(-net, 0.0)
    _mix(pool, rows, stores, ports, first, last, series, span, 0.0, 0.0)
    stores[store, FLOW] = 0.0
    if model == LIFO:
        made += fill(pool, rows, store, out, series, (net, 0.0), 0.0, span, law) if net > 0 else 0.0
        out = series
    elif model == FIFO:
        owed, made = drain(pool, rows, store, out, outflow, span, law)
        made += fill(pool, rows, store, out, series, (inflow, outflow), owed, span, law)
    else:
        if rows[series, HEAD] == rows[series, TAIL]:
            append(pool, rows, series, span, 0.0, 0.0)
        value, made = _stirred_tank(pool, rows, stores, store, value, series, inflow, outflow)
    if rows[out, HEAD] == rows[out, TAIL]:
        has_water = rows[store, HEAD] < rows[store, TAIL]
        value = pool[rows[store, HEAD] + FRONT] if has_water else reacted(value, span, law)
        append(pool, rows, out, span, value, value)
    nodes[node, VALUE] = pool[rows[out, TAIL] - SIZE + BACK] if model in (FIFO, LIFO) else value
    stores[store, VOLUME] = max(stores[store, VOLUME] + net * span, 0.0)
    ledger[REACTED] += made
    ledger[DELIVERED] += (outflow - drawn) * content(pool, rows, out)
    return out


def _standing(stores: Floats, ports: Ints, first: int, last: int, value: float, span: float) -> float:
    """A junction that nothing reaches keeps its water, which reacts as in the pipes that meet there."""
    total, count = 0.0, 0
    for port in range(first, last):
        if stores[ports[port, LINK], VOLUME] > 0:
            total, count = total + reacted(value, span, _law(stores, ports[port, LINK])), count + 1
    if count == 0 and first < last:
        return reacted(value, span, _law(stores, ports[first, LINK]))
    return total / count if count else value


def _dose(pool: Floats, rows: Ints, series: int, out: int, rise: float, set_point: float) -> None:
    clear(rows, out)
    for at in range(rows[series, HEAD], rows[series, TAIL], SIZE):
        width, front, back = pool[at], pool[at + FRONT] + rise, pool[at + BACK] + rise
        if min(front, back) < set_point < max(front, back):
            before = width * (set_point - front) / (back - front)
            append(pool, rows, out, before, max(front, set_point), set_point)
            width, front = width - before, set_point
        append(pool, rows, out, width, max(front, set_point), max(back, set_point))


def _widen(pool: Floats, rows: Ints, nodes: Floats, node: int, series: int) -> None:
    for at in range(rows[series, HEAD], rows[series, TAIL], SIZE):
        nodes[node, LOWEST] = min(nodes[node, LOWEST], pool[at + FRONT], pool[at + BACK])
        nodes[node, HIGHEST] = max(nodes[node, HIGHEST], pool[at + FRONT], pool[at + BACK])


def _open(pool: Floats, rows: Ints, stores: Floats, link: int, span: float) -> float:
    """Deliver what a link holds, as far as it is due. It gives what reacting made."""
    flow = stores[link, FLOW]
    if flow != 0:
        _head_for(pool, rows, stores, link, math.copysign(1.0, flow))
    stores[link, OWED], made = drain(pool, rows, link, len(stores) + link, abs(flow), span, _law(stores, link))
    return made


def _node(
    pool: Floats, rows: Ints, stores: Floats, nodes: Floats, ports: Ints, first: int, last: int, node: int, span: float,
    is_whole: bool, creeping: float, ledger: Floats,
) -> None:  # fmt: skip
    """`is_whole` says that the span is the whole window."""
    inflow, outflow, kind, series = nodes[node, INFLOW], 0.0, nodes[node, STORE], 2 * len(stores)
    sole = -1
    for port in range(first, last):
        flow = stores[ports[port, LINK], FLOW] * ports[port, SIDE]
        if flow > 0:
            sole = len(stores) + ports[port, LINK] if inflow == 0 else -1
        inflow, outflow = inflow + max(flow, 0.0), outflow + max(-flow, 0.0)
    if kind >= 0:
        series = _tank(pool, rows, stores, nodes, ports, first, last, node, span, inflow, outflow, ledger)
        _widen(pool, rows, nodes, node, series)
    elif kind == SOURCE:
        clear(rows, series)
        append(pool, rows, series, span, nodes[node, SUPPLY], nodes[node, SUPPLY])
        ledger[SUPPLIED] += outflow * span * nodes[node, SUPPLY]
    elif is_whole and sole >= 0 and rows[sole, HEAD] < rows[sole, TAIL]:
        series = sole
    else:
        _mix(pool, rows, stores, ports, first, last, series, span, nodes[node, INFLOW], nodes[node, SUPPLY])
        ledger[SUPPLIED] += nodes[node, INFLOW] * span * nodes[node, SUPPLY]
        if rows[series, HEAD] == rows[series, TAIL]:
            value = nodes[node, VALUE]
            append(pool, rows, series, span, value, _standing(stores, ports, first, last, value, span))
    dosed = inflow if kind == JUNCTION else outflow
    rise = nodes[node, ADDED] + nodes[node, MASS_RATE] / max(dosed, creeping)
    if dosed > creeping and (rise > 0 or nodes[node, SET_POINT] > 0):
        _dose(pool, rows, series, 2 * len(stores) + 1, rise, nodes[node, SET_POINT])
        ledger[DOSED] += dosed * (content(pool, rows, 2 * len(stores) + 1) - content(pool, rows, series))
        series = 2 * len(stores) + 1
    nodes[node, LEAVING] = pool[rows[series, TAIL] - SIZE + BACK]
    if kind < 0:
        nodes[node, VALUE] = nodes[node, LEAVING]
        _widen(pool, rows, nodes, node, series)
    if kind == JUNCTION and inflow > outflow:
        ledger[DELIVERED] += (inflow - outflow) * content(pool, rows, series)
    for port in range(first, last):
        link = ports[port, LINK]
        flow, out = -stores[link, FLOW] * ports[port, SIDE], len(stores) + link
        if flow > 0:
            if stores[link, IS_CUT]:
                out = 2 * len(stores) + 2
                clear(rows, out)
            else:
                ledger[REACTED] += _open(pool, rows, stores, link, span)
            owed = stores[link, OWED]
            ledger[REACTED] += fill(pool, rows, link, out, series, (flow, flow), owed, span, _law(stores, link))
            stores[link, MEAN] = content(pool, rows, link) / max(stores[link, VOLUME], 1e-300)
            if stores[link, IS_CUT] and owed > 0:
                ledger[IN_LOOPS] += flow * content(pool, rows, out)
                stores[link, LAGGING] = flow * content(pool, rows, out) / owed


def _open_cuts(
    pool: Floats,
    rows: Ints,
    stores: Floats,
    nodes: Floats,
    ports: Ints,
    first: int,
    last: int,
    span: float,
    ledger: Floats,
) -> None:
    """A cut link delivers before it is fed. If it holds too little for that, the rest is what passed it a step ago."""
    for port in range(first, last):
        link = ports[port, LINK]
        flow = stores[link, FLOW] * ports[port, SIDE]
        if flow > 0 and stores[link, IS_CUT]:
            ledger[REACTED] += _open(pool, rows, stores, link, span)
            value = stores[link, LAGGING] if stores[link, LAGGING] >= 0 else nodes[ports[port, NEIGHBOUR], LEAVING]
            append(pool, rows, len(stores) + link, stores[link, OWED] / flow, value, value)
            ledger[IN_LOOPS] -= stores[link, OWED] * value
            stores[link, LAGGING] = -1.0


def advance(
    pool: Floats, rows: Ints, stores: Floats, nodes: Floats, ports: Ints, firsts: Ints, order: Ints, ledger: Floats,
    loops: tuple[int, int, int], links: int, span: float, creeping: float,
) -> None:  # fmt: skip
    """`loops` has where the nodes of loops start and end in the order, and the steps that they take."""
    for link in range(links):
        clear(rows, len(stores) + link)
        if not stores[link, IS_CUT]:
            stores[link, LAGGING] = -1.0
        if stores[link, FLOW] == 0:
            ledger[REACTED] += _open(pool, rows, stores, link, span)
            stores[link, MEAN] = content(pool, rows, link) / max(stores[link, VOLUME], 1e-300)
    for node in range(len(order)):
        nodes[node, LOWEST], nodes[node, HIGHEST] = math.inf, -math.inf
    start, end, steps = loops
    for stage in range(steps + 2):
        is_loop = 0 < stage <= steps
        low, high = (start, end) if is_loop else (0, start) if stage == 0 else (end, len(order))
        step = span / steps if is_loop else span
        for place in range(low, high if is_loop else low):
            _open_cuts(pool, rows, stores, nodes, ports, firsts[order[place]], firsts[order[place] + 1], step, ledger)
        for place in range(low, high):
            node = order[place]
            _node(
                pool,
                rows,
                stores,
                nodes,
                ports,
                firsts[node],
                firsts[node + 1],
                node,
                step,
                not is_loop,
                creeping,
                ledger,
            )
    for node in range(len(order)):
        for port in range(firsts[node], firsts[node + 1] if nodes[node, STORE] == SOURCE else 0):
            flow = stores[ports[port, LINK], FLOW] * ports[port, SIDE]
            ledger[DELIVERED] += max(flow, 0.0) * content(pool, rows, len(stores) + ports[port, LINK])
    for store in range(links, len(stores)):
        stores[store, MEAN] = content(pool, rows, store) / max(stores[store, VOLUME], 1e-300)


def report(stores: Floats, nodes: Floats, ends: Ints, is_traced: Flags, values: Floats) -> None:
    """Put the value of each node and then each link in the first row, with its lowest and highest in the next two.

    A link that holds no water has that which passes it.
    """
    count = len(nodes)
    for node in range(count):
        value = 1.0 if is_traced[node] else nodes[node, VALUE]
        values[0, node] = values[1, node] = values[2, node] = value
        if not is_traced[node]:
            values[1, node], values[2, node] = min(value, nodes[node, LOWEST]), max(value, nodes[node, HIGHEST])
    for link in range(len(ends)):
        if stores[link, VOLUME] > 0:
            value = stores[link, MEAN]
        elif stores[link, FLOW] == 0:
            value = (values[0, ends[link, 0]] + values[0, ends[link, 1]]) / 2
        else:
            value = nodes[ends[link, 0 if stores[link, FLOW] > 0 else 1], LEAVING]
        values[0, count + link] = values[1, count + link] = values[2, count + link] = value
