"""From a file's name to its document, in whichever format and encoding it is."""

import os
from collections.abc import Callable
from dataclasses import replace

from pipenet.files.decoding import codec_of, decode_with_notes
from pipenet.files.disk import read_bytes
from pipenet.files.document import Document
from pipenet.messages import BadValue, CaseError, Message, Position

ReadBytes = Callable[[str], bytes]
"""Gives a file's content, or raises CaseError."""


def read_document(file: str, read: ReadBytes = read_bytes, encoding: str | None = None) -> Document:
    """`encoding` is that of files that are not Unicode, unless the case names its own. Raises CaseError."""
    content = read(file)
    text, notes = decode_with_notes(content, file, encoding)
    try:
        document = _parsed(text, file)
    except CaseError as error:
        raise CaseError([*error.messages, *notes]) from None
    if isinstance(own := document.parts.get("encoding"), str) and own != encoding:
        try:
            codec_of(own)
        except BadValue as problem:
            place = document.locator.locate([(("encoding",), False)])[0] if document.locator else Position(file)
            raise CaseError([Message("error", problem.code, f"encoding {problem.text}", place)]) from None
        if not content.isascii():
            return read_document(file, lambda _: content, own)
        encoding = own
    return replace(document, messages=(*notes, *document.messages), encoding=encoding)


def _parsed(text: str, file: str) -> Document:
    suffix = os.path.splitext(file)[1].lower()
    if suffix == ".inp":
        from pipenet.files.epanet.reader import read_inp

        return read_inp(text, file)
    if suffix == ".json":
        from pipenet.files.json_reader import read_json

        return read_json(text, file)
    from pipenet.files.yaml_reader import read_yaml

    return read_yaml(text, file)
