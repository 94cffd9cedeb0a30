"""Seeded networks with pumps that hold pressures among control valves, held to an audit."""

import os
from collections import Counter

import pytest
from holding_networks import KINDS, audit_holding, holding_network, within_reach

import pipenet
from pipenet.solver import plan, search


def solved(case):
    return pipenet.solve(pipenet.load(case)).to_dict()


@pytest.mark.parametrize("kind", KINDS)
def test_every_answer_passes_the_audit(kind):
    states = Counter()
    for seed in range(int(os.environ.get("PIPENET_SEEDS", 4))):
        try:
            case = within_reach(holding_network(kind, seed), seed, solved) if seed % 2 else holding_network(kind, seed)
            run = solved(case)
        except pipenet.SolveError as error:
            states[error.messages[0].code] += 1
            continue
        if all(junction["head"] is not None for junction in run["junctions"].values()):
            states.update(audit_holding(case, run))
    assert states["holding"] > 0
    assert states["unsettled-valves"] + states["no-convergence"] <= states.total() / 20


def test_a_held_node_survives_the_folding_of_trees_and_chains(monkeypatch):
    monkeypatch.setattr(plan, "FEWEST_LINKS_TO_REDUCE", 0)
    for seed in range(6):
        case = within_reach(holding_network("equipped", seed), seed, solved)
        assert audit_holding(case, solved(case))


def test_a_junction_in_a_loop_is_held_though_its_side_is_first_misjudged():
    case = within_reach(holding_network("equipped", 433), 433, solved)
    assert audit_holding(case, solved(case)) == ["holding"]


def test_trial_speeds_reach_an_answer_without_switching_first(monkeypatch):
    case = within_reach(holding_network("boosted", 1), 1, solved)
    monkeypatch.setattr(search, "FIRST_ROUNDS", 0)
    assert audit_holding(case, solved(case)) == ["holding"]
