"""Seeded networks of gas and steam keep their mass, momentum and energy. PIPENET_SEEDS=100 tries that many of each."""

import pytest
from gas_audit import NETWORKS, audit_gas
from routes.mixed_cases import seeds

import pipenet


def audited(kind, seed):
    case = NETWORKS[kind](seed)
    run = pipenet.solve(pipenet.load(case)).to_dict()
    audit_gas(case, run)
    return run


@pytest.mark.parametrize("kind", NETWORKS)
def test_random_networks_pass_the_audit(kind):
    runs = [audited(kind, seed) for seed in seeds(14 if kind in ("ideal", "methane") else 3)]
    flows = [pipe["mass_flow"] for run in runs for pipe in run["pipes"].values()]
    assert min(flows) < 0 < max(flows)
    if kind in ("ideal", "methane"):
        assert 0 in flows and "gas-chokes" in {message["code"] for run in runs for message in run["messages"]}


@pytest.mark.parametrize(
    ("kind", "path"),
    [
        ("methane", "junctions.n4.pressure"),
        ("cooling methane", "junctions.n4.temperature"),
        ("cooling ideal", "pipes.p2.heat_loss"),
        ("saturated steam", "pipes.p3.condensate"),
    ],
)
def test_the_audit_sees_an_error_of_one_percent(kind, path):
    run, (section, name, field) = audited(kind, 0), path.split(".")
    run[section][name][field] *= 1.01
    with pytest.raises(AssertionError):
        audit_gas(NETWORKS[kind](0), run)
