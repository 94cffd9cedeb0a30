"""CoolProp runs in a process of its own, which nobody should notice."""

import json
import multiprocessing
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from CoolProp import CoolProp

from pipenet.physics import coolprop_client
from pipenet.physics.coolprop_client import Substance

CASE = """
fluid: {gas: steam, temperature: 200 degC}
reservoirs: {a: {level: 0 m, pressure: 5 bar}}
junctions: {b: {demand: 100 kg/h}}
pipes: {p: {from: a, to: b, length: 30 m, diameter: 25 mm, roughness: 0.05 mm}}
"""


def density(temperature):
    return float(Substance(("Nitrogen",)).at("PT", 1e6, temperature, "rhomass")[0])


def true_density(temperature):
    return pytest.approx(CoolProp.PropsSI("D", "P", 1e6, "T", temperature, "Nitrogen"), rel=1e-9)


def test_a_run_prints_only_its_result_and_leaves_coolprop_to_the_user(tmp_path):
    (tmp_path / "case.yaml").write_text(CASE)
    script = """
import os, sys
from pipenet.cli import main
before = dict(os.environ)
assert main(["run", "case.yaml", "--format", "json"]) == 0
assert not [name for name in sys.modules if name.startswith("CoolProp")]
assert not [name for name in os.environ.keys() - before.keys() if "COOLPROP" in name]
"""
    command = [sys.executable, "-W", "error::ResourceWarning", "-c", script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout) and not done.stderr


def test_the_user_s_own_settings_change_nothing():
    before = Substance(("Argon",)).at("PT", 1e5, 300, "hmass")
    CoolProp.set_reference_state("Argon", "NBP")
    try:
        coolprop_client._SESSION.stop()
        assert Substance(("Argon",)).at("PT", 1e5, 300, "hmass") == before
    finally:
        CoolProp.set_reference_state("Argon", "DEF")


def test_a_state_with_no_value_is_nan_and_an_unknown_mixture_is_an_error():
    found = Substance(("CarbonMonoxide",)).at("PT", 1e5, [300, -1], "rhomass", "viscosity")
    assert np.isnan(found).tolist() == [[False, True], [True, True]]
    with pytest.raises(ValueError):
        Substance(("Nitrogen", "Unobtainium"), (0.5, 0.5)).constants("molar_mass")
    assert density(300) == true_density(300)


def test_threads_get_their_own_answers():
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(density, range(300, 400))) == list(map(true_density, range(300, 400)))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_worker_does_not_use_its_parent_s_process():
    density(300)
    ours = coolprop_client._SESSION.running.process.pid
    with multiprocessing.get_context("fork").Pool(1) as pool:
        theirs = pool.map_async(density, range(300, 400))
        assert list(map(density, range(400, 500))) == list(map(true_density, range(400, 500)))
        assert theirs.get(60) == list(map(true_density, range(300, 400)))
    assert coolprop_client._SESSION.running.process.pid == ours


def test_it_starts_again_after_it_has_died_or_was_interrupted(monkeypatch):
    density(300)
    coolprop_client._SESSION.running.process.kill()
    assert density(310) == true_density(310)

    def interrupt(_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(pickle, "load", interrupt)
        density(320)
    assert density(330) == true_density(330)


@pytest.mark.parametrize("executable", ["/nowhere/python", "/nowhere/qgis", ""])
def test_where_no_process_can_start_coolprop_is_used_directly(monkeypatch, executable):
    monkeypatch.setattr(coolprop_client, "_SESSION", coolprop_client._CoolPropSession())
    monkeypatch.setattr(sys, "executable", executable)
    coolprop_client._SESSION.prepare_for_gases()
    assert density(300) == true_density(300)
