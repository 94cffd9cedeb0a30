"""`@demand` and its like select junctions by what they have, wherever a `*` can stand."""

import pytest
from command_line import pipenet as command  # noqa: F401
from command_line import write
from small_cases import load, refusal, said, si, solve

import pipenet

# With no losses, the pressure head is 20 m less the elevation.
TOWN = """
fluid: {density: 1000 kg/m^3, viscosity: 1 cP}
patterns: {night off: {step: 12 h, factors: [0, 1]}}
reservoirs: {R: {level: 20 m}}
junctions:
  foot: {elevation: 19 m}
  well: {elevation: 18 m, demand: -1 L/s}
  house: {elevation: 2 m, demand: 1 L/s, leakage: {flow: 1 L/s, at: 1 bar}}
  school.gym: {elevation: 5 m, demand: {base: 2 L/s, pattern: night off}}
defaults: {pipes: {from: R, length: 1 m, diameter: 100 mm, friction_factor: 0}}
pipes: {a: {to: foot}, b: {to: well}, c: {to: house}, d: {to: school.gym}}
expect: {junctions.@demand.pressure: {min: 10 m head}}
"""


def test_a_customer_draws_at_some_time():
    result = solve(TOWN)
    assert result.passed and result.checks[0].worst == "junctions.school.gym.pressure"
    assert list(si(result, "junctions.@demand.elevation")) == [2, 5]
    assert list(si(result, "junctions.@leakage.elevation")) == [2]
    assert "has any `emitter`" in said(
        refusal(result.case.with_values, {"junctions.@emitter.demand": 0}), "unknown-path"
    )


def test_a_tag_of_the_cases_own_comes_first():
    result = pipenet.solve(load(TOWN).with_values({"junctions.foot.tags": ["demand"]}))
    assert result.checks[0].failures == ("junctions.foot.pressure",)


def test_a_new_demand_makes_a_customer_by_every_route():
    opened = {"junctions.foot.demand": "1 L/s"}
    study = {"sweep": {"junctions.foot.demand": ["0 L/s", "1 L/s", "0 L/s", "2 L/s"]}}
    case = load(TOWN, scenarios={"open": {"set": opened}}, study=study)
    assert not pipenet.solve(case.scenario("open")).passed and not pipenet.solve(case.with_values(opened)).passed
    assert [row["status"] for row in pipenet.run_study(case).to_pandas().iloc] == ["passed", "failed"] * 2
    assert pipenet.solve(case.with_values({"junctions.@demand.demand": "0 L/s"})).passed


def test_checks_and_totals_over_time():
    simulation = {"duration": "24 h", "step": "12 h", "expect": {"junctions.@demand.pressure": {"min": "10 m head"}}}
    history = pipenet.simulate(load(TOWN, simulation=simulation))
    assert history.passed
    assert history["junctions.@demand.lowest_pressure"].magnitude == pytest.approx([18 * 9806.65, 15 * 9806.65])


@pytest.mark.parametrize("change", [{"junctions.foot.demand": "1 L/s"}, {"parameters.draw": "1 L/s"}])
def test_a_control_makes_a_customer(change):
    text, parameters = TOWN.replace("19 m}", "19 m, demand: $draw}"), {"draw": "0 L/s"}
    simulation = {"duration": "2 h", "expect": {"junctions.@demand.pressure": {"min": "10 m head"}}}
    simulation["controls"] = [{"at": "1 h", "set": change}]
    history = pipenet.simulate(load(text, parameters=parameters, simulation=simulation))
    assert history.checks[-1].failures == ("junctions.foot.pressure",)
    controls = [{"when": "junctions.house.pressure", "above": "1 bar", "set": change}]
    result = pipenet.solve(load(text, parameters=parameters, controls=controls))
    assert result.checks[0].failures == ("junctions.foot.pressure",)


def test_explain_and_a_tolerance_take_tags(command):  # noqa: F811
    write("a.yaml", TOWN)
    shown = command("explain", "a.yaml", "junctions.@demand").out
    assert shown == command("explain", "a.yaml", "house", "school.gym").out and "house" in shown
    write("b.yaml", TOWN.replace("19 m", "18.9 m").replace("5 m,", "5.1 m,"))
    shown = command("diff", "a.yaml", "b.yaml", "--tolerance", "junctions.@demand.pressure=1 bar").out
    assert "junctions.foot.pressure" in shown and "junctions.school.gym.pressure" not in shown
