"""The JSON Schema of `--format json`, made from what each kind of element declares."""

from collections.abc import Mapping

from pipenet.components import COMPONENTS
from pipenet.components.base import Component, Output
from pipenet.messages import EXIT_CODES
from pipenet.quantities import KINDS
from pipenet.reports.writers.json import RESULT_FORMAT

_Schema = dict[str, object]
_DESIGN_FIELDS = {
    "cost": {"type": "object", "description": "From `optimize`: the total cost, its parts, and what is proved."},
    "standard_errors": {"type": "object", "description": "From `calibrate`: by the paths of `found`."},
    "readings": {"type": "array", "description": "From `calibrate`: each reading, with its residual."},
    "fit": {"type": "object", "description": "From `calibrate`: χ² and its degrees of freedom."},
}


def result_schema() -> _Schema:
    count = _of("integer", "A number of runs.")
    summary = dict.fromkeys(EXIT_CODES, count) | {
        "passed_over": _of("integer", "Files under folders that gave no run.")
    }
    fields = {
        "format": {"const": RESULT_FORMAT, "description": "The version of this format."},
        "runs": {"type": "array", "description": "Each case, and then its scenarios.", "items": _run()},
        "summary": _record("How the runs ended.", summary),
    }
    title = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "pipenet results"}
    return title | _record("Results in SI units, with gauge pressures. A value that does not exist is null.", fields)


def _run() -> _Schema:
    solver = {
        "iterations": _of("integer", "Newton steps."),
        "head_residual": _of("number", "The largest error in an energy balance, in m."),
        "flow_residual": _of("number", "The largest error in a mass balance, in m^3/s."),
    }
    heat = {"energy_residual": _of("number", "With heat: the largest error in a balance of heat, in W.")}
    fluid = {
        "name": _of("string null", "Its name in the catalogue."),
        "density": _of("number", "In kg/m^3."),
        "viscosity": _of(
            "number null", "Dynamic, in Pa*s. Beside a yield stress, the plastic viscosity, if there is one."
        ),
        "vapor_pressure": _of("number null", "Absolute, in Pa."),
    }
    rheology = {
        "yield_stress": _of("number", "Of a non-Newtonian liquid, in Pa."),
        "consistency": _of("number", "Of a non-Newtonian liquid, in Pa*s^n."),
        "flow_index": _of("number", "Of a non-Newtonian liquid."),
    }
    sections = {
        section: _of("object", f"Each {kind.noun} by name, in file order. Empty without a solution.")
        | {"additionalProperties": _element(kind)}
        for section, kind in COMPONENTS.items()
    }
    fields = {
        "case": _of("string", "The case's file, as a relative path."),
        "scenario": _of("string null", "Null for the base case."),
        "title": _of("string null", "The case's title."),
        "status": {"enum": list(EXIT_CODES), "description": "How the run ended."},
        "solver": _record("Null without a solution.", solver | heat, "object null") | {"required": list(solver)},
        "found": _of("object", "What `find`, `optimize` or `calibrate` found, by path."),
        "fluid": _record("Null without a solution.", fluid | rheology, "object null") | {"required": list(fluid)},
        **sections,
        "checks": _of("array", "One for each entry of `expect`.") | {"items": _check()},
        "messages": _of("array", "Errors, warnings and notes.") | {"items": _message()},
        "baseline": _baseline(),
    }
    quality = {"quality_balance": _of("object", "With `quality`: each constituent's amounts over a day, by its name.")}
    return _record("One case or scenario.", fields | quality | _DESIGN_FIELDS) | {"required": list(fields)}


def _element(kind: type[Component]) -> _Schema:
    record = _record(kind.doc, {name: _output(each) for name, each in kind.outputs.items()})
    carried = _of("number null", "With `quality`: an age in s, a share, or a concentration in kg/m^3.")
    record |= {"patternProperties": {r"^quality\.": carried}}
    return record | {"required": [name for name, each in kind.outputs.items() if each.is_in_every_case]}


def _output(output: Output) -> _Schema:
    if output.kind is None:
        return {"enum": [*output.words, None], "description": output.doc}
    unit = KINDS[output.kind].si
    return _of("number null", output.doc if unit == "dimensionless" else f"{output.doc} In {unit}.")


def _check() -> _Schema:
    fields = {
        "path": _of("string", "As written in `expect`."),
        "passed": _of("boolean", "Whether it holds for every element that matches."),
        "value": {"description": "The value at the worst element."},
        "expected": _of("string", "What was asked, in words."),
        "worst": _of("string", "The path of the worst element."),
        "failures": _of("array", "The paths that fail, worst first.") | {"items": {"type": "string"}},
    }
    timed = {"time": _of("number null", "For a check of a simulation: when its value was worst, in s.")}
    return _record("A check.", fields | timed) | {"required": list(fields)}


def _message() -> _Schema:
    fields = {
        "level": {"enum": ["error", "warning", "note"], "description": "An accepted warning is a note."},
        "code": _of("string", "A stable name for this kind of message."),
        "text": _of("string", "For people. Its wording may change."),
        "file": _of("string null", "A relative path."),
        "line": _of("integer null", "From 1."),
        "column": _of("integer null", "From 1."),
    }
    return _record("A message.", fields)


def _baseline() -> _Schema:
    change = {
        "path": _of("string", "A value, or an element that was added or removed."),
        "old": {"description": "In the baseline."},
        "new": {"description": "In this run."},
    }
    fields = {
        "status": {"enum": ["matched", "drifted", "missing", "updated"], "description": "The outcome."},
        "changes": _of("array", "Past tolerance, largest first.") | {"items": _record("A change.", change)},
    }
    return _record("Null unless the run was held against a baseline.", fields, "object null")


def _record(description: str, fields: Mapping[str, object], types: str = "object") -> _Schema:
    return _of(types, description) | {"properties": fields, "required": list(fields)}


def _of(types: str, description: str) -> _Schema:
    return {"type": types.split() if " " in types else types, "description": description}
