"""What a route gives for a case, in one form, and whether two such answers are the same."""

import json
import math
from dataclasses import dataclass, field
from functools import cache

import yaml
from command_line import write
from routes.mixed_cases import LINKS, NODES, result_of

import pipenet

CODES = {"passed": 0, "failed": 1, "invalid": 2, "unsolved": 3}

# A millionth of the usual size of each result in these cases, in SI units. Other results follow from these.
NOISE = {
    **dict.fromkeys(("head", "head_loss", "depth", "lowest_depth", "highest_depth"), 1e-5),
    **dict.fromkeys(("pressure", "from_pressure", "to_pressure", "lowest_pressure", "highest_pressure"), 0.1),
    **dict.fromkeys(("flow", "outflow", "demand", "emitter_flow", "leakage_flow", "condensate"), 1e-8),
    **dict.fromkeys(("hydraulic_power", "shaft_power", "electric_power", "peak_power"), 0.01),
    **dict.fromkeys(("volume", "spilled"), 1e-4),
    **dict.fromkeys(("elapsed", "run_time"), 0.01),
    "temperature": 1e-4,
    "energy": 100.0,
    "cost": 1e-5,
    "starts": 0.0,
    "status": 0.0,
}
STEP_ERRORS = 100
"""Two adaptive runs may take other steps. Each step is good to a millionth, and there are at most about this many."""


@dataclass
class Answer:
    status: str
    values: dict = field(default_factory=dict)
    """By path. Over time, a result is a list and a total is a number."""
    codes: frozenset = frozenset()
    """Those of the warnings and errors."""
    slack: float = 1

    @classmethod
    def of(cls, run, slack=1):
        """From a run in the form of the JSON results."""
        values = {
            f"{section}.{name}.{key}": value
            for section in (*NODES, *LINKS)
            for name, row in (run.get(section) or {}).items()
            for key, value in row.items()
        }
        values |= run.get("totals") or {}
        values = {path: value for path, value in values.items() if path.rsplit(".", 1)[1] in NOISE}
        is_solved = run["status"] in ("passed", "failed")
        codes = frozenset(message["code"] for message in run["messages"] if message["level"] != "note")
        return cls(run["status"], values if is_solved else {}, codes, slack)

    @property
    def is_solved(self):
        return self.status in ("passed", "failed")


def loaded(case):
    return pipenet.load(case) if isinstance(case, dict) else case


def solved(case):
    try:
        return Answer.of((result_of(case) if isinstance(case, dict) else pipenet.solve(case)).to_dict())
    except pipenet.SolveError:
        return Answer("unsolved")


def simulated(case):
    try:
        history = pipenet.simulate(loaded(case))
    except pipenet.SolveError:
        return Answer("unsolved")
    run = history.to_dict()
    return Answer.of(run, STEP_ERRORS if run["solver"]["method"] == "adaptive" else 1)


def answered(case):
    """Over time if the case has a simulation."""
    return _answered(json.dumps(case))


@cache
def _answered(text):
    case = json.loads(text)
    return simulated(case) if "simulation" in case else solved(case)


def saved(case, name="case.yaml"):
    return write(name, yaml.safe_dump(case, sort_keys=False))


def is_close(path, got, expected, slack=1):
    if isinstance(got, list) and isinstance(expected, list):
        return len(got) == len(expected) and all(
            is_close(path, *pair, slack) for pair in zip(got, expected, strict=True)
        )
    got, expected = (None if isinstance(each, float) and math.isnan(each) else each for each in (got, expected))
    if not isinstance(got, int | float) or not isinstance(expected, int | float):
        return got == expected
    return abs(got - expected) <= slack * (1e-6 * abs(expected) + NOISE[path.rsplit(".", 1)[1]])


def assert_values(got, expected, slack=1, route=""):
    """Every expected value is among those got."""
    gaps = [
        f"{path}: {got.get(path, 'missing')}, not {value}"
        for path, value in expected.items()
        if not is_close(path, got.get(path, "missing"), value, slack)
    ]
    assert not gaps, f"{route}: {len(gaps)} of {len(expected)} values differ\n" + "\n".join(gaps[:6])


def assert_same(got, expected, route="", warnings=True):
    assert got.status == expected.status, f"{route}: {got.status} {set(got.codes)}, not {expected.status}"
    assert_values(got.values, expected.values, max(got.slack, expected.slack), route)
    if warnings and expected.is_solved:
        assert got.codes == expected.codes, route
