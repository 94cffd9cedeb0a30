"""What an editor can tell of a case's values from its one file."""

from pipenet.case.format.assemblies import DEFAULTS
from pipenet.case.format.case import CASE
from pipenet.case.format.settings import FLUID, OPTIONS
from pipenet.components import COMPONENTS
from pipenet.fields.containers import nullable
from pipenet.fields.editor.regexes import Schema
from pipenet.fields.editor.rules import Definitions, Rules, at_keys
from pipenet.fields.scalars import Flag, Keyword, Named
from pipenet.quantities import KINDS

_ABSENT = {"type": "null"}
# A name with a dot in it cannot be told from a part of a field.
_RECORDS = {rf"{name}\.[^.\[]+": kind.record for name, kind in COMPONENTS.items()} | {
    "fluid": FLUID,
    "options": OPTIONS,
}
_BY_PATH = {rf"{stem}\.{name}": field for stem, record in _RECORDS.items() for name, field in record.fields.items()}


def editor_rules() -> Schema:
    definitions = Definitions()
    words = {
        path: definitions.reference(nullable(field.type.schema()), field.name)
        for path, field in _BY_PATH.items()
        if isinstance(field.type, Keyword | Flag | Named)
    }
    parts = [*_everywhere(Rules(definitions, DEFAULTS)), _in_scenarios(words)]
    for entry in dict.fromkeys(kind.report for kind in KINDS.values() if kind.report):
        rules = {"allOf": _everywhere(Rules(definitions, DEFAULTS, bare=entry))}
        parts.append({"if": _has_no_bare_unit(entry), "then": rules})
    return {"allOf": parts, "definitions": definitions.by_name}


def _everywhere(rules: Rules) -> list[Schema]:
    """For the fields where they stand, and for the paths by which a scenario sets them."""
    return [rules.of(CASE, "case"), _in_scenarios({path: rules.of_field(field) for path, field in _BY_PATH.items()})]


def _in_scenarios(by_path: dict[str, Schema]) -> Schema:
    return at_keys({"scenarios": {"additionalProperties": at_keys({"set": at_keys(by_path)})}})


def _has_no_bare_unit(entry: str) -> Schema:
    """A file with no fluid, such as a file of assemblies, takes the units of the case that uses it."""
    units = {"pattern": r"^[^$]*$", **at_keys({entry: _ABSENT})}
    return {"required": ["fluid"], **at_keys({"extends": _ABSENT, "units": units})}
