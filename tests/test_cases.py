"""Every file under cases/ passes, and its expected values come from outside pipenet."""

import re
from pathlib import Path

import equipment_calculations
import heat_and_gas_calculations
import plant_calculations
import pytest
import textbook_calculations

import pipenet

ROOT = Path(__file__).parent.parent
CASES = ROOT / "cases"
FILES = sorted(path.relative_to(CASES).as_posix() for path in CASES.rglob("*.yaml"))
CALCULATIONS = (
    plant_calculations.CALCULATIONS | equipment_calculations.CALCULATIONS | textbook_calculations.CALCULATIONS
) | heat_and_gas_calculations.CALCULATIONS
ROW = re.compile(
    r"^\| \[[^]]+\]\(\.\./\.\./cases/(\S+?)\)(?:, (\w+))? \| `(\S+)` \| (.*?) \| (.*?) \| (\S+) \|", re.MULTILINE
)
VALIDATION = ROW.findall((ROOT / "docs/theory/validation.md").read_text(encoding="utf-8"))


def variant(file, scenario):
    case = pipenet.load(CASES / file)
    return case.scenario(scenario) if scenario else case


@pytest.mark.parametrize("file", [file for file in FILES if not file.startswith("surge/")])  # See tests/surge.
def test_a_case_and_its_scenarios_pass_without_warnings(file):
    case = pipenet.load(CASES / file)
    for each in (case, *map(case.scenario, case.scenarios)):
        result = pipenet.solve(each)
        assert result.passed and [str(message) for message in result.messages if message.level != "note"] == []
        assert result.checks or "study" in case.data


@pytest.mark.parametrize(("file", "scenario"), [(file, name) for file, runs in CALCULATIONS.items() for name in runs])
def test_expected_values_are_those_of_the_separate_calculation(file, scenario):
    expectations = {each.path: each for each in variant(file, scenario).questions.expectations}
    for path, value in CALCULATIONS[file][scenario]().items():
        assert (expectations[path].low + expectations[path].high) / 2 == pytest.approx(float(value), rel=5e-6), path


@pytest.mark.parametrize(("file", "scenario", "path", "unit", "published", "ours"), VALIDATION)
def test_the_validation_page_shows_what_pipenet_gives(file, scenario, path, unit, published, ours):
    value = pipenet.solve(variant(file, scenario))[path].to(unit.replace("cfs", "ft^3/s")).magnitude
    assert float(ours.replace("−", "-").replace(",", "")) == float(f"{value:.4g}")


def test_the_validation_page_has_every_printed_figure():
    printed = sum((CASES / file).read_text(encoding="utf-8").count("# printed") for file in FILES)
    assert len(VALIDATION) == printed > 20
