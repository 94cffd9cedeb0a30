"""What a few lines would multiply is shared, or is refused before the work starts."""

import pytest
from command_line import OIL_LINE
from small_cases import codes, refusal, said

import pipenet
from pipenet.case.loading.load import case_from
from pipenet.files.yaml_reader import read_yaml

LOW = "{when: junctions.tap.pressure, below: 1 bar}"
PART = "{ports: [p], junctions: {j: {}}, pipes: {q: {from: p, to: j, length: 1 m, diameter: 0.1 m, roughness: 0 m}}}"


def load(text):
    return case_from(read_yaml(OIL_LINE + text, "case.yaml"))


def aliased(levels):
    text = f"&c0 {LOW}"
    for level in range(1, levels + 1):
        text = f"&c{level} {{any: [{text}{f', *c{level - 1}' * 9}]}}"
    return f"simulation: {{duration: 1 h, until: {text}}}"


def tenfold(levels):
    return {f"c{level}": {"any": [f"$c{level - 1}"] * 10} for level in range(1, levels + 1)}


def instance(count, name="i", part=PART, more=""):
    entry = f"{{assembly: a, count: {count}, ports: {{p: tank}}{more}}}"
    return f"assemblies: {{a: {part}}}\ninstances: {{? {name} : {entry}}}"


def test_aliased_conditions_are_read_up_to_the_limit():
    until = load(aliased(3)).block("simulation").until
    assert len(until.parts) == 10 and len(until.text) == 2000
    assert codes(refusal(load, aliased(5))) == {"too-many-aliases"}


def test_parameters_count_as_aliases_do_whoever_sets_them():
    use = "\nsimulation: {duration: 1 h, until: $c9}"
    assert codes(refusal(load, f"parameters: {{c0: {LOW}, {str(tenfold(9))[1:]}{use}")) == {"too-many-aliases"}
    case = load("parameters:\n" + "".join(f"  c{level}: {LOW}\n" for level in range(10)) + use)
    with pytest.raises(pipenet.CaseError, match="too-many-aliases"):
        case.with_values({f"parameters.{name}": value for name, value in tenfold(9).items()})


def test_parameters_that_all_hold_each_other():
    every = {"any": [f"$c{number}" for number in range(20)]}
    text = f"parameters: { {f'c{number}': every for number in range(20)} }\nsimulation: {{duration: 1 h, until: $c0}}"
    assert codes(refusal(load, text)) == {"parameter-cycle"}


def test_one_long_list_for_many_patterns():
    patterns = "".join(f"  p{number}: {{step: 1 h, factors: $f}}\n" for number in range(1000))
    assert codes(refusal(load, f"parameters: {{f: {[1] * 5000}}}\npatterns:\n{patterns}")) == {"too-many-aliases"}


def test_scenarios_may_share_their_checks():
    checks = {f"pipes.line{'*' * number}.flow": "1 L/s" for number in range(20)}
    scenarios = "".join(f"  s{number}: {{expect: *checks}}\n" for number in range(50))
    assert len(load(f"expect: &checks {checks}\nscenarios:\n{scenarios}").scenarios) == 50


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        (instance(100_000, name="x" * 30_000), "characters in names"),
        (instance(100_000, part=PART.replace("{q:", f"{{? {'q' * 30_000} :")), "characters in names"),
        (instance(600_000, more=", each: {p: []}").replace("ports: {p: tank}, ", ""), "elements"),
        (
            "assemblies:\n  a0: {}\n"
            + "".join(
                f"  a{level + 1}: {{instances: { {f'i{n}': {'assembly': f'a{level}'} for n in range(10)} }}}\n"
                for level in range(9)
            )
            + "instances: {top: {assembly: a9}}",
            "elements",
        ),
    ],
    ids=["long instance", "long element", "each", "nested"],
)
def test_instances_are_refused_before_any_is_made(text, limit, monkeypatch):
    monkeypatch.delattr("pipenet.case.loading.instances.ExpandedInstances._add_copy")
    assert limit in said(refusal(load, text), "too-many-elements")


def test_tags_count_as_values():
    tags = [f"t{number}" for number in range(1000)]
    assert "values" in said(refusal(load, instance(100_000, more=f", tags: {tags}")), "too-many-elements")


def test_copies_share_a_list_that_uses_no_parameter():
    pipes = load(instance(2, part=PART.replace("0 m}", "0 m, fittings: [{k: 1}, exit]}"))).as_written("pipes")
    assert pipes["i1.q"]["fittings"] is pipes["i2.q"]["fittings"] and pipes["i2.q"]["to"] == "i2.j"
