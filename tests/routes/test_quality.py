"""Mixed cases carry water quality: it balances, and does not care which way a pipe is drawn."""

import math
from copy import deepcopy

import numpy as np
import pytest
from quality_networks import imbalance
from routes.mixed_cases import seeds, timed_case

import pipenet
from pipenet.analysis.quality import engine

NAMES = ("age", "lake", "chlorine")


def with_quality(seed):
    document = timed_case(seed, ("goal", "steady controls"), media=("water", "oil"))
    source = next(iter(document["reservoirs"]))
    reactions = {"bulk": {"rate": "-3 1/day"}, "wall": {"rate": "-0.5 m/day"}, "initial": "0.3 mg/L"}
    document["quality"] = dict(zip(NAMES, ({}, {"trace": source}, reactions), strict=True))
    document["reservoirs"][source]["quality"] = {"chlorine": "1 mg/L"}
    document["junctions"]["j1"]["dosing"] = {"chlorine": {"set_point": "0.7 mg/L"}}
    for tank in document.get("tanks", {}).values():
        tank["mixing"] = ("mixed", "fifo", "lifo")[seed % 3]
    return document


def turned(document):
    """Each plain pipe is drawn the other way."""
    document, said = deepcopy(document), str({key: document.get(key) for key in ("simulation", "tanks")})
    for name, pipe in document["pipes"].items():
        if (
            pipe.keys().isdisjoint(("check_valve", "fittings"))
            and name not in said
            and pipe["to"] in document["junctions"]
        ):
            pipe["from"], pipe["to"] = pipe["to"], pipe["from"]
    return document


@pytest.mark.parametrize("seed", seeds(2))
def test_quality_in_a_mixed_case(seed, monkeypatch):
    monkeypatch.setattr(engine, "PLAIN_VISITS", math.inf)
    document = with_quality(seed)
    cases = [pipenet.load(each) for each in (document, turned(document))]
    results = [pipenet.solve(case) for case in cases]
    try:
        histories = [pipenet.simulate(case) for case in cases]
    except pipenet.SolveError as error:
        histories = [error.history]
    for answers, tolerance in ((results, 1e-6), (histories, 2e-3)):
        assert max(map(imbalance, answers[0].amounts().values())) < 1e-6
        for name in NAMES:
            first, last = (answers[at][f"junctions.*.quality.{name}"].magnitude for at in (0, -1))
            assert first == pytest.approx(last, abs=tolerance * np.nanmax(first), nan_ok=True)
    assert histories[0]["junctions.*.highest_quality.chlorine"].m_as("mg/L").max() <= 1 + 1e-6
