"""The cheapest headings for a path that closes a loop. Costs are in bends."""

from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import pairwise, product
from typing import NamedTuple

from pipenet.reports.schematic.skeleton import DOWN, HEADINGS, UP, Moves, opposite

FourCosts = tuple[float, float, float, float]
"""By heading."""
BARRED = float("inf")
_NOT_SIMPLE = 4.0
"""For a loop that does not go once around, and so crosses itself."""
_BEAM = 9.0


class Stretch(NamedTuple):
    """What a leg would like."""

    rise: int
    headings: FourCosts
    """For the best of its straight parts, which will carry its symbol."""
    bend: float
    most_bends: int = 2


class Joint(NamedTuple):
    """What a point would like."""

    straight: float
    convex: float
    concave: float
    sides: FourCosts
    """For taking each of its sides."""


class Closure(NamedTuple):
    """The path, already drawn, that leads back from the new one's end to its start."""

    leaves: int
    arrives: int
    turning: int | None
    """Its left turns less its right ones, or None if the loop is free to cross itself."""


def turn(before: int, after: int) -> int:
    return (after - before + 1) % 4 - 1


def turning(moves: Moves) -> int:
    return sum(turn(*pair) for pair in pairwise(moves))


def mask_of(moves: Moves) -> int:
    return sum(1 << heading for heading in set(moves))


@cache
def shapes(rise: int, most_bends: int) -> tuple[Moves, ...]:
    """Every way to draw a leg, with the simplest first."""
    every = (moves for count in range(1, most_bends + 2) for moves in product(HEADINGS, repeat=count))
    bent = (moves for moves in every if all((a - b) % 2 for a, b in pairwise(moves)))
    return tuple(moves for moves in bent if not rise or (UP if rise > 0 else DOWN) in moves)


@lru_cache(maxsize=1024)
def _options(stretch: Stretch) -> list[tuple[float, Moves, int, int]]:
    found = []
    for moves in shapes(stretch.rise, stretch.most_bends):
        # One leg that steps aside and back looks better than two that each have a bend.
        bends = len(moves) - 1 - 0.2 * (len(moves) == 3 and moves[0] != moves[2])
        carrying = moves[1:2] if len(moves) == 3 and moves[0] != moves[2] and not stretch.rise else moves
        cost = stretch.bend * bends + min(stretch.headings[heading] for heading in carrying)
        cost += 0.001 * (moves[0] == UP)  # Other things being equal, what is added goes below.
        found.append((cost, moves, mask_of(moves), turning(moves)))
    return found


@lru_cache(maxsize=1024)
def cheapest(
    stretches: tuple[Stretch, ...], joints: tuple[Joint, ...], closure: Closure | None, masks: frozenset[int]
) -> tuple[float, tuple[Moves, ...]]:
    """There is a joint at each end of each stretch. With no closure the path is a whole loop.

    `masks` are the sets of headings with which the path's ends can meet what is drawn.
    """
    found = [each for sense in (1, -1) for each in _paths(stretches, joints, closure, masks, sense, _BEAM)]
    if not found:
        # With four bends in its first and last legs, a path can join any two sides.
        ends = (0, len(stretches) - 1)
        freer = tuple(each._replace(most_bends=5) if at in ends else each for at, each in enumerate(stretches))
        found = [each for sense in (1, -1) for each in _paths(freer, joints, closure, masks, sense, BARRED)]
    cost, trail = min(found, key=lambda each: round(each[0], 7))
    path: list[Moves] = []
    while trail:
        path.append(trail.moves)
        trail = trail.before
    return cost, tuple(reversed(path))


class _Trail(NamedTuple):
    moves: Moves
    before: "_Trail | None"


def _paths(
    stretches: tuple[Stretch, ...],
    joints: tuple[Joint, ...],
    closure: Closure | None,
    masks: frozenset[int],
    sense: int,
    beam: float,
) -> Iterator[tuple[float, _Trail | None]]:
    """By Viterbi's method, for a loop that runs anticlockwise if `sense` is 1."""

    def at(joint: Joint, before: int, after: int) -> float:
        turned = turn(before, after)
        return BARRED if turned == 2 else (joint.straight, joint.convex, joint.concave)[turned * sense]

    # A state is the heading that must follow the path, the last heading, the headings used, and the turning so far.
    states: dict[tuple[int, int, int, int], tuple[float, _Trail | None]] = {}
    if closure:
        states[closure.leaves, closure.arrives, 0, closure.turning or 0] = 0.0, None
    is_free = closure is not None and closure.turning is None
    widest = 9 + abs(closure.turning or 0 if closure else 0)
    for index, (stretch, (joint, following)) in enumerate(zip(stretches, pairwise(joints), strict=True)):
        options = [
            (cost + sides, moves, mask, turned)
            for cost, moves, mask, turned in _options(stretch)
            if (sides := joint.sides[moves[0]] + following.sides[opposite(moves[-1])]) < BARRED
        ]
        if not index and not closure:
            for cost, moves, mask, turned in sorted(options, key=lambda each: each[0]):
                states.setdefault((moves[0], moves[-1], mask, turned), (cost, _Trail(moves, None)))
            continue
        after = [
            [
                (cost + at(joint, last, moves[0]), moves, mask, turned + turn(last, moves[0]))
                for cost, moves, mask, turned in options
                if moves[0] != opposite(last)
            ]
            for last in HEADINGS
        ]
        limit = min((each[0] for each in states.values()), default=0.0) + beam
        earlier, states = states, {}
        for (first, last, used, so_far), (spent, trail) in earlier.items():
            for cost, moves, mask, turned in after[last] if spent <= limit else ():
                state = first, moves[-1], used | mask, 0 if is_free else so_far + turned
                if abs(state[3]) < widest and (state not in states or spent + cost < states[state][0] - 1e-9):
                    states[state] = spent + cost, _Trail(moves, trail)
    for (first, last, used, so_far), (spent, trail) in states.items():
        if used in masks and first != opposite(last):
            is_simple = is_free or so_far + turn(last, first) == 4 * sense
            yield spent + at(joints[-1], last, first) + _NOT_SIMPLE * (not is_simple), trail
