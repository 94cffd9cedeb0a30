import random

import pytest

from pipenet.messages import BadValue
from pipenet.quantities import Context, format_number, read_quantity, split_quantity

NUMBERS = {
    1.5: [
        "1.5",
        "1,5",
        "+1.5",
        "1.500",
        "1 1/2",
        "1-1/2",
        "1 - 1/2",
        "3/2",
        "1½",
        "1 ½",
        "1¹⁄₂",
        "1 1⁄2",
        "１.５",
        " 1.5 ",
    ],
    -1.5: ["-1.5", "−1.5", "–1,5", "- 1.5", "-1 1/2", "-1-1/2"],
    0.5: [".5", ",5", "0,500", "½", "1/2", "5e-1"],
    0.045: ["0,045", "45E-3", "4,5e-2"],
    0.000045: ["0.000 045", "0,000 045"],
    0.8125: ["13/16"],
    1000: [
        "1 000",
        "1\xa0000",
        "1\u2009000",
        "1\u202f000",
        "1_000",
        "1000.",
        "1,000.0",
        "10^3",
        "10³",
        "1×10³",
        "1 e3",
    ],
    1234.567: ["1234,567", "1,234.567", "1.234,567", "1 234,567"],
    1250000: ["1,250,000", "1.250.000", "1 250 000"],
    0.0012: ["1.2×10^-3", "1.2 x 10^-3", "1.2*10**-3", "1,2·10⁻³", "1.2×10^(−3)", "1.2x10-3", "1.2e−3"],
}


@pytest.mark.parametrize(("text", "value"), [(text, value) for value, texts in NUMBERS.items() for text in texts])
def test_numbers_as_typed(text, value):
    assert split_quantity(text) == (value, "")


@pytest.mark.parametrize(
    "text",
    [
        "",
        "nan",
        "inf",
        "1e999",
        "1/0",
        "1 3/2",
        "1.1/2",
        "1/2/3",
        "1.2.3",
        "1,50,000",
        "1,000,5",
        "1 00",
        "1 0000",
        "10-20",
        "10–20",
        "2*3",
        "2 x 3",
        "9^9^9",
        "10^9^9",
        "2³",
        "1.2x103",
        "0x10",
        "1:30",
        "--1",
        "1,",
        "1.5½",
        "①",
        "1,000 000,5",
    ],
)
def test_what_is_not_one_number_is_refused(text):
    with pytest.raises(BadValue) as caught:
        split_quantity(text)
    assert caught.value.code == "bad-number"


@pytest.mark.parametrize("text", ["1'000", "1 m"])
def test_a_plain_number_takes_nothing_after_it(text):
    with pytest.raises(BadValue) as caught:
        read_quantity(text, "number", Context())
    assert caught.value.code == "wrong-unit"


@pytest.mark.parametrize(
    ("text", "one", "other"),
    [("1,500 m", "1500 m", "1.5 m"), ("12,000", "12000", "12"), ("11/2 in", "1 1/2 in", "5.5 in")],
)
def test_two_readings_are_both_shown(text, one, other):
    with pytest.raises(BadValue) as caught:
        split_quantity(text)
    assert caught.value.code == "ambiguous-number"
    assert f'"{one}" or "{other}"' in caught.value.text


@pytest.mark.parametrize(
    "text", ["5' 6\"", "5'6\"", "5'-6\"", "5′ 6″", "5’ 6”", "5' 6''", "5 ft 6 in", "5 feet 6 inches"]
)
def test_feet_and_inches(text):
    assert split_quantity(text) == (5.5, "ft")
    assert split_quantity("-" + text) == (-5.5, "ft")


def test_inches_may_have_a_fraction_but_not_reach_a_foot():
    assert split_quantity("1' 1 1/2\"") == (1.125, "ft")
    with pytest.raises(BadValue):
        split_quantity("1' 14\"")


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (-0.0, "0"),
        (1500.0, "1500"),
        (101325.0, "101325"),
        (0.1 + 0.2, "0.3"),
        (3.14159, "3.142"),
        (9.99996, "10"),
        (-0.000045, "-0.000045"),
        (1.004e-6, "1.004e-6"),
        (2.2e9, "2.2e9"),
    ],
)
def test_format_number(value, text):
    assert format_number(value) == text


def test_numbers_survive_writing_and_reading():
    rng = random.Random(1)
    for _ in range(2000):
        value = rng.uniform(-10, 10) * 10.0 ** rng.choice([rng.randint(-8, 10), rng.randint(-300, 300)])
        assert split_quantity(format_number(value, 17)) == (value, "")
        assert split_quantity(format_number(value)) == (pytest.approx(value, rel=5e-4, abs=0), "")
