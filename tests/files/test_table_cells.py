"""What the cells of a study's table mean, beside one another."""

import pytest
from small_cases import TAP, close, load

import pipenet


@pytest.fixture
def study(tmp_path):
    def run(text, output, **sections):
        (tmp_path / "runs.csv").write_text(text, encoding="utf-8")
        case = load(TAP, study={"table": str(tmp_path / "runs.csv"), "outputs": [output]}, **sections)
        return pipenet.run_study(case)

    return run


@pytest.mark.parametrize(
    ("text", "output", "expected"),
    [
        ("junctions.tap.demand [kg/s],fluid.density [kg/m3]\n4,800\n4,500", "pipes.riser.flow", [0.005, 0.008]),
        (
            "reservoirs.tank.pressure (kPa (a)),options.atmospheric_pressure [kPa]\n200,80\n200,100",
            "reservoirs.tank.head",
            [20 + 120 / 9.80665, 20 + 100 / 9.80665],
        ),
        ("junctions.tap.demand,parameters.q [m]\n$rate,7", "pipes.riser.flow", [0.003]),
        ("name;junctions.tap.demand [L/s]\na;1.500\nb;0.5", "pipes.riser.flow", [0.0015, 0.0005]),
        ("name,junctions.tap.demand [L/s]\na,1.500", "pipes.riser.flow", [0.0015]),
    ],
)
def test_a_cell_is_read_with_the_rest_of_its_row(study, text, output, expected):
    sections = {"parameters": {"rate": "3 L/s", "q": "5 m"}, "defaults": {"reservoirs": {"elevation": "$q"}}}
    assert study(text, output, **sections)[output].m.ravel().tolist() == close(expected)


@pytest.mark.parametrize("rows", ["name;pipes.riser.length [m]\na;1.500\nb;900", "pipes.riser.length [m]\n1.500\n2,5"])
def test_a_point_that_may_group_digits_is_refused(study, rows):
    with pytest.raises(pipenet.CaseError, match=r'runs.csv:2:.*"1500" or "1.5"'):
        study(rows, "pipes.riser.flow")


def test_a_row_of_totals_is_no_run(study):
    assert study("name,pipes.riser.length [m]\na,1\nb,2\nTotal,3", "pipes.riser.flow").labels == ["a", "b"]
    with pytest.raises(pipenet.CaseError, match=r"runs.csv:4:1: .*total"):
        study("name,pipes.riser.length [m]\na,1\nb,2\nTotal,4", "pipes.riser.flow")


@pytest.mark.parametrize("label", ["Remarks", "REMARK", "Run No.", "case_name"])
def test_headings_may_be_in_capitals_beside_a_column_of_remarks(study, label):
    paths = "JUNCTIONS.tap.DEMAND [L/s],PIPES.RISER.LENGTH [M],Fluid.Density [kg/m3]"
    text = f"Options, 1.2\n{paths},{label}\n2,50,900,as built\n"
    assert study(text, "pipes.riser.flow")["pipes.riser.flow"].m.ravel().tolist() == close([0.002])
