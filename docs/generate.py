"""Write the files that follow from the field declarations and the message codes. Usage: python docs/generate.py"""

import json
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from pipenet import codes
from pipenet.case.format.assemblies import DEFAULTS
from pipenet.case.format.case import CASE
from pipenet.case.format.schema import case_schema
from pipenet.components import COMPONENTS, LINK_KINDS, NODE_KINDS
from pipenet.fields.containers import Either, ListOf, MapOf
from pipenet.fields.patterns import Patterned
from pipenet.fields.reader import ValueType
from pipenet.fields.records import Field, Record, flow_style
from pipenet.fields.scalars import Anything, Keyword
from pipenet.messages import listed
from pipenet.quantities import KINDS
from pipenet.reports.result_schema import result_schema

ROOT = Path(__file__).parents[1]
NOTICE = "<!-- Written by docs/generate.py. Change the declarations, and run that. -->"
FAMILIES = {"node": NODE_KINDS, "link": LINK_KINDS}
FIELD_HEADINGS = ["Field", "Meaning", "Default", "Example"]
RESULT_HEADINGS = ["Result", "In JSON", "Meaning"]
Rows = list[list[str]]


def table(headings: list[str], rows: Rows) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(cell.replace('|', '&#124;') for cell in line)} |" for line in lines)


def code_list(names: tuple[str, ...], last: str = "or") -> str:
    return listed([f"`{name}`" for name in names], 20, last)


def si_unit(kind: str | None) -> str:
    return KINDS[kind].si.removesuffix("dimensionless") if kind else ""


def field_row(field: Field) -> list[str]:
    rules = ["Required"] * field.required
    rules += [f"with `{field.beside}`"] * bool(field.beside) + [f"for {code_list(field.only)}"] * bool(field.only)
    rule = " ".join(rules if field.required else ["Only", *rules]) + "." if rules else ""
    default = (
        f"{field.default:g} {si_unit(field.type.kind)}"
        if isinstance(field.default, float)
        else flow_style(field.default)
    )
    simple = field.type.simple if isinstance(field.type, Either) else field.type
    words = f"One of {code_list(simple.words)}." if isinstance(simple, Keyword) else ""
    takes = f"Takes {field.type.describe()}." if field.type.kind and not isinstance(field.type, Anything) else ""
    pattern = (
        "It may follow a [pattern](../guides/simulation.md#patterns)." if isinstance(field.type, Patterned) else ""
    )
    meaning = " ".join(filter(None, [field.doc, words or takes, pattern, rule]))
    return [
        f"`{field.name}`",
        meaning,
        "" if field.default is None else default.strip(),
        f"`{flow_style(field.example)}`",
    ]


def inner_record(value_type: ValueType) -> Record | None:
    if isinstance(value_type, Either):
        return inner_record(value_type.full)
    if isinstance(value_type, ListOf | MapOf):
        return inner_record(value_type.item)
    return value_type if isinstance(value_type, Record) else None


def rows_of(record: Record, path: str) -> tuple[Rows, Rows]:
    """The rows of its fields, and of its results if it is a section of elements."""
    outputs = COMPONENTS[path].outputs if path in COMPONENTS else {}
    results = [[f"`{name}`", si_unit(each.kind) or code_list(each.words), each.doc] for name, each in outputs.items()]
    return [field_row(field) for field in record.fields.values()], results


def shared_rows(family: str) -> tuple[Rows, Rows]:
    """The rows that are the same for every node, or for every link, and so are shown once."""
    sections = [rows_of(inner_record(CASE.fields[name].type), name) for name in FAMILIES[family]]
    fields, results = (
        [row for row in first if all(row in other for other in others)]
        for first, *others in zip(*sections, strict=True)
    )
    return fields, results


def shared_parts() -> Iterator[str]:
    for family in FAMILIES:
        fields, results = shared_rows(family)
        yield from (f"## Every {family}", table(FIELD_HEADINGS, fields), table(RESULT_HEADINGS, results))


def record_parts(record: Record, path: str, seen: set[Record]) -> Iterator[str]:
    """Its table, and then those of the records in it that have not been shown yet."""
    fields, results = rows_of(record, path)
    for family in (name for name, sections in FAMILIES.items() if path in sections):
        yield f"It also has the fields and results of [every {family}](#every-{family})."
        shared = list(chain(*shared_rows(family)))
        fields, results = ([row for row in rows if row not in shared] for rows in (fields, results))
    yield table(FIELD_HEADINGS, fields)
    for choice in (each for each in record.choices if not each.may_coexist):
        give = f"For {code_list(choice.only)}, give" if choice.only else "Give"
        yield f"{give} {'one' if choice.required else 'at most one'} of {code_list(choice.names)}."
    if results:
        yield table(RESULT_HEADINGS, results)
    inner = {name: inner_record(field.type) for name, field in record.fields.items()}
    inner = {name: each for name, each in inner.items() if each is not None and each not in seen}
    seen.update(inner.values())
    for name, each in inner.items():
        yield f"### `{path}.{name}`" if path else f"## `{name}`"
        if not path:
            yield record.fields[name].doc
        yield from record_parts(each, f"{path}.{name}".lstrip("."), seen)


def case_reference() -> str:
    opening = (
        "This page lists every field of a case, and the results of each kind of element. [Cases](../guides/cases.md) "
        "says how they work together, and [Quantities](quantities.md) says how to type a value. Any field may be "
        "written as `$name`, to use a parameter. Defaults are shown in SI units."
    )
    parts = ["# Case reference", NOTICE, opening, *record_parts(CASE, "", {DEFAULTS}), *shared_parts()]
    return "\n\n".join(parts) + "\n"


def messages() -> str:
    parts = ["# Messages", NOTICE, "Each message has a level, a code that never changes, and a place in a file."]
    for title, about, cures in codes.GROUPS:
        rows = [[f"`{code}`", cures[code]] for code in sorted(cures)]
        parts += [f"## {title}", about, table(["Code", "What to do"], rows)]
    return "\n\n".join(parts) + "\n"


def generated() -> dict[str, str]:
    return {
        "docs/reference/case-reference.md": case_reference(),
        "docs/reference/messages.md": messages(),
        "schemas/case.schema.json": json.dumps(case_schema(), indent=2, ensure_ascii=False) + "\n",
        "schemas/result.schema.json": json.dumps(result_schema(), indent=2, ensure_ascii=False) + "\n",
    }


if __name__ == "__main__":
    for name, text in generated().items():
        (ROOT / name).write_text(text, encoding="utf-8")
