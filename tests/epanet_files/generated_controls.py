"""Seeded mixes of controls and rules that act on the same links, as cases and as EPANET files."""

import random

PLANT = """\
[JUNCTIONS]
A 0 0
B 0 0
C 5 {demand} day
D 0 0
E 0 2
[RESERVOIRS]
R 10
S 52
[TANKS]
T 35 6 0 40 14 0
W 12 6 0 40 12 0
[PIPES]
riser A T 300 150 120
main T C 400 150 120
feed S C 2500 80 120
spill B W 300 80 120
branch D W 300 80 120
out W E 200 100 120
[PUMPS]
U R A HEAD c
[VALVES]
V C B 80 TCV 40 {open_loss}
X C D 80 FCV 2 0
[CURVES]
c 20 42
[PATTERNS]
day 0.5 1.2 1.6 0.8
[OPTIONS]
UNITS LPS
[TIMES]
DURATION 8
PATTERN TIMESTEP 2
START CLOCKTIME 10 PM
"""


def plant(rng):
    """No tank fills or empties and no junction is cut off, whatever the controls do."""
    return PLANT.format(demand=rng.randrange(6, 12), open_loss=rng.choice([0, 2]))


def mixed_file(seed):
    """An EPANET file."""
    rng = random.Random(seed)
    settings = {"U": [0.9, 1.1], "V": [0, 2, 40, 200], "X": [1, 3], "feed": []}
    links = rng.sample(sorted(settings), 2)

    def action():
        link = rng.choice(links)
        return link, rng.choice(["OPEN", "CLOSED", *settings[link]])

    def level():
        return f"{rng.choice(['ABOVE', 'BELOW'])} {rng.uniform(5.3, 6.9):.2f}"

    def premise():
        sign = rng.choice(["<", ">", "<=", ">="])
        return rng.choice(
            [
                f"TANK {rng.choice('TW')} LEVEL {level()}",
                f"SYSTEM TIME {rng.choice([sign, '='])} {rng.randrange(1, 30) / 4}",
                f"SYSTEM CLOCKTIME {sign} {rng.randrange(1, 6)} AM",
                f"PUMP U STATUS {rng.choice(['IS', 'NOT'])} OPEN",
                f"PUMP U SETTING {sign} 0.95",
                f"VALVE V SETTING {rng.choice([sign, '=', '<>'])} {rng.choice(settings['V'])}",
                f"VALVE X SETTING {sign} 2.5",
                f"JUNCTION C PRESSURE {sign} {rng.uniform(34, 36.5):.2f}",
                f"PIPE main FLOW {sign} {rng.uniform(5, 15):.2f}",
            ]
        )

    def step():
        link, does = action()
        does = "ACTIVE" if rng.random() < 0.1 else does
        return f"LINK {link} {'STATUS' if isinstance(does, str) else 'SETTING'} IS {does}"

    lines = [f"RULE TIMESTEP 0:{rng.choice(['05', '07', '10'])}"] * rng.randrange(2)
    lines += ["[STATUS]", f"{rng.choice(links)} {rng.choice(['OPEN', 'CLOSED'])}", "[CONTROLS]"]
    for _ in range(rng.randrange(4)):
        triggers = [f"IF NODE {rng.choice('TW')} {level()}", f"AT TIME {rng.randrange(30) / 4}"]
        triggers.append(f"IF NODE E {rng.choice(['ABOVE', 'BELOW'])} {rng.uniform(17.5, 18.5):.2f}")
        lines.append("LINK {} {} {}".format(*action(), rng.choice(triggers)))
    lines.append("[RULES]")
    for number in range(rng.randrange(1, 5)):
        lines += [
            f"RULE r{number}",
            f"IF {premise()}",
            *[f"{rng.choice(['AND', 'OR'])} {premise()}"] * rng.randrange(2),
        ]
        lines += [f"THEN {step()}", *[f"ELSE {step()}"] * (rng.random() < 0.4)]
        lines += [f"PRIORITY {rng.randrange(4)}"] * rng.randrange(2)
    return plant(rng) + "\n".join(lines) + "\n"


def mixed_controls(seed):
    """The steady controls and those of the simulation, for a case that extends `plant`. None undoes its own cause."""
    rng = random.Random(seed)
    states = {
        "pumps.U": [{"status": "closed"}, *({"status": "open", "speed": each} for each in (0.9, 1, 1.1))],
        "pipes.feed": [{"status": "closed"}, {"status": "open"}],
    }

    def values(link):
        return {f"{link}.{field}": value for field, value in rng.choice(states[link]).items()}

    def side():
        return rng.choice(["above", "below"])

    def pressure():
        return {"when": "junctions.E.pressure", side(): f"{rng.uniform(18, 19):.2f} m head"}

    def condition():
        relation = rng.choice(["above", "below", "more_than", "less_than"])
        return rng.choice(
            [
                {"when": "tanks.W.depth", side(): f"{rng.uniform(6, 7):.2f} m"},
                {"when": "simulation.elapsed", relation: f"{rng.randrange(1, 30) * 15} min"},
                {"when": "simulation.clock", relation: f"0{rng.randrange(1, 6)}:00"},
                {"at": f"{rng.randrange(30) * 15} min"},
                pressure(),
            ]
        )

    def control():
        link = rng.choice(sorted(states))
        if rng.random() < 0.5:
            return condition() | {"set": values(link)}
        rule = {rng.choice(["all", "any"]): [condition() for _ in range(rng.randrange(1, 3))], "set": values(link)}
        rule |= {"else": values(link)} if rng.random() < 0.3 else {}
        return rule | {"priority": rng.randrange(-1, 3)} if rng.random() < 0.7 else rule

    steady = [pressure() | {"set": values(rng.choice(sorted(states)))} for _ in range(rng.randrange(2))]
    return steady, [control() for _ in range(rng.randrange(2, 6))]
