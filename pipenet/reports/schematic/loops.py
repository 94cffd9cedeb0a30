"""Gives headings to the legs of a mesh, one loop at a time, so that each loop is as near a rectangle as it can be."""

from collections import defaultdict, deque
from itertools import groupby, product

from pipenet.reports.schematic.meshes import Mesh, Step
from pipenet.reports.schematic.order import Lattice
from pipenet.reports.schematic.skeleton import DOWN, HEADER, HEADINGS, LEFT, MACHINES, RIGHT, UP, Moves
from pipenet.reports.schematic.turns import BARRED, Closure, FourCosts, Joint, Stretch, cheapest, turning

_CROSSING = 2.0
_MOST_TRIES = 8
_MOST_RETRIED = 80
"""Legs in a mesh."""
_LONG = 12
_ASIDE = ("check_valve", "relief_valve", "valve")
"""What a bypass usually holds."""


def draw_mesh(mesh: Mesh) -> Lattice:
    """If lines cross, a small mesh is tried again from other loops."""
    legs, tries = [mesh.skeleton.legs[leg] for leg in mesh.legs], []
    for first in range(min(len(mesh.circuits), _MOST_TRIES if len(legs) <= _MOST_RETRIED else 1)):
        for leg in legs:
            leg.moves = ()
        cost = _Loops(mesh).draw(first)
        lattice = Lattice(mesh.skeleton, list(mesh.legs_at), mesh.legs)
        lattice.order_tightly()
        crossings = lattice.untangle()
        # A later try must be clearly better, or a small edit could swap the two.
        tries.append((cost + _CROSSING * crossings + bool(first), first, lattice, [leg.moves for leg in legs]))
        if not crossings:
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
    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self.skeleton, self.legs = mesh, mesh.skeleton, mesh.skeleton.legs
        self.axes, self.bends = (_Precedence(), _Precedence()), 0
        self.drawn: set[int] = set()

    def draw(self, first: int) -> float:
        cost = 0.0
        for circuit in self.mesh.growing_from(first):
            steps = self.mesh.steps_of(circuit)
            if not self.drawn:
                cost += self._add(steps, [])
            while new := [at for at, step in enumerate(steps) if not self.legs[step.leg].moves]:
                start = next(at for at in new if steps[at].point in self.drawn)
                steps = steps[start:] + steps[:start]
                end = next(at for at in range(1, len(steps)) if steps[at].point in self.drawn)
                back = steps[end:] if end == len(new) else self._way(steps[end].point, steps[0].point)
                cost += self._add(steps[:end], back)
        return cost

    def _way(self, start: int, end: int) -> list[Step]:
        """Along legs that are drawn."""
        onward, queue = {end: -1}, deque([end])
        while start not in onward:
            for leg in self.mesh.legs_at[point := queue.popleft()]:
                if self.legs[leg].moves and (other := self.legs[leg].other(point)) not in onward:
                    onward[other] = leg
                    queue.append(other)
        steps = []
        while start != end:
            steps.append(Step(start, onward[start]))
            start = self.legs[onward[start]].other(start)
        return steps

    def _add(self, path: list[Step], back: list[Step]) -> float:
        loop, closure, masks = path + back, None, frozenset([15])
        if back:
            moves = tuple(move for point, leg in back for move in self.legs[leg].moves_from(point))
            closure = Closure(moves[0], moves[-1], turning(moves))
            across, up = (axis.ways(path[0].point, back[0].point) for axis in self.axes)
            masks = frozenset(x | y << 1 for x, y in product(across, up))
        corners = self._corners(path, back)
        joints = [self._joint(loop[at - 1].leg, loop[at % len(loop)], at in corners) for at in range(len(path) + 1)]
        stretches = [self._stretch(path, at, not back) for at in range(len(path))]
        cost, chosen = cheapest(tuple(stretches), tuple(joints), closure, masks)
        for step, moves in zip(path, chosen, strict=True):
            self._record(step, moves)
        return cost

    def _record(self, step: Step, moves: Moves) -> None:
        leg, point = self.legs[step.leg], step.point
        leg.set_moves(point, moves)
        self.drawn |= {leg.start, leg.end}
        for count, heading in enumerate(moves, 1):
            self.bends += 1
            following = leg.other(step.point) if count == len(moves) else -self.bends
            self.axes[1 - heading % 2].align(point, following)
            self.axes[heading % 2].put_before(*((point, following) if heading in (RIGHT, UP) else (following, point)))
            point = following

    def _corners(self, path: list[Step], back: list[Step]) -> set[int]:
        """Where the path starts and stops repeating a chain across the loop, as the last rung of a ladder does."""
        by_chain = groupby(path + back, lambda step: self.mesh.chain_of[step.leg])
        chains = [[self.legs[step.leg].kind for step in steps] for _, steps in by_chain]
        corners, offset = set[int](), 0
        for index, kinds in enumerate(chains):
            model = chains[(index + len(chains) // 2) % len(chains)][::-1]
            starts = [at for at in range(1, len(kinds) - len(model)) if kinds[at : at + len(model)] == model]
            if starts and offset < len(path):
                start = offset + min(starts, key=lambda at: abs(2 * at + len(model) - len(kinds)))
                corners |= {start, start + len(model)}
            offset += len(kinds)
        return corners

    def _joint(self, arriving: int, step: Step, is_corner: bool) -> Joint:
        point, pair, skeleton = step.point, {arriving, step.leg}, self.skeleton
        sides, legs = self._sides(point), [self.legs[leg] for leg in pair]
        is_level = not any(skeleton.rise(leg, point) for leg in pair)
        through, headers = self.mesh.through.get(point), sum(leg.kind == HEADER for leg in legs)
        if headers == 2 or (through and pair in through):
            return Joint(0, 3, 3, sides)
        if headers or through:
            return Joint(3, 0, is_level, sides)
        if is_corner:
            return Joint(0.8, 0, 1.5, sides)
        if not is_level or len(skeleton.legs_at[point]) > 2 or skeleton.symbol(point):
            return Joint(0, 0.1, 0.1, sides)
        corner = (0.2, 0.3, 1.3)[sum(leg.is_equipment for leg in legs)]
        return Joint(0, corner, corner, sides)

    def _sides(self, point: int) -> FourCosts:
        """A side is kept, if it can be, for a leg that comes from outside the mesh."""
        skeleton, free = self.skeleton, self.skeleton.free_sides(point)
        costs = [0.0 if side in free else BARRED for side in HEADINGS]
        for leg in skeleton.legs_at[point]:
            if leg not in self.mesh.chain_of:
                if rise := skeleton.rise(leg, point):
                    costs[UP if rise > 0 else DOWN] += 0.45
                elif point == self.mesh.entry:
                    costs[LEFT] += 0.4
                else:
                    costs[RIGHT] += 0.25
        return costs[0], costs[1], costs[2], costs[3]

    def _stretch(self, path: list[Step], at: int, is_first: bool) -> Stretch:
        """Equipment faces right, pipes lead away from the source to the right, and headers hang down."""
        (point, index), depths = path[at], self.skeleton.depths
        leg, rise = self.legs[index], self.skeleton.rise(index, point)
        is_forward, bend = point == leg.start, 1.0
        if leg.kind in MACHINES:
            costs, bend = [0, 1.2, 0.3, 1.2], 1.1
        elif leg.is_equipment:
            costs, bend = [0, 0.6, 0.15, 0.5], 0.95 if leg.kind in _ASIDE else 1.05
        elif leg.kind == HEADER:
            costs = [0.3, 0.02, 0.3, 0]
        else:
            costs = [0, 0.06, 0.02 * (depths[leg.start] != depths[leg.end]), 0.05]
            is_forward ^= depths[leg.start] > depths[leg.end]
            if len(self.mesh.chains) == 1 and len(path) > _LONG and abs(2 * at / len(path) % 1 - 0.5) > 0.3:
                costs = [0.06, 0, 0.06, 0]  # The ends of a long ring stand upright, or it would be a thin strip.
            if self.mesh.has_levels and not rise and self._is_rail(index):
                costs[UP] = costs[DOWN] = 4
        right, up, left, down = costs if is_forward else costs[2:] + costs[:2]
        if is_first:
            # Of two like legs in parallel, the one that the case gives first is the straight one, and is on top.
            is_later = index > min(step.leg for step in path[:_LONG])
            bend -= 0.002 * is_later
        is_inner = len(path) > _LONG and not rise and 2 < at < len(path) - 3
        return Stretch(rise, (right, up, left, down), bend, 0 if is_inner else 2)

    def _is_rail(self, leg: int) -> bool:
        """Whether it is part of a main along one floor, which would look like a riser if it stood upright."""
        return any(
            leg in pair and not any(self.skeleton.rise(each, point) for each in pair)
            for point in (self.legs[leg].start, self.legs[leg].end)
            for pair in self.mesh.through.get(point, ())
        )
