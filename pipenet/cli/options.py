"""Options that several commands share."""

import argparse
from collections.abc import Mapping
from typing import TYPE_CHECKING

from pipenet.cli.output import output_file
from pipenet.cli.terminal import usage_error
from pipenet.files.decoding import codec_of
from pipenet.messages import BadValue, CaseError, Message, Position, shortened

if TYPE_CHECKING:
    from pipenet.case.case import Case


def add_case_options(parser: argparse.ArgumentParser) -> None:
    """--set, --encoding, --scenario and --units."""
    add_set_option(parser)
    add_encoding_option(parser)
    parser.add_argument("--scenario", metavar="NAME", help="take only this scenario, on top of any --set")
    add_units_option(parser)


def add_units_option(parser: argparse.ArgumentParser) -> None:
    """It is for `case.report_units(arguments.units)`."""
    parser.add_argument(
        "--units", type=str.lower, choices=("si", "us"), help="the units to report in (default: the case's own)"
    )


def add_encoding_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--encoding", type=_encoding, metavar="NAME", help="that of files which are not Unicode, such as gbk or cp1251"
    )


def add_set_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="PATH=VALUE",
        help='change an input, as in --set "pipes.riser.diameter=80 mm"; may be repeated',
    )


def add_path_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help="a .yaml, .json or .inp case, or a folder to search")
    parser.add_argument(
        "--skip-other-files", action="store_true", help="pass over named files that are not cases, as under a folder"
    )


def add_output_options(parser: argparse.ArgumentParser, formats: tuple[str, ...]) -> None:
    """--format and --output, each None if left out."""
    parser.add_argument(
        "-f", "--format", type=str.lower, choices=formats, help=f"default: as --output's name implies, or {formats[0]}"
    )
    parser.add_argument("-o", "--output", type=output_file, metavar="FILE", help="write the report to this file")


def add_tolerance_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--tolerance",
        action="append",
        default=[],
        metavar="[PATH=]AMOUNT",
        help='the change to overlook, as in "0.5 %%" or "junctions.*.pressure=0.05 bar" (default: 0.01 %%)',
    )


def add_worker_options(parser: argparse.ArgumentParser) -> None:
    """--jobs and --scheduler."""
    add_jobs_option(parser)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")


def add_jobs_option(parser: argparse.ArgumentParser) -> None:
    """It is None if left out."""
    parser.add_argument(
        "-j", "--jobs", type=_job_count, metavar="N", help="processes to use (default: every core, if that gains)"
    )


def chosen_case(arguments: argparse.Namespace) -> "Case":
    """The case that the command names, with --set and then --scenario applied. Raises CaseError."""
    from pipenet.case.loading.load import load

    values = overrides(arguments)
    case = with_overrides(load(arguments.case, encoding=arguments.encoding), values)
    return case if arguments.scenario is None else case.scenario(arguments.scenario)


def with_overrides(case: "Case", values: Mapping[str, object]) -> "Case":
    """Raises CaseError. A problem that has no line in the file is blamed on --set."""
    if not values:
        return case
    try:
        return case.with_values(values)
    except CaseError as error:
        raise CaseError(
            Message(m.level, m.code, f"--set: {m.text}", Position(m.file)) if m.line is None else m
            for m in error.messages
        ) from None


def overrides(arguments: argparse.Namespace) -> dict[str, object]:
    """The values of --set by path, each read as it would be in a file."""
    values: dict[str, object] = {}
    for setting in arguments.set:
        path, equals, text = (part.strip() for part in setting.partition("="))
        if not (path and equals and text):
            example = '--set "pipes.riser.diameter=80 mm"'
            raise usage_error(f'--set needs PATH=VALUE, as in {example}, but it has "{shortened(setting)}"')
        # The last word on a path must also come after any `*` that covers it.
        values.pop(path, None)
        values[path] = _value(path, text)
    return values


def _value(path: str, text: str) -> object:
    if text in ("~", "null", "Null", "NULL"):
        return None
    if text[0] not in "[{\"'":
        return text
    from pipenet.files.yaml_reader import read_yaml

    try:
        document = read_yaml(f"value: {text}", "--set")
    except CaseError as error:
        problems = error.messages
    else:
        if not (problems := document.messages):
            return document.data["value"]
    raise CaseError(Message(m.level, m.code, f"--set {shortened(path)}: {m.text}") for m in problems)


def _encoding(text: str) -> str:
    try:
        return codec_of(text)
    except BadValue as problem:
        raise argparse.ArgumentTypeError(problem.text) from None


def _job_count(text: str) -> int:
    if not (text.isdecimal() and len(text) < 5 and 1 <= int(text) <= 1024):
        raise argparse.ArgumentTypeError(f'needs a whole number from 1 to 1024, not "{shortened(text)}"')
    return int(text)
