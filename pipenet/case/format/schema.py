"""The JSON Schema of a case, and the check of a document's structure against it."""

from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from itertools import chain, islice, repeat
from typing import Any

from pipenet.case.format.case import CASE
from pipenet.components import COMPONENTS
from pipenet.fields.reader import MOST_ERRORS, Reader, label
from pipenet.fields.records import Record, flow_style, unknown_key, unknown_names
from pipenet.fields.scalars import shape_of
from pipenet.messages import Finding, Keys

_FEW = 50
_MOST_REMEMBERED = 10_000
_SMALL_PARTS = ("title", "fluid", "options", "units", "defaults")
_MAPS_BY_NAME = (*COMPONENTS, "expect", "parameters")
# These can be long, and reading them makes the same checks in a tenth of the time.
_SELF_CHECKING = ("controls", "scenarios", "patterns", "simulation", "surge")
_sound_shapes: set[object] = set()


@cache
def case_schema() -> dict[str, Any]:
    """Nothing is `required` in it, since `defaults` or an extended case may supply any field."""
    from pipenet.case.format.editor import editor_rules

    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "pipenet case",
        "description": "A pipe network, and the questions to ask of it.",
        **_taking_dates(CASE.object_schema()),
        **editor_rules(),
    }


def _taking_dates(schema: Any) -> Any:
    """YAML 1.1 makes a date of 2024-01-02, which has no JSON type. So free text says what it is not."""
    if not isinstance(schema, dict):
        return schema
    schema = {key: _taking_dates(value) for key, value in schema.items()}
    if isinstance(types := schema.get("type"), list) and {"string", "number", "boolean"} <= set(types):
        del schema["type"]
        if refused := [name for name in ("object", "array", "null") if name not in types]:
            schema["not"] = {"type": refused}
    return schema


def check_structure(data: Mapping[str, Any], reader: Reader) -> None:
    """Report unknown keys and values of the wrong shape."""
    for key, value in data.items():
        # Structure depends on keys and shapes alone, so one entry answers for all that look like it.
        if key in _MAPS_BY_NAME and isinstance(value, dict):
            if len(value) > _FEW and _is_sound(key, value):
                continue
            for name, entry in value.items():
                if (shape := (key, True, _shape(entry))) not in _sound_shapes:
                    _check({key: {name: entry}}, shape, reader)
        elif key not in _SELF_CHECKING and (shape := (key, False, _shape(value))) not in _sound_shapes:
            _check({key: value}, shape if key in _SMALL_PARTS else None, reader)


def _is_sound(key: str, entries: dict[str, Any]) -> bool:
    """A quick check of a long section. One element stands for each set of keys, and for each shape of a field."""
    elements = list(entries.values())
    if set(map(type, elements)) != {dict}:
        return False
    samples = list(dict(zip(map(tuple, elements), elements, strict=True)).values())
    if set(map(type, chain.from_iterable(map(dict.values, elements)))) != {str}:
        for field in {field for sample in samples for field in sample}:
            column = list(map(dict.get, elements, repeat(field)))
            distinct = dict(zip(map(id, column), column, strict=True)) if set(map(type, column)) != {str} else {}
            samples += ({field: value} for value in {_shape(value): value for value in distinct.values()}.values())
    reader = Reader()
    for sample in samples:
        if (shape := (key, True, _shape(sample))) not in _sound_shapes:
            _check({key: {"": sample}}, shape, reader)
    return not reader.errors


def _shape(value: object) -> object:
    if type(value) is dict:
        types = tuple(map(type, value.values()))
        return tuple(value), tuple(map(_shape, value.values())) if list in types or dict in types else types
    return tuple(map(_shape, value)) if type(value) is list else type(value)


def _check(part: dict[str, Any], shape: object, reader: Reader) -> None:
    errors = () if reader.full else _validator(*part).iter_errors(part)
    findings = list(islice((finding for error in errors for finding in _explained(error)), MOST_ERRORS))
    for finding in findings:
        reader.report(finding)
        reader.settled.add(finding.keys)
    if shape and not (findings or reader.full) and len(_sound_shapes) < _MOST_REMEMBERED:
        _sound_shapes.add(shape)


def _explained(error: Any) -> Iterator[Finding]:
    keys: Keys = tuple(error.absolute_path)
    if error.validator == "additionalProperties":
        known = error.schema["properties"]
        yield from (unknown_key(name, known).at(keys) for name in unknown_names(error.instance, known))
        return
    types = error.schema["type"]
    shapes = [
        noun for name, noun in (("number", "one value"), ("object", "a map"), ("array", "a list")) if name in types
    ]
    example = f", such as {flow_style(error.schema['examples'][0])}" if "examples" in error.schema else ""
    text = f"{label(keys)} needs {' or '.join(shapes) or 'one value'}{example}, but it is {shape_of(error.instance)}"
    yield Finding("error", "wrong-type", text, keys)


@lru_cache(maxsize=100)
def _validator(key: str) -> Any:
    """Spelling and sizes are left to each field's parser, which can say what is wrong with them."""
    from jsonschema import Draft7Validator, validators

    def is_scalar(_checker: object, value: object) -> bool:
        return value is not None and not isinstance(value, dict | list)

    passes = dict.fromkeys(("pattern", "anyOf", "minItems", "maxItems"), lambda *_: None)
    scalars = Draft7Validator.TYPE_CHECKER.redefine("string", is_scalar)
    # The whole schema is slow to build, and only an unknown key needs it.
    schema = (Record(CASE.fields[key]) if key in CASE.fields else CASE).object_schema()
    return validators.extend(Draft7Validator, passes, type_checker=scalars)(schema)  # type: ignore[no-untyped-call]
