"""Where numba does not work, the answers come by the general method, with one note."""

import sys
from pathlib import Path

import numpy as np
import pytest
from random_networks import pipe_network

import pipenet
from pipenet.hydraulics.system import assemble
from pipenet.solver.fallback import by_kernels
from pipenet.solver.jit import kernel
from pipenet.solver.solve import solve_network


@pytest.fixture(autouse=True)
def fresh(monkeypatch):
    monkeypatch.setattr("pipenet.solver.fallback._has_failed", False)
    monkeypatch.setattr("pipenet.solver.plan._small_plans", [])


@kernel
def uncompilable(*_arguments):
    return object()


@pytest.mark.parametrize("fault", ["import", "compile"])
def test_a_solve_gives_the_same_numbers(fault, monkeypatch, caplog):
    if fault == "import":
        monkeypatch.setitem(sys.modules, "pipenet.solver.compiled.driver", None)
    else:
        monkeypatch.setattr("pipenet.solver.compiled.driver.boxed", uncompilable)
    network = assemble(pipenet.load(pipe_network(1))).network
    for _ in range(2):
        assert np.array_equal(solve_network(network, [], solves=10**6).flow, solve_network(network, []).flow)
    (note,) = caplog.messages
    assert note.startswith("note[no-kernels]: numba does not work here") and "\n" not in note


def test_other_errors_are_not_blamed_on_numba(caplog):
    with pytest.raises(ZeroDivisionError):
        by_kernels(lambda: 1 / 0)
    assert by_kernels(lambda: 1) == 1 and not caplog.messages


def test_a_design_is_still_found_with_a_warning(monkeypatch):
    monkeypatch.setitem(sys.modules, "pipenet.analysis.design.sizing.search", None)
    monkeypatch.setattr("pipenet.analysis.design.sizing.optimize._POLISHING_SOLVES", 50)
    design = pipenet.optimize(pipenet.load(Path(__file__).parents[2] / "cases/design/ring-main-sizing.yaml"))
    assert design.status == "passed" and any("ran without numba" in each.text for each in design.messages)
