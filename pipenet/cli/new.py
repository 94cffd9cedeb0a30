"""`pipenet new`: write a starter case."""

import argparse
import os
import re
import shlex
import sys
from pathlib import Path

from pipenet.cli.output import needs_force, output_file, writing
from pipenet.cli.terminal import show, usage_error
from pipenet.files.disk import write_text
from pipenet.messages import printable

_SCHEMA_FILE = "case.schema.json"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", type=output_file, metavar="FILE", help="default: standard output")
    parser.add_argument("-o", "--output", type=output_file, metavar="FILE", help="the same as FILE")
    parser.add_argument("--force", action="store_true", help="replace the file if it exists")


def run(arguments: argparse.Namespace) -> int:
    if arguments.file is not None and arguments.output is not None:
        raise usage_error("name the new file once: as FILE or with --output")
    file = arguments.output if arguments.file is None else arguments.file
    if file is None:
        with writing(None, "yaml") as write:
            write(_starter(os.curdir))
        return 0
    if not file or os.path.isdir(file) or file.endswith(("/", os.sep)):
        file = os.path.join(file, "case.yaml")
    elif not os.path.splitext(file)[1]:
        file += ".yaml"
    if file.lower().endswith((".json", ".inp")):
        raise usage_error("the starter is YAML, so give it a name that ends in .yaml")
    if os.path.lexists(file) and not arguments.force:
        raise needs_force(file)
    write_text(file, _starter(os.path.dirname(file)))
    show(printable(f"Wrote {file}. Solve it with: pipenet run {shlex.quote(file)}") + "\n", sys.stdout)
    return 0


def _starter(folder: str) -> str:
    """Its first line shows an editor the schema: a copy beside the case if there is one, or else the installed one."""
    package = Path(__file__).resolve().parents[1]
    installed = [place / "schemas" / _SCHEMA_FILE for place in (package, package.parent)]
    schema = next((_address(file) for file in installed if file.is_file()), _SCHEMA_FILE)
    if Path(folder, _SCHEMA_FILE).is_file():
        schema = _SCHEMA_FILE
    return (
        f"# yaml-language-server: $schema={schema}\n"
        f"# To share that with a team, point it at a copy: pipenet schema --output {_SCHEMA_FILE}\n"
        + Path(__file__).with_name("starter.yaml").read_text(encoding="utf-8")
    )


def _address(file: Path) -> str:
    """The language server reads a path only as far as its first space."""
    return str(file) if re.fullmatch(r"[\w/.-]+", str(file)) else file.as_uri()
