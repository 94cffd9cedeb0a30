"""What each option does to the assembled network of each loading case."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipenet.analysis.derivatives.partials import system_near
from pipenet.analysis.design.sizing.problem import Choice, Design
from pipenet.analysis.design.sizing.trials import DesignTrials, SolvedDesign
from pipenet.analysis.time_zero import at_time_zero
from pipenet.arrays import Flags, Floats, Ints
from pipenet.components import LINK_KINDS
from pipenet.hydraulics.system import System
from pipenet.messages import CaseError

LEVELS_IN_A_RANGE = 25


@dataclass(frozen=True, eq=False)
class Alternatives:
    """Choices that each have some links and fixed nodes to themselves, so that their options can be tabulated."""

    reference: SolvedDesign
    choices: Sequence[int]
    levels: Sequence[Floats]
    """For each of those choices, the picks on offer."""
    owners: Sequence[Ints]
    """For each loading case, the place in `choices` of what changes each link and then each node, or −1."""
    systems: Sequence[Sequence[System]]
    """For each loading case, the system with every choice at its first level, at its second, and so on."""

    def design(self, picks: Ints) -> Design:
        design = list(self.reference.design)
        for choice, levels, pick in zip(self.choices, self.levels, picks.tolist(), strict=True):
            design[choice] = float(levels[pick])
        return tuple(design)

    def picks(self, design: Design) -> Ints:
        pairs = zip(self.choices, self.levels, strict=True)
        return np.array([np.abs(levels - design[choice]).argmin() for choice, levels in pairs], dtype=np.uint32)

    def counts(self, load: int) -> Ints:
        """How many variants each link and node has."""
        return np.array([*map(len, self.levels), 1])[self.owners[load]]


def alternatives(trials: DesignTrials, reference: SolvedDesign, reverse: bool = False) -> Alternatives | None:
    """Of two choices for one link, the first is taken, or the last if `reverse`. The rest stay as in the reference."""
    choices, base = trials.problem.choices, [result.solved.system for result in reference.results]
    owners = [np.full(len(each.network.links.start) + len(each.network.demand), -1) for each in base]
    taken, levels = list[int](), list[Floats]()
    for index in sorted(range(len(choices)), reverse=reverse):
        own = _levels(choices[index], reference.design[index])
        touched = _own_links(choices[index], base[0])
        slots = [touched] * len(base) if touched is not None else _changed_slots(trials, reference, index, own)
        if len(own) > 1 and slots and all((owner[some] < 0).all() for owner, some in zip(owners, slots, strict=True)):
            for owner, some in zip(owners, slots, strict=True):
                owner[some] = len(taken)
            taken.append(index)
            levels.append(own)
    if not taken:
        return None
    found, counts = Alternatives(reference, taken, levels, owners, []), np.array(list(map(len, levels)))
    designs = [found.design(np.minimum(level, counts - 1)) for level in range(counts.max())]
    try:
        systems = list(zip(*(_systems(trials, reference, design) for design in designs), strict=True))
    except CaseError:
        return None
    if not all(_is_laid_out_like(system, like) for like, row in zip(base, systems, strict=True) for system in row):
        return None
    return Alternatives(reference, taken, levels, owners, systems)


def _levels(choice: Choice, current: float) -> Floats:
    levels = choice.levels(LEVELS_IN_A_RANGE)
    levels[np.abs(levels - current).argmin()] = current
    return levels


def _systems(trials: DesignTrials, reference: SolvedDesign, design: Design) -> list[System]:
    """Goals and controls stay as the reference left them."""
    cases = [
        result.case.with_values(trials.problem.changes(design))
        if case.questions.goals or case.questions.controls
        else at_time_zero(case)
        for case, result in zip(trials.cases(design), reference.results, strict=True)
    ]
    return [system_near(case, result.solved.solution) for case, result in zip(cases, reference.results, strict=True)]


def _own_links(choice: Choice, system: System) -> Ints | None:
    if not all(each.section in LINK_KINDS and each.fields[0] not in ("from", "to") for each in choice.targets):
        return None
    return np.concatenate([np.empty(0, int), *(t.members + system.spans[t.section].start for t in choice.targets)])


def _changed_slots(trials: DesignTrials, reference: SolvedDesign, index: int, levels: Floats) -> list[Ints] | None:
    """None if the choice changes more than links and fixed heads."""
    before, after = reference.design[:index], reference.design[index + 1 :]
    try:
        rows = [_systems(trials, reference, (*before, level, *after)) for level in levels.tolist()]
    except CaseError:
        return None
    slots = []
    for first, *others in zip(*rows, strict=True):
        if not all(_is_laid_out_like(other, first) and _has_junctions_of(other, first) for other in others):
            return None
        slots.append(np.flatnonzero(np.any([_differences(other, first) for other in others], axis=0)))
    return slots


def _is_laid_out_like(system: System, like: System) -> bool:
    one, other = system.network, like.network
    pairs = (one.links.start, other.links.start), (one.links.end, other.links.end), (one.free, other.free)
    return all(np.array_equal(*pair) for pair in pairs)


def _has_junctions_of(system: System, like: System) -> bool:
    free = np.isnan(system.nodes.fixed_head)
    return (
        np.array_equal(system.network.demand, like.network.demand)
        and np.array_equal(system.nodes.datum[free], like.nodes.datum[free])
        and system.conditions.specific_weight == like.conditions.specific_weight
    )


def _differences(system: System, like: System) -> Flags:
    def traits(of: System) -> tuple[Floats, Floats]:
        network = of.network
        with np.errstate(all="ignore"):
            losses = [network.law(np.full(len(network.links.start), flow))[0] for flow in (-1e-2, 1e-5, 1e-2, 1.0)]
        links = np.array([*losses, network.links.lower, network.links.upper, network.links.held_head])
        return np.nan_to_num(links), np.nan_to_num(network.fixed_head)

    (links, heads), (other_links, other_heads) = traits(system), traits(like)
    return np.append((links != other_links).any(axis=0), heads != other_heads)
