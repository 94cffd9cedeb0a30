"""Compiled code on disk is used again by the same source, and never by another version of it."""

import os
import subprocess
import sys

INNER = """
from typing import NamedTuple
from pipenet.solver.jit import kernel

class {name}(NamedTuple):
    length: float

@kernel
def scaled(length):
    return {factor} * length

def made(length):
    return {name}(length)
"""
OUTER = """
from pipenet.solver.jit import kernel
from shapes.inner import made, scaled

@kernel
def measure(shape):
    return scaled(shape.length)

print(measure(made(10.0)), len(measure.stats.cache_hits))
"""


def test_an_upgrade_in_place_with_a_renamed_class_and_a_changed_callee(tmp_path):
    (package := tmp_path / "shapes").mkdir()
    (package / "outer.py").write_text(OUTER)
    paths = os.pathsep.join([str(tmp_path), *sys.path])
    environment = os.environ | {"PYTHONPATH": paths, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def value_and_hits(name, factor):
        (package / "inner.py").write_text(INNER.format(name=name, factor=factor))
        command = [sys.executable, "-B", "-c", "import shapes.outer"]
        return subprocess.run(command, env=environment, check=True, capture_output=True, text=True).stdout.split()

    assert value_and_hits("Rod", 2) == ["20.0", "0"]
    assert value_and_hits("Rod", 2) == ["20.0", "1"]
    assert value_and_hits("Rod", 3) == ["30.0", "0"]
    assert value_and_hits("Beam", 3) == ["30.0", "0"]
