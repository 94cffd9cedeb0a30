import gc
import pickle
import random

import pytest
import yaml

from pipenet.files import problems as limits
from pipenet.files.yaml_reader import read_yaml
from pipenet.messages import CaseError

CASE = """\
title: Süd 水
base: &steel {roughness: 0.05 mm, fittings: [exit]}
junctions:
  水: {elevation: 2 m, demand: 1 L/s}
  tap:
pipes:
  riser:
    <<: *steel
    from: "水"
    length: 30 m  # measured
    curve:
      - [0 L/s, 40 m]
      - [4 L/s, 36 m]
  copy: *steel
"""


@pytest.fixture(autouse=True, params=["libyaml", "python"])
def either_parser(request, monkeypatch):
    if request.param == "python":
        monkeypatch.delattr(yaml, "CBaseLoader", raising=False)


def read(text):
    document = read_yaml(text, "case.yaml")
    assert document.messages == ()
    return document.data


def errors(text):
    with pytest.raises(CaseError) as caught:
        read_yaml(text, "case.yaml")
    assert gc.isenabled()
    return caught.value.messages


def test_it_agrees_with_pyyaml_where_all_is_text():
    assert read(CASE) == yaml.safe_load(CASE)


def test_names_and_values_stay_as_typed():
    names = ["10", "010", "1.10", "no", "On", "2024-01-02", "1e3", "0x1F", "12:30", ".inf", "="]
    assert read("".join(f"{name}: {name}\n" for name in names)) == {name: name for name in names}


def test_null():
    text = "a:\nb: ~\nc: [NULL, 'null', !!str null]\nnull: null\n~: &n Null\nd: {from: null, to: *n}\ne: {to: }"
    assert read(text) == {
        **dict.fromkeys(["a", "b", "null", "~"]),
        "c": [None, "null", "null"],
        "d": {"from": "null", "to": "Null"},
        "e": {"to": None},
    }


def test_own_keys_win_a_merge_and_then_earlier_maps():
    data = read("a: &a {x: a, y: a}\nb: &b {y: b, z: b}\nc: {x: c, <<: [*a, *b], '<<': text}")
    assert data["c"] == {"x": "c", "y": "a", "z": "b", "<<": "text"}
    assert data["a"] == {"x": "a", "y": "a"}


def test_repeated_text_is_stored_once():
    data = read("a: 100 mm\nb: 100 mm")
    assert data["a"] is data["b"]


@pytest.mark.parametrize(
    ("text", "data"),
    [
        ("a:\n\xa0\xa0b:\xa01\u202fm", {"a": {"b": "1 m"}}),
        ("\ufeffa: 1\r\nb: 2\rc: 3", {"a": "1", "b": "2", "c": "3"}),
        ("“a b”: “x: y, z”  # note", {"a b": "x: y, z"}),
        ('a: {b: ‘1,5 m’, c: [„x“, “1.5"”]}', {"a": {"b": "1,5 m", "c": ["x", '1.5"']}}),
        ("a:\n- “x”\n- 1.5”", {"a": ["x", "1.5”"]}),
        ('a: "Say, “hi”, then"', {"a": "Say, “hi”, then"}),
        ("a: Pumps, “A”, and more", {"a": "Pumps, “A”, and more"}),
        ("a: 1\n\t\n\t# note\nb: 2", {"a": "1", "b": "2"}),
        ("---\na: 1\n---\n", {"a": "1"}),
        ("a: [1,5]\nb: [[0,40], [4,36]]", {"a": ["1", "5"], "b": [["0", "40"], ["4", "36"]]}),
        ("a: [1 m,2 m,P1,2]\nb: {1: 2,3: 4}", {"a": ["1 m", "2 m", "P1", "2"], "b": {"1": "2", "3": "4"}}),
        ("a: 2,5 m\nb: {c: '2,5 m'} # [1,5 m]", {"a": "2,5 m", "b": {"c": "2,5 m"}}),
        ("a: C:\\cases\\b.yaml\nb:\n  http://x", {"a": "C:\\cases\\b.yaml", "b": "http://x"}),
    ],
)
def test_ordinary_untidiness(text, data):
    assert read(text) == data


def test_repeated_keys_are_all_reported_and_the_first_is_kept():
    document = read_yaml("a: 1\nb: {x: 1, x: 2}\n'a': 2\n", "case.yaml")
    assert document.data == {"a": "1", "b": {"x": "1"}}
    assert [(each.code, each.line) for each in document.messages] == [("repeated-key", 2), ("repeated-key", 3)]
    assert "lines 1 and 3" in document.messages[1].text


@pytest.mark.parametrize(
    ("text", "code", "line", "words"),
    [
        ("", "empty-file", None, "empty"),
        ("# nothing\n---\n", "empty-file", None, "empty"),
        ("- a", "not-a-case", 1, "list"),
        ("hello", "not-a-case", 1, "map"),
        ("a: 1\n---\nb: 2", "several-documents", 2, "---"),
        ("a: !!python/name:math.pi", "bad-tag", 1, "tag"),
        ("a: 1\nb: !include {c: 1}", "bad-tag", 2, "tag"),
        ("a: x\nb: !!binary x", "bad-tag", 2, "tag"),
        ("a: {elevation: 2,5 m}", "comma-in-number", 1, "2,5 m"),
        ("a: {length: 1,500 m}", "comma-in-number", 1, "comma"),
        ("a: {length: 1,250,000 mm}", "comma-in-number", 1, "comma"),
        ("a: {k: 0,5, b: 0,5}", "comma-in-number", 1, "comma"),
        ("a: [[1,5 L/s, 3 m]]", "comma-in-number", 1, "comma"),
        ("a: [0,7, 0,8]", "comma-in-number", 1, "0,7"),
        ("a: [0,05]", "comma-in-number", 1, "0,05"),
        ("a:\n  b: 1\n\tc: 2", "tab-indent", 3, "tab"),
        ("a:\n\tb: 1", "tab-indent", 2, "tab"),
        ("a:\n  *.pressure: 1", "needs-quotes", 2, '"*.pressure"'),
        ("a: [*]", "needs-quotes", 1, '"*"'),
        ("a: %5", "needs-quotes", 1, '"%5"'),
        ("a: 1\n%b: 2", "needs-quotes", 2, '"%b"'),
        ("a: > 5 m", "needs-quotes", 1, '"> 5 m"'),
        ("title: Case 1: fire", "needs-quotes", 1, "quotes"),
        ("a: *main", "bad-alias", 1, '"*main"'),
        ("a: &steel 1\nb: *stel", "bad-alias", 2, "*steel"),
        ("a: &a [*a]", "bad-alias", 1, "own anchor"),
        ("a: {<<: 5}", "bad-alias", 1, "merge"),
        ("a: {{b}}", "bad-key", 1, "name"),
        ("a:\n  b: 1\n  length:30 m\n  c: 2", "missing-space", 3, "length: 30 m"),
        ("a:\n  length:30 m\n  c: 2", "missing-space", 2, "length: 30 m"),
        ("a:\n  level:30 m\nc: 2", "missing-space", 2, "level: 30 m"),
        ("a: {level:30 m}", "missing-space", 1, "level: 30 m"),
        ("a:\n  lake:{level: 30 m}", "missing-space", 2, "lake: {"),
        ("level:30 m", "not-a-case", 1, "map"),
        ("a:\n  b: 1\n  length 30 m\n  c: 2", "bad-syntax", 3, "no colon"),
        ("a: {b: 1 m c: 2 m}", "bad-syntax", 1, "comma"),
        ("a: [1,, 2]", "bad-syntax", 1, "missing"),
        ('a: "C:\\cases"', "bad-syntax", 1, "backslash"),
        ("a: - 5 m", "bad-syntax", 1, "dash"),
        ('a: "1.5"" x', "unclosed-quote", 1, "quote"),
        ("a: 1\n<<<<<<< HEAD\nb: 1\n=======\nb: 2\n>>>>>>> other", "bad-syntax", 2, "conflict"),
        ("a: {b: 1\nc: {d: 2}\n", "unclosed-bracket", 1, "}"),
        ("a: [[1, 2]\n", "unclosed-bracket", 1, "]"),
        ("a: [1, 2}", "unclosed-bracket", 1, "]"),
        ("a: {b: 1}}", "unclosed-bracket", 1, "nothing"),
        ("a: 1\nb: [", "unclosed-bracket", 2, "brackets"),
        ("a: 'x\nb: 2", "unclosed-quote", 1, "quote"),
        ('a: "x\nb: "y"', "unclosed-quote", 1, "quote"),
        ("a:\n  b: 1\n    c: 2", "bad-indent", 3, "indented"),
        ("a:\n    b: 1\n  c: 2", "bad-indent", 3, "line up"),
        ("a: 1\nb: \x1b[0m", "bad-character", 2, "U+001B"),
        ("a: \ud800", "bad-character", 1, "U+D800"),
    ],
    ids=ascii,
)
def test_refusals(text, code, line, words):
    first = errors(text)[0]
    assert (first.code, first.line) == (code, line)
    assert words in first.text


@pytest.mark.parametrize("opener", ["[", "{a: ", "- ", "? "])
def test_deep_nesting_is_refused(opener):
    assert errors("a:\n " + opener * 200_000)[0].code in ("too-deep", "bad-key")


def test_depth_made_of_aliases_is_refused():
    chain = "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(limits.MAX_DEPTH))
    assert errors("a0: &a0 x\n" + chain)[0].code == "too-deep"


def test_aliases_that_multiply_are_refused():
    levels = "".join(f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]\n" for i in range(12))
    assert errors("a0: &a0 x\n" + levels)[0].code == "too-many-aliases"


def test_the_alias_allowance_grows_with_the_file(monkeypatch):
    monkeypatch.setattr(limits, "_FREE_REPEATS", 0)
    shared = "base: &b {" + ", ".join(f"k{i}: v" for i in range(30)) + "}\n"
    assert len(read(shared + "".join(f"p{i}: {{<<: *b}}\n" for i in range(500)))) == 501


@pytest.mark.parametrize(
    ("keys", "on_key", "line", "shown"),
    [
        (("junctions", "水", "demand"), False, 4, "1 L/s"),
        (("junctions", "水", "demand"), True, 4, "demand"),
        (("junctions", "tap"), False, 5, "tap"),
        (("pipes", "riser"), False, 7, "riser"),
        (("pipes", "riser", "length"), False, 10, "30 m"),
        (("pipes", "riser", "absent", 3), False, 7, "riser"),
        (("pipes", "riser", "curve", 1, 1), False, 13, "36 m"),
        (("pipes", "riser", "curve", 0), False, 12, "[0 L/s, 40 m]"),
        (("pipes", "riser", "roughness"), False, 2, "0.05 mm"),
        (("pipes", "copy", "fittings", 0), False, 2, "exit"),
        (("pipes", "copy"), True, 14, "copy"),
    ],
)
def test_positions(keys, on_key, line, shown):
    locator = pickle.loads(pickle.dumps(read_yaml(CASE, "case.yaml").locator))
    _, found = locator.locate([(("title",), False), (keys, on_key)])
    assert (found.file, found.line) == ("case.yaml", line)
    assert found.source_line[found.column - 1 :][: found.width] == shown


def test_a_paused_collector_stays_paused():
    gc.disable()
    try:
        read(CASE)
        assert not gc.isenabled()
    finally:
        gc.enable()


def test_mutated_text_is_read_or_refused():
    rng = random.Random(4)
    pieces = [*"{}[]:,-?*&!|>%@'\"#\\ \t\n\xa0“”\x00\x85", "1,5", "<<: ", "*steel", "&steel ", "\n---\n", "null", ": "]
    requests = [(("pipes", "riser", "curve", 1, 0), False), (("pipes", "copy", "roughness"), True), ((), False)]
    for _ in range(600):
        text = list(CASE)
        for _ in range(rng.randint(1, 3)):
            start = rng.randrange(len(text))
            text[start : start + rng.choice([0, 1, 9])] = rng.choices(pieces, k=rng.randint(0, 2))
        try:
            document = read_yaml("".join(text), "case.yaml")
        except CaseError as problem:
            assert "error[" in str(problem)
        else:
            assert len(document.locator.locate(requests)) == len(requests)


def test_a_tab_may_stand_between_tokens():
    text = "a:\t1 m\t# note\nb:\t{c:\t2,\td: [3,\n\t4]}\t\ne\t: x\ty\nf:\t\n  - 'g\th'\n"
    expected = {"a": "1 m", "b": {"c": "2", "d": ["3", "4"]}, "e": "x\ty", "f": ["g\th"]}
    assert read_yaml(text, "f.yaml").data == expected
