"""Outages of a case whose standby pump is started by a control of its simulation."""

import pytest
from command_line import pipenet, write  # noqa: F401

import pipenet as library

STANDBY = """\
fluid: {density: 1000 kg/m^3, viscosity: 1 cP}
reservoirs: {well: {level: 0 m}}
junctions: {town: {demand: 5 L/s}}
pumps:
  duty: {from: well, to: town, curve: [[5 L/s, 40 m]]}
  standby: {from: well, to: town, curve: [[5 L/s, 40 m]], status: closed}
simulation:
  duration: 1 h
  controls: [{when: junctions.town.pressure, below: 1 bar, set: {pumps.standby.status: open}}]
"""


def test_a_study_of_totals_needs_no_steady_state(pipenet):  # noqa: F811
    case = write("case.yaml", STANDBY + "study: {outages: [pumps.duty], outputs: [pumps.standby.volume]}")
    assert library.run_study(library.load(case))["pumps.standby.volume"].m_as("m^3") == pytest.approx([18])
    assert "controls-over-time" not in pipenet("study", case).err


@pytest.mark.parametrize("study", ["{outages: [pumps.duty]}", "{fire_flow: {residual: 1 bar}}"])
def test_a_steady_study_says_that_those_controls_do_not_respond(pipenet, study):  # noqa: F811
    assert "note[controls-over-time]" in pipenet("study", write("case.yaml", f"{STANDBY}study: {study}")).err


def test_a_steady_run_says_so_only_if_it_has_no_solution(pipenet):  # noqa: F811
    case = write("case.yaml", STANDBY)
    for status, codes in (("open", []), ("closed", ["no-supply", "controls-over-time"])):
        (run,) = pipenet("run", case, "--set", f"pumps.duty.status={status}", "--format", "json").runs
        assert [each["code"] for each in run["messages"]] == codes
