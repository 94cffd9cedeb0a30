"""From a file or a mapping to a case, through whatever it extends."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial, reduce
from typing import Any, get_args

from pipenet.case.case import Case
from pipenet.case.format.case import CASE, FORMAT
from pipenet.case.format.merging import extended
from pipenet.case.model.changes import as_map
from pipenet.case.model.repeats import is_within_limit
from pipenet.case.origin import Origin
from pipenet.case.questions.simulation import is_from_epanet
from pipenet.components import COMPONENTS
from pipenet.fields.reader import INVALID, MOST_ERRORS, Reader
from pipenet.files.boundary import Boundary, FileName, OutsideFiles, named_by_program, path_beside
from pipenet.files.collector import collector_paused
from pipenet.files.disk import read_bytes
from pipenet.files.document import Document
from pipenet.files.mapping import from_mapping
from pipenet.files.reading import ReadBytes, read_document
from pipenet.messages import (
    CaseError,
    Finding,
    Message,
    OutsideName,
    OutsideText,
    Position,
    listed,
    shortened,
    suggestion,
)

MOST_EXTENDS = 32
MOST_BAD_VARIANTS = 10
"""A change with an error has its whole section read again."""
_EXPANDED = ("assemblies", "instances")


def load(
    source: str | os.PathLike[str] | Mapping[str, Any],
    *,
    encoding: str | None = None,
    outside_files: OutsideFiles = "read",
) -> Case:
    """Read and check a case from a .yaml, .json or .inp file, or from a mapping. Raises CaseError.

    `encoding` is that of any file that is not Unicode, such as "gbk". `outside_files` says what becomes of a file that
    the case names outside its repository: "read" it but never quote it, "quote" it too, or "refuse" it.
    """
    if outside_files not in get_args(OutsideFiles):
        offer = suggestion(str(outside_files), get_args(OutsideFiles))
        raise CaseError([Message("error", "bad-option", f'outside_files is "{shortened(outside_files)}". {offer}')])
    if isinstance(source, Mapping):
        document = from_mapping(source)
        encoding = str(document.data.get("encoding") or encoding or "") or None
        stand_in = None if outside_files == "read" else Boundary.around([], outside_files).name("")
        return case_from(replace(document, encoding=encoding, stand_in=stand_in))
    return load_file(named_by_program(os.fspath(source), outside_files), encoding)


def load_file(file: FileName, encoding: str | None) -> Case:
    with collector_paused():
        return case_from(read_document(file, encoding=encoding))


def case_from(document: Document, read: ReadBytes = read_bytes) -> Case:
    """`read` fetches the files that the document extends."""
    layers = [document]
    while (base := _base_of(layers, read)) is not None:
        layers.insert(0, base)
    layers = [_with_outside_texts(_with_epanet_precedence(layer)) for layer in layers]
    data, origin = layers[0].data if layers[1:] else layers[0].parts, Origin(tuple(layers))
    if any(layer.parts.get(key) is not None for layer in layers for key in _EXPANDED):
        from pipenet.case.loading.instances import ExpandedInstances

        with collector_paused():
            expansion = ExpandedInstances(reduce(extended, (layer.data for layer in layers)), origin, read)
        data, origin = expansion.under(data), expansion.origin
    for depth, layer in enumerate(layers[1:], 1):
        base_data, data = data, extended(data, layer.data)
        mistakes = [*_stray_removals(base_data, layer.data), *_reread_numbers(base_data, data, layers[:depth])]
        if mistakes:
            raise CaseError(Origin((layer,)).place(mistakes))
    reader = Reader(parameters=as_map(data.get("parameters")))
    if not document.is_generated and not is_within_limit("patterns", data.get("patterns"), reader):
        raise CaseError(origin.place(reader.findings))
    if any("file" in as_map(pattern) for pattern in as_map(data.get("patterns")).values()):
        from pipenet.case.loading.pattern_files import with_pattern_files

        data, origin = with_pattern_files(data, origin, read, path_beside)
    return _checked(data, origin)


def _with_outside_texts(document: Document) -> Document:
    """Marks the parameters of an outside file, which the case could otherwise print as a title or a label."""

    def marked(value: object) -> object:
        if isinstance(value, dict):
            return {key: marked(item) for key, item in value.items()}
        if isinstance(value, list):
            return [*map(marked, value)]
        return OutsideText(value) if type(value) is str and value[:1] != "$" else value

    if not isinstance(document.file, OutsideName) or "parameters" not in document.parts:
        return document
    return replace(document, parts=document.parts | {"parameters": marked(document.parts["parameters"])})


def _with_epanet_precedence(document: Document) -> Document:
    """Version 0.1 converted an EPANET file without its `precedence`. Such a case is known by what that always wrote."""
    simulation = as_map(document.parts.get("simulation"))
    controls = simulation.get("controls")
    is_old_conversion = (
        is_from_epanet(document.parts)
        and isinstance(controls, list)
        and any(as_map(control).keys() >= {"name", "all"} for control in controls)
    )
    if not is_old_conversion:
        return document
    return replace(document, parts=document.parts | {"simulation": {"precedence": "epanet"} | simulation})


def _checked(data: dict[str, Any], origin: Origin) -> Case:
    """The case, once all that its scenarios and controls would make of it is known to be sound too."""
    case = Case({key: value for key, value in data.items() if key not in ("extends", *_EXPANDED)}, origin)
    variants = [partial(case.scenario, name) for name in case.scenarios]
    # A status suits any link, and a large network may have many such controls.
    variants += (
        partial(case.updated, control.changes)
        for control in case.questions.controls
        if not all(action.is_status for action in control.then)
    )
    problems: list[Message] = []
    failures = 0
    for variant in variants:
        if failures == MOST_BAD_VARIANTS:
            text = f"checking stopped after {failures} scenarios or controls with problems"
            problems.append(Message("note", "too-many-problems", text, Position(case.origin.file)))
            break
        try:
            variant()
        except CaseError as error:
            failures += 1
            problems += (message for message in error.messages if message.level == "error")
    if problems:
        raise CaseError(dict.fromkeys(problems))
    return case


def _stray_removals(base: dict[str, Any], over: dict[str, Any]) -> Iterator[Finding]:
    """A misspelt removal would leave the element in place. A null junction is a new one with no fields."""
    for section in COMPONENTS:
        if section == "junctions" or not isinstance(given := over.get(section), dict):
            continue
        known = as_map(base.get(section))
        strays = [name for name, element in given.items() if element is None and name not in known]
        for name in strays[:MOST_ERRORS]:
            text = f"{section}.{shortened(name)} is null, but the extended case has none of that name to remove."
            yield Finding("error", "unknown-path", f"{text} {suggestion(name, known)}", (section, name), True)


def _reread_numbers(base: dict[str, Any], whole: dict[str, Any], layers: list[Document]) -> Iterator[Finding]:
    """New `units` must not give the bare numbers of an extended case another meaning."""
    old, new = _bare_units(base), _bare_units(whole)
    kept = {kind: unit for kind, unit in old.items() if new.get(kind) == unit}
    if kept == old:
        return
    try:
        _checked(base | {"units": kept}, Origin(tuple(layers)))
    except CaseError as error:
        if bare := next((message for message in error.messages if message.code == "missing-unit"), None):
            text = (
                f"units would change the meaning of bare numbers in the extended case, such as {bare.text.split()[0]}. "
                "Write those with their units, or keep its `units` and choose those of the report with --units."
            )
            yield Finding("error", "conflicting-fields", text, ("units",), True)


def _bare_units(data: dict[str, Any]) -> dict[str, Any]:
    follow = Reader(parameters=as_map(data.get("parameters"))).resolved
    return {kind: follow(unit) for kind, unit in as_map(follow(data.get("units"))).items() if unit}


def _base_of(layers: list[Document], read: ReadBytes) -> Document | None:
    """The document that the first of the layers extends."""
    child, reader = layers[0], Reader()

    def refusal(code: str, key: str, text: str) -> CaseError:
        return CaseError(Origin((child,)).place([Finding("error", code, text, (key,))]))

    given = {key: child.parts[key] for key in ("format", "extends") if child.parts.get(key) is not None}
    values = {key: reader.read(CASE.fields[key].type, raw, (key,)) for key, raw in given.items()}
    if INVALID in values.values():
        raise CaseError(Origin((child,)).place(reader.findings))
    # Nothing else in a newer file can be trusted to mean what it does here.
    if values.get("format", FORMAT) > FORMAT:
        text = (
            f"this file is in format {values['format']}, but this pipenet reads up to format {FORMAT}. Upgrade pipenet."
        )
        raise refusal("newer-format", "format", text)
    if "extends" not in values:
        return None
    file = path_beside(child.home, values["extends"])
    chain = [layer.file for layer in reversed(layers) if layer.file]
    if os.path.realpath(file) in map(os.path.realpath, chain):
        raise refusal(
            "extends-cycle", "extends", f"these files extend each other in a circle: {listed(chain, MOST_EXTENDS)}"
        )
    if len(layers) > MOST_EXTENDS:
        raise refusal("too-deep", "extends", f"a chain of `extends` can be at most {MOST_EXTENDS} files deep")

    def read_base(name: str) -> bytes:
        try:
            return read(name)
        except CaseError as error:
            raise refusal(error.messages[0].code, "extends", f"extends {name}: {error.messages[0].text}") from None

    return read_document(file, read_base, child.encoding)
