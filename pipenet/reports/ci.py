"""What CI servers read: the workflow commands of GitHub Actions, and runs as JUnit XML."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pipenet.messages import Message, listed, printable
from pipenet.reports.escaping import xml

if TYPE_CHECKING:
    from pipenet.reports.verdict import Verdict

_COMMAND_START = re.compile(r"^([^\S\n]*:)(?=:)|(#)(?=#\[)", re.MULTILINE)
_Place = tuple[str | None, int | str]
"""A file and a line or, for a message that has no line, its code."""


class Annotations:
    """Pins errors and warnings to their places in a pull request. GitHub shows ten a step, so a line gets one."""

    def __init__(self, workspace: str) -> None:
        self.workspace = workspace
        # By place: the first message of each code and column, and the scenarios that had one.
        self._messages: dict[_Place, dict[tuple[str, int | None], Message]] = {}
        self._scenarios: dict[_Place, dict[str | None, None]] = {}

    def add(self, message: Message, scenario: str | None) -> None:
        place = self._name(message.file), message.line or message.code
        self._messages.setdefault(place, {}).setdefault((message.code, message.column), message)
        self._scenarios.setdefault(place, {})[scenario] = None

    def text(self) -> str:
        return "".join(map(self._command, self._messages))

    def _command(self, place: _Place) -> str:
        messages = sorted(self._messages[place].values(), key=lambda message: message.level != "error")
        first, title = messages[0], listed(list(dict.fromkeys(message.code for message in messages)))
        if scenarios := [name for name in self._scenarios[place] if name is not None]:
            base = "the base case and " * (None in self._scenarios[place])
            title += f" in {base}scenario{'s' * (len(scenarios) > 1)} {listed(scenarios, 3)}"
        properties = {"file": place[0], "line": first.line, "col": first.column, "title": title}
        given = (f"{name}={_escaped_property(str(value))}" for name, value in properties.items() if value)
        text = "%0A".join(_escaped(message.text) for message in messages)
        return f"::{first.level} {','.join(given)}::{text}\n"

    def _name(self, file: str | None) -> str | None:
        whole = file and os.path.abspath(file)
        if whole and whole.startswith(os.path.join(self.workspace, "")):
            return os.path.relpath(whole, self.workspace).replace(os.sep, "/")
        return file


def defused(text: str) -> str:
    """Text in which no name or title can pass for a command."""
    return _COMMAND_START.sub(r"\1\2 ", text)


def defused_json(text: str) -> str:
    """The same for JSON, which can spell the character another way and so loses nothing."""
    return text.replace("##[", "#\\u0023[")


def _escaped(text: str) -> str:
    """The message of a workflow command."""
    return printable(text).replace("%", "%25")


def _escaped_property(text: str) -> str:
    return _escaped(text).replace(":", "%3A").replace(",", "%2C")


def junit_xml(verdicts: Sequence["Verdict"]) -> str:
    """A failed run is a failure. One that is invalid or unsolved is an error."""
    statuses = Counter(verdict.status for verdict in verdicts)
    errors = statuses["invalid"] + statuses["unsolved"]
    counts = f'name="pipenet" tests="{len(verdicts)}" failures="{statuses["failed"]}" errors="{errors}" skipped="0"'
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', f"<testsuites {counts}>", f" <testsuite {counts}>"]
    return "\n".join([*lines, *map(_test_case, verdicts), " </testsuite>", "</testsuites>", ""])


def _test_case(verdict: "Verdict") -> str:
    file, group = xml(verdict.case), xml(_class_name(verdict.case))
    start = f'  <testcase classname="{group}" name="{xml(verdict.label(verdict.case))}" file="{file}"'
    details = [*map(str, verdict.messages), *([verdict.drift.text()] if verdict.drift else [])]
    text = "\n".join(xml(line) for detail in details for line in detail.split("\n"))
    if verdict.status == "passed":
        return f"{start}>\n   <system-out>{text}</system-out>\n  </testcase>" if text else f"{start}/>"
    tag = "failure" if verdict.status == "failed" else "error"
    first = next(message for message in verdict.messages if message.level == "error")
    return f'{start}>\n   <{tag} type="{first.code}" message="{xml(first.text)}">{text}</{tag}>\n  </testcase>'


def _class_name(file: str) -> str:
    """Jenkins takes what follows the last dot as the class, and the rest as its package."""
    return os.path.splitext(file)[0].replace(".", "_").replace("/", ".")
