"""What a least-cost design changes and saves, and what a calibration found."""

import math
from collections import Counter

from pipenet.analysis.design.answer import Answer
from pipenet.analysis.design.calibration.calibrate import Calibration, difference_kind
from pipenet.analysis.design.sizing.optimize import LeastCost
from pipenet.analysis.design.sizing.problem import Choice
from pipenet.case.model.report_units import ReportUnits
from pipenet.hydraulics.values import as_list, file_values
from pipenet.reports.grid import Grid
from pipenet.reports.numbers import MISSING, figure
from pipenet.reports.tables import MOST_ROWS, value_text
from pipenet.reports.verdict import BASE_CASE, counted


def answer_tables(answer: Answer, units: ReportUnits, full: bool) -> list[Grid]:
    if isinstance(answer, LeastCost):
        grids = [_changes(answer, units, full), _sizes(answer), _checks(answer), _costs(answer)]
    else:
        assert isinstance(answer, Calibration)
        grids = [_fitted(answer, units), _readings(answer, units, full)]
    return [grid for grid in grids if grid.rows or grid.notes]


def money(amount: float | None) -> str:
    if amount is None:
        return MISSING
    return f"{amount:,.0f}" if abs(amount) >= 1000 or amount == round(amount) else f"{amount:,.2f}"


def _label(choice: Choice, pick: float, units: ReportUnits) -> str:
    return choice.option(pick).label or value_text(pick, choice.targets[0].kind, units)


def _changes(answer: LeastCost, units: ReportUnits, full: bool) -> Grid:
    problem, rows = answer.problem, list[tuple[float, list[str]]]()
    for choice, old, new in zip(problem.choices, problem.design_in_file(), answer.design, strict=True):
        if old == new and not full:
            continue
        price, saving, before = choice.option(new).price, None, MISSING
        if old is not None:
            saving, before = choice.option(old).price - price, _label(choice, old, units)
        elif (
            not choice.is_named
            and len(set(map(repr, values := as_list(file_values(problem.case, choice.targets[0]))))) == 1
        ):
            before = value_text(values[0], choice.targets[0].kind, units)
        cells = [choice.name, before, _label(choice, new, units), money(price), money(saving)]
        rows.append((abs(price if saving is None else saving), cells))
    notes = []
    if kept := len(problem.choices) - len(rows):
        notes.append(f"{kept:,} of {counted(len(problem.choices), 'choice')} stay as the file has them.")
    if len(rows) > MOST_ROWS and not full:
        notes.append(f"These are the 20 largest of {len(rows):,} changes (--full lists them all).")
        rows = sorted(rows, key=lambda row: -row[0])[:20]
    return Grid("Changes", ("input", "was", "chosen", "price", "saves"), [row for _, row in rows], "lrrrr", notes)


def _sizes(answer: LeastCost) -> Grid:
    """A bill of quantities, where many elements share a price list."""
    counts, prices = Counter[tuple[float, str]](), dict[tuple[float, str], float]()
    for choice, pick in zip(answer.problem.choices, answer.design, strict=True):
        if choice.options and not choice.is_named:
            option = choice.option(pick)
            value = next(iter(option.found.values()))
            key = value if isinstance(value, float) else 0.0, f"{choice.targets[0].fields[-1]} {option.label}"
            counts[key], prices[key] = counts[key] + 1, prices.get(key, 0.0) + option.price
    rows = [(key[1], f"{counts[key]:,}", money(prices[key])) for key in sorted(counts) if counts.total() > 12]
    return Grid("Chosen values", ("value", "times\nchosen", "price"), rows, "lrr")


def _checks(answer: LeastCost) -> Grid:
    rows = [
        (
            BASE_CASE if result.case.scenario_name is None else result.case.scenario_name,
            check.worst,
            MISSING if check.value is None else expectation.shown(check.value, 6),
            check.expected,
        )
        for result in (answer.base, *answer.scenarios.values())
        for expectation, check in zip(result.case.questions.expectations, result.checks, strict=True)
    ]
    notes = [f"{len(rows) - MOST_ROWS:,} more checks pass too."] if len(rows) > MOST_ROWS else []
    return Grid(
        "Checks, all of which pass", ("run", "nearest its limit", "value", "expected"), rows[:MOST_ROWS], "llrl", notes
    )


def _costs(answer: LeastCost) -> Grid:
    cost, rows = answer.cost, list[tuple[str, str]]()
    if answer.problem.discounted_hours:
        rows += [("capital", money(cost["capital"])), ("energy, at present value", money(cost["energy"]))]
    rows.append(("total", money(cost["total"])))
    if cost["before"] is not None:
        saving = cost["before"] - cost["total"]
        rows.append(
            (f"the file's design{'' if answer.before_passes else ', which does not pass'}", money(cost["before"]))
        )
        rows.append(("saving" if saving >= 0 else "added cost", money(abs(saving))))
    if cost["optimal"]:
        note = "This design is optimal: no cheaper one passes."
    elif cost["lower_bound"] is not None:
        note = f"This is the cheapest design found. None that passes costs less than {money(cost['lower_bound'])}."
    else:
        note = "This is the cheapest design found. There is no proof that none is cheaper."
    return Grid("Cost", ("part", "amount"), rows, "lr", [note])


def _fitted(answer: Calibration, units: ReportUnits) -> Grid:
    rows = [
        (
            each.path + " (factor)" * each.is_factor,
            MISSING if math.isnan(each.in_file) else units.show(each.in_file, each.kind),
            units.show(value, each.kind),
            units.show(error, difference_kind(each.kind), 2) if math.isfinite(error) else "undetermined",
        )
        for each, value, error in zip(answer.problem.unknowns, answer.values_found, answer.errors, strict=True)
    ]
    return Grid("Fitted", ("input", "was", "fitted", "standard\nerror"), rows, "lrrr")


def misfits(answer: Calibration) -> list[float]:
    """Each residual in standard deviations."""
    return [each["residual"] / (each["standard_deviation"] or math.inf) for each in answer.readings]


def _readings(answer: Calibration, units: ReportUnits, full: bool) -> Grid:
    rows, sizes = list[list[str]](), misfits(answer)
    order = list(range(len(sizes)))
    freedom, chi_square = answer.fit["degrees_of_freedom"], answer.fit["chi_square"]
    notes = ["No standard deviations were given, so they are estimated from the residuals."]
    if chi_square is not None:
        notes = [f"χ² is {chi_square:.3g}, with {counted(freedom, 'degree')} of freedom. In a good fit they are alike."]
    if not freedom:
        notes = ["No reading is left over to test the fit."]
    if len(order) > MOST_ROWS and not full:
        notes.append(f"These are the 20 worst of {len(order):,} readings (--full lists them all).")
        order = sorted(order, key=lambda row: -abs(sizes[row]))[:20]
    for row in order:
        each, kind = answer.readings[row], answer.problem.readings[row].target.kind or "number"
        values = [units.show(each[name], kind, 5) for name in ("measured", "computed")]
        residual = units.show(each["residual"] * (abs(sizes[row]) > 1e-5), difference_kind(kind), 2)
        run = BASE_CASE if each["scenario"] is None else each["scenario"]
        rows.append([run, each["path"], *values, residual, figure(round(sizes[row], 2) + 0.0, 2)])
    return Grid(
        "Readings", ("run", "result", "measured", "computed", "residual", "standard\ndeviations"), rows, "llrrrr", notes
    )
