"""Runs as JUnit XML, which CI servers show as tests."""

import os
from collections import Counter
from collections.abc import Sequence

from pipenet.reports.escaping import xml
from pipenet.reports.verdict import Verdict


def junit_xml(verdicts: Sequence[Verdict]) -> str:
    """A failed run is a failure. One that is invalid or unsolved is an error."""
    statuses = Counter(verdict.status for verdict in verdicts)
    errors = statuses["invalid"] + statuses["unsolved"]
    counts = f'name="pipenet" tests="{len(verdicts)}" failures="{statuses["failed"]}" errors="{errors}" skipped="0"'
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', f"<testsuites {counts}>", f" <testsuite {counts}>"]
    return "\n".join([*lines, *map(_test_case, verdicts), " </testsuite>", "</testsuites>", ""])


def _test_case(verdict: Verdict) -> str:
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
