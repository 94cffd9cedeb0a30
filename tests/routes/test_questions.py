"""The answer to an outage, a fire flow, a goal, a design or a fit holds when it is run as a plain case."""

import random
from copy import deepcopy

import pytest
from routes.answers import CODES, Answer, answered, assert_same, assert_values, saved, solved
from routes.mixed_cases import any_case, scaled, seeds, steady_case, timed_case

import pipenet

OUTPUTS = [
    "junctions.j1.pressure",
    "junctions.j3.pressure",
    "pipes.riser.flow",
    "pumps.duty.flow",
    "pumps.standby.flow",
]
NOT_GAS = ("water", "heat", "oil", "paste", "water")


def out_of_service(case, link):
    """The case with that link closed, and with no control that sets its status."""
    case = deepcopy(case)
    section, name = link.split(".")
    case[section][name]["status"] = "closed"
    for control in [*case.get("controls", []), *case.get("simulation", {}).get("controls", [])]:
        for actions in (control["set"], control.get("else", {})):
            if f"{link}.status" in actions:
                actions[f"{link}.status"] = "closed"
    return case


@pytest.mark.parametrize("seed", seeds(5))
def test_an_outage_is_the_link_closed_with_no_control_to_reopen_it(command, seed):
    case = any_case(seed, ["goal"] if seed % 3 == 1 else [], always=["steady controls"] * (seed % 2 == 0))
    is_timed = "simulation" in case
    links = ["pumps.duty", "pumps.standby", "pipes.p4", "pipes.p3", "valves.d0"]
    links = links[: 2 + seed // 6 % 2] if is_timed else [*links, "pipes.intake", "pipes.chord"]
    totals = ["simulation.energy", "pumps.standby.run_time", "pumps.duty.volume", "pipes.p4.volume"] * is_timed
    outputs = [path for path in OUTPUTS if "tanks" in case or "riser" not in path]
    study = saved(case | {"study": {"outages": links, "outputs": outputs + totals}})
    finished = command("study", study, "--format", "json")

    assert len(finished.runs) == len(links)
    for row in finished.runs:
        (link,) = (link for link in links if link.split(".")[1] == row["label"].split(".")[-1].split()[0])
        plain = out_of_service(case, link)
        verdict = answered(plain)
        assert row["status"] == verdict.status, (link, row["reason"])
        if verdict.is_solved:
            expected = {path: solved(plain).values[path] for path in outputs}
            assert_values(row["outputs"], expected, route=link)
            assert_values(row["outputs"], {path: verdict.values[path] for path in totals}, verdict.slack, link)
    assert finished.code == max(CODES[row["status"]] for row in finished.runs)


@pytest.mark.parametrize("seed", seeds(3))
def test_a_fire_flow_drawn_as_a_plain_demand_leaves_the_residual_pressure(command, seed):
    # A fire is drawn in full, which a plain demand is not once demands depend on pressure.
    case = steady_case(seed, NOT_GAS, ["demand pressures", "checks", "tee"])
    hydrants, outputs = (
        random.Random(seed).sample(["j0", "j1", "j3", "j4"], 2),
        ["junctions.*.pressure", "pipes.*.flow"],
    )
    fire = {"at": [f"junctions.{name}" for name in hydrants], "residual": "120 kPa"}
    rows = command("study", saved(case | {"study": {"fire_flow": fire, "outputs": outputs}}), "--format", "json").runs
    found = pipenet.solve(pipenet.load(case)).found
    case.pop("find", None)

    assert len(rows) == 2
    for row in rows:
        plain, flow = deepcopy(case), row["outputs"].pop("available_flow")
        assert row["status"] == "passed", row["reason"]
        hydrant = plain["junctions"][row["label"]]
        demands = hydrant["demand"] if isinstance(hydrant["demand"], list) else [hydrant["demand"]]
        hydrant["demand"] = [*demands, f"{flow / case['options'].get('demand_multiplier', 1)!r} m^3/s"]
        values = solved(pipenet.load(plain).with_values(found)).values
        limit = values[f"junctions.{row['outputs'].pop('limited_by')}.pressure"]
        assert_values(values, row["outputs"], route=row["label"])
        # The search ends within 0.1 mm of head. A control may make the pressure jump past the residual.
        assert limit < 120e3 if flow == 0 else limit >= 120e3 - 0.1
        assert "controls" in case or limit <= 120e3 + 1.2


@pytest.mark.parametrize("seed", seeds(2))
def test_what_a_goal_finds_meets_it_as_a_plain_value(seed):
    case = any_case(seed, always=["goal"])
    expected = answered(case)
    result = pipenet.solve(pipenet.load(case))
    (goal,) = case.pop("find")
    case["pipes"]["p0"]["length"] = f"{float(result.found['pipes.p0.length'].m_as('m'))!r} m"

    assert_same(answered(case), expected, warnings=False)
    flow = pipenet.solve(pipenet.load(case))[goal["until"]].m_as("kg/s")
    assert flow == pytest.approx(float(goal["equals"].split()[0]), rel=1e-6)


@pytest.mark.parametrize("seed", seeds(1))
def test_a_goal_on_a_total_is_met_by_a_plain_simulation(seed):
    case = timed_case(seed, ["goal", "level switches", "rules", "steady controls", "until", "small tank"], "epanet")
    longer = deepcopy(case)
    longer["pipes"]["rising"]["length"] = scaled(case["pipes"]["rising"]["length"], 1.5)
    path = "pipes.rising.volume"
    target = answered(longer).values[path]
    goal = {"vary": "pipes.rising.length", "until": path, "equals": f"{target!r} m^3"}
    found = pipenet.solve(pipenet.load(case | {"find": [goal]})).found
    case["pipes"]["rising"]["length"] = f"{float(found['pipes.rising.length'].m_as('m'))!r} m"
    assert_values(answered(case).values, {path: target})


def assert_runs_as_answered(command, finished):
    """The file that `--write` gave has the results and the verdict that the command showed."""
    again = command("run", "answer.yaml", "--format", "json")
    assert [run["scenario"] for run in again.runs] == [run["scenario"] for run in finished.runs]
    for got, expected in zip(again.runs, finished.runs, strict=True):
        assert_same(Answer.of(got), Answer.of(expected), str(got["scenario"]), warnings=False)
    assert again.code == finished.code


@pytest.mark.parametrize("seed", seeds(1))
def test_the_cheapest_design_is_the_cheapest_that_passes_as_a_plain_case(command, seed):
    case = steady_case(seed, without=["checks", "goal"])
    peak = {"options.demand_multiplier": 1.5}
    case["scenarios"] = {"peak": {"set": peak}}
    bores = {name: case["pipes"][name]["diameter"] for name in ("rising", "p4")}
    prices = {name: {scaled(bore, 0.5): 10, bore: 25 + len(name)} for name, bore in bores.items()}
    designs = {
        first[1] + second[1]: {"pipes.rising.diameter": first[0], "pipes.p4.diameter": second[0]}
        for first in prices["rising"].items()
        for second in prices["p4"].items()
    }
    path, base = "junctions.j4.pressure", pipenet.load(case)
    chosen = base.with_values(random.Random(seed).choice(list(designs.values())))
    runs = [solved(each).values.get(path, 0) for each in (chosen, chosen.scenario("peak"))]
    case["expect"] = {path: {"min": f"{min(runs) - 10:.7g} Pa"}}

    def passes(design):
        plain = pipenet.load(case).with_values(design)
        return solved(plain).status == solved(plain.scenario("peak")).status == "passed"

    choose = [{"vary": f"pipes.{name}.diameter", "prices": listed} for name, listed in prices.items()]
    file = saved(case | {"optimize": {"choose": choose}})
    finished = command("optimize", file, "--format", "json", "--write", "answer.yaml", "--jobs", "1")
    costs = [cost for cost, design in designs.items() if passes(design)]
    assert finished.code == (0 if costs else 3), finished.err
    if costs:
        assert_runs_as_answered(command, finished)
        assert pipenet.optimize(pipenet.load(file), jobs=1).cost["total"] == min(costs)


@pytest.mark.parametrize("seed", seeds(1))
def test_a_fit_to_exact_readings_gives_them_as_a_plain_case(command, seed):
    case = steady_case(seed, without=["goal", "steady controls"])
    truth = deepcopy(case)
    truth["pipes"]["tail0"]["length"] = truth["pipes"]["p2"]["length"] = "170 m"
    values = solved(truth).values
    readings = {f"junctions.{name}.pressure": 0 for name in ("j1", "j2", "s0")}
    readings = {path: f"{values[path]!r} Pa ± 1 Pa" for path in readings}
    vary = {f"pipes.{name}.length": {"between": ["10 m", "1000 m"]} for name in ("tail0", "p2")}
    file = saved(case | {"calibrate": {"vary": vary, "readings": readings}})
    finished = command("calibrate", file, "--format", "json", "--write", "answer.yaml")

    assert finished.code in (0, 1), finished.err
    assert_runs_as_answered(command, finished)
    fitted = Answer.of(finished.runs[0]).values
    assert {path: fitted[path] for path in readings} == pytest.approx({path: values[path] for path in readings}, abs=1)


@pytest.mark.filterwarnings("ignore::UserWarning")  # That something is about to switch.
@pytest.mark.parametrize("seed", seeds(4))
def test_a_sensitivity_is_the_difference_of_two_plain_solves(seed):
    case = steady_case(seed)
    base, of, to = pipenet.load(case), "junctions.j3.pressure", ["pipes.p2.length", "junctions.j1.elevation"]
    result = pipenet.solve(base)
    (slopes,) = pipenet.sensitivities(result, of, to)
    for path, slope in zip(to, slopes, strict=True):
        value, step = result[path].m_as("m"), 0.002
        low, high = (solved(base.with_values({path: f"{value + each} m"})).values[of] for each in (-step, step))
        # A millipascal of rounding in each solve is half a pascal for each metre.
        assert slope == pytest.approx((high - low) / (2 * step), rel=1e-3, abs=0.5), path
