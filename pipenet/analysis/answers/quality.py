"""The balance and the extremes of what the water carries, as tables."""

from collections.abc import Mapping, Sequence

import numpy as np

from pipenet.components.quality_fields import EXTREME_PREFIXES, Constituent
from pipenet.tables.table import MIXED, Column, DataTable, TypedValue

Amounts = Mapping[Constituent, Mapping[str, float]]
_NOISE = 1e-9
_MOST_ROWS, _WORST_ROWS = 30, 10


def balance_table(name: str, amounts: Amounts) -> DataTable:
    """For files: a row for each amount."""
    rows = [
        (f"{each.name}.{part}", TypedValue(amount, each.amount_kind))
        for each, parts in amounts.items()
        for part, amount in parts.items()
    ]
    return DataTable.of_rows(name, ["path", Column("value", kind=MIXED)], rows)


def shown_balance(title: str, amounts: Amounts) -> DataTable:
    """For people: a row for each constituent that there is any of."""
    rows = []
    for each, parts in amounts.items():
        if noise := _NOISE * max(map(abs, parts.values())):
            cells = (TypedValue(amount * (abs(amount) > noise), each.amount_kind) for amount in parts.values())
            rows.append((each.name, *cells))
    columns = (Column(part, kind=MIXED, is_right=True) for part in next(iter(amounts.values()), ()))
    return DataTable.of_rows(title, ["of", *columns], rows)


def shown_extremes(totals: DataTable, carried: Sequence[Constituent], full: bool) -> DataTable:
    """From a section's totals. A long table keeps the rows that are worst for each constituent."""
    by_name, columns, ranks = {each.name: each for each in totals.results}, list[Column](), []
    for each in carried:
        lowest, highest = (by_name.get(prefix + each.name) for prefix in EXTREME_PREFIXES)
        if lowest is None or highest is None or not highest.array.any():
            continue
        columns += [highest] if each.form == "age" and not lowest.array.any() else [lowest, highest]
        decays = min(each.bulk.rate, each.wall.rate or 0.0, each.wall.flux or 0.0) < 0
        ranks.append(lowest.array if decays else -highest.array)
    columns, notes = [totals.columns[0], *columns] if columns else [], []
    if columns and len(totals) > _MOST_ROWS and not full:
        orders = np.argsort(ranks, axis=1, kind="stable")
        rows = np.array(list(dict.fromkeys(orders[:, :_WORST_ROWS].T.ravel().tolist()))[:_WORST_ROWS])
        columns = [each.take(rows) for each in columns]
        notes.append(f"These are the {len(rows)} most extreme of {len(totals):,} (--full lists them all).")
    return DataTable(f"Quality in {totals.name}", columns, notes)
