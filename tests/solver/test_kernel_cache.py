"""Compiled code on disk is used again by the same source, and never by another version of it."""

import os
import subprocess
import sys

import numba
import pytest

from pipenet.solver.jit import kernel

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


@pytest.fixture
def tripled(tmp_path, monkeypatch):
    """Compiles or loads a kernel afresh, as a new process would. It gives the value, and the count of cache hits."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def value_and_hits():
        @kernel
        def triple(length):
            return 3 * length

        return triple(2.0), len(triple.stats.cache_hits)

    return value_and_hits


DAMAGE = {
    "emptied": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "garbage": lambda data: bytes(range(256)) * 4,
    "zeros inside": lambda data: data[: len(data) // 4] + bytes(64) + data[len(data) // 4 + 64 :],
}


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_cache_heals(tripled, tmp_path, suffix, damage):
    assert tripled() == (6.0, 0)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert [tripled(), tripled()] == [(6.0, 0), (6.0, 1)]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_cache_that_can_be_neither_read_nor_written_is_harmless(tripled, tmp_path, suffix):
    tripled()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.unlink()
    file.mkdir()
    assert tripled() == (6.0, 0) and not list(tmp_path.rglob("*.tmp.*"))
