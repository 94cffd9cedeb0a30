"""Rows of parcels, each with a width and a value that runs straight from its front to its back.

A row is what a pipe or a tank holds, with widths in m³, or what passes a place, with widths in seconds. All rows lie
in one pool, and each has a greatest size, so that neither memory nor the work of a step grows with time. Every
change here keeps the product of width and mean value, and makes no value outside those that it was given.

These functions run as they are, or compiled: see `engine.py`.
"""

import math

from pipenet.arrays import Floats, Ints
from pipenet.physics.reactions import Kinetics, gain_and_rise, is_linear, pace, reacted

WIDTH, FRONT, BACK, ERROR, SIZE = range(5)
"""A parcel's numbers in the pool. `ERROR` bounds what merging has moved its values by."""
FIRST, HEAD, TAIL, LIMIT, MOST = range(5)
"""A row's places in the pool: its parcels run from `HEAD` to `TAIL`, within the other two. It may grow to `MOST`."""
TOLERANCE, UNUSED = range(2)
"""Before the first row, the pool has the share of its value by which merging may move a parcel, and where the part
that no row has yet begins."""
SLIVER = 1e-9
_MOST_BEND = 0.03
"""The pace of a reaction, times the difference between how long a parcel's two ends react."""


def clear(rows: Ints, row: int) -> None:
    rows[row, HEAD] = rows[row, TAIL] = rows[row, FIRST]


def content(pool: Floats, rows: Ints, row: int) -> float:
    total = 0.0
    for at in range(rows[row, HEAD], rows[row, TAIL], SIZE):
        total += pool[at] * (pool[at + FRONT] + pool[at + BACK])
    return total / 2


def _fit(pool: Floats, at: int, width: float, front: float, back: float) -> tuple[float, float, float]:
    """The best straight line through a parcel and one behind it, and its greatest distance from them."""
    first, second, share = pool[at + FRONT], pool[at + BACK], pool[at] / (pool[at] + width)
    ahead, behind, rest = (first + second) / 2, (front + back) / 2, 1 - share
    mean = share * ahead + rest * behind
    half = 3 * share * rest * (behind - ahead) + (share * share * (second - first) + rest * rest * (back - front)) / 2
    room = max(min(max(first, second, front, back) - mean, mean - min(first, second, front, back)), 0.0)
    half = max(min(half, room), -room)
    joint = mean + half * (2 * share - 1)
    gap = max(abs(mean - half - first), abs(joint - second), abs(joint - front), abs(mean + half - back))
    return max(mean - half, 0.0), max(mean + half, 0.0), gap


def _put(pool: Floats, at: int, width: float, front: float, back: float, error: float) -> None:
    pool[at], pool[at + FRONT], pool[at + BACK], pool[at + ERROR] = width, front, back, error


def _cost(pool: Floats, at: int) -> float:
    """Of merging a parcel with the next, as a logarithm."""
    after = at + SIZE
    gap = _fit(pool, at, pool[after], pool[after + FRONT], pool[after + BACK])[2]
    return math.log(min(pool[at], pool[after]) * (gap + pool[TOLERANCE] * pool[at + BACK]) + 1e-300)


def _has_room(pool: Floats, rows: Ints, row: int) -> bool:
    """A full row moves to a stretch twice as long, if it may. Rows start short, so that they share the cache."""
    if rows[row, TAIL] < rows[row, LIMIT]:
        return True
    size, first, head = 2 * (rows[row, LIMIT] - rows[row, FIRST]), int(pool[UNUSED]), rows[row, HEAD]
    if size > rows[row, MOST]:
        return False
    for at in range(head, rows[row, TAIL]):
        pool[first + at - head] = pool[at]
    rows[row, TAIL] += first - head
    rows[row, FIRST], rows[row, HEAD], rows[row, LIMIT], pool[UNUSED] = first, first, first + size, first + size
    return True


def _make_room(pool: Floats, rows: Ints, row: int) -> None:
    """Merge the neighbours for which that costs less than is usual in the row."""
    at, tail, kept, usual = rows[row, HEAD], rows[row, TAIL], rows[row, FIRST], -math.inf
    if at == kept:
        usual = 0.0
        for each in range(at, tail - SIZE, SIZE):
            usual += _cost(pool, each)
        usual = usual / ((tail - at) // SIZE - 1) + 1e-6
    while at < tail:
        after = at + SIZE
        # The last pair merges if none has, so that there is always room.
        if after < tail and (_cost(pool, at) <= usual or (kept == at and after + SIZE == tail)):
            front, back, gap = _fit(pool, at, pool[after], pool[after + FRONT], pool[after + BACK])
            _put(pool, kept, pool[at] + pool[after], front, back, gap)
            at += SIZE
        else:
            _put(pool, kept, pool[at], pool[at + FRONT], pool[at + BACK], pool[at + ERROR])
        at, kept = at + SIZE, kept + SIZE
    rows[row, HEAD], rows[row, TAIL] = rows[row, FIRST], kept


def append(pool: Floats, rows: Ints, row: int, width: float, front: float, back: float) -> None:
    """Add a parcel behind the others, as a part of the last if one line suits both."""
    if not width > 0:
        return
    last = rows[row, TAIL] - SIZE
    if last >= rows[row, HEAD]:
        allowed, is_sliver = pool[TOLERANCE] * front, min(width, pool[last]) < SLIVER * (width + pool[last])
        if is_sliver or abs(pool[last + BACK] - front) <= 2 * allowed:
            new_front, new_back, gap = _fit(pool, last, width, front, back)
            error = pool[last + ERROR] + (0.0 if is_sliver else gap)
            if is_sliver or error <= pool[TOLERANCE] * min(max(new_front, new_back), 2 * front):
                _put(pool, last, pool[last] + width, new_front, new_back, error)
                return
    if rows[row, TAIL] == rows[row, LIMIT] and not _has_room(pool, rows, row):
        _make_room(pool, rows, row)
    _put(pool, rows[row, TAIL], width, front, back, 0.0)
    rows[row, TAIL] += SIZE


def turn(pool: Floats, rows: Ints, row: int) -> None:
    """Put the row's back at its front."""
    low, high = rows[row, HEAD], rows[row, TAIL] - SIZE
    while low <= high:
        width, front, back, error = pool[low], pool[low + FRONT], pool[low + BACK], pool[low + ERROR]
        _put(pool, low, pool[high], pool[high + BACK], pool[high + FRONT], pool[high + ERROR])
        _put(pool, high, width, back, front, error)
        low, high = low + SIZE, high - SIZE


def _keeps_lines(law: Kinetics) -> bool:
    """Whether a straight parcel stays straight, and meets no bound."""
    return is_linear(law) and (law[0] >= 0 if law[1] == 0 else law[0] + law[3] <= 0)


def _react(pool: Floats, rows: Ints, row: int, span: float, law: Kinetics) -> float:
    """Let a whole row react. A parcel that this would bend is first cut in two, while there is room."""
    done, made = 0, 0.0
    while rows[row, HEAD] + done < rows[row, TAIL]:
        at = rows[row, HEAD] + done
        width, front, back, error = pool[at], pool[at + FRONT], pool[at + BACK], pool[at + ERROR]
        new_front, new_back, middle = reacted(front, span, law), reacted(back, span, law), (front + back) / 2
        allowed = pool[TOLERANCE] * middle
        is_bent = abs(back - front) > allowed and abs(reacted(middle, span, law) - (new_front + new_back) / 2) > allowed
        if is_bent and _has_room(pool, rows, row):
            at = rows[row, HEAD] + done
            for each in range(rows[row, TAIL] - 1, at + SIZE - 1, -1):
                pool[each + SIZE] = pool[each]
            rows[row, TAIL] += SIZE
            _put(pool, at, width / 2, front, middle, error)
            _put(pool, at + SIZE, width / 2, middle, back, error)
        else:
            _put(pool, at, width, new_front, new_back, error)
            done, made = done + SIZE, made + width * ((new_front + new_back) / 2 - middle)
    return made


def _send(
    pool: Floats,
    rows: Ints,
    row: int,
    width: float,
    front: float,
    back: float,
    early: float,
    late: float,
    law: Kinetics,
) -> float:
    """Append a parcel whose front has reacted for `early` seconds and its back for `late`. Gives what that made."""
    early, late = max(early, 0.0), max(late, 0.0)
    if law[3] == 0 and law[4] == 0 and (law[0] == 0 or (law[1] == 0 and law[0] > 0)):
        append(pool, rows, row, width, front + law[0] * early, back + law[0] * late)
        return width * law[0] * (early + late) / 2
    middle, start, total = (front + back) / 2, reacted(front, early, law), 0.0
    parts = pace(middle, law) * abs(late - early) / _MOST_BEND
    if not _keeps_lines(law) and abs(back - front) > _MOST_BEND * middle:
        sag = reacted(middle, (early + late) / 2, law) - (start + reacted(back, late, law)) / 2
        parts = max(parts, math.sqrt(abs(sag) / (pool[TOLERANCE] * middle + 1e-300)))
    count = int(min(parts, 31.0)) + 1
    for part in range(1, count + 1):
        end = reacted(front + (back - front) * part / count, early + (late - early) * part / count, law)
        append(pool, rows, row, width / count, start, end)
        start, total = end, total + start + end
    return width * (total / count - front - back) / 2


def drain(pool: Floats, rows: Ints, row: int, out: int, flow: float, span: float, law: Kinetics) -> tuple[float, float]:
    """Let a store's front flow into the row `out` for `span` seconds, while all of it reacts.

    It gives the volume that the store was short of, and what the reaction made.
    """
    at, tail, owed, made, time = rows[row, HEAD], rows[row, TAIL], flow * span, 0.0, 0.0
    while owed > 0 and at < tail:
        width, front, back = pool[at], pool[at + FRONT], pool[at + BACK]
        if width > owed:
            back = front + (back - front) * owed / width
            pool[at], pool[at + FRONT], width = width - owed, back, owed
        else:
            at += SIZE
        made += flow * _send(pool, rows, out, width / flow, front, back, time, time + width / flow, law)
        owed, time = owed - width, time + width / flow
    kept, is_straight = rows[row, FIRST], _keeps_lines(law)
    gain, rise = gain_and_rise(span, law) if is_straight else (1.0, 0.0)
    for each in range(at, tail, SIZE):
        width, front, back = pool[each], pool[each + FRONT], pool[each + BACK]
        made += width * ((front + back) / 2 * (gain - 1) + rise)
        _put(pool, kept, width, front * gain + rise, back * gain + rise, pool[each + ERROR] * gain)
        kept += SIZE
    rows[row, HEAD], rows[row, TAIL] = rows[row, FIRST], kept
    return owed, made if is_straight else made + _react(pool, rows, row, span, law)


def fill(
    pool: Floats, rows: Ints, row: int, out: int, series: int, flows: tuple[float, float], owed: float, span: float,
    law: Kinetics,
) -> float:  # fmt: skip
    """Let a series into the back of a drained store. The volume that is `owed` passes right through to `out`.

    `flows` are those in and out. It gives what the reaction made.
    """
    (inflow, outflow), made, time = flows, 0.0, 0.0
    for at in range(rows[series, HEAD], rows[series, TAIL], SIZE):
        seconds, front, back = pool[at], pool[at + FRONT], pool[at + BACK]
        if owed > 0:
            volume = min(seconds * inflow, owed)
            share, leaves, lasts = volume / (seconds * inflow), span - owed / outflow, volume / outflow
            cut, entered = front + (back - front) * share, time + share * seconds
            made += outflow * _send(pool, rows, out, lasts, front, cut, leaves - time, leaves + lasts - entered, law)
            owed, time, seconds, front = owed - volume, entered, seconds * (1 - share), cut
        if seconds > 0:
            made += _send(pool, rows, row, seconds * inflow, front, back, span - time, span - time - seconds, law)
            time += seconds
    return made
