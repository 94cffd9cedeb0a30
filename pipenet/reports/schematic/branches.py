"""Gives headings to the legs that lie on no loop, and joins them and the meshes into one lattice."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from pipenet.reports.schematic.loops import draw_mesh
from pipenet.reports.schematic.meshes import Mesh, meshes_of
from pipenet.reports.schematic.order import Lattice, Vertex, vertices_of
from pipenet.reports.schematic.skeleton import DOWN, HEADER, LEFT, MACHINES, RIGHT, UP, Hop, Moves, Skeleton, opposite
from pipenet.reports.schematic.turns import shapes

_ROW, _TWIG = 8, 2
"""A level line of more legs than a row is folded, if it has no branch longer than a twig."""


def lattice_of(skeleton: Skeleton) -> Lattice:
    tree = _Tree(skeleton)
    tree.draw()
    lattice = Lattice(skeleton, list(range(len(skeleton.levels))), list(range(len(skeleton.legs))))
    for axis in (0, 1):
        lattice.set_order(axis, tree.order(lattice, axis))
    return lattice


class _Course(NamedTuple):
    """How a walk from the source has come to a point."""

    leg: int | None = None
    heading: int | None = None
    hand: int = RIGHT
    """The way that it goes when it is level."""
    side: int = DOWN
    branches: tuple[tuple[str, str], ...] = ()
    """What the last branches off this main began with."""
    run: int = 0
    """Legs since it forked or was folded."""
    row: int = 0
    """The legs in each row, if it is being folded."""


class _Tree:
    """The plant as a tree of single legs and whole meshes."""

    def __init__(self, skeleton: Skeleton) -> None:
        self.skeleton, self.legs = skeleton, skeleton.legs
        self.meshes_at = defaultdict[int, list[tuple[Mesh, Lattice]]](list)
        self.meshed: set[int] = set()
        for mesh in meshes_of(skeleton):
            lattice = draw_mesh(mesh)
            self.meshed.update(mesh.legs)
            for point in mesh.legs_at:
                self.meshes_at[point].append((mesh, lattice))
        self.branches = defaultdict[int, list[int]](list)
        self.entered = defaultdict[int, list[tuple[Mesh, Lattice]]](list)
        self.points = list(self._walk())
        self.sizes, self.plain = [1] * len(skeleton.levels), [0] * len(skeleton.levels)
        for point in reversed(self.points):
            self.branches[point].sort(key=partial(self._weight, point), reverse=True)
            ends = [self.legs[leg].other(point) for leg in self.branches[point]]
            inner = [each for mesh, _ in self.entered[point] for each in mesh.legs_at if each != point]
            self.sizes[point] += sum(self.sizes[each] for each in ends + inner)
            is_level = not any(
                skeleton.rise(leg, point) or self.legs[leg].kind == HEADER for leg in self.branches[point]
            )
            if is_level and not inner and 0 < len(ends) <= 2 and sum(self.sizes[each] for each in ends[1:]) <= _TWIG:
                self.plain[point] = 1 + self.plain[ends[0]]

    def _weight(self, point: int, leg: int) -> float:
        """How much lies beyond a leg. A line of sprinklers is a branch, unless it is much the longer."""
        end = self.legs[leg].other(point)
        return self.sizes[end] / (1.0 + (self.skeleton.symbol(end) == "emitter" != self.skeleton.symbol(point)))

    def _walk(self) -> Iterator[int]:
        """Each point, after the one that leads to it."""
        queue, seen = list(self.skeleton.roots), set(self.skeleton.roots)
        for point in queue:
            yield point
            new = []
            for mesh, lattice in self.meshes_at.get(point, ()):
                if self.legs[mesh.legs_at[point][0]].other(point) not in seen:
                    self.entered[point].append((mesh, lattice))
                    new += [each for each in mesh.legs_at if each != point]
            for leg in self.skeleton.legs_at[point]:
                if leg not in self.meshed and self.legs[leg].other(point) not in seen:
                    self.branches[point].append(leg)
                    new.append(self.legs[leg].other(point))
            seen.update(new)
            queue += new

    def draw(self) -> None:
        courses = defaultdict[int, _Course](_Course)
        for point in self.points:
            course, legs = courses[point], self.branches[point]
            main = self._main(point, course)
            others = tuple(self._beginning(Hop(point, leg)) for leg in legs if leg != main)
            # A riser needs one side, and the others can make do.
            for leg in sorted(legs, key=lambda leg: (not self._is_riser(Hop(point, leg)), leg != main, leg)):
                step = Hop(point, leg)
                moves = self._best(step, self._sides(step, course, leg == main), course, leg == main)
                self.legs[leg].set_moves(point, moves)
                hand = next((heading for heading in reversed(moves) if heading % 2 == 0), course.hand)
                onward = _Course(leg, moves[-1], hand if leg == main or moves[-1] % 2 == 0 else RIGHT)
                if leg == main:
                    side = UP if course.heading == UP != moves[0] and not course.branches else course.side
                    onward = onward._replace(
                        side=side, branches=others or course.branches * (not self.legs[leg].is_equipment)
                    )
                elif self.skeleton.lean(leg, point):
                    onward = onward._replace(branches=others)
                courses[self.legs[leg].other(point)] = self._folded(step, course, onward) if leg == main else onward

    def _folded(self, step: Hop, course: _Course, onward: _Course) -> _Course:
        """Counts the legs of a long plain line, which turns down and back at the end of each row."""
        length = self.plain[step.point]
        if not length or (not course.row and (length <= _ROW + 2 or onward.heading != RIGHT)):
            return onward
        row = course.row or max(_ROW - 1, round(length**0.5))
        if course.run == row:
            return onward._replace(row=row, hand=opposite(course.hand))
        return onward._replace(row=row, run=course.run + 1)

    def _beginning(self, step: Hop) -> tuple[str, str]:
        return self.legs[step.leg].kind, self.skeleton.symbol(self.legs[step.leg].other(step.point))

    def _is_riser(self, step: Hop) -> bool:
        """Whether it can go straight up or down."""
        rise = self.skeleton.lean(step.leg, step.point)
        is_free = (UP if rise > 0 else DOWN) in self.skeleton.free_sides(step.point)
        return bool(rise) and is_free and not self.legs[step.leg].is_gentle

    def _main(self, point: int, course: _Course) -> int | None:
        """The leg that goes straight on: the one with most beyond it, unless that is one more like branch."""
        legs = self.branches[point]
        if course.leg is not None and self.legs[course.leg].kind == HEADER:
            return next((leg for leg in legs if self.legs[leg].kind == HEADER), None)
        branch = None if point in self.skeleton.feeds else self.skeleton.plant.nodes[point].branch
        legs = [leg for leg in legs if self.legs[leg].kind != HEADER and leg != branch]
        if branch is not None and branch == course.leg:
            return None
        if course.heading in (RIGHT, LEFT):
            legs = [leg for leg in legs if not self._is_riser(Hop(point, leg))] or legs
        if not legs or course.leg is None:
            return next(iter(legs), None)
        beginning = self._beginning(Hop(point, legs[0]))
        is_new = beginning != (self.legs[course.leg].kind, self.skeleton.symbol(point))
        is_plain = self.sizes[end := self.legs[legs[0]].other(point)] == self.plain[end] + 1
        return None if is_new and is_plain and beginning in course.branches else legs[0]

    def _sides(self, step: Hop, course: _Course, is_main: bool) -> list[int]:
        """The sides by which a leg may leave, best first."""
        hand, side, heading = course.hand, course.side, course.heading
        level, upright = [hand, opposite(hand)], [side, opposite(side)]
        if course.leg is None or heading is None:
            wanted = upright + level if self.legs[step.leg].kind == HEADER else [hand, *upright, opposite(hand)]
        elif is_main and course.row:
            wanted = [DOWN if course.run == course.row else hand, *level, *upright]
        elif course.row:
            wanted = [UP, opposite(hand), hand, DOWN]
        elif self.skeleton.lean(course.leg, step.point) and self.legs[step.leg].kind != HEADER:
            is_first_branch = (
                not is_main
                and not course.branches
                and not any(self.skeleton.lean(leg, step.point) for leg in self.branches[step.point])
            )
            wanted = [heading] * is_first_branch + level + upright
        else:
            wanted = [heading] * is_main + (level + upright if heading % 2 else upright + level)
        if self._goes_on_climbing(step):
            wanted.insert(0, UP if self.skeleton.lean(step.leg, step.point) > 0 else DOWN)
        return list(dict.fromkeys(wanted))

    def _goes_on_climbing(self, step: Hop) -> bool:
        """Whether it is a valve in a riser, and not at the start of a branch from its top."""
        skeleton, lean = self.skeleton, self.skeleton.lean(step.leg, step.point)
        end = self.legs[step.leg].other(step.point)
        return bool(lean) and any(skeleton.lean(leg, end) == lean for leg in skeleton.legs_at[end])

    def _best(self, step: Hop, sides: list[int], course: _Course, is_main: bool) -> Moves:
        skeleton, (point, index) = self.skeleton, step
        leg, rise = self.legs[index], skeleton.rise(index, point)
        end = leg.other(point)
        leaving, arriving = self._side_costs(point), self._side_costs(end)
        is_vessel = point in skeleton.roots and skeleton.plant.nodes[point].is_source

        def cost(moves: Moves) -> float:
            level = [heading for heading in moves if heading % 2 == 0]
            total = len(moves) + leaving[moves[0]] + arriving[opposite(moves[-1])]
            total += 1.5 * (leg.kind in MACHINES and not level)
            if not rise:
                return total + 0.25 * sides.index(moves[0]) + 0.1 * (opposite(course.hand) in moves[1:])
            # A long pipe that climbs a little is a step, so that a main over hills still leads across the page.
            total += 1.5 * (leg.is_gentle and is_main and not level and not self.meshes_at.get(end))
            return total + 0.3 * (opposite(course.hand) in level) + 0.1 * (moves[0] % 2 != is_vessel)

        for most_bends in (0, 2, 4) if not rise and len(skeleton.legs_at[end]) <= 2 else (2, 4):
            options = [
                each for each in shapes(rise, most_bends) if each[0] in leaving and opposite(each[-1]) in arriving
            ]
            if options and (most_bends or leg.kind not in MACHINES):
                break
        return min(options, key=cost)

    def _side_costs(self, point: int) -> dict[int, float]:
        """For the sides that are free. Those that face into a mesh cost more."""
        meshes = self.meshes_at.get(point, ())
        free = self.skeleton.free_sides(point)
        return {side: 1.4 * any(not lattice.is_open(point, side) for _, lattice in meshes) for side in free}

    def order(self, lattice: Lattice, axis: int) -> list[int]:
        """Each part goes hard against the track that it starts from, so that it crosses nothing placed before."""
        tracks, order = lattice.tracks[axis], _Sequence()
        for root in self.skeleton.roots:
            order.insert(tracks[root], -1, after=bool(axis))
        for point in self.points:
            for _, inner in self.entered[point]:
                theirs = [tracks[inner.ends[axis][track][0]] for track in inner.orders[axis]]
                at = theirs.index(tracks[point])
                for track in theirs[:at]:
                    order.insert(track, tracks[point], after=False)
                for track in theirs[:at:-1]:
                    order.insert(track, tracks[point], after=True)
            for leg in sorted(self.branches[point], key=lambda leg: self.legs[leg].moves_from(point)[0] % 2 != axis):
                vertices: list[Vertex] = vertices_of(self.skeleton, leg)[:: 1 if point == self.legs[leg].start else -1]
                for at, heading in enumerate(self.legs[leg].moves_from(point)):
                    if heading % 2 == axis:
                        order.insert(tracks[vertices[at + 1]], tracks[vertices[at]], after=heading not in (LEFT, DOWN))
        return list(order)


class _Sequence:
    """A linked ring of tracks, which starts and ends at -1."""

    def __init__(self) -> None:
        self._next, self._previous = {-1: -1}, {-1: -1}

    def insert(self, track: int, beside: int, after: bool) -> None:
        before, following = (beside, self._next[beside]) if after else (self._previous[beside], beside)
        self._next[before], self._next[track] = track, following
        self._previous[following], self._previous[track] = track, before

    def __iter__(self) -> Iterator[int]:
        track = -1
        while (track := self._next[track]) != -1:
            yield track
