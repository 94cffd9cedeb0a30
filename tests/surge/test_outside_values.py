"""Every case under cases/surge meets values that come from outside pipenet."""

from pathlib import Path

import pytest

import pipenet

ROOT = Path(__file__).parents[2]
FILES = sorted(path.name for path in (ROOT / "cases/surge").glob("*.yaml"))
PARTING = ("adelaide-rig.yaml", "column-separation.yaml")


@pytest.mark.parametrize("file", FILES)
def test_a_case_and_its_scenarios_pass_on_the_default_grid(file):
    case = pipenet.load(ROOT / "cases/surge" / file)
    for each in (case, *map(case.scenario, case.scenarios)):
        surge = pipenet.surge(each)
        assert surge.timed_checks and [check.path for check in surge.checks if not check.passed] == []
        # The textbook's valve takes the whole head, and the closed forms know nothing of choking.
        warnings = {message.code for message in surge.messages if message.level != "note"} - {"may-choke"}
        assert warnings == ({"column-separation"} if file in PARTING else set())


def test_the_validation_page_has_every_case():
    page = (ROOT / "docs/theory/validation.md").read_text(encoding="utf-8")
    assert [file for file in FILES if f"cases/surge/{file}" not in page] == []
