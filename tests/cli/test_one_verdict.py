"""Every command that runs a case judges it in the same way."""

import pytest
from command_line import FAILING, write

import pipenet as library

# The steady control opens the pump at time zero, which counts as a start.
STARTS_ONCE = """\
fluid: {density: 1000 kg/m^3, viscosity: 1 cP}
reservoirs: {well: {level: 0 m}}
tanks: {t: {elevation: 10 m, depth: 1 m, diameter: 10 m}}
junctions: {j: {}}
pumps: {P: {from: well, to: j, curve: [[5 L/s, 20 m]], status: closed}}
pipes: {main: {from: j, to: t, length: 100 m, diameter: 100 mm, roughness: 0.1 mm}}
controls: [{when: tanks.t.depth, below: 2 m, set: {pumps.P.status: open}}]
simulation: {duration: 1 h, expect: {tanks.t.depth: {max: LIMIT}}}
study: {sweep: {pipes.main.length: [100 m, 101 m]}}
calibrate: {vary: {pipes.main.roughness: {between: [0.01 mm, 1 mm]}}, readings: {pumps.P.flow: 6.4 L/s ± 0.1 L/s}}
"""
COMMANDS = [
    "run",
    "simulate",
    "study",
    "explain",
    "calibrate",
    "sensitivity --of pumps.P.flow --to pipes.main.length",
    "view --output map.html",
    "plot network --output plot.svg",
    "plot levels --output plot.svg",
    "plot study --output plot.svg",
]
BOOSTED = """\
parameters: {state: closed}
fluid: {density: 1000 kg/m^3, viscosity: 1 cP}
reservoirs: {well: {level: 0 m}, low: {level: 10 m}}
junctions: {town: {demand: 5 L/s}}
pipes: {feed: {from: low, to: town, length: 100 m, diameter: 100 mm, material: pvc, check_valve: true}}
pumps: {booster: {from: well, to: town, curve: [[5 L/s, 40 m]], status: $state}}
expect: {junctions.town.pressure: {min: 2 bar}}
study: {outages: [pumps.*, pipes.*], outputs: [pumps.booster.flow]}
"""


# The pump gives about 6.5 L/s, which raises the tank by 0.3 m in the hour.
@pytest.mark.parametrize(("limit", "code"), [("1.1 m", 1), ("2 m", 0)])
@pytest.mark.parametrize("command", COMMANDS)
def test_a_check_over_time_decides_every_exit_code(pipenet, command, limit, code):
    name, *words = command.split()
    done = pipenet(name, write("case.yaml", STARTS_ONCE.replace("LIMIT", limit)), *words)
    assert done.code == code, done.err
    assert not code or "failed" in done.out + done.err


@pytest.mark.parametrize("command", ["run", "simulate", "view --output map.html", "report --output report.html"])
def test_a_simulation_starts_from_the_case_and_not_from_what_its_controls_set(pipenet, command):
    name, *words = command.split()
    case = write("case.yaml", STARTS_ONCE.replace("tanks.t.depth: {max: LIMIT}", "pumps.P.starts: {max: 0}"))
    passes = library.simulate(library.load(case)).passed
    assert pipenet(name, case, *words).code == int(not passes)


def test_the_plot_of_a_study_exits_as_the_study_does(pipenet):
    case = write("case.yaml", FAILING + "study: {sweep: {reservoirs.tank.level: [20 m, 40 m]}}")
    done = pipenet("plot", case, "study", "--output", "plot.svg")
    assert (done.code, pipenet("study", case).code) == (1, 1)
    assert "2 runs: 1 passed, 1 failed" in done.out


@pytest.mark.parametrize("opening", ["pumps.booster.status", "pumps.*.status", "parameters.state"])
@pytest.mark.parametrize(
    "over_time", ["", "simulation: {duration: 1 h, expect: {junctions.town.pressure: {min: 2 bar}}}"]
)
def test_no_control_reopens_the_link_of_an_outage(pipenet, opening, over_time):
    control = f"controls: [{{when: junctions.town.pressure, below: 2 bar, set: {{{opening}: open}}}}]\n"
    table = library.run_study(library.load(write("case.yaml", BOOSTED + control + over_time)))
    assert table.status == ["failed", "passed"]
    assert table["pumps.booster.flow"].m_as("L/s").tolist() == pytest.approx([0, 5])


def test_no_goal_reopens_the_link_of_an_outage(pipenet):
    goal = "find: {vary: parameters.state, among: [closed, open], until: junctions.town.pressure, at_least: 2 bar}"
    table = library.run_study(library.load(write("case.yaml", BOOSTED + goal)))
    assert table.status == ["unsolved", "passed"]
