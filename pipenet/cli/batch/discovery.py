"""From the paths on a command line to the cases. In doubt a file is a case, so that a broken one is never skipped."""

import json
import os
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import yaml

from pipenet.case.format.case import CASE
from pipenet.case.loading.assemblies import LIBRARY_KEYS
from pipenet.components import COMPONENTS
from pipenet.files.boundary import Boundary, is_refused
from pipenet.files.decoding import decode
from pipenet.files.document import Document
from pipenet.files.problems import MAX_DEPTH
from pipenet.files.reading import ReadBytes, read_document
from pipenet.messages import CaseError
from pipenet.reports.regression.baseline import SUFFIX as BASELINE_SUFFIX

_SUFFIXES = (".yaml", ".yml", ".json", ".inp")
_LEFT_BY_EDITORS = ("._", ".#")
_INSTALLED_SOFTWARE = {"node_modules", "__pycache__", "site-packages"}


@dataclass(frozen=True)
class FoundFile:
    path: str
    named: bool
    """A file that the user named is a case, whatever is in it."""
    size: int = 0
    unlisted: str | None = None
    """Why this folder could not be searched. It may hold cases, so that is an error."""
    from_hook: bool = False
    """It was named with --skip-other-files, as by a hook that is given every file of a commit."""


@dataclass(frozen=True)
class FoundFiles:
    candidates: list[FoundFile]
    """Each file once, in the order given, and by name within a folder."""
    folders: dict[str, set[str]]
    """The paths of the candidates under each folder that was given."""


def search(paths: Sequence[str], boundary: Boundary, trust_names: bool = True) -> FoundFiles:
    found: dict[tuple[str, str], FoundFile] = {}
    folders: dict[str, set[str]] = {}
    real_folders: dict[str, str] = {}
    for path in paths:
        is_folder = os.path.isdir(path)
        members = folders.setdefault(path, set()) if is_folder else set()
        itself = FoundFile(path, trust_names, _size(path), from_hook=not trust_names)
        for candidate in _under(path, boundary, set()) if is_folder else [itself]:
            folder, name = os.path.split(candidate.path)
            if folder not in real_folders:
                real_folders[folder] = folder if "\0" in folder else os.path.realpath(folder)
            first = found.setdefault(key := (real_folders[folder], name), candidate)
            if candidate.named:
                found[key] = FoundFile(first.path, True, first.size)
            members.add(first.path)
    return FoundFiles(list(found.values()), folders)


def _under(folder: str, boundary: Boundary, visited: set[str]) -> Iterator[FoundFile]:
    """Links to folders are followed, each once."""
    if (real := os.path.realpath(folder)) in visited:
        return
    visited.add(real)
    if is_refused(boundary.name(folder)):
        yield FoundFile(folder, True)  # Reading it gives the refusal.
        return
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        yield FoundFile(folder, True, unlisted=(error.strerror or "input error").lower())
        return
    for name in names:
        path = name if folder == os.curdir else os.path.join(folder, name)
        if os.path.isdir(path):
            if not name.startswith(".") and not _holds_software(path):
                yield from _under(path, boundary, visited)
        elif _may_be_case(name):
            yield FoundFile(path, False, _size(path))


def is_searched(path: str) -> bool:
    """Whether a search would give the file at this path below its folder, going by the names alone."""
    *folders, name = path.split(os.sep)
    return _may_be_case(name) and not any(each.startswith(".") or each in _INSTALLED_SOFTWARE for each in folders)


def _may_be_case(name: str) -> bool:
    return name.lower().endswith(_SUFFIXES) and not (
        name.endswith(BASELINE_SUFFIX) or name.startswith(_LEFT_BY_EDITORS)
    )


def _holds_software(folder: str) -> bool:
    return os.path.basename(folder) in _INSTALLED_SOFTWARE or os.path.isfile(os.path.join(folder, "pyvenv.cfg"))


def _size(file: str) -> int:
    try:
        return os.path.getsize(file)
    except (OSError, ValueError):
        return 0


_OWN_SECTIONS = {
    name.rstrip("s") for name in (*COMPONENTS, "fluid", "expect", "find", "scenarios", "study", "controls")
}
# CI pipelines and linters have sections of these names too, beside others that give them away.
_SHARED_SECTIONS = {"extends", "defaults", "parameters", "options", "units", "accept"}
_FOREIGN_SECTIONS = {"jobs", "on", "stages", "steps", "trigger", "workflows", "rules", "repos", "services"}
_JSON_OUTPUT = re.compile(r'"(runs|rows)"\s*:\s*\[|"(pipenet_baseline|solver)"\s*:|json-schema\.org')
_JSON_NETWORK = re.compile(rf'"({"|".join([*COMPONENTS, "fluid"])})"\s*:|"extends"\s*:\s*"[^"]*\.(ya?ml|inp)"')
_NETWORK_KEY = re.compile(rf"""(?<![\w.-])({"|".join([*COMPONENTS, "fluid"])})["']?[ \t]*:""")
_TEMPLATE_MARK = re.compile(r"\{\{.*\}\}|\{%.*%\}|<%.*%>")
_EPANET_SECTION = re.compile(r"^\s*\[(JUNCTIONS|RESERVOIRS|TANKS|PIPES)\]", re.IGNORECASE | re.MULTILINE)
_SEWER_SECTION = re.compile(r"^\s*\[(CONDUITS|SUBCATCHMENTS|OUTFALLS)\]", re.IGNORECASE | re.MULTILINE)


def is_yaml(file: str) -> bool:
    return not file.lower().endswith((".json", ".inp"))


def document_if_case(
    candidate: FoundFile, boundary: Boundary, read: ReadBytes, encoding: str | None
) -> Document | None:
    """None if the file is plainly something else. Raises CaseError for what may be a broken case."""
    file = boundary.name(candidate.path)
    if candidate.named:
        return read_document(file, read, encoding)
    content = read(file)
    if not is_yaml(file):
        return read_document(file, lambda _: content, encoding) if holds_case(file, content) else None
    try:
        document = read_document(file, lambda _: content, encoding)
    except CaseError as error:
        if error.messages[0].code == "file-too-large" or _may_be_broken_case(decode(content, file), candidate):
            raise
        return None
    return document if _are_of_case(document.parts) else None


def _may_be_broken_case(text: str, candidate: FoundFile) -> bool:
    # Other tools' YAML has tags, lists and several documents, which a case may not.
    if (keys := _top_keys(text)) is not None:
        return _are_of_case(keys)
    # The text is empty or does not parse. Under a folder that is a broken case, unless it is a template.
    if not (candidate.from_hook or _TEMPLATE_MARK.search(text)):
        return True
    text = re.sub(r"(?m)(?:^|\s)#.*", "", text)
    return bool(_NETWORK_KEY.search(text)) or _are_of_case(re.findall(r"(?m)^[\"']?([\w.-]+)[\"']?[ \t]*:", text))


def holds_case(file: str, content: bytes) -> bool:
    """For a .json or .inp file. Most files of those kinds are not cases, so it takes a sign that this one is."""
    try:
        text = decode(content, file)
    except CaseError:
        text = content.decode("latin-1")
    if file.lower().endswith(".inp"):
        return bool(_EPANET_SECTION.search(text)) and not _SEWER_SECTION.search(text)
    if not (_JSON_NETWORK.search(text) or '"extends"' in text):
        return False
    try:
        data = json.loads(text)
    except (ValueError, RecursionError):
        return not _JSON_OUTPUT.search(text) and ('"compilerOptions"' not in text)
    if not isinstance(data, dict) or not data.keys().isdisjoint(("runs", "rows", "solver", "compilerOptions")):
        return False
    if "extends" in data:
        return isinstance(data["extends"], str) and data["extends"].lower().endswith((".yaml", ".yml", ".json", ".inp"))
    return not data.keys().isdisjoint((*COMPONENTS, "fluid"))


def _are_of_case(keys: Collection[str]) -> bool:
    if any(key.casefold().rstrip("s") in _OWN_SECTIONS for key in keys):
        return True
    if "assemblies" in keys and all(key in LIBRARY_KEYS for key in keys):
        return False
    if not _SHARED_SECTIONS.isdisjoint(keys):
        return _FOREIGN_SECTIONS.isdisjoint(keys)
    # A title alone is a case that was cut short.
    return bool(keys) and all(key in CASE.fields for key in keys)


def _top_keys(text: str) -> set[str] | None:
    """The keys of the outermost maps, or None unless the text is YAML with something in it."""
    keys: set[str] = set()
    counts: list[int | None] = []  # For each open collection: the nodes so far in a map, or None for a list.
    has_content = False
    try:
        for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
            if isinstance(event, yaml.CollectionEndEvent):
                counts.pop()
            elif isinstance(event, yaml.NodeEvent):
                value = getattr(event, "value", None)
                has_content |= value != ""
                if counts and (count := counts[-1]) is not None:
                    counts[-1] = count + 1
                    if count % 2 == 0 and value and all(outer is None for outer in counts[:-1]):
                        keys.add(value)
                if isinstance(event, yaml.CollectionStartEvent):
                    counts.append(0 if isinstance(event, yaml.MappingStartEvent) else None)
                if len(counts) > 2 * MAX_DEPTH:
                    return None
    except (yaml.YAMLError, ValueError, OverflowError):
        return None
    return keys if has_content else None
