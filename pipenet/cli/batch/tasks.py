"""What passes between a batch and its workers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pipenet.cli.batch.discovery import FoundFile
from pipenet.cli.batch.file_bundle import FileBundle
from pipenet.cli.batch.spill import Spill
from pipenet.messages import CaseError
from pipenet.reports.naming import Naming
from pipenet.reports.regression.tolerances import Tolerances
from pipenet.reports.verdict import Verdict
from pipenet.reports.writers.base import Writer


@dataclass(frozen=True)
class BatchOptions:
    """What to do with every file."""

    writer: Writer
    naming: Naming
    overrides: Mapping[str, Any] = field(default_factory=dict)
    scenario: str | None = None
    units: str | None = None
    strict: bool = False
    baseline_folder: str | None = None
    update_baseline: bool = False
    tolerances: Tolerances = field(default_factory=Tolerances)
    encoding: str | None = None
    full: bool = False
    spill_folder: str | None = None
    """Where long outputs wait for their turn."""


@dataclass(frozen=True)
class Task:
    candidate: FoundFile
    bundle: FileBundle | None = None
    """None for a worker that can read the disk."""
    baseline_file: str | None = None
    baseline: bytes | CaseError | None = None
    """Its content, or why it could not be read, or None if there is none."""


@dataclass(frozen=True)
class FormattedRun:
    verdict: Verdict
    """With files named as the user gave them."""
    output: Spill
    """The run in the chosen format."""
    headings: str = ""


@dataclass
class FileOutcome:
    """What became of one file."""

    path: str
    runs: list[FormattedRun] = field(default_factory=list)
    is_case: bool = True
    files: list[str] = field(default_factory=list)
    """Every file that it reads."""
    lacks_scenario: bool = False
    lacks_simulation: bool = False
    new_baseline: str | None = None
    removed_baseline: bool = False
