"""Finding the assemblies that a case names, in itself or in other files."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pipenet.case.format.case import FORMAT
from pipenet.case.format.schema import check_structure
from pipenet.case.model.changes import as_map
from pipenet.case.origin import Origin, WrittenAt
from pipenet.fields.reader import LONGEST_CHAIN, Reader, parameter_name
from pipenet.files.boundary import path_beside
from pipenet.files.document import Document
from pipenet.files.reading import ReadBytes, read_document
from pipenet.messages import CaseError, Finding, Message, OutsideName, listed, shortened, suggestion

MOST_FILES = 200
LIBRARY_KEYS = ("assemblies", "title", "description", "format", "encoding", "$schema")
"""All that a file of assemblies may hold. Its own units or defaults would be lost on the case that uses it."""


@dataclass(frozen=True, eq=False)
class Assembly:
    name: str
    body: Mapping[str, Any]
    place: WrittenAt


def files_named(document: Document) -> list[str]:
    """The files that a document extends, or takes assemblies from."""
    names = [document.data.get("extends"), *as_map(document.data.get("assemblies")).values()]
    return [path_beside(document.file, name) for name in names if isinstance(name, str)]


class Assemblies:
    """A name is looked up in the file that uses it, so that the assemblies of two files cannot clash."""

    def __init__(self, data: Mapping[str, Any], origin: Origin, read: ReadBytes) -> None:
        """`data` is the case with all that it extends."""
        self._data, self._origin, self._read = data, origin, read
        self.libraries: dict[str, Document] = {}
        self.parameters = as_map(data.get("parameters"))
        self.fixed: set[str] = set()
        """The case's parameters that went into making the elements, and so cannot change afterwards."""
        self._found: dict[tuple[Document | None, str], Assembly] = {}
        self._check({key: data.get(key) for key in ("assemblies", "instances")}, None)
        for name, entry in as_map(data.get("assemblies")).items():
            if entry is not None:
                self.named(name, WrittenAt(None, ("assemblies", name)))

    def named(self, name: str, asker: WrittenAt) -> Assembly:
        """Raises CaseError."""
        key = asker.document, name
        if key not in self._found:
            self._found[key] = self._look_up(name, asker.document, asker, [])
        return self._found[key]

    def fixed_value(self, raw: Any) -> Any:
        """What a parameter of the case stands for, where that must be known now."""
        for _ in range(LONGEST_CHAIN):
            if (name := parameter_name(raw)) is None or name not in self.parameters:
                break
            self.fixed.add(name)
            raw = self.parameters[name]
        return raw

    def messages(self, document: Document | None, findings: list[Finding]) -> list[Message]:
        return (Origin((document,)) if document else self._origin).place(findings)

    def refusal(self, code: str, place: WrittenAt, text: str, on_key: bool = False) -> CaseError:
        """`text` reads on from the place's path."""
        reader = Reader()
        reader.complain(code, place.keys, text, on_key=on_key)
        return CaseError(self.messages(place.document, reader.findings))

    def _look_up(self, name: str, document: Document | None, asker: WrittenAt, seen: list[Document]) -> Assembly:
        entries = as_map((document.data if document else self._data).get("assemblies"))
        place = WrittenAt(document, ("assemblies", name))
        if isinstance(entry := entries.get(name), dict):
            return Assembly(name, entry, place)
        if entry is None:
            known = [other for other, each in entries.items() if each is not None]
            offer = suggestion(name, known) if known else "Define it under `assemblies`."
            where = f"names {document.file}, which has" if seen and document else "finds"
            raise self.refusal("unknown-assembly", asker, f'{where} no assembly "{shortened(name)}". {offer}')
        library = self._library(place, str(entry))
        if library in seen:
            files = listed([str(each.file) for each in seen])
            raise self.refusal("assembly-cycle", place, f"is never written out: {files} only name each other for it")
        return self._look_up(name, library, place, [*seen, library])

    def _library(self, asker: WrittenAt, name: str) -> Document:
        home = asker.document or self._origin.document_of(asker.keys)
        file = path_beside(home.home, name)
        if (key := os.path.realpath(file)) in self.libraries:
            return self.libraries[key]
        if len(self.libraries) >= MOST_FILES:
            raise self.refusal("too-deep", asker, f"is past the limit of {MOST_FILES} files of assemblies")
        try:
            content = self._read(file)
        except CaseError as error:
            raise self.refusal(error.messages[0].code, asker, f"names {file}: {error.messages[0].text}") from None
        self.libraries[key] = document = read_document(file, lambda _: content, home.encoding)
        if others := [f"`{shortened(key)}`" for key in document.data if key not in LIBRARY_KEYS]:
            has = "other keys" if isinstance(file, OutsideName) else listed(others, 3)
            text = (
                f"names {file}, which has {has}, but a file of assemblies can hold only `assemblies`. "
                "Give the assembly a file of its own, or use `extends` to build on a whole case."
            )
            raise self.refusal("bad-assembly", asker, text)
        if document.data.get("format") not in (None, FORMAT, str(FORMAT)):
            text = f"is {shortened(document.data['format'])}, but this pipenet reads format {FORMAT}"
            raise self.refusal("newer-format", WrittenAt(document, ("format",)), text)
        self._check(document.data, document)
        return document

    def _check(self, data: Mapping[str, Any], document: Document | None) -> None:
        check_structure(data, reader := Reader())
        if reader.errors:
            raise CaseError(self.messages(document, reader.findings))
