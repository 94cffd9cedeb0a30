"""The balance of what the water carries, as a table."""

from collections.abc import Mapping

from pipenet.components.quality_fields import Constituent
from pipenet.tables.table import MIXED, Column, DataTable, TypedValue

Amounts = Mapping[Constituent, Mapping[str, float]]
_NOISE = 1e-9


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
