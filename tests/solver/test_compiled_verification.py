"""The compiled kernels' answer is checked afresh, so a fault in them costs time and never gives a wrong answer."""

import math
from importlib import import_module

import pytest

import pipenet
from pipenet.solver.compiled import kernels

G = 9.80665
FLUID = {"density": "1000 kg/m^3", "viscosity": "1 cP"}
BORE, FACTOR = 0.1, 0.02


def pipe(start, end, length):
    return {"from": start, "to": end, "length": f"{length} m", "diameter": f"{BORE} m", "friction_factor": FACTOR}


def resistance(length):
    """r in Darcy's h = r·Q²."""
    return FACTOR * length / BORE / (2 * G * (math.pi / 4 * BORE**2) ** 2)


@pytest.fixture(autouse=True)
def always_compiled(monkeypatch):
    solver = import_module("pipenet.solver.solve")
    monkeypatch.setattr(solver, "LOADING", 0.0)
    monkeypatch.setattr(solver, "COMPILING", 0.0)


def test_heads_that_do_not_match_the_losses_are_not_reported(monkeypatch):
    advance, calls = kernels.advance, []

    def converge_too_soon(*arguments):
        calls.append(advance(*arguments))
        return kernels.CONVERGED if len(calls) > 1 else calls[-1]

    monkeypatch.setattr(kernels, "advance", converge_too_soon)
    case = {
        "fluid": FLUID,
        "reservoirs": {"lake": {"level": "50 m"}},
        "junctions": {"town": {"demand": "30 L/s"}},
        "pipes": {"short": pipe("lake", "town", 100), "long": pipe("lake", "town", 400)},
    }
    result = pipenet.solve(pipenet.load(case))

    assert calls[1] == kernels.STEPPED, "the kernels were to be stopped short of the answer"
    # Parallel pipes share a flow as 1/√L.
    assert result["pipes.*.flow"].m_as("L/s") == pytest.approx([20, 10], rel=1e-8)
    assert result["junctions.town.head"].m_as("m") == pytest.approx(50 - resistance(100) * 0.02**2, rel=1e-8)


def test_flows_that_do_not_balance_are_not_reported(monkeypatch):
    calls = []

    def leave_the_flows_out(*boxes):
        calls.append(boxes)
        return False

    monkeypatch.setattr(kernels, "unfold_flows", leave_the_flows_out)
    case = {
        "fluid": FLUID,
        "reservoirs": {"lake": {"level": "50 m"}},
        "junctions": {"town": {"demand": "20 L/s"}, "farm": {"demand": "10 L/s"}},
        "pipes": {"short": pipe("lake", "town", 100), "long": pipe("lake", "town", 400)},
    }
    case["pipes"]["spur"] = pipe("town", "farm", 400)
    result = pipenet.solve(pipenet.load(case))

    assert calls, "the kernels were to be used"
    assert result["pipes.*.flow"].m_as("L/s") == pytest.approx([20, 10, 10], rel=1e-8)
    loss = resistance(100) * 0.02**2 + resistance(400) * 0.01**2
    assert result["junctions.farm.head"].m_as("m") == pytest.approx(50 - loss, rel=1e-8)
