"""The block that a report is signed in."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pipenet.case.case import Case
from pipenet.case.loading.load import path_beside
from pipenet.files.disk import read_bytes
from pipenet.messages import CaseError, shortened

_FACTS = ("project", "client", "document", "revision", "date")
_ROLES = {"author": "Prepared", "checker": "Checked", "approver": "Approved"}
_ALWAYS_SHOWN = ("project", "revision", "author", "checker")
"""Left blank, they can be filled in by hand."""


@dataclass(frozen=True)
class TitleBlock:
    facts: list[tuple[str, str]]
    signatories: list[tuple[str, str]]
    digest: str
    running_line: str
    """For the foot of every printed page, so that a page cannot pass for one of another revision."""


def title_block(case: Case) -> TitleBlock:
    given = {name: value for name, value in (case.block("report") or {}).items() if value}
    shown = dict.fromkeys(_ALWAYS_SHOWN, "") | given
    fingerprint = digest(case)
    revision = given.get("revision") and f"revision {given['revision']}"
    line = [shortened(given.get("document") or given.get("project") or "", 50), revision, f"inputs {fingerprint[:12]}"]
    return TitleBlock(
        [(name.capitalize(), shown[name]) for name in _FACTS if name in shown],
        [(role, shown[name]) for name, role in _ROLES.items() if name in shown],
        fingerprint,
        ", ".join(filter(None, line)),
    )


def digest(case: Case) -> str:
    """Of every value as written, after `extends` and overrides. Comments, layout and the title block do not count."""
    inputs = {key: value for key, value in case.data.items() if key != "report"}
    fingerprint = hashlib.sha256(json.dumps(inputs, default=str).encode())
    for file in named_tables(case):
        # A table that cannot be read is an error only for the command that needs it.
        with suppress(CaseError):
            fingerprint.update(read_bytes(file).replace(b"\r\n", b"\n"))
    return fingerprint.hexdigest()


def named_tables(case: Case) -> Iterator[str]:
    """The files of runs or readings. A pattern's file is already in the case's data."""
    follow = case.reader().resolved
    for keys in (
        ("study", "table"),
        ("calibrate", "readings"),
        *(("scenarios", name, "readings") for name in case.scenarios),
    ):
        value: Any = case.data
        for key in keys:
            value = follow(value.get(key)) if isinstance(value, dict) else None
        if isinstance(value, str):
            yield path_beside(case.origin.file_of(keys), value)
