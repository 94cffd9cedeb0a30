"""Options that several commands share."""

import argparse
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from pipenet.cli.output import output_file
from pipenet.cli.terminal import usage_error
from pipenet.files.boundary import Boundary
from pipenet.files.decoding import codec_of
from pipenet.files.disk import check_allowed
from pipenet.messages import BadValue, CaseError, Message, Position, shortened

if TYPE_CHECKING:
    from pipenet.case.case import Case


def add_case_options(parser: argparse.ArgumentParser) -> None:
    """--set, --scenario, --units, and how files are read."""
    add_set_option(parser)
    add_file_options(parser)
    parser.add_argument("--scenario", metavar="NAME", help="take only this scenario, on top of any --set")
    add_units_option(parser)


def add_units_option(parser: argparse.ArgumentParser) -> None:
    """It is for `case.report_units(arguments.units)`."""
    parser.add_argument(
        "--units", type=str.lower, choices=("si", "us"), help="the units to report in (default: the case's own)"
    )


def add_file_options(parser: argparse.ArgumentParser) -> None:
    """--encoding, and what becomes of outside files. Every command that loads a case has them."""
    parser.add_argument(
        "--encoding", type=_encoding, metavar="NAME", help="that of files which are not Unicode, such as gbk or cp1251"
    )
    outside = parser.add_mutually_exclusive_group()
    for policy, about in (
        ("refuse", "refuse files outside the repository or working folder, as for other people's cases"),
        ("quote", "let messages quote such files"),
    ):
        flag = f"--{policy}-outside-files"
        outside.add_argument(flag, dest="outside_files", action="store_const", const=policy, default="read", help=about)


def boundary_around(arguments: argparse.Namespace, paths: Iterable[str | None]) -> Boundary:
    """For the paths that the command names. It is kept in the arguments, for the report of an internal error."""
    boundary = arguments.boundary = Boundary.around(filter(None, paths), arguments.outside_files)
    for option in ("output", "junit", "write"):
        refuse_linked_output(arguments, getattr(arguments, option, None))
    return boundary


def refuse_linked_output(arguments: argparse.Namespace, file: str | None) -> None:
    """A pull request could put a link where the report will go, and so have any file overwritten."""
    if file and arguments.outside_files == "refuse":
        check_allowed(Boundary.around([file], "refuse").name(file))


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


def add_watch_option(parser: argparse.ArgumentParser, about: str) -> None:
    parser.add_argument("--watch", action="store_true", help=f"{about} at each save of a file that is read")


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
    from pipenet.case.loading.load import load_file

    values, file = overrides(arguments), boundary_around(arguments, [arguments.case]).name(arguments.case)
    case = with_overrides(load_file(file, arguments.encoding), values)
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
