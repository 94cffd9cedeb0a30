from pathlib import Path

import numpy as np
import pytest

from pipenet.files import problems as limits
from pipenet.files.mapping import from_mapping
from pipenet.messages import CaseError
from pipenet.quantities import quantity


def refusal(mapping):
    with pytest.raises(CaseError) as caught:
        from_mapping(mapping)
    return caught.value.messages[0]


def test_everything_becomes_plain_data():
    original = {10: (np.int64(1), np.float32(0.5), np.True_, np.str_("x"), None), "b": np.eye(2), "c": Path("a.yaml")}
    data = from_mapping(original).data
    assert data == {"10": [1, 0.5, True, "x", None], "b": [[1, 0], [0, 1]], "c": "a.yaml"}
    assert [type(item) for item in data["10"]] == [int, float, bool, str, type(None)]


def test_later_changes_do_not_reach_the_copy():
    length = quantity(2.0, "length")
    original = {"a": {"b": [1]}, "length": length, "sweep": quantity(np.array([1.0, 2.0]), "length")}
    data = from_mapping(original).data
    original["a"]["b"].append(2)
    length.ito("mm")
    assert data["a"] == {"b": [1]}
    assert [each.magnitude for each in (data["length"], *data["sweep"])] == [2.0, 1.0, 2.0]


def test_refusals():
    cycle, deep = {"pipes": {}}, []
    cycle["pipes"]["a"] = cycle
    for _ in range(5000):
        deep = [deep]
    assert refusal(cycle).text.startswith("pipes.a contains itself")
    assert refusal({"a": deep}).code == "too-deep"
    assert refusal({1: "a", "1": "b"}).code == "repeated-key"
    assert refusal({"a": [{1, 2}]}).text.startswith("a.0 is of type set")
    assert refusal([1]).code == "not-a-case"


def test_sharing_is_allowed_until_it_multiplies(monkeypatch):
    monkeypatch.setattr(limits, "_FREE_REPEATS", 0)
    shared = {"fittings": ["exit"] * 20}
    assert len(from_mapping(dict.fromkeys(range(1000), shared)).data) == 1000
    for _ in range(12):
        shared = [shared] * 9
    assert refusal({"a": shared}).code == "too-many-aliases"
