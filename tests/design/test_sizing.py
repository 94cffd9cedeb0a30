"""Least-cost designs against full enumeration and closed forms."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest
import yaml
from command_line import pipenet, write  # noqa: F401
from scipy.optimize import brentq
from small_cases import TAP, WATER, WEIGHT, close, codes, load, refusal, si, velocity_head

import pipenet as library
from pipenet.analysis.design.sizing import optimize as methods

PRICES = {"80 mm": 20, "125 mm": 34, "200 mm": 61}
SIZES = {"vary": "pipes.*.diameter", "per": "m", "prices": PRICES}
SIZED_TAP = TAP + "expect: {junctions.tap.pressure: {min: 15 m head}}\n"


def small_network(seed, loops, equipment=None):
    """Five pipes to size, with a pressure limit, a velocity limit and a second loading case."""
    rng = np.random.default_rng(seed)
    names = ["source", *(f"j{each}" for each in range(5 - loops))]
    ends = [(names[rng.integers(each)], names[each]) for each in range(1, len(names))]
    ends += [rng.choice(names, 2, replace=False).tolist() for _ in range(loops)]
    wall = {"roughness": "0.1 mm"} if seed % 2 else {"hazen_williams": 120}
    case = {
        "reservoirs": {"source": {"level": "50 m"}},
        "junctions": {
            name: {"elevation": f"{rng.uniform(0, 12)} m", "demand": f"{rng.uniform(2, 9)} L/s"} for name in names[1:]
        },
        "pipes": {
            f"p{each}": {"from": start, "to": end, "length": f"{rng.uniform(200, 900)} m", "diameter": "80 mm"} | wall
            for each, (start, end) in enumerate(ends)
        },
        "expect": {"junctions.j*.pressure": {"min": "25 m head"}, "pipes.*.velocity": {"max": "2 m/s"}},
        "scenarios": {
            "fire": {
                "set": {f"junctions.{names[-1]}.demand": "18 L/s"},
                "expect": {"junctions.j*.pressure": {"min": "14 m head"}},
            }
        },
        "optimize": {"choose": [SIZES]},
    }
    if equipment:
        case["reservoirs"] = {"sump": {"level": "0 m" if equipment == "pump" else "80 m"}}
        case["junctions"]["source"] = {}
        link = {"from": "sump", "to": "source"}
        if equipment == "pump":
            case["pumps"] = {"pump": link | {"curve": [["30 L/s", "50 m"]], "efficiency": "70 %"}}
            case["options"], case["optimize"]["energy"] = {"energy_price": 0.1}, {"hours_per_year": 4000, "years": 10}
        else:
            case["valves"] = {"valve": link | {"type": "pressure_reducing", "setting": "50 m head"}}
            case["pipes"]["p4"]["check_valve"] = True
    return load(**case)


def cheapest_by_enumeration(case):
    lengths, best = case.tables["pipes"].numbers["length"], math.inf
    designs = [(lengths @ [PRICES[size] for size in sizes], sizes) for sizes in itertools.product(PRICES, repeat=5)]
    for price, sizes in sorted(designs):
        if price >= best:
            break
        sized = case.with_values({f"pipes.p{each}.diameter": size for each, size in enumerate(sizes)})
        if (result := library.solve(sized)).passed and library.solve(sized.scenario("fire")).passed:
            # The pump's flow is the total demand, so its bill is the same for every design.
            return price + (
                si(result, "pumps.pump.shaft_power") / 1000 * 0.1 * 40_000 if len(case.tables["pumps"]) else 0
            )
    return best


@pytest.mark.parametrize(("seed", "equipment"), [(0, None), (1, None), (2, "pump"), (3, "valve")])
def test_the_search_finds_what_enumeration_does_on_loops(seed, equipment, monkeypatch):
    case = small_network(seed, 2, equipment)
    monkeypatch.setattr(methods, "_MOST_ENUMERATED", 0)
    design = library.optimize(case)
    assert design.cost["total"] == close(cheapest_by_enumeration(case))
    assert design.passed and design.scenarios["fire"].passed and not design.cost["optimal"]


@pytest.mark.parametrize(("seed", "loops", "equipment"), [(4, 0, None), (5, 0, "pump"), (6, 1, None)])
def test_a_tree_or_a_short_list_is_proved_optimal(seed, loops, equipment):
    case = small_network(seed, loops, equipment)
    cost = library.optimize(case).cost
    assert cost["optimal"] and cost["lower_bound"] == cost["total"] == close(cheapest_by_enumeration(case))


def test_a_control_that_the_design_sets_off_is_searched_by_true_solves(monkeypatch):
    # The spare pump starts only if the pipes are small, which no one fit of the surrogate can show.
    data = small_network(0, 2, "pump").data
    pump = data["pumps"]["pump"]
    pumps = {"pump": pump | {"curve": [["20 L/s", "42 m"]]}, "spare": pump | {"status": "closed"}}
    control = {"when": "junctions.j2.pressure", "below": "27 m head", "set": {"pumps.spare.status": "open"}}
    case = library.load(data | {"pumps": pumps, "controls": [control], "optimize": data["optimize"] | {"effort": 0.2}})
    enumerated = library.optimize(case).cost
    monkeypatch.setattr(methods, "_MOST_ENUMERATED", 0)
    assert enumerated["optimal"] and library.optimize(case).cost["total"] == close(enumerated["total"])


def test_the_design_is_the_same_on_any_number_of_cores():
    file = Path(__file__).parents[2] / "cases" / "design" / "ring-main-sizing.yaml"
    case = library.load({"extends": str(file), "optimize": {"effort": 0.2}})
    one, several = (library.optimize(case, jobs=jobs) for jobs in (1, 3))
    assert one.cost["total"] < one.cost["before"] and one.to_dict() == several.to_dict()


def test_a_line_is_traded_against_its_pumping():
    prices = {"80 mm": 50, "100 mm": 65, "125 mm": 85, "150 mm": 110, "200 mm": 170}
    design = library.optimize(
        load(
            reservoirs={"sump": {"level": "0 m"}, "tank": {"level": "10 m"}},
            junctions={"outlet": {}},
            pumps={"pump": {"from": "sump", "to": "outlet", "flow": "20 L/s", "efficiency": "70 %"}},
            pipes={
                "line": {
                    "from": "outlet",
                    "to": "tank",
                    "length": "500 m",
                    "diameter": "80 mm",
                    "friction_factor": 0.02,
                }
            },
            options={"energy_price": 0.15},
            optimize={
                "choose": {"vary": "pipes.line.diameter", "per": "m", "prices": prices},
                "energy": {"hours_per_year": 6000, "years": 20, "discount_rate": "6 %"},
            },
        )
    )

    def energy(bore):
        kilowatts = WEIGHT * 0.02 * (10 + 0.02 * 500 / bore * velocity_head(0.02, bore)) / 0.7 / 1000
        return sum(kilowatts * 6000 * 0.15 / 1.06**year for year in range(1, 21))

    totals = {bore: 500 * price + energy(bore) for size, price in prices.items() for bore in [int(size[:-3]) / 1000]}
    best = min(totals, key=totals.get)
    assert 0.08 < best < 0.2 and design.found["pipes.line.diameter"].to("m").magnitude == close(best)
    assert [design.cost[part] for part in ("total", "energy", "before")] == close(
        [totals[best], energy(best), totals[0.08]]
    )


def test_a_speed_is_tuned_to_its_limit_together_with_a_size():
    case = load(
        SIZED_TAP.replace("from: tank", "from: outlet"),
        reservoirs={"tank": {"level": "0 m"}},
        junctions={"outlet": {}, "tap": {"elevation": "2 m", "demand": "10 L/s"}},
        pumps={"pump": {"from": "tank", "to": "outlet", "head": "30 m", "efficiency": "50 %"}},
        options={"energy_price": 0.2},
        optimize={
            "choose": [SIZES, {"vary": "pumps.pump.speed", "between": ["50 %", "100 %"]}],
            "energy": {"hours_per_year": 5000, "years": 3},
        },
    )
    heads = {size: 17 + 2 / bore * velocity_head(0.01, bore) for size in PRICES for bore in [int(size[:-3]) / 1000]}
    totals = {size: 100 * PRICES[size] + WEIGHT * 0.01 * heads[size] / 0.5 / 1000 * 0.2 * 15_000 for size in PRICES}
    best, design = min(totals, key=totals.get), library.optimize(case)
    assert design.passed and design.cost["total"] == close(totals[best], rel=1e-6) and not design.cost["optimal"]
    assert design.to_dict()["found"]["pumps.pump.speed"] == close(math.sqrt(heads[best] / 30), rel=1e-6)


@pytest.mark.parametrize("is_enumerated", [True, False])
def test_sizes_and_a_range_that_only_pay_together(is_enumerated, monkeypatch):
    """The worst of three branches sets the head, so a lower head needs all three to grow at once."""
    pipe = {"from": "outlet", "length": "100 m", "diameter": "50 mm", "friction_factor": 0.02}
    prices = {"50 mm": 1000, "100 mm": 4000}
    case = load(
        SIZED_TAP,
        reservoirs={"tank": {"level": "0 m"}},
        junctions={"outlet": {}} | {f"tap{n}": {"demand": "5 L/s"} for n in range(3)},
        pipes={f"branch{n}": pipe | {"to": f"tap{n}"} for n in range(3)},
        pumps={"pump": {"from": "tank", "to": "outlet", "head": "60 m", "efficiency": "50 %"}},
        expect={"junctions.tap*.head": {"min": "11 m"}},
        options={"energy_price": 0.2},
        optimize={
            "choose": [
                {"vary": "pipes.*.diameter", "prices": prices},
                {"vary": "pumps.pump.head", "between": ["10 m", "70 m"]},
            ],
            "energy": {"hours_per_year": 5000, "years": 3},
        },
    )
    if not is_enumerated:
        monkeypatch.setattr("pipenet.analysis.design.sizing.optimize.combinations", lambda trials: 99)
        monkeypatch.setattr("pipenet.analysis.design.sizing.optimize._MOST_ENUMERATED", 1)
        monkeypatch.setattr("pipenet.analysis.design.sizing.polish._FRUITLESS_RESTARTS", 0)
    heads = {size: 11 + 2 / bore * velocity_head(0.005, bore) for size, bore in (("50 mm", 0.05), ("100 mm", 0.1))}
    totals = [3 * prices[size] + WEIGHT * 0.015 * heads[size] / 0.5 / 1000 * 0.2 * 15_000 for size in prices]
    assert totals[1] < totals[0]
    assert library.optimize(case).cost["total"] == close(totals[1], rel=1e-6)


def test_a_range_with_prices_is_interpolated():
    entry = {"vary": "pipes.riser.diameter", "per": "m", "between": ["80 mm", "200 mm"], "prices": PRICES}
    design = library.optimize(load(SIZED_TAP, optimize={"choose": entry}))
    bore = brentq(lambda bore: 2 / bore * velocity_head(0.01, bore) - 3, 0.05, 0.2, xtol=1e-12)
    assert design.cost["total"] == close(100 * (20 + 14 * (bore - 0.08) / 0.045), rel=1e-6)


def test_named_options_none_and_together():
    pipe = {"from": "tank", "to": "tap", "length": "100 m", "diameter": "50 mm", "friction_factor": 0.02}
    towers = {"as built": {"price": 0}, "raised": {"set": {"reservoirs.tank.level": "60 m"}, "price": 1500}}
    choose = [{"vary": "pipes.new*.diameter", "together": True, "prices": {"none": 0, "100 mm": 1000}}]

    def found(tower_price):
        towers["raised"]["price"] = tower_price
        optimize = {"choose": [*choose, {"name": "tower", "options": towers}]}
        case = load(
            SIZED_TAP.replace("15 m", "5 m"), pipes=dict.fromkeys(("old", "new1", "new2"), pipe), optimize=optimize
        )
        return library.optimize(case.with_values({"junctions.tap.demand": "8 L/s"})).to_dict()["found"]

    bores = ("pipes.new1.diameter", "pipes.new2.diameter")
    assert found(1500) == dict.fromkeys(bores) | {"tower": "raised", "reservoirs.tank.level": 60}
    assert found(2500) == close(dict.fromkeys(bores, 0.1) | {"tower": "as built"})


def test_with_no_feasible_design_the_run_is_unsolved_and_names_the_check(pipenet):  # noqa: F811
    case = yaml.safe_load(SIZED_TAP.replace("15 m", "19 m")) | {"fluid": WATER, "optimize": {"choose": [SIZES]}}
    done = pipenet("optimize", write("case.yaml", yaml.dump(case)), "--format", "json")
    ((message,),) = (run["messages"] for run in done.runs)
    assert (done.code, done.runs[0]["status"], message["code"]) == (3, "unsolved", "no-feasible-design")
    assert (
        message["text"].startswith("no design passes")
        and "junctions.tap.pressure" in message["text"]
        and message["line"]
    )


def test_the_written_design_runs_and_replaces_only_its_own_kind(pipenet):  # noqa: F811
    choose = [
        SIZES,
        {"vary": "reservoirs.tank.level", "between": ["10 m", "30 m"], "prices": {"10 m": 0, "30 m": 9000}},
    ]
    write("case.yaml", yaml.dump(yaml.safe_load(SIZED_TAP) | {"fluid": WATER, "optimize": {"choose": choose}}))
    words = ["optimize", "case.yaml", "--set", "junctions.tap.demand=12 L/s", "--write"]
    chosen = pipenet(*words, "out/design.yaml", "--format", "json").runs[0]
    again = pipenet("run", "out/design.yaml", "--format", "json").runs[0]
    assert again["status"] == "passed" and again["junctions"] == close(chosen["junctions"])
    assert "saves" in pipenet(*words, "out/design.yaml").out
    write("mine.yaml", "title: mine")
    assert [pipenet(*words, name).code for name in ("mine.yaml", "case.yaml", "design.txt")] == [2, 2, 2]


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    case = small_network(0, 2)
    late = library.optimize(case.with_values({"pipes.*.diameter": "200 mm"}), time_limit="1e-6 s")
    assert late.passed and "search-cut-short" in codes(late) and not late.cost["optimal"]

    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(methods, "enumerate_designs", interrupt)
    assert "was interrupted" in str(library.optimize(case).messages[0])


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("{vary: pipes.raiser.diameter, prices: {80 mm: 1}}", 'Did you mean "riser"'),
        ("{vary: pipes.riser.diameter}", "needs `prices`"),
        ("{vary: pipes.riser.diameter, prices: {80 L/s: 1}}", "is a flow"),
        ("{vary: pipes.riser.diameter, prices: {80 mm: 1, 8 cm: 2}}", "same value"),
        ("{vary: pipes.riser.diameter, prices: {80 mm: -1}}", "at least 0"),
        ("{vary: pipes.riser.diameter, per: kg, prices: {80 mm: 1}}", "needs a length"),
        ("{vary: pipes.riser.size, prices: {2 in: 1}}", "schedule"),
        ("{vary: reservoirs.tank.level, prices: {none: 0}}", "not a link's"),
        ("{vary: reservoirs.tank.level, per: m, prices: {20 m: 0}}", "needs pipes"),
        ("{vary: pipes.riser.diameter, between: [1 cm, 9 cm], prices: {80 mm: 1}}", "both ends"),
        ("{options: {a: {set: {pipes.riser.bore: 1 m}, price: 1}}}", "no field"),
    ],
)
def test_a_bad_choice_is_refused_with_its_line(entry, words, pipenet):  # noqa: F811
    text = f"fluid: {{density: 1000 kg/m^3, viscosity: 1 cP}}{TAP}optimize:\n  choose:\n    - {entry}\n"
    for command in ("optimize", "validate"):
        done = pipenet(command, write("case.yaml", text))
        assert (
            done.code == 2
            and words in done.out + done.err
            and f"case.yaml:{text.count(chr(10))}:" in done.out + done.err
        )


def test_what_cannot_be_combined_is_refused_by_name():
    goal = {"vary": "pipes.riser.diameter", "until": "junctions.tap.head", "equals": "15 m"}
    timed = {"duration": "1 h", "expect": {"junctions.tap.head": {"min": "1 m"}}}
    for extra in ({"find": goal}, {"simulation": timed}):
        assert codes(refusal(library.optimize, load(TAP, optimize={"choose": [SIZES]}, **extra))) == {"cannot-combine"}


def test_a_gas_ring_is_sized_as_enumeration_sizes_it(monkeypatch):
    ends = [("station", "a"), ("a", "b"), ("b", "c"), ("station", "c"), ("a", "c")]
    case = load(
        fluid={"molar_mass": "18 g/mol", "temperature": "10 degC", "viscosity": "1.2e-5 Pa*s"},
        reservoirs={"station": {"level": "0 m", "pressure": "6 bar"}},
        junctions={name: {"demand": "4000 Nm3/h"} for name in "abc"},
        pipes={
            f"p{each}": {
                "from": start,
                "to": end,
                "length": f"{300 + 70 * each} m",
                "diameter": "80 mm",
                "roughness": "0.1 mm",
            }
            for each, (start, end) in enumerate(ends)
        },
        expect={"junctions.*.pressure": {"min": "4.5 bar"}},
        optimize={"choose": [SIZES], "effort": 0.1},
    )
    proved = library.optimize(case).cost
    monkeypatch.setattr(methods, "_MOST_ENUMERATED", 0)
    assert proved["optimal"] and library.optimize(case).cost["total"] == proved["total"] > proved["before"]
