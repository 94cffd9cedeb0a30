"""Seeded networks keep their mass, reach their steady answer, and agree with EPANET. PIPENET_SEEDS tries more."""

import os
import warnings

import numpy as np
import pytest
from quality_networks import SEEDS, from_epanet, imbalance, line, quality_network

import pipenet
from pipenet.analysis.quality import engine, parcels, transport
from pipenet.reports.epanet.writer import write_inp

MORE = {"quality.age": {}, "quality.river": {"trace": ["R", "W"]}}


def by_epanet(path, step=None):
    """The junctions' quality at each hour."""
    en = pytest.importorskip("epanet.toolkit")
    project, rows = en.createproject(), []
    with warnings.catch_warnings(), pytest.MonkeyPatch.context() as patch:
        warnings.simplefilter("ignore")
        patch.chdir(path.parent)
        en.open(project, str(path), os.devnull, "")
        if step:
            en.settimeparam(project, en.QUALSTEP, step)
            en.setoption(project, en.TOLERANCE, 1e-4)
        junctions = range(1, en.getcount(project, en.NODECOUNT) - en.getcount(project, en.TANKCOUNT) + 1)
        en.solveH(project)
        en.openQ(project)
        en.initQ(project, 0)
        while True:
            if en.runQ(project) % 3600 == 0:
                rows.append([en.getnodevalue(project, node, en.QUALITY) for node in junctions])
            if en.nextQ(project) <= 0:
                en.deleteproject(project)
                return np.array(rows)


@pytest.mark.parametrize("method", ["epanet", "adaptive"])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_mass_balances(seed, method, tmp_path):
    case = from_epanet(quality_network(seed, hours=6), tmp_path).with_values({"simulation.method": method})
    history = pipenet.simulate(case.with_values(MORE if method == "epanet" else {}))
    flows = history["pipes.*.flow"].magnitude
    assert ((flows.min(axis=0) < 0) & (flows.max(axis=0) > 0)).any()
    assert max(map(imbalance, history.amounts().values())) < 1e-9
    if method == "epanet":
        assert history["junctions.*.lowest_quality.river"].magnitude.min() >= 0
        assert history["junctions.*.highest_quality.river"].magnitude.max() <= 1 + 1e-9
        assert history["tanks.*.highest_quality.age"].m_as("h").max() <= 6 * (1 + 1e-3)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_long_simulation_reaches_the_steady_answer(seed, tmp_path):
    case = from_epanet(quality_network(seed, hours=60, is_steady=True), tmp_path).with_values(MORE)
    result = pipenet.solve(case)
    hours = np.nanmax(result["junctions.*.quality.age"].m_as("h"))
    history = pipenet.simulate(case.with_values({"simulation.duration": f"{round(12 * hours)} h"}))
    assert max(map(imbalance, result.amounts().values())) < 1e-9
    for path in (
        f"{section}.*.quality.{name}" for section in ("junctions", "pumps") for name in ("chemical", "age", "river")
    ):
        moves = ~np.isnan(result[path.rpartition(".")[0] + ".age"].magnitude)
        assert history[path].magnitude[-1, moves] == pytest.approx(result[path].magnitude[moves], rel=1e-3)


@pytest.mark.parametrize("seed", SEEDS)
def test_epanet_agrees_at_a_fine_step(seed, tmp_path):
    history = pipenet.simulate(from_epanet(quality_network(seed, hours=8), tmp_path))
    theirs = by_epanet(tmp_path / "net.inp", 5)
    gaps = np.abs(history["junctions.*.quality.chemical"].m_as("mg/L") - theirs) / np.ptp(theirs)
    gaps = gaps[:, :-2]  # The last two stand still at times, and then EPANET gives them another value.
    assert gaps.mean() < 2e-3 and np.percentile(gaps, 95) < 2e-3


@pytest.mark.parametrize(
    ("seed", "quality", "units"),
    [
        (0, "Age", "LPS"),
        (1, "THM ug/L", "LPS"),
        (2, "Cl", "LPS"),
        (3, "Cl", "LPS"),
        (4, "X ug/L", "LPS"),
        (1, "Cl", "GPM"),
    ],
)
def test_a_round_trip_gives_the_same_quality_in_epanet(seed, quality, units, tmp_path):
    text = quality_network(seed, quality, 6).replace("LPS", units)
    pipenet_file = write_inp(from_epanet(text, tmp_path))[0]
    (tmp_path / "back.inp").write_text(pipenet_file, encoding="utf-8")
    assert by_epanet(tmp_path / "back.inp") == pytest.approx(by_epanet(tmp_path / "net.inp"), rel=1e-5)


def test_a_dead_end_keeps_a_bounded_number_of_parcels(monkeypatch):
    monkeypatch.setattr(transport, "_IN_A_PIPE", 16)
    patch = """
    quality: {c: {}}
    patterns: {swing: {step: 1 h, factors: [0, 1, 0.3]}}
    reservoirs: {R: {quality: {c: {base: 1 mg/L, pattern: swing}}}}
    junctions: {J: {demand: 0.01 L/s}}
    simulation: {duration: 90 h}
    """
    history = pipenet.simulate(line(patch))
    assert history["pipes.P.quality.c"].m_as("mg/L")[-1] == pytest.approx(30 * 1.3 * 0.036 / (1000 * np.pi * 0.15**2))
    assert not history["junctions.J.quality.c"].magnitude.any()
    rows = history.record.quality.carried("c").transport._rows
    assert rows[0, parcels.TAIL] - rows[0, parcels.HEAD] <= 16 * parcels.SIZE


@pytest.mark.skipif("PIPENET_SEEDS" not in os.environ, reason="a first compile takes 15 s")
def test_the_compiled_kernels_give_the_same(tmp_path, monkeypatch):
    case = from_epanet(quality_network(4), tmp_path)
    plain = pipenet.simulate(case)["junctions.*.quality.chemical"].magnitude
    monkeypatch.setattr(engine, "PLAIN_VISITS", -1)
    assert pipenet.simulate(case)["junctions.*.quality.chemical"].magnitude == pytest.approx(plain, rel=1e-6)
    assert engine._compiled()["advance"].signatures
