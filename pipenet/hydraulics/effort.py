"""A limit on the work that is spent on settling buoyancy, which may never settle."""

import math

LEAST_TRIALS, MOST_LINK_TRIALS = 3000, 3e7


class OutOfEffort(Exception):
    """It is no SolverFailure, since the solver would answer that by trying another way."""


class Effort:
    """Counts the trial flows of all the rounds together. Unlike a time, that ends alike on every machine."""

    def __init__(self) -> None:
        self._left = math.inf

    def limit(self, link_count: int, share: float = 1.0) -> None:
        self._left = share * max(LEAST_TRIALS, MOST_LINK_TRIALS / link_count)

    def lift(self) -> None:
        self._left = math.inf

    def spend(self) -> None:
        self._left -= 1
        if self._left < 0:
            raise OutOfEffort
