"""Holding the workers of a Dask cluster to the same pipenet as this one."""

import hashlib
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from pipenet import version


def build() -> str:
    """The version and a digest of the source, since copies that are installed from two commits may share a version."""
    return f"{version.__version__} ({_source_digest()})"


@cache
def _source_digest() -> str:
    package, digest = Path(version.__file__).parent, hashlib.sha256()
    for name in sorted(file.relative_to(package).as_posix() for file in package.rglob("*.py")):
        # A checkout on Windows has other line ends.
        digest.update(name.encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:8]


def sealed(function: Callable[[Any], Any], task: Any) -> Callable[[], Any]:
    """A call that a worker opens only if it has this very pipenet, since another may give another answer.

    Dask sends an inner function by value, so the check runs even on a worker whose pipenet lacks this module.
    """
    work, wanted, module = import_module("cloudpickle").dumps((function, task)), build(), __name__

    def call() -> Any:
        import pickle

        from pipenet.version import __version__

        try:
            found = import_module(module).build()
        except ImportError:
            found = f"{__version__} (an earlier build)"
        if found != wanted:
            raise ImportError(f"it has version {found}, and this is {wanted}")
        opened, argument = pickle.loads(work)
        return opened(argument)

    return call
