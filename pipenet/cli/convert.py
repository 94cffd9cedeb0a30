"""`pipenet convert`: an EPANET file to a case, and back."""

import argparse
import json
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

from pipenet.case.loading.load import case_from, load_file
from pipenet.cli.options import boundary_around
from pipenet.cli.terminal import print_messages
from pipenet.files import disk
from pipenet.files.boundary import FileName
from pipenet.files.disk import read_bytes
from pipenet.files.reading import read_document
from pipenet.files.yaml_writer import write_yaml
from pipenet.messages import CaseError, Message, Position

_CASE_SUFFIXES = (".yaml", ".yml", ".json")


def run(arguments: argparse.Namespace) -> int:
    source, target = (PurePath(path).suffix.lower() for path in (arguments.input, arguments.output))
    file = boundary_around(arguments, [arguments.input]).name(arguments.input)
    if source == ".inp" and target in _CASE_SUFFIXES:
        text, messages = _as_case(file, arguments.encoding, as_json=target == ".json")
        # A case holds checks and comments that no EPANET file can give back.
        if _holds_other_text(arguments.output, text) and not arguments.force:
            problem = "this file exists, and would be lost. Choose another name, or add --force."
            raise CaseError([Message("error", "would-overwrite", problem, Position(arguments.output))])
    elif source != ".inp" and target == ".inp":
        text, messages = _as_inp(file, arguments.encoding)
    else:
        wanted = "An EPANET file becomes a .yaml or .json file" if source == ".inp" else "A case becomes an .inp file"
        problem = f"{wanted}, so the output's name must end that way."
        raise CaseError([Message("error", "cannot-convert", problem, Position(arguments.output))])
    disk.write_text(arguments.output, text)
    print_messages(messages)
    return 0


def _holds_other_text(file: str, text: str) -> bool:
    return os.path.isfile(file) and read_bytes(file) not in (b"", text.encode("utf-8", "replace"))


def _as_case(file: str, encoding: str | None, as_json: bool) -> tuple[str, Sequence[Message]]:
    document = read_document(file, encoding=encoding)
    # The case will not have what could not be read, so an error of the simulation is worth a warning here.
    later = [
        replace(each, level="warning", code="epanet-quirk", text=f"{each.text} It is left out.")
        if each.level == "error"
        else each
        for each in document.simulation_messages
    ]
    messages = [*case_from(document).messages, *later]
    if as_json:
        return json.dumps(document.data, indent=2, ensure_ascii=False) + "\n", messages
    # Whoever opens the case later will not have seen the messages.
    kept = [message for message in document.messages if message.code != "assumed-encoding"]
    remarks = [f"Line {m.line}: {m.text}" if m.line else m.text for m in (*kept, *later)]
    return write_yaml(document.data, [f"Converted from {PurePath(file).name}.", *remarks]), messages


def _as_inp(file: FileName, encoding: str | None) -> tuple[str, Sequence[Message]]:
    from pipenet.reports.epanet.writer import write_inp

    case = load_file(file, encoding)
    text, messages = write_inp(case)
    return text, [*case.messages, *messages]
