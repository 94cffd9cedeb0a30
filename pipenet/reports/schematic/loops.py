"""Gives headings to the legs of a mesh, one loop at a time, so that each loop is as near a rectangle as it can be."""

from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import pairwise, product

from pipenet.reports.schematic.meshes import Mesh, Tangled
from pipenet.reports.schematic.order import Lattice
from pipenet.reports.schematic.skeleton import (
    DOWN,
    HEADER,
    HEADINGS,
    LEFT,
    MACHINES,
    RIGHT,
    STUB,
    UP,
    Bundle,
    Hop,
    Moves,
)
from pipenet.reports.schematic.turns import BARRED, Closure, FourCosts, Joint, Stretch, cheapest, turning

_CROSSING = 2.0
_FEW_BENDS = 4
_FEW_LOOPS = 15
_MOST_TRIES = 8
_MOST_RETRIED = 80
"""Legs in a mesh."""
_LONG = 12
"""In a path of more legs than this, the inner ones do not bend, which keeps the search quick."""
_ALL_ROUND = frozenset([0b1111])
"""A whole loop takes every heading."""


def draw_mesh(mesh: Mesh) -> Lattice:
    """If lines cross or wander, a small mesh is tried again, from other loops and with other leanings."""
    skeleton, own = mesh.skeleton, set(mesh.legs)
    legs = [skeleton.legs[leg] for leg in mesh.legs]
    tries: list[tuple[float, int, Lattice, list[Moves]]] = []
    risers = [
        (point, UP if rise > 0 else DOWN)
        for point in mesh.legs_at
        for leg in skeleton.legs_at[point]
        if leg not in own and (rise := skeleton.rise(leg, point))
    ]
    for attempt in range(_MOST_TRIES if len(legs) <= _MOST_RETRIED else 1):
        for leg in legs:
            leg.moves = ()
        try:
            cost = _Loops(mesh, attempt).draw()
        except Tangled:
            if tries:
                continue
            raise
        lattice = Lattice(skeleton, list(mesh.legs_at), mesh.legs)
        lattice.order_tightly()
        crossings = lattice.untangle()
        if len(legs) <= _MOST_RETRIED:
            crossings += sum(side in skeleton.free_sides(at) and not lattice.is_open(at, side) for at, side in risers)
        # A later try must be clearly better, or a small edit could swap the two.
        tries.append((cost + _CROSSING * crossings + bool(attempt), attempt, lattice, [leg.moves for leg in legs]))
        # Pairs of mains on several floors cannot help crossing, and a picture in which they did not would be worse.
        is_clear = not crossings or (not attempt and len(mesh.rails) > 2 and crossings < len(mesh.rails))
        if is_clear and sum(len(leg.moves) - 1 for leg in legs) <= _FEW_BENDS:
            break
    _, _, lattice, moves = min(tries, key=lambda each: each[:2])
    for leg, each in zip(legs, moves, strict=True):
        leg.moves = each
    return lattice


class _Precedence:
    """Along one axis: which points are in line, and which must come before which."""

    def __init__(self) -> None:
        self._leaders: dict[int, int] = {}
        self._later = defaultdict[int, set[int]](set)

    def leader(self, point: int) -> int:
        while point in self._leaders:
            self._leaders[point] = self._leaders.get(self._leaders[point], self._leaders[point])
            point = self._leaders[point]
        return point

    def align(self, a: int, b: int) -> None:
        if (a := self.leader(a)) != (b := self.leader(b)):
            self._leaders[b] = a
            self._later[a] |= self._later.pop(b, set())

    def put_before(self, a: int, b: int) -> None:
        self._later[self.leader(a)].add(b)

    def _precedes(self, a: int, b: int) -> bool:
        seen, stack = {a}, [a]
        while stack and b not in seen:
            line = stack.pop()
            self._later[line] = later = set(map(self.leader, self._later[line]))
            stack += later - seen
            seen |= later
        return b in seen

    def ways(self, a: int, b: int) -> list[int]:
        """How a path from a to b may move: as bit 0 for forwards, and bit 2 for backwards."""
        a, b = self.leader(a), self.leader(b)
        if a == b:
            return [0, 5]
        return [1, 5] if self._precedes(a, b) else [4, 5] if self._precedes(b, a) else [0, 1, 4, 5]


class _Loops:
    def __init__(self, mesh: Mesh, attempt: int) -> None:
        self.attempt = attempt
        self.mesh, self.skeleton, self.legs = mesh, mesh.skeleton, mesh.skeleton.legs
        self.axes, self.segments = (_Precedence(), _Precedence()), 0
        self.drawn: set[int] = set()
        self.islands = _Precedence()
        """The drawn points that are joined have one leader."""
        self.own = set(mesh.legs)
        loops = len(mesh.legs) - len(mesh.legs_at) + 1
        is_town = loops > _FEW_LOOPS and 10 * sum(self.legs[leg].is_equipment for leg in mesh.legs) < len(mesh.legs)
        self.bends_left = _FEW_BENDS + loops // 2 if is_town else BARRED
        """Streets that are far from square would be a maze."""
        self.exit = min(self._exits(), default=(0, Hop(-1, -1)), key=lambda each: (-each[0], each[1].leg))[1]
        """The way out that has most beyond it. Lesser ones shape nothing, so that adding a drain moves nothing."""
        self.rigid = {leg for bundle in mesh.bundles for run in bundle.runs for leg in run}

    def _exits(self) -> Iterator[tuple[int, Hop]]:
        for point in self.mesh.legs_at:
            for leg in self.skeleton.legs_at[point] if point != self.mesh.entry else ():
                if leg not in self.own:
                    yield self.skeleton.beyond[self.legs[leg].other(point)], Hop(point, leg)

    def draw(self) -> float:
        first = self.attempt % max(len(self.mesh.circuits), 1)
        cost = sum(self._close(self.mesh.steps_of(circuit)) for circuit in self.mesh.in_turn(first))
        return cost + sum(self._close(steps) for bundle in self.mesh.bundles for steps in self._cells(bundle))

    def _cells(self, bundle: Bundle) -> list[list[Hop]]:
        """The loop that each run makes with the next."""
        feeds = self.skeleton.feeds
        return [
            self.skeleton.steps(start, [*run, feeds[end], *following[::-1], feeds[next_start]])
            for (run, start, _), (following, next_start, end) in pairwise(zip(bundle.runs, *bundle.tees, strict=True))
        ]

    def _close(self, steps: list[Hop]) -> float:
        """Draws what is not yet drawn of a loop."""
        if sum(step.point in self.drawn for step in steps) < 2:
            return self._add(steps, len(steps), None, _ALL_ROUND)
        cost = 0.0
        while new := [at for at, step in enumerate(steps) if not self.legs[step.leg].moves]:
            start = next(at for at in new if steps[at].point in self.drawn)
            steps = steps[start:] + steps[:start]
            count = next(at for at in range(1, len(steps)) if steps[at].point in self.drawn)
            a, b = steps[0].point, steps[count].point
            is_closed = self.islands.leader(a) == self.islands.leader(b)
            if count == len(new):
                back = steps[count:]
            else:
                back = self._way(b, a) if is_closed else [self._onward(steps[count]), self._inward(steps[-1], a)]
            moves = tuple(move for point, leg in back for move in self.legs[leg].moves_from(point))
            loop = steps[:count] + back
            # Where a pair of risers feeds a pair of mains, one line of each pair has to cross the other.
            may_cross = any(self.skeleton.rise(leg, point) for point, leg in loop)
            may_cross = may_cross and any(step.leg in self.mesh.rails for step in loop)
            closure = Closure(moves[0], moves[-1], turning(moves) if is_closed and not may_cross else None)
            across, up = (axis.ways(a, b) for axis in self.axes)
            cost += self._add(loop, count, closure, frozenset(x | y << 1 for x, y in product(across, up)))
        return cost

    def _onward(self, step: Hop) -> Hop:
        """The step if it is drawn, and otherwise any from the same point that is."""
        return next(Hop(step.point, leg) for leg in (step.leg, *self.mesh.legs_at[step.point]) if self.legs[leg].moves)

    def _inward(self, step: Hop, point: int) -> Hop:
        leg = self._onward(Hop(point, step.leg)).leg
        return Hop(self.legs[leg].other(point), leg)

    def _way(self, start: int, end: int) -> list[Hop]:
        """Along legs that are drawn."""
        onward, queue = {end: -1}, deque([end])
        while start not in onward:
            for leg in self.mesh.legs_at[point := queue.popleft()]:
                if self.legs[leg].moves and (other := self.legs[leg].other(point)) not in onward:
                    onward[other] = leg
                    queue.append(other)
        steps = []
        while start != end:
            steps.append(Hop(start, onward[start]))
            start = self.legs[onward[start]].other(start)
        return steps

    def _add(self, loop: list[Hop], count: int, closure: Closure | None, masks: frozenset[int]) -> float:
        """Draws the first so many steps of a loop."""
        path = loop[:count]
        joints = [self._joint(loop[at - 1].leg, loop[at % len(loop)]) for at in range(count + 1)]
        if closure and closure.turning is None:
            # A loop that crosses itself turns one way here, and the other way at its far side.
            for at in (0, -1):
                joints[at] = joints[at]._replace(concave=joints[at].convex)
        stretches = [self._stretch(path, at, not closure) for at in range(count)]
        cost, chosen = cheapest(tuple(stretches), tuple(joints), closure, masks)
        for step, moves in zip(path, chosen, strict=True):
            self._record(step, moves)
        return cost

    def _record(self, step: Hop, moves: Moves) -> None:
        leg, point = self.legs[step.leg], step.point
        leg.set_moves(point, moves)
        self.bends_left -= len(moves) - 1
        if self.bends_left < 0:
            raise Tangled
        self.drawn |= {leg.start, leg.end}
        self.islands.align(leg.start, leg.end)
        for count, heading in enumerate(moves, 1):
            self.segments += 1
            following = leg.other(step.point) if count == len(moves) else -self.segments
            self.axes[1 - heading % 2].align(point, following)
            self.axes[heading % 2].put_before(*((point, following) if heading in (RIGHT, UP) else (following, point)))
            point = following

    def _joint(self, arriving: int, step: Hop) -> Joint:
        point, pair, skeleton = step.point, {arriving, step.leg}, self.skeleton
        sides, legs = self._sides(point), [self.legs[leg] for leg in pair]
        is_level = not any(skeleton.lean(leg, point) for leg in pair)
        through, headers = self.mesh.through.get(point), sum(leg.kind == HEADER for leg in legs)
        if headers == 2 or (through and pair in through):
            return Joint(0, 3, 3, sides)
        if headers or through:
            return Joint(3, 0, is_level, sides)
        if pair & self.rigid and is_level:
            return Joint(0, 3, 3, sides)
        if point in self.mesh.corners:
            return Joint(0.8, 0, 1.5, sides)
        if not is_level or point in (self.mesh.entry, self.exit.point) or len(self.mesh.legs_at[point]) > 2:
            return Joint(0, 0.1, 0.1, sides)
        corner = (0.2, 0.7, 1.3)[sum(leg.is_equipment for leg in legs)]
        return Joint(0, corner, corner, sides)

    def _sides(self, point: int) -> FourCosts:
        """A side is kept, if it can be, for a leg that comes from outside the mesh."""
        skeleton, free = self.skeleton, self.skeleton.free_sides(point)
        costs = [0.0 if side in free else BARRED for side in HEADINGS]
        for leg in skeleton.legs_at[point]:
            if leg not in self.own:
                if rise := skeleton.lean(leg, point):
                    costs[UP if rise > 0 else DOWN] += 0.45
                if point == self.mesh.entry:
                    costs[LEFT] += 0.1 if rise else 0.4
                elif not rise and leg == self.exit.leg:
                    costs[RIGHT] += 0.25
        return costs[0], costs[1], costs[2], costs[3]

    def _stretch(self, path: list[Hop], at: int, is_first: bool) -> Stretch:
        (point, index), leg = path[at], self.legs[path[at].leg]
        rise, costs = self.skeleton.rise(index, point), self._headings(index, is_first)
        right, up, left, down = costs if point == leg.start else costs[2:] + costs[:2]
        bend = 1.1 if leg.kind in MACHINES else 2.0 if leg.kind == HEADER else 1.0
        bend += 2 * (index in self.rigid and not rise)
        is_inner = len(path) > _LONG and not rise and 2 < at < len(path) - 3
        return Stretch(rise, (right, up, left, down), bend, 0 if is_inner else 2)

    def _headings(self, index: int, is_first: bool) -> list[float]:
        """From a leg's start. Equipment faces right, pipes lead to the right from the source, and headers hang down."""
        mesh, leg = self.mesh, self.legs[index]
        rise, lean = self.skeleton.rise(index, leg.start), self.skeleton.lean(index, leg.start)
        outward = mesh.distances[leg.end] - mesh.distances[leg.start]
        if leg.kind == HEADER:
            costs = [0.3, 0.02, 0.3, 0]
        elif index in mesh.rails:
            costs = [float(outward < 0), 4, float(outward > 0), 4]
            # In a reverse return both rails flow one way, and that decides. In a direct return they cancel.
            if is_first and index in mesh.chain_of:
                costs[LEFT] += 3 / len(mesh.rails.intersection(mesh.chains[mesh.chain_of[index]].legs))
        elif lean != rise:
            costs = [0.5, 0.5 * (lean < 0), 0.5, 0.5 * (lean > 0)]
        elif leg.kind in MACHINES:
            costs = [0, 1.2, 0.3, 1.2]
        elif leg.kind == "relief_valve":
            costs = [0.3, 0, 0.3, 0.1]
        elif leg.is_equipment and not (leg.is_valve and (mesh.is_ring or index in mesh.in_line)):
            costs = [0, 0.6, 0.6 if index in self.rigid else 0.15, 0.5]
        elif index == mesh.legs_at[mesh.entry][0] and not mesh.has_levels:
            # This one settles which way round a ring or a grid is drawn.
            costs = [0.3 * (outward < 0), 0.3, 0.3 * (outward > 0), 0.3]
        else:
            upright = 0.25 if mesh.has_levels and not rise else 0.05
            costs = [0.02 * (outward < 0), upright + 0.01 * outward, 0.02 * (outward > 0), upright]
        if self.attempt and (rise or leg.kind == STUB or self.attempt % 2):
            costs[(self.attempt // 2 + 2 * (leg.kind == STUB)) % 4] += 0.4
        if index in mesh.left_wings:
            costs[RIGHT], costs[LEFT] = costs[LEFT], costs[RIGHT]
        return costs
