"""Asks CoolProp for properties, in a process of its own.

CoolProp 8 takes seconds to load, nearly all for saturation curves that pipenet does without. Only an environment
variable leaves them out, and it does so for the whole process, and prints a line. A separate process starts quickly,
gives the same numbers whatever the user's program has set in its own CoolProp, and leaves that one as it was.
"""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache
from io import BufferedReader, BufferedWriter
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from pipenet.arrays import Floats
from pipenet.physics import coolprop_server
from pipenet.physics.coolprop_server import Output


class _CoolPropProcess:
    def __init__(self, *arguments: str) -> None:
        if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.lower().startswith(("python", "pypy")):
            raise OSError("Python is embedded in another program, which must not be started again")
        self.process = subprocess.Popen(
            [sys.executable, "-S", "-P", coolprop_server.__file__, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY": "1"},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self.requests, self.replies = (
            cast(BufferedWriter, self.process.stdin),
            cast(BufferedReader, self.process.stdout),
        )
        pickle.dump([str(folder) for folder in sys.path], self.requests)
        self.requests.flush()

    def ask(self, request: tuple[object, ...]) -> bytes | ValueError:
        self.requests.write(pickle.dumps(request))
        self.requests.flush()
        return cast(bytes | ValueError, pickle.load(self.replies))

    def let_go(self) -> None:
        """Closes this process's ends of the pipes, and sends nothing that was left unsent."""
        self.requests.raw.close()
        self.replies.raw.close()


class _CoolPropSession:
    """Starts the process when it is first needed, and again if it has died."""

    def __init__(self) -> None:
        self.running: _CoolPropProcess | None = None
        self.can_start, self.turn = True, threading.Lock()

    def prepare_for_gases(self) -> None:
        """Lets CoolProp load its equations of state while the caller goes on with other work."""
        with self.turn, suppress(OSError):
            if self.can_start and not self.running:
                self.running = _CoolPropProcess(coolprop_server.FOR_GASES)

    def evaluate(self, *request: object) -> bytes:
        with self.turn:
            for _ in range(2 * self.can_start):
                with suppress(OSError, EOFError, pickle.UnpicklingError):
                    if isinstance(reply := self._ask(request), ValueError):
                        raise reply
                    return reply
            # Where no process can be had, CoolProp is imported here in the ordinary, slow way.
            self.can_start = False
            return coolprop_server.evaluate(*request)  # type: ignore[arg-type]

    def _ask(self, request: tuple[object, ...]) -> bytes | ValueError:
        try:
            self.running = self.running or _CoolPropProcess()
            return self.running.ask(request)
        except BaseException:
            # After Ctrl-C too, or the reply to this request would be taken for that to the next.
            self.stop()
            raise

    def stop(self) -> None:
        running, self.running = self.running, None
        if running:
            running.let_go()
            running.process.kill()
            running.process.wait()

    def leave_to_parent(self) -> None:
        """After a fork. The child starts its own, if it needs one."""
        running, self.running, self.turn = self.running, None, threading.Lock()
        if running:
            running.let_go()
            running.process.returncode = 0


_SESSION = _CoolPropSession()
prepare_for_gases = _SESSION.prepare_for_gases
atexit.register(_SESSION.stop)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_SESSION.leave_to_parent)


class Substance(NamedTuple):
    """CoolProp's names with their mole fractions, or one of its "INCOMP" solutions with its mass fraction.

    The methods raise ValueError for a mixture that CoolProp has no data for."""

    names: tuple[str, ...]
    fractions: tuple[float, ...] = (1.0,)
    backend: str = "HEOS"

    @property
    def parts(self) -> list["Substance"]:
        return [Substance((name,)) for name in self.names]

    @property
    def temperature_range(self) -> tuple[float, float]:
        """That of the main part's equation of state."""
        return _temperature_range(self.names[self.fractions.index(max(self.fractions))])

    def constants(self, *outputs: Output) -> list[float]:
        return cast(list[float], self._evaluate(None, np.zeros((1, 2)), outputs)[:, 0].tolist())

    def at(
        self, inputs: str, first: ArrayLike, second: ArrayLike, *outputs: Output, fractions: Floats | None = None
    ) -> Floats:
        """An array for each output, with NaN where there is no value. `fractions` has a row for each state."""
        both = np.broadcast_arrays(first, second)
        rows = np.column_stack([both[0].ravel(), both[1].ravel(), *([] if fractions is None else [fractions])])
        return self._evaluate(inputs, rows, outputs).reshape(len(outputs), *both[0].shape)

    def _evaluate(self, inputs: str | None, rows: Floats, outputs: tuple[Output, ...]) -> Floats:
        fractions = [float(fraction) for fraction in self.fractions]
        reply = _SESSION.evaluate(self.backend, self.names, fractions, inputs, rows.astype(float).tolist(), outputs)
        return np.frombuffer(reply).reshape(len(rows), len(outputs)).T.copy()


@cache
def _temperature_range(name: str) -> tuple[float, float]:
    low, high = Substance((name,)).constants("Tmin", "Tmax")
    return low, high
