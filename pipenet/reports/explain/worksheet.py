"""A sheet of working. It redoes each step from the figures that it prints, so what it prints works out."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from pipenet.reports.explain import formulas
from pipenet.reports.explain.working_units import DIGITS, WorkingUnits
from pipenet.tables.numbers import as_typed

MOST_DIGITS = 12
AGREEMENT = 10.0 ** (1 - DIGITS)
_ROUNDING = 1e-10


@dataclass(frozen=True)
class Step:
    """`symbol = formula = figures = result`. A given value has no formula or figures."""

    label: str
    symbol: str
    result: str
    formula: str = ""
    figures: str = ""

    @property
    def sides(self) -> list[str]:
        return [side for side in (self.symbol, self.formula, self.figures, self.result) if side]


class Worksheet:
    """Steps and remarks in order. Values are passed in SI units, and later formulas may use any earlier symbol."""

    def __init__(
        self, units: WorkingUnits, known: Mapping[str, float] | None = None, without: Collection[str] = ()
    ) -> None:
        self.units, self.known = units, dict(known or {})
        self.without = without
        """The results that are not to be worked out."""
        self.lines: list[Step | str] = []

    def say(self, text: str) -> None:
        self.lines.append(text)

    def show(self, value: float, kind: str) -> str:
        """A value for a sentence, in the user's units."""
        return self.units.report.show(value, kind, DIGITS)

    def let(self, symbol: str, value: float, kind: str = "number") -> None:
        """Know a value without printing it."""
        self.known[symbol] = float(value) / self.units.unit(kind).scale

    def given(self, label: str, symbol: str, value: float, kind: str = "number") -> None:
        self.let(symbol, value, kind)
        self.lines.append(Step(label, symbol, self.units.show(float(value), kind)))

    def work(self, label: str, equation: str, kind: str = "number", solved: float | None = None) -> None:
        """Add `symbol = formula`. Its result is `solved`, the solver's own value, wherever the solver keeps one."""
        symbol, formula = equation.split(" = ")
        scale = self.units.unit(kind).scale
        exact = {name: self.known[name] for name in formulas.symbols_in(formula)}
        result = formulas.value_of(formula, exact) if solved is None else float(solved) / scale
        figures, doubt = _figures_that_give(result, formula, exact), ""
        if figures is None:
            redone, noise = formulas.value_of(formula, exact), _rounding_error(formula, exact)
            figures = {name: as_typed(value, MOST_DIGITS) for name, value in exact.items()}
            if abs(result) <= noise and abs(redone) <= noise:
                result, figures = 0.0, _figures_that_give(0.0, formula, exact) or figures
            elif not abs(redone - result) <= noise + AGREEMENT * abs(result):
                doubt = (
                    f"DOES NOT AGREE: the solver has {as_typed(result, DIGITS)} for {symbol}, but the figures "
                    f"above give {as_typed(redone, DIGITS)}. This is a fault in pipenet, so do not rely on either."
                )
        self.known[symbol] = result
        shown = self.units.show(result * scale, kind)
        in_figures = "" if formula in exact else formulas.in_figures(formula, figures)
        self.lines.append(Step(label, symbol, shown, formulas.in_symbols(formula), in_figures))
        if doubt:
            self.say(doubt)


def _figures_that_give(result: float, formula: str, exact: Mapping[str, float]) -> dict[str, str] | None:
    """The shortest figures that give the result. A small difference of large heads needs more than most."""
    for digits in range(DIGITS, MOST_DIGITS + 1):
        figures = {name: as_typed(value, digits) for name, value in exact.items()}
        redone = formulas.value_of(formula, {name: float(text) for name, text in figures.items()})
        if math.isclose(redone, result, rel_tol=AGREEMENT / 2):
            return figures
    return None


def _rounding_error(formula: str, exact: Mapping[str, float]) -> float:
    centre = formulas.value_of(formula, exact)
    nudged = (formulas.value_of(formula, {**exact, name: value * (1 + _ROUNDING)}) for name, value in exact.items())
    return sum(abs(value - centre) for value in nudged)
