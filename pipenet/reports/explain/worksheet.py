"""A sheet of working. It redoes each step from the figures that it prints, so what it prints works out.

A formula is written once, in Python's notation, and is pipenet's own text. Nothing from a case is ever parsed here.
"""

import ast
import math
import operator
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import lru_cache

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
        exact = {name: self.known[name] for name in _symbols_in(formula)}
        result = value_of(formula, exact) if solved is None else float(solved) / scale
        figures, doubt = _figures_that_give(result, formula, exact), ""
        if figures is None:
            redone, noise = value_of(formula, exact), _rounding_error(formula, exact)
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
        in_figures = "" if formula in exact else _in_figures(formula, figures)
        self.lines.append(Step(label, symbol, shown, _typeset(formula, "·"), in_figures))
        if doubt:
            self.say(doubt)


def _figures_that_give(result: float, formula: str, exact: Mapping[str, float]) -> dict[str, str] | None:
    """The shortest figures that give the result. A small difference of large heads needs more than most."""
    for digits in range(DIGITS, MOST_DIGITS + 1):
        figures = {name: as_typed(value, digits) for name, value in exact.items()}
        redone = value_of(formula, {name: float(text) for name, text in figures.items()})
        if math.isclose(redone, result, rel_tol=AGREEMENT / 2):
            return figures
    return None


def _rounding_error(formula: str, exact: Mapping[str, float]) -> float:
    centre = value_of(formula, exact)
    nudged = (value_of(formula, {**exact, name: value * (1 + _ROUNDING)}) for name, value in exact.items())
    return sum(abs(value - centre) for value in nudged)


_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "sqrt": math.sqrt,
    "log10": math.log10,
    "ln": math.log,
    "sin": math.sin,
    "atan": math.atan,
    "exp": math.exp,
}
_OPERATORS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
}
_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")
_RAISED = {"2": "²", "3": "³", "4": "⁴"}


@lru_cache(maxsize=1024)
def _symbols_in(formula: str) -> tuple[str, ...]:
    return tuple(name for name in dict.fromkeys(_NAME.findall(formula)) if name != "π" and name not in _FUNCTIONS)


def value_of(formula: str, values: Mapping[str, float]) -> float:
    """NaN where the figures have no value, as for the root of a negative number."""
    try:
        return _evaluated(_parsed(formula), values)
    except (ArithmeticError, ValueError):
        return math.nan


def _in_figures(formula: str, figures: Mapping[str, str]) -> str:
    def substituted(match: re.Match[str]) -> str:
        text = figures.get(match[0])
        if text is None:
            return match[0]
        is_raised = formula.startswith("**", match.end())
        return f"({text})" if text.startswith("-") or ("e" in text and is_raised) else text

    return _typeset(_NAME.sub(substituted, formula), " × ")


def _typeset(text: str, times: str) -> str:
    text = re.sub(r"\*\*([234])(?![\d.])", lambda match: _RAISED[match[1]], text)
    text = re.sub(r"sqrt\(([\w.]+)\)", r"√\1", text).replace("sqrt", "√")
    return re.sub(r"(?<!\de)-", "−", text.replace("**", "^").replace("*", times))


@lru_cache(maxsize=1024)
def _parsed(formula: str) -> ast.expr:
    return ast.parse(formula, mode="eval").body


def _evaluated(node: ast.expr, values: Mapping[str, float]) -> float:
    match node:
        case ast.Constant(int() | float() as number):
            return float(number)
        case ast.Name(name):
            return math.pi if name == "π" else values[name]
        case ast.UnaryOp(ast.USub(), operand):
            return -_evaluated(operand, values)
        case ast.BinOp(left, operation, right):
            return _OPERATORS[type(operation)](_evaluated(left, values), _evaluated(right, values))
        case ast.Call(ast.Name(name), [argument]):
            return _FUNCTIONS[name](_evaluated(argument, values))
    raise NotImplementedError(ast.unparse(node))
