"""A hand calculation read back from what it prints, and redone with a calculator."""

import math
import re

import pipenet
from pipenet.reports.explain.calculation import as_markdown, calculation, chosen_elements

KEYS = {"×": "*", "−": "-", "^": "**", "²": "**2", "³": "**3", "⁴": "**4", "π": "pi", "√": "sqrt"}


def calculator(figures):
    keyed = re.sub(r"√([\d.]+)", r"√(\1)", figures).translate(str.maketrans(KEYS))
    return eval(keyed, {"__builtins__": {}, "ln": math.log, **vars(math)})


def explained(case, *names, units=None):
    result = pipenet.solve(case)
    return calculation(result, case.report_units(units), chosen_elements(case, names) if names else None)


def printed_steps(sections):
    """The sides of each equation, read back from the Markdown."""
    return [line.split(" = ") for line in re.findall(r"\| `(.*)` \|", as_markdown("", sections))]


def value_of(symbol, sections):
    *_, last = (sides for sides in printed_steps(sections) if sides[0] == symbol)
    return last[-1]


def worked_steps(sections):
    """For each step that has figures: its sides, what the figures give, and what it says that they give."""
    for sides in printed_steps(sections):
        if len(sides) > 3 and not re.match(r"-?[\d.e-]+ [a-zA-Z]", sides[2]):
            yield sides, calculator(sides[2]), float(sides[3].split()[0])
