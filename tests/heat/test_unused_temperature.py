"""Where every source has its own temperature, `fluid.temperature` changes nothing."""

import pytest
import yaml
from small_cases import close, codes, said, si, solve

from pipenet.cli import main

SENSING = """
reservoirs: {a: {level: 0 m, pressure: 6 bar, supply_temperature: 90 degC}, b: {level: 0 m, pressure: 4 bar}}
junctions: {s: {}, r: {elevation: 15 m}}
valves: {v: {type: differential_pressure, from: a, to: s, setting: 20 kPa, sense_from: s, sense_to: r}}
pipes:
  p: {from: s, to: r, length: 50 m, diameter: 25 mm, material: steel}
  q: {from: r, to: b, length: 20 m, diameter: 50 mm, material: steel, fittings: [exit]}
"""
EVERY_KIND = """
options: {ambient_temperature: 10 degC}
defaults: {pipes: {length: 60 m, diameter: 50 mm, material: steel, outer_film: 10 W/(m^2*K)}}
reservoirs: {a: {level: 5 m, elevation: 0 m, pressure: 5 bar, supply_temperature: 140 degC}}
boundaries: {end: {elevation: 9 m, pressure: 4 bar}}
junctions: {b: {}, c: {elevation: 4 m, demand: 1 kg/s}, d: {elevation: 6 m}, e: {elevation: 2 m}, f: {}, g: {}, h: {}}
pumps:
  by_pressure: {from: a, to: b, curve: [[8 L/s, 3 bar]], rated_density: 998 kg/m^3}
  by_head: {from: a, to: b, curve: [[4 L/s, 30 m]]}
pipes: {up: {from: b, to: c}, last: {from: h, to: end}}
valves:
  reducer: {type: pressure_reducing, from: c, to: d, setting: 6.5 bar}
  limit: {type: flow_control, from: d, to: f, setting: 0.5 kg/s}
  breaker: {type: pressure_breaking, from: f, to: g, setting: 0.3 bar}
  spring: {type: check, from: g, to: h, kv: 90, cracking_pressure: 0.2 bar}
fittings:
  rated: {type: equipment, from: d, to: e, flow: 3 L/s, pressure_drop: 0.5 bar}
  curved: {type: heat_exchanger, from: e, to: f, duty: -90 kW, curve: [[1 L/s, 0.1 bar], [5 L/s, 1 bar]]}
"""


def water(celsius):
    return {"name": "water", "temperature": f"{celsius} degC"}


def test_no_kind_of_element_feels_it():
    cold, hot = (solve(EVERY_KIND, fluid=water(each)) for each in (20, 90))
    paths = "pipes.*.mass_flow", "pumps.*.flow", "junctions.*.pressure", "junctions.*.temperature", "junctions.*.head"
    for path in (*paths, "boundaries.end.head", "reservoirs.a.head", "valves.*.pressure_loss", "fittings.*.head_loss"):
        assert si(cold, path) == pytest.approx(si(hot, path), rel=2e-5), path


def test_a_curve_in_pressures_drops_what_the_same_rating_does():
    result = solve(
        """
        reservoirs: {a: {level: 0 m, pressure: 9 bar, supply_temperature: 140 degC}}
        junctions: {s: {demand: 9.2613 kg/s}, r: {demand: 9.2613 kg/s}}
        fittings:
          rated: {type: equipment, from: a, to: s, flow: 10 L/s, pressure_drop: 1 bar}
          curved: {type: equipment, from: a, to: r, curve: [[5 L/s, 0.25 bar], [10 L/s, 1 bar], [15 L/s, 2.25 bar]]}
        """,
        fluid=water(20),
    )
    assert si(result, "fittings.*.pressure_loss") == close([1e5, 1e5], 1e-3)


@pytest.mark.parametrize("celsius", [20, 90])
def test_a_valve_senses_through_the_liquid_that_is_there(celsius):
    assert si(solve(SENSING, fluid=water(celsius)), "pipes.p.pressure_loss") == close(20e3, 1e-5)


def test_a_valve_senses_the_loss_alone_in_outside_air():
    text = SENSING.replace(", supply_temperature: 90 degC", "")
    result = solve(text, options={"outside_air_density": "1.2 kg/m^3"})
    assert si(result, "pipes.p.pressure_loss") == close(20e3, 1e-5)


def test_a_pump_curve_in_pressures_says_which_density_it_is_taken_for():
    assert "no-rated-density" not in codes(solve(EVERY_KIND, fluid=water(20)))
    result = solve(EVERY_KIND.replace(", rated_density: 998 kg/m^3", ""), fluid=water(20))
    assert "it gives 93 % of them" in said(result, "no-rated-density")


FIXED_FLOW = EVERY_KIND.replace("curve: [[4 L/s, 30 m]]", "flow: 1 L/s, speed: 90 %")


@pytest.mark.parametrize("text", [SENSING, EVERY_KIND, FIXED_FLOW], ids=range(3))
def test_explain_agrees(text, tmp_path, capsys):
    (file := tmp_path / "case.yaml").write_text(text + yaml.safe_dump({"fluid": water(20)}))
    assert main(["explain", str(file), "*"]) == 0
    assert "DOES NOT AGREE" not in capsys.readouterr().out


def test_a_curve_in_pressures_is_handed_out_as_a_plain_tuple():
    result = solve(EVERY_KIND, fluid=water(20))
    curves = [each["curve"] for *_, each in result.case.graph.edges(data=True) if "curve" in each]
    assert {type(each) for each in (*curves, result["pumps.by_pressure.curve"], result["fittings.curved.curve"])} == {
        tuple
    }
