"""The `pipenet` command, from its words to its exit code. Each subcommand is a module here, with `run(arguments)`."""

import atexit
import gc
import os
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress

from pipenet.cli.parser import parse
from pipenet.cli.terminal import internal_error, is_terminal, print_messages, tolerate_any_text
from pipenet.messages import CaseError, SolveError
from pipenet.progress import bars_shown

INTERRUPTED = 130
BROKEN_PIPE = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, by default this process's own, and give its exit code."""
    tolerate_any_text()
    if argv is None:
        _tune_own_process()
    try:
        code = _dispatch(sys.argv[1:] if argv is None else argv)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("\nInterrupted.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        _discard_output()
        return BROKEN_PIPE
    except OSError as error:
        _discard_output()
        print(f"error[cannot-write]: the output cannot be written: {error.strerror or error}", file=sys.stderr)
        return 2
    return code


def _tune_own_process() -> None:
    # Nothing here gains from threaded BLAS, whose threads are slow to start and would crowd the worker processes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Left alone, the collector walks the libraries' objects again and again as they load, and once more at exit.
    gc.set_threshold(100_000, 10, 10)
    atexit.register(gc.freeze)
    # A cancelled CI job then unwinds as Ctrl-C does, and leaves no worker or half-written file.
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, lambda number, _frame: sys.exit(128 + number))


def _dispatch(words: Sequence[str]) -> int:
    arguments = None
    try:
        command, arguments = parse(words)
        with bars_shown(is_terminal(sys.stderr)):
            return command(arguments)
    except SystemExit as stop:  # How argparse ends, after its help or a complaint.
        return stop.code if isinstance(stop.code, int) else 2 * (stop.code is not None)
    except CaseError as error:
        print_messages(error.messages)
        return 2
    except SolveError as error:
        print_messages(error.messages)
        return 3
    except Exception as error:
        if isinstance(error, OSError) and error.filename is None and error.errno is not None:
            raise
        print_messages([internal_error(error, getattr(arguments, "boundary", None))])
        return 3


def _discard_output() -> None:
    """Python flushes again as it exits, and would complain again."""
    try:
        sys.stdout.flush()
    except OSError:
        with suppress(OSError, ValueError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
