"""Colour and messages, each only as far as the stream at hand can take it."""

import codecs
import io
import os
import sys
from collections.abc import Iterable
from typing import TextIO

from pipenet.files.boundary import Boundary
from pipenet.messages import CaseError, Message, Position, shortened
from pipenet.reports.ci import defused
from pipenet.reports.grid import Paint, coloured, painted_message, plain

_STAND_INS = {"±": "+/-", "°": "deg", "²": "^2", "³": "^3", "·": "*", "…": "...", "µ": "u", "−": "-", "∞": "inf"}
_STAND_INS |= {"ρ": "rho", "μ": "mu", "ν": "nu", "ε": "eps", "α": "alpha", "β": "beta", "θ": "theta", "η": "eta"}
_STAND_INS |= {"φ": "phi", "τ": "tau", "π": "pi", "Δ": "d", "Σ": "sum", "√": "sqrt", "×": "*", "⁴": "^4"}


def is_terminal(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb"


def painter(stream: TextIO) -> Paint:
    return coloured if is_terminal(stream) and not os.environ.get("NO_COLOR") else plain


def report_painter(output: str | None) -> Paint:
    """For a report that goes to this file, or else to standard output."""
    return painter(sys.stdout) if output is None else plain


def on_github() -> bool:
    return os.environ.get("GITHUB_ACTIONS") == "true"


def show(text: str, stream: TextIO | None = None) -> None:
    """Write text for people, by default to standard output."""
    (stream or sys.stdout).write(defused(text) if on_github() else text)


def write_utf_8(text: str, stream: TextIO) -> None:
    """Write text for a program: the same bytes whatever the console's encoding and line ends."""
    if not hasattr(stream, "buffer"):
        stream.write(text)
        return
    stream.flush()
    stream.buffer.write(text.encode("utf-8", "replace"))


def print_messages(messages: Iterable[Message]) -> None:
    """To standard error."""
    paint = painter(sys.stderr)
    show("".join(f"{painted_message(message, paint)}\n" for message in messages), sys.stderr)


def tolerate_any_text() -> None:
    """A character that the console lacks is spelled some other way, and stops nothing."""
    codecs.register_error("pipenet-spell", _spelled)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="pipenet-spell")


def _spelled(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    missing = error.object[error.start : error.end]
    return "".join(_STAND_INS.get(char) or ascii(char)[1:-1] for char in missing), error.end


def internal_error(error: Exception, boundary: Boundary | None, file: str | None = None) -> Message:
    """With PIPENET_DEBUG set, the traceback is printed too."""
    may_quote = boundary is None or not boundary.is_crossed
    if os.environ.get("PIPENET_DEBUG"):
        import traceback

        if may_quote:
            traceback.print_exception(error)
        else:
            traceback.print_tb(error.__traceback__)
    if isinstance(error, MemoryError):
        return Message("error", "out-of-memory", "there is not enough memory. Try fewer --jobs.", Position(file))
    reason = f": {shortened(error, 200)}" * may_quote
    text = (
        f"pipenet itself failed ({type(error).__name__}{reason}). "
        "Please report this with the case; PIPENET_DEBUG=1 shows where it happened."
    )
    text += " The reason may quote an outside file, so it needs --quote-outside-files." * (not may_quote)
    return Message("error", "internal-error", text, Position(file))


def usage_error(text: str) -> CaseError:
    return CaseError([Message("error", "bad-option", text)])
