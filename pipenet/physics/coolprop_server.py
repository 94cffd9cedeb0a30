"""The only code that touches CoolProp. It runs as a script, so it imports nothing else beyond the standard library."""

import importlib
import importlib.util
import math
import os
import pickle
import signal
import sys
from array import array
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any

CORE = "CoolProp.CoolProp"
FOR_GASES = "gases"
"""The argument that has it load the equations of state at once."""
Output = str | tuple[str, int | str]
"""A method of CoolProp's `AbstractState`, alone or with its argument: a number, or the name of a constant."""


@lru_cache(maxsize=64)
def _state(backend: str, names: tuple[str, ...], is_one_phase: bool) -> Any:
    core = importlib.import_module(CORE)
    state = core.AbstractState(backend, "&".join(names))
    if is_one_phase:
        # This skips the search for a second phase. At a given density, it makes no difference which one is named.
        state.specify_phase(core.iphase_gas)
    return state


def evaluate(
    backend: str,
    names: tuple[str, ...],
    fractions: Sequence[float],
    inputs: str | None,
    rows: Sequence[Sequence[float]],
    outputs: Sequence[Output],
) -> bytes:
    """The outputs at each row, as doubles, with NaN wherever CoolProp has no value.

    A row has the two values that `inputs` names, such as "PT", and may go on with fractions of its own. "DeltaT" is the
    reduced density and the temperature."""
    core = importlib.import_module(CORE)
    state = _state(backend, names, inputs in ("DmolarT", "DeltaT"))
    if backend == "INCOMP":
        state.set_mass_fractions(list(fractions))
    elif len(names) > 1:
        state.set_mole_fractions(list(fractions))
    pair = inputs and getattr(core, f"{inputs.replace('Delta', 'Dmolar')}_INPUTS")
    readers = [
        getattr(state, output)
        if isinstance(output, str)
        else partial(getattr(state, output[0]), getattr(core, output[1]) if isinstance(output[1], str) else output[1])
        for output in outputs
    ]
    found = array("d")
    for first, second, *own in rows:
        try:
            if own:
                state.set_mole_fractions(own)
            if inputs:
                state.update(pair, first * state.rhomolar_reducing() if inputs == "DeltaT" else first, second)
        except (ValueError, RuntimeError):
            found.extend([math.nan] * len(readers))
            continue
        for read in readers:
            try:
                found.append(read())
            except (ValueError, RuntimeError):
                found.append(math.nan)
    return found.tobytes()


def _import_core() -> None:
    """The package's `__init__` loads every equation of state, of which a glycol needs none, so it is passed over."""
    if spec := importlib.util.find_spec("CoolProp"):
        sys.modules["CoolProp"] = importlib.util.module_from_spec(spec)
    importlib.import_module(CORE)


def serve() -> None:
    """Answers each request on standard input until that ends. The first is the asker's `sys.path`."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    requests, replies = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    # What CoolProp prints must not get among the replies.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    with suppress(EOFError):
        sys.path[:] = pickle.load(requests)
        _import_core()
        if FOR_GASES in sys.argv:
            _state("HEOS", ("Nitrogen",), False)
        while True:
            request = pickle.load(requests)
            try:
                reply: bytes | ValueError = evaluate(*request)
            except ValueError as refusal:
                reply = ValueError(str(refusal))
            pickle.dump(reply, replies)
            replies.flush()
    # Freeing CoolProp's tables would only keep the asker waiting.
    os._exit(0)


if __name__ == "__main__":
    serve()
