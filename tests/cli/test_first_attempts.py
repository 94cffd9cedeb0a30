"""What an engineer types before reading the manual, and what pipenet says to it."""

import pytest

import pipenet
from pipenet.cli import main

LINE = """
fluid: {name: water, temperature: 20 degC}
options: {energy_price: 0.15}
reservoirs: {upper: {level: 10 m}, lower: {level: 0 m}}
pipes:
  line: {from: upper, to: lower, length: 100 m, diameter: 50 mm, material: steel, fittings: [exit]}
expect: {pipes.line.flow: {min: 6 L/s}}
"""
SIZES = "optimize: {choose: [{vary: pipes.line.diameter, prices: {50 mm: 1, 80 mm: 2}}]}\n"


@pytest.mark.parametrize(
    ("right", "typed", "advice"),
    [
        ("{name: water, temperature: 20 degC}", "water", "Write {name: water, temperature: 20 degC}"),
        ("[exit]", "[{elbow_90: 8}]", "goes under `type`, as in {type: elbow_90, count: 4}"),
        ("0.15", "150 EUR/MWh", "the price of one kWh"),
        ("0.15", "€0.15", "the price of one kWh"),
        ("0.15", "{base: 15 p/kWh}", "the price of one kWh"),
    ],
)
def test_one_message_says_what_to_write(right, typed, advice, tmp_path):
    (file := tmp_path / "line.yaml").write_text(LINE.replace(right, typed), encoding="utf-8")
    with pytest.raises(pipenet.CaseError) as raised:
        pipenet.load(file)
    (message,) = raised.value.messages
    assert advice in message.text


def test_an_inherited_goal_that_blocks_optimize_can_be_dropped_as_advised(tmp_path):
    goal = "find: {vary: pipes.line.diameter, until: pipes.line.flow, equals: 6 L/s}\n"
    (tmp_path / "line.yaml").write_text(LINE + goal)
    (file := tmp_path / "cost.yaml").write_text(f"extends: line.yaml\n{SIZES}")
    with pytest.raises(pipenet.CaseError, match="`find: null`"):
        pipenet.optimize(pipenet.load(file))
    file.write_text(f"extends: line.yaml\nfind: null\n{SIZES}")
    assert pipenet.optimize(pipenet.load(file)).cost["total"] == 2


@pytest.mark.parametrize("command", ["report", "view"])
def test_the_page_of_a_written_design_does_not_ask_for_it_to_be_written(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "line.yaml").write_text(LINE + SIZES)
    assert main(["optimize", "line.yaml", "--write", "best.yaml"]) == 0
    for name, is_asked in (("line", True), ("best", False)):
        capsys.readouterr()
        main([command, f"{name}.yaml", "--output", f"{name}.html"])
        said = (tmp_path / f"{name}.html").read_text(encoding="utf-8") + capsys.readouterr().err
        assert ("on the values in the file" in said or "does not run its" in said) == is_asked
