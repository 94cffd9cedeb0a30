"""No damage to a file gives anything but a case or a message."""

import random

import pytest
from epanet_files.generated import FEATURES, network

import pipenet
from pipenet.case.loading.load import case_from
from pipenet.files.epanet.reader import read_inp

WORDS = ["", "0", "-1", "1e30", "1e-30", "1e400", "nan", "*", '"', '""', ";", "[", "[END]", "[PIPES]", "[CURVES]", "$x"]
WORDS += ["OPEN", "CLOSED", "CV", "GPV", "PCV", "POWER", "DISABLED", "1:2:3:4", "PM", "٣", "\0", "\n", "x" * 300]


def mutated(text, rng):
    lines = [line.split(" ") for line in text.splitlines()]
    sections = [index for index, line in enumerate(lines) if line[0].startswith("[")]
    for _ in range(rng.choice([1, 1, 2, 5])):
        # Short sections are as likely to be hit as long ones.
        line = lines[min(rng.choice(sections) + rng.randrange(12), len(lines) - 1)]
        at = rng.randrange(len(line) + 1)
        word = rng.choice(rng.choice([WORDS, rng.choice(lines) or WORDS]))
        line[at : rng.choice([at, at + 1, at + 1, None])] = rng.choice([[], [word], [word]])
    return "\n".join(map(" ".join, lines))


@pytest.mark.parametrize("seed", range(8))
def test_damaged_files(seed):
    rng, text = random.Random(seed), network(seed, FEATURES[seed % 2 :: 2])
    for _ in range(60):
        try:
            messages = case_from(read_inp(mutated(text, rng), "net.inp")).messages
        except pipenet.CaseError as error:
            messages = error.messages
        assert all(str(message).startswith("net.inp") for message in messages)
        assert all(message.line or message.code == "no-links" for message in messages if message.level == "error")
