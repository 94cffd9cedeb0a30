"""The list of commands. Only the module of the one that is asked for is imported."""

import argparse
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import NoReturn

from pipenet.cli.options import add_file_options
from pipenet.messages import printable, shortened, suggestion
from pipenet.version import __version__

_COMMANDS = {
    "run": "solve cases, or every case under folders, and hold them to their checks",
    "simulate": "follow cases over time: tanks, patterns and controls",
    "surge": "follow water hammer: valve strokes, pump trips and their protection",
    "validate": "check cases without solving them",
    "study": "run a case's study: a sweep, a sample, outages, a table or fire flows",
    "optimize": "choose the sizes and settings of least cost that pass a case's checks",
    "calibrate": "fit inputs, such as roughnesses, to readings",
    "sensitivity": "rank inputs by their effect on results",
    "diff": "show what changed between two cases, and what that did to the results",
    "explain": "show the hand calculation, step by step",
    "report": "write a case's tables and plots as one HTML file",
    "view": "write a map of the results to pan, zoom and query, as one HTML file",
    "plot": "draw a case's results",
    "convert": "turn an EPANET .inp file into a case, or back",
    "new": "write a starter case",
    "list": "print a catalogue: fittings, materials, fluids or sizes",
    "schema": "print the JSON Schema of a case or of results",
}
_MODULES = {"list": "pipenet.cli.catalogue"}
"""For the commands whose module is not pipenet.cli.NAME."""
_CLOSING = """\
`pipenet COMMAND --help` gives a command's options. To start: pipenet new case.yaml && pipenet run case.yaml

exit codes: 0 passed, 1 a check or baseline failed, 2 invalid input, 3 no solution"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {printable(message)}\nSee `{self.prog} --help`.\n")


def parse(words: Sequence[str]) -> tuple[Callable[[argparse.Namespace], int], argparse.Namespace]:
    """The command's function and its arguments. Raises SystemExit, as argparse does."""
    if not words or words[0] not in _COMMANDS:
        _answer_without_command(words)
    name = words[0]
    about = _COMMANDS[name]
    # An abbreviation in a script would break as soon as a new option began the same way.
    parser = _Parser(prog=f"pipenet {name}", description=f"{about[0].upper()}{about[1:]}.", allow_abbrev=False)
    module = _MODULES.get(name, f"pipenet.cli.{name}")
    (_add_convert_arguments if name == "convert" else import_module(module).add_arguments)(parser)
    parse_known = parser.parse_known_args if "--" in words else parser.parse_known_intermixed_args
    arguments, unknown = parse_known(words[1:])
    if unknown:
        flag = unknown[0].partition("=")[0]
        if not flag.startswith("-"):
            parser.error(f'"{shortened(unknown[0])}" is one word too many. Quote a value that has spaces in it.')
        parser.error(f"there is no option {shortened(flag)}. {suggestion(flag, parser._option_string_actions)}")
    return import_module(module).run, arguments


def _add_convert_arguments(parser: argparse.ArgumentParser) -> None:
    """Its module is slow to import, which its help should not wait for."""
    parser.add_argument("input", metavar="IN", help="an EPANET .inp file, or a case")
    parser.add_argument("output", metavar="OUT", help="the file to write: .yaml, .json or .inp")
    add_file_options(parser)
    parser.add_argument("--force", action="store_true", help="replace OUT even if it is a different case")


def _answer_without_command(words: Sequence[str]) -> NoReturn:
    commands = "\n".join(f"  {name:<13}{about}" for name, about in _COMMANDS.items())
    parser = _Parser(
        prog="pipenet",
        usage="pipenet COMMAND [options]",
        description=f"Flow in pipe networks, from YAML case files.\n\ncommands:\n{commands}",
        epilog=_CLOSING,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("-V", "--version", action="version", version=f"pipenet {__version__}")
    if not words:
        parser.exit(2, parser.format_help())
    word = words[0]
    parser.parse_known_args(["--help" if word == "help" else word])
    if word.startswith("-"):
        parser.error(f"a command comes first, as in: pipenet run case.yaml {shortened(word)}")
    is_file = word.lower().endswith((".yaml", ".yml", ".json", ".inp"))
    offer = f"Did you mean `pipenet run {word}`?" if is_file else suggestion(word, _COMMANDS)
    parser.error(f'there is no command "{shortened(word)}". {offer}')
