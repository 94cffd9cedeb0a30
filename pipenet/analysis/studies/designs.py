"""The ways of choosing a study's runs. Each gives any stretch of its runs on demand, so none holds them all."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from pipenet.arrays import Floats, Ints
from pipenet.case.model.paths import Target

# A hypercube is held whole, so a sample with more values than this is several hypercubes, one after another.
HYPERCUBE_VALUES = 2_000_000
LEAST_HYPERCUBE_RUNS = 100

InputValues = Floats | list[Any]
"""For each run: a row of numbers in SI units (one, or one for each element that the path matches), or a raw value."""


@dataclass(frozen=True, eq=False)
class Input:
    path: str
    target: Target
    is_numeric: bool
    width: int = 1
    together: bool = False
    """Its elements have values of their own, but one draw sets them all."""
    is_factor: bool = False
    """Its values are the file's own, times a factor."""


@dataclass(frozen=True, eq=False)
class Runs:
    """Some consecutive runs."""

    first: int
    count: int
    values: Sequence[InputValues]
    labels: Sequence[str] = ()
    """What a table calls each run, or the link that is out."""
    outages: Sequence[tuple[str, int]] = ()


class Design(Protocol):
    @property
    def count(self) -> int: ...

    def runs(self, first: int, last: int) -> Runs: ...


@dataclass(frozen=True)
class SweepSteps:
    """Evenly spaced values, worked out as they are needed."""

    first: float
    last: float
    count: int
    by_ratio: bool

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, positions: Ints) -> Floats:
        share = positions / max(self.count - 1, 1)
        if self.by_ratio:
            values = self.first * (self.last / self.first) ** share
        else:
            values = self.first + (self.last - self.first) * share
        return np.where(share == 1, self.last, values)[:, None]


def _picked(values: InputValues | SweepSteps, positions: Ints) -> InputValues:
    return [values[position] for position in positions.tolist()] if isinstance(values, list) else values[positions]


@dataclass(frozen=True, eq=False)
class Sweep:
    """Every combination, with the last input changing fastest."""

    levels: Sequence[InputValues | SweepSteps]

    @property
    def count(self) -> int:
        return math.prod(map(len, self.levels))

    def runs(self, first: int, last: int) -> Runs:
        rest, values = np.arange(first, last), list[InputValues]()
        for levels in reversed(self.levels):
            rest, positions = np.divmod(rest, len(levels))
            values.insert(0, _picked(levels, positions))
        return Runs(first, last - first, values)


@dataclass(frozen=True, eq=False)
class Listed:
    """Runs that are given one by one."""

    count: int
    values: Sequence[InputValues]
    labels: Sequence[str] = ()
    outages: Sequence[tuple[str, int]] = ()

    def runs(self, first: int, last: int) -> Runs:
        values = [each[first:last] for each in self.values]
        return Runs(first, last - first, values, self.labels[first:last], self.outages[first:last])


@dataclass(frozen=True, eq=False)
class Draw:
    """How one input is sampled: `quantile` turns `dimensions` columns of probabilities into its values."""

    dimensions: int
    quantile: Callable[[Floats], Floats]


class Sample:
    def __init__(self, count: int, seed: int, draws: Sequence[Draw]) -> None:
        self.count, self.seed, self.draws = count, seed, draws
        self.edges = np.cumsum([0, *(draw.dimensions for draw in draws)]).tolist()
        self.size = max(HYPERCUBE_VALUES // self.edges[-1], LEAST_HYPERCUBE_RUNS)
        self._latest: tuple[int, Floats] | None = None

    def runs(self, first: int, last: int) -> Runs:
        cubes = range(first // self.size, (last - 1) // self.size + 1)
        parts = [self._hypercube(k)[max(first - k * self.size, 0) : last - k * self.size] for k in cubes]
        columns = np.split(np.concatenate(parts), self.edges[1:-1], axis=1)
        return Runs(first, last - first, [draw.quantile(part) for draw, part in zip(self.draws, columns, strict=True)])

    def _hypercube(self, number: int) -> Floats:
        from scipy.stats import qmc

        if self._latest is None or self._latest[0] != number:
            sampler = qmc.LatinHypercube(self.edges[-1], rng=np.random.default_rng([self.seed, number]))
            self._latest = number, sampler.random(min(self.size, self.count - number * self.size))
        return self._latest[1]
