"""A formula, written once in Python's notation, as symbols, as figures and as a value.

Formulas are pipenet's own text. Nothing from a case is ever parsed here.
"""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from functools import lru_cache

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
def symbols_in(formula: str) -> tuple[str, ...]:
    return tuple(name for name in dict.fromkeys(_NAME.findall(formula)) if name != "π" and name not in _FUNCTIONS)


def value_of(formula: str, values: Mapping[str, float]) -> float:
    """NaN where the figures have no value, as for the root of a negative number."""
    try:
        return _evaluated(_parsed(formula), values)
    except (ArithmeticError, ValueError):
        return math.nan


def in_symbols(formula: str) -> str:
    return _typeset(formula, "·")


def in_figures(formula: str, figures: Mapping[str, str]) -> str:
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
